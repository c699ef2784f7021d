"""The plots and report.html of a `stand` command."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import strobalance
from strobalance.report.answer import Answer
from strobalance.report.folder import RESULT_NAME
from strobalance.report.page import REPORT_NAME, figure_uri, write_page
from strobalance.report.style import save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What the words and tables leave of an A4 page.
PLOTS_HEIGHT_IN = 4.9


def write_stand_report(folder: Path, answer: Answer, plots: Mapping[str, Figure], **values: object) -> None:
    """Each plot is also saved under its name. `values` are the rest of what the template shows."""
    for name, figure in plots.items():
        save_figure(figure, folder / f"{name}.png")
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
