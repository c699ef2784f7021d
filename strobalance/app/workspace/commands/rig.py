"""Give a test its rig."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import Path

from basics.errors import RigError, UsageError
from calib.lens import Lens
from calib.lens_file import save_lens
from calib.rig import Rig
from calib.rig_file import load_rig
from strobalance.answers.results import CameraResult, StandResult
from strobalance.app.workspace.commands.corrections import correct_file
from strobalance.app.workspace.rigs import keep_rig, rig_path, save_rig, would_replace
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import Snapshot
from strobalance.inputs.calibrate import Calibration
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


def require_fit(lens: Lens, test: Snapshot) -> None:
    """Raises UsageError if the lens would stop the test's pictures from being read."""
    for own in (view.lens for entry in (test.runs.entries if test.runs else ()) if (view := entry.run.reading.view)):
        try:
            lens.for_size(own.width, own.height)
        except RigError:
            raise UsageError(
                f"The board's pictures are {lens.width} x {lens.height}, and the rotor's {own.width} x {own.height}. "
                "Take the board again, with the camera set and held as for the rotor."
            ) from None


def learn(session: Session, result: CameraResult | StandResult[Calibration]) -> None:
    """Keep the camera's check, or a lens, in the test's rig. A new lens outdates the check."""
    if (file := rig_for(session.folder)) is None:
        raise UsageError("This test has no rig to keep it with. Say which balancer it is first.")
    if isinstance(result, CameraResult):
        learnt: dict[str, object] = {"camera": result.for_rig}
    else:
        lens = result.found.fit.lens
        # Named by its figures, so that it never replaces another.
        learnt = {"lens": (name := f"lens-{hashlib.sha256(ascii(lens).encode()).hexdigest()[:6]}.toml"), "camera": None}
        save_lens(file.parent / name, lens, result.found.note)
    rig = load_rig(file).model_copy(update=learnt)
    use_rig(session, rig, file, True, keep=not (session.memory and would_replace(session.memory, rig)))
