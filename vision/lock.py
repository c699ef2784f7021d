"""Read a picture quickly, given the full solution of an earlier one from the same camera."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from calib.camera import View
from vision import judge
from vision.balls import Candidate, best_of, find_balls, race_strip
from vision.bundle import STICKER_SIGMA_MM
from vision.centres import ball_axes_px, locate_balls, mean_radius
from vision.follow import Follower
from vision.glints import LEAST_GLINT, Glint, doubled, locate_glint
from vision.layout import Layout
from vision.marks import MarkFinder
from vision.measure import Solution, refused, seen_marks
from vision.pose import zero_up_deg
from vision.reading import Ball, Reading
from vision.sightings import MarkSighting
from vision.unwrap import Sampler, gap_deg

RECOUNT_EVERY = 12  # pictures: in between, balls that hold their places are only looked up there
HELD_RADII = 0.25
SAME_GLINT = 0.7  # of the contrast that it had when the balls were last counted
FOLLOW_SIGMA_PX = 0.2
BALL_SEARCH_RADII = 0.3  # the pose is known, so the balls are close to the race's middle


class Lock:
    """The grids, glint offset and uncertainty of a solved picture, kept for those that follow."""

    def __init__(self, sampler: Sampler, solution: Solution, layout: Layout) -> None:
        assert solution.pose
        assert solution.balls
        self.layout, self.rig, self.pose = layout, layout.rig, solution.pose
        view, self.warnings = self.pose.view, solution.reading.warnings
        self.follower = Follower(sampler, self.pose, layout)
        self.finder = MarkFinder(view, layout) if self.rig.marks else None
        if self.finder:
            self.finder.learn_brightness(sampler)
        self.strips = [race_strip(view, row, BALL_SEARCH_RADII) for row in self.rig.rows]
        self.rows = [ball.row for ball in solution.reading.balls]
        self.radii_mm = np.array([self.rig.rows[row].radius_mm for row in self.rows])
        self.radii_px = [
            mean_radius(ball_axes_px(view, self.rig, ball.row, ball.angle_deg)) for ball in solution.reading.balls
        ]
        by_glint = [index for index, ball in enumerate(solution.balls.each) if ball.glint_px]
        self.by_glint, offset = bool(by_glint), np.zeros(2)
        if by_glint:
            ball = solution.balls.each[by_glint[0]]
            offset = solution.balls.glint_offset + (self.pose.ball_px[by_glint[0]] - ball.px) / ball.glint_px
        self.offsets_px = np.array(self.radii_px)[:, None] * offset  # from each glint to its ball's centre
        # The balls will move, so each is given the shift that was worst for any of them.
        self.shared_mm = max(math.radians(ball.sigma_deg) for ball in solution.reading.balls) * float(
            self.radii_mm.mean()
        )
        self.held: tuple[np.ndarray, list[float]] | None = None  # the balls' angles and their glints' contrasts
        self.since_count = 0

    def read(self, sampler: Sampler, view: View) -> Reading:
        """`view` is the follower's for this picture."""
        picture = sampler.picture
        agreement, marks = self.finder.sight(sampler, known=True) if self.finder else (None, [])
        if agreement and (agreement.mirrored or not agreement.clear):
            return Reading(judge.judge_sight(picture, self.rig, agreement, self._candidates(sampler)))
        zero, zero_sigma = self._zero(view, marks)
        view = view.turned(zero)
        glints = self._held_glints(sampler, view)
        if glints is None:
            self.held, self.since_count = None, 0
            candidates = self._candidates(sampler)
            if reason := judge.judge_sight(picture, self.rig, None, candidates):
                return Reading(reason, view=view, marks=seen_marks(marks))
            located = [
                locate_glint(sampler, found.glint_px, radius) if found.glint >= LEAST_GLINT else None
                for (_, found), radius in zip(best_of(candidates, self.rig), self.radii_px, strict=True)
            ]
            if not self.by_glint or not all(located):
                balls = locate_balls(sampler, self.pose.view, self.rig, candidates).each
                pixels, own_px = np.array([ball.px for ball in balls]), [ball.sigma_px for ball in balls]
                return self._reading(sampler, view, marks, zero_sigma, pixels, own_px)
            glints = [glint for glint in located if glint]
        if doubled(view, glints):
            return Reading(judge.DOUBLE_FLASH, view=view)
        pixels = np.array([glint.px for glint in glints]) + self.offsets_px
        own_px = [0.05 * math.hypot(*glint.smear) * radius for glint, radius in zip(glints, self.radii_px, strict=True)]
        reading = self._reading(sampler, view, marks, zero_sigma, pixels, own_px)
        contrasts = self.held[1] if self.held else [glint.contrast for glint in glints]
        self.held = (np.array([ball.angle_deg for ball in reading.balls]), contrasts) if reading.ok else None
        return reading

    def _candidates(self, sampler: Sampler) -> list[list[Candidate]]:
        return [find_balls(sampler, strip, row) for strip, row in zip(self.strips, self.rig.rows, strict=True)]

    def _held_glints(self, sampler: Sampler, view: View) -> list[Glint] | None:
        """The glints, if every one is still at its angle from the mark."""
        self.since_count += 1
        if self.held is None or self.since_count >= RECOUNT_EVERY:
            return None
        angles, contrasts = self.held
        expected = view.image_from_rotor(self.radii_mm, angles) - self.offsets_px
        glints = []
        for px, radius, contrast in zip(expected, self.radii_px, contrasts, strict=True):
            glint = locate_glint(sampler, px, radius)
            if not glint or glint.contrast < SAME_GLINT * contrast or math.dist(glint.px, px) > HELD_RADII * radius:
                return None
            glints.append(glint)
        return glints

    def _zero(self, view: View, marks: Sequence[MarkSighting]) -> tuple[float, float]:
        """Where the first mark is in this view, and the uncertainty of that, in degrees."""
        if not marks:
            return zero_up_deg(view), 0.0
        zeros, weights = [], []
        for mark in marks:
            place = self.layout.mark_places[mark.index]
            radius, angle = view.rotor_from_image(mark.px, self.pose.mark_heights_mm[mark.index])
            sigma_mm = math.hypot(mark.sigma_px / view.px_per_mm, STICKER_SIGMA_MM * (mark.index > 0))
            zeros.append(float(angle) - place.angle_deg)
            weights.append(math.degrees(sigma_mm / float(radius)) ** -2)
        mean = sum(weight * gap_deg(zero, zeros[0]) for zero, weight in zip(zeros, weights, strict=True)) / sum(weights)
        return zeros[0] + mean, sum(weights) ** -0.5

    def _reading(
        self,
        sampler: Sampler,
        view: View,
        marks: Sequence[MarkSighting],
        zero_sigma_deg: float,
        pixels: np.ndarray,
        own_px: Sequence[float],
    ) -> Reading:
        radii, angles = view.rotor_from_image(pixels)
        per_mm = math.degrees(1) / self.radii_mm
        own = np.hypot(own_px, FOLLOW_SIGMA_PX * self.follower.step_px) / view.px_per_mm * per_mm
        alike = np.cos(np.radians(angles[:, None] - angles)) * np.outer(per_mm, per_mm)
        covariance = self.shared_mm**2 * alike + zero_sigma_deg**2 + np.diag(own**2)
        sigmas = np.sqrt(covariance.diagonal()).tolist()
        balls = tuple(
            Ball(row, angle, sigma, x, y)
            for row, angle, sigma, (x, y) in zip(self.rows, angles.tolist(), sigmas, pixels.tolist(), strict=True)
        )
        reading = Reading(
            None, balls, tuple(map(tuple, covariance.tolist())), view, seen_marks(marks), (), self.warnings
        )
        reason = judge.judge_lighting(sampler.picture, np.vstack([pixels, *(mark.px for mark in marks)]))
        reason = reason or judge.judge_balls(self.rig, balls, (radii - self.radii_mm).tolist())
        return refused(reading, reason) if reason else reading
