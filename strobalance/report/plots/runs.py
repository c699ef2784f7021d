"""The runs' unbalance round the rotor and in the order run, and a video's balls against time."""

from __future__ import annotations

import cmath
from typing import TYPE_CHECKING, Any

import numpy as np

from strobalance.answers.results import CutResult, Result, TrackResult, has_directions
from strobalance.balance.scatter import Scatter
from strobalance.balance.unbalance import Unbalance
from strobalance.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_NUMBERED = 20
# Times the largest run. A ring further out would squeeze the runs together.
CAPACITY_SHOWN_WITHIN = 1.4
# More points than these are stored as an image, whose size does not grow with them.
MOST_VECTOR_POINTS = 300
_RING = np.exp(1j * np.linspace(0, 2 * np.pi, 121))
_DOT: dict[str, Any] = {"linestyle": "none", "color": style.BLUE, "markeredgecolor": "white", "markeredgewidth": 0.5}

Numbered = dict[int, Unbalance]
STATE_COLOURS = {
    "hanging": style.PURPLE,
    "circling": style.SKY,
    "leaning": style.VERMILION,
    "settling": style.YELLOW,
    "steady": style.GREEN,
}
SHADE_ALPHA = 0.25
# Pale shades look alike to colour-blind readers and on a black-and-white print.
STATE_HATCHES = {"hanging": "xxx", "circling": "///", "leaning": "|||"}
# Several to each pixel of the plot's width.
MOST_POINTS = 4000
# More names than these would not fit.
MOST_NAMED_RUNS, MOST_NAMED_BALLS = 12, 6
BALL_COLOURS = (style.BLUE, style.VERMILION, style.BLACK, style.ORANGE, style.PURPLE, style.GREEN)


def runs_figure(result: Result, scatter: Scatter | None) -> Figure | None:
    runs = {number: run.unbalance for number, run in enumerate(result.machine_runs, 1) if run.unbalance}
    if not runs:
        return None
    tolerance_gmm = result.cut.tolerance_gmm if isinstance(result, CutResult) and result.cut else None
    if not has_directions(result):
        figure = style.new_figure(2.6)
        _history(figure.add_subplot(), runs, tolerance_gmm)
    else:
        figure, alone = style.new_figure(3.7), len(runs) == 1
        polar = figure.add_subplot(1, 2 - alone, 1, projection="polar")
        _polar(polar, runs, result.capacity_gmm, numbered=scatter is None)
        if scatter:
            _scatter(polar, figure.add_subplot(1, 2, 2), runs, scatter)
        elif not alone:
            _history(figure.add_subplot(1, 2, 2), runs, tolerance_gmm)
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=6, fontsize=8, frameon=False)
    return figure


def _dots(axes: Axes, runs: Numbered, places: list[tuple[float, float]], numbered: bool) -> None:
    """A lower bound has a shape of its own."""
    many = len(runs) > MOST_VECTOR_POINTS
    for at_least, marker, label in ((False, "o", "run"), (True, "^", "run, at least")):
        if own := [place for place, run in zip(places, runs.values(), strict=True) if run.at_least == at_least]:
            axes.plot(
                *np.transpose(own),
                marker=marker,
                ms=3 if many else 6 if numbered else 5,
                label=label,
                rasterized=many,
                **_DOT,
            )
    if numbered and len(runs) <= MOST_NUMBERED:
        for number, place in zip(runs, places, strict=True):
            axes.annotate(str(number), place, xytext=(4, 3), textcoords="offset points", size=8)


def _polar(axes: Any, runs: Numbered, capacity_gmm: float, numbered: bool) -> None:
    """The mark is at the top and angles run clockwise, as on the cut's template."""
    from matplotlib.ticker import MaxNLocator

    axes.set(theta_offset=np.pi / 2, theta_direction=-1)
    axes.set_thetagrids(range(0, 360, 45), ["mark 0°", *(f"{angle}°" for angle in range(45, 360, 45))])
    values = [run.vector.value for run in runs.values()]
    _dots(axes, runs, [(cmath.phase(value), abs(value)) for value in values], numbered)
    reach_gmm = max(abs(run.vector.value) + run.sigma_gmm for run in runs.values())
    if capacity_gmm <= CAPACITY_SHOWN_WITHIN * reach_gmm:
        axes.plot(np.angle(_RING), np.full(len(_RING), capacity_gmm), ":", color=style.GREY, lw=1, label="capacity")
        reach_gmm = max(reach_gmm, capacity_gmm)
    axes.set_ylim(0, 1.15 * reach_gmm or 1)
    axes.yaxis.set_major_locator(MaxNLocator(4, prune="lower"))
    # The scale stands opposite the runs, between two spokes.
    axes.set_rlabel_position(np.degrees(cmath.phase(-sum(values))) // 45 * 45 + 22.5)
    axes.spines["polar"].set_color(style.GREY)
    style.style_axes(axes, "Heavy spot, g·mm")


def _scatter(polar: Axes, close: Axes, runs: Numbered, scatter: Scatter) -> None:
    mean = complex(scatter.mean_sx_gmm or 0, -(scatter.mean_sy_gmm or 0))
    deviation_gmm = scatter.mean_deviation_gmm or 0
    offsets = [run.vector.value - mean for run in runs.values()]
    _dots(close, runs, [(offset.imag, offset.real) for offset in offsets], numbered=True)
    for points, look, label in ((np.zeros(1), "+", "mean"), (deviation_gmm * _RING, "--", "mean deviation ΔS")):
        pen: dict[str, Any] = {"color": style.VERMILION, "lw": 1.2, "ms": 10, "mew": 1.8, "label": label}
        polar.plot(np.angle(mean + points), np.abs(mean + points), look, **pen)
        close.plot(points.imag, points.real, look, **pen)
    reach = 1.2 * max(*map(abs, offsets), scatter.picture_scatter_gmm or 0, 1e-3)
    close.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    style.style_axes(close, "Close up, from the mean", "Towards 90°, g·mm", "Towards the mark, g·mm")


def _history(axes: Axes, runs: Numbered, tolerance_gmm: float | None) -> None:
    from matplotlib.ticker import MaxNLocator

    sizes = [run.gmm for run in runs.values()]
    if len(runs) <= MOST_VECTOR_POINTS:
        axes.errorbar(list(runs), sizes, [run.sigma_gmm for run in runs.values()], color=style.SKY, lw=1, zorder=1)
    _dots(axes, runs, list(zip(runs, sizes, strict=True)), numbered=False)
    if tolerance_gmm is not None:
        axes.axhline(tolerance_gmm, color=style.VERMILION, lw=1.2, linestyle="--", label="tolerance")
    axes.set(xlim=(min(runs) - 0.5, max(runs) + 0.5), ylim=(0, 1.1 * max(*sizes, tolerance_gmm or 0) or 1))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.style_axes(axes, "Run by run", "Run", "Unbalance, g·mm")


def track_figure(result: TrackResult) -> Figure:
    table = result.observations.table
    measured = np.flatnonzero(table["ok"])
    measured = measured[:: len(measured) // MOST_POINTS + 1]
    shown, rated = table[measured], any(run.rpm for run in result.runs)
    figure = style.new_figure(5.4)
    angles, *speeds, unbalance = figure.subplots(2 + rated, sharex=True, height_ratios=(3, *[1.4] * rated, 2))
    for speed in speeds:
        speed.plot(shown["time_s"], result.observations.rpm[measured], ".", ms=2.5, color=style.BLACK)
        _shade(result, speed, labelled=False)
        style.style_axes(speed, y_label="Rotor, rpm")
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
    style.style_axes(unbalance, x_label="Time, s", y_label="Unbalance\ncancelled, g·mm")
    figure.legend(loc="outside lower center", ncols=8, fontsize=8, frameon=False, markerscale=3)
    return figure


def _shade(result: TrackResult, axes: Axes, labelled: bool) -> None:
    stretches = [stretch for run in result.runs for stretch in run.states]
    for state, colour in STATE_COLOURS.items():
        if spans := [(part.start_s, part.end_s - part.start_s) for part in stretches if part.state == state]:
            bars = axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform())
            bars.set(color=colour, alpha=SHADE_ALPHA, linewidth=0, label=state if labelled else None)
            bars.set(hatch=STATE_HATCHES.get(state), edgecolor=style.GREY)
