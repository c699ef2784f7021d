"""Columns as loggers write them: perhaps with a unit in each cell, a few garbled lines, and the last line cut off."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence

import numpy as np

from basics.errors import InputError
from strobalance.inputs.tables.cells import Row
from strobalance.inputs.tables.table import NO_NUMBER, Table, column_name

MAX_VALUE = 1e19  # above a clock's nanoseconds, and its square is still finite
GARBLED_SHARE = 0.02  # with more bad lines than this, it is the table's layout that was misread

_UNIT_AFTER_NUMBER = re.compile(r"[-+−.,0-9eE]+\s?([^\W\d].*)")


def unit_after_number(rows: Sequence[Row], column: int, known: Container[str]) -> str:
    """What follows the number in the first cell, as in "0.5 ms". A later cell with another unit is no number."""
    cell = rows[0].cell(column)
    found = _UNIT_AFTER_NUMBER.fullmatch(cell[:100]) if isinstance(cell, str) else None
    return found[1] if found and column_name(found[1]) in known else ""


def name_with_any_unit(table: Table, rows: Sequence[Row], column: int, known: Container[str]) -> str:
    """The column's name and its unit, whether that stands in the heading, below it, or in the cells."""
    return f"{table.name_with_unit(column)}_{column_name(unit_after_number(rows, column, known))}".rstrip("_")


def logged_values(table: Table, rows: Sequence[Row], column: int, units: Container[str]) -> np.ndarray:
    """NaN stands for a cell with no number that an instrument could have read."""
    if unit := unit_after_number(rows, column, units):
        bare = (str(row.cell(column)).removesuffix(unit) for row in rows)
        rows = [
            Row(row.line, (*row.cells[:column], cell, *row.cells[column + 1 :]))
            for row, cell in zip(rows, bare, strict=True)
        ]
    values = np.array(table.numbers_or_nan(column, rows))
    return np.where(np.abs(values) > MAX_VALUE, np.nan, values)


def readable_rows(table: Table, rows: Sequence[Row], columns: dict[int, np.ndarray], warnings: list[str]) -> np.ndarray:
    """Which rows have a value in all the `columns`. A few others are warned about, and more are refused."""
    garbled = np.isnan(np.sum(list(columns.values()), axis=0))
    overflowing = np.array([table.overflows(row) for row in rows])
    if overflowing.mean() <= GARBLED_SHARE:  # else they are a column with no heading
        garbled |= overflowing
    cut_off = len(rows) > 2 and len(rows[-1].cells) < min(len(rows[-2].cells), len(rows[-3].cells), len(table.names))
    faulty = np.flatnonzero(garbled[:-1] if cut_off else garbled)
    # A line of words above all the numbers may be the true header, whose columns could be in another order.
    headed = garbled[0] and len(rows[0].cells) > 1 and all(str(cell)[:1].isalpha() for cell in rows[0].cells)
    if len(faulty) > GARBLED_SHARE * len(rows) or headed:
        raise _refusal(table, rows[faulty[0]], [c for c, values in columns.items() if np.isnan(values[faulty[0]])])
    if len(faulty):
        more = f", like {len(faulty) - 1} more" if len(faulty) > 1 else ""
        warnings.append(f"{table.where(rows[faulty[0]])}: the line is garbled or incomplete, and was left out{more}.")
    if cut_off:
        garbled[-1] = True
        warnings.append(f"{table.where(rows[-1])}: the last line is cut off, and was left out.")
    return ~garbled


def _refusal(table: Table, row: Row, unread: list[int]) -> InputError:
    if unread:
        return table.fault(row, unread[0], NO_NUMBER)
    return InputError(
        f"{table.where(row)}: it has more numbers than there are headings. Correct it, or delete the row."
    )
