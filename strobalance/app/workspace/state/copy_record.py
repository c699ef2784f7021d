"""Which pictures a test is to get from a card. The record stays in its folder until all are there."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from basics.atomic import write_text

RECORD_NAME = ".strobalance-copy"


@dataclass(frozen=True)
class CopyRecord:
    card: str
    sizes_bytes: dict[str, int]  # by the picture's path, which is the same on the card and in the test

    def write(self, folder: Path) -> None:
        write_text(folder / RECORD_NAME, json.dumps(asdict(self)))


@dataclass(frozen=True)
class Copy:
    """One that is running, or has ended without all its pictures."""

    record: CopyRecord  # empty if it cannot be read
    missing: Sequence[str]
    running: bool
    faults: Sequence[str]

    @property
    def total(self) -> int:
        return len(self.record.sizes_bytes)

    @property
    def copied(self) -> int:
        return self.total - len(self.missing)

    @property
    def words(self) -> str:
        if self.running:
            return f"Copying from the card: {self.copied} of {self.total} are done. Leave the card in."
        extent = f": {self.copied} of {self.total} pictures are here" if self.total else ""
        return f"The copy from the card is not whole{extent}. Put the card in and copy the rest, or go on without them."


def has_size(file: Path, size_bytes: int) -> bool:
    with suppress(OSError):
        return file.stat().st_size == size_bytes
    return False


def copy_in(folder: Path, running: bool = False, faults: Sequence[str] = ()) -> Copy | None:
    """None if there is no copy, or it is whole."""
    if not os.path.lexists(folder / RECORD_NAME):
        return None
    with suppress(OSError, ValueError, TypeError, AttributeError):
        record = CopyRecord(**json.loads((folder / RECORD_NAME).read_bytes()))
        if not any(Path(name).anchor or ".." in Path(name).parts for name in record.sizes_bytes):
            missing = [name for name, size in record.sizes_bytes.items() if not has_size(folder / name, size)]
            return Copy(record, missing, running, faults) if missing or running else None
    return Copy(CopyRecord("", {}), (), running, faults)
