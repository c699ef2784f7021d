"""A view as the console lays it out, and the steps that commands share: measure, write, print, set the exit status."""

import re
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from basics.errors import OutputError, UsageError
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.failures import fail
from strobalance.options import Options
from strobalance.view import view_of

if TYPE_CHECKING:
    from strobalance.answers.results import AnyResult
    from strobalance.view.model import View

LINE_LETTERS = 100


def measured(answer: Callable[..., "AnyResult"], inputs: Any, options: Options, out: Path | None) -> "AnyResult":
    """An earlier result in `out` is removed first, since the work may fail or be stopped."""
    if out is not None:
        from strobalance.report.folder import withdraw

        warn(withdraw(out, inputs if isinstance(inputs, list) else [inputs]))
    with progress_bar("Measuring") as progress:
        return answer(inputs, options, progress)


def finish(result: "AnyResult", as_json: bool, out: Path | None, overlay_video: bool = False) -> None:
    """Write a result's files, and show it. One whose files cannot be written is still printed."""
    view = view_of(result)
    if out is not None:
        from strobalance.report.save import write_result

        try:
            with progress_bar("Writing") as progress:
                write_result(result, view, out, progress, overlay_video)
        except OutputError as error:
            result, out = replace(result, error=" ".join(filter(None, (result.error, str(error))))), None
    show(result, view, as_json, out)


def show(result: Any, view: "View", as_json: bool, saved_in: Path | None = None) -> None:
    """The document or the view on stdout, and the warnings on stderr. A result with an `error` exits with status 1."""
    error = getattr(result, "error", None)
    if as_json:
        print_json(result)
        warn([*view.rejections, *(doubts.subject + check for doubts in view.doubts for check in doubts.checks)])
    else:
        print_view(replace(view, headline="") if error and not view.answered else view)
        if saved_in is not None:
            say(f"\nThe files are in {saved_in}: open report.html first.")
    warn([*view.warnings, *view.hazards])
    if error:
        fail(error)


def print_view(view: "View") -> None:
    for doubts in view.doubts:
        for place, check in enumerate(doubts.checks):
            words = f"{doubts.title.upper()}. " * (place == 0) + doubts.subject + check
            say(textwrap.fill(words, LINE_LETTERS, break_on_hyphens=False, break_long_words=False) + "\n")
    for table in (table for table in view.tables if table.brief_columns != 0):
        headers = table.headers[: table.brief_columns]
        print_table(headers, ([str(cell) for cell in row[: len(headers)]] for row in table.rows))
        say()
    if view.headline:
        say(view.headline)
    width, indent = max((len(one.label) for one in view.details), default=0), "  " * bool(view.headline)
    for one in view.details:
        say(f"{indent}{one.label:<{width}}  {one.text}")
    for line in (*view.remarks, *view.safety, *view.notes):
        say(line)


def listed_numbers(option: str, texts: Sequence[str] | None) -> list[float] | None:
    """The values of an option that is repeated, or holds several. A lone comma is a decimal mark."""
    from strobalance.inputs.tables.cells import parse_number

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
