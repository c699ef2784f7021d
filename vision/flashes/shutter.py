"""One model of how a camera's shutter met the flashes in a few frames: the way it scans, its gap, and the seam's track.

A flash lights the rows that are open just then. While a rolling shutter is closed, the scan passes a `gap` of rows,
which lie unlit between the two parts of every flash. With no gap, and a strobe in step with the frames, one flash ends
where the next begins. That seam has no step, and drifts as far as the strobe's period differs from a frame's.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from statistics import median_low

import numpy as np

from vision.flashes.seams import DOUBLE_STEP, Rows, Step, lit_alone
from vision.media.picture import Picture, Span

LATE_FRAME = 1.5  # of the usual step: a frame that comes later follows one that was dropped
SAME_SHARE = 0.02  # of the rows: two edges or gaps that differ by less are the same
# A plainly torn frame gives a sign of about 1. Rendered clips with no seam total up to 1 on their best track.
SURE_SEAM, PLAIN_LINE, FAINT_LINE = 3.0, 1.4, 0.7
USUAL_SCAN_LEAD = 2.0  # the head start of a downward scan, since few clips are stored upside down
TRACK_ANCHORS = 10

_Track = np.ndarray  # a seam's row in each frame


class Exposure:
    """A frame's rows and its time, which is all that the model needs of it."""

    def __init__(self, picture: Picture, on_its_side: bool, step_s: float, before: Exposure | None) -> None:
        self.rows = rows = Rows(picture, on_its_side)
        self.time = (picture.time_s or 0.0) / step_s
        self.follows = before is not None and self.time - before.time < LATE_FRAME
        #: Whether its rows can be compared with those of the frame before.
        self.alike = before is not None and self.follows and all(one.whole and one.even for one in (rows, before.rows))
        lights = sorted((rows.light, before.rows.light)) if before and not (rows.steps or before.rows.steps) else (1, 1)
        #: The light came or went in all rows at once, so there is no seam in the picture.
        self.at_once = lights[1] > DOUBLE_STEP * lights[0]
        self._signs: np.ndarray | None = None

    def signs(self, earlier: Exposure, later: Exposure) -> np.ndarray:
        """The evidence of a seam with no step at each row: for a scan down the stored frame, and for one up it."""
        if self._signs is None:
            rows, lines = self.rows, np.zeros(self.rows.count)
            self._signs = np.zeros((2, rows.count), np.float32)
            if self.alike and later.alike and rows.differs_from(later.rows):
                lines[rows.faint_lines(later.rows)] = FAINT_LINE
                if not (lines.any() or earlier.rows.steps or rows.steps or later.rows.steps):  # a line swamps a tear
                    self._signs += rows.tears(earlier.rows, later.rows)
            lines[[sum(step.rows) // 2 for step in rows.steps if not step.rise]] = PLAIN_LINE
            if lines.any():  # spread each line over `reach` rows, by which a track may miss it
                self._signs += np.convolve(lines, 1 - np.linspace(-0.5, 0.5, 2 * rows.reach + 1) ** 2, "same")
        return self._signs


class Shutter:
    """The model for one direction of scan. Any is possible, since a phone or a program may have turned the frames."""

    def __init__(self, frames: Sequence[Exposure], on_its_side: bool, backwards: bool, tracks: list[_Track]) -> None:
        self.frames, self.on_its_side, self.backwards, self.in_step = frames, on_its_side, backwards, bool(tracks)
        self._rows, reach = frames[0].rows.count, frames[0].rows.reach
        #: For each frame, the spans that one flash lit alone, in the order of their exposure.
        self.bands = [self._lit(one.rows, [int(track[at]) for track in tracks]) for at, one in enumerate(frames)]
        # The gap between a frame that ends lit and a next that begins lit. Parts of one flash cannot share rows.
        self._gaps = {
            place: gap
            for place, (own, after) in enumerate(pairwise(self.bands))
            if own and after and frames[place + 1].follows
            if own[-1][0] > after[0][0] == 0 and own[-1][1] == self._rows
            if (gap := own[-1][0] - after[0][1]) >= -2 * reach
        }
        self.gap = median_low(self._gaps.values() or [0])

    @classmethod
    def fits(cls, frames: Sequence[Exposure], on_its_side: bool) -> Iterator[tuple[float, Shutter]]:
        """A score and a model for each direction of scan. Yields nothing if there is no sign of a rolling shutter."""
        steps = sum(len(frame.rows.steps) for frame in frames)
        if not (steps or any(frame.alike for frame in frames[1:])):
            return
        signs = np.zeros((2, 0, frames[0].rows.count))
        if len(frames) > 2 and not any(frame.at_once for frame in frames[1:]):
            signs = np.stack([b.signs(a, c) for a, b, c in zip(frames, frames[1:], frames[2:], strict=False)], axis=1)
        found = [_tracks(own, np.array([frame.time for frame in frames]), frames[0].rows.reach) for own in signs]
        tracks = found[int(_along(signs[1], found[1]).sum() > _along(signs[0], found[0]).sum())]
        for backwards, own in zip((False, True), signs, strict=True) if steps or tracks else ():
            shutter = cls(frames, on_its_side, backwards, tracks)
            shared = sum(map(shutter.shares_flash, range(len(frames))))
            yield shared + steps / 10 + _along(own.clip(0), tracks).sum() - USUAL_SCAN_LEAD * backwards, shutter

    def _lit(self, rows: Rows, seams: list[int]) -> list[Span]:
        unseen = [row for row in seams if all(abs(row - one.rows[0]) > SAME_SHARE * rows.count for one in rows.steps)]
        reach = rows.reach
        spans = [(row - reach + 1, row + reach) for row in unseen if reach < row < rows.count - reach]
        steps = sorted([*rows.steps, *map(Step, spans if rows.even else ())], key=lambda step: step.rows)
        return self.ordered(lit_alone(steps, rows.count))

    def shares_flash(self, place: int) -> bool:
        """Whether the last band of that frame and the first of the next are one flash."""
        return place in self._gaps and abs(self._gaps[place] - self.gap) < SAME_SHARE * self._rows

    def stands_still(self, place: int) -> bool:
        """Whether a frame beside it has the same bands, whose edges may then be the scene's."""
        own, near = self.bands[place], self.bands[place - 1 : place] + self.bands[place + 1 : place + 2]
        return any(np.abs(np.subtract(own, it)).max() < SAME_SHARE * self._rows for it in near if len(it) == len(own))

    def turned(self, data: np.ndarray) -> np.ndarray:
        """A view in which the rows are in the order of their exposure."""
        return (data.T if self.on_its_side else data)[:: -1 if self.backwards else 1]

    def ordered(self, spans: list[Span]) -> list[Span]:
        """Convert spans from the stored order of rows to the order of exposure, or back."""
        return [(self._rows - stop, self._rows - first) for first, stop in spans[::-1]] if self.backwards else spans


def _tracks(signs: np.ndarray, times: np.ndarray, reach: int) -> list[_Track]:
    """Each sure seam's row at each time: a straight line through two plain signs, or a level one."""
    if signs.max(axis=1).sum() < SURE_SEAM:
        return []
    anchors = [(times[at + 1], signs[at].argmax()) for at in np.argsort(-signs.max(axis=1))[:TRACK_ANCHORS]]
    # A seam that drifts faster leaves a plain line in every frame.
    lines = [(t, row, (end - row) / (u - t)) for (t, row), (u, end) in combinations(anchors, 2) if u != t]
    lines = [(0, signs.sum(axis=0).argmax(), 0), *(line for line in lines if abs(line[2]) <= reach)]
    tracks = np.array([row + drift * (times - time) for time, row, drift in lines]).round().astype(int)
    sums = _along(signs, tracks)
    if sums.max() < SURE_SEAM:
        return []
    # A strobe at twice the frame rate may leave a second seam, at least half the rows away.
    best, rows = tracks[sums.argmax()], np.arange(signs.shape[1])
    return [best, *_tracks(signs * (np.abs(rows - best[1:-1, None]) > len(rows) / 3), times, reach)]


def _along(signs: np.ndarray, tracks: Sequence[_Track] | np.ndarray) -> np.ndarray:
    """The sum of the signs along each track. The first frame and the last have no signs."""
    rows = np.array(tracks, int).reshape(len(tracks), len(signs) + 2)[:, 1:-1].clip(0, signs.shape[1] - 1)
    return signs[np.arange(len(signs)), rows].sum(axis=1)
