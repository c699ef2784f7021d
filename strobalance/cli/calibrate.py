"""The `calibrate` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.errors import RigError, UsageError
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.options import JsonOption, PixelAspectOption

if TYPE_CHECKING:
    from strobalance.calibration import Calibration


def calibrate(
    photos: Annotated[
        list[Path] | None, typer.Argument(metavar="PHOTOS", help="Photos, folders or a video of a chessboard.")
    ] = None,
    corners: Annotated[
        str, typer.Option(metavar="AxB", help="The board's inner corners, where four squares meet.")
    ] = "9x6",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write lens.toml here, or name a .toml file.")] = None,
    board: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw a board to print (.pdf, .svg or .png), and do no more.")
    ] = None,
    radial_terms: Annotated[int, typer.Option(min=1, max=3, help="How many terms of radial distortion to fit.")] = 2,
    tangential: Annotated[bool, typer.Option("--tangential", help="Also fit tangential distortion.")] = False,
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make a lens file from pictures of a chessboard, or draw a board to print."""
    from calib.chessboard import Chessboard
    from calib.lens_file import save_lens
    from strobalance import calibration

    chessboard = Chessboard.parse(corners)
    if bool(photos) == bool(board):
        raise UsageError("Give either photos of a chessboard, or --board board.pdf to draw one to print.")
    if board:
        chessboard.save_sheet(board)
        if as_json:
            print_json({"board": board, "corners": str(chessboard)})
        else:
            say(f"Wrote {board}. Print it, photograph it, and run: strobalance calibrate PHOTOS --corners {chessboard}")
        return

    lens_path = _lens_path(out) if out else None
    with progress_bar("Finding the board") as progress:
        result = calibration.calibrate(photos or [], chessboard, radial_terms, tangential, pixel_aspect, progress)
    fit = result.fit
    if lens_path:
        save_lens(lens_path, fit.lens, f"Fitted to {len(fit.view_rms_px)} pictures, with {fit.rms_px:.2f} px RMS error")
    if as_json:
        print_json({**result.document(), "lens_file": lens_path})
    else:
        _print(result, lens_path)
    warn(result.warnings)


def _lens_path(out: Path) -> Path:
    from calib.lens_file import LENS_NAME, load_lens

    if out.suffix.lower() in (".yml", ".yaml", ".json", ".xml"):
        raise UsageError(f"--out {out}: lens files are written as TOML. Name a folder, or a file ending in .toml.")
    if out.suffix.lower() != ".toml":
        return out / LENS_NAME
    if out.exists():
        try:
            load_lens(out)
        except RigError:
            raise UsageError(f"--out {out}: that file exists and is not a lens file. Choose another name.") from None
    return out


def _print(result: "Calibration", lens_path: Path | None) -> None:
    fit, lens = result.fit, result.fit.lens
    for view in result.views:
        if view.reason and view.time_s is None:  # a video is expected to have many pictures of no use
            say(f"Left out {view.file}: {view.reason}")
    terms = (f"{name} {value:.4f}" for name in ("k1", "k2", "k3", "p1", "p2") if (value := getattr(lens, name)))
    print_table(
        ("Pictures", f"{len(fit.view_rms_px)} of {len(result.views)} used, {lens.width} x {lens.height}"),
        [
            ("Focal length", f"fx {lens.fx_px:.1f} px, fy {lens.fy_px:.1f} px, ± {fit.focal_sigma_px:.1f}"),
            ("Centre", f"cx {lens.cx_px:.1f} px, cy {lens.cy_px:.1f} px"),
            ("Distortion", ", ".join(terms)),
            ("Error", f"{fit.rms_px:.2f} px RMS"),
            ("Coverage", f"{fit.coverage:.0%} of the picture"),
        ],
    )
    if lens_path:
        say(f"\nWrote {lens_path}. Name it with --lens, or put it beside the rig file and make that file's first line:")
        say(f'lens = "{lens_path.name}"')
    else:
        say("\nNothing was saved. Add --out DIR to write the lens file.")
