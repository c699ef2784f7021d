"""report.html: of a command's runs, of a stand test, and of a batch."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

import strobalance
from calib.rig_text import rig_text
from strobalance.answers.results import BatchResult, CutResult, Item, Result, Tested, comparison_of
from strobalance.balance.scatter import Scatter
from strobalance.report.comparison import INTERVALS, data_table, pair_table, worded_table, write_figure
from strobalance.report.folder import RESULT_NAME
from strobalance.report.page import REPORT_NAME, SHEET_NAME, data_uri, figure_uri, write_page
from strobalance.report.pictures import gallery_of, portrait_of
from strobalance.report.plots.runs import runs_figure
from strobalance.report.plots.style import drawn_points, save_figure
from strobalance.report.sheet.cut_sheet import has_sheet
from strobalance.report.tables.rows import summary_table, write_workbook
from strobalance.report.tables.spreadsheets import Table, write_csv
from strobalance.view import provenance
from strobalance.view.provenance import batch_command
from strobalance.view.wording import Answer, answer_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TRACK_PLOT, RUNS_PLOT = "track", "runs"  # each lies beside the CSV file of that name, which has its data
TITLES = {
    "measure": "Ball angles and unbalance",
    "cut": "Balancing the housing (algorithm 2.1)",
    "spread": "Spread over remounts (algorithm 3.1)",
    "accuracy": "Balancing accuracy over restarts (algorithm 3.2)",
    "track": "Ball motion in a video",
}
# What the words and tables leave of an A4 page.
PLOTS_HEIGHT_IN = 4.9
_FIGURES = ("mean_unbalance_gmm", "mean_deviation_pct", "mean_settling_s")


def write_report(result: Result, folder: Path, overlays: Mapping[str, Path]) -> None:
    """`overlays` are the files already written, by the run's name."""
    runs, scatter = result.machine_runs, comparison_of(result)
    if figure := runs_figure(result, scatter):
        save_figure(figure, folder / RUNS_PLOT)
    write_page(
        folder / REPORT_NAME,
        "track.html" if result.command == "track" else "report.html",
        title=TITLES[result.command],
        result=result,
        answer=answer_of(result),
        cut=result.cut if isinstance(result, CutResult) else None,
        sheet=SHEET_NAME if has_sheet(result) else None,
        runs=runs,
        numbers={run.name: number for number, run in enumerate(runs, 1)},
        scatter=scatter,
        scatter_asked=isinstance(result, Scatter),
        plot=figure and figure_uri(figure),
        track_plot=_track_plot(folder) if result.command == "track" else None,
        gallery=gallery_of(runs, overlays),
        portrait=portrait_of(runs),
        command=provenance.command_of(result),
        files=provenance.files_of(result),
        rig_text=rig_text(result.rig),
    )


def _track_plot(folder: Path) -> str | None:
    plot = folder / f"{TRACK_PLOT}.png"
    return data_uri(plot.read_bytes(), "image/png") if plot.exists() else None


def write_stand_report(folder: Path, answer: Answer, plots: Mapping[str, Figure], **values: object) -> None:
    """Each plot is also saved under its name, with its data. `values` are the rest of what the template shows."""
    for name, figure in plots.items():
        save_figure(figure, folder / name)
        write_csv(folder / f"{name}.csv", *drawn_points(figure))
        figure.set_figheight(min(figure.get_figheight(), PLOTS_HEIGHT_IN / len(plots)))
    write_page(
        folder / REPORT_NAME,
        "stand.html",
        answer=answer,
        plots={name: figure_uri(figure) for name, figure in plots.items()},
        version=strobalance.__version__,
        whole=RESULT_NAME,
        **values,
    )


def write_batch_report(result: BatchResult, folder: Path) -> None:
    answer = _batch_answer(result)
    write_page(
        folder / REPORT_NAME,
        "batch.html",
        title="Batch comparison",
        result=result,
        answer=answer,
        largest={key: max(getattr(item, key) or 0 for item in result.items) for key in _FIGURES}
        | {"mean_deviation_pct": max((item.mean_deviation_pct or 0) * item.shows_deviation for item in result.items)},
        comparison=write_figure(result.tests, result.pairs, folder) if result.pairs else None,
        tests=worded_table(result.tests) if result.tests else None,
        intervals=INTERVALS,
        link=lambda item: f"./{quote(os.fsencode(item.results))}/{REPORT_NAME}",
        at_least=_at_least,
        deviations=[item for item in result.items if item.shows_deviation],
        command=batch_command(result.folder, result.settings),
    )
    headers = ["input", "kind", "rig", "runs", "runs_used", "at_least", *_FIGURES]
    headers += ["mean_deviation_low_pct", "mean_deviation_high_pct", "results", "error", "settling_at_least"]
    tables: dict[str, Table] = {"Inputs": (headers, map(_item_row, result.items)), "Runs": summary_table(result)}
    tables |= {"Tests": data_table(result.tests)} if result.tests else {}
    tables |= {"Pairs": pair_table(result.tests, result.pairs)} if result.pairs else {}
    write_workbook(result, folder, answer, tables)


def _item_row(item: Item) -> list[object]:
    counts = len(item.runs), sum(run.status == "ok" for run in item.runs)
    figures = *(getattr(item, key) for key in _FIGURES), *(item.mean_deviation_interval_pct or (None, None))
    return [
        item.path,
        item.kind,
        item.rig,
        *counts,
        _at_least(item),
        *figures,
        item.results,
        item.error,
        item.settling_at_least,
    ]


def _at_least(item: Item) -> bool:
    return any(run.at_least for run in item.runs)


def _batch_answer(result: BatchResult) -> Answer:
    if result.error:
        return Answer(result.error, given=False)
    done = [item for item in result.items if item.mean_unbalance_gmm is not None]
    runs = [run for item in result.items for run in item.runs]
    used = f"{sum(run.status == 'ok' for run in runs)} of {len(runs)} runs used"
    restarts, remounts = (
        [one for one in result.tests if one.test == test and not one.doubts] for test in ("accuracy", "spread")
    )
    timed = [one for one in result.tests if not one.settling_at_least]
    details = [
        *_extremes(restarts, "mean_deviation_pct", ("Best accuracy", "Worst accuracy"), _deviation_words),
        *_extremes(remounts, "mean_deviation_pct", ("Least spread", "Most spread"), _deviation_words),
        *_extremes(timed, "settling_s", ("Quickest to settle", "Slowest to settle"), _settling_words),
    ]
    return Answer(f"{len(done)} of {len(result.items)} clips and photo sets gave an unbalance, with {used}.", details)


def _extremes(
    tests: list[Tested], key: str, labels: tuple[str, str], words: Callable[[Tested], str]
) -> list[tuple[str, str]]:
    ranked = sorted((one for one in tests if getattr(one, key) is not None), key=lambda one: getattr(one, key))
    if len(ranked) < 2:
        return []
    ends = ranked[0], ranked[-1]
    return [(label, f"{one.name}: {words(one)}") for label, one in zip(labels, ends, strict=True)]


def _deviation_words(tested: Tested) -> str:
    low, high = tested.mean_deviation_interval_pct or (None, None)
    return f"{tested.mean_deviation_pct:.1f} %" + (f" (95 % interval {low:.1f} to {high:.1f} %)" if high else "")


def _settling_words(tested: Tested) -> str:
    return f"{tested.settling_s:.2f} s"
