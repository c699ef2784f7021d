"""Where marks and balls were seen in a picture, before the pose turns that into angles."""

from __future__ import annotations

from dataclasses import dataclass, field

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
    sigma_px: float  # its own error, without that of the glint's offset
    glint_px: float = 0.0  # the ball's radius when it was placed by its glint, else 0


@dataclass(frozen=True, eq=False)
class BallSightings:
    """One lamp puts the glint at the same place on every ball, so the error of that offset is shared."""

    each: tuple[BallSighting, ...] = ()
    glint_covariance: np.ndarray = field(default_factory=lambda: np.eye(2))  # in ball radii squared
    glint_offset: np.ndarray = field(default_factory=lambda: np.zeros(2))  # from the glint to the centre
    size: float | None = None  # of the outlines against the rig's balls, when enough of them shows
    doubled: bool = False  # every ball shows twice, a little way apart along the race
