"""A photo file to a picture."""

from __future__ import annotations

import itertools
import logging
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np
from PIL import Image, JpegImagePlugin, TiffImagePlugin, UnidentifiedImageError

from basics.errors import InputError
from basics.extras import install_command
from basics.messages import Phrase, technical
from vision.media.depth import APART_SHARE, eight_bits
from vision.media.formats import PHOTO_FORMATS, RAW_SUFFIXES, TIFF_STARTS, read_start, refusal
from vision.media.limits import MAX_FRAMES, MAX_PHOTO_PIXELS, check_size, too_large
from vision.media.picture import Picture, Plane
from vision.media.placement import Placement, is_grey
from vision.media.stills.exif import Exif
from vision.media.stills.raw import develop, raw_exif

if TYPE_CHECKING:
    from tifffile import TiffFile

# A large JPEG is decoded at 1/2, 1/4 or 1/8 size, as long as this much of its long side remains.
REDUCED_LONG_SIDE_PX = 2000
# In these formats Pillow keeps only the high byte of 16-bit colour, so a 10- or 12-bit picture is almost black.
DEEP_FORMATS = ("PNG", "TIFF", "PPM", "JPEG2000")
_HEIC = re.compile(rb"(?s).{4}ftyp(?!.{0,24}avi[fs])(hei[cxms]|mif1|msf1)")
DARK_LEVEL = 64
TIFF_RGB, TIFF_THUMBNAIL_OR_MASK = 2, 0b101


@dataclass(frozen=True)
class Photo:
    """A picture, and how its file was understood."""

    picture: Picture
    format: str
    placement: Placement
    camera: str | None
    bits: int = 8


def read_photo(path: str | Path, page: int = 0) -> Picture:
    """The photo, upright. A large JPEG's planes are reduced, but its pixel coordinates stay those of the file."""
    return open_photo(path, page).picture


def open_photo(path: str | Path, page: int = 0) -> Photo:
    with open_pages(Path(path)) as read:
        return read(page)


@contextmanager
def open_pages(path: Path, least_bits: int = 8, pixel_aspect: float = 1.0) -> Iterator[Callable[[int], Photo]]:
    """Gives a function that reads a page, by its place in the file from 0. Raises InputError."""
    with ExitStack() as held:
        with _explained(path):
            image = None if _is_raw(path) else held.enter_context(_opened(path))

        def read(page: int) -> Photo:
            with _explained(path):
                if _is_raw(path):
                    rgb, orientation, exif = develop(path)
                    placement = Placement(rgb.shape[1], rgb.shape[0], orientation, pixel_aspect)
                    return _photo(_ycbcr(rgb), "raw", placement, exif)
                if image is None:
                    return _odd_tiff(path, page, least_bits, pixel_aspect)
                try:
                    image.seek(page)
                except EOFError:
                    return _odd_tiff(path, page, least_bits, pixel_aspect)
                return _decode(path, image, least_bits, pixel_aspect)

        yield read


def pages_of(path: Path) -> list[int]:
    """The indexes of a file's photos. A cut-off TIFF gets one more, so that reading that one reports the damage."""
    if path.suffix.lower() in RAW_SUFFIXES or not read_start(path).startswith(TIFF_STARTS):
        return [0]
    places, count, whole = [], 0, False
    with suppress(Exception), _tiff_file(path) as tiff:  # reading the page past the last then names the cause
        for count, page in enumerate(itertools.islice(tiff.pages, MAX_FRAMES + 1), 1):
            places += [count - 1] * (not page.aspage().subfiletype & TIFF_THUMBNAIL_OR_MASK)
        tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
        whole = count > MAX_FRAMES or tiff.filehandle.read(tiff.tiff.offsetsize) == bytes(tiff.tiff.offsetsize)
        # ImageJ may describe only the first page of a stack, and put the others straight after it.
        places += range(count, min(int((tiff.imagej_metadata or {}).get("images", 0)), MAX_FRAMES + 1)) if whole else ()
    if not count:
        with _explained(path), _opened(path) as image:
            return [0, 1] if getattr(image, "is_animated", False) else [0]
    return (places if whole else [*places, count]) or [0]


def exif_of(path: Path) -> Exif:
    """Without decoding the picture."""
    with _explained(path):
        if _is_raw(path):
            return raw_exif(path)
        with _opened(path) as image:
            if image and image.format == "PNG" and "exif" not in image.info:
                return Exif()  # Pillow would decode it all, to look behind the pixels
            return Exif.of(image) if image else Exif()


def _is_raw(path: Path) -> bool:
    return path.suffix.lower() in RAW_SUFFIXES and not read_start(path).startswith(b"\xff\xd8")


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image | None]:
    """None for a TIFF whose samples Pillow does not know."""
    start = read_start(path)
    with path.open("rb") as file:
        try:
            image = Image.open(file, formats=_heic(path) if _HEIC.match(start) else PHOTO_FORMATS)
        except UnidentifiedImageError:
            if not start.startswith(TIFF_STARTS):
                raise
            yield None
            return
        with image:
            tags = getattr(image, "tag_v2", {})
            is_planar = tags.get(TiffImagePlugin.PLANAR_CONFIGURATION) == 2
            yield None if is_planar and 16 in tags.get(TiffImagePlugin.BITSPERSAMPLE, ()) else image


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module=r"PIL\.")  # damaged tags; sizes that we check ourselves
            yield
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise too_large(path, MAX_PHOTO_PIXELS) from None
    except UnidentifiedImageError:
        raise refusal(path, "photo") from None
    except Exception as error:  # the decoders raise many kinds on a damaged file
        words = "{path}: the photo is cut off or damaged{detail}. Copy it from the camera again."
        raise InputError(Phrase(words, path=path, detail=technical(" ".join(str(error).split())))) from None


def _tiff_file(path: Path) -> TiffFile:
    import tifffile

    logging.getLogger("tifffile").disabled = True  # it logs what we go on to say in words
    return tifffile.TiffFile(path)


def _odd_tiff(path: Path, page: int, least_bits: int, pixel_aspect: float) -> Photo:
    """A TIFF page that Pillow cannot read, such as 16-bit grey with alpha, or ImageJ's pages with no header."""
    with _tiff_file(path) as tiff:
        described = page < len(tiff.pages)
        stored = tiff.pages[page if described else 0].aspage()
        if not (described or (tiff.is_imagej and stored.is_contiguous)):
            raise ValueError("its later pages are missing")
        check_size(path, stored.imagewidth, stored.imagelength, MAX_PHOTO_PIXELS * 4 // max(stored.samplesperpixel, 4))
        if described:
            samples = stored.asarray()
        else:
            tiff.filehandle.seek(stored.dataoffsets[0] + page * stored.nbytes)
            kind = np.dtype(stored.dtype).newbyteorder(tiff.byteorder)
            samples = np.frombuffer(tiff.filehandle.read(stored.nbytes), kind).reshape(stored.shape)
        if samples.ndim == 3:
            samples = np.moveaxis(samples, stored.axes.index("S"), -1)
        samples = np.atleast_3d(samples)[..., : 3 if stored.photometric == TIFF_RGB else 1]
        placement = Placement(
            stored.imagewidth, stored.imagelength, int(stored.tags.valueof("Orientation", 1)), pixel_aspect
        )
    shallow, bits = eight_bits(samples, least_bits)
    return _photo(_ycbcr(shallow), "TIFF", placement, Exif(), bits=bits)


def _heic(path: Path) -> list[str]:
    try:
        import pillow_heif
    except ImportError:
        raise InputError(
            f'{path}: HEIC photos need the "heic" extra. Set the camera to JPEG, '
            f"or run: {install_command('pillow-heif')}"
        ) from None
    pillow_heif.register_heif_opener()
    return ["HEIF"]


def _decode(path: Path, image: Image.Image, least_bits: int, pixel_aspect: float) -> Photo:
    check_size(path, *image.size, MAX_PHOTO_PIXELS)
    size = image.size
    shrink = _request_reduced(image) if isinstance(image, JpegImagePlugin.JpegImageFile) else 1
    stored_deep = any(";16" in str(tile.args) for tile in getattr(image, "tile", ()))
    image.load()
    # Read after loading: the TIFF and HEIC decoders turn the picture themselves, and then drop the tag.
    exif = Exif.of(image)
    placement = Placement(*(size if shrink > 1 else image.size), exif.orientation, pixel_aspect)
    planes, bits = _planes(path, image, least_bits, stored_deep)
    return _photo(planes, image.format or "", placement, exif, shrink, bits)


def _request_reduced(jpeg: JpegImagePlugin.JpegImageFile) -> int:
    """Spare the decoder the conversion to RGB and needless pixels. Returns how many times smaller its output is."""
    width, height = jpeg.size
    wanted = next((n for n in (8, 4, 2) if max(width, height) >= n * REDUCED_LONG_SIDE_PX), 1)
    stored_as_rgb = jpeg.info.get("adobe_transform") == 0 or bytes(layer[0] for layer in jpeg.layer) == b"RGB"
    granted = jpeg.draft(None if stored_as_rgb else "YCbCr", (width // wanted, height // wanted))
    return round(width / granted[1][2]) if granted else 1


def _planes(path: Path, image: Image.Image, least_bits: int, stored_deep: bool) -> tuple[Sequence[np.ndarray], int]:
    """Luma alone, or luma, Cb and Cr; and the bits that they filled."""
    if image.mode in ("L", "YCbCr"):
        bands = (image.tobytes("raw", band) for band in image.getbands())  # `split` would copy each once more
        return [np.frombuffer(band, np.uint8).reshape(image.height, image.width) for band in bands], 8
    if image.mode.startswith(("I", "F")):
        luma, bits = eight_bits(np.asarray(image), least_bits)
        return [luma], bits
    rgb = np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    if image.format in DEEP_FORMATS and (rgb >= DARK_LEVEL).mean() < APART_SHARE:
        read, pages = cv2.imdecodemulti(
            np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED, None, (image.tell(), image.tell() + 1)
        )
        if read and pages[0].dtype == np.uint16 and pages[0].ndim == 3:
            deep = pages[0][..., 2::-1].astype(np.uint16)
            # OpenCV's samples are used only if they match Pillow's, as the two may turn a picture differently.
            if deep.shape == rgb.shape and np.abs((deep >> 8).astype(np.int16) - rgb).max() <= 1:
                rgb, bits = eight_bits(deep, least_bits)
                return _ycbcr(rgb), bits
    return _ycbcr(rgb), 16 if stored_deep else 8


def _ycbcr(rgb: np.ndarray) -> Sequence[np.ndarray]:
    if rgb.shape[2] == 1:
        return [rgb[..., 0]]
    luma, cr, cb = cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb))
    return luma, cb, cr


def _photo(
    planes: Sequence[np.ndarray], format: str, placement: Placement, exif: Exif, shrink: int = 1, bits: int = 8
) -> Photo:
    middle = (shrink - 1) / 2
    matrix = placement.from_display((shrink, shrink), (middle, middle))
    luma, *colour = planes
    chroma = (Plane(colour[0], matrix), Plane(colour[1], matrix)) if colour and not is_grey(*colour) else None
    picture = Picture(*placement.size, Plane(luma, matrix), chroma, exif.focal_px(*placement.size), zoom=exif.zoom)
    return Photo(picture, format, placement, exif.camera, bits)
