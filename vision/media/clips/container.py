"""Opening a video file with PyAV, and what its container says."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from basics.errors import InputError
from vision.media.formats import (
    WRAPPED_PHOTO,
    Stamp,
    open_container,
    read_start,
    refusal,
    sidecars_of,
    stamp_of,
    video_in,
)
from vision.media.limits import MAX_VIDEO_PIXELS, check_size

# Bare streams: frames with no times, in which nothing can be sought.
UNTIMED = ("mjpeg", "h264", "hevc")
# Streams that can be joined end to end, so that their clock starts again within the file.
JOINABLE = ("mpeg", "mpegts")
# A transport stream is a row of cells: plain, with AVCHD's arrival time in front, or with parity behind.
TRANSPORT_CELL_BYTES = (188, 192, 204)
TAIL_CELLS = 2000
SIDECAR_BYTES = 20_000
FRAME_RATES = (0.01, 1e7)


@contextmanager
def open_video(path: Path) -> Iterator[tuple[InputContainer, VideoStream]]:
    if WRAPPED_PHOTO.match(read_start(path)):
        raise refusal(path, "video")
    try:
        container = open_container(path)
    except (av.FFmpegError, OSError, ValueError):
        raise refusal(path, "video") from None
    with container:
        if (stream := video_in(container)) is None:
            raise InputError(f"{path}: the file holds no video that can be decoded. Use the camera's own file.")
        codec = stream.codec_context
        if codec.width and codec.height:
            check_size(path, codec.width, codec.height, MAX_VIDEO_PIXELS)
        codec.options = {"max_pixels": str(MAX_VIDEO_PIXELS)}
        yield container, stream


def clock_restarts(path: Path) -> bool:
    """Whether one timestamp may stand for two moments of this file."""
    return _clock_restarts(path.absolute(), stamp_of(path))


@lru_cache(maxsize=64)  # it reads the whole file, and the page opens a clip anew for each field that it shows
def _clock_restarts(path: Path, stamp: Stamp) -> bool:
    with open_video(path) as (container, stream):
        if container.format.name not in JOINABLE:
            return False
        latest = None
        try:
            for packet in container.demux(stream):
                if packet.dts is not None:
                    if latest is not None and packet.dts < latest:
                        return True
                    latest = packet.dts
        except av.FFmpegError:
            return True
    return False


def is_cut_off(path: Path, container: InputContainer, stream: VideoStream) -> bool:
    """Whether the file is shorter than its container says."""
    size, name = path.stat().st_size, container.format.name
    if name == "mpegts":
        return all(size % cell_bytes for cell_bytes in TRANSPORT_CELL_BYTES)
    if name == "dv":
        return all(size % frame_bytes for frame_bytes in (120_000, 144_000))
    if name == "avi":
        return _riff_end(path, size) > size
    if name.startswith("matroska"):
        return _segment_end(read_start(path, 128)) > size
    if name.startswith("mov") and len(entries := stream.index_entries):
        last = entries[len(entries) - 1]
        return last.pos + last.size > size
    return False


def ends_inside_frame(container: InputContainer, stream: VideoStream) -> bool:
    """Whether a transport stream's last frame may be incomplete, which the H.264 decoder does not always notice.

    The cell that ends a frame is padded out, unless the frame happens to fill it.
    """
    size = container.size or 0
    with Path(container.name).open("rb") as file:
        for cell_bytes in TRANSPORT_CELL_BYTES:
            file.seek(max(size // cell_bytes - TAIL_CELLS, 0) * cell_bytes + 4 * (cell_bytes == 192))
            tail = file.read()
            cells = [tail[at : at + 188] for at in range(0, len(tail) - 187, cell_bytes)]
            if cells and all(cell[0] == 0x47 for cell in cells[-8:]):
                own = [cell for cell in cells if int.from_bytes(cell[1:3]) & 0x1FFF == stream.id and cell[3] & 0x10]
                return size % cell_bytes > 0 or (bool(own) and not own[-1][3] & 0x20)
    return True


def _riff_end(path: Path, size: int) -> int:
    """Where the last of an AVI's outer chunks claims to end."""
    end = 0
    with path.open("rb") as file:
        while end < size and (header := file.read(8)).startswith(b"RIFF"):
            length = int.from_bytes(header[4:], "little")
            if length == 0:  # the recorder never came back to fill it in
                return size + 1
            end = file.seek(end + 8 + length)
    return end


def _segment_end(start: bytes) -> int:
    """Where a Matroska file claims to end, or 0 if it does not say."""
    before, name, after = start.partition(b"\x18\x53\x80\x67")
    if not after.startswith(b"\x01") or after[1:8] == b"\xff" * 7:  # anything but a known length of seven bytes
        return 0
    return len(before) + len(name) + 8 + int.from_bytes(after[1:8])


def sidecar(path: Path, suffix: str) -> bytes:
    """The start of the clip's sidecar with that ending. Empty if there is none that can be read."""
    with suppress(InputError, StopIteration):
        return read_start(next(one for one in sidecars_of(path) if one.suffix.lower() == suffix), SIDECAR_BYTES)
    return b""


def sidecar_says_widescreen(path: Path) -> bool:
    """Whether the .MOI beside a .MOD says 16:9. Panasonic's SDR camcorders flag the video itself 4:3 regardless."""
    notes = sidecar(path, ".moi") if path.suffix.lower() == ".mod" else b""
    # Byte 0x80 holds the television system in its high half and the picture's shape in its low half.
    return len(notes) > 0x80 and notes.startswith(b"V") and notes[0x80] & 0x0F in (4, 5)


def capture_rate(path: Path, container: InputContainer, stream: VideoStream) -> float | None:
    """Frames a second while filming, where a slow-motion clip records that: in a tag, or as Sony does, beside it."""
    tags = {**stream.metadata, **container.metadata}
    stated = [value for name, value in tags.items() if re.search("capture.?(fps|frame.?rate)", name, re.IGNORECASE)]
    stated += re.findall(r'captureFps="([0-9.]+)p"', sidecar(path, ".xml").decode("ascii", "replace"))
    with suppress(ValueError, IndexError):
        return rate if FRAME_RATES[0] <= (rate := float(stated[0])) <= FRAME_RATES[1] else None
    return None
