"""A card's pictures in groups by time, to choose a test's from. The card is only read."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import islice, pairwise
from pathlib import Path
from statistics import median
from typing import Any

from strobalance.app.frames import jpeg_of
from strobalance.app.places import pictures_in
from strobalance.inputs.folder.files import picture_at
from strobalance.inputs.folder.order import in_order
from vision.media.files import InputFile
from vision.video.take import Take

# Changing a balancer or a disc takes longer than a restart, and several times as long as this user's usual one.
LEAST_PAUSE, USUAL_GAPS, SURE_PAUSE = timedelta(minutes=4), 3, timedelta(minutes=30)
THUMBNAIL_PX, GLANCED_FIELDS = 240, 12


@dataclass(frozen=True)
class Card:
    folder: Path
    files: list[InputFile]  # in the order taken

    @classmethod
    def of(cls, folder: Path) -> Card:
        inside = (file for file in pictures_in(folder) if file.path.resolve().is_relative_to(folder.resolve()))
        return cls(folder, in_order(list(inside)).files)

    def groups(self) -> list[dict[str, Any]]:
        times = [_time_of(file) for file in self.files]
        ends = [time + timedelta(seconds=file.timing.duration_s) for file, time in zip(self.files, times, strict=True)]
        gaps = [abs(time - end) for end, time in zip(ends, times[1:], strict=False)]
        usual = timedelta(seconds=median(gap.total_seconds() for gap in gaps) if len(gaps) > 1 else 0)
        pause = min(max(LEAST_PAUSE, USUAL_GAPS * usual), SURE_PAUSE)
        edges = [0, *(place for place, gap in enumerate(gaps, 1) if gap > pause), len(times)]
        return [
            {
                "when": f"{times[first]:%Y-%m-%d, %H:%M} to {ends[stop - 1]:%H:%M}",
                "files": [{"number": number, "name": self.files[number].name} for number in range(first, stop)],
            }
            for first, stop in pairwise(edges)
            if first < stop
        ]

    def thumbnail(self, number: int) -> bytes:
        """Of a video, the best lit of its first fields. Raises InputError."""
        file = self.files[number].path
        if self.files[number].kind != "video":
            return jpeg_of(picture_at(file), THUMBNAIL_PX)
        with Take(file) as take, closing(take.pictures(take.duration_s / 2)) as later:
            fields = list(islice(later, GLANCED_FIELDS)) or [take.picture_at(0)]
        return jpeg_of(max(fields, key=lambda one: one.luma.data[::8, ::8].mean()), THUMBNAIL_PX)


def _time_of(file: InputFile) -> datetime:
    """As the camera's clock showed it, or where a clip has only UTC, a clock here."""
    with suppress(OSError, OverflowError, ValueError):
        if (taken := file.timing.taken) is None:
            return datetime.fromtimestamp(file.path.stat().st_mtime)
        return (taken.astimezone() if taken.tzinfo == UTC and file.kind == "video" else taken).replace(tzinfo=None)
    return datetime.now()
