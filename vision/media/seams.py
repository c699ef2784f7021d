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
NOISE_LEVELS, SMOOTH_LEVELS = 1, 12
TEAR_CORRELATION = 0.22  # over 20 frames. Turning rotors and shaking cameras reach 0.16
TEAR_SIGMAS = 2.3  # a seam shows in frame after frame, and a ball that passes in one or two
STILL_ENERGY = 5.0  # of a row's change: about what the noise leaves
_LEVELS_A_LOG = 50
_LEAST_RISE = _LEVELS_A_LOG * math.log(LEAST_STEP)
_LOGS = {
    black: (_LEVELS_A_LOG * np.log1p((np.arange(256) - black).clip(0) / 4)).astype(np.uint8)
    for black in (0, STUDIO_BLACK)
}
# The root keeps one glint from outweighing a faint pattern.
_CHANGES = np.arange(-128, 128, dtype=np.float32)
_ROOTS = np.sign(_CHANGES) * np.sqrt((np.abs(_CHANGES) - NOISE_LEVELS).clip(0))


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


def unlit_between(lit: list[Span], rows: int) -> list[Span]:
    """Two lit spans that meet have an empty one between them."""
    return [
        (above[1], below[0])
        for above, below in zip([(0, 0), *lit], [*lit, (rows, rows)], strict=True)
        if above[1] < below[0] or 0 < above[1] < rows
    ]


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

    def change_to(self, later: Rows) -> np.ndarray:
        """All that stands still drops out of it, level edges too."""
        return cv2.LUT(cv2.addWeighted(later._samples, 1, self._samples, -1, 128), _ROOTS)


@dataclass(frozen=True, eq=False)
class Sequel:
    """For each row, how like the change just below it the change just above it is: at once, a frame late, and early.

    Only at a seam between two flashes does the upper change come a frame late, and only while something crosses it.
    """

    products: np.ndarray  # by gap, by timing and by row
    energy: np.ndarray  # of each row's change
    downwards: np.ndarray  # how much better the upper change fits late than early, and the square of that
    count: int = 1

    @classmethod
    def of(cls, earlier: np.ndarray, later: np.ndarray) -> Sequel:
        """From two successive changes."""
        products = np.zeros((2, 3, len(later)))
        for own, gap in zip(products, _gaps(len(later)), strict=True):
            pairs = (later, later), (later, earlier), (earlier, later)
            own[:, gap // 2 : gap // 2 - gap] = [np.vecdot(upper[:-gap], lower[gap:]) for upper, lower in pairs]
        lead = products[-1, 1] - products[-1, 2]
        return cls(products, np.vecdot(later, later), np.array([lead, lead**2]))

    def __add__(self, other: Sequel) -> Sequel:
        sums = self.products + other.products, self.energy + other.energy, self.downwards + other.downwards
        return Sequel(*sums, self.count + other.count)

    def downwards_at(self, seam: Span) -> np.ndarray:
        return self.downwards[:, min(sum(seam) // 2, len(self.energy) - 1)]

    def tear(self) -> Span | None:
        """Of the sum of some frames' sequels. A pattern that moves down fits late too, but at one gap alone."""
        leads = []
        for products, gap in zip(self.products, _gaps(len(self.energy)), strict=True):
            above, below = np.roll(self.energy, gap // 2), np.roll(self.energy, gap // 2 - gap)
            at_once, late, early = products / (np.sqrt(above * below) + STILL_ENERGY * self.count)
            leads += [late, *(_ridge(late - other, gap + 1) for other in (at_once, early))]
        lead = np.min(leads, axis=0) * (self.downwards[0] > TEAR_SIGMAS * np.sqrt(self.downwards[1]))
        row, reach = int(lead.argmax()), reach_of(len(self.energy))
        return (row - reach + 1, row + reach) if lead[row] > TEAR_CORRELATION else None


def _gaps(rows: int) -> tuple[int, int]:
    return reach_of(rows), 2 * reach_of(rows)


def _ridge(values: np.ndarray, reach: int) -> np.ndarray:
    """How far each stands out from those that far off on either side."""
    padded = np.pad(values, reach, "edge")
    return values - (padded[: -2 * reach] + padded[2 * reach :]) / 2


def _widths(rises: np.ndarray, telling: np.ndarray) -> np.ndarray:
    """For each row of cells, the share that could show a step, if nearly all of those rise or fall. Else none."""
    alike = np.abs((np.sign(rises) * (telling & (np.abs(rises) > _LEAST_RISE))).sum(axis=1))
    return telling.mean(axis=1) * (alike >= STEP_SHARE * telling.sum(axis=1))


def _sums(rows: np.ndarray) -> np.ndarray:
    return cv2.reduce(rows, 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S).ravel()
