"""Check the balls' size against the rig file's. The angles hardly depend on it, but their mass does."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np

from vision.balls import edge_directions
from vision.unwrap import Sampler

SIZES = 1.06 ** np.arange(-10, 19)  # of the rig file's: from about half to over twice
STEPS, HALF = 8, 25  # samples to the rig file's radius, and to the patch's edge
MOST_BALLS = 4
CLEAR_OUTLINE, CLEAR_FALL = 0.33, 0.17
OVERSHOOT = 1.08  # the fall begins a little outside the ball
GLINT_SIZE = 0.65
SAME_SIZE = (0.85, 1.2)  # a ball's shadow makes it look larger
_Y, _X = np.mgrid[-HALF : HALF + 1, -HALF : HALF + 1]


def other_size(sampler: Sampler, centres_px: np.ndarray, radii_px: Sequence[float]) -> float | None:
    """The balls' size as a share of the given radii, when it is clearly another."""
    scores = np.zeros(len(SIZES))
    for centre, radius in list(zip(centres_px, radii_px, strict=True))[:MOST_BALLS]:
        grid = (np.dstack([_X, _Y]) * radius / STEPS + centre).astype(np.float32)
        cos, sin = edge_directions(cv2.GaussianBlur(sampler.luma(grid, radius / STEPS), (3, 3), 0.6))
        scores += (_rings() @ np.concatenate([cos.ravel(), sin.ravel()])).max(axis=1)
    scores /= min(len(radii_px), MOST_BALLS)
    # A ball's glint and dark middle are round too, so its size is where roundness ends.
    falls = np.where(scores[:-3] > CLEAR_OUTLINE, scores[:-3] - scores[3:], 0)
    ends = [
        index for index in range(1, len(falls) - 1) if CLEAR_FALL < falls[index] == falls[index - 1 : index + 2].max()
    ]
    size = float(SIZES[ends[-1]]) / OVERSHOOT if ends else 1.0
    return size if GLINT_SIZE < size < SAME_SIZE[0] or size > SAME_SIZE[1] else None


@cache
def _rings() -> np.ndarray:
    """Weights that measure an outline of each size, about each of nine centres."""
    shifts = np.array([-1, 0, 1])
    x, y = _X.ravel() - np.tile(shifts, 3)[:, None], _Y.ravel() - np.repeat(shifts, 3)[:, None]
    rings = np.exp(-0.5 * ((np.hypot(x, y) - STEPS * SIZES[:, None, None]) / 0.6) ** 2)
    rings /= rings.sum(axis=2, keepdims=True)
    turn = 2 * np.arctan2(y, x)
    return np.concatenate([rings * np.cos(turn), rings * np.sin(turn)], axis=2).astype(np.float32)
