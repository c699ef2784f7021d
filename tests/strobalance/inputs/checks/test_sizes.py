"""The rig's ball and rim against rendered pictures."""

from dataclasses import replace

import pytest

from calib.rig import Rig
from strobalance.inputs.checks.sizes import seen_rim_mm, size_misfit
from tests.vision.looks import reading_of
from tools.scenes import Race, Rotor, Scene
from vision.measurement import Reading, Sizes

BARE = Scene(Rotor(disc_radius_mm=None, chamfer_mm=0.6), width=640, height=496, fill=0.7, tilt_deg=14, loose_balls=0)
ON_DISC = replace(BARE, rotor=Rotor(races=(Race(27.0, 11.113),), face_height_mm=6.6, finish="brass"), rig_error_mm=0.3)


def typed(scene, housing=(), **row):
    keys = scene.rig().model_dump()
    keys["rows"][0].update(row)
    keys["housing"].update(housing)
    return Rig.model_validate(keys)


def judged(scene, rig):
    reading = reading_of(scene, rig)
    assert reading.ok, reading.reason
    return size_misfit(rig, [reading]), seen_rim_mm(rig, [reading])


@pytest.mark.parametrize("scene", [BARE, ON_DISC])
def test_a_right_rig_is_left_in_peace(scene):
    assert judged(scene, scene.rig()) == (None, None)


@pytest.mark.parametrize(
    ("scene", "typed_mm", "way"), [(BARE, 10.319, "smaller"), (BARE, 8.731, "larger"), (ON_DISC, 11.906, "smaller")]
)
def test_a_ball_one_size_off_is_a_doubt(scene, typed_mm, way):
    misfit, rim_mm = judged(scene, typed(scene, ball_diameter_mm=typed_mm))
    assert misfit.sure
    assert f"balls look {way} than the rig's {typed_mm} mm" in misfit.check
    assert rim_mm is None


@pytest.mark.parametrize(("scene", "typed_mm"), [(BARE, 42.5), (BARE, 76.0), (ON_DISC, 41.0), (BARE, 35.0)])
def test_a_wrong_rim_is_a_doubt_and_only_a_smaller_one_is_given(scene, typed_mm):
    misfit, rim_mm = judged(scene, typed(scene, {"radius_mm": typed_mm}))
    assert misfit.sure
    assert f"not the rig's {2 * typed_mm:g} mm" in misfit.check
    assert rim_mm == (pytest.approx(38.0, abs=0.7) if typed_mm > 38 else None)


def test_one_picture_does_not_outvote_another_and_estimates_are_not_checked():
    rig = BARE.rig()
    right, wrong = Reading(sizes=Sizes(rim_mm=38.0)), Reading(sizes=Sizes(rim_mm=34.0))
    assert seen_rim_mm(rig, [wrong, right]) is None
    assert seen_rim_mm(rig, [wrong, right, wrong, Reading()]) == 34.0
    assert size_misfit(typed(BARE, radius_estimated=True), [wrong]) is None
