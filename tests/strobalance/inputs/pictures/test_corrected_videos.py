import shutil

import pytest

import strobalance
from strobalance.inputs.entered.corrections import Points
from strobalance.inputs.folder.files import picture_at
from strobalance.inputs.reasons import Rejection, Unsteady
from tests.strobalance.inputs.clips import SCENE, angles_deg, bunch, clip, picture, restarts
from tests.strobalance.inputs.edits import correct, first_ball_turned
from vision.photos import read_picture

PLACES_DEG = ((47.3, 161.8), (55.0, 170.0))
FIRST_S, SECOND_S = (0.0, 0.9), (1.8, 2.7)


@pytest.fixture(scope="module")
def two_starts(tmp_path_factory):
    return clip(tmp_path_factory.mktemp("take") / "take.avi", restarts(*PLACES_DEG))


@pytest.fixture
def take(two_starts, tmp_path):
    return shutil.copytree(two_starts.parent, tmp_path / "take") / two_starts.name


def turned_at(file, time_s, turn_deg):
    reading = read_picture(picture_at(file, time_s), SCENE.rig())
    return first_ball_turned(reading, turn_deg, time_s, SCENE.rotor.races[0].radius_mm)


def test_one_run_is_corrected_and_another_excluded_in_every_command(take, tmp_path):
    correct(take, run_s=FIRST_S, excluded=True)
    correct(take, run_s=SECOND_S, points=turned_at(take, 2.2, 6))
    tracked = strobalance.track(take)
    for first, second in (tracked.runs, strobalance.cut(take).observations):
        assert (first.reason_code, second.manual, second.time_s) == ("excluded", True, 2.2)
        assert angles_deg(second) == pytest.approx([61, 170], abs=0.5)


def test_a_correction_finds_its_run_in_part_of_the_take(take):
    correct(take, run_s=SECOND_S, excluded=True)
    assert [run.reason_code for run in strobalance.track(take, start_s=2.0).runs] == ["excluded"]
    before = strobalance.track(take, end_s=1.2)
    assert [run.reason_code for run in before.runs] == [None]
    assert "from 1.8 s was not applied" in before.warnings[-1]


def test_balls_that_never_settled_give_no_cut_even_by_hand(tmp_path):
    file = clip(tmp_path / "circling.avi", [bunch(72 * (step % 5)) for step in range(15)])
    correct(file, run_s=(0.0, 1.4), points=turned_at(file, 0.6, -3))
    result = strobalance.cut(file)
    assert result.cut is None
    assert result.observations[0].reading.reason == Rejection.CORRECTION_UNUSABLE(cause=Unsteady.NEVER())


@pytest.mark.slow
def test_a_field_read_by_hand_makes_a_run_where_there_was_none(tmp_path):
    file = clip(tmp_path / "unmarked.avi", [picture(marks_painted=False)] * 2)
    (mark,) = read_picture(picture_at(clip(tmp_path / "marked.avi", [picture()] * 3)), SCENE.rig()).marks
    correct(file, points=Points(width=SCENE.width, height=SCENE.height, time_s=0.1, marks=[vars(mark)]))
    tracked = strobalance.track(file)
    strobalance.save(tracked, tmp_path / "out")
    for (run,) in (tracked.runs, strobalance.cut(file).observations):
        assert angles_deg(run) == pytest.approx(PLACES_DEG[0], abs=0.8)
        assert "nothing checks that the balls had settled" in run.warnings[-1]
