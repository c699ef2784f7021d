"""An open test at one moment, as its worker publishes it. Nothing here changes, so any thread may read it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from basics.errors import InputError, UsageError
from calib.rig import Rig
from strobalance.answers.cut.history import Loop
from strobalance.answers.results import Result, StandResult
from strobalance.answers.summaries import Stamp, stamp_of_folder
from strobalance.app.frames import Frame
from strobalance.app.guide import Guide
from strobalance.app.live.stream import Live
from strobalance.app.workspace.state.copy_record import Copy
from strobalance.app.workspace.state.reader import Measured, Take
from strobalance.inputs.entered.corrections import Correction, Points
from strobalance.inputs.entered.job import Job
from strobalance.inputs.entered.ledger import ledger_of
from strobalance.inputs.folder.order import Listing
from strobalance.inputs.gather import Gathered
from strobalance.inputs.grouping.mountings import Mountings
from strobalance.inputs.observation import Run
from strobalance.options import Options

WAIT = "Wait until every file is measured, then try again."
CHANGED = "This file has changed since the page showed it. Look at it again before you correct it."


@dataclass(frozen=True)
class Contents:
    """What the folder holds, before anything is measured."""

    job: Job
    options: Options  # those that were given, with the job's settings
    listing: Listing
    takes: Sequence[Take]  # the page's inputs, which it names by their place here
    arriving: Sequence[Path]  # files that another program is still writing
    copy: Copy | None
    has_rig: bool
    rig_place: Path  # where a new rig file goes unless the user says otherwise

    @property
    def files(self) -> list[Path]:
        return [take[0].path for take in self.takes]

    @property
    def awaited(self) -> int:
        """How many files are still on their way."""
        return len(self.arriving) + (max(len(self.copy.missing), 1) if self.copy and self.copy.running else 0)


@dataclass(frozen=True)
class Entry:
    """A run as the page lists it."""

    input: int
    place: int  # among its input's runs
    measured: Measured
    detected: Run  # with the start as the user has marked it
    correction: Correction | None
    run: Run  # with the correction
    leftovers: bool  # its input has corrections that no longer apply

    @property
    def points(self) -> Points | None:
        """With their true time, as the page has it."""
        return self.correction.retimed(self.run.playback.true_s).points if self.correction else None


@dataclass(frozen=True)
class Runs:
    """Of the inputs that are measured so far."""

    job: Job
    as_read: Gathered  # before the ledger has reordered or removed any
    gathered: Gathered
    entries: tuple[Entry, ...]
    waiting: int  # inputs that are not measured yet
    error: str | None  # why there can be no result

    def entry(self, index: int, place: int, sha256: str | None = None) -> Entry:
        """Raises InputError if there is no such run, or its file no longer has the hash that the page showed."""
        for entry in self.entries:
            if (entry.input, entry.place) == (index, place) and sha256 in (None, entry.measured.source.sha256):
                return entry
        raise InputError(CHANGED)

    def noted(self, job: Job) -> Job:
        """The job with its ledger brought up to these runs."""
        found = self.as_read
        lines, _ = ledger_of(job.runs, found.runs, found.sources, found.setup.may_reorder)
        return job.model_copy(update={"runs": lines})


@dataclass(frozen=True)
class Outcome:
    made_from: str | None = None  # a hash of all that bears on the result. None while files are being read
    result: Result | StandResult[Any] | None = None
    loop: Loop | None = None
    mountings: Mountings | None = None
    error: str | None = None
    guide: Guide | None = None
    unconfirmed: Run | None = None  # whose picture the user must look at before its cut is shown


@dataclass(frozen=True)
class ResultFiles:
    """The report, sheet, workbook and plots of one outcome, as they were written."""

    made_from: str
    stamp: Stamp  # of the test's files at that time
    content: Mapping[str, bytes]  # by the file's name


@dataclass(frozen=True)
class Snapshot:
    key: str
    folder: Path
    inputs: Sequence[Path]
    is_app: bool  # and not a review
    contents: Contents | None = None  # None if the folder or its job cannot be read
    runs: Runs | None = None  # None also without a sound rig, and in a test that has no runs
    rig: Rig | None = None
    fault: Exception | None = None  # why those could not be read
    outcome: Outcome = Outcome()
    progress: float = 0.0  # of the measuring, from 0 to 1
    grid: Mapping[str, Any] | None = None  # the angles that can be typed over
    can_undo: bool = False
    can_redo: bool = False
    unsaved_job: str | None = None  # why it is not on the disk
    unsaved_results: str | None = None
    result_files: ResultFiles | None = None
    live: Live | None = None
    held: Frame | None = None  # a picture from the live view, to set the rig up by

    @property
    def unsaved(self) -> list[str]:
        return [cause for cause in (self.unsaved_job, self.unsaved_results) if cause]

    @property
    def is_copying(self) -> bool:
        return bool(self.contents and self.contents.copy and self.contents.copy.running)

    @property
    def is_busy(self) -> bool:
        return self.is_copying or bool(self.runs and self.runs.waiting)

    def require_contents(self) -> Contents:
        if self.contents is None:
            raise self.fault or UsageError(WAIT)
        return self.contents

    def require_runs(self) -> Runs:
        if self.runs is None:
            raise self.fault or UsageError("This test has no rig yet. Set it up first.")
        return self.runs

    def result_file(self, name: str) -> bytes:
        """Raises UsageError if it is outdated, also by a change on the disk that the worker has not seen yet."""
        made, result = self.result_files, self.outcome.result
        with suppress(OSError, KeyError):
            is_current = made and made.made_from == self.outcome.made_from
            if made and result and is_current and made.stamp == stamp_of_folder(self.folder, result):
                return made.content[name]
        raise UsageError("The test has changed, so this is not shown. Go back to the page, and open it from there.")
