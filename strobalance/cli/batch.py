"""The `batch` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import strobalance
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.failures import INTERRUPTED, fail
from strobalance.cli.options import CorrectionsOption, JsonOption, LensOption, PixelAspectOption
from strobalance.cli.track import EveryOption, RotationOption

if TYPE_CHECKING:
    from strobalance.batches.summary import Item


def batch(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A tree of clips and photo sets, such as a card.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the results and summary.csv here.")],
    rig: Annotated[
        Path | None, typer.Option("--rig", metavar="FILE", help="One rig file for all. Default: the nearest rig.toml.")
    ] = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    every: EveryOption = 1,
    pixel_aspect: PixelAspectOption = None,
    rotation: RotationOption = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Processes to use. Default: one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster, whose workers see the same files.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Measure every clip and photo set under a folder. The same command resumes after a stop."""
    if scheduler:
        import logging

        # Dask logs tracebacks of what we go on to report in words.
        logging.disable()
    try:
        with progress_bar("Measuring") as progress:
            result = strobalance.batch(
                folder,
                out,
                rig=rig,
                lens=lens,
                corrections=corrections,
                every=every,
                pixel_aspect=pixel_aspect,
                rotation=rotation,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt:
        fail("Stopped before the end. Run the same command to go on from here.", INTERRUPTED)
    if as_json:
        print_json(result)
    else:
        print_table(["Input", "Rig", "Runs", "Mean unbalance", "Mean deviation", "Settling"], map(_row, result.items))
        failed = sum(item.error is not None for item in result.items)
        kept = f" ({result.reused} kept from an earlier batch)" if result.reused else ""
        say(f"\n{len(result.items) - failed} done{kept}, {failed} failed.")
        say(f"The files are in {out}: open report.html first.")
    warn(result.warnings)
    warn(f"{item.path} failed: {item.error}" for item in result.items if item.error and as_json)
    if result.error:
        fail(result.error)


def _row(item: "Item") -> list[str]:
    if item.error:
        return [item.path, f"failed: {item.error}"]
    good = [run for run in item.runs if run.status == "ok"]
    figures = (
        (item.mean_unbalance_gmm, "at least " * any(run.at_least for run in good) + "{:.1f} g·mm"),
        (item.mean_deviation_pct, "{:.1f} %"),
        (item.mean_settling_s, "{:.2f} s"),
    )
    cells = ["" if value is None else form.format(value) for value, form in figures]
    return [item.path, item.rig or item.rig_file or "", f"{len(good)} of {len(item.runs)}", *cells]
