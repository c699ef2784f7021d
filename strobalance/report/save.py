"""What `--out` writes: any result's report, workbook and JSON, and the plots, tables and pictures of its kind."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import strobalance
from calib.rig_text import rig_text
from strobalance.answers.results import AnyResult, BatchResult, CompareResult, Result, TrackResult
from strobalance.json_output import write_json
from strobalance.options import PathLike, Progress
from strobalance.report.folder import RESULT_NAME, result_folder
from strobalance.report.overlay.files import write_overlays
from strobalance.report.page import REPORT_NAME, SHEET_NAME, write_page
from strobalance.report.pictures import gallery_of, portrait_of
from strobalance.report.plot_files import write_plots
from strobalance.report.provenance import command_of, files_of
from strobalance.report.sheet.cut_sheet import has_sheet, write_sheet
from strobalance.report.tables import rows
from strobalance.report.tables.spreadsheets import Table, write_csv
from strobalance.report.tables.workbook import write_workbook
from strobalance.view import view_of
from strobalance.view.model import View

SUMMARY_NAME, VIDEO_NAME = "summary.csv", "overlay.mp4"


def save(result: AnyResult, out: PathLike, progress: Progress | None = None, *, overlay_video: bool = False) -> None:
    """Write a result's files into the folder `out`, in place of an earlier result's. Raises OutputError.

    `overlay_video` adds a video of the overlays to the files of `track`.
    """
    write_result(result, view_of(result), Path(out), progress, overlay_video)


def write_result(
    result: AnyResult, view: View, out: Path, progress: Progress | None = None, overlay_video: bool = False
) -> None:
    """As `save`, with the view in the reader's own terms."""
    files = files_of(result)
    with result_folder(out, (source.file for _, source in files)) as folder:
        write_workbook(result, view, folder, _write_tables(result, folder))
        overlays = write_overlays(result, folder, progress) if isinstance(result, Result) else {}
        if overlay_video and isinstance(result, TrackResult) and result.observations:
            from strobalance.report.overlay.video import write_overlay_video

            write_overlay_video(result, folder / VIDEO_NAME, progress)
        runs = result.machine_runs if isinstance(result, Result) else ()
        write_page(
            folder / REPORT_NAME,
            "report.html",
            view=view,
            title=view.title,
            version=strobalance.__version__,
            sheet=SHEET_NAME if has_sheet(result) else None,
            plots=write_plots(result, folder),
            gallery=gallery_of(runs, overlays),
            portrait=portrait_of(runs),
            command=command_of(result),
            files=files,
            rig_text=rig_text(result.rig) if isinstance(result, Result) else None,
        )
        if has_sheet(result):
            write_sheet(result, folder, overlays)
        write_json(folder / RESULT_NAME, result)


def _write_tables(result: AnyResult, folder: Path) -> Mapping[str, Table]:
    """Write the CSV files, and give the workbook's sheets of data by their titles."""
    sheets: dict[str, Table] = {}
    if isinstance(result, Result):
        write_csv(folder / "runs.csv", *rows.run_table(result))
        sheets["Runs"] = rows.run_table(result)
    if isinstance(result, TrackResult):
        write_csv(folder / "track.csv", *rows.field_table(result, result.observations))
        write_csv(folder / "states.csv", *rows.state_table(result))
        sheets |= rows.track_tables(result)
    if isinstance(result, BatchResult):
        write_csv(folder / SUMMARY_NAME, *rows.summary_table(result))
        sheets |= {"Inputs": rows.item_table(result), "Runs": rows.summary_table(result)}
    if isinstance(result, BatchResult | CompareResult) and result.tests:
        sheets["Tests"] = rows.tests_table(result.tests, result.has_study)
        if result.pairs:
            write_csv(folder / "comparison.csv", *rows.tests_table(result.tests, result.has_study))
            sheets["Pairs"] = rows.pair_table(result.tests, result.pairs)
    return sheets
