"""From the runs of one housing, and the cuts made so far, to the next cut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from calib.angles import gap_deg
from calib.errors import RigError, UsageError
from calib.messages import Phrase, Term
from calib.rig import MAX_LENGTH_MM, Rig
from calib.rig_file import rig_from
from strobalance.balance import history, wall
from strobalance.balance.cut import Cut
from strobalance.balance.doubts import DISC_ON, TRIAL_VERDICTS, Circumstances, Verdict, judge_trial, stayed_put
from strobalance.balance.metal import Made
from strobalance.balance.obstacles import Obstacle, obstacles_of
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, phase_deg, polar
from strobalance.calc.grade import permissible_gmm
from strobalance.inputs.bursts import by_start
from strobalance.inputs.copies import copy_warnings
from strobalance.inputs.gather import Gathered
from strobalance.inputs.mirrors import may_be_mirrored
from strobalance.inputs.observation import Run, accepted
from strobalance.inputs.setup import Setup
from strobalance.inputs.sizes import size_misfit
from strobalance.options import Options, give, refusal
from strobalance.record import rating_of, record_of
from strobalance.results import CutMade, CutResult

AT_BOTTOM_DEG = 15.0


def cut_result(gathered: Gathered, partly_assumed: bool = False) -> CutResult:
    """By the options' history alone, some of whose cuts may be `partly_assumed`."""
    gathered = by_start(replace(gathered, setup=for_cutting(gathered.setup)))
    rig, options, runs = gathered.setup.rig, gathered.setup.options, gathered.runs
    result, made = history_result(gathered), _made(options)
    if any(cut.depth_mm >= (rig.housing.radius_mm or MAX_LENGTH_MM) for cut in made or ()):
        raise UsageError(
            Term(
                "past_axis", "--made has a cut that goes past the axis. Give its angle first, and then its depth in mm."
            )
        )
    groups = _by_state(runs[:-1] if options.trial else runs, options.start_counts)
    if not (accepted(groups[-1]) and (runs[-1].unbalance or not options.trial)):
        last = groups[-1][-1] if runs[-1].unbalance else runs[-1]
        error = f"No cut can be given, since the last run, {last.name}, was rejected."
        remedy = " Repeat that run." if last.file.exists() else " It has not arrived."
        return replace(result, error=error + remedy * (not result.doubts))
    states = [history.state_of(rig, accepted(group)) for group in groups if accepted(group)]
    verdict = _trial_verdict(rig, options, states[-1], groups[-1][-1], runs[-1])
    if verdict == "below_critical" and not result.doubts:
        return replace(result, trial=verdict, error=TRIAL_VERDICTS[verdict])

    grade, tolerance_gmm = options.grade, options.tolerance_gmm
    if grade and options.mass_kg and options.rpm:
        tolerance_gmm = permissible_gmm(grade, options.mass_kg, options.rpm)
    misfit = size_misfit(rig, (run.reading for run in runs))
    mirrored = () if options.not_mirrored else may_be_mirrored(rig, runs)
    wrong_size = misfit.check if misfit and misfit.sure else None
    known = Circumstances(verdict == "overloaded", bool(options.disc_off), wrong_size, mirrored)
    plan, cautions = history.advise(rig, states, tolerance_gmm, made, known, partly_assumed)
    may_be_over = plan.unbalance_gmm + SIGNIFICANT_SIGMAS * plan.unbalance_sigma_gmm > plan.tolerance_gmm
    if grade and not plan.needed and may_be_over:
        cautions.append(
            f"The angles are too uncertain to prove G{grade:g}, which permits {plan.tolerance_gmm:.3g} g·mm. "
            "The housing may or may not meet it."
        )
    if verdict and not plan.breached:
        cautions.append(TRIAL_VERDICTS[verdict])
    cautions += [DISC_ON] * ("disc_on" in plan.doubts and not plan.breached)
    plan = replace(plan, obstacles=_obstacles(rig, plan, runs))
    return replace(
        result,
        cut=plan,
        doubts=plan.doubts,
        checks=plan.checks,
        cuts_made=tuple(cut_made(rig, cut, plan.earlier_assumed) for cut in plan.earlier_cuts),
        trial=verdict,
        rating=rating_of(plan.unbalance_gmm, plan.at_least, options),
        warnings=(*result.warnings, *cautions, *(obstacle.warning for obstacle in plan.obstacles)),
    )


def history_result(gathered: Gathered) -> CutResult:
    """The runs and the cuts that are told of, with no advice yet."""
    rig, options = gathered.setup.rig, gathered.setup.options
    made = [cut for cut in _made(options) or () if cut.depth_mm]
    warnings = copy_warnings(gathered) + [wall.UNCHECKED] * bool(made and not rig.housing.radius_mm)
    record = record_of("cut", gathered, warnings, "tolerance_gmm", "grade", "mass_kg", "rpm")
    record["settings"] |= options.history_settings()
    return CutResult(**record, observations=gathered.runs, cuts_made=tuple(cut_made(rig, cut) for cut in made))


def cut_made(rig: Rig, cut: Made, assumed: bool = False, after: str | None = None) -> CutMade:
    own = cut if cut.flat_width_mm or cut.hole_diameter_mm else rig.cut
    wall_mm = wall.wall_under(rig, cut.depth_mm)
    return CutMade(cut.angle_deg, cut.depth_mm, own.flat_width_mm, own.hole_diameter_mm, wall_mm, assumed, after)


def _obstacles(rig: Rig, plan: Cut, runs: Sequence[Run]) -> tuple[Obstacle, ...]:
    """A cut whose depth is not known yet is taken to be half the wall deep."""
    whole_mm = wall.wall_under(rig, 0)
    if not plan.to_make or plan.angle_deg is None or whole_mm is None:
        return ()
    places = [(step.angle_deg, step.depth_mm) for offer in plan.alternatives for step in offer.cuts]
    places += [(plan.angle_deg, plan.depth_mm or whole_mm / 2)] * (not plan.too_deep)
    seen = []
    if portrait := next((run.portrait for run in reversed(runs) if run.portrait), None):
        from vision.face.rim_screws import rim_screws

        seen = [Obstacle("screw", *screw) for screw in rim_screws(portrait, rig)]
    return obstacles_of(rig, [Made(*place, hole_diameter_mm=plan.hole_diameter_mm) for place in places], seen)


def _by_state(runs: Sequence[Run], counts: Sequence[int]) -> list[Sequence[Run]]:
    """A rejected run keeps its place. The last state may not have all its starts yet."""
    if not runs:
        raise refusal("trial_mass", "needs two runs: one without the mass, and then one with it.")
    if len(counts) > 1 and not sum(counts[:-1]) < len(runs) <= sum(counts):
        raise refusal("starts", f"counts {sum(counts)} runs, but there are {len(runs)}. Count the rejected ones too.")
    edges = list(accumulate(counts, initial=0)) if len(counts) > 1 else range(0, len(runs) + counts[0], counts[0])
    return [runs[first:stop] for first, stop in pairwise(edges)]


def _made(options: Options) -> list[Made] | None:
    return None if options.made_cuts is None else [Made(*cut) for cut in options.made_cuts]


def _trial_verdict(rig: Rig, options: Options, before: history.State, without: Run, tried: Run) -> Verdict | None:
    if options.trial is None or tried.unbalance is None:
        return None
    angle_deg, mass_g = options.trial
    if not (radius_mm := rig.cut.radius_mm or rig.housing.radius_mm):
        words = Phrase("sits at the cut's radius, which is unknown: {remedy}.", remedy=give("cut_radius_mm"))
        raise refusal("trial_mass", words)
    if not before.bunched:
        remedy = Term("drop_trial", "Leave it and its run out")
        raise refusal(
            "trial_mass", Phrase("checks balls that lie together, and these do not. {remedy}.", remedy=remedy)
        )
    if _lies_at_bottom(without) and _lies_at_bottom(tried):
        return "unclear"
    verdict = judge_trial(rig, before.unbalance, tried.unbalance, polar(mass_g * radius_mm, angle_deg))
    angles_deg = ([ball.angle_deg for ball in run.balls] for run in (without, tried))
    return "unclear" if verdict == "overloaded" and without.unbalance and stayed_put(rig, *angles_deg) else verdict


def _lies_at_bottom(run: Run) -> bool:
    """Of the picture, as balls do at rest."""
    if run.reading.view is None or run.unbalance is None:
        return False
    return abs(gap_deg(phase_deg(run.unbalance.vector.value) + run.reading.zero_bearing_deg)) < AT_BOTTOM_DEG


def for_cutting(setup: Setup) -> Setup:
    """With the options worked into the rig's [cut]."""
    rig, options = setup.rig, setup.options
    if any(mark.on == "disc" for mark in rig.marks):
        raise RigError(
            Phrase(
                "{rig}: {fault}, but a cut needs a mark on the housing. Take the disc off, mark the housing, and run "
                "it again. Never cut an abrasive disc: it can burst.",
                rig=setup.rig_file or "The rig",
                fault=Term("mark_on_disc", '[[marks]] has on = "disc"'),
            )
        )
    given = {
        "radius_mm": options.cut_radius_mm or rig.cut.radius_mm,
        "density_g_cm3": options.density_g_cm3 or rig.cut.density_g_cm3,
    }
    if options.flat_width_mm or options.hole_diameter_mm:
        given |= {"flat_width_mm": options.flat_width_mm, "hole_diameter_mm": options.hole_diameter_mm}
    for name in ("screw_holes", "screw_radius_mm", "screw_angle_deg"):
        given |= {} if getattr(options, name) is None else {name: getattr(options, name)}
    origin = Term("with_cut_options", "With --cut-radius-mm and the screw holes")
    return replace(setup, rig=rig_from(rig.model_dump() | {"cut": rig.cut.model_dump() | given}, origin))
