"""Files that appear whole or not at all, whatever happens to the disk or the process."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calib.errors import OutputError

PARTIAL_PREFIX = ".partial-"

_REMEDIES = {
    errno.ENOSPC: "The disk is full: free some space, or choose another folder",
    errno.EDQUOT: "The disk quota is used up: free some space, or choose another folder",
    errno.EROFS: "The disk is read-only: choose another folder",
    errno.EACCES: "Close the file if another program has it open, or choose a folder that you may write to",
}


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into an OutputError about `path`."""
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Choose another place")
        raise OutputError(f"{path}: cannot be written ({error.strerror or error}). {remedy}.") from error


def make_folder(folder: Path) -> None:
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which becomes `path` if the block ends well. Missing folders are made.

    It keeps the suffix, for libraries that choose a format by it.
    """
    make_folder(path.parent)
    partial = path.with_name(f"{PARTIAL_PREFIX}{os.urandom(6).hex()}{path.suffix}")
    try:
        with writing(path):
            yield partial
            # Some disks report that they are full only now.
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with atomic_path(path) as partial:
        partial.write_bytes(data)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Line ends are kept as given. A file name that is not valid Unicode is written with escapes."""
    write_bytes(path, text.encode(encoding, errors="backslashreplace"))
