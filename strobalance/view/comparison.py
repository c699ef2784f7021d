"""The views of tests side by side: a comparison, and a batch, which compares its folders."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

from strobalance.answers.results import BatchResult, CompareResult, Item, Pair, Tested
from strobalance.balance.statistics.differences import MOST_RUNS
from strobalance.view.model import Cell, Detail, Table, View
from strobalance.view.runs import doubts_of, tags
from strobalance.view.scatter import STUDY_ACCURACY, STUDY_SPREAD
from strobalance.view.wording import seconds, sentence

TEST_NAMES = {
    "cut": "Housing",
    "spread": "Remounts",
    "accuracy": "Restarts",
    "track": "Video",
    "sensitivity": "Sensitivity",
    "capacity": "Capacity",
    "runout": "Runout",
    "vibration": "Vibration",
    "camera": "Camera",
    "lens": "Lens",
}
HEADERS = (
    "Test",
    "Kind",
    "Balancer",
    "Disc",
    "Runs",
    "Accuracy or spread, %",
    "Catch-up, s",
    "Settling, s",
    "Sensitivity, %",
    "Vibration removed, %",
    "Capacity, g·mm",
)
INTERVALS = "In brackets: the 95 % interval, or for the study its range. A lower deviation is better."
# The study's figures: the mean, the least and the most.
STUDY_PCT = {"accuracy": ("restarts", 10.0, None, 16.0), "spread": ("remounts", 21.0, 5.0, 27.0)}
STUDY_CATCH_UP_S = {"light oil": (5, 7), "heavy oil": (3, 5), "moving partitions": (1, 2), "fixed partitions": (0.5, 1)}
MOST_LINES = 12


def comparison_view(result: CompareResult) -> View:
    return View(
        title="Tests compared",
        headline=result.error or _headline(result.tests, result.pairs),
        answered=not result.error,
        remarks=_verdicts(result.tests, result.pairs),
        notes=[INTERVALS],
        tables=[_tests_table(result.tests, result.has_study)],
        warnings=result.warnings,
    )


def study_rows(tests: Sequence[Tested]) -> list[Tested]:
    """The study's own figures, of the kinds that these tests have."""
    kinds = {one.test for one in tests if one.mean_deviation_pct is not None}
    rows = [
        Tested(
            folder=Path(),
            name=f"The study, {name}",
            test=kind,
            mean_deviation_pct=mean,
            mean_deviation_interval_pct=(least or mean, most),
        )
        for kind, (name, mean, least, most) in STUDY_PCT.items()
        if kind in kinds
    ]
    timed = STUDY_CATCH_UP_S.items() if any(one.catch_up_s for one in tests) else ()
    return rows + [Tested(folder=Path(), name=f"The study, {name}", catch_up_interval_s=span) for name, span in timed]


def label_of(tested: Tested) -> str:
    """A figure goes into a paper without its warnings, so a doubt is part of the name."""
    return tested.name + " (in doubt)" * bool(tested.doubts)


def _with_interval(value: float | None, interval: tuple[float, float] | None, decimals: int) -> str:
    if interval is None:
        return "" if value is None else f"{value:.{decimals}f}"
    low, high = (f"{end:.{decimals}f}" for end in interval)
    if value is None:
        return f"{low} to {high}"
    return f"{value:.{decimals}f} ({'up' if interval[0] == value else low} to {high})"


def _tests_table(tests: Sequence[Tested], study: bool, title: str = "", note: str = "") -> Table:
    """The study's rows come last. A column with nothing in it is left out."""
    rows = [
        [
            label_of(one),
            TEST_NAMES.get(one.test or "", ""),
            one.balancer or "",
            one.disc or "",
            str(one.runs or ""),
            _with_interval(one.mean_deviation_pct, one.mean_deviation_interval_pct, 1),
            "at least " * one.catch_up_at_least + _with_interval(one.catch_up_s, one.catch_up_interval_s, 1),
            "at least " * one.settling_at_least + _with_interval(one.settling_s, one.settling_interval_s, 1),
            _with_interval(one.sensitivity_pct, None, 1) + " or finer" * one.sensitivity_or_finer,
            _with_interval(one.vibration_efficiency_pct, None, 1),
            _with_interval(one.capacity_gmm, None, 1),
        ]
        for one in (*tests, *study_rows(tests) * study)
    ]
    headers, *cells = zip(*(column for column in zip(HEADERS, *rows, strict=True) if any(column[1:])), strict=True)
    words = [place for place, header in enumerate(headers) if header in HEADERS[: HEADERS.index("Runs")]]
    return Table("tests", title, headers, cells, words, note=note)


def _headline(tests: Sequence[Tested], pairs: Sequence[Pair]) -> str:
    judged = [pair for pair in pairs if pair.differs is not None]
    if not judged:
        return "No two of these tests can be held against each other."
    if len(judged) == 1:
        return _verdict(tests, judged[0])
    shown = sum(bool(pair.differs) for pair in judged)
    return f"{shown or 'None'} of {len(judged)} pairs {'differs' if shown < 2 else 'differ'} by more than chance."


def _verdicts(tests: Sequence[Tested], pairs: Sequence[Pair]) -> list[str]:
    """What the headline leaves unsaid, the plainest differences first."""
    judged = sorted((pair for pair in pairs if pair.differs is not None), key=lambda pair: pair.p or 0)
    lines = [_verdict(tests, pair) for pair in judged] if len(judged) > 1 else []
    for pair in (pair for pair in judged if pair.by == "deviation" and pair.settling_differs is not None):
        sooner, later = sorted((tests[pair.a], tests[pair.b]), key=lambda one: one.settling_s or 0)
        unshown = f"The settling times of {sooner.name} and {later.name} may be the same."
        lines.append(f"{sooner.name} settles sooner than {later.name}." if pair.settling_differs else unshown)
    if not judged:
        lines.append(
            "That takes two tests of restarts, two of remounts, or two with two or more starts each, filmed from rest."
        )
    return lines[:MOST_LINES] + [f"{len(lines) - MOST_LINES} more are in the workbook."] * (len(lines) > MOST_LINES)


def _verdict(tests: Sequence[Tested], pair: Pair) -> str:
    a, b = tests[pair.a], tests[pair.b]
    if pair.differs:
        better, worse = (a, b) if (pair.ratio or 1) < 1 else (b, a)
        how = "settles sooner" if pair.by == "settling" else "is more exact" if a.test == "accuracy" else "spreads less"
        return f"{better.name} {how} than {worse.name}, by more than chance."
    more = f"Even {MOST_RUNS} runs of each would hardly tell."
    if pair.more_runs:
        runs = pair.more_runs + min(
            len(one.spots_gmm if pair.by == "deviation" else one.settling_times_s) for one in (a, b)
        )
        more = f"About {pair.more_runs} more run{'s' * (pair.more_runs > 1)} would tell, for {runs} of each."
    return f"{a.name} and {b.name} may be the same. {more}"


def batch_view(result: BatchResult) -> View:
    items, tests = result.items, result.tests
    runs = [run for item in items for run in item.runs]
    used = f"{sum(run.status == 'ok' for run in runs)} of {len(runs)} runs used"
    measured, failed = sum(item.mean_unbalance_gmm is not None for item in items), sum(bool(one.error) for one in items)
    kept = f" ({result.reused} kept from an earlier batch)" if result.reused else ""
    judged = any(pair.differs is not None for pair in result.pairs)
    notes = [INTERVALS] * bool(tests)
    if any(item.test is None for item in items) and len(runs) > 1:
        notes.append(
            "A deviation is shown only for restarts or remounts. If these are, give --test accuracy or spread."
        )
    tables = [_items_table(items)]
    tables += [_tests_table(tests, True, "Tests", "The clips and photos of one folder are one test.")] if tests else []
    unused: list[list[str | Cell]] = [
        [Cell(run.file, tags(run)), str(number), sentence(run.reason)]
        for item in items
        for number, run in enumerate(item.runs, 1)
        if run.reason
    ]
    if unused:
        headers = ["File", "Run", "Why it was not used"]
        tables.append(Table("rejections", "Rejected and excluded runs", headers, unused, (0, 2), brief_columns=0))
    return View(
        title="Batch comparison",
        subject=str(result.folder),
        headline=result.error or f"{measured} of {len(items)} clips and photo sets gave an unbalance, with {used}.",
        answered=not result.error,
        details=[*_extremes(tests), Detail("Inputs", f"{len(items) - failed} done{kept}, {failed} failed")],
        remarks=[_headline(tests, result.pairs), *_verdicts(tests, result.pairs)] if judged else [],
        notes=notes,
        tables=tables,
        rejections=[f"{item.path} failed: {item.error}" for item in items if item.error],
        doubts=[one for item in items for one in doubts_of(item.doubts, item.checks, subject=f"{item.path}: ")],
        warnings=result.warnings,
    )


def _items_table(items: Sequence[Item]) -> Table:
    figures = [
        (item.mean_unbalance_gmm, item.mean_deviation_pct if item.shows_deviation else None, item.mean_settling_s)
        for item in items
    ]
    largest = [max(value or 0 for value in column) or 1 for column in zip(*figures, strict=True)]

    def row(item: Item, values: Sequence[float | None]) -> list[str | Cell]:
        link = item.results and f"./{quote(os.fsencode(item.results))}/report.html"
        name = "the photos in the top folder" if item.path == "." and item.kind == "photos" else item.path
        if item.error:
            return [Cell(name, link=link), f"failed: {item.error}"]
        good = [run for run in item.runs if run.status == "ok"]
        texts = (
            "at least " * item.at_least + f"{values[0] or 0:.1f} g·mm",
            f"{item.test} {_with_interval(values[1], item.mean_deviation_interval_pct, 1)} %",
            "at least " * item.settling_at_least + f"{values[2] or 0:.2f} s",
        )
        return [
            Cell(name, ["manual"] * any(run.manual for run in good), link),
            item.rig or item.rig_file or "",
            f"{len(good)} of {len(item.runs)}",
            *(
                "" if value is None else Cell(text, share=value / most)
                for text, value, most in zip(texts, values, largest, strict=True)
            ),
        ]

    note = "Each name opens its own report, with the plots, pictures, rig and hashes. "
    if has_deviation := any(item.shows_deviation for item in items):
        note += "The mean deviation is step 3.10 over an input's runs, with its 95 % interval. "
        note += f"Restarts: {STUDY_ACCURACY}. Remounts: {STUDY_SPREAD}. "
    note += "A settling time counts from switching on, and is a lower bound where that was not filmed."
    headers = ["Input", "Rig", "Runs", "Mean unbalance", "Mean deviation" * has_deviation, "Settling"]
    return Table("inputs", "Clips and photo sets", headers, [*map(row, items, figures)], (0, 1), note=note)


def _extremes(tests: Sequence[Tested]) -> Iterator[Detail]:
    """The best and the worst test of each kind, where there are two or more."""
    for kind, labels in (
        ("accuracy", ("Best accuracy", "Worst accuracy")),
        ("spread", ("Least spread", "Most spread")),
    ):
        ranked = [one for one in tests if one.test == kind and not one.doubts and one.mean_deviation_pct is not None]
        ranked.sort(key=lambda one: one.mean_deviation_pct or 0)
        for label, one in zip(labels, ranked[:1] + ranked[-1:], strict=True) if len(ranked) > 1 else ():
            yield Detail(
                label, f"{one.name}: {_with_interval(one.mean_deviation_pct, one.mean_deviation_interval_pct, 1)} %"
            )
    timed = sorted((one.settling_s, one.name) for one in tests if one.settling_s and not one.settling_at_least)
    if len(timed) > 1:
        for label, (time_s, name) in (("Quickest to settle", timed[0]), ("Slowest to settle", timed[-1])):
            yield Detail(label, f"{name}: {seconds(time_s)}")
