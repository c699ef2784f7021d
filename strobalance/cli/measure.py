"""The `measure` command."""

from pathlib import Path
from typing import Annotated

import typer

import strobalance
from strobalance.cli.console import progress_bar
from strobalance.cli.options import CorrectionsOption, JsonOption, LensOption, OutOption, RigOption
from strobalance.cli.results import finish, print_runs


def measure(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT", help="Photos, or folders of them.")],
    rig: RigOption = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Give the ball angles and the unbalance in each photo."""
    with progress_bar("Measuring") as progress:
        result = strobalance.measure(inputs, rig=rig, lens=lens, corrections=corrections, progress=progress)
    finish(result, print_runs, as_json, out)
