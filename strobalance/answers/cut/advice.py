"""From the runs of one housing, and the cuts made so far, to the next cut."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace

from basics.angles import gap_deg
from basics.errors import RigError, UsageError
from basics.messages import Phrase, Term, give, joined
from calib.rig import MAX_LENGTH_MM, Rig
from calib.rig_file import rig_from
from strobalance.answers.record import rating_of, record_of
from strobalance.answers.results import CutMade, CutResult
from strobalance.balance.cut import wall
from strobalance.balance.cut.doubts import DISC_ON, Circumstances
from strobalance.balance.cut.history import advise, state_of
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.obstacles import Obstacle, obstacles_of
from strobalance.balance.cut.plan import Cut, Doubt
from strobalance.balance.cut.trial import LEFT_ON, TRIAL_VERDICTS, Trial, judge_trial, stayed_put
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, phase_deg, polar
from strobalance.calc.grade import permissible_gmm
from strobalance.inputs.checks.faces import mark_moved, mirror_between
from strobalance.inputs.checks.mirrors import may_be_mirrored, mirror_check
from strobalance.inputs.checks.sizes import seen_rim_mm, size_misfit
from strobalance.inputs.entered.job import Amount
from strobalance.inputs.gather import Gathered, dispute_over
from strobalance.inputs.observation import Run, accepted
from strobalance.inputs.setup import Setup
from strobalance.options import MAX_CUTS, made_words, refusal

AT_BOTTOM_DEG = 15.0


@dataclass
class Stage:
    """The runs between two changes to the housing, each with the trial mass that was on."""

    runs: list[tuple[Run, Amount | None]]
    cuts: int | None = None  # how many cuts were made before it; None if that is unknown
    masses: int = 0  # how many masses were added before it

    @property
    def plain(self) -> list[Run]:
        return [run for run, trial in self.runs if run.unbalance and not trial]


@dataclass(frozen=True)
class History:
    """What the user says was done to a housing."""

    stages: Sequence[Stage]  # the last has no runs if the housing was changed since the last run
    made: Sequence[tuple[Made, str | None]]  # each with the run that it followed
    untold: Sequence[str]  # the runs after which nothing says what was done


def cut_result(starts: Gathered, history: History) -> CutResult:
    """The next cut, or an error that says why there is none.

    `starts` must come from `by_start`, and its setup from `for_cutting`. Raises UsageError for an impossible entry.
    """
    setup, runs, result = starts.setup, starts.runs, history_result(starts, history)
    rig, options, made, stage = result.rig, setup.options, [cut for cut, _ in history.made], history.stages[-1]
    if any(cut.depth_mm >= (rig.housing.radius_mm or MAX_LENGTH_MM) for cut in made):
        remedy = "Give its angle first, and then its depth in mm."
        raise UsageError(Term("past_axis", f"--made has a cut that goes past the axis. {remedy}"))
    if setup.entered.conflicts:
        return replace(result, error=joined(" ", ("No cut can be given.", *setup.entered.conflicts)))
    known, on_trial = dict(_checks(starts, history)), bool(stage.runs and stage.runs[-1][1])
    stages, breached = [one for one in history.stages if one.plain], "breached" in result.doubts
    # If the last cut broke the wall, no further run is needed: the result reports the breach, and gives no depth.
    readable = stage.plain and (runs[-1].unbalance or not on_trial) if stage.runs else breached and stages
    if not readable:
        return replace(result, error=_why_no_cut(stage, runs[-1], breached), acted_on=not stage.runs)

    states = [replace(state_of(rig, accepted(one.plain)), cuts=one.cuts, masses=one.masses) for one in stages]
    trial = _last_trial(rig, stages, on_trial)
    if trial and on_trial and trial.verdict == "below_critical" and not breached:
        return replace(result, trial=trial.verdict, error=TRIAL_VERDICTS[trial.verdict])
    passed, now = bool(trial and trial.applies_to(states[-1].unbalance)), accepted(stages[-1].plain)[-1][1]
    if trial and not on_trial and trial.is_left_on(now):
        known["trial_on"] = LEFT_ON

    grade, tolerance_gmm = options.grade, options.tolerance_gmm
    if grade and options.mass_kg and options.rpm:
        tolerance_gmm = permissible_gmm(grade, options.mass_kg, options.rpm)
    plan, cautions = advise(rig, states, made, tolerance_gmm, Circumstances(passed, options.rpm, known))
    may_be_over = plan.unbalance_gmm + SIGNIFICANT_SIGMAS * plan.unbalance_sigma_gmm > plan.tolerance_gmm
    if grade and not plan.needed and may_be_over:
        cautions.append(
            f"The angles are too uncertain to prove G{grade:g}, which permits {plan.tolerance_gmm:.3g} g·mm. "
            "The housing may or may not meet it."
        )
    if trial and on_trial and not plan.breached:
        cautions.append(TRIAL_VERDICTS[trial.verdict])
    cautions += [DISC_ON] * ("disc_on" in plan.doubts and not plan.breached)
    plan = replace(plan, obstacles=_obstacles(rig, plan, runs))
    return replace(
        result,
        cut=plan,
        doubts=plan.doubts,
        checks=plan.checks,
        trial=trial.verdict if trial else None,
        rating=rating_of(plan.unbalance_gmm, plan.at_least, options),
        warnings=(*result.warnings, *cautions, *(obstacle.warning for obstacle in plan.obstacles)),
    )


def history_result(starts: Gathered, history: History) -> CutResult:
    """The result without advice. If the pictures show a smaller rim than the rig's, walls are reckoned from that."""
    rig, options, made = starts.setup.rig, starts.setup.options, [one for one in history.made if one[0].depth_mm]
    warnings = [wall.UNCHECKED] * bool(made and not rig.housing.radius_mm)
    record = record_of("cut", starts, warnings, "tolerance_gmm", "grade", "mass_kg", "rpm")
    if not options.sizes_right and (rim_mm := seen_rim_mm(rig, (run.reading for run in starts.runs))):
        rig = record["rig"] = rig.model_copy(update={"housing": rig.housing.model_copy(update={"radius_mm": rim_mm})})
        if breach := wall.breach_by(rig, [cut for cut, _ in made]):
            record["doubts"], record["checks"] = ("breached",), (breach.check,)
    if (dispute := dispute_over(starts)) and not record["doubts"]:  # an unknown order may be why there is no advice
        record["doubts"], record["checks"] = ("order_unknown",), (dispute.check,)
    # The result records the history as options, where those can express it, so that a command can repeat the result.
    only_cuts = not any(stage.masses or len(stage.runs) > len(stage.plain) for stage in history.stages)
    if only_cuts and not history.untold and len(history.made) <= MAX_CUTS:
        told = [made_words(*astuple(cut)) for cut, _ in history.made] or options.made
        options = replace(options, made=told, starts=[len(stage.runs) for stage in history.stages if stage.runs])
    record["settings"] |= options.history_settings()
    return CutResult(**record, observations=starts.runs, cuts_made=tuple(_cut_made(rig, *one) for one in made))


def _cut_made(rig: Rig, cut: Made, after: str | None) -> CutMade:
    own = cut if cut.flat_width_mm or cut.hole_diameter_mm else rig.cut
    wall_mm = wall.wall_under(rig, cut.depth_mm)
    return CutMade(cut.angle_deg, cut.depth_mm, own.flat_width_mm, own.hole_diameter_mm, wall_mm, after)


def _why_no_cut(stage: Stage, last: Run, breached: bool) -> str:
    if not stage.runs:
        acted_on = f"The advice after the last run, {last.name}, is entered as acted on, so it holds no longer."
        return acted_on + " Run the machine again, and add that run." * (not breached)
    if last.unbalance:
        return "No cut can be given, since no run without the trial mass can be used."
    remedy = " Repeat that run." if last.file.exists() else " It has not arrived."
    return f"No cut can be given, since the last run, {last.name}, was rejected.{remedy * (not breached)}"


def _checks(starts: Gathered, history: History) -> Iterator[tuple[Doubt, str]]:
    """The doubts that the files and the entries raise."""
    setup, runs = starts.setup, starts.runs
    rig, options = setup.rig, setup.options
    if starts.repeated:
        yield "repeated", starts.repeated
    if dispute := dispute_over(starts):
        yield "order_unknown", dispute.check
    if history.untold:
        words = "Nothing says what was done after {names}. A depth starts from the metal that is left, so {say}."
        say = Term("say_history", "give each cut with --made, or --made 0:0 for none, or average starts with --starts")
        yield "history_unknown", Phrase(words, names="; ".join(history.untold), say=say)
    if (rig.disc is not None or setup.entered.asked_disc) and not options.disc_off:
        yield "disc_on", DISC_ON
    if not options.not_mirrored and (front := may_be_mirrored(rig, runs)):
        yield "mirrored", mirror_check(rig, front)
    if flipped := mirror_between(rig, runs):
        yield "mirrored", flipped
    if moved := mark_moved(rig, runs):
        yield "mark_moved", moved
    misfit = None if options.sizes_right else size_misfit(rig, readings := [run.reading for run in runs])
    if misfit and (misfit.sure or seen_rim_mm(rig, readings)):
        yield "wrong_size", misfit.check


def _obstacles(rig: Rig, plan: Cut, runs: Sequence[Run]) -> tuple[Obstacle, ...]:
    """The marks and screws that the plan would cut into. A cut of unknown depth is taken as half the wall deep."""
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


def _last_trial(rig: Rig, stages: Sequence[Stage], is_latest: bool) -> Trial | None:
    """The latest trial mass, judged against the runs without it since the housing last changed.

    If the trial `is_latest` and the balls did not lie together before it, it proves nothing and raises UsageError.
    """
    tried = [
        (stage, place, run, run.unbalance, amount)
        for stage in stages
        for place, (run, amount) in enumerate(stage.runs)
        if amount and run.unbalance
    ]
    if not tried:
        return None
    stage, place, run, with_mass, (angle_deg, mass_g) = tried[-1]
    if not (plain := Stage(stage.runs[:place]).plain):
        return None
    before, without = state_of(rig, accepted(plain)), plain[-1]
    if not (radius_mm := rig.cut.radius_mm or rig.housing.radius_mm):
        words = "sits at the cut's radius, which is unknown: {remedy}."
        raise refusal("trial_mass", Phrase(words, remedy=give("cut_radius_mm")))
    if is_latest and not before.bunched:
        words = "checks balls that lie together, and these do not. {remedy}."
        raise refusal("trial_mass", Phrase(words, remedy=Term("drop_trial", "Leave it and its run out")))
    verdict = judge_trial(rig, before.unbalance, with_mass, gmm := polar(mass_g * radius_mm, angle_deg))
    angles_deg = ([ball.angle_deg for ball in one.balls] for one in (without, run))
    at_rest = _lies_at_bottom(without) and _lies_at_bottom(run)
    if at_rest or (verdict == "overloaded" and stayed_put(rig, *angles_deg)):
        verdict = "unclear"
    return Trial(gmm, before.unbalance.vector.value or 1, verdict)


def _lies_at_bottom(run: Run) -> bool:
    """Whether the balls lie at the bottom of the picture, as they do when the machine is not running."""
    if run.reading.view is None or run.unbalance is None:
        return False
    return abs(gap_deg(phase_deg(run.unbalance.vector.value) + run.reading.zero_bearing_deg)) < AT_BOTTOM_DEG


def for_cutting(setup: Setup) -> Setup:
    """The setup with the options merged into the rig's [cut]. Raises RigError if the mark is on the disc."""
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
