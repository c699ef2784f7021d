"""A balancer takes a sine from 5 to 1, and one of the two files has a fault. The figures must be the clean ones."""

import numpy as np
import pytest

from basics.errors import InputError
from strobalance.inputs.tables.accelerometer import read_recording
from strobalance.report.plots.stand import waveform_figure
from strobalance.stand.vibration.recording import Cause, Recording
from strobalance.stand.vibration.signals import analyse
from tests.strobalance.examples import answer

RPM, COUNT = 6600, 5000
TIMES_S = np.arange(COUNT) / 500
SINE = np.sin(2 * np.pi * RPM / 60 * TIMES_S)
NOISE = np.random.default_rng(3).normal(0, 0.1, COUNT)
PLACES = np.arange(COUNT)


def signal(amplitude, running=1.0):
    return 9.81 + amplitude * running * SINE + NOISE


def put(amplitude, where, value):
    values = signal(amplitude)
    values[where] = value
    return values


def tap(at_s, height, fade_s=0.02):
    since_s = (TIMES_S - at_s).clip(0)
    return (at_s <= TIMES_S) * height * np.exp(-since_s / fade_s) * np.cos(2 * np.pi * 173 * since_s)


def saved(path, values, times_s=TIMES_S):
    np.savetxt(path, np.column_stack([times_s, values]), "%.10g", ",", header="t_s,accel", comments="")
    return path


def analysed(tmp_path, values, times_s=TIMES_S, rpm=RPM):
    return analyse(read_recording(saved(tmp_path / "a.csv", values, times_s))[0], rpm)


def assert_true_efficiencies(document):
    assert document["efficiency_pct"] == pytest.approx(74, abs=3)
    assert document["rms_efficiency_pct"] == pytest.approx(79.8, abs=0.5)
    assert document["once_per_turn_efficiency_pct"] == pytest.approx(80, abs=0.5)


FAULTS = {
    "one corrupt sample": (Cause.STRAY, lambda a: put(a, 1234, 32767)),
    "a small corrupt sample": (Cause.STRAY, lambda a: put(a, 1234, 9.81 + 1.6 * a)),
    "a corrupt first sample": (Cause.STRAY, lambda a: put(a, 0, 0)),
    "many corrupt samples": (Cause.STRAY, lambda a: put(a, PLACES[:60] ** 3 % COUNT, 50 + 7 * PLACES[:60])),
    "a mark for failed readings": (Cause.STRAY, lambda a: put(a, slice(7, None, 64), -999)),
    "a tap": (Cause.STRAY, lambda a: signal(a) + tap(3, 4 * a)),
    "three taps": (Cause.STRAY, lambda a: signal(a) + tap(2, 4 * a) + tap(5, 9 * a) + tap(8, 5 * a)),
    "a long knock": (Cause.UNSTEADY, lambda a: signal(a) + tap(3, 10 * a, 0.2)),
    "zeros to the end": (Cause.FROZEN, lambda a: put(a, slice(1000, None), 0)),
    "the last value held": (Cause.FROZEN, lambda a: put(a, slice(2000, 3000), signal(a)[1999])),
    "zeros now and then": (Cause.FROZEN, lambda a: put(a, PLACES % 500 > 450, 0)),
    "off for most of it": (Cause.UNSTEADY, lambda a: signal(a, TIMES_S > 7)),
    "off at the end": (Cause.UNSTEADY, lambda a: signal(a, TIMES_S < 9)),
    "off in the middle": (Cause.UNSTEADY, lambda a: signal(a, np.abs(TIMES_S - 5) > 2)),
    "resonances": (
        Cause.UNSTEADY,
        lambda a: signal(a, np.interp(TIMES_S, [1, 2, 2.5, 3.5, 8, 8.5, 9.5], [0, 1, 4, 1, 1, 3, 0])),
    ),
    "balls that settle": (Cause.UNSTEADY, lambda a: signal(a, 1 + 4 * np.exp(-2 * (TIMES_S - 2).clip(0)))),
}


@pytest.mark.slow
@pytest.mark.parametrize("faulty", ["without", "with"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_left_out_and_told(tmp_path, fault, faulty):
    cause, spoilt = FAULTS[fault]
    files = [
        saved(tmp_path / f"{name}.csv", (spoilt if name == faulty else signal)(amplitude))
        for name, amplitude in (("without", 5), ("with", 1))
    ]
    document = answer(f"stand vibration --rpm {RPM}", *files)
    assert_true_efficiencies(document)
    assert cause in {part["cause"] for part in document[f"{faulty}_balancer"]["left_out"]}
    assert any("Left out" in warning for warning in document["warnings"])
    assert all(f"{faulty}.csv" in warning for warning in document["warnings"])


def test_a_machine_that_is_off_is_told_with_no_speed_and_despite_hum(tmp_path):
    analysis = analysed(tmp_path, signal(5, TIMES_S > 7) + 0.2 * np.sin(2 * np.pi * 50 * TIMES_S), rpm=None)
    assert analysis.rms == pytest.approx(5 / np.sqrt(2), rel=0.01)
    assert analysis.left_out[0].end_s == pytest.approx(7, abs=0.3)


def test_a_machine_that_beats_is_not_taken_for_a_disturbance_of_the_silence(tmp_path):
    beats = (TIMES_S > 6) * (1 + 0.6 * np.sin(2 * np.pi * 1.5 * TIMES_S))
    assert analysed(tmp_path, signal(5, beats)).rms == pytest.approx(signal(5, beats)[3000:].std(), rel=0.02)


def test_a_second_steady_level_is_named(tmp_path):
    analysis = analysed(tmp_path, signal(np.where(TIMES_S < 3, 5, 1)))
    assert analysis.once_per_turn == pytest.approx(1, rel=0.01)
    assert "also ran steadily from 0 to" in analysis.warnings[0]


def test_a_run_up_alone_is_warned_of(tmp_path):
    assert "never holds steady" in analysed(tmp_path, 1.1 ** (4 * TIMES_S) * SINE).warnings[0]


@pytest.mark.parametrize("kept", [0, 2, 6, 7], ids="{} letters".format)
def test_a_last_line_cut_anywhere(tmp_path, kept):
    path = saved(tmp_path / "without.csv", np.round(512 + 40 * (signal(5) - 9.81)))
    path.write_text(path.read_text() + "10.00,512"[:kept])
    after = saved(tmp_path / "with.csv", np.round(512 + 40 * (signal(1) - 9.81)))
    document = answer(f"stand vibration --rpm {RPM}", path, after)
    assert_true_efficiencies(document)
    assert len(document["warnings"]) == (kept > 0)


@pytest.mark.parametrize(
    ("bits", "scale", "offset"),
    [(16, 400, 0), (16, 5500, 0), (16, 400, 1900), (12, 100, -50), (8, 20, 0), (32, 1e4, 0)],
)
def test_signed_counts_logged_as_unsigned_are_unwrapped(tmp_path, bits, scale, offset):
    counts = np.round(offset + scale * (signal(5) - 9.81))
    analysis = analysed(tmp_path, counts % 2**bits)
    assert (analysis.peak, analysis.rms) == pytest.approx((np.abs(counts - counts.mean()).max(), counts.std()))
    assert f"wrap round at {2**bits}" in analysis.warnings[0]


def test_a_corrupt_sample_does_not_hide_the_wrapping(tmp_path):
    counts = np.round(400 * (signal(5) - 9.81)) % 65536
    counts[700] = 6_553_512
    assert analysed(tmp_path, counts).once_per_turn == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize("per_count", [1 / 16384, 0.061])
def test_wrapped_counts_that_were_scaled_are_refused(tmp_path, per_count):
    values = np.round(400 * (signal(5) - 9.81)) % 65536 * per_count
    with pytest.raises(InputError, match="read as unsigned"):
        analysed(tmp_path, values.round(0 if per_count > 0.01 else 4))


@pytest.mark.parametrize(
    "kept",
    [PLACES % 100 < 92, PLACES % 256 < 180, np.abs(TIMES_S - 5) > 1, NOISE > -0.12],
    ids=["short stalls", "long stalls", "one pause", "lost samples"],
)
def test_samples_count_at_their_true_times_when_the_logger_stalls(tmp_path, kept):
    analysis = analysed(tmp_path, signal(5)[kept], TIMES_S[kept])
    assert analysis.once_per_turn == pytest.approx(5, rel=0.01)
    assert "stalled" in analysis.warnings[0]
    tacho = (RPM / 60 * TIMES_S + 0.01) % 1 < 0.5
    by_tacho = analyse(Recording("a.csv", TIMES_S, signal(5), tacho * 1.0).only(kept))
    assert (by_tacho.rpm, by_tacho.once_per_turn) == pytest.approx((RPM, 5), rel=0.01)


LATE_S = np.random.default_rng(5).uniform(0, 0.0018, COUNT)
STALLED_S = np.arange(COUNT) / 2000 + PLACES // 300 * 0.0137


@pytest.mark.parametrize(
    ("true_s", "stamps_s"),
    [
        (TIMES_S + LATE_S, TIMES_S + LATE_S),
        (TIMES_S, TIMES_S + LATE_S),
        (TIMES_S, TIMES_S[PLACES // 20 * 20]),
        (TIMES_S, np.floor(TIMES_S + 0.3)),
        (STALLED_S, STALLED_S.round(3)),
    ],
    ids=["uneven samples", "late stamps", "bursts", "whole seconds", "stalls in rounded stamps"],
)
def test_the_timing_is_the_one_that_the_signal_bears_out(tmp_path, true_s, stamps_s):
    analysis = analysed(tmp_path, 5 * np.sin(2 * np.pi * RPM / 60 * true_s) + NOISE, stamps_s)
    assert analysis.once_per_turn == pytest.approx(5, rel=0.01)


@pytest.mark.parametrize(
    "values",
    [
        signal(0),
        signal(5, 1 + 0.8 * np.sin(2 * np.pi * 0.5 * TIMES_S)),
        signal(5, 1 + 0.02 * TIMES_S),
        signal(1) + sum(tap(at_s, 12 + 3 * np.sin(at_s), 0.01) for at_s in np.arange(0.1, 10, 0.3)),
        signal(1) + sum(tap(at_s, 12, 0.01) for at_s in np.random.default_rng(1).uniform(0, 10, 40)),
        np.round(signal(1)),
        np.round(512 + 95 * (signal(5) - 9.81)),
        np.repeat(signal(5)[:500], 10),
    ],
    ids=["noise", "beats", "drift", "knocks", "rattle", "coarse", "a 10-bit range filled", "a slow sensor"],
)
def test_a_machines_own_ways_are_kept_whole(tmp_path, values):
    analysis = analysed(tmp_path, values)
    assert (analysis.peak, analysis.rms) == pytest.approx((np.abs(values - values.mean()).max(), values.std()))
    assert analysis.warnings == ()


def test_a_corrupt_sample_among_the_machines_knocks(tmp_path):
    values = signal(1) + sum(tap(at_s, 12, 0.01) for at_s in np.arange(0.1, 10, 0.3))
    analysis = analysed(tmp_path, np.where(PLACES == 2100, 99, values))
    assert [(part.start_s, part.samples) for part in analysis.left_out] == [(pytest.approx(4.2), 1)]


def test_the_plot_shows_what_was_left_out(tmp_path):
    before, after = analysed(tmp_path, put(5, 1000, 32767)), analysed(tmp_path, put(1, slice(3000, None), 0))
    upper, lower = waveform_figure(before, after).axes
    (cross,) = (line for line in upper.lines if line.get_marker() == "x")
    assert list(cross.get_xdata()) == pytest.approx([2])
    assert upper.get_ylim()[1] < 2 * before.peak
    assert lower.collections[0].get_paths()[0].get_extents().intervalx == pytest.approx([6, 10], abs=0.01)
