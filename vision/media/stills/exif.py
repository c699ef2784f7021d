"""What a photo's EXIF says of its orientation, focal length and time. A damaged or absurd tag counts as absent."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from PIL import Image
from PIL.ExifTags import IFD, Base

from calib.lens import LIKELY_FOCAL_DIAGONALS

FILM_DIAGONAL_MM = math.hypot(36, 24)
MM_OF_RESOLUTION_UNIT = {2: 25.4, 3: 10.0, 4: 1.0, 5: 0.001}
# Resizing keeps a picture's proportions to within rounding; more than this is a crop.
CROPPED_SHARE = 0.02
MOST_ZOOM = 30.0


@dataclass(frozen=True)
class Exif:
    tags: Mapping[int, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, image: Image.Image) -> Exif:
        tags: dict[int, Any] = {}
        with suppress(Exception):  # Pillow raises many kinds on damaged tags, and the pixels may be sound
            exif = image.getexif()
            tags.update(exif)
            tags = {**exif.get_ifd(IFD.Exif), **tags}
        return cls(tags)

    def _positive(self, tag: int) -> float | None:
        try:
            value = float(self.tags[tag])
        except (KeyError, TypeError, ValueError, ArithmeticError):
            return None
        return value if 0 < value < math.inf else None

    def _text(self, tag: int) -> str:
        return str(self.tags.get(tag, "")).strip("\0 ")

    @property
    def lens(self) -> str:
        return self._text(Base.LensModel)

    @property
    def zoom(self) -> float:
        """The digital zoom. Apple includes it in the 35 mm focal length; other makers may not, and no tag says."""
        zoom = self._positive(Base.DigitalZoomRatio) or 1.0
        return zoom if 1 < zoom <= MOST_ZOOM else 1.0

    @property
    def orientation(self) -> int:
        value = int(self._positive(Base.Orientation) or 1)
        return value if 1 <= value <= 8 else 1

    @property
    def camera(self) -> str | None:
        make, model = (str(self.tags.get(tag, "")).split("\0")[0].strip() for tag in (Base.Make, Base.Model))
        name = model if model.lower().startswith(make.lower()) else f"{make} {model}"
        return "".join(filter(str.isprintable, name)).strip() or None

    @property
    def taken(self) -> datetime | None:
        """On the camera's clock, with its zone if that is stated. The plain DateTime will not do: editors set it."""
        stamp, fraction = self._text(Base.DateTimeOriginal), self._text(Base.SubsecTimeOriginal)
        try:
            taken = datetime.strptime(stamp[:19], "%Y:%m:%d %H:%M:%S")
        except ValueError:
            return None
        with suppress(ValueError):
            offset = self._text(Base.OffsetTimeOriginal) or self._text(Base.OffsetTimeDigitized)
            taken = taken.replace(tzinfo=datetime.strptime(offset, "%z").tzinfo)
        return taken.replace(microsecond=int(fraction.ljust(6, "0")[:6])) if fraction.isdecimal() else taken

    def focal_px(self, width: int, height: int) -> float | None:
        """The focal length in pixels of the picture at this size. None if it is not stated, or lost to a crop."""
        long, short = max(width, height), min(width, height)
        taken = sorted(self._positive(tag) or 0 for tag in (Base.ExifImageWidth, Base.ExifImageHeight))
        taken_short, taken_long = taken if taken[0] else (short, long)
        if abs(long / short * taken_short / taken_long - 1) > CROPPED_SHARE:
            return None
        diagonal = math.hypot(width, height)
        focal_mm, px_per_unit = self._positive(Base.FocalLength), self._positive(Base.FocalPlaneXResolution)
        unit_mm = MM_OF_RESOLUTION_UNIT.get(int(self._positive(Base.FocalPlaneResolutionUnit) or 2))
        if film_mm := self._positive(Base.FocalLengthIn35mmFilm):
            focal = film_mm / FILM_DIAGONAL_MM * diagonal * (1 if self._text(Base.Make) == "Apple" else self.zoom)
        elif focal_mm and px_per_unit and unit_mm:
            focal = focal_mm * px_per_unit / unit_mm * long / taken_long * self.zoom
        else:
            return None
        return focal if LIKELY_FOCAL_DIAGONALS[0] <= focal / diagonal <= LIKELY_FOCAL_DIAGONALS[1] else None
