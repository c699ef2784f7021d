"""Which corrections file belongs to an input, and which of its entries."""

from __future__ import annotations

import filecmp
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from calib.errors import UsageError
from strobalance.corrections.stored import CORRECTIONS_NAME, Correction, read_corrections
from vision.media.files import kind_of


@dataclass(frozen=True)
class Corrections:
    """As they were when loaded."""

    named_file: Path | None = None  # in place of the one beside each input
    # Those of each input's size or name. Its content decides, but is slow to read.
    candidates: Mapping[Path, tuple[Correction, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def file_for(self, source: Path) -> Path:
        return self.named_file or source.parent / CORRECTIONS_NAME

    def label(self, source: Path) -> str:
        """An input's name in the file. A named file may serve many folders, on a card whose drive letter changes."""
        return source.name if self.named_file is None else f"{source.resolve().parent.name}/{source.name}"

    def of(self, source: Path, sha256: str | None) -> list[Correction]:
        """They follow a file that is renamed or moved, but not to a copy beside it: one of two can be excluded."""
        same = [correction for correction in self.candidates.get(source, ()) if correction.sha256 == sha256]
        own = [correction for correction in same if _name(correction) == source.name]
        return own or [correction for correction in same if not _is_copy(source, _name(correction))]

    def outdated(self, source: Path, sha256: str | None) -> bool:
        """Whether a file of this name was corrected, and has changed since."""
        named = any(correction.file == self.label(source) for correction in self.candidates.get(source, ()))
        return named and sha256 is not None and not self.of(source, sha256)


def corrections_path(given: str | os.PathLike[str]) -> Path:
    """A folder stands for the file of the usual name in it."""
    path = Path(given)
    return path / CORRECTIONS_NAME if os.path.isdir(path) else path  # noqa: PTH112 (never raises)


def load_corrections(files: Sequence[Path], given: str | os.PathLike[str] | None = None) -> Corrections:
    """Without `given`, from the file beside each input. Raises UsageError."""
    place = Corrections(None if given is None else corrections_path(given))
    if place.named_file and not os.path.exists(place.named_file):  # noqa: PTH110 (never raises)
        raise UsageError(f"{place.named_file}: there is no such corrections file. Check the name after --corrections.")
    read, candidates, passed_over = cache(read_corrections), {}, {}
    for file in files:
        if kind_of(file) == "table":
            continue
        if stored := read(place.file_for(file)):
            size_bytes, label = _size_bytes(file), place.label(file)
            candidates[file] = tuple(one for one in stored if one.size_bytes == size_bytes or one.file == label)
        beside = file.parent / CORRECTIONS_NAME
        if place.named_file and os.path.exists(beside) and not beside.samefile(place.named_file):  # noqa: PTH110
            passed_over[beside] = f"{beside} is not used, since --corrections names another file."
    return Corrections(place.named_file, candidates, tuple(passed_over.values()))


def _name(correction: Correction) -> str:
    return correction.file.rpartition("/")[2]


def _size_bytes(file: Path) -> int | None:
    with suppress(OSError):
        return file.stat().st_size
    return None


def _is_copy(source: Path, other_name: str) -> bool:
    with suppress(OSError, ValueError):
        other = source.with_name(other_name)
        # On Windows, a name in another letter case is the file itself.
        return not source.samefile(other) and filecmp.cmp(source, other, shallow=False)
    return False
