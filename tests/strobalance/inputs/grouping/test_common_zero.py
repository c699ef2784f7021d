"""Restarts and remounts of a rotor with no mark."""

from dataclasses import replace

import numpy as np
import pytest

import strobalance
from strobalance.inputs.grouping.common_zero import NEVER_TURNED, NO_NAMED_ZERO
from tests.strobalance.inputs.clips import DARK, clip
from tools.scenes import Rotor, Scene, render, save_photo, truth
from tools.sweeps.outcome import swept_set

STAINED = Rotor(marks=(), stains=16, stamp="MAX 11000")
SCENE = Scene(STAINED, width=640, height=496, fill=0.58, tilt_deg=8, loose_balls=0)
PLACES_DEG = [(47.3, 161.8), (55.0, 170.0), (41.0, 150.0), (60.0, 158.0), (44.0, 175.0)]


def photographed(folder, scenes):
    return [save_photo(scene, folder / f"run{number}.jpg") for number, scene in enumerate(scenes, 1)]


def starts(scene=SCENE, step_deg=77.0):
    return [replace(scene, balls_deg=(place,), phase_deg=step_deg * start) for start, place in enumerate(PLACES_DEG)]


def true_deviation_gmm(places_deg):
    sums = SCENE.rig().rows[0].moment_gmm * np.exp(1j * np.radians(places_deg)).sum(axis=1)
    return np.abs(sums - sums.mean()).mean()


@pytest.mark.slow
def test_accuracy_needs_no_mark_and_says_that_zero_has_no_name(tmp_path):
    result = strobalance.accuracy(photographed(tmp_path, starts()), rig=SCENE.rig())
    assert result.mean_deviation_gmm == pytest.approx(true_deviation_gmm(PLACES_DEG), abs=0.5)
    assert result.warnings == (NO_NAMED_ZERO,)
    assert all(run.unbalance.angle_deg is None for run in result.observations)
    strobalance.save(result, tmp_path / "out")
    assert 'id="portrait"' in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_measure_keeps_its_zero_straight_up(tmp_path):
    result = strobalance.measure(photographed(tmp_path, starts()), rig=SCENE.rig())
    for scene, run in zip(starts(), result.observations, strict=True):
        assert np.abs(truth(scene).errors_deg(run.balls)).max() < 0.5


@pytest.mark.slow
def test_spread_matches_the_disc_and_not_the_housing(tmp_path):
    mounts = enumerate(starts(step_deg=131.0))
    scenes = [replace(one, rotor=replace(STAINED, disc_turn_deg=72.0 * mount)) for mount, one in mounts]
    result = strobalance.spread(photographed(tmp_path, scenes), rig=SCENE.rig())
    from_disc_deg = np.add(PLACES_DEG, 72.0 * np.arange(5)[:, None])
    assert result.mean_deviation_gmm == pytest.approx(true_deviation_gmm(from_disc_deg), abs=1)
    assert result.disc_unbalance.angle_deg is None


def test_a_face_that_is_the_same_at_several_turns_is_refused(tmp_path):
    scenes = starts(replace(SCENE, rotor=Rotor(marks=(), screws=6, spotless=True)))
    assert "cannot be compared" in strobalance.accuracy(photographed(tmp_path, scenes), rig=SCENE.rig()).error


def test_a_rotor_that_never_turns_is_warned_of(tmp_path):
    assert NEVER_TURNED in strobalance.accuracy(photographed(tmp_path, starts(step_deg=0)), rig=SCENE.rig()).warnings


@pytest.mark.slow
def test_a_video_gives_runs_and_states_and_two_clips_share_their_zero(tmp_path):
    small = replace(SCENE, rotor=replace(STAINED, disc_radius_mm=None), width=400, height=304, fill=0.8)
    lit = [
        [render(replace(one, phase_deg=one.phase_deg + 50 * field)) for field in range(4)] * 2
        for one in starts(small)[:3]
    ]
    files = [clip(tmp_path / "a.avi", lit[0] + [DARK] * 8 + lit[1], False), clip(tmp_path / "b.avi", lit[2], False)]
    tracked = strobalance.track(files[0], rig=small.rig())
    assert [[stretch.state for stretch in run.states] for run in tracked.runs] == [["steady"]] * 2
    assert NO_NAMED_ZERO in tracked.warnings
    compared = strobalance.accuracy(files, rig=small.rig())
    assert compared.mean_deviation_gmm == pytest.approx(true_deviation_gmm(PLACES_DEG[:3]), abs=0.7)


def test_a_match_that_stays_with_the_camera_while_the_balls_do_not_is_refused(tmp_path):
    # No picture tells this from a plain rotor that is matched on a guard.
    scenes = [replace(SCENE, balls_deg=((40.0 + turn, 150.0 + turn),)) for turn in (0, 70, 190)]
    result = strobalance.accuracy(photographed(tmp_path, scenes), rig=SCENE.rig())
    assert [run.reason_code for run in result.observations] == ["matched_on_camera"] * 3


@pytest.mark.slow
def test_a_shaft_that_swings_with_a_camera_in_the_hand_gives_no_zero(tmp_path):
    # Each photo has its stains in other places, so that only the shaft is left to match.
    scenes = [replace(scene, rotor=replace(scene.rotor, texel_mm=None)) for scene in swept_set(4108)]
    result = strobalance.accuracy(photographed(tmp_path, scenes), rig=scenes[0].rig().model_copy(update={"marks": ()}))
    assert "matched_on_camera" in [run.reason_code for run in result.observations]
    assert not any(run.balls for run in result.observations)
