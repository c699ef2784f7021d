"""Part the unbalance seen over remounts into the disc's own, the spindle's, and the scatter of seating."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from strobalance.balance.vectors import Vector, polar

LEAST_RUNS = 4


@dataclass(frozen=True)
class Split:
    disc: Vector
    spindle: Vector  # as it lay in the first mounting
    seating_gmm: float  # the root-mean-square scatter that the two leave unexplained


def split(unbalances: Sequence[Vector], turns_deg: Sequence[float]) -> Split:
    """Least squares for U = disc + spindle·e^(−i·turn), with the disc's turns clockwise from the first mounting."""
    count = len(unbalances)
    turns = [polar(1, -turn_deg) for turn_deg in turns_deg]
    mean_turn = sum(turns) / count
    spindle_weights = [(turn - mean_turn).conjugate() / (count * (1 - abs(mean_turn) ** 2)) for turn in turns]
    disc_weights = [1 / count - mean_turn * weight for weight in spindle_weights]
    values = [unbalance.value for unbalance in unbalances]
    disc, spindle = (_weighted(weights, values) for weights in (disc_weights, spindle_weights))
    left_gmm2 = sum(abs(value - disc - spindle * turn) ** 2 for value, turn in zip(values, turns, strict=True))
    seating_gmm2 = left_gmm2 / (count - 2)
    # The residuals hold the errors of reading too, but a lucky fit must not claim less than those.
    noise_gmm2 = max(seating_gmm2, sum(unbalance.variance for unbalance in unbalances) / count)
    return Split(
        Vector(disc, noise_gmm2 * sum(abs(weight) ** 2 for weight in disc_weights)),
        Vector(spindle, noise_gmm2 * sum(abs(weight) ** 2 for weight in spindle_weights)),
        math.sqrt(seating_gmm2),
    )


def _weighted(weights: Sequence[complex], values: Sequence[complex]) -> complex:
    return complex(sum(weight * value for weight, value in zip(weights, values, strict=True)))


def mounting_places(
    numbers: Sequence[int | None], numbered_by_user: bool, mounts: int | None
) -> tuple[list[int], int] | str:
    """Each run's place (from 0) in the round of mountings and the round's length, or why they are unknown.

    `numbers` come from a table's run column or from file names, and include those of rejected runs. A gap in a table
    is a missing run; a gap in file names may just as well be a bad photo that was deleted and taken again.
    """
    count, known = len(numbers), [number for number in numbers if number is not None]
    in_order = list(range(count)), count
    if mounts is not None and mounts < count:
        return f"there are {count} runs for {mounts} mountings. Keep one run for each mounting"
    if mounts == count:
        return in_order
    if len(known) == count and all(a < b for a, b in itertools.pairwise(known)):
        first = min(known[0], 1) if numbered_by_user and known[-1] <= (mounts or 0) else known[0]
        places = [number - first for number in known]
        span = places[-1] + 1
        # Numbers much further apart are times or dates, and say nothing about missing runs.
        plausible = span < 2 * count
        if span == mounts or (numbered_by_user and first <= 1 and (span <= mounts if mounts else plausible)):
            return places, mounts or span
        if mounts is None and (1 < first <= count or (span > count and (plausible or numbered_by_user))):
            return "the runs' numbers have a gap, so one may be missing. Give the number of mountings with --mounts"
    elif numbered_by_user and len(set(known)) < len(known):
        return "a run number is used twice, so the order of the mountings is unknown. Number them 1, 2, 3…"
    if mounts is None:
        return in_order
    return f"there are {count} runs for {mounts} mountings, and it is unknown which are missing. Number the runs"
