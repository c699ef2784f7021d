"""Measure the inputs in the background, without their corrections, and again whenever one or the rig changes."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from strobalance.corrections.lookup import Corrections
from strobalance.review.faults import explain
from strobalance.runs.gather import Source, gather
from strobalance.runs.observation import Run
from strobalance.runs.setup import Setup, input_kind
from vision.reading import Reading

Stamp = tuple[int, int] | None


def stamp_of(file: Path) -> Stamp:
    with suppress(OSError):
        status = file.stat()
        return status.st_size, status.st_mtime_ns
    return None


@dataclass(frozen=True)
class Measured:
    stamp: Stamp
    source: Source
    runs: tuple[Run, ...]
    warnings: tuple[str, ...] = ()
    error: str | None = None  # one that would end a command, and so leaves the page without a result


class _Abandoned(Exception):
    """The rig has changed, or the review has ended."""


class Reader:
    def __init__(self, files: Sequence[Path]) -> None:
        self._files = files
        self._lock = threading.Lock()
        self._setup: Setup | None = None
        self._measured: dict[Path, Measured] = {}
        self._thread: threading.Thread | None = None
        #: Of the file in hand.
        self.share = 0.0

    def measured(self, setup: Setup) -> list[Measured | None]:
        """For each file; None while it is still to come."""
        plain = replace(setup, warnings=(), corrections=Corrections())
        with self._lock:
            if plain != self._setup:
                self._setup, self._measured = plain, {}
            self._measured = {file: one for file, one in self._measured.items() if one.stamp == stamp_of(file)}
            found = [self._measured.get(file) for file in self._files]
            if not all(found) and self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()
            return found

    def close(self) -> None:
        with self._lock:
            self._setup, thread = None, self._thread
        if thread:
            thread.join()

    def _work(self) -> None:
        while True:
            with self._lock:
                setup, file = self._setup, next((file for file in self._files if file not in self._measured), None)
                if setup is None or file is None:
                    self._thread = None
                    return
            with suppress(_Abandoned):
                measured = self._measure(file, setup)
                with self._lock:
                    self.share = 0.0
                    if setup is self._setup:
                        self._measured[file] = measured

    def _measure(self, file: Path, setup: Setup) -> Measured:
        def progress(done: float, total: float | None) -> None:
            if setup is not self._setup:
                raise _Abandoned
            self.share = done / total if total else 0.0

        stamp = stamp_of(file)
        try:
            gathered = gather([file], setup, progress=progress)
        except _Abandoned:
            raise
        except Exception as error:
            cause = explain(error)
            run = Run.of(setup.rig, Reading(cause), file, name=file.name, kind=input_kind(file))
            return Measured(stamp, Source.of(file), (run,), error=cause)
        return Measured(stamp, gathered.sources[0], gathered.runs, gathered.warnings)
