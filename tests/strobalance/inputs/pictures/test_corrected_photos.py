import json
import shutil

import pytest
from typer.testing import CliRunner

import strobalance
from strobalance.batches.plan import plan
from strobalance.cli.program import app
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME
from strobalance.options import Options
from tests.strobalance.inputs.edits import correct, detected, first_ball_turned, hide_first_ball, photo_set


def test_a_moved_ball_takes_its_new_angle_and_the_other_keeps_its_own(tmp_path):
    found = strobalance.measure(photo_set(tmp_path)).observations[0].reading
    correct(tmp_path / "run1.jpg", points=first_ball_turned(found, 7))
    moved, untouched = strobalance.measure(tmp_path).observations
    before = found.balls
    assert [ball.angle_deg for ball in moved.balls] == pytest.approx(
        [before[0].angle_deg + 7, before[1].angle_deg], abs=0.01
    )
    assert moved.balls[0].sigma_deg > before[0].sigma_deg
    assert (moved.manual, untouched.manual) == (True, False)


def test_a_mended_photo_still_says_why_it_was_rejected(tmp_path):
    hide_first_ball(photo_set(tmp_path, 1))
    correct(tmp_path / "run1.jpg", points=first_ball_turned(detected(), 0))
    result = strobalance.measure(tmp_path)
    angles_deg = [ball.angle_deg for ball in result.observations[0].balls]
    assert angles_deg == pytest.approx([ball.angle_deg for ball in detected().balls], abs=0.4)
    assert "By itself it was rejected" in result.warnings[0]


def test_no_cut_follows_an_excluded_last_run(tmp_path):
    correct(photo_set(tmp_path) / "run2.jpg", excluded=True)
    result = strobalance.cut(tmp_path)
    assert (result.cut, result.observations[-1].reason_code) == (None, "excluded")


def test_a_correction_follows_the_content_and_not_the_name(tmp_path):
    correct(photo_set(tmp_path) / "run1.jpg", excluded=True)
    (tmp_path / "run1.jpg").rename(tmp_path / "spoilt.jpg")
    (tmp_path / "run2.jpg").rename(tmp_path / "run1.jpg")
    result = strobalance.measure(tmp_path)
    assert [(run.name, run.reason_code) for run in result.observations] == [
        ("run1.jpg", None),
        ("spoilt.jpg", "excluded"),
    ]
    assert result.warnings == ("run1.jpg has changed since it was reviewed, so its corrections were not applied.",)


def test_one_of_two_copies_can_be_excluded(tmp_path):
    shutil.copyfile(photo_set(tmp_path, 1) / "run1.jpg", tmp_path / "run2.jpg")
    correct(tmp_path / "run2.jpg", excluded=True)
    result = strobalance.measure(tmp_path)
    assert ([run.status for run in result.observations], result.warnings) == (["ok", "rejected"], ())


def test_points_from_another_picture_size_are_not_used(tmp_path):
    correct(
        photo_set(tmp_path, 1) / "run1.jpg", points=first_ball_turned(detected(), 1).model_copy(update={"width": 960})
    )
    assert "corrected at 960x960" in strobalance.measure(tmp_path).observations[0].reason


@pytest.mark.parametrize(
    "command", ["measure", "cut", "spread", "accuracy", "stand sensitivity --radius-mm 9 --mass-g 0"]
)
def test_each_command_takes_the_corrections_that_are_named(tmp_path, command):
    card, path = photo_set(tmp_path / "card", 1), tmp_path / "mine.json"
    correct(card / "run1.jpg", path, excluded=True)
    answer = CliRunner().invoke(app, [*command.split(), str(card), "--corrections", str(path), "--json"])
    document = json.loads(answer.stdout)
    assert [(run["reason_code"], run["manual"]) for run in document["observations"]] == [("excluded", True)]
    assert document["settings"]["corrections"] == str(path)


def test_a_missing_or_damaged_file_stops_a_command(tmp_path):
    photo_set(tmp_path, 1)
    with pytest.raises(strobalance.UsageError, match="no such corrections file"):
        strobalance.measure(tmp_path, corrections=tmp_path / "mistyped.json")
    (tmp_path / CORRECTIONS_NAME).write_text("{")
    with pytest.raises(strobalance.UsageError, match="damaged"):
        strobalance.measure(tmp_path)


def test_corrections_that_are_passed_over_are_warned_of(tmp_path):
    correct(photo_set(tmp_path, 1) / "run1.jpg", excluded=True)
    (tmp_path / "other.json").write_text('{"format": 1, "corrections": []}')
    result = strobalance.measure(tmp_path, corrections=tmp_path / "other.json")
    assert result.observations[0].status == "ok"
    assert f"{CORRECTIONS_NAME} is not used" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_a_batch_redoes_only_what_was_corrected(tmp_path):
    tree, out = tmp_path / "tree", tmp_path / "out"
    photo_set(tree / "a", 1)
    photo_set(tree / "b", 1)
    strobalance.batch(tree, out, workers=1)
    correct(tree / "b" / "run1.jpg", points=first_ball_turned(detected(), 7))
    again = strobalance.batch(tree, out, workers=1)
    first, second = (item.runs[0] for item in again.items)
    assert again.reused == 1
    assert second.balls_deg[0] - first.balls_deg[0] == pytest.approx(7, abs=0.03)
    assert (first.manual, second.manual) == (False, True)


def test_a_damaged_file_costs_a_batch_only_its_folder(tmp_path):
    (photo_set(tmp_path / "a", 1) / CORRECTIONS_NAME).write_text("{")
    photo_set(tmp_path / "b", 1)
    failed, task = plan(tmp_path, tmp_path / "out", Options())
    assert "damaged" in failed.error
    assert [file.path for file in task.files] == [tmp_path / "b" / "run1.jpg"]
