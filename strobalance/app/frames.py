"""One picture of a file, as the page shows it: a photo, or a field of a video."""

from __future__ import annotations

import io
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np
from PIL import Image

from basics.errors import InputError
from strobalance.inputs.folder.files import picture_at
from vision.media.clips.clip import TIME_SLACK_S
from vision.media.files import InputFile
from vision.media.formats import Stamp, stamp_of
from vision.media.picture import Picture
from vision.video.take import Playback, Take

# Enough for a 24-megapixel photo in full. Larger ones are shown reduced, though points keep the photo's own pixels.
MAX_SIDE_PX = 6000
JPEG_QUALITY = 93
# How far back the field before is sought: a phone's frame rate drops in poor light, but not to one a second.
LOOK_BACK_S = 1.0
LIT_PLACES, LIT_FIELDS, LIT_SHARE, USUAL_SLACK = 6, 25, 0.7, 0.02


@dataclass(frozen=True)
class Frame:
    file: Path
    time_s: float | None = None
    playback: Playback | None = None
    page: int | None = None
    stamp: Stamp = field(init=False)  # so that a file which has been replaced is another frame

    def __post_init__(self) -> None:
        object.__setattr__(self, "stamp", stamp_of(self.file))

    @cached_property
    def listed(self) -> InputFile:
        return InputFile.of(self.file)

    def picture(self) -> Picture:
        return _decoded(self)

    def lit(self) -> Frame:
        """A video with no time is shown at a field that the strobe has lit."""
        if self.time_s is not None or self.listed.kind != "video":
            return self
        with suppress(InputError):
            return replace(self, time_s=_lit_time_s(self))
        return self

    def describe(self, step: int = 0) -> dict[str, Any]:
        """The size and exact time of this picture, or of the field before (-1) or after (1) it."""
        if self.listed.kind != "video":
            picture, duration_s = self.picture(), None
        else:
            with Take(self.file, self.playback) as video:
                picture = (step and _neighbour(video, self.time_s or 0.0, step)) or self.picture()
                duration_s = video.duration_s
        return {"width": picture.width, "height": picture.height, "time_s": picture.time_s, "duration_s": duration_s}


def jpeg_of(picture: Picture, side_px: int = MAX_SIDE_PX) -> bytes:
    """Always encoded anew: a browser would turn, stretch or refuse the original in ways of its own."""
    rgb, buffer = picture.rgb(min(side_px / max(picture.width, picture.height), 1)), io.BytesIO()
    Image.fromarray(rgb).save(buffer, "JPEG", quality=JPEG_QUALITY, subsampling=0)
    return buffer.getvalue()


@lru_cache(maxsize=2)
def _decoded(frame: Frame) -> Picture:
    return picture_at(frame.file, frame.time_s, frame.playback, frame.page)


@lru_cache(maxsize=32)
def _lit_time_s(frame: Frame) -> float | None:
    """A flash shows the rotor's edges, and two show more than usual. A late field has the balls apart."""
    edges = {}
    with Take(frame.file, frame.playback) as take:
        for place in range(LIT_PLACES):
            with closing(take.pictures(take.duration_s * place / LIT_PLACES)) as pictures:
                for picture in islice(pictures, LIT_FIELDS):
                    samples = picture.luma.data[::4, ::4].astype(np.int16)
                    edges[picture.time_s or 0.0] = float(np.abs(np.diff(samples)).mean())
    lit = {time_s: edge for time_s, edge in edges.items() if edge >= LIT_SHARE * max(edges.values())}
    usual = median_low(lit.values()) if lit else 0.0
    usual_s = sorted(time_s for time_s, edge in lit.items() if abs(edge - usual) <= USUAL_SLACK * usual)
    return usual_s[len(usual_s) * 3 // 4] if usual_s else None


def _neighbour(video: Take, time_s: float, step: int) -> Picture | None:
    clear_s, found = video.playback.true_s(3 * TIME_SLACK_S), None
    if step > 0:
        with closing(video.pictures(time_s + clear_s)) as later:
            return next(later, None)
    with closing(video.pictures(max(time_s - LOOK_BACK_S, 0), time_s - clear_s)) as earlier:
        for picture in earlier:
            found = picture
    return found
