"""What `--out` writes."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

from basics.atomic import write_bytes
from basics.errors import InputError
from strobalance.answers.results import CompareResult, CutResult, Result, TrackResult
from strobalance.inputs.observation import Run
from strobalance.json_output import write_json
from strobalance.options import PathLike, Progress
from strobalance.report.comparison import save_comparison
from strobalance.report.folder import RESULT_NAME, result_folder
from strobalance.report.plots.runs import track_figure
from strobalance.report.plots.style import save_figure
from strobalance.report.reports import TRACK_PLOT, write_report
from strobalance.report.sheet.cut_sheet import has_sheet, write_sheet
from strobalance.report.tables.rows import (
    RUNS_NAME,
    field_table,
    run_table,
    state_table,
    track_tables,
    write_workbook,
)
from strobalance.report.tables.spreadsheets import Table, write_csv
from strobalance.view.wording import answer_of

if TYPE_CHECKING:
    from vision.media.picture import Picture

OVERLAYS_NAME = "overlays"
TRACK_NAME = "track.csv"
STATES_NAME = "states.csv"
VIDEO_NAME = "overlay.mp4"


def save(
    result: Result | CompareResult, out: PathLike, progress: Progress | None = None, *, overlay_video: bool = False
) -> None:
    """Write a result's files into the folder `out`, in place of an earlier result's. Raises OutputError.

    `overlay_video` adds a video of the overlays to the files of `track`.
    """
    if isinstance(result, CompareResult):
        save_comparison(result, Path(out))
        return
    inputs = [source.file for source in result.inputs] + [file for file in (result.rig_file, result.lens_file) if file]
    with result_folder(Path(out), inputs) as folder:
        write_csv(folder / RUNS_NAME, *run_table(result))
        overlays = write_overlays(result, folder, progress)
        tables: dict[str, Table] = {"Runs": run_table(result)}
        if isinstance(result, TrackResult):
            write_track_files(result, folder, overlay_video, progress)
            tables |= track_tables(result)
        write_workbook(result, folder, answer_of(result), tables)
        write_report(result, folder, overlays)
        if has_sheet(result):
            write_sheet(result, folder, overlays)
        write_json(folder / RESULT_NAME, result)


def write_overlays(result: Result, folder: Path, progress: Progress | None = None) -> dict[str, Path]:
    """One for each run whose picture can be read, by the run's name. Only the last run's shows the cut."""
    runs, written = result.machine_runs, {}
    for number, run in enumerate(runs, 1):
        if run.kind == "table":
            continue
        if progress:
            progress(number - 1, len(runs))
        picture = _picture_of(run)
        if picture is None:
            continue

        from strobalance.report.overlay.draw import draw_overlay

        cut = result.cut if isinstance(result, CutResult) and number == len(runs) else None
        jpeg = io.BytesIO()
        overlay = draw_overlay(picture, result.rig, run.reading, run.name, run.unbalance, cut)
        overlay.save(jpeg, "JPEG", quality=90, subsampling=0)
        stem = re.sub(r"[^\w №()-]+", "_", run.file.stem)[:60]
        written[run.name] = folder / OVERLAYS_NAME / f"{number:0{max(len(str(len(runs))), 2)}}-{stem}.jpg"
        write_bytes(written[run.name], jpeg.getvalue())
    return written


def _picture_of(run: Run) -> Picture | None:
    """The picture that a run was read from, decoded again."""
    if run.kind == "video" and run.time_s is None:
        return None
    try:
        return run.picture()
    except InputError:
        return None  # the run itself gives the cause


def write_track_files(result: TrackResult, folder: Path, overlay_video: bool, progress: Progress | None) -> None:
    write_csv(folder / TRACK_NAME, *field_table(result, result.observations))
    write_csv(folder / STATES_NAME, *state_table(result))
    if result.measured_fields:
        save_figure(track_figure(result), folder / TRACK_PLOT)
    if overlay_video and result.observations:
        from strobalance.report.overlay.video import write_overlay_video

        write_overlay_video(result, folder / VIDEO_NAME, progress)
