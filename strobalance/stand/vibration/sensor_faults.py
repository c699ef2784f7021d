"""Samples that do not tell the machine's vibration: those of a frozen sensor, and wrapped counts."""

from __future__ import annotations

import math

import numpy as np

from basics.errors import InputError
from strobalance.stand.vibration.recording import swing_samples, without_outliers

# A sensor is frozen when one value lasts this many samples, this many of the signal's swings (a clipped crest lasts
# under one), and this many times as long as values usually do (a coarse or slow sensor repeats them).
FROZEN_SAMPLES, FROZEN_SWINGS, FROZEN_OVER_USUAL = 8, 1.5, 5

FEWEST_WRAPS = 6  # fewer leaps from one end of the range to the other are corrupt samples
LEAST_MODULUS = 2**8
SIMPLER = 2.0  # unwrapping must cut the signal's unpredictable part, or its whole spread, by this factor


def frozen_samples(values: np.ndarray) -> np.ndarray:
    """Where the sensor repeats one value, such as zero, for longer than the signal could."""
    lengths = np.diff(np.flatnonzero(np.diff(values, prepend=np.nan)), append=len(values))
    longest = max(FROZEN_SAMPLES, FROZEN_SWINGS * swing_samples(values), FROZEN_OVER_USUAL * np.quantile(lengths, 0.95))
    return np.repeat(lengths >= longest, lengths)


def unwrapped(values: np.ndarray, name: str, warnings: list[str]) -> np.ndarray:
    """Undo the wrap of signed counts that were logged as unsigned, or the reverse. Raises InputError if scaled."""
    far_out = values != without_outliers(values)
    # A few corrupt samples beyond the range would hide its ends.
    within = ~far_out | (far_out.sum() >= FEWEST_WRAPS / 2)
    levels = np.unique(values[within])
    gaps = np.diff(levels)
    if len(gaps) < 3 or not 0 < gaps.argmax() < len(gaps) - 1:
        return values
    upper, span = values > levels[gaps.argmax()], float(levels[-1] - levels[0])
    seam = 2 * float(np.sort(gaps)[-2])  # the joined ends may be as far apart as other neighbouring values
    modulus = 2 ** math.ceil(math.log2(span + 1))
    counts = modulus >= LEAST_MODULUS and modulus - span <= seam and not (levels % 1).any()
    from_zero = 0 <= levels[0] <= seam
    if np.count_nonzero(np.diff(upper)) < FEWEST_WRAPS or not (counts or from_zero):
        return values
    joined = values - upper * (modulus if counts else levels[-1] + levels[0])
    if counts:
        before, after = values[within], joined[within]
        if SIMPLER * after.std() > before.std() and SIMPLER * _forecast_error(after) > _forecast_error(before):
            return values
        warnings.append(
            f"The counts wrap round at {modulus}, as when signed numbers are logged as unsigned. They were unwrapped."
        )
        return joined
    # Scaled counts have no known modulus. Corrupt samples lie far apart, and wrapped ones close together.
    if SIMPLER**2 * np.ptp(joined) > span or np.ptp(values[upper]) > SIMPLER**2 * np.ptp(values[~upper]):
        return values
    raise InputError(
        f"{name}: the signal leaps between about 0 and {levels[-1]:g}, as when signed counts are read as unsigned and "
        "then scaled. Log the plain counts, or read them as signed numbers."
    )


def _forecast_error(values: np.ndarray) -> float:
    """The RMS error of the best linear forecast of a sample: the geometric mean of the spectrum, above the rounding."""
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2 / len(values)
    return math.exp(np.log(power + 1 / 12).mean() / 2)
