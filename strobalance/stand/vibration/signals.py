"""The levels of one accelerometer recording: peak, RMS, and the component at the rotor's speed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from basics.errors import InputError
from basics.messages import Phrase, joined, option
from strobalance.options import refusal
from strobalance.stand.vibration.recording import Cause, LeftOut, Recording, runs_of
from strobalance.stand.vibration.sensor_faults import frozen_samples, unwrapped
from strobalance.stand.vibration.spectrum import SPEED_SLACK, Spectrum, mean_spectrum, piece_spectra
from strobalance.stand.vibration.steady import unsteady_samples
from strobalance.stand.vibration.strays import stray_samples
from strobalance.stand.vibration.timing import STALL_STEPS, true_times_s

FEWEST_SAMPLES = 16
FEWEST_TURNS = 4  # in fewer, the rotor's line merges with the window's own lobe at zero
PULSE_TOLERANCE = 0.25  # a pulse interval further than this from the usual one holds a missed or false pulse
REGULAR_PULSE_SHARE = 0.8
CLIPPED_SHARE = 0.01  # a sensor within its range does not sit at its extreme for this share of the samples...
CLIPPED_PILE_UP = 3  # ...nor this many times as often as at the next value
PLACES_NAMED = 3

_WHY = {
    Cause.FROZEN: "the signal stands still there, as when the sensor hangs. Check its wiring",
    Cause.UNSTEADY: "the vibration is not at its steady level there, as when the machine is off, starts or is touched",
    Cause.STRAY: "far outside the rest of the signal, as from a tap or a corrupt line",
}


@dataclass(frozen=True, eq=False)
class Analysis:
    recording: Recording  # every sample at its true time, less the mean of those that were used
    used: np.ndarray  # which of them the figures count
    left_out: tuple[LeftOut, ...]
    peak: float
    rms: float
    rpm: float | None
    once_per_turn: float | None
    line_stands_out: bool
    frequencies_hz: np.ndarray
    amplitudes: np.ndarray
    warnings: tuple[str, ...]


def analyse(
    recording: Recording, rpm: float | None = None, pulses_per_turn: int = 1, m_s2_per_count: float | None = None
) -> Analysis:
    """The levels, zero-to-peak in the recording's unit. `rpm` overrides its speed. Raises InputError if unusable."""
    warnings: list[str] = []
    whole, used, left_out = _screened(recording, rpm, pulses_per_turn, warnings)
    whole = replace(whole, values=whole.values - whole.values[used].mean())
    if m_s2_per_count:  # only now, since wrapped counts can be mended only while they are whole numbers
        if whole.unit not in (None, "counts", "V", "mV"):
            raise refusal("m_s2_per_count", f"is for counts, and {whole.name} is in {whole.unit}. Leave it out.")
        whole = replace(whole, values=whole.values * m_s2_per_count, unit="m/s²")
    steady, step_s = whole.only(used), whole.step_s
    _warn_if_clipped(steady.values, warnings)
    pulses = _pulse_intervals(steady, step_s, warnings)
    own_rpm = _own_rpm(steady, pulses, pulses_per_turn)
    if rpm and own_rpm and abs(rpm / own_rpm - 1) > SPEED_SLACK:
        words = "The table gives {own:.0f} rpm, but {rpm} {given:g} was used. Check it and {pulses}."
        warnings.append(Phrase(words, own=own_rpm, rpm=option("rpm"), given=rpm, pulses=option("pulses_per_turn")))
    speed_hz = _usable_speed_hz(steady, step_s, rpm or own_rpm, warnings)

    pieces = list(piece_spectra(steady, step_s, speed_hz))
    spectrum, line = mean_spectrum(pieces), None
    if speed_hz:
        lines = [_line(piece, speed_hz, None if rpm else pulses, pulses_per_turn) for piece in pieces]
        line = float(np.average(lines, weights=[piece.weight for piece in pieces]))
    return Analysis(
        recording=whole,
        used=used,
        left_out=left_out,
        peak=float(np.abs(steady.values).max()),
        rms=float(steady.values.std()),
        rpm=rpm or own_rpm,
        once_per_turn=line,
        line_stands_out=bool(speed_hz and line and spectrum.stands_out(line, speed_hz)),
        frequencies_hz=spectrum.frequencies_hz,
        amplitudes=spectrum.amplitudes,
        warnings=tuple(joined(": ", (recording.name, warning)) for warning in warnings),
    )


def _screened(
    recording: Recording, rpm: float | None, pulses_per_turn: int, warnings: list[str]
) -> tuple[Recording, np.ndarray, tuple[LeftOut, ...]]:
    """The recording with true times and counts, which of its samples to use, and why not the others."""
    name, values = recording.name, recording.values.astype(float)
    if len(values) < FEWEST_SAMPLES:
        raise InputError(f"{name} has {len(values)} samples. Record at least {FEWEST_SAMPLES}, over several turns.")
    used = np.ones(len(values), bool)
    marks: dict[Cause, np.ndarray] = {}

    def leave_out(cause: Cause, among_used: np.ndarray) -> None:
        marks[cause] = np.zeros_like(used)
        marks[cause][used] = among_used
        used[marks[cause]] = False
        if used.sum() < FEWEST_SAMPLES or np.ptp(values[used]) == 0:
            but = "" if used.all() else ", but for a few samples"
            words = "{name}: the signal never changes{but}. Check the sensor, or choose another {column}."
            raise InputError(Phrase(words, name=name, but=but, column=option("column")))

    leave_out(Cause.FROZEN, frozen_samples(values))
    values[used] = unwrapped(values[used], name, warnings)
    recording = replace(recording, values=values)
    recording = replace(recording, times_s=true_times_s(recording, used, warnings))
    live, step_s = recording.only(used), recording.step_s
    rough_rpm = rpm or _own_rpm(live, _pulse_intervals(live, step_s, []), pulses_per_turn)
    rough_hz = _usable_speed_hz(live, step_s, rough_rpm, [])
    leave_out(Cause.UNSTEADY, unsteady_samples(live, rough_hz, recording.times_s[0], warnings))
    leave_out(Cause.STRAY, stray_samples(values[used], step_s))

    left_out, elapsed_s = [], (recording.times_s - recording.times_s[0]).tolist()
    for cause, marked in marks.items():
        runs = runs_of(marked).tolist()
        if parts := [LeftOut(cause, elapsed_s[start], elapsed_s[stop - 1], stop - start) for start, stop in runs]:
            warnings.append(_left_out_warning(parts, len(values)))
            left_out += parts
    return recording, used, tuple(sorted(left_out, key=lambda part: part.start_s))


def _left_out_warning(parts: list[LeftOut], total: int) -> str:
    places = [
        f"at {part.start_s:.3f} s" if part.samples == 1 else f"from {part.start_s:.3f} to {part.end_s:.3f} s"
        for part in parts[:PLACES_NAMED]
    ]
    more = f" and {len(parts) - len(places)} more" if len(parts) > len(places) else ""
    count = sum(part.samples for part in parts)
    return f"Left out {count} of {total} samples, {', '.join(places)}{more}: {_WHY[parts[0].cause]}."


def _warn_if_clipped(values: np.ndarray, warnings: list[str]) -> None:
    _, counts = np.unique(values, return_counts=True)
    if len(counts) > 1 and any(
        end > max(2, CLIPPED_SHARE * len(values), CLIPPED_PILE_UP * beside)
        for end, beside in (counts[:2], counts[:-3:-1])
    ):
        warnings.append("The signal looks clipped, so its levels may be too low. Record with a wider range.")


def _line(
    piece: Spectrum, speed_hz: float, pulses: tuple[np.ndarray, np.ndarray] | None, pulses_per_turn: int
) -> float:
    if pulses is None or piece.uneven:  # holes among the pulses make their speed inexact
        return piece.highest_near(speed_hz)
    inside_s = pulses[1][(pulses[0] >= piece.start_s) & (pulses[0] <= piece.end_s)]
    piece_hz = 1 / pulses_per_turn / inside_s.mean() if len(inside_s) else speed_hz
    return float(np.interp(piece_hz, piece.frequencies_hz, piece.amplitudes))


def _own_rpm(recording: Recording, pulses: tuple[np.ndarray, np.ndarray] | None, pulses_per_turn: int) -> float | None:
    return recording.rpm if pulses is None else 60 / pulses_per_turn / float(pulses[1].mean())


def _pulse_intervals(recording: Recording, step_s: float, warnings: list[str]) -> tuple[np.ndarray, np.ndarray] | None:
    """When each regular interval between tacho pulses begins, and how long it lasts."""
    tacho = recording.tacho
    if tacho is None:
        return None
    # Ignoring the middle third keeps a noisy edge from counting twice.
    third = np.ptp(tacho) / 3
    high = tacho > tacho.max() - third
    decided = np.flatnonzero(high | (tacho < tacho.min() + third))
    rises = decided[1:][np.diff(high[decided].astype(int)) > 0]
    # A pulse that rose during a hole in the samples is seen late.
    rises_s = recording.times_s[rises]
    on_time = rises_s - recording.times_s[rises - 1] <= STALL_STEPS * step_s
    intervals_s, rises_s = np.diff(rises_s[on_time]), rises_s[on_time][:-1]
    holes = np.cumsum(np.diff(recording.times_s, prepend=recording.times_s[0]) > STALL_STEPS * step_s)
    unbroken = np.diff(holes[rises[on_time]]) == 0
    if unbroken.sum() >= 2 and (usual_s := np.median(intervals_s[unbroken])) > 0:
        tolerance_s = max(PULSE_TOLERANCE * usual_s, 1.01 * step_s)
        # An interval with a hole may hide whole turns. Leaving it out would favour the short intervals.
        turns = np.where(unbroken, 1, np.rint(intervals_s / usual_s).clip(1))
        regular = (np.abs(intervals_s - turns * usual_s) <= tolerance_s) & (turns <= 1 / PULSE_TOLERANCE)
        if regular[unbroken].mean() >= REGULAR_PULSE_SHARE:
            repeats = turns[regular].astype(int)
            return np.repeat(rises_s[regular], repeats), np.repeat((intervals_s / turns)[regular], repeats)
    warnings.append(
        Phrase(
            "The tacho column has no regular pulses, so it gives no speed. Record at a steady speed, or give {rpm}.",
            rpm=option("rpm"),
        )
    )
    return None


def _usable_speed_hz(recording: Recording, step_s: float, rpm: float | None, warnings: list[str]) -> float | None:
    if not rpm:
        return None
    turns_per_sample = rpm / 60 * step_s
    if turns_per_sample * (1 + SPEED_SLACK) >= 0.5:
        warnings.append(f"{1 / step_s:.4g} samples a second are too few to show {rpm:.0f} rpm. Record faster.")
    elif turns_per_sample * len(recording.values) < FEWEST_TURNS:
        warnings.append(f"It lasts under {FEWEST_TURNS} turns at {rpm:.0f} rpm. Record for longer.")
    else:
        return rpm / 60
    return None
