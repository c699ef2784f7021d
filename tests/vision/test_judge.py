from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.scenes import Mark, Rotor, Scene, with_fault
from tests.scenes.outcome import swept_set
from tests.vision.looks import misleading_set, reading_of, rgb_of, worst_error_deg
from vision import judge
from vision.balls.place import Placed, own_errors_deg
from vision.media.picture import Picture
from vision.photos import read_picture
from vision.reading import Ball

PLAIN = Scene()


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (with_fault(PLAIN, "no flash"), "flash did not fire"),
        (with_fault(PLAIN, "no mark"), "no red mark"),
        (with_fault(PLAIN, "no rotor"), "no rotor"),
        (with_fault(PLAIN, "double flash"), "double flash"),
        (with_fault(PLAIN, "hidden ball"), "found 1 of 2 balls"),
        (with_fault(PLAIN, "mirrored"), "mirrored"),
        (with_fault(PLAIN, "second mark"), "more than one thing looks like the red mark"),
        (replace(PLAIN, stated_balls=3), "found 2 of 3 balls"),
        (replace(PLAIN, stated_balls=1), "more than 1 ball"),
        (replace(PLAIN, tilt_deg=44), "axis"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_rejected_with_its_cause(scene, words):
    reading = reading_of(scene)
    assert words in reading.reason
    assert reading.balls == ()


@pytest.mark.parametrize("apart_deg", [5, 8, 12, 17])
def test_two_flashes_close_together_give_no_reading(apart_deg):
    assert not reading_of(replace(PLAIN, flashes_deg=(0.0, apart_deg))).ok


@pytest.mark.parametrize("shape", ["dot", "square"])
@pytest.mark.parametrize("guard_middle_deg", [89.4, 90.9])
def test_a_mark_that_is_mostly_behind_a_guard_gives_no_reading(shape, guard_middle_deg):
    assert not reading_of(Scene(Rotor(marks=(Mark(shape=shape),)), guard_deg=(guard_middle_deg, 40), tilt_deg=1)).ok


@pytest.mark.parametrize("scale", [0.8, 0.88, 1.08])
def test_a_wrong_race_radius_is_rejected_or_warned_of(scale):
    reading = reading_of(PLAIN, replace(PLAIN, stated_race_scale=scale).rig())
    assert "rig file" in (reading.reason or " ".join(reading.warnings))


@pytest.mark.parametrize("diameter_mm", [4.76, 6.35, 7.0, 12.7])
@pytest.mark.parametrize("detail", ["full", "minimal"])
def test_a_wrong_ball_size_is_rejected_or_warned_of(diameter_mm, detail):
    rig = PLAIN.rig(detail)
    row = rig.rows[0].model_copy(update={"ball_diameter_mm": diameter_mm})
    reading = reading_of(PLAIN, rig.model_copy(update={"rows": (row,)}))
    assert "rig file" in (reading.reason or " ".join(reading.warnings))


def test_the_right_rig_file_gives_no_warning():
    assert reading_of(PLAIN).warnings == ()


def test_a_reflection_is_not_taken_for_a_ball():
    scene = with_fault(PLAIN, "reflection")
    reading = reading_of(scene)
    assert worst_error_deg(scene, reading) < 0.5 if reading.ok else "reflection" in reading.reason


@pytest.mark.parametrize("seed", [984, 2334])
def test_a_reflection_that_shows_better_than_a_ball_does_not_take_its_place(seed):
    scene = misleading_set(seed)[-1]
    reading = reading_of(scene)
    assert worst_error_deg(scene, reading) < 1 if reading.ok else "reflection" in reading.reason


def test_marks_that_show_twice_give_no_reading_though_the_count_of_balls_is_right():
    assert reading_of(misleading_set(5103)[-1]).reason == judge.MARKS_TWICE


def _judged_evenness(misses_mm, sigma_deg=0.4):
    balls = [Ball(0, angle_deg, sigma_deg, 0.0, 0.0) for angle_deg in (100.0, 250.0)]
    return judge.judge_evenness(PLAIN.rig(), balls, misses_mm)


def test_balls_that_are_all_off_the_rig_files_radius_alike_are_no_sign_of_error():
    assert _judged_evenness([0.6, 0.62]) is None


def test_balls_at_unequal_radii_are_named_unless_the_sigma_is_small():
    assert _judged_evenness([0.3, -0.3]) == judge.UNEVEN_BALLS
    assert _judged_evenness([0.3, -0.3], sigma_deg=0.2) is None


@pytest.mark.parametrize(
    ("sigma_radii", "odds", "reason"), [(0.04, 10, None), (0.04, 2, judge.FAINT_BALL), (0.02, 2, None)]
)
def test_a_faint_ball_is_named_unless_its_place_is_sure(sigma_radii, odds, reason):
    ball = Placed(0, np.zeros(2), 20.0, sigma_radii, odds, -5.0, 1.0)
    assert judge.judge_placing(own_errors_deg(PLAIN.rig(), [ball], by_odds=True)) == reason


@pytest.mark.parametrize(("seed", "place"), [(9194, 0), (9317, 4)])
def test_a_false_middle_is_not_made_up_for_by_a_sunken_hub(seed, place):
    scene = swept_set(seed)[place]
    assert worst_error_deg(scene, reading_of(scene)) < 1


@pytest.mark.parametrize(("seed", "place"), [(9045, 1), (9165, 0)], ids=["arcs of shadow", "edges that disagree"])
def test_a_pose_that_rests_on_poor_edges_gives_no_wrong_reading(seed, place):
    scene = swept_set(seed)[place]
    reading = reading_of(scene)
    assert worst_error_deg(scene, reading) < 1 if reading.ok else "too uncertain" in reading.reason


def test_two_flashes_in_separate_bands_give_no_reading():
    banded = rgb_of(PLAIN).copy()
    banded[300:] = rgb_of(replace(PLAIN, phase_deg=PLAIN.phase_deg + 9))[300:]
    banded[270:330] //= 5
    assert "band" in read_picture(Picture.from_rgb(banded), PLAIN.rig()).reason


def test_widescreen_shown_as_4_to_3_gives_no_reading():
    squeezed = cv2.resize(rgb_of(PLAIN), (600, 600), interpolation=cv2.INTER_AREA)
    assert not read_picture(Picture.from_rgb(squeezed), PLAIN.rig()).ok
