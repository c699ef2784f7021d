"""report.html for `measure`, `cut`, `spread`, `accuracy` and `track`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from calib.rig_text import rig_text
from strobalance.balance.scatter import Scatter
from strobalance.report import provenance
from strobalance.report.answer import answer_of, comparison_of
from strobalance.report.cut_sheet import has_sheet
from strobalance.report.gallery import gallery_of
from strobalance.report.page import REPORT_NAME, SHEET_NAME, data_uri, figure_uri, write_page
from strobalance.report.portrait import portrait_of
from strobalance.report.run_plots import runs_figure
from strobalance.results import CutResult, Result

TITLES = {
    "measure": "Ball angles and unbalance",
    "cut": "Balancing the housing (algorithm 2.1)",
    "spread": "Spread over remounts (algorithm 3.1)",
    "accuracy": "Balancing accuracy over restarts (algorithm 3.2)",
    "track": "Ball motion in a video",
}


def write_report(result: Result, folder: Path, overlays: Mapping[str, Path]) -> None:
    """`overlays` are the files already written, by the run's name."""
    runs, scatter = result.machine_runs, comparison_of(result)
    figure = runs_figure(result, scatter)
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
    from strobalance.report.track_files import PLOT_NAME

    plot = folder / PLOT_NAME
    return data_uri(plot.read_bytes(), "image/png") if plot.exists() else None
