"""The `accuracy` command."""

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


def accuracy(
    inputs: RunsArgument,
    rig: RigOption = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    mass_kg: MassOption = None,
    rpm: RpmOption = None,
    sigma_deg: SigmaOption = 1.0,
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Algorithm 3.2: the balancing accuracy over restarts.

    Leave the disc in place and start the machine again for each run. Make five runs or more.
    """
    with progress_bar("Measuring") as progress:
        result = strobalance.accuracy(
            inputs,
            rig=rig,
            lens=lens,
            corrections=corrections,
            mass_kg=mass_kg,
            rpm=rpm,
            sigma_deg=sigma_deg,
            pixel_aspect=pixel_aspect,
            progress=progress,
        )
    finish(result, print_scatter, as_json, out)
