"""Packets to sound frames with times. What is damaged is left out and noted, since a patched frame mixes instants."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import av
from av.container import InputContainer
from av.video.frame import PictureType, VideoFrame
from av.video.stream import VideoStream

from vision.media.clips.packets import State, judged_packets

# Above standard definition, one core cannot decode as fast as fields are measured.
THREADED_FROM_PIXELS = 500_000
MAX_THREADS = 4
# No encoder puts more B-frames in a row.
MAX_HELD_FRAMES = 16


@dataclass
class Frame:
    pixels: VideoFrame | None  # None where it is damaged
    stamp_s: float | None  # on the file's clock
    coded_aspect: Fraction | None = None
    patched: bool = False
    time_s: float = 0.0  # from the first field
    length_s: float = 0.0


@dataclass
class Faults:
    """What reading has met so far. Times are kept, so that reading a stretch twice does not count it twice."""

    left_out_s: set[float] = field(default_factory=set)
    patched_s: set[float] = field(default_factory=set)
    restarts_s: set[float] = field(default_factory=set)
    reshaped_s: set[float] = field(default_factory=set)


def decode(container: InputContainer, stream: VideoStream, after_seek: bool = False) -> Iterator[Frame]:
    """Every frame in display order, with no pixels where it is damaged or was predicted from a damaged one."""
    held: list[Frame] = []  # B-frames, which depend on a frame that comes out after them
    tainted = held_damaged = False
    for frame in _decode_all(container, stream, after_seek):
        pixels = frame.pixels
        damaged = pixels is None or pixels.is_corrupt
        if pixels is not None and pixels.pict_type == PictureType.B and len(held) < MAX_HELD_FRAMES:
            held.append(frame)
            held_damaged |= damaged
            continue
        # The time of the last frame of a cut-off file is guessed from the B-frames before it.
        damaged |= held_damaged and pixels is not None and pixels.dts is None
        yield from _blanked(held) if tainted or damaged or held_damaged else held
        held, held_damaged = [], False
        tainted = damaged or (tainted and not (pixels and (pixels.key_frame or pixels.pict_type == PictureType.I)))
        yield from _blanked([frame]) if tainted else [frame]
    yield from _blanked(held) if tainted or held_damaged else held


def _blanked(frames: list[Frame]) -> list[Frame]:
    return [Frame(None, frame.stamp_s) for frame in frames]


def _decode_all(container: InputContainer, stream: VideoStream, after_seek: bool) -> Iterator[Frame]:
    codec, tick_s = stream.codec_context, float(stream.time_base or 0)
    # Not slice threads: with them, the H.264 decoder does not look for missing parts of a frame.
    codec.thread_type = "FRAME"
    threaded = codec.width * codec.height > THREADED_FROM_PIXELS and codec.name in ("h264", "hevc")
    codec.thread_count = min(os.cpu_count() or 1, MAX_THREADS) if threaded else 1
    if codec.name == "mjpeg":
        codec.options["err_detect"] = "explode"  # or the rest of a broken frame is whatever its memory last held

    unsound: dict[int | None, State] = {}  # by timestamp, as frames come out later than their packets go in
    aspect = last_pts = None
    flush = [(None, State.SOUND)]
    for packet, state in itertools.chain(judged_packets(container, stream, after_seek), flush):
        try:
            frames = codec.decode(packet)
        except av.FFmpegError:
            yield Frame(None, None)
            continue
        if packet is not None:
            if state is not State.SOUND:
                unsound[packet.pts] = state
                if codec.name == "h264":  # AVCHD sends each field alone, and the frame takes the first one's stamp
                    unsound[last_pts] = state
            last_pts = packet.pts
        for pixels in frames:
            # AVI stores no display times: reordered frames are shown at the times at which they come out.
            stamp = pixels.dts if container.format.name == "avi" or pixels.pts is None else pixels.pts
            # The decoder knows of a new shape before it has let out the last frames of the old one.
            if pixels.key_frame or aspect is None:
                aspect = codec.sample_aspect_ratio
            state = unsound.pop(pixels.pts, State.SOUND)
            stamp_s = None if stamp is None else stamp * tick_s
            yield Frame(None if state is State.DAMAGED else pixels, stamp_s, aspect, state is State.PATCHED)


def timed(frames: Iterable[Frame], origin_s: float, frame_s: float, faults: Faults) -> Iterator[Frame]:
    """The sound frames, with times that always rise. `frame_s` is the usual step between two frames."""
    last_s: float | None = None
    for frame, following in itertools.pairwise(itertools.chain(frames, [Frame(None, None)])):
        next_stamp_s = following.stamp_s
        expected_s = 0.0 if last_s is None else last_s + frame_s
        if frame.stamp_s is None and frame.pixels is None:
            faults.left_out_s.add(round(expected_s, 3))
            continue
        time_s = expected_s if frame.stamp_s is None else frame.stamp_s - origin_s
        next_s = None if next_stamp_s is None else next_stamp_s - origin_s
        if last_s is not None:
            if next_s is not None and next_s > last_s and not last_s < time_s < next_s:
                time_s = min(expected_s, (last_s + next_s) / 2)  # one stray timestamp
            elif time_s <= last_s:
                origin_s += time_s - expected_s
                time_s = expected_s
                faults.restarts_s.add(round(time_s, 3))
        frame.time_s = last_s = time_s
        step_s = frame_s if next_stamp_s is None else next_stamp_s - origin_s - time_s
        frame.length_s = step_s if 0 < step_s < frame_s else frame_s
        if frame.pixels is None:
            faults.left_out_s.add(round(time_s, 3))
            continue
        if frame.patched:
            faults.patched_s.add(round(time_s, 3))
        yield frame
