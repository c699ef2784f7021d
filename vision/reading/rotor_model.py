"""What a few pictures have shown of one rotor, and each picture's evidence in the light of that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vision.balls.choose import LIKELY_LOG_ODDS, SURE_LOG_ODDS, Choice, Patch, choose_balls
from vision.balls.place import Placed, sightings_of
from vision.face.marks.colours import is_grey
from vision.face.pattern import FacePattern
from vision.face.portrait import Portrait
from vision.face.zero import painted_zero_deg, zero_in
from vision.layout import Layout
from vision.reading.conclude import wrong_count, wrong_view
from vision.reading.evidence import Evidence
from vision.reading.survey import Survey
from vision.reasons import Reason
from vision.rotor.error import final_pose
from vision.rotor.shared import shared_with


@dataclass(frozen=True, eq=False)
class RotorModel:
    """The balls' look, the portrait and the shared lengths. Reading a picture with it does not change it."""

    layout: Layout
    surveys: Sequence[Survey]
    anchored: bool = False  # the portrait keeps the first survey's angles, in which earlier readings were given

    @cached_property
    def _looks(self) -> dict[Survey, np.ndarray]:
        return {survey: survey.race.sure_looks(self.layout.rig) for survey in self.surveys}

    @cached_property
    def _patches(self) -> dict[Survey, list[Patch]]:
        return {survey: survey.race.sure_patches(self.layout.rig) for survey in self.surveys}

    @cached_property
    def _choices(self) -> dict[Survey, Choice]:
        return {survey: self._chosen(survey) for survey in self.surveys}

    def _chosen(self, survey: Survey) -> Choice:
        known = [looks for other, looks in self._looks.items() if other is not survey]
        patches = [patch for other, own in self._patches.items() if other is not survey for patch in own]
        return choose_balls(survey.race, self.layout.rig, np.vstack(known) if known else None, patches)

    @cached_property
    def _viewed(self) -> list[Survey]:
        return [survey for survey in self.surveys if not wrong_view(survey.pose, self.layout, survey.guided)]

    @cached_property
    def usable(self) -> list[Survey]:
        """The surveys that show this rig's rotor at one instant. Others would only blur the portrait."""
        return [
            survey
            for survey in self._viewed
            if survey.clicked
            or survey.face.clicks
            or not (survey.banded or wrong_count(self._choices[survey], self.layout.rig))
        ]

    @cached_property
    def portrait(self) -> Portrait | None:
        return Portrait.of([survey.face for survey in self.usable], self.anchored) if self.usable else None

    @cached_property
    def _extra_log_odds(self) -> list[float]:
        """The log-odds of the likeliest extra ball, in each picture that has one and is no double flash."""
        choices = [self._choices[survey] for survey in self._viewed if not survey.clicked]
        return [
            max(ball.log_odds for ball in choice.spare)
            for choice in choices
            if choice.spare and wrong_count(choice, self.layout.rig) != Reason.DOUBLE_FLASH()
        ]

    @cached_property
    def extra_ball(self) -> bool:
        return max(self._extra_log_odds, default=0) > SURE_LOG_ODDS

    @cached_property
    def miscounted(self) -> bool:
        """Whether too many pictures have a ball too many for it to be a chance reflection."""
        return sum(log_odds > LIKELY_LOG_ODDS for log_odds in self._extra_log_odds) > max(1, len(self.surveys) / 3)

    @cached_property
    def _shows_two_marks(self) -> bool:
        """Whether most pictures, each by itself, show two things that could be the mark."""
        rivalled = (bool(Portrait.of([survey.face]).marks.rivals) for survey in self.surveys)
        return len(self.surveys) > 1 and sum(rivalled) > len(self.surveys) / 2

    def pattern_of(self, survey: Survey, portrait: Portrait | None = None) -> FacePattern | None:
        """The housing's face, for comparing runs. None for a disc, a banded picture or an impossible view."""
        face = survey.face
        if face.surface.on_disc or survey.banded or wrong_view(survey.pose, self.layout, survey.guided):
            return None
        portrait = portrait or self.portrait or Portrait.of([face])
        return FacePattern.of(face.surface, face.planes, painted_zero_deg(face, zero_in(face, portrait), portrait))

    def evidence_of(self, survey: Survey, portrait: Portrait | None = None, fitted: Sequence[Placed] = ()) -> Evidence:
        """A picture's evidence. `portrait` replaces the model's own, and `fitted` the balls in the pose's fit."""
        layout, rig, face = self.layout, self.layout.rig, survey.face
        portrait = portrait or self.portrait or Portrait.of([face])
        choice, zero = self._choices.get(survey) or self._chosen(survey), zero_in(face, portrait)
        # The pose is fitted to the found balls where it can be, so that moving one placed ball changes no other.
        fitted = fitted or (choice.balls if choice.settles(rig) or not survey.clicked else survey.clicked)
        # The fields that one search learnt from share one fit, which counts once.
        others = dict.fromkeys(other.fits for other in self.usable if other.fits is not survey.fits)
        optics, lengths = shared_with(survey.fits, list(others))
        marks = zero.evidence(face, face.surface.view).marks
        pose, pose_error = final_pose(survey.fits.poses, layout, optics, marks, sightings_of(fitted), lengths)
        taught = bool(face.clicks or portrait.clicks)
        by_own_paint = bool(zero.marks.spots) and not (zero.turn or face.clicks)
        found = replace(
            zero.evidence(face, pose.view),
            two_marks=by_own_paint and self._shows_two_marks,
            colourless=survey.grey and not taught and not any(is_grey(mark.colour) for mark in rig.marks),
        )
        may_hide_ball = self.miscounted or (self.extra_ball and survey.race.partly_hidden)
        return Evidence(
            *(layout, pose, pose_error, pose.view, choice, found, survey.sizes),
            placed=survey.clicked,
            guided=survey.guided,
            banded=survey.banded or portrait.shows_torn(face, survey.tears),
            seams=survey.seams,
            extra_ball=self.extra_ball,
            may_hide_ball=may_hide_ball,
        )
