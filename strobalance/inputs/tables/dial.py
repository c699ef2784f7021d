"""A table of dial readings round the race: `angle_deg, radial_mm, axial_mm`. One column of readings is enough."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from basics.errors import InputError
from strobalance.inputs.tables.angles import MAX_ANGLE_DEG, MAX_BYTES, MAX_LINES, parse_degrees
from strobalance.inputs.tables.cells import Row, parse_number, tidy
from strobalance.inputs.tables.table import Table, column_name, one_column, read_table, reading_rows
from strobalance.stand.runout import Dial

MAX_READING_MM = 1000  # beyond any dial's travel

_RADIAL = re.compile(r"(\w+_)?(radial|rundlauf|радіал|радиал)\w*")
_AXIAL = re.compile(r"(\w+_)?(axial|planlauf|осьов|осев|торц)\w*|face(_\w+)?")
_ANGLE = re.compile(r"(angle|winkel|кут|угол|phi|φ|theta|θ|deg|degrees)(_\w+)?|(position|pos)_(deg\w*|grad)")
_POSITION = re.compile("position|pos|point|punkt|точка|no|nr|n")
_MM_PER_UNIT = {"mm": 1.0, "мм": 1.0, "cm": 10.0, "см": 10.0, "m": 1000.0, "м": 1000.0}
_MM_PER_UNIT |= dict.fromkeys(("in", "inch", "inches"), 25.4) | dict.fromkeys(("mil", "mils", "thou"), 0.0254)
_MM_PER_UNIT |= dict.fromkeys(("um", "μm", "μ", "мкм", "micron", "microns", "micrometres", "micrometers"), 0.001)
_DIVISIONS = re.compile(r"0_0*1|10+|div|hundred|thousand|подел|поділ|делен")
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d_]+)")


def read_dials(path: Path) -> tuple[Dial | None, Dial | None, list[str]]:
    """The radial and the axial readings, in millimetres, and warnings."""
    table = read_table(path, _is_header, "angle_deg, radial_mm, axial_mm", MAX_BYTES, MAX_LINES)
    rows, warnings = reading_rows(table)
    angles_deg = _angles_deg(table, rows)
    radial, axial = (_dial(table, rows, one_column(table, name), angles_deg) for name in (_RADIAL, _AXIAL))
    dial = radial or axial
    if dial is None:
        raise InputError(f"{table.where(table.header)}: there are no readings below the header. Fill them in.")
    if not dial.covers_race:
        raise InputError(f"{path}: the readings do not go round the race. Take three or more, at angles all round it.")
    if angles_deg is None:
        warnings.append(f"{path} has no angle_deg column, so the readings are taken as evenly spaced from the mark.")
    return radial, axial, warnings


def _is_header(names: Sequence[str]) -> bool:
    """A title may mention "radial" or "axial" too, but among more words than a heading has, or both in one cell."""
    found = [name for name in names if bool(_RADIAL.fullmatch(name)) != bool(_AXIAL.fullmatch(name))]
    if len(found) > 1 or any("_" not in name or name.rpartition("_")[2] in _MM_PER_UNIT for name in found):
        return True
    return bool(found) and any(_ANGLE.fullmatch(name) or _POSITION.fullmatch(name) for name in names)


def _angles_deg(table: Table, rows: Sequence[Row]) -> list[float] | None:
    column = one_column(table, _ANGLE)
    if column is None:
        # A position is an angle when it runs past half a turn, and otherwise only a count.
        column = one_column(table, _POSITION)
        if column is None or not any((parse_degrees(row.cell(column)) or 0) >= max(180, len(rows) + 1) for row in rows):
            return None
    angles_deg = []
    for row in rows:
        angle_deg = parse_degrees(row.cell(column))
        if angle_deg is None or abs(angle_deg) > MAX_ANGLE_DEG:
            raise table.fault(row, column, ". Type the angle from the mark in degrees, such as 45.")
        angles_deg.append(angle_deg)
    return angles_deg


def _dial(table: Table, rows: Sequence[Row], column: int | None, angles_deg: list[float] | None) -> Dial | None:
    if column is None or all(row.cell(column) == "" for row in rows):
        return None
    name = table.name_with_unit(column)
    if _DIVISIONS.search(name):
        raise InputError(
            f'{table.where(table.header)}: "{table.header.cell(column)}" seems to count the dial\'s divisions. '
            "Give the readings in millimetres or micrometres, and end the heading with mm or um."
        )
    mm_per_unit = next((_MM_PER_UNIT[word] for word in reversed(name.split("_")) if word in _MM_PER_UNIT), 1.0)
    return Dial([_reading_mm(table, row, column, mm_per_unit) for row in rows], angles_deg)


def _reading_mm(table: Table, row: Row, column: int, mm_per_unit: float) -> float:
    """No dial reads thousands, so a lone point or comma is always the decimal mark."""
    cell = row.cell(column)
    parts = _WITH_UNIT.fullmatch(tidy(cell[:100])) if isinstance(cell, str) else None
    if parts and column_name(parts[2]) in _MM_PER_UNIT:
        cell, mm_per_unit = parts[1], _MM_PER_UNIT[column_name(parts[2])]
    value = parse_number(cell)
    if value is None or abs(value * mm_per_unit) > MAX_READING_MM:
        raise table.fault(row, column, ". Type the dial's reading there, or delete the row.")
    return value * mm_per_unit
