"""Sets that invite a wrong reading."""

from dataclasses import replace

import numpy as np
import pytest

from tests.vision.looks import click, doubts_of, kind_of, picture_of, read_set, restarts, worst_error_deg
from tools.scenes import Mark, Race, Rotor, Scene, with_fault
from tools.sweeps.photos import read_set as swept
from vision.face.portrait import Face
from vision.layout import Layout
from vision.measurement import Guide
from vision.reading.conclude import conclude
from vision.reading.rotor_model import RotorModel
from vision.reading.survey import optics_for, survey_picture
from vision.reasons import ReadingWarning, Reason
from vision.unwrap import Sampler

SCENE = Scene(Rotor(stains=12, stamp="N 14", screws=6), width=640, height=496, fill=0.7, tilt_deg=12, loose_balls=0)
SPOTLESS = Rotor(spotless=True, screws=4, heads="hex", disc_radius_mm=None)


def behind_a_guard(scene, angle_deg, width_deg=50):
    return replace(scene, guard_deg=(scene.phase_deg + angle_deg, width_deg))


@pytest.mark.slow
@pytest.mark.parametrize("heads", ["hex", "dome"])
def test_a_click_where_nothing_shows_is_not_carried_round_a_face_that_repeats(heads):
    scenes = restarts(replace(SCENE, rotor=replace(SPOTLESS, heads=heads), marks_painted=False, lamp_deg=30))
    readings, _ = read_set(scenes, guides={0: click(scenes[0], 0, 0)})
    assert list(map(kind_of, readings)) == [None] + [Reason.NO_MARK] * 3


def test_a_click_on_a_faint_mark_is_carried_to_the_right_one_of_four_screws():
    rotor = replace(SPOTLESS, marks=(Mark("black", opacity=0.25),))
    scenes = restarts(replace(SCENE, rotor=rotor, lamp_deg=30))
    assert max(map(worst_error_deg, scenes, read_set(scenes, guides={0: click(scenes[0])})[0])) < 1


def test_glare_on_a_bare_face_does_not_pass_for_a_rotor_that_has_not_turned():
    scenes = restarts(replace(SCENE, rotor=replace(SPOTLESS, screws=0), marks_painted=False, glare=0.8))
    readings, _ = read_set(scenes, guides={0: click(scenes[0], 0, 0)})
    assert [reading.ok for reading in readings] == [True, False, False, False]


def test_a_free_sleeve_may_stop_anywhere():
    races = [Race(partitions=2, partition_angle_deg=angle_deg) for angle_deg in (5, 80, 110, 135)]
    rotors = [replace(SPOTLESS, races=(race,), screws=6, marks=(Mark("white"),), finish="dark steel") for race in races]
    scenes = restarts(replace(SCENE, balls_deg=((25.0, 205.0),)), rotor=rotors)
    readings, portrait = read_set(scenes)
    assert max(map(worst_error_deg, scenes, readings)) < 0.5
    assert len(portrait.members) == 4


def test_a_stain_does_not_stand_in_for_a_plain_mark_behind_a_guard():
    *plain, last = restarts(SCENE)
    assert list(map(kind_of, read_set([*plain, behind_a_guard(last, 0)])[0])) == [None] * 3 + [Reason.NO_MARK]


@pytest.mark.slow
def test_one_picture_with_a_ball_too_many_rejects_those_that_could_hide_it():
    *hidden, last = restarts(replace(SCENE, balls_deg=((47.3, 161.8, 260.0),), stated_balls=2))
    readings, _ = read_set([*(behind_a_guard(scene, 263) for scene in hidden), last])
    assert list(map(kind_of, readings)) == [Reason.MISCOUNTED] * 3 + [Reason.TOO_MANY_BALLS]


@pytest.mark.slow
def test_one_picture_with_a_ball_too_many_is_warned_of_in_those_that_show_the_whole_race():
    scenes = restarts(Scene())
    extra = replace(scenes[3], balls_deg=((*scenes[3].balls_deg[0], 20.0),))
    readings, _ = read_set([*scenes[:3], extra])
    assert list(map(doubts_of, readings[:3])) == [{ReadingWarning.EXTRA_BALL}] * 3
    assert kind_of(readings[3]) is Reason.TOO_MANY_BALLS


def test_a_twin_does_not_pass_for_a_hidden_mark_when_the_other_pictures_show_both():
    *plain, last = restarts(with_fault(replace(SCENE, rotor=replace(SPOTLESS, screws=0)), "second mark"))
    assert {kind_of(reading) for reading in read_set([*plain, behind_a_guard(last, 0, 30)])[0]} == {Reason.TWO_MARKS}


def test_the_wall_between_two_races_does_not_lift_a_mark_on_a_sunken_hub():
    races, mark = (Race(38, 8), Race(27, 7)), Mark(radius_mm=17)
    rotor = Rotor(races, radius_mm=48, face_height_mm=5, hub_drop_mm=5, marks=(mark,), disc_radius_mm=None)
    balls_deg = (10.0, 130.0, 250.0), (64.0, 140.0)
    scenes = restarts(replace(SCENE, rotor=rotor, balls_deg=balls_deg, tilt_deg=18, rig_detail="no heights"))
    assert max(map(worst_error_deg, scenes, read_set(scenes)[0])) < 1


def test_a_hidden_mark_is_in_doubt_when_its_face_was_matched_in_another_view():
    scene = replace(SCENE, rotor=replace(SCENE.rotor, marks=(Mark("red"), Mark("blue", angle_deg=180))))
    *plain, last = restarts(scene)
    pictures = [picture_of(one) for one in (*plain, behind_a_guard(last, 0, 25))]
    layout = Layout.of(scene.rig())
    *others, survey = (survey_picture(picture, layout, optics_for(picture, None)) for picture in pictures)

    def read(off_mm):
        view = replace(survey.pose.view, origin_mm=survey.pose.view.origin_mm + np.array([off_mm, 0, 0]))
        seen = replace(survey, face=Face.of(Sampler(pictures[-1]), layout, replace(survey.pose, view=view), Guide()))
        return conclude(RotorModel(layout, [*others, seen]).evidence_of(seen))

    assert worst_error_deg(last, read(0)) < 0.5
    assert read(0.6).sigma_deg > 1.5 * read(0).sigma_deg


@pytest.mark.slow
def test_a_field_that_matches_only_on_a_still_shaft_is_not_given_the_faint_mark_of_another(tmp_path):
    clip = swept(70084, tmp_path)[2]
    assert [one.verdict for one in clip[3:]] == ["rejected", "measured"]


@pytest.mark.slow
def test_a_slice_of_the_sweep_has_no_wrong_reading_and_honest_sigmas(tmp_path):
    for way in zip(*(swept(seed, tmp_path) for seed in range(6)), strict=True):
        outcomes = [outcome for each in way for outcome in each]
        assert [(one.scene.seed, one.note) for one in outcomes if one.verdict in ("wrong", "crashed")] == []
        assert np.mean([one.verdict == "measured" for one in outcomes if one.truth.expect == "measure"]) > 0.75
        ratios = np.abs(np.concatenate([np.divide(one.errors_deg, one.sigmas_deg) for one in outcomes]))
        assert np.mean(ratios < 2) > 0.85
        assert np.median(ratios) > 0.3
