"""The figure of tests side by side, with the study's own figures below them."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from basics.names import showable
from strobalance.answers.results import Tested
from strobalance.report.plots import style
from strobalance.view.comparison import label_of, study_rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LINE_LETTERS = 30  # a longer name takes several lines, since names may differ only at their ends


def comparison_figure(tests: Sequence[Tested], study: bool) -> Figure:
    rows = [*tests, *study_rows(tests) * study]
    names = [textwrap.fill(showable(label_of(one)), LINE_LETTERS) for one in rows]
    kinds = {one.test for one in tests if one.mean_deviation_pct is not None}
    title = " or ".join(name for kind, name in (("accuracy", "accuracy"), ("spread", "spread")) if kind in kinds)
    panels: dict[str, list[tuple[float | None, Any]]] = {
        f"{title.capitalize()} η, %": [(one.mean_deviation_pct, one.mean_deviation_interval_pct) for one in rows],
        "Catch-up time, s": [(one.catch_up_s, one.catch_up_interval_s) for one in rows],
        "Settling time, s": [(one.settling_s, one.settling_interval_s) for one in rows],
        "Sensitivity, %": [(one.sensitivity_pct, None) for one in rows],
        "Vibration\nremoved, %": [(one.vibration_efficiency_pct, None) for one in rows],
        "Capacity, g·mm": [(one.capacity_gmm, None) for one in rows],
    }
    least = {
        "Catch-up time, s": [one.catch_up_at_least for one in rows],
        "Settling time, s": [one.settling_at_least for one in rows],
    }
    panels = {label: values for label, values in panels.items() if any(value is not None for value, _ in values)}
    figure = style.new_figure(1.15 + len(rows) * (0.27 + 0.13 * max(name.count("\n") for name in names)))
    widths = [2 if label.startswith("Capacity") and len(panels) < 4 else 3 for label in panels] or [1]
    each = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
    for axes, (label, values) in zip(each, panels.items(), strict=False):
        _draw(axes, values, len(tests), least.get(label))
        style.style_axes(axes, x_label=label)
    each[0].set_yticks(range(len(rows)), names, parse_math=False)
    each[0].set_ylim(len(rows) - 0.5, -0.5)
    handles = {label: one for axes in each for one, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if handles:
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
    axes.set_xlim(min(0, *(1.08 * (value or 0) for value, _ in values)), max(1.08 * axes.get_xlim()[1], 0))
