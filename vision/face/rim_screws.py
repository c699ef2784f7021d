"""The screws that a portrait shows between the race and the rim: round things at even steps."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import cv2
import numpy as np

from calib.rig import Rig
from vision.face.surface import MARGIN

if TYPE_CHECKING:
    from vision.face.portrait import Portrait

COUNTS = range(2, 13)
HEAD_RADII = (2.0, 2.8, 4.0, 5.5, 7.5)  # in samples of the portrait
SIDES = 8
PITCH_SLACK = 2  # samples by which a screw may be off its place
# A head's edge must be this many times as strong as is usual on the rim. A pair needs more, as stains may pair up.
LEAST_ROUNDNESS, LEAST_IN_A_PAIR = 4.0, 8.0
NOISE_LEVELS = 0.3  # grey levels a sample: the least that counts as usual
ONE_HIDDEN_FROM = 5  # among so many, one may be lost in glare or under paint


class Screw(NamedTuple):
    angle_deg: float  # from the first mark
    radius_mm: float
    head_radius_mm: float


def rim_screws(portrait: Portrait, rig: Rig) -> list[Screw]:
    """The screws on the rim, in degrees from the mark and mm. Empty if the mark or the rim's radius is unknown."""
    surface, marks, rim_mm = portrait.surface, portrait.marks.spots, rig.housing.radius_mm
    if not (marks and rim_mm):
        return []
    zero_deg = marks[min(marks)].angle_deg - rig.marks[min(marks)].angle_deg
    rows = np.flatnonzero((rig.rows[0].outer_radius_mm < surface.radii_mm) & (surface.radii_mm < rim_mm))
    if not len(rows):
        return []
    luma, step_deg = portrait.planes[0].astype(np.float32), 360 / surface.columns
    slopes = [cv2.Sobel(luma, cv2.CV_32F, *way, scale=1 / 8) for way in ((1, 0), (0, 1))]
    slopes[1] -= np.median(slopes[1], axis=1, keepdims=True)  # the edges that go all round
    rings = ((*ring, head) for head in HEAD_RADII for ring in _rings(_roundness(slopes, head)[rows, MARGIN:-MARGIN]))
    if (best := max(rings, default=None)) is None:
        return []
    _, row, columns, head = best
    radius_mm = float(surface.radii_mm[rows[row]])
    head_mm = head * math.radians(step_deg) * radius_mm
    return [Screw((column * step_deg - zero_deg) % 360, radius_mm, head_mm) for column in columns]


def _roundness(slopes: list[np.ndarray], radius: float) -> np.ndarray:
    """How strong an edge each place has on its weak sides. A streak or a line has edges on two sides only."""
    sides = []
    for turn in np.arange(SIDES) * math.tau / SIDES:
        across, down = math.cos(turn), math.sin(turn)
        shift = np.array([[1, 0, -radius * across], [0, 1, -radius * down]], np.float32)
        outwards = np.abs(slopes[0] * across + slopes[1] * down)
        sides.append(cv2.warpAffine(outwards, shift, outwards.shape[::-1]))
    return np.sort(sides, axis=0)[1:4].mean(axis=0)


def _rings(roundness: np.ndarray) -> Iterator[tuple[float, int, list[int]]]:
    """For each count of screws that shows: how plainly they do together, their row, and their columns."""
    columns = roundness.shape[1]
    roundness = roundness / (np.median(roundness) + NOISE_LEVELS)
    near = np.max([np.roll(roundness, by, axis=1) for by in range(-PITCH_SLACK, PITCH_SLACK + 1)], axis=0)
    for count in COUNTS:
        places = (np.arange(columns // count + 1)[:, None] + np.arange(count) * columns / count).round().astype(int)
        weakest = np.sort(near[:, places % columns], axis=2)[..., int(count >= ONE_HIDDEN_FROM)]
        centred = weakest + 0.1 * roundness[:, places % columns].mean(axis=2)
        row, first = np.unravel_index(centred.argmax(), centred.shape)
        if weakest[row, first] > (LEAST_IN_A_PAIR if count == 2 else LEAST_ROUNDNESS):
            yield count * float(weakest[row, first]), int(row), places[first].tolist()
