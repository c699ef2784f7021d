from dataclasses import replace

import cv2
import numpy as np
import pytest

import vision.track
from tests.vision.looks import angles_deg, click, kind_of, picture_of, rgb_of, worst_error_deg
from tools.scenes import Mark, Rotor, Scene, truth, with_fault
from vision.measurement import Guide, SeenMark
from vision.media.picture import Picture
from vision.reasons import Reason
from vision.track import Tracker

SCENE = Scene(Rotor(disc_radius_mm=None), width=480, height=360, fill=0.7, tilt_deg=10, loose_balls=0)
DARK = Picture.from_rgb(np.full((360, 480, 3), 5, np.uint8))


@pytest.fixture
def searches(monkeypatch):
    calls, learn_reader = [], vision.track.learn_reader
    monkeypatch.setattr(vision.track, "learn_reader", lambda *arguments: calls.append(1) or learn_reader(*arguments))
    return calls


def read_all(scenes, rig=None, **more):
    pictures = (scene if isinstance(scene, Picture) else picture_of(scene) for scene in scenes)
    return [reading for _, reading in Tracker(rig or SCENE.rig(), **more).read(pictures)]


@pytest.mark.slow
@pytest.mark.parametrize("jump", [{"tilt_deg": 14}, {"tilt_towards_deg": 225}, {"roll_deg": 8}, {"fill": 0.725}])
def test_the_fields_just_after_a_jump_of_the_camera_are_right(jump):
    moved = replace(SCENE, **jump)
    readings = read_all([SCENE] * (vision.track.AHEAD_FIELDS + 2) + [moved] * 3)[-3:]
    assert max(worst_error_deg(moved, reading) for reading in readings) < 0.5


def test_a_shaking_camera_is_followed_without_searching_again(searches):
    rng = np.random.default_rng(3)
    scenes = [
        replace(SCENE, off_centre=tuple(rng.uniform(-0.015, 0.015, 2)), tilt_deg=10 + 0.03 * i, phase_deg=37.0 * i)
        for i in range(10)
    ]
    assert max(map(worst_error_deg, scenes, read_all(scenes))) < 0.4
    assert len(searches) == 1


def test_the_first_picture_after_darkness_or_a_cut_is_read(searches):
    moved = replace(SCENE, off_centre=(0.15, 0.05), fill=0.6, tilt_deg=22, tilt_towards_deg=20)
    readings = read_all([DARK] * 30 + [SCENE] + [DARK] * 100 + [SCENE, moved])
    assert [index for index, reading in enumerate(readings) if reading.ok] == [30, 131, 132]
    assert worst_error_deg(moved, readings[-1]) < 0.5
    assert len(searches) <= 4


@pytest.mark.parametrize("blur_px", [2.5, 7])
def test_a_stretch_out_of_focus_at_the_start_costs_only_itself(blur_px):
    blurred = Picture.from_rgb(cv2.GaussianBlur(rgb_of(SCENE), (0, 0), blur_px))
    (sharp,), readings = read_all([SCENE]), read_all([blurred] * 70 + [SCENE] * 5)[-3:]
    assert max(worst_error_deg(SCENE, reading) for reading in readings) < 0.4
    assert max(reading.sigma_deg for reading in readings) < 1.3 * sharp.sigma_deg


def test_a_fast_bunch_keeps_its_order_through_the_zero():
    places = [(300.0 + 50 * i, 321.0 + 50 * i) for i in range(4)]
    readings = read_all([replace(SCENE, balls_deg=((first % 360, second % 360),)) for first, second in places])
    assert np.array([angles_deg(reading) for reading in readings]) == pytest.approx(np.mod(places, 360), abs=0.5)


def test_a_slowly_moving_ball_is_not_held_back():
    scenes = [replace(SCENE, balls_deg=((47.3 + 0.8 * i, 161.8),)) for i in range(5)]
    assert max(map(worst_error_deg, scenes, read_all(scenes))) < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["no flash", "double flash", "no mark", "hidden ball", "no rotor"])
def test_a_faulty_picture_among_good_ones_is_rejected(fault):
    readings = read_all([SCENE] * 3 + [with_fault(SCENE, fault), SCENE])
    assert [reading.ok for reading in readings] == [True, True, True, False, True]


def test_a_second_mark_that_comes_into_a_known_face_does_not_mislead():
    scenes = [SCENE] * 3 + [with_fault(SCENE, "second mark"), SCENE]
    assert max(map(worst_error_deg, scenes, read_all(scenes))) < 0.4


SLOTTED = Rotor(finish="brass", disc_radius_mm=None, screws=6, heads="slot", marks=(Mark("black", shape="stroke"),))


def turning(scene, count=12, step_deg=31.0):
    return [replace(scene, phase_deg=scene.phase_deg + step_deg * field) for field in range(count)]


def test_a_marker_line_among_slotted_screws_is_followed(searches):
    scenes = turning(replace(SCENE, rotor=SLOTTED))
    assert max(map(worst_error_deg, scenes, read_all(scenes, scenes[0].rig()))) < 0.5
    assert len(searches) == 1


def test_a_locked_strobe_is_followed_into_a_start_at_another_turn():
    scenes = [replace(SCENE, glare=0.3, phase_deg=phase_deg) for phase_deg in [71.4] * 24 + [200.0] * 4]
    assert max(map(worst_error_deg, scenes, read_all(scenes))) < 0.5


@pytest.mark.slow
def test_a_click_in_one_field_settles_the_mark_in_all():
    scenes = turning(with_fault(SCENE, "second mark"), 6)
    assert not any(reading.ok for reading in read_all(scenes))
    mark = truth(scenes[3]).marks[0]
    taught = [(picture_of(scenes[3]), Guide(marks=(SeenMark(0, mark.x_px + 2, mark.y_px - 2),)))]
    assert max(map(worst_error_deg, scenes, read_all(scenes, taught=taught))) < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("stated", "reason"), [(3, Reason.TOO_FEW_BALLS), (1, Reason.TOO_MANY_BALLS)])
def test_a_clicked_mark_does_not_hide_a_wrong_count_of_balls(stated, reason):
    scenes = turning(replace(SCENE, stated_balls=stated), 4)
    readings = read_all(scenes, scenes[0].rig(), taught=[(picture_of(scenes[1]), click(scenes[1]))])
    assert list(map(kind_of, readings)) == [reason] * 4


def test_a_field_that_contradicts_both_sides_is_rejected():
    jumped = replace(SCENE, balls_deg=((47.3, 190.0),))
    readings = read_all([SCENE] * 3 + [jumped] + [SCENE] * 2 + [jumped] * 3)
    assert list(map(kind_of, readings)) == [None] * 3 + [Reason.CONTRADICTED] + [None] * 5


def test_a_turn_that_jumps_alone_is_rejected_when_no_ball_vouches_for_it():
    places = [(10.0, 31.0), (80.0, 150.0), (215.0, 300.0), (100.0, 260.0), (20.0, 95.0)]
    scenes = [replace(SCENE, balls_deg=(place,)) for place in places]
    scenes[3] = replace(scenes[3], phase_deg=SCENE.phase_deg + 90)
    assert [reading.ok for reading in read_all(scenes)] == [True, True, True, False, True]


@pytest.mark.slow
def test_a_clip_that_cannot_be_read_is_seldom_searched(searches):
    scenes = turning(with_fault(SCENE, "no mark"), 7, 47.0)
    assert set(map(kind_of, read_all(scenes * 100))) == {Reason.NO_MARK}
    assert len(searches) <= 6
