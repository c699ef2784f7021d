"""Give a test its rig."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from calib.rig import Rig
from strobalance.app.workspace.commands.corrections import save_corrections
from strobalance.app.workspace.rigs import keep_rig, save_rig
from strobalance.app.workspace.state.session import Session
from strobalance.inputs.entered.corrections import Correction, Points, load_corrections
from strobalance.inputs.folder.files import Source
from strobalance.inputs.setup import rig_for
from vision.media.files import InputFile


def use_rig(session: Session, rig: Rig, given: Path, replacing: bool) -> None:
    """Save it. If the pictures would not find it there by themselves, it is named for them."""
    path = save_rig(rig, given, replacing)
    found = map(rig_for, {file.parent for file in session.contents().files} or [session.folder])
    is_found = all(one and one.resolve() == path.resolve() for one in found)
    session.given = replace(session.given, rig=None if is_found else path)
    if session.memory:
        keep_rig(session.memory, path)


def keep_click(session: Session, file: Path, points: Points) -> None:
    """A click from the rig's set-up becomes a correction. Its time is the file's own."""
    source, place = Source.of(InputFile.of(file)), load_corrections([], session.given.corrections)
    if source.sha256 and (stamp := source.listed.stamp):
        new = Correction(file=place.label(file), size_bytes=stamp[0], sha256=source.sha256, points=points)
        save_corrections(place.file_for(file), [], [new])
