"""Algorithm 2.1 as a loop: the housing's states so far, the cuts between them, and the advice after the last."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.rig import Rig
from strobalance.balance import doubts
from strobalance.balance.cut import LEAST_WALL_MM, Cut, metal_of, plan_cut, tenths
from strobalance.balance.metal import Made, Metal
from strobalance.balance.scatter import mean_vector
from strobalance.balance.unbalance import NO_MARK, Unbalance, describe
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, Vector

ASSUMED = (
    "It is assumed that each earlier advice was followed: {}. If not, give the cuts as they were made with --made."
)


@dataclass(frozen=True)
class State:
    """The housing between two cuts."""

    name: str
    unbalance: Unbalance  # the mean of its starts
    starts: int = 1
    scatter_gmm: float | None = None  # the machine's between them, RMS


def state_of(rig: Rig, runs: Sequence[tuple[str, Unbalance]]) -> State:
    """From one or more named starts."""
    name, last = runs[-1]
    if len(runs) == 1:
        return State(name, last)
    at_least, count = any(unbalance.at_least for _, unbalance in runs), len(runs)
    vectors = [unbalance.vector for _, unbalance in runs]
    if unmarked := any(unbalance.reason == NO_MARK for _, unbalance in runs):
        vectors = [Vector(abs(vector.value), vector.sigma**2, vector.sigma**2) for vector in vectors]
    mean = mean_vector(vectors)
    offsets = [vector.value - mean.value for vector in vectors]
    seen_gmm2, read_gmm2 = sum(abs(offset) ** 2 for offset in offsets) / (count - 1), count * mean.variance
    machine_gmm2 = max(seen_gmm2 - read_gmm2, 0)
    # So few starts do not tell the shape of their scatter, so it is taken to be round.
    mean = replace(mean, variance=mean.variance + machine_gmm2 / count)
    return State(name, describe(rig, mean, at_least, not unmarked), count, math.sqrt(machine_gmm2))


def advise(
    rig: Rig,
    states: Sequence[State],
    tolerance_gmm: float | None = None,
    made: Sequence[Made] | None = None,
    overloaded: bool = False,
) -> tuple[Cut, list[str]]:
    """The cut to make after the last state, and warnings. `overloaded` is what a trial mass has shown."""
    scatters = list(itertools.accumulate((state.scatter_gmm for state in states), _latest))
    earlier: list[Made] = []
    meant_gmm = []
    for state, scatter_gmm in zip(states[:-1], scatters, strict=False):
        advice, _ = plan_cut(rig, state.unbalance, tolerance_gmm, earlier, scatter_gmm)
        meant_gmm.append(advice.unbalance_gmm * advice.needed)
        earlier += as_followed(advice) if made is None else []
    if made is not None:
        earlier = [cut for cut in made if cut.depth_mm]
        meant_gmm = _meant_by(metal_of(rig), made, meant_gmm)
    cut, warnings = plan_cut(rig, states[-1].unbalance, tolerance_gmm, earlier, scatters[-1])
    cut = replace(cut, starts=states[-1].starts, earlier_assumed=made is None and bool(earlier))

    remarks = growth_warnings([(state.name, state.unbalance) for state in states])
    if cut.needed and cut.earlier_assumed and cut.angle_deg is not None:
        remarks.append(ASSUMED.format("; ".join(f"{one.depth_mm:.2f} mm at {one.angle_deg:.1f}°" for one in earlier)))
    metal = metal_of(rig, earlier)
    if metal and cut.wall_mm is not None and (made is None or len(made) < len(states) - 1):
        cut, more = _with_shown_wall(cut, metal, states)
        remarks += more
    if metal and earlier and metal.wall_mm < LEAST_WALL_MM:
        harm = (
            f"leaves only {tenths(metal.wall_mm):.1f} mm of wall" if metal.wall_mm > 0 else "has broken into the race"
        )
        remarks.append(f"An earlier cut {harm}, by these figures. Look at it before you run the machine again.")
    changes = [
        doubts.Change(before.unbalance, after.unbalance, after.name, gmm)
        for (before, after), gmm in zip(itertools.pairwise(states), meant_gmm, strict=True)
    ]
    return doubts.doubted(cut, rig, changes if made is None else changes[-1:], overloaded), remarks + warnings


def _latest(before: float | None, now: float | None) -> float | None:
    return before if now is None else now


def as_followed(advice: Cut) -> list[Made]:
    """Of advice that was too deep, the most harm that it could have been followed to."""
    if advice.depth_mm is not None and (advice.wall_mm or 0) > 0:
        return [Made(advice.angle_deg or 0.0, advice.depth_mm)]
    return [Made(step.angle_deg, step.depth_mm) for offer in advice.alternatives[-1:] for step in offer.cuts]


def _meant_by(metal: Metal | None, made: Sequence[Made], advised_gmm: list[float]) -> list[float]:
    """How much each change of state should have taken off. Only with a cut for each is it known which was when."""
    if len(made) != len(advised_gmm):
        return [gmm * any(cut.depth_mm for cut in made) for gmm in advised_gmm]
    if metal is None:
        return [gmm * bool(cut.depth_mm) for gmm, cut in zip(advised_gmm, made, strict=True)]
    return [abs(metal.after(*made[:done]).removed_by(cut)) for done, cut in enumerate(made)]


def _with_shown_wall(cut: Cut, metal: Metal, states: Sequence[State]) -> tuple[Cut, list[str]]:
    """The runs show what each cut took off. Where that is more than is known of, the wall is thinner than reckoned."""
    assert cut.wall_mm is not None
    shown = replace(metal, cuts=())
    for before, after in itertools.pairwise(state.unbalance for state in states):
        taken = before.vector.value - after.vector.value
        noise_gmm = SIGNIFICANT_SIGMAS * math.hypot(before.sigma_gmm, after.sigma_gmm)
        if NO_MARK not in (before.reason, after.reason) and abs(taken) > noise_gmm:
            shown = shown.after(*(shown.fitted(taken) or ()))
    if not 0 < shown.wall_mm < cut.wall_mm:  # a change that no whole housing could have had is no cut's
        return cut, []
    remark = f"The runs show an earlier cut that leaves about {tenths(shown.wall_mm):.1f} mm of wall. Measure it."
    return replace(cut, wall_mm=shown.wall_mm), [remark] * (shown.wall_mm < max(cut.wall_mm - 0.2, LEAST_WALL_MM))


def growth_warnings(history: Sequence[tuple[str, Unbalance]]) -> list[str]:
    """One for each named run whose unbalance is larger than the one before, beyond the doubt in the two."""
    return [
        f"The unbalance grew from {before.gmm:.1f} to {after.gmm:.1f} g·mm at {name}. The cut before it may have been "
        "too deep or on the wrong side, or the machine may run below its critical speed. Find out before you cut again."
        for (_, before), (name, after) in itertools.pairwise(history)
        if after.gmm - before.gmm > SIGNIFICANT_SIGMAS * math.hypot(before.sigma_gmm, after.sigma_gmm) + 1e-9
    ]
