"""Amplitude spectra of samples at their true times, which may be uneven and have holes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from strobalance.stand.vibration.recording import Recording

# A spectrum over this many turns tolerates a drift of 1 % within it. Longer recordings are averaged in pieces.
TURNS_PER_PIECE = 64
SAMPLES_PER_PIECE = 8192  # when the speed is unknown
PADDING = 8  # reads a line between two bins at most 0.3 % low
SPEED_SLACK = 0.03  # a typed speed is sought this far either way: machines slow under load
LINE_OVER_FLOOR = 4.0  # noise alone rarely reaches this many times its median
LINE_SHARE = 0.01  # beside a line a hundred times higher, it may be that line's leakage
LONGEST_HOLE_PIECES = 0.25  # over a longer hole, the rotor may not have kept its phase
MOST_LEAK = 0.5  # with more leakage, as near 0 Hz, a line cannot be told from its negative frequency
SERIES_ERROR = 1e-4


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequencies_hz: np.ndarray
    amplitudes: np.ndarray
    start_s: float
    end_s: float
    weight: float  # how much of the recording it stands for
    uneven: bool = False

    @property
    def highest_hz(self) -> float:
        return float(self.frequencies_hz[1 + self.amplitudes[1:].argmax()])

    def highest_near(self, speed_hz: float) -> float:
        off = np.abs(self.frequencies_hz / speed_hz - 1)
        return float(self.amplitudes[off <= max(SPEED_SLACK, off.min())].max())

    def stands_out(self, amplitude: float, at_hz: float) -> bool:
        off = np.abs(self.frequencies_hz / at_hz - 1)
        floor = np.median(self.amplitudes[off <= max(0.5, off.min())])
        return bool(amplitude > max(LINE_OVER_FLOOR * floor, LINE_SHARE * self.amplitudes.max()))


def piece_spectra(recording: Recording, step_s: float, speed_hz: float | None) -> Iterator[Spectrum]:
    """Hann-windowed spectra of pieces that overlap by half, all at the same frequencies."""
    places = (recording.times_s - recording.times_s[0]) / step_s
    wanted = max(round(TURNS_PER_PIECE / speed_hz / step_s), TURNS_PER_PIECE) if speed_hz else SAMPLES_PER_PIECE
    breaks = np.flatnonzero(np.diff(places) > LONGEST_HOLE_PIECES * wanted) + 1
    stretches = [(part[0], round(part[-1] - part[0]) + 1) for part in np.split(places, breaks)]
    longest = max(3, min(wanted, max(count for _, count in stretches)))
    frequencies_hz = np.fft.rfftfreq(PADDING * longest, step_s)
    for origin, count in stretches:
        length = max(3, min(count, longest))
        if 2 * length < longest:  # its lines would be broad, and add little
            continue
        spare = max(count - length, 0)
        for start in origin + np.linspace(0, spare, math.ceil(2 * spare / length) + 1).astype(int):
            first, stop = np.searchsorted(places, [start - 0.5, start + length - 0.5])
            inside, values = places[first:stop] - start, recording.values[first:stop]
            # A piece may have samples only at its ends, where the window is zero.
            window = np.maximum(np.sin(np.pi * inside / (length - 1)) ** 2, 1e-12)
            if weight := float(window.sum()):
                sums = _fourier_sums(inside, (values - values.mean()) * window, PADDING * longest)
                uneven = len(inside) != length or np.abs(inside - np.arange(length)).max() > SERIES_ERROR
                if uneven:
                    sums = _without_mirror(sums, _fourier_sums(2 * inside, window / weight, PADDING * longest))
                times_s = recording.times_s[[first, stop - 1]]
                yield Spectrum(frequencies_hz, 2 * np.abs(sums) / weight, times_s[0], times_s[1], weight, bool(uneven))


def mean_spectrum(pieces: list[Spectrum]) -> Spectrum:
    weight = sum(piece.weight for piece in pieces)
    amplitudes = np.zeros_like(pieces[0].amplitudes)
    for piece in pieces:
        amplitudes += piece.amplitudes * piece.weight / weight
    return Spectrum(pieces[0].frequencies_hz, amplitudes, pieces[0].start_s, pieces[-1].end_s, weight)


def _without_mirror(sums: np.ndarray, leaks: np.ndarray) -> np.ndarray:
    """Remove the leak from a sine's negative frequency that holes cause. The result is the least-squares fit."""
    leaks = np.where(np.abs(leaks) < MOST_LEAK, leaks, 0)
    return (sums - leaks * sums.conj()) / (1 - np.abs(leaks) ** 2)


def _fourier_sums(places: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """Σ value·exp(−iω·place), by FFTs of a Taylor series in each sample's offset from the nearest whole place.

    Even samples need one term. Interpolating instead would flatten the crests, and a direct sum is far too slow.
    """
    nearest = np.rint(places).astype(int).clip(0)
    offsets = places - nearest
    turning = -2j * np.pi * np.fft.rfftfreq(size)
    sums, order, bound = np.zeros_like(turning), 0, 1.0
    while bound > SERIES_ERROR:
        sums += (
            turning**order / math.factorial(order) * np.fft.rfft(np.bincount(nearest, values * offsets**order), size)
        )
        order += 1
        bound *= np.pi * np.abs(offsets).max() / order
    return sums
