"""The tests that are open, each with its worker, and the ways to begin another."""

from __future__ import annotations

import os
import shutil
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from basics.atomic import atomic_path, make_folder
from basics.errors import UsageError
from strobalance.app.live.recording import finish_abandoned
from strobalance.app.places import checked_name, folder_name, new_folder, put_in_bin, shipped_folder, tests_folder
from strobalance.app.workspace.commands.files import drop_spares
from strobalance.app.workspace.commands.rig import use_rig
from strobalance.app.workspace.incoming import begin_copy
from strobalance.app.workspace.listing.catalogue import Catalogue, is_empty_test, key_of
from strobalance.app.workspace.rigs import keep_rig, portable_rig
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.worker import CLOSED, Worker
from strobalance.inputs.entered.corrections import corrections_path, update_corrections
from strobalance.inputs.entered.job import JOB_NAME, Job, JobTest, update_job
from strobalance.inputs.folder.files import list_inputs
from strobalance.inputs.setup import rig_for
from strobalance.options import Options
from strobalance.view.comparison import TEST_NAMES
from vision.media.files import InputFile

MOST_OPEN = 8  # beyond these, the longest unused is closed, and opened again when its tab asks
_RENDERED = "Rendered pictures, to try the program with."
_HOUSING = {"density_g_cm3": 2.7, "flat_width_mm": 14, "disc_off": True}
# Each with its label, the files that are left out of its copy, and its job.
SAMPLES: dict[str, tuple[str, tuple[str, ...], dict[str, object]]] = {
    "housing": (
        "A cut",
        ("run1.jpg", "run3.jpg", "run4.jpg"),
        {"test": "cut", "settings": _HOUSING, "one_start": True},
    ),
    "restarts": ("Ten restarts", (), {"test": "accuracy"}),
    "remounts": ("Eight remounts", (), {"test": "spread", "settings": {"mounts": 8}}),
    "start": ("A whole start", (), {"test": "track", "notes": f"A simulated start. {_RENDERED}"}),
}


@dataclass(frozen=True)
class PlannedTest:
    name: str | None
    test: JobTest | None
    rig_file: Path | None
    pictures: Sequence[InputFile]


def sample_in(folder: Path) -> str | None:
    """The name of the sample that this folder is the copy of."""
    return next((name for name in SAMPLES if folder == tests_folder() / f"Sample, {name}"), None)


class OpenTests:
    """With a `memory` folder it is the app, and may open any. Without, it has one review and sees nothing else."""

    def __init__(self, memory: Path | None = None) -> None:
        self.memory, self.catalogue = memory, Catalogue(memory) if memory else None
        self._lock = threading.RLock()  # of these three lists. No worker ever takes it
        self._workers: dict[str, Worker] = {}  # the longest unused first
        self._folders: dict[str, Path] = {}
        self._copies: dict[str, list[str]] = {}  # the keys of each copy's tests, by what the page asked for

    @property
    def workers(self) -> list[Worker]:
        with self._lock:
            return list(self._workers.values())

    def folder_of(self, key: str) -> Path:
        listed = self.catalogue.folders() if self.catalogue and key not in self._folders else ()
        if folder := self._folders.get(key) or next((one for one in listed if key_of(one) == key), None):
            return folder
        raise UsageError(
            "A test's folder is gone, or has another name. Put its card or disk back, or find it under “All tests”."
        )

    def worker(self, key: str, reopen: bool = True) -> Worker:
        """Opening a test writes files, so a request that only reads may not `reopen` it."""
        with self._lock:
            if key not in self._workers and not reopen:
                raise UsageError(CLOSED)
            self._workers[key] = worker = self._workers.pop(key, None) or self._started(self.folder_of(key))
            return worker

    def _started(self, folder: Path) -> Worker:
        memory, catalogue = self.memory, self.catalogue
        if not (memory and catalogue and os.path.isdir(folder)):  # noqa: PTH112 (never raises)
            raise UsageError(f"{folder}: there is no such folder. Put the card or the disk back, or choose another.")
        for old in self.workers[: 1 - MOST_OPEN]:
            if not (old.snapshot.unsaved or old.snapshot.is_copying):
                self._workers.pop(old.snapshot.key).close()
        for rig_file in filter(None, map(rig_for, (folder, *catalogue.recent()))):
            keep_rig(memory, rig_file, replacing=False)
        worker = Worker(Session([folder], Options(), memory))
        worker.submit(lambda _: finish_abandoned(folder))
        worker.submit(drop_spares)
        worker.submit(Session.contents)
        return worker

    def close(self) -> None:
        with self._lock:
            while self._workers:
                self._workers.popitem()[1].close()

    def review(self, inputs: Sequence[Path], given: Options) -> Worker:
        """Raises what the other commands would for a wrong rig, lens or corrections file, except for a missing rig."""
        if table := next((file.path for file in list_inputs(inputs).files if file.read_as == "table"), None):
            raise UsageError(f"{table} is a table, and has no picture to review. Name photos or videos.")
        if given.corrections and not os.path.lexists(path := corrections_path(given.corrections)):
            update_corrections(path)
        worker = Worker(Session(inputs, given))
        if fault := worker.look().fault:
            worker.close()
            raise fault
        self._workers[worker.snapshot.key] = worker
        return worker

    def open(self, folder: Path) -> str:
        """Gives its key."""
        with self._lock:
            self._folders[key := key_of(folder)] = folder.absolute()
            self.worker(key)
        if self.catalogue:
            self.catalogue.opened(folder.absolute())
        return key

    def open_new(self, name: str | None = None, job: Job | None = None) -> str:
        """A new test among the user's documents. Its name need not suit a folder."""
        with self._lock:
            make_folder(folder := new_folder(tests_folder(), name))
        if name or job:
            update_job(
                folder, lambda _: (job or Job()).model_copy(update={"name": None if folder.name == name else name})
            )
        return self.open(folder)

    def open_step(self, balancer: str, test: JobTest, rig_file: Path, serves: Path | None = None) -> str:
        """A balancer's next test, with its rig. One that was begun before and left empty is used again."""
        name = f"{balancer}, {TEST_NAMES[test].lower()}"
        with self._lock:
            if (begun := tests_folder() / folder_name(name)).is_dir() and is_empty_test(begun, test):
                key = self.open(begun)
            else:
                key = self.open_new(name, Job(test=test))
            self.worker(key).change(use_rig, portable_rig(rig_file), self.folder_of(key), True)
            served = {"serves": serves and str(serves.absolute())}
            self.worker(key).change(Session.change_job, lambda job: job.model_copy(update=served))
            self.worker(key).do(lambda session: session.steps.done.clear())
            return key

    def open_made(self, within: Path, name: str) -> str:
        if os.path.lexists(folder := within / checked_name(name)):
            raise UsageError(f"{folder} exists already. Choose it, or give another name.")
        make_folder(folder)
        return self.open(folder)

    def open_copies(self, asked: str, card: Path, planned: Sequence[PlannedTest]) -> list[str]:
        """New tests of a card's pictures. The same request again, as from a double click, gives the same tests."""
        with self._lock:
            if asked not in self._copies:
                self._copies[asked] = keys = []
                for one in planned:
                    keys.append(self.open_new(one.name, Job(test=one.test, settings={"one_test": True})))
                    begin_copy(self.worker(keys[-1]), card, one.pictures, one.rig_file)
            return self._copies[asked]

    def put_in_bin(self, folder: Path) -> None:
        with self._lock:
            if worker := self._workers.pop(key_of(folder), None):
                worker.close()
            put_in_bin(folder)

    def open_sample(self, name: str) -> str:
        """A copy, since the page saves into its folder."""
        folder, (_, left_out, job) = tests_folder() / f"Sample, {name}", SAMPLES[name]
        if not (folder / JOB_NAME).exists():
            for file in (shipped_folder() / "samples" / name).iterdir():
                if file.name not in left_out and not (folder / file.name).exists():
                    with atomic_path(folder / file.name) as partial:
                        shutil.copyfile(file, partial)
            update_job(folder, lambda _: Job.model_validate({"notes": _RENDERED, **job}))
        return self.open(folder)
