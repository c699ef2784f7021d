"""A decoded frame to its pictures: one, or one for each field. They are views of the decoder's own memory."""

from __future__ import annotations

import functools
import math
from fractions import Fraction

import av
import numpy as np
from av.video.frame import VideoFrame

from vision.media.clips.weave import Weave
from vision.media.depth import bits_of, eight_bits
from vision.media.picture import Picture, Plane
from vision.media.placement import AXES_OF_ORIENTATION, Placement, is_grey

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
    return max(AXES_OF_ORIENTATION, key=lambda number: (shown_from_stored * AXES_OF_ORIENTATION[number]).sum())


class FieldOrder:
    """Tells which field of a frame came first.

    PyAV does not expose the frame's flag, and the stream's is unset for DV and stale after an edit. FFmpeg's
    `separatefields` filter obeys the flag and copies nothing, so the address of its first output gives it away.
    """

    def __init__(self) -> None:
        self._shape: tuple[int, int, str] | None = None

    def flagged(self, frame: VideoFrame) -> Weave:
        if not frame.interlaced_frame or frame.height % 2:
            return "none"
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
        return "top" if first.planes[0].buffer_ptr == frame.planes[0].buffer_ptr else "bottom"


class Splitter:
    """Cuts the frames of one stream into pictures."""

    def __init__(self, codec: str, weave: Weave | None = None, bits: int = 16) -> None:
        """`weave` overrides the frames' flags. `bits` is how many of 16 the samples fill."""
        self._codec, self._weave, self._bits = codec, weave, bits
        self._order = FieldOrder()

    def pictures(self, frame: VideoFrame, placement: Placement, time_s: float, length_s: float) -> list[Picture]:
        instants: list[tuple[int | None, float]] = [(None, time_s)]
        weave = self._weave or self._order.flagged(frame)
        if weave != "none":
            first = 0 if weave == "top" else 1
            instants = [(first, time_s), (1 - first, time_s + length_s / 2)]
        frame = _eight_bit_planar(frame, self._bits)
        name = frame.format.name
        luma, *colour = (_samples(plane) for plane in frame.planes)
        if colour and is_grey(*colour):
            colour = []
        studio_range = frame.color_range != _FULL_RANGE and not name.startswith(("yuvj", "gray"))
        width, height = placement.size
        pictures = []
        for parity, at_s in instants:
            rows = slice(None) if parity is None else slice(parity, None, 2)
            to_luma, to_chroma = _maps(placement, _PLANAR.get(name, (1, 1)), self._codec, parity)
            chroma = (Plane(colour[0][rows], to_chroma), Plane(colour[1][rows], to_chroma)) if colour else None
            pictures.append(
                Picture(width, height, Plane(luma[rows], to_luma), chroma, None, round(at_s, 6), studio_range)
            )
        return pictures


def luma_of(frame: VideoFrame, bits: int) -> np.ndarray:
    return _samples(_eight_bit_planar(frame, bits).planes[0])


def bits_in(frame: VideoFrame) -> int:
    """How many bits the samples fill. Only a 16-bit format is suspected of having fewer than it states."""
    stated = frame.format.components[0].bits
    return bits_of(_deep_planes(frame)[0]) if stated == 16 else stated


def _deep_planes(frame: VideoFrame) -> list[np.ndarray]:
    """RGB in one array, luma alone, or luma, Cb and Cr. Alpha is dropped."""
    if frame.format.is_rgb:
        return [frame.to_ndarray(format="rgb48le")]
    if frame.format.name.startswith(("gray", "ya")):
        return [frame.to_ndarray(format="gray16le")]
    planes = frame.reformat(format=f"yuv{_subsampling(frame)}p16le").planes
    return [np.frombuffer(memoryview(one), "<u2").reshape(one.height, -1)[:, : one.width] for one in planes]


def _subsampling(frame: VideoFrame) -> str:
    step = (64 // frame.format.chroma_width(64), 64 // frame.format.chroma_height(64))
    return next((name for name, known in _SUBSAMPLING.items() if known == step), "444")


def _eight_bit_planar(frame: VideoFrame, bits: int) -> VideoFrame:
    """Keeps the chroma's rows as they are, since scaling them would blend the fields."""
    if bits < 16 and frame.format.components[0].bits == 16:
        frame = _brightened(frame, bits)
    if frame.format.name in _PLANAR or frame.format.name == "gray":
        return frame
    return frame.reformat(format=f"yuv{_subsampling(frame)}p", dst_color_range="MPEG")


def _brightened(frame: VideoFrame, bits: int) -> VideoFrame:
    first, *colour = _deep_planes(frame)
    first = eight_bits(first, bits)[0]
    if not colour:
        return VideoFrame.from_ndarray(first, format="rgb24" if first.ndim == 3 else "gray")
    shallow = VideoFrame(frame.width, frame.height, f"yuv{_subsampling(frame)}p")
    shallow.color_range = frame.color_range
    # Chroma lies about the middle of its own range, which may be that of all 16 bits.
    colour = [(one >> max(round(math.log2(np.median(one) + 1)) - 7, 0)).clip(0, 255) for one in colour]
    for plane, samples in zip(shallow.planes, (first, *colour), strict=True):
        plane.update(np.pad(samples.astype(np.uint8), ((0, 0), (0, plane.line_size - plane.width))).tobytes())
    return shallow


def _samples(plane: av.video.plane.VideoPlane) -> np.ndarray:
    rows = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width]
    return rows if plane.line_size > 0 else rows[::-1].copy()


@functools.lru_cache(maxsize=64)
def _maps(placement: Placement, step: tuple[int, int], codec: str, parity: int | None) -> tuple[np.ndarray, ...]:
    """From displayed pixels to luma and to chroma, for a whole frame or for its even (0) or odd (1) rows."""
    across, down = step
    skip, first_row = (1, 0) if parity is None else (2, parity)
    # JPEG and MPEG-1 centre chroma among its luma samples; later standards put it on the leftmost. Down the frame
    # it is centred, and its rows belong to the two fields in turn.
    column = (across - 1) / 2 if codec in ("mjpeg", "mpeg1video") else 0.0
    chroma = placement.from_display((across, down * skip), (column, (down - 1) / 2 + down * first_row))
    return placement.from_display((1, skip), (0, first_row)), chroma
