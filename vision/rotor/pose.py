"""The poses that a picture's rings, marks and balls allow, each fitted from its own start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from calib.camera import View
from vision.layout import Layout
from vision.rotor.bundle import DISC, FACE, FIRST_RING, HUB, SHIFT, STATED_FOCAL_SIGMA, Optics
from vision.rotor.fit import Fit, SharedLengths
from vision.rotor.guesses import views_of
from vision.rotor.rings import Ring
from vision.sightings import BallSightings, MarkSighting, without_repeats

ROUGH_ROUNDS, MOST_ROUNDS = 7, 25
FEW_EDGES = 0.25  # a pose that explains a smaller share of the edges may be a false one
RULED_OUT = 20.0  # of cost
FOCAL_MATTERS_DEG, OTHER_FOCAL, WRONG_FOCAL = 12.0, 1.7, 2.5
RING_OF_BALLS = 5  # this many balls fix the plane of their race without any edge
_COST = attrgetter("cost")


@dataclass(frozen=True, eq=False)
class Start:
    """A view to fit from, and the rings to fit it to."""

    view: View
    rings: tuple[Ring, ...]


@dataclass(frozen=True, eq=False)
class Pose:
    view: View  # its zero is straight up in the picture
    rings: tuple[Ring, ...]
    cost: float
    face_height_mm: float
    hub_height_mm: float
    disc_height_mm: float
    mark_heights_mm: tuple[float, ...]
    ball_shift: np.ndarray  # in their radii: one lamp gives all balls the same glint and shadow, and so the same error
    lengths: SharedLengths
    circles: np.ndarray  # radius (mm), height (mm) and weight (0 to 1) of each ring
    plane_fixed: bool  # by an edge of the face, or by the balls themselves

    @classmethod
    def of(cls, fit: Fit) -> Pose:
        values, shares = fit.values, fit.ring_shares
        circles = values[FIRST_RING : FIRST_RING + 2 * len(shares)].reshape(-1, 2)
        on_face = (circles[:, 0] > 0.9 * fit.layout.lip_radius_mm) & (np.abs(circles[:, 1] - values[FACE]) < 1.5)
        return cls(
            view=upright(fit.view),
            rings=fit.rings,
            cost=fit.cost,
            face_height_mm=float(values[FACE]),
            hub_height_mm=float(values[HUB]),
            disc_height_mm=float(values[DISC]),
            mark_heights_mm=fit.bundle.mark_heights_mm(values),
            ball_shift=values[SHIFT],
            lengths=fit.own_lengths(),
            circles=np.column_stack([circles, shares]),
            plane_fixed=bool(shares[on_face].sum() > 0.03 or len(fit.balls.each) >= RING_OF_BALLS),
        )

    @cached_property
    def tilt_deg(self) -> float:
        return self.view.tilt_deg


def rough_fits(starts: Sequence[Start], layout: Layout, optics: Optics, balls: BallSightings) -> list[Start]:
    """The distinct views that are not ruled out, the likeliest first. All are fitted to the same rings."""
    rings = max((start.rings for start in starts), key=len)
    fits: list[Fit] = []

    def best_with(views: Sequence[View]) -> Fit:
        fits.extend(Fit(view, rings, layout, optics, (), balls, None).run(ROUGH_ROUNDS) for view in views)
        return min(fits, key=_COST)

    best = best_with([start.view for start in starts])
    if best.ring_shares.mean() < FEW_EDGES:
        # Each fit may have caught on a few edges to one side of the true middle, so start again from their median.
        views = [fit.view for fit in fits]
        bearing = np.median([view.origin_mm / view.origin_mm[2] for view in views], axis=0)
        best = best_with([replace(view, origin_mm=bearing * view.origin_mm[2]) for view in views])
    if best.values[HUB] < 0:
        # A hub below the balls means an open race, or that the fit is making up for a wrong middle or tilt.
        best = best_with(_from_best_ring(best, layout))
    if not optics.calibrated and best.view.tilt_deg > FOCAL_MATTERS_DEG:
        # A stated focal length is seldom wrong, but when it is, it is off by a whole crop or zoom factor.
        factor = OTHER_FOCAL if optics.focal_sigma > STATED_FOCAL_SIGMA else WRONG_FOCAL
        best = best_with([_zoomed(best.view, factor), _zoomed(best.view, 1 / factor)])
    return [Start(upright(fit.view), rings) for fit in _distinct(fits)]


def full_fits(
    starts: Sequence[Start | Pose],
    layout: Layout,
    optics: Optics,
    marks: Sequence[MarkSighting],
    balls: BallSightings,
    others: SharedLengths | None = None,
) -> list[Fit]:
    """The most probable fit near each start, the likeliest first. `others` is from the picture's set."""
    fits = (Fit(start.view, start.rings, layout, optics, marks, balls, others) for start in starts)
    return _distinct([fit.run(MOST_ROUNDS) for fit in fits])


def _distinct(fits: Sequence[Fit]) -> list[Fit]:
    """The fits that are not ruled out, without repeats, the likeliest first."""
    least = min(map(_COST, fits))
    possible = sorted((fit for fit in fits if fit.cost < least + RULED_OUT), key=_COST)
    return without_repeats(possible, lambda fit, better: same_pose(fit.view, better.view, fit.layout))


def refitted(starts: Sequence[Start | Pose], layout: Layout, optics: Optics, balls: BallSightings) -> list[Pose]:
    """The poses that the rings and balls allow, before any mark is known."""
    return list(map(Pose.of, full_fits(starts, layout, optics, (), balls)))


def same_pose(one: View, other: View, layout: Layout) -> bool:
    """Whether two views are so near that fits from both would end alike."""
    apart_mm = math.dist(one.image_from_rotor(0, 0), other.image_from_rotor(0, 0)) / one.px_per_mm
    turned = math.dist(one.rotation[:, 2], other.rotation[:, 2])
    alike = abs(one.px_per_mm / other.px_per_mm - 1) < 0.02 and math.isclose(one.lens.stretch, other.lens.stretch)
    return alike and apart_mm < 0.012 * layout.lip_radius_mm and turned < 0.06


def upright(view: View) -> View:
    """The same view with its zero straight up in the picture."""
    return view.turned(float(view.rotor_from_image(view.image_from_rotor(0, 0) - [0, 1])[1]))


def _from_best_ring(fit: Fit, layout: Layout) -> Sequence[View]:
    """Both views that put its best ring of the housing on the face. A start's own ring may have been a shadow."""
    face_mm, view, rings = layout.face_height_mm, fit.view, fit.rings
    radii = np.array([ring.radius_px for ring in rings]) / view.px_per_mm
    worth = fit.ring_shares * [ring.cover**2 for ring in rings] * radii * (radii < 1.05 * layout.outer_radius_mm)
    ring = rings[worth.argmax()]
    return views_of(ring, float(view.rotor_from_image(ring.points, face_mm)[0].mean()), face_mm, view.lens)


def _zoomed(view: View, factor: float) -> View:
    """The same picture, near enough, through a longer lens from further away."""
    lens = replace(view.lens, fx_px=view.lens.fx_px * factor, fy_px=view.lens.fy_px * factor, k1=0.0)
    return View(lens, view.rotation, view.origin_mm * [1, 1, factor])
