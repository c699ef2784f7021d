"""The commands that read a balancer: `measure`, `cut`, `spread`, `accuracy`, `track`, `batch` and `compare`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from basics.errors import OutputError, UsageError
from strobalance import api
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.failures import INTERRUPTED, fail
from strobalance.cli.flags import (
    JsonOption,
    OutOption,
    RunsArgument,
    keywords_of,
    with_flags,
)
from strobalance.cli.printing import begin, finish, print_answer, print_doubts, print_runs, print_scatter, show
from strobalance.options import Options

if TYPE_CHECKING:
    from strobalance.answers.results import BatchResult, CompareResult, CutResult, Item, TrackResult
    from strobalance.inputs.observation import VideoRun

MOST_STATES_SHOWN = 8  # for each run


@with_flags(keywords_of(api.measure))
def measure(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT", help="Photos, or folders of them.")],
    options: Options,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Give the ball angles and the unbalance in each photo."""
    from strobalance.answers.measure import measure as answer

    begin(out, inputs)
    with progress_bar("Measuring") as progress:
        result = answer(inputs, options, progress)
    finish(result, print_runs, as_json, out)


@with_flags(keywords_of(api.cut))
def cut(inputs: RunsArgument, options: Options, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Algorithm 2.1: where and how much to cut to balance the housing.

    Run the housing with no disc. Give every run so far, and with --made every cut: a depth starts from the metal
    that is left. What was entered in the page counts, and options override it.
    """
    from strobalance.answers.cut.history import cut as answer

    begin(out, inputs)
    with progress_bar("Measuring") as progress:
        result = answer(inputs, options, progress)
    finish(result, _print_cut, as_json, out)


def _print_cut(result: "CutResult") -> None:
    from strobalance.view import wording

    print_runs(result)
    if result.cut is None:
        return
    print_answer(wording.cut_headline(result.cut), wording.cut_details(result))
    if result.cut.needed and not result.cut.breached:
        say("\n".join(["Then run it again.", "", result.cut.assumption, *result.cut.safety]))


@with_flags(keywords_of(api.spread))
def spread(inputs: RunsArgument, options: Options, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Algorithm 3.1: the spread of the unbalance over remounts, and the disc's and spindle's parts.

    Put the mark on the disc. Mount the disc N times, turned clockwise by a further 360°/N each time.
    """
    from strobalance.answers.scatter import spread as answer

    begin(out, inputs)
    with progress_bar("Measuring") as progress:
        result = answer(inputs, options, progress)
    finish(result, print_scatter, as_json, out)


@with_flags(keywords_of(api.accuracy))
def accuracy(inputs: RunsArgument, options: Options, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Algorithm 3.2: the balancing accuracy over restarts.

    Leave the disc in place and start the machine again for each run. Make five runs or more.
    """
    from strobalance.answers.scatter import accuracy as answer

    begin(out, inputs)
    with progress_bar("Measuring") as progress:
        result = answer(inputs, options, progress)
    finish(result, print_scatter, as_json, out)


@with_flags(keywords_of(api.track))
def track(
    video: Annotated[
        Path, typer.Argument(metavar="VIDEO", help="A clip as it came from the camera, or with --frame-rate, stills.")
    ],
    options: Options,
    as_json: JsonOption = False,
    out: OutOption = None,
    overlay_video: Annotated[
        bool, typer.Option("--overlay-video", help="With --out, also write the overlays as a video. This is slow.")
    ] = False,
) -> None:
    """Follow the balls through a strobe video: angles against time, states and runs."""
    from strobalance.answers.track import track as answer

    if overlay_video and out is None:
        raise UsageError("--overlay-video needs a folder to write to. Add --out DIR.")
    begin(out, [video])
    with progress_bar("Tracking") as progress:
        result = answer(video, options, progress)
    finish(result, _print_track, as_json, out, overlay_video)


def _print_track(result: "TrackResult") -> None:
    from strobalance.view.wording import rough_fields_words

    measured = f"{result.measured_fields} of {len(result.observations)} fields were measured"
    say(f"{result.inputs[0].file.name}: {measured}{rough_fields_words(result)}.")
    if result.commonest_reason and result.measured_fields:
        say(f"The others, most often: {result.commonest_reason}.")
    if result.runs:
        starts = [_start_row(*pair) for pair in enumerate(result.runs, 1)]
        say()
        print_runs(result, ["Settled", "Jitter"], {run.name: _settling(run) for run in result.runs})
        if any(any(row[1:]) for row in starts):
            say()
            print_table(["Run", "Caught up", "Run-down", "Rotor"], starts)
        say()
        print_table(
            ["Run", "From", "To", "State"], (row for pair in enumerate(result.runs, 1) for row in _state_rows(*pair))
        )
    elif result.measured_fields:
        say("Add --out DIR or --json for the angles and unbalance in each field.")


def _settling(run: "VideoRun") -> list[str]:
    if run.settling_s is None:
        return []
    return [_after(run.settling_s, run) or "before the clip", f"{run.jitter_deg:.2f}°"]


def _after(time_s: float | None, run: "VideoRun") -> str:
    from strobalance.view.wording import seconds

    return f"after {seconds(time_s, run.settling_at_least)}" if time_s else ""


def _start_row(number: int, run: "VideoRun") -> list[str]:
    from strobalance.view.wording import rotor_words, seconds

    return [str(number), _after(run.catch_up_s, run), seconds(run.run_down_s), rotor_words(run)]


def _state_rows(number: int, run: "VideoRun") -> list[list[str]]:
    from strobalance.view.wording import state_words

    rows = [[str(number), f"{part.start_s:.2f} s", f"{part.end_s:.2f} s", state_words(part)] for part in run.states]
    if len(rows) > MOST_STATES_SHOWN:
        half = MOST_STATES_SHOWN // 2
        rows[half : 1 - half] = [[str(number), rows[half][1], rows[-half][2], "changing; --out lists every state"]]
    return rows


@with_flags(keywords_of(api.batch))
def batch(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A tree of clips and photo sets, such as a card.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the results and summary.csv here.")],
    options: Options,
    as_json: JsonOption = False,
) -> None:
    """Measure every clip and photo set under a folder. The same command resumes after a stop."""
    from strobalance.batches import dispatch

    if options.scheduler:
        import logging

        # Dask logs tracebacks of what we go on to report in words.
        logging.disable()
    try:
        with progress_bar("Measuring") as progress:
            result = dispatch.batch(folder, out, options, progress)
    except KeyboardInterrupt:
        fail("Stopped before the end. Run the same command to go on from here.", INTERRUPTED)
    if as_json:
        print_json(result)
    else:
        for item in result.items:
            print_doubts(item, f"{item.path}: ")
        print_table(
            ["Input", "Rig", "Runs", "Mean unbalance", "Mean deviation", "Settling"], map(_item_row, result.items)
        )
        failed = sum(item.error is not None for item in result.items)
        kept = f" ({result.reused} kept from an earlier batch)" if result.reused else ""
        say(f"\n{len(result.items) - failed} done{kept}, {failed} failed.")
        if any(item.test is None for item in result.items) and sum(len(item.runs) for item in result.items) > 1:
            say("A deviation is shown only for restarts or remounts. If these are, give --test accuracy or spread.")
        if result.tests:
            say()
            _print_tests(result)
        if any(pair.differs is not None for pair in result.pairs):
            _print_differences(result)
        say(f"The files are in {out}: open report.html first.")
    warn(result.warnings)
    warn(f"{item.path} failed: {item.error}" for item in result.items if item.error and as_json)
    if result.error:
        fail(result.error)


def _item_row(item: "Item") -> list[str]:
    if item.error:
        return [item.path, f"failed: {item.error}"]
    good = [run for run in item.runs if run.status == "ok"]
    figures = (
        (item.mean_unbalance_gmm, "at least " * any(run.at_least for run in good) + "{:.1f} g·mm"),
        (item.mean_deviation_pct if item.shows_deviation else None, "{:.1f} %"),
        (item.mean_settling_s, "at least " * item.settling_at_least + "{:.2f} s"),
    )
    cells = ["" if value is None else form.format(value) for value, form in figures]
    return [item.path, item.rig or item.rig_file or "", f"{len(good)} of {len(item.runs)}", *cells]


@with_flags(keywords_of(api.compare))
def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="FOLDER...", help="One for each test: photos, video or a table.")
    ],
    options: Options,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Put tests side by side, and say which of them differ by more than chance."""
    from strobalance.answers.compare import compare as answer

    begin(out, folders)
    with progress_bar("Measuring") as progress:
        result = answer(folders, options, progress)
    if out is not None:
        from strobalance.report.comparison import save_comparison

        try:
            save_comparison(result, out)
        except OutputError as error:
            result, out = replace(result, error=" ".join(filter(None, (result.error, str(error))))), None
    show(result, as_json, partial(_print_comparison, result), out)


def _print_comparison(result: "CompareResult") -> None:
    _print_tests(result)
    _print_differences(result)


def _print_tests(result: "CompareResult | BatchResult") -> None:
    from strobalance.report.comparison import INTERVALS, worded_table

    headers, *rows = worded_table(result.tests)
    print_table(headers, rows)
    say(INTERVALS)


def _print_differences(result: "CompareResult | BatchResult") -> None:
    from strobalance.report.comparison import headline, verdicts

    say("\n".join(["", headline(result.tests, result.pairs), *verdicts(result.tests, result.pairs)]))
