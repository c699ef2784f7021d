"""Read a field quickly, given what a few others from the same camera have shown."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from calib.angles import gap_deg
from calib.camera import View
from vision import judge
from vision.balls.choose import (
    RACE_ROWS,
    SURE_ODDS,
    Choice,
    candidates_in,
    choose_balls,
    place_near,
    race_of,
    sharpened,
)
from vision.balls.find import race_strip
from vision.balls.place import OWN_SHARE, Placed, own_errors_deg, sightings_of
from vision.balls.recognise import Lookalike
from vision.conclude import Rotor, conclude, mark_sighting, shown_balls
from vision.face.marks import PLAIN_ODDS, Marks
from vision.face.portrait import Portrait
from vision.face.turn import Turns
from vision.face.zero import TURN_SIGMA_DEG, zero_in
from vision.layout import Layout
from vision.media.picture import Picture
from vision.neighbours import in_order_of
from vision.reading import Ball, Guide, Reading, SeenMark
from vision.rotor.bundle import Optics
from vision.rotor.follow import Follower
from vision.rotor.guesses import mean_rings
from vision.rotor.pose import Pose, chance_against, refitted, zero_up_deg
from vision.rotor.shared import Fits, shared_with
from vision.rotor.wobble import TERMS, wave_terms, wobble_of
from vision.survey import Sight, locate, sight_of
from vision.unwrap import Sampler

BLENDED_FIELDS = 7
KEY_FIELDS = 4  # besides the one that is searched in full
RECOUNT_EVERY = 16  # fields: in between, balls that hold their places are only looked up there
EARLY_RECOUNTS, LATE_RECOUNT_EVERY = 20, 50  # the early ones also teach how the balls look round the race
HELD_RADII = 0.3
SAME_PLACE_RADII = 0.5
LEAST_MATCHED_SHARE = 0.7  # of the key fields: with fewer, an unmarked rotor has no face to go by
_ANGLES_DEG = np.arange(0, 361, 10)


def lock_on(
    key: Picture, others: Iterable[Picture], layout: Layout, optics: Optics, guide: Guide, known: Sequence[Sight]
) -> Lock | Reading:
    """Search `key` in full, and learn from it, from some of the `others` and from `known` sights; or say why not."""
    sampler, rig = Sampler(key), layout.rig
    if isinstance(found := locate(sampler, layout, optics, guide), str):
        return Reading(found)
    fits, race, clicked = found
    others = list(others)  # only now, so that they are decoded during the search
    view, follower = fits.poses[0].view, Follower(sampler, fits.poses[0], layout)
    followed = [one for one in map(Sampler, others) if follower.follow(one) and not follower.stale]
    blended = followed[:BLENDED_FIELDS]
    followed = followed[:: -max(len(followed) // KEY_FIELDS, 1)][:KEY_FIELDS]
    strips = [race_strip(view, row, RACE_ROWS) for row in rig.rows]
    races = [race_of(one, view, rig, candidates_in(one, rig, strips), with_care=False) for one in followed]

    # A turning rotor carries its balls round the race, and their circle fixes its middle far better than two can.
    balls: list[Placed] = []
    all_seen = []
    for one, seen in zip([sampler, *followed], [race, *races], strict=True):
        choice = choose_balls(seen, rig)
        shown = choice.balls if one is sampler else sharpened(one, view, rig, choice.balls)
        for ball in shown if not judge.judge_count(choice, rig) else clicked if one is sampler else ():
            all_seen.append((one, ball))
            ball = replace(ball, px=ball.px - one.shift_px)
            balls += [ball] * all(math.dist(ball.px, old.px) > SAME_PLACE_RADII * ball.radius_px for old in balls)
    own = fits
    if balls:
        rings = mean_rings([sampler, *blended], fits.poses[0].rings) if blended else fits.poses[0].rings
        own = Fits(
            optics,
            refitted([replace(pose, rings=rings) for pose in fits.poses], layout, optics, (), sightings_of(balls)),
        )
    # Earlier locks were of the same camera.
    earlier = list({sight.fits: None for sight in known})
    optics, lengths = shared_with(own, earlier)
    fits = Fits(optics, refitted(own.poses, layout, optics, (), sightings_of(balls), lengths)) if earlier else own

    sights = [sight_of(sampler, layout, fits, race, clicked, guide)]
    if balls:
        sights += [sight_of(one, layout, fits, seen, (), Guide()) for one, seen in zip(followed, races, strict=True)]
    rotor = Rotor(layout, [*known, *sights], anchored=bool(known) and not rig.marks)
    for sight in (sight for sight in sights if sight in rotor.sound and rotor.portrait):
        assert rotor.portrait
        marks = zero_in(sight.face, rotor.portrait).marks
        if not rig.marks or (marks.clear and rotor.portrait.marks.clear):
            seen_marks = [mark_sighting(sight.face, index, spot) for index, spot in sorted(marks.spots.items())]
            poses = refitted(fits.poses, layout, optics, seen_marks, sightings_of(balls), lengths)
            lock = Lock(sampler, rotor, sights, poses, balls, all_seen, marks)
            lock.learn_wobble(others)
            return lock
    if others and rig.marks and _shows_plain_mark(sights[0]):
        # The later fields have lost the mark, so they must not outvote the key.
        return lock_on(key, (), layout, optics, guide, known)
    reading = conclude(sights[0], rotor)
    return reading.refused(judge.NO_TURN) if reading.ok else reading


def _shows_plain_mark(sight: Sight) -> bool:
    marks = Portrait.of([sight.face]).marks
    return marks.clear and all(spot.odds > 2 * PLAIN_ODDS for spot in marks.spots.values())


class Lock:
    """The grids, the portrait and the uncertainty of one camera position."""

    def __init__(
        self,
        key: Sampler,
        rotor: Rotor,
        sights: Sequence[Sight],
        poses: Sequence[Pose],
        balls: Sequence[Placed],
        seen: Sequence[tuple[Sampler, Placed]],
        marks: Marks,
    ) -> None:
        assert rotor.portrait
        self.rotor, self.layout, self.rig = rotor, rotor.layout, rotor.layout.rig
        self.portrait: Portrait = rotor.portrait
        matched = [face for face, _ in self.portrait.members]
        #: Whether the fields will share a zero. If not, each has its own straight up.
        self.matched = bool(self.rig.marks) or sum(one.face in matched for one in sights) >= max(
            LEAST_MATCHED_SHARE * len(sights), 2
        )
        self.surface = sights[0].face.surface
        self.pose = pose = replace(poses[0], view=poses[0].view.turned(zero_up_deg(poses[0].view)))
        self.follower = Follower(key, pose, self.layout)
        self.strips = [race_strip(pose.view, row, RACE_ROWS) for row in self.rig.rows]
        self.looks = np.vstack(list(rotor.looks.values()))
        self.reach_px = judge.reach_px(pose.view, self.layout)
        self.refusal = judge.judge_pose(pose, self.layout, any(one.guided for one in sights))
        variances = pose.ball_covariance.diagonal() + own_errors_deg(self.rig, balls, by_odds=False) ** 2
        self.warnings = judge.doubts(pose, balls, len(marks.spots), math.sqrt(variances.max()))

        spots = self.portrait.marks.spots if self.rig.marks else {}
        self.spots = {index: spot for index, spot in spots.items() if spot.on_disc == self.surface.on_disc}
        places = self.layout.mark_places
        zeros = [
            (spot.angle_deg - places[index].angle_deg, spot.sigma_deg + 0.3 * index)
            for index, spot in self.spots.items()
        ]
        self.zero_deg = float(np.angle(sum(np.exp(1j * math.radians(at)) / sigma**2 for at, sigma in zeros), deg=True))
        self.rows = np.array(self.rig.ball_rows)
        self.radii_mm, self.sizes_mm = np.array(
            [(self.rig.rows[row].radius_mm, self.rig.rows[row].ball_radius_mm) for row in self.rows]
        ).T
        self.per_radius_deg = np.degrees(self.sizes_mm / self.radii_mm)
        self.shift_radii = (pose.ball_px[0] - balls[0].px) / balls[0].radius_px
        row_mm = [self.rig.rows[ball.row].radius_mm for ball in balls]
        # The balls will move, so each is given the error of the pose that was worst for any of them.
        shared = np.sqrt(pose.ball_covariance.diagonal()).clip(0.03)
        self.shared_deg = float((shared * row_mm).max()) / self.radii_mm
        self.rivals = [
            self._changes(other) * math.sqrt(chance)
            for other in poses[1:]
            if (chance := chance_against(pose, other)) > 1e-4
        ]
        self.turns = Turns(key, self.surface, self.portrait, self.spots)
        self.lookalikes = {
            row: Lookalike(own, pose.view.image_from_rotor(0, 0))
            for row in range(len(self.rig.rows))
            if (own := [pair for pair in seen if pair[1].row == row and pair[1].odds > SURE_ODDS])
        }
        self.last_deg: np.ndarray | None = None
        self.unturned_reason: str | None = None
        self.since_count = self.recounts = 0
        self.wobble = np.zeros(TERMS)

    def learn_wobble(self, pictures: Sequence[Picture]) -> None:
        """Only a rotor that turns in the picture shows any."""
        if not self.matched or self.portrait.alignment.still is None:
            return
        follower, readings, zeros_deg = copy.copy(self.follower), list[Reading](), []
        for sampler in map(Sampler, pictures):
            if (view := follower.follow(sampler)) and (reading := self.read(sampler, view)).balls and reading.view:
                readings.append(in_order_of(reading, readings[-1] if readings else None))
                zeros_deg.append(float(view.rotor_from_image(reading.view.image_from_rotor(1, 0))[1]))
        self.wobble, self.last_deg = wobble_of(readings, zeros_deg, float(self.shared_deg[0])), None

    def _changes(self, other: Pose) -> np.ndarray:
        """By how much another pose would change each angle, for the outer row and for the zero."""
        radius_mm = next((spot.radius_mm for spot in self.spots.values()), self.layout.outer_radius_mm)
        heights = [(0.0, 0.0), (self.pose.face_height_mm, other.face_height_mm)]
        if self.surface.on_disc:
            heights[1] = self.pose.disc_height_mm, other.disc_height_mm
        view = other.view.turned(zero_up_deg(other.view))
        seen = [
            view.rotor_from_image(self.pose.view.image_from_rotor(radius, _ANGLES_DEG, own), its)[1]
            for radius, (own, its) in zip((self.radii_mm[0], radius_mm), heights, strict=True)
        ]
        return gap_deg(np.array(seen), _ANGLES_DEG)

    def read(self, sampler: Sampler, view: View) -> Reading:
        """`view` is the follower's for this field."""
        if self.refusal:
            return Reading(self.refusal, view=view)
        if judge.is_banded(sampler.picture, self.reach_px + sampler.shift_px):
            return Reading(judge.BANDED, view=view)
        self.since_count += 1
        due = self.since_count >= (RECOUNT_EVERY if self.recounts < EARLY_RECOUNTS else LATE_RECOUNT_EVERY)
        self.recounts += due
        match = self.turns.turn_in(sampler) if self.matched else None
        unturned = self.matched and match is None
        if unturned and not due and self.unturned_reason:
            return Reading(self.unturned_reason, view=view)
        turn_deg = match.turn_deg if match else 0.0
        balls = None if due or unturned else self._expected_balls(sampler, view, turn_deg + self.zero_deg)
        if balls is None:
            self.since_count *= not due
            choice = self._searched_balls(sampler, quickly=not due)
            balls, reason = choice.balls, judge.judge_count(choice, self.rig)
            if unturned:
                reason = (
                    judge.NO_FLASH
                    if not balls
                    else judge.DOUBLE_FLASH
                    if reason == judge.DOUBLE_FLASH
                    else judge.NO_TURN
                )
                self.unturned_reason = judge.NO_TURN if reason == judge.DOUBLE_FLASH else reason
            if reason:
                self.last_deg = None
                return Reading(reason, view=view, candidates=shown_balls(view, self.layout, balls))
        reading = self._reading(
            sampler, view, balls, turn_deg, math.hypot(match.sigma_deg, TURN_SIGMA_DEG) if match else 0
        )
        self.unturned_reason = None
        self.last_deg = np.array([ball.angle_deg for ball in reading.balls]) if reading.ok else None
        return reading

    def _expected_balls(self, sampler: Sampler, view: View, zero_deg: float) -> Sequence[Placed] | None:
        """The balls, if every one is where it was against the rotor."""
        if self.last_deg is None:
            return None
        pixels = view.image_from_rotor(self.radii_mm, self.last_deg + zero_deg)
        if balls := self._recognised(sampler, pixels):
            return balls
        balls = place_near(sampler, view, self.rig, self.rig.ball_rows, pixels, with_care=False)
        held = all(
            ball.odds > SURE_ODDS and ball.doubled < 0 and math.dist(ball.px, px) < HELD_RADII * ball.radius_px
            for ball, px in zip(balls, pixels, strict=True)
        )
        return balls if held else None

    def _searched_balls(self, sampler: Sampler, quickly: bool) -> Choice:
        found = candidates_in(sampler, self.rig, self.strips)
        plain = tuple(row for row, _ in found) == self.rig.ball_rows and all(one.odds > SURE_ODDS for _, one in found)
        if quickly and plain and (balls := self._recognised(sampler, np.array([one.px for _, one in found]))):
            return Choice(tuple(balls), ())
        choice = choose_balls(race_of(sampler, self.pose.view, self.rig, found, with_care=False), self.rig, self.looks)
        if quickly or judge.judge_count(choice, self.rig):
            return choice
        return Choice(tuple(self._learnt(sampler, choice.balls)), ())

    def _recognised(self, sampler: Sampler, pixels: np.ndarray) -> list[Placed] | None:
        balls: list[Placed] = []
        for number, row in enumerate(self.rig.rows):
            look = self.lookalikes.get(number)
            if not (found := look and look.find(sampler, pixels[len(balls) : len(balls) + row.balls])):
                return None
            balls += found
        return balls

    def _learnt(self, sampler: Sampler, balls: Sequence[Placed]) -> Sequence[Placed]:
        balls = sharpened(sampler, self.pose.view, self.rig, balls)
        for ball in balls:
            if ball.row in self.lookalikes:
                self.lookalikes[ball.row].check(sampler, ball)
        return balls

    def _reading(
        self, sampler: Sampler, view: View, placed: Sequence[Placed], turn_deg: float, zero_sigma_deg: float
    ) -> Reading:
        pixels = np.array([ball.px + ball.radius_px * self.shift_radii for ball in placed])
        radii, seen_deg = view.rotor_from_image(pixels)
        zero_deg = turn_deg + self.zero_deg
        seen_deg -= wave_terms(seen_deg, zero_deg) @ self.wobble
        own = OWN_SHARE * np.array([ball.sigma_radii for ball in placed]) * self.per_radius_deg
        shifts = self.shared_deg * np.exp(1j * np.radians(seen_deg))
        covariance = np.outer(shifts, shifts.conj()).real + zero_sigma_deg**2 + np.diag(own**2)
        for of_balls, of_zero in self.rivals:
            change = np.interp(seen_deg, _ANGLES_DEG, of_balls) - np.interp(zero_deg % 360, _ANGLES_DEG, of_zero)
            covariance += np.outer(change, change)
        figures = ((seen_deg - zero_deg) % 360).tolist(), np.sqrt(covariance.diagonal()).tolist(), *pixels.T.tolist()
        balls = tuple(Ball(*each) for each in zip(self.rig.ball_rows, *figures, strict=True))
        marks = tuple(
            SeenMark(index, *(self.turns.px_of(spot, turn_deg) + sampler.shift_px).tolist())
            for index, spot in self.spots.items()
        )
        reading = Reading(
            None, balls, tuple(map(tuple, covariance.tolist())), view.turned(zero_deg), marks, (), self.warnings
        )
        if self.matched and not self.spots:
            reading = replace(reading, common_zero_deg=(0.0, 0.0))
        reason = judge.judge_balls(self.rig, balls, (radii - self.radii_mm).tolist())
        reason = reason or judge.judge_sigma(balls, judge.most_sigma_deg(self.rig))
        return reading.refused(reason) if reason else reading
