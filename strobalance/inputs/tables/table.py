"""Find a table's header among titles and notes, and read its columns as numbers."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from basics.errors import InputError
from basics.messages import Phrase, joined
from strobalance.inputs.tables.cells import Cell, Grid, Row, decimal_mark, grids_of, is_ambiguous, parse_number

MAX_BYTES = 50_000_000
MAX_LINES = 1_000_000
# How far down the header may be, and how many rows below it show whether the cells were split rightly.
HEADER_WITHIN_ROWS = 200
SAMPLE_ROWS = 50
NO_NUMBER = ". Type a number there, or delete the row."

_UNIT = re.compile(
    r"|deg(rees?)?|grad|град\w*|rad(ians?)?|рад\w*|gon|[mμu]?[ms]|ns|м?[мс]|мкм|m?[gv]|m_s_?2|м_с_?2|counts?|sec|rpm|no|nr|units?"
)

HeaderTest = Callable[[Sequence[str]], bool]
_RESULT_ROW = re.compile(r"(span|range|runout|tir|rms|peak|limit|spanne|биття|биение|розмах|размах)(_[^0-9]*)?")
_REMARK_MARKS = ("#", "%", "//")
_WORDS = re.compile(r"[^\W\d_]{3}")
_FAILED = re.compile(r"(?i)[-+#]?(nan|inf\w*|null|none|err\w*|over\w*|value!)")


@dataclass(frozen=True)
class Table:
    path: Path
    sheet: str | None
    header: Row
    names: tuple[str, ...]  # the header's cells as `column_name` gives them
    rows: tuple[Row, ...]  # below the header, without empty rows, # comments and repeats of the header
    units: Row | None = None  # a row of units directly below the header
    notes: tuple[Row, ...] = ()  # the title above it, and the # comments

    def where(self, row: Row) -> str:
        """The start of a message about a row."""
        if self.sheet is None:
            return f"{self.path}, line {row.line}"
        return f'{self.path}, sheet "{self.sheet}", line {row.line}'

    def name_with_unit(self, column: int) -> str:
        return f"{self.names[column]}_{column_name(self.units.cell(column)) if self.units else ''}".strip("_")

    def fault(self, row: Row, column: int, complaint: str) -> InputError:
        cell = row.cell(column)
        shown = f'"{cell:.40}"' if isinstance(cell, str) else f"{cell:g}"
        shown = "empty" if cell == "" else shown
        return InputError(joined("", (f"{self.where(row)}: {self.header.cell(column)} is {shown}", complaint)))

    def numbers(self, column: int, rows: Sequence[Row] | None = None) -> list[float]:
        """A column's value in every row, or in `rows`. Raises InputError at a cell that is empty or no number."""
        rows = self.rows if rows is None else rows
        values = self.numbers_or_nan(column, rows)
        for row, value in zip(rows, values, strict=True):
            if math.isnan(value):
                raise self.fault(row, column, NO_NUMBER)
        return values

    def numbers_or_nan(self, column: int, rows: Sequence[Row]) -> list[float]:
        decimal = self._decimal_mark(column, rows)
        return [math.nan if (value := parse_number(row.cell(column), decimal)) is None else value for row in rows]

    def overflows(self, row: Row) -> bool:
        """Whether the row has a number beyond the last heading."""
        return len(row.cells) > len(self.names) and parse_number(row.cells[len(self.names)]) is not None

    def _decimal_mark(self, column: int, rows: Sequence[Row]) -> str | None:
        """The decimal mark, where a cell such as 1,234 needs it: from its column, or else from the other columns."""
        doubtful = next((row for row in rows if is_ambiguous(row.cell(column))), None)
        if doubtful is None:
            return None
        mark = decimal_mark(row.cell(column) for row in rows) or decimal_mark(c for row in rows for c in row.cells)
        # Thousands marks come and go with a value's size, while a fixed number of decimals is in every cell.
        if mark is None and not all(is_ambiguous(row.cell(column)) for row in rows):
            remedy = "Save the table without thousands marks, or as XLSX."
            raise self.fault(doubtful, column, f", which may hold a decimal or a thousands mark. {remedy}")
        return mark


def column_name(cell: Cell) -> str:
    """A heading in lower case with its words joined by underscores: "Alpha (deg)" gives alpha_deg."""
    text = unicodedata.normalize("NFKC", str(cell)[:200].replace("º", "°")).casefold()
    return "_".join(re.findall(r"[^\W_]+", text))


def read_table(
    path: Path,
    is_header: HeaderTest,
    wanted: str,
    max_bytes: int = MAX_BYTES,
    max_lines: int = MAX_LINES,
    garbled_share: float = 0.0,
) -> Table:
    """The table under a row whose column names `is_header` accepts.

    `wanted` describes such a row for the message when there is none, as in "a time and an acceleration".
    `garbled_share` of the rows may have more numbers than there are headings. The caller must leave those out.
    """
    found, faults = [], []
    for grid in grids_of(path, max_bytes, max_lines):
        try:
            found += _header_in(grid, is_header)
        except InputError as fault:  # perhaps only because this is the wrong separator
            faults.append(fault)
    if not found and faults:
        raise faults[0]
    if not found:
        words = "{path}: no line names the columns. Above the numbers, add a header with {wanted}."
        raise InputError(Phrase(words, path=path, wanted=wanted))
    found = [candidate for candidate in found if candidate[0][0]] or found[:1]  # not a blank form on another sheet
    if len(found) > 1 and found[0][1].sheet is not None:
        sheets = " and ".join(f'"{grid.sheet}"' for _, grid, _ in found)
        raise InputError(f"{path}: the sheets {sheets} each hold such a table. Save the one you mean on its own.")
    _, grid, header = max(found, key=lambda candidate: candidate[0])
    below = [row for row in grid.rows() if row.line > header.line and row.cells != header.cells]
    rows = itertools.filterfalse(_is_remark, below)
    title = itertools.takewhile(lambda row: row.line < header.line, grid.rows())
    notes = (*title, *filter(_is_remark, below))
    table = Table(path, grid.sheet, header, tuple(map(column_name, header.cells)), *_part_units(tuple(rows)), notes)
    if not table.rows:
        raise InputError(f"{table.where(header)}: there are no rows below the header. Fill the table in.")
    if grid.separator in (",", " "):
        _refuse_split_numbers(table, grid.separator, garbled_share)
    return table


def _header_in(grid: Grid, is_header: HeaderTest) -> list[tuple[tuple[float, int], Grid, Row]]:
    """The header, if any, and a rank by how well the rows under it split into numbers."""
    rows = grid.rows()
    for row in itertools.islice(rows, HEADER_WITHIN_ROWS):
        if is_header([column_name(cell) for cell in row.cells]):
            header, below = _likeliest_header(row, rows, is_header)
            cells = [cell for other in below for cell in other.cells if cell != ""]
            numeric = sum(parse_number(str(cell).rstrip("°")) is not None for cell in cells) / max(len(cells), 1)
            # Splitting at spaces also splits headings into words, so it must be plainly better to win.
            return [((numeric, 0 if grid.separator == " " else len(header.cells)), grid, header)]
    return []


def _likeliest_header(first: Row, rest: Iterator[Row], is_header: HeaderTest) -> tuple[Row, list[Row]]:
    """A remark may use a heading's words too. The header is as wide as the readings, and nearest above them."""
    rows = [first]
    with contextlib.suppress(InputError):  # a fault further down is reported when the rows are read
        rows.extend(itertools.islice(rest, HEADER_WITHIN_ROWS + SAMPLE_ROWS))
    shapes = [_shape(row) for row in rows]
    readings = Counter(shape for shape in shapes[1:] if "number" in shape)
    if not readings:
        return first, rows[1 : SAMPLE_ROWS + 1]
    usual = readings.most_common(1)[0][0]
    start = next(n for n, shape in enumerate(shapes) if n and (shape == usual or set(shape) == {"number"}))
    candidates = []
    for row in rows[:start]:
        if row is first or (is_header([column_name(cell) for cell in row.cells]) and not _is_units(row)):
            marked = row.cells[0] in _REMARK_MARKS and len(row.cells) == len(usual) + 1
            candidates.append(Row(row.line, row.cells[1:]) if marked else row)

    def likelihood(row: Row) -> tuple[bool, bool, bool, int]:
        worded = all(kind in ("text", "empty") for kind in _shape(row))
        return len(row.cells) >= len(usual), worded, not _is_remark(row), row.line

    header = max(candidates, key=likelihood)
    return header, [row for row in rows if row.line > header.line][:SAMPLE_ROWS]


def _shape(row: Row) -> tuple[str, ...]:
    """What each cell holds. "digits" is a date, a clock time, or a number with its unit."""

    def kind(cell: Cell) -> str:
        if parse_number(str(cell).rstrip("°")) is not None:
            return "number"
        return "empty" if cell == "" else "digits" if str(cell)[0].isdigit() else "text"

    return tuple(map(kind, row.cells))


def _is_remark(row: Row) -> bool:
    """Whether the row is a comment or a ruled line. A row with numbers never is, even if it starts with #."""
    first = row.cells[0]
    if not isinstance(first, str) or not re.match(r"#(?![0-9]|[A-Z/0]+[!?]|N/A|#)|```|:?---", first):
        return False
    return all(parse_number(str(cell).rstrip("°")) is None for cell in row.cells[1:])


def _part_units(rows: tuple[Row, ...]) -> tuple[tuple[Row, ...], Row | None]:
    """Set aside a row of units directly below the header."""
    return (rows[1:], rows[0]) if rows and _is_units(rows[0]) else (rows, None)


def _is_units(row: Row) -> bool:
    return all(isinstance(cell, str) and _UNIT.fullmatch(column_name(cell)) for cell in row.cells)


def _refuse_split_numbers(table: Table, separator: str, garbled_share: float) -> None:
    wide = [row for row in table.rows if table.overflows(row)]
    if len(wide) > garbled_share * len(table.rows):
        cause = "decimal commas have split its numbers" if separator == "," else "spaces have split its cells"
        raise InputError(
            f"{table.where(wide[0])}: it has {len(wide[0].cells)} cells under {len(table.names)} headings, as when "
            f"{cause}. Separate the cells with semicolons, and give each column a heading."
        )


SUMMARY = re.compile(
    r"(grand_)?(total|subtotal|sum|summe|gesamt|mean|average|avg|median|mittel(wert)?|durchschnitt|min|max|std|stdev|sd"
    r"|середн\w+|сума|разом|всього|усього|средн\w+|сумма|итого|всего)(_[^0-9]*)?"
)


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
    """The rows that hold readings, and warnings. Totals and closing notes are left out."""
    rows, warnings = [], []
    for row in table.rows:
        lead = row.cells[0] or next(cell for cell in row.cells if cell != "")
        worded = isinstance(lead, str) and lead[0].isalpha()
        if worded and (SUMMARY.fullmatch(name := column_name(lead)) or _RESULT_ROW.fullmatch(name)):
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
