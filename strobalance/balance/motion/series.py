"""Ball angles against time, and what the other stages derive from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from basics.angles import gap_deg

# A ball is in its place while it stays this near to its steady angle.
BAND_DEG = 2.0
# A median over this time hides a misread field or two, and no real movement.
SMOOTHING_S = 0.1
MEDIAN_BLOCK = 4096  # fields at a time, since a median copies every window
# Speed is taken over this time on either side, which brings picture noise down to a few degrees a second.
SPEED_REACH_S = 0.06
# Darkness longer than this may hide a restart. A strobe that only misses a few flashes is dark for less.
DARK_GAP_S = 0.5
# With a slow strobe, or when fields are skipped, a gap must also be this many usual intervals.
GAP_INTERVALS = 3.5
# A lit gap is a hand in the way or a blurred run-up, unless it is long enough to hide a whole restart.
LIT_GAP_S = 4.0
# Readings of one picture differ by less, even when a codec is still sharpening it.
SAME_PICTURE_DEG = 0.5
# A picture has frozen if it stops changing for FREEZE_S although things moved this far in the time just before.
BEFORE_FREEZE_S, BEFORE_FREEZE_DEG, FREEZE_S = 0.6, 1.0, 0.25


@dataclass(frozen=True, eq=False)
class Series:
    """The measured fields of a video, in time order. Balls come row by row and keep their columns."""

    time_s: np.ndarray
    angle_deg: np.ndarray  # (fields, balls), from the mark
    sigma_deg: np.ndarray  # (fields, balls)
    mark_deg: np.ndarray  # the zero's direction in the picture, clockwise from straight up
    dark_before: np.ndarray  # whether the picture went dark since the previous measured field, or the clip's beginning
    flash: np.ndarray  # counts the lit fields, measured or not
    repeated: np.ndarray  # whether the picture is the previous one over again, noise and all
    field_s: float  # the camera's time from one field to the next

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, fields: slice | np.ndarray) -> Series:
        columns = self.time_s, self.angle_deg, self.sigma_deg, self.mark_deg, self.dark_before, self.flash
        time_s, angle_deg, sigma_deg, mark_deg, dark_before, flash = (column[fields] for column in columns)
        return Series(time_s, angle_deg, sigma_deg, mark_deg, dark_before, flash, self.repeated[fields], self.field_s)

    @cached_property
    def interval_s(self) -> float:
        """The usual time from one measured field to the next."""
        return max(float(np.median(np.diff(self.time_s))), 1e-4) if len(self) > 1 else 1.0

    def fields_in(self, duration_s: float) -> int:
        return round(duration_s / self.interval_s)

    def span_s(self, first: int, stop: int) -> float:
        return float(self.time_s[stop - 1] - self.time_s[first]) if stop > first else 0.0

    @cached_property
    def path_deg(self) -> np.ndarray:
        """The angles with whole turns counted, and with lone misreadings taken out."""
        reach = min(max(self.fields_in(SMOOTHING_S) // 2, 1), 2)
        paths = (np.unwrap(_without_spikes(angles), period=360) for angles in self.angle_deg.T)
        return np.column_stack([moving_median(path, reach) for path in paths])

    @cached_property
    def speed_deg_s(self) -> np.ndarray:
        """The balls' mean speed against the rotor; clockwise is positive."""
        index, reach = np.arange(len(self)), max(self.fields_in(SPEED_REACH_S), 1)
        before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(self) - 1)
        elapsed_s, travel_deg = np.maximum(self.time_s[after] - self.time_s[before], 1e-4), self.path_deg.mean(axis=1)
        return (travel_deg[after] - travel_deg[before]) / elapsed_s

    @cached_property
    def turn_deg(self) -> np.ndarray:
        """The rotor's turn since the previous flash, less whole turns. Where that was not measured, the last known."""
        known = np.flatnonzero(np.diff(self.flash) == 1)
        if not len(known):
            known = np.arange(len(self) - 1)
        latest = known[np.maximum(np.searchsorted(known, np.arange(len(self))) - 1, 0)]
        return gap_deg(np.diff(self.mark_deg.astype(float)))[latest]

    def pieces(self) -> list[slice]:
        """The stretches between gaps in which the machine may have done anything."""
        gaps_s = np.diff(self.time_s)
        breaks = (gaps_s > gap_limit_s(self.interval_s)) & (self.dark_before[1:] | (gaps_s > LIT_GAP_S))
        edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(self)]
        return [slice(first, stop) for first, stop in pairwise(edges) if stop > first]

    def frozen(self) -> np.ndarray:
        """The fields that only repeat a picture in which things were moving, and so show nothing of their own time.

        A codec also repeats pictures of a still scene. Those follow stillness, and are kept.
        """
        if not self.repeated.any():
            return self.repeated
        seen_deg, index = np.column_stack([self.angle_deg, self.mark_deg]), np.arange(len(self))
        steps_deg = gap_deg(np.diff(seen_deg, axis=0, prepend=seen_deg[:1]))
        same = (np.abs(steps_deg).max(axis=1) < SAME_PICTURE_DEG) & (index > 0)
        new = np.maximum.accumulate(index * ~same)  # the field that first showed each field's picture
        # The step to that picture is left out of the movement before it, as it may be a cut in the recording.
        earlier = np.searchsorted(self.time_s, self.time_s - BEFORE_FREEZE_S)
        moved_deg = gap_deg(seen_deg - steps_deg[new] * (new > earlier)[:, None], seen_deg[earlier])
        copied = same & self.repeated
        stale = copied & (np.abs(moved_deg).max(axis=1) > BEFORE_FREEZE_DEG)
        # A camera that merely doubles frames soon gives a fresh one. After a freeze, even key frames repeat the
        # picture.
        fresh = np.maximum.accumulate(index * ~copied)
        stuck = (self.time_s - self.time_s[fresh] >= FREEZE_S) & stale[np.minimum(fresh + 1, len(self) - 1)]
        since = np.maximum.accumulate(np.where(stuck, index, -1))
        return stale | (since > new)


def gap_limit_s(interval_s: float) -> float:
    """The longest time without a reading that cannot end a run."""
    return max(DARK_GAP_S, GAP_INTERVALS * interval_s)


def _without_spikes(angle_deg: np.ndarray) -> np.ndarray:
    """Replace lone readings on the far side of the race, which would otherwise be counted as a whole turn."""
    mended = angle_deg.astype(float)
    before, here, after = mended[:-2], mended[1:-1], mended[2:]
    lone = (np.abs(gap_deg(after, before)) < BAND_DEG) & (np.abs(gap_deg(here, before)) > 90)
    here[lone] = before[lone]
    return mended


def windows_of(values: np.ndarray, reach: int) -> np.ndarray:
    """Each value with `reach` neighbours on either side, along a new last axis. The ends are repeated."""
    padded = np.pad(values, [(reach, reach), *[(0, 0)] * (values.ndim - 1)], mode="edge")
    return sliding_window_view(padded, 2 * reach + 1, axis=0)


def moving_median(values: np.ndarray, reach: int) -> np.ndarray:
    windows = windows_of(values, reach)
    blocks = range(0, len(values), MEDIAN_BLOCK)
    return np.concatenate([np.median(windows[first : first + MEDIAN_BLOCK], axis=1) for first in blocks])


def moving_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean over `reach` neighbours on either side, or as many as there are."""
    index, sums = np.arange(len(values)), np.concatenate([[0], np.cumsum(values)])
    first, stop = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    return (sums[stop] - sums[first]) / (stop - first)


def stretches_of(labels: np.ndarray) -> list[tuple[int, int]]:
    """(first, stop) of each stretch of equal labels."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return list(pairwise(edges)) if len(labels) else []
