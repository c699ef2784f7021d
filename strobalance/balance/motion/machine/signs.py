"""What each field shows of the rotor and the balls, before anything is concluded from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from basics.angles import gap_deg
from calib.rig import Rig
from strobalance.balance.motion import patterns
from strobalance.balance.motion.series import Series, moving_mean, moving_median, windows_of

# A sign is taken from the fields within this time on either side, and shows when this share of them agree.
REACH_S, MOST = 0.2, 0.6
# A machine at speed wanders by less, and one that runs down loses more: in turns a second, each second.
WANDER_HZ_S = 3.0
TURN_NOISE_DEG = 0.5
# A mark that stands still may yet shake with the strobe's trigger, and roll with a hand-held camera.
SHAKE_DEG, ROLL_DEG_S = 3.0, 15.0
HALTING_S = 0.3  # before the mark stands, over which a halt is judged
# A greater step from one flash to the next may well be a step the other way round.
PLAIN_STEP_DEG = 60.0
# Still balls keep within this over the reach. Whether they are steady is decided later, from the whole hold.
STILL_DEG = 3.0
# Slower than this, a bunch is finding its place rather than travelling. Parted balls also move together as they settle.
BUNCH_TRAVEL_DEG_S, PARTED_TRAVEL_DEG_S = 20.0, 120.0
# Drag lifts hanging balls this far from the lowest point at most. They wander far less in the picture than the mark.
HANGING_DEG, HANGING_WANDER_DEG, HANGING_SHARE = 60.0, 12.0, 0.35
# Flashes have thinned out when they come this many times further apart than usual.
THIN = 1.8


@dataclass(frozen=True, eq=False)
class Signs:
    """An array each, with an entry for each field. Where a sign has a way, 1 is clockwise, −1 anticlockwise, 0 none."""

    standing: np.ndarray  # the mark keeps its place in the picture
    halted: np.ndarray  # the mark stopped abruptly, as when a run-down ends. A run-up only nears the strobe's rate
    even: np.ndarray  # the rotor's turn from flash to flash is constant
    gaining: np.ndarray  # the way in which that turn keeps changing
    fading: np.ndarray  # the mark stands, and the flashes are thinning out
    still: np.ndarray  # the balls do not move against the rotor
    spun: np.ndarray  # the balls are still, and the rotor was seen to turn while they kept these places
    travelling: np.ndarray  # they go round the race, or hang while it turns
    hanging: np.ndarray
    slip: np.ndarray  # the way in which they plainly travel
    pressed: np.ndarray  # the way in which they all lean on fixed partitions
    propped: np.ndarray  # they lean on each other or on partitions, so that stillness need not mean balance
    fallen: np.ndarray  # they lie as low as they can


def signs_of(series: Series, rig: Rig) -> Signs:
    """The signs in each field of a series that has no gaps, and two fields or more."""
    reach, angle_deg, turn_deg = max(series.fields_in(REACH_S), 1), series.angle_deg, series.turn_deg
    flash_s = np.diff(series.time_s) / np.maximum(np.diff(series.flash), 1)
    flash_s, usual_s = np.append(flash_s[0], flash_s), float(np.median(flash_s))

    waits_s = moving_median(flash_s, 2)

    standing = np.abs(moving_median(turn_deg, reach)) < max(ROLL_DEG_S * usual_s, TURN_NOISE_DEG)
    standing &= moving_median(np.abs(turn_deg), reach) < SHAKE_DEG
    standing[1:] &= np.abs(gap_deg(np.diff(series.mark_deg))) < 3 * SHAKE_DEG
    change_deg = gap_deg(np.diff(turn_deg, prepend=turn_deg[0]))
    # A turn that was not measured repeats the last one, which is no evidence that it is constant.
    measured = np.maximum(moving_mean(np.diff(series.flash, prepend=series.flash[0]) == 1, reach), 1e-9)
    changed = np.abs(change_deg) > max(360 * WANDER_HZ_S * usual_s**2, TURN_NOISE_DEG)
    plain = changed & (np.abs(change_deg) < PLAIN_STEP_DEG)

    still = np.ptp(windows_of(series.path_deg, reach), axis=2).max(axis=1) < STILL_DEG
    hanging, circling = _hanging(series, rig), _circling(series, rig)
    step_deg = series.speed_deg_s * series.interval_s
    fallen = patterns.fallen(rig, angle_deg, series.mark_deg)
    pressed = _way(moving_mean(patterns.pressed(rig, angle_deg), 1))
    # Until the balls have been seen on the partitions, the rig file may be wrong about where those are.
    leaning = pressed != 0 if pressed.any() else patterns.evenly_parted(rig, angle_deg)
    propped = fallen | leaning | patterns.gathered(rig, angle_deg)
    earlier = np.searchsorted(series.time_s, series.time_s[unchanged_since(standing)] - HALTING_S)
    hold = unchanged_since(still)
    return Signs(
        standing=standing,
        halted=standing & (np.abs(turn_deg[earlier]) > 360 * WANDER_HZ_S * HALTING_S * usual_s),
        even=standing | (moving_mean(changed, reach) / measured < 1 - MOST),
        gaining=_way(moving_mean(np.sign(change_deg) * plain, reach) / measured),
        fading=standing & (waits_s > THIN * usual_s) & (waits_s > windows_of(waits_s, 2 * reach)[:, 0]),
        still=still,
        spun=still & (np.bincount(hold, ~standing)[hold] > reach),
        travelling=~still & (moving_mean(hanging | circling, reach) >= 0.5),
        hanging=hanging,
        slip=_way(moving_mean(np.sign(step_deg) * (circling & ~hanging & (np.abs(step_deg) < PLAIN_STEP_DEG)), reach)),
        pressed=pressed,
        propped=moving_mean(propped, reach) > 0.5,
        fallen=still & (moving_mean(fallen, reach) > 0.5),
    )


def unchanged_since(sign: np.ndarray) -> np.ndarray:
    """For each field, the one since which the sign has been as it is."""
    return np.maximum.accumulate(np.arange(len(sign)) * np.append(True, sign[1:] != sign[:-1]))


def _way(share: np.ndarray) -> np.ndarray:
    return (np.sign(share) * (np.abs(share) > MOST)).astype(np.int8)


def _circling(series: Series, rig: Rig) -> np.ndarray:
    speed_deg_s, circling = np.abs(series.speed_deg_s), np.zeros(len(series), bool)
    for row, own in patterns.by_row(rig, series.angle_deg):
        if not row.has_fixed_partitions:
            together = patterns.bunched(row, own) & (not row.partitions)
            circling |= speed_deg_s > np.where(together, BUNCH_TRAVEL_DEG_S, PARTED_TRAVEL_DEG_S)
    return circling


def _hanging(series: Series, rig: Rig) -> np.ndarray:
    """Whether the balls stay near the bottom while the rotor turns. The row that partitions hinder least decides."""
    rows = patterns.by_row(rig, series.angle_deg)
    _, own = min(rows, key=lambda pair: (pair[0].has_fixed_partitions, pair[0].partitions))
    picture_deg, reach = patterns.middle_deg(own) + series.mark_deg, max(series.fields_in(REACH_S / 2), 2)
    mark_deg = _wander_deg(series.mark_deg, reach)
    hanging = (np.abs(gap_deg(picture_deg, 180)) < HANGING_DEG) & (mark_deg > 2 * TURN_NOISE_DEG)
    hanging &= _wander_deg(picture_deg, reach) < np.minimum(HANGING_SHARE * mark_deg, HANGING_WANDER_DEG)
    return moving_mean(hanging, reach) > 0.5


def _wander_deg(angle_deg: np.ndarray, reach: int) -> np.ndarray:
    """The circular standard deviation about each field."""
    length = np.abs(moving_mean(np.exp(1j * np.radians(angle_deg, dtype=float)), reach))
    return np.degrees(np.sqrt(-2 * np.log(np.clip(length, 1e-9, 1))))
