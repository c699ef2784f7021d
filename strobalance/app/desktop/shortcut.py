"""A shortcut to the app on the desktop."""

from __future__ import annotations

import plistlib
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from uuid import UUID

import platformdirs

import strobalance
from basics.atomic import make_folder, write_bytes, write_text, writing

LAUNCHER_NAME = "strobalance-app"
ZIP_LAUNCHER_NAME = "Strobalance.exe"
# Windows' own names for its shortcut object, for the two interfaces of it that are used, and for their methods' places.
_SHELL_LINK, _I_SHELL_LINK_W = "00021401-0000-0000-C000-000000000046", "000214F9-0000-0000-C000-000000000046"
_I_PERSIST_FILE = "0000010B-0000-0000-C000-000000000046"
_QUERY_INTERFACE, _RELEASE, _SAVE, _SET_ARGUMENTS, _SET_PATH = 0, 2, 6, 11, 20


def make_shortcut() -> Path:
    """Raises OutputError."""
    launcher = shutil.which(LAUNCHER_NAME, path=sysconfig.get_path("scripts")) or shutil.which(LAUNCHER_NAME)
    if getattr(sys, "frozen", False):
        launcher = str(Path(sys.executable).with_name(ZIP_LAUNCHER_NAME))
    command = [launcher] if launcher else [sys.executable, "-m", "strobalance", "app"]
    if sys.platform == "win32":
        return on_windows(platformdirs.user_desktop_path(), command)
    return (on_macos if sys.platform == "darwin" else on_linux)(platformdirs.user_desktop_path(), command)


if sys.platform == "win32":

    def on_windows(desktop: Path, command: Sequence[str]) -> Path:
        """Through the shell's own library, since many workplaces block PowerShell and the script host."""
        import ctypes

        def call(interface: ctypes.c_void_p, place: int, *arguments: object) -> None:
            methods = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p))).contents
            kinds = [ctypes.c_void_p] * (1 + len(arguments))
            ctypes.WINFUNCTYPE(ctypes.HRESULT, *kinds)(methods[place])(interface, *arguments)

        link, file, shortcut = ctypes.c_void_p(), ctypes.c_void_p(), desktop / "Strobalance.lnk"
        make_folder(desktop)
        with writing(shortcut), ExitStack() as held:
            ctypes.oledll.ole32.CoInitialize(None)
            held.callback(ctypes.windll.ole32.CoUninitialize)
            names = UUID(_SHELL_LINK).bytes_le, None, 1, UUID(_I_SHELL_LINK_W).bytes_le  # 1: within this process
            ctypes.oledll.ole32.CoCreateInstance(*names, ctypes.byref(link))
            held.callback(call, link, _RELEASE)
            call(link, _SET_PATH, command[0])
            call(link, _SET_ARGUMENTS, subprocess.list2cmdline(command[1:]))
            call(link, _QUERY_INTERFACE, UUID(_I_PERSIST_FILE).bytes_le, ctypes.byref(file))
            held.callback(call, file, _RELEASE)
            call(file, _SAVE, str(shortcut), 1)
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
