"""The files that only `track` writes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from strobalance.report.csv_file import write_csv
from strobalance.report.style import save_figure
from strobalance.report.track_plot import track_figure
from strobalance.report.xlsx_file import Table
from strobalance.runs.gather import Progress
from strobalance.takes.result import Field, TrackResult

TRACK_NAME = "track.csv"
STATES_NAME = "states.csv"
PLOT_NAME = "track.png"
VIDEO_NAME = "overlay.mp4"
# A workbook is slow to write and to open, so a long video's is thinned. track.csv has every field.
MOST_WORKBOOK_FIELDS = 10_000


def write_track_files(result: TrackResult, folder: Path, overlay_video: bool, progress: Progress | None) -> None:
    write_csv(folder / TRACK_NAME, *_field_table(result, result.observations))
    write_csv(folder / STATES_NAME, *_state_table(result))
    if result.measured_fields:
        save_figure(track_figure(result), folder / PLOT_NAME)
    if overlay_video and result.observations:
        from strobalance.report.overlay_video import write_overlay_video

        write_overlay_video(result, folder / VIDEO_NAME, progress)


def track_tables(result: TrackResult) -> dict[str, Table]:
    """The workbook's sheets, by their titles."""
    every = max(math.ceil(len(result.observations) / MOST_WORKBOOK_FIELDS), 1)
    times = ["start_s", "end_s", "settled_s", "settling_s", "jitter_deg"]
    rows = ([number, *(getattr(run, key) for key in times)] for number, run in enumerate(result.runs, 1))
    return {
        "Settling": (["run", *times], rows),
        "States": _state_table(result),
        "Fields" if every == 1 else f"Fields, 1 in {every}": _field_table(result, result.observations[::every]),
    }


def _state_table(result: TrackResult) -> Table:
    rows = ([number, *vars(part).values()] for number, run in enumerate(result.runs, 1) for part in run.states)
    return ["run", "state", "start_s", "end_s", "speed_deg_s", "direction", "relative"], rows


def _field_table(result: TrackResult, fields: Iterable[Field]) -> Table:
    balls = range(1, len(result.rig.ball_rows) + 1)
    headers = ["time_s", "status", "run", "state", *(f"ball{n}_deg" for n in balls)]
    headers += [*(f"ball{n}_sigma_deg" for n in balls), "unbalance_gmm", "unbalance_sigma_gmm", "heavy_spot_deg"]
    return [*headers, "speed_deg_s", "reason"], _field_rows(result, fields)


def _field_rows(result: TrackResult, fields: Iterable[Field]) -> Iterator[list[object]]:
    blank = [None] * (2 * len(result.rig.ball_rows) + 3)
    for field in fields:
        numbers: list[float | None] = []
        if unbalance := field.unbalance:
            numbers = [*(ball.angle_deg for ball in field.balls), *(ball.sigma_deg for ball in field.balls)]
            numbers += unbalance.gmm, unbalance.sigma_gmm, unbalance.angle_deg
        yield [field.time_s, field.status, field.run, field.state, *(numbers or blank), field.speed_deg_s, field.reason]
