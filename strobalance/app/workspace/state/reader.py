"""Measure the inputs in the background, before their corrections, and again whenever one or the rig changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from strobalance.app.faults import explain
from strobalance.inputs.entered.corrections import Corrections, Points
from strobalance.inputs.folder.files import Source
from strobalance.inputs.gather import table_runs
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.pictures.corrected import field_points
from strobalance.inputs.pictures.photos import photo_runs
from strobalance.inputs.pictures.video_runs import ReadVideo, video_runs
from strobalance.inputs.reasons import Rejection
from strobalance.inputs.setup import Setup, playback_of
from strobalance.options import Options
from vision.measurement import Reading
from vision.media.files import InputFile
from vision.photos import Kept

PLAYBACK_OPTIONS = ("pixel_aspect", "fields", "slow_motion")
Take = tuple[InputFile, ...]
Group = tuple[Take, ...]  # what is measured together: one video, one table, or all the photos


@dataclass(frozen=True, eq=False)
class Measured:
    """A photo's file, a table, or a take."""

    sources: tuple[Source, ...]
    runs: tuple[Run, ...]
    warnings: tuple[str, ...] = ()
    error: str | None = None  # one that would end a command, and so leaves the page without a result
    taught: frozenset[Points] = frozenset()  # what a video was read with, since points in one field serve them all
    video: ReadVideo | None = None  # every field's reading, for the chart and the report

    @property
    def source(self) -> Source:
        return self.sources[0]

    def is_outdated_by(self, corrections: Corrections) -> bool:
        changed = self.taught ^ set(field_points(self.source, corrections))
        # Balls placed in a field teach only a video that has no run without them.
        unaided = any(run.unbalance and not (run.portrait and run.portrait.taught) for run in self.runs)
        return any(points.marks or points.rim or not unaided for points in changed)


class _Abandoned(Exception):
    """The file or the rig has changed, or the test was closed."""


class _Task:
    future: Future[list[Measured]]
    is_wanted = True
    share = 0.0  # of a file, that is done

    def report(self, done: float, total: float | None) -> None:
        if not self.is_wanted:
            raise _Abandoned
        self.share = done / total if total else 0.0


class Reader:
    """Only the test's worker calls it. Its own thread gets what it needs as arguments, and answers in a future."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "reader")
        self._setup: Setup | None = None
        self._tasks: dict[Group, _Task] = {}
        self.on_measured: Callable[[], object] = lambda: None
        #: What has been seen in the photos, so that a correction or a new photo need not search them all again.
        self.kept: Kept = {}

    @property
    def share(self) -> float:
        """How much of the file in hand is done."""
        return next((min(task.share, 1) for task in self._tasks.values() if not task.future.done()), 0.0)

    def measured(self, takes: Sequence[Take], setup: Setup) -> list[Measured | None]:
        """For each take; None while it is still to come."""
        options = Options(**{name: getattr(setup.options, name) for name in PLAYBACK_OPTIONS})
        plain = replace(setup, warnings=(), order=None, corrections=Corrections(), options=options)
        if plain != self._setup:
            self._abandon(*self._tasks)
            self._setup, self.kept = plain, {}
        photos = tuple(take for take in takes if take[0].read_as == "photo")
        groups = [photos] * bool(photos) + [(take,) for take in takes if take[0].read_as != "photo"]
        self._abandon(*self._tasks.keys() - groups)
        found: dict[Take, Measured] = {}
        for group in groups:
            if (task := self._tasks.get(group)) and task.future.done():
                if any(one.is_outdated_by(setup.corrections) for one in task.future.result()):
                    self._abandon(group)
                else:
                    found.update(zip(group, task.future.result(), strict=True))
            if group not in self._tasks:
                self._begin(group, plain, setup.corrections)
        return [found.get(take) for take in takes]

    def close(self) -> None:
        self._abandon(*self._tasks)
        self._thread.shutdown()

    def _begin(self, group: Group, setup: Setup, corrections: Corrections) -> None:
        self._tasks[group] = task = _Task()
        task.future = self._thread.submit(_measure, group, setup, corrections, self.kept, task)
        task.future.add_done_callback(lambda _: self.on_measured() if task.is_wanted else None)

    def _abandon(self, *groups: Group) -> None:
        for task in map(self._tasks.pop, groups):
            task.is_wanted = False
            task.future.cancel()


def _measure(group: Group, setup: Setup, corrections: Corrections, kept: Kept, task: _Task) -> list[Measured]:
    sources = [tuple(map(Source.of, take)) for take in group]
    firsts, (file, *later) = [own[0] for own in sources], group[0]
    taught, cause = frozenset(field_points(firsts[0], corrections)), None
    try:
        if file.read_as == "table":
            rows, warnings = table_runs(file.path, setup)
            return [Measured(sources[0], tuple(rows), tuple(warnings))]
        if file.read_as != "photo":
            playback, reviewed = playback_of(setup.options, later), replace(setup, corrections=corrections)
            runs, warnings, video = video_runs(firsts[0], playback, reviewed, task.report)
            return [Measured(sources[0], tuple(runs), tuple(warnings), taught=taught, video=video)]
        found = photo_runs(firsts, [()] * len(group), setup, lambda: task.report(task.share + 1, 1), kept)
    except _Abandoned:
        raise
    except Exception as error:
        cause = explain(error)
        shown = shown_by(Reading(Rejection.UNREADABLE(cause=cause)), setup.rig)
        found = [[Run(file=one.path, name=one.name, kind=one.read_as, **shown)] for one, *_ in group]
    return [Measured(own, tuple(runs), (), cause, taught) for own, runs in zip(sources, found, strict=True)]
