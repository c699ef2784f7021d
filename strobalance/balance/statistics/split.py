"""Part the unbalance seen over remounts into the disc's own, the spindle's, and the scatter of seating."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from basics.messages import Message, Term
from strobalance.balance.reasons import NoSplit
from strobalance.balance.vectors import Vector, polar

LEAST_RUNS = 4
FALSE_DIRECTIONS = 0.04  # the share of parts with no unbalance that chance may give a direction
OTHER_WAY_SHARE = 0.5  # of the scatter of seating: a fit that leaves less is far better


@dataclass(frozen=True)
class Split:
    disc: Vector
    spindle: Vector  # as it lay in the first mounting
    seating_gmm: float  # the root-mean-square scatter that the two leave unexplained
    noise_ratio: float  # a part is real if its length squared, over its variance, exceeds this

    def shows(self, part: Vector) -> bool:
        return abs(part.value) ** 2 > self.noise_ratio * part.variance


def split(unbalances: Sequence[Vector], turns_deg: Sequence[float]) -> Split:
    """Least squares for U = disc + spindle·e^(−i·turn), with the disc's turns clockwise from the first mounting."""
    from scipy.special import fdtri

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
        float(fdtri(2, 2 * (count - 2), 1 - FALSE_DIRECTIONS)),
    )


def _weighted(weights: Sequence[complex], values: Sequence[complex]) -> complex:
    return complex(sum(weight * value for weight, value in zip(weights, values, strict=True)))


def mounting_places(
    numbers: Sequence[int | None], numbered_by_user: bool, mounts: int | None
) -> tuple[list[int], int] | Message:
    """Each run's place (from 0) in the round of mountings and the round's length, or why they are unknown.

    `numbers` come from a table's run column or from file names, and include those of rejected runs. A gap in a table
    is a missing run; a gap in file names may just as well be a bad photo that was deleted and taken again.
    """
    count, known = len(numbers), [number for number in numbers if number is not None]
    in_order = list(range(count)), count
    if mounts is not None and mounts < count:
        return NoSplit.TOO_MANY_RUNS(count=count, mounts=mounts)
    if mounts == count:
        return in_order
    if numbered_by_user and len(set(known)) < len(known):
        return NoSplit.NUMBER_TWICE()
    rising = len(known) == count and all(a < b for a, b in itertools.pairwise(known))
    if mounts is None:
        return (_round_from_numbers(known, numbered_by_user) if rising else None) or in_order
    if rising and (places := _places_in_round(known, numbered_by_user, mounts)):
        return places, mounts
    return NoSplit.RUNS_MISSING(count=count, mounts=mounts)


def _places_in_round(numbers: list[int], numbered_by_user: bool, mounts: int) -> list[int] | None:
    if numbered_by_user and numbers[-1] <= mounts:
        places = [number - min(numbers[0], 1) for number in numbers]  # users count from 0 or from 1
        return places if places[-1] < mounts else None
    fills_round = numbers[-1] - numbers[0] + 1 == mounts
    return [number - numbers[0] for number in numbers] if fills_round else None


def _round_from_numbers(numbers: list[int], numbered_by_user: bool) -> tuple[list[int], int] | Message | None:
    """None when the numbers say nothing about missing runs."""
    count, first, span = len(numbers), numbers[0], numbers[-1] - numbers[0] + 1
    are_counts = span < 2 * count  # numbers much further apart are times or dates
    if numbered_by_user and first <= 1 and are_counts:
        return [number - first for number in numbers], span
    starts_late, has_gap = 1 < first <= count, span > count and (are_counts or numbered_by_user)
    if starts_late or has_gap:
        return NoSplit.GAP_IN_NUMBERS(where=Term("with_mounts", "with --mounts"))
    return None
