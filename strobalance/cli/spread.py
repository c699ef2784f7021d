"""The `spread` command."""

from typing import Annotated

import typer

import strobalance
from strobalance.cli.console import progress_bar
from strobalance.cli.options import (
    CorrectionsOption,
    JsonOption,
    LensOption,
    OutOption,
    PixelAspectOption,
    RigOption,
    RunsArgument,
    SigmaOption,
)
from strobalance.cli.results import finish, print_scatter
from strobalance.cli.rotor import MassOption, RpmOption


def spread(
    inputs: RunsArgument,
    rig: RigOption = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    mounts: Annotated[
        int | None, typer.Option(metavar="N", help="Mountings in the full turn. Default: one for each run.")
    ] = None,
    anticlockwise: Annotated[
        bool, typer.Option("--anticlockwise", help="The disc was turned anticlockwise, as the camera sees it.")
    ] = False,
    mass_kg: MassOption = None,
    rpm: RpmOption = None,
    sigma_deg: SigmaOption = 1.0,
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Algorithm 3.1: the spread of the unbalance over remounts, and the disc's and spindle's parts.

    Put the mark on the disc. Mount the disc N times, turned clockwise by a further 360°/N each time.
    """
    with progress_bar("Measuring") as progress:
        result = strobalance.spread(
            inputs,
            rig=rig,
            lens=lens,
            corrections=corrections,
            mounts=mounts,
            anticlockwise=anticlockwise,
            mass_kg=mass_kg,
            rpm=rpm,
            sigma_deg=sigma_deg,
            pixel_aspect=pixel_aspect,
            progress=progress,
        )
    finish(result, print_scatter, as_json, out)
