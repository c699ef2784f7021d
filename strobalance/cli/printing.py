"""Results as the console shows them, and the ending that commands share: write, print, warn, set the exit status."""

import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from basics.errors import OutputError, UsageError
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.failures import fail
from strobalance.json_output import fields_of
from strobalance.report.findings import Findings, Quantity, Report, known_figures, save_findings

if TYPE_CHECKING:
    from strobalance.answers.results import AccuracyResult, Item, Result, SpreadResult

R = TypeVar("R", bound="Result")

_HOW_TO_SAY = {
    "disc_on": "Give --disc-off.",
    "wrong_size": "If the rig proves right, give --sizes-right.",
    "breached": "Use the page, or --made with the cut command.",
}


def begin(out: Path | None, inputs: Sequence[Path]) -> None:
    """The work may fail or be stopped, and must not leave an outdated result."""
    if out is not None:
        from strobalance.report.folder import withdraw

        warn(withdraw(out, inputs))


def finish(result: R, show: Callable[[R], None], as_json: bool, out: Path | None, overlay_video: bool = False) -> None:
    """An answer whose files cannot be written is still printed."""
    if out is not None:
        from strobalance.report.save import save

        try:
            with progress_bar("Writing") as progress:
                save(result, out, progress, overlay_video=overlay_video)
        except OutputError as error:
            result, out = replace(result, error=" ".join(filter(None, (result.error, str(error))))), None
    if as_json:
        print_json(result)
    else:
        print_doubts(result)
        show(result)
        if out is not None:
            say(f"\nThe files are in {out}: open report.html first.")
    warn(f"{run.name} was rejected: {run.reason}" for run in result.machine_runs if run.reason and as_json)
    if as_json:
        warn(result.checks)
    warn(result.other_warnings)
    if result.error:
        fail(result.error)


def print_doubts(result: "Result | Item", subject: str = "") -> None:
    from strobalance.view.wording import doubt_title

    for place, (doubt, check) in enumerate(zip(result.doubts, result.checks, strict=True)):
        title = f"{doubt_title(result.doubts, result).upper()}. " * (place == 0)
        words = f"{title}{subject}{check} {_HOW_TO_SAY.get(doubt, '')}"
        say(textwrap.fill(words, 100, break_on_hyphens=False, break_long_words=False) + "\n")


def print_runs(result: "Result", more_headers: Iterable[str] = (), more: dict[str, list[str]] | None = None) -> None:
    """A line for each run, with `more` cells by its name."""
    from strobalance.view import wording

    rows = []
    for run in result.machine_runs:
        if run.unbalance is None:
            rows.append([run.name, f"rejected: {run.reason}"])
            continue
        balls = " ".join(f"{wording.degrees(ball.angle_deg):>6}" for ball in run.balls)
        balls += f" ± {wording.with_doubt(max(ball.sigma_deg for ball in run.balls), None, 1)}°"
        heavy = "none" if run.unbalance.vector.near_zero else "unknown"
        if run.unbalance.angle_deg is not None:
            heavy = wording.direction(run.unbalance.angle_deg, run.unbalance.sigma_deg)
        name = run.name + (f" ({', '.join(tags)})" if (tags := wording.tags(run)) else "")
        rows.append([name, balls, wording.amount(run.unbalance), heavy, *(more or {}).get(run.name, ())])
    print_table(["Run", "Balls", "Unbalance", "Heavy spot", *more_headers], rows)
    if result.order:
        say(wording.order_sentence(result.order))
    if any(run.unbalance for run in result.machine_runs):
        say(wording.convention(result))


def print_answer(headline: str, details: list[tuple[str, str]]) -> None:
    say(f"\n{headline}")
    width = max(len(label) for label, _ in details)
    for label, text in details:
        say(f"  {label:<{width}}  {text}")


def print_scatter(result: "AccuracyResult | SpreadResult") -> None:
    from strobalance.view import wording

    deviations = {
        run.name: [
            f"{run.deviation_gmm:.1f} g·mm" + ("" if run.deviation_pct is None else f", {run.deviation_pct:.1f} %")
        ]
        for run in result.runs
    }
    print_runs(result, ["Deviation"] * bool(deviations), deviations)
    if result.runs:
        print_answer(wording.scatter_headline(result), wording.scatter_details(result))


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


def show_figures(*lines: Quantity) -> None:
    """Print in columns, leaving out what is unknown."""
    known = known_figures(lines)
    width = max((len(label) for label, _ in known), default=0)
    for label, text in known:
        say(f"{label:{width}}  {text}")


def show(result: Any, as_json: bool, describe: Callable[[], None], saved_in: Path | None = None) -> None:
    """Print a dataclass or mapping, with its `warnings`, `notes` and `error` if it has any."""
    fields = fields_of(result)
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


def present(
    document: Mapping[str, Any], findings: Findings, as_json: bool, out: Path | None, report: Callable[[], Report]
) -> None:
    """An answer that cannot be saved is still printed."""
    if out is not None:
        try:
            save_findings(document, findings, report(), out)
        except OutputError as error:
            document, out = {**document, "error": f"{document.get('error') or ''} {error}".strip()}, None
    show(document, as_json, partial(_print_findings, findings), out)


def _print_findings(findings: Findings) -> None:
    if findings.rows:
        print_table(findings.headers, findings.rows)
    if findings.rows and findings.figures:
        say()
    show_figures(*findings.figures)
    for remark in findings.remarks:
        say(remark)
