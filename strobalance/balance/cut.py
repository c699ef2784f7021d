"""Algorithm 2.1: where and how much to cut from the housing."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.angles import wrap_deg
from calib.rig import Rig
from strobalance.balance.capacity import capacity_of
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS

DEFAULT_TOLERANCE_OF_CAPACITY = 0.02
LEAST_WALL_MM = 1.0

ASSUMPTION = (
    "This holds above the critical speed. Below it the balls go to the heavy side, and the cut would be the opposite."
)
SAFETY = (
    "Cut only the metal housing, with the machine stopped and unplugged.",
    "Never cut an abrasive disc: it can burst.",
)


@dataclass(frozen=True)
class Cut:
    """What to do after a run. Angles are clockwise from the mark, as the camera sees them."""

    needed: bool
    unbalance_gmm: float
    unbalance_sigma_gmm: float
    at_least: bool  # the unbalance, mass and depth are lower bounds
    tolerance_gmm: float
    capacity_pct: float | None
    reason: str | None = None  # why no cut is needed, or why it has no angle
    angle_deg: float | None = None
    angle_sigma_deg: float | None = None
    along_rim_mm: float | None = None
    radius_mm: float | None = None  # L
    mass_g: float | None = None  # S / L, and 0 when no cut is needed
    mass_sigma_g: float | None = None
    add_angle_deg: float | None = None  # where the same mass may be added instead
    flat_width_mm: float | None = None
    hole_diameter_mm: float | None = None
    depth_mm: float | None = None
    depth_sigma_mm: float | None = None
    removed_mass_g: float | None = None  # by that flat or hole, whose centroid is not at L
    wall_mm: float | None = None  # left over the race
    assumption: str = ASSUMPTION
    safety: tuple[str, ...] = SAFETY


def plan_cut(rig: Rig, unbalance: Unbalance, tolerance_gmm: float | None = None) -> tuple[Cut, list[str]]:
    """The cut that cancels an unbalance, with its warnings. Its shape and radius are those in `rig.cut`."""
    if tolerance_gmm is None:
        tolerance_gmm = DEFAULT_TOLERANCE_OF_CAPACITY * capacity_of(rig).least_gmm
    cut = Cut(True, unbalance.gmm, unbalance.sigma_gmm, unbalance.at_least, tolerance_gmm, unbalance.capacity_pct)
    # Balls that can go no further prove nothing about a small unbalance.
    if not unbalance.at_least and unbalance.gmm < tolerance_gmm:
        return replace(cut, needed=False, mass_g=0.0, reason="the unbalance is under the tolerance"), []
    if not unbalance.at_least and unbalance.vector.near_zero:
        return replace(cut, needed=False, mass_g=0.0, reason="the unbalance is under twice its own uncertainty"), []

    cut = replace(cut, reason=unbalance.reason, angle_deg=unbalance.angle_deg, angle_sigma_deg=unbalance.sigma_deg)
    rim_mm = rig.housing.radius_mm
    if cut.angle_deg is not None:
        along_rim_mm = rim_mm * math.radians(cut.angle_deg) if rim_mm else None
        cut = replace(cut, add_angle_deg=wrap_deg(cut.angle_deg + 180), along_rim_mm=along_rim_mm)
    if radius_mm := rig.cut.radius_mm or rim_mm:
        mass_g, mass_sigma_g = unbalance.gmm / radius_mm, unbalance.sigma_gmm / radius_mm
        cut = replace(cut, radius_mm=radius_mm, mass_g=mass_g, mass_sigma_g=mass_sigma_g)
    return _with_depth(rig, cut)


def flat_for(gmm: float, rim_mm: float, density_g_mm3: float, width_mm: float) -> tuple[float, float] | None:
    """Depth (mm) and mass (g) of a flat, from S = density·w·(2/3)·(2ρh − h²)^1.5. None if past the axis."""
    half_chord_mm = (1.5 * gmm / (density_g_mm3 * width_mm)) ** (1 / 3)
    if half_chord_mm > rim_mm:
        return None
    floor_mm = math.sqrt(rim_mm**2 - half_chord_mm**2)
    area_mm2 = rim_mm**2 * math.asin(half_chord_mm / rim_mm) - floor_mm * half_chord_mm
    return rim_mm - floor_mm, density_g_mm3 * width_mm * area_mm2


def hole_for(gmm: float, rim_mm: float, density_g_mm3: float, diameter_mm: float) -> tuple[float, float] | None:
    """Depth (mm) and mass (g) of a radial hole, from S = density·(πd²/4)·h·(ρ − h/2). None if past the axis."""
    g_per_mm = density_g_mm3 * math.pi * diameter_mm**2 / 4
    floor_mm2 = rim_mm**2 - 2 * gmm / g_per_mm
    if floor_mm2 < 0:
        return None
    depth_mm = rim_mm - math.sqrt(floor_mm2)
    return depth_mm, g_per_mm * depth_mm


def _with_depth(rig: Rig, cut: Cut) -> tuple[Cut, list[str]]:
    rim_mm, density_g_cm3 = rig.housing.radius_mm, rig.cut.density_g_cm3
    size_mm = rig.cut.flat_width_mm or rig.cut.hole_diameter_mm
    cut = replace(cut, flat_width_mm=rig.cut.flat_width_mm, hole_diameter_mm=rig.cut.hole_diameter_mm)
    if not (rim_mm and density_g_cm3 and size_mm):
        return cut, []
    shape, solve = ("flat", flat_for) if rig.cut.flat_width_mm else ("hole", hole_for)
    remedy = f"Use a wider {shape}, or add the mass on the balls' side instead."
    removal = solve(cut.unbalance_gmm, rim_mm, density_g_cm3 / 1000, size_mm)
    if removal is None:
        return cut, [f"No {shape} of {size_mm:g} mm can remove this much: it would go through the wall. {remedy}"]
    depth_mm, removed_g = removal
    deeper = solve(cut.unbalance_gmm + cut.unbalance_sigma_gmm, rim_mm, density_g_cm3 / 1000, size_mm)
    whole_wall_mm = rim_mm - rig.rows[0].outer_radius_mm
    wall_mm = whole_wall_mm - depth_mm
    sigma_mm = deeper[0] - depth_mm if deeper else None
    cut = replace(cut, depth_mm=depth_mm, depth_sigma_mm=sigma_mm, removed_mass_g=removed_g, wall_mm=wall_mm)
    if wall_mm >= LEAST_WALL_MM:
        return cut, []
    harm = f"leave only {wall_mm:.1f} mm of wall over the race" if wall_mm > 0 else "go through the wall into the race"
    room_mm = max(math.floor(10 * (whole_wall_mm - LEAST_WALL_MM)) / 10, 0)
    return cut, [f"A {shape} {depth_mm:.2f} mm deep would {harm}. Go no deeper than {room_mm:.1f} mm. {remedy}"]


def growth_warnings(history: Sequence[tuple[str, Unbalance]]) -> list[str]:
    """One for each named run whose unbalance is larger than the one before, beyond the doubt in the two."""
    return [
        f"The unbalance grew from {before.gmm:.1f} to {after.gmm:.1f} g·mm at {name}. The cut before it may have been "
        "too deep or on the wrong side, or the machine may run below its critical speed. Find out before you cut again."
        for (_, before), (name, after) in itertools.pairwise(history)
        if after.gmm - before.gmm > SIGNIFICANT_SIGMAS * math.hypot(before.sigma_gmm, after.sigma_gmm) + 1e-9
    ]
