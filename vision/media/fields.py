"""A decoded frame to its pictures: one, or one for each field. They are views of the decoder's own memory."""

from __future__ import annotations

import functools
from fractions import Fraction

import av
import numpy as np
from av.video.frame import VideoFrame

from vision.media.picture import Picture, Plane
from vision.media.placement import TURN_OF_ORIENTATION, Placement, is_grey

# Luma samples to one of chroma, across and down.
_SUBSAMPLING = {"420": (2, 2), "422": (2, 1), "444": (1, 1), "411": (4, 1), "440": (1, 2)}
_PLANAR = {f"{family}{name}p": step for name, step in _SUBSAMPLING.items() for family in ("yuv", "yuvj")}
_FULL_RANGE = 2  # AVCOL_RANGE_JPEG


def orientation_of(frame: VideoFrame) -> int:
    """The EXIF orientation nearest to the frame's display matrix. `frame.rotation` would lose a mirror."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    shown_from_stored = np.frombuffer(bytes(matrix), np.int32).reshape(3, 3)[:2, :2].T.astype(float)
    return max(TURN_OF_ORIENTATION, key=lambda number: (shown_from_stored * TURN_OF_ORIENTATION[number]).sum())


class FieldOrder:
    """Tells which field of a frame came first.

    PyAV does not expose the frame's flag, and the stream's is unset for DV and stale after an edit. FFmpeg's
    `separatefields` filter obeys the flag and copies nothing, so the address of its first output gives it away.
    """

    def __init__(self) -> None:
        self._shape: tuple[int, int, str] | None = None

    def top_first(self, frame: VideoFrame) -> bool:
        shape = frame.width, frame.height, frame.format.name
        if shape != self._shape:
            self._shape, self._owed = shape, False
            self._graph = av.filter.Graph()
            self._graph.threads = 1
            self._source = self._graph.add_buffer(
                width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1, 1000)
            )
            self._sink = self._graph.add("buffersink")
            self._graph.link_nodes(self._source, self._graph.add("separatefields"), self._sink).configure()
        self._source.push(frame)
        if self._owed:
            self._sink.pull()  # the second field of the frame before
        self._owed = True
        first = self._sink.pull()
        assert isinstance(first, VideoFrame)
        return first.planes[0].buffer_ptr == frame.planes[0].buffer_ptr


def is_interlaced(frame: VideoFrame) -> bool:
    return bool(frame.interlaced_frame) and frame.height % 2 == 0


class Splitter:
    """Cuts the frames of one stream into pictures."""

    def __init__(self, codec: str) -> None:
        self._codec = codec
        self._order = FieldOrder()

    def pictures(self, frame: VideoFrame, placement: Placement, time_s: float, length_s: float) -> list[Picture]:
        instants: list[tuple[int | None, float]] = [(None, time_s)]
        if is_interlaced(frame):
            first = 0 if self._order.top_first(frame) else 1
            instants = [(first, time_s), (1 - first, time_s + length_s / 2)]
        name = frame.format.name
        if name not in _PLANAR and name != "gray":
            frame = _eight_bit_planar(frame)
            name = frame.format.name
        luma, *colour = (_samples(plane) for plane in frame.planes)
        if colour and is_grey(*colour):
            colour = []
        studio_range = frame.color_range != _FULL_RANGE and not name.startswith(("yuvj", "gray"))
        width, height = placement.size
        pictures = []
        for parity, at_s in instants:
            rows = slice(None) if parity is None else slice(parity, None, 2)
            to_luma, to_cb, to_cr = _maps(placement, _PLANAR.get(name, (1, 1)), self._codec, parity)
            chroma = (Plane(colour[0][rows], to_cb), Plane(colour[1][rows], to_cr)) if colour else None
            pictures.append(
                Picture(width, height, Plane(luma[rows], to_luma), chroma, None, round(at_s, 6), studio_range)
            )
        return pictures


def _eight_bit_planar(frame: VideoFrame) -> VideoFrame:
    """Keeps the chroma's rows as they are, since scaling them would blend the fields."""
    step = (64 // frame.format.chroma_width(64), 64 // frame.format.chroma_height(64))
    name = next((name for name, known in _SUBSAMPLING.items() if known == step), "444")
    return frame.reformat(format=f"yuv{name}p", dst_color_range="MPEG")


def _samples(plane: av.video.plane.VideoPlane) -> np.ndarray:
    rows = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width]
    return rows if plane.line_size > 0 else rows[::-1].copy()


@functools.lru_cache(maxsize=64)
def _maps(placement: Placement, step: tuple[int, int], codec: str, parity: int | None) -> tuple[np.ndarray, ...]:
    """From displayed pixels to luma, Cb and Cr, for a whole frame or for its even (0) or odd (1) rows."""
    across, down = step
    skip, first_row = (1, 0) if parity is None else (2, parity)
    # JPEG and MPEG-1 centre chroma among its luma samples; later standards put it on the leftmost. Down the frame
    # it is centred, and its rows belong to the two fields in turn.
    column = (across - 1) / 2 if codec in ("mjpeg", "mpeg1video") else 0.0
    chroma = placement.from_display((across, down * skip), (column, (down - 1) / 2 + down * first_row))
    return placement.from_display((1, skip), (0, first_row)), chroma, chroma
