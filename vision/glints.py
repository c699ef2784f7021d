"""Place the lamp's reflection on a ball."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.patches import twin_of
from vision.unwrap import Sampler

LEAST_GLINT = 0.25  # of a candidate's glint score
# Lengths here are in ball radii.
GLINT_STEP, GLINT_HALF = 1 / 16, 24
WIDEST, LONGEST = 0.2, 0.7  # standard deviations: anything wider is no glint, and anything longer too smeared to place
ON_RACE = 0.25  # the sine of the angle within which a twin glint lies along the race
_SQUARE = np.dstack(np.meshgrid(*[np.arange(-GLINT_HALF, GLINT_HALF + 1)] * 2)).astype(np.float32)
_ON_BALL = np.hypot(*_SQUARE.T) < 0.85 / GLINT_STEP


@dataclass(frozen=True, eq=False)
class Glint:
    px: np.ndarray
    smear: np.ndarray  # half the streak that the ball drew during the flash, in radii
    radius_px: float  # of the ball
    contrast: float  # grey levels
    twin: np.ndarray | None  # the way to another glint just like it, in radii


def locate_glint(sampler: Sampler, near_px: np.ndarray, radius_px: float) -> Glint | None:
    """The middle of the bright spot or streak at `near_px`. None when it has no bounds."""
    step, (x, y) = GLINT_STEP * radius_px, (near_px - sampler.shift_px).tolist()
    patch = sampler.luma(cv2.transform(_SQUARE, np.array([[step, 0, x], [0, step, y]])), step)
    patch = cv2.GaussianBlur(patch, (3, 3), 0.7)
    low, high = GLINT_HALF - 3, GLINT_HALF + 4
    _, top, _, (x, y) = cv2.minMaxLoc(patch[low:high, low:high])
    body = np.sort(patch[GLINT_HALF - 10 : GLINT_HALF + 11 : 2, GLINT_HALF - 10 : GLINT_HALF + 11 : 2], axis=None)
    contrast = top - float(body[len(body) // 3])
    # Only the upper part: the skirt leans with whatever the ball mirrors beside the lamp.
    weights = np.minimum(patch - (top - 0.4 * contrast), 0.3 * contrast)
    bright = weights > 0
    _, labels = cv2.connectedComponents(bright.view(np.uint8))
    label = labels[low + y, low + x]
    own = labels == label
    moments = cv2.moments(weights * own)
    if contrast <= 0 or (mass := moments["m00"]) <= 0:
        return None
    xx, xy, yy = (moments[name] / mass * GLINT_STEP**2 for name in ("mu20", "mu11", "mu02"))
    stretch = math.hypot(xx - yy, 2 * xy)
    if xx + yy - stretch > 2 * WIDEST**2 or stretch > LONGEST**2:
        return None
    turn = math.atan2(2 * xy, xx - yy) / 2
    middle, twin = np.array([moments["m10"], moments["m01"]]) / mass, None
    if (
        np.count_nonzero(bright & _ON_BALL) > 1.2 * np.count_nonzero(own)
        and (other := twin_of(weights, labels, label)) is not None
        and math.dist(other, middle) < 1 / GLINT_STEP
    ):
        twin = GLINT_STEP * (other - middle)
    smear = math.sqrt(3 * stretch) * np.array([math.cos(turn), math.sin(turn)])
    return Glint(near_px + step * (middle - GLINT_HALF), smear, radius_px, contrast, twin)


def doubled(view: View, glints: Sequence[Glint | None]) -> bool:
    """Two flashes give every ball two glints, one behind the other on the race. Two lamps set them across it too."""
    seen = [glint for glint in glints if glint]
    for glint in seen:
        if glint.twin is None:
            return False
        if any(
            math.dist(glint.px + glint.twin * glint.radius_px, other.px) < 1.7 * glint.radius_px
            for other in seen
            if other is not glint
        ):
            return False  # balls that touch mirror each other's glints
        radius, angle = view.rotor_from_image(glint.px)
        ahead = view.image_from_rotor(radius, angle + 1) - glint.px
        if abs(ahead[0] * glint.twin[1] - ahead[1] * glint.twin[0]) > ON_RACE * math.hypot(*ahead) * math.hypot(
            *glint.twin
        ):
            return False
    return bool(seen)
