"""Tests side by side, and which of them really differ."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import strobalance
from basics.errors import RigError, StrobalanceError, UsageError
from basics.messages import Phrase, Term, joined
from strobalance.answers.camera import check_camera
from strobalance.answers.measure import measure_result
from strobalance.answers.results import CompareResult, Pair, Result, StandResult, Tested
from strobalance.answers.scatter import accuracy, spread
from strobalance.answers.sensitivity import sensitivity_result
from strobalance.answers.stand import stand_test
from strobalance.answers.summaries import kept_summary, summed_up
from strobalance.balance.cut.doubts import CHECK_HEADINGS
from strobalance.balance.scatter import ADVISED_RUNS, reading_warnings
from strobalance.balance.statistics.differences import (
    Difference,
    Estimate,
    differences,
    scatter_estimate,
    time_estimate,
)
from strobalance.inputs.entered.job import STAND_TESTS, Job, read_job
from strobalance.inputs.folder.files import Inputs, paths_of
from strobalance.inputs.gather import read_runs
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.setup import rig_for
from strobalance.options import Options, Progress
from vision.media.files import list_card, list_folder

MOST_TESTS = 40  # more fit in no figure
FIGURES = "an accuracy, a spread, a settling time, a sensitivity or a vibration"


def compare(folders: Inputs, options: Options, progress: Progress | None = None) -> CompareResult:
    paths = paths_of(folders)
    for path in paths:
        if not os.path.isdir(path):  # noqa: PTH112 (never raises)
            raise UsageError(f"{path}: there is no such folder. Name the folder of each test.")
    if not 1 < len(paths) <= MOST_TESTS:
        raise UsageError(f"Choose from 2 to {MOST_TESTS} tests to compare, and not {len(paths)}.")
    tests, warnings = [], []
    for done, path in enumerate(paths):
        if progress:
            progress(done, len(paths))
        tests.append(_tested(path, options))
        if not (read_job(path).test or options.test):
            remedy = Term("tell_test", "If they are remounts, give --test spread")
            warnings.append(Phrase("{name}: the runs are taken as restarts. {remedy}.", name=path, remedy=remedy))
    tests = _named_apart(tests)
    figures = (
        (one.mean_deviation_pct, one.settling_s, one.sensitivity_pct, one.vibration_efficiency_pct) for one in tests
    )
    has_figure = any(figure is not None for own in figures for figure in own)
    given = {name: str(value) for name, value in options.settings("rig", "test").items() if value}
    return CompareResult(
        version=strobalance.__version__,
        error=None if has_figure else f"None of these tests has {FIGURES}.",
        warnings=(*warnings, *_cautions(tests)),
        settings={**given, **({} if options.study else {"no_study": True})},
        tests=tuple(tests),
        pairs=pairs_of(tests),
    )


def _tested(folder: Path, options: Options) -> Tested:
    job, (summary, holds) = read_job(folder), kept_summary(folder)
    test = job.test or options.test or "accuracy"
    if summary and holds and summary.tested.test == test and options.rig is None:
        return replace(summary.tested, name=job.name or folder.absolute().name)
    try:
        if result := _result_of(folder, job, test, options):
            return summed_up(folder, job, test, result)
        cause = "Its figures are not entered yet."
    except StrobalanceError as error:
        if options.rig and isinstance(error, RigError):  # the fault is the command's, and not this test's
            raise
        cause = error.words if list_folder(folder) or list_card(folder) else "Its folder has no runs yet."
        if isinstance(error, RigError) and not rig_for(folder):
            cause = Term("no_rig", "It has no rig file. Put one in its folder, or give --rig.")
    return Tested(folder=folder, name=job.name or folder.absolute().name, test=test, error=cause)


def _result_of(folder: Path, job: Job, test: str, options: Options) -> Result | StandResult[Any] | None:
    if test in STAND_TESTS:
        return stand_test(folder, job)
    if test == "camera":
        return check_camera(folder, options)
    if test == "sensitivity":
        return sensitivity_result(read_runs(folder, options, test="sensitivity"), job.trial_radius_mm)
    if test in ("accuracy", "spread"):
        return (accuracy if test == "accuracy" else spread)(folder, options)
    return measure_result(by_start(read_runs(folder, options)))


def _named_apart(tests: Sequence[Tested]) -> list[Tested]:
    names = [one.name for one in tests]
    return [
        replace(one, name=f"{one.name} ({place})") if names.count(one.name) > 1 else one
        for place, one in enumerate(tests, 1)
    ]


def _cautions(tests: Sequence[Tested]) -> Iterator[str]:
    for one in tests:
        found = [f"{CHECK_HEADINGS[doubt].rstrip('?')}. It is not held against the others." for doubt in one.doubts]
        found += [one.error] if one.error else []
        found += [
            "Switching on was not seen, so its times are least ones, and are not compared."
        ] * one.settling_at_least
        if one.mean_deviation_pct is not None:
            found += [f"Only {one.runs} runs were used."] * (len(one.spots_gmm) < ADVISED_RUNS)
            found += ["The balls could go no further, so the true scatter may be larger."] * one.at_least
            found += reading_warnings(one.reading_share_pct)
        yield from (joined(": ", (one.name, words)) for words in found)
    sizes_gmm = [one.mean_unbalance_gmm for one in tests if one.mean_deviation_pct and one.mean_unbalance_gmm]
    if sizes_gmm and max(sizes_gmm) > 2 * min(sizes_gmm):
        yield "The mean unbalances differ over twofold. A percentage is of its own test's, so it flatters the larger."


def pairs_of(tests: Sequence[Tested]) -> tuple[Pair, ...]:
    """Each two are held together by their scatter if they are of one kind, or else by their settling time."""
    places = list(combinations(range(len(tests)), 2))
    sound = {place: one for place, one in enumerate(tests) if not one.doubts}
    scatters = _estimates(sound, lambda one: scatter_estimate([complex(*spot) for spot in one.spots_gmm]))
    scatters = {place: one for place, one in scatters.items() if tests[place].mean_deviation_pct is not None}
    times = _estimates(sound, lambda one: time_estimate(one.settling_times_s))
    by_scatter = {
        (a, b): (scatters[a], scatters[b]) for a, b in combinations(scatters, 2) if tests[a].test == tests[b].test
    }
    by_time = {(a, b): (times[a], times[b]) for a, b in combinations(times, 2)}
    main, of_time = _judged(by_time | by_scatter), _judged(by_time)

    def pair(a: int, b: int) -> Pair:
        if (own := main.get((a, b))) is None:
            return Pair(a=a, b=b)
        settling = of_time.get((a, b)) if (a, b) in by_scatter else own
        return Pair(
            a=a,
            b=b,
            differs=own.differs,
            by="deviation" if (a, b) in by_scatter else "settling",
            ratio=own.ratio,
            p=own.p,
            more_runs=own.more_runs,
            settling_differs=settling.differs if settling else None,
        )

    return tuple(pair(*both) for both in places)


def _estimates(tests: dict[int, Tested], estimate: Callable[[Tested], Estimate | None]) -> dict[int, Estimate]:
    return {place: found for place, one in tests.items() if (found := estimate(one))}


def _judged(pairs: dict[tuple[int, int], tuple[Estimate, Estimate]]) -> dict[tuple[int, int], Difference]:
    return dict(zip(pairs, differences(list(pairs.values())), strict=True))
