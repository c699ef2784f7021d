"""Begin a test's live view, and hold one of its pictures."""

from __future__ import annotations

from pathlib import Path
from tempfile import mkdtemp

from PIL import Image

from basics.atomic import atomic_path
from strobalance.app.frames import Frame
from strobalance.app.live.recording import finish_abandoned
from strobalance.app.live.stream import Live
from strobalance.app.workspace.state.session import Session
from vision.media.picture import Picture


def begin_live(session: Session, frame_rate: float, record: bool, same_camera: bool) -> int:
    """Gives the number of the new stream."""
    setup, live = session.runs().gathered.setup if session.contents().has_rig else None, session.live
    if not (same_camera and live and setup and live.setup and live.setup.rig == setup.rig):
        if live:
            live.close()
        session.live = live = Live(session.folder, setup)
    finish_abandoned(session.folder)
    return live.begin(frame_rate, record)


def hold(session: Session, picture: Picture) -> None:
    """It is no run, and so is kept in a temporary folder, which the worker removes when it closes."""
    file = session.held.file if session.held else Path(mkdtemp(prefix="strobalance-"), "From the live view.png")
    with atomic_path(file) as partial:
        Image.fromarray(picture.rgb()).save(partial, compress_level=1)
    session.held = Frame(file)
