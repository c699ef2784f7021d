"""Ball angles from a user's points alone, for a picture that the reader refuses: a protractor that knows perspective.

The pose is fitted to where the points must lie: on the rim, on the race, and at the mark's radius. Few points leave
several poses open, and how far those differ goes into sigma.
"""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np

from basics.angles import gap_deg
from calib.camera import View, facing, rays_from_image
from vision.layout import CALIPER_SIGMA_MM, Layout
from vision.measurement import Ball, Guide, Reading, SeenMark
from vision.reasons import ReadingWarning, Reason, Remedy
from vision.rotor.bundle import Optics
from vision.rotor.rings import ring_through

CLICK_SIGMA_PX = 1.5
BALL_SIGMA_RADII = 0.1  # a ball's middle is harder to hit than an edge
MARK_SIGMA_MM, MARK_RADIUS_SIGMA_MM = 0.25, 1.0  # across its line, and along it
TILT_SIGMA = 0.7  # of the tilt's tangent. The rim's shape overrules it, once five points show that
START_TILT, START_WAYS = 0.6, 4
NUDGE = 1e-4


class _Points:
    """The unknowns are the tilt's two tangents, the axis's line of sight, the logarithms of distance and focal length,
    and the heights of the face and the disc in their own sigmas."""

    def __init__(self, guide: Guide, layout: Layout, optics: Optics, stretch: float, px_per_mm: float) -> None:
        self.layout, self.optics, self.stretch, self.px_per_mm = layout, optics, stretch, px_per_mm
        rows = [layout.rig.rows[row] for row, *_ in guide.balls]
        self.places = [layout.mark_places[mark.index] for mark in guide.marks]
        self.balls, self.marks = len(rows), slice(len(rows), len(rows) + len(self.places))
        self.pixels = np.array(
            [*(ball[1:] for ball in guide.balls), *((one.x_px, one.y_px) for one in guide.marks), *guide.rim]
        )
        rim = len(guide.rim)
        self.radii_mm = np.array(
            [row.radius_mm for row in rows]
            + [place.radius_mm for place in self.places]
            + [layout.outer_radius_mm] * rim
        )
        own_mm = (
            [BALL_SIGMA_RADII * row.ball_radius_mm for row in rows] + [MARK_SIGMA_MM] * len(self.places) + [0] * rim
        )
        self.sigmas_px = np.hypot(CLICK_SIGMA_PX, np.array(own_mm) * px_per_mm)
        self.slacks_mm = np.full(len(self.pixels), CALIPER_SIGMA_MM)
        self.slacks_mm[self.marks] = [math.hypot(MARK_RADIUS_SIGMA_MM, place.reach_mm) for place in self.places]

    def view(self, values: np.ndarray) -> View:
        lens, zoom = self.optics.lens, math.exp(values[5] * self.optics.focal_sigma)
        lens = replace(lens, fx_px=lens.fx_px * zoom * self.stretch, fy_px=lens.fy_px * zoom)
        sight = np.array([values[2] / zoom / self.stretch, values[3] / zoom, 1])
        axis = np.array([values[0], values[1], 0]) - sight
        return View(
            lens, facing(axis / np.linalg.norm(axis)), sight * lens.fy_px / self.px_per_mm * math.exp(values[4])
        )

    def seen(self, values: np.ndarray, moved_px: np.ndarray | float = 0) -> np.ndarray:
        """Each point's radius, and each point's angle."""
        layout, face_mm, disc_mm = (
            self.layout,
            values[6] * self.layout.face_sigma_mm,
            values[7] * self.layout.disc_sigma_mm,
        )
        heights_mm = np.full(len(self.pixels), layout.face_height_mm + face_mm)
        heights_mm[: self.balls] = 0
        heights_mm[self.marks] = [one.height_mm + (disc_mm if one.on_disc else face_mm) for one in self.places]
        return np.array(self.view(values).rotor_from_image(self.pixels + moved_px, heights_mm))

    def click_sigmas(self, values: np.ndarray) -> np.ndarray:
        """What a click's error does to each point's radius, and to its angle."""
        here = self.seen(values)
        return self.sigmas_px * np.hypot(*(gap_deg(self.seen(values, step), here) for step in np.eye(2)))

    def misses(self, values: np.ndarray) -> np.ndarray:
        sigmas_mm = np.hypot(self.click_sigmas(values)[0], self.slacks_mm)
        return np.concatenate([(self.seen(values)[0] - self.radii_mm) / sigmas_mm, values[:2] / TILT_SIGMA, values[5:]])

    def zero_deg(self, values: np.ndarray) -> float:
        """By the first mark. With none, it is straight up."""
        return float(self.seen(values)[1, self.balls] - self.places[0].angle_deg) if self.places else 0.0

    def angles_deg(self, values: np.ndarray) -> np.ndarray:
        return (self.seen(values)[1, : self.balls] - self.zero_deg(values)) % 360


def read_by_hand(guide: Guide, layout: Layout, optics: Optics) -> Reading | None:
    """None if the rim's points lie in a line. With no balls or no mark placed yet, only its view is of use."""
    from scipy.optimize import least_squares

    if (ring := ring_through(np.array(guide.rim))) is None:
        return None
    guide = replace(
        guide, balls=tuple(sorted(guide.balls)), marks=tuple(sorted(guide.marks, key=lambda one: one.index))
    )
    sight, fits = rays_from_image(optics.lens, ring.centre)[:2], []
    for (stretch, prior), way in product(optics.stretches, np.arange(START_WAYS) * math.tau / START_WAYS):
        points = _Points(guide, layout, optics, stretch, ring.radius_px / layout.outer_radius_mm)
        start = [START_TILT * math.cos(way), START_TILT * math.sin(way), *sight, 0, 0, 0, 0]
        fit = least_squares(points.misses, start, x_scale="jac", max_nfev=60)
        fits.append((fit.cost + prior, points, fit))
    least, points, fit = min(fits, key=lambda one: one[0])

    angles_deg = points.angles_deg(fit.x)
    slopes = np.array([gap_deg(points.angles_deg(fit.x + NUDGE * one), angles_deg) / NUDGE for one in np.eye(8)])
    clicks_deg = points.click_sigmas(fit.x)[1]
    covariance = slopes.T @ np.linalg.pinv(fit.jac.T @ fit.jac) @ slopes + np.diag(clicks_deg[: points.balls] ** 2)
    covariance += clicks_deg[points.balls] ** 2 * bool(points.places)
    # Points that fit no pose well were placed less exactly than was assumed, or the rig is off.
    misfit = max(2 * fit.cost / max(len(points.pixels) - 3, 1), 1)
    chances = np.exp([(least - cost) / (2 * misfit) for cost, *_ in fits])
    jumps_deg = np.array([gap_deg(other.angles_deg(own.x), angles_deg) for _, other, own in fits])
    covariance = misfit * covariance + jumps_deg.T * chances @ jumps_deg / chances.sum()

    order = np.lexsort((angles_deg, np.array([row for row, *_ in guide.balls])))
    balls = (
        Ball(guide.balls[at][0], float(angles_deg[at]), math.sqrt(covariance[at, at]), *guide.balls[at][1:])
        for at in order
    )
    view = points.view(fit.x).turned(points.zero_deg(fit.x))
    reading = Reading(
        balls=tuple(balls),
        covariance=tuple(map(tuple, covariance[order][:, order].tolist())),
        view=view,
        marks=guide.marks,
        warnings=(ReadingWarning.FROM_POINTS(tilt_deg=view.tilt_deg),),
        manual=True,
    )
    return reading.graded(lambda: Remedy.POINTS, insisted=True).widened(layout.rig.unstated_variance)


def or_by_hand(reading: Reading, guide: Guide | None, layout: Layout, optics: Optics) -> Reading:
    """A refused picture gives angles all the same, once its rim and every ball are placed, and its mark is known."""
    if reading.reason is None or not (guide and guide.rim) or reading.reason == Reason.MIRRORED():
        return reading
    rig = layout.rig
    marks: tuple[SeenMark, ...] = guide.marks or (() if reading.rivals else reading.marks)
    has_balls = tuple(sorted(row for row, *_ in guide.balls)) == rig.ball_rows
    usable = Guide(guide.rim, guide.balls * has_balls, tuple(one for one in marks if one.index < len(rig.marks)))
    if (by_hand := read_by_hand(usable, layout, optics)) is None:
        return reading
    if has_balls and (usable.marks or not rig.marks):
        return by_hand
    is_pointed_at = reading.reason.kind in (Reason.NO_ROTOR, Reason.NO_VIEW, Reason.STEEP_VIEW)
    return replace(
        reading, reason=Reason.PLACE_THE_REST() if is_pointed_at else reading.reason, view=reading.view or by_hand.view
    )
