"""Fit one pinhole pose to every ring, mark and ball at once, and carry its doubt through to the angles.

Each edge is a circle about the axis with a radius and a height of its own. The rig file enters as priors on those, so a
length that is missing or a little off is refined where the picture can tell, and widens the result where it cannot.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.camera import View, facing, rays_from_image
from calib.lens import Lens
from vision.layout import CALIPER_SIGMA_MM, Layout
from vision.rings import SECTORS, Ring
from vision.sightings import BallSightings, MarkSighting

# The unknowns. Those before FACE bend the lines of sight; the radii and heights of the circles follow after FIXED.
TILT_X, TILT_Y, CENTRE_X, CENTRE_Y, LOG_SCALE, LOG_FOCAL, BARREL, MIDDLE_X, MIDDLE_Y, GLINT_X, GLINT_Y = range(11)
FACE, DISC, PHASE, BALL_PLANE, HUB, FLOOR, FIXED = range(11, 18)
STEPS = np.array([1e-5, 1e-5, 1e-3, 1e-3, 1e-6, 1e-5, 1e-6, 1e-2, 1e-2, 1e-4, 1e-4])
DAMPING = np.array([0, 0, 0, 0, 0, 0.15**-2, 0.04**-2, 0, 0, 0, 0])

EDGE_SIGMA_PX = 0.06  # of a whole ring's place and shape, in the pixels where it was found
POINT_REACH = 0.8  # in a point's sigmas
EDGE_TAILS = 3.0  # Student's degrees of freedom: shadows and merged edges are common
FLAT_SIGMA_MM = 0.25  # chamfers and grooves in a face
RIM_SIGMA_MM = 0.35
BALL_PLAY_MM = 0.04  # a race is never quite round, nor its image
LIP_SIGMA_MM = 0.8
FLOOR_SIGMA_RADII = 0.12
NUT = 0.33  # of the race's radius
NO_CIRCLE = 10.0  # of cost: an edge that fits worse is no circle about the axis, and how much worse is of no interest
ANYWHERE = 0.4  # of the race's radius: the spread of a length of which nothing is known
PRIOR_BELIEF = 0.7  # a ring in the right place may be there by chance
FOCAL_SIGMA = {True: 0.1, False: 0.55}  # of its logarithm, with and without EXIF; close focus changes it
BARREL_SIGMA = 0.025  # of the half diagonal, at the picture's corner
MIDDLE_SIGMA = 0.02  # of the diagonal; more in a cropped photo
STICKER_SIGMA_MM = 0.2  # how well a further mark is placed against the first
SLACKS = (1e4, 25.0, 9.0, 3.0, 1.0)
MOST_ROUNDS = 25


@dataclass(frozen=True)
class Optics:
    """What is known of the lens."""

    lens: Lens
    calibrated: bool
    focal_known: bool


@dataclass(frozen=True, eq=False)
class Pose:
    view: View  # its zero is at the first mark, when marks were given
    cost: float  # minus the log of the probability, up to a constant
    face_height_mm: float
    mark_heights_mm: tuple[float, ...]
    circles: np.ndarray  # radius (mm), height (mm) and weight (0 to 1) of each ring
    ball_px: np.ndarray
    ball_angles_deg: np.ndarray
    ball_covariance: np.ndarray  # deg²
    ball_misses_mm: np.ndarray  # from the row's radius in the rig file


class _Problem:
    """Points that each lie on a circle, and priors that tie the circles to the rig."""

    def __init__(self, start: View, layout: Layout, optics: Optics) -> None:
        self.layout, self.optics, self.start = layout, optics, start
        lens, known = start.lens, optics.lens
        self.half_diagonal = math.hypot(lens.width, lens.height) / 2
        sight = start.origin_mm / start.origin_mm[2]
        tilt = facing(-sight / np.linalg.norm(sight)).T @ start.rotation[:, 2]
        barrel = 0.0 if optics.calibrated else lens.k1 * (self.half_diagonal / lens.fx_px) ** 2
        centre = lens.fx_px * sight[:2] + [lens.cx_px, lens.cy_px]
        self.values = [*(tilt[:2] / tilt[2]), *centre, math.log(start.px_per_mm), math.log(lens.fx_px), barrel]
        self.values += [lens.cx_px, lens.cy_px, 0.0, 0.0, layout.face_height_mm, layout.disc_height_mm, 0.0, 0.0]
        ball_mm = layout.rig.rows[0].ball_radius_mm
        self.values += [layout.face_height_mm, -ball_mm]
        self.vagueness = 0.0  # the priors' normalising terms, by which fits from different starts compare
        self.priors: list[tuple[int, int, float, float, float]] = []
        # Pixel (x, y), its radius's and height's unknowns, its size of glint offset, and its sigma in mm.
        self.points: list[np.ndarray] = []
        sure = 0.01 if optics.calibrated else 1.0
        self.tie(LOG_FOCAL, math.log(known.fx_px), sure * FOCAL_SIGMA[optics.focal_known], tails=4)
        self.tie(BARREL, 0.0, sure * BARREL_SIGMA, tails=3)
        for index, middle in ((MIDDLE_X, known.cx_px), (MIDDLE_Y, known.cy_px)):
            self.tie(index, middle, sure * MIDDLE_SIGMA * 2 * self.half_diagonal, tails=30)
        self.tie(FACE, layout.face_height_mm, layout.face_sigma_mm, tails=10)
        self.tie(DISC, layout.disc_height_mm, layout.disc_sigma_mm)
        self.tie(BALL_PLANE, 0.0, 1e-4)
        self.tie(HUB, -0.5 * ball_mm, 1.5 * ball_mm, FACE)
        self.tie(FLOOR, -1.03 * ball_mm, FLOOR_SIGMA_RADII * ball_mm, tails=2)
        self.tie(LOG_SCALE, self.values[LOG_SCALE], 0.1)

    def unknown(self, value: float) -> int:
        self.values.append(value)
        return len(self.values) - 1

    def tie(self, index: int, mean: float, sigma: float, base: int = BALL_PLANE, tails: float = 1e6) -> None:
        """A prior on one unknown less another."""
        self.priors.append((index, base if base != index else -1, mean, sigma, tails))
        self.vagueness += math.log(sigma / (ANYWHERE * self.layout.lip_radius_mm)) * PRIOR_BELIEF

    def add(self, pixels: np.ndarray, radius: int, height: int, sigma_mm: float, glint_px: float = 0.0) -> None:
        if self.optics.calibrated:
            lens = self.optics.lens
            pixels = rays_from_image(lens, pixels)[:, :2] * lens.fx_px + [lens.cx_px, lens.cy_px]
        self.points.append(np.column_stack([pixels, np.tile([radius, height, glint_px, sigma_mm], (len(pixels), 1))]))

    def add_ring(self, ring: Ring) -> None:
        layout, points = self.layout, ring.points[::2]
        planes = np.array([[layout.face_height_mm], [layout.disc_height_mm], [self.values[FLOOR]]])
        on_face, on_disc, on_floor = self.start.rotor_from_image(points, planes)[0].mean(axis=1).tolist()
        rim, lip, disc = layout.rim_radius_mm, layout.lip_radius_mm, layout.rig.disc
        has_disc = disc is not None or any(place.on_disc for place in layout.mark_places)
        if 0.97 * lip < on_face < (1.025 * rim if rim else 1.2 * lip):
            radius, height = self.unknown(on_face), self.unknown(layout.face_height_mm)
            self.tie(height, 0.0, FLAT_SIGMA_MM, FACE, tails=1)
            if rim and on_face > 0.975 * rim:
                self.tie(radius, rim, RIM_SIGMA_MM, tails=2)
            elif on_face < 1.03 * lip:
                self.tie(radius, lip, LIP_SIGMA_MM, tails=2)
        elif (
            has_disc
            and 1.05 * layout.outer_radius_mm < on_face
            and on_disc < 1.06 * ((disc and disc.radius_mm) or math.inf)
        ):
            radius, height = self.unknown(on_disc), self.unknown(layout.disc_height_mm)
            self.tie(height, 0.0, FLAT_SIGMA_MM, DISC, tails=1)
            if disc and disc.radius_mm and on_disc > 0.95 * disc.radius_mm:
                self.tie(radius, disc.radius_mm, RIM_SIGMA_MM, tails=1)  # discs wear
        elif any(abs(on_floor - row.radius_mm) < 0.75 * row.ball_radius_mm for row in layout.rig.rows):
            radius, height = self.unknown(on_floor), self.unknown(self.values[FLOOR])
            self.tie(height, 0.0, 3 * FLAT_SIGMA_MM, FLOOR, tails=1)  # as often a shadow as a tool's mark
        elif NUT * lip < on_face < lip:
            radius, height = self.unknown(on_face), self.unknown(layout.face_height_mm)
            self.tie(height, 0.0, 2 * FLAT_SIGMA_MM, HUB, tails=1)
        else:
            radius, height = self.unknown(on_face), self.unknown(layout.face_height_mm)
            # Near the axis stands a nut or a shaft. What lies beyond the housing is behind it.
            self.tie(height, (0.15 if on_face < lip else -0.4) * lip, ANYWHERE * lip, FACE, tails=2)
        self.add(points, radius, height, EDGE_SIGMA_PX * ring.pixel / self.start.px_per_mm * math.sqrt(SECTORS / 2))

    def add_marks(self, marks: Sequence[MarkSighting]) -> None:
        shared: dict[tuple[bool, float], int] = {}
        for mark in marks:
            place = self.layout.mark_places[mark.index]
            if (place.on_disc, place.height_mm) not in shared:
                height = shared[place.on_disc, place.height_mm] = self.unknown(place.height_mm)
                surface = DISC if place.on_disc else FACE
                if not place.height_known or abs(place.height_mm - self.values[surface]) < 0.01:
                    self.tie(height, 0.0, 0.02, surface)
                else:
                    self.tie(height, place.height_mm, CALIPER_SIGMA_MM)
            radius = self.unknown(place.radius_mm)
            self.tie(radius, place.radius_mm, place.reach_mm + STICKER_SIGMA_MM, tails=2)
            self.add(
                mark.px[None], radius, shared[place.on_disc, place.height_mm], 2 * mark.sigma_px / self.start.px_per_mm
            )

    def add_balls(self, balls: BallSightings) -> None:
        radii = [self.unknown(row.radius_mm) for row in self.layout.rig.rows]
        for radius, row in zip(radii, self.layout.rig.rows, strict=True):
            self.tie(radius, row.radius_mm, CALIPER_SIGMA_MM, tails=8)
        for ball in balls.each:
            self.add(
                ball.px[None],
                radii[ball.row],
                BALL_PLANE,
                math.hypot(ball.sigma_px / self.start.px_per_mm, BALL_PLAY_MM),
                ball.glint_px,
            )

    def rays(self, values: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """For each row of unknowns: the rotation, the origin, and in the rotor's frame the eye and the rays' slopes."""
        focal, middle = np.exp(values[:, LOG_FOCAL, None]), values[:, MIDDLE_X : MIDDLE_Y + 1]
        sight = np.ones((len(values), 3))
        sight[:, :2] = (values[:, CENTRE_X : CENTRE_Y + 1] - middle) / focal
        origin = sight * focal / np.exp(values[:, LOG_SCALE, None])
        tilt = np.ones((len(values), 3, 1))
        tilt[:, :2, 0] = values[:, :2]
        axis = (facing(-sight / np.sqrt((sight * sight).sum(axis=1, keepdims=True))) @ tilt)[..., 0]
        rotation = facing(axis / np.sqrt((axis * axis).sum(axis=1, keepdims=True)))
        seen = np.ones((len(values), 3, len(points)))
        flat = points[:, :2].T + values[:, GLINT_X : GLINT_Y + 1, None] * points[:, 4] - middle[..., None]
        bend = (flat * flat).sum(axis=1) * (values[:, BARREL, None] / self.half_diagonal**2)
        seen[:, :2] = flat * ((1 - bend * (1 - 3 * bend)) / focal)[:, None]
        rays = rotation.transpose(0, 2, 1) @ seen
        return rotation, origin, -(origin[:, None] @ rotation)[:, 0], rays[:, :2] / rays[:, 2:]

    def polar(self, values: np.ndarray, points: np.ndarray, angled: int) -> tuple[np.ndarray, ...]:
        """Each point's radius, the last `angled` points' angles (radians), and the Jacobians of both."""
        nudged = np.tile(values[:FACE], (FACE + 1, 1))
        nudged[1:] += np.diag(STEPS)
        _, _, eye, slopes = self.rays(nudged, points)
        heights = points[:, 3].astype(int)
        flat = eye[:, :2, None] + slopes * (values[heights] - eye[:, 2, None])[:, None]
        (x, y), moves = flat[0], np.zeros((2, len(points), len(values)))
        moves[..., :FACE] = ((flat[1:] - flat[0]) / STEPS[:, None, None]).transpose(1, 2, 0)
        moves[:, np.arange(len(points)), heights] = slopes[0]
        radii, last = np.hypot(x, y), slice(len(points) - angled, None)
        outward = (x / radii)[:, None] * moves[0] + (y / radii)[:, None] * moves[1]
        round_ = (y / radii**2)[last, None] * moves[0, last] - (x / radii**2)[last, None] * moves[1, last]
        return radii, outward, np.arctan2(y[last], -x[last]), round_

    def view(self, values: np.ndarray) -> View:
        rotation, origin, _, _ = self.rays(values[None], np.zeros((0, 6)))
        lens, focal = self.optics.lens, math.exp(values[LOG_FOCAL])
        if not self.optics.calibrated:
            k1 = float(values[BARREL]) * (focal / self.half_diagonal) ** 2
            lens = replace(
                lens, fx_px=focal, fy_px=focal, cx_px=float(values[MIDDLE_X]), cy_px=float(values[MIDDLE_Y]), k1=k1
            )
        return View(lens, rotation[0], origin[0]).turned(math.degrees(values[PHASE]))


def _student(
    squares: np.ndarray, tails: np.ndarray | float, size: np.ndarray | float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """Weights and cost of squared errors that follow Student's distribution in `size` dimensions."""
    return (tails + size) / (tails + squares), (tails + size) / 2 * np.log1p(squares / tails)


def _wrapped(radians: np.ndarray) -> np.ndarray:
    return (radians + math.pi) % math.tau - math.pi


def fit_pose(
    start: View,
    rings: Sequence[Ring],
    layout: Layout,
    optics: Optics,
    marks: Sequence[MarkSighting] = (),
    balls: BallSightings | None = None,
    rounds: int = MOST_ROUNDS,
) -> Pose:
    """The most probable pose near `start`, by iteratively reweighted least squares."""
    balls = balls or BallSightings()
    problem = _Problem(start, layout, optics)
    for ring in rings:
        problem.add_ring(ring)
    problem.add_marks(marks)
    problem.add_balls(balls)
    values, points = np.array(problem.values), np.vstack(problem.points)
    group = np.repeat(np.arange(len(problem.points)), [len(part) for part in problem.points])
    group_sizes = np.where(np.arange(len(problem.points)) < len(rings), 5.0, 1.0)
    group_tails = np.where(np.arange(len(problem.points)) < len(rings), EDGE_TAILS, 12.0)
    radius_of, rows = points[:, 2].astype(int), np.arange(len(points))
    index, base, means, sigmas, tails = np.array(problem.priors).T
    ties = np.eye(len(values))[index.astype(int)] - np.eye(len(values))[base.astype(int)] * (base >= 0)[:, None]
    ties /= sigmas[:, None]
    steady = np.diag(np.full(len(values), 1e-9))
    steady[GLINT_X : GLINT_Y + 1, GLINT_X : GLINT_Y + 1] = np.linalg.inv(balls.glint_covariance)
    steady[PHASE, PHASE] = 1e-9 if marks else 1e12

    places = [layout.mark_places[mark.index] for mark in marks]
    nominal, mark_radii = np.radians([place.angle_deg for place in places]), np.array([p.radius_mm for p in places])
    placing = np.array([STICKER_SIGMA_MM * (mark.index > 0) for mark in marks])
    own_mm = np.array([mark.sigma_px / start.px_per_mm for mark in marks])
    angled, count = len(marks) + len(balls.each), len(marks)

    damping = np.zeros(len(values))
    for round_number in range(rounds):
        radii, outward, angles, round_ = problem.polar(values, points, angled)
        outward[rows, radius_of] -= 1
        round_[:, PHASE] -= 1
        if marks and round_number == 0:
            values[PHASE] = np.angle(np.exp(1j * (angles[:count] - nominal)).sum())
        # Misses count in pixels, or a rotor that shrank in millimetres would fit better.
        per_mm = math.exp(values[LOG_SCALE]) / start.px_per_mm / points[:, 5]
        outward[:, LOG_SCALE] += radii - values[radius_of]
        misses = (radii - values[radius_of]) * per_mm
        turns = _wrapped(angles[:count] - values[PHASE] - nominal)
        # Stickers that disagree were placed by eye, or the pose is wrong, which makes even the first less sure.
        sloppy = (
            math.sqrt(np.average((turns * mark_radii) ** 2, weights=1 / (own_mm**2 + STICKER_SIGMA_MM**2)))
            if count > 2
            else 0.0
        )
        mark_sigmas = (
            np.hypot(own_mm, np.maximum(placing, sloppy * (sloppy > STICKER_SIGMA_MM) * np.where(placing, 1, 0.4)))
            / mark_radii
        )
        turns /= mark_sigmas
        strays = ties @ values - means / sigmas
        # Start forgiving, so that a good ring is not dropped for what is the starting pose's fault.
        slack = SLACKS[min(round_number, len(SLACKS) - 1)]
        # A ring may run onto a neighbouring edge for part of the way.
        stray = 1 + misses**2 / (slack * POINT_REACH**2) * (group < len(rings))
        squares = np.where(group < len(rings), POINT_REACH**2 * np.log(stray), misses**2 / slack)
        group_weights, costs = _student(np.bincount(group, squares), group_tails, group_sizes)
        group_weights[: len(rings)] /= 1 + np.exp(costs[: len(rings)] - NO_CIRCLE)
        cost = float(costs[len(rings) :].sum() - np.logaddexp(-costs[: len(rings)], -NO_CIRCLE).sum())
        turn_weights, turn_cost = _student(turns**2 / slack, 3.0)
        tie_weights, tie_cost = _student(strays**2, tails)
        weights = np.concatenate([group_weights[group] / slack / stray, turn_weights, tie_weights])
        design = np.vstack([outward * per_mm[:, None], round_[:count] / mark_sigmas[:, None], ties])
        weighted = design.T * weights
        gradient = weighted @ np.concatenate([misses, turns, strays])
        glint = values[GLINT_X : GLINT_Y + 1]
        pull = steady[GLINT_X : GLINT_Y + 1, GLINT_X : GLINT_Y + 1] @ glint
        gradient[GLINT_X : GLINT_Y + 1] += pull
        cost += float(np.log(mark_sigmas).sum() + turn_cost.sum() + tie_cost.sum() + pull @ glint / 2)
        normal = weighted @ design + steady
        # The first round only places the circles. After it the lens, which is least sure, moves in short steps.
        damping[:FACE] = 1e12 if round_number == 0 else DAMPING
        step = np.linalg.solve(normal + np.diag(damping), gradient)
        if round_number == rounds - 1 or (slack == 1 and step @ gradient < 0.02):
            break
        values -= step * min(1.0, 0.3 / max(abs(step[LOG_FOCAL]), 3 * np.abs(step[:2]).max(), 1e-9))

    view, first = problem.view(values), len(points) - len(balls.each)
    own = [(ball.sigma_px / start.px_per_mm / layout.rig.rows[ball.row].radius_mm) ** 2 for ball in balls.each]
    covariance = round_[count:] @ np.linalg.solve(normal, round_[count:].T) + np.diag(own)
    if balls.each:
        # Balls that stay off their race by more than their own error show a shift, which could as well lie along it.
        off_race = np.mean((radii - values[radius_of])[first:] ** 2 - points[first:, 5] ** 2)
        turn = np.cos(angles[count:, None] - angles[count:]) / np.outer(radii[first:], radii[first:])
        covariance += 2 * max(float(off_race), 0.0) * turn
    mark_heights = [place.height_mm for place in layout.mark_places]
    for mark, point in zip(marks, points[first - count : first], strict=True):
        mark_heights[mark.index] = float(values[int(point[3])])
    circles = values[FIXED : FIXED + 2 * len(rings)].reshape(-1, 2)
    return Pose(
        view=view,
        cost=cost + problem.vagueness,
        face_height_mm=float(values[FACE]),
        mark_heights_mm=tuple(mark_heights),
        circles=np.column_stack([circles, group_weights[: len(rings)] * EDGE_TAILS / (EDGE_TAILS + 5)]),
        ball_px=np.array([ball.px + ball.glint_px * glint for ball in balls.each]).reshape(-1, 2),
        ball_angles_deg=np.degrees(angles[count:] - values[PHASE]) % 360,
        ball_covariance=covariance * math.degrees(1) ** 2,
        ball_misses_mm=radii[first:] - [layout.rig.rows[ball.row].radius_mm for ball in balls.each],
    )
