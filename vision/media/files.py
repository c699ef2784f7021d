"""Which files of a folder are inputs."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from calib.errors import InputError
from vision.media.formats import FOREIGN_SUFFIXES, HEIC_SUFFIXES, OTHER_SUFFIXES, PLAIN_SUFFIXES, RAW_SUFFIXES, kind_of

OUTPUT_MARKER = ".strobalance-output"


# Hidden files, macOS resource forks, and the lock files of Excel.
_JUNK_PREFIXES = (".", "~$")
_JUNK_FOLDERS = frozenset({"__macosx", "$recycle.bin", "system volume information", "@eadir", "thmbnl", "avchdtn"})
# An iPhone numbers photos and clips from one counter, so a clip with a photo's name is that photo's "live" part.
_LIVE_CLIP = re.compile(r"img_e?\d{4}\.mov")


_SPARE = re.compile(r"(.+)(\.orig|\.old|_original|~)")
# What a camera makes on its card, and so part of the folder that the card was copied to.
_CAMERA_FOLDER = re.compile(
    r"(?i:dcim|sd_video|prg[0-9a-f]{3}|private|avchd|bdmv|stream|m4root|mp_root)|CLIP|Camera|\d{3}(?!\d{5})[A-Z0-9_]{5}"
)
# MOD and TOD camcorders count their clips and folders in hexadecimal.
HEX_NAME = re.compile(r"(mov|prg)([0-9a-f]{3})", re.IGNORECASE)


def natural_key(path: str | Path) -> tuple[object, ...]:
    """Sorts `run2` before `run10` and `run1` before `run1b`, whatever the letter case, the same on every system."""
    path = Path(path)
    names = (*path.parent.parts, path.stem)
    in_decimal = (f"{hexed[1]}{int(hexed[2], 16)}" if (hexed := HEX_NAME.fullmatch(name)) else name for name in names)
    pieces = (re.split(r"([0-9]+)", name.casefold()) for name in in_decimal)
    numbered = tuple(tuple(int(piece) if odd % 2 else piece for odd, piece in enumerate(name)) for name in pieces)
    return numbered, path.as_posix()


def without_twins(paths: Iterable[Path]) -> list[Path]:
    """One file for each exposure: a raw or HEIC file gives way to the JPEG of the same name. The order is kept."""
    paths = list(paths)
    best: dict[tuple[Path, str], int] = {}
    ranks = [_twin_rank(path) for path in paths]
    for path, rank in zip(paths, ranks, strict=True):
        if rank is not None:
            best[_exposure(path)] = min(rank, best.get(_exposure(path), rank))
    return [path for path, rank in zip(paths, ranks, strict=True) if rank is None or rank == best[_exposure(path)]]


def _exposure(path: Path) -> tuple[Path, str]:
    return path.parent, path.stem.casefold()


def _twin_rank(path: Path) -> int | None:
    for rank, suffixes in enumerate((PLAIN_SUFFIXES, HEIC_SUFFIXES, RAW_SUFFIXES, FOREIGN_SUFFIXES)):
        if path.suffix.lower() in suffixes:
            return rank
    return 4 if _LIVE_CLIP.fullmatch(path.name.lower()) else None


def _entries(folder: Path) -> list[Path]:
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith(_JUNK_PREFIXES)]
    except OSError as error:
        raise InputError(
            f"{folder}: the folder cannot be read ({error.strerror}). Check its name and rights."
        ) from None
    return sorted(entries, key=natural_key)


def list_folder(folder: str | Path) -> list[Path]:
    """The photos, videos and tables directly in a folder, in natural order. Unreadable ones are among them."""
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
