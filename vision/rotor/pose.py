"""Fit one pinhole pose to every ring, mark and ball at once, and carry its doubt through to the angles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from calib.angles import gap_deg
from calib.camera import View
from vision.layout import Layout
from vision.rotor.bundle import (
    BARREL,
    DISC,
    FACE,
    FIRST_RING,
    HUB,
    LOG_FOCAL,
    LOG_SCALE,
    PHASE,
    SHARED,
    SHIFT,
    STICKER_SIGMA_MM,
    Bundle,
    Optics,
)
from vision.rotor.doubt import arc_sways, sways
from vision.rotor.guesses import views_of
from vision.rotor.rings import Ring
from vision.sightings import BallSightings, MarkSighting

# Student's degrees of freedom. Shadows and merged edges are common; a stray ball or mark is not.
EDGE_TAILS, SPOT_TAILS, TURN_TAILS = 3.0, 12.0, 3.0
ELLIPSE_TERMS = 5
POINT_REACH = 0.8  # in a point's sigmas: beyond it a ring has run onto a neighbouring edge
NO_CIRCLE = 10.0  # of cost: an edge that fits worse is no circle about the axis, and how much worse is of no interest
# Variances are multiplied by these in the first rounds, so that no ring is dropped for the starting pose's fault.
SLACKS = (1e4, 25.0, 9.0, 3.0, 1.0)
FOCAL_STEP, BARREL_STEP = 0.2, 0.04  # the lens is least sure, so it moves in short steps
ROUGH_ROUNDS, MOST_ROUNDS = 7, 25
SETTLED = 0.03  # of cost, still to be gained
FEW_EDGES = 0.25  # a pose that explains a smaller share of the edges may be a false one
RULED_OUT = 20.0  # of cost
COST_DOUBT = 2.0  # costs are divided by this, as edges err together more than the fit assumes
# The priors are wide enough for poor rigs and pictures. This brings the typical sigma down to the sweep's errors.
SIGMA_SCALE = 0.8
MARKS_CHECK_POSE = 3
USUAL_TILT_DEG = 25.0
SET_TAILS = 4.0  # a picture may overrule the rest of its set, as when the lens was zoomed
LEAST_INFORMATION = 1e-3
FOCAL_MATTERS_DEG, OTHER_FOCAL = 12.0, 1.7
_COST = attrgetter("cost")


@dataclass(frozen=True, eq=False)
class Start:
    """A view to fit from, and the rings to fit it to."""

    view: View
    rings: tuple[Ring, ...]


class _Rough(NamedTuple):
    view: View
    cost: float
    shares: np.ndarray  # how much each ring counts in it
    hub_height_mm: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """A Gaussian in the shared unknowns x, with the cost xᵀ·information·x / 2 − pull·x. Evidence adds up."""

    information: np.ndarray
    pull: np.ndarray
    values: np.ndarray  # the most likely x, with the priors

    def as_ties(self, unknowns: int) -> tuple[np.ndarray, np.ndarray]:
        """Independent priors, whose errors in sigmas are ties @ values − means."""
        sizes, ways = np.linalg.eigh(self.information)
        roots, ways = np.sqrt(sizes[sizes > LEAST_INFORMATION]), ways.T[sizes > LEAST_INFORMATION]
        ties = np.zeros((len(roots), unknowns))
        ties[:, SHARED] = roots[:, None] * ways
        return ties, ways @ self.pull / roots


@dataclass(frozen=True, eq=False)
class Pose:
    view: View  # its zero is at the first mark, or straight up when there is none
    rings: tuple[Ring, ...]
    cost: float  # minus the log of the probability, up to a constant
    face_height_mm: float
    hub_height_mm: float
    disc_height_mm: float
    lengths: Evidence  # what this picture alone says of the things that a set shares
    mark_heights_mm: tuple[float, ...]
    circles: np.ndarray  # radius (mm), height (mm) and weight (0 to 1) of each ring
    ball_px: np.ndarray
    ball_angles_deg: np.ndarray
    ball_covariance: np.ndarray  # deg², without each ball's own error
    face_held: float  # the summed weight of the rings from the race's wall outwards that lie in the face
    ball_misses_mm: np.ndarray  # from the row's radius in the rig file
    mark_miss_mm: float  # likewise, of the mark that is nearest to where it should be


def rough_fits(starts: Sequence[Start], layout: Layout, optics: Optics, balls: BallSightings) -> list[Start]:
    """The distinct views that are not ruled out, the likeliest first. All are fitted to the same rings."""
    rings = max((start.rings for start in starts), key=len)

    def fitted(views: Sequence[View]) -> list[_Rough]:
        return [_Fit(view, rings, layout, optics, (), balls, None).run(ROUGH_ROUNDS).rough() for view in views]

    fits = fitted([start.view for start in starts])
    best = min(fits, key=_COST)
    if best.shares.mean() < FEW_EDGES:
        # Each may have stuck on a few edges, to one side or the other of the true middle.
        bearing = np.median([fit.view.origin_mm / fit.view.origin_mm[2] for fit in fits], axis=0)
        fits += fitted([replace(fit.view, origin_mm=bearing * fit.view.origin_mm[2]) for fit in fits])
        best = min(fits, key=_COST)
    if best.hub_height_mm < 0:
        # An open race, or else a false middle or tilt, which a hub sunk to the floor makes up for.
        fits += fitted(_from_best_ring(best, rings, layout))
        best = min(fits, key=_COST)
    if not optics.focal_known and best.view.tilt_deg > FOCAL_MATTERS_DEG:
        fits += fitted([_zoomed(best.view, OTHER_FOCAL), _zoomed(best.view, 1 / OTHER_FOCAL)])
    best, *others = sorted(fits, key=_COST)
    kept = [best.view]
    for fit in others:
        if fit.cost < best.cost + RULED_OUT and not any(same_pose(fit.view, view, layout) for view in kept):
            kept.append(fit.view)
    return [Start(view.turned(zero_up_deg(view)), rings) for view in kept]


def refitted(
    starts: Sequence[Start | Pose],
    layout: Layout,
    optics: Optics,
    marks: Sequence[MarkSighting],
    balls: BallSightings,
    others: Evidence | None = None,
) -> list[Pose]:
    """The most probable pose near each start, the likeliest first. `others` is from the picture's set."""
    fits = (_Fit(start.view, start.rings, layout, optics, marks, balls, others) for start in starts)
    return sorted((fit.run(MOST_ROUNDS).pose() for fit in fits), key=_COST)


def chance_against(best: Pose, other: Pose) -> float:
    return math.exp((best.cost - other.cost) / COST_DOUBT)


def settled(poses: Sequence[Pose]) -> Pose:
    """The best pose. While another is not ruled out, what it would change is part of the uncertainty."""
    best, *others = poses
    covariance = best.ball_covariance
    # Many rivals share one doubt between them.
    total = max(sum(chance_against(best, other) for other in others), 1)
    for other in others:
        change = gap_deg(other.ball_angles_deg, best.ball_angles_deg)
        covariance = covariance + np.outer(change, change) * chance_against(best, other) / total
    return replace(best, ball_covariance=covariance)


def same_pose(one: View, other: View, layout: Layout) -> bool:
    """Near enough that fits from both would end alike."""
    apart_mm = math.dist(one.image_from_rotor(0, 0), other.image_from_rotor(0, 0)) / one.px_per_mm
    turned = math.dist(one.rotation[:, 2], other.rotation[:, 2])
    alike = abs(one.px_per_mm / other.px_per_mm - 1) < 0.02 and math.isclose(one.lens.stretch, other.lens.stretch)
    return alike and apart_mm < 0.012 * layout.lip_radius_mm and turned < 0.06


def zero_up_deg(view: View) -> float:
    """The angle that points straight up in the picture."""
    return float(view.rotor_from_image(view.image_from_rotor(0, 0) - [0, 1])[1])


def _from_best_ring(fit: _Rough, rings: Sequence[Ring], layout: Layout) -> Sequence[View]:
    """Both views that put its best ring of the housing on the face. A start's own ring may have been a shadow."""
    face_mm, view = layout.face_height_mm, fit.view
    radii = np.array([ring.radius_px for ring in rings]) / view.px_per_mm
    worth = fit.shares * [ring.cover**2 for ring in rings] * radii * (radii < 1.05 * layout.outer_radius_mm)
    ring = rings[worth.argmax()]
    return views_of(ring, float(view.rotor_from_image(ring.points, face_mm)[0].mean()), face_mm, view.lens)


def _zoomed(view: View, factor: float) -> View:
    """The same picture, near enough, through a longer lens from further away."""
    lens = replace(view.lens, fx_px=view.lens.fx_px * factor, fy_px=view.lens.fy_px * factor, k1=0.0)
    return View(lens, view.rotation, view.origin_mm * [1, 1, factor])


class _Fit:
    """The unknowns, and the cost about them to second order."""

    def __init__(
        self,
        start: View,
        rings: Sequence[Ring],
        layout: Layout,
        optics: Optics,
        marks: Sequence[MarkSighting],
        balls: BallSightings,
        others: Evidence | None,
    ) -> None:
        self.bundle = bundle = Bundle(start, rings, marks, balls, layout, optics)
        self.values, self.layout, self.marks, self.balls = bundle.values, layout, marks, balls
        self.edges, self.rings, self.scale = tuple(rings), len(rings), start.px_per_mm
        self.handicap = min(optics.stretches, key=lambda pair: abs(pair[0] - start.lens.stretch))[1]
        self.set_ties, self.set_means = np.zeros((0, len(self.values))), np.zeros(0)
        if others:
            self.set_ties, self.set_means = others.as_ties(len(self.values))
        places = [layout.mark_places[mark.index] for mark in marks]
        self.mark_turns = np.radians([place.angle_deg for place in places])
        self.mark_radii = np.array([place.radius_mm for place in places])
        self.mark_reaches = np.array([place.reach_mm for place in places])
        self.mark_own_mm = np.array([mark.sigma_px for mark in marks]) / self.scale
        self.further_mark = np.array([mark.index > 0 for mark in marks])
        if marks:
            seen = np.radians(
                bundle.view(self.values).rotor_from_image([m.px for m in marks], [p.height_mm for p in places])[1]
            )
            self.values[PHASE] = np.angle(np.exp(1j * (seen - self.mark_turns)).sum())
        self.steady = np.diag(np.full(len(self.values), 1e-9))
        self.steady[SHIFT, SHIFT] = np.linalg.inv(balls.shift_covariance)
        self.steady[PHASE, PHASE] = 1e-9 if marks else 1e12

    def run(self, rounds: int) -> _Fit:
        """Iteratively reweighted least squares. The first round only places the circles."""
        damping = np.where(np.arange(len(self.values)) < FACE, 1e12, 0.0)
        for number in range(rounds):
            slack = SLACKS[min(number, len(SLACKS) - 1)]
            self._linearise(slack)
            step = np.linalg.solve(self.normal + np.diag(damping), self.gradient)
            if number == rounds - 1 or (slack == 1 and step @ self.gradient < SETTLED):
                break
            self.values -= step * min(1.0, 0.3 / max(abs(step[LOG_FOCAL]), 3 * np.abs(step[:2]).max(), 1e-9))
            damping[:FACE], damping[LOG_FOCAL], damping[BARREL] = 0, FOCAL_STEP**-2, BARREL_STEP**-2
        return self

    def _linearise(self, slack: float) -> None:
        values, bundle = self.values, self.bundle
        self.radii, outward, self.angles, self.turning = bundle.polar(values, len(self.marks) + len(self.balls.each))
        self.turning[:, PHASE] -= 1
        strays = bundle.ties @ values - bundle.tie_means
        unlike = self.set_ties @ values - self.set_means
        terms = [
            self._radial(outward, slack),
            self._tangential(slack),
            (strays, bundle.ties, *_student(strays**2, bundle.tie_tails)),
            (unlike, self.set_ties, *_student(unlike**2, SET_TAILS)),
        ]
        errors, design, weights, costs = (np.concatenate(parts) for parts in zip(*terms, strict=True))
        roots, pull = np.sqrt(weights), self.steady[SHIFT, SHIFT] @ values[SHIFT]
        design *= roots[:, None]
        self.errors, self.design = errors * roots, design
        self.normal, self.gradient = design.T @ design + self.steady, self.errors @ design
        self.gradient[SHIFT] += pull
        self.cost = float(costs.sum() + pull @ values[SHIFT] / 2) + bundle.vagueness + self.handicap

    def _radial(self, outward: np.ndarray, slack: float) -> tuple[np.ndarray, ...]:
        """Errors in sigmas, Jacobian, weights and costs of the points' distances from their circles."""
        bundle, rings = self.bundle, self.rings
        off_mm = self.radii - self.values[bundle.radius_of]
        outward[np.arange(len(outward)), bundle.radius_of] -= 1
        # Errors count in pixels, or a rotor that shrank in millimetres would fit better.
        outward[:, LOG_SCALE] += off_mm
        per_mm = math.exp(self.values[LOG_SCALE]) / self.scale / bundle.sigma_mm
        errors, on_ring = off_mm * per_mm, bundle.group < rings
        astray = 1 + errors**2 / (slack * POINT_REACH**2) * on_ring
        squares = np.bincount(bundle.group, np.where(on_ring, POINT_REACH**2 * np.log(astray), errors**2 / slack))
        ring_weights, ring_costs = _student(squares[:rings], EDGE_TAILS, ELLIPSE_TERMS)
        self.ring_weights = ring_weights / (1 + np.exp(ring_costs - NO_CIRCLE))
        spot_weights, spot_costs = _student(squares[rings:], SPOT_TAILS)
        weights = np.concatenate([self.ring_weights, spot_weights])[bundle.group] / (slack * astray)
        return (
            errors,
            outward * per_mm[:, None],
            weights,
            np.concatenate([-np.logaddexp(-ring_costs, -NO_CIRCLE), spot_costs]),
        )

    def _tangential(self, slack: float) -> tuple[np.ndarray, ...]:
        """The same for the marks' angles."""
        count = len(self.marks)
        turns = (self.angles[:count] - self.values[PHASE] - self.mark_turns + math.pi) % math.tau - math.pi
        placing_mm = STICKER_SIGMA_MM * self.further_mark
        if count >= MARKS_CHECK_POSE:
            # Stickers that disagree were placed by eye, or the pose is wrong, which makes even the first less sure.
            weights = 1 / (self.mark_own_mm**2 + STICKER_SIGMA_MM**2)
            sloppy_mm = math.sqrt(weights @ (turns * self.mark_radii) ** 2 / weights.sum())
            if sloppy_mm > STICKER_SIGMA_MM:
                placing_mm = sloppy_mm * np.where(self.further_mark, 1, 0.4)
        sigmas = np.hypot(self.mark_own_mm, placing_mm) / self.mark_radii
        weights, costs = _student((turns / sigmas) ** 2 / slack, TURN_TAILS)
        return turns / sigmas, self.turning[:count] / sigmas[:, None], weights, costs + np.log(sigmas)

    @property
    def _ring_shares(self) -> np.ndarray:
        """How much each ring counts, from 0 to 1."""
        return self.ring_weights * EDGE_TAILS / (EDGE_TAILS + ELLIPSE_TERMS)

    def rough(self) -> _Rough:
        view = self.bundle.view(self.values)
        return _Rough(
            view, self.cost + (view.tilt_deg / USUAL_TILT_DEG) ** 2 / 2, self._ring_shares, float(self.values[HUB])
        )

    def pose(self) -> Pose:
        values, bundle, count, balls = self.values, self.bundle, len(self.marks), self.balls.each
        first = len(self.radii) - len(balls)
        view, cost, weights, hub_height_mm = self.rough()
        zero_deg = 0.0 if self.marks else zero_up_deg(view)
        heights = [place.height_mm for place in self.layout.mark_places]
        for mark, index in zip(self.marks, bundle.height_of[first - count : first], strict=True):
            heights[mark.index] = float(values[index])
        circles = values[FIRST_RING : FIRST_RING + 2 * self.rings].reshape(-1, 2)
        covariance = self._angle_errors() if balls else np.zeros((0, 0))
        on_face = (circles[:, 0] > 0.9 * self.layout.lip_radius_mm) & (np.abs(circles[:, 1] - values[FACE]) < 1.5)
        return Pose(
            view=view.turned(zero_deg),
            rings=self.edges,
            cost=cost,
            face_height_mm=float(values[FACE]),
            hub_height_mm=hub_height_mm,
            disc_height_mm=float(values[DISC]),
            lengths=self._own_evidence(),
            mark_heights_mm=tuple(heights),
            circles=np.column_stack([circles, weights]),
            face_held=float(weights[on_face].sum()),
            ball_px=np.array([ball.px + ball.radius_px * values[SHIFT] for ball in balls]).reshape(-1, 2),
            ball_angles_deg=(np.degrees(self.angles[count:] - values[PHASE]) - zero_deg) % 360,
            ball_covariance=covariance * math.degrees(SIGMA_SCALE) ** 2,
            ball_misses_mm=self.radii[first:] - [self.layout.rig.rows[ball.row].radius_mm for ball in balls],
            mark_miss_mm=min(
                (np.abs(self.radii[first - count : first] - self.mark_radii) - self.mark_reaches).clip(0), default=0.0
            ),
        )

    def _own_evidence(self) -> Evidence:
        """The cost in the shared unknowns, without their priors, when all the others take their best values."""
        not_own = np.concatenate([self.bundle.shared_ties, np.ones(len(self.set_means), bool)])
        errors, design = self.errors[-len(not_own) :][not_own], self.design[-len(not_own) :][not_own]
        normal, gradient = self.normal - design.T @ design, self.gradient - errors @ design
        shared, rest = np.array(SHARED), np.delete(np.arange(len(gradient)), SHARED)
        across = normal[np.ix_(rest, shared)]
        follows = np.linalg.solve(normal[np.ix_(rest, rest)], across).T
        information, values = normal[np.ix_(shared, shared)] - follows @ across, self.values[SHARED]
        return Evidence(information, information @ values - gradient[SHARED] + follows @ gradient[rest], values)

    def _angle_errors(self) -> np.ndarray:
        """The covariance, in radians, that the pose gives the balls' angles."""
        unknowns, turning = np.linalg.inv(self.normal), self.turning[len(self.marks) :]
        # No cut is placed without a mark, and only with a mark to spare does a false pose always show by their misfit.
        if 0 < len(self.marks) <= MARKS_CHECK_POSE:
            sizes, spots = np.bincount(self.bundle.group)[: self.rings], len(self.marks) + len(self.balls.each)
            of_pieces = sways(self.design, self.errors, unknowns, sizes, spots)
            of_arcs = arc_sways(self.design, unknowns, sizes, self.edges, self._ring_shares)
            unknowns = unknowns + of_pieces.T @ of_pieces + of_arcs.T @ of_arcs
        return turning @ unknowns @ turning.T


def _student(squares: np.ndarray, tails: np.ndarray | float, size: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """Weights and costs of squared errors that follow Student's distribution in `size` dimensions."""
    return (tails + size) / (tails + squares), (tails + size) / 2 * np.log1p(squares / tails)
