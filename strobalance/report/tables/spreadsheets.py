"""CSV and XLSX files whose numbers are numbers in any language, and whose text is never a formula."""

from __future__ import annotations

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from basics.atomic import atomic_path, write_bytes, writing
from basics.names import showable

Table = tuple[Sequence[str], Iterable[Sequence[object]]]  # headings and rows

# Hides the noise of binary fractions, and nothing that was measured.
XLSX_DECIMALS = 6
WIDTH_SAMPLE_ROWS, WIDEST_LETTERS = 50, 70
CSV_DECIMALS = 4
# Where a cell may begin: a spreadsheet that splits at semicolons or tabs does so within quotes too.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[ "]*[=+\-@\t\r\n])""")


def write_xlsx(path: Path, sheets: Mapping[str, Table]) -> None:
    """Rows are written as they come."""
    from openpyxl import Workbook

    book, content = Workbook(write_only=True), io.BytesIO()
    book.properties.creator = "Strobalance"
    with writing(path), ExitStack() as tidy:
        for title, (headers, rows) in sheets.items():
            sheet = book.create_sheet(title)
            tidy.callback(_abandon, sheet)
            _fill(sheet, headers, iter(rows))
        book.save(content)
    write_bytes(path, content.getvalue())


def _abandon(sheet: Any) -> None:
    """A sheet that is left open, as on a full disk, would print a traceback when it is collected."""
    with suppress(Exception):  # it raises if it is closed already, or half written
        sheet.close()


def _fill(sheet: Any, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, showable(value))
        cell.data_type = "s"  # whatever it begins with
        if len(value) > WIDEST_LETTERS and sheet.title == "Summary":
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell

    values = ([_value(item) for item in row] for row in rows)
    first = list(islice(values, WIDTH_SAMPLE_ROWS))
    for number, column in enumerate(zip(headers, *first, strict=True), 1):
        letters = max(len(str(value)) for value in column if value is not None)
        sheet.column_dimensions[get_column_letter(number)].width = min(letters, WIDEST_LETTERS) + 3
    sheet.freeze_panes = "A2"
    headings = [text(header) for header in headers]
    for heading in headings:
        heading.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(headings)
    for row in chain(first, values):
        sheet.append([text(value) if isinstance(value, str) else value for value in row])


def _value(value: object) -> object:
    if isinstance(value, float):
        return round(value, XLSX_DECIMALS) if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    return str(value) or None


def write_csv(path: Path, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows are written as they come. The byte-order mark tells Excel that names are in UTF-8."""
    with (
        atomic_path(path) as partial,
        partial.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(headers)
        writer.writerows([_csv_cell(value) for value in row] for row in rows)


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.{CSV_DECIMALS}f}" if math.isfinite(value) else ""
    if value is None or isinstance(value, int):
        return value
    # A name that begins like a formula would be run as one.
    return _FORMULA_START.sub("'", str(value))
