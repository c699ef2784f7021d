"""Arguments and options as they are typed. Use one as a parameter's type, as in `out: OutOption = None`."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from strobalance.cli.failures import JSON_ASKED
from strobalance.options import Direction, FieldOrder, Options, Order, Test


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
JsonOption = Annotated[
    bool, typer.Option("--json", callback=_note_json, help="Print one JSON document and nothing else.")
]
OutOption = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the result's files here.")]
PixelAspectOption = Annotated[
    float | None,
    typer.Option(
        "--pixel-aspect",
        metavar="W:H",
        parser=_pixel_aspect,
        help="The shape of a video's pixels, where the file has it wrong: 16:11 for widescreen PAL, 40:33 for NTSC.",
    ),
]


def _counts(text: str) -> tuple[int, ...]:
    try:
        return tuple(map(int, str(text).replace(",", " ").split()))
    except ValueError:
        raise typer.BadParameter('write a count such as 3, or one for each state in quotes: "3 2 3".') from None


def _parse_grade(text: str) -> float:
    try:
        return float(text.strip().lstrip("Gg").replace(",", "."))
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a grade. Write it as 6.3 or G6.3.") from None


GradeOption = Annotated[
    float | None,
    typer.Option("--grade", metavar="G", parser=_parse_grade, help="The wanted balance grade in mm/s, as 6.3 or G6.3."),
]
MassOption = Annotated[
    float | None, typer.Option("--mass-kg", metavar="KG", help="The rotor's mass, for the force and the grade.")
]
RpmOption = Annotated[
    float | None, typer.Option("--rpm", metavar="N", help="Its working speed, for forces and grades.")
]


def quantity(unit: str, meaning: str) -> Any:
    return typer.Option(metavar=unit, help=meaning, show_default=False)


LensOption = Annotated[Path | None, quantity("FILE", "A lens file, in place of the one that the rig names.")]
# How each field of `Options` is typed.
FLAGS: dict[str, object] = {
    "rig": Annotated[Path | None, quantity("FILE", "The rig file. Default: the rig.toml with the input.")],
    "lens": LensOption,
    "corrections": Annotated[
        Path | None, quantity("FILE", "The corrections made in review. Default: those beside the input.")
    ],
    "sigma_deg": Annotated[float, typer.Option(metavar="DEG", help="The standard uncertainty of an angle in a table.")],
    "order": Annotated[
        Order | None, typer.Option(help="Sort the runs by capture times, the camera's numbers, or their names.")
    ],
    "burst_s": Annotated[
        float | None,
        quantity("S", "Photos so close in time are one start; 0 keeps all apart. Default: 10, if they agree."),
    ],
    "join": Annotated[
        bool | None,
        typer.Option("--join/--no-join", show_default=False, help="Read clips in a row as one take, or never do."),
    ],
    "fields": Annotated[
        FieldOrder | None, typer.Option(help="Which field of a frame is first. Default: as the pictures show.")
    ],
    "slow_motion": Annotated[float | None, quantity("N", "The video plays so many times slower than life.")],
    "frame_rate": Annotated[
        float | None, quantity("N", "Frames a second as filmed, for a TIFF stack, numbered stills or a clip.")
    ],
    "start_s": Annotated[float | None, quantity("S", "Begin this far into the video.")],
    "end_s": Annotated[float | None, quantity("S", "Stop this far into the video.")],
    "every": Annotated[int, typer.Option(metavar="N", help="Measure only every N-th field.")],
    "pixel_aspect": PixelAspectOption,
    "rotation": Annotated[
        Direction | None,
        typer.Option(help="The way the rotor turns as the camera sees it, for clips that do not show it."),
    ],
    "mass_kg": MassOption,
    "rpm": RpmOption,
    "grade": GradeOption,
    "tolerance_gmm": Annotated[
        float | None, quantity("GMM", "Stop under this unbalance. Default: by --grade, or 2 % of capacity.")
    ],
    "cut_radius_mm": Annotated[float | None, quantity("MM", "The radius of the cut, L.")],
    "density_g_cm3": Annotated[float | None, quantity("D", "Of the housing: aluminium 2.7, steel 7.85, brass 8.5.")],
    "flat_width_mm": Annotated[float | None, quantity("MM", "Give the depth of a flat this wide along the axis.")],
    "hole_diameter_mm": Annotated[float | None, quantity("MM", "Give the depth of a radial hole of this diameter.")],
    "made": Annotated[
        list[str] | None,
        quantity(
            "ANGLE:DEPTH",
            "A cut as it was made, in degrees from the mark and mm from the uncut rim. "
            "Repeat it for each. Add :flat10 or :hole6 if it had another shape. "
            "0:0 says that none was made. Default: those entered in the page.",
        ),
    ],
    "starts": Annotated[
        Any,
        typer.Option(
            metavar="N",
            parser=_counts,
            help='Average so many runs for each state of the housing, or "3 2 3" for each its own count.',
        ),
    ],
    "trial_mass": Annotated[
        str | None, quantity("ANGLE:GRAMS", "The last run had this trial mass on, at the cut's radius.")
    ],
    "disc_off": Annotated[
        bool | None, typer.Option("--disc-off", show_default=False, help="The disc was off in these runs.")
    ],
    "not_mirrored": Annotated[
        bool | None, typer.Option("--not-mirrored", show_default=False, help="A front camera did not mirror these.")
    ],
    "sizes_right": Annotated[
        bool | None, typer.Option("--sizes-right", show_default=False, help="The rig's lengths were measured again.")
    ],
    "screw_holes": Annotated[int | None, quantity("N", "Split the mass to add between two of so many even holes.")],
    "screw_radius_mm": Annotated[float | None, quantity("MM", "The radius of those holes.")],
    "screw_angle_deg": Annotated[float | None, quantity("DEG", "The first hole's angle from the mark. Default: 0.")],
    "mounts": Annotated[int | None, quantity("N", "Mountings in the full turn. Default: one for each run.")],
    "anticlockwise": Annotated[
        bool | None,
        typer.Option(
            "--anticlockwise/--clockwise",
            show_default=False,
            help="Which way the disc was turned, as the camera sees it. Default: clockwise.",
        ),
    ],
    "one_test": Annotated[
        bool | None, typer.Option("--one-test", show_default=False, help="A card's runs are all of one test.")
    ],
    "study": Annotated[bool, typer.Option("--study/--no-study", help="Show the study's own figures beside them.")],
    "workers": Annotated[int | None, quantity("N", "Processes to use. Default: one a core.")],
    "test": Annotated[
        Test | None, typer.Option(help="Which test the runs are, where a folder does not remember its own.")
    ],
    "scheduler": Annotated[str | None, quantity("ADDRESS", "Use this Dask cluster, whose workers see the same files.")],
}

Command = Callable[..., None]


def keywords_of(function: Callable[..., object]) -> list[str]:
    """The options of a function in the Python API."""
    return [name for name in inspect.signature(function).parameters if name in FLAGS]


def with_flags(names: Sequence[str]) -> Callable[[Command], Command]:
    """Show a command's `options` parameter as these flags, and call it with them as one `Options`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def called(**given: Any) -> None:
            options = Options(**{name: given.pop(name) for name in names})
            command(options=options, **given)

        kind = inspect.Parameter.KEYWORD_ONLY
        flags = [
            inspect.Parameter(name, kind, default=getattr(Options, name), annotation=FLAGS[name]) for name in names
        ]
        shown: list[inspect.Parameter] = []
        for own in inspect.signature(command).parameters.values():
            shown += flags if own.name == "options" else [own.replace(kind=kind)]
        called.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
        called.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
        return called

    return decorate
