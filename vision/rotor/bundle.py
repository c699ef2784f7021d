"""What the pose is fitted to: points on circles about the axis, and priors that tie those circles to the rig.

Every circle has a radius and a height of its own. The rig file enters only as priors on those, so a length that is
missing or a little off is refined where the picture can tell, and widens the result where it cannot.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.camera import View, facing, rays_from_image
from calib.lens import Lens
from calib.rig import SLACK_MM
from vision.layout import CALIPER_SIGMA_MM, NUT, RIM_REACH, Layout
from vision.rotor.rings import SECTORS, Ring
from vision.sightings import BallSightings, MarkSighting

# The unknowns. Those before FACE bend the lines of sight. Each ring's radius and height follow from FIRST_RING on.
TILT_X, TILT_Y, CENTRE_X, CENTRE_Y, LOG_SCALE, LOG_FOCAL, BARREL, MIDDLE_X, MIDDLE_Y, SHIFT_X, SHIFT_Y = range(11)
FACE, DISC, HUB, FLOOR, OUTER_ROW, INNER_ROW, FIRST_MARK, BALL_PLANE, PHASE, FIRST_RING = range(11, 21)
SHIFT = slice(SHIFT_X, SHIFT_Y + 1)  # of all the balls in the picture, in their radii
SHARED = [LOG_FOCAL, FACE, DISC, HUB, FLOOR, OUTER_ROW, INNER_ROW, FIRST_MARK]  # the same in every picture of a set
NUDGES = np.array([1e-5, 1e-5, 1e-3, 1e-3, 1e-6, 1e-5, 1e-6, 1e-2, 1e-2, 1e-4, 1e-4])
_EACH_NUDGED = np.vstack([np.zeros(FACE), np.diag(NUDGES)])

EDGE_SIGMA_PX = 0.06  # of a whole ring's place and shape, in the pixels where it was found
FLAT_SIGMA_MM = 0.35  # chamfers and grooves in a face
HEIGHT_TRIALS, ROUGH_EDGE_PX, USUAL_PLANE_LEAD = 8, 0.5, 1.0
HUB_SIGMA_MM = 0.2
FLOOR_RING_SIGMA_MM = 0.35
OPEN_SIGMA_MM = 0.3
FLUSH_SIGMA_MM = 0.8
RIM_SIGMA_MM = 0.35
LIP_SIGMA_MM = 0.8  # a lip may overhang the race
BALL_PLAY_MM = 0.04  # a race is never quite round, nor its image
STICKER_SIGMA_MM = 0.2  # how well a mark is placed
MARK_SIGMA_MM = 0.3  # and how well its radius is measured
FLOOR_SIGMA_RADII = 0.06
ANYWHERE = 0.4  # of the race's radius: the spread of a length of which nothing is known
PRIOR_BELIEF = 0.7  # a ring's priors count only in part, since it may be in the right place by chance
STATED_FOCAL_SIGMA, UNKNOWN_FOCAL_SIGMA = 0.06, 0.45  # of its logarithm; close focus changes it
FOCAL_DOF = 4
BARREL_SIGMA = 0.018  # of the half diagonal, at the picture's corner
MIDDLE_SIGMA = 0.01  # of the diagonal
NORMAL = 1e6  # Student's degrees of freedom for a prior that has no exceptions


@dataclass(frozen=True)
class Optics:
    """What is known of the lens before the fit."""

    lens: Lens
    calibrated: bool
    focal_sigma: float  # of its logarithm
    # The pixel shapes to try, each as how much too wide the rotor shows and the cost of its prior.
    stretches: tuple[tuple[float, float], ...] = ((1.0, 0.0),)


class Bundle:
    """Points come in groups, one for each ring, then each mark, then each ball."""

    def __init__(
        self,
        start: View,
        rings: Sequence[Ring],
        marks: Sequence[MarkSighting],
        balls: BallSightings,
        layout: Layout,
        optics: Optics,
    ) -> None:
        self._layout, self._optics, self._start = layout, optics, start
        self._half_diagonal = math.hypot(start.lens.width, start.lens.height) / 2
        self._values: list[float] = []
        self._priors: list[tuple[int, int, float, float, float]] = []
        self._groups: list[tuple[np.ndarray, int, int, float, float]] = []
        self.mark_height_of: dict[int, int] = {}
        self._add_camera()
        self._add_planes()
        self._add_rings(rings)
        self._add_marks(marks)
        self._add_balls(balls)

        self.values = np.array(self._values)
        pixels, *each = zip(*self._groups, strict=True)
        self.group = np.repeat(np.arange(len(pixels)), [len(part) for part in pixels])
        self.radius_of, self.height_of, sigmas_mm, self._shift_px = (np.array(column)[self.group] for column in each)
        self.sigma_shares = sigmas_mm / self.values[self.radius_of]
        points, lens = np.vstack(pixels), optics.lens
        if optics.calibrated:
            points = rays_from_image(lens, points)[:, :2] * lens.fy_px + [lens.cx_px, lens.cy_px]
        else:
            points[:, 0] = lens.cx_px + (points[:, 0] - lens.cx_px) / start.lens.stretch
        self._xy = points.T.copy()
        index, base, means, sigmas, self.prior_dof = (np.array(column) for column in zip(*self._priors, strict=True))
        unit = np.eye(len(self.values))
        # A prior's error, in sigmas, is priors @ values − prior_means.
        self.priors = (unit[index] - unit[base] * (base != index)[:, None]) / sigmas[:, None]
        self.prior_means = means / sigmas
        shared = unit[SHARED].sum(axis=0) > 0
        self.shared_priors = shared[index] & shared[base]
        # The normalising terms of each ring's priors, without which fits from different starts would not compare.
        terms = PRIOR_BELIEF * np.log(sigmas / (ANYWHERE * layout.lip_radius_mm))
        self.ring_normalisers = np.bincount(index, terms)[FIRST_RING:][: 2 * len(rings)].reshape(-1, 2).sum(axis=1)

    def _unknown(self, value: float) -> int:
        self._values.append(value)
        return len(self._values) - 1

    def _prior(self, index: int, mean: float, sigma: float, dof: float = NORMAL, base: int | None = None) -> None:
        """A prior on an unknown, or on its excess over `base`. Few degrees of freedom let the picture overrule it."""
        self._priors.append((index, index if base is None else base, mean, sigma, dof))

    def _add_camera(self) -> None:
        start, optics = self._start, self._optics
        lens, known = start.lens, optics.lens
        sight = start.origin_mm / start.origin_mm[2]
        tilt = facing(-sight / np.linalg.norm(sight)).T @ start.rotation[:, 2]
        middle = [known.cx_px + (lens.cx_px - known.cx_px) / lens.stretch, lens.cy_px]
        centre = lens.fy_px * sight[:2] + middle
        barrel = 0.0 if optics.calibrated else lens.k1 * (self._half_diagonal / lens.fy_px) ** 2
        self._values += [*(tilt[:2] / tilt[2]), *centre, math.log(start.px_per_mm), math.log(lens.fy_px), barrel]
        self._values += [*middle, 0.0, 0.0]
        sigma_factor = 0.01 if optics.calibrated else 1.0
        self._prior(LOG_SCALE, self._values[LOG_SCALE], 0.1)
        self._prior(LOG_FOCAL, math.log(known.fy_px), sigma_factor * optics.focal_sigma, dof=FOCAL_DOF)
        self._prior(BARREL, 0.0, sigma_factor * BARREL_SIGMA, dof=3)
        for index, usual in ((MIDDLE_X, known.cx_px), (MIDDLE_Y, known.cy_px)):
            self._prior(index, usual, sigma_factor * MIDDLE_SIGMA * 2 * self._half_diagonal)

    def _add_planes(self) -> None:
        layout, ball_mm = self._layout, self._layout.rig.rows[0].ball_radius_mm
        self._values += [layout.face_height_mm, layout.disc_height_mm, layout.face_height_mm, -ball_mm]
        rows, marks = layout.rig.rows, layout.mark_places
        self._values += [rows[0].radius_mm, rows[-1].radius_mm, marks[0].radius_mm if marks else 0.0, 0.0, 0.0]
        for index in (OUTER_ROW, INNER_ROW):
            self._prior(index, self._values[index], CALIPER_SIGMA_MM, dof=8)
        self._prior(FIRST_MARK, self._values[FIRST_MARK], (marks[0].reach_mm if marks else 0) + MARK_SIGMA_MM, dof=2)
        self._prior(FACE, layout.face_height_mm, layout.face_sigma_mm, dof=10)
        self._prior(DISC, layout.disc_height_mm, layout.disc_sigma_mm)
        # The hub is often level with the face, and else somewhere between it and the race's floor.
        self._prior(HUB, 0.0, FLUSH_SIGMA_MM, dof=0.5, base=FACE)
        self._prior(HUB, -ball_mm, 1.5 * ball_mm, base=FACE)
        for place in marks:
            if place.height_known and place.radius_known and place.radius_mm < layout.hub_radius_mm:
                self._prior(HUB, place.height_mm, CALIPER_SIGMA_MM, dof=4)
        self._prior(FLOOR, -1.03 * ball_mm, FLOOR_SIGMA_RADII * ball_mm, dof=2)
        self._prior(BALL_PLANE, 0.0, 1e-4)

    def _add_rings(self, rings: Sequence[Ring]) -> None:
        """Start each ring in the plane where it is best centred. In a wrong one, the fit would drop it."""
        layout, points = self._layout, [ring.points[::2] for ring in rings]
        heights = np.linspace(layout.face_height_mm, self._values[FLOOR], HEIGHT_TRIALS)
        planes = np.array(self._values)[[FACE, FLOOR, DISC], None]
        face, floor, disc = self._start.rotor_from_image(np.vstack(points), planes)[0]
        radii, sizes = np.vstack([np.linspace(face, floor, HEIGHT_TRIALS), disc]), np.array([*map(len, points)])
        means, squares = (np.add.reduceat(each, np.cumsum(sizes) - sizes, axis=1) / sizes for each in (radii, radii**2))
        costs = np.log(squares - means**2 + (ROUGH_EDGE_PX / self._start.px_per_mm) ** 2)[:-1]
        on_hub = (NUT * layout.lip_radius_mm < means[0]) & (means[0] < layout.hub_radius_mm)
        hub_costs = costs[:, on_hub].sum(axis=1) + USUAL_PLANE_LEAD * (heights < heights[0])
        self._values[HUB] = float(heights[hub_costs.argmin()])
        if self._values[HUB] < 0:  # an open race, whose floor runs on to the nut
            self._prior(HUB, 0.0, OPEN_SIGMA_MM, dof=1, base=FLOOR)
        overhangs = costs[0] + USUAL_PLANE_LEAD < costs[-1]  # a deep lip lies over the race's floor
        for ring, part, (on_face, *_, on_floor, on_disc), lip in zip(
            rings, points, means.T.tolist(), overhangs, strict=True
        ):
            sigma_mm = EDGE_SIGMA_PX * ring.pixel / self._start.px_per_mm * math.sqrt(SECTORS / 2)
            self._groups.append((part, *self._circle(on_face, on_disc, 0 if lip else on_floor), sigma_mm, 0.0))

    def _circle(self, on_face: float, on_disc: float, on_floor: float) -> tuple[int, int]:
        """The unknowns of a ring that would have these radii in those planes, tied to the part it is likely on."""
        layout = self._layout
        rim, lip, disc_mm = layout.rim_radius_mm, layout.lip_radius_mm, layout.rig.disc_radius_mm
        has_disc = layout.rig.disc or layout.zero_on_disc or any(place.on_disc for place in layout.mark_places)

        def on(plane: int, radius_mm: float, sigma_mm: float, above_mm: float = 0.0, dof: float = 1) -> tuple[int, int]:
            radius, height = self._unknown(radius_mm), self._unknown(self._values[plane])
            self._prior(height, above_mm, sigma_mm, dof, base=plane)
            return radius, height

        if 0.97 * lip < on_face < (1.025 * rim if rim else 1.2 * lip):
            radius, height = on(FACE, on_face, FLAT_SIGMA_MM)
            if rim and on_face > 0.975 * rim:
                self._prior(radius, rim, RIM_SIGMA_MM, dof=2)
            elif on_face < 1.03 * lip:
                self._prior(radius, lip, LIP_SIGMA_MM, dof=2)
            return radius, height
        # A housing's own rings, taken for the disc's, would give the disc a sure but false height.
        housing_mm = 1.05 * rim if rim else min(RIM_REACH * lip, 0.9 * (disc_mm or math.inf))
        if has_disc and on_face > housing_mm and on_disc < 1.06 * (disc_mm or math.inf):
            radius, height = on(DISC, on_disc, FLAT_SIGMA_MM)
            if disc_mm and on_disc > 0.95 * disc_mm:
                self._prior(radius, disc_mm, RIM_SIGMA_MM, dof=1)  # discs wear
            return radius, height
        if any(abs(on_floor - row.radius_mm) < 0.75 * row.ball_radius_mm for row in layout.rig.rows):
            return on(FLOOR, on_floor, FLOOR_RING_SIGMA_MM)  # as often a shadow as a tool's mark
        # The wall between two races steadies the hub's height, but may stand above it, and must not lift a mark there.
        inner_mm = layout.rig.rows[-1].radius_mm
        mark_on_hub = any(place.radius_mm < inner_mm and not place.height_known for place in layout.mark_places)
        if mark_on_hub and len(layout.rig.rows) > 1 and inner_mm < on_face < lip:
            return on(FACE, on_face, FLAT_SIGMA_MM)
        if NUT * lip < on_face < lip:
            return on(HUB, on_face, HUB_SIGMA_MM)
        # A nut stands in front of the face, and what lies beyond the housing is behind it.
        return on(FACE, on_face, ANYWHERE * lip, (0.15 if on_face < lip else -0.4) * lip, dof=2)

    def _add_marks(self, marks: Sequence[MarkSighting]) -> None:
        heights: dict[tuple[int, float], int] = {}
        for mark in marks:
            place = self._layout.mark_places[mark.index]
            on_hub = self._start.rotor_from_image(mark.px, place.height_mm)[0] < self._layout.rig.rows[-1].radius_mm
            surface = DISC if place.on_disc else HUB if on_hub else FACE
            if not place.height_known or surface == HUB or abs(place.height_mm - self._values[surface]) < SLACK_MM:
                height = surface
            elif (height := heights.get((surface, place.height_mm), -1)) < 0:
                height = heights[surface, place.height_mm] = self._unknown(place.height_mm)
                self._prior(height, place.height_mm, CALIPER_SIGMA_MM)
            self.mark_height_of[mark.index] = height
            radius = self._unknown(place.radius_mm) if mark.index else FIRST_MARK
            if mark.index:
                self._prior(radius, place.radius_mm, place.reach_mm + STICKER_SIGMA_MM, dof=2)
            sigma_mm = math.hypot(2 * mark.sigma_px / self._start.px_per_mm, STICKER_SIGMA_MM)
            self._groups.append((mark.px[None], radius, height, sigma_mm, 0.0))

    def _add_balls(self, balls: BallSightings) -> None:
        for ball in balls.each:
            sigma_mm = math.hypot(ball.sigma_px / self._start.px_per_mm, BALL_PLAY_MM)
            self._groups.append((ball.px[None], OUTER_ROW + ball.row, BALL_PLANE, sigma_mm, ball.radius_px))

    def polar(self, values: np.ndarray, angled: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each point's radius and its Jacobian; the last `angled` points' angles (radians) and theirs."""
        nudged = values[:FACE] + _EACH_NUDGED
        rotation, origin = _placed(nudged)
        eye = -(origin[:, None] @ rotation)[:, 0]
        flat = self._xy + nudged[:, SHIFT, None] * self._shift_px - nudged[:, MIDDLE_X : MIDDLE_Y + 1, None]
        bend = (flat[:, 0] ** 2 + flat[:, 1] ** 2) * (nudged[:, BARREL, None] / self._half_diagonal**2)
        flat *= ((1 - bend * (1 - bend * (3 - 12 * bend))) / np.exp(nudged[:, LOG_FOCAL, None]))[:, None]
        rays = rotation[:, :2].transpose(0, 2, 1) @ flat + rotation[:, 2, :, None]
        slopes = rays[:, :2] / rays[:, 2:]
        met = eye[:, :2, None] + slopes * (values[self.height_of] - eye[:, 2, None])[:, None]
        (x, y), moves = met[0], (met[1:] - met[0]) / NUDGES[:, None, None]

        def jacobian(by_x: np.ndarray, by_y: np.ndarray, part: slice) -> np.ndarray:
            rows = np.zeros((len(by_x), len(values)))
            rows[:, :FACE] = (moves[:, 0, part] * by_x + moves[:, 1, part] * by_y).T
            rows[np.arange(len(by_x)), self.height_of[part]] = slopes[0, 0, part] * by_x + slopes[0, 1, part] * by_y
            return rows

        radii, last = np.hypot(x, y), slice(len(x) - angled, None)
        turning = jacobian(y[last] / radii[last] ** 2, -x[last] / radii[last] ** 2, last)
        return radii, jacobian(x / radii, y / radii, slice(None)), np.arctan2(y[last], -x[last]), turning

    def view(self, values: np.ndarray) -> View:
        rotation, origin = _placed(values[None])
        lens, focal = self._optics.lens, math.exp(values[LOG_FOCAL])
        if not self._optics.calibrated:
            barrel, middle_x, middle_y = values[BARREL : MIDDLE_Y + 1].tolist()
            k1 = barrel * (focal / self._half_diagonal) ** 2
            stretch = self._start.lens.stretch
            middle_x = lens.cx_px + (middle_x - lens.cx_px) * stretch
            lens = replace(lens, fx_px=focal * stretch, fy_px=focal, cx_px=middle_x, cy_px=middle_y, k1=k1)
        return View(lens, rotation[0], origin[0])

    def mark_heights_mm(self, values: np.ndarray) -> tuple[float, ...]:
        """The height of each of the rig's marks: as fitted if it was seen, and else the layout's."""
        places, seen = enumerate(self._layout.mark_places), self.mark_height_of
        return tuple(float(values[seen[index]]) if index in seen else place.height_mm for index, place in places)


def _placed(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rotation and origin for each row of unknowns. Tilt is from the line of sight, to keep the lens out of it."""
    focal = np.exp(values[:, LOG_FOCAL, None])
    sight, tilt = np.ones((len(values), 3)), np.ones((len(values), 3, 1))
    sight[:, :2] = (values[:, CENTRE_X : CENTRE_Y + 1] - values[:, MIDDLE_X : MIDDLE_Y + 1]) / focal
    tilt[:, :2, 0] = values[:, TILT_X : TILT_Y + 1]
    axis = (facing(-sight / np.sqrt((sight * sight).sum(axis=1, keepdims=True))) @ tilt)[..., 0]
    rotation = facing(axis / np.sqrt((axis * axis).sum(axis=1, keepdims=True)))
    return rotation, sight * focal / np.exp(values[:, LOG_SCALE, None])
