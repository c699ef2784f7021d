"""Put each flash back together: a rolling shutter gives its lower rows to one frame, and its upper rows to the next.

The method is that of Bradley, Atcheson, Ihrke and Heidrich (PROCAMS 2009). A frame's picture depends only on the
FRAMES_BEFORE and FRAMES_AFTER about it, so it is the same wherever the reading began.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from statistics import median_low

import cv2
import numpy as np

from vision.media.picture import STUDIO_BLACK, Picture, Plane, Seams, Span
from vision.media.seams import Lighting, Rows, Sequel, reach_of, unlit_between

FRAMES_BEFORE, FRAMES_AFTER = 15, 4
LATE_FRAME = 1.5  # of the usual step: a frame that comes later follows one that was dropped
STILL_SHARE = 0.02  # of the rows: a seam that moves less from frame to frame may be an edge in the scene
USUAL_SCAN_LEAD = 2.0  # in joined flashes, or in sigmas of how well their parts run on
FADE_ROWS = 8
LEAST_LINES, LEAST_SEQUELS = 2, 12  # fewer may show a seam by chance


@dataclass(frozen=True)
class Scan:
    """How the sensor's rows lie in the stored frame. A phone or a program may have turned it."""

    on_its_side: bool
    backwards: bool

    def turned(self, data: np.ndarray) -> np.ndarray:
        """A view in which the rows are in the order of their exposure."""
        data = data.T if self.on_its_side else data
        return data[::-1] if self.backwards else data

    def to_row(self, picture: Picture) -> np.ndarray:
        return picture.luma.from_display[int(not self.on_its_side)]

    def ordered(self, spans: Sequence[Span], rows: int) -> list[Span]:
        """Stored spans as exposed, or the reverse."""
        return [(rows - stop, rows - first) for first, stop in spans[::-1]] if self.backwards else list(spans)


@dataclass(eq=False)
class _Frame:
    picture: Picture | None  # dropped once it has been given out
    lighting: dict[bool, Lighting]  # by whether the rows lie on their side
    follows: bool = False  # no frame is missing between it and the one before
    # With the next frame:
    sequels: dict[bool, Sequel] = field(default_factory=dict)
    lines: dict[bool, Span | None] = field(default_factory=dict)


def whole_flashes(pictures: Iterable[Picture], step_s: float) -> Iterator[Picture]:
    """A picture for each frame: the flash that began in it. Where no seam is seen, that is the frame itself."""
    window: deque[_Frame] = deque()
    for frame in chain(_frames(pictures, step_s), [None] * FRAMES_AFTER):
        window.append(frame or _Frame(None, {}))
        if len(window) > FRAMES_BEFORE + 1 + FRAMES_AFTER:
            window.popleft()
        if (place := len(window) - 1 - FRAMES_AFTER) >= 0:
            yield _flash_in(window, place)
            window[place].picture = None


def _frames(pictures: Iterable[Picture], step_s: float) -> Iterator[_Frame]:
    before, earlier, last_s, last_shape = _Frame(None, {}), dict[bool, Rows](), 0.0, (0, 0)
    last_grid, last_changes = np.zeros((2, 3)), dict[bool, np.ndarray]()
    for picture in pictures:
        shape, time_s = picture.luma.data.shape, picture.time_s or 0.0
        # Sensors are wider than high, so only an upright frame may have been stored on its side.
        sides = (False, True) if picture.height > picture.width and shape[0] > shape[1] else (False,)
        rows = {side: Rows(picture, side) for side in sides}
        follows = shape == last_shape and time_s - last_s < LATE_FRAME * step_s
        changes = {}
        # Fields lie half a row apart, which would pass for a tear at every level edge.
        if follows and np.array_equal(picture.luma.from_display, last_grid):
            for side in (side for side in sides if earlier[side].lighting.even and rows[side].lighting.even):
                before.lines[side] = line = earlier[side].faint_line(rows[side])
                # A line would swamp every other difference, and the rows beyond it are too far apart to compare.
                if not (line or earlier[side].lighting.steps or rows[side].lighting.steps):
                    changes[side] = earlier[side].change_to(rows[side])
                    if side in last_changes:
                        before.sequels[side] = Sequel.of(last_changes[side], changes[side])
        before = _Frame(picture, {side: one.lighting for side, one in rows.items()}, follows)
        earlier, last_s, last_shape, last_grid, last_changes = rows, time_s, shape, picture.luma.from_display, changes
        yield before


def _flash_in(window: Sequence[_Frame], place: int) -> Picture:
    frame, picture = window[place], window[place].picture
    assert picture
    tears = {side: _tears(window, side) for side in frame.lighting}
    if not (any(tears.values()) or any(one.steps for one in frame.lighting.values())):
        return picture
    scans = (Scan(side, backwards) for side in frame.lighting for backwards in (False, True))
    scan = max(scans, key=lambda scan: _support(window, scan, tears[scan.on_its_side]))
    rows = frame.lighting[scan.on_its_side].count
    before, own, after = (_bands(window, near, scan, tears[scan.on_its_side]) for near in (place - 1, place, place + 1))
    if not own:
        return picture
    spent = frame.follows and _shares_flash(before, own, rows)
    choices = [[band] for band in own[spent:]]
    if window[place + 1].follows and _shares_flash(own, after, rows):
        choices.append([(0, min(after[0][1], own[-1][0])), own[-1]])
    if not choices:
        return _darkened(picture, scan, own[0][1] + 2 * reach_of(rows))
    lit = max(choices, key=lambda spans: sum(stop - first for first, stop in spans))
    if len(lit) == 1 and any(_alike(own, other, rows) for other in (before, after)) and not spent:
        return picture
    return _assembled(picture, window[place + 1].picture if len(lit) > 1 else None, scan, lit, rows, len(own) > 1)


def _tears(window: Sequence[_Frame], side: bool) -> list[Span]:
    """For each frame, the seam that has no step. It moves slowly, so the frames about it tell where it is."""
    seen, sequels, rows = dict[int, Span](), list[Sequel](), 0
    for place, frame in enumerate(window):
        if not (lighting := frame.lighting.get(side)):
            continue
        if lighting.count != rows:
            seen, sequels, rows = {}, [], lighting.count
        if len(lighting.steps) == 1 and not lighting.steps[0].rise:
            seen[place] = lighting.steps[0].rows
        elif line := frame.lines.get(side):
            seen[place] = line
        elif sequel := frame.sequels.get(side):
            sequels.append(sequel)
    usual = median_low(first for first, _ in seen.values()) if seen else 0
    seen = {place: tear for place, tear in seen.items() if abs(tear[0] - usual) < 2 * STILL_SHARE * rows}
    if len(seen) >= LEAST_LINES:
        ends = (np.interp(range(len(window)), list(seen), end).round() for end in zip(*seen.values(), strict=True))
        return [(int(first), int(stop)) for first, stop in zip(*ends, strict=True)]
    tear = sum(sequels[1:], sequels[0]).tear() if len(sequels) >= LEAST_SEQUELS else None
    return [tear] * len(window) if tear else []


def _support(window: Sequence[_Frame], scan: Scan, tears: Sequence[Span]) -> float:
    """For the scan: the flashes that it would join, and how well their parts run on. The usual scan wins a near tie."""
    bands = [_bands(window, place, scan, ()) for place in range(len(window))]
    joins = sum(
        frame.follows and bool(after) and _shares_flash(own, after, frame.lighting[scan.on_its_side].count)
        for own, after, frame in zip(bands, bands[1:], islice(window, 1, None), strict=False)
    )
    pairs = zip((frame.sequels.get(scan.on_its_side) for frame in window), tears, strict=False)
    fit, variance = sum((sequel.downwards_at(tear) for sequel, tear in pairs if sequel), np.array([0.0, 1.0]))
    downwards = float(fit / variance**0.5)
    return joins + 0.1 * sum(map(bool, bands)) + (-downwards - USUAL_SCAN_LEAD) * scan.backwards


def _bands(window: Sequence[_Frame], place: int, scan: Scan, tears: Sequence[Span]) -> list[Span]:
    """Of one frame, in the order of their exposure."""
    if place < 0 or not (lighting := window[place].lighting.get(scan.on_its_side)):
        return []
    return scan.ordered(lighting.bands(tears[place] if tears else None), lighting.count)


def _shares_flash(earlier: Sequence[Span], later: Sequence[Span], rows: int) -> bool:
    """One frame ends lit, and the next begins so. No row sees a flash twice, so the two parts cannot overlap."""
    if not (earlier and later):
        return False
    (first, stop), (top, end) = earlier[-1], later[0]
    return first > 0 and stop == rows and top == 0 and end <= first + 2 * reach_of(rows)


def _alike(own: Sequence[Span], other: Sequence[Span], rows: int) -> bool:
    return len(own) == len(other) and np.abs(np.subtract(own, other)).max() < STILL_SHARE * rows


def _darkened(picture: Picture, scan: Scan, stop: int) -> Picture:
    """Without the rows that the frame before has taken."""
    luma = picture.luma.data.copy()
    scan.turned(luma)[:stop] = STUDIO_BLACK * picture.studio_range
    return replace(picture, luma=replace(picture.luma, data=luma), chroma=None)


def _assembled(
    picture: Picture, later: Picture | None, scan: Scan, lit: list[Span], rows: int, crowded: bool
) -> Picture:
    """The first of two `lit` spans is from the `later` frame."""
    unlit = unlit_between(lit, rows)

    def plane_of(own: Plane, other: Plane | None) -> Plane:
        data = own.data.copy()
        lines = scan.turned(data)
        share = len(lines) / rows
        if other:
            lines[: round(lit[0][1] * share)] = scan.turned(_on_grid_of(own, other))[: round(lit[0][1] * share)]
        for first, stop in unlit:
            _bridge(lines, int(first * share), int(np.ceil(stop * share)))
        return replace(own, data=data)

    chroma = picture.chroma
    if chroma:
        others = later.chroma if later and later.chroma else (None, None)
        chroma = plane_of(chroma[0], others[0]), plane_of(chroma[1], others[1])
    seams = Seams(scan.to_row(picture), rows, tuple(scan.ordered(unlit, rows)), later is not None, crowded)
    return replace(picture, luma=plane_of(picture.luma, later.luma if later else None), chroma=chroma, seams=seams)


def _on_grid_of(own: Plane, other: Plane) -> np.ndarray:
    """The other field's rows lie between this one's."""
    shift = other.from_display[:, 2] - own.from_display[:, 2]
    if not shift.any():
        return other.data
    flags, size = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, own.data.shape[::-1]
    return cv2.warpAffine(other.data, np.column_stack([np.eye(2), shift]), size, None, flags, cv2.BORDER_REPLICATE)


def _bridge(lines: np.ndarray, first: int, stop: int) -> None:
    """Blend the rows on either side, and fade a wide span to plain grey, so that nothing in it passes for an edge."""
    ends = [row for row in (first - 1, stop) if 0 <= row < len(lines)]
    if ends and first < stop:
        rows = np.arange(first, stop, dtype=np.float32)[:, None]
        above, below = lines[ends[0]].astype(np.float32), lines[ends[-1]].astype(np.float32)
        blend = above + (rows - first + 1) / (stop - first + 1) * (below - above)
        faded = ((np.abs(rows - ends).min(axis=1, keepdims=True) - FADE_ROWS / 2) / FADE_ROWS).clip(0, 1)
        lines[first:stop] = blend + faded * ((above + below).mean() / 2 - blend) + 0.5
