"""How far a least-squares fit would move without each piece of its evidence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

LEFT_IN = 0.02  # of a piece that is left out, so that what it alone fixes stays fixed


def moves_without(design: np.ndarray, errors: np.ndarray, covariance: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """The change of the unknowns (columns) when each piece (rows) is left out, to first order.

    `design` and `errors` are weighted, and `covariance` is the inverse of the normal matrix. The first pieces are runs
    of rows, of these `sizes`. Each further row is a piece by itself.
    """
    gains, moves, first = design @ covariance, [], 0
    for size in sizes:
        rows = slice(first, first := first + size)
        leverage = gains[rows] @ design[rows].T
        moves.append(np.linalg.solve(np.eye(size) / (1 - LEFT_IN) - leverage, errors[rows]) @ gains[rows])
    leverages = (gains[first:] * design[first:]).sum(axis=1)
    return np.vstack([*moves, gains[first:] * (errors[first:] / (1 / (1 - LEFT_IN) - leverages))[:, None]])
