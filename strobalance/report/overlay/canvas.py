"""A square crop of a picture with a caption below, and pens that show on any background."""

from __future__ import annotations

import importlib.util
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageColor, ImageDraw, ImageFont

from vision.media.picture import Picture, Plane

SIDE_PX = 800
CAPTION_PX = 112
INK, PAPER = "#1A1A1A", "#FFFFFF"
_SUBPIXEL_BITS = 4
_NUDGES_PX = (0, 14, -14, 28, -28, 42, -42, 56, -56, 84, -84)
_MARGIN_PX, _LINE_PX = 14, 24


@lru_cache
def _font(size_px: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    """Matplotlib ships a font with Cyrillic and Greek. It is found without the cost of importing matplotlib."""
    package = importlib.util.find_spec("matplotlib")
    folder = Path(package.origin if package and package.origin else "").parent / "mpl-data" / "fonts" / "ttf"
    with (folder / f"DejaVuSans{'-Bold' * bold}.ttf").open("rb") as file:
        return ImageFont.truetype(file, size_px)


class Canvas:
    """Points are given in the picture's own pixels; sizes are in the canvas's."""

    def __init__(self, picture: Picture, centre: ArrayLike, span_px: float) -> None:
        side = max(round(span_px), 1)
        self._corner = np.round(np.asarray(centre, float) - (side - 1) / 2)
        self.zoom = SIDE_PX / side
        chroma = picture.chroma and (self._shifted(picture.chroma[0]), self._shifted(picture.chroma[1]))
        crop = replace(picture, width=side, height=side, luma=self._shifted(picture.luma), chroma=chroma).rgb(self.zoom)
        frame = self._place([(-0.5, -0.5), (picture.width - 0.5, picture.height - 0.5)])
        (left, top), (right, bottom) = np.clip(np.round(frame + 0.5), 0, SIDE_PX).astype(int)
        self._pixels = np.full((SIDE_PX + CAPTION_PX, SIDE_PX, 3), ImageColor.getrgb(INK), np.uint8)
        self._pixels[top:bottom, left:right] = crop[top:bottom, left:right]
        self._labels: list[tuple[str, str, np.ndarray, np.ndarray]] = []
        self._taken: list[tuple[np.ndarray, np.ndarray]] = []  # middle and half size of what labels must not cover

    def _shifted(self, plane: Plane) -> Plane:
        linear, offset = plane.from_display[:, :2], plane.from_display[:, 2]
        return Plane(plane.data, np.column_stack([linear, offset + linear @ self._corner]))

    def _place(self, points: ArrayLike) -> np.ndarray:
        placed = (np.asarray(points, float) - self._corner + 0.5) * self.zoom - 0.5
        return np.clip(np.nan_to_num(placed), -10 * SIDE_PX, 10 * SIDE_PX)

    def _fixed(self, points: ArrayLike) -> np.ndarray:
        return np.round(self._place(points) * 2**_SUBPIXEL_BITS).astype(np.int32)

    def lines(self, paths: Sequence[ArrayLike], colour: str, width_px: int = 2) -> None:
        fixed = [self._fixed(path) for path in paths]
        for pen, width in ((INK, width_px + 2 if width_px > 1 else 2), (colour, width_px)):
            cv2.polylines(self._pixels, fixed, False, ImageColor.getrgb(pen), width, cv2.LINE_AA, _SUBPIXEL_BITS)

    def shape(self, corners: np.ndarray, colour: str) -> None:
        placed = self._place(corners)
        self._taken.append((placed.mean(axis=0), np.ptp(placed, axis=0) / 3))
        self.lines([np.vstack([corners, corners[:1]])], colour)
        cv2.fillPoly(self._pixels, [self._fixed(corners)], ImageColor.getrgb(colour), cv2.LINE_AA, _SUBPIXEL_BITS)

    def label(self, text: str, colour: str, point: ArrayLike, away_from: ArrayLike) -> None:
        """Text beside `point`, on the side away from another point. Earlier labels get the better places."""
        at = self._place(point)
        heading = at - self._place(away_from)
        self._labels.append((text, colour, at, heading / max(float(np.hypot(*heading)), 1e-9)))

    def finish(self, title: str, lines: Sequence[str], colour: str) -> Image.Image:
        """The picture with its labels, above a caption with a bar of `colour`."""
        self._pixels[SIDE_PX:] = ImageColor.getrgb(PAPER)
        self._pixels[SIDE_PX:, : _MARGIN_PX // 2] = ImageColor.getrgb(colour)
        image = Image.fromarray(self._pixels)
        pen = ImageDraw.Draw(image)
        for text, fill, at, heading in self._labels:
            half = np.array([pen.textlength(text, _font(17, True)) / 2 + 6, 13])
            middle = _free_place(at, heading, half, self._taken)
            self._taken.append((middle, half))
            pen.rounded_rectangle([*(middle - half), *(middle + half)], 5, fill=fill, outline=INK)
            pen.text(tuple(middle), text, INK, _font(17, True), anchor="mm")
        rows = [(_wrapped(title, _font(17, True), 1)[0], _font(17, True))]
        room = (CAPTION_PX - _MARGIN_PX) // _LINE_PX - 1
        rows += [(part, _font(16)) for line in lines for part in _wrapped(line, _font(16), room)][:room]
        for index, (text, font) in enumerate(rows):
            pen.text((_MARGIN_PX + 4, SIDE_PX + 9 + index * _LINE_PX), text, INK, font)
        return image


def _free_place(
    at: np.ndarray, heading: np.ndarray, half: np.ndarray, taken: list[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """The middle of a box that touches `at` on the side of `heading`, moved as little as clears the other boxes."""
    start = at + heading * (4 + (half / np.maximum(np.abs(heading), 1e-9)).min())
    onwards = np.array([0, 1 if heading[1] >= 0 else -1])
    places = [np.clip(start + onwards * dy, half + 2, SIDE_PX - half - 2) for dy in _NUDGES_PX]
    free = (place for place in places if all((np.abs(place - other) > half + size).any() for other, size in taken))
    return next(free, places[0])


def _wrapped(text: str, font: ImageFont.FreeTypeFont, most_lines: int) -> list[str]:
    width_px, lines = SIDE_PX - 2 * _MARGIN_PX - 4, [""]
    for word in text.encode(errors="replace").decode().split():
        joined = f"{lines[-1]} {word}".strip()
        if lines[-1] and len(lines) < most_lines and font.getlength(joined) > width_px:
            lines.append(word)
        else:
            lines[-1] = joined
    while font.getlength(lines[-1]) > width_px:
        lines[-1] = lines[-1][:200][:-2] + "…"
    return lines
