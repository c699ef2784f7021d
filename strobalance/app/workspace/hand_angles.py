"""Angles that were measured by hand, kept as an ordinary table in the test's folder."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from basics.atomic import locked, write_text
from basics.errors import UsageError
from calib.rig import Rig
from strobalance.app.workspace.session import Session

TABLE_NAME = "Angles by hand.csv"

Rows = Sequence[Sequence[float]]  # a run with no angles is empty


def _text(rows: Rows, balls: int) -> str:
    lines = [["run", *(f"ball{ball}_deg" for ball in range(1, balls + 1))]]
    lines += [[str(run), *([f"{angle:g}" for angle in row] or [""] * balls)] for run, row in enumerate(rows, 1)]
    return "".join(",".join(line) + "\n" for line in lines)


def _own_rows(file: Path, balls: int) -> Rows | None:
    """None once a user has edited the file elsewhere, since saving the grid would then lose something."""
    with suppress(ValueError, OSError):  # by its form alone, so that a slip which is refused can be typed over
        lines = file.read_text("ascii").split()[1:]
        rows = [[float(cell) for cell in line.split(",")[1:] if cell] for line in lines]
        return (
            rows
            if file.read_bytes() == _text(rows, balls).encode() and all(len(row) in (0, balls) for row in rows)
            else None
        )
    return None


def grid_of(session: Session, rig: Rig) -> dict[str, Any] | None:
    """The rows that can be typed over. None where the folder has pictures, or a table of the user's own."""
    balls, files = len(rig.ball_rows), [*session.files, *session.arriving]
    if any(file != session.folder / TABLE_NAME for file in files):
        return None
    rows = _own_rows(file, balls) if (file := session.folder / TABLE_NAME).exists() else []
    return None if rows is None else {"balls": balls, "rows": rows}


def save_grid(session: Session, rig: Rig, rows: Rows, before: Rows) -> None:
    session.look()
    with locked(session.folder):
        _replace_rows(session, rig, rows, before)
    session.has_arrived(session.folder / TABLE_NAME)


def _replace_rows(session: Session, rig: Rig, rows: Rows, before: Rows) -> None:
    if (grid := grid_of(session, rig)) is None:
        raise UsageError("This folder has pictures, or a table that was made elsewhere. Begin a new test for these.")
    if _text(before, grid["balls"]) != _text(grid["rows"], grid["balls"]):
        raise UsageError("The angles were changed in another tab, so this change was not saved. Type it again.")
    if any(len(row) not in (0, grid["balls"]) for row in rows):
        raise UsageError(f"Each run needs {grid['balls']} angles, one for each ball.")
    file = session.folder / TABLE_NAME
    if any(rows):
        write_text(file, _text(rows, grid["balls"]))
    else:
        file.unlink(missing_ok=True)
