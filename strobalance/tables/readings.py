"""What tables of instrument readings share."""

from __future__ import annotations

import re
from collections.abc import Sequence

from calib.errors import InputError
from strobalance.tables.angles import SUMMARY
from strobalance.tables.cells import Row
from strobalance.tables.table import Table, column_name

_FIGURE = re.compile(r"(span|range|runout|tir|rms|peak|limit|spanne|биття|биение|розмах|размах)(_[^0-9]*)?")
_WORDS = re.compile(r"[^\W\d_]{3}")
_FAILED = re.compile(r"(?i)[-+#]?(nan|inf\w*|null|none|err\w*|over\w*|value!)")


def columns_named(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [column for column, name in enumerate(table.names) if pattern.fullmatch(name)]


def headings(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(f'"{table.header.cell(column)}"' for column in columns)


def one_column(table: Table, pattern: re.Pattern[str]) -> int | None:
    columns = columns_named(table, pattern)
    if len(columns) > 1:
        raise InputError(f"{table.where(table.header)}: {headings(table, columns)} mean the same. Keep one of them.")
    return columns[0] if columns else None


def reading_rows(table: Table) -> tuple[list[Row], list[str]]:
    """The rows but for totals, which are warned about, and for notes at the end."""
    rows, warnings = [], []
    for row in table.rows:
        lead = row.cells[0] or next(cell for cell in row.cells if cell != "")
        worded = isinstance(lead, str) and lead[0].isalpha()
        if worded and (SUMMARY.fullmatch(name := column_name(lead)) or _FIGURE.fullmatch(name)):
            warnings.append(f'{table.where(row)}: the row "{lead}" is not a reading, and was left out.')
        else:
            rows.append(row)
    while rows and _is_note(rows[-1]):
        rows.pop()
    if not rows:
        raise InputError(f"{table.where(table.header)}: there are no readings below the header. Fill them in.")
    return rows, warnings


def _is_note(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell != ""]
    return all(
        isinstance(cell, str) and cell[0] not in "+-.0123456789" and _WORDS.search(cell) and not _FAILED.fullmatch(cell)
        for cell in filled
    )
