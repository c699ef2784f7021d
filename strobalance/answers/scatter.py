"""The accuracy over restarts (algorithm 3.2) and the spread over remounts (3.1), which share their steps."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from basics.messages import Message, Phrase, Term
from strobalance.answers.record import rating_of, record_of
from strobalance.answers.results import AccuracyResult, ComparedResult, SpreadResult
from strobalance.balance import scatter
from strobalance.balance.reasons import NoDirection, NoPercentage, NoSplit
from strobalance.balance.statistics import split
from strobalance.balance.statistics.groups import grouping_of
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import Vector
from strobalance.inputs.folder.files import Inputs
from strobalance.inputs.folder.sittings import sittings_check
from strobalance.inputs.gather import Angles, Gathered, read_runs
from strobalance.inputs.grouping.bursts import by_start, one_run_check
from strobalance.inputs.grouping.common_zero import OnOneZero, on_one_zero
from strobalance.inputs.grouping.mountings import round_of
from strobalance.inputs.observation import accepted
from strobalance.options import Options, Progress

Compared = TypeVar("Compared", bound=ComparedResult)


def accuracy(inputs: Inputs | Angles, options: Options, progress: Progress | None = None) -> AccuracyResult:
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
    if "repeated" not in result.doubts and (check := one_run_check(result.rig, result.observations)):
        result = replace(result, doubts=(*result.doubts, "repeated"), checks=(*result.checks, check))
    warnings = (*result.warnings, *grouping.warnings)
    return replace(result, groups=grouping.groups, outliers=grouping.outliers, warnings=warnings)


def spread(inputs: Inputs | Angles, options: Options, progress: Progress | None = None) -> SpreadResult:
    return spread_result(read_runs(inputs, options, progress, "spread", lambda setup: replace(setup, remounts=True)))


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
    listed = [source.listed for source in gathered.sources]
    if check := None if gathered.setup.options.one_test else sittings_check(listed):
        blank = replace(blank, doubts=(*blank.doubts, "two_sittings"), checks=(*blank.checks, check))
    elif gathered.setup.options.one_test:
        blank = replace(blank, settings={**blank.settings, "one_test": True})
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


def _marked_on_housing(gathered: Gathered) -> bool:
    pictures = any(run.kind != "table" for run in gathered.runs)
    return pictures and any(mark.on == "housing" for mark in gathered.setup.rig.marks)
