"""What a set of photos can do that one alone cannot, and what it must not do."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.vision.looks import angles_deg, click, kind_of, read_set, reading_of, restarts, rgb_of, worst_error_deg
from tools.scenes import Mark, Rotor, Scene, truth, with_fault
from vision.measurement import Guide
from vision.media.picture import Picture
from vision.photos import LEARNT_PHOTOS
from vision.reasons import Reason

USED = Rotor(stains=12, stamp="N 14", screws=6, heads="slot", marks=(Mark("black", shape="stroke"),))
SCENE = Scene(USED, width=640, height=496, fill=0.7, tilt_deg=12, loose_balls=0)
TWINS = restarts(with_fault(SCENE, "second mark"))


def worst_deg(scenes, readings):
    return max(map(worst_error_deg, scenes, readings))


KINDS = {
    "black stroke, slotted screws": SCENE,
    "black blob, drilled holes": replace(
        SCENE, rotor=replace(USED, heads="hole", marks=(Mark("black", shape="blob"),))
    ),
    "white on brass, warm lamp": replace(
        SCENE, rotor=replace(USED, finish="brass", marks=(Mark("white"),)), warmth=0.25
    ),
    "on the hub": replace(SCENE, rotor=replace(USED, marks=(Mark("black", radius_mm=16),))),
    "dull balls, ring lamp": replace(SCENE, rotor=replace(USED, ball_finish="dull"), lamp_kind="ring"),
    "brass balls, two lamps": replace(SCENE, rotor=replace(USED, ball_finish="brass"), lamp_kind="two", lamp_deg=20),
    "white balls under a lip": replace(SCENE, rotor=replace(USED, ball_finish="white ceramic", lip=0.2)),
    "worn balls that touch": replace(SCENE, rotor=replace(USED, ball_finish="worn"), balls_deg=((100.0, 120.4),)),
    "least rig file": replace(SCENE, rotor=replace(USED, stains=0), rig_detail="minimal", rig_error_mm=0.3),
}


@pytest.mark.slow
@pytest.mark.parametrize("scene", KINDS.values(), ids=KINDS)
def test_each_kind_of_mark_ball_and_lamp_is_read(scene):
    scenes = restarts(scene, 3)
    readings, portrait = read_set(scenes)
    assert worst_deg(scenes, readings) < 0.7
    assert len(portrait.members) == 3


def test_results_do_not_depend_on_the_order():
    scenes = restarts(SCENE)
    assert list(map(angles_deg, read_set(scenes)[0])) == list(map(angles_deg, read_set(scenes[::-1])[0][::-1]))


@pytest.mark.slow
def test_a_large_set_keeps_only_a_few_faces():
    scenes = restarts(replace(SCENE, width=480, height=360), LEARNT_PHOTOS + 2)
    readings, portrait = read_set(scenes)
    assert worst_deg(scenes, readings) < 0.7
    assert len(portrait.faces) == LEARNT_PHOTOS


@pytest.mark.slow
def test_a_hand_held_camera_a_fresh_cut_and_a_turned_disc_do_not_spoil_the_match():
    rotors = [replace(USED, flat=(150.0, 0.8 * cut), disc_turn_deg=90.0 * cut) for cut in range(4)]
    scenes = restarts(SCENE, rotor=rotors, tilt_deg=(5, 21, 12, 17), tilt_towards_deg=(0, 100, 200, 300))
    readings, portrait = read_set(scenes)
    assert worst_deg(scenes, readings) < 0.5
    assert len(portrait.members) == 4


def test_two_things_that_could_be_the_mark_are_both_shown():
    for scene, reading in zip(TWINS, read_set(TWINS)[0], strict=True):
        mark = truth(scene).marks[0]
        assert kind_of(reading) is Reason.TWO_MARKS
        assert len(reading.rivals) == 2
        assert min(np.hypot(one.x_px - mark.x_px, one.y_px - mark.y_px) for one in reading.rivals) < 2


def test_one_click_a_little_off_serves_the_whole_set():
    readings, _ = read_set(TWINS, guides={2: click(TWINS[2], 3, 2)})
    assert worst_deg(TWINS, readings) < 0.4
    assert [reading.manual for reading in readings] == [False, False, True, False]


def test_a_click_snaps_to_a_mark_that_is_no_paint():
    scenes = restarts(replace(SCENE, rotor=replace(USED, screws=0, marks=(Mark("black", shape="dot", size_mm=0.9),))))
    assert worst_deg(scenes, read_set(scenes, guides={0: click(scenes[0], 3, 0)})[0]) < 0.4


def test_a_rim_placed_in_one_photo_tells_the_others_which_rotor_is_meant():
    scenes = restarts(replace(SCENE, fill=0.6), 3)
    other = cv2.resize(rgb_of(with_fault(replace(SCENE, fill=0.85, tilt_deg=2), "no flash")), (640, 496))
    pictures = [Picture.from_rgb(np.hstack([other, rgb_of(scene), other])) for scene in scenes]
    rim = reading_of(scenes[0]).view.image_from_rotor(38, [10, 100, 200, 290], 5.8) + np.array([640, 0])
    readings, _ = read_set(pictures, SCENE.rig(), {0: Guide(rim=tuple(map(tuple, rim)))})
    assert worst_deg(scenes, readings) < 1


def test_well_placed_points_read_a_picture_that_is_too_poor_by_itself():
    scene = replace(SCENE, tilt_deg=24, lamp_deg=45, blur_deg=14, defocus_px=3)
    balls = tuple((0, ball.x_px, ball.y_px) for ball in truth(scene).balls)
    assert not reading_of(scene).ok
    assert worst_error_deg(scene, reading_of(scene, guide=replace(click(scene, 0, 0), balls=balls))) < 2


def test_a_photo_of_another_balancer_is_rejected():
    other = replace(SCENE, rotor=replace(USED, seed=5, screws=4, heads="hole", stamp="", finish="brass"))
    readings, _ = read_set([*restarts(SCENE), other])
    assert list(map(kind_of, readings)) == [None] * 4 + [Reason.STRANGER]
    assert reading_of(other).ok


def test_a_photo_without_the_plain_mark_of_its_set_is_rejected():
    readings, _ = read_set([*restarts(SCENE), with_fault(SCENE, "no mark")])
    assert [reading.ok for reading in readings] == [True] * 4 + [False]


def test_a_set_narrows_the_heights_that_the_rig_file_lacks():
    scenes = restarts(replace(SCENE, tilt_deg=22, rig_detail="no heights"))
    together, alone = read_set(scenes)[0], map(reading_of, scenes)
    assert sum(np.trace(one.covariance) for one in together) < 0.9 * sum(np.trace(one.covariance) for one in alone)


@pytest.mark.slow
@pytest.mark.parametrize("stored_width", [768, 720], ids=["stretched to 4:3", "as stored"])
def test_stills_from_a_bt601_camcorder_are_read_at_their_true_shape(stored_width):
    scenes = restarts(replace(SCENE, width=786, height=576, tilt_deg=4), 3)
    stills = [
        Picture.from_rgb(cv2.resize(rgb_of(one), (stored_width, 576), interpolation=cv2.INTER_AREA)) for one in scenes
    ]
    readings, _ = read_set(stills, SCENE.rig())
    assert worst_deg(scenes, readings) < 0.5
    assert readings[0].view.lens.stretch == pytest.approx(stored_width / 786, abs=0.002)
