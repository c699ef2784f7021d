"""One open test, with all that the page keeps for it, and the files that are put into its folder."""

from __future__ import annotations

import filecmp
import hashlib
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from PIL import Image

from basics.atomic import atomic_path
from basics.errors import InputError, StrobalanceError, UsageError
from calib.rig_file import RIG_NAME
from strobalance.app.live.recording import finish_abandoned
from strobalance.app.live.stream import ENDED, Live
from strobalance.app.screens.rig_setup import Proposal, copy_rig
from strobalance.app.screens.scene import Frame
from strobalance.app.workspace.outcome import Outcomes
from strobalance.app.workspace.session import Session
from strobalance.inputs.setup import rig_for
from vision.media.formats import kind_of

MAX_DROPPED_BYTES = 50 * 10**9  # four hours of DV
_NO_INPUT = "is no photo, video or table, and was not copied."
# No system takes these in a name, or they lead elsewhere.
_BAD_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[. ]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)


def key_of(folder: Path) -> str:
    """What stands for a folder in the page's address."""
    return hashlib.sha256(os.fsencode(folder.absolute())).hexdigest()[:12]


def checked_name(name: str) -> str:
    if not name or _BAD_NAME.search(name):
        raise UsageError(f'"{name}" cannot be the name of a file or folder. Use letters, digits and spaces.')
    return name


class _Same(Exception):
    """The folder has this very file already."""


class Bench:
    def __init__(self, session: Session) -> None:
        self.session, self.outcomes = session, Outcomes(session)
        self.key = key_of(session.folder)
        self.proposal: Proposal | None = None
        #: A picture from the live view, to set the rig up by. It is no run, and so is kept out of the folder.
        self.held: Frame | None = None
        self._live: Live | None = None
        self._scratch: TemporaryDirectory[str] | None = None

    def close(self) -> None:
        with suppress(StrobalanceError):  # the folder may be gone
            self.save_again()
        for part in (self._live, self.session.reader, self.outcomes):
            if part:
                part.close()
        if self._scratch:
            self._scratch.cleanup()

    def save_again(self, renew: bool = False) -> None:
        self.session.save_again()
        self.outcomes.save_again(renew)

    @property
    def unsaved(self) -> list[str]:
        return [part.unsaved for part in (self.session, self.outcomes) if part.unsaved]

    def begin_live(self, frame_rate: float, record: bool, same_camera: bool) -> int:
        session = self.session
        session.require_folder()
        setup = session.snapshot().gathered.setup if session.has_rig else None
        if not (same_camera and self._live and setup and self._live.setup and self._live.setup.rig == setup.rig):
            if self._live:
                self._live.close()
            self._live = Live(session.folder, setup)
        finish_abandoned(session.folder)
        return self._live.begin(frame_rate, record)

    @property
    def live(self) -> Live:
        if self._live is None:
            raise UsageError(ENDED)
        return self._live

    def hold(self, number: int) -> None:
        picture = self.live.picture(number)
        self._scratch = self._scratch or TemporaryDirectory(prefix="strobalance-", ignore_cleanup_errors=True)
        with atomic_path(file := Path(self._scratch.name, "From the live view.png")) as partial:
            Image.fromarray(picture.rgb()).save(partial, compress_level=1)
        self.held = Frame(file)

    def receive(self, name: str, content: IO[bytes], size_bytes: int) -> None:
        """Copy a dropped file into the folder."""
        target = self.session.folder / checked_name(name)
        if target.suffix.lower() == ".toml" and name.lower() != RIG_NAME:
            raise UsageError(f"{name} {_NO_INPUT}")
        with self._adding(target) as partial:
            with partial.open("wb") as file:
                shutil.copyfileobj(content, file)
            if partial.stat().st_size != size_bytes:
                raise InputError(f"{name} did not arrive whole. Drop it again.")

    def copy_in(self, file: Path, card: Path) -> None:
        """With its time, and in the camera's own folders, since names may repeat. Only the first rig is copied."""
        if file.suffix.lower() == ".toml":
            if not rig_for(self.session.folder):
                copy_rig(file, self.session.folder / RIG_NAME, replacing=False)
            return
        with self._adding(target := self.session.folder / file.relative_to(card)) as partial:
            shutil.copyfile(file, partial)
            os.utime(partial, ns=(time.time_ns(), file.stat().st_mtime_ns))
        self.session.has_arrived(target)

    @contextmanager
    def _adding(self, target: Path) -> Iterator[Path]:
        """A path to write the file to. No file is ever replaced."""
        self.session.require_folder()
        with suppress(_Same), atomic_path(target) as partial:
            yield partial
            if not (kind_of(partial) or target.name.lower().endswith((".moi", "m01.xml", ".toml"))):
                raise UsageError(f"{target.name} {_NO_INPUT}")
            if os.path.lexists(target):
                if filecmp.cmp(partial, target, shallow=False):
                    raise _Same
                raise UsageError(
                    f"The folder has another file named {target.name}, so it was not copied. Rename it first."
                )
