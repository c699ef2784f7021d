"""How much each sample of a picture looks like a mark's paint."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from vision.unwrap import Sampler

# Usual paints and stickers, not the primaries.
PAINTS = {
    "red": "#c82828",
    "yellow": "#dcc828",
    "green": "#28a046",
    "blue": "#2864c8",
    "white": "#ffffff",
    "black": "#000000",
}
GREY_CHROMA = 14.0  # a colour with less is told by its brightness
HUE_STRICTNESS = 0.8  # nothing counts beyond 51° of hue, and red is 60° from yellow


@dataclass(frozen=True)
class Paint:
    """A hue as a unit vector in (Cb, Cr), or else +1 for lighter than its surface and −1 for darker."""

    cb: float = 0.0
    cr: float = 0.0
    lighter: float = 0.0

    @classmethod
    def named(cls, colour: str) -> Paint:
        red, green, blue = bytes.fromhex(PAINTS.get(colour, colour)[1:])
        luma = 0.299 * red + 0.587 * green + 0.114 * blue
        cb, cr = 0.564 * (blue - luma), 0.713 * (red - luma)
        size = math.hypot(cb, cr)
        return cls(cb / size, cr / size) if size >= GREY_CHROMA else cls(lighter=1.0 if luma > 110 else -1.0)


class Colours:
    """Brightness and chroma on a grid, each sampled when first needed."""

    def __init__(self, sampler: Sampler, pixels: np.ndarray, step_px: float) -> None:
        self._sampler, self._pixels, self._step_px = sampler, pixels, step_px

    @cached_property
    def luma(self) -> np.ndarray:
        return self._sampler.luma(self._pixels, self._step_px)

    @cached_property
    def chroma(self) -> tuple[np.ndarray, np.ndarray]:
        return self._sampler.chroma(self._pixels, self._step_px)

    def likeness(self, paint: Paint) -> np.ndarray:
        """In grey levels: the chroma towards the paint's hue, or the brightness that is not colour."""
        cb, cr = self.chroma
        if paint.lighter:
            return cv2.addWeighted(self.luma, paint.lighter, cv2.magnitude(cb, cr), -1, 0)
        along = cv2.addWeighted(cb, paint.cb, cr, paint.cr, 0)
        aside = np.abs(cv2.addWeighted(cb, paint.cr, cr, -paint.cb, 0))
        return np.maximum(cv2.scaleAdd(aside, -HUE_STRICTNESS, along), 0)
