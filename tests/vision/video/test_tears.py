"""A seam that does not show in the pictures shows in the readings."""

import math
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import strobalance
from tests.vision.looks import rgb_of
from tools.scenes import save_clip, save_rig
from tools.scenes.shutter import filmed
from tools.sweeps.phones import FAST_IN_STEP, HALF, filming_of, judged, phases_deg, phone_scene
from vision.measurement import Ball, SeenMark
from vision.video.tears import Tears

FIELDS = np.arange(72)
BALLS_DEG = np.array([110.0, 165.0])
TURNS = {
    "sways": lambda at: 12 * np.sin(at / 2),
    "slips": lambda at: 9.0 * at,
    "slips back": lambda at: -14.0 * at,
}


def place_px(bearing_deg, radius_px):
    return 400 + radius_px * math.sin(math.radians(bearing_deg)), 300 - radius_px * math.cos(math.radians(bearing_deg))


def rejected(turns_deg, angles_deg, upright=False):
    tears, order = Tears(), slice(None, None, -1 if upright else 1)
    width, height = (800, 600)[order]
    for at, turn_deg, own in zip(FIELDS, turns_deg, angles_deg, strict=True):
        balls = [Ball(0, angle % 360, 0.2, *place_px(turn_deg + angle, 170)[order]) for angle in own]
        marks = [SeenMark(0, *place_px(turn_deg, 220)[order])]
        tears.add(
            SimpleNamespace(width=width, height=height, seams=None, time_s=at / 30),
            SimpleNamespace(ok=True, reason=None, balls=balls, marks=marks, zero_bearing_deg=turn_deg),
        )
    tears.finish()
    return np.isin(FIELDS / 30, list(tears.torn_s))


@pytest.mark.parametrize("upright", [False, True])
@pytest.mark.parametrize("lag", [0.5, 1, -1])
@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
def test_fields_whose_ball_and_mark_are_of_two_flashes_are_found(turn, lag, upright):
    def seen_deg(angle_deg):
        below = np.cos(np.radians(turn(FIELDS) + angle_deg)) < 0
        return turn(FIELDS + lag * below) + angle_deg

    angles_deg = np.transpose([seen_deg(ball) - seen_deg(0) for ball in BALLS_DEG])
    errors_deg = np.abs(angles_deg - BALLS_DEG).max(axis=1)
    torn = rejected(seen_deg(0), angles_deg + np.random.default_rng(1).normal(0, 0.15, angles_deg.shape), upright)
    assert torn[errors_deg > 2].all()


@pytest.mark.slow
@pytest.mark.parametrize("turn", TURNS.values(), ids=TURNS)
def test_balls_that_really_shake_creep_or_settle_seldom_lose_a_field(turn):
    rng, at, lost = np.random.default_rng(2), FIELDS[:, None], []
    for _ in range(20):
        fading_deg = rng.uniform(-40, 40, 2) * np.exp(-at / rng.uniform(5, 30))
        for moves_deg in (rng.normal(0, 2, at.shape), fading_deg, fading_deg * np.cos(at * rng.uniform(0.1, 1.5))):
            lost.append(rejected(turn(FIELDS), BALLS_DEG + moves_deg + rng.normal(0, 0.15, (len(at), 2))))
    assert np.mean(lost) < 0.02


def test_balls_that_creep_while_the_rotor_gathers_speed_lose_no_field():
    """Both die away alike, so the balls seem to lag by just the rotor's turn."""
    rates_deg = 12 * np.exp(-FIELDS / 30)
    assert not rejected(np.cumsum(rates_deg), BALLS_DEG + rates_deg[:, None]).any()


def test_fields_in_which_the_rotor_stood_still_are_kept_beside_torn_ones():
    def turn(at):
        return 12 * np.sin(np.minimum(at, 44) / 2)

    swing_deg = (turn(FIELDS + 0.5) - turn(FIELDS))[:, None]
    torn = rejected(turn(FIELDS), BALLS_DEG + swing_deg)
    assert torn[np.abs(swing_deg[:, 0]) > 1].all()
    assert not torn[46:].any()


@pytest.mark.slow
def test_a_strobe_at_twice_the_frame_rate_leaves_no_wrong_frame_on_a_plain_rotor(tmp_path):
    seed = 211  # three of its seven balls lie beyond the seam, and seem to swing by 8°
    scene, filming = phone_scene(seed), replace(filming_of(seed, FAST_IN_STEP, HALF), frames=30)
    save_rig(scene, tmp_path)
    flashes = [rgb_of(replace(scene, phase_deg=scene.phase_deg + turn_deg)) for turn_deg in phases_deg(seed)[:12]]
    file = save_clip(filmed(flashes, filming), tmp_path / "VID_0001.mp4", "libx264", 30, preset="veryfast")
    result = strobalance.track(file)
    assert judged(scene, result) == ("none", 0, 0)
    assert Counter(field.reason_code for field in result.observations).most_common(1)[0][0] == "banded"
