"""What a file is: by its name, or else as Pillow and FFmpeg see it. Nothing that it points to is opened."""

from __future__ import annotations

import os
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from basics.errors import InputError
from vision.media.limits import MAX_VIDEO_PIXELS

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.stream import VideoStream

Kind = Literal["photo", "video", "table"]
Stamp = tuple[int, ...] | None


class FormatError(InputError):
    """The file is not of a format that is read, as opposed to damaged or yet to arrive."""


def _endings(*lines: str) -> frozenset[str]:
    return frozenset(f".{ending}" for line in lines for ending in line.split())


PLAIN_SUFFIXES = _endings("jpg jpeg jpe jfif mpo png tif tiff bmp webp pgm ppm pnm gif jp2 j2k")
HEIC_SUFFIXES = _endings("heic heif hif avif")
RAW_SUFFIXES = _endings("rw2 rwl dng cr2 cr3 crw nef nrw arw sr2 orf raf pef srw 3fr iiq mrw raw")
# Formats that cannot be read. Such a file still counts as a rejected run, so that no start is skipped in silence.
FOREIGN_SUFFIXES = _endings("jxl jxr wdp psd xcf exr hdr tga pcx dcm fits bpg qoi x3f gpr")
FOREIGN_VIDEO_SUFFIXES = _endings("cine seq mraw ser braw r3d rm rmvb dav")
VIDEO_SUFFIXES = FOREIGN_VIDEO_SUFFIXES | _endings(
    "dv dif avi mod tod mts m2ts m2t ts mpg mpeg m2v vob vro mp4 m4v mov 3gp 3g2 mkv webm wmv asf mxf flv f4v ogv y4m",
    "h264 264 avc h265 265 hevc mjpg mjpeg",
)
# Thumbnails, proxies and notes that cameras and programs put beside a picture, and what else a folder may hold.
OTHER_SUFFIXES = _endings(
    "thm lrv lrf moi pgi cpi mpl bdm ctg xmp aae xml bak db ini lnk toml json yml yaml txt log md html pdf doc docx",
    "odt xls ods dat zip wav mp3 m4a",
)
_KIND_OF_SUFFIX: dict[str, Kind | None] = {
    **dict.fromkeys(PLAIN_SUFFIXES | HEIC_SUFFIXES | RAW_SUFFIXES | FOREIGN_SUFFIXES, "photo"),
    **dict.fromkeys(VIDEO_SUFFIXES, "video"),
    **dict.fromkeys((".csv", ".tsv", ".xlsx", ".xlsm"), "table"),
    **dict.fromkeys(OTHER_SUFFIXES),
}
START_BYTES = 400
# What stands in for a file while it is only in the cloud, or on its way from there.
_PLACEHOLDERS = (
    ".{}.icloud",
    *(f"{{}}.{ending}" for ending in ("icloud", "nextcloud", "owncloud", "cloud", "rsls", "crdownload", "download")),
    ".syncthing.{}.tmp",
    "~syncthing~{}.tmp",
)
_PLACEHOLDER = re.compile("|".join(re.escape(form).replace(r"\{\}", r"(.+\.\w+)") for form in _PLACEHOLDERS))
# Pillow knows many more, some through outside programs; no camera writes them.
PHOTO_FORMATS = ("JPEG", "PNG", "TIFF", "BMP", "WEBP", "GIF", "PPM", "JPEG2000", "AVIF")
# FFmpeg would otherwise follow a playlist, whatever its name, to other files and addresses.
DEMUXERS = "avi,dv,mov,mpeg,mpegts,mpegvideo,matroska,asf,mxf,mjpeg,flv,gif,h264,hevc,m4v,ogg,yuv4mpegpipe"
_PLAYLIST = re.compile(rb"(?s)(\xef\xbb\xbf)?(#EXTM3U|ffconcat|\[playlist]|\[InternetShortcut]|v=0\s|.*<MPD)")
# A photo in an MP4 container, such as HEIC. FFmpeg would give one tile of it as a frame.
WRAPPED_PHOTO = re.compile(rb"(?s).{4}ftyp(hei[cxms]|mif1|msf1|avi[fs]|crx )")
TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def placeholder_target(name: str) -> str | None:
    """The name of the file that this is a placeholder for."""
    found = _PLACEHOLDER.fullmatch(name)
    return found[found.lastindex or 0] if found else None


def sidecars_of(path: Path) -> list[Path]:
    """The notes beside a clip that bear on how it is read: a camcorder's .MOI, and Sony's XML."""
    names = ((".MOI", ".moi"), ("M01.XML",)) if path.suffix.lower() in VIDEO_SUFFIXES else ()
    spellings = ((path.with_name(path.stem + ending) for ending in endings) for endings in names)
    return [found for each in spellings if (found := next(filter(os.path.isfile, each), None))]


def stamp_of(path: Path) -> Stamp:
    """Sizes and times, the file's own first. It changes when the file does, or a sidecar comes, goes or changes."""
    with suppress(OSError):
        statuses = [file.stat() for file in (path, *sidecars_of(path))]
        return tuple(number for status in statuses for number in (status.st_size, status.st_mtime_ns))
    return None


def kind_of(path: str | Path) -> Kind | None:
    """By its ending. Only a file with an unknown ending is opened, and a GIF, which may be a photo or a video."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix == ".gif" or suffix not in _KIND_OF_SUFFIX:
        with suppress(InputError):
            return kind_by_content(path) or _KIND_OF_SUFFIX.get(suffix)
    return _KIND_OF_SUFFIX.get(suffix)


def kind_by_content(path: Path) -> Kind | None:
    """None for content that is neither a photo nor a video. Raises InputError for an empty or unreadable file."""
    from PIL import Image

    start = read_start(path)
    if start.startswith(TIFF_STARTS) or WRAPPED_PHOTO.match(start):
        return "photo"
    # Each library raises many kinds on what is not its own.
    with suppress(Exception), warnings.catch_warnings(action="ignore"), Image.open(path, "r", PHOTO_FORMATS) as image:
        return "video" if image.format == "GIF" and getattr(image, "is_animated", False) else "photo"
    with suppress(Exception), open_container(path) as container:
        return "video" if (stream := video_in(container)) and stream.codec_context.width else None
    return "video" if start[4:8] == b"ftyp" else None  # one that has lost its index


def open_container(path: Path) -> InputContainer:
    import av

    # Before version 19, PyAV refuses a file whose tags are not UTF-8 unless told otherwise.
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    return av.open(
        str(path.absolute()),  # a relative name with a colon would be taken for a protocol
        mode="r",
        format="mjpeg" if path.suffix.lower() in (".mjpg", ".mjpeg") and read_start(path, 2) == b"\xff\xd8" else None,
        options={"max_pixels": str(MAX_VIDEO_PIXELS)},
        container_options={"format_whitelist": DEMUXERS, "protocol_whitelist": "file"},
        **lenient,
    )


def video_in(container: InputContainer) -> VideoStream | None:
    """The first video stream that can be decoded. A sound file's cover picture does not count."""
    moving = (one for one in container.streams.video if not one.disposition & type(one.disposition).attached_pic)
    return next((one for one in moving if one.codec_context is not None), None)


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


def refusal(path: Path, wanted: Kind) -> InputError:
    """The error for a file that Pillow or FFmpeg would not open, with the likeliest cause."""
    usual, found = "JPEG or PNG" if wanted == "photo" else "MP4 or AVI", kind_by_content(path)
    if _PLAYLIST.match(start := read_start(path)):
        return FormatError(f"{path}: this is a playlist, which only points to other files. Name the {wanted} itself.")
    if found not in (None, wanted):
        ending = ".jpg" if found == "photo" else ".mp4"
        return FormatError(
            f"{path}: this is a {found} with a {wanted}'s name. Give it its own ending, such as {ending}."
        )
    if path.suffix.lower() in FOREIGN_SUFFIXES | FOREIGN_VIDEO_SUFFIXES:
        return FormatError(f"{path}: Strobalance does not read {path.suffix[1:].upper()} files. Save it as {usual}.")
    if wanted == "video" and start[4:8] == b"ftyp":
        return InputError(
            f"{path}: the video has no index, as when the battery fails during a recording or a copy is cut off. "
            "Copy it again, or put the card back in the camera, which may repair it."
        )
    return InputError(
        f"{path}: this is not a {wanted} of a format that Strobalance reads, or its start is damaged. "
        f"Copy it again, or save it as {usual}."
    )
