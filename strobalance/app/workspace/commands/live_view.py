"""Begin a test's live view, and hold one of its pictures."""

from __future__ import annotations

import time
from pathlib import Path
from tempfile import mkdtemp

from PIL import Image

from basics.atomic import atomic_path
from strobalance.app.frames import Frame
from strobalance.app.live.recording import finish_abandoned
from strobalance.app.live.stream import Live
from strobalance.app.workspace.commands.corrections import correct_file
from strobalance.app.workspace.commands.files import note_arrival
from strobalance.app.workspace.state.session import Session
from vision.media.picture import Picture

LONGEST_RUN_S = 600  # no grinder is left running for longer between two recordings
SAME_START = (
    "The balls have not moved since the last run, so the machine was not stopped. {name} is kept, but left out. "
    "If it is a new start after all, include it in the result."
)


def begin_live(session: Session, frame_rate: float, record: bool, same_camera: bool) -> int:
    """Gives the number of the new stream."""
    test, live = (contents := session.contents()).job.test, session.live
    runs = session.runs() if contents.has_rig and test != "lens" else None
    setup = runs.gathered.setup if runs else None
    if not (same_camera and live and setup and live.setup and live.setup.rig == setup.rig):
        if live:
            live.close()
        last = runs.entries[-1].detected if runs and runs.entries else None
        is_recent = last and time.time() - last.file.stat().st_mtime < LONGEST_RUN_S
        last_deg = [ball.angle_deg for ball in last.balls] if last and is_recent and test != "camera" else []
        session.live = live = Live(session.folder, setup, last_deg)
    finish_abandoned(session.folder)
    return live.begin(frame_rate, record, test not in ("camera", "lens"))


def end_live(session: Session, number: int) -> tuple[str, str] | None:
    """Gives the level and words of a note on the clip, if one was recorded."""
    if not (ended := session.live and session.live.end(number)):
        return None
    clip, is_new = ended
    with session.steps.as_one_step():
        note_arrival(session, [clip])
        if not is_new:
            correct_file(session, clip, excluded=True)
    return ("good", f"Saved as {clip.name}.") if is_new else ("bad", SAME_START.format(name=clip.name))


def hold(session: Session, picture: Picture) -> None:
    """It is no run, and so is kept in a temporary folder, which the worker removes when it closes."""
    file = session.held.file if session.held else Path(mkdtemp(prefix="strobalance-"), "From the live view.png")
    with atomic_path(file) as partial:
        Image.fromarray(picture.rgb()).save(partial, compress_level=1)
    session.held = Frame(file)
