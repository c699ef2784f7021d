"""Which folder is open, the ones that were, and the ways to another: by browsing, or by dropping files."""

from __future__ import annotations

import filecmp
import json
import os
import re
import shutil
import string
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import IO, Any

from calib.atomic import atomic_path, make_folder, write_text
from calib.errors import InputError, OutputError, StrobalanceError, UsageError
from calib.rig import Rig
from calib.rig_file import RIG_NAME, load_rig
from strobalance.app.outcome import Outcomes
from strobalance.app.rig_setup import Proposal
from strobalance.app.session import Session
from strobalance.inputs.setup import rig_for
from vision.media.files import list_card, list_folder, list_subfolders
from vision.media.formats import TABLE_SUFFIXES, kind_of

RECENT_NAME = "recent.json"
MOST_RECENT = 8
MOST_SHOWN = 2000
MAX_DROPPED_BYTES = 50 * 10**9  # four hours of DV
# No system takes these in a name, or they lead elsewhere.
_BAD_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


class Desk:
    """With a `memory` folder it is the app, and may open others. Without, it is one review and sees nothing else."""

    def __init__(self, session: Session | None = None, memory: Path | None = None) -> None:
        self.memory, self._lock = memory, threading.Lock()
        self._open: tuple[Session, Outcomes] | None = None
        self.proposal: Proposal | None = None
        self._use(session)

    def _use(self, session: Session | None) -> None:
        with suppress(StrobalanceError):  # the folder may be gone
            self.save_again()
        with self._lock:
            old, self._open, self.proposal = self._open, (session, Outcomes(session)) if session else None, None
        if old:
            old[0].reader.close()
            old[1].close()

    def save_again(self) -> None:
        for part in self._open or ():
            part.save_again()

    @property
    def unsaved(self) -> list[str]:
        return [part.unsaved for part in self._open or () if part.unsaved]

    @property
    def is_open(self) -> bool:
        return self._open is not None

    @property
    def opened(self) -> tuple[Session, Outcomes]:
        if (opened := self._open) is None:
            raise UsageError("No folder is open. Reload the page, and choose one.")
        return opened

    @property
    def session(self) -> Session:
        return self.opened[0]

    def close(self) -> None:
        self._use(None)

    def open(self, folder: Path) -> None:
        if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
            raise UsageError(f"{folder}: there is no such folder. Put the card or the disk back, or choose another.")
        self._use(Session([folder := folder.absolute()], own_folder=True))
        if self.memory:
            with suppress(OutputError):  # the list is only a convenience
                names = dict.fromkeys(map(str, [folder, *self.recent()]))
                write_text(self.memory / RECENT_NAME, json.dumps(list(names)[:MOST_RECENT]))

    def open_new(self, within: Path | None = None, name: str | None = None) -> None:
        """By default it is named by the time, among the user's documents."""
        documents = Path.home() / "Documents"
        within = within or (documents if documents.is_dir() else Path.home()) / "Strobalance"
        folder = within / _checked(name or f"{datetime.now():%Y-%m-%d %H.%M.%S}")
        make_folder(folder)
        self.open(folder)

    def recent(self) -> list[Path]:
        with suppress(OSError, ValueError, TypeError, RecursionError):
            names = json.loads((self.memory / RECENT_NAME).read_bytes()) if self.memory else []
            return [Path(name) for name in names[:MOST_RECENT] if os.path.isdir(name)]  # noqa: PTH112 (never raises)
        return []

    def known_rigs(self) -> list[tuple[Path, str]]:
        """The rig files of the recent folders, each rig once, with words to tell it by."""
        found: dict[Rig, tuple[Path, str]] = {}
        for file in filter(None, map(rig_for, self.recent())):
            with suppress(StrobalanceError):
                rig = load_rig(file)
                balls = " and ".join(f"{row.balls} of {row.ball_diameter_mm:g} mm" for row in rig.rows)
                found.setdefault(rig, (file, f"{rig.name or file.parent.name} (balls: {balls})"))
        return list(found.values())

    def receive(self, name: str, content: IO[bytes], size_bytes: int) -> None:
        """Copy a dropped file into the open folder. No file is ever replaced."""
        self.session.require_folder()
        target = self.session.folder / _checked(name)
        if target.suffix.lower() in TABLE_SUFFIXES or (target.suffix.lower() == ".toml" and name.lower() != RIG_NAME):
            raise UsageError(f"{name} is no photo or video, and was not copied.")
        with suppress(_Same), atomic_path(target) as partial:
            with partial.open("wb") as file:
                shutil.copyfileobj(content, file)
            if partial.stat().st_size != size_bytes:
                raise InputError(f"{name} did not arrive whole. Drop it again.")
            if not (kind_of(partial) or target.suffix.lower() in (".moi", ".toml")):
                raise UsageError(f"{name} is no photo or video, and was not copied.")
            if os.path.lexists(target):
                if filecmp.cmp(partial, target, shallow=False):
                    raise _Same
                raise UsageError(f"The folder has another file named {name}, so it was not copied. Rename it first.")


class _Same(Exception):
    """The folder has this very file already."""


def _checked(name: str) -> str:
    if not name or _BAD_NAME.search(name):
        raise UsageError(f'"{name}" cannot be the name of a file or folder. Use letters, digits and spaces.')
    return name


def browse(folder: Path | None) -> dict[str, Any]:
    """The names of a folder's folders, and the count of its pictures. Nothing in any file is shown."""
    home = Path.home()
    folder = (folder or home).absolute()
    usual = [home, *(home / name for name in ("Desktop", "Documents", "Pictures", "OneDrive"))]
    disks = [Path(f"{letter}:\\") for letter in string.ascii_uppercase[2:]] if os.name == "nt" else []
    disks += [] if os.name == "nt" else map(Path, ("/Volumes", "/media", "/run/media"))
    pictures = [file for file in list_folder(folder) if kind_of(file) != "table"] or list_card(folder)

    def named(paths: list[Path]) -> list[dict[str, str]]:
        return [{"name": path.name or str(path), "path": str(path)} for path in paths[:MOST_SHOWN]]

    return {
        "path": str(folder),
        "parent": None if folder.parent == folder else str(folder.parent),
        "folders": named(list_subfolders(folder)),
        "places": named([path for path in (*usual, *disks) if os.path.isdir(path)]),  # noqa: PTH112 (never raises)
        "pictures": len(pictures),
    }
