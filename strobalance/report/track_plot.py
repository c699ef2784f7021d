"""Ball angles and unbalance against time, with the states shaded."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from strobalance.report import style
from strobalance.takes.result import TrackResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STATE_COLOURS = {"hanging": style.PURPLE, "circling": style.SKY, "settling": style.YELLOW, "steady": style.GREEN}
SHADE_ALPHA = 0.25
# Pale shades look alike to colour-blind readers and on a black-and-white print.
STATE_HATCHES = {"hanging": "xxx", "circling": "///"}
# Several to each pixel of the plot's width.
MOST_POINTS = 4000
# More names than these would not fit.
MOST_NAMED_RUNS, MOST_NAMED_BALLS = 12, 6
BALL_COLOURS = (style.BLUE, style.VERMILION, style.BLACK, style.ORANGE, style.PURPLE, style.GREEN)


def track_figure(result: TrackResult) -> Figure:
    table = result.observations.table
    measured = np.flatnonzero(table["ok"])
    shown = table[measured[:: len(measured) // MOST_POINTS + 1]]
    figure = style.new_figure(5.4)
    angles, unbalance = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for ball, angle_deg in enumerate(shown["balls"][:, :, 0].T):
        label = f"ball {ball + 1}" if shown["balls"].shape[1] <= MOST_NAMED_BALLS else None
        angles.plot(shown["time_s"], angle_deg, ".", ms=2.5, color=BALL_COLOURS[ball % len(BALL_COLOURS)], label=label)
    angles.set(ylim=(-8, 368), yticks=range(0, 361, 90))
    unbalance.plot(shown["time_s"], np.hypot(*shown["unbalance"][:, :2].T), ".", ms=2.5, color=style.BLACK)
    unbalance.axhline(result.capacity_gmm, color=style.GREY, linewidth=0.8, linestyle="--", label="capacity")
    unbalance.set_ylim(0, 1.08 * unbalance.get_ylim()[1])
    if len(table) > 1:
        unbalance.set_xlim(table["time_s"][0], table["time_s"][-1])
    _shade(result, angles, labelled=True)
    _shade(result, unbalance, labelled=False)
    for number, run in enumerate(result.runs if 1 < len(result.runs) <= MOST_NAMED_RUNS else (), 1):
        place = (run.start_s + run.end_s) / 2, 1.01
        unbalance.text(
            *place, f"run {number}", transform=unbalance.get_xaxis_transform(), ha="center", va="bottom", size=8
        )
    matched = any(run.portrait for run in result.runs)
    zero = "the mark" if result.rig.marks else "one place on the rotor" if matched else "straight up"
    style.style_axes(angles, result.inputs[0].file.name, y_label=f"Ball angle from {zero}, °")
    style.style_axes(unbalance, x_label="Time, s", y_label="Unbalance cancelled, g·mm")
    figure.legend(loc="outside lower center", ncols=7, fontsize=8, frameon=False, markerscale=3)
    return figure


def _shade(result: TrackResult, axes: Axes, labelled: bool) -> None:
    stretches = [stretch for run in result.runs for stretch in run.states]
    for state, colour in STATE_COLOURS.items():
        if spans := [(part.start_s, part.end_s - part.start_s) for part in stretches if part.state == state]:
            bars = axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform())
            bars.set(color=colour, alpha=SHADE_ALPHA, linewidth=0, label=state if labelled else None)
            bars.set(hatch=STATE_HATCHES.get(state), edgecolor=style.GREY)
