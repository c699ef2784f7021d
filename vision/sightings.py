"""Where marks and balls were seen in a picture, before the pose turns that into angles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class MarkSighting:
    index: int  # in the rig's marks
    px: np.ndarray
    sigma_px: float


@dataclass(frozen=True, eq=False)
class BallSighting:
    row: int
    px: np.ndarray
    sigma_px: float  # its own error, without the shift that all share
    radius_px: float = 0.0  # 0 for a ball that has no part in that shift


@dataclass(frozen=True, eq=False)
class BallSightings:
    """One lamp gives all balls the same glint and shadow, so part of their error is one shift of them all."""

    each: tuple[BallSighting, ...] = ()
    shift_sigma_radii: float = 1.0
