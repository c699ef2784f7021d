"""Fit the strobe's period to a video's readings, and so find the fields that two flashes shared.

The rows beyond a seam show the rotor one strobe period later, so a ball there seems to have moved by the rotor's turn
in that time. Joining two frames removes one frame's time from the lag, which mends it only if the period is one frame.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from basics.angles import gap_deg
from vision.flashes.bands import scan_axis
from vision.measurement import Reading
from vision.media.picture import Picture
from vision.reasons import Reason
from vision.video.neighbours import in_order_of

# In frames, and negative where the scan runs against the picture's axis. Each makes a seam that stands still.
PERIODS = np.array([-1, -1 / 2, -1 / 3, 1 / 3, 1 / 2, 1])
SEAM_PLACES = 32
FITTED_FIELDS, FIT_EVERY, KEPT_FIELDS = 48, 24, 96  # counts of measured fields, in which the seam hardly moves
KEPT_S, SEAM_STAYS_S = 10.0, 2.0
NOISE_DEG, HARMLESS_DEG = 0.5, 0.75
TURN_ERROR = 0.15  # of a turn between torn fields, whose faces match at a blend of two
EXPLAINED_SHARE = 0.24  # of the balls' scatter. Where they really move, a seam seldom explains over 0.2 by chance
# A seam may make balls overlap or jump. Fields rejected for that are fitted too, since the rest may all be wrong alike.
TORN_TOO = (Reason.OFF_RACE(), Reason.CONTRADICTED())


class _Field(NamedTuple):
    time_s: float
    joined: int  # 0, or the period that joining has mended
    angles_deg: list[float]
    rows_px: list[float]  # of the mark, and of each ball


class Tears:
    """Add the fields in time order, and then `finish`. `torn_s` then has the times of those that two flashes shared."""

    def __init__(self) -> None:
        self._fields: list[_Field] = []
        self._seams: list[tuple[float, float, float, float]] = []  # from and until when, the period, and the row
        self._turns: list[tuple[float, float]] = []  # a refused field may have its turn too
        self._unfitted, self._judged_s = 0, 0.0
        self._last: Reading | None = None
        self._lit_fields = 0  # since the last dark one: a strobe in step with the frames leaves none
        self.torn_s: set[float] = set()

    def add(self, picture: Picture, reading: Reading) -> None:
        time_s, seams, axis = picture.time_s or 0.0, picture.seams, scan_axis(picture)
        if self._lit_fields and reading.reason == Reason.UNLIT() and not seams:
            if self._lit_fields >= min(FITTED_FIELDS, len(self._fields)):
                self._judge()
            self._lit_fields = 0
        joined = 0
        if seams and seams.crowded and (scale := seams.to_row[axis]):
            way = int(np.sign(scale)) * (-1 if seams.backwards else 1)
            joined, edges = way * seams.joined, {row for span in seams.unlit for row in span if seams.in_step}
            self._seams.extend((time_s, time_s, way, (row - seams.to_row[2]) / scale) for row in edges)
        if self._last and reading.reason in TORN_TOO and (count := len(reading.candidates)) == len(self._last.balls):
            reading = replace(reading, reason=None, balls=reading.candidates, covariance=((0.0,) * count,) * count)
            reading = in_order_of(reading, self._last)
        if (reading.ok or reading.marks) and (joined or not seams):
            self._turns.append((time_s, reading.zero_bearing_deg))
        if reading.ok and (joined or not seams):
            self._last = reading
            points = (reading.marks or reading.balls)[0], *reading.balls
            rows_px = [(one.x_px, one.y_px)[axis] or 0.0 for one in points]
            self._fields.append(_Field(time_s, joined, [ball.angle_deg for ball in reading.balls], rows_px))
            self._unfitted, self._lit_fields = self._unfitted + 1, self._lit_fields + 1
        if self._unfitted == FIT_EVERY or time_s - self._judged_s > KEPT_S:
            self._judge()
            self._fields = [one for one in self._fields[-KEPT_FIELDS:] if one.time_s > time_s - KEPT_S]
            self._judged_s, first_s = time_s, self._fields[0].time_s if self._fields else time_s
            self._turns = [turn for turn in self._turns if turn[0] >= first_s]
            self._seams = [seam for seam in self._seams if seam[1] > first_s - SEAM_STAYS_S]

    def is_open(self, time_s: float) -> bool:
        """Whether the field of that time may yet prove torn."""
        return bool(self._fields) and self._fields[0].time_s <= time_s

    def finish(self) -> None:
        self._judge()
        self._fields.clear()

    def _judge(self) -> None:
        self._unfitted = 0
        if len(self._fields) < 2:
            return
        time_s, joined, angles_deg, rows_px = map(np.array, zip(*self._fields, strict=True))
        rates_deg, fastest_deg = _rates(time_s, *np.array(self._turns).T)
        last = slice(-FITTED_FIELDS, None)
        in_step = self._lit_fields >= min(FITTED_FIELDS, len(time_s))
        if in_step and (period := _period(joined[last], rates_deg[last], angles_deg[last], rows_px[last])):
            self._seams.append((time_s[last][0], time_s[-1], period, math.nan))
        top_px, bottom_px = rows_px.min(), rows_px.max()
        for from_s, to_s, period, row_px in self._seams:
            if not (row_px < top_px or row_px > bottom_px):
                near = (from_s - SEAM_STAYS_S < time_s) & (time_s < to_s + SEAM_STAYS_S) & (joined != period)
                self.torn_s.update(time_s[near & ~(np.abs(period - joined) * fastest_deg < HARMLESS_DEG)].tolist())


def _rates(time_s: np.ndarray, turned_s: np.ndarray, turn_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each time: four estimates of the turn per frame, and the faster of the two turns beside it, NaN if unknown."""
    next_to = np.diff(turned_s) < 1.5 * np.diff(turned_s).min()  # across a gap, whole turns are lost
    turns_deg = np.where(next_to, gap_deg(np.diff(turn_deg)), np.nan)
    before_deg, after_deg = (np.interp(time_s, at[next_to], turns_deg[next_to]) for at in (turned_s[1:], turned_s[:-1]))
    # The turn across a seam is not seen. It may change suddenly, and is misread as the mark crosses, so several are
    # tried.
    middle_deg = (before_deg + after_deg) / 2
    steadied_deg = np.median(sliding_window_view(np.pad(middle_deg, 2, "reflect"), 5), axis=1)
    fastest_deg = sliding_window_view(np.pad(np.abs(turns_deg), 1, "reflect"), 2).max(axis=1)
    estimates_deg = np.column_stack([before_deg, after_deg, middle_deg, steadied_deg])
    return estimates_deg, fastest_deg[turned_s.searchsorted(time_s)]


def _period(joined: np.ndarray, rates_deg: np.ndarray, angles_deg: np.ndarray, rows_px: np.ndarray) -> float:
    """The strobe's period in frames, if its seam explains why the balls stray from their places. Else zero."""
    offsets_deg = gap_deg(angles_deg, angles_deg[0]).astype(np.float32)
    if not _swings(offsets_deg) or np.abs(rates_deg).max() < HARMLESS_DEG:
        return 0.0
    beyond = (rows_px > np.linspace(rows_px.min(), rows_px.max(), SEAM_PLACES)[:, None, None]).astype(np.float32)
    # The zero has the turn of the mark, or of the side that has more of the face's pattern.
    sides = np.concatenate([beyond[..., 1:] - zero for zero in (beyond[..., :1], 0, 1)])
    lags_deg = np.concatenate([(PERIODS[:, None] - joined) * own for own in rates_deg.T], dtype=np.float32)
    errors_deg = lags_deg[:, None, :, None] * sides
    noise_deg = max(NOISE_DEG, TURN_ERROR * float(np.median(np.abs(rates_deg[:, 0]))))
    lag, side = divmod(int(_scatter(offsets_deg - errors_deg, noise_deg).argmin()), len(sides))
    # Balls that really move may fit too, but they move smoothly, and a seam would add jumps to that.
    both_deg = np.array([offsets_deg, offsets_deg - errors_deg[lag, side]])
    scatters = _scatter(both_deg, noise_deg), _scatter(np.diff(both_deg, axis=1), noise_deg)
    left = np.mean([after / before for before, after in scatters])
    steady = np.median(np.abs(both_deg[1] - np.median(both_deg[1], axis=0))) < 2 * NOISE_DEG
    return PERIODS[lag % len(PERIODS)] * (steady and 1 - left > EXPLAINED_SHARE and _swings(errors_deg[lag, side]))


def _swings(offsets_deg: np.ndarray) -> bool:
    """Whether a ball goes to and fro, as at a seam. One that creeps or is knocked fits some seam by chance."""
    rises, falls = ((own - np.minimum.accumulate(own)).max(axis=0) for own in (offsets_deg, -offsets_deg))
    return bool(np.minimum(rises, falls).max() > 2 * HARMLESS_DEG)


def _scatter(offsets_deg: np.ndarray, noise_deg: float) -> np.ndarray:
    """A robust scatter over fields and balls. The logarithm keeps one misread ball from deciding."""
    usual_deg = np.sort(offsets_deg, axis=-2)[..., offsets_deg.shape[-2] // 2, None, :]
    return np.log(np.maximum(np.abs(offsets_deg - usual_deg) / noise_deg, 1)).sum(axis=(-2, -1)) + 1
