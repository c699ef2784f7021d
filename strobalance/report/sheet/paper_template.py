"""The shapes of the cut's drawing and of its 1:1 template."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calib.rig import Rig
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.plan import Cut
from strobalance.report.sheet.shop_drawing import Pass, earlier_cuts

# What the sheet has room for, beside its text.
LARGEST_FACE_RADIUS_MM = 50.0
STRIP_MM, MOST_STRIPS = 160.0, 4


@dataclass(frozen=True)
class Outline:
    """A flat or a radial hole, seen along the axis."""

    half_width_mm: float
    floor_mm: float  # from the axis
    edge_mm: float  # how far along the cut's line its sides meet the rim


@dataclass(frozen=True)
class Place:
    angle_deg: float
    outline: Outline | None  # None where the depth is unknown


@dataclass(frozen=True)
class Drawing:
    """The housing's face, as the camera saw it."""

    radius_mm: float  # the housing's. When that is unknown, the face is only a protractor
    race_mm: float  # the radius of the race's outer wall
    cuts: tuple[Place, ...]  # to make
    earlier: tuple[Place, ...]


@dataclass(frozen=True)
class Strips:
    """Laid end to end round the rim, `times` over, they reach clockwise from the mark to the first cut."""

    lengths_mm: tuple[float, ...]
    times: int


def drawing_of(rig: Rig, cut: Cut, passes: Sequence[Pass]) -> Drawing:
    """With no passes, it has the cut's place alone."""
    assert cut.angle_deg is not None
    rim_mm, race_mm, bare = rig.housing.radius_mm, rig.rows[0].outer_radius_mm, (Place(cut.angle_deg, None),)
    if rim_mm is None:
        return Drawing(min(race_mm, LARGEST_FACE_RADIUS_MM), race_mm, bare, ())
    planned = [Made(one.angle_deg, one.depth_mm, cut.flat_width_mm, cut.hole_diameter_mm) for one in passes]
    cuts, earlier = (
        tuple(Place(one.angle_deg, outline_of(one, rim_mm)) for one in made) for made in (planned, earlier_cuts(cut))
    )
    return Drawing(rim_mm, race_mm, cuts or bare, earlier)


def outline_of(cut: Cut | Made, rim_mm: float) -> Outline | None:
    if cut.depth_mm is None:
        return None
    floor_mm = rim_mm - cut.depth_mm
    half_mm = min((cut.hole_diameter_mm or math.inf) / 2, math.sqrt(max(rim_mm**2 - floor_mm**2, 0)))
    return Outline(half_mm, floor_mm, math.sqrt(max(rim_mm**2 - half_mm**2, 0)))


def strips_of(drawing: Drawing) -> Strips | None:
    """Only for a housing whose face is too large for the page."""
    if drawing.radius_mm <= LARGEST_FACE_RADIUS_MM:
        return None
    arc_mm = drawing.radius_mm * math.radians(drawing.cuts[0].angle_deg)
    times = max(math.ceil(arc_mm / (STRIP_MM * MOST_STRIPS)), 1)
    count = max(math.ceil(arc_mm / times / STRIP_MM), 1)
    return Strips((arc_mm / times / count,) * count, times)
