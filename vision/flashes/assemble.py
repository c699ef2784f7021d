"""Put each flash back together: a rolling shutter gives its lower rows to one frame, and its upper rows to the next.

The method is that of Bradley, Atcheson, Ihrke and Heidrich (PROCAMS 2009). One `Shutter` is fitted to the FRAMES_BEFORE
and FRAMES_AFTER about a frame, and to no others, so its picture is the same wherever the reading began.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import cv2
import numpy as np

from vision.flashes.seams import sides_of, unlit_between
from vision.flashes.shutter import Exposure, Shutter
from vision.media.picture import STUDIO_BLACK, Picture, Plane, Seams, Span

FRAMES_BEFORE, FRAMES_AFTER = 15, 4
FADE_ROWS = 8


def whole_flashes(pictures: Iterable[Picture], step_s: float) -> Iterator[Picture]:
    """For each frame, a picture of the flash that began in it. A frame with no seam is passed on unchanged.

    `step_s` is the usual time from one frame to the next.
    """
    waiting, windows = deque[Picture](), dict[bool, deque[Exposure]]()
    for picture in chain(pictures, [None]):
        ends = picture is None or (waiting and picture.luma.data.shape != waiting[0].luma.data.shape)
        while waiting and (ends or len(waiting) > FRAMES_AFTER):
            yield _flash_in(waiting, windows)
            waiting.popleft()
        if picture:
            if not waiting:
                windows = {side: deque(maxlen=FRAMES_BEFORE + 1 + FRAMES_AFTER) for side in sides_of(picture)}
            waiting.append(picture)
            for side, window in windows.items():
                window.append(Exposure(picture, side, step_s, window[-1] if window else None))


def _flash_in(waiting: deque[Picture], windows: dict[bool, deque[Exposure]]) -> Picture:
    """The flash that began in the first waiting frame. Each window ends with the last waiting frame."""
    picture, near = waiting[0], slice(-FRAMES_BEFORE - len(waiting), None)
    fitted = [fit for side, window in windows.items() for fit in Shutter.fits(list(window)[near], side)]
    if not fitted:
        return picture
    _, shutter = max(fitted, key=lambda fit: fit[0])
    place = len(shutter.frames) - len(waiting)
    rows, own, spent = shutter.frames[place].rows, shutter.bands[place], shutter.shares_flash(place - 1)
    if own in ([], [(0, rows.count)]):
        return picture
    choices = [[band] for band in own[spent:]]
    if shutter.shares_flash(place):
        choices.append([(0, min(shutter.bands[place + 1][0][1], own[-1][0])), own[-1]])
    if not choices:  # the only lit band belongs to the previous frame's flash
        luma = picture.luma.data.copy()
        shutter.turned(luma)[: own[0][1] + 2 * rows.reach] = STUDIO_BLACK * picture.studio_range
        return replace(picture, luma=replace(picture.luma, data=luma), chroma=None)
    lit = max(choices, key=lambda spans: sum(stop - first for first, stop in spans))
    if len(lit) == 1 and not spent and shutter.stands_still(place):
        return replace(picture, still_band=rows.still_band())
    unlit = unlit_between(shutter.ordered(lit), rows.count)
    seams = Seams(rows.to_row, rows.count, unlit, len(lit) > 1, len(own) > 1, shutter.in_step, shutter.backwards)
    return replace(_assembled(picture, waiting[1] if seams.joined else None, shutter, lit, rows.count), seams=seams)


def _assembled(picture: Picture, later: Picture | None, shutter: Shutter, lit: list[Span], rows: int) -> Picture:
    """Keep the `lit` spans and fill in the other rows. Of two spans, the first comes from the `later` frame."""

    def plane_of(own: Plane, other: Plane | None) -> Plane:
        data = own.data.copy()
        lines = shutter.turned(data)
        share = len(lines) / rows
        if other:
            lines[: round(lit[0][1] * share)] = shutter.turned(_on_grid_of(own, other))[: round(lit[0][1] * share)]
        for first, stop in unlit_between(lit, rows):
            _bridge(lines, int(first * share), int(np.ceil(stop * share)))
        return replace(own, data=data)

    chroma = picture.chroma
    if chroma:
        others = later.chroma if later and later.chroma else (None, None)
        chroma = plane_of(chroma[0], others[0]), plane_of(chroma[1], others[1])
    return replace(picture, luma=plane_of(picture.luma, later.luma if later else None), chroma=chroma)


def _on_grid_of(own: Plane, other: Plane) -> np.ndarray:
    """Resample the other field onto this one's rows, since two fields lie half a row apart."""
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
