"""Fit a bundle by robust least squares. Errors follow Student's distribution; DOF is its degrees of freedom."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.camera import View
from vision.layout import Layout
from vision.rotor.bundle import (
    BARREL,
    FACE,
    LOG_FOCAL,
    PHASE,
    SHARED,
    SHIFT,
    STICKER_SIGMA_MM,
    Bundle,
    Optics,
)
from vision.rotor.rings import Ring
from vision.sightings import BallSightings, MarkSighting

# Edges are often outliers, and balls and marks seldom. A picture may overrule its set, as after a zoom.
EDGE_DOF, SPOT_DOF, TURN_DOF, SET_DOF = 2.0, 12.0, 3.0, 4.0
ELLIPSE_TERMS = 5
CLEAN_EDGE_DOF = 30.0  # of the prior that a picture's edges are clean
POINT_REACH = 0.5  # in a point's sigmas: beyond it a ring has run onto a neighbouring edge
NO_CIRCLE = 16.0  # a ring's cost is capped here: an edge that fits worse is not a circle about the axis
# Variances are multiplied by these in the first rounds, so that no ring is dropped for the starting pose's fault.
SLACKS = (1e4, 25.0, 9.0, 3.0, 1.0)
FOCAL_STEP, BARREL_STEP = 0.2, 0.04  # the lens is least sure, so it moves in short steps
SETTLED = 0.03  # the fit stops when a step would gain less than about this cost
USUAL_TILT_DEG = 25.0


@dataclass(frozen=True, eq=False)
class SharedLengths:
    """A Gaussian in a set's shared unknowns x, with the cost xᵀ·information·x / 2 − pull·x. Pictures' terms add."""

    information: np.ndarray
    pull: np.ndarray
    values: np.ndarray  # the most likely x, with the priors

    def as_priors(self, unknowns: int) -> tuple[np.ndarray, np.ndarray]:
        """Independent priors, whose errors in sigmas are matrix @ values − means."""
        sizes, ways = np.linalg.eigh(self.information)
        informed = sizes > 1e-3
        roots, ways = np.sqrt(sizes[informed]), ways.T[informed]
        matrix = np.zeros((len(roots), unknowns))
        matrix[:, SHARED] = roots[:, None] * ways
        return matrix, ways @ self.pull / roots


class Fit:
    """The unknowns, and the cost about them to second order.

    `design` and `errors` are the weighted rows: the rings' points first, then the marks, the balls and the priors.
    """

    def __init__(
        self,
        start: View,
        rings: Sequence[Ring],
        layout: Layout,
        optics: Optics,
        marks: Sequence[MarkSighting],
        balls: BallSightings,
        others: SharedLengths | None,
    ) -> None:
        self.bundle = bundle = Bundle(start, rings, marks, balls, layout, optics)
        self.values, self.layout, self.marks, self.balls = bundle.values, layout, marks, balls
        self.rings, self._scale = tuple(rings), start.px_per_mm
        self._spans = np.sqrt([ring.cover for ring in rings])  # an arc fixes fewer terms than a whole ellipse
        self._roughness = 1.0  # the variance of this picture's edges, over that of clean ones
        self._stretch_cost = min(optics.stretches, key=lambda pair: abs(pair[0] - start.lens.stretch))[1]
        self._set_priors, self._set_means = np.zeros((0, len(self.values))), np.zeros(0)
        if others:
            self._set_priors, self._set_means = others.as_priors(len(self.values))
        places = [layout.mark_places[mark.index] for mark in marks]
        self._mark_turns = np.radians([place.angle_deg for place in places])
        self._mark_sigmas = np.array(
            [
                math.hypot(mark.sigma_px / self._scale, STICKER_SIGMA_MM * (mark.index > 0)) / place.radius_mm
                for mark, place in zip(marks, places, strict=True)
            ]
        )
        if marks:
            seen_deg = self.view.rotor_from_image([m.px for m in marks], [place.height_mm for place in places])[1]
            self.values[PHASE] = np.angle(np.exp(1j * (np.radians(seen_deg) - self._mark_turns)).sum())
        self._steady = np.diag(np.full(len(self.values), 1e-9))
        self._steady[SHIFT, SHIFT] = np.eye(2) / balls.shift_sigma_radii**2

    @property
    def view(self) -> View:
        return self.bundle.view(self.values)

    @property
    def ring_shares(self) -> np.ndarray:
        """How much each ring counts, from 0 to 1."""
        return self._ring_weights * EDGE_DOF / (EDGE_DOF + ELLIPSE_TERMS * self._spans)

    def run(self, rounds: int) -> Fit:
        """Iteratively reweighted least squares. The first round only places the circles."""
        damping = np.where(np.arange(len(self.values)) < FACE, 1e12, 0.0)
        for number in range(rounds):
            slack = SLACKS[min(number, len(SLACKS) - 1)]
            self._linearise(slack)
            step = np.linalg.solve(self.normal + np.diag(damping), self._gradient)
            if number == rounds - 1 or (slack == 1 and step @ self._gradient < SETTLED):
                break
            self.values -= step * min(1.0, 0.3 / max(abs(step[LOG_FOCAL]), 3 * np.abs(step[:2]).max(), 1e-9))
            damping[:FACE], damping[LOG_FOCAL], damping[BARREL] = 0, FOCAL_STEP**-2, BARREL_STEP**-2
        self.cost += (self.view.tilt_deg / USUAL_TILT_DEG) ** 2 / 2
        return self

    def _linearise(self, slack: float) -> None:
        values, bundle, spots = self.values, self.bundle, len(self.marks) + len(self.balls.each)
        radii, outward, angles, turning = bundle.polar(values, spots)
        turning[:, PHASE] -= 1
        marks = slice(len(self.marks))
        turns = ((angles[marks] - values[PHASE] - self._mark_turns + math.pi) % math.tau - math.pi) / self._mark_sigmas
        strays = bundle.priors @ values - bundle.prior_means
        unlike = self._set_priors @ values - self._set_means
        terms = [
            self._radial(radii, outward, slack),
            (turns, turning[marks] / self._mark_sigmas[:, None], *_student(turns**2 / slack, TURN_DOF)),
            (strays, bundle.priors, *_student(strays**2, bundle.prior_dof)),
            (unlike, self._set_priors, *_student(unlike**2, SET_DOF)),
        ]
        errors, design, weights, costs = (np.concatenate(parts) for parts in zip(*terms, strict=True))
        roots, pull = np.sqrt(weights), self._steady[SHIFT, SHIFT] @ values[SHIFT]
        design *= roots[:, None]
        self.errors, self.design = errors * roots, design
        self.normal, self._gradient = design.T @ design + self._steady, self.errors @ design
        self._gradient[SHIFT] += pull
        #: Minus the logarithm of the posterior, up to a constant.
        self.cost = float(costs.sum() + pull @ values[SHIFT] / 2) + self._stretch_cost

    def _radial(self, radii: np.ndarray, outward: np.ndarray, slack: float) -> tuple[np.ndarray, ...]:
        """Errors in sigmas, Jacobian, weights and costs of the points' distances from their circles."""
        bundle, rings, roughness = self.bundle, len(self.rings), max(slack, self._roughness)
        own_mm, on_ring = self.values[bundle.radius_of].clip(1e-3), bundle.group < rings
        # Errors are shares of the radius, or a ring that shrank in millimetres would fit better.
        errors, outward = np.log(radii / own_mm) / bundle.sigma_shares, outward / radii[:, None]
        outward[np.arange(len(outward)), bundle.radius_of] -= 1 / own_mm
        astray = 1 + errors**2 / (roughness * POINT_REACH**2) * on_ring
        squares = np.bincount(bundle.group, np.where(on_ring, POINT_REACH**2 * np.log(astray), errors**2 / slack))

        terms = ELLIPSE_TERMS * self._spans
        ring_weights, as_circles = _student(squares[:rings], EDGE_DOF, terms)
        as_circles += terms / 2 * math.log(self._roughness) + bundle.ring_normalisers * self._spans
        ring_costs = -np.logaddexp(-as_circles, -NO_CIRCLE * self._spans)
        are_circles = np.exp(ring_costs - as_circles)
        self._ring_weights = ring_weights * are_circles
        if slack < SLACKS[0]:  # a step of expectation-maximisation
            misfit = roughness * self._ring_weights @ squares[:rings]
            self._roughness = max((misfit + CLEAN_EDGE_DOF) / (are_circles @ terms + CLEAN_EDGE_DOF), 1.0)

        spot_weights, spot_costs = _student(squares[rings:], SPOT_DOF)
        weights = np.concatenate([self._ring_weights / roughness, spot_weights / slack])[bundle.group] / astray
        return errors, outward / bundle.sigma_shares[:, None], weights, np.concatenate([ring_costs, spot_costs])

    def own_lengths(self) -> SharedLengths:
        """What this picture alone says of the shared unknowns.

        Their priors and the set's part are taken out, and the other unknowns are marginalised (a Schur complement).
        """
        not_own = np.concatenate([self.bundle.shared_priors, np.ones(len(self._set_means), bool)])
        errors, design = self.errors[-len(not_own) :][not_own], self.design[-len(not_own) :][not_own]
        normal, gradient = self.normal - design.T @ design, self._gradient - errors @ design
        shared, rest = np.array(SHARED), np.delete(np.arange(len(gradient)), SHARED)
        across = normal[np.ix_(rest, shared)]
        follows = np.linalg.solve(normal[np.ix_(rest, rest)], across).T
        information, values = normal[np.ix_(shared, shared)] - follows @ across, self.values[SHARED]
        return SharedLengths(information, information @ values - gradient[SHARED] + follows @ gradient[rest], values)


def _student(squares: np.ndarray, dof: np.ndarray | float, size: np.ndarray | int = 1) -> tuple[np.ndarray, ...]:
    """Weights and costs of squared errors that follow Student's distribution in `size` dimensions."""
    return (dof + size) / (dof + squares), (dof + size) / 2 * np.log1p(squares / dof)
