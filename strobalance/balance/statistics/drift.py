"""Whether the heavy spot moves one way from restart to restart, as when a disc creeps on its spindle."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import fmean

from basics.angles import gap_deg
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import phase_deg

LEAST_RUNS = 4
# How often plain scatter may line up so well by chance: round the axis, and along any straight line.
TURNING_CHANCE, STRAIGHT_CHANCE = 0.012, 0.004
LEAST_SIGMAS = 3.0  # between the first run and the last. A smaller drift does no harm, however regular


def drift_check(runs: Sequence[tuple[str, Unbalance]]) -> str | None:
    """What to check if the heavy spot drifts over these runs, given in order. None if not, or if they are too few."""
    spots = [unbalance.vector.value for _, unbalance in runs]
    if len(runs) < LEAST_RUNS or abs(spots[-1] - spots[0]) < LEAST_SIGMAS * fmean(one.sigma_gmm for _, one in runs):
        return None
    turns_deg = list(accumulate((gap_deg(phase_deg(b), phase_deg(a)) for a, b in pairwise(spots)), initial=0.0))
    # Near zero the angle wanders, and its steps would add up to a trend by themselves.
    aside = min(map(abs, spots)) > max(abs(b - a) for a, b in pairwise(spots))
    if aside and _chance_of_trend([turns_deg]) < TURNING_CHANCE:
        way = "clockwise" if turns_deg[-1] > 0 else "anticlockwise"
        moved = f"turns {way} from run to run, by {abs(turns_deg[-1]):.0f}°"
    elif _chance_of_trend([[spot.real for spot in spots], [spot.imag for spot in spots]]) < STRAIGHT_CHANCE:
        moved = f"moves one way from run to run, by {abs(spots[-1] - spots[0]):.0f} g·mm"
    else:
        return None
    return (
        f"The heavy spot {moved} in all, which scatter seldom does. The disc may creep on the spindle, and the "
        "figure is then not the balancer's. Draw a line across the disc and its flange, tighten it, and begin again."
    )


def _chance_of_trend(series: Sequence[Sequence[float]]) -> float:
    """The p-value of an F test of how well these series predict each run's place in the order."""
    import numpy as np
    from scipy.special import betainc

    values = np.array(series).T - np.mean(series, axis=1)
    places = np.arange(len(values)) - (len(values) - 1) / 2
    weights, _, rank, _ = np.linalg.lstsq(values, places, rcond=1e-6)
    left = float(np.sum((places - values @ weights) ** 2) / np.sum(places**2))
    return float(betainc((len(values) - 1 - rank) / 2, rank / 2, min(left, 1))) if rank else 1.0
