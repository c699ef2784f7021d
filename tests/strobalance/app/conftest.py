import threading
from contextlib import ExitStack

import pytest

from strobalance.app.server import serving
from strobalance.app.session import Session
from tests.strobalance.app.driving import ReviewPage


@pytest.fixture
def serve():
    """Starts a review of its arguments, and gives the server."""
    with ExitStack() as stack:

        def start(*inputs, **options):
            server = stack.enter_context(serving(Session(inputs, **options)))
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


@pytest.fixture
def review(browser, serve):
    """Opens a review of its arguments in the browser. A script error, or a request elsewhere, fails the test."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda fault: faults.append(fault))  # older playwright takes no built-in method

    def start(*inputs, **options):
        url = serve(*inputs, **options).url
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(url)
        return ReviewPage(page).settled()

    yield start
    page.close()
    assert not faults
