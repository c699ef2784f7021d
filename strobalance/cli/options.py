"""Options that several commands share. Use one as a parameter's type, as in `rig: RigOption = None`."""

from pathlib import Path
from typing import Annotated

import typer

from strobalance.cli.failures import JSON_ASKED


def _note_json(ctx: typer.Context, asked: bool) -> bool:
    ctx.meta[JSON_ASKED] = asked
    return asked


RunsArgument = Annotated[
    list[Path],
    typer.Argument(metavar="INPUT...", help="Photos, videos, angle tables (CSV, XLSX) or folders, in the order run."),
]
RigOption = Annotated[
    Path | None, typer.Option("--rig", metavar="FILE", help="The rig file. Default: rig.toml beside the input.")
]
LensOption = Annotated[
    Path | None, typer.Option("--lens", metavar="FILE", help="A lens file, in place of the one that the rig names.")
]
JsonOption = Annotated[
    bool, typer.Option("--json", callback=_note_json, help="Print one JSON document and nothing else.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the result's files here.")]
SigmaOption = Annotated[
    float, typer.Option("--sigma-deg", metavar="DEG", help="The standard uncertainty of an angle in a table.")
]
