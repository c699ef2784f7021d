"""The advice after a series of runs and cuts: algorithm 2.1, repeated until the housing is balanced."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from basics.angles import gap_deg
from calib.rig import Rig
from strobalance.balance.cut import doubts, wall
from strobalance.balance.cut.changes import Change
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.plan import Cut, metal_of, plan_cut
from strobalance.balance.cut.trial import bunch_share
from strobalance.balance.scatter import mean_vector
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import Vector

SAME_CUT_DEG = 10.0


@dataclass(frozen=True)
class State:
    """The housing between two cuts."""

    name: str
    unbalance: Unbalance  # the mean of its starts
    starts: int = 1
    scatter_gmm: float | None = None  # RMS between its starts, less the error of reading them
    bunched: bool = False  # in any start, the balls lay together or nearly so
    cuts: int | None = None  # how many cuts were made before it; None if that is unknown
    masses: int = 0  # how many masses were added before it


def state_of(rig: Rig, runs: Sequence[tuple[str, Unbalance]]) -> State:
    """The mean of one or more starts, each given with its name. Their scatter widens its sigma."""
    name, last = runs[-1]
    bunched = any(bunch_share(rig, unbalance) is not None for _, unbalance in runs)
    if len(runs) == 1:
        return State(name, last, bunched=bunched)
    at_least, count = any(unbalance.at_least for _, unbalance in runs), len(runs)
    vectors = [unbalance.vector for _, unbalance in runs]
    if unmarked := any(not unbalance.from_mark for _, unbalance in runs):
        vectors = [Vector(abs(vector.value), vector.sigma**2, vector.sigma**2) for vector in vectors]
    mean = mean_vector(vectors)
    offsets = [vector.value - mean.value for vector in vectors]
    seen_gmm2, read_gmm2 = sum(abs(offset) ** 2 for offset in offsets) / (count - 1), count * mean.variance
    machine_gmm2 = max(seen_gmm2 - read_gmm2, 0)
    # A few starts cannot show whether their scatter has a direction, so it is taken to be equal in all.
    mean = replace(mean, variance=mean.variance + machine_gmm2 / count)
    return State(name, describe(rig, mean, at_least, not unmarked), count, math.sqrt(machine_gmm2), bunched)


def advise(
    rig: Rig,
    states: Sequence[State],
    made: Sequence[Made] = (),
    tolerance_gmm: float | None = None,
    known: doubts.Circumstances = doubts.Circumstances(),  # noqa: B008 (it is frozen)
) -> tuple[Cut, list[str]]:
    """The cut to make after the last state, and warnings. In `made`, a cut of no depth stands for none."""
    last, earlier = states[-1], [cut for cut in made if cut.depth_mm]
    scatter_gmm = next((state.scatter_gmm for state in reversed(states) if state.scatter_gmm is not None), None)
    cut, warnings = plan_cut(rig, last.unbalance, tolerance_gmm, earlier, scatter_gmm, known.history_known)
    cut = replace(cut, starts=last.starts)

    @cache
    def change(before: int, after: int) -> Change:
        return _change(rig, states[before], states[after], made)

    places = range(len(states) if known.history_known else 0)
    steps = [change(*pair) for pair in itertools.pairwise(places)]
    told = [change(*pair) for pair in itertools.pairwise(place for place in places if states[place].cuts is not None)]
    remarks = [step.growth for step in steps if step.growth] + _shallower_warnings(earlier)
    remarks += [wall.UNKNOWN] * (not known.history_known and not cut.needed)
    breach = wall.breach_by(rig, earlier)
    cut = doubts.with_doubts(cut, rig, last.unbalance, last.bunched, steps[-1] if steps else None, told, known, breach)
    return cut, remarks + ([] if breach else warnings)


def _change(rig: Rig, before: State, after: State, made: Sequence[Made]) -> Change:
    """The expected effect is unknown if a mass was added, or if it is unknown when the cuts were made."""
    placed = before.cuts is not None and after.cuts is not None
    own = [cut for cut in (made[before.cuts : after.cuts] if placed else made) if cut.depth_mm]
    metal = metal_of(rig, [cut for cut in made[: before.cuts] if cut.depth_mm]) if placed else None
    meant = None if before.masses != after.masses or (own and not metal) else metal.removed_by(*own) if metal else 0j
    return Change(before.unbalance, after.unbalance, after.name, meant)


def _shallower_warnings(made: Sequence[Made]) -> list[str]:
    """A cut that is shallower than the one it falls on was probably measured from that one's floor."""
    return [
        f"The cut of {later.depth_mm:.2f} mm at {later.angle_deg:.1f}° lies within an earlier one of "
        f"{first.depth_mm:.2f} mm. If that is how much further you went, the wall is thinner than is reckoned here: "
        "give the whole depth from the uncut rim."
        for first, later in itertools.combinations(made, 2)
        if later.depth_mm < first.depth_mm
        and abs(gap_deg(first.angle_deg, later.angle_deg)) < SAME_CUT_DEG
        and not first.hole_diameter_mm
        and (later.flat_width_mm or 0) <= (first.flat_width_mm or math.inf)
    ]
