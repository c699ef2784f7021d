"""A photo file to a picture."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from PIL import Image, JpegImagePlugin, UnidentifiedImageError

from calib.errors import InputError
from calib.extras import install_command
from vision.media.exif import Exif
from vision.media.files import RAW_SUFFIXES, is_heic, read_start
from vision.media.limits import MAX_PHOTO_PIXELS, check_size, too_large
from vision.media.picture import Picture, Plane
from vision.media.placement import Placement, is_grey
from vision.media.raw import develop

# A large JPEG is decoded at 1/2, 1/4 or 1/8 size, as long as this much of its long side remains.
REDUCED_LONG_SIDE_PX = 2000
# Pillow knows many more, some through outside programs; no camera writes them.
FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "WEBP")
# Laboratory cameras store this many bits in the low end of 16.
SENSOR_BITS = (8, 10, 12, 14, 16)


@dataclass(frozen=True)
class Photo:
    """A picture, and how its file was understood."""

    picture: Picture
    format: str
    placement: Placement
    camera: str | None


def read_photo(path: str | Path, full_size: bool = False) -> Picture:
    """The photo, upright. A large JPEG's planes are reduced unless `full_size`; its pixel coordinates never are."""
    return open_photo(path, full_size).picture


def open_photo(path: str | Path, full_size: bool = False) -> Photo:
    path = Path(path)
    start = read_start(path, 16)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\.")  # damaged tags; sizes that we check ourselves
            if path.suffix.lower() in RAW_SUFFIXES and not start.startswith(b"\xff\xd8"):
                rgb, orientation, exif = develop(path)
                return _photo(_ycbcr(rgb), "raw", Placement(rgb.shape[1], rgb.shape[0], orientation), exif)
            with path.open("rb") as file, Image.open(file, formats=_formats_for(path, start)) as image:
                return _decode(path, image, full_size)
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise too_large(path, MAX_PHOTO_PIXELS) from None
    except UnidentifiedImageError:
        raise InputError(
            f"{path}: this is not a JPEG, PNG, TIFF, BMP, WebP or HEIC photo, or its start is damaged. "
            "Check what the file is, or copy it from the camera again."
        ) from None
    except Exception as error:  # Pillow's decoders raise many kinds on a damaged file
        cause = " ".join(str(error).split())
        raise InputError(f"{path}: the photo is cut off or damaged ({cause}). Copy it from the camera again.") from None


def _formats_for(path: Path, start: bytes) -> tuple[str, ...]:
    if not is_heic(start):
        return FORMATS
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            f'{path}: HEIC photos need the "heic" extra. Set the camera to JPEG, '
            f"or run: {install_command('pillow-heif')}"
        ) from None
    pillow_heif.register_heif_opener()
    return ("HEIF",)


def _decode(path: Path, image: Image.Image, full_size: bool) -> Photo:
    check_size(path, *image.size, MAX_PHOTO_PIXELS)
    size, shrink = image.size, 1
    if isinstance(image, JpegImagePlugin.JpegImageFile):
        shrink = _ask_for_less(image, full_size)
    image.load()
    # Read after loading: the TIFF and HEIC decoders turn the picture themselves, and then drop the tag.
    exif = Exif.of(image)
    placement = Placement(*(size if shrink > 1 else image.size), exif.orientation)
    return _photo(_planes(path, image), image.format or "", placement, exif, shrink)


def _ask_for_less(jpeg: JpegImagePlugin.JpegImageFile, full_size: bool) -> int:
    """Spare the decoder the conversion to RGB and needless pixels. Returns how many times smaller its output is."""
    width, height = jpeg.size
    wanted = next((n for n in (8, 4, 2) if not full_size and max(width, height) >= n * REDUCED_LONG_SIDE_PX), 1)
    stored_as_rgb = jpeg.info.get("adobe_transform") == 0 or bytes(layer[0] for layer in jpeg.layer) == b"RGB"
    granted = jpeg.draft(None if stored_as_rgb else "YCbCr", (width // wanted, height // wanted))
    return round(width / granted[1][2]) if granted else 1


def _planes(path: Path, image: Image.Image) -> Sequence[np.ndarray]:
    """Luma alone, or luma, Cb and Cr."""
    if image.mode in ("L", "YCbCr"):
        return [np.asarray(band) for band in image.split()]
    if image.mode.startswith(("I", "F")):
        return [_eight_bits(np.asarray(image))]
    rgb = np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    if image.format in ("PNG", "TIFF") and rgb.max() < 2 ** (SENSOR_BITS[-2] - 8):
        rgb = _with_low_bytes(path, rgb)
    return _ycbcr(rgb)


def _with_low_bytes(path: Path, high_bytes: np.ndarray) -> np.ndarray:
    """Pillow keeps only the high byte of 16-bit colour, which leaves a 10- or 12-bit picture almost black."""
    deep = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if deep is None or deep.dtype != np.uint16 or deep.ndim != 3:
        return high_bytes
    rgb = deep[..., 2::-1].astype(np.uint16)
    return _eight_bits(rgb) if np.array_equal(rgb >> 8, high_bytes) else high_bytes  # both turned it the same way


def _ycbcr(rgb: np.ndarray) -> Sequence[np.ndarray]:
    if rgb.shape[2] == 1:
        return [rgb[..., 0]]
    luma, cr, cb = cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb))
    return luma, cb, cr


def _eight_bits(samples: np.ndarray) -> np.ndarray:
    """Scale deep samples, where Pillow's own conversion would clip them to white."""
    values = np.nan_to_num(samples.astype(np.float32), posinf=0).clip(0)
    peak = float(values.max())
    if samples.dtype.kind == "f" and peak < 2:
        white = max(peak, 1.0)
    else:
        white = next((2**bits - 1 for bits in SENSOR_BITS if peak < 2**bits), peak)
    return np.rint(values * (255 / white)).clip(0, 255).astype(np.uint8)


def _photo(planes: Sequence[np.ndarray], format: str, placement: Placement, exif: Exif, shrink: int = 1) -> Photo:
    middle = (shrink - 1) / 2
    matrix = placement.from_display((shrink, shrink), (middle, middle))
    luma, *colour = planes
    chroma = (Plane(colour[0], matrix), Plane(colour[1], matrix)) if colour and not is_grey(*colour) else None
    picture = Picture(*placement.size, Plane(luma, matrix), chroma, exif.focal_px(*placement.size))
    return Photo(picture, format, placement, exif.camera)
