"""What `track` gives."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Literal, overload

import numpy as np

import strobalance
from strobalance.balance.capacity import capacity_of
from strobalance.balance.motion.runs import Motion
from strobalance.balance.motion.states import State
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import Vector
from strobalance.documents import INTERNAL
from strobalance.results import Result
from strobalance.runs.common_zero import NO_NAMED_ZERO
from strobalance.runs.gather import Progress
from strobalance.runs.observation import Run, Source
from strobalance.runs.setup import Setup
from strobalance.takes.follow import Lessons, Take
from strobalance.takes.runs import VideoRun, corrected_runs, read_take, runs_of, take_warnings, why_no_run
from strobalance.takes.settings import TrackSettings
from vision.reading import Ball

# Fields are unpacked this many at a time.
BLOCK_FIELDS = 1024
# Far finer than any reading, and spares documents the noise of 32-bit numbers.
DECIMALS = 3
_STATE_NAMES = [None if state == State.NONE else state.name.lower() for state in State]


@dataclass(frozen=True)
class Field:
    """One field, or one frame of progressive video."""

    file: Path
    time_s: float
    status: Literal["ok", "rejected"]
    reason: str | None
    balls: tuple[Ball, ...]  # each keeps its place from field to field
    unbalance: Unbalance | None  # what the balls cancel just then: the rotor's own only when they are steady
    run: int | None  # from 1
    state: str | None
    speed_deg_s: float | None  # the balls' mean against the rotor; clockwise is positive
    warnings: tuple[str, ...]


class Fields(Sequence[Field]):
    """Every field of a take, unpacked only when asked for."""

    def __init__(self, take: Take, motion: Motion | None, runs: Sequence[VideoRun]) -> None:
        self._file, self._rig, self._notes = take.file, take.log.rig, take.log.notes
        self.table = table = take.log.table
        self._run, self._state = np.zeros(len(table), np.uint32), np.zeros(len(table), np.uint8)
        self._speed_deg_s = np.full(len(table), np.nan, np.float32)
        time_s = np.ascontiguousarray(table["time_s"])

        def between(start_s: float, end_s: float) -> slice:
            return slice(time_s.searchsorted(start_s), time_s.searchsorted(end_s, "right"))

        for number, run in enumerate(runs, 1):
            self._run[between(run.start_s, run.end_s)] = number
            for stretch in run.states:
                self._state[between(stretch.start_s, stretch.end_s)] = _STATE_NAMES.index(stretch.state)
        if motion:
            self._speed_deg_s[table["ok"]] = motion.speed_deg_s
            self._speed_deg_s[self._state == State.HANGING] = np.nan

    def __len__(self) -> int:
        return len(self.table)

    @overload
    def __getitem__(self, index: int) -> Field: ...
    @overload
    def __getitem__(self, index: slice) -> list[Field]: ...
    def __getitem__(self, index: int | slice) -> Field | list[Field]:
        if isinstance(index, slice):
            return list(self._unpacked(index))
        first = range(len(self))[index]
        return next(self._unpacked(slice(first, first + 1)))

    def __iter__(self) -> Iterator[Field]:
        for first in range(0, len(self), BLOCK_FIELDS):
            yield from self._unpacked(slice(first, first + BLOCK_FIELDS))

    def _unpacked(self, chosen: slice) -> Iterator[Field]:
        table, rig = self.table[chosen], self._rig
        rows, from_mark = rig.ball_rows, bool(rig.marks)
        balls = table["balls"].astype(float).round(DECIMALS)
        balls[..., 0] %= 360
        columns = [table["time_s"], table["note"], table["at_least"], table["unbalance"], balls]
        columns += self._run[chosen], self._state[chosen], self._speed_deg_s[chosen].astype(float).round(1)
        for time_s, note, at_least, u, places, run, state, speed in zip(*(c.tolist() for c in columns), strict=True):
            reason, warnings = self._notes[note]
            common = run or None, _STATE_NAMES[state], speed if math.isfinite(speed) else None, warnings
            if reason is not None:
                yield Field(self._file, time_s, "rejected", reason, (), None, *common)
                continue
            unbalance = describe(rig, Vector(complex(u[0], u[1]), u[2], complex(u[3], u[4])), at_least, from_mark)
            found = tuple(Ball(row, *place) for row, place in zip(rows, places, strict=True))
            yield Field(self._file, time_s, "ok", None, found, unbalance, *common)


@dataclass(frozen=True, kw_only=True)
class TrackResult(Result):
    """The runs of one video, and every field."""

    observations: Fields  # type: ignore[assignment]
    runs: tuple[VideoRun, ...]
    measured_fields: int
    rejected_fields: int
    commonest_reason: str | None  # for which fields were rejected
    pixel_aspect: float | None  # where it is not the file's own
    fitted_pixel_aspect: float | None  # at which the rotor is round, and the angles were measured
    # To read the fields again, for drawing them.
    setup: Setup = field(metadata=INTERNAL, repr=False)
    track_settings: TrackSettings = field(metadata=INTERNAL, repr=False)
    lessons: Lessons = field(metadata=INTERNAL, repr=False)

    @property
    def machine_runs(self) -> tuple[Run, ...]:
        return self.runs


def track_result(file: Path, setup: Setup, settings: TrackSettings, progress: Progress | None = None) -> TrackResult:
    source = Source.of(file)
    take, motion = read_take(source, setup, settings, progress)
    runs, unapplied = corrected_runs(take, runs_of(take, motion, settings.rotation), source.sha256, setup)
    fields = Fields(take, motion, runs)
    measured = int(fields.table["ok"].sum())
    warnings = [*setup.warnings, *take_warnings(take, motion), *unapplied]
    warnings += [f"{run.name}: {warning}" for run in runs for warning in run.warnings]
    if take.portrait and not setup.rig.marks:
        warnings.append(NO_NAMED_ZERO)
    no_run = f"{file.name}: {why_no_run(take)}."
    if measured and not runs:
        warnings.append(no_run)
    return TrackResult(
        command="track",
        version=strobalance.__version__,
        error=None if measured or runs else no_run,
        warnings=tuple(warnings),
        rig=setup.rig,
        rig_file=setup.rig_file,
        lens_file=setup.lens_file,
        inputs=(source,),
        settings=asdict(settings) | ({"corrections": str(named)} if (named := setup.corrections.named_file) else {}),
        capacity_gmm=capacity_of(setup.rig).least_gmm,
        observations=fields,
        runs=tuple(runs),
        measured_fields=measured,
        rejected_fields=len(fields) - measured,
        commonest_reason=take.commonest_reason(),
        pixel_aspect=take.pixel_aspect,
        fitted_pixel_aspect=take.fitted_pixel_aspect,
        setup=setup,
        lessons=take.lessons,
        track_settings=replace(settings, pixel_aspect=take.pixel_aspect),
    )
