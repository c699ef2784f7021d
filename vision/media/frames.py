"""Packets to sound frames with times. What is damaged is left out and noted, since a patched frame mixes instants."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import av
import numpy as np
from av.container import InputContainer
from av.video.frame import PictureType, VideoFrame
from av.video.stream import VideoStream

from vision.media.container import JOINABLE

# Above standard definition, one core cannot decode as fast as fields are measured.
THREADED_FROM_PIXELS = 500_000
MAX_THREADS = 4
# No encoder puts more B-frames in a row.
MAX_HELD_FRAMES = 16
# A tape's dropout is patched with blocks of an earlier frame. A few seldom touch the rotor; more make a double picture.
MAX_PATCHED_SHARE = 0.02
MAX_ERRORS_IN_A_ROW = 1000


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
    codec, tick_s, wrapping = stream.codec_context, float(stream.time_base or 0), container.format.name
    # Not slice threads: with them, the H.264 decoder does not look for missing parts of a frame.
    codec.thread_type = "FRAME"
    threaded = codec.width * codec.height > THREADED_FROM_PIXELS and codec.name in ("h264", "hevc")
    codec.thread_count = min(os.cpu_count() or 1, MAX_THREADS) if threaded else 1
    if codec.name == "mjpeg":
        codec.options["err_detect"] = "explode"  # or the rest of a broken frame is whatever its memory last held

    packets = _packets(container, stream)
    if after_seek and wrapping == "mpeg":
        packets = _past_first_stamp(packets)
    is_dv, file_bytes, aspect = codec.name == "dvvideo", container.size, None
    for packet in packets:
        # FFmpeg fills the last frame of a cut-off DV file with the frame before, and flags nothing.
        short = packet is not None and (
            (packet.pos or 0) + packet.size > file_bytes if wrapping == "dv" else packet.is_corrupt
        )
        try:
            frames = None if short and wrapping not in JOINABLE else codec.decode(packet)
        except av.FFmpegError:
            frames = None
        if frames is None:
            yield Frame(None, None)
            continue
        patched_share = _patched_share(packet) if is_dv and packet else 0.0
        for pixels in frames:
            # AVI stores no display times: reordered frames are shown at the times at which they come out.
            stamp = pixels.dts if wrapping == "avi" else pixels.best_effort_timestamp
            # The decoder knows of a new shape before it has let out the last frames of the old one.
            if pixels.key_frame or aspect is None:
                aspect = codec.sample_aspect_ratio
            stamp_s = None if stamp is None else stamp * tick_s
            yield Frame(pixels if patched_share <= MAX_PATCHED_SHARE else None, stamp_s, aspect, patched_share > 0)


def _past_first_stamp(packets: Iterator[av.Packet | None]) -> Iterator[av.Packet | None]:
    """A seek in a MOD lands inside a frame, whose tail takes the next frame's timestamp. The packets are then timed a
    frame late, up to the next that has a stamp of its own: such a packet also has a position."""
    next(packets)
    return itertools.dropwhile(lambda packet: packet is not None and packet.pos is None, packets)


def _packets(container: InputContainer, stream: VideoStream) -> Iterator[av.Packet | None]:
    """The stream's packets, on past those that cannot be read, and then None to empty the decoder."""
    errors = 0
    while errors < MAX_ERRORS_IN_A_ROW:
        try:
            for packet in container.demux(stream):
                if packet.size:  # an empty one, as AVI stores for a dropped frame, would end the decoding
                    errors = 0
                    yield packet
            break
        except av.FFmpegError:
            errors += 1
    yield None


def _patched_share(packet: av.Packet) -> float:
    """The share of a DV frame's picture blocks that are missing, or that the tape deck marked as faulty."""
    blocks = np.frombuffer(memoryview(packet), np.uint8, packet.size // 80 * 80).reshape(-1, 80)
    expected = len(blocks) * 9 // 10
    sound = np.count_nonzero((blocks[:, 0] >> 5 == 4) & (blocks[:, 3] < 16))  # a picture block, with status 0
    return max(1 - int(sound) / expected, 0.0) if expected else 1.0


def timed(frames: Iterable[Frame], origin_s: float, frame_s: float, faults: Faults) -> Iterator[Frame]:
    """The sound frames, with times that always rise. `frame_s` is the usual step between two frames."""
    last_s: float | None = None
    for frame, next_stamp_s in _with_next_stamp(frames):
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


def _with_next_stamp(frames: Iterable[Frame]) -> Iterator[tuple[Frame, float | None]]:
    waiting = None
    for frame in frames:
        if waiting:
            yield waiting, frame.stamp_s
        waiting = frame
    if waiting:
        yield waiting, None
