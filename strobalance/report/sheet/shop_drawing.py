"""The cuts that the sheet asks for, with what calipers read across each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from calib.rig import Rig
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.plan import Alternative, Cut, Step
from strobalance.balance.vectors import polar

ROUNDING_MM = 1e-6


@dataclass(frozen=True)
class Pass:
    """One flat or hole to make. Lengths are rounded as they are printed, so that the sheet's sums come out."""

    number: int
    angle_deg: float
    along_rim_mm: float  # clockwise, as if the rim were uncut
    depth_mm: float  # from the uncut rim
    deeper_mm: float  # from where the tool first touches
    span_mm: float  # from the uncut rim at the cut to where the calipers' other jaw rests
    meets_earlier: bool  # that jaw rests on an earlier cut, or on its edge

    @property
    def calipers_mm(self) -> float:
        return self.span_mm - self.depth_mm


@dataclass(frozen=True)
class Choice:
    """Passes that are all made, in order."""

    passes: tuple[Pass, ...]
    offer: Alternative | None  # where they stand in for a cut that is too deep


def choices_of(rig: Rig, cut: Cut) -> list[Choice]:
    """The first is the one that is drawn. A cut that is too deep, or has no depth, is not among them."""
    rim_mm = rig.housing.radius_mm
    if rim_mm is None or cut.angle_deg is None:
        return []
    offers: list[tuple[Sequence[Step], Alternative | None]] = [(one.cuts, one) for one in cut.alternatives if one.cuts]
    if not cut.too_deep and cut.depth_mm is not None and cut.deeper_mm is not None:
        offers = [([Step(cut.angle_deg, cut.depth_mm, cut.deeper_mm)], None)]
    choices, number = [], 0
    for steps, offer in offers:
        gone, passes = earlier_cuts(cut), []
        for step in steps:
            number += 1
            far_mm = reach_mm(rim_mm, gone, step.angle_deg + 180) if cut.flat_width_mm else rim_mm
            depth_mm, deeper_mm, span_mm = (round(mm, 2) for mm in (step.depth_mm, step.deeper_mm, rim_mm + far_mm))
            along_mm, meets_earlier = rim_mm * math.radians(step.angle_deg), span_mm < round(2 * rim_mm, 2)
            passes.append(Pass(number, step.angle_deg, along_mm, depth_mm, deeper_mm, span_mm, meets_earlier))
            gone.append(Made(step.angle_deg, step.depth_mm, cut.flat_width_mm, cut.hole_diameter_mm))
        choices.append(Choice(tuple(passes), offer))
    return choices


def earlier_cuts(cut: Cut) -> list[Made]:
    """Each with its shape."""
    shape = cut.flat_width_mm, cut.hole_diameter_mm
    return [
        one if one.flat_width_mm or one.hole_diameter_mm else Made(one.angle_deg, one.depth_mm, *shape)
        for one in cut.earlier_cuts
    ]


def reach_mm(rim_mm: float, cuts: Sequence[Made], towards_deg: float) -> float:
    """From the axis to a straight jaw that closes from this side, in the plane of the cuts' middles.

    It stops on the rim's crown if that is still there, and else on a corner that the cuts have left.
    """
    towards = polar(1, towards_deg)
    places = (rim_mm * towards, *_corners(rim_mm, cuts))
    return max(((place / towards).real for place in places if _is_metal(place, rim_mm, cuts)), default=0.0)


def _corners(rim_mm: float, cuts: Sequence[Made]) -> Iterator[complex]:
    """Where the cuts' floors and sides meet the rim, or one another. Some lie in the air."""
    lines = [(polar(1, cut.angle_deg), rim_mm - cut.depth_mm) for cut in cuts]  # the normal, and how far along it
    for cut in cuts:
        if cut.hole_diameter_mm:
            lines += [(polar(1, cut.angle_deg + side_deg), cut.hole_diameter_mm / 2) for side_deg in (-90, 90)]
    for normal, out_mm in lines:
        half_mm = math.sqrt(max(rim_mm**2 - out_mm**2, 0))
        yield from (normal * complex(out_mm, side * half_mm) for side in (-1, 1))
    for (normal, out_mm), (other, other_mm) in combinations(lines, 2):
        if abs((turn := other / normal).imag) > ROUNDING_MM:
            yield normal * complex(out_mm, (other_mm - out_mm * turn.real) / turn.imag)


def _is_metal(place: complex, rim_mm: float, cuts: Sequence[Made]) -> bool:
    def is_taken_by(cut: Made) -> bool:
        own, half_mm = place * polar(1, -cut.angle_deg), (cut.hole_diameter_mm or math.inf) / 2
        return own.real > rim_mm - cut.depth_mm + ROUNDING_MM and abs(own.imag) < half_mm - ROUNDING_MM

    return abs(place) < rim_mm + ROUNDING_MM and not any(map(is_taken_by, cuts))
