"""Scenes as a camera would store them: JPEG photos and video clips."""

import hashlib
from fractions import Fraction
from functools import cache
from itertools import chain
from pathlib import Path

import av
import cv2
from PIL import ExifTags, Image

from tools.scenes.drawing.renderer import render
from tools.scenes.scene import Scene


def save_photo(scene, path):
    exif = Image.Exif()
    if scene.focal_in_exif:
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLengthIn35mmFilm] = scene.focal_35mm
    Image.fromarray(render(scene)).save(path, "JPEG", quality=scene.jpeg_quality, exif=exif)
    return path


@cache
def drawing_digest():
    """Changes with the code that draws, so that no stale picture is taken from a cache."""
    here = Path(__file__)
    modules = [here, here.with_name("rotor.py"), *sorted(here.with_name("drawing").glob("*.py"))]
    return hashlib.sha256(b"".join(map(Path.read_bytes, modules))).hexdigest()[:8]


def cached_photo(scene, folder):
    """The scene's JPEG in `folder`, named by its seed, and rendered only if it is not there."""
    digest = hashlib.sha256(f"{drawing_digest()} {scene!r}".encode()).hexdigest()[:8]
    path = Path(folder) / f"{scene.seed:05}-{digest}.jpg"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        save_photo(scene, path.with_suffix(".part")).replace(path)
    return path


def save_rig(scene, folder):
    path = Path(folder) / "rig.toml"
    path.write_text(scene.rig_toml(), encoding="utf-8")
    return path


def save_clip(
    instants, path, codec="mpeg2video", frame_rate=25, first_field=None, stored_size=None, bit_rate=None, **options
):
    """Encode scenes, or RGB pictures, in the container that the path's suffix names.

    With `first_field` "top" or "bottom" each is a field, two to a frame. `stored_size` gives non-square pixels:
    PAL DV is 768x576 scenes with codec="dvvideo", first_field="bottom" and stored_size=(720, 576).
    `options` are the encoder's own.
    """
    pictures = (render(instant) if isinstance(instant, Scene) else instant for instant in instants)
    first = next(pictures)
    height, width = first.shape[:2]
    size = stored_size or (width, height)
    pictures = (cv2.resize(picture, size, interpolation=cv2.INTER_AREA) for picture in chain([first], pictures))
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=frame_rate)
        encoder = stream.codec_context
        encoder.width, encoder.height = size
        encoder.pix_fmt = "yuv420p"
        encoder.bit_rate = bit_rate or round(0.8 * size[0] * size[1] * frame_rate)
        encoder.sample_aspect_ratio = Fraction(width * size[1], height * size[0])
        encoder.options = options | ({"flags": "+ildct+ilme"} if first_field else {})
        for frame in _frames(pictures, size, Fraction(1) / frame_rate, first_field):
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def _frames(pictures, size, period_s, first_field):
    # Only a filter can flag a frame as interlaced. The scaler keeps the two fields' colours apart.
    graph = av.filter.Graph()
    graph.link_nodes(
        graph.add_buffer(width=size[0], height=size[1], format="rgb24", time_base=period_s),
        graph.add("setfield", {None: "prog", "top": "tff", "bottom": "bff"}[first_field]),
        graph.add("scale", "interl=-1"),
        graph.add("format", "yuv420p"),
        graph.add("buffersink"),
    ).configure()
    for index, picture in enumerate(pictures):
        if first_field:
            later = slice(int(first_field == "top"), None, 2)
            picture[later] = next(pictures, picture)[later]
        frame = av.VideoFrame.from_ndarray(picture, format="rgb24")
        frame.pts, frame.time_base = index, period_s
        graph.push(frame)
        yield graph.pull()
