"""The spring that offsets the weight of a growing roll of fabric, so that it presses evenly on its drive roller."""

from __future__ import annotations

import math
from dataclasses import dataclass

from basics.errors import UsageError
from strobalance.options import require_positive, require_rising


@dataclass(frozen=True)
class TakeUpResult:
    length_m: float
    weight_n: float
    spring_travel_mm: float
    spring_force_n: float  # gained between the empty core and the full roll
    stiffness_n_m: float  # balances the moments on the lever
    published_stiffness_n_m: float  # the source takes the spring's force to equal the weight, true only of equal arms


def size_spring(
    fabric_n_m: float, thickness_mm: float, core_mm: float, full_mm: float, roll_arm_mm: float, spring_arm_mm: float
) -> TakeUpResult:
    """`thickness_mm` is of the doubled fabric; `core_mm` and `full_mm` are diameters. Bad values raise UsageError."""
    require_positive(
        fabric_n_m=fabric_n_m, thickness_mm=thickness_mm, roll_arm_mm=roll_arm_mm, spring_arm_mm=spring_arm_mm
    )
    require_rising(core_mm=core_mm, full_mm=full_mm)
    growth_mm = (full_mm - core_mm) / 2
    if thickness_mm > growth_mm:
        raise UsageError(f"--thickness-mm ({thickness_mm:g}) is more than the whole roll's depth of {growth_mm:g} mm.")
    lever = roll_arm_mm / spring_arm_mm
    length_m = math.pi * (full_mm**2 - core_mm**2) / (4 * thickness_mm) / 1000
    weight_n = fabric_n_m * length_m
    travel_mm = growth_mm / lever
    return TakeUpResult(
        length_m=length_m,
        weight_n=weight_n,
        spring_travel_mm=travel_mm,
        spring_force_n=weight_n * lever,
        stiffness_n_m=1000 * weight_n * lever / travel_mm,
        published_stiffness_n_m=1000 * weight_n / travel_mm,
    )
