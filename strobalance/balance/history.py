"""Algorithm 2.1 as a loop: the housing's states so far, the cuts between them, and the advice after the last."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calib.angles import gap_deg
from calib.messages import Phrase, Term
from calib.rig import Rig
from strobalance.balance import doubts
from strobalance.balance.cut import Cut, metal_of, plan_cut
from strobalance.balance.metal import Made, Metal
from strobalance.balance.scatter import mean_vector
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, Vector, phase_deg
from strobalance.balance.wall import LEAST_WALL_MM, Breach, Overshoot, breach_by, tenths

SAME_PLACE_DEG = 30.0  # a change of the unbalance within this of the heavy spot is that of a cut there
# After advice that was too deep, so much taken off is the work of the cuts offered instead, or of an added mass.
SPARED_SHARE = 0.75
SAME_CUT_DEG = 10.0
UNSEEN = (
    "An earlier advice was too deep, and the runs cannot show what was cut instead. Measure the wall, and run the "
    f"machine only if {LEAST_WALL_MM:g} mm or more is left."
)


@dataclass(frozen=True)
class State:
    """The housing between two cuts."""

    name: str
    unbalance: Unbalance  # the mean of its starts
    starts: int = 1
    scatter_gmm: float | None = None  # the machine's between them, RMS
    bunched: bool = False  # in any start, the balls lay together or nearly so


def state_of(rig: Rig, runs: Sequence[tuple[str, Unbalance]]) -> State:
    """From one or more named starts."""
    name, last = runs[-1]
    bunched = any(doubts.bunch_share(rig, unbalance) is not None for _, unbalance in runs)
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
    # So few starts do not tell the shape of their scatter, so it is taken to be round.
    mean = replace(mean, variance=mean.variance + machine_gmm2 / count)
    return State(name, describe(rig, mean, at_least, not unmarked), count, math.sqrt(machine_gmm2), bunched)


def advise(
    rig: Rig,
    states: Sequence[State],
    tolerance_gmm: float | None = None,
    made: Sequence[Made] | None = None,
    known: doubts.Circumstances = doubts.Circumstances(),  # noqa: B008 (it is frozen)
    partly_assumed: bool = False,
) -> tuple[Cut, list[str]]:
    """The cut to make after the last state, and warnings. Some of `made` may be `partly_assumed`."""
    scatters = list(itertools.accumulate((state.scatter_gmm for state in states), _latest))
    earlier: list[Made] = []
    meant_gmm, advised = [], []
    for state, scatter_gmm in zip(states[:-1], scatters, strict=False):
        advice, _ = plan_cut(rig, state.unbalance, tolerance_gmm, earlier, scatter_gmm)
        meant_gmm.append(advice.unbalance_gmm * advice.needed)
        advised.append(advice)
        earlier += as_followed(advice) if made is None else []
    if made is not None:
        earlier = [cut for cut in made if cut.depth_mm]
        meant_gmm = _meant_by(metal_of(rig), made, meant_gmm)
    cut, warnings = plan_cut(rig, states[-1].unbalance, tolerance_gmm, earlier, scatters[-1])
    cut = replace(cut, starts=states[-1].starts, earlier_assumed=made is None and bool(earlier))

    remarks = growth_warnings([(state.name, state.unbalance) for state in states])
    if cut.needed and cut.earlier_assumed and cut.angle_deg is not None:
        remarks.append(assumed_warning(earlier))
    remarks += _shallower_warnings(made or ())
    breach: Breach | Overshoot | None = breach_by(rig, earlier, "assumed" if made is None else "told")
    untold = made is None or partly_assumed or len(made) < len(states) - 1
    if untold and (metal := metal_of(rig)):
        shown = _shown_metal(metal, states, advised)
        breach = breach or breach_by(rig, shown.cuts, "shown")
        if cut.wall_mm is not None and shown.wall_mm < cut.wall_mm:
            if LEAST_WALL_MM <= shown.wall_mm < cut.wall_mm - 0.2:
                left_mm = tenths(shown.wall_mm)
                remarks.append(f"The runs show an earlier cut that leaves about {left_mm:.1f} mm of wall. Measure it.")
            cut = replace(cut, wall_mm=shown.wall_mm)
    breach = breach or (_overshoot(states, advised) if untold else None)
    if untold and not breach and any(advice.too_deep for advice in advised):
        remarks.append(UNSEEN)
    changes = [
        doubts.Change(before.unbalance, after.unbalance, after.name, gmm)
        for (before, after), gmm in zip(itertools.pairwise(states), meant_gmm, strict=True)
    ]
    last = states[-1]
    cut = doubts.doubted(
        cut, rig, last.unbalance, last.bunched, changes if made is None else changes[-1:], known, breach
    )
    return cut, remarks + ([] if breach else warnings)


def assumed_warning(cuts: Sequence[Made]) -> str:
    return Phrase(
        "It is assumed that each earlier advice was followed: {cuts}. If not, {remedy}.",
        cuts="; ".join(f"{one.depth_mm:.2f} mm at {one.angle_deg:.1f}°" for one in cuts),
        remedy=Term("enter_cuts", "give the cuts as they were made with --made"),
    )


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


def _shown_metal(metal: Metal, states: Sequence[State], advised: Sequence[Cut]) -> Metal:
    """With the cuts that the changes between the runs show."""
    for (before, after), advice in zip(itertools.pairwise(state.unbalance for state in states), advised, strict=True):
        taken = before.vector.value - after.vector.value
        noise_gmm = SIGNIFICANT_SIGMAS * math.hypot(before.sigma_gmm, after.sigma_gmm)
        if not (before.from_mark and after.from_mark) or abs(taken) <= noise_gmm:
            continue
        cut = metal.after(*(metal.fitted(taken) or ()))
        spared = advice.too_deep and abs(taken) > SPARED_SHARE * before.gmm
        # A change that no whole housing could have had is no cut's, unless it is where one was advised.
        if cut.wall_mm > 0 or (_is_as_advised(taken, advice) and not spared):
            metal = cut
    return metal


def _is_as_advised(taken: complex, advice: Cut) -> bool:
    return advice.heavy_spot_deg is not None and abs(gap_deg(phase_deg(taken), advice.heavy_spot_deg)) < SAME_PLACE_DEG


def _overshoot(states: Sequence[State], advised: Sequence[Cut]) -> Overshoot | None:
    """A cut after which the balls lie together on its own side took off more than they can show."""
    for after, advice in zip(states[1:], advised, strict=True):
        if (
            after.bunched
            and advice.heavy_spot_deg is not None
            and _is_as_advised(-after.unbalance.vector.value, advice)
        ):
            return Overshoot(advice.heavy_spot_deg)
    return None


def _shallower_warnings(made: Sequence[Made]) -> list[str]:
    """A cut that is shallower than the one it falls on was probably measured from that one's floor."""
    return [
        f"The cut of {later.depth_mm:.2f} mm at {later.angle_deg:.1f}° lies within an earlier one of "
        f"{first.depth_mm:.2f} mm. If that is how much further you went, the wall is thinner than is reckoned here: "
        "give the whole depth from the uncut rim."
        for first, later in itertools.combinations(made, 2)
        if 0 < later.depth_mm < first.depth_mm
        and abs(gap_deg(first.angle_deg, later.angle_deg)) < SAME_CUT_DEG
        and not first.hole_diameter_mm
        and (later.flat_width_mm or 0) <= (first.flat_width_mm or math.inf)
    ]


def growth_warnings(history: Sequence[tuple[str, Unbalance]]) -> list[str]:
    """One for each named run whose unbalance is larger than the one before, beyond the doubt in the two."""
    return [
        f"The unbalance grew from {before.gmm:.1f} to {after.gmm:.1f} g·mm at {name}. The cut before it may have been "
        "too deep or on the wrong side, or the machine may run below its critical speed. Find out before you cut again."
        for (_, before), (name, after) in itertools.pairwise(history)
        if after.gmm - before.gmm > SIGNIFICANT_SIGMAS * math.hypot(before.sigma_gmm, after.sigma_gmm) + 1e-9
    ]
