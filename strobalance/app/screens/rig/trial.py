"""A rig by pointing: propose one from a picture, and try the user's changes on the set."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from basics.errors import RigError, UsageError
from calib.camera import View
from calib.rig import MAX_LENGTH_MM, Rig
from calib.rig_file import (
    rig_from,
    rig_warnings,
)
from strobalance.app.faults import Question
from strobalance.app.frames import Frame
from strobalance.app.screens.rig.check import Verdict, check_rig
from strobalance.app.screens.rig.form import RigForm, ball_diameter_mm
from strobalance.app.screens.scene import reading_scene
from strobalance.inputs.entered.corrections import RIM_POINTS, PlacedMark, Points
from strobalance.inputs.folder.order import Listing
from strobalance.inputs.reasons import Rejection
from strobalance.inputs.setup import load_setup, playback_of
from strobalance.options import Options
from strobalance.view import wording
from strobalance.view.page_words import for_page, page_sentence
from vision.measurement import Reading
from vision.media.files import InputFile
from vision.photos import ball_patches
from vision.propose import propose_rig
from vision.reasons import ReadingWarning, Reason
from vision.video.take import Take

Places = tuple[tuple[float, float], ...]

NO_MARK = "With no mark, only the size of an unbalance is known: runs cannot be compared, nor a cut placed."
UNMEASURED = (
    "The race or the rim is not measured, or is still the picture's estimate. Angles and percentages hardly depend "
    "on that, but every unbalance does, and no depth of cut is given until they are measured."
)
UNTRIED = Verdict("good", "With no picture, nothing checks these lengths.", Reading(Reason.NO_ROTOR()))


@dataclass(frozen=True, eq=False)
class Proposal:
    frame: Frame
    balls: Places
    marks: Places
    rig: Rig
    view: View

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


# The page sends its clicks with every request about the form, so that each tab has its own proposal.
@lru_cache(maxsize=4)
def proposed(frame: Frame, diameter: str, balls: Places, marks: Places, rim: Places) -> Proposal:
    """From the ball's `diameter` as typed, and the clicks. Raises UsageError."""
    if not 0 < (diameter_mm := ball_diameter_mm(diameter, "The ball's diameter") or 0) <= MAX_LENGTH_MM:
        raise UsageError("Give the ball's diameter in millimetres, such as 9.525.")
    if not balls:
        raise UsageError("Click the middle of every ball in the picture.")
    if 0 < len(rim) < RIM_POINTS[0]:
        raise UsageError("Click at least three places on the rim, or none.")
    return Proposal(frame, balls, marks, *propose_rig(frame.picture(), float(diameter_mm), balls, marks, rim))


@lru_cache(maxsize=2)  # saving follows trying, which takes seconds
def verdict_on(
    rig: Rig, options: Options, takes: tuple[tuple[InputFile, ...], ...], frame: Frame, proposal: Proposal | None
) -> Verdict:
    options = replace(options, rig=rig)
    others = [Frame(file.path, None, playback_of(options, later)) for file, *later in takes if file.path != frame.file]
    clicks = proposal.clicks(rig) if proposal else None
    verdict = check_rig(load_setup(Listing([]), options), frame, others, clicks.guide if clicks else None)
    reading = verdict.reading
    if proposal and reading.ok and reading.view:
        found = [(ball.x_px or 0.0, ball.y_px or 0.0) for ball in reading.balls]
        reach_px = rig.rows[0].ball_diameter_mm * reading.view.px_per_mm
        if any(min(math.dist(ball, one) for one in found) > reach_px for ball in proposal.balls):
            return Verdict("bad", page_sentence(Rejection.NOT_POINTED()), reading.refused(Rejection.NOT_POINTED()))
    return verdict


@dataclass(frozen=True)
class Trial:
    """What became of the form's rig when it was tried on the set."""

    form: RigForm
    rig: Rig
    verdict: Verdict
    proposal: Proposal | None

    @property
    def warnings(self) -> list[str]:
        # A rough picture says nothing against the rig, and its run will be tagged.
        cautions = (page_sentence(one) for one in self.verdict.reading.warnings if one.kind is not ReadingWarning.ROUGH)
        misfits = [for_page(self.verdict.misfit.check)] if self.verdict.misfit else []
        return [*self.form.contradictions, *map(page_sentence, rig_warnings(self.rig)), *cautions, *misfits]

    def shown(self) -> dict[str, Any]:
        """The notes under the form, each with its level, and the rig's circles and findings on the picture."""
        reading, level, unmeasured = self.verdict.reading, self.verdict.level, self.form.unmeasured
        if self.proposal and not reading.ok:
            scale, view = self.rig.rows[0].radius_mm / self.proposal.rig.rows[0].radius_mm, self.proposal.view
            reading = replace(reading, view=View(view.lens, view.rotation, view.origin_mm * scale))
        if level == "good" and (self.warnings or unmeasured):
            level = "warning"
        words = for_page(self.verdict.words) + f" Not measured yet: {'; '.join(unmeasured)}." * bool(unmeasured)
        verdict = level, f"{words}\nBalls: {wording.sizes_words(self.rig)}."
        return {
            "notes": [*(("warning", warning) for warning in self.warnings), verdict],
            "scene": reading_scene(self.rig, replace(reading, candidates=())),
        }

    def taught_rig(self) -> Rig:
        """With the look of the balls that were clicked, for later tests."""
        reading = self.verdict.reading
        if not (self.proposal and reading.ok and (view := reading.view)):
            return self.rig
        rows, picture = [], self.proposal.frame.picture()
        for at, row in enumerate(self.rig.rows):
            balls_px = [(ball.x_px or 0.0, ball.y_px or 0.0) for ball in reading.balls if ball.row == at]
            rows.append(row.model_copy(update={"ball_patches": ball_patches(picture, view, row, balls_px)}))
        return self.rig.model_copy(update={"rows": tuple(rows)})

    def query(self) -> None:
        """Raises a Question if anything speaks against saving it."""
        lines = [for_page(self.verdict.words)] * (self.verdict.level == "bad")
        if lines := lines + self.warnings + [UNMEASURED] * bool(self.form.unmeasured):
            raise Question("\n".join(lines), "Save it all the same?", {"Save": {"sure": True}})


def rig_of(values: Mapping[str, Any]) -> Rig:
    try:
        return rig_from(values)
    except RigError as error:
        raise RigError(page_sentence(error.words)) from None
