"""Files that appear whole or not at all, whatever happens to the disk or the process."""

from __future__ import annotations

import errno
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from basics.errors import OutputError

PARTIAL_PREFIX = ".partial-"
LOCK_NAME = ".strobalance-lock"
RETRY_WAITS_S = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
# Unless long paths are switched on, Windows takes 259 letters for a file and 247 for a folder.
WINDOWS_FOLDER_LETTERS, WINDOWS_TOO_LONG = 248, 206

_REMEDIES = {
    errno.ENOSPC: "The disk is full: free some space, or choose another folder",
    errno.EDQUOT: "The disk quota is used up: free some space, or choose another folder",
    errno.ENAMETOOLONG: "The path is too long: choose a folder with a shorter path, nearer to the top of the disk",
    errno.EROFS: "The disk is read-only: choose another folder",
    errno.EACCES: "Close the file if another program has it open, or choose a folder that you may write to",
}


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into an OutputError about `path`."""
    try:
        yield
    except OSError as error:
        code = errno.ENAMETOOLONG if _is_too_long(error, path) else error.errno or 0
        cause = os.strerror(code) if code == errno.ENAMETOOLONG else error.strerror or error
        remedy = _REMEDIES.get(code, "Choose another place")
        raise OutputError(f"{path}: cannot be written ({cause}). {remedy}.") from error


def _is_too_long(error: OSError, path: Path) -> bool:
    """Whether the path is too long. Windows mostly reports that as a path that it cannot find."""
    names = (name for name in (path, error.filename, error.filename2) if isinstance(name, str | Path))
    longest = max(len(str(Path(name).absolute())) for name in names)
    unfound = error.errno in (errno.ENOENT, errno.EINVAL) and longest >= WINDOWS_FOLDER_LETTERS
    return unfound or getattr(error, "winerror", None) == WINDOWS_TOO_LONG


def system_fault(error: OSError) -> str:
    """In words, for an error that no reader or writer has explained."""
    cause = _REMEDIES[errno.ENAMETOOLONG] if _is_too_long(error, Path()) else error.strerror or error
    return f"{error.filename or 'Reading or writing failed'}: {cause}."


def why_unfound(path: Path) -> str:
    """What to do about an input that the system says is not there."""
    if os.name == "nt" and len(str(path.absolute())) >= WINDOWS_FOLDER_LETTERS:
        return "Its path may be too long for Windows: move its folder nearer to the top of the disk."
    return "Check the name."


def patiently(step: Callable[[], object]) -> None:
    """Retry `step` for a second or two, since Windows will not move a file while a virus scanner holds it."""
    for wait_s in RETRY_WAITS_S:
        try:
            step()
            return
        except PermissionError:
            time.sleep(wait_s)
    step()


def make_folder(folder: Path) -> None:
    """Make the folder and any missing parents. Raises OutputError."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def locked(folder: Path, wait_s: float = 20.0) -> Iterator[None]:
    """Keep other processes and threads from changing the folder's files meanwhile. A kill frees the lock."""
    from filelock import FileLock, Timeout

    lock = FileLock(Path(os.path.realpath(folder), LOCK_NAME), mode=0o666, is_singleton=True)
    with writing(folder):
        try:
            lock.acquire(timeout=wait_s, poll_interval=0.01)
        except Timeout:
            raise OutputError(f"{folder}: another Strobalance is writing there. Try again when it is done.") from None
    try:
        yield
    finally:
        lock.release()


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
            patiently(lambda: _flush(partial))
            patiently(lambda: partial.replace(path))
    finally:
        with suppress(OSError):
            partial.unlink()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def write_bytes(path: Path, data: bytes) -> None:
    """Write the file whole or not at all. Raises OutputError."""
    with atomic_path(path) as partial:
        partial.write_bytes(data)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """As `write_bytes`. Line ends are kept as given, and letters that cannot be encoded are written as escapes."""
    write_bytes(path, text.encode(encoding, errors="backslashreplace"))
