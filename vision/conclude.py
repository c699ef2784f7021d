"""From one picture's sight and what its set has shown, to its reading."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.angles import wrap_deg
from calib.camera import View
from calib.rig import Rig
from vision import judge
from vision.balls.choose import LIKELY_ODDS, SURE_ODDS, Choice, choose_balls
from vision.balls.place import Placed, own_errors_deg, sightings_of
from vision.face.marks import Marks
from vision.face.paint import Spot
from vision.face.portrait import Face, Portrait
from vision.face.zero import TURN_SIGMA_DEG, Zero, shows_marks_twice, zero_in
from vision.layout import Layout
from vision.reading import Ball, Reading, SeenMark
from vision.rotor.pose import Pose, refitted, settled
from vision.rotor.shared import shared_with
from vision.sightings import MarkSighting
from vision.survey import Sight


@dataclass(frozen=True, eq=False)
class Rotor:
    """What some pictures have shown of one rotor. It does not depend on which picture is read with it."""

    layout: Layout
    sights: Sequence[Sight]
    anchored: bool = False  # the portrait keeps the angles of the first sight, which earlier readings were given in

    @cached_property
    def looks(self) -> dict[Sight, np.ndarray]:
        return {sight: sight.race.sure_looks(self.layout.rig) for sight in self.sights}

    def choice_in(self, sight: Sight) -> Choice:
        return self._choices.get(sight) or self._chosen(sight)

    @cached_property
    def _choices(self) -> dict[Sight, Choice]:
        return {sight: self._chosen(sight) for sight in self.sights}

    def _chosen(self, sight: Sight) -> Choice:
        known = [looks for other, looks in self.looks.items() if other is not sight]
        return choose_balls(sight.race, self.layout.rig, np.vstack(known) if known else None)

    @cached_property
    def extra_odds(self) -> list[float]:
        """Of the likeliest ball too many, in each picture that has one and is no double flash or false view."""
        choices = [
            self.choice_in(sight)
            for sight in self.sights
            if not sight.clicked and not judge.judge_pose(sight.pose, self.layout, sight.guided)
        ]
        return [
            max(ball.odds for ball in choice.spare)
            for choice in choices
            if choice.spare and judge.judge_count(choice, self.layout.rig) != judge.DOUBLE_FLASH
        ]

    @property
    def count_in_doubt(self) -> bool:
        return max(self.extra_odds, default=0) > SURE_ODDS

    @property
    def miscounted(self) -> bool:
        """Whether too many pictures have a ball too many for it to be a chance reflection."""
        return sum(odds > LIKELY_ODDS for odds in self.extra_odds) > max(1, len(self.sights) / 3)

    @cached_property
    def has_twin_marks(self) -> bool:
        """Whether most pictures, each by itself, show two things that could be the mark."""
        rivalled = (bool(Portrait.of([sight.face]).marks.rivals) for sight in self.sights)
        return len(self.sights) > 1 and sum(rivalled) > len(self.sights) / 2

    @cached_property
    def sound(self) -> list[Sight]:
        """Those that show one instant of this rig's rotor. Others would only blur the portrait."""
        return [
            sight
            for sight in self.sights
            if (
                sight.clicked
                or sight.face.clicks
                or not (sight.banded or judge.judge_count(self.choice_in(sight), self.layout.rig))
            )
            and not judge.judge_pose(sight.pose, self.layout, sight.guided)
            and not _stray_click(sight.face, self.layout)
        ]

    @cached_property
    def portrait(self) -> Portrait | None:
        return Portrait.of([sight.face for sight in self.sound], self.anchored) if self.sound else None


def conclude(sight: Sight, rotor: Rotor, portrait: Portrait | None = None) -> Reading:
    layout, rig, face = rotor.layout, rotor.layout.rig, sight.face
    portrait = portrait or rotor.portrait or Portrait.of([face])
    choice, zero = rotor.choice_in(sight), zero_in(face, portrait)
    balls = sight.clicked or choice.balls
    taught = bool(face.clicks or portrait.clicks)
    if reason := _judge_sight(sight, choice, zero, taught) or _judge_by_set(sight, zero, rotor, portrait):
        return _rejected(reason, sight, zero.marks, balls if sight.clicked else (*balls, *choice.spare))

    # A placed ball goes through the pose of those that were found, so that moving one changes no other.
    fitted = choice.balls if choice.settles(rig) else balls
    marks = [mark_sighting(face, index, spot) for index, spot in sorted(zero.marks.spots.items())]
    optics, others = shared_with(sight.fits, [other.fits for other in rotor.sound if other is not sight])
    try:
        pose = settled(refitted(sight.fits.poses, layout, optics, marks, sightings_of(fitted), others))
    except np.linalg.LinAlgError:
        return Reading(judge.NO_VIEW, manual=sight.guided)
    if zero.by_turn_alone:
        # The turn was matched in the face's view, which the set may since have overruled.
        skew_deg = np.ptp(face.surface.turns_in(pose.view)) / 2
        pose = replace(pose, ball_covariance=pose.ball_covariance + skew_deg**2)
    # Odds are also low for balls unlike any that the networks learnt, so they count only where a cut may follow, and
    # not where a user has seen the ball.
    own_deg = own_errors_deg(rig, balls, by_odds=bool(rig.marks) and not sight.clicked)
    reading, misses_mm = _reading(pose, fitted, balls, own_deg, layout)
    reading = replace(reading, marks=seen_marks(marks), manual=sight.guided)
    reason = judge.judge_pose(pose, layout, sight.guided)
    reason = reason or judge.judge_balls(rig, reading.balls, misses_mm, bool(sight.clicked))
    if not (sight.clicked or face.clicks):
        reason = reason or _judge_errors(rig, reading.balls, own_deg, misses_mm)
    if reason:
        return reading.refused(reason)
    if zero.turn and not rig.marks:
        turns_deg = face.surface.turns_in(pose.view)
        angle_deg = wrap_deg(zero.turn.turn_deg + float(turns_deg.mean()))
        sigma_deg = math.hypot(zero.turn.sigma_deg, TURN_SIGMA_DEG, turns_deg.std())
        reading = replace(reading, common_zero_deg=(angle_deg, sigma_deg))
    warnings = judge.doubts(pose, balls, len(marks), max(ball.sigma_deg for ball in reading.balls))
    if rotor.count_in_doubt and not sight.clicked:
        warnings += (judge.MORE_BALLS_IN_ONE,)
    return replace(reading, warnings=warnings, ball_size=float(np.median([ball.size for ball in balls])))


def _judge_sight(sight: Sight, choice: Choice, zero: Zero, taught: bool) -> str | None:
    layout = sight.face.surface.layout
    rig = layout.rig
    if not sight.clicked:
        if sight.banded:
            return judge.BANDED
        if judge.shows_no_ball(choice) and not zero.marks.spots:
            return judge.NO_ROTOR if judge.judge_pose(sight.pose, layout, sight.guided) else judge.NO_FLASH
        if reason := judge.judge_count(choice, rig):
            return judge.judge_pose(sight.pose, layout, sight.guided) or reason
    if reason := _stray_click(sight.face, layout):
        return reason
    if zero.stranger:
        return judge.STRANGER
    if sight.grey and not taught and (reason := judge.judge_grey(rig)):
        return reason
    return judge.judge_marks(zero.marks, rig) if rig.marks else None


def _judge_by_set(sight: Sight, zero: Zero, rotor: Rotor, portrait: Portrait) -> str | None:
    """What the other pictures say against one that looks right by itself."""
    by_own_paint = zero.marks.spots and not (zero.turn or sight.face.clicks)
    if by_own_paint and rotor.has_twin_marks:
        return judge.TWO_MARKS_IN_SEVERAL
    if sight.clicked:
        return None
    if shows_marks_twice(sight.face, zero, portrait):
        return judge.MARKS_TWICE
    if rotor.miscounted:
        return judge.MORE_BALLS_IN_SEVERAL
    return judge.MORE_BALLS_MAY_HIDE if rotor.count_in_doubt and sight.race.partly_hidden else None


def _judge_errors(rig: Rig, balls: Sequence[Ball], own_deg: np.ndarray, misses_mm: Sequence[float]) -> str | None:
    too_uncertain = judge.judge_sigma(balls, judge.most_sigma_deg(rig))
    if not rig.marks:  # and so no cut is placed by the angles
        return too_uncertain
    return judge.judge_placing(own_deg) or too_uncertain or judge.judge_evenness(rig, balls, misses_mm)


def _stray_click(face: Face, layout: Layout) -> str | None:
    reasons = (judge.judge_click(layout, index, click.radius_mm) for index, click in face.clicks.items())
    return next(filter(None, reasons), None)


def mark_sighting(face: Face, index: int, spot: Spot) -> MarkSighting:
    sigma_px = math.radians(spot.sigma_deg) * spot.radius_mm * face.surface.view.px_per_mm
    return MarkSighting(index, face.px_of(spot), sigma_px)


def _reading(
    pose: Pose, fitted: Sequence[Placed], balls: Sequence[Placed], own_deg: np.ndarray, layout: Layout
) -> tuple[Reading, list[float]]:
    """The balls row by row and by angle within a row, and how far each is off its race."""
    twins = list(range(len(balls)))
    if balls is not fitted:
        from scipy.optimize import linear_sum_assignment

        twins = linear_sum_assignment([[math.dist(ball.px, one.px) for one in fitted] for ball in balls])[1].tolist()
    moved = np.array([ball.px is not fitted[twin].px for ball, twin in zip(balls, twins, strict=True)])
    pixels = np.where(moved[:, None], [ball.px for ball in balls], pose.ball_px[twins])
    radii, angles = pose.view.rotor_from_image(pixels)
    rows = [layout.rig.rows[ball.row] for ball in balls]
    covariance = pose.ball_covariance[np.ix_(twins, twins)] + np.diag(own_deg**2)
    order = np.lexsort((angles, np.array([ball.row for ball in balls])))
    found = tuple(Ball(balls[i].row, float(angles[i]), math.sqrt(covariance[i, i]), *pixels[i].tolist()) for i in order)
    reading = Reading(None, found, tuple(map(tuple, covariance[np.ix_(order, order)].tolist())), pose.view)
    return reading, [float(radii[i]) - rows[i].radius_mm for i in order]


def seen_marks(marks: Sequence[MarkSighting]) -> tuple[SeenMark, ...]:
    return tuple(SeenMark(mark.index, *mark.px.tolist()) for mark in marks)


def _rejected(reason: str, sight: Sight, marks: Marks, balls: Sequence[Placed]) -> Reading:
    """With what was found, for showing."""
    face, layout, view = sight.face, sight.face.surface.layout, sight.pose.view
    seen = tuple(SeenMark(index, *face.px_of(spot).tolist()) for index, spot in sorted(marks.spots.items()))
    rivals: tuple[SeenMark, ...] = ()
    if marks.rivals:
        seen, rivals = (), (*seen, *(SeenMark(0, *face.px_of(spot).tolist()) for spot in marks.rivals))
    if seen:
        view = view.turned(marks.spots[seen[0].index].angle_deg - layout.mark_places[seen[0].index].angle_deg)
    return Reading(
        reason, view=view, marks=seen, candidates=shown_balls(view, layout, balls), manual=sight.guided, rivals=rivals
    )


def shown_balls(view: View, layout: Layout, balls: Sequence[Placed]) -> tuple[Ball, ...]:
    rows = layout.rig.rows
    return tuple(
        Ball(ball.row, float(view.rotor_from_image(ball.px)[1]), rows[ball.row].touching_deg / 4, *ball.px.tolist())
        for ball in balls
    )
