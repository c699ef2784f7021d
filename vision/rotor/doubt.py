"""The doubts that a pose's own covariance leaves out, as it trusts every edge and prior.

`design` and `errors` are a fit's weighted rows: the rings' points first, then the marks, the balls and the priors.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from vision.rotor.bundle import CENTRE_X, CENTRE_Y
from vision.rotor.rings import Ring

LEFT_IN = 0.02  # of a piece that is left out, so that what it alone fixes stays fixed
# These three were fitted to the errors of 5,000 generated scenes.
SEEN_SWAY, PRIOR_SWAY, ARC_OFF_PX = 1.5, 0.8, 0.9
LEAST_WHOLE_RINGS = 0.07


def sways(design: np.ndarray, errors: np.ndarray, covariance: np.ndarray, sizes: np.ndarray, spots: int) -> np.ndarray:
    """Changes of the unknowns (columns) that are as likely as not, where the rings, spots and priors disagree."""
    moves = moves_without(design, errors, covariance, sizes.tolist())
    return moves * np.where(np.arange(len(moves)) < len(sizes) + spots, SEEN_SWAY, PRIOR_SWAY)[:, None]


def arc_sways(
    design: np.ndarray, covariance: np.ndarray, sizes: np.ndarray, rings: Sequence[Ring], shares: np.ndarray
) -> np.ndarray:
    """The same if each ring lay off-centre, as the edge of a shadow does. `shares` are how much each counts.

    A short arc is likelier to be one. Arcs agree as well with each other, so only whole rings vouch for them.
    """
    covers, pixels = np.array([(ring.cover, ring.pixel) for ring in rings]).T
    off_px = ARC_OFF_PX * pixels * (1 - covers) / (shares @ covers**2 + LEAST_WHOLE_RINGS)
    rows = design[: sizes.sum()]
    each = zip(np.split(rows, np.cumsum(sizes)[:-1]), off_px, strict=True)
    return np.vstack([off * own[:, [CENTRE_X, CENTRE_Y]].T @ own for own, off in each]) @ covariance


def moves_without(design: np.ndarray, errors: np.ndarray, covariance: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """The change of the unknowns (columns) when each piece (rows) is left out, to first order.

    `covariance` is the inverse of the normal matrix. The first pieces are runs of rows, of these `sizes`. Each further
    row is a piece by itself.
    """
    gains, moves, first = design @ covariance, [], 0
    for size in sizes:
        rows = slice(first, first := first + size)
        leverage = gains[rows] @ design[rows].T
        moves.append(np.linalg.solve(np.eye(size) / (1 - LEFT_IN) - leverage, errors[rows]) @ gains[rows])
    leverages = (gains[first:] * design[first:]).sum(axis=1)
    return np.vstack([*moves, gains[first:] * (errors[first:] / (1 / (1 - LEFT_IN) - leverages))[:, None]])
