"""Whether restarts scatter about one unbalance, or fall into distinct groups, as those of two tests would."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean

from strobalance.balance.cut.plan import Doubt
from strobalance.balance.statistics.drift import drift_check
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import ROUNDING_GMM, polar

# By the count of groups: how often one normal scatter may part so well by chance. Together they stay under 2 %.
CHANCES = {2: 0.012, 3: 0.002, 4: 0.001}
# The share of the sum of squares that may be left within groups. Halving a uniform scatter leaves a quarter.
MOST_LEFT_WITHIN = 0.2
DIRECTIONS = 12  # in which a group is tried for a split
MOST_NAMED = 12

Group = list[tuple[int, complex]]  # each run's place and unbalance


@dataclass(frozen=True)
class Grouping:
    groups: tuple[tuple[str, ...], ...] = ()  # the names in each. Empty when there is only one
    outliers: tuple[str, ...] = ()
    drift: str | None = None  # what to check, where the runs move one way

    @property
    def checks(self) -> dict[Doubt, str]:
        found: dict[Doubt, str | None] = {"two_groups": self.check if self.groups else None, "drift": self.drift}
        return {doubt: check for doubt, check in found.items() if check}

    @property
    def check(self) -> str:
        named = (", ".join(group[:MOST_NAMED]) + ", …" * (len(group) > MOST_NAMED) for group in self.groups)
        listed = " ".join(f"Group {number}: {names}." for number, names in enumerate(named, 1))
        return (
            f"The runs fall into {len(self.groups)} distinct groups, so the figure is not that of one test. {listed} "
            "If the disc was moved or changed between them, give each group a folder or a table of its own. "
            "If not, look for a slipping disc or a sticking ball."
        )

    @property
    def warnings(self) -> list[str]:
        return [
            f"{name} lies far from all the other runs, and counts in the figure. Check its reading, and that it "
            "belongs to this test."
            for name in self.outliers
        ]


def grouping_of(runs: Sequence[tuple[str, Unbalance]]) -> Grouping:
    """The groups, outliers and drift of restarts. Lone runs are set aside first, so that they make or hide no group."""
    rest: Group = [(place, unbalance.vector.value) for place, (_, unbalance) in enumerate(runs)]
    read_gmm2 = fmean(unbalance.vector.variance for _, unbalance in runs) + ROUNDING_GMM
    lone: Group = []
    groups = _parted(rest, read_gmm2)
    while singles := [group[0] for group in groups if len(group) == 1]:
        lone += singles
        rest = [run for run in rest if run not in singles]
        groups = _parted(rest, read_gmm2)

    def names(group: Group) -> tuple[str, ...]:
        return tuple(runs[place][0] for place in sorted(dict(group)))

    return Grouping(
        tuple(map(names, sorted(groups, key=lambda group: min(dict(group))))), names(lone), drift_check(runs)
    )


def _parted(runs: Group, read_gmm2: float) -> list[Group]:
    """The partition that chance explains least, or none.

    An F test, times the count of partitions that could have been chosen. Its degrees of freedom are those of scatter
    along one line, which parts most easily.
    """
    from scipy.special import betainc

    found, least, count = [], 0.0, len(runs)
    for groups in _partitions(runs):
        parts = len(groups)
        left = max(sum(map(_squares, groups)), (count - parts) * read_gmm2) / max(_squares(runs), ROUNDING_GMM)
        if left > MOST_LEFT_WITHIN and min(map(len, groups)) > 1:
            continue
        ways = math.lgamma(count + 1) - sum(math.lgamma(len(group) + 1) for group in groups)
        ways += math.log(math.comb(count - 1, parts - 1) / math.factorial(parts))
        chance = float(betainc((count - parts) / 2, (parts - 1) / 2, min(left, 1)))
        excess = (math.log(chance) if chance else -math.inf) + ways - math.log(CHANCES[parts])
        if excess < least:
            found, least = groups, excess
    return found


def _partitions(runs: Group) -> Iterator[list[Group]]:
    """Partitions into two, three and four groups. Each step splits the group where that gains most."""
    groups = [runs]
    while len(groups) < min(max(CHANCES), len(runs) - 1):
        halved = ((*_halved(group), group) for group in groups if len(group) > 1)
        _, halves, whole = max(halved, key=lambda one: one[0])
        groups = [*(group for group in groups if group is not whole), *halves]
        yield groups


def _halved(group: Group) -> tuple[float, tuple[Group, Group]]:
    """The best split of a group by a straight line, after how much it cuts the sum of squares."""
    count, mean = len(group), _mean(group)
    best = -1.0, 1, group
    for step in range(DIRECTIONS):
        back = polar(1, -180 * step / DIRECTIONS)
        along = sorted(group, key=lambda run: (run[1] * back).real)
        sums = accumulate(value - mean for _, value in along[:-1])
        gain, at = max((abs(total) ** 2 * count / (at * (count - at)), at) for at, total in enumerate(sums, 1))
        if gain > best[0]:
            best = gain, at, along
    gain, at, along = best
    return gain, (along[:at], along[at:])


def _mean(group: Group) -> complex:
    return sum(value for _, value in group) / len(group)


def _squares(group: Group) -> float:
    mean = _mean(group)
    return sum(abs(value - mean) ** 2 for _, value in group)
