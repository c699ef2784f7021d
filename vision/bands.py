"""Tell whether one flash lit all that is measured, where a rolling shutter may have let through less, or more."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from calib.camera import View
from vision.layout import Layout
from vision.media.picture import Picture, Seams
from vision.media.seams import Rows, sides_of

BAND_REACH = 0.015  # of the picture's height: an edge that near the rotor crosses it
MOST_UNLIT = 0.4  # of the race: with less of it, neither the view nor the count of balls is safe
MOST_FILLED_IN = 0.15  # of a ball's or a mark's rows
# A tear cuts whatever crosses it more sharply than the lens draws anything.
TEAR_COLUMNS, TEAR_PIECES = 384, 48
TEAR_WIDTH = 1.7  # of the rotor's, so that a disc's print counts too
NEAR_ROWS, TEAR_NOISE_LEVELS = 9, 3.0
LEVEL_RINGS = 0.6  # near the top and the bottom, the rotor's own edges run along the rows
PLAIN_TEAR = 1.7  # times the sharpest other rows


def reach_px(view: View, layout: Layout) -> np.ndarray:
    """Points round all that is measured: the race, and the marks."""
    radius_mm = max([layout.lip_radius_mm, *(place.radius_mm for place in layout.mark_places)])
    return view.image_from_rotor(radius_mm, np.arange(0, 360, 15))


def seams_across(picture: Picture, points_px: np.ndarray) -> Seams | None:
    """The picture's own. A band that stands still passes for an edge in the scene, until it crosses the rotor."""
    alone = picture.time_s is None and not picture.seams
    for band in [Rows(picture, side).still_band() for side in sides_of(picture)] if alone else [picture.still_band]:
        if band and np.ptp(band.unlit_share(points_px, BAND_REACH * picture.height).round(6)):
            return band
    return picture.seams


def is_banded(seams: Seams | None, points_px: np.ndarray) -> bool:
    """Whether much of the race is unlit."""
    return bool(seams and seams.unlit_share(points_px, 1).mean() > MOST_UNLIT)


def filled_in(seams: Seams, points_px: Sequence[np.ndarray], radius_px: float) -> bool:
    """Whether any of these balls or marks lies in rows that the flash did not light."""
    return bool(points_px) and bool(seams.unlit_share(np.array(points_px), radius_px).max() > MOST_FILLED_IN)


def scan_axis(picture: Picture) -> int:
    """Which of x and y counts a sensor's rows. They lie along the picture's longer side."""
    return int(picture.width >= picture.height)


def rows_across(picture: Picture, points_px: np.ndarray) -> list[np.ndarray]:
    """Lines along the sensor's rows that part the rotor into thirds."""
    axis = scan_axis(picture)
    places = np.quantile(points_px[:, axis], [1 / 3, 2 / 3])
    return [np.array([1 - axis, axis, -place]) for place in places]


def sharpest_row(picture: Picture, points_px: np.ndarray, seams: Seams | None) -> tuple[float, np.ndarray]:
    """How plainly one row of the rotor is torn from the next, and that line: positive (x, y, 1) lie beyond it."""
    if seams and not seams.joined:  # the edges of a band are sharp too
        points_px = points_px[seams.unlit_share(points_px, 1) == 0]
    found = []
    for side in sides_of(picture) if len(points_px) else ():
        data, from_display = picture.luma.data, picture.luma.from_display
        data, from_display = (data.T, from_display[::-1]) if side else (data, from_display)
        places = points_px @ from_display[:, :2].T + from_display[:, 2]
        (left, top), (right, bottom) = places.min(axis=0), places.max(axis=0)
        middle, half = (left + right) / 2, (right - left) / 2
        first, stop = np.clip(middle + TEAR_WIDTH * half * np.array([-1, 1]), 0, data.shape[1]).astype(int)
        rows = data[max(int(top), 0) : max(int(bottom), 0), first:stop]
        if min(rows.shape) > 4 * NEAR_ROWS:
            across = (np.linspace(first, stop, TEAR_COLUMNS) - middle) / half
            down = (np.arange(len(rows) - 3) + max(int(top), 0) + 1.5 - (top + bottom) / 2) / ((bottom - top) / 2)
            plainness, row = _sharpest(rows, across, down)
            found.append((plainness, from_display[1] - [0, 0, max(int(top), 0) + row + 1.5]))
    return max(found, key=lambda one: one[0], default=(0.0, np.zeros(3)))


def _sharpest(rows: np.ndarray, across: np.ndarray, down: np.ndarray) -> tuple[float, int]:
    """Cuts in many places, on both sides of the axis, count for more than one long edge."""
    narrow = cv2.resize(np.ascontiguousarray(rows), (TEAR_COLUMNS, len(rows)), interpolation=cv2.INTER_AREA)
    steps = np.diff(narrow.astype(np.float32), axis=0)
    sudden, sizes = np.abs(steps[1:-1] - (steps[:-2] + steps[2:]) / 2), np.abs(steps)
    about = (np.abs(np.arange(-NEAR_ROWS, NEAR_ROWS + 1)) > 1).astype(float)
    usual = np.sqrt(cv2.sepFilter2D(sudden * sudden, -1, np.full(3, 1 / 3), about / about.sum()).clip(0))
    sudden = np.minimum(sudden, sizes[1:-1] - np.maximum(sizes[:-2], sizes[2:]))
    cuts = ((sudden / (usual + TEAR_NOISE_LEVELS) - 1) / 2).clip(0, 1)
    cuts *= np.abs(across) > LEVEL_RINGS * np.abs(down[:, None])
    pieces = np.sqrt(cv2.resize(cuts, (TEAR_PIECES, len(cuts)), interpolation=cv2.INTER_AREA))
    on_left = across[:: TEAR_COLUMNS // TEAR_PIECES] < 0
    scores = 2 * np.sqrt((pieces[:, on_left].sum(axis=1) + 0.3) * (pieces[:, ~on_left].sum(axis=1) + 0.3))
    row = int(scores.argmax())
    others = np.delete(scores, slice(max(row - 2, 0), row + 3))
    return float(scores[row] / (np.sort(others)[-3:].mean() + 1)), row
