"""What `stand` and `calc` share: options that take a quantity, and the way a result is shown."""

from collections.abc import Callable
from typing import Any

import typer

from strobalance.cli.console import print_json, say, warn


def quantity(unit: str, meaning: str) -> Any:
    return typer.Option(metavar=unit, help=meaning, show_default=False)


def figure(value: float) -> str:
    """Four significant figures, but every figure before the point."""
    return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def show_figures(*lines: tuple[str, float | None, str]) -> None:
    """Print (label, value, unit) in columns, leaving out what is unknown."""
    known = [(label, value, unit) for label, value, unit in lines if value is not None]
    width = max((len(label) for label, _, _ in known), default=0)
    for label, value, unit in known:
        say(f"{label:{width}}  {figure(value)} {unit}".rstrip())


def show(result: Any, as_json: bool, describe: Callable[[], None]) -> None:
    """Print the document or the description, with the result's `warnings` and `notes` if it has any."""
    warn(getattr(result, "warnings", ()))
    if as_json:
        print_json(result)
        return
    describe()
    for note in getattr(result, "notes", ()):
        say(f"Note: {note}")
