"""The one thread that changes an open test. Requests queue commands for it, and read the snapshot that it publishes."""

from __future__ import annotations

import shutil
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Concatenate, ParamSpec, TypeVar

from basics.errors import StrobalanceError, UsageError
from calib.rig_file import load_rig
from strobalance.app.workspace.commands.files import drop_spares
from strobalance.app.workspace.commands.hand_angles import grid_of
from strobalance.app.workspace.listing.catalogue import key_of
from strobalance.app.workspace.results import Results
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import Snapshot
from strobalance.inputs.entered.job import STAND_TESTS
from strobalance.inputs.setup import rig_for
from strobalance.report.page import SHEET_NAME

WAKE_S = 0.2
CLOSED = "This test is not open just now. Reload the page."

P = ParamSpec("P")
T = TypeVar("T")
Command = Callable[[Session], T]


class Worker:
    def __init__(self, session: Session) -> None:
        self._session, self._results = session, Results(session)
        self._queue = ThreadPoolExecutor(1, "test")
        self._unread = Snapshot(key_of(session.folder), session.folder, session.inputs, bool(session.memory))
        self.snapshot, self.is_closed = self._unread, False
        session.reader.on_measured = lambda: self.submit(self._publish)

    def submit(self, command: Command[T]) -> Future[T]:
        """Queue a command. The snapshot shows what it did only after the next look."""

        def unless_closed() -> T:
            if self.is_closed:
                raise UsageError(CLOSED)
            return command(self._session)

        try:
            return self._queue.submit(unless_closed)
        except RuntimeError:  # the thread has ended
            refused: Future[T] = Future()
            refused.set_exception(UsageError(CLOSED))
            return refused

    def look(self) -> Snapshot:
        """Notice what has changed on the disk, after all earlier commands."""
        return self.submit(self._publish).result()

    def do(self, command: Callable[Concatenate[Session, P], T], *args: P.args, **named: P.kwargs) -> T:
        """Run a command, and publish what it did, also if it failed half way. Raises what the command raises."""

        def and_publish(session: Session) -> T:
            try:
                return command(session, *args, **named)
            finally:
                self._publish(session)

        return self.submit(and_publish).result()

    def change(self, command: Callable[Concatenate[Session, P], T], *args: P.args, **named: P.kwargs) -> T:
        """For a command that bears on the result. The saved one goes first, so that no kill leaves it there."""

        def after_withdrawing(session: Session) -> T:
            self._results.withdraw()
            return command(session, *args, **named)

        return self.do(after_withdrawing)

    def measured(self) -> Snapshot:
        """Wait until every file is read."""
        while (now := self.look()).is_busy:
            time.sleep(WAKE_S)
        return now

    def write_results(self, name: str, input_in_view: int | None) -> None:
        """Raises UsageError if no file of this name is among them."""

        def write(_: Session) -> None:
            self._results.input_in_view = input_in_view
            self._results.write()
            if not (self._results.files and name in self._results.files.content):
                what = "cut to make" if name == SHEET_NAME else "result"
                raise UsageError(f"There is no {what} just now. The page says what is wanted.")

        self.do(write)

    def save_again(self, renew: bool = True) -> None:
        """What still cannot be saved is told in the snapshot."""
        with suppress(UsageError):
            self.do(self._save_again, renew)

    def close(self) -> None:
        def release(session: Session) -> None:
            self.is_closed = True
            self._save_again(session, renew=False)
            session.reader.close()
            if session.live:
                session.live.close()
            if session.held:
                shutil.rmtree(session.held.file.parent, ignore_errors=True)
            with suppress(OSError):
                drop_spares(session)

        self.submit(release).result()
        self._queue.shutdown()

    def _save_again(self, session: Session, renew: bool) -> None:
        with suppress(StrobalanceError, OSError):  # the folder may be gone
            if session.unsaved:
                session.change_job(lambda job: job)
            self._results.save_again(renew)

    def _publish(self, session: Session) -> Snapshot:
        now, results = self._unread, self._results
        try:
            now = replace(now, contents=(contents := session.contents()))
            if not (contents.has_rig or contents.job.test in STAND_TESTS):
                results.withdraw()
            else:
                runs, outcome = results.follow(contents)
                now = replace(now, runs=runs, outcome=outcome)
            if runs := now.runs:
                progress = 1 - (runs.waiting - session.reader.share) / max(len(contents.takes), runs.waiting, 1)
                grid = grid_of(session.folder, contents, runs.gathered.setup.rig) if session.memory else None
                now = replace(now, rig=runs.gathered.setup.rig, progress=progress, grid=grid)
            elif contents.has_rig:
                now = replace(now, rig=load_rig(rig_for(session.folder) or contents.rig_place))
        except Exception as error:  # whatever it is, the last result must not stay in view
            results.withdraw()
            now = replace(now, fault=error)
        self.snapshot = now = replace(
            now,
            can_undo=bool(session.steps.done),
            can_redo=bool(session.steps.undone),
            unsaved_job=session.unsaved,
            unsaved_results=results.unsaved,
            result_files=results.files,
            live=session.live,
            held=session.held,
        )
        return now
