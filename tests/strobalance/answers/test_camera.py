"""The check of the user's camera, on rendered photos of a rigid rotor that is turned by hand."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from PIL import Image

import strobalance
from tests.strobalance.examples import answer, run_line
from tests.strobalance.inputs.clips import SCENE, clip, live
from tools.scenes import render, save_rig

SIXTHS_DEG = tuple(range(0, 360, 60))
rendered = cache(render)


def turned(folder, turns_deg=SIXTHS_DEG, slips_deg=None, scene=SCENE):
    """`slips_deg` move both balls, which the check cannot tell from an error of the camera."""
    folder.mkdir(parents=True, exist_ok=True)
    save_rig(scene, folder)
    for number, (turn_deg, slip_deg) in enumerate(zip(turns_deg, slips_deg or [0] * len(turns_deg), strict=True), 1):
        balls_deg = (tuple(angle_deg + slip_deg for angle_deg in scene.balls_deg[0]),)
        picture = rendered(replace(scene, phase_deg=scene.phase_deg + turn_deg, balls_deg=balls_deg))
        Image.fromarray(picture).save(folder / f"turn{number}.jpg", quality=92)
    return folder


def test_a_good_camera_holds_and_says_what_it_cannot_show(tmp_path):
    found = answer("check-camera", turned(tmp_path))
    assert (found["holds"], found["mirrored"]) == (True, False)
    angles_deg = np.array([[ball["angle_deg"] for ball in run["balls"]] for run in found["observations"]])
    assert found["error_deg"] == pytest.approx(math.sqrt(angles_deg.var(axis=0).mean()), abs=0.005)
    assert "the same at every turn" in run_line("check-camera", tmp_path).stdout


def test_an_error_larger_than_stated_stays_with_the_rig_and_widens_its_sigmas(tmp_path):
    turned(tmp_path, slips_deg=[1, -1] * 3)
    assert "was not checked" in run_line("measure", tmp_path / "turn1.jpg").stdout
    found = answer("check-camera --save", tmp_path)
    assert (found["holds"], found["error_deg"]) == (False, pytest.approx(1, abs=0.15))
    for ball in strobalance.measure(tmp_path / "turn1.jpg").observations[0].balls:
        assert ball.sigma_deg == pytest.approx(found["error_deg"], rel=0.2)
    assert f"{found['error_deg']:.2f}°" in run_line("measure", tmp_path / "turn1.jpg").stdout
    assert answer("check-camera", tmp_path)["sigma_deg"] == found["sigma_deg"]


def test_a_mirroring_camera_is_found_and_then_stops_a_cut(tmp_path):
    found = answer("check-camera --save", turned(tmp_path, scene=replace(SCENE, mirrored=True)))
    assert (found["holds"], found["mirrored"]) == (False, True)
    assert "mirrored" in answer("cut", tmp_path / "turn1.jpg")["doubts"]


@pytest.mark.parametrize(
    ("turns_deg", "words"),
    [((0, 60, 120), "needs 4 pictures"), ((0, 60, 120, 180), "not turned all round"), ((0, 120, 60, 240), "one way")],
)
def test_pictures_that_prove_nothing_give_no_verdict(tmp_path, turns_deg, words):
    found = answer("check-camera", turned(tmp_path, turns_deg), status=1)
    assert words in found["error"]
    assert not found["holds"]


@pytest.mark.slow
def test_a_clip_of_one_slow_turn_will_do(tmp_path):
    turns = [rendered(replace(SCENE, phase_deg=SCENE.phase_deg + turn_deg)) for turn_deg in range(0, 360, 30)]
    found = answer("check-camera", clip(tmp_path / "turn.avi", live([one for one in turns for _ in range(3)])))
    assert (found["holds"], found["mirrored"]) == (True, False)
