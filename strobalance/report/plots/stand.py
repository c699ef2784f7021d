"""Plots of the stand tests."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from strobalance.balance.capacity import capacity_by_direction
from strobalance.report.plots.style import BLUE, GREY, PALE, VERMILION, new_figure, style_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from calib.rig import Rig
    from strobalance.answers.results import CameraResult
    from strobalance.stand.runout import RunoutResult
    from strobalance.stand.sensitivity import Sensitivity
    from strobalance.stand.vibration.signals import Analysis

# Beyond this many points, a curve is drawn as its highs and lows, which look the same.
MOST_POINTS = 6000
ANGLE_LABEL = "Angle from the mark, °"


def waveform_figure(before: Analysis, after: Analysis) -> Figure:
    figure = new_figure(3.2)
    panels = figure.subplots(2, sharex=True, sharey=True)
    for axes, (analysis, name, colour) in zip(panels, _named(before, after), strict=True):
        times_s, values = analysis.recording.times_s - analysis.recording.times_s[0], analysis.recording.values
        axes.plot(*_thinned(times_s, np.where(analysis.used, values, np.nan)), color=colour, linewidth=0.6)
        if analysis.left_out:
            _draw_left_out(axes, analysis, times_s, 1.25 * max(before.peak, after.peak))
        title = f"{name}: peak {analysis.peak:.4g}, RMS {analysis.rms:.4g}"
        style_axes(axes, title, "Time, s" if analysis is after else "")
    _label_both(figure, "Signal less its mean", before, after)
    if marks := {mark.get_label(): mark for axes in panels for mark in axes.get_legend_handles_labels()[0]}:
        figure.legend(handles=list(marks.values()), loc="outside lower center", ncols=2, frameon=False, fontsize=8)
    return figure


def _draw_left_out(axes: Axes, analysis: Analysis, times_s: np.ndarray, reach: float) -> None:
    """Samples beyond `reach` are drawn at it, so that a corrupt one does not flatten the rest."""
    shown = np.where(analysis.used, np.nan, analysis.recording.values.clip(-reach, reach))
    axes.plot(*_thinned(times_s, shown), color=GREY, linewidth=0.6)
    if spans_s := [(part.start_s, part.end_s - part.start_s) for part in analysis.left_out if part.samples > 1]:
        axes.broken_barh(spans_s, (-reach, 2 * reach), color=GREY, alpha=0.2, label="stretch left out")
    lone = np.searchsorted(times_s, [part.start_s for part in analysis.left_out if part.samples == 1])
    if len(lone):
        axes.plot(times_s[lone], shown[lone], "x", color="black", label="sample left out (at the edge if beyond it)")


def spectrum_figure(before: Analysis, after: Analysis) -> Figure:
    figure = new_figure(3.2)
    panels = figure.subplots(2, sharex=True, sharey=True)
    for axes, (analysis, name, colour) in zip(panels, _named(before, after), strict=True):
        axes.plot(*_thinned(analysis.frequencies_hz, analysis.amplitudes), color=colour, linewidth=0.8)
        if analysis.rpm and analysis.once_per_turn is not None:
            name += f": once per turn (circled) {analysis.once_per_turn:.4g} at {analysis.rpm:.0f} rpm"
            axes.plot(analysis.rpm / 60, analysis.once_per_turn, "o", color="black", fillstyle="none", markersize=9)
        style_axes(axes, name, "Frequency, Hz" if analysis is after else "")
    _label_both(figure, "Amplitude", before, after)
    panels[0].set(xlim=(0, None), ylim=(0, None))
    return figure


def runout_figure(result: RunoutResult) -> Figure:
    fits = [
        (name, fit) for name, fit in (("Radial", result.radial), ("Axial", result.axial)) if fit and fit.readings_mm
    ]
    figure = new_figure(0.6 + 2.2 * len(fits))
    turn_deg = np.linspace(0, 360, 181)
    for axes, (name, fit) in zip(figure.subplots(len(fits), squeeze=False)[:, 0], fits, strict=True):
        middle_mm = (max(fit.readings_mm) + min(fit.readings_mm)) / 2
        axes.axhspan(middle_mm - result.limit_mm / 2, middle_mm + result.limit_mm / 2, color=PALE, label="allowed span")
        axes.plot(
            np.mod(fit.angles_deg, 360), fit.readings_mm, "o", color=BLUE, label="reading", clip_on=False, zorder=3
        )
        if fit.direction_deg is not None and fit.centre_mm is not None and fit.eccentricity_mm:
            wave = np.cos(np.radians(turn_deg - fit.direction_deg))
            axes.plot(
                turn_deg, fit.centre_mm + fit.eccentricity_mm * wave, color=VERMILION, label="fitted eccentricity"
            )
        style_axes(
            axes, f"{name}: span {fit.span_mm:.3g} mm, {'passes' if fit.passes else 'fails'}", ANGLE_LABEL, "Dial, mm"
        )
        axes.set(xlim=(0, 360), xticks=range(0, 361, 45))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.use_sticky_edges = False
    handles = {line.get_label(): line for axes in figure.axes for line in axes.get_legend_handles_labels()[0]}
    figure.legend(handles=list(handles.values()), loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    return figure


def capacity_figure(rig: Rig) -> Figure:
    reach_gmm = np.array(capacity_by_direction(rig))
    figure = new_figure(3.2)
    axes = figure.subplots()
    # The balls cancel a heavy spot from the opposite side.
    axes.plot(np.linspace(0, 360, len(reach_gmm), endpoint=False), np.roll(reach_gmm, len(reach_gmm) // 2), color=BLUE)
    title = f"Capacity: least {reach_gmm.min():.4g} g·mm, greatest {reach_gmm.max():.4g} g·mm"
    style_axes(axes, title, "Heavy spot's angle from the mark, °", "Unbalance cancelled, g·mm")
    axes.set(xlim=(0, 360), xticks=range(0, 361, 45), ylim=(0, 1.1 * reach_gmm.max() or 1))
    return figure


def sensitivity_figure(result: Sensitivity) -> Figure:
    figure = new_figure(3)
    axes = figure.subplots()
    heaviest_g = 1.1 * max((trial.mass_g for trial in result.trials), default=result.filling_mass_g)
    chance_gmm = max((trial.threshold_gmm for trial in result.trials), default=result.scatter_gmm)
    axes.axhspan(0, chance_gmm, color=PALE, label="a plain restart")
    axes.plot([0, heaviest_g], [0, heaviest_g * result.radius_mm], "--", color=GREY, label="a full answer")
    for answered, marker, colour, label in ((True, "o", BLUE, "answered"), (False, "s", VERMILION, "not answered")):
        points = [(t.mass_g, t.shift_gmm, t.sigma_gmm) for t in result.trials if t.answered == answered]
        if points:
            masses_g, shifts_gmm, sigmas_gmm = zip(*points, strict=True)
            axes.errorbar(masses_g, shifts_gmm, sigmas_gmm, fmt=marker, color=colour, label=f"{label}, ±1σ")
    title = "No mass was answered"
    if result.sensitivity_pct is not None:
        title = (
            f"Sensitivity: {result.sensitivity_pct:.3g} % of the capacity{'' if result.limit_found else ', or finer'}"
        )
    style_axes(axes, title, "Trial mass, g", "Shift of the balls' unbalance, g·mm")
    axes.set(xlim=(0, heaviest_g), ylim=(0, None))
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=8)
    return figure


def camera_figure(result: CameraResult) -> Figure:
    figure, sigma_deg = new_figure(3), result.sigma_deg or 0
    axes = figure.subplots()
    axes.axhspan(-sigma_deg, sigma_deg, color=PALE, label="the stated ±")
    for ball, own_deg in enumerate(zip(*result.deviations_deg, strict=True), 1):
        axes.plot(result.turns_deg, own_deg, "os^Dv"[(ball - 1) % 5], label=f"ball {ball}", clip_on=False)
    style_axes(axes, f"Error: {result.error_deg:.2f}° RMS", "The rotor's turn, °", "Angle less its mean, °")
    axes.set(xlim=(0, 360), xticks=range(0, 361, 60))
    figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize=8)
    return figure


def _named(before: Analysis, after: Analysis) -> list[tuple[Analysis, str, str]]:
    return [(before, "Without the balancer", VERMILION), (after, "With the balancer", BLUE)]


def _label_both(figure: Figure, label: str, before: Analysis, after: Analysis) -> None:
    unit = before.recording.unit or after.recording.unit
    figure.supylabel(f"{label}, {unit}" if unit else label, fontsize=9, parse_math=False)


def _thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if len(x) <= MOST_POINTS:
        return x, y
    starts = np.linspace(0, len(x), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes = np.column_stack([np.fmin.reduceat(y, starts), np.fmax.reduceat(y, starts)])
    return np.repeat(x[starts], 2), extremes.ravel()


# By command: each plot's name, and what draws it from the result's `plotted`.
PLOTS: dict[str, dict[str, Callable[..., Figure]]] = {
    "stand capacity": {"capacity": capacity_figure},
    "stand runout": {"runout": runout_figure},
    "stand vibration": {"waveform": waveform_figure, "spectrum": spectrum_figure},
}
