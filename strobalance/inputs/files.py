"""The files that a command reads: which they are, what they hold, and one picture of them."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from calib.errors import InputError, UsageError
from strobalance.options import PathLike
from vision.media.files import Kind, kind_of, list_folder, without_twins

if TYPE_CHECKING:
    from vision.media.picture import Picture

LIST_NAME = ".strobalance-files"
Inputs = PathLike | Iterable[PathLike]


def written_before(out: Path) -> set[Path]:
    """The files that an earlier result put in this folder."""
    try:
        names = [Path(name) for name in json.loads((out / LIST_NAME).read_bytes())["files"]]
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return set()
    return {out / name for name in names if name.parts and not name.anchor and ".." not in name.parts}


@dataclass(frozen=True)
class Source:
    file: Path
    sha256: str | None  # None when the file cannot be read

    @classmethod
    def of(cls, file: Path) -> Source:
        try:
            if not file.is_file():
                return cls(file, None)
            with file.open("rb") as content:
                return cls(file, hashlib.file_digest(content, "sha256").hexdigest())
        except OSError:
            return cls(file, None)


def input_kind(path: Path) -> Kind:
    """A file that was named on purpose is tried even when its name says nothing."""
    return kind_of(path) or ("table" if path.suffix.lower() in (".txt", ".xls", ".ods", ".dat") else "photo")


def list_inputs(inputs: Inputs) -> tuple[list[Path], list[str]]:
    """The files in the order given, with each folder's own in natural order; and warnings."""
    files: list[Path] = []
    warnings = []
    for path in map(Path, [inputs] if isinstance(inputs, str | os.PathLike) else inputs):
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that cannot be)
            raise UsageError(f"{path}: there is no such file or folder. Check the name.")
        if not path.is_dir():
            files.append(path)
            continue
        ours = written_before(path)
        found = [file for file in list_folder(path) if file not in ours]
        pictures = [file for file in found if kind_of(file) != "table"]
        if not found:
            raise InputError(
                f"{path}: no photos, videos or tables lie directly in this folder. Name the one that has them, "
                f'or measure all below it with: strobalance batch "{path}" --out DIR'
            )
        # A table beside pictures most often holds the same runs, read by eye.
        if pictures and pictures != found:
            tables = ", ".join(file.name for file in found if file not in pictures)
            warnings.append(f"{path}: only the pictures were read. To read {tables}, name it on its own.")
        files += pictures or found
    if not files:
        raise UsageError("There is nothing to read. Name a photo, a table or a folder.")
    return without_twins(files), warnings


def picture_at(file: Path, time_s: float | None = None, pixel_aspect: float | None = None) -> Picture:
    """A photo, or a video's field nearest to that time. Raises InputError."""
    if input_kind(file) == "video":
        from vision.media.video import Video

        with Video(file, pixel_aspect) as video:
            return video.picture_at(time_s or 0.0)

    from vision.media.stills import read_photo

    return read_photo(file)
