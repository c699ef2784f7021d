"""Tests side by side: one table, one figure, and in words which of them differ."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from basics.names import showable
from strobalance.answers.results import CompareResult, Pair, Tested
from strobalance.balance.statistics.differences import MOST_RUNS
from strobalance.json_output import write_json
from strobalance.report.folder import RESULT_NAME, result_folder
from strobalance.report.page import REPORT_NAME, figure_uri, write_page
from strobalance.report.plots import style
from strobalance.report.tables.rows import WORKBOOK_NAME
from strobalance.report.tables.spreadsheets import Table, write_csv, write_xlsx
from strobalance.view.provenance import command_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FIGURE_NAME = "comparison"
TEST_NAMES = {
    "cut": "Housing",
    "spread": "Remounts",
    "accuracy": "Restarts",
    "track": "Video",
    "sensitivity": "Sensitivity",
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
    "Capacity, g·mm",
)
INTERVALS = "In brackets: the 95 % interval, or for the study its range. Lower is better."
# The study's figures: the mean, the least and the most.
STUDY_PCT = {"accuracy": ("restarts", 10.0, None, 16.0), "spread": ("remounts", 21.0, 5.0, 27.0)}
STUDY_CATCH_UP_S = {"light oil": (5, 7), "heavy oil": (3, 5), "moving partitions": (1, 2), "fixed partitions": (0.5, 1)}
MOST_LINES, MOST_LETTERS = 12, 34


def _study_rows(tests: Sequence[Tested]) -> list[Tested]:
    """Those that the tests can be held against."""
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


def _label(tested: Tested, most_letters: int | None = None) -> str:
    """A figure goes into a paper without its warnings, so a doubt is part of the name."""
    name = tested.name
    if most_letters and len(name) > most_letters:
        name = f"{name[: most_letters - 1]}…"
    return name + " (in doubt)" * bool(tested.doubts)


def _with_interval(value: float | None, interval: tuple[float, float] | None, decimals: int) -> str:
    if interval is None:
        return "" if value is None else f"{value:.{decimals}f}"
    low, high = (f"{end:.{decimals}f}" for end in interval)
    if value is None:
        return f"{low} to {high}"
    return f"{value:.{decimals}f} ({'up' if interval[0] == value else low} to {high})"


def worded_table(tests: Sequence[Tested]) -> list[tuple[str, ...]]:
    """The headings and then the rows, the study's last. A column with nothing in it is left out."""
    rows = [
        [
            _label(one),
            TEST_NAMES.get(one.test or "", ""),
            one.balancer or "",
            one.disc or "",
            str(one.runs or ""),
            _with_interval(one.mean_deviation_pct, one.mean_deviation_interval_pct, 1),
            "at least " * one.catch_up_at_least + _with_interval(one.catch_up_s, one.catch_up_interval_s, 1),
            "at least " * one.settling_at_least + _with_interval(one.settling_s, one.settling_interval_s, 1),
            _with_interval(one.capacity_gmm, None, 1),
        ]
        for one in (*tests, *_study_rows(tests))
    ]
    return list(zip(*(column for column in zip(HEADERS, *rows, strict=True) if any(column[1:])), strict=True))


def headline(tests: Sequence[Tested], pairs: Sequence[Pair]) -> str:
    judged = [pair for pair in pairs if pair.differs is not None]
    if not judged:
        return "No two of these tests can be held against each other."
    if len(judged) == 1:
        return _verdict(tests, judged[0])
    shown = sum(bool(pair.differs) for pair in judged)
    return f"{shown or 'None'} of {len(judged)} pairs {'differs' if shown < 2 else 'differ'} by more than chance."


def verdicts(tests: Sequence[Tested], pairs: Sequence[Pair]) -> list[str]:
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


def comparison_figure(tests: Sequence[Tested]) -> Figure:
    rows = [*tests, *_study_rows(tests)]
    kinds = {one.test for one in tests if one.mean_deviation_pct is not None}
    title = " or ".join(name for kind, name in (("accuracy", "accuracy"), ("spread", "spread")) if kind in kinds)
    panels: dict[str, list[tuple[float | None, Any]]] = {
        f"{title.capitalize()} η, %": [(one.mean_deviation_pct, one.mean_deviation_interval_pct) for one in rows],
        "Catch-up time, s": [(one.catch_up_s, one.catch_up_interval_s) for one in rows],
        "Settling time, s": [(one.settling_s, one.settling_interval_s) for one in rows],
        "Capacity, g·mm": [(one.capacity_gmm, None) for one in rows],
    }
    least = {
        "Catch-up time, s": [one.catch_up_at_least for one in rows],
        "Settling time, s": [one.settling_at_least for one in rows],
    }
    panels = {label: values for label, values in panels.items() if any(value is not None for value, _ in values)}
    figure = style.new_figure(1.15 + 0.27 * len(rows))
    widths = [2 if label.startswith("Capacity") and len(panels) < 4 else 3 for label in panels] or [1]
    each = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, (label, values) in zip(each, panels.items(), strict=False):
        _draw(axes, values, len(tests), least.get(label))
        style.style_axes(axes, x_label=label)
    each[0].set_yticks(range(len(rows)), [showable(_label(one, MOST_LETTERS)) for one in rows], parse_math=False)
    each[0].set_ylim(len(rows) - 0.5, -0.5)
    handles = {label: one for axes in each for one, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    return figure


def _draw(axes: Axes, values: Sequence[tuple[float | None, Any]], own: int, at_least: Sequence[bool] | None) -> None:
    for place, (value, interval) in enumerate(values):
        ours = place < own
        if interval:
            label, width = ("95 % interval", 1.5) if ours else ("the study's range, as far as stated", 6)
            colour = style.BLUE if ours else "#BBBBBB"
            axes.plot(interval, [place] * 2, color=colour, lw=width, solid_capstyle="butt", label=label)
        if value is not None and at_least and at_least[place]:
            axes.plot(value, place, ">", color=style.BLUE, ms=6, label="at least")
        elif value is not None:
            axes.plot(value, place, "o" if ours else "D", color=style.BLUE if ours else style.GREY, ms=6 if ours else 4)
    axes.set_xlim(0, 1.08 * axes.get_xlim()[1])


def data_table(tests: Sequence[Tested]) -> Table:
    """All that the figure shows."""
    headers = ["name", "test", "date", "balancer", "disc", "notes", "runs", "mean_unbalance_gmm", "mean_deviation_pct"]
    ends = ["deviation_low_pct", "deviation_high_pct", "settling_s", "settling_low_s", "settling_high_s"]

    def row(one: Tested) -> list[object]:
        low, high = one.mean_deviation_interval_pct or (None, None)
        low = None if low == one.mean_deviation_pct else low  # the study gives none for its restarts
        figures = low, high, one.settling_s, *(one.settling_interval_s or (None, None)), one.capacity_gmm
        times = one.settling_at_least, one.catch_up_s, *(one.catch_up_interval_s or (None, None)), one.catch_up_at_least
        return [*(getattr(one, key) for key in headers), *figures, " ".join(one.doubts) or None, *times]

    more = ["settling_at_least", "catch_up_s", "catch_up_low_s", "catch_up_high_s", "catch_up_at_least"]
    return [*headers, *ends, "capacity_gmm", "doubts", *more], map(row, (*tests, *_study_rows(tests)))


def pair_table(tests: Sequence[Tested], pairs: Sequence[Pair]) -> Table:
    keys = ["differs", "by", "ratio", "p", "more_runs", "settling_differs"]
    rows = ([tests[pair.a].name, tests[pair.b].name, *(getattr(pair, key) for key in keys)] for pair in pairs)
    return ["a", "b", *keys], rows


def write_figure(tests: Sequence[Tested], pairs: Sequence[Pair], folder: Path) -> dict[str, object]:
    """With its data. Gives what a report shows of the comparison."""
    figure = comparison_figure(tests)
    style.save_figure(figure, folder / FIGURE_NAME)
    write_csv(folder / f"{FIGURE_NAME}.csv", *data_table(tests))
    return {"headline": headline(tests, pairs), "verdicts": verdicts(tests, pairs), "plot": figure_uri(figure)}


def save_comparison(result: CompareResult, out: Path) -> None:
    tests, pairs = result.tests, result.pairs
    headers, *rows = worded_table(tests)
    with result_folder(out) as folder:
        write_page(
            folder / REPORT_NAME,
            "comparison.html",
            title="Tests compared",
            result=result,
            comparison=write_figure(tests, pairs, folder),
            headers=headers,
            rows=rows,
            intervals=INTERVALS,
            command=command_line("compare", [one.folder for one in tests], result.settings),
        )
        lines = ([line, *[None] * (len(headers) - 1)] for line in ("", headline(tests, pairs), *verdicts(tests, pairs)))
        sheets: dict[str, Table] = {"Summary": (headers, [*rows, *lines]), "Tests": data_table(tests)}
        sheets |= {"Pairs": pair_table(tests, pairs), "Warnings": (["warning"], [[one] for one in result.warnings])}
        write_xlsx(folder / WORKBOOK_NAME, sheets)
        write_json(folder / RESULT_NAME, result)
