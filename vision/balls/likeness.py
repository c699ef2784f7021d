"""A sure ball teaches the others: its patch of the unwrapped race is correlated along the race.

A lip, a cage or oil hides the same part of every ball there, wherever on the race it lies.
"""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.balls.find import APART_RADII
from vision.models import FINDER_STEPS
from vision.unwrap import DARK_LEVELS, Sampler, Strip

REACH = FINDER_STEPS  # a patch spans a ball's radius each way
SIDE = 2 * REACH + 1
STORED_STEPS = 50  # to a factor of e in brightness, when a patch is kept as bytes
MOST_STORED = 4


@dataclass(frozen=True, eq=False)
class Unwrapped:
    """One row's race, as the logarithm of its brightness over the empty race's."""

    view: View
    radius_mm: float
    levels: np.ndarray  # a line for each radius, and a column for each angle

    @classmethod
    def of(cls, sampler: Sampler, view: View, radius_mm: float, strip: Strip) -> Unwrapped:
        luma = sampler.luma(strip.pixels, strip.step_px)[:, strip.margin : -strip.margin]
        levels = cv2.GaussianBlur(np.log(luma + DARK_LEVELS), (3, 3), 0.6)
        return cls(view, radius_mm, levels - np.median(levels, axis=1, keepdims=True))

    def column_of(self, px: np.ndarray) -> float:
        return float(self.view.rotor_from_image(px)[1]) / 360 * self.levels.shape[1]

    def apart_radii(self, columns: np.ndarray, column: float) -> np.ndarray:
        count = self.levels.shape[1]
        return np.abs((columns - column + count / 2) % count - count / 2) / FINDER_STEPS

    def patch_at(self, px: np.ndarray) -> np.ndarray:
        wrapped = np.pad(self.levels, [(0, 0), (SIDE, SIDE)], "wrap")
        return cv2.getRectSubPix(wrapped, (SIDE, SIDE), (self.column_of(px) + SIDE, (len(wrapped) - 1) / 2))

    def likeness(self, own_px: Sequence[np.ndarray], known: Sequence[np.ndarray]) -> np.ndarray:
        """For each column, the best correlation with a ball at `own_px` other than itself, or with a `known` patch."""
        top, columns = (len(self.levels) - SIDE) // 2, np.arange(self.levels.shape[1])
        band = np.pad(self.levels[top - 1 : top + SIDE + 2], [(0, 0), (REACH, REACH)], "wrap")
        best = np.zeros(len(columns), np.float32)
        for patch, px in (*((self.patch_at(px), px) for px in own_px), *((patch, None) for patch in known)):
            shape = cv2.matchTemplate(band, patch, cv2.TM_CCOEFF_NORMED)
            # Noise can have any shape, so something much fainter than the ball counts for less.
            strength = cv2.matchTemplate(band, patch - patch.mean(), cv2.TM_CCORR) / (patch.var() * patch.size + 1e-6)
            match = np.minimum(shape, 2 * strength).max(axis=0)
            is_other = True if px is None else self.apart_radii(columns, self.column_of(px)) > APART_RADII
            best = np.maximum(best, match * is_other)
        return best

    def peaks(self, likeness: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """The place of each peak in the picture, and its height."""
        before, after = np.roll(likeness, 1), np.roll(likeness, -1)
        tops = np.flatnonzero((likeness > before) & (likeness >= after))
        columns = tops + (before - after)[tops] / (2 * (before + after - 2 * likeness)[tops] - 1e-6)
        pixels = self.view.image_from_rotor(self.radius_mm, columns * 360 / len(likeness))
        return list(zip(pixels, likeness[tops].tolist(), strict=True))


def patches_as_text(patches: Sequence[np.ndarray]) -> str:
    """For the rig file."""
    steps = np.clip(np.round(np.array(patches[:MOST_STORED]) * STORED_STEPS), -127, 127)
    return base64.b64encode(steps.astype(np.int8).tobytes()).decode()


def patches_in(text: str | None) -> list[np.ndarray]:
    """Whatever is cut off at the end of the text is left out."""
    steps = np.frombuffer(base64.b64decode(text[: len(text) // 4 * 4] if text else ""), np.int8)
    return list(steps[: len(steps) // SIDE**2 * SIDE**2].reshape(-1, SIDE, SIDE).astype(np.float32) / STORED_STEPS)
