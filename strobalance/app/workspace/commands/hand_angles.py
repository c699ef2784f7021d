"""Angles that were measured by hand, kept as an ordinary table in the test's folder."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from basics.atomic import locked, write_text
from basics.errors import UsageError
from calib.rig import Rig
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import Contents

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


def grid_of(folder: Path, contents: Contents, rig: Rig) -> dict[str, Any] | None:
    """The rows that can be typed over. None where the folder has pictures, or a table of the user's own."""
    balls, files = len(rig.ball_rows), [*contents.files, *contents.arriving]
    if any(file != folder / TABLE_NAME for file in files):
        return None
    rows = _own_rows(file, balls) if (file := folder / TABLE_NAME).exists() else []
    return None if rows is None else {"balls": balls, "rows": rows}


def save_grid(session: Session, rows: Rows, before: Rows) -> None:
    """Refused if the file no longer has the rows that these were typed over."""
    rig, file = session.runs().gathered.setup.rig, session.folder / TABLE_NAME
    with locked(session.folder), session.steps.writing(file):
        if (grid := grid_of(session.folder, session.contents(), rig)) is None:
            raise UsageError(
                "This folder has pictures, or a table that was made elsewhere. Begin a new test for these."
            )
        if _text(before, balls := grid["balls"]) != _text(grid["rows"], balls):
            raise UsageError("The angles were changed in another tab, so this change was not saved. Type it again.")
        if any(len(row) not in (0, balls) for row in rows):
            raise UsageError(f"Each run needs {balls} angles, one for each ball.")
        if any(rows):
            write_text(file, _text(rows, balls))
        else:
            file.unlink(missing_ok=True)
    session.watch.has_arrived(file)
