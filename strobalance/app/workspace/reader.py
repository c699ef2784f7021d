"""Measure the inputs in the background, before their corrections, and again whenever one or the rig changes."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from strobalance.app.faults import explain
from strobalance.inputs.entered.corrections import Corrections, Points
from strobalance.inputs.folder.files import Source
from strobalance.inputs.gather import table_runs
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.pictures.corrected import field_points
from strobalance.inputs.pictures.photos import photo_runs
from strobalance.inputs.pictures.video_runs import video_runs
from strobalance.inputs.reasons import Rejection
from strobalance.inputs.setup import Setup, playback_of
from strobalance.options import Options
from vision.measurement import Reading
from vision.media.files import InputFile
from vision.photos import Kept


@dataclass(frozen=True, eq=False)
class Measured:
    """A photo's file, or a take."""

    sources: tuple[Source, ...]
    runs: tuple[Run, ...]
    warnings: tuple[str, ...] = ()
    error: str | None = None  # one that would end a command, and so leaves the page without a result
    taught: frozenset[Points] = frozenset()  # what a video was read with, since points in one field serve them all
    trace: Sequence[Sequence[float | None]] = ()  # of a video: the times, and each ball's angles at those

    @property
    def source(self) -> Source:
        return self.sources[0]


class _Abandoned(Exception):
    """The rig has changed, or the review has ended."""


PLAYBACK_OPTIONS = ("pixel_aspect", "fields", "slow_motion")
Take = tuple[InputFile, ...]


class Reader:
    def __init__(self) -> None:
        self._takes: Sequence[Take] = ()
        self._lock = threading.Lock()
        self._setup: Setup | None = None
        self._measured: dict[Take, Measured] = {}
        self._thread: threading.Thread | None = None
        self._corrections = Corrections()
        #: Of the work in hand, in files.
        self.share = 0.0
        #: What has been seen in the photos, so that a correction or a new photo need not search them all again.
        self.kept: Kept = {}

    def measured(self, takes: Sequence[Take], setup: Setup) -> list[Measured | None]:
        """For each take; None while it is still to come."""
        options = Options(**{name: getattr(setup.options, name) for name in PLAYBACK_OPTIONS})
        plain = replace(setup, warnings=(), order=None, corrections=Corrections(), options=options)
        with self._lock:
            if plain != self._setup:
                self._setup, self._measured, self.kept = plain, {}, {}
            stale = set(self._takes) ^ set(takes)
            self._takes, self._corrections = takes, setup.corrections
            stale |= {take for take, one in self._measured.items() if self._is_stale(one)}
            if _photos(stale):
                stale.update(_photos(takes))
            self._measured = {take: one for take, one in self._measured.items() if take not in stale}
            found = [self._measured.get(take) for take in takes]
            if not all(found) and self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()
            return found

    def _is_stale(self, measured: Measured) -> bool:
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
                setup, take = self._setup, next((take for take in self._takes if take not in self._measured), None)
                if setup is None or take is None:
                    self._thread = None
                    return
                photos, corrections = _photos(self._takes), self._corrections
                takes = photos if take in photos else [take]
            with suppress(_Abandoned):
                measured = self._measure(takes, setup, corrections)
                with self._lock:
                    self.share = 0.0
                    if setup is self._setup and (take not in photos or photos == _photos(self._takes)):
                        self._measured.update(zip(takes, measured, strict=True))

    def _measure(self, takes: list[Take], setup: Setup, corrections: Corrections) -> list[Measured]:
        """One video or table, or all the photos."""

        def progress(done: float, total: float | None) -> None:
            if setup is not self._setup or takes[0] not in self._takes:
                raise _Abandoned
            self.share = done / total if total else 0.0

        sources = [tuple(map(Source.of, take)) for take in takes]
        firsts = [own[0] for own in sources]
        taught, cause = frozenset(field_points(firsts[0], corrections)), None
        try:
            if takes[0][0].read_as == "table":
                rows, warnings = table_runs(takes[0][0].path, setup)
                return [Measured(sources[0], tuple(rows), tuple(warnings))]
            if not _photos(takes):
                reviewed = replace(setup, corrections=corrections)
                runs, warnings, log = video_runs(
                    firsts[0], playback_of(setup.options, takes[0][1:]), reviewed, progress
                )
                return [
                    Measured(
                        sources[0],
                        tuple(runs),
                        tuple(warnings),
                        taught=taught,
                        trace=log.trace() if log else (),
                    )
                ]
            found = photo_runs(firsts, [()] * len(takes), setup, lambda: progress(self.share + 1, 1), self.kept)
        except _Abandoned:
            raise
        except Exception as error:
            cause = explain(error)
            shown = shown_by(Reading(Rejection.UNREADABLE(cause=cause)), setup.rig)
            found = [[Run(file=file.path, name=file.name, kind=file.read_as, **shown)] for file, *_ in takes]
        return [Measured(own, tuple(runs), (), cause, taught) for own, runs in zip(sources, found, strict=True)]


def _photos(takes: Iterable[Take]) -> list[Take]:
    return [take for take in dict.fromkeys(takes) if take[0].read_as == "photo"]
