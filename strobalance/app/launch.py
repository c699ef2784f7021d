"""Start the app with no console, and put a shortcut to it on the desktop. Light to import."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from calib.atomic import write_text, writing
from calib.errors import OutputError

if TYPE_CHECKING:
    from strobalance.app.server import Server

LAUNCHER_NAME = "strobalance-app"
# With no console to close, it ends by itself this long after its page was last open.
FORGOTTEN_S, CHECK_EVERY_S = 3600, 60
# The paths come as variables, so that no letter of theirs is read as code.
_WINDOWS_SCRIPT = (
    "$file = Join-Path ([Environment]::GetFolderPath('Desktop')) 'Strobalance.lnk';"
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($file);"
    "$link.TargetPath = $env:STROBALANCE_TARGET; $link.Arguments = $env:STROBALANCE_ARGUMENTS; $link.Save();"
    "[Console]::OutputEncoding = [Text.Encoding]::UTF8; $file"
)


def memory_folder() -> Path:
    import typer

    return Path(typer.get_app_dir("Strobalance"))


def open_browser(url: str) -> None:
    """Some browsers keep the call waiting until they are closed."""
    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()


def run() -> None:
    from strobalance.app.desk import Desk
    from strobalance.app.server import serving

    with serving(Desk(memory=memory_folder())) as server, suppress(KeyboardInterrupt):
        open_browser(server.url)
        threading.Thread(target=_end_when_forgotten, args=[server], daemon=True).start()
        server.serve_forever()


def _end_when_forgotten(server: Server) -> None:
    """Waits are counted, and not the clock read, so that a night's sleep of the computer does not end it."""
    quiet_s, requests = 0, server.requests
    while quiet_s < FORGOTTEN_S:
        time.sleep(CHECK_EVERY_S)
        quiet_s, requests = (quiet_s + CHECK_EVERY_S) * (server.requests == requests), server.requests
    server.shutdown()


def make_shortcut() -> Path:
    """Raises OutputError."""
    launcher = shutil.which(LAUNCHER_NAME, path=sysconfig.get_path("scripts")) or shutil.which(LAUNCHER_NAME)
    command = [launcher] if launcher else [sys.executable, "-m", "strobalance", "app"]
    if sys.platform == "win32":
        given = {"STROBALANCE_TARGET": command[0], "STROBALANCE_ARGUMENTS": " ".join(command[1:])}
        try:
            shell = ["powershell", "-NoProfile", "-NonInteractive", "-Command", _WINDOWS_SCRIPT]
            made = subprocess.run(shell, env=os.environ | given, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            raise OutputError(
                f"Windows did not make the shortcut. Right-click {command[0]}, and choose Send to, Desktop."
            ) from None
        return Path(made.stdout.decode(errors="replace").strip())
    if sys.platform == "darwin":
        shortcut = Path.home() / "Desktop" / "Strobalance.app"
        script, text = shortcut / "Contents" / "MacOS" / "Strobalance", f"#!/bin/sh\nexec {shlex.join(command)}\n"
    else:
        shortcut = script = _linux_desktop() / "Strobalance.desktop"
        quoted = " ".join(f'"{_escaped(word)}"' for word in command)
        icon = Path(__file__).with_name("static") / "icon.svg"
        text = f"[Desktop Entry]\nType=Application\nName=Strobalance\nExec={quoted}\nIcon={icon}\nTerminal=false\n"
    write_text(script, text)
    with writing(script):
        script.chmod(0o755)
    return shortcut


def _escaped(word: str) -> str:
    """For a desktop entry's Exec line, which is unescaped twice."""
    return word.translate({ord("\\"): "\\" * 4, ord("%"): "%%"} | {ord(sign): f"\\\\{sign}" for sign in '"`$'})


def _linux_desktop() -> Path:
    """Its name is in the user's language."""
    with suppress(OSError, subprocess.CalledProcessError):
        named = Path(subprocess.check_output(["xdg-user-dir", "DESKTOP"], text=True).strip())
        if named != Path.home():
            return named
    return Path.home() / "Desktop"
