"""Numbers as they are typed, with a decimal point or a decimal comma."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable

from strobalance.tables.cells import Cell

# No number is longer, and the patterns below stay quick.
_LONGEST = 60
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "″": '"'})
_PLAIN = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]{1,3})?")
# 1,234 is a thousand and more to some, and little over one to others.
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?P<group>[ ',.])[0-9]{3}((?P=group)[0-9]{3})*((?!(?P=group))[.,][0-9]+)?")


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
