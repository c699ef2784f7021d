from dataclasses import replace

import cv2
import pytest

from tests.vision.looks import doubts_of, kind_of, picture_of, reading_of, rgb_of, worst_error_deg
from tools.scenes import Mark, Rotor, Scene, truth, with_fault
from vision.measurement import ROUGH_DEG, SHARP_DEG, Ball, Reading
from vision.media.picture import Picture
from vision.photos import read_picture
from vision.reasons import ReadingWarning, Reason, Remedy
from vision.track import Tracker

PLAIN = Scene()
ROUGH = Scene(width=320, height=240, tilt_deg=28, rig_detail="minimal", blur_deg=5, lamp_deg=35, focal_in_exif=False)
FAULTY = {
    Reason.NO_FLASH: with_fault(PLAIN, "no flash"),
    Reason.NO_MARK: with_fault(PLAIN, "no mark"),
    Reason.NO_ROTOR: with_fault(PLAIN, "no rotor"),
    Reason.DOUBLE_FLASH: with_fault(PLAIN, "double flash"),
    Reason.TOO_FEW_BALLS: with_fault(PLAIN, "hidden ball"),
    Reason.TOO_MANY_BALLS: replace(PLAIN, stated_balls=1),
    Reason.MIRRORED: with_fault(PLAIN, "mirrored"),
    Reason.TWO_MARKS: with_fault(PLAIN, "second mark"),
    Reason.STEEP_VIEW: replace(PLAIN, tilt_deg=44),
}


def filmed(scene):
    """The reading of a clip in which nothing moves."""
    return list(Tracker(scene.rig()).read([picture_of(scene)] * 3))[-1][1]


@pytest.mark.slow
@pytest.mark.parametrize("reason", FAULTY, ids=lambda reason: reason.code)
@pytest.mark.parametrize("read", [reading_of, filmed])
def test_a_fault_is_rejected_with_its_cause_in_a_photo_and_in_a_clip(reason, read):
    reading = read(FAULTY[reason])
    assert (kind_of(reading), reading.balls) == (reason, ())


def test_a_reason_gives_its_figures():
    assert "found 2 of 3 balls" in str(reading_of(replace(PLAIN, stated_balls=3)).reason)


@pytest.mark.parametrize("read", [reading_of, filmed])
def test_a_poor_picture_gives_a_rough_reading_within_its_sigma(read):
    reading = read(ROUGH)
    assert SHARP_DEG < reading.sigma_deg < ROUGH_DEG
    assert ReadingWarning.ROUGH in doubts_of(reading)
    assert worst_error_deg(ROUGH, reading) < 2.5 * reading.sigma_deg


@pytest.mark.parametrize(
    ("sigma_deg", "reason", "doubts"),
    [
        (0.65, None, set()),
        (0.66, None, {ReadingWarning.ROUGH}),
        (2.0, None, {ReadingWarning.ROUGH}),
        (2.01, Reason.TOO_UNCERTAIN, set()),
    ],
)
def test_a_reading_is_graded_by_its_least_certain_ball(sigma_deg, reason, doubts):
    reading = Reading(balls=(Ball(0, 10, 0.1), Ball(0, 90, sigma_deg))).graded(lambda: Remedy.VIEW)
    assert (kind_of(reading), doubts_of(reading)) == (reason, doubts)


@pytest.mark.parametrize("apart_deg", [8, 12, 17])
def test_two_flashes_close_together_give_no_reading(apart_deg):
    assert not reading_of(replace(PLAIN, flashes_deg=(0.0, apart_deg))).ok


def test_two_flashes_that_nearly_coincide_are_read_as_one():
    scene = replace(PLAIN, flashes_deg=(0.0, 4.0))
    assert worst_error_deg(scene, reading_of(scene)) < 0.6


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["dot", "square"])
@pytest.mark.parametrize("guard_middle_deg", [89.4, 90.9])
def test_a_mark_that_is_mostly_behind_a_guard_gives_a_rough_reading(shape, guard_middle_deg):
    scene = Scene(Rotor(marks=(Mark(shape=shape),)), guard_deg=(guard_middle_deg, 40), tilt_deg=1)
    reading = reading_of(scene)
    assert reading.warnings == (ReadingWarning.ROUGH(sigma_deg=round(reading.sigma_deg, 1), remedy=Remedy.MARK()),)
    assert worst_error_deg(scene, reading) < 2.5 * reading.sigma_deg


def names_the_rig_file(reading):
    return any("{rig_file}" in one.kind.value for one in (reading.warnings if reading.ok else [reading.reason]))


@pytest.mark.parametrize("scale", [0.8, 0.88, 1.08])
def test_a_wrong_race_radius_is_laid_to_the_rig_file(scale):
    assert names_the_rig_file(reading_of(PLAIN, replace(PLAIN, stated_race_scale=scale).rig()))


@pytest.mark.parametrize("diameter_mm", [4.76, 6.35, 7.0, 12.7])
@pytest.mark.parametrize("detail", ["full", "minimal"])
def test_a_wrong_ball_size_is_laid_to_the_rig_file(diameter_mm, detail):
    rig = PLAIN.rig(detail)
    row = rig.rows[0].model_copy(update={"ball_diameter_mm": diameter_mm})
    assert names_the_rig_file(reading_of(PLAIN, rig.model_copy(update={"rows": (row,)})))


def test_the_right_rig_file_gives_no_warning():
    assert reading_of(PLAIN).warnings == ()


@pytest.mark.parametrize("size_px", [2, 4])
def test_a_bright_speck_in_a_dark_race_is_no_ball(size_px):
    scene = Scene(Rotor(finish="dark steel", oil=0.8, marks=(Mark("white"),)), ((100.0, 120.4),), fill=0.45)
    place = truth(replace(scene, balls_deg=((250.0,),))).balls[0]
    specked = cv2.circle(rgb_of(scene).copy(), (round(place.x_px), round(place.y_px)), size_px // 2, (250,) * 3, -1)
    assert (
        worst_error_deg(scene, read_picture(Picture.from_rgb(cv2.GaussianBlur(specked, (0, 0), 0.8)), scene.rig()))
        < 0.5
    )


def test_a_reflection_that_looks_like_a_ball_is_one_too_many():
    assert kind_of(reading_of(with_fault(PLAIN, "reflection"))) is Reason.TOO_MANY_BALLS


def test_two_flashes_in_separate_bands_give_no_reading():
    banded = rgb_of(PLAIN).copy()
    banded[300:] = rgb_of(replace(PLAIN, phase_deg=PLAIN.phase_deg + 9))[300:]
    banded[270:330] //= 5
    assert kind_of(read_picture(Picture.from_rgb(banded), PLAIN.rig())) is Reason.BANDED


def test_widescreen_shown_as_4_to_3_gives_no_reading():
    squeezed = cv2.resize(rgb_of(PLAIN), (600, 600), interpolation=cv2.INTER_AREA)
    assert not read_picture(Picture.from_rgb(squeezed), PLAIN.rig()).ok
