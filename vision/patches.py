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
CUT_OFF = 0.1  # more lopsided than noise makes a whole mark
HIDDEN_GAIN = 5.0  # a dot that is half hidden is 0.1 lopsided, and its middle half its remaining width out
TWIN_SLACK = 0.5
PLAIN_SHARE = 0.2
STEP_SHARE = 0.22  # of the brightness: the edge of something that lies over the rotor
_BLEND = np.linspace(0, 1, 2 * ALONG + 1, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Patch:
    px: np.ndarray
    sigma_px: float
    area_mm2: float
    maybe_covered: bool
    stripe: bool  # it runs right through the window, as a shadow or a streak of light does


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
        _, top, _, peak = cv2.minMaxLoc(cv2.blur(likeness[row : row + 9, ALONG - 8 : ALONG + 9], (3, 5)))
        weights = np.minimum(likeness - EDGE_LEVEL * top, EDGE_LEVEL * top)
        _, labels = cv2.connectedComponents((weights > 0).view(np.uint8), connectivity=4)
        label = labels[row + peak[1], ALONG - 8 + peak[0]]
        if top <= 0 or label == 0:
            return None
        mask, line = labels == label, labels[row + peak[1]]
        crowded = np.count_nonzero(line) > 1.4 * np.count_nonzero(line == label)
        twin = twin_of(weights, labels, label) if crowded else None
        weights *= mask
        box = cv2.boundingRect(mask.view(np.uint8))
        if box[0] == 0 or box[0] + box[2] > 2 * ALONG:
            return None
        moments = cv2.moments(weights)
        mass = moments["m00"]
        x, y = moments["m10"] / mass, moments["m01"] / mass
        middle = (
            cv2.remap(self.pixels, np.array([[[x, y]]], np.float32), None, cv2.INTER_LINEAR)[0, 0] + sampler.shift_px
        )
        width_px = math.sqrt(12 * moments["mu20"] / mass) * self.step_px
        # A mark is the same on both sides of its radius. What is not has been partly hidden, or joined to something.
        mirror = cv2.warpAffine(weights, np.array([[-1, 0, 2 * x], [0, 1, 0]]), weights.shape[::-1])
        lopsided = cv2.norm(weights, mirror, cv2.NORM_L1) / (2 * mass) - USUAL_LOPSIDEDNESS
        doubt_px = HIDDEN_GAIN * max(lopsided * width_px - 0.5 * self.step_px, 0)
        covered = (
            (lopsided > CUT_OFF and doubt_px > 0)
            or _crossed(colours.luma, box)
            or not sampler.reaches(middle, 0.5 * width_px + 1)
        )
        if twin is not None and abs(twin[1] - y) < 3:
            doubt_px = abs(twin[0] - x) * self.step_px  # a double flash, or two marks side by side
        sigma_px = math.hypot(0.07 / sampler.picture.luma.density, 0.004 * width_px, doubt_px)
        return Patch(middle, sigma_px, mass / (EDGE_LEVEL * top) * self.step_mm**2, covered, box[3] > 2 * ACROSS)


def twin_of(weights: np.ndarray, labels: np.ndarray, label: int) -> np.ndarray | None:
    """The (x, y) of another whole patch that is as large and as strong as the labelled one."""
    masses, areas = np.bincount(labels.ravel(), weights.ravel()), np.bincount(labels.ravel())
    alike = (np.abs(masses / masses[label] - 1.1) < TWIN_SLACK) & (np.abs(areas / areas[label] - 1.1) < TWIN_SLACK)
    alike[np.concatenate([[0, label], labels[0], labels[-1], labels[:, 0], labels[:, -1]])] = False
    return np.argwhere(labels == alike.argmax()).mean(axis=0)[::-1] if alike.any() else None


def _crossed(luma: np.ndarray, box: cv2.typing.Rect) -> bool:
    """The surface differs on the patch's two sides, and a sharp edge runs on past it: a guard may hide the rest."""
    left, top, width, height = box
    if left < 5 or left + width + 5 > luma.shape[1]:
        return False
    # The rotor's own edges run past on one side, and on the other something plain lies over them.
    sides = luma[:, left - 5 : left - 2], luma[:, left + width + 2 : left + width + 5]
    plain, edged = sorted(cv2.meanStdDev(side)[1].item() for side in sides)
    if plain < PLAIN_SHARE * edged:
        return True
    rows = luma[top : top + height]
    before, after = cv2.mean(rows[:, left - 5 : left - 2])[0], cv2.mean(rows[:, left + width + 2 : left + width + 5])[0]
    rise = math.log((after + 8) / (before + 8))
    if abs(rise) < STEP_SHARE:
        return False
    far_before, far_after = (
        cv2.mean(rows[:, max(left - 12, 0) : left - 4])[0],
        cv2.mean(rows[:, left + width + 4 : left + width + 12])[0],
    )
    slopes = abs(math.log((far_before + 8) / (before + 8))) + abs(math.log((far_after + 8) / (after + 8)))
    if abs(rise) > 2 * STEP_SHARE and slopes < 0.15 * abs(rise):
        return True  # level on both sides, which a streak's flank is not
    beyond = [luma[max(top - 6, 0) : max(top - 2, 1)], luma[min(top + height + 2, len(luma) - 1) : top + height + 6]]
    lines = np.log(np.array([part.mean(axis=0)[left - 5 : left + width + 5] for part in beyond]) + 8)
    return bool(((lines[:, 3:] - lines[:, :-3]) * math.copysign(1, rise)).max() > max(STEP_SHARE, 0.5 * abs(rise)))
