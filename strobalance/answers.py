"""From runs to each command's result: which runs count, when there is no answer, and what to warn of.

A function named as a command reads the inputs; its `_result` twin answers from runs that are at hand.
Those of `cut` are in `loop` and `advice`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from calib.errors import UsageError
from calib.messages import Message, Phrase, Term
from strobalance.balance import scatter, split
from strobalance.balance.groups import grouping_of
from strobalance.balance.reasons import NoDirection, NoPercentage, NoSplit
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import Vector
from strobalance.inputs.bursts import by_start
from strobalance.inputs.common_zero import NO_NAMED_ZERO, OnOneZero, on_one_zero
from strobalance.inputs.copies import repeats_in
from strobalance.inputs.files import Inputs, Listing, Source, input_kind, list_inputs, paths_of
from strobalance.inputs.gather import Gathered, gather, read_runs
from strobalance.inputs.job import remembered
from strobalance.inputs.mountings import round_of
from strobalance.inputs.observation import accepted
from strobalance.inputs.rough import field_warning
from strobalance.inputs.setup import Setup, load_setup, open_inputs, playback_of
from strobalance.inputs.takes import stills_from, take_from, takes_of
from strobalance.options import VIDEO_OPTIONS, Options, PathLike, Progress
from strobalance.record import rating_of, record_of
from strobalance.results import AccuracyResult, ComparedResult, Result, SpreadResult, TrackResult
from vision.media.formats import kind_of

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
    copies = [f"{words}. It would count once." for words in dict.fromkeys(repeats_in(gathered)[0].values())]
    return Result(**record_of("measure", gathered, copies), observations=gathered.runs, error=error)


def accuracy(inputs: Inputs, options: Options, progress: Progress | None = None) -> AccuracyResult:
    return accuracy_result(read_runs(inputs, options, progress, "accuracy"))


def accuracy_result(gathered: Gathered) -> AccuracyResult:
    zeroed = _starts_on_one_zero(gathered, on_disc=False)
    record = record_of("accuracy", zeroed.gathered, [], "mass_kg", "rpm")
    result = _compared(AccuracyResult(**record, observations=zeroed.gathered.runs), zeroed)
    if result.error:
        return result
    grouping = grouping_of(accepted(result.observations))
    result = replace(
        result, doubts=(*result.doubts, *grouping.checks), checks=(*result.checks, *grouping.checks.values())
    )
    warnings = (*result.warnings, *grouping.warnings)
    return replace(result, groups=grouping.groups, outliers=grouping.outliers, warnings=warnings)


def spread(inputs: Inputs, options: Options, progress: Progress | None = None) -> SpreadResult:
    files, setup = open_inputs(inputs, options, "spread")
    return spread_result(gather(files, replace(setup, remounts=True), progress))


def spread_result(gathered: Gathered) -> SpreadResult:
    zeroed = _starts_on_one_zero(gathered, on_disc=True)
    gathered = zeroed.gathered
    warnings: list[str] = []
    record = record_of("spread", gathered, [], "mounts", "anticlockwise", "mass_kg", "rpm")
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
            f"The split takes each empty or missing row as one of {result.mounts} mountings. "
            "If that mounting was repeated instead, number the rows without it."
        )
    return replace(result, warnings=(*result.warnings, *warnings))


def _starts_on_one_zero(gathered: Gathered, on_disc: bool) -> OnOneZero:
    zeroed = on_one_zero(gathered, on_disc)
    return replace(zeroed, gathered=by_start(zeroed.gathered))


def _compared(blank: Compared, zeroed: OnOneZero) -> Compared:
    """With the figures that 3.1 and 3.2 share, and their warnings."""
    gathered = zeroed.gathered
    runs = accepted(gathered.runs)
    warnings = [*blank.warnings, *zeroed.warnings]
    if error := _why_not_compared(zeroed):
        return replace(blank, error=error, warnings=tuple(warnings))
    result = scatter.with_scatter(blank, runs, blank.capacity_gmm)
    if len(runs) < scatter.ADVISED_RUNS:
        warnings.append(
            f"Only {len(runs)} runs were used. Make {scatter.ADVISED_RUNS} or more, and go by the interval."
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
        rating=rating_of(result.mean_unbalance_gmm or 0.0, result.at_least, gathered.setup.options),
        deviation_rating=rating_of(result.mean_deviation_gmm or 0.0, result.at_least, gathered.setup.options),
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
    order = round_of(gathered)
    if len(accepted(runs)) < split.LEAST_RUNS:
        order = NoSplit.TOO_FEW_RUNS(least=split.LEAST_RUNS)
    elif _marked_on_housing(gathered):
        order = NoSplit.MARK_ON_HOUSING()
    elif gathered.repeated:
        order = NoSplit.RUN_TWICE()
    if isinstance(order, Message):
        return replace(result, split_reason=order.phrase, split_reason_code=order.kind.code)
    placed, mounts = order
    step_deg = (-360 if options.anticlockwise else 360) / mounts
    known = [(run.unbalance, place * step_deg) for run, place in placed if run.unbalance]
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
    runs, unapplied = corrected_runs(video, runs_of(video, motion), source.sha256, setup)
    fields = Fields(file, video.log, motion, runs)
    measured, remedies, commonest = int(fields.table["ok"].sum()), video.log.remedies(), video.commonest_reason()
    no_run = Phrase("{name}: {why}.", name=file.name, why=why_no_run(video, motion))
    warnings = [NO_NAMED_ZERO] if video.portrait and not setup.rig.marks else []
    if measured and not runs:
        warnings.append(no_run)
    # Where a run has an answer, only its own roughness matters.
    if remedies and not accepted(runs):
        warnings.append(field_warning(remedies))
    gathered = Gathered(setup, sources, tuple(runs), (*setup.warnings, *video_warnings(video, motion), *unapplied))
    return TrackResult(
        **record_of("track", gathered, warnings, *VIDEO_OPTIONS),
        error=None if measured or runs else no_run,
        observations=fields,
        runs=tuple(runs),
        measured_fields=measured,
        rough_fields=len(remedies),
        rejected_fields=len(fields) - measured,
        commonest_reason=commonest.phrase if commonest else None,
        commonest_reason_code=commonest.kind.code if commonest else None,
        no_run_reason=None if runs else f"{why_no_run(video, motion)}.",
        pixel_aspect=video.playback.pixel_aspect,
        slow_motion=video.playback.slow_motion,
        fitted_pixel_aspect=video.fitted_pixel_aspect,
        setup=setup,
        playback=video.playback,
        lessons=video.lessons,
    )


def _marked_on_housing(gathered: Gathered) -> bool:
    pictures = any(run.kind != "table" for run in gathered.runs)
    return pictures and any(mark.on == "housing" for mark in gathered.setup.rig.marks)
