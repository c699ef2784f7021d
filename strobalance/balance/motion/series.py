"""Ball angles against time, and what the other stages derive from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib.angles import gap_deg

# A ball is in its place while it stays this near to its steady angle.
BAND_DEG = 2.0
# A median over this time hides a misread field or two, and no real movement.
SMOOTHING_S = 0.1
SMOOTHING_BLOCK = 8192  # fields at a time, since a median copies every window
# Speed is taken over this time on either side, which brings picture noise down to a few degrees a second.
SPEED_REACH_S = 0.06


@dataclass(frozen=True, eq=False)
class Series:
    """The measured fields of a video, in time order. Balls come row by row and keep their columns."""

    time_s: np.ndarray
    angle_deg: np.ndarray  # (fields, balls), from the mark
    sigma_deg: np.ndarray  # (fields, balls)
    mark_deg: np.ndarray  # the zero's direction in the picture, clockwise from straight up
    dark_before: np.ndarray  # whether the picture went dark since the previous measured field

    def __len__(self) -> int:
        return len(self.time_s)

    def part(self, first: int, stop: int) -> Series:
        columns = self.time_s, self.angle_deg, self.sigma_deg, self.mark_deg, self.dark_before
        return Series(*(column[first:stop] for column in columns))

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
        path = np.empty(self.angle_deg.shape)
        reach = min(max(self.fields_in(SMOOTHING_S) // 2, 1), 2)
        for ball, angles in enumerate(self.angle_deg.T):
            padded = np.pad(np.unwrap(_without_spikes(angles), period=360), reach, mode="edge")
            windows = sliding_window_view(padded, 2 * reach + 1)
            for first in range(0, len(self), SMOOTHING_BLOCK):
                block = slice(first, first + SMOOTHING_BLOCK)
                path[block, ball] = np.median(windows[block], axis=1)
        return path

    @cached_property
    def travel_deg(self) -> np.ndarray:
        """How far round the race the balls have gone, on average."""
        return self.path_deg.mean(axis=1)

    @cached_property
    def speed_deg_s(self) -> np.ndarray:
        """The balls' mean speed against the rotor; clockwise is positive."""
        index, reach = np.arange(len(self)), max(self.fields_in(SPEED_REACH_S), 1)
        before, after = np.maximum(index - reach, 0), np.minimum(index + reach, len(self) - 1)
        elapsed_s = np.maximum(self.time_s[after] - self.time_s[before], 1e-4)
        return (self.travel_deg[after] - self.travel_deg[before]) / elapsed_s


def _without_spikes(angle_deg: np.ndarray) -> np.ndarray:
    """A lone reading on the far side of the race would otherwise be counted as a whole turn."""
    mended = angle_deg.astype(float)
    before, here, after = mended[:-2], mended[1:-1], mended[2:]
    lone = (np.abs(gap_deg(after, before)) < BAND_DEG) & (np.abs(gap_deg(here, before)) > 90)
    here[lone] = before[lone]
    return mended


def moving_mean(values: np.ndarray, reach: int) -> np.ndarray:
    """The mean over `reach` neighbours on either side, or as many as there are."""
    index, sums = np.arange(len(values)), np.concatenate([[0], np.cumsum(values)])
    first, stop = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    return (sums[stop] - sums[first]) / (stop - first)


def stretches_of(labels: np.ndarray) -> list[tuple[int, int]]:
    """(first, stop) of each stretch of equal labels."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [(edges[i], edges[i + 1]) for i in range(len(edges) - 1)] if len(labels) else []
