"""Whether tests really differ in their scatter or their settling time, and how many more runs would tell."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, variance

from strobalance.balance.scatter import LEAST_RUNS, MEAN_DEVIATION_EFFICIENCY

FALSE_DIFFERENCES = 0.04  # among all pairs together. Under 5 %, since the tests are not exact
POWER_SIGMAS = 0.84  # more runs should show a difference four times in five
STRAY_MARGIN = 1.5  # a few runs understate how often one strays. Set by simulation, to keep within the 5 %
MOST_RUNS = 100  # that are worth asking for
LEAST_LOG_SIGMA = 0.02  # times are known only to a field or two, however alike they come out


@dataclass(frozen=True)
class Estimate:
    """A figure by its logarithm, since tests differ by ratios."""

    log: float
    variance: float
    runs: int
    of_scatter: bool


@dataclass(frozen=True)
class Difference:
    differs: bool
    ratio: float  # of the first to the second
    p: float  # the chance of so large a ratio between two tests that are alike
    more_runs: int | None  # for the test that has fewer. None if it is shown, or would take too many


def scatter_estimate(spots_gmm: Sequence[complex]) -> Estimate | None:
    """An estimate of η, corrected for runs lying nearer to their own mean. None for one run, or identical ones."""
    if (count := len(spots_gmm)) < LEAST_RUNS:
        return None
    mean = sum(spots_gmm) / count
    deviations, lengths = [abs(spot - mean) for spot in spots_gmm], [abs(spot) for spot in spots_gmm]
    if not any(deviations):
        return None
    # Round scatter has twice the degrees of freedom of scatter along a line (Greenhouse and Geisser's ε).
    elongation = abs(sum((spot - mean) ** 2 for spot in spots_gmm)) / sum(one**2 for one in deviations)
    if_normal = (1 + elongation**2) / (4 * MEAN_DEVIATION_EFFICIENCY)
    # A stray run makes the figure less sure than that.
    as_seen = STRAY_MARGIN * variance(deviations) / fmean(deviations) ** 2
    of_mean = variance(lengths) / fmean(lengths) ** 2 / count
    log = math.log(fmean(deviations) / fmean(lengths) * math.sqrt(count / (count - 1)))
    return Estimate(log, max(if_normal, as_seen) / (count - 1) + of_mean, count, of_scatter=True)


def time_estimate(times_s: Sequence[float]) -> Estimate | None:
    """An estimate of the geometric mean of positive times. None for fewer than two."""
    if len(logs := [math.log(time_s) for time_s in times_s]) < 2:
        return None
    return Estimate(fmean(logs), max(variance(logs), LEAST_LOG_SIGMA**2) / len(logs), len(logs), of_scatter=False)


def mean_interval(values: Sequence[float]) -> tuple[float, float] | None:
    """Student's 95 % interval of the mean, cut off at zero. None for fewer than two values."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return None
    half = float(stdtrit(len(values) - 1, 0.975)) * math.sqrt(variance(values) / len(values))
    return max(fmean(values) - half, 0.0), fmean(values) + half


def differences(pairs: Sequence[tuple[Estimate, Estimate]]) -> list[Difference]:
    """Test each pair, with Holm's correction: the more pairs there are, the plainer each difference must be."""
    chances = [_chance(*pair) for pair in pairs]
    level, shown = FALSE_DIFFERENCES, set[int]()
    for place in sorted(range(len(pairs)), key=chances.__getitem__):
        if chances[place] > (level := FALSE_DIFFERENCES / (len(pairs) - len(shown))):
            break
        shown.add(place)
    return [
        Difference(place in shown, math.exp(a.log - b.log), p, None if place in shown else _more_runs(a, b, level))
        for place, ((a, b), p) in enumerate(zip(pairs, chances, strict=True))
    ]


def _chance(a: Estimate, b: Estimate) -> float:
    """Fisher's test of two variances, or Welch's of two means."""
    from scipy.special import fdtr, stdtr

    if a.of_scatter:
        below = float(fdtr(0.5 / a.variance, 0.5 / b.variance, math.exp(2 * (a.log - b.log))))
        return 2 * min(below, 1 - below)
    both = a.variance + b.variance
    # The fewer of the two degrees of freedom. Welch's own estimate errs too often with two or three runs.
    return 2 * float(stdtr(min(a.runs, b.runs) - 1, -abs(a.log - b.log) / math.sqrt(both)))


def _more_runs(a: Estimate, b: Estimate, level: float) -> int | None:
    """How many more runs would show the difference, if the ratio that is seen is the true one."""
    from scipy.special import ndtri

    sigmas, fewer = float(ndtri(1 - level / 2)) + POWER_SIGMAS, min(a.runs, b.runs)
    for runs in range(fewer + 1, MOST_RUNS + 1):
        both = sum(one.variance * (one.runs - 1) / (max(runs, one.runs) - 1) for one in (a, b))
        if abs(a.log - b.log) >= sigmas * math.sqrt(both):
            return runs - fewer
    return None
