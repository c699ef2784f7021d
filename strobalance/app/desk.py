"""Which tests are open, the ones that were, and the way to another by browsing."""

from __future__ import annotations

import json
import os
import string
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from calib.atomic import make_folder, write_text
from calib.errors import OutputError, StrobalanceError, UsageError
from calib.rig import Rig
from calib.rig_file import load_rig
from strobalance.app.bench import Bench, checked_name, key_of
from strobalance.app.recording import finish_abandoned
from strobalance.app.session import Session
from strobalance.inputs.setup import rig_for
from vision.media.files import list_card, list_folder, list_subfolders
from vision.media.formats import kind_of

RECENT_NAME = "recent.json"
MOST_RECENT = 8
MOST_OPEN = 8  # beyond these, the longest unused is closed, and opened again when its tab asks
MOST_SHOWN = 2000


class Desk:
    """With a `memory` folder it is the app, and may open others. Without, it is one review and sees nothing else."""

    def __init__(self, session: Session | None = None, memory: Path | None = None) -> None:
        self.memory, self._lock = memory, threading.RLock()
        self._benches = {key_of(session.folder): Bench(session)} if session else {}
        self._folders = {key: bench.session.folder for key, bench in self._benches.items()}
        self._latest = next(iter(self._benches), None)

    def bench(self, key: str | None) -> Bench | None:
        """The test with this key, or with none the one that was opened last."""
        with self._lock:
            if (key := key or self._latest) is None:
                return None
            if key not in self._folders:
                raise UsageError("This test is not known. Choose it from the list of all tests.")
            if key not in self._benches:
                self._benches[key] = self._opened(self._folders[key])
            self._benches[key] = bench = self._benches.pop(key)
            for old in [one for one in list(self._benches.values())[:-MOST_OPEN] if not one.unsaved]:
                self._benches.pop(old.key).close()
            return bench

    @staticmethod
    def _opened(folder: Path) -> Bench:
        if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
            raise UsageError(f"{folder}: there is no such folder. Put the card or the disk back, or choose another.")
        finish_abandoned(folder)
        return Bench(Session([folder], own_folder=True))

    def save_again(self) -> list[str]:
        """Gives the causes of what is still unsaved, in any test."""
        benches = list(self._benches.values())
        for bench in benches:
            with suppress(StrobalanceError):
                bench.save_again()
        return [cause for bench in benches for cause in bench.unsaved]

    def close(self) -> None:
        with self._lock:
            while self._benches:
                self._benches.popitem()[1].close()

    def open(self, folder: Path) -> str:
        """Gives its key."""
        key = key_of(folder := folder.absolute())
        with self._lock:
            if key not in self._benches or not os.path.isdir(folder):  # noqa: PTH112 (never raises)
                self._benches[key] = self._opened(folder)
            self._folders[key], self._latest = folder, key
        if self.memory:
            with suppress(OutputError):  # the list is only a convenience
                names = dict.fromkeys(map(str, [folder, *self.recent()]))
                write_text(self.memory / RECENT_NAME, json.dumps(list(names)[:MOST_RECENT]))
        return key

    def open_new(self, within: Path | None = None, name: str | None = None) -> str:
        """By default it is named by the time, among the user's documents."""
        documents = Path.home() / "Documents"
        within = within or (documents if documents.is_dir() else Path.home()) / "Strobalance"
        folder = within / checked_name(name or f"{datetime.now():%Y-%m-%d %H.%M.%S}")
        make_folder(folder)
        return self.open(folder)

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
