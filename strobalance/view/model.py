"""The parts of a view. All text in them is whole and final: whoever lays it out neither words nor parses it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from basics.messages import Terms, worded


@dataclass(frozen=True)
class Figure:
    """A quantity with its standard uncertainty. A sentence and a tile that show it are written from this one value."""

    label: str
    value: float | str  # words, where a number would mislead
    unit: str = ""
    decimals: int = 1
    sigma: float | None = None
    at_least: bool = False
    remark: str = ""

    @property
    def digits(self) -> str:
        return self.value if isinstance(self.value, str) else f"{self.value:.{self.decimals}f}"

    @property
    def margin(self) -> str:
        """The uncertainty, rounded up so that it never reads as none."""
        scale = 10**self.decimals
        return f"± {math.ceil(self.sigma * scale - 1e-9) / scale:.{self.decimals}f}" if self.sigma else ""

    @property
    def number(self) -> str:
        """The large text of a tile. `note` is the small text under it."""
        return "≥ " * self.at_least + self.digits

    @property
    def note(self) -> str:
        return ", ".join(filter(None, (self.margin, self.remark)))

    def __str__(self) -> str:
        """As it stands in a sentence."""
        if self.unit == "°":
            return f"{self.digits}°" + f" {self.margin}°" * bool(self.sigma)
        return " ".join(filter(None, ("at least" * self.at_least, self.digits, self.margin, self.unit)))


@dataclass(frozen=True)
class Detail:
    label: str
    text: str
    prominent: bool = False  # where details are folded away, this one stays in sight


@dataclass(frozen=True)
class Cell:
    """A table's cell that is more than text."""

    text: str
    tags: Sequence[str] = ()  # such as "manual" or "rough"
    link: str | None = None  # to a file beside the report
    share: float | None = None  # of the column's largest figure, for a bar

    def __str__(self) -> str:
        return self.text + f" ({', '.join(self.tags)})" * bool(self.tags)


@dataclass(frozen=True)
class Table:
    """The last cell of a short row runs on to the table's edge, which suits a reason."""

    name: str
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    word_columns: Sequence[int] = (0,)  # the others hold figures
    numbered: bool = False  # plots and pictures refer to the rows by number
    has_total: bool = False  # in its last row
    # A report shows every column and the note. The console shows this many columns, or with 0 leaves the table out.
    brief_columns: int | None = None
    note: str = ""


@dataclass(frozen=True)
class Doubts:
    """What must be checked before a result is acted on."""

    title: str
    heading: str
    codes: Sequence[str]
    checks: Sequence[str]  # one for each code
    subject: str = ""  # in a batch, the input that they are about


@dataclass(frozen=True, kw_only=True)
class View:
    title: str = ""
    subject: str = ""
    headline: str = ""
    answered: bool = True  # if not, the headline says why
    figures: Sequence[Figure] = ()  # the few that answer the test
    details: Sequence[Detail] = ()
    remarks: Sequence[str] = ()
    safety: Sequence[str] = ()
    notes: Sequence[str] = ()  # small print
    tables: Sequence[Table] = ()
    doubts: Sequence[Doubts] = ()
    warnings: Sequence[str] = ()  # those about the answer itself come last
    hazards: Sequence[str] = ()  # warnings that must not be folded away
    rejections: Sequence[str] = ()  # what could not be used, for a reader who is shown no tables
    verdict: str = ""  # for a list of tests, in place of the first figure

    @property
    def brief(self) -> str:
        """The result in a few words."""
        figures = (f"{one.label} {replace(one, sigma=None)}" for one in self.figures)
        return self.doubts[0].title if self.doubts else self.verdict or next(figures, "Not finished")


def in_terms(part: Any, terms: Terms) -> Any:
    """A view, or any part of one, with every message in it worded in these terms."""
    if isinstance(part, str):
        return worded(part, terms)
    if isinstance(part, list | tuple):
        return [in_terms(one, terms) for one in part]
    if is_dataclass(part) and not isinstance(part, type):
        return replace(part, **{field.name: in_terms(getattr(part, field.name), terms) for field in fields(part)})
    return part
