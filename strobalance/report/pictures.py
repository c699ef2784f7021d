"""The pictures in a report: the overlays, small enough to be mailed, and the rotor's portrait."""

from __future__ import annotations

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from strobalance.inputs.observation import Run
from strobalance.report.page import data_uri
from strobalance.report.plots.style import YELLOW
from strobalance.view.runs import tags

if TYPE_CHECKING:
    from vision.face.portrait import Portrait

MOST_PICTURES = 400
# (up to this many pictures, columns on the page, width in pixels)
SIZES = ((4, 2, 800), (30, 3, 600), (120, 4, 360), (MOST_PICTURES, 5, 240))
JPEG_QUALITY = 75
PORTRAIT_PX, SQUARE_PX = 560, 22


@dataclass(frozen=True)
class Tile:
    number: int
    run: Run
    tags: Sequence[str]
    uri: str


@dataclass(frozen=True)
class Gallery:
    tiles: list[Tile]
    columns: int
    left_out: int


def gallery_of(runs: Sequence[Run], overlays: Mapping[str, Path]) -> Gallery:
    """Of too many, the last run and those that need a look are kept first."""
    drawn = [(number, run) for number, run in enumerate(runs, 1) if run.name in overlays]
    drawn.sort(key=lambda pair: (pair[0] != len(runs), not (pair[1].reason or pair[1].manual or pair[1].warnings)))
    kept = sorted(drawn[:MOST_PICTURES], key=lambda pair: pair[0])
    _, columns, side_px = next(size for size in SIZES if len(kept) <= size[0])
    tiles = [Tile(number, run, tags(run), overlay_uri(overlays[run.name], side_px)) for number, run in kept]
    return Gallery(tiles, columns, len(drawn) - len(kept))


def overlay_uri(path: Path, side_px: int = SIZES[0][2]) -> str:
    """The overlay's square picture. Its caption is left off, since the page gives that as text."""
    from PIL import Image

    with Image.open(path) as overlay:
        square = overlay.resize((side_px, side_px), Image.Resampling.LANCZOS, (0, 0, overlay.width, overlay.width))
    jpeg = io.BytesIO()
    square.save(jpeg, "JPEG", quality=JPEG_QUALITY, optimize=True)
    return data_uri(jpeg.getvalue(), "image/jpeg")


@dataclass(frozen=True)
class Captioned:
    uri: str
    caption: str


def portrait_of(runs: Sequence[Run]) -> Captioned | None:
    """That of the last run which has one."""
    portrait = next((run.portrait for run in reversed(runs) if run.portrait), None)
    if portrait is None:
        return None

    from PIL import Image, ImageDraw

    rgb, marks_px = _upright(portrait)
    image = Image.fromarray(rgb)
    for x, y in marks_px:
        square = x - SQUARE_PX, y - SQUARE_PX, x + SQUARE_PX, y + SQUARE_PX
        ImageDraw.Draw(image).rectangle(square, outline="black", width=5)
        ImageDraw.Draw(image).rectangle(
            [side + step for side, step in zip(square, (1, 1, -1, -1), strict=True)], outline=YELLOW, width=3
        )
    jpeg = io.BytesIO()
    image.save(jpeg, "JPEG", quality=85)

    count, part = len(portrait.members), "disc" if portrait.surface.on_disc else "housing"
    caption = f"The {part}, from {count} pictures turned alike. " if count > 1 else f"The {part}, from one picture. "
    if portrait.marks.rivals:
        caption += "Each square could be the mark: point at the right one in the page."
    elif marks_px:
        caption += "Angles count from the top. Check that each square is on a mark."
    else:
        caption += "No mark is known on it."
    return Captioned(data_uri(jpeg.getvalue(), "image/jpeg"), caption)


def _upright(portrait: Portrait) -> tuple[np.ndarray, list[np.ndarray]]:
    """As seen along the axis with the zero at the top, and the pixels of what is or could be a mark."""
    import cv2

    surface, marks, strip = portrait.surface, portrait.marks, portrait.surface.strip()
    zeros_deg = (
        spot.angle_deg - surface.layout.mark_places[index].angle_deg for index, spot in sorted(marks.spots.items())
    )
    zero_deg, per_mm, middle = next(zeros_deg, 0.0), PORTRAIT_PX / 2 / strip.radii_mm[-1], (PORTRAIT_PX - 1) / 2
    down, right = np.indices((PORTRAIT_PX, PORTRAIT_PX)) - middle
    along = (np.arctan2(right, -down) + math.radians(zero_deg)) % math.tau
    across = np.log(np.hypot(right, down) / per_mm / strip.radii_mm[0])
    in_strip = np.dstack([along, across]) * strip.columns / math.tau + [strip.margin, 0]

    luma, cb, cr = portrait.planes
    rgb = cv2.cvtColor(np.dstack([luma, cr + 128, cb + 128]).clip(0, 255).astype(np.uint8), cv2.COLOR_YCrCb2RGB)
    image = cv2.remap(rgb, in_strip.astype(np.float32), None, cv2.INTER_LINEAR, borderValue=(255, 255, 255))
    turns = [
        (spot.radius_mm, math.radians(spot.angle_deg - zero_deg)) for spot in (*marks.spots.values(), *marks.rivals)
    ]
    return image, [middle + per_mm * mm * np.array([math.sin(turn), -math.cos(turn)]) for mm, turn in turns]
