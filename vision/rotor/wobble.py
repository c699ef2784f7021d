"""What is left of the pose's error, told from steady balls that a turning rotor carries round the picture."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from calib.angles import gap_deg
from vision.reading import Reading

TERMS = 6
LEAST_FIELDS = 8
LEAST_NOISE_DEG = 0.03
STEADY_DEG = 0.35  # RMS: balls that are further off their own lines are moving


def wave_terms(seen_deg: np.ndarray, zero_deg: np.ndarray | float) -> np.ndarray:
    """A misplaced axis bends the balls' angles and the zero once round the picture, and a wrong tilt twice."""
    balls, zero = np.exp(1j * np.radians(seen_deg)), np.exp(1j * np.radians(zero_deg))
    terms = np.empty((*balls.shape, TERMS // 2), complex)
    terms[..., 0], terms[..., 1], terms[..., 2] = balls, balls * balls / 2, zero / 2
    return terms.view(float)


def wobble_of(readings: Sequence[Reading], zeros_deg: Sequence[float], sigma_deg: float) -> np.ndarray:
    """The weights of `wave_terms` in the angles' errors. They stay near zero where the readings cannot tell.

    The readings are in time order, with each ball in its place. `zeros_deg` are their zeros in the picture, and
    `sigma_deg` is the doubt of the pose.
    """
    if len(readings) < LEAST_FIELDS:
        return np.zeros(TERMS)
    angles = np.array([[ball.angle_deg for ball in reading.balls] for reading in readings])
    zeros = np.array(zeros_deg)[:, None]
    moves, terms = gap_deg(angles, angles[0]), wave_terms(angles + zeros, zeros)
    # Each ball has a place of its own, and may be creeping.
    lines = np.linalg.qr(np.vander(np.linspace(-1, 1, len(readings)), 2))[0]
    apart = np.eye(len(readings)) - lines @ lines.T
    moves, design = (apart @ moves).ravel(), np.tensordot(apart, terms, 1).reshape(-1, TERMS)
    rest = moves - design @ np.linalg.lstsq(design, moves)[0]
    noise_deg = float(np.sqrt(rest @ rest / (len(moves) - 2 * angles.shape[1] - TERMS // 2)))
    if noise_deg > STEADY_DEG:
        return np.zeros(TERMS)
    # Neighbouring fields err together, so the noise counts double.
    return np.linalg.solve(
        design.T @ design + np.eye(TERMS) * (2 * max(noise_deg, LEAST_NOISE_DEG) / sigma_deg) ** 2, design.T @ moves
    )
