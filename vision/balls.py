"""Find the balls in an unwrapped race: a glint, an outline of the right size, or both."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from calib.camera import View
from calib.rig import Rig, Row
from vision.unwrap import Sampler, Strip, peaks

STEPS = 7  # samples to a ball's radius
SEARCH_RADII = 0.7  # how far from the race's middle a ball may seem to be
SPARE_CANDIDATES = 3
TOUCHING_SLACK = 0.8  # of a diameter: the nearest that two detections may be
GLINT_LENGTH = 7  # samples: a glint is shorter than this in every direction
SMEARED_LENGTH = 19  # and shorter than this along the race, however long the flash
LEAST_BALL_SCORE = 0.5  # half of what a clear glint and outline give together is still more than clutter gives
CHANCE_OUTLINE = 0.35  # walls and texture alone give this much
HEADROOM_FLOOR = 30.0  # grey levels: keeps mottling in a glare from looking like a glint


@dataclass(frozen=True, eq=False)
class Candidate:
    """A place in the race that looks like a ball. Both kinds of evidence run from 0 to about 1."""

    angle_deg: float
    radius_mm: float
    glint: float
    outline: float
    glint_px: np.ndarray

    @property
    def score(self) -> float:
        return self.glint + max(self.outline - CHANCE_OUTLINE, 0.0)

    @property
    def rivalry(self) -> float:
        """The score against a ball that has been chosen. A bare glint is mostly one ball mirrored in another."""
        return self.score - 0.6 * max(CHANCE_OUTLINE - self.outline, 0.0)


def race_strip(view: View, row: Row, search_radii: float = SEARCH_RADII) -> Strip:
    radius = row.ball_radius_mm
    return Strip.around(view, row.radius_mm, 0.0, (search_radii + 1.15) * radius, radius / STEPS, 3 * STEPS)


def find_balls(sampler: Sampler, strip: Strip, row: Row) -> list[Candidate]:
    """The row's best candidates, best first and not overlapping: as many as it has balls, and a few more."""
    race = cv2.GaussianBlur(sampler.luma(strip.pixels, strip.step_px), (3, 3), 0.6)
    edge = round(1.15 * STEPS)
    glints, outlines = _glint_map(race), _outline_map(race)[edge:-edge]
    # The glint lies towards the lamp, up to half a radius from the ball's middle.
    nearby = cv2.addWeighted(cv2.dilate(glints, _disc(3)), 0.8, cv2.dilate(glints, _disc(1)), 0.2, 0)[edge:-edge]
    nearby, outlines = strip.once_round(nearby), strip.once_round(outlines)
    total = nearby + np.maximum(outlines - CHANCE_OUTLINE, 0.3 * (outlines - CHANCE_OUTLINE))
    apart = round(TOUCHING_SLACK * row.touching_deg / strip.angle_deg(1))
    candidates = []
    for column in peaks(total.max(axis=0), apart, row.balls + SPARE_CANDIDATES, -1.0):
        line = int(total[:, column].argmax())
        top, left = edge + line - 3, strip.margin + column - 3
        _, _, _, (x, y) = cv2.minMaxLoc(glints[top : top + 7, left : left + 7], _disc(3))
        candidates.append(
            Candidate(
                strip.angle_deg(column),
                float(strip.radii_mm[edge + line]),
                float(nearby[line, column]),
                float(outlines[line, column]),
                strip.pixels[top + y, left + x] + sampler.shift_px,
            )
        )
    return sorted(candidates, key=lambda candidate: -candidate.score)


def best_of(candidates: Sequence[Sequence[Candidate]], rig: Rig) -> list[tuple[int, Candidate]]:
    """The candidates that are taken for the rig's balls, each with its row."""
    return [(number, found) for number, row in enumerate(rig.rows) for found in candidates[number][: row.balls]]


def _glint_map(race: np.ndarray) -> np.ndarray:
    """How far each place stands out of every line through it, as a share of what is left up to white."""
    floor = cv2.morphologyEx(race, cv2.MORPH_OPEN, _lines()[0])
    for line in _lines()[1:]:
        floor = cv2.max(floor, cv2.morphologyEx(race, cv2.MORPH_OPEN, line))
    white = max(float(race.max()), 120.0)
    return (race - floor) / (white + HEADROOM_FLOOR - floor)


def edge_directions(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cosine and sine of twice each edge's direction, so light and dark count alike. Near zero where there is none."""
    along, across = cv2.Sobel(image, -1, 1, 0), cv2.Sobel(image, -1, 0, 1)
    noise = max(2.0 * float(np.median(np.abs(along[::2, ::3]))), 6.0)
    along2, across2 = along * along, across * across
    share = 1 / (along2 + across2 + noise**2)
    return (along2 - across2) * share, 2 * along * across * share


def _outline_map(race: np.ndarray) -> np.ndarray:
    """The share of a ball's outline along which there is an edge."""
    (cos, sin), (cos_kernel, sin_kernel) = edge_directions(race), _outline_kernels()
    return cv2.filter2D(cos, -1, cos_kernel) + cv2.filter2D(sin, -1, sin_kernel)


@cache
def _outline_kernels() -> tuple[np.ndarray, np.ndarray]:
    y, x = np.mgrid[-STEPS - 1 : STEPS + 2, -STEPS - 1 : STEPS + 2]
    ring = np.exp(-0.5 * ((np.hypot(x, y) - STEPS + 0.2) / 0.7) ** 2)
    ring[ring < 0.2] = 0
    ring /= ring.sum()
    turn = 2 * np.arctan2(y, x)
    return (ring * np.cos(turn)).astype(np.float32), (ring * np.sin(turn)).astype(np.float32)


@cache
def _lines() -> tuple[np.ndarray, ...]:
    slant = np.eye(2 * math.ceil(GLINT_LENGTH / 2 / math.sqrt(2)) + 1, dtype=np.uint8)
    return np.ones((1, SMEARED_LENGTH), np.uint8), np.ones((GLINT_LENGTH, 1), np.uint8), slant, slant[::-1].copy()


@cache
def _disc(radius: int) -> np.ndarray:
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1, 2 * radius + 1))
