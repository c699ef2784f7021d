"""The result's view as the page gets it, with the files that can be had of it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from strobalance.answers.results import (
    CameraResult,
    ComparedResult,
    CutResult,
    Result,
    SensitivityResult,
    StandResult,
)
from strobalance.balance.cut.plan import Doubt
from strobalance.inputs.observation import VideoRun
from strobalance.json_output import plain
from strobalance.report.page import REPORT_NAME, SHEET_NAME
from strobalance.report.plot_files import stand_plots
from strobalance.report.sheet.cut_sheet import has_sheet
from strobalance.report.tables.workbook import WORKBOOK_NAME
from strobalance.view import view_of
from strobalance.view.model import View, in_terms
from strobalance.view.page_words import PAGE
from strobalance.view.runs import doubts_of

# The page lists the runs and the cuts itself, beside their pictures.
_SHOWN_ELSEWHERE = ("runs", "cuts")


def view_state(view: View) -> dict[str, Any]:
    """For a view in the page's terms."""
    tables = (table for table in view.tables if table.brief_columns != 0 and table.name not in _SHOWN_ELSEWHERE)
    return {
        "headline": view.headline or None,
        "answered": view.answered,
        "figures": [{key: getattr(one, key) for key in ("label", "number", "unit", "note")} for one in view.figures],
        "details": plain(view.details),
        "remarks": [*view.remarks, *view.safety],
        "notes": view.notes,
        "hazards": view.hazards,
        "warnings": view.warnings,
        "doubts": plain(view.doubts[0]) if view.doubts else None,
        "tables": [
            {
                "title": one.title,
                "headers": one.headers,
                "rows": [[*map(str, row)] for row in one.rows],
                "note": one.note,
            }
            for one in tables
        ],
    }


def fault_state(error: str | None, doubts: Sequence[Doubt] = (), checks: Sequence[str] = ()) -> dict[str, Any]:
    """In place of a result. A breach that was entered stands also then."""
    view = View(headline=error or "", answered=False, doubts=doubts_of(doubts, checks))
    return view_state(in_terms(view, PAGE)) | {"files": [], "plot_name": None, "deviations": []}


def result_state(result: Result | StandResult[Any], is_watched_start: bool) -> dict[str, Any]:
    state = view_state(view_of(result, PAGE))
    if isinstance(result, StandResult):
        plots = list(stand_plots(result))
        return state | {"files": [REPORT_NAME, WORKBOOK_NAME], "plot_name": next(iter(plots), None), "plots": plots}
    used = [run for run in result.observations if run.unbalance]
    files, plot = [REPORT_NAME, WORKBOOK_NAME], "runs" if used and not result.error else None
    if isinstance(result, SensitivityResult):
        files, plot = (files, "sensitivity") if result.judged else ([], None)
    elif isinstance(result, CameraResult):
        files, plot = ([], None) if result.error else (files, "camera")
    elif isinstance(result, CutResult):
        shape = result.rig.cut
        if has_sheet(result) and shape.density_g_cm3 and (shape.flat_width_mm or shape.hole_diameter_mm):
            files.insert(0, SHEET_NAME)
        if result.acted_on:  # the guide says what comes after a cut
            state["headline"] = None
    elif result.error:
        files = []
    elif is_watched_start and any(isinstance(run, VideoRun) for run in used):
        plot = "track"
    compared = result.runs if isinstance(result, ComparedResult) else ()
    deviations = [(run.name, f"{run.deviation_pct:.1f} %") for run in compared if run.deviation_pct is not None]
    return state | {"files": files, "plot_name": plot, "deviations": deviations}
