"""Which files are inputs, and in what order. Judged by name alone, so that no decoder is loaded."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from calib.errors import InputError

Kind = Literal["photo", "video", "table"]

OUTPUT_MARKER = ".strobalance-output"

PLAIN_SUFFIXES = frozenset({".jpg", ".jpeg", ".jpe", ".jfif", ".mpo", ".png", ".tif", ".tiff", ".bmp", ".webp"})
HEIC_SUFFIXES = frozenset({".heic", ".heif", ".hif"})
RAW_SUFFIXES = frozenset({".rw2", ".rwl", ".dng", ".cr2", ".cr3", ".nef", ".nrw", ".arw", ".orf", ".raf", ".pef"})
BARE_MJPEG_SUFFIXES = frozenset({".mjpg", ".mjpeg"})
VIDEO_SUFFIXES = BARE_MJPEG_SUFFIXES | {
    *(".dv", ".dif", ".avi", ".mod", ".tod", ".mts", ".m2ts", ".m2t", ".ts", ".mpg", ".mpeg", ".vob"),
    *(".mp4", ".m4v", ".mov", ".3gp", ".mkv", ".webm", ".wmv", ".mxf"),
}
TABLE_SUFFIXES = frozenset({".csv", ".tsv", ".xlsx", ".xlsm"})

# Hidden files, macOS resource forks, and the lock files of Excel.
_JUNK_PREFIXES = (".", "~$")
_JUNK_FOLDERS = frozenset({"__macosx", "$recycle.bin", "system volume information", "@eadir", "thmbnl", "avchdtn"})
# An iPhone numbers photos and clips from one counter, so a clip with a photo's name is that photo's "live" part.
_LIVE_CLIP = re.compile(r"img_e?\d{4}\.mov")


def kind_of(path: str | Path) -> Kind | None:
    suffix = Path(path).suffix.lower()
    if suffix in PLAIN_SUFFIXES or suffix in HEIC_SUFFIXES or suffix in RAW_SUFFIXES:
        return "photo"
    if suffix in VIDEO_SUFFIXES:
        return "video"
    return "table" if suffix in TABLE_SUFFIXES else None


def natural_key(path: str | Path) -> tuple[object, ...]:
    """Sorts `run2` before `run10` and `run1` before `run1b`, whatever the letter case, the same on every system."""
    path = Path(path)
    names = (*path.parent.parts, path.stem)
    pieces = (re.split(r"([0-9]+)", name.casefold()) for name in names)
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
    for rank, suffixes in enumerate((PLAIN_SUFFIXES, HEIC_SUFFIXES, RAW_SUFFIXES)):
        if path.suffix.lower() in suffixes:
            return rank
    return 3 if _LIVE_CLIP.fullmatch(path.name.lower()) else None


def _entries(folder: Path) -> list[Path]:
    try:
        entries = [entry for entry in folder.iterdir() if not entry.name.startswith(_JUNK_PREFIXES)]
    except OSError as error:
        raise InputError(
            f"{folder}: the folder cannot be read ({error.strerror}). Check its name and rights."
        ) from None
    return sorted(entries, key=natural_key)


def list_folder(folder: str | Path) -> list[Path]:
    """The photos, videos and tables directly in a folder, in natural order."""
    return without_twins(entry for entry in _entries(Path(folder)) if kind_of(entry) and not entry.is_dir())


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


def read_start(path: Path, count: int) -> bytes:
    """The first bytes of an input, or the reason why it has none."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a file. Name a photo or a video.")
        with path.open("rb") as file:
            start = file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name.") from None
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Check the card and your rights."
        ) from None
    if not start:
        raise InputError(f"{path}: the file is empty. Copy it from the camera again.")
    return start


def is_heic(start: bytes) -> bool:
    """Whether a file that starts so is a HEIF photo, which shares its outer format with MP4."""
    return start[4:8] == b"ftyp" and start[8:12] in {b"heic", b"heix", b"heim", b"heis", b"mif1", b"msf1"}
