"""What the CSV files and the workbook hold: a result as headings and rows."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from strobalance.answers.results import BatchResult, CutMade, CutResult, Item, ItemRun, Result, TrackResult
from strobalance.balance.scatter import Scatter
from strobalance.inputs.observation import Run
from strobalance.inputs.tables.angles import Zero
from strobalance.inputs.tables.conventions import ZERO_COLUMN
from strobalance.json_output import plain
from strobalance.report.tables.spreadsheets import Table, write_xlsx
from strobalance.view.key_figures import key_figures
from strobalance.view.provenance import files_of
from strobalance.view.wording import Answer, convention, doubt_title, with_doubt

if TYPE_CHECKING:
    from strobalance.inputs.pictures.fields import Field


RUNS_NAME = "runs.csv"
_UNBALANCE_COLUMNS = {
    "unbalance_gmm": "gmm",
    "unbalance_sigma_gmm": "sigma_gmm",
    "heavy_spot_deg": "angle_deg",
    "heavy_spot_sigma_deg": "sigma_deg",
    "at_least": "at_least",
    "capacity_pct": "capacity_pct",
}
_DEVIATION_COLUMNS = ("sx_gmm", "sy_gmm", "deviation_gmm", "deviation_pct")
# A workbook is slow to write and to open, so a long video's is thinned. track.csv has every field.
MOST_WORKBOOK_FIELDS = 10_000
VIDEO_COLUMNS = (
    *("start_s", "end_s", "settled_s", "settling_s", "jitter_deg"),
    *("settling_at_least", "catch_up_s", "run_down_s", "rpm", "rotation"),
)
_RUN_COLUMNS = (
    *VIDEO_COLUMNS,
    *("unbalance_gmm", "unbalance_sigma_gmm", "heavy_spot_deg", "at_least", "capacity_pct", "manual"),
)
MOST_SUMMARY_WARNINGS = 30
WORKBOOK_NAME = "result.xlsx"
# These have sheets of their own, or are no part of the document.
_APART = ("observations", "runs", "items", "inputs", "warnings", "rig", "cuts_made", "tests", "pairs")


def _zero_of(run: Run) -> Zero | None:
    if run.unbalance is None:
        return None
    return "mark" if run.unbalance.from_mark else "unnamed" if run.reading.matched else "up"


def run_table(result: Result) -> tuple[list[str], Iterator[list[object]]]:
    """Headings and a row for each run. It can be read back as an angle table."""
    balls = range(1, len(result.rig.ball_rows) + 1)
    deviations = {run.name: run for run in result.runs} if isinstance(result, Scatter) else {}
    steps = _DEVIATION_COLUMNS if isinstance(result, Scatter) else ()
    headers = ["run", "name", "time_s", "status", *(f"ball{n}_deg" for n in balls)]
    headers += [*(f"ball{n}_sigma_deg" for n in balls), *_UNBALANCE_COLUMNS, *steps, "manual", "reason", ZERO_COLUMN]

    def row(number: int, run: Run) -> list[object]:
        angles = [getattr(ball, key) for key in ("angle_deg", "sigma_deg") for ball in run.balls]
        return [
            *(number, run.name, run.time_s, run.status),
            *(angles or [None] * (2 * len(balls))),
            *(getattr(run.unbalance, key, None) for key in _UNBALANCE_COLUMNS.values()),
            *(getattr(deviations.get(run.name), key, None) for key in steps),
            *(run.manual, run.reason, _zero_of(run)),
        ]

    return headers, (row(number, run) for number, run in enumerate(result.machine_runs, 1))


def track_tables(result: TrackResult) -> dict[str, Table]:
    """The workbook's sheets, by their titles."""
    every = max(math.ceil(len(result.observations) / MOST_WORKBOOK_FIELDS), 1)
    rows = ([number, *(getattr(run, key) for key in VIDEO_COLUMNS)] for number, run in enumerate(result.runs, 1))
    return {
        "Settling": (["run", *VIDEO_COLUMNS], rows),
        "States": state_table(result),
        "Fields" if every == 1 else f"Fields, 1 in {every}": field_table(result, result.observations[::every]),
    }


def state_table(result: TrackResult) -> Table:
    rows = ([number, *astuple(part)] for number, run in enumerate(result.runs, 1) for part in run.states)
    return ["run", "state", "start_s", "end_s", "speed_deg_s", "direction", "relative"], rows


def field_table(result: TrackResult, fields: Iterable[Field]) -> Table:
    balls = range(1, len(result.rig.ball_rows) + 1)
    headers = ["time_s", "status", "run", "state", *(f"ball{n}_deg" for n in balls)]
    headers += [*(f"ball{n}_sigma_deg" for n in balls), "unbalance_gmm", "unbalance_sigma_gmm", "heavy_spot_deg"]
    return [*headers, "speed_deg_s", "reason", "machine", "rpm"], _field_rows(result, fields)


def _field_rows(result: TrackResult, fields: Iterable[Field]) -> Iterator[list[object]]:
    blank = [None] * (2 * len(result.rig.ball_rows) + 3)
    for field in fields:
        numbers: list[float | None] = []
        if unbalance := field.unbalance:
            numbers = [*(ball.angle_deg for ball in field.balls), *(ball.sigma_deg for ball in field.balls)]
            numbers += unbalance.gmm, unbalance.sigma_gmm, unbalance.angle_deg
        after = field.speed_deg_s, field.reason, field.machine, field.rpm
        yield [field.time_s, field.status, field.run, field.state, *(numbers or blank), *after]


def summary_table(result: BatchResult) -> tuple[list[str], Iterator[list[object]]]:
    """Headings, and a row for each run and each failure."""
    balls = max((len(run.balls_deg) for item in result.items for run in item.runs), default=0)
    headers = ["file", "run", "status", "reason", "rig", *_RUN_COLUMNS, "mean_deviation_pct"]
    headers += [*(f"ball{number}_deg" for number in range(1, balls + 1)), "rig_file", "results", "warnings"]

    def row(item: Item, number: int | None, run: ItemRun) -> list[object]:
        return [
            *(run.file, number, run.status, run.reason, item.rig),
            *(getattr(run, column) for column in _RUN_COLUMNS),
            item.mean_deviation_pct,
            *run.balls_deg,
            *[None] * (balls - len(run.balls_deg)),
            *(item.rig_file, item.results, " ".join((*item.checks, *item.warnings)) if (number or 1) == 1 else None),
        ]

    def rows() -> Iterator[list[object]]:
        for item in result.items:
            yield from (row(item, number, run) for number, run in enumerate(item.runs, 1))
            if not item.runs:
                yield row(item, None, ItemRun(file=item.path, status="failed", reason=item.error))

    return headers, rows()


def write_workbook(result: Any, folder: Path, answer: Answer, tables: Mapping[str, Table]) -> None:
    """For a command's result or a batch's. `tables` follow the sheet of figures."""
    shown = (field.name for field in fields(result) if field.name not in _APART and not field.metadata.get("internal"))
    doubted = result.items if isinstance(result, BatchResult) else [result]
    first = {doubt_title(one.doubts, one): " ".join(one.checks) for one in doubted if one.doubts}
    figures = first | {"answer": answer.headline} | {name: plain(getattr(result, name)) for name in shown}
    sheets = {"Summary": _summary(result, answer, first), "Result": _key_table(figures), **tables}
    if isinstance(result, CutResult) and result.cuts_made:
        sheets["Cuts made"] = [field.name for field in fields(CutMade)], map(astuple, result.cuts_made)
    if result.warnings:
        sheets["Warnings"] = ["warning"], ([warning] for warning in result.warnings)
    if isinstance(result, Result):
        sheets["Rig"] = _key_table(result.rig.model_dump(exclude_none=True))
        files = ([role, source.file, source.sha256] for role, source in files_of(result))
        sheets["Files"] = ["role", "file", "sha256"], files
    write_xlsx(folder / WORKBOOK_NAME, sheets)


def _summary(result: Result | BatchResult, answer: Answer, doubts: Mapping[str, str]) -> Table:
    """For a person: what speaks against the answer, its figures with their units, and the rest in words."""
    worded = [*doubts.items(), ("Answer", answer.headline)]
    rows: list[list[object]] = [[label, None, None, text] for label, text in worded]
    details = [*answer.details, *(("Warning", one) for one in result.warnings[-MOST_SUMMARY_WARNINGS:])]
    if isinstance(result, Result):
        for one in key_figures(result):
            value = one.value if isinstance(one.value, str) else float(with_doubt(one.value, None, one.decimals))
            rows.append([one.label + ", at least" * one.at_least, value, one.unit, one.note])
        rows.append(["Capacity", round(result.capacity_gmm, 1), "g·mm", result.rig.name])
        details += [("Test", result.subject)] * bool(result.about)
        details.append(("Angles", convention(result)))
    return ["Strobalance", "Value", "Unit", "In words"], rows + [[label, None, None, text] for label, text in details]


def _key_table(values: Mapping[str, Any]) -> Table:
    return ["key", "value"], _flattened(values, "")


def _flattened(value: Any, key: str) -> Iterator[tuple[str, object]]:
    """Nested keys are joined by dots, and the items of a list count from 1."""
    if isinstance(value, list | tuple):
        value = dict(enumerate(value, 1))
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _flattened(item, f"{key}.{name}".lstrip("."))
    else:
        yield key, value
