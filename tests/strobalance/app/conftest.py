import os
import shutil
import threading
from contextlib import ExitStack
from tempfile import mkdtemp

import pytest

from strobalance.app.web.server import serving
from strobalance.app.workspace.open_tests import OpenTests
from strobalance.options import Options
from tests.strobalance.app.driving import ReviewPage
from tests.strobalance.examples import write_job


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """The app lists and makes tests among the user's documents, which here are the test's own."""
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / ".config"))
    for name in ("documents", "desktop"):  # Windows does not go by the variables
        monkeypatch.setattr(f"platformdirs.user_{name}_path", lambda name=name: tmp_path / name.title())


@pytest.fixture(autouse=True)
def system_bin(tmp_path_factory, monkeypatch):
    """In place of the real one, which is the developer's own."""
    folder = tmp_path_factory.mktemp("bin")
    monkeypatch.setattr("send2trash.send2trash", lambda path: shutil.move(path, mkdtemp(dir=folder)))
    return folder


@pytest.fixture
def serve():
    """Starts a review of its arguments, or with only `memory` the app, and gives the server."""
    with ExitStack() as stack:

        def start(*inputs, memory=None, **options):
            server = stack.enter_context(serving(tests := OpenTests(memory)))
            server.root = server.url
            if inputs:
                server.url += f"t/{tests.review(inputs, Options(**options)).snapshot.key}/"
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


@pytest.fixture
def review(browser, serve, monkeypatch):
    """Opens a review of its arguments in the browser. A script error, or a request elsewhere, fails the test."""
    monkeypatch.setattr("strobalance.app.workspace.state.watch.SETTLE_S", 0.2)  # the tests' files are copied at once
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    page, faults = context.new_page(), []
    page.set_default_timeout(int(os.environ.get("STROBALANCE_PAGE_TIMEOUT_MS", 90_000)))
    page.on("pageerror", lambda fault: faults.append(fault))  # older playwright takes no built-in method

    urls = []
    page.on("request", lambda request: request.url.startswith(tuple(urls)) or faults.append(request.url))

    def start(*inputs, test=None, **options):
        if test:
            write_job(inputs[0] if inputs[0].is_dir() else inputs[0].parent, test=test)
        server = serve(*inputs, **options)
        urls.append(server.root)
        page.goto(server.url)
        return ReviewPage(page).settled()

    yield start
    context.close()
    assert not faults


@pytest.fixture
def app(review, tmp_path):
    """The app at an empty start."""
    return review(memory=tmp_path / ".memory")
