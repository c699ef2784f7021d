"""Options that several commands share. Use one as a parameter's type, as in `rig: RigOption = None`."""

from pathlib import Path
from typing import Annotated

import typer

from strobalance.cli.failures import JSON_ASKED


def _note_json(ctx: typer.Context, asked: bool) -> bool:
    ctx.meta[JSON_ASKED] = asked
    return asked


def _pixel_aspect(text: str) -> float:
    wide, _, high = text.replace("/", ":").replace(",", ".").partition(":")
    try:
        aspect = float(wide) / float(high or 1)
    except (ValueError, ZeroDivisionError):
        raise typer.BadParameter("write a ratio such as 16:11, or a number such as 1.455.") from None
    if aspect == 16 / 9:
        raise typer.BadParameter("16:9 is the picture's shape. Its pixels are 16:11 in PAL, and 40:33 in NTSC.")
    return aspect


RunsArgument = Annotated[
    list[Path],
    typer.Argument(metavar="INPUT", help="Photos, videos, angle tables (CSV, XLSX) or folders, in the order run."),
]
RigOption = Annotated[
    Path | None, typer.Option("--rig", metavar="FILE", help="The rig file. Default: rig.toml beside the input.")
]
LensOption = Annotated[
    Path | None, typer.Option("--lens", metavar="FILE", help="A lens file, in place of the one that the rig names.")
]
CorrectionsOption = Annotated[
    Path | None,
    typer.Option(
        "--corrections", metavar="FILE", help="The corrections made in review. Default: those beside the input."
    ),
]
JsonOption = Annotated[
    bool, typer.Option("--json", callback=_note_json, help="Print one JSON document and nothing else.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the result's files here.")]
SigmaOption = Annotated[
    float, typer.Option("--sigma-deg", metavar="DEG", help="The standard uncertainty of an angle in a table.")
]
PixelAspectOption = Annotated[
    float | None,
    typer.Option(
        "--pixel-aspect",
        metavar="W:H",
        parser=_pixel_aspect,
        help="The shape of a video's pixels, where the file has it wrong: 16:11 for widescreen PAL, 40:33 for NTSC.",
    ),
]
