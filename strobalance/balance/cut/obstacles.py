"""What else is on the rim where a cut would go: the mark, or a screw."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from calib.rig import Rig
from strobalance.balance.cut.metal import Made
from strobalance.balance.vectors import polar

MARK_REACH_MM = 1.5  # from its middle
SCREW_HOLE_REACH_MM = 2.0
CLEARANCE_MM = 0.5  # a cut misses its line by about this


@dataclass(frozen=True)
class Obstacle:
    kind: Literal["mark", "screw"]
    angle_deg: float
    radius_mm: float
    reach_mm: float  # from its middle

    @property
    def warning(self) -> str:
        if self.kind == "mark":
            return (
                f"This cut would take the mark at {self.angle_deg:.0f}°, or part of it. First carry the mark inwards: "
                "paint it again on the same line from the axis, clear of the cut, and give its new place in the rig."
            )
        return (
            f"This cut would meet a screw or its hole at {self.angle_deg:.0f}°, {self.radius_mm:.0f} mm from the axis. "
            "Never cut into one: keep the cut clear of it along the axis, or add the mass opposite instead."
        )


def obstacles_of(rig: Rig, cuts: Sequence[Made], seen: Sequence[Obstacle] = ()) -> tuple[Obstacle, ...]:
    """The marks and screws, of the rig or `seen` in pictures, that these cuts meet as one looks along the axis."""
    if not (rim_mm := rig.housing.radius_mm):
        return ()
    things = (*_in_rig(rig, rim_mm), *seen)
    return tuple(thing for thing in things if any(_meets(cut, thing, rim_mm) for cut in cuts))


def _in_rig(rig: Rig, rim_mm: float) -> Iterator[Obstacle]:
    """A mark whose radius is unknown, as that of a table's angles may be, is taken to be at the rim."""
    for angle_deg, mark_mm in [(mark.angle_deg, mark.radius_mm) for mark in rig.marks] or [(0.0, None)]:
        yield Obstacle("mark", angle_deg % 360, mark_mm or rim_mm - MARK_REACH_MM, MARK_REACH_MM)
    if (holes := rig.cut.screw_holes) and (radius_mm := rig.cut.screw_radius_mm):
        for hole in range(holes):
            angle_deg = ((rig.cut.screw_angle_deg or 0) + 360 * hole / holes) % 360
            yield Obstacle("screw", angle_deg, radius_mm, SCREW_HOLE_REACH_MM)


def _meets(cut: Made, thing: Obstacle, rim_mm: float) -> bool:
    place = polar(thing.radius_mm, thing.angle_deg - cut.angle_deg)
    floor_mm = rim_mm - cut.depth_mm
    half_mm = min(math.sqrt(max(rim_mm**2 - floor_mm**2, 0)), (cut.hole_diameter_mm or math.inf) / 2)
    away_mm = math.hypot(max(floor_mm - place.real, 0), max(abs(place.imag) - half_mm, 0))
    return away_mm < thing.reach_mm + CLEARANCE_MM
