"""Clips of a moving spot. Every sample is computed at its own place and instant, so no scaler stands in the truth."""

from fractions import Fraction

import av
import numpy as np

SPOT_PX = 7
CODING_NOISE = 4
STEPS = {"420": (2, 2), "422": (2, 1), "411": (4, 1), "444": (1, 1)}
QUALITY = {
    "libx264": {"crf": "14", "preset": "veryfast", "x264-params": "keyint=12:scenecut=0:b-adapt=0:bframes=2"},
    "mpeg2video": {"qmin": "1", "qmax": "2", "g": "12", "bf": "2", "sc_threshold": "1000000000"},
    "mjpeg": {"qmin": "1", "qmax": "2"},
}


def spot_at(instant, size):
    """The spot's (column, row) in the n-th field or frame. It jumps far each time, and never returns."""
    return size[0] * (0.5 + 0.25 * np.cos(instant * 2.4)), size[1] * (0.5 + 0.2 * np.sin(instant * 1.7))


def spot_in(plane):
    """The displayed pixel at the middle of whatever departs from the plane's background."""
    weights = np.clip(np.abs(plane.data - np.median(plane.data[0])) - CODING_NOISE, 0, None) ** 2
    middle = [np.average(np.arange(weights.shape[1 - axis]), weights=weights.sum(axis)) for axis in (0, 1)]
    return np.linalg.solve(plane.from_display[:, :2], middle - plane.from_display[:, 2])


def write_clip(
    path,
    codec="mpeg2video",
    size=(160, 128),
    frames=4,
    order=None,
    aspect=None,
    pix_fmt="yuv420p",
    rate=25,
    times_s=None,
    format=None,
    still_frames=False,
    colour=True,
    prepare=None,
):
    """`order` is "tff" or "bff". With `still_frames`, both fields of a frame show one instant."""
    tick_s = Fraction(1, 1000) if times_s else 1 / Fraction(rate)
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(width=size[0], height=size[1], format=pix_fmt, time_base=tick_s),
        graph.add("setfield", order or "prog"),
        graph.add("buffersink"),
    ).configure()
    with av.open(str(path), "w", format=format) as container:
        options = QUALITY.get(codec, {}) | ({"flags": "+ildct+ilme"} if order else {})
        stream = container.add_stream(codec, rate=rate, options=options, time_base=tick_s)
        encoder = stream.codec_context
        (encoder.width, encoder.height), encoder.pix_fmt, encoder.thread_count = size, pix_fmt, 1
        if aspect:
            encoder.sample_aspect_ratio = aspect
        if prepare:
            prepare(container, stream)
        for index in range(len(times_s) if times_s else frames):
            instants = {"tff": (2 * index, 2 * index + 1), "bff": (2 * index + 1, 2 * index)}.get(order)
            frame = _frame(size, pix_fmt, (index, index) if still_frames or not order else instants, codec, colour)
            frame.pts, frame.time_base = round(times_s[index] * 1000) if times_s else index, tick_s
            graph.push(frame)
            container.mux(stream.encode(graph.pull()))
        container.mux(stream.encode())
    return path


def _frame(size, pix_fmt, instants, codec, colour):
    frame = av.VideoFrame(*size, pix_fmt)
    across, down = STEPS.get(pix_fmt.removeprefix("yuv").removeprefix("j")[:3], (1, 1))
    chroma_sites = (across, down, (across - 1) / 2 if codec == "mjpeg" else 0, (down - 1) / 2)
    looks = [(60, 150, (1, 1, 0, 0)), (128, -50 * colour, chroma_sites), (128, 90 * colour, chroma_sites)]
    deep = "10" in pix_fmt
    for plane, (ground, gain, (across, down, left, top)) in zip(frame.planes, looks, strict=False):
        x, y = left + across * np.arange(plane.line_size // (1 + deep)), top + down * np.arange(plane.height)
        levels = np.empty((len(y), len(x)))
        for parity, instant in enumerate(instants):
            bells = [
                np.exp(-(((at - middle) / SPOT_PX) ** 2))
                for at, middle in zip((x, y), spot_at(instant, size), strict=True)
            ]
            levels[parity::2] = ground + gain * np.outer(bells[1][parity::2], bells[0])
        plane.update(np.rint(levels * 4).astype("<u2") if deep else np.rint(levels).astype(np.uint8))
    return frame
