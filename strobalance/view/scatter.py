"""The view of the accuracy over restarts, and of the spread over remounts."""

from __future__ import annotations

from dataclasses import replace

from basics.messages import Phrase
from strobalance.answers.results import ComparedResult, SpreadResult
from strobalance.view.model import Detail, Figure, View
from strobalance.view.runs import base_view, steps_table
from strobalance.view.wording import measured, of_capacity, rating_details, sentence, unbalance_words

# From the study of balancing the discs of hand-held grinders with ball auto-balancers.
STUDY_SPREAD = "The study of hand-held grinders found a mean of 21 %, from 5 to 27 %"
STUDY_ACCURACY = "The study of hand-held grinders found a mean of 10 %, and 16 % at worst"


def scatter_view(result: ComparedResult) -> View:
    label, runs, one_run, algorithm, study = "Balancing accuracy", "restarts", "start", "3.2", STUDY_ACCURACY
    if isinstance(result, SpreadResult):
        label, runs, one_run, algorithm, study = "Spread", "remounts", "mounting", "3.1", STUDY_SPREAD
    deviations = {
        run.name: f"{run.deviation_gmm:.1f} g·mm"
        + ("" if run.deviation_pct is None else f", {run.deviation_pct:.1f} %")
        for run in result.runs
    }
    columns = {"Deviation": deviations} if deviations else None
    view = base_view(result, f"{label} over {runs} (algorithm {algorithm})", columns)
    if result.error:
        return view

    subject = f"{label} over {len(result.runs)} {runs}" + ", if they are of one test" * bool(
        {"two_groups", "two_sittings"} & {*result.doubts}
    )
    mean = measured(result.mean_unbalance_gmm or 0.0, "g·mm", 1, None, result.at_least, "Mean unbalance")
    deviation = f"{result.mean_deviation_gmm:.1f} g·mm"
    if result.mean_deviation_pct is None or result.mean_deviation_interval_pct is None:
        share = of_capacity(result.deviation_capacity_pct, 1)
        view = replace(view, headline=f"{subject}: {deviation}{share}. {sentence(result.reason or '')}")
    else:
        interval = "95 % interval {:.1f} to {:.1f}".format(*result.mean_deviation_interval_pct)
        figure = Figure(label, result.mean_deviation_pct, "%", remark=f"{interval}; lower is better")
        share = "" if result.capacity_pct is None else f"{result.capacity_pct:.0f} % of capacity"
        meaning = f"On average, the unbalance in one {one_run} lies {deviation} from the mean of all."
        view = replace(
            view,
            headline=f"{subject}: {figure} ({interval} %).",
            figures=[figure, replace(mean, remark=share)],
            remarks=[f"{meaning} That is {figure} of the mean unbalance."],
        )
    details = [
        Detail("To compare", f"lower is better. {study}"),
        Detail(mean.label, f"{mean}{of_capacity(result.capacity_pct)}"),
        *rating_details(result.rating),
        Detail("Mean deviation", deviation),
        *rating_details(result.deviation_rating),
    ]
    if result.worst_deviation_pct is not None:
        details.append(Detail("Worst run", f"{result.worst_deviation_pct:.1f} %"))
    parts = f"{result.machine_scatter_gmm:.1f} g·mm from the machine, {result.picture_scatter_gmm:.1f} from the angles"
    details += [Detail("Scatter (RMS)", parts), *(_split_details(result) if isinstance(result, SpreadResult) else ())]
    return replace(view, details=[*details, *view.details], tables=[steps_table(result, result), *view.tables])


def _split_details(result: SpreadResult) -> list[Detail]:
    if not (result.disc_unbalance and result.spindle_unbalance and result.mounts):
        return [Detail("Disc and spindle", Phrase("not parted: {why}", why=result.split_reason))]
    way = "anticlockwise" if result.settings["anticlockwise"] else "clockwise"
    when = "" if result.spindle_unbalance.angle_deg is None else " (as in the first mounting)"
    return [
        Detail("Disc's part", unbalance_words(result.disc_unbalance)),
        Detail("Spindle's part", unbalance_words(result.spindle_unbalance) + when),
        Detail("Seating (RMS)", f"{result.seating_scatter_gmm:.1f} g·mm"),
        Detail("Assumed", f"{result.mounts} mountings, the disc turned {360 / result.mounts:.4g}° {way} each time"),
    ]
