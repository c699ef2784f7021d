"""Whether the balls of a rotor with no mark have settled. Only their spacing can tell, as the phase is unknown."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from calib.messages import Message
from calib.rig import Rig
from strobalance.balance.motion.holds import drift_deg, find_holds
from strobalance.balance.motion.reasons import NoSpacing
from strobalance.balance.motion.runs import between_gaps
from strobalance.balance.motion.series import Series
from strobalance.balance.motion.states import bunched

# Longer than a marked hold must last, since this is the weaker evidence.
LEAST_STEADY_S = 1.0


@dataclass(frozen=True, eq=False)
class SteadySpacing:
    from_s: float
    until_s: float
    spacing_deg: np.ndarray
    jitter_deg: float  # or the drift, if greater


def spacing_deg(rig: Rig, angle_deg: np.ndarray) -> np.ndarray:
    """For each field, figures that neither the rotor's phase nor the balls' order changes.

    They are each row's gaps by size, then |S| as the turn of one ball that would make it, which ties the rows together.
    """
    rings = [np.sort(own % 360, axis=1) for own in _by_row(rig, angle_deg)]
    gaps = [np.sort(np.diff(ring, axis=1, append=ring[:, :1] + 360), axis=1) for ring in rings]
    moments_gmm = np.array([rig.rows[row].moment_gmm for row in rig.ball_rows])
    sum_gmm = np.abs(np.exp(1j * np.radians(angle_deg)) @ moments_gmm)
    return np.column_stack([*gaps, np.degrees(sum_gmm / moments_gmm.max())])


def final_spacing(series: Series, rig: Rig) -> SteadySpacing | Message:
    """The steady spacing that a series ends with, or why there is none. An earlier one may be another start's."""
    if any(row.partitions for row in rig.rows):
        return NoSpacing.PARTITIONS()
    shapes = replace(series, angle_deg=spacing_deg(rig, series.angle_deg))
    first, stop = between_gaps(shapes)[-1]
    shapes = shapes.part(first, stop)
    holds = find_holds(shapes)
    if not holds or holds[-1].stop < len(shapes) or shapes.span_s(holds[-1].first, len(shapes)) < LEAST_STEADY_S:
        return NoSpacing.MOVING()
    quiet, place_deg = holds[-1].quiet, holds[-1].place_deg
    rows = zip(rig.rows, _by_row(rig, series.angle_deg[first:stop][quiet]), strict=True)
    if any(bunched(row, own).mean() > 0.5 for row, own in rows):
        return NoSpacing.BUNCHED()
    jitter_deg = max(shapes.path_deg[quiet].std(axis=0).max(), drift_deg(shapes, quiet).max())
    return SteadySpacing(float(shapes.time_s[quiet.start]), float(shapes.time_s[-1]), place_deg, float(jitter_deg))


def _by_row(rig: Rig, angle_deg: np.ndarray) -> list[np.ndarray]:
    return np.split(angle_deg, np.cumsum([row.balls for row in rig.rows[:-1]], dtype=int), axis=1)
