"""The few figures that answer a test, for the top of the page and the first sheet of the workbook."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import fmean

from strobalance.answers.results import ComparedResult, CutResult, Result, SpreadResult
from strobalance.balance.cut.plan import Cut
from strobalance.balance.cut.wall import tenths
from strobalance.balance.motion.times import catch_up_times, settling_times
from strobalance.inputs.observation import VideoRun
from strobalance.view import wording


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: float | str  # words, where a number would mislead
    unit: str = ""
    decimals: int = 1
    note: str = ""
    at_least: bool = False

    @property
    def text(self) -> str:
        if isinstance(self.value, str):
            return self.value
        number = wording.with_doubt(self.value, None, self.decimals)
        return f"{'≥ ' * self.at_least}{number}{' ' * (self.unit != '°')}{self.unit}"


def key_figures(result: Result) -> list[KeyFigure]:
    """None where only a sentence can give the answer."""
    if result.error:
        return []
    if isinstance(result, CutResult):
        return _of_cut(result.cut) if result.cut else []
    if isinstance(result, ComparedResult):
        return _of_scatter(result)
    return _of_runs(result)


def _doubt(sigma: float | None, decimals: int) -> str:
    return wording.with_doubt(10.0, sigma, decimals).partition(" ")[2] + ", " * bool(sigma)


def _of_cut(cut: Cut) -> list[KeyFigure]:
    if not cut.needed and not cut.doubts and cut.history_known:
        note = f"{_doubt(cut.unbalance_sigma_gmm, 1)}the tolerance is {cut.tolerance_gmm:.1f}"
        return [KeyFigure("Cut", "None", note="is needed"), KeyFigure("Unbalance", cut.unbalance_gmm, "g·mm", 1, note)]
    if not cut.to_make or cut.angle_deg is None:
        return []
    depth = KeyFigure("Depth to take off", "–", note="not known yet")
    if cut.too_deep:
        depth = KeyFigure("Depth to take off", "Too deep", note="for one cut of this shape")
    elif cut.deeper_mm is not None and cut.wall_mm is not None:
        note = f"{_doubt(cut.depth_sigma_mm, 2)}leaves {tenths(cut.wall_mm):.1f} mm of wall"
        if later := wording.falls_on_earlier(cut):
            note = f"{cut.depth_mm:.2f} mm from the uncut rim; {note}"
        depth = KeyFigure("Still to take off" if later else depth.label, cut.deeper_mm, "mm", 2, note, cut.at_least)
    angle_deg = round(cut.angle_deg, 1) % 360
    figures = [depth, KeyFigure("Angle from the mark", angle_deg, "°", 1, f"{_doubt(cut.angle_sigma_deg, 1)}clockwise")]
    if cut.mass_g is None:
        return [*figures, KeyFigure("Unbalance", cut.unbalance_gmm, "g·mm", at_least=cut.at_least)]
    note = f"{_doubt(cut.mass_sigma_g, 2)}at radius {cut.radius_mm:g} mm"
    figures.append(KeyFigure("Mass to remove", cut.mass_g, "g", 2, note, cut.at_least))
    way = wording.shorter_way(cut)
    return figures + ([KeyFigure("Along the rim", way[0], "mm", 1, f"{way[1]} from the mark")] if way else [])


def _of_scatter(result: ComparedResult) -> list[KeyFigure]:
    if result.mean_deviation_pct is None or result.mean_deviation_interval_pct is None:
        return []
    label = "Spread" if isinstance(result, SpreadResult) else "Balancing accuracy"
    low, high = result.mean_deviation_interval_pct
    share = "" if result.capacity_pct is None else f"{result.capacity_pct:.0f} % of capacity"
    return [
        KeyFigure(label, result.mean_deviation_pct, "%", 1, f"95 % interval {low:.1f} to {high:.1f}; lower is better"),
        KeyFigure("Mean unbalance", result.mean_unbalance_gmm or 0.0, "g·mm", 1, share, result.at_least),
    ]


def _of_runs(result: Result) -> list[KeyFigure]:
    runs = [run for run in result.machine_runs if run.unbalance]
    filmed, figures = [run for run in runs if isinstance(run, VideoRun)], []
    for label, times in (("Settling time", settling_times(filmed)), ("Catch-up time", catch_up_times(filmed))):
        if times.mean_s:
            note = f"the mean of {len(times.exact_s)} starts" * (len(times.exact_s) > 1)
            note = "at least, since switching on was not seen" if times.at_least else note
            figures.append(KeyFigure(label, times.mean_s, "s", 2, note, times.at_least))
    if speeds_rpm := [run.rpm for run in filmed if run.rpm]:
        figures.append(KeyFigure("Speed", round(fmean(speeds_rpm), -1), "rpm", 0, "from the run-down"))
    if len(runs) == 1 and (unbalance := runs[0].unbalance):
        note = _doubt(unbalance.sigma_gmm, 1).rstrip(", ")
        note += "" if unbalance.angle_deg is None else f", heavy spot at {wording.degrees(unbalance.angle_deg)}"
        figures.append(KeyFigure("Unbalance", unbalance.gmm, "g·mm", 1, note, unbalance.at_least))
    return figures
