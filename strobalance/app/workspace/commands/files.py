"""Files that come into a test or go to the system's bin. Either can be undone."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from basics.atomic import PARTIAL_PREFIX, writing
from basics.errors import UsageError
from strobalance.app.places import put_in_bin
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import CHANGED
from vision.media.formats import sidecars_of

SPARE_PREFIX = f"{PARTIAL_PREFIX}spare-"


def note_arrival(session: Session, files: Sequence[Path]) -> None:
    for file in files:
        session.watch.has_arrived(file)
        spare = _spare_for(session, file)
        session.steps.add(partial(_put_back, session, file, spare), partial(_take_out, file, spare))


def remove_input(session: Session, index: int, name: str) -> None:
    """With all the files of its take, and a camcorder's notes on them."""
    takes = session.contents().takes
    if index >= len(takes) or takes[index][0].name != name:
        raise UsageError(CHANGED)
    with session.steps.as_one_step():
        for file in [own for one in takes[index] for own in (one.path, *sidecars_of(one.path))]:
            _take_out(file, spare := _spare_for(session, file))
            session.steps.add(partial(_take_out, file, spare), partial(_put_back, session, file, spare))


def drop_spares(session: Session) -> None:
    """When the test is closed, and when it is opened, in case of a kill."""
    for folder in session.spare_folders:
        for spare in folder.glob(f"{SPARE_PREFIX}*"):
            spare.unlink()


def _spare_for(session: Session, file: Path) -> Path:
    session.spare_folders.add(file.parent)
    return file.with_name(SPARE_PREFIX + os.urandom(6).hex())


def _take_out(file: Path, spare: Path) -> None:
    """No program can fetch a file back from every system's bin, so a hidden spare is kept while the test is open."""
    if not file.is_file():
        raise UsageError(f"{file.name} is no longer in the folder.")
    with writing(file):
        spare.unlink(missing_ok=True)
        try:
            spare.hardlink_to(file)
        except OSError:  # a card's file system has no links
            shutil.copy2(file, spare)
    put_in_bin(file)


def _put_back(session: Session, file: Path, spare: Path) -> None:
    if os.path.lexists(file):
        raise UsageError(f"The folder has a file named {file.name} again, so that step cannot be taken back.")
    with writing(file):
        spare.rename(file)
    session.watch.has_arrived(file)
