"""The look of every plot, and how one is saved. Matplotlib is loaded only when a figure is made."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

from basics.names import showable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct with every common kind of colour blindness.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#000000"
GREY, PALE = "#666666", "#E4E4E4"
PAGE_WIDTH_IN = 7.0  # the printed width of A4
DPI, PNG_DPI = 150, 300  # journals ask for the latter


def new_figure(height_in: float, width_in: float = PAGE_WIDTH_IN) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), dpi=DPI, layout="constrained", facecolor="white")


def style_axes(axes: Axes, title: str = "", x_label: str = "", y_label: str = "") -> None:
    """Labels are plain text, so they may hold a file's name. Suits polar axes too."""
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    axes.set_xlabel(x_label, fontsize=9, parse_math=False)
    axes.set_ylabel(y_label, fontsize=9, parse_math=False)
    axes.tick_params(labelsize=8)
    axes.grid(color=PALE, linewidth=0.6)
    axes.set_axisbelow(True)
    for side in {"top", "right"} & set(axes.spines):
        axes.spines[side].set_visible(False)


def figure_bytes(figure: Figure, kind: str = "png") -> bytes:
    """The figure as the content of a "png", "svg" or "pdf" file."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        text.set_text(showable(text.get_text()))
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A letter that the font lacks is drawn as a box, which is no reason to trouble the user.
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(buffer, format=kind, dpi=PNG_DPI if kind == "png" else DPI)
    figure.set_layout_engine(None)  # it is laid out now, which takes longer than drawing it in another format
    return buffer.getvalue()


def drawn_points(figure: Figure) -> tuple[list[str], Iterator[list[object]]]:
    """Headings, and a row for each point of each line. Panels may share the labels of their axes."""

    import numpy as np

    def label(axes: Axes, which: str) -> str:
        others = (getattr(one, f"get_{which}label")() for one in (axes, *figure.axes))
        return next(filter(None, others), getattr(figure, f"get_sup{which}label")())

    def rows() -> Iterator[list[object]]:
        for axes in figure.axes:
            names = {bars.lines[0]: bars.get_label() for bars in axes.containers if hasattr(bars, "lines")}
            for line in axes.lines:
                name = str(names.get(line, line.get_label()))
                about = axes.get_title("left"), "" if name.startswith("_") else name, label(axes, "x"), label(axes, "y")
                yield from ([*about, x, y] for x, y in np.asarray(line.get_xydata()).tolist())

    return ["panel", "series", "x_axis", "y_axis", "x", "y"], rows()
