"""A video's packets, each marked as sound or damaged from its container. The decoders notice only some damage."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from enum import Enum, auto

import av
import numpy as np
from av.container import InputContainer
from av.video.stream import VideoStream

from vision.media.clips.container import ends_inside_frame

# A tape's dropout is patched with blocks of an earlier frame. A few seldom touch the rotor; more make a double picture.
MAX_PATCHED_SHARE = 0.02
MAX_ERRORS_IN_A_ROW = 1000


class State(Enum):
    SOUND = auto()
    PATCHED = auto()
    DAMAGED = auto()


def judged_packets(
    container: InputContainer, stream: VideoStream, after_seek: bool
) -> Iterator[tuple[av.Packet, State]]:
    packets, format_name = _readable(container, stream), container.format.name
    if format_name == "mpegts":
        return _judge_transport(packets, ends_inside_frame(container, stream))
    if format_name == "mpeg" and after_seek:
        # The seek lands inside a frame, whose tail takes the next frame's timestamp. Packets are then timed a frame
        # late, up to the next that has a stamp of its own, which is also the next to have a position.
        packets = itertools.dropwhile(lambda packet: packet.pos is None, itertools.islice(packets, 1, None))
    if stream.codec_context.name == "dvvideo":
        return ((packet, _judge_dv(packet, container.size or 0)) for packet in packets)
    return ((packet, State.DAMAGED if packet.is_corrupt else State.SOUND) for packet in packets)


def _readable(container: InputContainer, stream: VideoStream) -> Iterator[av.Packet]:
    errors = 0
    while errors < MAX_ERRORS_IN_A_ROW:
        try:
            for packet in container.demux(stream):
                if packet.size:  # an empty one, as AVI stores for a dropped frame, would end the decoding
                    errors = 0
                    yield packet
            return
        except av.FFmpegError:
            errors += 1


def _judge_transport(packets: Iterator[av.Packet], last_is_short: bool) -> Iterator[tuple[av.Packet, State]]:
    """A break in a transport stream may swallow whole frames, so nothing is sound again before a key frame."""
    since_break = None
    for packet, following in itertools.pairwise(itertools.chain(packets, [None])):
        assert packet is not None
        if packet.is_corrupt or (following is None and last_is_short):
            since_break = 0
        elif since_break is not None:
            since_break += 1
            if packet.is_keyframe and since_break > 1:  # FFmpeg may flag the packet before the broken one
                since_break = None
        yield packet, State.SOUND if since_break is None else State.DAMAGED


def _judge_dv(packet: av.Packet, file_bytes: int) -> State:
    # FFmpeg fills the last frame of a cut-off DV file with the frame before, and flags nothing.
    if packet.is_corrupt or (packet.pos or 0) + packet.size > file_bytes:
        return State.DAMAGED
    blocks = np.frombuffer(memoryview(packet), np.uint8, packet.size // 80 * 80).reshape(-1, 80)
    expected = len(blocks) * 9 // 10
    sound = np.count_nonzero((blocks[:, 0] >> 5 == 4) & (blocks[:, 3] < 16))  # a picture block, with status 0
    if sound >= expected:
        return State.SOUND
    return State.PATCHED if sound >= (1 - MAX_PATCHED_SHARE) * expected else State.DAMAGED
