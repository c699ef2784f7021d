"""The pictures that the page shows, and steps through."""

from __future__ import annotations

import io
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from PIL import Image

from strobalance.review.reader import Stamp, stamp_of
from strobalance.runs.pictures import picture_at
from strobalance.runs.setup import input_kind
from vision.media.picture import Picture
from vision.media.video import TIME_SLACK_S, Video

# Enough for a 24-megapixel photo in full. Larger ones are shown reduced, though points keep the photo's own pixels.
MAX_SIDE_PX = 6000
JPEG_QUALITY = 93
# How far back the field before is sought: a phone's frame rate drops in poor light, but not to one a second.
LOOK_BACK_S = 1.0


@dataclass(frozen=True)
class Frame:
    file: Path
    time_s: float | None = None
    pixel_aspect: float | None = None

    def picture(self) -> Picture:
        return _decoded(self, stamp_of(self.file))

    def jpeg(self) -> bytes:
        """Always encoded anew: a browser would turn, stretch or refuse the original in ways of its own."""
        picture, buffer = self.picture(), io.BytesIO()
        rgb = picture.rgb(min(MAX_SIDE_PX / max(picture.width, picture.height), 1))
        Image.fromarray(rgb).save(buffer, "JPEG", quality=JPEG_QUALITY, subsampling=0)
        return buffer.getvalue()

    def describe(self, step: int = 0) -> dict[str, Any]:
        """The size and exact time of this picture, or of the field before (-1) or after (1) it."""
        if input_kind(self.file) != "video":
            picture, duration_s = self.picture(), None
        else:
            with Video(self.file, self.pixel_aspect) as video:
                picture = (step and _neighbour(video, self.time_s or 0.0, step)) or self.picture()
                duration_s = video.duration_s
        return {"width": picture.width, "height": picture.height, "time_s": picture.time_s, "duration_s": duration_s}


@lru_cache(maxsize=2)
def _decoded(frame: Frame, stamp: Stamp) -> Picture:
    return picture_at(frame.file, frame.time_s, frame.pixel_aspect)


def _neighbour(video: Video, time_s: float, step: int) -> Picture | None:
    clear_s, found = 3 * TIME_SLACK_S, None
    if step > 0:
        with closing(video.pictures(time_s + clear_s)) as later:
            return next(later, None)
    with closing(video.pictures(max(time_s - LOOK_BACK_S, 0), time_s - clear_s)) as earlier:
        for picture in earlier:
            found = picture
    return found
