"""A result's data as headings and rows, for the CSV files and the workbook."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING

from strobalance.answers.results import (
    BatchResult,
    Item,
    ItemRun,
    Pair,
    Result,
    Tested,
    TrackResult,
)
from strobalance.balance.scatter import Scatter
from strobalance.inputs.observation import Run
from strobalance.inputs.tables.angles import Zero
from strobalance.inputs.tables.conventions import ZERO_COLUMN
from strobalance.report.tables.spreadsheets import Table
from strobalance.view.comparison import study_rows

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


def item_table(result: BatchResult) -> Table:
    figures = ("at_least", "mean_unbalance_gmm", "mean_deviation_pct", "mean_settling_s")
    last = ("results", "error", "settling_at_least")

    def row(item: Item) -> list[object]:
        counts = len(item.runs), sum(run.status == "ok" for run in item.runs)
        values = *(getattr(item, key) for key in figures), *(item.mean_deviation_interval_pct or (None, None))
        return [item.path, item.kind, item.rig, *counts, *values, *(getattr(item, key) for key in last)]

    interval = ("mean_deviation_low_pct", "mean_deviation_high_pct")
    return ["input", "kind", "rig", "runs", "runs_used", *figures, *interval, *last], map(row, result.items)


def tests_table(tests: Sequence[Tested], study: bool) -> Table:
    """All that the comparison's figure shows."""
    headers = ["name", "test", "date", "balancer", "disc", "notes", "runs", "mean_unbalance_gmm", "mean_deviation_pct"]
    last = ["sensitivity_pct", "sensitivity_or_finer", "vibration_efficiency_pct"]
    ends = ["deviation_low_pct", "deviation_high_pct", "settling_s", "settling_low_s", "settling_high_s"]

    def row(one: Tested) -> list[object]:
        low, high = one.mean_deviation_interval_pct or (None, None)
        low = None if low == one.mean_deviation_pct else low  # the study gives none for its restarts
        figures = low, high, one.settling_s, *(one.settling_interval_s or (None, None)), one.capacity_gmm
        times = one.settling_at_least, one.catch_up_s, *(one.catch_up_interval_s or (None, None)), one.catch_up_at_least
        return [
            *(getattr(one, key) for key in headers),
            *figures,
            " ".join(one.doubts) or None,
            *times,
            *(getattr(one, key) for key in last),
        ]

    more = ["settling_at_least", "catch_up_s", "catch_up_low_s", "catch_up_high_s", "catch_up_at_least"]
    return [*headers, *ends, "capacity_gmm", "doubts", *more, *last], map(row, (*tests, *study_rows(tests) * study))


def pair_table(tests: Sequence[Tested], pairs: Sequence[Pair]) -> Table:
    keys = ["differs", "by", "ratio", "p", "more_runs", "settling_differs"]
    rows = ([tests[pair.a].name, tests[pair.b].name, *(getattr(pair, key) for key in keys)] for pair in pairs)
    return ["a", "b", *keys], rows
