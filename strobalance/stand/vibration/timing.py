"""When the samples were taken. A logger's stamps may be exact, rounded, or written on a sample's late arrival."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from basics.errors import InputError
from basics.messages import ending_in
from strobalance.stand.vibration.recording import Recording, resolution, without_outliers
from strobalance.stand.vibration.spectrum import TURNS_PER_PIECE, piece_spectra

STALL_STEPS = 1.6  # nearer to two steps than to one, so a sample is missing
SAMPLES_PER_TICK = 8  # a clock slower than this tells the time only where it ticks
# A less likely timing must make the spectrum's lines this much higher to be chosen. The second figure is for even steps
# that lie far from the stamps.
SHARPER, FAR_SHARPER = 1.01, 1.1
FAR_SHARE = 0.01  # of the recording's length
TRIAL_SAMPLES, TRIAL_PIECE_SAMPLES = 30_000, 1024  # enough to compare timings, and quick


def true_times_s(recording: Recording, live: np.ndarray, warnings: list[str]) -> np.ndarray:
    """The stamps, or even steps if those make the lines of the `live` samples sharper: wrong times smear a line."""
    _require_one_recording(recording)
    stamps_s = recording.times_s
    even_s, digit_s = _evened(stamps_s), resolution(stamps_s)
    off_s = np.abs(stamps_s - even_s).max()
    if off_s <= 0.01 * digit_s:
        return even_s
    steps_s = np.diff(stamps_s)
    rounding_s = digit_s if digit_s < 0.99 * recording.step_s or steps_s.min() == 0 else 0
    stalls = np.flatnonzero(steps_s > max(STALL_STEPS * recording.step_s, recording.step_s + 1.01 * rounding_s))
    # Times printed with few digits stray from even steps by up to one digit, and may repeat.
    rounded = off_s <= 1.01 * digit_s
    far = off_s > FAR_SHARE * (stamps_s[-1] - stamps_s[0])
    if rounded:
        timings = [even_s, stamps_s] if np.median(steps_s) > 0 else [even_s]
    else:
        between_s = _evened_between(stamps_s, stalls)
        # No two samples are taken at once, so stamps that repeat are the less likely.
        timings = [stamps_s, between_s] if steps_s.min() > 0 else [between_s, stamps_s]
        # Stamps that never stray far from even steps may be only late, and what looks like a stall is then none.
        timings.insert(int(steps_s.min() > 0) if off_s <= STALL_STEPS * recording.step_s else 2, even_s)
    best_s, best = even_s, 0.0
    for times_s in timings:
        margin = FAR_SHARPER if far and times_s is even_s else SHARPER
        if (sharpness := _sharpness(replace(recording, times_s=times_s).only(live))) > margin * best:
            best_s, best = times_s, sharpness
    if best_s is not even_s:
        lost_s = float((steps_s[stalls] - recording.step_s).sum())
        lost = f" ({lost_s:.3g} s are missing where the logger stalled)" if len(stalls) else ""
        warnings.append(f"The samples are unevenly spaced{lost}, so each was used at its own time.")
    elif not rounded:
        warnings.append("The times are unevenly spaced, but the signal shows even sampling, so even steps were used.")
    return best_s


def _require_one_recording(recording: Recording) -> None:
    times_s = recording.times_s
    steps_s, span_s = np.diff(times_s), times_s[-1] - times_s[0]
    if span_s <= 0 or steps_s.min() < 0:
        raise InputError(
            f"{recording.name}: the time does not advance after {times_s[steps_s.argmin()]:g} s. "
            "Keep one recording in a table, in time order."
        )
    if steps_s.max() > span_s / 2:
        raise InputError(
            ending_in(
                f"{recording.name}: the time jumps or stands still after {times_s[steps_s.argmax()]:g} s. "
                "Keep one unbroken stretch of it, or give ",
                "rate_hz",
            )
        )


def _evened(stamps_s: np.ndarray) -> np.ndarray:
    ticks = np.flatnonzero(np.diff(stamps_s)) + 1
    if 2 <= len(ticks) <= len(stamps_s) / SAMPLES_PER_TICK:
        line = np.polyfit(ticks, stamps_s[ticks] - stamps_s[0], 1)
        return stamps_s[0] + np.polyval(line, np.arange(len(stamps_s)))
    return np.linspace(stamps_s[0], stamps_s[-1], len(stamps_s))


def _evened_between(stamps_s: np.ndarray, stalls: np.ndarray) -> np.ndarray:
    """A straight line through the stamps from each stall to the next."""
    places = np.arange(len(stamps_s))
    parts = np.searchsorted(stalls, places)

    def means(values: np.ndarray) -> np.ndarray:
        return (np.bincount(parts, values) / np.bincount(parts))[parts]

    along, since_s = places - means(places), stamps_s - stamps_s[0]
    steps_s = means(along * since_s) / np.maximum(means(along**2), 0.25)
    return stamps_s[0] + np.maximum.accumulate(means(since_s) + steps_s * along)


def _sharpness(recording: Recording) -> float:
    """The height of the highest line, in the middle of the recording."""
    spare = max(len(recording.values) - TRIAL_SAMPLES, 0) // 2
    trial = recording.only(np.arange(spare, len(recording.values) - spare))
    step_s = trial.step_s
    if step_s <= 0:
        return 0.0
    trial = replace(trial, values=without_outliers(trial.values))
    piece_s = max(TRIAL_PIECE_SAMPLES * step_s, 0.5)
    heights, weights = [], []
    for piece in piece_spectra(trial, step_s, TURNS_PER_PIECE / piece_s):
        # The lowest frequencies hold the sensor's drift, which looks the same under any timing.
        heights.append(piece.amplitudes[piece.frequencies_hz > 4 / piece_s].max(initial=0))
        weights.append(piece.weight)
    return float(np.average(heights, weights=weights)) if weights else 0.0
