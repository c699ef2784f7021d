"""Find corrupt samples and taps on the sensor, and tell them from the knocks that the machine itself makes."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from strobalance.stand.vibration.recording import resolution, robust_sigma, runs_of

CREST_SAMPLES, CREST_S, FEWEST_CRESTS = 32, 0.05, 24  # the blocks whose highest samples tell what is usual
STRAY_CHANCE = 1e-4  # that a clean recording has a crest above the limit
STRAY_OVER_CREST = 1.15  # a lower crest is never stray: real machines waver so much
STRAY_OVER_BULK = 6.0  # nearly 8σ of noise. It holds even when most blocks have a corrupt sample
RING_SAMPLES, RING_SIGMAS = 3, 4.0  # a blow rings for this many samples or more, by this much more than chance
REGULAR_SHARE = 0.05  # knocks that go with the turning keep their pace this well
# Knocks belong to the machine when no third of the recording lacks them, and they are too many or too quick for taps.
QUIET_SHARE, FEWEST_KNOCKS, MOST_TAPS, MOST_TAPS_A_SECOND = 1 / 3, 3, 7, 4
STRAY_OVER_KNOCK = 2.0  # times the higher knocks, which vary much
FORECAST_SAMPLES, MOST_FITTED_WINDOWS = 24, 20_000  # enough to follow several lines, and quick to fit
SUSPECT_OVER_PEAK = 1.05  # an unexpected sample that hardly moves the peak does no harm


def stray_samples(values: np.ndarray, step_s: float) -> np.ndarray:
    """Corrupt samples, and taps with their ringing."""
    stray = _outstanding(values, step_s)
    if np.count_nonzero(~stray) < FORECAST_SAMPLES**2:
        return stray
    # A small stray sample hides among the crests, but stands out in the error of a forecast from the samples before it.
    middle = values[~stray].mean()
    sizes = np.where(stray, 0, np.abs(values - middle))
    suspect = _outstanding(_forecast_errors(np.where(stray, 0, values - middle), stray), step_s)
    if _recur(suspect, step_s):
        return stray
    peak = sizes[~suspect].max(initial=0)
    for start, stop in runs_of(suspect):
        stray[start:stop] |= sizes[start:stop].max() > SUSPECT_OVER_PEAK * peak > 0
    return stray


def _forecast_errors(values: np.ndarray, unknown: np.ndarray) -> np.ndarray:
    """The error of the best linear forecast of each sample. Zero where the forecast would use an `unknown` one."""
    windows = sliding_window_view(values, FORECAST_SAMPLES + 1)
    whole = ~sliding_window_view(unknown, FORECAST_SAMPLES + 1).any(axis=1)
    fitted = windows[np.flatnonzero(whole)[:: 1 + len(values) // MOST_FITTED_WINDOWS]]
    weights = np.linalg.lstsq(fitted[:, :-1], fitted[:, -1])[0]
    return np.pad(whole * np.correlate(values, np.append(-weights, 1)), (FORECAST_SAMPLES, 0))


def _outstanding(values: np.ndarray, step_s: float) -> np.ndarray:
    """What stands far above the usual crests and does not recur."""
    block = max(4, min(max(CREST_SAMPLES, round(CREST_S / step_s)), len(values) // FEWEST_CRESTS))
    if len(values) < block * FEWEST_CRESTS / 2:
        return np.zeros(len(values), bool)
    low, high = np.quantile(values, [0.1, 0.9])
    sizes = np.abs(values - (low + high) / 2)
    crests = np.maximum.reduceat(sizes, np.arange(0, len(sizes) - block + 1, block))
    limit = min(_highest_by_chance(crests, block), STRAY_OVER_BULK * (high - low) / 2)
    limit += 2 * resolution(values)
    if _are_knocks(values, sizes, limit, step_s):
        crests = np.array([sizes[event].max() for event in _events(sizes > limit, block // 2)])
        limit = max(_highest_by_chance(crests, block), STRAY_OVER_KNOCK * np.quantile(crests, 0.75))

    # A tap goes on ringing under the limit, where it would still raise the peak.
    stray = sizes > limit
    lower = np.where(stray, 0, sizes)
    usual = np.median(crests) + 2 * robust_sigma(crests)
    for event in _events(stray, RING_SAMPLES):
        stop = event[-1] + 1
        if len(event) >= RING_SAMPLES or lower[stop : stop + block].max(initial=0) > (usual + limit) / 2:
            while lower[stop : stop + block].max(initial=0) > usual:
                stop += block
            stray[max(event[0] - block // 4, 0) : stop + block // 2] = True
    return stray


def _highest_by_chance(crests: np.ndarray, block: int) -> float:
    """The highest crest that normal noise could give, from the crests' scatter. It is raised when they are few."""
    usual_sigmas = math.sqrt(2 * math.log(block))
    highest_sigmas = math.sqrt(2 * math.log(block * len(crests) / STRAY_CHANCE))
    noise = robust_sigma(crests) * usual_sigmas * (1 + 12 / len(crests))
    usual = float(np.median(crests))
    return max(usual + noise * (highest_sigmas - usual_sigmas), STRAY_OVER_CREST * usual)


def _events(above: np.ndarray, apart: int) -> list[np.ndarray]:
    places = np.flatnonzero(above)
    return np.split(places, np.flatnonzero(np.diff(places) > apart) + 1) if len(places) else []


def _are_knocks(values: np.ndarray, sizes: np.ndarray, limit: float, step_s: float) -> bool:
    """Whether the samples above the limit are knocks of the machine itself, as from a bearing or a loose part."""
    above = sizes > limit
    if not _recur(above, step_s):
        return False
    # A logger's mark for a failed reading is one value, again and again.
    if np.unique(values[above]).size <= 2:
        return False
    tops = np.array([event[sizes[event].argmax()] for event in _events(above, RING_SAMPLES)])
    intervals = np.diff(tops)
    regular = len(intervals) > 1 and robust_sigma(intervals) <= REGULAR_SHARE * np.median(intervals)
    slight = np.median(sizes[tops]) < STRAY_OVER_CREST**2 * limit
    # A blow also moves the samples after it, and a corrupt sample does not.
    energy = np.minimum(sizes, limit) ** 2
    after = energy[(tops[:, None] + np.arange(1, RING_SAMPLES)).clip(max=len(sizes) - 1)]
    rings = after.mean() - energy.mean() > RING_SIGMAS * energy[~above].std() / math.sqrt(after.size)
    return bool(regular or slight or (rings and after.mean() > STRAY_OVER_CREST**2 * energy.mean()))


def _recur(marked: np.ndarray, step_s: float) -> bool:
    events = _events(marked, max(RING_SAMPLES, round(CREST_S / 2 / step_s)))
    fewest = np.clip(MOST_TAPS_A_SECOND * len(marked) * step_s, FEWEST_KNOCKS, MOST_TAPS + 1)
    unbroken = any(np.ptp(event) > QUIET_SHARE * len(marked) for event in events)
    return (len(events) >= fewest or unbroken) and is_throughout(marked)


def is_throughout(marked: np.ndarray) -> bool:
    return bool(np.diff(runs_of(~marked)).max(initial=0) <= QUIET_SHARE * len(marked))
