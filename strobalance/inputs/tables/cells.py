"""A CSV or XLSX file as rows of cells, and the numbers in them, with a decimal point or a decimal comma."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from basics.errors import InputError
from basics.messages import Phrase, technical
from basics.text import decode, read_bytes

MAX_COLUMNS = 256
# A workbook is a zip file, and may unpack to this many times the limit on a file's size.
MAX_UNPACKED_TIMES = 4
# In order of preference. The comma comes late, as it may be a decimal mark.
SEPARATORS = (";", "\t", ",", "|", " ")

_LINES_IN_A_SHEET = 2**20
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# Trimmed text, or a number that a workbook stores as one. An empty cell is "".
Cell = str | float
# No number is longer, and the patterns below stay quick.
_LONGEST = 60
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "″": '"'})
_PLAIN = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")
# 1,234 is a thousand and more to some, and little over one to others.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?P<group>[ ',.])[0-9]{3}((?P=group)[0-9]{3})*((?!(?P=group))[.,][0-9]+)?")


class Row(NamedTuple):
    line: int
    cells: tuple[Cell, ...]  # up to the last one that is not empty

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Grid(NamedTuple):
    """One way to see the file: a sheet of a workbook, or text split at one separator."""

    rows: Callable[[], Iterator[Row]]  # those that are not empty
    sheet: str | None = None
    separator: str | None = None


def grids_of(path: Path, max_bytes: int, max_lines: int) -> list[Grid]:
    """The ways to read this file as cells. Its content decides between a workbook and text, whatever its name."""
    data = read_bytes(path, max_bytes)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old Excel file, or one with a password. Save it as XLSX or CSV.")
    if data.startswith(_ZIP):
        return _sheets(path, data, MAX_UNPACKED_TIMES * max_bytes, max_lines)
    text = decode(data, path)
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Save the table again.")
    if text.count("\n") > max_lines:
        raise _too_long(path, max_lines)
    return [Grid(partial(_split, path, text, separator), separator=separator) for separator in SEPARATORS]


def _too_long(path: Path, max_lines: int) -> InputError:
    return InputError(f"{path}: more than the limit of {max_lines:,} lines. Delete the rows that are not needed.")


def _row(line: int, cells: Iterable[Cell]) -> Iterator[Row]:
    kept = list(cells)
    while kept and kept[-1] == "":
        kept.pop()
    if kept:
        yield Row(line, tuple(kept))


def _split(path: Path, text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    swallowed_row, line = re.compile(rf"\n[^\n]{{0,80}}{re.escape(separator)} ?-?\d"), 1
    try:
        for cells in reader:
            # A quote that is not closed swallows the rows below it, while a note of several lines does no harm.
            if reader.line_num > line and any(swallowed_row.search(cell) for cell in cells):
                cause = "cannot be read (a quotation mark is not closed)"
                raise InputError(f"{path}, line {line}: {cause}. Correct it, or save as XLSX.")
            yield from _row(line, map(str.strip, cells[:MAX_COLUMNS]))
            line = reader.line_num + 1
    except csv.Error as error:
        words = "{path}, line {line}: cannot be read{detail}. Correct it, or save as XLSX."
        raise InputError(Phrase(words, path=path, line=line, detail=technical(str(error)))) from None


def _sheets(path: Path, data: bytes, max_unpacked_bytes: int, max_lines: int) -> list[Grid]:
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > max_unpacked_bytes:
                raise InputError(
                    f"{path}: it unpacks to more than the limit of {max_unpacked_bytes // 10**6} MB. "
                    "Copy the table into a workbook of its own."
                )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read here
            with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
                shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
                return [Grid(list(_sheet_rows(path, sheet, max_lines)).__iter__, sheet.title) for sheet in shown]
    except (InputError, MemoryError):
        raise
    except Exception:  # the zip and XML readers raise many kinds on a damaged file
        raise InputError(f"{path}: this is not an XLSX workbook, or it is damaged. Save it again as XLSX.") from None


def _sheet_rows(path: Path, sheet: Any, max_lines: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        for row in _row(line, map(_cell, values[:MAX_COLUMNS])):
            if line > max_lines:
                raise _too_long(path, max_lines)
            yield row
        if line > _LINES_IN_A_SHEET:
            raise _too_long(path, max_lines)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()


def tidy(text: str) -> str:
    """Plain digits, signs and spaces in place of their look-alikes."""
    if not text.isascii():
        text = text.translate(_TYPOGRAPHY)
        # A raised or lowered digit must not join the number before it.
        text = "".join(c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text)
    return text.removeprefix("'").strip()


def is_ambiguous(cell: Cell) -> bool:
    """Whether the cell's one mark could be a decimal mark or a thousands mark."""
    return isinstance(cell, str) and bool(_EITHER.fullmatch(tidy(cell)))


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The one decimal mark that the cells beyond doubt use, if they agree."""
    texts = (tidy(cell) for cell in cells if isinstance(cell, str) and len(cell) <= _LONGEST)
    sure = "".join(text for text in texts if _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text))
    marks = [mark for mark in ".," if mark in sure]
    return marks[0] if len(marks) == 1 else None


def parse_number(cell: Cell, decimal: str | None = None) -> float | None:
    """The finite number in a cell, or None. In a form like 1,234 the mark is decimal unless `decimal` is the other."""
    if not isinstance(cell, str):
        return cell if math.isfinite(cell) else None
    text = tidy(cell)
    if len(text) > _LONGEST:
        return None
    if not _PLAIN.fullmatch(text) or (decimal and decimal not in text and _EITHER.fullmatch(text)):
        grouped = _GROUPED.fullmatch(text)
        if not grouped:
            return None
        text = text.replace(grouped["group"], "")
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None
