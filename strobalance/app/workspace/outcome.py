"""The result of what the folder holds just now, and its report, cut sheet and workbook."""

from __future__ import annotations

import hashlib
import os
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import strobalance
from basics.atomic import locked, make_folder, write_text
from basics.errors import OutputError, StrobalanceError, UsageError
from basics.messages import joined
from strobalance.answers.cut.history import Loop, loop_of
from strobalance.answers.measure import measure_result
from strobalance.answers.results import Result, SensitivityResult
from strobalance.answers.scatter import accuracy_result, spread_result
from strobalance.answers.sensitivity import sensitivity_result
from strobalance.answers.summaries import keep_summary, kept_summary, stamp_of_folder, summed_up
from strobalance.answers.track import track_result
from strobalance.app.screens.guide import asks_again
from strobalance.app.workspace.session import Session, Snapshot
from strobalance.inputs.entered.job import JobTest
from strobalance.inputs.folder.files import written_before
from strobalance.inputs.grouping.mountings import Mountings, mountings_of
from strobalance.report.folder import TURN_WAIT_S, withdraw
from strobalance.report.page import REPORT_NAME, SHEET_NAME
from strobalance.report.save import write_result
from strobalance.view import view_of
from strobalance.view.page_words import PAGE
from vision.media.formats import stamp_of

RESULTS_NAME = "Strobalance results"
MADE_FROM_NAME = ".strobalance-made-from"


@dataclass(frozen=True)
class Outcome:
    made_from: str | None = None  # changes with all that bears on the result. None while files are being read
    result: Result | None = None
    loop: Loop | None = None
    mountings: Mountings | None = None
    error: str | None = None


class Outcomes:
    """Keeps the latest, since the page asks every second."""

    def __init__(self, session: Session) -> None:
        self._session, self._latest = session, Outcome()
        self._lock = threading.Lock()
        self.out = session.folder / RESULTS_NAME
        self._spare: TemporaryDirectory[str] | None = None  # to show results that cannot be saved
        self.unsaved: str | None = None  # why the results that were last asked for are not in their folder
        self._take = -1
        self._summed_up: tuple[Outcome, bool] | None = None  # and whether its summary could be written

    def of(self, snapshot: Snapshot) -> Outcome:
        if snapshot.waiting or not snapshot.entries:
            # While a folder is first read, its saved result may well be current.
            if self._latest.made_from or not snapshot.waiting:
                self.withdraw()
            self._latest = Outcome()
            return self._latest
        made_from = _made_from(snapshot, self._session.test)
        if made_from != (outcome := self._latest).made_from:
            if not self._is_saved(made_from):
                self.withdraw()
            self._latest = outcome = replace(self._worked_out(snapshot), made_from=made_from)
        self._note_asking(outcome, snapshot)
        self._keep_summary(outcome)
        return outcome

    def withdraw(self) -> None:
        """Before a change, and whenever one is noticed."""
        if not self.out.is_symlink() and (stuck := withdraw(self.out)):
            self.unsaved = " ".join(stuck)

    def _note_asking(self, outcome: Outcome, snapshot: Snapshot) -> None:
        """The next run may come while no tab is open."""
        if outcome.loop and snapshot.job.test == "cut":
            last, asks = outcome.loop.turns[-1].line, asks_again(outcome.loop, snapshot.job.one_start)
            if any(line.id == last.id and line.asked_again != asks for line in snapshot.gathered.setup.entered.runs):
                with suppress(UsageError):  # it is noted at the next look
                    self._session.tell({last.id: {"asked_again": asks}}, by_user=False)

    def _keep_summary(self, outcome: Outcome) -> None:
        """For the list of tests. Only a folder's own result is its summary: all of its files, with its own rig."""
        session, result = self._session, outcome.result
        named = session.rig_file, session.lens_file, session.corrections_file, session.pixel_aspect, session.shown
        if not (result and session.job.test) or session.inputs != [session.folder] or any(named) or session.unsaved:
            return
        if (
            self._summed_up
            and self._summed_up[0] is outcome
            and (not self._summed_up[1] or kept_summary(session.folder)[1])
        ):
            return
        try:
            # The stamp first: what changed before it shows in the second look, and what changes later outdates it.
            stamp, now = stamp_of_folder(session.folder, result), session.snapshot()
            if not now.waiting and _made_from(now, session.test) == outcome.made_from:
                tested = summed_up(session.folder, now.job, now.job.test, result)
                keep_summary(tested, view_of(result, PAGE).brief, stamp)
                self._summed_up = outcome, True
        except (StrobalanceError, OSError):  # the list then says that it is not measured
            self._summed_up = outcome, False

    def _worked_out(self, snapshot: Snapshot) -> Outcome:
        test, gathered = self._session.test, snapshot.gathered
        try:
            if snapshot.error:
                return Outcome(error=snapshot.error)
            if test == "cut":
                loop = loop_of(gathered)
                return Outcome(result=loop.result, loop=loop)
            if test == "sensitivity":
                return Outcome(result=sensitivity_result(gathered, snapshot.job.trial_radius_mm))
            if test == "spread":
                spread = spread_result(gathered)
                return Outcome(result=spread, mountings=mountings_of(replace(gathered, runs=spread.observations)))
            return Outcome(result=(accuracy_result if test == "accuracy" else measure_result)(gathered))
        except StrobalanceError as error:
            return Outcome(error=error.words)

    def _mark(self, made_from: str, take: str) -> str:
        """It names the very files, since another program may put its own in their place."""
        stamps = sorted((file.name, stamp_of(file)) for file in written_before(self.out))
        return f"{made_from}\n{stamps!a}\n{take!a}"

    def _is_saved(self, made_from: str, take: str | None = None) -> bool:
        """Of any video, unless a `take` is named."""
        with suppress(OSError, ValueError):
            found, wanted = (self.out / MADE_FROM_NAME).read_text("ascii"), self._mark(made_from, take or "")
            lines = 2 if take is None else 3
            return found.split("\n")[:lines] == wanted.split("\n")[:lines]
        return False

    def file(self, name: str, take: int) -> bytes:
        """Written afresh if anything has changed. `take` is the video in view, which a watched start is reported on."""
        self._take = take
        if (content := self._current(name)) is None:
            what = "cut to make" if name == SHEET_NAME else "result"
            raise UsageError(f"There is no {what} just now. Go back to the page, which says what is wanted.")
        return content

    def save_again(self, renew: bool = False) -> None:
        """With `renew`, also the results that were saved once and have been withdrawn since."""
        if self.unsaved or (renew and os.path.isdir(self.out)):  # noqa: PTH112 (never raises)
            self._current(REPORT_NAME)

    def _current(self, name: str) -> bytes | None:
        """Written again for as long as something changes during the writing."""
        with self._lock:
            while True:
                outcome = self.of(snapshot := self._session.snapshot())
                content = self._written(name, outcome, snapshot)
                if self.of(self._session.snapshot()).made_from == outcome.made_from:
                    return content

    def _written(self, name: str, outcome: Outcome, snapshot: Snapshot) -> bytes | None:
        """The results' own folder is tried first, every time."""
        session, self.unsaved = self._session, None
        unjudged = isinstance(outcome.result, SensitivityResult) and not outcome.result.judged
        if not (outcome.made_from and outcome.result) or unjudged:
            if outcome.made_from or not snapshot.waiting:
                self.withdraw()
            return None
        clips = [entry.input for entry in snapshot.entries if entry.run.kind == "video" and session.test == "track"]
        files = session.takes[self._take if self._take in clips else clips[-1]] if clips else ()
        take, result = "".join(file.name for file in files[:1]), outcome.result

        def write(folder: Path) -> None:
            reported = track_result(files, snapshot.gathered.setup) if files else result
            write_result(reported, view_of(reported, PAGE), folder)

        try:
            if self.out.is_symlink():
                raise OutputError(f"{self.out} leads out of the folder.")
            make_folder(self.out)
            with locked(self.out, TURN_WAIT_S):
                if not self._is_saved(outcome.made_from, take):
                    write(self.out)
                    write_text(self.out / MADE_FROM_NAME, self._mark(outcome.made_from, take))
                return _content(self.out, name)
        except OutputError as error:
            self.unsaved = joined(" ", ("The latest report and workbook are not saved.", error.words))
            self._spare = self._spare or TemporaryDirectory(prefix="strobalance-", ignore_cleanup_errors=True)
            write(Path(self._spare.name))
            return _content(Path(self._spare.name), name)

    def close(self) -> None:
        if self._spare:
            self._spare.cleanup()


def _content(folder: Path, name: str) -> bytes | None:
    return (folder / name).read_bytes() if folder / name in written_before(folder) else None


def _made_from(snapshot: Snapshot, test: JobTest | None) -> str:
    gathered, corrections = snapshot.gathered, [entry.correction for entry in snapshot.entries]
    setup, entered = gathered.setup, gathered.setup.entered
    # What the page asks for after the last run follows from the result, and is no part of it.
    ledger = *entered.runs[:-1], *(line.model_copy(update={"asked_again": False}) for line in entered.runs[-1:])
    job = snapshot.job.model_dump(exclude={"runs"}), [line.model_dump() for line in ledger], entered.conflicts
    parts = gathered.sources, gathered.warnings, corrections, setup.rig, setup.lens, setup.options, job, test
    sidecars = [(source.listed.stamp or ())[2:] for source in snapshot.gathered.sources]
    return hashlib.sha256(ascii((strobalance.__version__, *parts, sidecars)).encode()).hexdigest()
