"""What a file is, by its name and by its first bytes. No decoder is loaded, and nothing that it points to is opened."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from calib.errors import InputError

Kind = Literal["photo", "video", "table"]


def _endings(*lines: str) -> frozenset[str]:
    return frozenset(f".{ending}" for line in lines for ending in line.split())


PLAIN_SUFFIXES = _endings("jpg jpeg jpe jfif mpo png tif tiff bmp webp pgm ppm pnm gif jp2 j2k")
HEIC_SUFFIXES = _endings("heic heif hif avif")
RAW_SUFFIXES = _endings("rw2 rwl dng cr2 cr3 crw nef nrw arw sr2 orf raf pef srw 3fr iiq mrw raw")
# These are runs too, if only rejected ones.
FOREIGN_SUFFIXES = _endings("jxl jxr wdp psd xcf exr hdr tga pcx dcm fits bpg qoi x3f gpr")
BARE_MJPEG_SUFFIXES = _endings("mjpg mjpeg")
VIDEO_SUFFIXES = BARE_MJPEG_SUFFIXES | _endings(
    "dv dif avi mod tod mts m2ts m2t ts mpg mpeg m2v vob vro mp4 m4v mov 3gp 3g2 mkv webm wmv asf mxf flv f4v ogv y4m",
    "h264 264 avc h265 265 hevc cine seq mraw ser braw r3d rm rmvb dav",
)
TABLE_SUFFIXES = _endings("csv tsv xlsx xlsm")
# Thumbnails, proxies and notes that cameras and programs put beside a picture, and what else a folder may hold.
OTHER_SUFFIXES = _endings(
    "thm lrv lrf moi pgi cpi mpl bdm ctg xmp aae xml bak db ini lnk toml json yml yaml txt log md html pdf doc docx",
    "odt xls ods dat zip wav mp3 m4a",
)
START_BYTES = 400
# What stands in for a file while it is only in the cloud, or on its way from there.
_PLACEHOLDERS = (
    ".{}.icloud",
    *(f"{{}}.{ending}" for ending in ("icloud", "nextcloud", "owncloud", "cloud", "rsls", "crdownload", "download")),
    ".syncthing.{}.tmp",
    "~syncthing~{}.tmp",
)
_PLACEHOLDER = re.compile("|".join(re.escape(form).replace(r"\{\}", r"(.+\.\w+)") for form in _PLACEHOLDERS))


@dataclass(frozen=True)
class Format:
    name: str  # with its article
    kind: Kind | None  # None for a file that only points to others
    readable: bool = True


_BRAND = rb".{4}ftyp"
_SIGNATURES = [
    (re.compile(pattern, re.DOTALL), known)
    for pattern, known in (
        (rb"\xff\xd8\xff", Format("a JPEG photo", "photo")),
        (rb"\x89PNG", Format("a PNG photo", "photo")),
        (rb"II[*+]\0|MM\0[*+]", Format("a TIFF photo", "photo")),
        (rb"BM.{4}\0{4}", Format("a BMP photo", "photo")),
        (rb"RIFF.{4}WEBP", Format("a WebP photo", "photo")),
        (rb"GIF8[79]a", Format("a GIF", "photo")),
        (rb"P[2356]\s+[#\d]", Format("a PGM or PPM photo", "photo")),
        (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", Format("a JPEG 2000 photo", "photo")),
        (_BRAND + rb"(avi[fs]|mif1.{4}(.{4}){0,4}avif)", Format("an AVIF photo", "photo")),
        (_BRAND + rb"(hei[cxms]|mif1|msf1)", Format("a HEIC photo", "photo")),
        (_BRAND + rb"crx |FUJIFILMCCD|IIU\0|IIRO", Format("a raw photo under another ending", "photo", False)),
        (rb"\xff\x0a|\0\0\0\x0cJXL ", Format("a JPEG XL photo", "photo", False)),
        (rb"II\xbc", Format("a JPEG XR photo", "photo", False)),
        (rb"8BPS", Format("a Photoshop picture", "photo", False)),
        (rb"gimp xcf", Format("a GIMP picture", "photo", False)),
        (rb"\x76\x2f\x31\x01", Format("an OpenEXR picture", "photo", False)),
        (rb"#\?(RADIANCE|RGBE)", Format("a Radiance HDR picture", "photo", False)),
        (rb"SIMPLE  =", Format("a FITS picture", "photo", False)),
        (rb".{128}DICM", Format("a DICOM picture", "photo", False)),
        (rb"BPG\xfb", Format("a BPG picture", "photo", False)),
        (rb"qoif", Format("a QOI picture", "photo", False)),
        (rb"FOVb", Format("a Sigma X3F photo", "photo", False)),
        (_BRAND + rb"(?!M4[AB])", Format("an MP4 or MOV video", "video")),
        (rb"RIFF.{4}AVI ", Format("an AVI video", "video")),
        (rb"\x1a\x45\xdf\xa3", Format("a Matroska video", "video")),
        (rb"FLV\x01", Format("an FLV video", "video")),
        (rb"YUV4MPEG2", Format("a Y4M video", "video")),
        (rb"\x30\x26\xb2\x75", Format("a Windows Media video", "video")),
        (rb"\0\0\x01[\xba\xb3]", Format("an MPEG video", "video")),
        (rb"G[\0@]\0.{185}G|G@\x11.{185}G|.{4}G[\0@][\0\x11].{189}G", Format("an MPEG or AVCHD video", "video")),
        (rb"\x1f\x07\0[\x3f\xbf]", Format("a DV video", "video")),
        (rb"\0\0\0\x01[\x09\x27\x40\x46\x47\x67]", Format("a raw H.264 or H.265 video", "video")),
        (rb"CI,\0", Format("a Phantom CINE video", "video", False)),
        (rb"\xed\xfe\0\0", Format("a NorPix SEQ video", "video", False)),
        (rb"LUCAM-RECORDER", Format("a SER video", "video", False)),
        (rb"\.RMF", Format("a RealMedia video", "video", False)),
        (rb"DHAV|DAHUA", Format("a Dahua DAV video", "video", False)),
        (rb".{4}RED[12]", Format("a RED video", "video", False)),
        (
            rb"(\xef\xbb\xbf)?(#EXTM3U|ffconcat|\[playlist]|\[InternetShortcut]|v=0\s|.*<MPD)",
            Format("a playlist", None),
        ),
    )
]


def stood_for(name: str) -> str | None:
    """The name of the file that this is a placeholder for."""
    found = _PLACEHOLDER.fullmatch(name)
    return found[found.lastindex or 0] if found else None


def format_of(start: bytes) -> Format | None:
    return next((known for signature, known in _SIGNATURES if signature.match(start)), None)


def kind_of(path: str | Path) -> Kind | None:
    """By its ending. The content is asked only where the ending says nothing, and of a GIF, which may be either."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".gif" and _is_animated(path):
        return "video"
    if any(suffix in known for known in (PLAIN_SUFFIXES, HEIC_SUFFIXES, RAW_SUFFIXES, FOREIGN_SUFFIXES)):
        return "photo"
    if suffix in VIDEO_SUFFIXES:
        return "video"
    if suffix in TABLE_SUFFIXES:
        return "table"
    try:
        known = None if suffix in OTHER_SUFFIXES else format_of(read_start(path))
    except InputError:
        return None
    return known.kind if known else None


def _is_animated(path: Path) -> bool:
    from PIL import Image

    try:
        with Image.open(path, formats=["GIF"]) as image:
            return bool(getattr(image, "is_animated", False))
    except Exception:  # reading it will name the cause
        return False


def read_start(path: Path, count: int = START_BYTES) -> bytes:
    """The first bytes of an input, or the reason why it has none."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file. Name a photo or a video.")
        with path.open("rb") as file:
            start = file.read(count)
    except FileNotFoundError:
        if any(os.path.lexists(path.parent / form.format(path.name)) for form in _PLACEHOLDERS):
            raise InputError(
                f"{path}: it is still in the cloud, or on its way, and only a placeholder is here. "
                "Download it, and try again."
            ) from None
        raise InputError(f"{path}: there is no such file. Check its name.") from None
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Check the card and your rights."
        ) from None
    if not start:
        raise InputError(f"{path}: the file is empty. Copy it from the camera again.")
    return start


def why_not(path: Path, start: bytes, wanted: Kind) -> InputError | None:
    """When the content is known to be other than a photo, or a video, of a format that is read."""
    known, usual = format_of(start), "JPEG or PNG" if wanted == "photo" else "MP4 or AVI"
    if known is None:
        if path.suffix.lower() not in FOREIGN_SUFFIXES:
            return None
        known = Format(f"a {path.suffix[1:].upper()} picture", "photo", readable=False)
    if known.kind is None:
        return InputError(f"{path}: this is {known.name}, which only points to other files. Name the {wanted} itself.")
    if not known.readable:
        return InputError(f"{path}: this is {known.name}, which Strobalance does not read. Save it as {usual}.")
    if known.kind != wanted and known.name != "a GIF":
        ending = ".jpg" if known.kind == "photo" else ".mp4"
        return InputError(
            f"{path}: this is {known.name} with a {wanted}'s name. Give it back its own ending, such as {ending}."
        )
    return None
