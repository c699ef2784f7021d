"""Find what could be a ball in an unwrapped race."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from basics.angles import gap_deg
from calib.camera import View
from calib.rig import Row
from vision import models
from vision.models import CELL, FINDER_STEPS
from vision.sightings import without_repeats
from vision.unwrap import Sampler, Strip, ring_contrast

# Log-odds are natural logarithms: 0 is even, and 4 is 55 to 1.
FAINT_LOG_ODDS = -4.0  # fainter peaks are dropped
SPARE_CANDIDATES = 3
APART_RADII = 1.4  # the nearest that two balls may seem to be
MOST_COLUMNS = 2048  # bounds the work for a rig file with absurdly small balls
MARGIN = 4 * CELL
BLIND_SHARE = 0.15  # of the usual contrast across the race


@dataclass(frozen=True, eq=False)
class Candidate:
    px: np.ndarray
    angle_deg: float
    radius_mm: float
    log_odds: float


def race_strip(view: View, row: Row, rows: int) -> Strip:
    columns = CELL * round(math.tau * row.radius_mm / row.ball_radius_mm * FINDER_STEPS / CELL)
    return Strip.around(view, row.radius_mm, 0.0, rows, min(columns, MOST_COLUMNS), MARGIN)


def find_balls(sampler: Sampler, strip: Strip, row: Row, reach_radii: float) -> list[Candidate]:
    """The candidates within `reach_radii` ball radii of the race's middle, best first and none overlapping."""
    planes = models.strip_input(sampler.planes(strip.pixels, strip.step_px))
    answers = models.run("ball_finder", planes[None])[0]
    columns, lines, found = models.peaks(answers, MARGIN, FAINT_LOG_ODDS, 4 * (row.balls + SPARE_CANDIDATES))
    radii, angles = strip.place(columns, lines)
    pixels, apart_deg = strip.pixels_at(columns, lines) + sampler.shift_px, APART_RADII * row.touching_deg / 2

    def same(one: Candidate, other: Candidate) -> bool:
        along_deg, across_mm = abs(gap_deg(one.angle_deg, other.angle_deg)), abs(one.radius_mm - other.radius_mm)
        return along_deg < apart_deg and across_mm < APART_RADII * row.ball_radius_mm

    peaks = map(Candidate, pixels, angles.tolist(), radii.tolist(), found[0].tolist())
    reach_mm = reach_radii * row.ball_radius_mm
    return without_repeats((one for one in peaks if abs(one.radius_mm - row.radius_mm) <= reach_mm), same)


def could_hide_ball(sampler: Sampler, strip: Strip) -> bool:
    """Whether the race's edges are lost for most of a ball's width, as behind a guard or in glare."""
    contrast = ring_contrast(sampler.luma(strip.pixels, strip.step_px)).mean(axis=0, keepdims=True)
    nearby = cv2.dilate(contrast, np.ones((1, 3 * FINDER_STEPS // 2), np.uint8))[0, MARGIN:-MARGIN]
    return bool(nearby.min() < BLIND_SHARE * np.median(contrast))
