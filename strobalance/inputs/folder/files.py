"""The files that a command reads: which they are, what they hold, and one picture of them."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from basics.atomic import why_unfound
from basics.errors import InputError, UsageError
from basics.messages import Phrase, Term, joined
from strobalance.inputs.folder.order import Listing, in_order
from strobalance.json_output import INTERNAL
from strobalance.options import Order, PathLike
from vision.media.files import (
    InputFile,
    KnownFiles,
    is_camera_folder,
    list_card,
    list_folder,
    list_subfolders,
    one_per_exposure,
)
from vision.media.formats import kind_of
from vision.video.take import Playback, Take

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


def sha256_of(file: Path) -> str | None:
    """None when the file cannot be read."""
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as content:
                return hashlib.file_digest(content, "sha256").hexdigest()
    return None


@dataclass(frozen=True)
class Source:
    """An input as a result records it."""

    file: Path
    sha256: str | None  # None when the file cannot be read
    listed: InputFile = field(metadata=INTERNAL, repr=False, compare=False)

    @classmethod
    def of(cls, file: InputFile) -> Source:
        return cls(file.path, sha256_of(file.path), file)


def paths_of(inputs: Inputs) -> list[Path]:
    return [Path(path) for path in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]


def list_inputs(inputs: Inputs, order: Order | None = None, known: KnownFiles | None = None) -> Listing:
    """The files in the order given, with each folder's own in the order taken.

    Raises UsageError for a path that does not exist, and InputError for a folder with nothing to read.
    """
    known = {} if known is None else known
    paths = paths_of(inputs)
    for path in paths:
        if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that cannot be)
            raise UsageError(f"{path}: there is no such file or folder. {why_unfound(path)}")
    if not paths:
        raise UsageError("There is nothing to read. Name a photo, a table or a folder.")
    folders = {path: list_runs(path, order, known) for path in paths if path.is_dir()}
    for path, listing in folders.items():
        if not listing.files:
            words = 'Name the one that has them, or measure all below it with: strobalance batch "{path}" --out DIR'
            fault = f"{path}: no photos, videos or tables lie directly in this folder."
            raise InputError(joined(" ", (fault, Term("batch_below", words, path=path))))
    if len(paths) == len(folders) == 1:
        return folders[paths[0]]
    each = (folders[path].files if path in folders else [InputFile.of(path, known)] for path in paths)
    ordered = in_order(one_per_exposure(file for files in each for file in files), order, typed=True)
    warnings = [warning for listing in folders.values() for warning in listing.warnings]
    dispute = None if order else next((listing.dispute for listing in folders.values() if listing.dispute), None)
    return replace(ordered, warnings=(*warnings, *ordered.warnings), dispute=dispute)


def list_runs(folder: Path, order: Order | None = None, known: KnownFiles | None = None) -> Listing:
    """A folder's pictures and those in the camera's folders below it, or else its tables. There may be none."""
    ours = written_before(folder)
    found, on_card = [file for file in list_folder(folder, known) if file.path not in ours], list_card(folder, known)
    tables = [file for file in found if file.kind == "table"]
    pictures = [file for file in found if file.kind != "table"]
    warnings: list[str] = []
    if pictures and (below := [one.name for one in list_subfolders(folder) if _has_other_pictures(one, known)]):
        words = "{folder}: the pictures in {names} were not read. To read those, {remedy}."
        warnings.append(Phrase(words, folder=folder, names=", ".join(below), remedy=Term("name_folder", "name them")))
    # A table beside pictures most often holds the same runs, read by eye.
    if tables and (pictures or on_card):
        names = ", ".join(file.name for file in tables)
        warnings.append(f"{folder}: only the pictures were read. To read {names}, name it on its own.")
    ordered = in_order(on_card + pictures or tables, order)
    return replace(ordered, warnings=(*warnings, *ordered.warnings))


def _has_other_pictures(folder: Path, known: KnownFiles | None) -> bool:
    with suppress(InputError):
        return not is_camera_folder(folder) and any(file.kind != "table" for file in list_folder(folder, known))
    return False


def picture_at(
    file: Path, time_s: float | None = None, playback: Playback | None = None, page: int | None = None
) -> Picture:
    """A photo, or a take's field nearest to that time. Raises InputError."""
    if kind_of(file) == "video" or (playback and playback.frame_rate and time_s is not None):
        with Take(file, playback) as take:
            return take.picture_at(time_s or 0.0)

    from vision.media.stills.photo import pages_of, read_photo

    places = pages_of(file)
    return read_photo(file, page=places[min(page or 1, len(places)) - 1])
