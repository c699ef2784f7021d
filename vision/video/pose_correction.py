"""Estimate the pose's remaining error from steady balls, which a turning rotor carries round the picture."""

from __future__ import annotations

import numpy as np

from basics.angles import gap_deg

LEAST_FIELDS = 8
MOST_RESULTANT = 0.8  # of the rotor's turns as unit vectors: that of an even spread over about 130°
LEAST_NOISE_DEG = 0.03
STEADY_DEG = 0.35  # RMS: balls that are further off their own lines are moving


def pose_correction(angles_deg: np.ndarray, terms: np.ndarray, turns_deg: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """The sizes of the waves in the pose's error. They stay near zero where the fields cannot tell.

    `angles_deg` are by field and ball, `terms` are what each wave adds to them, and `prior` is the sizes' covariance.
    """
    if len(angles_deg) < LEAST_FIELDS or abs(np.exp(1j * np.radians(turns_deg)).mean()) > MOST_RESULTANT:
        return np.zeros(len(prior))
    # Each ball has a place of its own, and may be creeping.
    lines = np.linalg.qr(np.vander(np.linspace(-1, 1, len(angles_deg)), 2))[0]
    apart = np.eye(len(angles_deg)) - lines @ lines.T
    moves = (apart @ gap_deg(angles_deg, angles_deg[0])).ravel()
    design = np.tensordot(apart, terms, 1).reshape(len(moves), -1)

    def fitted(noise_deg: float) -> np.ndarray:
        # Neighbouring fields err together, so the noise counts double.
        normal = prior @ design.T @ design + (2 * noise_deg) ** 2 * np.eye(len(prior))
        return np.linalg.solve(normal, prior @ design.T @ moves)

    noise_deg = float(np.sqrt(np.mean((moves - design @ fitted(LEAST_NOISE_DEG)) ** 2)))
    return fitted(max(noise_deg, LEAST_NOISE_DEG)) if noise_deg < STEADY_DEG else np.zeros(len(prior))
