"""Starting as a desktop program. macOS is only imitated."""

import json
import os
import plistlib
import re
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from strobalance.app.desktop import launch, shortcut
from tests.strobalance.app.test_server import send, state
from tests.strobalance.examples import run


@pytest.fixture
def memory(tmp_path, monkeypatch):
    monkeypatch.setattr("strobalance.app.places.memory_folder", lambda: tmp_path / "memory")
    return tmp_path / "memory"


def test_the_launcher_needs_no_console_and_ends_on_quit(memory, monkeypatch):
    seen = []

    def browse(url):
        seen.append(json.loads(send(url, "api/tests").data)["tests"])
        send(url, "api/quit", {})

    monkeypatch.setattr("webbrowser.open", browse)
    monkeypatch.setattr(sys, "stdout", None)
    launch.run()
    assert seen == [[]]
    assert not (memory / launch.RUNNING_NAME).exists()


def test_a_second_launch_opens_the_running_one(serve, memory, tmp_path, monkeypatch):
    url, opened = serve(memory=memory).url, []
    monkeypatch.setattr("webbrowser.open", opened.append)
    with launch.announced(memory, url):
        assert os.name == "nt" or (memory / launch.RUNNING_NAME).stat().st_mode & 0o077 == 0
        launch.run()
        assert (run("app", tmp_path).exit_code, run("app", tmp_path / "nowhere").exit_code) == (0, 2)
    assert opened[0] == f"{url}?home"
    assert state(opened[1])["folder"] == str(tmp_path)


def test_an_address_that_is_stale_or_damaged_is_passed_over(serve, memory):
    server = serve(memory=memory)
    for address in (f"http://127.0.0.1:{server.server_port}/earlier-token/", "damaged", ""):
        with launch.announced(memory, address):
            assert launch.running_page(memory) is None


@pytest.mark.skipif(os.name == "nt", reason="it would show a real message box")
def test_a_failure_to_start_leaves_a_log_and_shows_a_message(memory, tmp_path, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setitem(sys.modules, "strobalance.app.web.server", None)
    with pytest.raises(SystemExit, match="1"):
        launch.run()
    message = Path(url2pathname(urlsplit(opened[0]).path))
    assert f"The details are in {message.with_name(launch.LOG_NAME)}" in message.read_text()
    assert "Traceback" in message.with_name(launch.LOG_NAME).read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="the others have tests of their own")
def test_the_shortcut_starts_the_launcher(tmp_path):
    assert run("app", "--shortcut").exit_code == 0
    text = (tmp_path / "Desktop" / "Strobalance.desktop").read_text()
    assert "Terminal=false" in text
    assert os.access(re.search('Exec="(.*?)"', text)[1], os.X_OK)


def test_the_macos_bundle_names_its_program(tmp_path):
    contents = shortcut.on_macos(tmp_path, ["/a b/strobalance-app"]) / "Contents"
    program = contents / "MacOS" / plistlib.loads((contents / "Info.plist").read_bytes())["CFBundleExecutable"]
    assert "exec '/a b/strobalance-app'" in program.read_text()


@pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows' shell")
def test_a_windows_shortcut_starts_its_program_with_its_arguments(tmp_path):
    started = tmp_path / "Олена пустила"
    command = [sys.executable, "-c", "import sys, pathlib; pathlib.Path(sys.argv[1]).touch()", str(started)]
    os.startfile(shortcut.on_windows(tmp_path / "Робочий стіл", command))
    for _ in range(300):
        if not started.exists():
            time.sleep(0.1)
    assert started.exists()
