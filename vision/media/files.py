"""Which files of a folder are inputs."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from pathlib import Path

from basics.errors import InputError
from vision.media.clock import timing_of
from vision.media.formats import (
    FOREIGN_SUFFIXES,
    HEIC_SUFFIXES,
    OTHER_SUFFIXES,
    PLAIN_SUFFIXES,
    RAW_SUFFIXES,
    kind_of,
    stood_for,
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

# A time of day such as "1.10.05 PM", "11am" or "下午1.10". A date before it is passed over, so that it lends no figure.
_TWELVE_HOURS = re.compile(
    r"(?P<date>\d{4}\D\d\d?\D\d\d?\D+?)?(?:(?P<before>[上下]午|午[前後]|오[전후])\s?)?"
    r"(?<!\d)(?P<hour>1[0-2]|0?[1-9])"
    r"(?P<rest>(?P<mark>[-._:꞉h]?)[0-5]\d(?:(?P=mark)[0-5]\d)?)?"
    r"(?(before)(?!\d)|[\s_-]?(?P<after>[ap]\.? ?m(?![a-z])\.?))",
    re.IGNORECASE,
)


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


def without_twins(paths: Iterable[Path]) -> list[Path]:
    """One file for each exposure: a raw or HEIC file gives way to the JPEG of the same name. The order is kept."""
    paths = list(paths)
    photos = [(path, rank) for path in paths if (rank := _twin_rank(path)) is not None]
    best: dict[tuple[Path, str], int] = {}
    for path, rank in photos:
        best[_exposure(path)] = min(rank, best.get(_exposure(path), rank))
    twins = {path for path, rank in photos if rank > best[_exposure(path)]}
    return [path for path in paths if path not in twins and not _is_live_clip(path, best)]


def _exposure(path: Path) -> tuple[Path, str]:
    return path.parent, path.stem.casefold().removesuffix(".mp")  # Google's motion photo is NAME.MP.jpg


def _twin_rank(path: Path) -> int | None:
    ranked = enumerate((PLAIN_SUFFIXES, HEIC_SUFFIXES, RAW_SUFFIXES, FOREIGN_SUFFIXES))
    return next((rank for rank, suffixes in ranked if path.suffix.lower() in suffixes), None)


def _is_live_clip(path: Path, exposures: Container[tuple[Path, str]]) -> bool:
    named = _LIVE_CLIP.fullmatch(path.name)
    stems = (named[1].casefold(), path.stem.casefold()) if named else ()
    return any((path.parent, stem) in exposures for stem in stems) and timing_of(path).duration_s <= LONGEST_LIVE_S


def _entries(folder: Path) -> list[Path]:
    try:
        names = {stood_for(entry.name) or entry.name for entry in folder.iterdir()}
    except OSError as error:
        raise InputError(
            f"{folder}: the folder cannot be read ({error.strerror}). Check its name and rights."
        ) from None
    return sorted((folder / name for name in names if not name.startswith(_JUNK_PREFIXES)), key=natural_key)


def list_folder(folder: str | Path) -> list[Path]:
    """The photos, videos and tables directly in a folder, in natural order. Also those unreadable or yet to arrive."""
    files = [entry for entry in _entries(Path(folder)) if not entry.is_dir()]
    names = {file.name for file in files}
    # A spare copy, such as run1.jpg.orig or run1.jpg_original beside run1.jpg, is no run.
    spare = {file for file in files if (own := _SPARE.fullmatch(file.name)) and own[1] in names}
    kinds = {file: kind_of(file) for file in files if file not in spare}
    stems = {file.stem for file, kind in kinds.items() if kind in ("photo", "video")}
    series = {series_of(stem) for stem in stems}

    def is_next(file: Path) -> bool:
        """Of no known format, but named as one more of the pictures."""
        return file.suffix.lower() not in OTHER_SUFFIXES and file.stem not in stems and series_of(file.stem) in series

    return without_twins(file for file, kind in kinds.items() if kind or is_next(file))


def series_of(stem: str) -> str:
    """A name less its last number."""
    return re.sub(r"[0-9]+(?=[^0-9]*$)", "#", stem.casefold())


def is_camera_folder(folder: Path) -> bool:
    return bool(_CAMERA_FOLDER.fullmatch(folder.name))


def list_card(folder: Path) -> list[Path]:
    """The photos and videos in the camera's own folders below this one. Links to folders are not followed."""
    below = (one for one in list_subfolders(folder) if is_camera_folder(one) and not one.is_symlink())
    return [file for one in below for file in (*list_folder(one), *list_card(one)) if kind_of(file) != "table"]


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
