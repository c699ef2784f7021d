"""Patterns that weight, drag or partitions can cause, so that they prove no balance. Angles are (fields, balls)."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from basics.angles import gap_deg
from calib.rig import Rig, Row
from strobalance.balance.capacity import greatest_on_sleeve_gmm, resting_gmm

# Balls count as bunched while their gaps average at most this much more than those of touching balls.
BUNCH_SLACK_DEG = 10.0
# A ball this near to a partition leans on it. The rig file gives the partition's place and thickness only roughly.
LEANING_SLACK_DEG = 4.0
# The share of the greatest S that gathered balls must reach. Friction and oil hold them back a little.
GATHERED_SHARE = 0.9
# Balls at rest lie this near to the lowest point, allowing for a camera that is not level.
REST_DEG = 20.0
DIRECTION_STEP_DEG = 10


def by_row(rig: Rig, angle_deg: np.ndarray) -> list[tuple[Row, np.ndarray]]:
    edges = np.cumsum([row.balls for row in rig.rows[:-1]], dtype=int)
    return list(zip(rig.rows, np.split(angle_deg, edges, axis=1), strict=True))


def bunched(row: Row, angle_deg: np.ndarray) -> np.ndarray:
    return _arc_deg(angle_deg, 360) <= (row.balls - 1) * (row.touching_deg + BUNCH_SLACK_DEG) + 1e-3


def gathered(rig: Rig, angle_deg: np.ndarray) -> np.ndarray:
    """Every ball lies as far to one side as it can: at rest, below the critical speed, or at full capacity."""
    return np.all([_gathered(row, own) for row, own in by_row(rig, angle_deg)], axis=0)


def may_rest(rig: Rig, angle_deg: np.ndarray) -> np.ndarray:
    """For each field, whether weight could have put the balls there, for any roll of the camera and of a sleeve."""
    return np.all([(_pulled if row.partitions else bunched)(row, own) for row, own in by_row(rig, angle_deg)], axis=0)


def fallen(rig: Rig, angle_deg: np.ndarray, mark_deg: np.ndarray) -> np.ndarray:
    """Every ball lies as low in the picture as it can."""
    rows = []
    for row, own in by_row(rig, angle_deg):
        down_deg = gap_deg(180 - mark_deg[:, None], own)
        if row.has_fixed_partitions:
            lowest, (behind, ahead) = np.abs(down_deg) < (REST_DEG + _bunch_deg(row)) / 2, _leaning(row, own)
            rows.append(np.all(lowest | np.where(down_deg > 0, ahead, behind), axis=1))
        else:
            rows.append(_gathered(row, own) & (np.abs(middle_deg(down_deg)) < REST_DEG))
    return np.all(rows, axis=0)


def evenly_parted(rig: Rig, angle_deg: np.ndarray) -> np.ndarray:
    """The balls lie alike in every sector, as when all lean one way on partitions, wherever those are."""
    if not all(row.partitions for row in rig.rows):
        return np.zeros(len(angle_deg), bool)
    rows = by_row(rig, angle_deg)
    alike = [_arc_deg(own, 360 / row.partitions) <= _bunch_deg(row) + LEANING_SLACK_DEG for row, own in rows]
    return np.all(alike, axis=0)


def pressed(rig: Rig, angle_deg: np.ndarray) -> np.ndarray:
    """1 where all balls between fixed partitions lean clockwise on them, −1 where anticlockwise, and else 0."""
    sides = [_leaning(row, own) for row, own in by_row(rig, angle_deg) if row.has_fixed_partitions]
    if not sides:
        return np.zeros(len(angle_deg), np.int8)
    behind, ahead = (np.hstack(side).all(axis=1) for side in zip(*sides, strict=True))
    return np.subtract(ahead, behind, dtype=np.int8)


def middle_deg(angle_deg: np.ndarray) -> np.ndarray:
    return np.angle(_sum(angle_deg), deg=True)


def _sum(angle_deg: np.ndarray) -> np.ndarray:
    return np.exp(1j * np.radians(angle_deg)).sum(axis=1)


def _gathered(row: Row, angle_deg: np.ndarray) -> np.ndarray:
    if not row.partitions:
        return bunched(row, angle_deg)
    if row.has_fixed_partitions:
        return _pulled(row, angle_deg) & np.any(_leaning(row, angle_deg), axis=(0, 2))
    return row.moment_gmm * np.abs(_sum(angle_deg)) >= GATHERED_SHARE * greatest_on_sleeve_gmm(row, 0)


def _pulled(row: Row, angle_deg: np.ndarray) -> np.ndarray:
    """Whether |S| is as great as a pull in its direction would make it, given the partitions."""
    total, least_gmm = _sum(angle_deg), _resting_gmm(row)
    direction = np.round(np.angle(total, deg=True) / DIRECTION_STEP_DEG).astype(int) % len(least_gmm)
    return row.moment_gmm * np.abs(total) >= GATHERED_SHARE * least_gmm[direction]


@lru_cache(maxsize=16)
def _resting_gmm(row: Row) -> np.ndarray:
    return np.array([resting_gmm(row, towards_deg) for towards_deg in range(0, 360, DIRECTION_STEP_DEG)])


def _bunch_deg(row: Row) -> float:
    """From the first centre to the last, of the touching balls of one sector."""
    return (row.balls - 1) // row.partitions * row.touching_deg


def _leaning(row: Row, angle_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether each ball is in a bunch at the anticlockwise end of its sector, and whether at the clockwise end."""
    pitch_deg = 360 / row.partitions
    within_deg = (angle_deg - row.partition_angle_deg) % pitch_deg
    reach_deg = row.leaning_deg + _bunch_deg(row) + LEANING_SLACK_DEG
    return within_deg < reach_deg, pitch_deg - within_deg < reach_deg


def _arc_deg(angle_deg: np.ndarray, period_deg: float) -> np.ndarray:
    """The shortest arc that holds all the balls, when angles repeat with that period."""
    ordered = np.sort(angle_deg % period_deg, axis=1)
    return period_deg - np.diff(ordered, axis=1, append=ordered[:, :1] + period_deg).max(axis=1)
