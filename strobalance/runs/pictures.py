"""One picture of an input, decoded again."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from strobalance.runs.setup import input_kind

if TYPE_CHECKING:
    from vision.media.picture import Picture


def picture_at(file: Path, time_s: float | None = None, pixel_aspect: float | None = None) -> Picture:
    """A photo, or a video's field nearest to that time. Raises InputError."""
    if input_kind(file) == "video":
        from vision.media.video import Video

        with Video(file, pixel_aspect) as video:
            return video.picture_at(time_s or 0.0)

    from vision.media.stills import read_photo

    return read_photo(file)
