"""Steps 3.1 to 3.10, which algorithms 3.1 and 3.2 share: how far the runs' S lie from their mean."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import TypeVar

from strobalance.balance.reasons import NoPercentage, Reasoned
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import ROUNDING_GMM, SIGNIFICANT_SIGMAS, Vector

LEAST_RUNS = 2
ADVISED_RUNS = 5
# There are enough runs when the interval ends within this many times η, as for the study's ten restarts, or when it
# spans so few percentage points that no decision depends on it.
AMPLE_TIMES, AMPLE_SPAN_PCT = 2.1, 5.0
NORMAL_95 = 1.96
# A mean deviation tells as much about a normal scatter as the standard deviation of this share of the runs.
MEAN_DEVIATION_EFFICIENCY = 0.876
# With this share of the variance, errors of reading make the scatter look a fifth larger than the machine's.
MUCH_FROM_READING_PCT = 30.0


@dataclass(frozen=True)
class Deviation(Reasoned):
    """One run. X and Y are the study's: the mark lies along −X, and Y is up.

    The reason is why there is no percentage.
    """

    name: str
    sx_gmm: float  # 3.1
    sy_gmm: float  # 3.2
    unbalance_gmm: float  # 3.3
    unbalance_sigma_gmm: float
    angle_deg: float | None  # of the heavy spot
    at_least: bool
    deviation_gmm: float  # 3.6, 3.7
    deviation_pct: float | None  # 3.8


@dataclass(frozen=True, kw_only=True)
class Scatter(Reasoned):
    """Every figure is None when there are too few runs. The reason is why there are no percentages."""

    runs: tuple[Deviation, ...] = ()
    mean_sx_gmm: float | None = None  # 3.4
    mean_sy_gmm: float | None = None
    mean_unbalance_gmm: float | None = None  # 3.5: the mean of the lengths
    mean_deviation_gmm: float | None = None  # 3.9
    mean_deviation_pct: float | None = None  # 3.10
    worst_deviation_pct: float | None = None
    at_least: bool = False  # in some run the balls could go no further
    # The standard uncertainty of η from errors of reading alone.
    mean_deviation_sigma_pct: float | None = None
    # Where η of very many such runs lies, with 95 % confidence.
    mean_deviation_interval_pct: tuple[float, float] | None = None
    # The root-mean-square scatter of S, parted into that of reading the angles and that of the machine.
    picture_scatter_gmm: float | None = None
    machine_scatter_gmm: float | None = None
    reading_share_pct: float | None = None  # the former's share of the variance that is seen, 100 at most
    capacity_pct: float | None = None  # the mean unbalance as a share of the capacity
    deviation_capacity_pct: float | None = None

    @property
    def has_enough_runs(self) -> bool:
        if self.mean_deviation_pct is None or self.mean_deviation_interval_pct is None:
            return len(self.runs) >= 2 * ADVISED_RUNS  # there is no interval to go by
        low, high = self.mean_deviation_interval_pct
        narrow = high <= AMPLE_TIMES * self.mean_deviation_pct or high - low <= AMPLE_SPAN_PCT
        return narrow and len(self.runs) >= ADVISED_RUNS


S = TypeVar("S", bound=Scatter)


def scatter_of(runs: Sequence[tuple[str, Unbalance]], capacity_gmm: float) -> Scatter:
    """The scatter of two or more named runs. With a capacity of zero, the shares of it are None."""
    return with_scatter(Scatter(), runs, capacity_gmm)


def with_scatter(blank: S, runs: Sequence[tuple[str, Unbalance]], capacity_gmm: float) -> S:
    """`blank` with its figures filled in."""
    vectors = [unbalance.vector for _, unbalance in runs]
    mean = mean_vector(vectors).value
    deviations = tuple(_deviation(name, unbalance, mean) for name, unbalance in runs)
    mean_gmm = fmean(run.unbalance_gmm for run in deviations)
    deviation_gmm = fmean(run.deviation_gmm for run in deviations)
    picture_gmm2 = fmean(vector.variance for vector in vectors)
    seen_gmm2 = sum(run.deviation_gmm**2 for run in deviations) / (len(runs) - 1)
    near_zero = mean_gmm <= SIGNIFICANT_SIGMAS * fmean(vector.sigma for vector in vectors) + ROUNDING_GMM
    share = None if near_zero else deviation_gmm / mean_gmm
    percentages = [run.deviation_pct for run in deviations if run.deviation_pct is not None]
    return replace(
        blank,
        runs=deviations,
        mean_sx_gmm=mean.real,
        mean_sy_gmm=-mean.imag,
        mean_unbalance_gmm=mean_gmm,
        mean_deviation_gmm=deviation_gmm,
        mean_deviation_pct=None if share is None else 100 * share,
        worst_deviation_pct=None if share is None else max(percentages, default=None),
        why=NoPercentage.NEAR_ZERO() if near_zero else None,
        at_least=any(run.at_least for run in deviations),
        mean_deviation_sigma_pct=None if share is None else 100 * _reading_sigma_gmm(vectors, mean, share) / mean_gmm,
        mean_deviation_interval_pct=None if share is None else _interval_pct(deviations, share),
        picture_scatter_gmm=math.sqrt(picture_gmm2),
        machine_scatter_gmm=math.sqrt(max(seen_gmm2 - picture_gmm2, 0)),
        reading_share_pct=100 * picture_gmm2 / max(seen_gmm2, picture_gmm2) if picture_gmm2 else 0.0,
        capacity_pct=100 * mean_gmm / capacity_gmm if capacity_gmm else None,
        deviation_capacity_pct=100 * deviation_gmm / capacity_gmm if capacity_gmm else None,
    )


def reading_warnings(share_pct: float | None) -> list[str]:
    """A warning if errors of reading make up much of the scatter, and else none."""
    if share_pct is None or share_pct < MUCH_FROM_READING_PCT:
        return []
    part = "could make up all" if share_pct > 95 else f"make up about {5 * round(share_pct / 5)} %"
    return [
        f"The errors of the readings {part} of the scatter, so the machine may be better than this result says. "
        "Sharper readings would tell."
    ]


def mean_vector(vectors: Sequence[Vector]) -> Vector:
    count = len(vectors)
    return Vector(
        sum(vector.value for vector in vectors) / count,
        sum(vector.variance for vector in vectors) / count**2,
        sum(vector.elongation for vector in vectors) / count**2,
    )


def _deviation(name: str, unbalance: Unbalance, mean: complex) -> Deviation:
    value, near_zero = unbalance.vector.value, unbalance.vector.near_zero
    return Deviation(
        name=name,
        sx_gmm=value.real,  # S = −U, and X = −R cos α
        sy_gmm=-value.imag,
        unbalance_gmm=unbalance.gmm,
        unbalance_sigma_gmm=unbalance.sigma_gmm,
        angle_deg=unbalance.angle_deg,
        at_least=unbalance.at_least,
        deviation_gmm=abs(value - mean),
        deviation_pct=None if near_zero else 100 * abs(value - mean) / unbalance.gmm,
        why=NoPercentage.NEAR_ZERO() if near_zero else None,
    )


def _unit(value: complex) -> complex:
    return value / abs(value) if abs(value) > ROUNDING_GMM else 0j


def _reading_sigma_gmm(vectors: Sequence[Vector], mean: complex, share: float) -> float:
    """The standard uncertainty of ΔS − η·S_c, to first order in each run's error of reading."""
    outwards = [_unit(vector.value - mean) for vector in vectors]
    drift = sum(outwards) / len(vectors)
    variance = 0.0
    for vector, outward in zip(vectors, outwards, strict=True):
        slope = outward - drift - share * _unit(vector.value)
        # A run right on the mean has no slope, yet any error moves it away.
        variance += (abs(slope) * vector.sigma_along(slope)) ** 2 if outward else vector.variance
    return math.sqrt(variance) / len(vectors)


def _interval_pct(runs: Sequence[Deviation], share: float) -> tuple[float, float]:
    """The 95 % interval of η. ΔS counts as a standard deviation, and the relative uncertainty of S_c is added.

    The degrees of freedom are those of scatter along one line. That is the worst case: round scatter has twice as many.
    """
    count, lengths = len(runs), [run.unbalance_gmm for run in runs]
    mean_error = NORMAL_95 * stdev(lengths) / math.sqrt(count) / fmean(lengths)
    freedom = 1 + MEAN_DEVIATION_EFFICIENCY * (count - 2)
    bias = count / (count - 1)  # runs lie nearer to their own mean than to the true one
    low, high = (math.log(bias * freedom / chi_square_quantile(tail, freedom)) / 2 for tail in (0.975, 0.025))
    low += math.log(1 - 0.8 / count**2)  # of two runs, the mean deviation is the whole RMS, not 0.8 of it
    return 100 * share * math.exp(-math.hypot(low, mean_error)), 100 * share * math.exp(math.hypot(high, mean_error))


def chi_square_quantile(share: float, freedom: float) -> float:
    """The value below which that share of the distribution lies."""
    from scipy.special import chdtri  # scipy.stats takes three times as long to load

    return float(chdtri(freedom, 1 - share))
