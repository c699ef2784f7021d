"""The wall over the race: whether the cuts so far have left enough of it to run the machine."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from basics.messages import Phrase, Term
from calib.rig import Rig
from strobalance.balance.cut.metal import Made

LEAST_WALL_MM = 1.0
ROUNDING_MM = 1e-6
UNCHECKED = "The rig does not give the housing's diameter, so the wall under the cuts was not checked. Add it."
UNKNOWN = Phrase(
    "The wall over the race is unknown, since nothing says what was cut. Before the machine is put to work, {say}.",
    say=Term("say_cuts", "give each cut with --made, or --made 0:0 for none"),
)
REMEDY = (
    "At speed, a ball could be thrown out. Unplug the machine, and measure the cut. "
    f"If under {LEAST_WALL_MM:g} mm of wall is left, replace the housing. If not, enter the cuts as they were made."
)


@dataclass(frozen=True)
class Breach:
    """A cut that leaves under the least wall."""

    cut: Made
    wall_mm: float  # none is left at zero or below

    @property
    def check(self) -> str:
        harm = "has broken into the race"
        if self.wall_mm > 0:
            harm = f"leaves only {tenths(self.wall_mm):.1f} mm of wall, where {LEAST_WALL_MM:g} mm is the least"
        return f"The cut at {self.cut.angle_deg:.1f}°, {self.cut.depth_mm:.2f} mm from the uncut rim, {harm}. {REMEDY}"


def tenths(wall_mm: float) -> float:
    """Rounded down, so that nobody is told of more wall than there is."""
    return math.floor(10 * wall_mm + ROUNDING_MM) / 10


def wall_under(rig: Rig, depth_mm: float) -> float | None:
    """The mm of wall over the race under a cut of this depth. None if the rim's radius is unknown."""
    rim_mm = rig.housing.radius_mm
    return None if rim_mm is None else rim_mm - rig.rows[0].outer_radius_mm - depth_mm


def breach_by(rig: Rig, cuts: Sequence[Made]) -> Breach | None:
    deepest = max(cuts, key=lambda cut: cut.depth_mm, default=None)
    wall_mm = wall_under(rig, deepest.depth_mm) if deepest and deepest.depth_mm else None
    if deepest is None or wall_mm is None or wall_mm >= LEAST_WALL_MM - ROUNDING_MM:
        return None
    return Breach(deepest, wall_mm)
