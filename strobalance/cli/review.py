"""The `review` command."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from strobalance.cli.console import say
from strobalance.cli.options import LensOption, PixelAspectOption


def review(
    inputs: Annotated[
        list[Path], typer.Argument(metavar="INPUT...", help="Photos, videos or folders, in the order run.")
    ],
    rig: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The rig file, or where to save a new one. Default: rig.toml beside the input."
        ),
    ] = None,
    lens: LensOption = None,
    corrections: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the corrections here. Default: beside the input.")
    ] = None,
    pixel_aspect: PixelAspectOption = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, show_default=False, help="Default: any free port.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
) -> None:
    """Check and correct the readings in your browser, or set up a rig by pointing.

    Corrections are saved as you make them, and every later command applies them. Nothing leaves this computer.
    """
    import threading
    import webbrowser

    from strobalance.review.server import serving
    from strobalance.review.session import Session

    session = Session(inputs, rig, lens, corrections, pixel_aspect)
    with serving(session, port) as server, suppress(KeyboardInterrupt):
        if not session.has_rig:
            say(f"There is no {session.rig_place} yet, so the page begins by setting one up.")
        say(f"Open this address in a browser on this computer:\n\n    {server.url}\n")
        say("Every change is saved at once. Press Ctrl+C here when you have finished.")
        sys.stdout.flush()
        if sys.stdout.isatty() and not no_browser:
            # Some browsers keep the call waiting until they are closed.
            threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
        server.serve_forever()
