"""The shapes of the cut's 1:1 template, in millimetres of paper."""

from __future__ import annotations

import math
from dataclasses import dataclass

from calib.rig import Rig
from strobalance.balance.cut import Cut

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
class Strips:
    """Laid end to end round the rim, `times` over, they reach from the mark to the cut by the shorter way."""

    lengths_mm: tuple[float, ...]
    times: int
    clockwise: bool


@dataclass(frozen=True)
class PaperTemplate:
    """A face to lay on the housing, or strips to wrap round one that is too large for the page."""

    angle_deg: float
    radius_mm: float  # the housing's. When that is unknown, the face is only a protractor
    race_mm: float  # the radius of the race's outer wall
    outline: Outline | None
    strips: Strips | None


def template_of(rig: Rig, cut: Cut) -> PaperTemplate | None:
    """None while a length is only an estimate."""
    if rig.estimated:
        return None
    assert cut.angle_deg is not None
    rim_mm, race_mm = rig.housing.radius_mm, rig.rows[0].outer_radius_mm
    if rim_mm is None:
        return PaperTemplate(cut.angle_deg, min(race_mm, LARGEST_FACE_RADIUS_MM), race_mm, None, None)
    strips = _strips(rim_mm, cut.angle_deg) if rim_mm > LARGEST_FACE_RADIUS_MM else None
    # A line on a template gets cut to, so an unsafe depth is never drawn.
    outline = None if cut.too_deep else outline_of(cut, rim_mm)
    return PaperTemplate(cut.angle_deg, rim_mm, race_mm, outline, strips)


def outline_of(cut: Cut, rim_mm: float) -> Outline | None:
    if cut.depth_mm is None:
        return None
    floor_mm = rim_mm - cut.depth_mm
    half_mm = min((cut.hole_diameter_mm or math.inf) / 2, math.sqrt(max(rim_mm**2 - floor_mm**2, 0)))
    return Outline(half_mm, floor_mm, math.sqrt(max(rim_mm**2 - half_mm**2, 0)))


def _strips(rim_mm: float, angle_deg: float) -> Strips:
    arc_mm = rim_mm * math.radians(min(angle_deg, 360 - angle_deg))
    times = max(math.ceil(arc_mm / (STRIP_MM * MOST_STRIPS)), 1)
    count = max(math.ceil(arc_mm / times / STRIP_MM), 1)
    return Strips((arc_mm / times / count,) * count, times, angle_deg <= 180)
