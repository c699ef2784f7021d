"""Read a video's fields quickly, with what a few key fields from the same camera position have shown."""

from __future__ import annotations

import copy
import math
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from basics.angles import gap_deg
from basics.messages import Message
from calib.camera import View
from calib.rig import Rig
from vision.balls.choose import RACE_ROWS, SURE_LOG_ODDS, Choice, candidates_in, choose_balls, race_of
from vision.balls.find import race_strip
from vision.balls.place import Placed, place_near, sightings_of
from vision.face.marks.choose import PLAIN_LOG_ODDS
from vision.face.portrait import Portrait
from vision.flashes.bands import filled_in, is_banded, reach_px, seams_across
from vision.layout import Layout
from vision.measurement import Guide, Reading
from vision.media.picture import Picture
from vision.reading.conclude import conclude, wrong_count
from vision.reading.evidence import Evidence
from vision.reading.rotor_model import RotorModel
from vision.reading.survey import Survey, locate, survey_of
from vision.reading.uncertainty import angles_of
from vision.reasons import Reason
from vision.rotor.bundle import Optics
from vision.rotor.guesses import mean_rings
from vision.rotor.pose import refitted
from vision.rotor.shared import Fits
from vision.sightings import ZeroEvidence, without_repeats
from vision.unwrap import Sampler, Strip
from vision.video.follow import EdgeFollower
from vision.video.pose_correction import pose_correction
from vision.video.recognise import BallTemplate
from vision.video.turn import Turns

BLENDED_FIELDS = 7
KEY_FIELDS = 4  # besides the one that is searched in full
RECOUNT_EVERY = 16  # fields: in between, balls that hold their places are only looked up there
EARLY_RECOUNTS, LATE_RECOUNT_EVERY = 20, 50  # early recounts also calibrate the ball templates
REMEMBERED_JOINS, MOST_TORN = 16, 4
HELD_RADII = 0.3
LEAST_MATCHED_SHARE = 0.7  # of the key fields: with fewer, an unmarked rotor has no face to go by

_Seen = list[tuple[Sampler, Placed]]


def learn_reader(
    key: Picture, others: Iterable[Picture], layout: Layout, optics: Optics, guide: Guide, known: Sequence[Survey]
) -> FieldReader | Reading:
    """A reader learnt from `key`, some `others` and the `known` surveys, or the reading that says why there is none."""
    sampler, rig = Sampler(key), layout.rig
    if isinstance(found := locate(sampler, layout, optics, guide), Message):
        return Reading(found)
    fits, race, clicked = found
    others = list(others)  # only now, so that they are decoded during the search
    view, follower = fits.poses[0].view, EdgeFollower(sampler, fits.poses[0], layout)
    followed = [one for one in map(Sampler, others) if follower.follow(one) and follower.unmoved]
    blended = followed[:BLENDED_FIELDS]
    strips = [race_strip(view, row, RACE_ROWS) for row in rig.rows]
    followed = [one for one in followed if not _may_lack_ball(one, view, rig, strips)] or followed
    followed = followed[:: -max(len(followed) // KEY_FIELDS, 1)][:KEY_FIELDS]
    races = [race_of(one, view, rig, candidates_in(one, rig, strips), thorough=False) for one in followed]

    seen: _Seen = []
    for one, its_race in zip([sampler, *followed], [race, *races], strict=True):
        choice = choose_balls(its_race, rig)
        shown = choice.balls if not wrong_count(choice, rig) else clicked if one is sampler else ()
        seen += [(one, ball) for ball in shown]
    balls = _distinct(seen)
    if balls:
        rings = mean_rings([sampler, *blended], fits.poses[0].rings) if blended else fits.poses[0].rings
        starts = [replace(pose, rings=rings) for pose in fits.poses]
        fits = Fits(optics, refitted(starts, layout, optics, sightings_of(balls)))

    surveys = [survey_of(sampler, layout, fits, race, clicked, guide)]
    if balls:
        surveys += [survey_of(one, layout, fits, its, (), Guide()) for one, its in zip(followed, races, strict=True)]
    rotor = RotorModel(layout, [*known, *surveys], anchored=bool(known) and not rig.marks)
    if rotor.portrait and (not rig.marks or rotor.portrait.marks.clear):
        for survey in (survey for survey in surveys if survey in rotor.usable):
            evidence = rotor.evidence_of(survey, fitted=balls)
            if not rig.marks or (evidence.zero.marks and not (evidence.zero.rivals or evidence.zero.mirrored)):
                reader = FieldReader(sampler, rotor, surveys, evidence, seen)
                reader.correct_pose(others)
                return reader
    if others and rig.marks and _shows_plain_mark(surveys[0]):
        # The later fields have lost the mark, so they must not outvote the key.
        return learn_reader(key, (), layout, optics, guide, known)
    reading = conclude(rotor.evidence_of(surveys[0]))
    return reading.refused(Reason.NO_TURN()) if reading.ok else reading


def _may_lack_ball(sampler: Sampler, view: View, rig: Rig, strips: Sequence[Strip]) -> bool:
    """Whether a ball may lie in rows that a rolling shutter kept the flash from."""
    if not (seams := sampler.picture.seams):
        return False
    found = [one.px for _, one in candidates_in(sampler, rig, strips) if one.log_odds > 0]
    return len(found) < len(rig.ball_rows) or filled_in(seams, found, rig.rows[0].ball_radius_mm * view.px_per_mm)


def _distinct(seen: _Seen) -> list[Placed]:
    """The distinct places at which balls were seen. Many places round the race fix its middle far better than two."""
    unshifted = (replace(ball, px=ball.px - sampler.shift_px) for sampler, ball in seen)
    return without_repeats(unshifted, lambda ball, old: math.dist(ball.px, old.px) <= ball.radius_px / 2)


def _shows_plain_mark(survey: Survey) -> bool:
    marks = Portrait.of([survey.face]).marks
    return marks.clear and all(spot.log_odds > 2 * PLAIN_LOG_ODDS for spot in marks.spots.values())


class FieldReader:
    """Reads the fields of one camera position. `usual` is a key field's evidence, whose pose the others share."""

    def __init__(
        self, key: Sampler, rotor: RotorModel, surveys: Sequence[Survey], usual: Evidence, seen: _Seen
    ) -> None:
        assert rotor.portrait
        self.rotor, self.portrait, self.pose = rotor, rotor.portrait, usual.pose
        self._rig = rig = rotor.layout.rig
        matched = sum(survey.face is face for survey in surveys for face, _ in self.portrait.members)
        #: Whether the fields will share a zero. If not, each has its own straight up.
        self.matched = bool(rig.marks) or matched >= max(LEAST_MATCHED_SHARE * len(surveys), 2)
        self.follower = EdgeFollower(key, self.pose, rotor.layout)
        self._usual = replace(usual, placed=(), guided=any(survey.guided for survey in surveys))
        self._turns = Turns(key, surveys[0].face.surface, self.portrait)
        self._strips = [race_strip(self.pose.view, row, RACE_ROWS) for row in rig.rows]
        # Only placed balls serve as examples. Those of other fields are so alike that any other ball would seem false.
        taught = [survey.race.taught_looks for survey in rotor.surveys if survey.race.taught_looks is not None]
        self._looks = np.vstack(taught) if taught else None
        self._reach_px = reach_px(self.pose.view, rotor.layout)
        self._torn = deque[bool](maxlen=REMEMBERED_JOINS)
        self._radii_mm = np.array([rig.rows[row].radius_mm for row in rig.ball_rows])
        self._templates = {
            row: BallTemplate(own, self.pose.view.image_from_rotor(0, 0))
            for row in range(len(rig.rows))
            if (own := [pair for pair in seen if pair[1].row == row and pair[1].log_odds > SURE_LOG_ODDS])
        }
        self._held_deg = [HELD_RADII * rig.rows[row].touching_deg / 2 for row in rig.ball_rows]
        self._last_deg: list[float] | None = None
        self._moving = False
        self._unmatched_choice: Choice | None = None
        self._since_count = self._recounts = 0

    def read(self, sampler: Sampler, view: View) -> Reading:
        """The reading of one field, in the `view` that the follower gave for it."""
        return self._concluded(self._evidence(sampler, view))

    def _concluded(self, evidence: Evidence) -> Reading:
        reading = replace(conclude(evidence), manual=False) if evidence.guided else conclude(evidence)
        if reading.common_zero_deg:
            reading = reading.from_common_zero(*reading.common_zero_deg)
        if reading.reason != Reason.BANDED():
            angles_deg = [ball.angle_deg for ball in reading.balls]
            moves = zip(angles_deg, self._last_deg or (), self._held_deg, strict=False)
            self._moving = any(abs(gap_deg(now, last)) > held for now, last, held in moves)
            self._last_deg = angles_deg or None
        return reading

    def correct_pose(self, pictures: Sequence[Picture]) -> None:
        """Correct the pose from steady balls. That needs a rotor that goes well round in the picture."""
        if not self.matched or self.portrait.alignment.still is None:
            return
        follower, fields = copy.copy(self.follower), list[tuple[np.ndarray, np.ndarray, float]]()
        for sampler in map(Sampler, pictures):
            if (view := follower.follow(sampler)) and self._concluded(evidence := self._evidence(sampler, view)).ok:
                angles, rows = angles_of(evidence), np.array(self._rig.ball_rows)
                common_deg = (evidence.zero.common_deg or (0, 0))[0]
                angles_deg = angles.angles_deg - common_deg
                first_deg = fields[0][0] if fields else angles_deg
                same = (np.abs(gap_deg(angles_deg, first_deg[:, None])) + 360 * (rows != rows[:, None])).argmin(axis=1)
                fields.append((angles_deg[same], angles.pose_terms[same], angles.zero_deg + common_deg))
        if fields:
            error, (angles_deg, terms, turns_deg) = self._usual.pose_error, map(np.array, zip(*fields, strict=True))
            known = pose_correction(angles_deg, terms, turns_deg, error.parts.sum(axis=0))
            self._usual, self._last_deg = replace(self._usual, pose_error=replace(error, known=known)), None

    def _evidence(self, sampler: Sampler, view: View) -> Evidence:
        points_px = self._reach_px + sampler.shift_px
        seams = seams_across(sampler.picture, points_px)
        if is_banded(seams, points_px) or self._is_torn(sampler):
            return replace(self._usual, view=view, choice=Choice((), ()), zero=ZeroEvidence(), banded=True, seams=None)
        self._since_count += 1
        due = self._since_count >= (RECOUNT_EVERY if self._recounts < EARLY_RECOUNTS else LATE_RECOUNT_EVERY)
        self._recounts += due
        zero, zero_deg = self._turns.zero_in(sampler) if self.matched else (ZeroEvidence(), 0.0)
        # Such a field is rejected in any case. Its balls only choose the reason, so they are seldom searched for.
        choice = self._unmatched_choice if zero.unmatched else self._expected_balls(sampler, view, zero_deg)
        if due or choice is None:
            self._since_count *= not due
            choice = self._searched_balls(sampler, quickly=not due)
        self._unmatched_choice = choice if zero.unmatched else None
        return replace(self._usual, view=view, choice=choice, zero=zero, banded=False, seams=seams)

    def _is_torn(self, sampler: Sampler) -> bool:
        """Whether two flashes were joined as one. That does not always show, so recent tears count too."""
        join = sampler.picture.seams.suspect_join if sampler.picture.seams else None
        if join is None or np.ptp(np.sign(self._reach_px @ join[:2] + join[2])) == 0:
            return False
        self._torn.append(self._turns.may_be_torn(sampler, join))
        return self._torn[-1] or sum(self._torn) >= MOST_TORN

    def _expected_balls(self, sampler: Sampler, view: View, zero_deg: float) -> Choice | None:
        """The balls, if every one is where it was against the rotor."""
        if self._last_deg is None:
            return None
        pixels = view.image_from_rotor(self._radii_mm, np.add(self._last_deg, zero_deg))
        if choice := self._recognised(sampler, pixels):
            return choice
        if self._moving:  # the placer would only say that they have moved on
            return None
        balls = place_near(sampler, view, self._rig, self._rig.ball_rows, pixels, thorough=False)
        held = all(
            ball.log_odds > SURE_LOG_ODDS and math.dist(ball.px, px) < HELD_RADII * ball.radius_px
            for ball, px in zip(balls, pixels, strict=True)
        )
        return Choice(tuple(balls), ()) if held else None

    def _searched_balls(self, sampler: Sampler, quickly: bool) -> Choice:
        rig = self._rig
        found = candidates_in(sampler, rig, self._strips)
        plain = tuple(row for row, _ in found) == rig.ball_rows and all(
            one.log_odds > SURE_LOG_ODDS for _, one in found
        )
        if quickly and plain and (choice := self._recognised(sampler, np.array([one.px for _, one in found]))):
            return choice
        choice = choose_balls(race_of(sampler, self.pose.view, rig, found, thorough=False), rig, self._looks)
        if not quickly and not wrong_count(choice, rig):
            for ball in choice.balls:
                if ball.row in self._templates:
                    self._templates[ball.row].check(sampler, ball)
        return choice

    def _recognised(self, sampler: Sampler, pixels: np.ndarray) -> Choice | None:
        balls: list[Placed] = []
        for number, row in enumerate(self._rig.rows):
            look = self._templates.get(number)
            if not (found := look and look.find(sampler, pixels[len(balls) : len(balls) + row.balls])):
                return None
            balls += found
        return Choice(tuple(balls), ())
