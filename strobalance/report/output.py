"""What `--out` writes for `measure`, `cut`, `spread`, `accuracy` and `track`."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, cast

from calib.atomic import atomic_path, write_bytes
from calib.errors import InputError
from strobalance.balance.scatter import Scatter
from strobalance.documents import json_pieces
from strobalance.report.answer import answer_of
from strobalance.report.csv_file import write_csv
from strobalance.report.cut_sheet import has_sheet, withdraw_sheet, write_sheet
from strobalance.report.folder import RESULT_NAME, result_folder
from strobalance.report.html_report import write_report
from strobalance.report.workbook import write_workbook
from strobalance.report.xlsx_file import Table
from strobalance.results import CutResult, Result
from strobalance.runs.gather import Progress
from strobalance.runs.observation import Run
from strobalance.runs.pictures import picture_at
from strobalance.runs.setup import PathLike

if TYPE_CHECKING:
    from strobalance.takes.result import TrackResult
    from vision.media.picture import Picture

RUNS_NAME = "runs.csv"
OVERLAYS_NAME = "overlays"
_UNBALANCE_COLUMNS = {
    "unbalance_gmm": "gmm",
    "unbalance_sigma_gmm": "sigma_gmm",
    "heavy_spot_deg": "angle_deg",
    "heavy_spot_sigma_deg": "sigma_deg",
    "at_least": "at_least",
    "capacity_pct": "capacity_pct",
}
_DEVIATION_COLUMNS = ("sx_gmm", "sy_gmm", "deviation_gmm", "deviation_pct")


def save(result: Result, out: PathLike, progress: Progress | None = None, *, overlay_video: bool = False) -> None:
    """Write a result's files into the folder `out`, in place of an earlier result's. Raises OutputError.

    `overlay_video` adds a video of the overlays to the files of `track`.
    """
    inputs = [source.file for source in result.inputs] + [file for file in (result.rig_file, result.lens_file) if file]
    withdraw_sheet(Path(out))
    with result_folder(Path(out), inputs) as folder:
        write_csv(folder / RUNS_NAME, *run_table(result))
        overlays = write_overlays(result, folder, progress)
        tables: dict[str, Table] = {"Runs": run_table(result)}
        if result.command == "track":
            from strobalance.report.track_files import track_tables, write_track_files

            write_track_files(cast("TrackResult", result), folder, overlay_video, progress)
            tables |= track_tables(cast("TrackResult", result))
        write_workbook(result, folder, answer_of(result).headline, tables)
        write_report(result, folder, overlays)
        if has_sheet(result):
            write_sheet(result, folder, overlays)
        write_json(folder / RESULT_NAME, result)


def write_json(path: Path, result: object) -> None:
    """Streamed, since the document of a long video would not fit in memory."""
    with atomic_path(path) as partial, partial.open("w", encoding="ascii", newline="") as file:
        file.writelines(json_pieces(result))


def run_table(result: Result) -> tuple[list[str], Iterator[list[object]]]:
    """Headings and a row for each run. It can be read back as an angle table."""
    balls = range(1, len(result.rig.ball_rows) + 1)
    deviations = {run.name: run for run in result.runs} if isinstance(result, Scatter) else {}
    steps = _DEVIATION_COLUMNS if isinstance(result, Scatter) else ()
    headers = ["run", "name", "time_s", "status", *(f"ball{n}_deg" for n in balls)]
    headers += [*(f"ball{n}_sigma_deg" for n in balls), *_UNBALANCE_COLUMNS, *steps, "manual", "reason"]

    def row(number: int, run: Run) -> list[object]:
        angles = [getattr(ball, key) for key in ("angle_deg", "sigma_deg") for ball in run.balls]
        return [
            *(number, run.name, run.time_s, run.status),
            *(angles or [None] * (2 * len(balls))),
            *(getattr(run.unbalance, key, None) for key in _UNBALANCE_COLUMNS.values()),
            *(getattr(deviations.get(run.name), key, None) for key in steps),
            *(run.manual, run.reason),
        ]

    return headers, (row(number, run) for number, run in enumerate(result.machine_runs, 1))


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

        from strobalance.report.overlay import draw_overlay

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
        return picture_at(run.file, run.time_s, run.pixel_aspect)
    except InputError:
        return None  # the run itself gives the cause
