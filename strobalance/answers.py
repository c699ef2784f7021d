"""From runs to each command's result: which runs count, when there is no answer, and what to warn of.

A function named as a command reads the inputs; that of `cut` is in `loop`. Its `_result` twin answers from runs that
are at hand.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import TypedDict, TypeVar

import strobalance
from calib.angles import gap_deg
from calib.errors import RigError, UsageError
from calib.messages import Message, Phrase, Term
from calib.rig import MAX_LENGTH_MM, Rig
from calib.rig_file import rig_from
from strobalance.balance import history, scatter, split, wall
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut import Cut, Doubt
from strobalance.balance.doubts import DISC_ON, TRIAL_VERDICTS, Circumstances, Verdict, judge_trial, stayed_put
from strobalance.balance.groups import grouping_of
from strobalance.balance.metal import Made
from strobalance.balance.obstacles import Obstacle, obstacles_of
from strobalance.balance.reasons import NoDirection, NoPercentage, NoSplit
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, Vector, phase_deg, polar
from strobalance.calc.grade import Rating, permissible_gmm, rate
from strobalance.inputs.bursts import by_start
from strobalance.inputs.common_zero import NO_NAMED_ZERO, OnOneZero, on_one_zero
from strobalance.inputs.copies import copy_warnings, same_files
from strobalance.inputs.files import Inputs, Listing, Source, input_kind, list_inputs, paths_of
from strobalance.inputs.gather import Gathered, gather, read_runs
from strobalance.inputs.job import remembered
from strobalance.inputs.observation import Run, accepted
from strobalance.inputs.rough import field_warning, run_warnings
from strobalance.inputs.setup import Setup, load_setup, open_inputs, playback_of
from strobalance.inputs.sizes import size_misfit
from strobalance.inputs.takes import stills_from, take_from, takes_of
from strobalance.options import VIDEO_OPTIONS, Options, PathLike, Progress, Settings, give, refusal
from strobalance.results import AccuracyResult, ComparedResult, CutMade, CutResult, Result, SpreadResult, TrackResult
from vision.media.formats import kind_of

AT_BOTTOM_DEG = 15.0
Compared = TypeVar("Compared", bound=ComparedResult)


def measure(inputs: Inputs, options: Options, progress: Progress | None = None) -> Result:
    job = remembered(paths := paths_of(inputs), options, None)
    listing = list_inputs(paths, job.options.order)
    videos = [file for file in listing.files if input_kind(file) == "video"]
    remarks = [f'{file} is a video. Read it with: strobalance track "{file}"' for file in videos]
    if videos == listing.files:
        raise UsageError(remarks[0])
    files = [file for file in listing.files if file not in videos]
    setup = load_setup(Listing(files, listing.order, (*listing.warnings, *remarks)), job.options).with_job(job)
    return measure_result(gather(files, setup, progress))


def measure_result(gathered: Gathered) -> Result:
    error = None if accepted(gathered.runs) else "No photo could be measured."
    return Result(**_record("measure", gathered, copy_warnings(gathered)), observations=gathered.runs, error=error)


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
        return replace(result, error=error + " Repeat that run." * (not result.doubts))
    states = [history.state_of(rig, accepted(group)) for group in groups if accepted(group)]
    verdict = _trial_verdict(rig, options, states[-1], groups[-1][-1], runs[-1])
    if verdict == "below_critical" and not result.doubts:
        return replace(result, trial=verdict, error=TRIAL_VERDICTS[verdict])

    grade, tolerance_gmm = options.grade, options.tolerance_gmm
    if grade and options.mass_kg and options.rpm:
        tolerance_gmm = permissible_gmm(grade, options.mass_kg, options.rpm)
    misfit = size_misfit(rig, (run.reading for run in runs))
    known = Circumstances(verdict == "overloaded", bool(options.disc_off), misfit)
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
        rating=_rating(plan.unbalance_gmm, plan.at_least, options),
        warnings=(*result.warnings, *cautions, *(obstacle.warning for obstacle in plan.obstacles)),
    )


def history_result(gathered: Gathered) -> CutResult:
    """The runs and the cuts that are told of, with no advice yet."""
    rig, options = gathered.setup.rig, gathered.setup.options
    made = [cut for cut in _made(options) or () if cut.depth_mm]
    warnings = copy_warnings(gathered) + [wall.UNCHECKED] * bool(made and not rig.housing.radius_mm)
    record = _record("cut", gathered, warnings, "tolerance_gmm", "grade", "mass_kg", "rpm")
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


def accuracy(inputs: Inputs, options: Options, progress: Progress | None = None) -> AccuracyResult:
    return accuracy_result(read_runs(inputs, options, progress, "accuracy"))


def accuracy_result(gathered: Gathered) -> AccuracyResult:
    zeroed = _starts_on_one_zero(gathered, on_disc=False)
    record = _record("accuracy", zeroed.gathered, [], "mass_kg", "rpm")
    result = _compared(AccuracyResult(**record, observations=zeroed.gathered.runs), zeroed)
    if result.error:
        return result
    grouping = grouping_of(accepted(result.observations))
    if grouping.groups:
        result = replace(result, doubts=(*result.doubts, "two_groups"), checks=(*result.checks, grouping.check))
    warnings = (*result.warnings, *grouping.warnings)
    return replace(result, groups=grouping.groups, outliers=grouping.outliers, warnings=warnings)


def spread(inputs: Inputs, options: Options, progress: Progress | None = None) -> SpreadResult:
    files, setup = open_inputs(inputs, options, "spread")
    return spread_result(gather(files, replace(setup, remounts=True), progress))


def spread_result(gathered: Gathered) -> SpreadResult:
    zeroed = _starts_on_one_zero(gathered, on_disc=True)
    gathered = zeroed.gathered
    warnings: list[str] = []
    record = _record("spread", gathered, [], "mounts", "anticlockwise", "mass_kg", "rpm")
    record["settings"]["anticlockwise"] = bool(gathered.setup.options.anticlockwise)
    result = _compared(SpreadResult(**record, observations=gathered.runs), zeroed)
    if _marked_on_housing(gathered):
        warnings.append(
            Phrase(
                "The rig has a mark on the housing, but algorithm 3.1 counts angles from a mark on the disc. From the "
                "housing, the disc's own unbalance turns with each mounting and counts as spread. "
                "Mark the disc, and {remedy}.",
                remedy=Term("give_disc_mark", 'give only that mark, with on = "disc"'),
            )
        )
    if not result.error:
        result = _with_split(result, gathered)
    if result.mounts and gathered.setup.options.mounts is None and len(result.runs) < result.mounts:
        warnings.append(
            f"The split takes each rejected or missing run as one of {result.mounts} mountings. "
            "If a run was repeated instead, leave its rejected photo out."
        )
    return replace(result, warnings=(*result.warnings, *warnings))


def _starts_on_one_zero(gathered: Gathered, on_disc: bool) -> OnOneZero:
    zeroed = on_one_zero(gathered, on_disc)
    return replace(zeroed, gathered=by_start(zeroed.gathered))


def _compared(blank: Compared, zeroed: OnOneZero) -> Compared:
    """With the figures that 3.1 and 3.2 share, and their warnings."""
    gathered = zeroed.gathered
    runs = accepted(gathered.runs)
    warnings = [*blank.warnings, *copy_warnings(gathered), *zeroed.warnings]
    if error := _why_not_compared(zeroed):
        return replace(blank, error=error, warnings=tuple(warnings))
    result = scatter.with_scatter(blank, runs, blank.capacity_gmm)
    if len(runs) < scatter.ADVISED_RUNS:
        warnings.append(
            f"Only {len(runs)} runs were used. Make {scatter.ADVISED_RUNS} or more for a figure to rely on."
        )
    if bounded := [run.name for run in result.runs if run.at_least]:
        warnings.append(
            f"The balls could go no further in {'; '.join(bounded)}. The unbalance there is at least what is shown, "
            "and the true scatter may be larger."
        )
    if not result.why and (balanced := [run.name for run in result.runs if run.why]):
        warnings.append(f"The worst percentage leaves out {'; '.join(balanced)}, where {NoPercentage.NEAR_ZERO()}.")
    warnings += scatter.reading_warnings(result.reading_share_pct)
    return replace(
        result,
        warnings=tuple(warnings),
        rating=_rating(result.mean_unbalance_gmm or 0.0, result.at_least, gathered.setup.options),
        deviation_rating=_rating(result.mean_deviation_gmm or 0.0, result.at_least, gathered.setup.options),
    )


def _why_not_compared(zeroed: OnOneZero) -> str | None:
    given, usable = len(zeroed.gathered.runs), len(accepted(zeroed.gathered.runs))
    if not zeroed.comparable:
        words = "The runs cannot be compared: {why}. Paint a mark, {add_mark}, and take the pictures again."
        return Phrase(words, why=NoDirection.UNMARKED_RIG())
    if usable >= scatter.LEAST_RUNS:
        return None
    if usable == given:
        return f"At least {scatter.LEAST_RUNS} runs are needed, and 1 is given. Add more runs."
    remedy = "Mend what rejected the others, or add more runs"
    return f"At least {scatter.LEAST_RUNS} runs are needed, and only {usable} of {given} can be used. {remedy}."


def _with_split(result: SpreadResult, gathered: Gathered) -> SpreadResult:
    rig, options, runs = gathered.setup.rig, gathered.setup.options, gathered.runs
    one_table = len(gathered.sources) == 1 and runs[0].kind == "table"
    order = split.mounting_places([run.number for run in runs], one_table, options.mounts)
    if len(accepted(runs)) < split.LEAST_RUNS:
        order = NoSplit.TOO_FEW_RUNS(least=split.LEAST_RUNS)
    elif _marked_on_housing(gathered):
        order = NoSplit.MARK_ON_HOUSING()
    elif same_files(gathered):
        order = NoSplit.RUN_TWICE()
    if isinstance(order, Message):
        return replace(result, split_reason=order.phrase, split_reason_code=order.kind.code)
    places, mounts = order
    step_deg = (-360 if options.anticlockwise else 360) / mounts
    known = [(run.unbalance, place * step_deg) for run, place in zip(runs, places, strict=True) if run.unbalance]
    vectors = [unbalance.vector for unbalance, _ in known]
    parts, other_way = (split.split(vectors, [sense * turn_deg for _, turn_deg in known]) for sense in (1, -1))
    from_mark = all(unbalance.from_mark for unbalance, _ in known)

    def described(part: Vector) -> Unbalance:
        whole = describe(rig, part, result.at_least, from_mark)
        if whole.why or parts.shows(part):
            return whole
        return replace(whole, angle_deg=None, sigma_deg=None, why=NoDirection.WITHIN_SEATING())

    if other_way.shows(other_way.spindle) and other_way.seating_gmm < split.OTHER_WAY_SHARE * parts.seating_gmm:
        way, verb = ("clockwise", "leave out") if options.anticlockwise else ("anticlockwise", "give")
        warning = Phrase(
            "The runs fit far better if the disc was turned {way}: that leaves {other_gmm:.1f} g·mm unexplained, and "
            "not {own_gmm:.1f}. If it was, {remedy}.",
            way=way,
            other_gmm=other_way.seating_gmm,
            own_gmm=parts.seating_gmm,
            remedy=Term("turn_other_way", "{verb} --anticlockwise", verb=verb),
        )
        result = replace(result, warnings=(*result.warnings, warning))
    return replace(
        result,
        disc_unbalance=described(parts.disc),
        spindle_unbalance=described(parts.spindle),
        seating_scatter_gmm=parts.seating_gmm,
        mounts=mounts,
    )


def track(video: PathLike, options: Options, progress: Progress | None = None) -> TrackResult:
    file = Path(video)
    if file.is_dir() and not options.frame_rate:
        raise UsageError(
            f'{file} is a folder. Name one video, or use: strobalance batch "{file}" --out DIR\n'
            "If it holds the numbered stills of a high-speed camera, give --frame-rate."
        )
    list_inputs(file, "names")
    job = remembered([file], options, "track")
    options = job.options
    if options.frame_rate and (file.is_dir() or kind_of(file) == "photo"):
        files = stills_from(file)
        return track_result(files, load_setup(Listing([files[0]]), options).with_job(job), progress)
    if (kind := kind_of(file)) in ("photo", "table"):
        film = "\nIf it is a stack, or the first still of a high-speed camera, give --frame-rate." * (kind == "photo")
        raise UsageError(f'{file} is a {kind}, not a video. Read it with: strobalance measure "{file}"{film}')
    files = take_from(file, options.join)
    setup = load_setup(Listing(list(files)), options).with_job(job)
    return track_result(takes_of(files, True, setup.corrections.has_own)[0], setup, progress)


def track_result(files: Sequence[Path], setup: Setup, progress: Progress | None = None) -> TrackResult:
    from strobalance.inputs.fields import Fields
    from strobalance.inputs.video_runs import corrected_runs, read_video, runs_of, video_warnings, why_no_run

    sources = tuple(map(Source.of, files))
    file, source = files[0], sources[0]
    video, motion = read_video(source, playback_of(setup.options, files[1:]), setup, progress)
    runs, unapplied = corrected_runs(video, runs_of(video, motion, setup.options.rotation), source.sha256, setup)
    fields = Fields(file, video.log, motion, runs)
    measured, remedies, commonest = int(fields.table["ok"].sum()), video.log.remedies(), video.commonest_reason()
    no_run = Phrase("{name}: {why}.", name=file.name, why=why_no_run(video))
    warnings = [NO_NAMED_ZERO] if video.portrait and not setup.rig.marks else []
    if measured and not runs:
        warnings.append(no_run)
    # Where a run has an answer, only its own roughness matters.
    if remedies and not accepted(runs):
        warnings.append(field_warning(remedies))
    gathered = Gathered(setup, sources, tuple(runs), (*setup.warnings, *video_warnings(video, motion), *unapplied))
    return TrackResult(
        **_record("track", gathered, warnings, *VIDEO_OPTIONS),
        error=None if measured or runs else no_run,
        observations=fields,
        runs=tuple(runs),
        measured_fields=measured,
        rough_fields=len(remedies),
        rejected_fields=len(fields) - measured,
        commonest_reason=commonest.phrase if commonest else None,
        commonest_reason_code=commonest.kind.code if commonest else None,
        no_run_reason=None if runs else f"{why_no_run(video)}.",
        pixel_aspect=video.playback.pixel_aspect,
        slow_motion=video.playback.slow_motion,
        fitted_pixel_aspect=video.fitted_pixel_aspect,
        setup=setup,
        playback=video.playback,
        lessons=video.lessons,
    )


class _Record(TypedDict):
    """The fields by which any result can be had again."""

    command: str
    version: str
    doubts: tuple[Doubt, ...]
    checks: tuple[str, ...]
    warnings: tuple[str, ...]
    rig: Rig
    rig_file: Path | None
    lens_file: Path | None
    job_files: tuple[Path, ...]
    inputs: tuple[Source, ...]
    order: str | None
    settings: Settings
    capacity_gmm: float


def _record(command: str, gathered: Gathered, warnings: Sequence[str], *option_names: str) -> _Record:
    setup, runs = gathered.setup, gathered.runs
    settings = setup.options.settings(*option_names) | setup.options.overrides()
    if any(run.kind == "table" and run.balls for run in runs):
        settings["sigma_deg"] = setup.options.sigma_deg
    if setup.options.pixel_aspect:
        settings["pixel_aspect"] = setup.options.pixel_aspect
    if setup.corrections.named_file:
        settings["corrections"] = str(setup.corrections.named_file)
    of_runs = run_warnings(runs)
    misfit = size_misfit(setup.rig, (run.reading for run in runs))
    of_runs += [misfit.check] if misfit and not setup.rig.estimated else []
    breach = setup.breach  # whatever the test, such a housing must not run
    return _Record(
        doubts=("breached",) if breach else (),
        checks=(breach.check,) if breach else (),
        job_files=setup.job_files,
        command=command,
        version=strobalance.__version__,
        warnings=(*gathered.warnings, *of_runs, *_partition_warnings(setup.rig, runs), *warnings),
        rig=setup.rig,
        rig_file=setup.rig_file,
        lens_file=setup.lens_file,
        inputs=gathered.sources,
        order=setup.order,
        settings=settings,
        capacity_gmm=capacity_of(setup.rig).least_gmm,
    )


def _rating(gmm: float, at_least: bool, options: Options) -> Rating | None:
    return rate(gmm, options.mass_kg, options.rpm, at_least) if options.mass_kg and options.rpm else None


def _marked_on_housing(gathered: Gathered) -> bool:
    pictures = any(run.kind != "table" for run in gathered.runs)
    return pictures and any(mark.on == "housing" for mark in gathered.setup.rig.marks)


def _partition_warnings(rig: Rig, runs: Sequence[Run]) -> list[str]:
    if rig.marks or all(run.kind == "table" for run in runs) or not any(row.has_fixed_partitions for row in rig.rows):
        return []
    return ["With no mark, a ball that leans on a fixed partition goes unnoticed, so an unbalance may be larger."]
