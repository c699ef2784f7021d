"""Whether the balls of a rotor with no mark have settled. Only their spacing can tell, as the phase is unknown."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from basics.messages import Message
from calib.rig import Rig
from strobalance.balance.motion.patterns import bunched, by_row
from strobalance.balance.motion.reasons import NoSpacing
from strobalance.balance.motion.series import Series
from strobalance.balance.motion.steady import steady_before

# The spacing must hold for longer than a marked rotor's angles must, since it is weaker evidence.
LEAST_STEADY_S = 1.0


@dataclass(frozen=True, eq=False)
class SteadySpacing:
    from_s: float
    until_s: float
    spacing_deg: np.ndarray
    sigma_deg: float


def spacing_deg(rig: Rig, angle_deg: np.ndarray) -> np.ndarray:
    """For each field, figures that neither the rotor's phase nor the balls' order changes.

    They are each row's gaps by size, then |S| as the turn of one ball that would make it, which ties the rows together.
    """
    rings = [np.sort(own % 360, axis=1) for _, own in by_row(rig, angle_deg)]
    gaps = [np.sort(np.diff(ring, axis=1, append=ring[:, :1] + 360), axis=1) for ring in rings]
    moments_gmm = np.array([rig.rows[row].moment_gmm for row in rig.ball_rows])
    sum_gmm = np.abs(np.exp(1j * np.radians(angle_deg)) @ moments_gmm)
    return np.column_stack([*gaps, np.degrees(sum_gmm / moments_gmm.max())])


def final_spacing(series: Series, rig: Rig) -> SteadySpacing | Message:
    """The steady spacing that a series ends with, or why there is none. An earlier one may be another start's."""
    if any(row.partitions for row in rig.rows):
        return NoSpacing.PARTITIONS()
    last = series[series.pieces()[-1]]
    shapes = replace(last, angle_deg=spacing_deg(rig, last.angle_deg))
    shapes = replace(shapes, sigma_deg=np.broadcast_to(last.sigma_deg.max(axis=1)[:, None], shapes.angle_deg.shape))
    steady = steady_before(shapes, len(shapes))
    if not steady or steady.until_s < last.time_s[-1] or steady.until_s - steady.settled_s < LEAST_STEADY_S:
        return NoSpacing.MOVING()
    from_s = (steady.settled_s + steady.until_s) / 2
    if any(bunched(row, own).mean() > 0.5 for row, own in by_row(rig, last.angle_deg[last.time_s >= from_s])):
        return NoSpacing.BUNCHED()
    return SteadySpacing(from_s, steady.until_s, np.array(steady.angle_deg), max(steady.sigma_deg))
