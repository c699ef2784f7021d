"""What a frame's rows show of a rolling shutter: steps in the light, and signs of a seam that has no step."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from vision.media.picture import STUDIO_BLACK, Picture, Seams, Span

COLUMNS, CELLS = 256, 64  # samples along a row: for comparing rows, and for their brightness
ROWS_A_REACH = 300  # flashes and codecs blur a seam over this share of the rows, either way
FIELD_ROWS = 0.55  # to a displayed pixel: a field has a half
DARK_LEVEL, BURNT_LEVEL = 20, 245  # beyond these a cell cannot show a step
LEAST_STEP = 1.08  # of brightness: a row that got only a fifth more light
DOUBLE_STEP = 1.55  # a second flash adds less than this, and the first adds more to darkness
STEP_SHARE = 0.8  # of the cells that could show it
# Of the row, as the backdrop may be too dark to show anything: for a step, a faint one, and one that stands still.
LEAST_WIDTH, LEAST_FAINT_WIDTH, LEAST_STILL_WIDTH = 0.25, 0.5, 0.7
FAINT_LINE_SHARE = 0.3  # of the row, beyond nearly all other rows
NOISE_LEVELS, SMOOTH_LEVELS = 1, 12
NOISE_ENERGY = 20.0  # of a row's change
_LEVELS_A_LOG = 50
_LEAST_RISE, _DOUBLE_RISE = _LEVELS_A_LOG * math.log(LEAST_STEP), math.log(DOUBLE_STEP)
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
    rise: float = 0.0  # the logarithm of the brightness after it over that before
    width: float = 0.0  # the share of the row that shows it


def lit_alone(steps: list[Step], rows: int) -> list[Span]:
    """The spans between the steps that just one flash lit."""
    # Flashes to a span, from either end of it: a great step is from none to one, a small one from one to two.
    flashes: list[set[int]] = [set() for _ in range(len(steps) + 1)]
    for place, step in enumerate(steps):
        low = int(abs(step.rise) < _DOUBLE_RISE)
        flashes[place].add(low + (step.rise < 0))
        flashes[place + 1].add(low + (step.rise > 0))
    edges = [(0, 0), *(step.rows for step in steps), (rows, rows)]
    spans = [(above[1], below[0]) for above, below in pairwise(edges)]
    return [span for span, counts in zip(spans, flashes, strict=True) if counts == {1} and span[0] < span[1]]


def unlit_between(lit: list[Span], rows: int) -> tuple[Span, ...]:
    """Two lit spans that meet have an empty one between them."""
    spans = ((above[1], below[0]) for above, below in pairwise([(0, 0), *lit, (rows, rows)]))
    return tuple((first, stop) for first, stop in spans if first < stop or 0 < first < rows)


def sides_of(picture: Picture) -> tuple[bool, ...]:
    """Whether it may be stored on its side. Sensors are wider than high, and a program may turn a photo any way."""
    rows, columns = picture.luma.data.shape
    return (False, True) if picture.time_s is None or (picture.height > picture.width and rows > columns) else (False,)


class Rows:
    """A frame's luma, thinned along the sensor's rows. Those are its columns if it was stored `on_its_side`."""

    def __init__(self, picture: Picture, on_its_side: bool = False) -> None:
        data, self._black = picture.luma.data, STUDIO_BLACK * picture.studio_range
        self.to_row, self.count = picture.luma.from_display[int(not on_its_side)], data.shape[int(on_its_side)]
        self.reach = max(round(self.count / ROWS_A_REACH), 1)
        #: Fields lie half a row apart, which would pass for a tear at every level edge, so only frames are compared.
        self.whole = max(map(abs, self.to_row[:2].tolist())) > FIELD_ROWS
        self._samples = _thinned(data, COLUMNS if self.whole else CELLS, on_its_side)
        cells = _thinned(self._samples, CELLS) if self.whole else self._samples
        self.light = cv2.mean(cells)[0] - self._black + DARK_LEVEL / 5
        self.steps = self._steps(cells)
        self.even = not any(step.rise for step in self.steps)

    def _steps(self, cells: np.ndarray) -> list[Step]:
        lag, logs = self.reach + 1, cv2.LUT(cells, _LOGS[self._black])
        same = cv2.threshold(cv2.absdiff(logs[:-lag], logs[lag:]), _LEAST_RISE, 1, cv2.THRESH_BINARY_INV)[1]
        # Nearly every row is ruled out at once, by its well lit cells that do not change.
        well_lit = cv2.inRange(cells[lag:], (self._black + 2 * DARK_LEVEL,), (BURNT_LEVEL - 1,))
        unchanged = cv2.reduce(cv2.bitwise_and(same, well_lit), 1, cv2.REDUCE_SUM, dtype=cv2.CV_32S)
        rows = np.flatnonzero(unchanged <= (1 - STEP_SHARE) * CELLS)
        if len(rows):  # and in the dark, by too few cells that are bright on either side
            changed = (same[rows] == 0) & (np.maximum(cells[rows], cells[rows + lag]) > self._black + DARK_LEVEL)
            rows = rows[changed.sum(axis=1) >= STEP_SHARE * LEAST_WIDTH * CELLS]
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
        if abs(rise) < _DOUBLE_RISE and telling.mean() < LEAST_FAINT_WIDTH:
            return None
        top, stop = sorted((first + lag, last + 1))
        return Step((max(top - 1, 1), min(stop + 1, self.count - 1)), rise, float(telling.mean()))

    def still_band(self) -> Seams | None:
        """The widest that one flash lit, if it is plain without other frames. Flashes that overlap make two steps."""
        # A step in the outermost rows is the picture's border, such as scanning or resampling leaves.
        steps = [step for step in self.steps if step.rows[0] > self.reach and step.rows[1] < self.count - self.reach]
        lit = sorted(lit_alone(steps, self.count), key=lambda span: span[0] - span[1])
        great = [abs(step.rise) > _DOUBLE_RISE for step in steps if step.rise and step.width > LEAST_STILL_WIDTH]
        plain = lit and (great.count(False) > 1 or (any(great) and len(lit) == 1))
        return Seams(self.to_row, self.count, unlit_between(lit[:1], self.count)) if plain else None

    def differs_from(self, other: Rows) -> bool:
        """Whether anything has moved. Until it does, a seam does no harm."""
        return cv2.norm(self._samples, other._samples, cv2.NORM_INF) > 2 * SMOOTH_LEVELS

    def faint_lines(self, later: Rows) -> np.ndarray:
        """For each row, whether a line comes or goes there. A flash that lasts a few rows leaves no plainer seam."""
        lag, change = self.reach + 1, cv2.subtract(later._samples, self._samples, dtype=cv2.CV_16S)
        ridge = cv2.addWeighted(change[lag:-lag], 2, cv2.add(change[: -2 * lag], change[2 * lag :]), -1, 0)
        # A level edge in the scene changes too, when the camera shakes.
        edges = cv2.dilate(cv2.absdiff(self._samples[: -2 * lag], self._samples[2 * lag :]), np.ones((2 * lag + 1, 1)))
        alike = np.abs((np.sign(ridge) * (edges < SMOOTH_LEVELS)).sum(axis=1, dtype=np.int16))
        # In the dark each row has noise of its own, and the rows at the edge hold a tape's switching noise.
        plain = (alike > FAINT_LINE_SHARE * COLUMNS + np.sort(alike)[-len(alike) // 20]) & (alike == alike.max())
        return np.pad(plain[3 * lag : -3 * lag], 4 * lag)[: self.count]

    def tears(self, earlier: Rows, later: Rows) -> np.ndarray:
        """For each row, how plainly the picture above it changes a frame later than below it; and a frame sooner.

        All that stands still drops out of the changes, level edges too. A pattern that moves down fits late as well,
        but in the rows about it too, or across one gap alone.
        """
        first, second = (
            cv2.LUT(cv2.addWeighted(after._samples, 1, before._samples, -1, 128), _ROOTS)
            for before, after in ((earlier, self), (self, later))
        )
        sizes = np.sqrt((np.vecdot(first, first) + np.vecdot(second, second)) / 2 + NOISE_ENERGY)
        leads = []
        for gap in (self.reach, 2 * self.reach):
            pairs = (second, first), (first, second), (first, first), (second, second)
            fits = np.zeros((4, self.count))
            fits[:, gap // 2 : gap // 2 - gap] = [np.vecdot(upper[:-gap], lower[gap:]) for upper, lower in pairs]
            fits /= np.roll(sizes, gap // 2) * np.roll(sizes, gap // 2 - gap)
            lagged = fits[:2]
            leads += [lagged, _ridge(lagged - fits[2:].mean(axis=0), gap + 1), _ridge(lagged - lagged[::-1], gap + 1)]
        return np.min(leads, axis=0)


def _thinned(data: np.ndarray, columns: int, on_its_side: bool = False) -> np.ndarray:
    if on_its_side:
        return cv2.transpose(cv2.resize(data, (data.shape[1], columns), interpolation=cv2.INTER_NEAREST))
    return cv2.resize(data, (columns, len(data)), interpolation=cv2.INTER_NEAREST)


def _ridge(values: np.ndarray, reach: int) -> np.ndarray:
    """How far each stands out from those that far off on either side."""
    return values - (np.roll(values, reach, axis=1) + np.roll(values, -reach, axis=1)) / 2


def _widths(rises: np.ndarray, telling: np.ndarray) -> np.ndarray:
    """For each row of cells, the share that could show a step, if nearly all of those rise or fall. Else none."""
    alike = np.abs((np.sign(rises) * (telling & (np.abs(rises) > _LEAST_RISE))).sum(axis=1))
    return telling.mean(axis=1) * (alike >= STEP_SHARE * telling.sum(axis=1))
