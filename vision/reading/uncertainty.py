"""The ball angles that the evidence gives, and the one model of their error.

Each source of error has a covariance that follows from the picture, and a weight. `python -m tools.sweeps.calibrate`
fits the weights to the errors in generated scenes, and nothing else scales a sigma.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from basics.angles import gap_deg
from vision.reading.evidence import Evidence
from vision.reasons import Remedy
from vision.rotor.bundle import STICKER_SIGMA_MM

SOURCES = {
    "fit": (0.81, Remedy.VIEW),  # the pose's own covariance
    "jackknife": (0.99, Remedy.VIEW),  # how far each edge, ball or prior moves the pose
    "rivals": (1.21, Remedy.VIEW),  # other poses that are not ruled out
    "placer": (0.78, Remedy.BALLS),  # the network's own sigma
    "faintness": (1.2, Remedy.BALLS),  # the same, for balls that it is unsure of: something hides a part of them
    "scatter": (0.93, Remedy.BALLS),  # spin holds balls at one radius, so they err along the race as they do across it
    "mark": (0.65, Remedy.MARK),
}
WEIGHTS = np.array([weight for weight, _ in SOURCES.values()])
EVEN_LOG_ODDS = 5.0  # at which a ball counts as half faint


@dataclass(frozen=True, eq=False)
class Angles:
    """The angles of the evidence's balls, in their order, and the parts of their error."""

    pixels: np.ndarray
    angles_deg: np.ndarray  # from the zero
    zero_deg: float  # in the evidence's view
    race_misses_mm: np.ndarray  # from the radii in the rig file
    mark_misses_mm: np.ndarray
    pose_terms: np.ndarray  # how each angle follows the waves of the pose's error
    parts: np.ndarray  # a covariance (deg²) for each source, before its weight

    @property
    def covariance(self) -> np.ndarray:
        return (self.parts.T @ WEIGHTS**2).T

    @property
    def remedy(self) -> Remedy:
        totals = dict.fromkeys(Remedy, 0.0)
        for (weight, remedy), part in zip(SOURCES.values(), self.parts, strict=True):
            totals[remedy] += weight**2 * part.diagonal().max()
        return max(totals, key=totals.__getitem__)


def angles_of(evidence: Evidence) -> Angles:
    layout, pose, balls, marks = evidence.layout, evidence.pose, evidence.balls, evidence.zero.marks
    rows, count = [ball.row for ball in balls], len(balls)
    pixels = np.array([*(ball.px + ball.radius_px * pose.ball_shift for ball in balls), *(mark.px for mark in marks)])
    heights_mm = [0.0] * count + [pose.mark_heights_mm[mark.index] for mark in marks]
    radii_mm, seen_deg = evidence.view.rotor_from_image(pixels, heights_mm)
    terms = evidence.pose_error.terms(rows, [mark.index for mark in marks], seen_deg)
    seen_deg = seen_deg - terms @ evidence.pose_error.known

    zero_deg, zero_variance, shares = _zero(evidence, radii_mm[count:], seen_deg[count:])
    terms = terms[:count] - (shares @ terms[count:] if marks else evidence.pose_error.mean_terms)
    race_mm, ball_mm = np.array(
        [(layout.rig.rows[row].radius_mm, layout.rig.rows[row].ball_radius_mm) for row in rows]
    ).T
    misses_mm = radii_mm[:count] - race_mm
    placer = np.degrees([ball.sigma_radii for ball in balls] * ball_mm / race_mm) ** 2
    faint = [1 / (1 + math.exp((ball.log_odds - EVEN_LOG_ODDS) / 2)) for ball in balls]
    # A user who placed a ball has seen it and meant only its angle, so faintness and scatter do not count.
    seen = not evidence.placed
    own = np.array([placer, seen * placer * faint, seen * np.degrees(_scatter_mm(misses_mm, rows) / race_mm) ** 2])
    parts = [
        terms @ evidence.pose_error.parts @ terms.T,
        own[:, None] * np.eye(count),
        np.full((1, count, count), zero_variance),
    ]
    places = [layout.mark_places[mark.index] for mark in marks]
    mark_misses_mm = np.abs(radii_mm[count:] - [one.radius_mm for one in places]) - [one.reach_mm for one in places]
    angles_deg = (seen_deg[:count] - zero_deg) % 360
    return Angles(pixels[:count], angles_deg, zero_deg, misses_mm, mark_misses_mm, terms, np.concatenate(parts))


def _zero(evidence: Evidence, radii_mm: np.ndarray, seen_deg: np.ndarray) -> tuple[float, float, np.ndarray]:
    """The weighted mean of what the marks say, its variance, and each mark's share in it."""
    marks, places = evidence.zero.marks, evidence.layout.mark_places
    if not marks:
        return 0.0, 0.0, np.zeros(0)
    own_mm = np.array([mark.sigma_px for mark in marks]) / evidence.view.px_per_mm
    if len(marks) == 1 and marks[0].index == 0:
        return float(seen_deg[0] - places[0].angle_deg), math.degrees(own_mm[0] / radii_mm[0]) ** 2, np.ones(1)
    zeros_deg = seen_deg - [places[mark.index].angle_deg for mark in marks]
    gaps_deg = gap_deg(zeros_deg, zeros_deg[0])
    # The first mark is the zero by definition. The others were stuck on by eye.
    weights = np.degrees(np.hypot(own_mm, [STICKER_SIGMA_MM * (mark.index > 0) for mark in marks]) / radii_mm) ** -2.0
    shares = weights / weights.sum()
    mean_deg = shares @ gaps_deg
    misfit = max(weights @ (gaps_deg - mean_deg) ** 2 / max(len(marks) - 1, 1), 1.0)  # Birge's ratio, squared
    return float(zeros_deg[0] + mean_deg), float(misfit / weights.sum()), shares


def _scatter_mm(misses_mm: np.ndarray, rows: list[int]) -> float:
    """The standard deviation within rows."""
    counts = np.bincount(rows)
    off_mm = misses_mm - (np.bincount(rows, misses_mm) / counts)[rows]
    return math.sqrt(off_mm @ off_mm / max(len(rows) - len(counts), 1))
