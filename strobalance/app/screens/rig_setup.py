"""A rig by pointing: propose one from a picture, try the user's changes on the set, and save the file."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from basics.atomic import write_bytes, write_text
from basics.errors import RigError, UsageError
from basics.text import read_bytes
from calib.camera import View
from calib.rig import Rig
from calib.rig_file import (
    MAX_RIG_BYTES,
    RIG_NAME,
    as_estimated,
    lens_path,
    load_rig,
    read_rig_text,
    rig_from,
    rig_in,
    rig_warnings,
    without_old_estimates,
)
from calib.rig_text import rig_text
from strobalance.app.faults import Question
from strobalance.app.screens.rig_check import Verdict, check_rig
from strobalance.app.screens.scene import Frame, reading_scene
from strobalance.app.workspace.session import Session
from strobalance.inputs.entered.corrections import PlacedMark, Points
from strobalance.inputs.folder.order import Listing
from strobalance.inputs.reasons import Rejection
from strobalance.inputs.setup import load_setup, playback_of
from strobalance.view import wording
from strobalance.view.page_words import for_page, page_sentence
from vision.measurement import Reading
from vision.propose import propose_rig
from vision.reasons import ReadingWarning, Reason
from vision.video.take import Take

Place = tuple[float, float]

HEADING = "# Heights are from the plane of the ball centres, positive towards the camera.\n"
ESTIMATE_NOTE = "from a picture: measure it, type it above, and delete this line"


@dataclass(frozen=True)
class Proposal:
    frame: Frame
    balls: Sequence[Place]
    marks: Sequence[Place]
    rig: Rig
    view: View

    @classmethod
    def of(
        cls, frame: Frame, ball_diameter_mm: float, balls: Sequence[Place], marks: Sequence[Place], rim: Sequence[Place]
    ) -> Proposal:
        return cls(frame, balls, marks, *propose_rig(frame.picture(), ball_diameter_mm, balls, marks, rim))

    def clicks(self, rig: Rig) -> Points | None:
        """On the marks, as a correction stores them."""
        picture, playback = self.frame.picture(), self.frame.playback
        marks = [PlacedMark(index=at, x_px=x, y_px=y) for at, (x, y) in enumerate(self.marks[: len(rig.marks)])]
        if not marks:
            return None
        points = Points(width=picture.width, height=picture.height, time_s=picture.time_s, marks=tuple(marks))
        if self.frame.listed.kind != "video":
            return points
        with Take(self.frame.file, playback) as take:
            return points.retimed(take.playback.file_s)


def verdict_on(rig: Rig, session: Session, frame: Frame, proposal: Proposal | None) -> Verdict:
    options = replace(session.options, rig=rig, lens=session.lens_file or lens_path(rig, session.rig_place))
    others = [
        Frame(file.path, None, playback_of(options, later)) for file, *later in session.takes if file.path != frame.file
    ]
    clicks = proposal.clicks(rig) if proposal else None
    verdict = check_rig(load_setup(Listing([]), options), frame, others, clicks.guide if clicks else None)
    reading = verdict.reading
    if proposal and reading.ok and reading.view:
        found = [(ball.x_px or 0.0, ball.y_px or 0.0) for ball in reading.balls]
        reach_px = rig.rows[0].ball_diameter_mm * reading.view.px_per_mm
        if any(min(math.dist(ball, one) for one in found) > reach_px for ball in proposal.balls):
            return Verdict("bad", page_sentence(Rejection.NOT_POINTED()), reading.refused(Rejection.NOT_POINTED()))
    return verdict


def trial_scene(rig: Rig, verdict: Verdict, proposal: Proposal | None) -> dict[str, Any]:
    """The rig's circles on the picture, and what it found there."""
    reading, view = verdict.reading, verdict.reading.view
    if proposal and not reading.ok:
        scale = rig.rows[0].radius_mm / proposal.rig.rows[0].radius_mm
        view = View(proposal.view.lens, proposal.view.rotation, proposal.view.origin_mm * scale)
    # A rough picture says nothing against the rig, and its run will be tagged.
    cautions = [one for one in reading.warnings if one.kind is not ReadingWarning.ROUGH]
    warnings = [*map(page_sentence, rig_warnings(rig)), *map(page_sentence, cautions)]
    warnings += [verdict.misfit.check] if verdict.misfit else []
    return {
        **reading_scene(rig, replace(reading, view=view, candidates=())),
        "reason": reading.reason and page_sentence(reading.reason),
        "level": "doubt" if warnings and verdict.level == "good" else verdict.level,
        "verdict": for_page(verdict.words),
        "sizes": f"Balls: {wording.sizes_words(rig)}.",
        "keep_click": verdict.keep_click,
        "warnings": warnings,
    }


def untried_scene(rig: Rig) -> dict[str, Any]:
    """For a test that has angles, and no picture."""
    words = "With no picture, nothing checks these lengths."
    return trial_scene(rig, Verdict("good", words, Reading(Reason.NO_ROTOR())), None)


def rig_of(values: Mapping[str, Any]) -> Rig:
    try:
        return rig_from(values)
    except RigError as error:
        raise RigError(page_sentence(error.words)) from None


def portable_rig(file: Path) -> Rig:
    """For another folder, from which its lens file must still be found."""
    rig = load_rig(file)
    lens_file = lens_path(rig, file)
    return rig.model_copy(update={"lens": lens_file.absolute().as_posix()}) if lens_file else rig


def copy_rig(file: Path, path: Path, replacing: bool) -> Path:
    return save_rig(portable_rig(file), False, path, replacing)


def save_rig(rig: Rig, estimated: bool, given: Path, replacing: bool) -> Path:
    """A folder stands for the rig file in it. An older one keeps its comments, and a copy stays beside it."""
    path = given / RIG_NAME if os.path.isdir(given) else given  # noqa: PTH112 (never raises)
    if path.suffix.lower() != ".toml":
        raise UsageError(f"{path}: name a folder that exists, or a file whose name ends in .toml.")
    # A rig file under another spelling would be hidden by the new one, which is as good as replaced.
    old = path if os.path.lexists(path) else rig_in(path.parent) if path.name.lower() == RIG_NAME else None
    if old and not replacing:
        raise Question(f"{old} exists already.", "replace")
    text = HEADING
    if old == path:
        copies = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
        write_bytes(next(copy for copy in copies if not copy.exists()), read_bytes(path, MAX_RIG_BYTES, UsageError))
        with suppress(RigError):  # of a file that is no rig, there is nothing to keep
            load_rig(path)
            text = without_old_estimates(read_rig_text(path))
    notes = {(section, "radius_estimated"): ESTIMATE_NOTE for section in ("rows", "housing")}
    write_text(path, rig_text(as_estimated(rig) if estimated else rig, notes, text))
    return path
