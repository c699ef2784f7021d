"""Start the app once, also with no console, and say so if it cannot start. Light to import."""

from __future__ import annotations

import html
import http.client
import json
import re
import sys
import tempfile
import threading
import time
import traceback
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from basics.errors import UsageError
from basics.names import showable

if TYPE_CHECKING:
    from strobalance.app.web.server import Server

RUNNING_NAME, LOG_NAME = "running", "strobalance-start.log"
ANSWER_WITHIN_S = 10
# With no console to close, it ends by itself this long after its page was last open.
FORGOTTEN_S, CHECK_EVERY_S = 3600, 60
_ADDRESS = re.compile(r"http://127\.0\.0\.1:(\d{1,5})(/[\w-]+/)")


def open_browser(url: str) -> None:
    """Some browsers keep the call waiting until they are closed."""
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


@contextmanager
def announced(memory: Path, url: str) -> Iterator[None]:
    """For a second launch to find. The address holds the token, so only this user may read it."""
    with suppress(OSError):
        memory.mkdir(parents=True, exist_ok=True)
        (memory / RUNNING_NAME).unlink(missing_ok=True)
        (memory / RUNNING_NAME).touch(0o600)
        (memory / RUNNING_NAME).write_text(url, "ascii")
    try:
        yield
    finally:
        with suppress(OSError, ValueError):
            if (memory / RUNNING_NAME).read_text("ascii") == url:
                (memory / RUNNING_NAME).unlink()


def running_page(memory: Path, folder: Path | None = None) -> str | None:
    """The address of this user's running app, at that folder or at its first screen. Raises UsageError."""
    with suppress(OSError, ValueError, OverflowError, LookupError, TypeError, http.client.HTTPException):
        if not (address := _ADDRESS.fullmatch((memory / RUNNING_NAME).read_text("ascii"))):
            return None
        with closing(http.client.HTTPConnection("127.0.0.1", int(address[1]), timeout=ANSWER_WITHIN_S)) as connection:
            asked = json.dumps({"path": str(folder.absolute())} if folder else {})
            connection.request("POST", f"{address[2]}api/launch", asked, {"Content-Type": "application/json"})
            answer = json.loads((response := connection.getresponse()).read())
        if response.status == 400:
            raise UsageError(answer["error"])
        return address[0] + (f"t/{answer['key']}/" if answer["key"] else "?home")
    return None


def run() -> None:
    try:
        _run()
    except Exception as error:
        _tell_failure(error)
        sys.exit(1)


def _run() -> None:
    from strobalance.app.places import memory_folder

    if url := running_page(memory := memory_folder()):
        webbrowser.open(url)
        return

    from strobalance.app.web.server import serving
    from strobalance.app.workspace.open_tests import OpenTests

    with serving(OpenTests(memory)) as server, announced(memory, server.url), suppress(KeyboardInterrupt):
        open_browser(server.url)
        threading.Thread(target=_end_when_forgotten, args=[server], daemon=True).start()
        server.serve_forever()


def _tell_failure(error: Exception) -> None:
    """With nothing but Python's own library, since any other may be what failed."""
    folder = Path(tempfile.mkdtemp(prefix="strobalance-"))
    (folder / LOG_NAME).write_text("".join(traceback.format_exception(error)), "utf-8")
    words = (
        f"Strobalance could not start ({type(error).__name__}: {error}). Installing it again may help. "
        f"The details are in {folder / LOG_NAME}"
    )
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, words, "Strobalance", 0x10)
    else:
        page = f'<!doctype html><meta charset="utf-8"><title>Strobalance</title><p>{html.escape(showable(words))}'
        (folder / "message.html").write_text(page, "utf-8", "backslashreplace")
        webbrowser.open((folder / "message.html").as_uri())


def _end_when_forgotten(server: Server) -> None:
    """Waits are counted, and not the clock read, so that a night's sleep of the computer does not end it."""
    quiet_s, requests = 0, server.requests
    while quiet_s < FORGOTTEN_S:
        time.sleep(CHECK_EVERY_S)
        quiet_s, requests = (quiet_s + CHECK_EVERY_S) * (server.requests == requests), server.requests
    server.shutdown()
