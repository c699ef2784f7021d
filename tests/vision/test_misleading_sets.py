"""Sets that invite a wrong reading: each gives the right one or none."""

from dataclasses import replace

import numpy as np
import pytest

from tests.scenes import Mark, Rotor, Scene
from tests.scenes.outcome import swept_set
from tests.scenes.sweep import read_scenes
from tests.scenes.sweep import read_set as swept
from tests.vision.looks import click, misleading_set, picture_of, read_set, restarts, worst_error_deg
from vision import judge
from vision.conclude import Rotor as KnownRotor
from vision.conclude import conclude
from vision.face.portrait import Face
from vision.layout import Layout
from vision.reading import Guide
from vision.survey import optics_for, survey
from vision.unwrap import Sampler

MISLEADING_SETS = {
    "a scratch on a burnt face": 216,
    "a ball half behind a guard, under a side lamp": 229,
    "mirrored, with faint marks": 288,
    "a mark mostly behind a shaft": 368,
    "faint edges that suit a false pose": 449,
    "a shadow for a ball in glare": 476,
    "balls that reach over the lip of a locked rotor": 4099,
    "one ball of many placed beyond its glint, under a side lamp": 3076,
    "a dot half in a shaft's shadow": 5183,
    "a square half in a shaft's shadow": 5249,
    "a blurred double flash behind a guard": 5103,
    "balls that scatter across the race, under a side lamp": 2087,
    "a ring of screws for a blurred race": 590,
    "a ball that barely shows beside a shaft": 781,
    "the rings of a housing of unknown size for its disc's": 6251,
}


@pytest.mark.parametrize("seed", MISLEADING_SETS.values(), ids=MISLEADING_SETS)
def test_sets_that_mislead_give_no_wrong_reading(seed, tmp_path):
    ways = read_scenes(misleading_set(seed), tmp_path)
    assert {outcome.verdict for way in ways for outcome in way} <= {"measured", "rejected"}


@pytest.mark.parametrize("seed", [7356, 7366], ids=["no mark", "the mark beside it"])
def test_the_lit_gap_between_a_shaft_and_its_shadow_is_not_taken_for_the_mark(seed, tmp_path):
    assert {outcome.verdict for outcome in swept(seed, tmp_path)[0]} <= {"measured", "rejected"}


@pytest.mark.parametrize(
    ("seed", "place"),
    [(2561, 2), (2610, 2), (2555, 3), (3689, 2)],
    ids=["a guard and a stain", "a guard and a sticker", "its paint is elsewhere", "a faint thing that no other shows"],
)
def test_a_mark_that_does_not_show_is_not_made_up_from_a_false_match(seed, place, tmp_path):
    assert "mark found" in swept(seed, tmp_path)[0][place].note


@pytest.mark.parametrize("seed", [3523, 4642], ids=["three marks", "a match, with the first mark in glare"])
def test_nothing_vouches_for_a_false_view(seed, tmp_path):
    assert {outcome.verdict for outcome in swept(seed, tmp_path)[0]} <= {"measured", "rejected"}


def test_a_stain_on_a_plain_face_does_not_stand_in_for_a_hidden_mark(tmp_path):
    together, _ = swept(8473, tmp_path)
    assert "no white mark" in together[3].note
    assert [together[place].verdict for place in (0, 2, 4)] == ["measured"] * 3


def test_a_count_that_is_too_low_does_not_pass_where_one_ball_is_lost_in_blur(tmp_path):
    together, _ = read_scenes(misleading_set(609), tmp_path)
    assert [outcome.verdict for outcome in together] == ["rejected"] * 5
    assert together[3].note == judge.MORE_BALLS_IN_SEVERAL


@pytest.mark.parametrize(("seed", "place"), [(2499, 0), (8619, 4)])
def test_a_sure_ball_too_many_counts_though_a_shadow_makes_it_unlike_the_rest(seed, place, tmp_path):
    _, alone = swept(seed, tmp_path)
    assert "may show" in alone[place].note


def test_a_faint_second_flash_shows_by_the_number_of_its_balls(tmp_path):
    together, alone = swept(40533, tmp_path)
    assert [outcome.verdict for outcome in together] == ["measured"] * 4 + ["rejected"]
    assert "double flash" in together[4].note
    assert "double flash" in alone[4].note


@pytest.mark.parametrize(("seed", "count"), [(819, 3), (6759, 5)])
def test_one_picture_with_a_ball_too_many_rejects_those_that_could_hide_it(seed, count):
    scenes = misleading_set(seed)  # a guard hides one ball in most
    readings, _ = read_set(scenes)
    assert readings[0].reason == judge.MORE_BALLS_MAY_HIDE
    assert f"more than {count} balls" in readings[3].reason
    assert not any(reading.ok for reading in readings)


def test_one_picture_with_a_ball_too_many_is_warned_of_in_those_that_show_the_whole_race():
    scenes = restarts(Scene())
    extra = replace(scenes[3], balls_deg=((*scenes[3].balls_deg[0], 20.0),))
    readings, _ = read_set([*scenes[:3], extra])
    assert [reading.warnings for reading in readings[:3]] == [(judge.MORE_BALLS_IN_ONE,)] * 3
    assert "more than 2 balls" in readings[3].reason


def test_a_ball_too_many_in_a_false_view_casts_no_doubt_on_the_count():
    readings, _ = read_set(swept_set(6581))
    assert [(reading.ok, reading.warnings) for reading in readings] == [(True, ())] * 5


def test_a_twin_does_not_pass_for_a_mark_in_glare_when_the_other_pictures_show_both():
    scenes = swept_set(5931)
    assert read_set(scenes)[0][4].reason == judge.TWO_MARKS_IN_SEVERAL
    readings, _ = read_set(scenes, guides={4: click(scenes[4], 0, 0)})
    assert worst_error_deg(scenes[4], readings[4]) < 1


def test_the_wall_between_two_races_does_not_lift_a_mark_on_a_sunken_hub(tmp_path):
    together, _ = swept(4734, tmp_path)
    assert [outcome.verdict for outcome in together] == ["measured"] * 5
    assert max(abs(np.mean(outcome.errors_deg)) for outcome in together) < 0.8


def test_a_hidden_mark_is_in_doubt_when_its_face_was_matched_in_another_view():
    rotor = Rotor(stains=12, stamp="N 14", screws=6, marks=(Mark("red"), Mark("blue", angle_deg=180)))
    scene = Scene(rotor, width=640, height=496, fill=0.7, tilt_deg=12, loose_balls=0)
    *plain, last = restarts(scene)
    pictures = [picture_of(one) for one in (*plain, replace(last, guard_deg=(last.phase_deg, 25)))]
    layout = Layout.of(scene.rig())
    *others, sight = (survey(picture, layout, optics_for(picture, None)) for picture in pictures)

    def read(off_mm):
        view = replace(sight.pose.view, origin_mm=sight.pose.view.origin_mm + np.array([off_mm, 0, 0]))
        seen = replace(sight, face=Face.of(Sampler(pictures[-1]), layout, replace(sight.pose, view=view), Guide()))
        return conclude(seen, KnownRotor(layout, [*others, seen]))

    assert worst_error_deg(last, read(0)) < 0.5
    assert "too uncertain" in read(0.6).reason


def test_a_faint_mark_that_the_rest_of_the_set_does_not_show_is_no_mark(tmp_path):
    together, _ = read_scenes(misleading_set(4206), tmp_path)
    assert all("no white mark" in outcome.note for outcome in together)
