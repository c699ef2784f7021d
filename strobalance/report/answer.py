"""What a report says first: the answer in one sentence, and the figures behind it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, cast

from strobalance.balance.scatter import LEAST_RUNS, Scatter, scatter_of
from strobalance.balance.unbalance import NO_MARK
from strobalance.report import wording
from strobalance.results import CutResult, RatedScatter, Result

if TYPE_CHECKING:
    from strobalance.takes.result import TrackResult


@dataclass(frozen=True)
class Answer:
    headline: str
    details: list[tuple[str, str]] = field(default_factory=list)  # (label, text)
    given: bool = True


def has_directions(result: Result) -> bool:
    return all(run.unbalance.reason != NO_MARK for run in result.machine_runs if run.unbalance)


def comparison_of(result: Result) -> Scatter | None:
    """Steps 3.1 to 3.10 over the runs. Those of `cut` have none, since the housing changes between them."""
    if isinstance(result, Scatter):
        return result if result.runs else None
    accepted = [(run.name, run.unbalance) for run in result.machine_runs if run.unbalance]
    if isinstance(result, CutResult) or len(accepted) < LEAST_RUNS or not has_directions(result):
        return None
    return scatter_of(accepted, result.capacity_gmm)


def answer_of(result: Result) -> Answer:
    if result.error:
        return Answer(result.error, _counts(result), given=False)
    if isinstance(result, CutResult) and result.cut:
        headline, details = wording.cut_headline(result.cut), wording.cut_details(result.cut, result.rig, result.rating)
    elif isinstance(result, RatedScatter):
        headline, details = wording.scatter_headline(result), wording.scatter_details(result)
    elif result.command == "track":
        return _track_answer(cast("TrackResult", result))
    else:
        headline, details = _unbalance_headline(result), []
    return Answer(headline, details + _counts(result))


def _unbalance_headline(result: Result) -> str:
    """For a result with at least one accepted run."""
    found = sorted((run.unbalance for run in result.machine_runs if run.unbalance), key=lambda one: one.gmm)
    if len(found) == 1:
        return f"The unbalance is {wording.unbalance_words(found[0])}."
    return f"Over {len(found)} runs, the unbalance goes from {wording.amount(found[0])} to {wording.amount(found[-1])}."


def _track_answer(result: TrackResult) -> Answer:
    fields = f"{result.measured_fields:,} of {len(result.observations):,} measured"
    if result.commonest_reason:
        fields += f". The others, most often: {result.commonest_reason}"
    details = [*_counts(result), ("Fields", fields)]
    times_s = sorted(run.settling_s for run in result.runs if run.settling_s is not None and run.unbalance)
    if not times_s and not any(run.unbalance for run in result.runs):
        return Answer("No steady run can be used, so this video does not give the rotor's unbalance.", details, False)
    headline = _unbalance_headline(result)
    if filmed := [f"{time_s:.2f} s" for time_s in times_s if time_s]:
        span = " to ".join(dict.fromkeys([filmed[0], filmed[-1]]))
        others = len(times_s) - len(filmed)
        headline += f" The balls settled after {span}{f', or in {others} of the runs at once' * bool(others)}."
    elif times_s:
        headline += " The balls were steady from the start."
    return Answer(headline, details)


def _counts(result: Result) -> list[tuple[str, str]]:
    standings = [wording.standing(run.reason, run.manual) for run in result.machine_runs]
    if not standings:
        return []
    parts = [f"{standings.count('ok') + standings.count('manual')} of {len(standings)} used"]
    parts += [f"{count} {name}" for name in ("manual", "excluded", "rejected") if (count := standings.count(name))]
    return [("Runs", ", ".join(parts))]
