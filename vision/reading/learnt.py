"""What some pictures have shown of one rotor, and the evidence of one picture in the light of that."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vision.balls.choose import LIKELY_LOG_ODDS, SURE_LOG_ODDS, Choice, choose_balls
from vision.balls.place import Placed, sightings_of
from vision.face.marks.colours import is_grey
from vision.face.pattern import FacePattern
from vision.face.portrait import Portrait
from vision.face.zero import painted_zero_deg, zero_in
from vision.layout import Layout
from vision.reading.conclude import wrong_count, wrong_view
from vision.reading.evidence import Evidence
from vision.reading.survey import Sight
from vision.reasons import Reason
from vision.rotor.error import settled
from vision.rotor.shared import shared_with


@dataclass(frozen=True, eq=False)
class Rotor:
    """It does not depend on which picture is read with it."""

    layout: Layout
    sights: Sequence[Sight]
    anchored: bool = False  # the portrait keeps the angles of the first sight, which earlier readings were given in

    @cached_property
    def _looks(self) -> dict[Sight, np.ndarray]:
        return {sight: sight.race.sure_looks(self.layout.rig) for sight in self.sights}

    @cached_property
    def _choices(self) -> dict[Sight, Choice]:
        return {sight: self._chosen(sight) for sight in self.sights}

    def _chosen(self, sight: Sight) -> Choice:
        known = [looks for other, looks in self._looks.items() if other is not sight]
        return choose_balls(sight.race, self.layout.rig, np.vstack(known) if known else None)

    @cached_property
    def _viewed(self) -> list[Sight]:
        return [sight for sight in self.sights if not wrong_view(sight.pose, self.layout, sight.guided)]

    @cached_property
    def sound(self) -> list[Sight]:
        """Those that show one instant of this rig's rotor. Others would only blur the portrait."""
        return [
            sight
            for sight in self._viewed
            if sight.clicked
            or sight.face.clicks
            or not (sight.banded or wrong_count(self._choices[sight], self.layout.rig))
        ]

    @cached_property
    def portrait(self) -> Portrait | None:
        return Portrait.of([sight.face for sight in self.sound], self.anchored) if self.sound else None

    @cached_property
    def _extra_log_odds(self) -> list[float]:
        """Of the likeliest ball too many, in each picture that has one and is no double flash."""
        choices = [self._choices[sight] for sight in self._viewed if not sight.clicked]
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
        return sum(log_odds > LIKELY_LOG_ODDS for log_odds in self._extra_log_odds) > max(1, len(self.sights) / 3)

    @cached_property
    def _has_twin_marks(self) -> bool:
        """Whether most pictures, each by itself, show two things that could be the mark."""
        rivalled = (bool(Portrait.of([sight.face]).marks.rivals) for sight in self.sights)
        return len(self.sights) > 1 and sum(rivalled) > len(self.sights) / 2

    def pattern_of(self, sight: Sight, portrait: Portrait | None = None) -> FacePattern | None:
        """None unless the face is the housing's, in a view that the rig could give."""
        face = sight.face
        if face.surface.on_disc or sight.banded or wrong_view(sight.pose, self.layout, sight.guided):
            return None
        portrait = portrait or self.portrait or Portrait.of([face])
        return FacePattern.of(face.surface, face.planes, painted_zero_deg(face, zero_in(face, portrait), portrait))

    def evidence_of(self, sight: Sight, portrait: Portrait | None = None, fitted: Sequence[Placed] = ()) -> Evidence:
        """A `portrait` replaces this rotor's own, and `fitted` balls replace the sight's own in the pose's fit."""
        layout, rig, face = self.layout, self.layout.rig, sight.face
        portrait = portrait or self.portrait or Portrait.of([face])
        choice, zero = self._choices.get(sight) or self._chosen(sight), zero_in(face, portrait)
        # Placed balls go through the pose of those that were found, so that moving one changes no other.
        fitted = fitted or (choice.balls if choice.settles(rig) or not sight.clicked else sight.clicked)
        # The fields that one search learnt from share one fit, which counts once.
        others = dict.fromkeys(other.fits for other in self.sound if other.fits is not sight.fits)
        optics, lengths = shared_with(sight.fits, list(others))
        marks = zero.evidence(face, face.surface.view).marks
        pose, pose_error = settled(sight.fits.poses, layout, optics, marks, sightings_of(fitted), lengths)
        taught = bool(face.clicks or portrait.clicks)
        by_own_paint = bool(zero.marks.spots) and not (zero.turn or face.clicks)
        found = replace(
            zero.evidence(face, pose.view),
            twinned=by_own_paint and self._has_twin_marks,
            colourless=sight.grey and not taught and not any(is_grey(mark.colour) for mark in rig.marks),
        )
        may_hide_ball = self.miscounted or (self.extra_ball and sight.race.partly_hidden)
        return Evidence(
            *(layout, pose, pose_error, pose.view, choice, found, sight.sizes),
            placed=sight.clicked,
            guided=sight.guided,
            banded=sight.banded or portrait.shows_torn(face, sight.tears),
            seams=sight.seams,
            extra_ball=self.extra_ball,
            may_hide_ball=may_hide_ball,
        )
