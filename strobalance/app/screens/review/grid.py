"""A test that has only angles: its table's rows, or a grid in which they are typed. A cell's name is "row,ball"."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from basics.errors import UsageError
from strobalance.app.screens.controls import Part, Texts, action, text_of, typed_number

MOST_RUNS = 500
HINT = (
    "Type or paste each ball's angle in degrees, clockwise from the mark as the camera sees it. Enter goes on. "
    "An empty row between others counts as a run that failed."
)
FOREIGN = "This table was made elsewhere. Press “Open folder”, and change the file there: the page follows."

Rows = Sequence[Sequence[float]]


def table_of(runs: Sequence[dict[str, Any]], grid: Mapping[str, Any] | None) -> dict[str, Any]:
    """With no `grid` to type in, the runs are only listed."""
    if grid:
        headers = ["Run", *(f"Ball {ball}, °" for ball in range(1, grid["balls"] + 1))]
        cells = [[*map(text_of, row)] for row in grid["rows"]]
    else:
        headers = ["Run", "Balls, °", "Unbalance"]
        cells = [
            [run["name"], ", ".join(map(text_of, run["angles_deg"] or ())), run["unbalance"] or run["reason"]]
            for run in runs
        ]
    rows: list[dict[str, Any]] = [{"cells": one} for one in cells]
    for at, (row, run) in enumerate(zip(rows, runs, strict=False)):
        row |= {"excluded": run["excluded"], "actions": _actions(run, at + 1) if run["angles_deg"] else []}
        if grid:
            row["actions"].append(action("Delete", values={"delete": at}, spoken=f"Delete run {at + 1}"))
    return {"hint": HINT if grid else FOREIGN, "headers": headers, "rows": rows, "balls": grid and grid["balls"]}


def _actions(run: dict[str, Any], count: int) -> list[Part]:
    shown = {key: run[key] for key in ("input", "place", "sha256")}
    toggled = shown | {"points": None, "excluded": not run["excluded"]}
    offered = [("Exclude", "edit", toggled), ("Repeat", "run/repeat", shown)]
    if run["excluded"]:
        offered = [("Include", "edit", toggled)]
    return [action(label, route, values, spoken=f"{label} run {count}") for label, route, values in offered]


def pasted_cells(text: str, cell: str, balls: int) -> dict[str, str]:
    """The cells that a paste into `cell` fills. Raises UsageError if they do not fit."""
    top, left = _place(cell, balls)
    # Only a tab or a semicolon can show an empty cell.
    parting = r"[\t;]" if re.search(r"[\t;]", text) else r"(?<=[\d°]),? +(?=[-−+\d])"
    lines = [[one.strip().strip('"') for one in re.split(parting, line)] for line in text.strip("\r\n").splitlines()]
    while lines and any(lines[0]) and not any(_angles([one]) for one in lines[0]):  # headings
        del lines[0]
    while lines and all(len(line) > balls - left and not line[-1] for line in lines):
        lines = [line[:-1] for line in lines]
    if not left and all(len(line) == balls + 1 for line in lines) and _counts_runs([line[0] for line in lines]):
        lines = [line[1:] for line in lines]
    if not lines:
        raise UsageError("Nothing was pasted, since that holds no angles.")
    if any(left + len(line) > balls for line in lines):
        raise UsageError(f"Nothing was pasted. Copy only the {balls} columns of angles, and paste in the first.")
    return {f"{row},{ball}": one for row, line in enumerate(lines, top) for ball, one in enumerate(line, left)}


def _counts_runs(cells: Sequence[str]) -> bool:
    """Whether a column holds the runs' numbers, as in "3" or "run 3". One row alone could be of three balls."""
    found = [re.fullmatch(r"\D*(\d+)", one) for one in cells]
    numbers = [int(one[1]) for one in found if one]
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(cells)))


def typed_over(before: Rows, typed: Texts, balls: int) -> tuple[Rows, dict[str, Any]]:
    """The rows to save, and what to tell the page. A row that is not yet all angles stays as it was `before`."""
    places = {name: _place(name, balls) for name in typed}
    rows = [list(row) for row in before]
    unsaved = []
    for at in sorted({row for row, _ in places.values()}):
        rows += [[] for _ in range(len(rows), at + 1)]
        old = dict(enumerate(map(text_of, rows[at])))
        if (angles_deg := _angles([typed.get(f"{at},{ball}", old.get(ball, "")) for ball in range(balls)])) is None:
            unsaved.append(at)
        else:
            rows[at] = angles_deg
    while rows and not rows[-1]:
        rows.pop()
    runs = ", ".join(str(at + 1) for at in unsaved)
    return rows, {
        "incomplete": {name: typed[name] for name, (row, _) in places.items() if row in unsaved},
        "fault": runs and f"Run {runs} is not saved yet: each ball needs an angle, as a number from −360 to 720.",
    }


def _place(cell: str, balls: int) -> tuple[int, int]:
    if (
        not (found := re.fullmatch(r"(\d{1,6}),(\d{1,3})", cell))
        or int(found[1]) >= MOST_RUNS
        or int(found[2]) >= balls
    ):
        raise UsageError(f"The grid holds up to {MOST_RUNS} runs of {balls} angles.")
    return int(found[1]), int(found[2])


def _angles(texts: Sequence[str]) -> list[float] | None:
    """Of a row that is either empty or all angles."""
    with suppress(UsageError):
        given = [angle for one in texts if (angle := typed_number(one, "An angle")) is not None]
        if len(given) in (0, len(texts)) and all(-360 <= angle <= 720 for angle in given):
            return [round(angle, 3) for angle in given]
    return None
