"""Which plots a result has, saved as files. Each lies beside the CSV file of its name, which has its data."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from strobalance.answers.results import AnyResult, Result, SensitivityResult, StandResult, TrackResult, comparison_of
from strobalance.report.page import data_uri
from strobalance.report.pictures import Captioned
from strobalance.report.plots import stand
from strobalance.report.plots.comparison import comparison_figure
from strobalance.report.plots.runs import runs_figure, track_figure
from strobalance.report.plots.style import drawn_points, figure_bytes, save_figure
from strobalance.report.tables.spreadsheets import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STAND_HEIGHT_IN = 4.9  # what the words and tables of a stand test leave of an A4 page


def plots_of(result: AnyResult) -> dict[str, Figure]:
    if isinstance(result, StandResult):
        drawn = stand.PLOTS[result.command] if result.plotted else {}
        return {name: draw(*result.plotted) for name, draw in drawn.items()}
    if isinstance(result, SensitivityResult):
        return {"sensitivity": stand.sensitivity_figure(result.judged)} if result.judged else {}
    if not isinstance(result, Result):
        return {"comparison": comparison_figure(result.tests)} if result.pairs else {}
    plots = {"track": track_figure(result)} if isinstance(result, TrackResult) and result.measured_fields else {}
    return plots | ({"runs": figure} if (figure := runs_figure(result, comparison_of(result))) else {})


def write_plots(result: AnyResult, folder: Path) -> list[Captioned]:
    """Gives them as a report shows them: as vectors, which print sharply, but for a video's many points."""
    plots, shown = plots_of(result), []
    for name, figure in plots.items():
        save_figure(figure, folder / name)
        if isinstance(result, StandResult | SensitivityResult):
            write_csv(folder / f"{name}.csv", *drawn_points(figure))
            figure.set_figheight(min(figure.get_figheight(), STAND_HEIGHT_IN / len(plots)))
            figure.set_layout_engine("constrained")
        if name == "track":
            uri = data_uri((folder / "track.png").read_bytes(), "image/png")
        else:
            uri = data_uri(figure_bytes(figure, "svg"), "image/svg+xml")
        shown.append(Captioned(uri, f"Plot of the {name}. Its data are in {name}.csv."))
    return shown
