"""Place the lamp's reflection on a ball."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from vision.unwrap import Sampler

# Lengths here are in ball radii.
GLINT_STEP, GLINT_HALF = 1 / 16, 24
WIDEST, LONGEST = 0.2, 0.7  # standard deviations: anything wider is no glint, and anything longer too smeared to place
TWIN_SHARE = 0.5  # of a glint's light
LEAST_CONTRAST = 0.25  # of what is left up to white
_SQUARE = np.dstack(np.meshgrid(*[np.arange(-GLINT_HALF, GLINT_HALF + 1)] * 2)).astype(np.float32)
_NEAR_MIDDLE = (np.hypot(*_SQUARE.T) < 0.5 / GLINT_STEP).view(np.uint8)


@dataclass(frozen=True, eq=False)
class Glint:
    px: np.ndarray
    smear: np.ndarray  # half the streak that the ball drew during the flash, in radii


def locate_glint(sampler: Sampler, centre_px: np.ndarray, radius_px: float) -> Glint | None:
    """The middle of the brightest spot or streak on a ball. None when it is faint, has no bounds, or has a twin."""
    step, (x, y) = GLINT_STEP * radius_px, (centre_px - sampler.shift_px).tolist()
    patch = sampler.luma(cv2.transform(_SQUARE, np.array([[step, 0, x], [0, step, y]])), step)
    patch = cv2.GaussianBlur(patch, (3, 3), 0.7)
    _, top, _, (x, y) = cv2.minMaxLoc(patch, _NEAR_MIDDLE)
    body = np.sort(patch[GLINT_HALF - 10 : GLINT_HALF + 11 : 2, GLINT_HALF - 10 : GLINT_HALF + 11 : 2], axis=None)
    floor = float(body[len(body) // 3])
    if top - floor <= LEAST_CONTRAST * (max(float(patch.max()), 120.0) - floor):
        return None
    # Only the upper part: the skirt leans with whatever the ball mirrors beside the lamp.
    weights = np.minimum(patch - (top - 0.4 * (top - floor)), 0.3 * (top - floor))
    _, labels = cv2.connectedComponents((weights > 0).view(np.uint8))
    moments = cv2.moments(weights * (labels == labels[y, x]))
    mass = moments["m00"]
    # Of two lamps' glints, one may be the brighter on this ball and the other on the next.
    if weights[(labels > 0) & (labels != labels[y, x]) & (_NEAR_MIDDLE > 0)].sum() > TWIN_SHARE * mass:
        return None
    xx, xy, yy = (moments[name] / mass * GLINT_STEP**2 for name in ("mu20", "mu11", "mu02"))
    stretch = math.hypot(xx - yy, 2 * xy)
    if xx + yy - stretch > 2 * WIDEST**2 or stretch > LONGEST**2:
        return None
    turn = math.atan2(2 * xy, xx - yy) / 2
    middle = np.array([moments["m10"], moments["m01"]]) / mass
    smear = math.sqrt(3 * stretch) * np.array([math.cos(turn), math.sin(turn)])
    return Glint(centre_px + step * (middle - GLINT_HALF), smear)
