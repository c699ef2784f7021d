"""The greatest unbalance that the balls can cancel."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from basics.angles import gap_deg
from calib.rig import Rig, Row
from strobalance.balance.vectors import phase_deg, polar

# Directions tried round the rotor when partitions are fixed: every quarter of a degree.
DIRECTIONS = 1440
_STEP_DEG = 360 / DIRECTIONS
# Below the critical speed, friction held the balls of a real balancer this much further apart than touching.
FRICTION_GAP_DEG = 15.0
# Shares of the capacity. Under the first, balls never count as a loose bunch, and over the second they always do.
LOOSE_SHARES = (0.7, 0.9)


@dataclass(frozen=True)
class Capacity:
    """The capacity in its worst and its best direction. They differ only with fixed partitions."""

    least_gmm: float
    greatest_gmm: float

    @property
    def gmm(self) -> float:
        """The capacity that percentages refer to: the least, unless that is zero, as with two fixed partitions."""
        return self.least_gmm or self.greatest_gmm


@lru_cache(maxsize=16)
def capacity_of(rig: Rig) -> Capacity:
    """The rig's capacity in g·mm. It is zero if the balls fill their race."""
    reach_gmm = capacity_by_direction(rig)
    return Capacity(min(reach_gmm), max(reach_gmm))


def capacity_by_direction(rig: Rig) -> list[float]:
    """The greatest |S| in g·mm in each of DIRECTIONS even directions of S, from the mark. Rows add."""
    rows = [
        _reach_between_partitions(row) if row.has_fixed_partitions else [_free_reach_gmm(row)] * DIRECTIONS
        for row in rig.rows
    ]
    return [sum(reaches) for reaches in zip(*rows, strict=True)]


def _free_reach_gmm(row: Row) -> float:
    """The greatest |S| of a row with no fixed partitions. A free sleeve turns to where its partitions hinder least."""
    return greatest_on_sleeve_gmm(row, 0) if row.partitions else bunched_gmm(row, row.balls)


def share_of_capacity_pct(rig: Rig, gmm: float) -> float | None:
    """An unbalance as a percentage of the capacity. None if the balls fill their race, and so can cancel nothing."""
    capacity_gmm = capacity_of(rig).gmm
    return 100 * gmm / capacity_gmm if capacity_gmm else None


def bunched_gmm(row: Row, balls: int, apart_deg: float = 0.0) -> float:
    """|S| of this many touching balls, or of balls with that gap between neighbours: m·R·sin(nφ)/sin φ."""
    half = math.radians((row.touching_deg + apart_deg) / 2)
    return row.moment_gmm * max(math.sin(balls * half), 0) / math.sin(half)


def loose_share(rig: Rig, towards_deg: float | None, gmm: float) -> float | None:
    """|S| as a share of the capacity in its direction, if the balls may be a bunch that friction holds apart."""
    reach_gmm = capacity_of(rig).gmm
    if towards_deg is not None and any(row.has_fixed_partitions for row in rig.rows):
        reach_gmm = capacity_by_direction(rig)[round(towards_deg / _STEP_DEG) % DIRECTIONS]
    tight_gmm = sum(bunched_gmm(row, row.balls) for row in rig.rows)
    loose_gmm = sum(bunched_gmm(row, row.balls, FRICTION_GAP_DEG) for row in rig.rows)
    least, most = LOOSE_SHARES
    if gmm < min(max(loose_gmm / (tight_gmm or 1), least), most) * reach_gmm:
        return None
    return min(gmm / reach_gmm, 1) if reach_gmm else 1.0


@dataclass(frozen=True)
class _Sector:
    """The space between two partitions. Places in it are angles from its middle."""

    row: Row
    middle_deg: float
    balls: int

    def room_deg(self, balls: int) -> float:
        """How far a bunch of this many can move either way."""
        return max(180 / self.row.partitions - self.row.leaning_deg - (balls - 1) * self.row.touching_deg / 2, 0)

    def bunch(self, balls: int, place_deg: float) -> complex:
        return polar(bunched_gmm(self.row, balls), self.middle_deg + place_deg)

    def pulled(self, towards_deg: float) -> complex:
        """S with all the balls as near to a direction as the partitions let them."""
        room = self.room_deg(self.balls)
        return self.bunch(self.balls, min(max(gap_deg(towards_deg, self.middle_deg), -room), room))

    def parted(self, before: int, after: int) -> complex:
        """S of two bunches, one against each partition."""
        return self.bunch(before, -self.room_deg(before)) + self.bunch(after, self.room_deg(after))

    def giving_way(self, place_deg: float) -> Iterator[complex]:
        """S for each way to send the balls to the two ends, also with one ball crossing at `place_deg`."""
        room, pitch = self.room_deg(1), self.row.touching_deg
        for before in range(self.balls + 1):
            yield self.parted(before, self.balls - before)
        for before in range(self.balls):
            after = self.balls - 1 - before
            crossing_deg = min(max(place_deg, -room + before * pitch), room - after * pitch)
            yield self.parted(before, after) + self.bunch(1, crossing_deg)


def _sectors(row: Row) -> list[_Sector]:
    """A row's sectors, with the balls shared out among them as evenly as they can be."""
    before = [math.ceil(index * row.balls / row.partitions) for index in range(row.partitions + 1)]
    return [
        _Sector(row, row.partition_angle_deg + (index + 0.5) * 360 / row.partitions, before[index + 1] - before[index])
        for index in range(row.partitions)
    ]


@lru_cache(maxsize=64)
def greatest_on_sleeve_gmm(row: Row, slack_deg: float) -> float:
    """|S| with every ball pulled one way as far as turning partitions allow, less what `slack_deg` a ball can cost."""
    parts = max(_pulled(row), key=lambda sectors: abs(sum(sectors)))
    total = sum(parts)
    across_gmm = sum(abs((part * cmath.rect(1, -cmath.phase(total))).imag) for part in parts)
    return abs(total) - across_gmm * math.radians(slack_deg)


def _pulled(row: Row) -> list[list[complex]]:
    """Each sector's S, for pulls in directions all round."""
    sectors = _sectors(row)
    pulls_deg = (row.partition_angle_deg + step * 15 / row.partitions for step in range(24 * row.partitions))
    return [[sector.pulled(pull_deg) for sector in sectors] for pull_deg in pulls_deg]


def resting_gmm(row: Row, towards_deg: float) -> float:
    """The least |S| in about that direction of balls that their weight has pulled one way, as at rest."""
    if not row.partitions:
        return bunched_gmm(row, row.balls)
    sums = [sum(parts) for parts in _pulled(row)]
    near = [total for total in sums if abs(gap_deg(phase_deg(total), towards_deg)) < 180 / row.partitions / 2]
    return min(map(abs, near if near and row.has_fixed_partitions else sums))


def _reach_between_partitions(row: Row) -> list[float]:
    """Trace the edge of all the S that the balls can make, and measure it along each direction.

    On that edge every ball either leans on something or lies on one common line through the axis. So turn that line:
    the balls of the sector at its back give way, and all the others are pulled along it.
    """
    sectors, reach_gmm = _sectors(row), [0.0] * DIRECTIONS
    steps = math.ceil(360 / row.partitions)
    # A longer step means that a bunch has jumped to the other partition, and no S lies in between.
    longest_step_gmm = 1.01 * row.balls * row.moment_gmm * math.radians(1)
    for back in sectors:
        edges = []
        for step in range(steps + 1):
            place_deg = (step / steps - 0.5) * 360 / row.partitions
            pull_deg = back.middle_deg + place_deg + 180
            others = sum(sector.pulled(pull_deg) for sector in sectors if sector is not back)
            edges.append([others + own for own in (back.pulled(pull_deg), *back.giving_way(place_deg))])
        for edge in zip(*edges, strict=True):
            for start, end in itertools.pairwise(edge):
                if abs(end - start) <= longest_step_gmm:
                    _extend(reach_gmm, start, end)
    return [gmm if gmm > 1e-6 * row.moment_gmm else 0.0 for gmm in reach_gmm]


def _extend(reach_gmm: list[float], start: complex, end: complex) -> None:
    """Raise the reach in each direction that crosses the line from `start` to `end`."""
    first_deg = phase_deg(start)
    turn_deg = gap_deg(phase_deg(end), first_deg)
    low, high = sorted((first_deg / _STEP_DEG, (first_deg + turn_deg) / _STEP_DEG))
    for index in range(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1):
        back = polar(1, -index * _STEP_DEG)
        near, far = start * back, end * back
        share = min(max(near.imag / (near.imag - far.imag), 0), 1) if near.imag != far.imag else 0
        reach_gmm[index % DIRECTIONS] = max(reach_gmm[index % DIRECTIONS], (near + share * (far - near)).real)
