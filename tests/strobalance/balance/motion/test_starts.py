"""Runs, times and speeds of starts that follow the equations of motion."""

import cmath
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from basics.angles import gap_deg
from strobalance.balance.motion.machine.phases import Phase
from strobalance.balance.motion.reasons import Unsettled
from strobalance.balance.motion.runs import find_runs
from tools.scenes.starts import Grinder, simulate
from tools.sweeps.starts import filmings, scene_of

ON_S, OFF_S, END_S = 1.2, 7.5, 11.5
# Four free balls have many balanced places, and sway between them when the speed wanders much.
GRINDERS = {
    "two balls": {"soft_start_s": 1.0},
    "fixed partitions": {"way": -1, "unbalance_gmm": cmath.rect(100, 1.0)},
    "free partitions": {"rpm": 11000},
    "four balls": {"way": -1, "wander": 0.0005},
    "two rows": {"rpm": 8000, "wander": 0.0005},
}


@cache
def simulated(balancer):
    return simulate(Grinder(scene_of(balancer), **GRINDERS[balancer]), [(ON_S, OFF_S)], END_S)


def filmed(balancer, filming="whole", frame_rate=25):
    return filmings(simulated(balancer), [(ON_S, OFF_S)], frame_rate)[filming]


def motion_in(series, balancer):
    return find_runs(series, scene_of(balancer).rig())


def error_deg(start, balancer):
    return np.abs(gap_deg(np.array(start.steady.angle_deg), simulated(balancer).settled(ON_S, OFF_S)[1])).max()


@pytest.mark.slow
@pytest.mark.parametrize("balancer", GRINDERS)
def test_the_simulated_balls_cancel_the_unbalance(balancer):
    truth, rig = simulated(balancer), scene_of(balancer).rig()
    moments_gmm = [rig.rows[row].moment_gmm for row in rig.ball_rows]
    cancelled_gmm = -np.exp(1j * np.radians(truth.settled(ON_S, OFF_S)[1])) @ moments_gmm
    assert cancelled_gmm == pytest.approx(truth.grinder.unbalance_gmm, rel=0.1)


@pytest.mark.parametrize("filming", ["whole", "late", "exact", "fired"])
@pytest.mark.parametrize("balancer", GRINDERS)
def test_a_start_is_one_run_however_it_is_filmed(balancer, filming):
    (start,) = motion_in(filmed(balancer, filming), balancer).starts
    assert error_deg(start, balancer) < 2
    assert start.steady.settled_s - ON_S == pytest.approx(simulated(balancer).settled(ON_S, OFF_S)[0], abs=0.3)
    assert start.start_s < start.caught_up_s <= start.steady.settled_s
    assert start.on_seen == (filming != "exact" and (balancer, filming) != ("two balls", "fired"))
    assert start.start_s == pytest.approx(ON_S, abs=0.2 if start.on_seen else 1)
    assert (start.rpm is not None) == (filming == "whole")


@pytest.mark.parametrize("frame_rate", [25, 60])
@pytest.mark.parametrize("balancer", GRINDERS)
def test_a_run_down_to_rest_gives_the_speed_and_direction(balancer, frame_rate):
    truth, series = simulated(balancer), filmed(balancer, frame_rate=frame_rate)
    motion = motion_in(series, balancer)
    (start,) = motion.starts
    assert (start.rpm, start.way) == (pytest.approx(truth.grinder.rpm, rel=0.015), truth.grinder.way)
    true_rpm = np.abs(np.gradient(truth.mark_deg, truth.time_s)) / 6
    assert start.run_down_s == pytest.approx(truth.time_s[true_rpm > 1][-1] - OFF_S, abs=0.2)
    assert np.nanmedian(np.abs(motion.rpm - np.interp(series.time_s, truth.time_s, true_rpm))) < 100
    phases = motion.phase[np.searchsorted(series.time_s, [0.5, ON_S + 0.4, OFF_S - 0.5, OFF_S + 1, END_S - 0.3])]
    assert phases.tolist() == [Phase.REST, Phase.SPEEDING_UP, Phase.HOLD, Phase.SLOWING_DOWN, Phase.REST]


def speed_in_spite_of_losses(seed):
    random, series = np.random.default_rng(seed), filmed("free partitions")
    from_s = random.uniform(OFF_S - 0.5, OFF_S + 2.5)
    series = series[(series.time_s < from_s) | (series.time_s > from_s + random.uniform(0.05, 0.5))]
    series = replace(series, flash=series.flash - seed % 3 * (series.time_s > from_s))
    (start,) = motion_in(series, "free partitions").starts
    return start.rpm


def test_lost_fields_and_miscounted_flashes_never_give_a_wrong_speed():
    given = list(filter(None, map(speed_in_spite_of_losses, range(12))))
    assert given == pytest.approx([11000] * 5, rel=0.03)


@pytest.mark.parametrize("filming", ["whole", "fired"])
def test_a_strobe_that_comes_on_late_has_not_seen_the_start(filming):
    series = filmed("two balls", filming)
    series = series[series.time_s > ON_S + 1.2]
    (start,) = motion_in(replace(series, dark_before=series.dark_before & False), "two balls").starts
    assert not start.on_seen
    assert error_deg(start, "two balls") < 1


@pytest.mark.parametrize("filming", ["whole", "fired"])
@pytest.mark.parametrize(
    "span_s", [(ON_S + 0.1, ON_S + 0.4), (0, ON_S + 0.5), (OFF_S + 0.2, OFF_S + 1.2), (OFF_S + 0.2, END_S)], ids=str
)
def test_balls_that_lean_on_their_partitions_are_no_run(filming, span_s):
    series = filmed("fixed partitions", filming)
    motion = motion_in(series[(series.time_s > span_s[0]) & (series.time_s < span_s[1])], "fixed partitions")
    assert not any(start.steady for start in motion.starts)


@pytest.mark.parametrize("filming", ["whole", "fired"])
def test_a_balanced_rotor_that_leaves_the_balls_on_their_partitions_is_a_run(filming):
    balanced = simulate(Grinder(scene_of("fixed partitions"), 0j), [(ON_S, 9)], 10)
    (start,) = motion_in(filmings(balanced, [(ON_S, 9)])[filming], "fixed partitions").starts
    assert gap_deg(np.array(start.steady.angle_deg), balanced.settled(ON_S, 9)[1]) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("early_s", [0.3, -2])
def test_a_frozen_picture_is_not_steady_balls(early_s):
    series = filmed("free partitions")
    settled_s = ON_S + simulated("free partitions").settled(ON_S, OFF_S)[0]
    last = int(np.searchsorted(series.time_s, settled_s - early_s))
    shown = series[np.minimum(np.arange(len(series)), last)]
    frozen = replace(shown, time_s=series.time_s, flash=series.flash, repeated=np.arange(len(series)) > last)
    motion = motion_in(frozen, "free partitions")
    (start,) = motion.starts
    assert "froze" in motion.warnings[0]
    assert start.unsettled.kind is Unsettled.FROZEN if early_s > 0 else error_deg(start, "free partitions") < 1


@pytest.mark.parametrize("filming", ["whole", "fired"])
def test_a_camera_that_repeats_each_frame_has_not_frozen(filming):
    series = filmed("free partitions", filming)
    tripled = series[np.repeat(np.arange(len(series)), 3)]
    copy = np.arange(len(tripled)) % 3
    flash = np.cumsum(np.diff(tripled.flash, prepend=-1) + (copy > 0))
    tripled = replace(tripled, time_s=tripled.time_s + copy / 75, repeated=copy > 0, flash=flash)
    motion = motion_in(replace(tripled, dark_before=tripled.dark_before & (copy == 0)), "free partitions")
    (start,) = motion.starts
    assert (error_deg(start, "free partitions"), motion.warnings) == (pytest.approx(0, abs=1), ())


@pytest.mark.parametrize("run_up_s", [0.15, 0.3])
def test_a_rotor_that_matches_a_free_strobe_exactly_is_not_at_rest(run_up_s):
    truth = simulate(Grinder(scene_of("two balls"), wander=0, run_up_s=run_up_s), [(ON_S, OFF_S)], OFF_S + 1)
    (start,) = motion_in(filmings(truth, [(ON_S, OFF_S)])["late"], "two balls").starts
    assert start.steady.settled_s - start.start_s == pytest.approx(truth.settled(ON_S, OFF_S)[0], abs=0.3)
