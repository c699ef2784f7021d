"""Angles on the rotor, in degrees. Each function takes numbers, and `gap_deg` arrays too."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

if TYPE_CHECKING:
    import numpy as np


def wrap_deg(angle_deg: float) -> float:
    """The same angle in [0, 360). Rounding first keeps a hair below zero from becoming 360."""
    return round(angle_deg % 360, 9) % 360


@overload
def gap_deg(to_deg: float, from_deg: float = 0.0) -> float: ...
@overload
def gap_deg(to_deg: np.ndarray, from_deg: np.ndarray | float = 0.0) -> np.ndarray: ...
def gap_deg(to_deg: np.ndarray | float, from_deg: np.ndarray | float = 0.0) -> np.ndarray | float:
    """The shorter turn from one angle to another, in [−180, 180) and positive clockwise."""
    return (to_deg - from_deg + 180) % 360 - 180
