"""The ending that the main commands share: write, print, warn, and set the exit status."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from calib.errors import OutputError
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.failures import fail

if TYPE_CHECKING:
    from strobalance.results import AccuracyResult, Result, SpreadResult

R = TypeVar("R", bound="Result")


def finish(result: R, show: Callable[[R], None], as_json: bool, out: Path | None, overlay_video: bool = False) -> None:
    """An answer whose files cannot be written is still printed."""
    if out is not None:
        from strobalance.report.output import save

        try:
            with progress_bar("Writing") as progress:
                save(result, out, progress, overlay_video=overlay_video)
        except OutputError as error:
            result, out = replace(result, error=" ".join(filter(None, (result.error, str(error))))), None
    if as_json:
        print_json(result)
    else:
        show(result)
        if out is not None:
            say(f"\nThe files are in {out}: open report.html first.")
    warn(f"{run.name} was rejected: {run.reason}" for run in result.machine_runs if run.reason and as_json)
    warn(result.warnings)
    if result.error:
        fail(result.error)


def print_runs(result: "Result", more_headers: Iterable[str] = (), more: dict[str, list[str]] | None = None) -> None:
    """A line for each run, with `more` cells by its name."""
    from strobalance.report import wording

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
        name = run.name + " (manual)" * run.manual
        rows.append([name, balls, wording.amount(run.unbalance), heavy, *(more or {}).get(run.name, ())])
    print_table(["Run", "Balls", "Unbalance", "Heavy spot", *more_headers], rows)
    if any(run.unbalance for run in result.machine_runs):
        say(wording.convention(result))


def print_answer(headline: str, details: list[tuple[str, str]]) -> None:
    say(f"\n{headline}")
    width = max(len(label) for label, _ in details)
    for label, text in details:
        say(f"  {label:<{width}}  {text}")


def print_scatter(result: "AccuracyResult | SpreadResult") -> None:
    from strobalance.report import wording

    deviations = {
        run.name: [
            f"{run.deviation_gmm:.1f} g·mm" + ("" if run.deviation_pct is None else f", {run.deviation_pct:.1f} %")
        ]
        for run in result.runs
    }
    print_runs(result, ["Deviation"] * bool(deviations), deviations)
    if result.runs:
        print_answer(wording.scatter_headline(result), wording.scatter_details(result))
