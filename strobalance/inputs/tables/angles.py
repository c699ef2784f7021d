"""A table of ball angles, one run a row: `run, alpha_deg, beta_deg`, or `ball1_deg, ball2_deg, …`."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from basics.errors import InputError
from strobalance.inputs.tables.cells import Cell, Row, parse_number, tidy
from strobalance.inputs.tables.conventions import (
    ANTICLOCKWISE,
    CLOCKWISE,
    DEGREES,
    RADIANS,
    ZERO_COLUMN,
    Convention,
    convention_of,
    has,
)
from strobalance.inputs.tables.table import SUMMARY, Table, column_name, read_table

MAX_BYTES = 10_000_000
MAX_LINES = 10_000
# Two turns. More is a lost decimal mark, or a date that a spreadsheet made of the angle.
MAX_ANGLE_DEG = 720

_QUALITIES = "|".join((DEGREES, RADIANS, "gon", CLOCKWISE, ANTICLOCKWISE))
_LETTERS = ("alpha|alfa|α|альфа", "beta|β|бета", "gamma|γ|гамм?а", "delta|δ|дельта")
_BEFORE, _AFTER = r"((angle|winkel|кут|угол)_?)?", rf"(_?[iі])?(_(angle|winkel))?(_(in|в|у))?(_?({_QUALITIES})){{0,2}}"
_NUMBERED = re.compile(rf"{_BEFORE}(ball|kugel|куля|кулька|шар|шарик)_?(?P<number>[0-9]{{1,2}}){_AFTER}")
_LETTERED = [re.compile(f"{_BEFORE}({letter}){_AFTER}") for letter in _LETTERS]
_RUN = re.compile(r"(run|lauf|versuch|пуск|запуск|дослід|опыт)(_(no|nr|number|id))?|(no|nr|номер)(_\w+)?|n|i")
_SEXAGESIMAL = re.compile(r"(-?)([0-9]{1,3}) ?° ?([0-5]?[0-9](?:[.,][0-9]+)?) ?'(?: ?([0-5]?[0-9]) ?(?:\"|''))?")


# What our own tables' angles count from: the mark, one unnamed place on the rotor, or straight up in each picture.
Zero = Literal["mark", "unnamed", "up"]


@dataclass(frozen=True)
class AngleRow:
    label: str
    number: int | None  # the run's number, when the table gives one
    line: int
    angles_deg: tuple[float, ...]  # none for a run that is listed but was not read
    zero: Zero = "mark"


@dataclass(frozen=True)
class AngleTable:
    rows: tuple[AngleRow, ...]
    warnings: tuple[str, ...]


def read_angles(path: Path, balls: int) -> AngleTable:
    """The runs in the order of their numbers. Raises InputError, naming the line, at anything unclear."""
    wanted = "run, alpha_deg, beta_deg" if balls == 2 else ", ".join(["run", *_ball_headings(balls)])
    table = read_table(path, lambda names: _is_header(names, balls), wanted, MAX_BYTES, MAX_LINES)
    columns = _angle_columns(table, balls)
    label_column = _label_column(table, columns)
    rows, warnings = _run_rows(table, columns, label_column)
    filled = [row for row in rows if _has_angles(row, columns)]
    convention = convention_of(table, filled, columns, label_column)
    _refuse_radians(table, filled, columns, convention)
    runs, warnings = [], [*warnings, *convention.warnings]
    for count, row in enumerate(rows, 1):
        label = _label(row, label_column)
        angles_deg = _angles_deg(table, row, columns, convention) if _has_angles(row, columns) else ()
        number = re.fullmatch(r"[^0-9]*([0-9]{1,9})\.?", label)
        runs.append(
            AngleRow(label or str(count), int(number[1]) if number else None, row.line, angles_deg, _zero(table, row))
        )
    if unmarked := {run.zero for run in runs} - {"mark"}:
        runs = [replace(run, zero="up" if "up" in unmarked else "unnamed") for run in runs]
    numbers = [run.number for run in runs if run.number is not None]
    if len(set(numbers)) < len(numbers):
        warnings.append(f"{path}: a run number is used twice. The rows are taken from top to bottom, each as a run.")
    elif len(numbers) == len(runs) and numbers != sorted(numbers):
        runs.sort(key=lambda run: run.number or 0)
        warnings.append(f"{path}: the rows are not in the order of their run numbers, and were put in that order.")
    return AngleTable(tuple(runs), tuple(warnings))


def _zero(table: Table, row: Row) -> Zero:
    cells = dict(zip(table.names, map(row.cell, range(len(table.names))), strict=True))
    if stated := column_name(cells.get(ZERO_COLUMN, "")):
        return "mark" if stated == "mark" else "unnamed" if stated == "unnamed" else "up"
    # The first release had no such column, but left out the direction of an unbalance that clearly has one.
    gmm, sigma_gmm = (parse_number(cells.get(name, "")) for name in ("unbalance_gmm", "unbalance_sigma_gmm"))
    return "up" if cells.get("heavy_spot_deg") == "" and gmm and sigma_gmm and gmm > 2.01 * sigma_gmm else "mark"


def _ball_headings(balls: int) -> list[str]:
    return [f"ball{number}_deg" for number in range(1, balls + 1)]


def _ball_number(name: str) -> int | None:
    if numbered := _NUMBERED.fullmatch(name):
        return int(numbered["number"])
    return next((number for number, letter in enumerate(_LETTERED, 1) if letter.fullmatch(name)), None)


def _is_header(names: Sequence[str], balls: int) -> bool:
    """A title may contain "alpha" too, so one such heading counts only for one ball, or beside a run column."""
    found = sum(_ball_number(name) is not None for name in names)
    return found >= min(balls, 2) or (found == 1 and bool(_RUN.fullmatch(names[0])))


def _angle_columns(table: Table, balls: int) -> list[int]:
    found = sorted((number, column) for column, name in enumerate(table.names) if (number := _ball_number(name)))
    if [number for number, _ in found] != list(range(1, balls + 1)):
        titles = ", ".join(str(table.header.cell(column)) for _, column in found)
        raise InputError(
            f"{table.where(table.header)}: the angle columns are {titles}, but the rig has {balls} ball"
            f"{'s' * (balls > 1)}. Give each ball one column ({', '.join(_ball_headings(balls))}), or check the rig."
        )
    return [column for _, column in found]


def _label_column(table: Table, columns: Sequence[int]) -> int | None:
    named = (
        column
        for column, name in enumerate(table.names)
        if _RUN.fullmatch(name) or table.header.cell(column) == "#" or name.startswith(("пуск", "run_"))
    )
    return next(named, None)


def _label(row: Row, column: int | None) -> str:
    cell = "" if column is None else row.cell(column)
    number = parse_number(cell)
    return str(int(number)) if number is not None and number.is_integer() else str(cell)[:60]


def _has_angles(row: Row, columns: Sequence[int]) -> bool:
    return any(row.cell(column) != "" for column in columns)


def _run_rows(table: Table, columns: Sequence[int], label_column: int | None) -> tuple[list[Row], list[str]]:
    """Tell runs from the notes and totals that stand among them."""
    kept, warnings = [], []
    forms = {_form(_label(row, label_column)) for row in table.rows if _has_angles(row, columns)}
    for row in table.rows:
        label = _label(row, label_column)
        lead = label or next(cell for cell in row.cells if cell != "")
        struck_out = str(row.cells[0]).startswith("#") and not all(form.startswith("#") for form in forms)
        if SUMMARY.fullmatch(column_name(lead)) or (struck_out and label_column == 0 and re.match("# ?[0-9]", label)):
            warnings.append(f'{table.where(row)}: the row "{lead}" is not a run, and was left out.')
        elif not _has_angles(row, columns):
            if label and (not forms or _form(label) in forms):
                kept.append(row)
        elif len(row.cells) == 1 < len(columns) and row is table.rows[-1] and parse_degrees(lead) is None:
            continue  # a closing note that fell into the first column
        elif label_column is not None and not label and forms != {""}:
            raise table.fault(row, label_column, ". Number the run, or delete the row if it is not one.")
        else:
            kept.append(row)
    if not any(_has_angles(row, columns) for row in kept):
        raise InputError(
            f"{table.where(table.header)}: there are no angles below the header. Fill them in. "
            "If formulas give them, open and save the file in a spreadsheet program."
        )
    return kept, warnings


def _form(label: str) -> str:
    return re.sub("[0-9]+", "0", label.casefold())


def _angles_deg(table: Table, row: Row, columns: Sequence[int], convention: Convention) -> tuple[float, ...]:
    """Clockwise from the mark."""
    mark = 0.0 if convention.mark_column is None else _angle(table, row, convention.mark_column)
    angles_deg = []
    for column, deg_per_unit, minutes in zip(columns, convention.deg_per_unit, convention.minute_columns, strict=True):
        angle = _angle(table, row, column)
        if minutes is not None and row.cell(minutes) != "":
            angle += math.copysign(_angle(table, row, minutes) / 60, angle)
        angles_deg.append((angle - mark) * deg_per_unit)
    if max(map(abs, angles_deg)) > MAX_ANGLE_DEG + 360:
        raise table.fault(row, columns[0], ", but the table says that its angles are radians. Check their unit.")
    return tuple(angles_deg)


def _refuse_radians(table: Table, rows: Sequence[Row], columns: Sequence[int], convention: Convention) -> None:
    """Refuse angles that are all under 2π: as degrees, they would put every ball at the same place by the mark."""
    angles = [_angle(table, row, column) for row in rows for column in columns]
    fractions = any(angle % 1 for angle in angles) and max(map(abs, angles)) <= math.tau + 0.01
    may_be_true = len(columns) == 1 and (len(rows) == 1 or has(DEGREES, table.name_with_unit(columns[0])))
    if fractions and not may_be_true and abs(convention.deg_per_unit[0]) == 1:
        raise InputError(
            f"{table.where(table.header)}: no angle is over 6.3, so they look like radians. If they are, say so in "
            "the headings, as in alpha_rad. If they are degrees, add 360 to one of them."
        )


def _angle(table: Table, row: Row, column: int) -> float:
    if row.cell(column) == "":
        raise table.fault(row, column, ". Fill it in, or clear the run's other angles to leave the run out.")
    angle_deg = parse_degrees(row.cell(column))
    if angle_deg is None:
        raise table.fault(row, column, ", which is not an angle. Type it in degrees, such as 45.5.")
    if abs(angle_deg) > MAX_ANGLE_DEG:
        raise table.fault(row, column, ", which is more than two turns. Check its decimal mark.")
    return angle_deg


def parse_degrees(cell: Cell) -> float | None:
    """No angle has thousands, so a lone point or comma is always the decimal mark."""
    if not isinstance(cell, str):
        return parse_number(cell)
    text = tidy(cell[:100])
    if parts := _SEXAGESIMAL.fullmatch(text):
        size = int(parts[2]) + float(parts[3].replace(",", ".")) / 60 + int(parts[4] or 0) / 3600
        return -size if parts[1] else size
    return parse_number(re.sub(rf"(?i) ?(°|({DEGREES})\.?)$", "", text))
