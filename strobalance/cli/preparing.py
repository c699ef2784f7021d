"""The commands that open the page or prepare for it: `app`, `review`, `inspect`, `calibrate` and `check-camera`."""

import os
import sys
from contextlib import ExitStack, suppress
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from basics.errors import RigError, UsageError
from strobalance.cli.console import print_json, print_table, progress_bar, say, warn
from strobalance.cli.flags import JsonOption, LensOption, OutOption, PixelAspectOption, with_flags
from strobalance.cli.printing import finish, measured, print_view
from strobalance.options import OVERRIDES, Options
from strobalance.view import view_of

if TYPE_CHECKING:
    from strobalance.app.workspace.open_tests import OpenTests
    from strobalance.inputs.inspect import Entry, Inspection

_SOURCES = {
    "option": "from --pixel-aspect",
    "sidecar": "widescreen, from the .MOI file",
    "file": "from the file",
    "assumed": "the file does not say",
}
_FIELD_SOURCES = {"option": "from --fields", "pictures": "as the pictures show", "file": "as the file says"}
# Timestamps are rounded, often to a millisecond.
_EVEN_STEPS_S = 0.0011


PortOption = Annotated[
    int, typer.Option(metavar="N", min=0, max=65535, show_default=False, help="Default: any free port.")
]
NoBrowserOption = Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")]


def app(
    folder: Annotated[Path | None, typer.Argument(metavar="[FOLDER]", help="Open this folder at once.")] = None,
    shortcut: Annotated[
        bool, typer.Option("--shortcut", help="Put a shortcut to the app on the desktop, and do no more.")
    ] = False,
    port: PortOption = 0,
    no_browser: NoBrowserOption = False,
) -> None:
    """Do the whole job in your browser, from a folder of pictures to the cut sheet or the report."""
    from strobalance.app.desktop.launch import running_page
    from strobalance.app.places import memory_folder

    if shortcut:
        from strobalance.app.desktop.shortcut import make_shortcut

        say(f"Made {make_shortcut()}. Double-click it to start Strobalance.")
        return
    if not port and (url := running_page(memory_folder(), folder)):
        say(f"Strobalance is running already, at this address:\n\n    {url}")
        if not no_browser:
            import webbrowser

            webbrowser.open(url)
        return

    from strobalance.app.workspace.open_tests import OpenTests

    tests = OpenTests(memory_folder())
    _serve(tests, tests.open(folder) if folder else None, port, no_browser)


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
    port: PortOption = 0,
    no_browser: NoBrowserOption = False,
) -> None:
    """Check and correct the readings in your browser, or set up a rig by pointing.

    Corrections are saved as you make them, and every later command applies them. Nothing leaves this computer.
    """
    from strobalance.app.workspace.open_tests import OpenTests

    tests, given = OpenTests(), Options(rig=rig, lens=lens, corrections=corrections, pixel_aspect=pixel_aspect)
    snapshot = tests.review(inputs, given).snapshot
    if not (contents := snapshot.require_contents()).has_rig:
        say(f"There is no {contents.rig_place} yet, so the page begins by setting one up.")
    _serve(tests, snapshot.key, port, no_browser)


def _serve(tests: "OpenTests", key: str | None, port: int, no_browser: bool) -> None:
    from strobalance.app.desktop.launch import announced, open_browser
    from strobalance.app.web.server import serving

    with serving(tests, port) as server, suppress(KeyboardInterrupt), ExitStack() as running:
        if tests.memory:
            running.enter_context(announced(tests.memory, server.url))
        url = server.url + (f"t/{key}/" if key else "")
        say(f"Open this address in a browser on this computer:\n\n    {url}\n")
        say("Every change is saved at once. When you have finished, press Quit there, or Ctrl+C here.")
        sys.stdout.flush()
        if not no_browser and (tests.memory or sys.stdout.isatty()):
            open_browser(url)
        server.serve_forever()


@with_flags(["pixel_aspect", *OVERRIDES])
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A photo, a video or a folder.")],
    options: Options,
    as_json: JsonOption = False,
) -> None:
    """Show how a file or folder is read: order, takes, size, fields, time, depth and damage."""
    from strobalance.inputs.inspect import FolderInspection, inspect_file, inspect_folder

    is_folder = os.path.isdir(file)  # noqa: PTH112 (never raises)
    with progress_bar("Reading") as progress:
        found = inspect_folder(file, options, progress) if is_folder else inspect_file(file, options, progress)
    if as_json:
        print_json(found)
    elif isinstance(found, FolderInspection):
        print_table(["File", "Taken", "Read as"], map(_entry_row, found.files))
        if found.order:
            say(f"The files are in order {found.order}.")
    else:
        print_table(("File", found.file), _inspection_lines(found))
    warn(found.warnings)


def _entry_row(entry: "Entry") -> list[str]:
    name, found = Path(entry.file).name, entry.inspection
    if found is None:
        return [name, "", f"a rejected run: {entry.error}"]
    lines = dict(_inspection_lines(found))
    facts = [lines[key] for key in ("Kind", "Displayed", "Pages", "Pictures", "Depth", "Slow motion") if key in lines]
    facts += [f"one take with {Path(entry.same_take_as).name}"] if entry.same_take_as else []
    facts += [f"one start with {Path(entry.same_start_as).name}, if their balls agree"] if entry.same_start_as else []
    return [name, found.taken or "not known", "; ".join(facts)]


def _inspection_lines(found: "Inspection") -> list[tuple[str, str]]:
    turns = ["mirrored"] * found.mirrored + [f"turned {found.rotation_deg}° clockwise"] * bool(found.rotation_deg)
    lines = [
        (
            "Kind",
            ", ".join(filter(None, (found.kind, found.format, found.codec, "colour" if found.colour else "grey"))),
        ),
        ("Stored", f"{found.stored_width} x {found.stored_height}"),
        ("Displayed", ", ".join([f"{found.width} x {found.height}", *turns])),
    ]
    lines += [("Taken", found.taken)] if found.taken else []
    lines += [("Depth", f"{found.bits} bits")] * (found.bits != 8)
    if found.kind == "photo":
        lines += [("Pages", f"{found.samples} pages, each a photo")] * (found.samples > 1)
        focal = f"{found.focal_px:.0f} px, from EXIF" if found.focal_px else "not known"
        return [*lines, ("Camera", found.camera or "not known"), ("Focal length", focal)]
    shape = Fraction(found.pixel_aspect).limit_denominator(200)
    pictures = f"fields, interlaced, {found.field_order}" if found.field_order else "frames, progressive"
    lines += [
        ("Pixel shape", f"{shape.numerator}:{shape.denominator} ({_SOURCES[found.pixel_aspect_source or 'assumed']})"),
        ("Pictures", f"{found.samples} {pictures} ({_FIELD_SOURCES[found.fields_source or 'file']})"),
        ("Length", f"{found.duration_s:.2f} s"),
    ]
    if found.shortest_step_s and found.longest_step_s and found.duration_s:
        rate = f"{found.samples / found.duration_s:.2f} a second"
        if found.longest_step_s - found.shortest_step_s > _EVEN_STEPS_S:
            rate += f" on average; {1000 * found.shortest_step_s:.1f} to {1000 * found.longest_step_s:.1f} ms apart"
        lines.append(("Rate", rate))
    if found.fields_alike:
        lines.append(("Fields", "both of a frame show one instant, and give the same angles"))
    if found.slow_motion:
        lines.append(("Slow motion", f"it plays {found.slow_motion:g} times slower than life"))
    if found.goes_on_in:
        lines.append(("Goes on in", ", ".join(Path(file).name for file in found.goes_on_in)))
    return lines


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
    radial_terms: Annotated[
        int, typer.Option(metavar="N", min=1, max=3, help="How many terms of radial distortion to fit.")
    ] = 2,
    tangential: Annotated[bool, typer.Option("--tangential", help="Also fit tangential distortion.")] = False,
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
) -> None:
    """Make a lens file from pictures of a chessboard, or draw a board to print."""
    from calib.board.chessboard import Chessboard
    from calib.lens_file import save_lens
    from strobalance.answers.results import StandResult
    from strobalance.inputs.calibrate import calibrate as fit_to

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
        result = fit_to(photos or [], chessboard, radial_terms, tangential, pixel_aspect, progress)
    if lens_path:
        save_lens(lens_path, result.fit.lens, result.note)
    if as_json:
        print_json({**result.more_keys(), "lens_file": lens_path})
    else:
        print_view(view_of(StandResult(command="calibrate", found=result, settings={})))
        if lens_path:
            say(f"\nWrote {lens_path}. Name it with --lens, or put it beside the rig file, and begin that with:")
            say(f'lens = "{lens_path.name}"')
        else:
            say("\nNothing was saved. Add --out DIR to write the lens file.")
    warn(result.warnings)


@with_flags(["rig", "lens", "corrections", "order", "pixel_aspect", "fields"])
def check_camera(
    inputs: Annotated[list[Path], typer.Argument(metavar="PHOTOS", help="Six photos, their folder, or a short clip.")],
    options: Options,
    save: Annotated[bool, typer.Option("--save", help="Keep the result in the rig file, for later results.")] = False,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find your camera's real error, and whether it mirrors.

    Unplug the machine, and hold the balls with grease. Between photos, turn the rotor clockwise by a sixth, by hand.
    """
    from basics.atomic import write_text
    from calib.rig_file import load_rig, read_rig_text
    from calib.rig_text import rig_text
    from strobalance.answers.camera import check_camera as answer
    from strobalance.answers.results import CameraResult

    result = measured(answer, inputs, options, out)
    if save and isinstance(result, CameraResult) and not result.error and (file := result.rig_file):
        rig = load_rig(file).model_copy(update={"camera": result.for_rig})
        write_text(file, rig_text(rig, old_text=read_rig_text(file)))
    finish(result, as_json, out)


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
