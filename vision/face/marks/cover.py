"""Widen a spot's sigma where a guard, a shadow or the picture's edge may hide part of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from vision.face.marks.paint import Spot
from vision.face.surface import MARGIN, Surface
from vision.unwrap import DARK_LEVELS, ring_contrast

HIDDEN_SHIFT = 0.04  # of the race's radius: how far out the middle of a partly hidden mark may be
# Lengths here are in samples, from a spot.
COVER_ROWS, COVER_COLUMNS = 18, np.arange(5, 13)
PLAIN_SHARE = 0.45  # of the rings' usual contrast
SHADE_ROWS, SHADE_COLUMNS = np.r_[-24:-5, 6:25], 15  # a shadow goes on beyond the spot, inwards and outwards
SHADE_SHARE, SHADE_DEPTH = 0.6, 0.3  # of those rows, and in the logarithm of brightness
EDGE_COLUMNS = 8  # sheen changes more slowly than this, and a drawn line is narrower
_LINE = np.ones((1, EDGE_COLUMNS - 1), np.uint8)


def flag_covered(spots: Sequence[Spot], planes: np.ndarray, surface: Surface) -> list[Spot]:
    """The same spots, with those that may be partly hidden marked `covered`. `planes` are the surface's strip."""
    if not spots:
        return []
    rises, shade = ring_contrast(planes[0]), np.log(planes[0] + DARK_LEVELS)
    shade -= np.sort(shade[:, MARGIN:-MARGIN:4])[:, surface.columns // 8, None]
    lens, hidden_mm = surface.view.lens, HIDDEN_SHIFT * surface.layout.lip_radius_mm
    flagged = []
    for spot in spots:
        x, y = surface.view.image_from_rotor(spot.radius_mm, spot.angle_deg, surface.height_at(spot.radius_mm)).tolist()
        framed = min(x, y, lens.width - x, lens.height - y) > 1.5 * hidden_mm * surface.view.px_per_mm
        row, column = round(surface.row_at(spot.radius_mm)), MARGIN + round(spot.angle_deg * surface.columns / 360)
        clear = framed and not _rings_end(rises, row, column) and not _shadow_ends(shade, row, column)
        sigma_deg = math.hypot(spot.sigma_deg, math.degrees(hidden_mm / spot.radius_mm))
        flagged.append(spot if clear else replace(spot, sigma_deg=sigma_deg, covered=True))
    return flagged


def _rings_end(rises: np.ndarray, row: int, column: int) -> bool:
    """Whether the rotor's rings are lost on one side, as behind a guard."""
    rings = rises[max(row - COVER_ROWS, 0) : row + COVER_ROWS - 1].mean(axis=0)
    plain, edged = sorted(float(rings[column + side * COVER_COLUMNS].min()) for side in (-1, 1))
    return plain <= PLAIN_SHARE * edged and plain <= PLAIN_SHARE * float(np.median(rings))


def _shadow_ends(shade: np.ndarray, row: int, column: int) -> bool:
    """Whether a sharp shadow begins close by. A long dark mark is darkest at the spot, and alike on both sides."""
    rows = row + SHADE_ROWS
    around = shade[rows[(rows >= 0) & (rows < len(shade))], column - MARGIN : column + MARGIN + 1]
    profile = np.sort(around, axis=0)[int(SHADE_SHARE * len(around)), None]
    dark = np.minimum(cv2.morphologyEx(profile, cv2.MORPH_CLOSE, _LINE)[0], 0)
    dark = dark[MARGIN - SHADE_COLUMNS : MARGIN + SHADE_COLUMNS + 1]
    step = np.abs(dark[EDGE_COLUMNS:] - dark[:-EDGE_COLUMNS]).max()
    aside = max((dark - dark[::-1]).max(), dark[SHADE_COLUMNS] - dark.min())
    return bool(min(step, aside) > SHADE_DEPTH)
