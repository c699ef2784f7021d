"""A card's pictures in groups by time, to choose a test's from. The card is only read."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from strobalance.app.frames import jpeg_of
from strobalance.app.places import pictures_in
from strobalance.inputs.folder.files import picture_at
from strobalance.inputs.folder.order import in_order
from strobalance.inputs.folder.sittings import sittings_of, time_of
from vision.media.files import InputFile
from vision.video.take import Take

THUMBNAIL_PX, GLANCED_FIELDS = 240, 12


@dataclass(frozen=True)
class Card:
    folder: Path
    files: list[InputFile]  # in the order taken

    @classmethod
    def of(cls, folder: Path) -> Card:
        inside = (file for file in pictures_in(folder) if file.path.resolve().is_relative_to(folder.resolve()))
        return cls(folder, in_order(list(inside)).files)

    def pictures(self) -> list[dict[str, Any]]:
        """Each that `begins` a sitting is marked."""
        firsts = {first for first, *_ in sittings_of(self.files)}
        times = map(time_of, self.files)
        return [
            {"name": file.name, "day": f"{time:%Y-%m-%d}", "time": f"{time:%H:%M}", "begins": file in firsts}
            for file, time in zip(self.files, times, strict=True)
        ]

    def thumbnail(self, number: int) -> bytes:
        """Of a video, the best lit of its first fields. Raises InputError."""
        file = self.files[number].path
        if self.files[number].kind != "video":
            return jpeg_of(picture_at(file), THUMBNAIL_PX)
        with Take(file) as take, closing(take.pictures(take.duration_s / 2)) as later:
            fields = list(islice(later, GLANCED_FIELDS)) or [take.picture_at(0)]
        return jpeg_of(max(fields, key=lambda one: one.luma.data[::8, ::8].mean()), THUMBNAIL_PX)
