"""What a browser records of a camera, as it arrives: to pictures, and afterwards to an ordinary clip."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import av

from basics.atomic import atomic_path
from basics.errors import InputError
from vision.media.clips.container import open_video
from vision.media.clips.fields import Splitter, luma_of
from vision.media.clips.weave import WeaveEvidence
from vision.media.limits import MAX_VIDEO_PIXELS, check_size
from vision.media.picture import Picture
from vision.media.placement import Placement

# Only what browsers write. Looking further into the stream for its properties would hold the first picture back.
_OPENING = {"format_whitelist": "matroska,mov", "protocol_whitelist": "", "probesize": "4096", "analyzeduration": "1"}
WEAVE_FRAMES = 300  # in which a video grabber's fields are looked for
WEBM_CODECS = ("vp8", "vp9", "av1", "libdav1d")


def streamed_pictures(source: IO[bytes] | Any, frame_s: float, first_s: float = 0.0) -> Iterator[Picture]:
    """Until the source ends. Raises InputError."""
    splitter, evidence, woven = Splitter("", "none"), WeaveEvidence(), False
    try:
        with av.open(source, "r", container_options=_OPENING) as container:
            stream = container.streams.video[0]
            stream.codec_context.options = {"max_pixels": str(MAX_VIDEO_PIXELS)}
            for number, frame in enumerate(container.decode(stream)):
                check_size(Path("The camera"), frame.width, frame.height, MAX_VIDEO_PIXELS)
                if number < WEAVE_FRAMES and frame.height % 2 == 0 and not woven and evidence.verdict != "none":
                    evidence.add(luma_of(frame, 8), follows=True)
                    if woven := evidence.woven:
                        splitter = Splitter("", evidence.verdict or "top")
                time_s = first_s + (number * frame_s if frame.time is None else frame.time)
                yield from splitter.pictures(frame, Placement(frame.width, frame.height), time_s, frame_s)
    except (av.FFmpegError, IndexError):
        raise InputError("The browser's video of the camera cannot be read. Try another browser.") from None


def save_as_clip(recorded: Path, stem: Path) -> Path | None:
    """Save a recorded stream as a clip with a length and an index. None if it has no frame. Raises OutputError."""
    with suppress(InputError), open_video(recorded) as (container, stream):
        clip = stem.with_name(stem.name + (".webm" if stream.codec_context.name in WEBM_CODECS else ".mp4"))
        with atomic_path(clip) as partial, av.open(str(partial), "w") as written:
            copy, count = written.add_stream_from_template(stream), 0
            with suppress(av.InvalidDataError, av.EOFError):  # it may end in the middle of a frame
                for packet in container.demux(stream):
                    if packet.size and not packet.is_corrupt:
                        packet.stream, count = copy, count + 1
                        written.mux(packet)
            if not count:
                raise InputError(f"{recorded}: it has no frame.")
        return clip
    return None
