"""Which files of a folder are inputs, and the record of each one's kind, size and time."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from basics.errors import InputError
from vision.media.clock import Timing, read_timing
from vision.media.formats import (
    FOREIGN_SUFFIXES,
    HEIC_SUFFIXES,
    OTHER_SUFFIXES,
    PLAIN_SUFFIXES,
    RAW_SUFFIXES,
    Kind,
    Stamp,
    kind_of,
    placeholder_target,
    stamp_of,
)

OUTPUT_MARKER = ".strobalance-output"
# Hidden files, macOS resource forks, and the lock files of Excel.
_JUNK_PREFIXES = (".", "~$")
_JUNK_FOLDERS = frozenset({"__macosx", "$recycle.bin", "system volume information", "@eadir", "thmbnl", "avchdtn"})
# The "live" part of a photo has the photo's name, to which a download tool may add something.
_LIVE_CLIP = re.compile(r"(?i)(.*\d{4}.*?)(?:\.(?:heic|jpe?g)|[_ -](?:hevc|h264|live|3))?\.(?:mov|mp4|m4v|mp)")
LONGEST_LIVE_S = 6.0
_SPARE = re.compile(r"(.+)(\.orig|\.old|_original|~)")
# What a camera makes on its card, and so part of the folder that the card was copied to.
_CAMERA_FOLDER = re.compile(
    r"(?i:dcim|sd_video|prg[0-9a-f]{3}|private|avchd|bdmv|stream|m4root|mp_root)|CLIP|Camera|\d{3}(?!\d{5})[A-Z0-9_]{5}"
)
# MOD and TOD camcorders count their clips and folders in hexadecimal.
HEX_NAME = re.compile(r"(mov|prg)([0-9a-f]{3})", re.IGNORECASE)

# A time of day such as "1.10.05 PM", "11am" or "下午1.10". A date before it is matched too, so that none of its
# digits is taken for the hour.
_TWELVE_HOURS = re.compile(
    r"(?P<date>\d{4}\D\d\d?\D\d\d?\D+?)?(?:(?P<before>[上下]午|午[前後]|오[전후])\s?)?"
    r"(?<!\d)(?P<hour>1[0-2]|0?[1-9])"
    r"(?P<rest>(?P<mark>[-._:꞉h]?)[0-5]\d(?:(?P=mark)[0-5]\d)?)?"
    r"(?(before)(?!\d)|[\s_-]?(?P<after>[ap]\.? ?m(?![a-z])\.?))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class InputFile:
    """A file as it was when it was listed. Once it or a sidecar changes, a new listing gives an unequal record."""

    path: Path
    kind: Kind | None  # None when neither its ending nor its content tells
    stamp: Stamp  # None when it is not there

    @classmethod
    def of(cls, path: Path, known: KnownFiles | None = None) -> InputFile:
        """The record in `known` if the file is unchanged, or else a new one, which is put there. Never raises."""
        known, stamp = {} if known is None else known, stamp_of(path)
        if path not in known or known[path].stamp != stamp:
            known[path] = cls(path, kind_of(path), stamp)
        return known[path]

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def size_bytes(self) -> int | None:
        return self.stamp[0] if self.stamp else None

    @property
    def read_as(self) -> Kind:
        """A file of no known kind is tried too, so that the user is told what is wrong with it."""
        return self.kind or ("table" if self.path.suffix.lower() in (".txt", ".xls", ".ods", ".dat") else "photo")

    @cached_property
    def timing(self) -> Timing:
        """Read at first use, so that counting a card's pictures opens none of them."""
        return read_timing(self.path, self.kind)


# Kept by a caller that lists a folder again and again, so that no unchanged file is opened twice.
KnownFiles = dict[Path, InputFile]


def _in_24_hours(time: re.Match[str]) -> str:
    half, rest = (time["before"] or time["after"]).lower(), re.findall(r"\d\d", time["rest"] or "")
    late = half[0] in "p下" or half[-1] in "後후"
    # "12 am" alone may be German, and no time at all.
    hour = int(time["hour"]) % 12 + 12 * late if rest or late else int(time["hour"])
    return f"{time['date'] or ''}{'.'.join([str(hour), *rest, '00', '00'][:3])}"


def natural_key(path: str | Path) -> tuple[object, ...]:
    """Sorts `run2` before `run10`, `run1` before `run1b` and 11 AM before 1 PM, whatever the letter case."""
    path = Path(path)
    names = (_TWELVE_HOURS.sub(_in_24_hours, name) for name in (*path.parent.parts, path.stem))
    in_decimal = (f"{hexed[1]}{int(hexed[2], 16)}" if (hexed := HEX_NAME.fullmatch(name)) else name for name in names)
    pieces = (re.split(r"([0-9]+)", name.casefold()) for name in in_decimal)
    numbered = tuple(tuple(int(piece) if odd % 2 else piece for odd, piece in enumerate(name)) for name in pieces)
    return numbered, path.as_posix()


def one_per_exposure(files: Iterable[InputFile]) -> list[InputFile]:
    """One file for each exposure: a raw or HEIC file gives way to the JPEG of the same name. The order is kept."""
    files = list(files)
    ranks = {file.path: rank for file in files if (rank := _format_rank(file.path)) is not None}
    best: dict[tuple[Path, str], int] = {}
    for path, rank in ranks.items():
        best[_exposure(path)] = min(rank, best.get(_exposure(path), rank))
    lesser = {path for path, rank in ranks.items() if rank > best[_exposure(path)]}
    return [file for file in files if file.path not in lesser and not _is_live_clip(file, best)]


def _exposure(path: Path) -> tuple[Path, str]:
    return path.parent, path.stem.casefold().removesuffix(".mp")  # Google's motion photo is NAME.MP.jpg


def _format_rank(path: Path) -> int | None:
    ranked = enumerate((PLAIN_SUFFIXES, HEIC_SUFFIXES, RAW_SUFFIXES, FOREIGN_SUFFIXES))
    return next((rank for rank, suffixes in ranked if path.suffix.lower() in suffixes), None)


def _is_live_clip(file: InputFile, exposures: Container[tuple[Path, str]]) -> bool:
    named, folder = _LIVE_CLIP.fullmatch(file.name), file.path.parent
    stems = (named[1].casefold(), file.path.stem.casefold()) if named else ()
    return any((folder, stem) in exposures for stem in stems) and file.timing.duration_s <= LONGEST_LIVE_S


def _entries(folder: Path) -> list[Path]:
    try:
        names = {placeholder_target(entry.name) or entry.name for entry in folder.iterdir()}
    except OSError as error:
        raise InputError(
            f"{folder}: the folder cannot be read ({error.strerror}). Check its name and rights."
        ) from None
    return sorted((folder / name for name in names if not name.startswith(_JUNK_PREFIXES)), key=natural_key)


def list_folder(folder: Path, known: KnownFiles | None = None) -> list[InputFile]:
    """The photos, videos and tables directly in a folder, in natural order, also those unreadable or yet to arrive.

    Raises InputError if the folder cannot be read.
    """
    paths = [entry for entry in _entries(folder) if not entry.is_dir()]
    names = {path.name for path in paths}
    # A spare copy, such as run1.jpg.orig or run1.jpg_original beside run1.jpg, is no run.
    spare = {path for path in paths if (own := _SPARE.fullmatch(path.name)) and own[1] in names}
    files = [InputFile.of(path, known) for path in paths if path not in spare]
    stems = {file.path.stem for file in files if file.kind in ("photo", "video")}
    series = {series_of(stem) for stem in stems}

    def is_named_like_a_picture(path: Path) -> bool:
        return path.suffix.lower() not in OTHER_SUFFIXES and path.stem not in stems and series_of(path.stem) in series

    return one_per_exposure(file for file in files if file.kind or is_named_like_a_picture(file.path))


def series_of(stem: str) -> str:
    """A name less its last number."""
    return re.sub(r"[0-9]+(?=[^0-9]*$)", "#", stem.casefold())


def is_camera_folder(folder: Path) -> bool:
    return bool(_CAMERA_FOLDER.fullmatch(folder.name))


def list_card(folder: Path, known: KnownFiles | None = None) -> list[InputFile]:
    """The photos and videos in the camera's own folders below this one. Links to folders are not followed."""
    below = (one for one in list_subfolders(folder) if is_camera_folder(one) and not one.is_symlink())
    return [file for one in below for file in list_folder(one, known) + list_card(one, known) if file.kind != "table"]


def list_subfolders(folder: str | Path) -> list[Path]:
    """The folders directly in a folder that may hold inputs: not our own output, thumbnails or a system's bins."""
    return [
        entry
        for entry in _entries(Path(folder))
        if entry.name.lower() not in _JUNK_FOLDERS and entry.is_dir() and not _is_output(entry)
    ]


def _is_output(folder: Path) -> bool:
    try:
        return (folder / OUTPUT_MARKER).exists()
    except OSError:
        return False  # listing it will name the cause
