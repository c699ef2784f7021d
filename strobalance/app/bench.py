"""One open test, with all that the page keeps for it, and the files that are put into its folder."""

from __future__ import annotations

import filecmp
import hashlib
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO

from PIL import Image

from calib.atomic import atomic_path
from calib.errors import InputError, StrobalanceError, UsageError
from calib.rig_file import RIG_NAME
from strobalance.app.live import ENDED, Live
from strobalance.app.outcome import Outcomes
from strobalance.app.recording import finish_abandoned
from strobalance.app.rig_setup import Proposal
from strobalance.app.scene import Frame
from strobalance.app.session import Session
from vision.media.formats import TABLE_SUFFIXES, kind_of

MAX_DROPPED_BYTES = 50 * 10**9  # four hours of DV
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

    def save_again(self) -> None:
        self.session.save_again()
        self.outcomes.save_again()

    @property
    def unsaved(self) -> list[str]:
        return [part.unsaved for part in (self.session, self.outcomes) if part.unsaved]

    def begin_live(self, frame_rate: float, record: bool) -> int:
        session = self.session
        session.require_folder()
        setup = session.snapshot().gathered.setup if session.has_rig else None
        if not (self._live and setup and self._live.setup and self._live.setup.rig == setup.rig):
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
        """Copy a dropped file into the folder. No file is ever replaced."""
        self.session.require_folder()
        target = self.session.folder / checked_name(name)
        if target.suffix.lower() in TABLE_SUFFIXES or (target.suffix.lower() == ".toml" and name.lower() != RIG_NAME):
            raise UsageError(f"{name} is no photo or video, and was not copied.")
        with suppress(_Same), atomic_path(target) as partial:
            with partial.open("wb") as file:
                shutil.copyfileobj(content, file)
            if partial.stat().st_size != size_bytes:
                raise InputError(f"{name} did not arrive whole. Drop it again.")
            if not (kind_of(partial) or target.suffix.lower() in (".moi", ".toml")):
                raise UsageError(f"{name} is no photo or video, and was not copied.")
            if os.path.lexists(target):
                if filecmp.cmp(partial, target, shallow=False):
                    raise _Same
                raise UsageError(f"The folder has another file named {name}, so it was not copied. Rename it first.")
