"""Files on their way into a test, dropped on the page or copied from a card. No file is ever replaced.

A long copy would hold up the test's worker. So another thread writes the bytes under a hidden name, and the worker
then moves the whole file into its place.
"""

from __future__ import annotations

import filecmp
import os
import shutil
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from basics.atomic import PARTIAL_PREFIX, make_folder, patiently, writing
from basics.errors import InputError, StrobalanceError, UsageError
from calib.rig_file import RIG_NAME
from strobalance.app.faults import explain
from strobalance.app.places import checked_name
from strobalance.app.workspace.commands.files import note_arrival
from strobalance.app.workspace.rigs import portable_rig, save_rig
from strobalance.app.workspace.state.copy_record import RECORD_NAME, Copy, CopyRecord, copy_in, has_size
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.worker import Worker
from strobalance.inputs.setup import rig_for
from vision.media.files import InputFile
from vision.media.formats import kind_of, sidecars_of

MAX_DROPPED_BYTES = 50 * 10**9  # four hours of DV
MOST_FAULTS = 8
_FROM_CARD = f"{PARTIAL_PREFIX}card"
_ONE_AT_A_TIME = threading.Lock()  # a card that is read in several places at once is slower
_NO_INPUT = "is no photo, video or table, and was not copied."


def receive(worker: Worker, name: str, content: IO[bytes], size_bytes: int, is_first: bool) -> None:
    """Copy a dropped file into the folder. The files of one drop are undone together."""
    target = worker.snapshot.folder / checked_name(name)
    if target.suffix.lower() == ".toml" and name.lower() != RIG_NAME:
        raise UsageError(f"{name} {_NO_INPUT}")
    worker.submit(Session.require_folder).result()
    with _staged(worker, target, PARTIAL_PREFIX + os.urandom(6).hex()) as partial:
        with partial.open("wb") as file:
            shutil.copyfileobj(content, file)
        if not has_size(partial, size_bytes):
            raise InputError(f"{name} did not arrive whole. Drop it again.")
        _flush(partial)

        def arrive(session: Session) -> None:
            session.drop_began = len(session.steps.done) if is_first else session.drop_began
            with session.steps.as_one_step(since=session.drop_began):
                note_arrival(session, [target] * _move_in(partial, target))

        worker.change(arrive)


def begin_copy(worker: Worker, card: Path, pictures: Sequence[InputFile], rig: Path | None) -> None:
    """The rig, or else the first among the pictures, is copied at once. They follow in the background."""
    # With the camera's own folders, since names may repeat.
    sizes_bytes = {file.path.relative_to(card).as_posix(): file.size_bytes or 0 for file in pictures}

    def prepare(session: Session) -> None:
        CopyRecord(str(card), sizes_bytes).write(session.folder)
        if rig_file := rig or next(filter(None, (rig_for(file.path.parent) for file in pictures)), None):
            with suppress(StrobalanceError):  # the page then asks for a rig
                save_rig(portable_rig(rig_file), session.folder / RIG_NAME, replacing=False)

    worker.submit(prepare).result()
    resume_copy(worker)


def resume_copy(worker: Worker) -> None:
    """Copy what is missing, unless that is being done."""

    def start(session: Session) -> None:
        if not session.is_copying and (copy := copy_in(session.folder)):
            session.is_copying, session.copy_faults = True, ()
            threading.Thread(target=_copy_missing, args=[worker, copy], name="copy", daemon=True).start()

    worker.change(start)


def accept_copy(session: Session) -> None:
    """Go on with the pictures that are here."""
    if session.is_copying:
        raise UsageError("The copy is still running. Wait until it has ended.")
    with writing(session.folder):
        for file in (*session.folder.glob(f"{_FROM_CARD}*"), session.folder / RECORD_NAME):
            file.unlink(missing_ok=True)


def _copy_missing(worker: Worker, copy: Copy) -> None:
    faults = []
    for name in copy.missing:
        if worker.is_closed:
            return
        try:
            with _ONE_AT_A_TIME:
                _copy_picture(worker, Path(copy.record.card), name, copy.record.sizes_bytes[name])
        except Exception as error:
            faults.append(explain(error))

    def end(session: Session) -> None:
        session.is_copying, session.copy_faults = False, tuple(faults[:MOST_FAULTS])

    with suppress(UsageError):  # the test was closed, and its record tells what is missing
        worker.do(end)


def _copy_picture(worker: Worker, card: Path, name: str, size_bytes: int) -> None:
    """With its time. A camcorder's notes on a clip go first, so that the clip is never read without them."""
    picture = card / name
    # Another card in the same slot has other pictures under the same names.
    if not has_size(picture, size_bytes):
        raise InputError(f"{picture.name} is not on the card now, or is still in the cloud.")
    for file in (*sidecars_of(picture), picture):
        target = worker.snapshot.folder / file.relative_to(card)
        with _staged(worker, target, _FROM_CARD) as partial:
            try:
                shutil.copyfile(file, partial)
            except OSError as error:
                raise InputError(f"{file.name} could not be copied ({error.strerror}).") from None
            _flush(partial)
            os.utime(partial, ns=(time.time_ns(), file.stat().st_mtime_ns))

            def arrive(session: Session, partial: Path = partial, target: Path = target) -> None:
                _move_in(partial, target)
                session.watch.has_arrived(target)

            worker.submit(arrive).result()


@contextmanager
def _staged(worker: Worker, target: Path, hidden_name: str) -> Iterator[Path]:
    """It keeps the target's suffix, by which its kind is told."""
    partial = worker.snapshot.folder / (hidden_name + target.suffix)
    try:
        with writing(target):
            yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def _flush(partial: Path) -> None:
    """Some disks report only now that they are full."""
    with partial.open("rb+") as file:
        os.fsync(file.fileno())


def _move_in(partial: Path, target: Path) -> bool:
    """False if the folder has this very file already."""
    if not (kind_of(partial) or target.name.lower().endswith((".moi", "m01.xml", ".toml"))):
        raise UsageError(f"{target.name} {_NO_INPUT}")
    if is_new := not os.path.lexists(target):
        make_folder(target.parent)
        patiently(lambda: partial.replace(target))
    elif not filecmp.cmp(partial, target, shallow=False):
        raise UsageError(f"The folder has another file named {target.name}, so it was not copied. Rename it first.")
    return is_new
