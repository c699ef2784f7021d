"""Read a picture with a user's help. Their points go through the same pose as those that are found."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from calib.camera import View
from vision import judge
from vision.bundle import Optics
from vision.centres import locate_balls
from vision.layout import Layout
from vision.marks import MarkFinder
from vision.measure import reading_from, refused, seen_marks, solve
from vision.media.picture import Picture
from vision.pose import Start, rough_fits, settle_pose
from vision.reading import Ball, Guide, Reading
from vision.rings import ring_through
from vision.rotor import Guess, family_of, find_rotor, guesses_from, rings_in
from vision.search import candidates_in, look_around, starts_for
from vision.sightings import BallSighting, BallSightings, MarkSighting
from vision.unwrap import Sampler

CLICK_SIGMA_RADII = 0.05  # of a ball, and never under half a pixel
UNMOVED_PX = 0.06  # a point that only went through a file's rounding
POINTED_SLACK = 0.08  # of the radius: how far a ring may be from the points on it


def read_guided(picture: Picture, layout: Layout, optics: Optics, guide: Guide) -> Reading:
    if reason := _incomplete(guide, layout):
        return Reading(reason, manual=True)
    guesses = pointed_guesses(picture, layout, guide.rim) if guide.rim else find_rotor(picture, layout)
    solution = solve(picture, layout, optics, guesses)
    reading = solution.reading
    if reading.ok and solution.pose:
        reading = _moved(reading, solution.pose.mark_heights_mm, layout, guide)
    elif guesses and (guide.balls or guide.marks):
        reading = _fitted(Sampler(picture), layout, optics, guesses, guide)
    return replace(reading, manual=True)


def pointed_guesses(picture: Picture, layout: Layout, rim: tuple[tuple[float, float], ...]) -> list[Guess]:
    """The rings that fit points on the rim; failing those, the ring through the points themselves."""
    pointed = ring_through(np.array(rim))
    if pointed is None:
        return []
    rings, scale = (
        rings_in(picture, pointed.centre, 1.9 * pointed.radius_px),
        pointed.radius_px / layout.outer_radius_mm,
    )
    near = [
        guess
        for guess in guesses_from(rings, layout)
        if abs(guess.px_per_mm / scale - 1) < POINTED_SLACK
        and math.dist(guess.ring.centre, pointed.centre) < 2 * POINTED_SLACK * pointed.radius_px
    ]
    return near or [Guess(pointed, layout.outer_radius_mm, (pointed, *family_of(pointed, rings)), 2.0)]


def _incomplete(guide: Guide, layout: Layout) -> str | None:
    rows = [number for number, row in enumerate(layout.rig.rows) for _ in range(row.balls)]
    if guide.balls and sorted(row for row, _, _ in guide.balls) != rows:
        counts = " + ".join(str(row.balls) for row in layout.rig.rows)
        return f"{len(guide.balls)} balls are placed, but the rig has {counts}: place each one, in its row"
    if any(not 0 <= mark.index < len(layout.mark_places) for mark in guide.marks):
        return "a mark is placed that the rig file does not have: remove it, or add it to the rig file"
    return None


def _click_sigma_px(view: View, layout: Layout) -> float:
    return max(CLICK_SIGMA_RADII * layout.rig.rows[0].ball_radius_mm * view.px_per_mm, 0.5)


def _moved(found: Reading, mark_heights_mm: tuple[float, ...], layout: Layout, guide: Guide) -> Reading:
    """Keep the pose, so that moving one ball changes no other."""
    assert found.view
    view, covariance = found.view, np.array(found.covariance)
    click_mm = _click_sigma_px(view, layout) / view.px_per_mm
    places = {mark.index: (mark.x_px, mark.y_px) for mark in found.marks}
    moved = [
        mark
        for mark in guide.marks
        if math.dist((mark.x_px, mark.y_px), places.get(mark.index, (math.inf, 0))) > UNMOVED_PX
    ]
    if moved:
        radii, angles = view.rotor_from_image(
            [(mark.x_px, mark.y_px) for mark in moved], [mark_heights_mm[mark.index] for mark in moved]
        )
        given = [layout.mark_places[mark.index] for mark in moved]
        miss_mm = max(
            abs(radius - place.radius_mm) - place.reach_mm for radius, place in zip(radii, given, strict=True)
        )
        if reason := judge.judge_mark(layout, miss_mm, placed=True):
            return refused(replace(found, marks=guide.marks), reason)
        zeros = np.exp(1j * np.radians(angles - [place.angle_deg for place in given]))
        zero_deg = float(np.angle(zeros.sum(), deg=True))
        view = view.turned(zero_deg)
        # Marks that are placed at odds with each other leave the zero that much in doubt.
        covariance += math.degrees(click_mm / radii.mean()) ** 2 + np.mean(np.angle(zeros / zeros.sum(), deg=True) ** 2)

    placed = sorted(guide.balls, key=lambda ball: ball[0]) or [
        (ball.row, ball.x_px or 0, ball.y_px or 0) for ball in found.balls
    ]
    twins, pixels, clicked = [], [], []
    for row, x, y in placed:
        distances = [
            math.dist((x, y), (ball.x_px or 0, ball.y_px or 0)) if ball.row == row else math.inf for ball in found.balls
        ]
        twin = found.balls[int(np.argmin(distances))]
        twins.append(int(np.argmin(distances)))
        clicked.append(min(distances) > UNMOVED_PX)
        pixels.append((x, y) if clicked[-1] else (twin.x_px or 0, twin.y_px or 0))
    radii, angles = view.rotor_from_image(pixels)
    nominal = np.array([layout.rig.rows[row].radius_mm for row, _, _ in placed])
    covariance = covariance[np.ix_(twins, twins)] + np.diag(np.degrees(click_mm / nominal * clicked) ** 2)
    balls = tuple(
        Ball(row, float(angle), math.sqrt(variance), *pixel)
        for (row, _, _), angle, variance, pixel in zip(placed, angles, covariance.diagonal(), pixels, strict=True)
    )
    reading = Reading(
        None, balls, tuple(map(tuple, covariance.tolist())), view, guide.marks or found.marks, warnings=found.warnings
    )
    reason = judge.judge_balls(layout.rig, balls, (radii - nominal).tolist(), placed=True)
    return refused(reading, reason) if reason else reading


def _fitted(sampler: Sampler, layout: Layout, optics: Optics, guesses: list[Guess], guide: Guide) -> Reading:
    """The picture gave no reading by itself: fit the pose with the user's points, and find what they left out."""
    rig, look = layout.rig, next(look_around(sampler, guesses, layout, optics.lens))
    sigma_px = _click_sigma_px(look.view, layout)
    marks = [MarkSighting(mark.index, np.array([mark.x_px, mark.y_px]), sigma_px) for mark in guide.marks]
    balls = BallSightings(tuple(BallSighting(row, np.array([x, y]), sigma_px) for row, x, y in guide.balls))
    known = balls if guide.balls else look.balls
    starts = starts_for(guesses, marks, known, layout, optics.lens) if known.each else []
    starts = rough_fits(starts or [Start(look.view, look.guess.family)], layout, optics, marks, known)
    view, agreement = starts[0].view, None
    if rig.marks and not marks:
        agreement, marks = MarkFinder(view, layout).sight(sampler)
    candidates = None if guide.balls else candidates_in(sampler, view, layout)
    if reason := judge.judge_sight(sampler.picture, rig, agreement, candidates):
        return Reading(reason, view=view, marks=seen_marks(marks))
    if candidates is not None:
        balls = locate_balls(sampler, view, rig, candidates)
    pose = settle_pose(starts, layout, optics, marks, balls)
    reading = reading_from(pose, [ball.row for ball in balls.each], marks)
    reason = judge.judge_pose(pose, layout, reading.balls, placed=True)
    return refused(reading, reason) if reason else reading
