"""The result of what the folder holds just now, and its report, cut sheet and workbook."""

from __future__ import annotations

import hashlib
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.atomic import write_text
from calib.errors import OutputError, StrobalanceError, UsageError
from calib.messages import joined
from strobalance import answers
from strobalance.app.session import Session, Snapshot
from strobalance.app.trials import Trials, trials_of
from strobalance.app.words import for_page
from strobalance.inputs.job import Job, JobTest
from strobalance.loop import Loop, loop_of
from strobalance.report.cut_sheet import withdraw_sheet
from strobalance.report.key_figures import KeyFigure, key_figures
from strobalance.report.page import REPORT_NAME
from strobalance.report.save import save
from strobalance.report.wording import doubt_title
from strobalance.results import CutResult, Result
from strobalance.stand.sensitivity import Sensitivity
from strobalance.summaries import keep_summary, kept_summary, stamp_of_folder, summed_up

RESULTS_NAME = "Strobalance results"
MADE_FROM_NAME = ".strobalance-made-from"


@dataclass(frozen=True)
class Outcome:
    made_from: str | None = None  # changes with all that bears on the result. None while files are being read
    result: Result | None = None
    loop: Loop | None = None
    trials: Trials | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()  # of the files that were saved for an earlier result


class Outcomes:
    """Keeps the latest, since the page asks every second."""

    def __init__(self, session: Session) -> None:
        self._session, self._latest = session, Outcome()
        self._lock = threading.Lock()
        self.out = session.folder / RESULTS_NAME
        self._spare: TemporaryDirectory[str] | None = None  # to show results that cannot be saved
        self.unsaved: str | None = None  # why the results that were last asked for are not in their folder
        self._take = -1
        self._unkept: Outcome | None = None  # whose summary could not be written

    def of(self, snapshot: Snapshot) -> Outcome:
        if snapshot.waiting or not snapshot.entries:
            return Outcome()
        session = self._session
        made_from = _made_from(snapshot, session.job, session.test)
        if made_from != (outcome := self._latest).made_from:
            warnings = () if self._is_saved(made_from) else tuple(withdraw_sheet(self.out))
            self._latest = outcome = replace(self._worked_out(snapshot), made_from=made_from, warnings=warnings)
        self._keep_summary(outcome, snapshot)
        return outcome

    def _keep_summary(self, outcome: Outcome, snapshot: Snapshot) -> None:
        """For the list of tests. Only a folder's own result is its summary: all of its files, with its own rig."""
        session, result = self._session, outcome.loop.result if outcome.loop else outcome.result
        named = session.rig_file, session.lens_file, session.corrections_file, session.pixel_aspect, session.shown
        if not (result and session.job.test) or session.inputs != [session.folder] or any(named) or session.unsaved:
            return
        if self._unkept is outcome or kept_summary(session.folder)[1]:
            return
        try:
            # A file that came while the result was worked out is not in it, and must not be vouched for.
            stamp = stamp_of_folder(session.folder, result)
            session.look()
            if not session.arriving and session.listing.files == [one.file for one in snapshot.gathered.sources]:
                tested = summed_up(session.folder, session.job, session.job.test, result)
                keep_summary(tested, for_page(short_answer(outcome)), stamp)
        except (StrobalanceError, OSError):  # the list then says that it is not measured
            self._unkept = outcome

    def _worked_out(self, snapshot: Snapshot) -> Outcome:
        test, gathered = self._session.test, snapshot.gathered
        try:
            if snapshot.error:
                return Outcome(error=snapshot.error)
            if test == "cut":
                loop = loop_of(gathered)
                return Outcome(result=None if loop.is_cut else loop.result, loop=loop)
            if test == "sensitivity":
                trials = trials_of(gathered, self._session.job)
                return Outcome(result=trials.measured, trials=trials)
            work = {"spread": answers.spread_result, "accuracy": answers.accuracy_result}
            return Outcome(result=work.get(test or "", answers.measure_result)(gathered))
        except StrobalanceError as error:
            return Outcome(error=error.words)

    def _is_saved(self, made_from: str) -> bool:
        with suppress(OSError):
            return (self.out / MADE_FROM_NAME).read_bytes() == made_from.encode()
        return False

    def file(self, name: str, take: int) -> bytes:
        """Written afresh if anything has changed. `take` is the video in view, which a watched start is reported on."""
        with self._lock:
            self._take = take
            if (folder := self._written(name)) is None:
                raise UsageError("There is no result just now. Go back to the page, which says what is wanted.")
            if not (folder / name).is_file():
                raise UsageError("There is no cut to make just now. Go back to the page, which says what is wanted.")
            return (folder / name).read_bytes()

    def save_again(self) -> None:
        with self._lock:
            if self.unsaved:
                self._written(REPORT_NAME)

    def _written(self, name: str) -> Path | None:
        """The folder that has the present result, if there is one. Its own folder is tried first, every time."""
        session = self._session
        outcome = self.of(snapshot := session.snapshot())
        if outcome.made_from is None:
            return None
        if outcome.result is None or (outcome.trials and not outcome.trials.judged):
            self.unsaved = None
            return None
        clips = [entry.input for entry in snapshot.entries if entry.run.kind == "video" and session.test == "track"]
        files = session.takes[self._take if self._take in clips else clips[-1]] if clips else ()
        made_from = outcome.made_from + "".join(file.name for file in files[:1])
        if not (self._is_saved(made_from) and (self.out / name).is_file()):
            result = _in_page_words(answers.track_result(files, snapshot.gathered.setup) if files else outcome.result)
            write = outcome.trials.save if outcome.trials else partial(save, result)
            try:
                if self.out.is_symlink():
                    raise OutputError(f"{self.out} leads out of the folder.")
                write(self.out)
                write_text(self.out / MADE_FROM_NAME, made_from)
            except OutputError as error:
                lost = "The latest report and workbook are not saved, and any in the folder are older."
                self.unsaved = joined(" ", (lost, error.words))
                self._spare = self._spare or TemporaryDirectory(prefix="strobalance-", ignore_cleanup_errors=True)
                write(Path(self._spare.name))
                return Path(self._spare.name)
        self.unsaved = None
        return self.out

    def close(self) -> None:
        if self._spare:
            self._spare.cleanup()


def figures_of(outcome: Outcome) -> list[KeyFigure]:
    if outcome.trials is None:
        return key_figures(outcome.result) if outcome.result else []
    judged = outcome.trials.judged
    if not isinstance(judged, Sensitivity) or judged.sensitivity_pct is None:
        return []
    note = "of the capacity" + ("" if judged.limit_found else ", or finer")
    least = KeyFigure("Least mass answered", judged.least_answered_g or 0, "g", 2, f"at radius {judged.radius_mm:g} mm")
    return [KeyFigure("Sensitivity", judged.sensitivity_pct, "%", 1, note), least]


def short_answer(outcome: Outcome) -> str:
    result = outcome.loop.result if outcome.loop else outcome.result
    if result and result.doubts:
        return doubt_title(result.doubts, result)
    if isinstance(result, CutResult) and result.cut:  # a depth in a list would be cut by without its sheet
        return "A cut is needed" if result.cut.needed else "Balanced"
    return next((f"{one.label} {one.text}" for one in figures_of(outcome)), "Not finished")


def _in_page_words(result: Result) -> Result:
    checks = tuple(map(for_page, result.checks))
    result = replace(result, warnings=tuple(map(for_page, result.warnings)), checks=checks)
    if isinstance(result, CutResult) and result.cut:
        return replace(result, cut=replace(result.cut, checks=checks))
    return result


def _made_from(snapshot: Snapshot, job: Job, test: JobTest | None) -> str:
    setup, corrections = snapshot.gathered.setup, [entry.correction for entry in snapshot.entries]
    parts = snapshot.gathered.sources, snapshot.gathered.warnings, corrections, setup.rig, setup.lens, setup.options
    return hashlib.sha256(ascii((*parts, job, test)).encode()).hexdigest()
