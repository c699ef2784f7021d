"""The commands that read a balancer: `measure`, `cut`, `spread`, `accuracy`, `track`, `batch` and `compare`."""

from pathlib import Path
from typing import Annotated

import typer

from basics.errors import UsageError
from strobalance import api
from strobalance.cli.console import progress_bar
from strobalance.cli.failures import INTERRUPTED, fail
from strobalance.cli.flags import JsonOption, OutOption, RunsArgument, keywords_of, with_flags
from strobalance.cli.printing import finish, measured, show
from strobalance.options import Options
from strobalance.view import view_of


@with_flags(keywords_of(api.measure))
def measure(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT", help="Photos, or folders of them.")],
    options: Options,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Give the ball angles and the unbalance in each photo."""
    from strobalance.answers.measure import measure as answer

    finish(measured(answer, inputs, options, out), as_json, out)


@with_flags(keywords_of(api.cut))
def cut(inputs: RunsArgument, options: Options, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Algorithm 2.1: where and how much to cut to balance the housing.

    Run the housing with no disc. Give every run so far, and with --made every cut: a depth starts from the metal
    that is left. What was entered in the page counts, and options override it.
    """
    from strobalance.answers.cut.history import cut as answer

    finish(measured(answer, inputs, options, out), as_json, out)


@with_flags(keywords_of(api.spread))
def spread(inputs: RunsArgument, options: Options, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Algorithm 3.1: the spread of the unbalance over remounts, and the disc's and spindle's parts.

    Put the mark on the disc. Mount the disc N times, turned clockwise by a further 360°/N each time.
    """
    from strobalance.answers.scatter import spread as answer

    finish(measured(answer, inputs, options, out), as_json, out)


@with_flags(keywords_of(api.accuracy))
def accuracy(inputs: RunsArgument, options: Options, as_json: JsonOption = False, out: OutOption = None) -> None:
    """Algorithm 3.2: the balancing accuracy over restarts.

    Leave the disc in place and start the machine again for each run. Make five runs or more.
    """
    from strobalance.answers.scatter import accuracy as answer

    finish(measured(answer, inputs, options, out), as_json, out)


@with_flags(keywords_of(api.track))
def track(
    video: Annotated[
        Path, typer.Argument(metavar="VIDEO", help="A clip as it came from the camera, or with --frame-rate, stills.")
    ],
    options: Options,
    as_json: JsonOption = False,
    out: OutOption = None,
    overlay_video: Annotated[
        bool, typer.Option("--overlay-video", help="With --out, also write the overlays as a video. This is slow.")
    ] = False,
) -> None:
    """Follow the balls through a strobe video: angles against time, states and runs."""
    from strobalance.answers.track import track as answer

    if overlay_video and out is None:
        raise UsageError("--overlay-video needs a folder to write to. Add --out DIR.")
    finish(measured(answer, video, options, out), as_json, out, overlay_video)


@with_flags(keywords_of(api.batch))
def batch(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A tree of clips and photo sets, such as a card.")],
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Write the results and summary.csv here.")],
    options: Options,
    as_json: JsonOption = False,
) -> None:
    """Measure every clip and photo set under a folder. The same command resumes after a stop."""
    from strobalance.batches import dispatch

    if options.scheduler:
        import logging

        # Dask logs tracebacks of what we go on to report in words.
        logging.disable()
    try:
        with progress_bar("Measuring") as progress:
            result = dispatch.batch(folder, out, options, progress)
    except KeyboardInterrupt:
        fail("Stopped before the end. Run the same command to go on from here.", INTERRUPTED)
    show(result, view_of(result), as_json, out)


@with_flags(keywords_of(api.compare))
def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="FOLDER...", help="One for each test: photos, video or a table.")
    ],
    options: Options,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Put tests side by side, and say which of them differ by more than chance."""
    from strobalance.answers.compare import compare as answer

    finish(measured(answer, folders, options, out), as_json, out)
