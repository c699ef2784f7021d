"""One picture to one reading: rotor, pose, marks, balls, verdict."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.camera import View
from calib.lens import Lens
from calib.rig import Rig
from vision import judge
from vision.balls import LEAST_BALL_SCORE, Candidate, best_of
from vision.bundle import Optics
from vision.centres import ball_axes_px, locate_balls, mean_radius
from vision.layout import Layout
from vision.marks import MarkFinder
from vision.media.picture import Picture
from vision.pose import Pose, Start, rough_fits, settle_pose, zero_up_deg
from vision.reading import Ball, Guide, Reading, SeenMark
from vision.rotor import LEAST_SUPPORT, Guess, assumed_lens, find_rotor
from vision.search import Look, candidates_in, look_around, starts_for
from vision.sightings import BallSightings, MarkSighting
from vision.sizes import other_size
from vision.unwrap import Sampler

MOST_LOOKS = 2


@dataclass(frozen=True, eq=False)
class Solution:
    """A reading, with the fit behind it for whoever reads the next picture."""

    reading: Reading
    pose: Pose | None = None
    balls: BallSightings | None = None


def read_picture(picture: Picture, rig: Rig, lens: Lens | None = None, guide: Guide | None = None) -> Reading:
    """The ball angles in a picture, or the reason why it gives none. `lens` must be for the picture's size."""
    layout = Layout.of(rig)
    if guide and (guide.rim or guide.balls or guide.marks):
        from vision.manual import read_guided

        return read_guided(picture, layout, optics_for(picture, lens), guide)
    return solve(picture, layout, optics_for(picture, lens), find_rotor(picture, layout)).reading


def optics_for(picture: Picture, lens: Lens | None) -> Optics:
    return Optics(lens or assumed_lens(picture), lens is not None, lens is not None or picture.focal_px is not None)


def solve(picture: Picture, layout: Layout, optics: Optics, guesses: list[Guess]) -> Solution:
    """Follow up the best looks until one gives a reading. If none does, the best one says why."""
    sampler = Sampler(picture)
    failures: list[tuple[float, Solution]] = []
    tried: list[Look] = []
    for look in look_around(sampler, guesses, layout, optics.lens):
        if any(_same_balls(look, other, layout) for other in tried):
            continue
        tried.append(look)
        try:
            solution = _follow_up(sampler, look, guesses, layout, optics)
        except np.linalg.LinAlgError:
            continue
        if solution.reading.ok:
            return solution
        failures.append((look.evidence, solution))
        # Where a mark and a ball have shown, the rotor was found, and the reason stands.
        found = solution.reading.marks and solution.reading.candidates
        if found or len(tried) == MOST_LOOKS or solution.reading.reason in (judge.DOUBLE_FLASH, judge.MIRRORED):
            break
    if not failures:
        return Solution(Reading(judge.NO_ROTOR))
    return max(failures, key=lambda failure: failure[0])[1]


def _same_balls(one: Look, other: Look, layout: Layout) -> bool:
    """A second try at the same balls could only be a way round the reason for refusing them."""
    reach = layout.rig.rows[0].ball_radius_mm * one.view.px_per_mm
    shared = sum(any(math.dist(a.px, b.px) < reach for b in other.balls.each) for a in one.balls.each)
    return 2 * shared >= len(one.balls.each)


def _follow_up(sampler: Sampler, look: Look, guesses: list[Guess], layout: Layout, optics: Optics) -> Solution:
    rig, picture = layout.rig, sampler.picture
    if not look.balls.each and len(look.marks) < 2 and guesses[0].support < LEAST_SUPPORT:
        return Solution(Reading(judge.NO_ROTOR))
    starts = starts_for(guesses, look.marks, look.balls, layout, optics.lens) if look.balls.each else []
    starts = rough_fits(starts or [Start(look.view, look.guess.family)], layout, optics, look.marks, look.balls)
    view = starts[0].view
    candidates = candidates_in(sampler, view, layout)
    agreement, marks = MarkFinder(view, layout).sight(sampler) if rig.marks else (None, [])
    if reason := judge.judge_sight(picture, rig, agreement, candidates):
        return Solution(_rejected(reason, view, layout, marks if agreement and agreement.clear else [], candidates))

    balls = locate_balls(sampler, view, rig, candidates)
    pose = settle_pose(starts, layout, optics, marks, balls)
    rows = [ball.row for ball in balls.each]
    reading = reading_from(pose, rows, marks)
    points = np.array([mark.px for mark in marks] + [ball.px for ball in balls.each])
    reason = judge.judge_lighting(picture, points) or judge.judge_pose(pose, layout, reading.balls)
    if balls.doubled:
        reason = judge.DOUBLE_FLASH
    if reason:
        return Solution(refused(reading, reason), pose, balls)

    radii = [mean_radius(ball_axes_px(pose.view, rig, *ball)) for ball in zip(rows, pose.ball_angles_deg, strict=True)]
    balls = replace(balls, size=other_size(sampler, pose.ball_px, radii) or balls.size)
    reading = replace(
        reading, warnings=judge.doubts(pose, balls, [found for _, found in best_of(candidates, rig)], len(marks))
    )
    return Solution(reading, pose, balls)


def reading_from(pose: Pose, rows: Sequence[int], marks: Sequence[MarkSighting]) -> Reading:
    """The balls row by row, and by angle within a row."""
    order = np.lexsort((pose.ball_angles_deg, np.array(rows)))
    covariance = pose.ball_covariance[np.ix_(order, order)]
    balls = tuple(
        Ball(
            rows[index],
            float(pose.ball_angles_deg[index]),
            math.sqrt(pose.ball_covariance[index, index]),
            *pose.ball_px[index].tolist(),
        )
        for index in order
    )
    return Reading(None, balls, tuple(map(tuple, covariance.tolist())), pose.view, seen_marks(marks))


def seen_marks(marks: Sequence[MarkSighting]) -> tuple[SeenMark, ...]:
    return tuple(SeenMark(mark.index, *mark.px.tolist()) for mark in sorted(marks, key=lambda mark: mark.index))


def refused(reading: Reading, reason: str) -> Reading:
    return replace(reading, reason=reason, balls=(), covariance=(), candidates=reading.balls, warnings=())


def _rejected(
    reason: str, view: View, layout: Layout, marks: list[MarkSighting], candidates: list[list[Candidate]]
) -> Reading:
    zero = zero_up_deg(view)
    if marks:
        place = layout.mark_places[marks[0].index]
        zero = float(view.rotor_from_image(marks[0].px, place.height_mm)[1]) - place.angle_deg
    shown = tuple(
        Ball(
            number,
            (found.angle_deg - zero) % 360,
            row.touching_deg / 4,
            *view.image_from_rotor(found.radius_mm, found.angle_deg).tolist(),
        )
        for number, row in enumerate(layout.rig.rows)
        for found in candidates[number]
        if found.score >= LEAST_BALL_SCORE
    )
    return Reading(reason, view=view.turned(zero), marks=seen_marks(marks), candidates=shown)
