"""The files that only `track` writes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from strobalance.report.csv_file import write_csv
from strobalance.report.style import save_figure
from strobalance.report.track_plot import track_figure
from strobalance.runs.gather import Progress
from strobalance.takes.result import TrackResult

TRACK_NAME = "track.csv"
STATES_NAME = "states.csv"
PLOT_NAME = "track.png"
VIDEO_NAME = "overlay.mp4"


def write_track_files(result: TrackResult, folder: Path, overlay_video: bool, progress: Progress | None) -> None:
    balls = range(1, len(result.rig.ball_rows) + 1)
    headers = ["time_s", "status", "run", "state", *(f"ball{n}_deg" for n in balls)]
    headers += [*(f"ball{n}_sigma_deg" for n in balls), "unbalance_gmm", "unbalance_sigma_gmm", "heavy_spot_deg"]
    write_csv(folder / TRACK_NAME, [*headers, "speed_deg_s", "reason"], _field_rows(result))
    write_csv(
        folder / STATES_NAME,
        ["run", "state", "start_s", "end_s", "speed_deg_s", "direction", "relative"],
        ([number, *vars(part).values()] for number, run in enumerate(result.runs, 1) for part in run.states),
    )
    if result.measured_fields:
        save_figure(track_figure(result), folder / PLOT_NAME)
    if overlay_video and result.observations:
        from strobalance.report.overlay_video import write_overlay_video

        write_overlay_video(result, folder / VIDEO_NAME, progress)


def _field_rows(result: TrackResult) -> Iterator[list[object]]:
    blank = [None] * (2 * len(result.rig.ball_rows) + 3)
    for field in result.observations:
        numbers: list[float | None] = []
        if unbalance := field.unbalance:
            numbers = [*(ball.angle_deg for ball in field.balls), *(ball.sigma_deg for ball in field.balls)]
            numbers += unbalance.gmm, unbalance.sigma_gmm, unbalance.angle_deg
        yield [field.time_s, field.status, field.run, field.state, *(numbers or blank), field.speed_deg_s, field.reason]
