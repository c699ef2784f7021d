"""Find in a frame the rows at which a rolling shutter passed from one flash to darkness, or to the next flash."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import cv2
import numpy as np

from vision.media.picture import STUDIO_BLACK, Picture, Span

COLUMNS, CELLS = 320, 64  # samples along a row: for comparing rows, and for their brightness
ROWS_A_REACH = 300  # flashes and codecs blur a seam over this share of the rows, either way
DARK_LEVEL, BURNT_LEVEL = 20, 245  # beyond these a cell cannot show a step
LEAST_STEP = 1.08  # of brightness: a row that got only a fifth more light
DOUBLE_STEP = 1.55  # a second flash adds less than this, and the first adds more to darkness
STEP_SHARE = 0.8  # of the cells that could show it
LEAST_WIDTH, LEAST_FAINT_WIDTH = 0.25, 0.5  # of the row: the backdrop may be too dark to show anything
FAINT_LINE_SHARE, FAINT_LINE_LEAD = 0.33, 2.0  # of the row, and over nearly all other rows
NOISE_LEVELS, SMOOTH_LEVELS = 2, 12
TEAR_SIGMAS, DOWNWARDS_SIGMAS, LEAST_LOSING_ROWS = 4.5, 1.9, 60
_LEVELS_A_LOG = 50
_LEAST_RISE = _LEVELS_A_LOG * math.log(LEAST_STEP)
_LOGS = {
    black: (_LEVELS_A_LOG * np.log1p((np.arange(256) - black).clip(0) / 4)).astype(np.uint8)
    for black in (0, STUDIO_BLACK)
}


@dataclass(frozen=True)
class Step:
    """Rows across which the light changes. A thin line has no rise."""

    rows: Span
    rise: float  # the logarithm of the brightness after it over that before


@dataclass(frozen=True)
class Lighting:
    """Of one frame's rows."""

    count: int
    steps: tuple[Step, ...]

    @property
    def even(self) -> bool:
        return not any(step.rise for step in self.steps)

    def bands(self, tear: Span | None = None) -> list[Span]:
        """The spans that one flash lit alone, as far as the steps and a `tear` tell."""
        steps = self.steps or ((Step(tear, 0.0),) if tear else ())
        # Flashes to a span, from either end of it: a great step is from none to one, a small one from one to two.
        flashes: list[set[int]] = [set() for _ in range(len(steps) + 1)]
        for place, step in enumerate(steps):
            low = int(abs(step.rise) < math.log(DOUBLE_STEP))
            flashes[place].add(low + (step.rise < 0))
            flashes[place + 1].add(low + (step.rise > 0))
        edges = [(0, 0), *(step.rows for step in steps), (self.count, self.count)]
        spans = [(above[1], below[0]) for above, below in pairwise(edges)]
        return [span for span, counts in zip(spans, flashes, strict=True) if counts == {1} and span[0] < span[1]]


def reach_of(rows: int) -> int:
    return max(round(rows / ROWS_A_REACH), 1)


class Rows:
    """A frame's luma, thinned along the sensor's rows. Those are its columns if it was stored `on_its_side`."""

    def __init__(self, picture: Picture, on_its_side: bool = False) -> None:
        data, self._black = picture.luma.data, STUDIO_BLACK * picture.studio_range
        self._data = cv2.transpose(data) if on_its_side else data
        self.count, self.reach = len(self._data), reach_of(len(self._data))
        self.lighting = Lighting(self.count, tuple(self._steps()))

    def _steps(self) -> list[Step]:
        lag, cells = self.reach + 1, cv2.resize(self._data, (CELLS, self.count), interpolation=cv2.INTER_LINEAR)
        logs = cv2.LUT(cells, _LOGS[self._black])
        same = cv2.threshold(cv2.absdiff(logs[:-lag], logs[lag:]), _LEAST_RISE, 1, cv2.THRESH_BINARY_INV)[1]
        # Nearly every row is ruled out at once, by its well lit cells that do not change.
        well_lit = cv2.inRange(cells[lag:], (self._black + 2 * DARK_LEVEL,), (BURNT_LEVEL - 1,))
        rows = np.flatnonzero(_sums(cv2.bitwise_and(same, well_lit)) <= (1 - STEP_SHARE) * CELLS)
        rows = rows[CELLS - same[rows].sum(axis=1) >= STEP_SHARE * LEAST_WIDTH * CELLS] if len(rows) else rows
        if not len(rows):
            return []
        # Judged by the rows about it, since a cell that is picked for its own noise seems to show a step.
        levels = cv2.blur(cells, (1, 6 * lag + 1))[rows + lag // 2]
        telling = (levels > self._black + DARK_LEVEL) & (np.minimum(cells[rows], cells[rows + lag]) < BURNT_LEVEL)
        rows = rows[_widths(logs[rows + lag].astype(np.int16) - logs[rows], telling) >= LEAST_WIDTH]
        groups = np.split(rows, np.flatnonzero(np.diff(rows) > 3 * lag) + 1) if len(rows) else []
        steps = (self._step(cells, logs, int(group[0]), int(group[-1]), lag) for group in groups)
        return [step for step in steps if step]

    def _step(self, cells: np.ndarray, logs: np.ndarray, first: int, last: int, lag: int) -> Step | None:
        """Between each of these rows and the one `lag` further on, the light changes. A step lasts, and a line not."""
        sides = slice(max(first - 3 * lag, 0), first + 1), slice(last + lag, last + 4 * lag + 1)
        levels = np.array([cells[side].mean(axis=0) for side in sides])
        telling = (levels.max(axis=0) > self._black + DARK_LEVEL) & (levels.min(axis=0) < BURNT_LEVEL)
        rises = np.median(logs[sides[1]], axis=0) - np.median(logs[sides[0]], axis=0)
        lasts = _widths(rises[None], telling[None])[0] >= LEAST_WIDTH
        rise = float(np.median(rises[telling])) / _LEVELS_A_LOG if lasts else 0.0
        if abs(rise) < math.log(DOUBLE_STEP) and telling.mean() < LEAST_FAINT_WIDTH:
            return None
        top, stop = sorted((first + lag, last + 1))
        return Step((max(top - 1, 1), min(stop + 1, self.count - 1)), rise)

    @cached_property
    def _samples(self) -> np.ndarray:
        return cv2.resize(self._data, (COLUMNS, self.count), interpolation=cv2.INTER_LINEAR)

    def _below(self, upper: Rows) -> np.ndarray:
        """How far its rows differ from those a little above them in that frame."""
        return cv2.absdiff(upper._samples[: -2 * self.reach], self._samples[2 * self.reach :])

    @cached_property
    def _within(self) -> np.ndarray:
        return self._below(self)

    def faint_line(self, later: Rows) -> Span | None:
        """One that comes or goes between the two frames. A flash that lasts a few rows leaves no plainer seam."""
        lag, change = self.reach + 1, cv2.subtract(later._samples, self._samples, dtype=cv2.CV_16S)
        ridge = cv2.addWeighted(change[lag:-lag], 2, cv2.add(change[: -2 * lag], change[2 * lag :]), -1, 0)
        # A level edge in the scene changes too, when the camera shakes.
        edges = cv2.dilate(cv2.absdiff(self._samples[: -2 * lag], self._samples[2 * lag :]), np.ones((2 * lag + 1, 1)))
        alike = np.abs(
            cv2.reduce(np.sign(ridge) * (edges < SMOOTH_LEVELS), 1, cv2.REDUCE_SUM, dtype=cv2.CV_32F).ravel()
        )
        # The rows at the edge hold a tape's switching noise, and in the dark each row has noise of its own.
        row = int(alike[3 * lag : -3 * lag].argmax()) + 3 * lag if len(alike) > 6 * lag else 0
        plain = alike[row] > max(FAINT_LINE_SHARE * COLUMNS, FAINT_LINE_LEAD * np.quantile(alike, 0.95))
        return (row + lag - 1, row + lag + 2) if plain else None

    def sequel(self, later: Rows) -> Sequel:
        lag = 2 * self.reach
        across = self._below(later)
        within = cv2.addWeighted(self._within, 0.5, later._within, 0.5, 0)
        # A pattern that moves may gain by chance, but a seam also stands out from the rows on either side of it.
        beside = within.copy()
        beside[lag:-lag] = cv2.addWeighted(within[: -2 * lag], 0.5, within[2 * lag :], 0.5, 0)
        gains = cv2.min(cv2.addWeighted(within, 1, across, -1, -NOISE_LEVELS), cv2.subtract(within, beside))
        losses = cv2.addWeighted(across, 1, within, -1, -NOISE_LEVELS)
        variances = cv2.reduce(cv2.max(gains, losses), 1, cv2.REDUCE_SUM2, dtype=cv2.CV_32F).ravel() + COLUMNS / 4
        downwards = (_sums(later._below(self)) - _sums(across)).astype(float)
        return Sequel(np.array([_sums(gains) - _sums(losses), variances, downwards, downwards**2]), lag)


@dataclass(frozen=True, eq=False)
class Sequel:
    """For each row, how much better it runs on from the next frame's rows above it than from its own frame's.

    It does so only at the seam between two flashes that lit equally, and only while something crosses there.
    """

    # The gain, and how much better the next frame fits above than below; each followed by its variance.
    sums: np.ndarray
    lag: int

    def __add__(self, other: Sequel) -> Sequel:
        return Sequel(self.sums + other.sums, self.lag)

    def downwards_at(self, seam: Span) -> np.ndarray:
        return self.sums[2:, min(max((seam[0] + seam[1] - self.lag) // 2, 0), self.sums.shape[1] - 1)]

    def tear(self) -> Span | None:
        """Of the sum of some frames' sequels."""
        gains, variances, downwards, squares = self.sums
        sigmas = gains / np.sqrt(variances) * (downwards > DOWNWARDS_SIGMAS * np.sqrt(squares))
        row = int(sigmas.argmax())
        # A turning rotor loses about as much in every other row. A camera that moves up or down gains at every edge.
        alone = gains.sum() < -LEAST_LOSING_ROWS * gains[row]
        return (row + 1, row + self.lag) if sigmas[row] > TEAR_SIGMAS and alone else None


def _widths(rises: np.ndarray, telling: np.ndarray) -> np.ndarray:
    """For each row of cells, the share that could show a step, if nearly all of those rise or fall. Else none."""
    alike = np.abs((np.sign(rises) * (telling & (np.abs(rises) > _LEAST_RISE))).sum(axis=1))
    return telling.mean(axis=1) * (alike >= STEP_SHARE * telling.sum(axis=1))


def _sums(rows: np.ndarray) -> np.ndarray:
    return cv2.reduce(rows, 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel()
