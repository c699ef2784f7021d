"""Results go to stdout; warnings, errors and progress go to stderr. Names are never read as markup."""

import codecs
import io
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from strobalance.json_output import json_pieces

_SPELLINGS = {
    "°": " deg",
    "±": "+/-",
    "·": "*",
    "×": "x",
    "−": "-",
    "²": "2",
    "³": "3",
    "µ": "u",
    "…": "...",
    "≥": ">=",
}
_SPELLINGS |= {"α": "alpha", "β": "beta", "η": "eta", "σ": "sigma", "Δ": "d", "Ø": "dia. "}
# A file's name or content could otherwise steer the terminal.
_CONTROL_CHARACTERS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_SPELLINGS.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


def spell_out_missing_characters() -> None:
    """Keep printing where the console's code page lacks a character, as in a pipe on Windows."""
    codecs.register_error("strobalance", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="strobalance")


def say(text: str = "") -> None:
    print(_CONTROL_CHARACTERS.sub("?", text))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _to_stderr(f"Warning: {warning}")


def complain(message: str) -> None:
    _to_stderr(f"Error: {message}")


def _to_stderr(text: str) -> None:
    print(_CONTROL_CHARACTERS.sub("?", text), file=sys.stderr)


def print_json(result: Any) -> None:
    """Print a dataclass or mapping as the command's one document."""
    sys.stdout.writelines(json_pieces(result))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print plain columns. The last cell of a short row runs on, which suits a reason."""
    lines = [headers, *rows]
    widths = [
        max(len(line[column]) for line in lines if len(line) == len(headers) or column < len(line) - 1)
        for column in range(len(headers))
    ]
    for line in lines:
        say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=False)).rstrip())


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float | None], None]]:
    """Gives a function to call with the work done and its total (None if unknown).

    The bar shows the time left, appears at the first call and only on a terminal, and is wiped at the end.
    """
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False, refresh_per_second=4)
    task = bar.add_task(escape(label), total=None)

    def advance(done: float, total: float | None) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()

    try:
        yield advance
    finally:
        bar.stop()
