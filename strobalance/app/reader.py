"""Measure the inputs in the background, before their corrections, and again whenever one or the rig changes."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from strobalance.app.faults import explain
from strobalance.inputs.corrections import field_points
from strobalance.inputs.corrections_file import Corrections, Points
from strobalance.inputs.files import Source, input_kind
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.photos import photo_runs
from strobalance.inputs.setup import Setup
from strobalance.inputs.video_runs import video_runs
from strobalance.options import Options
from vision.photos import Kept
from vision.reading import Reading

Stamp = tuple[int, int] | None


def stamp_of(file: Path) -> Stamp:
    with suppress(OSError):
        status = file.stat()
        return status.st_size, status.st_mtime_ns
    return None


@dataclass(frozen=True, eq=False)
class Measured:
    stamp: Stamp
    source: Source
    runs: tuple[Run, ...]
    warnings: tuple[str, ...] = ()
    error: str | None = None  # one that would end a command, and so leaves the page without a result
    taught: frozenset[Points] = frozenset()  # what a video was read with, since points in one field serve them all


class _Abandoned(Exception):
    """The rig has changed, or the review has ended."""


class Reader:
    def __init__(self, files: Sequence[Path]) -> None:
        self._files = files
        self._photos = [file for file in dict.fromkeys(files) if input_kind(file) == "photo"]
        self._lock = threading.Lock()
        self._setup: Setup | None = None
        self._measured: dict[Path, Measured] = {}
        self._thread: threading.Thread | None = None
        self._corrections = Corrections()
        #: Of the work in hand, in files.
        self.share = 0.0
        #: What has been seen in the photos, so that a correction need not search them all again.
        self.kept: Kept = {}

    def measured(self, setup: Setup) -> list[Measured | None]:
        """For each file; None while it is still to come."""
        plain = replace(
            setup, warnings=(), corrections=Corrections(), options=Options(pixel_aspect=setup.options.pixel_aspect)
        )
        with self._lock:
            if plain != self._setup:
                self._setup, self._measured, self.kept = plain, {}, {}
            self._corrections = setup.corrections
            stale = [file for file, one in self._measured.items() if self._is_stale(file, one)]
            if any(input_kind(file) == "photo" for file in stale):
                stale += self._photos
            self._measured = {file: one for file, one in self._measured.items() if file not in stale}
            found = [self._measured.get(file) for file in self._files]
            if not all(found) and self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()
            return found

    def _is_stale(self, file: Path, measured: Measured) -> bool:
        if measured.stamp != stamp_of(file):
            return True
        changed = measured.taught ^ set(field_points(measured.source, self._corrections))
        # Balls placed in a field teach only a video that has no run without them.
        unaided = any(run.unbalance and not (run.portrait and run.portrait.taught) for run in measured.runs)
        return any(points.marks or points.rim or not unaided for points in changed)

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
                files, corrections = self._photos if file in self._photos else [file], self._corrections
            with suppress(_Abandoned):
                measured = self._measure(files, setup, corrections)
                with self._lock:
                    self.share = 0.0
                    if setup is self._setup:
                        self._measured.update(zip(files, measured, strict=True))

    def _measure(self, files: list[Path], setup: Setup, corrections: Corrections) -> list[Measured]:
        """One video, or all the photos."""

        def progress(done: float, total: float | None) -> None:
            if setup is not self._setup:
                raise _Abandoned
            self.share = done / total if total else 0.0

        stamps, sources = [stamp_of(file) for file in files], [Source.of(file) for file in files]
        taught = frozenset(field_points(sources[0], corrections))
        try:
            if files is not self._photos:
                runs, warnings = video_runs(sources[0], replace(setup, corrections=corrections), progress)
                return [Measured(stamps[0], sources[0], tuple(runs), tuple(warnings), taught=taught)]
            runs = photo_runs(sources, [None] * len(files), setup, lambda: progress(self.share + 1, 1), self.kept)
            cause = None
        except _Abandoned:
            raise
        except Exception as error:
            cause = explain(error)
            shown = shown_by(Reading(cause), setup.rig)
            runs = [Run(file=file, name=file.name, kind=input_kind(file), **shown) for file in files]
        return [
            Measured(stamp, source, (run,), (), cause, taught)
            for stamp, source, run in zip(stamps, sources, runs, strict=True)
        ]
