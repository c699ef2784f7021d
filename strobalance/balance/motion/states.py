"""Tell hanging, circling and settling apart, field by field."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from calib.angles import gap_deg
from calib.rig import Rig, Row
from strobalance.balance.capacity import resting_gmm
from strobalance.balance.motion.series import Series, moving_mean
from strobalance.balance.vectors import phase_deg

# Balls count as bunched when the bunch is at most this much longer, a gap, than touching balls.
BUNCH_SLACK_DEG = 10.0
# Of the S that their weight would give: friction and oil hold them back a little.
GATHERED_SHARE = 0.9
# Slower than this, a bunch is finding its place rather than travelling.
CIRCLING_DEG_S = 20.0
# Balls that partitions keep apart also move together while they settle, so they must go faster to be circling.
PARTED_CIRCLING_DEG_S = 120.0
# Drag lifts hanging balls this far from the lowest point at most.
BOTTOM_DEG = 60.0
# Over this time on either side, hanging balls wander far less in the picture than the mark does.
HANGING_REACH_S = 0.12
HANGING_SHARE = 0.35
HANGING_WANDER_DEG = 12.0
MARK_MOVES_DEG = 1.0
# A state that lasts less than this is flicker at a threshold.
FLICKER_S = 0.1
# A state depends on the neighbouring fields alone, so a long video is judged in blocks, to spare memory.
BLOCK_FIELDS, BLOCK_MARGIN = 8192, 256


class State(IntEnum):
    NONE = 0
    HANGING = 1
    CIRCLING = 2
    SETTLING = 3
    STEADY = 4


def moving_states(series: Series, rig: Rig) -> np.ndarray:
    """The state of each field, supposing that the balls are not steady in it."""
    states = np.empty(len(series), np.uint8)
    for first in range(0, len(series), BLOCK_FIELDS):
        start = max(first - BLOCK_MARGIN, 0)
        block = _block_states(series.part(start, first + BLOCK_FIELDS + BLOCK_MARGIN), rig)
        states[first : first + BLOCK_FIELDS] = block[first - start :][:BLOCK_FIELDS]
    return states


def _block_states(series: Series, rig: Rig) -> np.ndarray:
    row, angle_deg = _freest_row(rig, series.angle_deg)
    states = np.full(len(series), State.SETTLING, np.uint8)
    together, speed_deg_s = bunched(row, angle_deg), np.abs(series.speed_deg_s)
    if not row.partitions:
        states[together & (speed_deg_s > CIRCLING_DEG_S)] = State.CIRCLING
    elif row.partition_kind == "free":
        states[speed_deg_s > PARTED_CIRCLING_DEG_S] = State.CIRCLING

    picture_deg = _middle_deg(angle_deg) + series.mark_deg
    reach = max(series.fields_in(HANGING_REACH_S), 2)
    wander_deg, mark_wander_deg = _wander_deg(picture_deg, reach), _wander_deg(series.mark_deg, reach)
    hanging = (
        (np.abs(gap_deg(picture_deg, 180)) < BOTTOM_DEG)
        & (mark_wander_deg > MARK_MOVES_DEG)
        & (wander_deg < np.minimum(HANGING_SHARE * mark_wander_deg, HANGING_WANDER_DEG))
    )
    states[hanging] = State.HANGING

    reach = max(series.fields_in(FLICKER_S), 1)
    votes = [moving_mean(states == state, reach) for state in (State.HANGING, State.CIRCLING, State.SETTLING)]
    return (np.argmax(votes, axis=0) + State.HANGING).astype(np.uint8)


def lies_at_bottom(series: Series, rig: Rig, fields: slice, within_deg: float) -> bool:
    """Whether the balls lie together at the bottom of the picture and stay there, as in a machine at rest."""
    fields = slice(fields.start, fields.stop, (fields.stop - fields.start) // BLOCK_FIELDS + 1)
    row, angle_deg = _freest_row(rig, series.angle_deg[fields])
    low = np.abs(gap_deg(_middle_deg(angle_deg) + series.mark_deg[fields], 180)) < within_deg
    return bool(np.mean(low & bunched(row, angle_deg)) > 0.9)


def gathered(rig: Rig, place_deg: np.ndarray) -> bool:
    """Whether every ball lies as far to one side as it can, whichever side that is. So they do at rest."""
    total = complex(np.exp(1j * np.radians(place_deg)) @ [rig.rows[row].moment_gmm for row in rig.ball_rows])
    for index, row in enumerate(rig.rows):
        if not row.partitions and not bunched(row, place_deg[None, np.equal(rig.ball_rows, index)])[0]:
            return False
    return abs(total) >= GATHERED_SHARE * sum(resting_gmm(row, phase_deg(total)) for row in rig.rows)


def _freest_row(rig: Rig, angle_deg: np.ndarray) -> tuple[Row, np.ndarray]:
    """The row that partitions hinder least, and its columns."""
    hindrance = [(row.partitions > 0) + (row.partitions > 0 and row.partition_kind == "fixed") for row in rig.rows]
    index = hindrance.index(min(hindrance))
    first = sum(row.balls for row in rig.rows[:index])
    return rig.rows[index], angle_deg[:, first : first + rig.rows[index].balls]


def bunched(row: Row, angle_deg: np.ndarray) -> np.ndarray:
    ordered = np.sort(angle_deg % 360, axis=1)
    length_deg = 360 - np.diff(ordered, axis=1, append=ordered[:, :1] + 360).max(axis=1)
    return length_deg <= (row.balls - 1) * (row.touching_deg + BUNCH_SLACK_DEG) + 1e-3


def _middle_deg(angle_deg: np.ndarray) -> np.ndarray:
    radians = np.radians(angle_deg)
    return np.degrees(np.arctan2(np.sin(radians).sum(axis=1), np.cos(radians).sum(axis=1)))


def _wander_deg(angle_deg: np.ndarray, reach: int) -> np.ndarray:
    """The circular standard deviation about each field."""
    radians = np.radians(angle_deg, dtype=float)
    length = np.hypot(moving_mean(np.cos(radians), reach), moving_mean(np.sin(radians), reach))
    return np.degrees(np.sqrt(-2 * np.log(np.clip(length, 1e-9, 1))))
