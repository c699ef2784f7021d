"""What `stand` and `calc` share: options that take a quantity, and the way a result is shown."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

from calib.errors import UsageError
from strobalance.cli.console import print_json, say, warn
from strobalance.cli.failures import fail

Quantity = tuple[str, float | None, str]  # label, value, unit


def quantity(unit: str, meaning: str) -> Any:
    return typer.Option(metavar=unit, help=meaning, show_default=False)


def listed_numbers(option: str, texts: Sequence[str] | None) -> list[float] | None:
    """The values of an option that is repeated, or holds several. A lone comma is a decimal mark."""
    from strobalance.tables.numbers import parse_number

    numbers = []
    for word in re.split(r",?\s+|;", " ".join(texts or ())):
        number = parse_number(word) if word.count(",") + word.count(".") <= 1 else None
        if number is not None:
            numbers.append(number)
        elif word:
            raise UsageError(
                f'{option} has "{word:.40}". Give finite numbers with spaces between them, in quotes: "0 0.5 1".'
            )
    return numbers if texts else None


def figure(value: float) -> str:
    """Four significant figures, but every figure before the point."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{round(value, 9):z.4g}"


def known_figures(lines: Iterable[Quantity]) -> list[tuple[str, str]]:
    return [(label, f"{figure(value)} {unit}".rstrip()) for label, value, unit in lines if value is not None]


def show_figures(*lines: Quantity) -> None:
    """Print in columns, leaving out what is unknown."""
    known = known_figures(lines)
    width = max((len(label) for label, _ in known), default=0)
    for label, text in known:
        say(f"{label:{width}}  {text}")


def show(result: Any, as_json: bool, describe: Callable[[], None], saved_in: Path | None = None) -> None:
    """Print a dataclass or mapping, with its `warnings`, `notes` and `error` if it has any."""
    fields = dict(result if isinstance(result, Mapping) else vars(result))
    if as_json:
        print_json(fields)
    else:
        describe()
        for note in fields.get("notes", ()):
            say(f"Note: {note}")
        if saved_in is not None:
            say(f"\nThe files are in {saved_in}: open report.html first.")
    warn(fields.get("warnings", ()))
    if fields.get("error"):
        fail(fields["error"])
