"""The result of what the folder holds just now, and its report, cut sheet and workbook."""

from __future__ import annotations

import hashlib
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from calib.atomic import write_text
from calib.errors import OutputError, StrobalanceError, UsageError
from strobalance import answers
from strobalance.app.loop import Loop, loop_of
from strobalance.app.session import Session, Snapshot
from strobalance.app.words import for_page
from strobalance.inputs.job import Job
from strobalance.options import Test
from strobalance.report.cut_sheet import withdraw_sheet
from strobalance.report.save import save
from strobalance.results import CutResult, Result

RESULTS_NAME = "Strobalance results"
MADE_FROM_NAME = ".strobalance-made-from"


@dataclass(frozen=True)
class Outcome:
    made_from: str | None = None  # changes with all that bears on the result. None while files are being read
    result: Result | None = None
    loop: Loop | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()  # of the files that were saved for an earlier result


class Outcomes:
    """Keeps the latest, since the page asks every second."""

    def __init__(self, session: Session) -> None:
        self._session, self._latest = session, Outcome()
        self._lock = threading.Lock()
        self.out = session.folder / RESULTS_NAME
        self._spare: TemporaryDirectory[str] | None = None  # for a card that cannot be written to

    def of(self, snapshot: Snapshot) -> Outcome:
        if snapshot.waiting or not snapshot.entries:
            return Outcome()
        session = self._session
        made_from = _made_from(snapshot, session.job, session.test)
        if made_from != (outcome := self._latest).made_from:
            warnings = () if self._is_saved(made_from) else tuple(withdraw_sheet(self.out))
            self._latest = outcome = replace(self._worked_out(snapshot), made_from=made_from, warnings=warnings)
        return outcome

    def _worked_out(self, snapshot: Snapshot) -> Outcome:
        test, gathered = self._session.test, snapshot.gathered
        try:
            if snapshot.error:
                return Outcome(error=snapshot.error)
            if test == "cut":
                loop = loop_of(gathered, self._session.job.steps)
                return Outcome(result=None if loop.is_cut else loop.result, loop=loop)
            work = {"spread": answers.spread_result, "accuracy": answers.accuracy_result}
            return Outcome(result=work.get(test or "", answers.measure_result)(gathered))
        except StrobalanceError as error:
            return Outcome(error=str(error))

    def _is_saved(self, made_from: str) -> bool:
        with suppress(OSError):
            return (self.out / MADE_FROM_NAME).read_bytes() == made_from.encode()
        return False

    def file(self, name: str, take: int) -> Path:
        """Written afresh if anything has changed. `take` is the video in view, which a watched start is reported on."""
        with self._lock:
            session = self._session
            outcome = self.of(snapshot := session.snapshot())
            if outcome.result is None or outcome.made_from is None:
                raise UsageError("There is no result just now. Go back to the page, which says what is wanted.")
            clips = [entry.input for entry in snapshot.entries if entry.run.kind == "video" and session.test == "track"]
            files = session.takes[take if take in clips else clips[-1]] if clips else ()
            made_from = outcome.made_from + "".join(file.name for file in files[:1])
            if not (self._is_saved(made_from) and (self.out / name).is_file()):
                self._save(answers.track_result(files, snapshot.gathered.setup) if files else outcome.result)
                write_text(self.out / MADE_FROM_NAME, made_from)
            if not (self.out / name).is_file():
                raise UsageError("There is no cut to make just now. Go back to the page, which says what is wanted.")
            return self.out / name

    def _save(self, result: Result) -> None:
        result = replace(result, warnings=tuple(map(for_page, result.warnings)))
        if isinstance(result, CutResult) and result.cut:
            result = replace(result, cut=replace(result.cut, checks=tuple(map(for_page, result.cut.checks))))
        try:
            if self.out.is_symlink():
                raise OutputError(f"{self.out} leads out of the folder.")
            save(result, self.out)
        except OutputError:
            self._spare = self._spare or TemporaryDirectory(prefix="strobalance-", ignore_cleanup_errors=True)
            self.out = Path(self._spare.name)
            save(result, self.out)

    def close(self) -> None:
        if self._spare:
            self._spare.cleanup()


def _made_from(snapshot: Snapshot, job: Job, test: Test | None) -> str:
    setup, corrections = snapshot.gathered.setup, [entry.correction for entry in snapshot.entries]
    parts = snapshot.gathered.sources, snapshot.gathered.warnings, corrections, setup.rig, setup.lens, setup.options
    return hashlib.sha256(ascii((*parts, job, test)).encode()).hexdigest()
