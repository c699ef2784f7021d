"""Give a test its rig."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from calib.rig import Rig
from strobalance.app.workspace.commands.corrections import correct_file
from strobalance.app.workspace.rigs import keep_rig, rig_path, save_rig
from strobalance.app.workspace.state.session import Session
from strobalance.inputs.entered.corrections import Points
from strobalance.inputs.setup import rig_for


def use_rig(
    session: Session,
    rig: Rig,
    given: Path,
    replacing: bool,
    keep: bool = False,
    click: tuple[Path, Points] | None = None,
) -> None:
    """Save it, and `keep` a copy for later tests. A `click` from its set-up becomes a correction of that file."""
    with session.steps.as_one_step():
        with session.steps.writing(rig_path(given)):
            path = save_rig(rig, given, replacing)
        if click:
            correct_file(session, *click)
    # If the pictures would not find it there by themselves, it is named for them.
    found = map(rig_for, {file.parent for file in session.contents().files} or [session.folder])
    is_found = all(one and one.resolve() == path.resolve() for one in found)
    session.given = replace(session.given, rig=None if is_found else path)
    if session.memory and keep:
        keep_rig(session.memory, path)
