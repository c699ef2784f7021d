"""The tests that are open, each for its own tabs, and the ways to begin another."""

from __future__ import annotations

import itertools
import os
import re
import shutil
import threading
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from basics.atomic import atomic_path, make_folder
from basics.errors import StrobalanceError, UsageError
from strobalance.app.desktop.places import shipped_folder, tests_folder
from strobalance.app.live.recording import finish_abandoned
from strobalance.app.workspace.bench import Bench, checked_name, key_of
from strobalance.app.workspace.catalogue import Catalogue
from strobalance.app.workspace.known_rigs import keep_rig
from strobalance.app.workspace.session import Session
from strobalance.inputs.entered.job import JOB_NAME, Job, update_job
from strobalance.inputs.setup import rig_for

MOST_OPEN = 8  # beyond these, the longest unused is closed, and opened again when its tab asks
LONGEST_NAME = 60
_RENDERED = "Rendered pictures, to try the program with."
# Each with the files that are left out of its copy, and its job.
SAMPLES: dict[str, tuple[tuple[str, ...], dict[str, object]]] = {
    "housing": (
        ("run1.jpg", "run3.jpg", "run4.jpg"),
        {"test": "cut", "settings": {"density_g_cm3": 2.7, "flat_width_mm": 14, "disc_off": True}, "one_start": True},
    ),
    "restarts": ((), {"test": "accuracy"}),
    "remounts": ((), {"test": "spread", "settings": {"mounts": 8}}),
    "run-up": ((), {"test": "track"}),
    "start": ((), {"test": "track", "notes": "A simulated start in rendered pictures, to try the program with."}),
}


class Desk:
    """With a `memory` folder it is the app, and may open others. Without, it is one review and sees nothing else."""

    def __init__(self, session: Session | None = None, memory: Path | None = None) -> None:
        self.memory, self.catalogue = memory, Catalogue(memory) if memory else None
        self._lock = threading.RLock()
        self._benches = {key_of(session.folder): Bench(session)} if session else {}
        self._folders = {key: bench.session.folder for key, bench in self._benches.items()}
        self._latest = next(iter(self._benches), None)

    def folder_of(self, key: str) -> Path:
        if key not in self._folders and self.catalogue:
            self._folders |= {key_of(folder): folder for folder in self.catalogue.folders()}
        if key not in self._folders:
            raise UsageError(
                "A test's folder is gone, or has another name. Put its card or disk back, or find it under “All tests”."
            )
        return self._folders[key]

    def bench(self, key: str | None) -> Bench | None:
        """The test with this key, or with none the one that was opened last."""
        with self._lock:
            if (key := key or self._latest) is None:
                return None
            self._benches[key] = bench = self._benches.pop(key, None) or self._opened(self.folder_of(key))
            for old in [one for one in list(self._benches.values())[:-MOST_OPEN] if not one.unsaved]:
                self._benches.pop(old.key).close()
            return bench

    def _opened(self, folder: Path) -> Bench:
        _require(folder)
        finish_abandoned(folder)
        bench = Bench(Session([folder], own_folder=True))
        if self.memory and (rig_file := rig_for(folder)):
            keep_rig(self.memory, rig_file, replacing=False)
        return bench

    def save_again(self) -> list[str]:
        """Gives the causes of what is still unsaved, in any test."""
        benches = list(self._benches.values())
        for bench in benches:
            with suppress(StrobalanceError):
                bench.save_again(renew=True)
        return [cause for bench in benches for cause in bench.unsaved]

    def close(self) -> None:
        with self._lock:
            while self._benches:
                self._benches.popitem()[1].close()

    def open(self, folder: Path) -> str:
        """Gives its key."""
        _require(folder := folder.absolute())
        with self._lock:
            self._folders[key := key_of(folder)] = folder
            self.bench(key)
            self._latest = key
        if self.catalogue:
            self.catalogue.opened(folder)
        return key

    def open_new(self, within: Path | None = None, name: str | None = None) -> str:
        """A folder of this name, or among the user's documents a new one that is named by the time."""
        folder = (within or tests_folder()) / checked_name(name) if name else new_folder(within or tests_folder(), None)
        make_folder(folder)
        return self.open(folder)

    def open_named(self, name: str) -> str:
        """A new test among the user's documents, whose name need not suit a folder."""
        make_folder(folder := new_folder(tests_folder(), name))
        update_job(folder, lambda _: Job(name=name if folder.name != name else None))
        return self.open(folder)

    def open_sample(self, name: str) -> str:
        """A copy, since the page saves into its folder."""
        folder, (left_out, job) = tests_folder() / f"Sample, {name}", SAMPLES[name]
        if not (folder / JOB_NAME).exists():
            for file in (shipped_folder() / "samples" / name).iterdir():
                if file.name not in left_out and not (folder / file.name).exists():
                    with atomic_path(folder / file.name) as partial:
                        shutil.copyfile(file, partial)
            update_job(folder, lambda _: Job.model_validate({"notes": _RENDERED, **job}))
        return self.open(folder)


def new_folder(within: Path, name: str | None) -> Path:
    """One that is not there yet, named as nearly so as every system allows."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]+', " ", name or "")[:LONGEST_NAME].strip(". ")
    try:
        checked_name(name)
    except UsageError:
        name = f"{datetime.now():%Y-%m-%d %H.%M.%S}"
    folders = (within / (f"{name} ({count})" if count > 1 else name) for count in itertools.count(1))
    return next(folder for folder in folders if not os.path.lexists(folder))


def _require(folder: Path) -> None:
    if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
        raise UsageError(f"{folder}: there is no such folder. Put the card or the disk back, or choose another.")
