"""One step of algorithm 2.1: where and how much to cut from the housing as it now is."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from basics.angles import gap_deg, wrap_deg
from basics.messages import Message, Phrase, Term
from calib.rig import Rig
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut.metal import Made, Metal
from strobalance.balance.cut.obstacles import Obstacle
from strobalance.balance.cut.wall import LEAST_WALL_MM, tenths
from strobalance.balance.reasons import NoCut, Reasoned
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import phase_deg

DEFAULT_TOLERANCE_OF_CAPACITY = 0.02
# A machinist may go a tenth too deep, so a cut that we size ourselves stays this far short of the least wall.
SPARE_SHARE = 0.1
WEB_MM = 1.0  # between two holes, at their floors
MOST_HOLES = 12
FLAT_SPREADS_DEG = range(10, 61, 5)  # either side of the heavy spot

ASSUMPTION = (
    "This holds above the critical speed. Below it the balls go to the heavy side, and the cut would be the opposite."
)
SAFETY = (
    "Cut only the metal housing, with the machine stopped and unplugged.",
    "Never cut an abrasive disc: it can burst.",
)

Doubt = Literal[
    "breached",
    "inches",
    "repeated",
    "order_unknown",
    "history_unknown",
    "disc_on",
    "mirrored",
    "mark_moved",
    "wrong_size",
    "trial_on",
    "bunched",
    "cut_differs",
    "no_change",
    "no_fall",
    "cannot_tell",
    "unsure_direction",
    "estimated_rig",
    "two_sittings",
    "two_groups",
    "drift",
]


@dataclass(frozen=True)
class Step:
    angle_deg: float
    depth_mm: float  # from the uncut rim
    deeper_mm: float  # from where the tool first touches


@dataclass(frozen=True)
class Alternative:
    """What can be cut when the one cut would leave too thin a wall. Its steps are made in order."""

    kind: Literal["either_side", "deepest_safe"]
    cuts: tuple[Step, ...]
    wall_mm: float
    left_gmm: float  # of the unbalance, afterwards


@dataclass(frozen=True)
class ScrewMass:
    hole: int  # from 1, clockwise
    angle_deg: float
    radius_mm: float
    mass_g: float


@dataclass(frozen=True)
class Cut(Reasoned):
    """What to do after a run. Angles are clockwise from the mark, as the camera sees them.

    The reason is why no cut is needed, or why it has no angle.
    """

    needed: bool
    unbalance_gmm: float
    unbalance_sigma_gmm: float
    at_least: bool  # the unbalance, mass and depth are lower bounds
    tolerance_gmm: float
    capacity_pct: float | None
    doubts: tuple[Doubt, ...] = ()
    checks: tuple[str, ...] = ()  # for each doubt, what it is and what to check before cutting
    starts: int = 1  # how many starts were averaged
    scatter_gmm: float | None = None  # RMS between starts, less the error of reading them
    heavy_spot_deg: float | None = None
    angle_deg: float | None = None  # of the cut: the heavy spot, unless it falls on an earlier cut
    angle_sigma_deg: float | None = None
    along_rim_mm: float | None = None  # clockwise
    radius_mm: float | None = None  # L, the radius at which mass_g acts
    mass_g: float | None = None  # S / L, and 0 when no cut is needed
    mass_sigma_g: float | None = None
    add_angle_deg: float | None = None  # where the same mass may be added instead
    screws: tuple[ScrewMass, ...] = ()  # or the masses to add in fixed holes
    flat_width_mm: float | None = None
    hole_diameter_mm: float | None = None
    depth_mm: float | None = None  # from the uncut rim
    deeper_mm: float | None = None  # what is still to take off, from where the tool first touches
    depth_sigma_mm: float | None = None
    removed_mass_g: float | None = None  # differs from mass_g, since the cut's centroid is not at L
    wall_mm: float | None = None  # left over the race where it is thinnest, earlier cuts included
    too_deep: bool = False  # this cut itself would leave under LEAST_WALL_MM
    alternatives: tuple[Alternative, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()  # the marks and screws that it, or an alternative, would meet
    earlier_cuts: tuple[Made, ...] = ()
    history_known: bool = True  # without it there is no depth, and the wall is unknown
    assumption: str = ASSUMPTION
    safety: tuple[str, ...] = SAFETY

    @property
    def breached(self) -> bool:
        return "breached" in self.doubts

    @property
    def to_make(self) -> bool:
        """Whether there is a cut to draw, and a place for it."""
        placed = self.needed and self.angle_deg is not None and self.history_known
        return placed and not {"breached", "inches"} & set(self.doubts)


def metal_of(rig: Rig, cuts: Sequence[Made] = ()) -> Metal | None:
    """None unless the rim is measured, and the density and the shape are given."""
    rim_mm, shape = rig.housing.radius_mm, rig.cut
    size_mm = shape.flat_width_mm or shape.hole_diameter_mm
    if not (rim_mm and shape.density_g_cm3 and size_mm) or rig.estimated:
        return None
    race_mm = rig.rows[0].outer_radius_mm
    return Metal(rim_mm, race_mm, shape.density_g_cm3 / 1000, size_mm, bool(shape.flat_width_mm), tuple(cuts))


def plan_cut(
    rig: Rig,
    unbalance: Unbalance,
    tolerance_gmm: float | None = None,
    earlier: Sequence[Made] = (),
    scatter_gmm: float | None = None,
    history_known: bool = True,
) -> tuple[Cut, list[str]]:
    """The cut that cancels an unbalance, with its warnings. Its shape and radius are those in `rig.cut`."""
    if tolerance_gmm is None:
        tolerance_gmm = DEFAULT_TOLERANCE_OF_CAPACITY * capacity_of(rig).gmm
    cut = Cut(True, unbalance.gmm, unbalance.sigma_gmm, unbalance.at_least, tolerance_gmm, unbalance.capacity_pct)
    cut = replace(cut, earlier_cuts=tuple(earlier), scatter_gmm=scatter_gmm, history_known=history_known)
    if why := _why_not_needed(unbalance, tolerance_gmm, scatter_gmm):
        return replace(cut, needed=False, mass_g=0.0, why=why), []

    heavy_deg = unbalance.angle_deg
    cut = replace(cut, why=unbalance.why, heavy_spot_deg=heavy_deg, angle_deg=heavy_deg)
    cut = replace(cut, flat_width_mm=rig.cut.flat_width_mm, hole_diameter_mm=rig.cut.hole_diameter_mm)
    if heavy_deg is not None:
        add_deg, screws = wrap_deg(heavy_deg + 180), screw_masses(rig, -unbalance.vector.value)
        cut = replace(cut, angle_sigma_deg=unbalance.sigma_deg, add_angle_deg=add_deg, screws=screws)
    if radius_mm := rig.cut.radius_mm or rig.housing.radius_mm:
        mass_g, mass_sigma_g = unbalance.gmm / radius_mm, unbalance.sigma_gmm / radius_mm
        cut = replace(cut, radius_mm=radius_mm, mass_g=mass_g, mass_sigma_g=mass_sigma_g)
    warnings: list[str] = []
    if earlier and heavy_deg is None:
        warnings = ["With no mark, it is unknown whether this cut falls on an earlier one, so no depth is given."]
    elif history_known and (metal := metal_of(rig, earlier)):
        cut, warnings = _with_depth(cut, metal, unbalance.vector.value)
    if cut.angle_deg is not None and rig.housing.radius_mm and not rig.estimated:
        cut = replace(cut, along_rim_mm=rig.housing.radius_mm * math.radians(cut.angle_deg))
    return cut, warnings


def _why_not_needed(unbalance: Unbalance, tolerance_gmm: float, scatter_gmm: float | None) -> Message | None:
    if unbalance.at_least:  # the reading is only a lower bound, so a small one does not prove balance
        return None
    if unbalance.gmm < tolerance_gmm:
        return NoCut.UNDER_TOLERANCE()
    if unbalance.gmm <= (scatter_gmm or 0):
        return NoCut.WITHIN_SCATTER()
    return NoCut.WITHIN_UNCERTAINTY() if unbalance.vector.near_zero else None


def screw_masses(rig: Rig, add_gmm: complex) -> tuple[ScrewMass, ...]:
    """The masses for the two screw holes on either side of a correction S.

    With holes an angle a apart, and the correction at b past the first: m₁·r = S·sin(a − b)/sin a.
    """
    holes, radius_mm = rig.cut.screw_holes, rig.cut.screw_radius_mm
    if not (holes and radius_mm):
        return ()
    pitch_deg, first_deg = 360 / holes, rig.cut.screw_angle_deg or 0.0
    before, past_deg = divmod(wrap_deg(phase_deg(add_gmm) - first_deg), pitch_deg)
    per_sine_g = abs(add_gmm) / radius_mm / math.sin(math.radians(pitch_deg))
    masses = (
        ScrewMass(hole + 1, wrap_deg(first_deg + hole * pitch_deg), radius_mm, per_sine_g * math.sin(math.radians(far)))
        for hole, far in ((int(before), pitch_deg - past_deg), (int(before + 1) % holes, past_deg))
    )
    return tuple(mass for mass in masses if mass.mass_g > 1e-6)


def _with_depth(cut: Cut, metal: Metal, gmm: complex) -> tuple[Cut, list[str]]:
    shape = "flat" if metal.is_flat else "hole"
    found = _deepened(metal, gmm, max(cut.unbalance_sigma_gmm, cut.tolerance_gmm / 2)) or metal.fitted(gmm)
    if found is None:
        harm = f"No {shape} of {metal.size_mm:g} mm can remove this much: it would go through the wall."
    else:
        (made,) = found
        removal = metal.removal(made)
        further_mm = metal.depth_for(gmm * (1 + cut.unbalance_sigma_gmm / abs(gmm)), [made.angle_deg])
        if cut.angle_deg is not None and abs(gap_deg(made.angle_deg, cut.angle_deg)) > 1e-6:
            cut = replace(cut, angle_deg=made.angle_deg, angle_sigma_deg=None)
        cut = replace(
            cut,
            depth_mm=made.depth_mm,
            deeper_mm=removal.deeper_mm,
            depth_sigma_mm=None if further_mm is None else further_mm - made.depth_mm,
            removed_mass_g=removal.mass_g,
            wall_mm=metal.after(made).wall_mm,
        )
        own_mm = metal.rim_mm - metal.race_mm - made.depth_mm
        if own_mm >= LEAST_WALL_MM:
            return cut, []
        harm = (
            f"leave only {tenths(own_mm):.1f} mm of wall over the race"
            if own_mm > 0
            else "go through the wall into the race"
        )
        harm = f"A {shape} {made.depth_mm:.2f} mm deep would {harm}. Go no deeper than {_room_mm(metal):.1f} mm."
    alternatives = tuple(_alternatives(metal, gmm)) if cut.angle_deg is not None else ()
    remedy = "Make one of the cuts that are offered instead, use" if alternatives else "Use"
    warning = f"{harm} {remedy} a wider {shape}, or add the mass on the balls' side."
    if any(not (made.flat_width_mm or made.hole_diameter_mm) for made in metal.cuts):
        size = f"{shape}{metal.size_mm:g}"
        how = Term("earlier_sizes", "give the earlier cuts theirs, as in --made 90:2:{size}", size=size)
        warning = Phrase("{warning} Before you change the size, {how}.", warning=warning, how=how)
    return replace(cut, too_deep=True, alternatives=alternatives), [warning]


def _room_mm(metal: Metal) -> float:
    return max(tenths(metal.rim_mm - metal.race_mm - LEAST_WALL_MM), 0)


def _deepened(metal: Metal, gmm: complex, slack_gmm: float) -> tuple[Made] | None:
    """An earlier cut made deeper, if that leaves no more than `slack_gmm`. It is far easier than a cut beside it."""
    for earlier in reversed(metal.cuts):
        aside_deg = gap_deg(earlier.angle_deg, phase_deg(gmm))
        if abs(math.radians(aside_deg)) * abs(gmm) <= slack_gmm and abs(aside_deg) < 30:
            made = Made(earlier.angle_deg, metal.depth_for(gmm, [earlier.angle_deg]) or 0.0)
            if made.depth_mm > earlier.depth_mm and abs(metal.removed_by(made) - gmm) <= slack_gmm:
                return (made,)
    return None


def _alternatives(metal: Metal, gmm: complex) -> Iterator[Alternative]:
    room_mm = _room_mm(metal)
    if not room_mm:
        return
    if cuts := _either_side(metal, gmm, room_mm):
        yield _alternative("either_side", metal, gmm, cuts)
    deepest = [Made(angle_deg, room_mm) for angle_deg in (phase_deg(gmm), *(cut.angle_deg for cut in metal.cuts))]
    best = min(dict.fromkeys(deepest), key=lambda cut: abs(gmm - metal.removed_by(cut)))
    if (offer := _alternative("deepest_safe", metal, gmm, [best])).left_gmm < 0.95 * abs(gmm):
        yield offer


def _either_side(metal: Metal, gmm: complex, room_mm: float) -> tuple[Made, ...] | None:
    """The fewest cuts about the heavy spot that remove it all, with wall to spare if that is possible."""
    if metal.is_flat:
        patterns = [[-spread, spread] for spread in map(float, FLAT_SPREADS_DEG)]
    else:
        pitch_deg = 2 * math.degrees(math.atan2((metal.size_mm + WEB_MM) / 2, metal.rim_mm - room_mm))
        counts = (count for count in range(2, MOST_HOLES + 1) if (count - 1) * pitch_deg < 160)
        patterns = [[(index - (count - 1) / 2) * pitch_deg for index in range(count)] for count in counts]
    heavy_deg = phase_deg(gmm)
    for most_mm in ((1 - SPARE_SHARE) * room_mm, room_mm):
        for offsets in patterns:
            most = metal.removed_by(*(Made(heavy_deg + offset, most_mm) for offset in offsets))
            cuts = metal.fitted(gmm, offsets) if (most / gmm).real >= 1 else None
            if cuts and cuts[0].depth_mm <= most_mm:
                return cuts
    return None


def _alternative(
    kind: Literal["either_side", "deepest_safe"], metal: Metal, gmm: complex, cuts: Sequence[Made]
) -> Alternative:
    left_gmm, steps = abs(gmm - metal.removed_by(*cuts)), []
    for cut in cuts:
        if (deeper_mm := metal.removal(cut).deeper_mm) > 1e-3:
            steps.append(Step(cut.angle_deg, cut.depth_mm, deeper_mm))
        metal = metal.after(cut)
    return Alternative(kind, tuple(steps), metal.wall_mm, left_gmm)
