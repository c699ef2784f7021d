"""The user's folders, wherever the system has put them, and what can be seen in one. Light to import."""

from __future__ import annotations

import itertools
import os
import re
import stat
import string
import sys
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs

from basics.errors import OutputError, UsageError
from vision.media.files import OUTPUT_MARKER, InputFile, is_camera_folder, list_card, list_folder, list_subfolders

MOST_SHOWN = 2000
LONGEST_NAME = 60
_BAD_LETTERS = r'[<>:"/\\|?*\x00-\x1f]+'
_WINDOWS_DEVICES = r"con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]"
# No system takes these in a name, or they lead elsewhere.
_BAD_NAME = re.compile(rf"{_BAD_LETTERS}|^[. ]|[. ]$|^({_WINDOWS_DEVICES}) *(\.|$)", re.IGNORECASE)


def memory_folder() -> Path:
    """Of the program's own lists."""
    import typer

    return Path(typer.get_app_dir("Strobalance"))


def tests_folder() -> Path:
    """Where new tests go."""
    documents = platformdirs.user_documents_path()
    return (documents if documents.is_dir() else Path.home()) / "Strobalance"


def shipped_folder() -> Path:
    """It has the manual and the samples: a folder of their own when installed, and else the checkout."""
    top = Path(__file__).parents[2]
    return top / "strobalance_shipped" if (top / "strobalance_shipped").is_dir() else top


def checked_name(name: str) -> str:
    if not name or _BAD_NAME.search(name):
        raise UsageError(f'"{name}" cannot be the name of a file or folder. Use letters, digits and spaces.')
    return name


def folder_name(name: str | None) -> str:
    """As nearly this as every system allows, or else the time."""
    name = re.sub(_BAD_LETTERS, " ", name or "")[:LONGEST_NAME].strip(". ")
    return name if name and not _BAD_NAME.search(name) else f"{datetime.now():%Y-%m-%d %H.%M.%S}"


def new_folder(within: Path, name: str | None) -> Path:
    """One that is not there yet."""
    name = folder_name(name)
    folders = (within / (f"{name} ({count})" if count > 1 else name) for count in itertools.count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))


def is_hidden(path: Path) -> bool:
    """As Explorer and the Finder have it."""
    with suppress(OSError):
        status = path.lstat()
        attributes, flags = getattr(status, "st_file_attributes", 0), getattr(status, "st_flags", 0)
        return bool(attributes & stat.FILE_ATTRIBUTE_HIDDEN or flags & stat.UF_HIDDEN)
    return False


def is_locked(folder: Path) -> bool:
    """Only a try tells: Windows calls a locked card's folders writable."""
    try:
        (probe := folder / f".strobalance-{os.urandom(4).hex()}").touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return True
    return False


def holds_only_a_test(folder: Path) -> bool:
    """Any folder can be opened as a test, such as the desktop or a whole card. Those must not go to the bin."""
    below = (one for one in list_subfolders(folder) if not (is_camera_folder(one) or (one / OUTPUT_MARKER).exists()))
    return not (any(below) or os.path.ismount(folder) or folder in _usual_places())


def _usual_places() -> list[Path]:
    usual = [Path.home(), platformdirs.user_desktop_path(), platformdirs.user_documents_path()]
    return [*usual, platformdirs.user_pictures_path(), platformdirs.user_downloads_path()]


def show_folder(folder: Path) -> None:
    """In the system's file manager. Raises UsageError."""
    import typer

    with suppress(OSError):
        if sys.platform == "win32":  # where typer calls `start`, which only a shell has
            os.startfile(folder)
            return
        if not typer.launch(str(folder)):
            return
    raise UsageError(f"No program here opens a folder. The test is in {folder}")


def put_in_bin(path: Path) -> None:
    """The system's, from which it can be had back. Raises OutputError."""
    from send2trash import send2trash

    try:
        send2trash(path)
    except OSError as error:
        cause = error.strerror or "its disk has none"
        raise OutputError(f"{path} cannot be put in the bin ({cause}). It was left where it is.") from error


def pictures_in(folder: Path) -> list[InputFile]:
    """With those in a camera's own folders below it."""
    return list_card(folder) + [file for file in list_folder(folder) if file.kind != "table"]


def browse(folder: Path | None) -> dict[str, Any]:
    """The names of a folder's folders, and the count of its pictures and tables. Nothing in any file is shown."""
    folder = (folder or Path.home()).absolute()
    disks = [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]] if os.name == "nt" else []
    disks += [] if os.name == "nt" else map(Path, ("/Volumes", "/media", "/run/media"))
    below = [one for one in list_subfolders(folder) if not is_hidden(one)]

    def named(paths: list[Path]) -> list[dict[str, str]]:
        return [{"name": path.name or str(path), "path": str(path)} for path in paths[:MOST_SHOWN]]

    return {
        "path": str(folder),
        "parent": None if folder.parent == folder else str(folder.parent),
        "folders": named(below),
        "places": named([path for path in dict.fromkeys((*_usual_places(), *disks)) if os.path.isdir(path)]),  # noqa: PTH112
        "pictures": len(pictures_in(folder)),
        "tables": sum(file.kind == "table" for file in list_folder(folder)),
        "card": any(map(is_camera_folder, (folder, *below))),
    }
