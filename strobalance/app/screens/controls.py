"""Fields, buttons and groups of them, which static/page/fields.js lays out. A field holds text, and is parsed here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from basics.errors import UsageError

Part = dict[str, Any]
Texts = Mapping[str, str]  # what the user has typed or chosen, by the field's name
Choices = Iterable[tuple[str, str]]  # each value, with its label


def number(name: str, label: str, value: float | str | None, unit: str = "", blank: str = "", **more: Any) -> Part:
    """`blank` is what an empty field stands for. With `only_if=(name, value)`, any part depends on a choice."""
    return {
        "kind": "number",
        "name": name,
        "label": label,
        "value": text_of(value),
        "unit": unit,
        "blank": blank,
    } | more


def text(name: str, label: str, value: str | None, blank: str = "", most_letters: int = 200) -> Part:
    return number(name, label, value, blank=blank, kind="text", most_letters=most_letters)


def choice(name: str, label: str, value: object, choices: Choices, kind: Literal["choice", "radio"] = "choice") -> Part:
    return {"kind": kind, "name": name, "label": label, "value": text_of(value), "choices": list(choices)}


def action(label: str, route: str | None = None, values: Mapping[str, Any] | None = None, **more: Any) -> Part:
    """A button that posts `values` to `route`. Within a form, it only sets the fields that `values` names.

    With `form`, that form is filled in first. It may also open a `file` of the result, an `address`, or a `run`.
    """
    return {"kind": "action", "label": label, "route": route, "values": values or {}} | more


def words(label: str, kind: Literal["words", "heading", "small", "note"] = "words") -> Part:
    return {"kind": kind, "label": label}


def group(*parts: Part | None, kind: str = "part", **more: Any) -> Part:
    """A "fold" is closed at first, and a "row" has its fields side by side. Any other kind is a class for the style."""
    return {"kind": kind, "parts": present(*parts)} | more


def present(*parts: Part | None) -> list[Part]:
    return [part for part in parts if part]


def text_of(value: object) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def typed_number(typed: str, label: str) -> float | None:
    """None for an empty field. A decimal comma or a degree sign will do. Raises UsageError, naming the field."""
    plain = typed.strip().rstrip("°º˚ ").replace(",", ".").replace("−", "-")
    if typed.strip() and not re.fullmatch(r"[-+]?(\d{1,12}\.?\d*|\.\d+)([eE]-\d\d?)?", plain):
        raise UsageError(f"{label}: “{typed}” is not a number. Write it in digits alone, as in 2.5.")
    return None if not plain else int(plain) if plain.lstrip("+-").isdecimal() else float(plain)
