"""Place a mark: the middle of its patch of paint, and how far that can be trusted."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.paint import Colours, Paint
from vision.unwrap import Sampler, polar_grid

ACROSS, ALONG = 21, 33  # samples from the window's middle to its edges
EDGE_LEVEL = 0.35  # of the patch's contrast; samples count fully from twice that
USUAL_LOPSIDEDNESS = 0.03
HIDDEN_GAIN = 3.0  # a dot that is half hidden is 0.13 lopsided, and its middle a quarter of its width out
STEP_SHARE = 0.22  # of the brightness: the edge of something that lies over the rotor
_BLEND = np.linspace(0, 1, 2 * ALONG + 1, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Patch:
    px: np.ndarray
    sigma_px: float
    area_mm2: float


class Window:
    """A small polar grid about the place where a mark was spotted."""

    def __init__(self, view: View, radius_mm: float, angle_deg: float, height_mm: float, step_mm: float) -> None:
        self.radii_mm = radius_mm + step_mm * np.arange(-ACROSS, ACROSS + 1)
        angles = angle_deg + math.degrees(step_mm / radius_mm) * np.arange(-ALONG, ALONG + 1)
        self.pixels = polar_grid(view, self.radii_mm, angles, height_mm)
        self.step_mm, self.step_px = step_mm, step_mm * view.px_per_mm

    def patch(self, sampler: Sampler, paint: Paint, radius_mm: float) -> Patch | None:
        """The patch near the window's middle angle and this radius. None when it has no bounds."""
        colours = Colours(sampler, self.pixels, self.step_px)
        likeness = colours.luma * paint.lighter if paint.lighter else colours.likeness(paint)
        left, right = (cv2.reduce(side, 1, cv2.REDUCE_AVG) for side in (likeness[:, :5], likeness[:, -5:]))
        surface = left + (right - left) * _BLEND if paint.lighter else np.minimum(left, right)
        likeness = cv2.GaussianBlur(likeness - surface, (3, 3), 0.6)
        row = min(max(round((radius_mm - self.radii_mm[0]) / self.step_mm) - 4, 0), 2 * ACROSS - 8)
        _, top, _, (x, y) = cv2.minMaxLoc(cv2.blur(likeness[row : row + 9, ALONG - 8 : ALONG + 9], (3, 5)))
        weights = np.minimum(likeness - EDGE_LEVEL * top, EDGE_LEVEL * top)
        _, labels = cv2.connectedComponents((weights > 0).view(np.uint8), connectivity=4)
        label = labels[row + y, ALONG - 8 + x]
        if top <= 0 or label == 0:
            return None
        mask = labels == label
        weights *= mask
        box = cv2.boundingRect(mask.view(np.uint8))
        if box[0] == 0 or box[0] + box[2] > 2 * ALONG:
            return None
        moments = cv2.moments(weights)
        mass = moments["m00"]
        x, y = moments["m10"] / mass, moments["m01"] / mass
        px = (
            cv2.getRectSubPix(self.pixels[..., 0], (1, 1), (x, y)),
            cv2.getRectSubPix(self.pixels[..., 1], (1, 1), (x, y)),
        )
        middle = np.array([px[0].item(), px[1].item()]) + sampler.shift_px
        width_px = math.sqrt(12 * moments["mu20"] / mass) * self.step_px
        # A mark is the same on both sides of its radius. What is not has been partly hidden, or joined to something.
        mirror = cv2.warpAffine(weights, np.array([[-1, 0, 2 * x], [0, 1, 0]]), weights.shape[::-1])
        lopsided = cv2.norm(weights, mirror, cv2.NORM_L1) / (2 * mass) - USUAL_LOPSIDEDNESS
        doubt = HIDDEN_GAIN * max(lopsided - 0.5 * self.step_px / max(width_px, self.step_px), 0)
        if _crossed(colours.luma, box) or not sampler.reaches(middle, 0.6 * width_px):
            doubt = max(doubt, 0.4)
        sigma_px = math.hypot(0.08 / sampler.picture.luma.density, 0.012 * width_px, doubt * width_px)
        return Patch(middle, sigma_px, mass / (EDGE_LEVEL * top) * self.step_mm**2)


def _crossed(luma: np.ndarray, box: cv2.typing.Rect) -> bool:
    """A sharp edge runs past the patch on both sides, right up to it: a guard or a shaft may hide the rest."""
    left, top, width, height = box
    if top < 5 or top + height > len(luma) - 5:
        return False
    columns = slice(max(left - 5, 0), left + width + 5)
    lines = np.log(np.array([luma[top - 4, columns], luma[top + height + 3, columns]]) + 8)
    steps = lines[:, 3:] - lines[:, :-3]
    return bool(max(steps.max(axis=1).min(), -steps.min(axis=1).max()) > STEP_SHARE)
