"""What is stored of a test's result: its summary, and its report, cut sheet and workbook. None may outlast it."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from basics.atomic import locked, make_folder, write_text
from basics.errors import OutputError, StrobalanceError
from basics.messages import joined
from strobalance.answers.results import Result, SensitivityResult, StandResult, TrackResult
from strobalance.answers.summaries import keep_summary, kept_summary, stamp_of_folder, summed_up
from strobalance.answers.track import track_result
from strobalance.app.guide import asks_again
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import Contents, Outcome, ResultFiles, Runs
from strobalance.inputs.entered.job import Job
from strobalance.inputs.entered.ledger import told_in
from strobalance.inputs.folder.files import written_before
from strobalance.options import Options
from strobalance.report.folder import TURN_WAIT_S, withdraw
from strobalance.report.save import write_result
from strobalance.view import view_of
from strobalance.view.page_words import PAGE
from vision.media.formats import stamp_of

RESULTS_NAME = "Strobalance results"
MADE_FROM_NAME = ".strobalance-made-from"
UNCONFIRMED = "Look at its picture"
SERVED = (".html", ".xlsx", ".svg", ".png", ".csv")


class Results:
    def __init__(self, session: Session) -> None:
        self._session, self._out = session, session.folder / RESULTS_NAME
        self.files: ResultFiles | None = None
        self.unsaved: str | None = None  # why the files that were last asked for are not in their folder
        self.input_in_view: int | None = None
        self._latest = Outcome()
        self._summed_up: tuple[Outcome, bool] | None = None  # and whether its summary could be written

    def follow(self, contents: Contents) -> tuple[Runs | None, Outcome]:
        """The test's runs and outcome, with all that is stored brought into line with them."""
        before, (runs, outcome) = self._latest, self._session.current(contents)
        self._latest = outcome
        # While a folder is first read, its saved result may well be current.
        is_first_reading = runs and runs.waiting and not before.made_from
        if not (is_first_reading or (outcome.made_from and (outcome is before or self._is_saved(outcome.made_from)))):
            self.withdraw()
        if runs:
            self._note_asking(outcome, runs)
        self._keep_summary(outcome, contents.job)
        return runs, outcome

    def _is_current(self, outcome: Outcome) -> bool:
        return self._session.current()[1].made_from == outcome.made_from

    def withdraw(self) -> None:
        if not self._out.is_symlink() and (stuck := withdraw(self._out)):
            self.unsaved = " ".join(stuck)

    def _note_asking(self, outcome: Outcome, runs: Runs) -> None:
        """That one more start is asked for is stored, since it may come while no tab is open."""
        if outcome.loop:
            last, asks = outcome.loop.turns[-1].line, asks_again(outcome.loop, runs.job.one_start)
            if any(line.id == last.id and line.asked_again != asks for line in runs.job.runs):
                told = {last.id: {"asked_again": asks}}
                with suppress(StrobalanceError):  # it is noted at the next look
                    self._session.change_job(lambda job: told_in(runs.noted(job), told, {}), by_user=False)

    def _keep_summary(self, outcome: Outcome, job: Job) -> None:
        """For the list of tests. Only a folder's own result is its summary: all of its files, with its own rig."""
        session, result = self._session, outcome.result
        is_own = session.inputs == (session.folder,) and session.given == Options() and not session.unsaved
        summed, was_written = self._summed_up or (None, False)
        if not (result and job.test and is_own):
            return
        if summed is outcome and (not was_written or kept_summary(session.folder)[1]):
            return
        try:
            # The stamp first: what changed before it shows in the second look, and what changes later outdates it.
            stamp = stamp_of_folder(session.folder, result)
            if self._is_current(outcome):
                tested, finished = (
                    summed_up(session.folder, job, job.test, result),
                    outcome.guide and outcome.guide.done,
                )
                keep_summary(
                    tested, UNCONFIRMED if outcome.unconfirmed else view_of(result, PAGE).brief, stamp, bool(finished)
                )
                self._summed_up = outcome, True
        except (StrobalanceError, OSError):  # the list then says that it is not measured
            self._summed_up = outcome, False

    def save_again(self, renew: bool) -> None:
        """With `renew`, also the files that were saved once and have been withdrawn since."""
        if self.unsaved or (renew and os.path.isdir(self._out)):  # noqa: PTH112 (never raises)
            self.write()

    def write(self) -> None:
        """Sets `files`. They are written again for as long as something changes during the writing."""
        while True:
            self.files = self.unsaved = None
            runs, outcome = self.follow(self._session.contents())
            result = outcome.result
            if (
                outcome.unconfirmed
                or not (outcome.made_from and result)
                or (isinstance(result, SensitivityResult) and not result.judged)
            ):
                return
            content = self._written(outcome.made_from, result, runs)
            self.files = ResultFiles(outcome.made_from, stamp_of_folder(self._session.folder, result), content)
            if self._is_current(outcome):
                return

    def _written(self, made_from: str, result: Result | StandResult[Any], runs: Runs | None) -> dict[str, bytes]:
        """The results' own folder is tried first, every time. What cannot be saved there is still shown."""
        result = reported(result, runs, self.input_in_view)
        name = result.inputs[0].file.name if isinstance(result, TrackResult) else ""
        try:
            if self._out.is_symlink():
                raise OutputError(f"{self._out} leads out of the folder.")
            make_folder(self._out)
            with locked(self._out, TURN_WAIT_S):
                if not self._is_saved(made_from, name):
                    write_result(result, view_of(result, PAGE), self._out)
                    write_text(self._out / MADE_FROM_NAME, self._record(made_from, name))
                return _content_of(self._out)
        except OutputError as error:
            self.unsaved = joined(" ", ("The latest report and workbook are not saved.", error.words))
            with TemporaryDirectory(prefix="strobalance-", ignore_cleanup_errors=True) as spare:
                write_result(result, view_of(result, PAGE), Path(spare))
                return _content_of(Path(spare))

    def _record(self, made_from: str, clip: str | None) -> str:
        """It names the very files, since another program may put its own in their place."""
        stamps = sorted((file.name, stamp_of(file)) for file in written_before(self._out))
        return f"{made_from}\n{stamps!a}\n" + ("" if clip is None else ascii(clip))

    def _is_saved(self, made_from: str, clip: str | None = None) -> bool:
        """Of any video, unless a `clip` is named."""
        with suppress(OSError, ValueError):
            return (self._out / MADE_FROM_NAME).read_text("ascii").startswith(self._record(made_from, clip))
        return False


def reported(
    result: Result | StandResult[Any], runs: Runs | None, input_in_view: int | None = None
) -> Result | StandResult[Any]:
    """A watched start is reported with all the fields of one video: that in view, or else the last."""
    clips = {one.input: one.measured for one in (runs.entries if runs else ()) if one.run.kind == "video"}
    if not (runs and clips and runs.job.test == "track"):
        return result
    clip = clips[input_in_view if input_in_view in clips else list(clips)[-1]]
    return track_result([source.listed for source in clip.sources], runs.gathered.setup, read=clip.video)


def _content_of(folder: Path) -> dict[str, bytes]:
    served = (file for file in written_before(folder) if file.parent == folder and file.suffix in SERVED)
    return {file.name: file.read_bytes() for file in served}
