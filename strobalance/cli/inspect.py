"""The `inspect` command."""

from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strobalance.cli.console import print_json, print_table, progress_bar, warn
from strobalance.cli.options import JsonOption, PixelAspectOption

if TYPE_CHECKING:
    from strobalance.inspection import Inspection

_SOURCES = {
    "option": "from --pixel-aspect",
    "sidecar": "widescreen, from the .MOI file",
    "file": "from the file",
    "assumed": "the file does not say",
}
# Timestamps are rounded, often to a millisecond.
_EVEN_STEPS_S = 0.0011


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A photo or a video.")],
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show how a photo or video is read: size, rotation, fields, pixel shape and damage."""
    from strobalance.inspection import inspect_file

    with progress_bar("Reading") as progress:
        found = inspect_file(file, pixel_aspect, progress)
    if as_json:
        print_json(found)
    else:
        print_table(("File", found.file), _lines(found))
    warn(found.warnings)


def _lines(found: "Inspection") -> list[tuple[str, str]]:
    turns = ["mirrored"] * found.mirrored + [f"turned {found.rotation_deg}° clockwise"] * bool(found.rotation_deg)
    lines = [
        (
            "Kind",
            ", ".join(filter(None, (found.kind, found.format, found.codec, "colour" if found.colour else "grey"))),
        ),
        ("Stored", f"{found.stored_width} x {found.stored_height}"),
        ("Displayed", ", ".join([f"{found.width} x {found.height}", *turns])),
    ]
    if found.kind == "photo":
        focal = f"{found.focal_px:.0f} px, from EXIF" if found.focal_px else "not known"
        return [*lines, ("Camera", found.camera or "not known"), ("Focal length", focal)]
    shape = Fraction(found.pixel_aspect).limit_denominator(200)
    pictures = f"fields, interlaced, {found.field_order}" if found.field_order else "frames, progressive"
    lines += [
        ("Pixel shape", f"{shape.numerator}:{shape.denominator} ({_SOURCES[found.pixel_aspect_source or 'assumed']})"),
        ("Pictures", f"{found.samples} {pictures}"),
        ("Length", f"{found.duration_s:.2f} s"),
    ]
    if found.shortest_step_s and found.longest_step_s and found.duration_s:
        rate = f"{found.samples / found.duration_s:.2f} a second"
        if found.longest_step_s - found.shortest_step_s > _EVEN_STEPS_S:
            rate += f" on average; {1000 * found.shortest_step_s:.1f} to {1000 * found.longest_step_s:.1f} ms apart"
        lines.append(("Rate", rate))
    return lines
