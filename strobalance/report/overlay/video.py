"""A video of the overlays, in a format that any player opens."""

from __future__ import annotations

import math
from collections.abc import Generator
from contextlib import closing
from fractions import Fraction
from pathlib import Path

import av
from PIL import Image

from basics.atomic import atomic_path
from strobalance.answers.results import TrackResult
from strobalance.inputs.pictures.video import read_fields
from strobalance.options import Progress
from strobalance.report.overlay.canvas import CAPTION_PX, SIDE_PX
from strobalance.report.overlay.draw import draw_overlay
from vision.video.take import Take

# A rejected field is shown no sooner than this after the picture before, or a strobe's misses would flicker.
HOLD_S = 0.5
TICK_S = Fraction(1, 1000)


def write_overlay_video(result: TrackResult, path: Path, progress: Progress | None = None) -> None:
    """The fields are read again, since a result keeps no picture's pose."""
    with (
        atomic_path(path) as partial,
        # By name: through a Python file, a full disk would lose its cause.
        av.open(f"file:{partial}", "w", format="mp4") as container,
        closing(_overlays(result, progress)) as overlays,
    ):
        stream = container.add_stream("libx264", rate=50, options={"preset": "veryfast", "crf": "22", "bf": "0"})
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = SIDE_PX, SIDE_PX + CAPTION_PX, "yuv420p"
        codec.time_base = TICK_S
        tick = -1
        for time_s, overlay in overlays:
            frame = av.VideoFrame.from_image(overlay)
            tick = max(round(time_s / TICK_S), tick + 1)
            frame.pts, frame.time_base = tick, TICK_S
            container.mux(stream.encode(frame))
        container.mux(stream.encode())


def _overlays(result: TrackResult, progress: Progress | None) -> Generator[tuple[float, Image.Image], None, None]:
    """Each with its time from the first, as the file plays."""
    file, fields = result.inputs[0].file, result.observations
    first_s, shown_s = fields[0].time_s, -math.inf
    with (
        Take(file, result.playback) as video,
        closing(read_fields(video, result.setup, result.hints)) as readings,
    ):
        for done, (field, (picture, reading, _)) in enumerate(zip(fields, readings, strict=False)):
            if progress:
                progress(done, len(fields))
            if reading.ok or field.time_s - shown_s >= HOLD_S:
                shown_s = field.time_s
                title = f"{field.time_s:.2f} s" + (f", run {field.run}, {field.state}" if field.state else "")
                # Only steady balls point at the heavy spot.
                unbalance = field.unbalance if field.state == "steady" else None
                yield (
                    result.playback.file_s(field.time_s - first_s),
                    draw_overlay(picture, result.rig, reading, title, unbalance),
                )
