from dataclasses import replace

import numpy as np
import pytest

import vision.track
from tests.scenes import Rotor, Scene, with_fault
from tests.vision.looks import angles_deg, picture_of, worst_error_deg
from vision.media.picture import Picture
from vision.track import Tracker

SCENE = Scene(Rotor(disc_radius_mm=None), width=480, height=360, fill=0.7, tilt_deg=10, loose_balls=0)
DARK = Picture.from_rgb(np.full((360, 480, 3), 5, np.uint8))


@pytest.fixture
def searches(monkeypatch):
    calls, solve = [], vision.track.solve
    monkeypatch.setattr(vision.track, "solve", lambda *arguments: calls.append(1) or solve(*arguments))
    return calls


def read_all(scenes):
    tracker = Tracker(SCENE.rig())
    return [tracker.read(scene if isinstance(scene, Picture) else picture_of(scene)) for scene in scenes]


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


def test_a_fast_bunch_keeps_its_order_through_the_zero():
    places = [(300.0 + 50 * i, 321.0 + 50 * i) for i in range(4)]
    readings = read_all([replace(SCENE, balls_deg=((first % 360, second % 360),)) for first, second in places])
    assert np.array([angles_deg(reading) for reading in readings]) == pytest.approx(np.mod(places, 360), abs=0.5)


def test_a_slowly_moving_ball_is_not_held_back():
    scenes = [replace(SCENE, balls_deg=((47.3 + 0.8 * i, 161.8),)) for i in range(5)]
    assert max(map(worst_error_deg, scenes, read_all(scenes))) < 0.3


@pytest.mark.parametrize("fault", ["no flash", "double flash", "no mark", "hidden ball", "no rotor", "second mark"])
def test_a_faulty_picture_among_good_ones_is_rejected(fault):
    readings = read_all([SCENE] * 3 + [with_fault(SCENE, fault), SCENE])
    assert [reading.ok for reading in readings] == [True, True, True, False, True]
