"""Every field's reading, packed. An hour of video has 180,000 fields, too many to keep as objects."""

from __future__ import annotations

import math
import pickle
import struct
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, overload

import numpy as np

from basics.angles import gap_deg
from basics.messages import Message
from calib.rig import Rig
from strobalance.balance.motion.machine.phases import MACHINE_STATES
from strobalance.balance.motion.runs import NO_PHASE, Motion, State
from strobalance.balance.motion.series import DARK_GAP_S, Series, gap_limit_s
from strobalance.balance.unbalance import Unbalance, describe, unbalance_of
from strobalance.balance.vectors import Vector
from strobalance.inputs.checks.rough import remedies_in
from strobalance.inputs.observation import VideoRun
from vision.measurement import Ball, Reading
from vision.media.picture import STUDIO_BLACK, Picture
from vision.reasons import Reason

# A whole reading, with its view and covariance, is kept this often: any steady stretch is long enough to hold one.
KEEP_EVERY_S = 0.4
# A field is dark when it has less than this share of the light of the last one that was measured.
DARK_SHARE = 0.6
COARSE_SAMPLES = 48  # along each side
# A picture repeats the last one if its samples differ by less than this on average, and at most. A sensor's
# noise alone gives more.
REPEAT_MEAN_LEVELS, REPEAT_MOST_LEVELS = 0.05, 5
NOTHING_FROZEN = (Reason.NO_ROTOR(), Reason.NO_FLASH(), Reason.UNLIT())
MOST_TRACED = 3000
# Fields are unpacked this many at a time.
BLOCK_FIELDS = 1024
# Far finer than any reading, and spares documents the noise of 32-bit numbers.
DECIMALS = 3
_STATE_NAMES = [None if state == State.NONE else state.name.lower() for state in State]
_PHASE_NAMES = (*MACHINE_STATES, None)

Note = tuple[Message | None, tuple[Message, ...]]  # a reason and warnings


class FieldLog:
    """Add the fields in time order, then read `table`, which has a record for each."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        balls = len(rig.ball_rows)
        self._type = np.dtype(
            [
                ("time_s", "<f8"),
                ("note", "<u4"),  # an index into `notes`
                ("ok", "?"),
                ("dark", "?"),
                ("rotor_seen", "?"),  # rejected, although a flash froze the rotor
                ("at_least", "?"),
                ("repeated", "?"),
                ("mark_deg", "<f4"),
                ("unbalance", "<f4", 5),  # a Vector: its value, variance and elongation
                ("balls", "<f4", (balls, 4)),  # angle, sigma, x, y
            ]
        )
        self._record = struct.Struct(f"<dI5?{6 + 4 * balls}f")
        self._blank = (math.nan,) * (6 + 4 * balls)
        self._packed = bytearray()
        self._notes: dict[Note, int] = {}
        self._kept: list[bytes] = []
        self._kept_s: list[float] = []
        self._lit = math.inf
        self._coarse = np.empty(0, np.int16)

    def add(self, time_s: float, coarse: np.ndarray, reading: Reading) -> None:
        """`coarse` is from `coarse_luma`."""
        light, last, self._coarse = int(coarse.sum()) / coarse.size, self._coarse, coarse
        note = self._notes.setdefault((reading.reason, reading.warnings), len(self._notes))
        if not reading.ok:
            dark = light < DARK_SHARE * self._lit < math.inf and reading.reason != Reason.BANDED()
            rotor_seen = not dark and reading.reason not in NOTHING_FROZEN
            self._packed += self._record.pack(time_s, note, False, dark, rotor_seen, False, False, *self._blank)
            return
        self._lit = light
        unbalance = unbalance_of(self.rig, reading)
        vector = unbalance.vector
        numbers = [reading.zero_bearing_deg, vector.value.real, vector.value.imag, vector.variance]
        numbers += vector.elongation.real, vector.elongation.imag
        for ball in reading.balls:
            numbers += ball.angle_deg, ball.sigma_deg, ball.x_px or 0.0, ball.y_px or 0.0
        repeated = last.shape == coarse.shape and _alike(coarse, last)
        self._packed += self._record.pack(time_s, note, True, False, False, unbalance.at_least, repeated, *numbers)
        if not self._kept_s or time_s - self._kept_s[-1] >= KEEP_EVERY_S:
            self._kept_s.append(time_s)
            self._kept.append(pickle.dumps(reading))

    @property
    def table(self) -> np.ndarray:
        return np.frombuffer(self._packed, self._type)

    @property
    def notes(self) -> list[Note]:
        return list(self._notes)

    def commonest_reason(self, fields: np.ndarray | slice = slice(None)) -> Message | None:
        """Why most of the rejected ones among these fields were. None if none was."""
        table = self.table[fields]
        notes = Counter(table["note"][~table["ok"]].tolist()).most_common(1)
        return self.notes[notes[0][0]][0] if notes else None

    def remedies(self, from_s: float = -math.inf, to_s: float = math.inf) -> list[object]:
        """For each rough field in that time, what would sharpen it."""
        time_s, own = self.table["time_s"], [remedies_in(warnings) for _, warnings in self._notes]
        notes = self.table["note"][bisect_left(time_s, from_s) : bisect_right(time_s, to_s)]
        return [remedy for note in notes.tolist() for remedy in own[note]]

    def series(self) -> Series:
        """The measured fields."""
        table = self.table
        ok = np.flatnonzero(table["ok"])
        dark = np.diff(np.cumsum(table["dark"])[ok], prepend=0)
        # Fields that are missing from the file count as darkness too.
        dark_before = 2 * dark >= np.diff(ok, prepend=-1) - 1
        # Under a slow strobe most fields are dark, so it is only off while no flash at all is seen.
        flashed = np.flatnonzero(table["ok"] | table["rotor_seen"])
        waits_s = np.diff(table["time_s"][flashed], prepend=0)
        paused = np.cumsum(waits_s > gap_limit_s(float(np.median(waits_s)) if len(ok) else 0))
        dark_before &= np.diff(paused[np.searchsorted(flashed, ok)], prepend=0) > 0
        time_s, balls = table["time_s"], table["balls"]
        if len(ok):
            dark_before[0] = ok[0] - flashed[0] <= 2 and time_s[flashed[0]] - time_s[0] > DARK_GAP_S
        return Series(
            time_s=time_s[ok],
            angle_deg=balls[ok, :, 0],
            sigma_deg=balls[ok, :, 1],
            mark_deg=table["mark_deg"][ok],
            dark_before=dark_before,
            flash=np.cumsum(~table["dark"], dtype=np.int32)[ok],
            repeated=table["repeated"][ok],
            field_s=float(np.median(np.diff(time_s))) if len(table) > 1 else 1.0,
        )

    def trace(self) -> list[list[float]]:
        """For a plot: the times of the measured fields, evenly thinned, and each ball's angles at those."""
        measured = self.table[self.table["ok"]]
        shown = measured[:: len(measured) // MOST_TRACED + 1]
        return [shown["time_s"].tolist(), *shown["balls"][:, :, 0].astype(float).round(1).T.tolist()]

    def all_kept(self) -> Iterator[tuple[float, Reading]]:
        return zip(self._kept_s, map(pickle.loads, self._kept), strict=True)

    def kept(self, from_s: float, to_s: float, angle_deg: tuple[float, ...] = ()) -> tuple[float, Reading]:
        """A full reading from this span or just before, and its time: the nearest to the angles, or the last."""
        stop = max(bisect_right(self._kept_s, to_s), 1)
        first = min(bisect_left(self._kept_s, from_s), stop - 1)
        best = stop - 1
        if angle_deg:
            table = self.table
            begin, end = bisect_left(table["time_s"], self._kept_s[first]), bisect_right(table["time_s"], to_s)
            fields = begin + np.searchsorted(table["time_s"][begin:end], self._kept_s[first:stop])
            best = first + int(np.abs(gap_deg(table["balls"][fields, :, 0], np.array(angle_deg))).max(axis=1).argmin())
        return self._kept_s[best], pickle.loads(self._kept[best])


def coarse_luma(picture: Picture) -> np.ndarray:
    """A coarse grid of the picture's brightness above black, to tell dark and repeated fields."""
    rows, columns = picture.luma.data.shape
    samples = picture.luma.data[:: rows // COARSE_SAMPLES + 1, :: columns // COARSE_SAMPLES + 1]
    return samples.astype(np.int16) - STUDIO_BLACK * picture.studio_range


def _alike(coarse: np.ndarray, other: np.ndarray) -> bool:
    change = np.abs(coarse - other)
    return bool(change.max() < REPEAT_MOST_LEVELS and change.mean() < REPEAT_MEAN_LEVELS)


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class Field:
    """One field, or one frame of progressive video."""

    file: Path
    time_s: float
    status: Literal["ok", "rejected"]
    reason: str | None
    reason_code: str | None
    balls: tuple[Ball, ...]  # each keeps its place from field to field
    unbalance: Unbalance | None  # what the balls cancel just then: the rotor's own only when they are steady
    run: int | None  # from 1
    state: str | None
    speed_deg_s: float | None  # the balls' mean against the rotor; clockwise is positive
    machine: str | None  # at rest, speeding up, at speed or slowing down
    rpm: float | None
    warnings: tuple[str, ...]
    warning_codes: tuple[str, ...]


class Fields(Sequence[Field]):
    """Every field of a video, unpacked only when asked for."""

    def __init__(self, file: Path, log: FieldLog, motion: Motion | None, runs: Sequence[VideoRun]) -> None:
        self._file, self._rig = file, log.rig
        self._reasons = [(reason.phrase, reason.kind.code) if reason else (None, None) for reason, _ in log.notes]
        self._warnings = [
            (tuple(one.phrase for one in own), tuple(one.kind.code for one in own)) for _, own in log.notes
        ]
        self.table = table = log.table
        self._run, self._state = np.zeros(len(table), np.uint32), np.zeros(len(table), np.uint8)
        self._speed_deg_s, self.rpm = np.full((2, len(table)), np.nan, np.float32)
        self._phase = np.full(len(table), NO_PHASE, np.uint8)
        time_s = np.ascontiguousarray(table["time_s"])

        def between(start_s: float, end_s: float) -> slice:
            return slice(time_s.searchsorted(start_s), time_s.searchsorted(end_s, "right"))

        for number, run in enumerate(runs, 1):
            self._run[between(run.start_s, run.end_s)] = number
            for stretch in run.states:
                self._state[between(stretch.start_s, stretch.end_s)] = _STATE_NAMES.index(stretch.state)
        if motion:
            self._speed_deg_s[table["ok"]] = motion.speed_deg_s
            self._phase[table["ok"]], self.rpm[table["ok"]] = motion.phase, motion.rpm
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
        columns += self._phase[chosen], self.rpm[chosen].round()
        records = zip(*(column.tolist() for column in columns), strict=True)
        for time_s, note, at_least, u, places, run, state, speed, phase, rpm in records:
            (reason, code), (warnings, codes) = self._reasons[note], self._warnings[note]
            common = run or None, _STATE_NAMES[state], _known(speed), _PHASE_NAMES[phase], _known(rpm), warnings, codes
            if reason is not None:
                yield Field(self._file, time_s, "rejected", reason, code, (), None, *common)
                continue
            unbalance = describe(rig, Vector(complex(u[0], u[1]), u[2], complex(u[3], u[4])), at_least, from_mark)
            found = tuple(Ball(row, *place) for row, place in zip(rows, places, strict=True))
            yield Field(self._file, time_s, "ok", None, None, found, unbalance, *common)
