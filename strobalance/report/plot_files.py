"""Which plots a result has, and those as files. Each lies beside the CSV file of its name, which has its data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from basics.atomic import write_bytes
from strobalance.answers.results import (
    AnyResult,
    CameraResult,
    Result,
    SensitivityResult,
    StandResult,
    TrackResult,
    comparison_of,
)
from strobalance.report.page import data_uri
from strobalance.report.pictures import Captioned
from strobalance.report.plots import stand
from strobalance.report.plots.comparison import comparison_figure
from strobalance.report.plots.runs import runs_figure, track_figure
from strobalance.report.plots.style import drawn_points, figure_bytes
from strobalance.report.tables.spreadsheets import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plots_of(result: AnyResult) -> dict[str, Figure]:
    if isinstance(result, StandResult):
        return {name: draw() for name, draw in stand_plots(result).items()}
    if isinstance(result, SensitivityResult):
        return {"sensitivity": stand.sensitivity_figure(result.judged)} if result.judged else {}
    if isinstance(result, CameraResult):
        return {"camera": stand.camera_figure(result)} if result.turns_deg else {}
    if not isinstance(result, Result):
        return {"comparison": comparison_figure(result.tests, result.has_study)} if result.pairs else {}
    plots = {"track": track_figure(result)} if isinstance(result, TrackResult) and result.measured_fields else {}
    return plots | ({"runs": figure} if (figure := runs_figure(result, comparison_of(result))) else {})


def stand_plots(result: StandResult[object]) -> dict[str, Callable[[], Figure]]:
    drawn = stand.PLOTS[result.command] if result.plotted else {}
    return {name: partial(draw, *result.plotted) for name, draw in drawn.items()}


def embedded(name: str, figure: Figure, drawn: Mapping[str, bytes] | None = None) -> Captioned:
    """For a page: as vectors, which print sharply, but for a video's many points. It may be `drawn` already."""
    kind, media_type = ("png", "image/png") if name == "track" else ("svg", "image/svg+xml")
    content = drawn[kind] if drawn else figure_bytes(figure, kind)
    return Captioned(data_uri(content, media_type), f"Plot of the {name}")


def write_plots(result: AnyResult, folder: Path) -> list[Captioned]:
    plots = []
    for name, figure in plots_of(result).items():
        drawn = {kind: figure_bytes(figure, kind) for kind in ("svg", "png")}
        for kind, content in drawn.items():
            write_bytes(folder / f"{name}.{kind}", content)
        if isinstance(result, StandResult | SensitivityResult | CameraResult):
            write_csv(folder / f"{name}.csv", *drawn_points(figure))
        plots.append(embedded(name, figure, drawn))
    return plots
