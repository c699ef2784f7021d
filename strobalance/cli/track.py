"""The `track` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import strobalance
from calib.errors import UsageError
from strobalance.cli.console import print_table, progress_bar, say
from strobalance.cli.options import CorrectionsOption, JsonOption, LensOption, OutOption, PixelAspectOption, RigOption
from strobalance.cli.results import finish, print_runs
from strobalance.takes.settings import Direction

if TYPE_CHECKING:
    from strobalance.takes.result import TrackResult
    from strobalance.takes.runs import VideoRun

EveryOption = Annotated[int, typer.Option("--every", metavar="N", help="Measure only every N-th field.")]
RotationOption = Annotated[
    Direction | None,
    typer.Option(help="The way the rotor turns as the camera sees it, to tell lagging balls from leading ones."),
]
MOST_STATES_SHOWN = 8  # for each run


def track(
    video: Annotated[Path, typer.Argument(metavar="VIDEO", help="A clip, as it came from the camera.")],
    rig: RigOption = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    start_s: Annotated[float | None, typer.Option(metavar="S", help="Begin this far into the video.")] = None,
    end_s: Annotated[float | None, typer.Option(metavar="S", help="Stop this far into the video.")] = None,
    every: EveryOption = 1,
    pixel_aspect: PixelAspectOption = None,
    rotation: RotationOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    overlay_video: Annotated[
        bool, typer.Option("--overlay-video", help="With --out, also write the overlays as a video. This is slow.")
    ] = False,
) -> None:
    """Follow the balls through a strobe video: angles against time, states and runs."""
    if overlay_video and out is None:
        raise UsageError("--overlay-video needs a folder to write to. Add --out DIR.")
    with progress_bar("Tracking") as progress:
        result = strobalance.track(
            video,
            rig=rig,
            lens=lens,
            corrections=corrections,
            start_s=start_s,
            end_s=end_s,
            every=every,
            pixel_aspect=pixel_aspect,
            rotation=rotation,
            progress=progress,
        )
    finish(result, _show, as_json, out, overlay_video)


def _show(result: "TrackResult") -> None:
    say(f"{result.inputs[0].file.name}: {result.measured_fields} of {len(result.observations)} fields were measured.")
    if result.commonest_reason and result.measured_fields:
        say(f"The others, most often: {result.commonest_reason}.")
    if result.runs:
        say()
        print_runs(result, ["Settled", "Jitter"], {run.name: _settling(run) for run in result.runs})
        say()
        print_table(["Run", "From", "To", "State"], (row for pair in enumerate(result.runs, 1) for row in _rows(*pair)))
    elif result.measured_fields:
        say("Add --out DIR or --json for the angles and unbalance in each field.")


def _settling(run: "VideoRun") -> list[str]:
    if run.settling_s is None:
        return []
    return [f"after {run.settling_s:.2f} s" if run.settling_s else "from the start", f"{run.jitter_deg:.2f}°"]


def _rows(number: int, run: "VideoRun") -> list[list[str]]:
    from strobalance.report.wording import state_words

    rows = [[str(number), f"{part.start_s:.2f} s", f"{part.end_s:.2f} s", state_words(part)] for part in run.states]
    if len(rows) > MOST_STATES_SHOWN:
        half = MOST_STATES_SHOWN // 2
        rows[half : 1 - half] = [[str(number), rows[half][1], rows[-half][2], "changing; --out lists every state"]]
    return rows
