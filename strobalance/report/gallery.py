"""The overlays as a report holds them: smaller the more there are, so that the file can still be mailed."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from strobalance.report.page import data_uri
from strobalance.runs.observation import Run

MOST_PICTURES = 400
# (up to this many pictures, columns on the page, width in pixels)
SIZES = ((4, 2, 800), (30, 3, 600), (120, 4, 360), (MOST_PICTURES, 5, 240))
JPEG_QUALITY = 75


@dataclass(frozen=True)
class Tile:
    number: int
    run: Run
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
    tiles = [Tile(number, run, overlay_uri(overlays[run.name], side_px)) for number, run in kept]
    return Gallery(tiles, columns, len(drawn) - len(kept))


def overlay_uri(path: Path, side_px: int = SIZES[0][2]) -> str:
    """The overlay's square picture. Its caption is left off, since the page gives that as text."""
    from PIL import Image

    with Image.open(path) as overlay:
        square = overlay.resize((side_px, side_px), Image.Resampling.LANCZOS, (0, 0, overlay.width, overlay.width))
    jpeg = io.BytesIO()
    square.save(jpeg, "JPEG", quality=JPEG_QUALITY, optimize=True)
    return data_uri(jpeg.getvalue(), "image/jpeg")
