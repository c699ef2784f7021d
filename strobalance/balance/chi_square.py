"""Quantiles of χ². Loading scipy for them would take longer than all the rest of a command on a table."""

import math


def chi_square_quantile(share: float, freedom: float) -> float:
    """The value below which that share of the distribution lies, for shares from 0.001 to 0.999."""
    low, high = 0.0, freedom + 6 * math.sqrt(2 * freedom) + 6
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _share_below(middle, freedom) < share else (low, middle)
    return high


def _share_below(value: float, freedom: float) -> float:
    """The regularised lower incomplete gamma function, by its series."""
    shape, half = freedom / 2, value / 2
    term = total = 1.0
    step = shape
    while term > 1e-15 * total:
        step += 1
        term *= half / step
        total += term
    return total * math.exp(shape * math.log(half) - half - math.lgamma(shape + 1))
