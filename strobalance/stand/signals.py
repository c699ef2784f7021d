"""The levels of one accelerometer recording: peak, RMS, and the component at the rotor's speed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from calib.errors import InputError

FEWEST_SAMPLES = 16
FEWEST_TURNS = 4  # in fewer, the rotor's line merges with the window's own lobe at zero
# A spectrum over this many turns tolerates a drift of 1 % within it. Longer recordings are averaged in pieces.
TURNS_PER_PIECE = 64
SAMPLES_PER_PIECE = 8192  # when the speed is unknown
PADDING = 8  # reads a line between two bins at most 0.3 % low
SPEED_DOUBT = 0.03  # a typed speed is sought this far either way: machines slow under load
LINE_OVER_FLOOR = 4.0  # noise alone rarely reaches this many times its median
LINE_SHARE = 0.01  # beside a line a hundred times higher, it may be that line's leakage
PULSE_TOLERANCE = 0.25  # a pulse interval further than this from the usual one holds a missed or false pulse
REGULAR_PULSE_SHARE = 0.8
LONGEST_GAP_STEPS = 10  # a longer break in the times is two recordings, or lost data
CLIPPED_SHARE = 0.01  # a sensor within its range does not sit at its extreme for this share of the samples...
CLIPPED_PILE_UP = 3  # ...nor this many times as often as at the next value


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    times_s: np.ndarray
    values: np.ndarray
    tacho: np.ndarray | None = None  # pulses of any height
    rpm: float | None = None  # from a column of speeds
    unit: str | None = None

    @property
    def step_s(self) -> float:
        return float(self.times_s[-1] - self.times_s[0]) / (len(self.times_s) - 1)


@dataclass(frozen=True, eq=False)
class Analysis:
    recording: Recording  # evenly sampled, with its mean removed
    peak: float
    rms: float
    rpm: float | None
    once_per_turn: float | None
    line_stands_out: bool
    frequencies_hz: np.ndarray
    amplitudes: np.ndarray
    warnings: tuple[str, ...]


def analyse(recording: Recording, rpm: float | None = None, pulses_per_turn: int = 1) -> Analysis:
    """Amplitudes are zero-to-peak, in the recording's unit. `rpm` overrides the recording's own speed."""
    warnings: list[str] = []
    _check(recording, warnings)
    centred = recording.values - recording.values.mean()
    even = _evenly_sampled(replace(recording, values=centred), warnings)
    pulses = _pulse_intervals(even, warnings)
    tacho_rpm = None if pulses is None else 60 / pulses_per_turn / float(pulses[1].mean())
    own_rpm = tacho_rpm or recording.rpm
    if rpm and own_rpm and abs(rpm / own_rpm - 1) > SPEED_DOUBT:
        warnings.append(
            f"The table gives {own_rpm:.0f} rpm, but --rpm {rpm:g} was used. Check it and --pulses-per-turn."
        )
    speed_hz = _usable_speed_hz(even, rpm or own_rpm, warnings)

    count = len(even.values)
    length = min(count, round(TURNS_PER_PIECE / speed_hz / even.step_s) if speed_hz else SAMPLES_PER_PIECE)
    starts = np.linspace(0, count - length, math.ceil(2 * (count - length) / length) + 1).astype(int)
    window = np.hanning(length)
    frequencies_hz = np.fft.rfftfreq(PADDING * length, even.step_s)
    amplitudes, lines = np.zeros_like(frequencies_hz), []
    for start in starts:
        piece = even.values[start : start + length]
        spectrum = 2 * np.abs(np.fft.rfft((piece - piece.mean()) * window, PADDING * length)) / window.sum()
        amplitudes += spectrum / len(starts)
        if speed_hz and pulses is not None and not rpm:
            inside_s = pulses[1][(pulses[0] >= even.times_s[start]) & (pulses[0] <= even.times_s[start + length - 1])]
            piece_hz = 1 / pulses_per_turn / inside_s.mean() if len(inside_s) else speed_hz
            lines.append(np.interp(piece_hz, frequencies_hz, spectrum))
        elif speed_hz:
            lines.append(spectrum[np.abs(frequencies_hz / speed_hz - 1) <= SPEED_DOUBT].max())

    line, stands_out = None, False
    if speed_hz:
        line = float(np.mean(lines))
        floor = np.median(amplitudes[np.abs(frequencies_hz / speed_hz - 1) <= 0.5])
        stands_out = line > max(LINE_OVER_FLOOR * floor, LINE_SHARE * amplitudes.max())
    return Analysis(
        recording=even,
        peak=float(np.abs(centred).max()),
        rms=float(centred.std()),
        rpm=rpm or own_rpm,
        once_per_turn=line,
        line_stands_out=bool(stands_out),
        frequencies_hz=frequencies_hz,
        amplitudes=amplitudes,
        warnings=tuple(f"{recording.name}: {warning}" for warning in warnings),
    )


def _check(recording: Recording, warnings: list[str]) -> None:
    name, values = recording.name, recording.values
    if len(values) < FEWEST_SAMPLES:
        raise InputError(f"{name} has {len(values)} samples. Record at least {FEWEST_SAMPLES}, over several turns.")
    _, counts = np.unique(values, return_counts=True)
    if len(counts) == 1:
        raise InputError(f"{name}: the signal never changes. Check the sensor, or choose another --column.")
    if any(
        end > max(2, CLIPPED_SHARE * len(values), CLIPPED_PILE_UP * beside)
        for end, beside in (counts[:2], counts[:-3:-1])
    ):
        warnings.append("The signal looks clipped, so its levels may be too low. Record with a wider range.")


def _evenly_sampled(recording: Recording, warnings: list[str]) -> Recording:
    times_s, step_s = recording.times_s, recording.step_s
    steps_s = np.diff(times_s)
    if step_s <= 0 or steps_s.min() < 0:
        raise InputError(
            f"{recording.name}: the time does not advance after {times_s[steps_s.argmin()]:g} s. "
            "Keep one recording in a table, in time order."
        )
    grid_s = np.linspace(times_s[0], times_s[-1], len(times_s))
    # Times printed with few digits stray from the grid by up to one digit, and may repeat.
    digit_s = steps_s[steps_s > 0].min()
    if np.abs(times_s - grid_s).max() <= 1.01 * digit_s:
        return replace(recording, times_s=grid_s)
    if steps_s.min() == 0 or steps_s.max() > LONGEST_GAP_STEPS * np.median(steps_s):
        where_s = times_s[steps_s.argmin() if steps_s.min() == 0 else steps_s.argmax()]
        raise InputError(
            f"{recording.name}: the time jumps or stands still after {where_s:g} s. Keep one unbroken stretch of it."
        )
    warnings.append("The samples are unevenly spaced, so the spectrum was taken from an interpolation of them.")
    tacho = None if recording.tacho is None else np.interp(grid_s, times_s, recording.tacho)
    return replace(recording, times_s=grid_s, values=np.interp(grid_s, times_s, recording.values), tacho=tacho)


def _pulse_intervals(recording: Recording, warnings: list[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """When each regular interval between tacho pulses begins, and how long it lasts."""
    tacho = recording.tacho
    if tacho is None:
        return None
    # Ignoring the middle third keeps a noisy edge from counting twice.
    third = np.ptp(tacho) / 3
    high = tacho > tacho.max() - third
    decided = np.flatnonzero(high | (tacho < tacho.min() + third))
    rises_s = recording.times_s[decided[1:][np.diff(high[decided].astype(int)) > 0]]
    intervals_s = np.diff(rises_s)
    if len(intervals_s) >= 2:
        usual_s = np.median(intervals_s)
        regular = np.abs(intervals_s - usual_s) <= max(PULSE_TOLERANCE * usual_s, 1.01 * recording.step_s)
        if regular.mean() >= REGULAR_PULSE_SHARE:
            return rises_s[:-1][regular], intervals_s[regular]
    warnings.append(
        "The tacho column has no regular pulses, so it gives no speed. Record at a steady speed, or give --rpm."
    )
    return None


def _usable_speed_hz(recording: Recording, rpm: float | None, warnings: list[str]) -> float | None:
    if not rpm:
        return None
    turns_per_sample = rpm / 60 * recording.step_s
    if turns_per_sample * (1 + SPEED_DOUBT) >= 0.5:
        warnings.append(
            f"{1 / recording.step_s:.4g} samples a second are too few to show {rpm:.0f} rpm. Record faster."
        )
    elif turns_per_sample * len(recording.values) < FEWEST_TURNS:
        warnings.append(f"It lasts under {FEWEST_TURNS} turns at {rpm:.0f} rpm. Record for longer.")
    else:
        return rpm / 60
    return None
