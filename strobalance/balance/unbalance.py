"""From ball angles to the rotor's unbalance: U = −S, where S is the sum of the balls' m·R."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from basics.angles import gap_deg
from calib.rig import Rig, Row
from strobalance.balance.capacity import greatest_on_sleeve_gmm, share_of_capacity_pct
from strobalance.balance.reasons import NoDirection, Reasoned
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, Vector, phase_deg, polar
from strobalance.json_output import INTERNAL

# However sharp the picture, a gap this small may be oil or an error in the rig's lengths.
LEAST_SLACK_DEG = 1.0


class Ball(Protocol):
    @property
    def row(self) -> int: ...
    @property
    def angle_deg(self) -> float: ...
    @property
    def sigma_deg(self) -> float: ...


class Reading(Protocol):
    """All that is needed of a picture or a table's row. The covariance is that of the angles, in deg²."""

    @property
    def balls(self) -> Sequence[Ball]: ...
    @property
    def covariance(self) -> Sequence[Sequence[float]]: ...


@dataclass(frozen=True)
class Unbalance(Reasoned):
    """The rotor's own unbalance. Each sigma is one standard uncertainty, and the reason is why there is no angle."""

    gmm: float
    angle_deg: float | None  # of the heavy spot
    sigma_gmm: float
    sigma_deg: float | None
    at_least: bool  # the balls can go no further, so the true unbalance may be larger
    capacity_pct: float | None
    vector: Vector = field(metadata=INTERNAL, repr=False)

    @property
    def from_mark(self) -> bool:
        return not self.because(NoDirection.UNMARKED_RIG)


def unbalance_of(rig: Rig, reading: Reading, from_mark: bool | None = None) -> Unbalance:
    """The unbalance that an accepted reading shows.

    `from_mark` says whether its angles count from a mark. By default they do when the rig has one; a table's always do.
    """
    from_mark = bool(rig.marks) if from_mark is None else from_mark
    vector = -ball_sum(rig, reading.balls, reading.covariance)
    return describe(rig, vector, at_least=at_limit(rig, reading.balls, from_mark), from_mark=from_mark)


def describe(rig: Rig, vector: Vector, at_least: bool = False, from_mark: bool = True) -> Unbalance:
    """The figures that a user is given for the vector U."""
    why = NoDirection.UNMARKED_RIG() if not from_mark else NoDirection.NEAR_ZERO() if vector.near_zero else None
    return Unbalance(
        gmm=abs(vector.value),
        angle_deg=None if why else phase_deg(vector.value),
        sigma_gmm=vector.sigma,
        sigma_deg=None if why else vector.sigma_deg,
        at_least=at_least,
        capacity_pct=share_of_capacity_pct(rig, abs(vector.value)),
        why=why,
        vector=vector,
    )


def ball_sum(rig: Rig, balls: Sequence[Ball], covariance: Sequence[Sequence[float]] = ()) -> Vector:
    """The balls' sum S, in g·mm. Without a covariance of the angles (deg²), their errors count as independent."""
    parts = [polar(rig.rows[ball.row].moment_gmm, ball.angle_deg) for ball in balls]
    per_deg = [1j * part * math.radians(1) for part in parts]
    if len(covariance):
        shared = [sum(entry * slope for entry, slope in zip(line, per_deg, strict=True)) for line in covariance]
    else:
        shared = [ball.sigma_deg**2 * slope for ball, slope in zip(balls, per_deg, strict=True)]
    pairs = list(zip(per_deg, shared, strict=True))
    return Vector(
        value=complex(sum(parts)),
        variance=float(sum(slope.conjugate() * other for slope, other in pairs).real),
        elongation=complex(sum(slope * other for slope, other in pairs)),
    )


def at_limit(rig: Rig, balls: Sequence[Ball], from_mark: bool = True) -> bool:
    """Whether |S| is only a lower bound: every row is bunched, or a ball leans on a fixed partition."""
    rows = [(row, [ball for ball in balls if ball.row == index]) for index, row in enumerate(rig.rows)]
    if from_mark and any(_leans(row, ball) for row, own in rows if row.has_fixed_partitions for ball in own):
        return True
    return all(_bunched(row, own) for row, own in rows)


def _slack_deg(*balls: Ball) -> float:
    return max(SIGNIFICANT_SIGMAS * max(ball.sigma_deg for ball in balls), LEAST_SLACK_DEG)


def _leans(row: Row, ball: Ball) -> bool:
    pitch_deg = 360 / row.partitions
    past_deg = (ball.angle_deg - row.partition_angle_deg) % pitch_deg
    return min(past_deg, pitch_deg - past_deg) <= row.leaning_deg + _slack_deg(ball)


def _bunched(row: Row, balls: Sequence[Ball]) -> bool:
    if len(balls) < 2:
        return True
    ring = sorted(balls, key=lambda ball: ball.angle_deg % 360)
    neighbours = zip(ring, [*ring[1:], ring[0]], strict=True)
    spare_deg = sorted((b.angle_deg - a.angle_deg) % 360 - row.touching_deg - _slack_deg(a, b) for a, b in neighbours)
    # The widest gap is the empty part of the race. One other may hold a partition.
    if spare_deg[-2] <= 0:
        return True
    if not row.partitions:
        return False
    if spare_deg[-2] <= 2 * row.leaning_deg - row.touching_deg and all(gap <= 0 for gap in spare_deg[:-2]):
        return True
    # Three partitions or more keep the balls apart even when they can do no more.
    row_gmm = abs(sum(polar(row.moment_gmm, ball.angle_deg) for ball in balls))
    return row.partitions > 2 and row_gmm >= greatest_on_sleeve_gmm(row, math.ceil(_slack_deg(*balls)))


def overlapping(rig: Rig, balls: Sequence[Ball]) -> bool:
    """Whether two balls of a row are closer than their size allows, beyond the uncertainty of their angles."""
    return any(
        a.row == b.row and abs(gap_deg(a.angle_deg, b.angle_deg)) < rig.rows[a.row].touching_deg - 2 * _slack_deg(a, b)
        for index, a in enumerate(balls)
        for b in balls[:index]
    )
