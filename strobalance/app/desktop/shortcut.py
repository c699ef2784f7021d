"""A shortcut to the app on the desktop."""

from __future__ import annotations

import os
import plistlib
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

import platformdirs

import strobalance
from basics.atomic import write_bytes, write_text, writing
from basics.errors import OutputError

LAUNCHER_NAME = "strobalance-app"
# WScript.Shell cannot name a path outside the ANSI code page, so it only makes a blank shortcut, which the shell's own
# link object fills in. The paths come as variables, so that no letter of theirs is read as code. PowerShell's exit
# status is that of its last statement, unless every error is made to stop it.
_WINDOWS_SCRIPT = (
    "$ErrorActionPreference = 'Stop'; Set-Location -LiteralPath $env:STROBALANCE_BLANK_IN;"
    "$name = 'strobalance-' + [Guid]::NewGuid().ToString('N') + '.lnk';"
    "(New-Object -ComObject WScript.Shell).CreateShortcut((Join-Path $env:STROBALANCE_BLANK_IN $name)).Save();"
    "$item = (New-Object -ComObject Shell.Application).NameSpace($env:STROBALANCE_BLANK_IN).ParseName($name);"
    "$link = $item.GetLink; $link.Path = $env:STROBALANCE_TARGET; $link.Arguments = $env:STROBALANCE_ARGUMENTS;"
    "$link.Save(); if ($item.GetLink.Path -ne $env:STROBALANCE_TARGET) { exit 1 };"
    "Move-Item -LiteralPath $name -Destination $env:STROBALANCE_SHORTCUT -Force"
)


def make_shortcut() -> Path:
    """Raises OutputError."""
    launcher = shutil.which(LAUNCHER_NAME, path=sysconfig.get_path("scripts")) or shutil.which(LAUNCHER_NAME)
    command = [launcher] if launcher else [sys.executable, "-m", "strobalance", "app"]
    make = {"win32": on_windows, "darwin": on_macos}.get(sys.platform, on_linux)
    return make(platformdirs.user_desktop_path(), command)


def on_windows(desktop: Path, command: Sequence[str]) -> Path:
    shortcut = desktop / "Strobalance.lnk"
    # Every user may write to the public folder, and its name is in English on every system.
    given = {"BLANK_IN": os.environ.get("PUBLIC", str(desktop)), "SHORTCUT": str(shortcut)}
    given |= {"TARGET": command[0], "ARGUMENTS": " ".join(command[1:])}
    try:
        shell = ["powershell", "-NoProfile", "-NonInteractive", "-Command", _WINDOWS_SCRIPT]
        variables = os.environ | {f"STROBALANCE_{name}": value for name, value in given.items()}
        subprocess.run(shell, env=variables, capture_output=True, check=True)
        shortcut.stat()
    except (OSError, subprocess.CalledProcessError):
        raise OutputError(
            f"Windows did not make the shortcut. Right-click {command[0]}, and choose Send to, Desktop."
        ) from None
    return shortcut


def on_macos(desktop: Path, command: Sequence[str]) -> Path:
    contents = desktop / "Strobalance.app" / "Contents"
    about = {
        "CFBundleExecutable": "Strobalance",
        "CFBundleIdentifier": "org.strobalance.app",
        "CFBundleName": "Strobalance",
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": strobalance.__version__,
        "LSUIElement": True,  # its window is the browser's, and an icon in the Dock would bounce for ever
    }
    write_bytes(contents / "Info.plist", plistlib.dumps(about))
    _write_program(contents / "MacOS" / "Strobalance", f"#!/bin/sh\nexec {shlex.join(command)}\n")
    return contents.parent


def on_linux(desktop: Path, command: Sequence[str]) -> Path:
    quoted = " ".join(f'"{_escaped(word)}"' for word in command)
    icon = Path(__file__).parents[1] / "static" / "icon.svg"
    text = f"[Desktop Entry]\nType=Application\nName=Strobalance\nExec={quoted}\nIcon={icon}\nTerminal=false\n"
    _write_program(shortcut := desktop / "Strobalance.desktop", text)
    return shortcut


def _write_program(path: Path, text: str) -> None:
    write_text(path, text)
    with writing(path):
        path.chmod(0o755)


def _escaped(word: str) -> str:
    """For a desktop entry's Exec line, which is unescaped twice."""
    return word.translate({ord("\\"): "\\" * 4, ord("%"): "%%"} | {ord(sign): f"\\\\{sign}" for sign in '"`$'})
