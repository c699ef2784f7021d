from dataclasses import replace

import numpy as np
import pytest

from basics.errors import InputError, UsageError
from strobalance.stand.vibration.efficiency import compare_amplitudes, compare_recordings
from strobalance.stand.vibration.recording import Recording
from strobalance.stand.vibration.signals import analyse


def record(amplitude, rpm=7310.0, seconds=0.5, rate_hz=4000.0, gear=0.0, drift=0.0, times_s=None, pulses=1):
    """A rotor's line on an offset, with a gear's line above it and a little noise."""
    rng = np.random.default_rng(1)
    times_s = np.arange(int(seconds * rate_hz)) / rate_hz if times_s is None else times_s
    turns = rpm / 60 * times_s * (1 + drift * (times_s / times_s[-1] - 1) / 2)
    values = 9.81 + amplitude * np.sin(2 * np.pi * turns + 1) + gear * np.sin(2 * np.pi * 3.7 * turns)
    tacho = 5.0 * (turns * pulses % 1 < 0.2) + rng.normal(0, 0.2, len(turns))
    return Recording("a.csv", times_s, values + rng.normal(0, 0.003, len(turns)), tacho)


def test_published_efficiency():
    assert compare_amplitudes(7, 4.41).efficiency_pct == pytest.approx(37)


@pytest.mark.parametrize(
    ("pair", "name"), [((0, 1), "WITHOUT"), ((np.inf, 1), "WITHOUT"), ((7, -1), "WITH "), ((7, np.nan), "WITH ")]
)
def test_impossible_amplitudes_are_named(pair, name):
    with pytest.raises(UsageError, match=name):
        compare_amplitudes(*pair)


def test_three_efficiencies_when_the_highest_line_is_not_the_rotors():
    result = compare_recordings(analyse(record(4, gear=6)), analyse(record(1, gear=6)))
    assert result.efficiency_pct == pytest.approx(30, abs=0.5)
    assert result.rms_efficiency_pct == pytest.approx(100 * (1 - np.sqrt(37 / 52)), abs=0.2)
    assert result.once_per_turn_efficiency_pct == pytest.approx(75, abs=0.2)
    assert result.warnings == ()


@pytest.mark.parametrize("seed", range(12))
def test_the_line_is_read_wherever_it_falls_between_bins(seed):
    rng = np.random.default_rng(seed)
    rpm, pulses = rng.uniform(3000, 13000), seed % 2 + 1
    recording = record(2.5, rpm, seconds=rng.uniform(0.2, 2), rate_hz=10_000, gear=5, pulses=pulses)
    by_tacho = analyse(recording, pulses_per_turn=pulses)
    assert by_tacho.rpm == pytest.approx(rpm, rel=0.002)
    assert by_tacho.once_per_turn == pytest.approx(2.5, rel=0.01)
    by_typed_speed = analyse(replace(recording, tacho=None), rpm=rpm * rng.uniform(0.975, 1.025))
    assert by_typed_speed.once_per_turn == pytest.approx(2.5, rel=0.01)


@pytest.mark.parametrize("rpm", [None, 7310])
def test_a_drifting_speed_does_not_smear_the_line(rpm):
    assert analyse(record(2.5, seconds=10, drift=0.04), rpm).once_per_turn == pytest.approx(2.5, rel=0.01)


def test_missed_and_false_pulses_leave_the_speed():
    recording = record(2.5)
    recording.tacho[300:380] = 0
    recording.tacho[1003] = 5
    assert analyse(recording).rpm == pytest.approx(7310, rel=0.002)


def test_times_rounded_to_milliseconds_read_the_same():
    recording = record(2.5)
    analysis = analyse(replace(recording, times_s=recording.times_s.round(3)))
    assert (analysis.once_per_turn, analysis.warnings) == (pytest.approx(2.5, rel=0.01), ())


def test_uneven_samples_count_at_their_own_times():
    times_s = np.cumsum(np.repeat([2e-4, 3e-4], 1000))
    analysis = analyse(record(2.5, times_s=times_s))
    assert analysis.once_per_turn == pytest.approx(2.5, rel=0.01)
    assert "unevenly" in analysis.warnings[0]


@pytest.mark.parametrize(
    ("recording", "rpm", "warning"),
    [
        (replace(record(4), tacho=None), None, "needs the speed"),
        (replace(record(4), tacho=np.zeros(2000)), None, "no regular pulses"),
        (replace(record(4), tacho=np.random.default_rng(0).normal(7310, 5, 2000)), None, "no regular pulses"),
        (record(4, rate_hz=200), 7310, "too few to show"),
        (record(4, seconds=0.02), 7310, "under 4 turns"),
    ],
)
def test_without_a_usable_speed_there_is_no_once_per_turn_figure(recording, rpm, warning):
    result = compare_recordings(analyse(recording, rpm), analyse(recording, rpm))
    assert (result.once_per_turn_efficiency_pct, result.efficiency_pct) == (None, 0)
    assert warning in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("before", "after", "rpm", "warning"),
    [
        (record(1), record(4), None, "greater with the balancer"),
        (record(4), record(1, rpm=6500), None, "speeds differ"),
        (record(4), record(1), 9000, "no line stands out"),
        (record(4), record(1), 9000, "but --rpm 9000 was used"),
        (replace(record(4), values=record(4).values.clip(max=12)), record(1), None, "clipped"),
    ],
)
def test_doubtful_comparisons_are_warned_about(before, after, rpm, warning):
    assert warning in " ".join(compare_recordings(analyse(before, rpm), analyse(after, rpm)).warnings)


@pytest.mark.parametrize(
    ("recording", "message"),
    [
        (record(4, seconds=0.002), "8 samples"),
        (replace(record(4), values=np.ones(2000)), "never changes"),
        (replace(record(4), times_s=np.tile(np.arange(1000) / 4000, 2)), "does not advance after 0.24975"),
        (replace(record(4), times_s=np.r_[0:1000, 5000:6000] / 4000), "jumps or stands still after 0.24975"),
    ],
)
def test_broken_recordings_are_refused(recording, message):
    with pytest.raises(InputError, match=message):
        analyse(recording)


def test_recordings_in_different_units_are_refused():
    with pytest.raises(InputError, match="one unit"):
        compare_recordings(analyse(replace(record(4), unit="g")), analyse(replace(record(1), unit="m/s²")))
