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
from vision.balls import Candidate
from vision.centres import locate_balls
from vision.layout import Layout
from vision.marks import MarkFinder
from vision.media.picture import Picture
from vision.pose import Optics, Pose, fit_pose
from vision.reading import Ball, Guide, Reading, SeenMark
from vision.rings import Ring
from vision.rotor import Guess, assumed_lens, find_rotor
from vision.search import MARKS_FIX_SCALE, Lead, ball_evidence, candidates_in, rank_leads
from vision.sightings import BallSightings, MarkSighting
from vision.unwrap import Sampler

MOST_LEADS = 3
CLOSE_LEAD = 0.2  # a lead this near the best may still be the right one
RULED_OUT = 20.0  # of cost: a tilt that the rings alone make this much less likely is dropped
COST_DOUBT = 2.0  # costs are divided by this, as edges err together more than the fit assumes
ROUGH_ROUNDS = 6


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
    """Follow the best leads until one gives a reading. If none does, the best one says why."""
    sampler = Sampler(picture)
    leads = rank_leads(sampler, guesses, layout, optics.lens)
    failures = []
    for lead in leads[:MOST_LEADS]:
        if lead.evidence < leads[0].evidence - CLOSE_LEAD:
            break
        try:
            solution = _follow(sampler, lead, layout, optics)
        except np.linalg.LinAlgError:
            continue
        if solution.reading.ok:
            return solution
        failures.append(solution)
        if solution.reading.reason in (judge.DOUBLE_FLASH, judge.MIRRORED, judge.BANDED):
            break
    return failures[0] if failures else Solution(Reading(judge.NO_ROTOR))


def rough_views(
    starts: Sequence[View], rings: Sequence[Ring], layout: Layout, optics: Optics, marks: Sequence[MarkSighting] = ()
) -> list[View]:
    """The distinct poses that the rings allow, the likeliest first."""
    poses = [fit_pose(start, rings, layout, optics, marks, rounds=ROUGH_ROUNDS) for start in starts]
    best, *others = sorted(poses, key=lambda pose: pose.cost)
    return [best.view] + [
        other.view
        for other in others
        if other.cost < best.cost + RULED_OUT
        and best.view.rotation[:, 2] @ other.view.rotation[:, 2] < math.cos(math.radians(1))
    ]


def _follow(sampler: Sampler, lead: Lead, layout: Layout, optics: Optics) -> Solution:
    rig, rings, picture = layout.rig, lead.guess.family, sampler.picture
    stickers = []
    if len(rig.marks) >= MARKS_FIX_SCALE:
        _, stickers = MarkFinder(lead.views[0], layout).sight(sampler)
    views = rough_views(lead.views, rings, layout, optics, stickers if len(stickers) >= MARKS_FIX_SCALE else ())
    looks = [(view, candidates_in(sampler, view, layout)) for view in views]
    view, candidates = max(looks, key=lambda look: ball_evidence(look[1], layout) + 0.1 * (look[0] is views[0]))
    agreement, marks = MarkFinder(view, layout).sight(sampler) if rig.marks else (None, [])
    if reason := judge.judge_sight(picture, rig, agreement, candidates):
        if reason == judge.NO_FLASH and lead.guess.support < 1.2:
            return Solution(Reading(judge.NO_ROTOR))
        return Solution(_rejected(reason, view, layout, marks if agreement and agreement.clear else [], candidates))

    balls = locate_balls(sampler, view, rig, candidates)
    pose = settle_pose(views, rings, layout, optics, marks, balls)
    reading = reading_from(pose, [ball.row for ball in balls.each], marks)
    points = np.array([sighting.px for sighting in (*marks, *balls.each)])
    reason = judge.judge_lighting(picture, points) or judge.judge_pose(pose, layout, reading.balls)
    if balls.doubled:
        reason = judge.DOUBLE_FLASH
    return Solution(refused(reading, reason) if reason else reading, pose, balls)


def settle_pose(
    views: Sequence[View],
    rings: Sequence[Ring],
    layout: Layout,
    optics: Optics,
    marks: Sequence[MarkSighting],
    balls: BallSightings,
) -> Pose:
    """The best pose of all. While another tilt is not ruled out, what it would change is part of the uncertainty."""
    best, *others = sorted(
        (fit_pose(view, rings, layout, optics, marks, balls) for view in views), key=lambda pose: pose.cost
    )
    covariance = best.ball_covariance
    for other in others:
        change = (other.ball_angles_deg - best.ball_angles_deg + 180) % 360 - 180
        change -= 0 if marks else change.mean()
        covariance = covariance + np.outer(change, change) * math.exp((best.cost - other.cost) / COST_DOUBT)
    best = replace(best, ball_covariance=covariance)
    if marks:
        return best
    up = zero_up_deg(best.view)
    return replace(best, view=best.view.turned(up), ball_angles_deg=(best.ball_angles_deg - up) % 360)


def zero_up_deg(view: View) -> float:
    """The angle that points straight up in the picture."""
    return float(view.rotor_from_image(view.image_from_rotor(0, 0) - [0, 1])[1])


def reading_from(pose: Pose, rows: Sequence[int], marks: Sequence[MarkSighting]) -> Reading:
    """The balls row by row, and by angle within a row."""
    order = np.lexsort((pose.ball_angles_deg, rows))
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
    return replace(reading, reason=reason, balls=(), covariance=(), candidates=reading.balls)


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
        if found.score >= judge.LEAST_BALL_SCORE
    )
    return Reading(reason, view=view.turned(zero), marks=seen_marks(marks), candidates=shown)
