"""Photos in every form that cameras and editors save them."""

import io
import math
import random
import re
import struct
import sys
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.ExifTags import IFD, Base

from basics.errors import InputError
from tests.vision.media.clips import spot_in
from vision.media.stills.photo import open_photo, read_photo


def spot_image(size=(96, 64), at=(30.3, 20.6), radius_px=6):
    x, y = (np.exp(-(((np.arange(side) - middle) / radius_px) ** 2)) for side, middle in zip(size, at, strict=True))
    return Image.fromarray(np.rint(60 + np.outer(y, x)[..., None] * (190, 80, 20)).astype(np.uint8))


def exif_with(orientation=None, **tags):
    exif = Image.Exif()
    if orientation is not None:
        exif[Base.Orientation] = orientation
    exif.get_ifd(IFD.Exif).update({Base[name]: value for name, value in tags.items()})
    return exif


def differences(picture, image):
    return np.abs(picture.rgb().astype(int) - np.asarray(image.convert("RGB")))


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp", "heic"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_is_shown_upright(tmp_path, orientation, suffix):
    if suffix == "heic":
        pytest.importorskip("pillow_heif").register_heif_opener()
    stored, exif = spot_image(), exif_with(orientation).tobytes()
    spot_image().save(tmp_path / f"a.{suffix}", exif=exif, **({} if suffix == "tif" else {"quality": 98}))
    stored.info["exif"] = exif
    upright = ImageOps.exif_transpose(stored)
    picture = read_photo(tmp_path / f"a.{suffix}")
    assert (picture.width, picture.height) == upright.size
    assert differences(picture, upright).max() < 16


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_stated_turn_and_mirror_make_the_displayed_picture(tmp_path, orientation):
    spot_image().save(tmp_path / "a.png", exif=exif_with(orientation))
    photo = open_photo(tmp_path / "a.png")
    image = ImageOps.mirror(spot_image()) if photo.placement.mirrored else spot_image()
    assert differences(photo.picture, image.rotate(-photo.placement.rotation_deg, expand=True)).max() <= 2


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("cmyk.jpg", "CMYK", {"quality": 98}),
        ("progressive.jpg", "RGB", {"progressive": True, "quality": 98}),
        ("unconverted.jpg", "RGB", {"keep_rgb": True, "quality": 98}),
        ("stereo.mpo", "RGB", {"save_all": True, "append_images": [Image.new("RGB", (32, 24))], "quality": 98}),
        ("pages.tif", "RGB", {"save_all": True, "append_images": [Image.new("RGB", (32, 24))]}),
        ("alpha.png", "RGBA", {}),
        ("palette.png", "P", {"transparency": bytes(range(200))}),
        ("cmyk.tif", "CMYK", {"compression": "tiff_lzw"}),
        ("plain.bmp", "RGB", {}),
        ("really a png.jpg", "RGB", {"format": "PNG"}),
        ("Дослід [1] пуск №3.JPG", "RGB", {"quality": 98}),
    ],
)
def test_colour_forms(tmp_path, name, mode, options):
    (spot_image().quantize() if mode == "P" else spot_image().convert(mode)).save(tmp_path / name, **options)
    picture = read_photo(tmp_path / name)
    assert differences(picture, spot_image()).max() < 12
    assert spot_in(picture.chroma[1]) == pytest.approx((30.3, 20.6), abs=0.2)


@pytest.mark.parametrize(("name", "mode"), [("a.jpg", "L"), ("b.jpg", "RGB"), ("a.png", "LA"), ("b.png", "RGB")])
def test_a_grey_photo_has_no_chroma_however_it_is_stored(tmp_path, name, mode):
    grey = spot_image().convert("L")
    grey.convert(mode).save(tmp_path / name, quality=95)
    picture = read_photo(tmp_path / name)
    assert picture.chroma is None
    assert differences(picture, grey).max() < 5


def test_one_small_coloured_mark_keeps_the_chroma(tmp_path):
    image = Image.new("RGB", (400, 300), "grey")
    image.paste((140, 125, 125), (11, 11, 14, 14))
    image.save(tmp_path / "a.png")
    assert read_photo(tmp_path / "a.png").chroma is not None


@pytest.mark.parametrize("bits", [16, 12, 10])
@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_deep_samples_are_scaled(tmp_path, suffix, mode, bits):
    image = spot_image().convert(mode)
    deep = np.rint(np.asarray(image) / 255 * (2**bits - 1)).astype(np.uint16)
    (tmp_path / f"a{suffix}").write_bytes(cv2.imencode(suffix, deep[..., ::-1] if mode == "RGB" else deep)[1])
    assert differences(read_photo(tmp_path / f"a{suffix}"), image).max() <= 2


def test_floating_point_samples_are_scaled(tmp_path):
    grey = spot_image().convert("L")
    Image.fromarray(np.asarray(grey, np.float32) / 255).save(tmp_path / "a.tif")
    assert differences(read_photo(tmp_path / "a.tif"), grey).max() == 0


def test_a_dark_photo_is_not_brightened(tmp_path):
    dark = spot_image().point(lambda level: level // 20)
    dark.save(tmp_path / "a.png")
    assert differences(read_photo(tmp_path / "a.png"), dark).max() <= 1


@pytest.mark.parametrize("orientation", [1, 3, 6])
def test_a_large_jpeg_is_decoded_smaller_with_its_places_kept(tmp_path, monkeypatch, orientation):
    size, (x, y) = (8003, 201), (6100.3, 90.7)  # no whole number of reduced pixels
    exif = exif_with(orientation, FocalLengthIn35mmFilm=50)
    spot_image(size, (x, y), 25).save(tmp_path / "a.jpg", quality=95, exif=exif)
    reduced = read_photo(tmp_path / "a.jpg")
    monkeypatch.setattr("vision.media.stills.photo.REDUCED_LONG_SIDE_PX", size[0])
    full = read_photo(tmp_path / "a.jpg")
    assert (reduced.luma.data.shape, full.luma.data.shape) == ((51, 2001), (201, 8003))
    assert (reduced.width, reduced.height, reduced.focal_px) == (full.width, full.height, full.focal_px)
    expected = {1: (x, y), 3: (8002 - x, 200 - y), 6: (200 - y, x)}[orientation]
    for plane in (reduced.luma, reduced.chroma[1], full.luma):
        assert spot_in(plane) == pytest.approx(expected, abs=0.1)


def test_shifts_of_a_twentieth_of_a_pixel_survive_reading(tmp_path):
    for x in 2030 + np.arange(0, 1, 0.05):
        spot_image((4000, 48), (x, 24), 8).convert("L").save(tmp_path / "a.jpg", quality=98)
        assert spot_in(read_photo(tmp_path / "a.jpg").luma)[0] == pytest.approx(x, abs=0.025)


SENSOR = {"FocalLength": 8.0, "FocalPlaneXResolution": 200.0, "FocalPlaneResolutionUnit": 3}


@pytest.mark.parametrize(
    ("tags", "focal_px"),
    [
        ({"FocalLengthIn35mmFilm": 54}, 144),  # 96 x 64 has the film's proportions
        ({"FocalLengthIn35mmFilm": 54, "orientation": 6, "ExifImageWidth": 960, "ExifImageHeight": 640}, 144),
        ({"FocalLengthIn35mmFilm": 54, "ExifImageWidth": 960, "ExifImageHeight": 720}, None),  # cropped since
        ({"FocalLengthIn35mmFilm": 0, **SENSOR}, 160),
        (
            SENSOR
            | {
                "FocalPlaneXResolution": 5080.0,
                "FocalPlaneResolutionUnit": 2,
                "ExifImageWidth": 960,
                "ExifImageHeight": 640,
            },
            160,
        ),
        ({"FocalLength": 8.0}, None),
        ({"FocalLengthIn35mmFilm": 65535}, None),
        ({"orientation": 0}, None),
    ],
)
def test_focal_length(tmp_path, tags, focal_px):
    spot_image().save(tmp_path / "a.jpg", exif=exif_with(**tags))
    assert read_photo(tmp_path / "a.jpg").focal_px == pytest.approx(focal_px)


def saved(format, **options):
    spot_image().save(buffer := io.BytesIO(), format, **options)
    return buffer.getvalue()


def png_claiming(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + saved("PNG")[24:29]
    return saved("PNG")[:12] + header + struct.pack(">I", zlib.crc32(header)) + saved("PNG")[33:]


BAD = {
    "empty.jpg": (b"", "empty"),
    "text.jpg": (b"not a photo at all", "not a photo"),
    "short.jpg": (saved("JPEG", quality=98)[:-200], "cut off"),
    "short progressive.jpg": (saved("JPEG", progressive=True)[:-100], "cut off"),
    "short.png": (saved("PNG")[:-300], "cut off"),
    "short.tif": (saved("TIFF")[:-3000], "cut off"),
    "postscript.jpg": (saved("EPS"), "not a photo"),
    "huge.png": (png_claiming(13_000, 13_000), "over the limit of 160 megapixels"),
    "vast.png": (png_claiming(2**31 - 1, 2**31 - 1), "over the limit"),
    "long.png": (png_claiming(40_000, 20), "over the limit"),
    "tiny.png": (png_claiming(3, 2), "too small"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, name):
    content, cause = BAD[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_photo(tmp_path / name)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_photo(tmp_path / "a.jpg")
    with pytest.raises(InputError, match="not a file"):
        read_photo(tmp_path)


@pytest.mark.parametrize(("name", "module", "extra"), [("a.heic", "pillow_heif", "heic"), ("a.RW2", "rawpy", "raw")])
def test_a_missing_extra_is_named(tmp_path, monkeypatch, name, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    (tmp_path / name).write_bytes(b"\0\0\0\x18ftypheic" + bytes(100))
    with pytest.raises(InputError, match=f'"{extra}" extra.*{re.escape(sys.executable)}"? -m pip install'):
        read_photo(tmp_path / name)


def dng(orientation):
    """A grey spot at (30.3, 20.6) behind a colour filter array, as a raw file."""
    mosaic = np.asarray(spot_image().convert("L"), np.uint16) * 200
    tags = Image.Exif()
    tags.update({Base.Orientation: orientation, Base.Make: "Test", Base.Model: "Test", Base.DNGVersion: b"\1\4\0\0"})
    tags.update({Base.CFARepeatPatternDim: (2, 2), 0x828E: b"\0\1\1\2"})
    Image.fromarray(mosaic).save(buffer := io.BytesIO(), "TIFF", exif=tags)
    black_is_zero, filter_array = (struct.pack("<HHIH", 262, 3, 1, kind) for kind in (1, 32803))
    return buffer.getvalue().replace(black_is_zero, filter_array)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_raw_photo_is_developed_upright(tmp_path, orientation):
    pytest.importorskip("rawpy")
    (tmp_path / "a.dng").write_bytes(dng(orientation))
    spot_image().save(tmp_path / "a.png", exif=exif_with(orientation))
    assert math.dist(*(spot_in(read_photo(tmp_path / name).luma) for name in ("a.dng", "a.png"))) < 0.2


@pytest.mark.parametrize("lost_bytes", [2, 3000, 12_200])
def test_a_cut_off_raw_photo_is_refused(tmp_path, lost_bytes):
    pytest.importorskip("rawpy")
    (tmp_path / "a.dng").write_bytes(dng(1)[:-lost_bytes])
    with pytest.raises(InputError, match="cut off"):
        read_photo(tmp_path / "a.dng")


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP", "BMP"])
def test_random_damage_gives_a_picture_or_a_message(tmp_path, format):
    sound = saved(format, exif=exif_with(6, FocalLengthIn35mmFilm=50, **SENSOR).tobytes())
    chance, refused = random.Random(format), 0
    for _ in range(80):
        content = bytearray(sound)
        for _ in range(chance.choice((1, 3, 10))):
            content[chance.randrange(min(250, len(content)))] = chance.choice((0, 1, 255, chance.randrange(256)))
        (tmp_path / "a.jpg").write_bytes(content)
        try:
            picture = read_photo(tmp_path / "a.jpg")
        except InputError as error:
            assert "a.jpg" in str(error)
            refused += 1
        else:
            assert picture.luma.data.dtype == np.uint8
            assert picture.focal_px is None or 0 < picture.focal_px < math.inf
    assert refused
