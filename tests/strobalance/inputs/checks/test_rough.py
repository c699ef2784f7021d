"""Rough readings are given, and shown as such once for a set."""

import json

import pytest

import strobalance
from strobalance.inputs.checks.rough import RunRemedy
from tests.strobalance.examples import run, table_in
from tests.strobalance.inputs.clips import angles_deg, clip, picture, restarts
from tests.strobalance.inputs.edits import photo_set
from tests.strobalance.report.pages import Page
from vision.reasons import Remedy

REMEDY = str(Remedy.MARK())
PLACES_DEG = [(47.3, 161.8), (55.0, 158.0)]


def test_a_set_says_once_what_would_sharpen_it(rough_reader, tmp_path):
    done = run("accuracy", photo_set(tmp_path / "set", 3), "--out", tmp_path / "out")
    assert (done.exit_code, done.stdout.count(".jpg (rough)"), done.stderr.count(REMEDY)) == (0, 3, 1)
    assert "3 of 3 readings are rough (up to ±1.2°): run1.jpg; run2.jpg; run3.jpg." in done.stderr
    observations = json.loads((tmp_path / "out/result.json").read_bytes())["observations"]
    assert [(one["status"], one["warning_codes"]) for one in observations] == [("ok", ["rough"])] * 3
    report = Page(tmp_path / "out/report.html")
    assert (report.text("runs").count("rough"), report.text("warnings").count(REMEDY)) == (3, 1)
    assert "3 of 3 used, 3 rough" in report.text("answer")


def test_one_rough_photo_still_gives_a_cut(rough_reader, tmp_path):
    result = strobalance.cut(photo_set(tmp_path, 1), disc_off=True)
    assert (result.cut.needed, result.doubts) == (True, ())
    assert result.warnings[0] == f"run1.jpg: the reading is rough (±1.2°): to sharpen it, {REMEDY}."


def test_a_clip_has_one_line_for_all_its_fields(rough_reader, tmp_path):
    result = strobalance.track(clip(tmp_path / "a.avi", restarts(*PLACES_DEG)))
    assert [angles_deg(one) for one in result.runs] == [pytest.approx(place, abs=2) for place in PLACES_DEG]
    assert result.rough_fields == result.measured_fields > 15
    assert result.observations[0].warning_codes == result.runs[0].warning_codes == ("rough",)
    (warning,) = result.warnings
    assert warning.startswith("2 of 2 readings are rough") and REMEDY in warning


def test_rough_fields_that_make_no_run_are_counted(rough_reader, tmp_path):
    done = run("track", clip(tmp_path / "a.avi", [picture()] * 2))
    assert "2 of 2 measured, 2 of them rough" in done.stdout
    assert done.stderr.count(REMEDY) == 1


def test_balls_that_wobble_make_a_rough_run_of_sharp_fields(tmp_path):
    frames = [picture(47.3 + off_deg) for off_deg in (0, 1.1, 1.1, 0, -1.1, -1.1) * 4]
    result = strobalance.track(clip(tmp_path / "a.avi", frames))
    (start,) = result.runs
    assert (result.rough_fields, start.warning_codes) == (0, ("rough",))
    assert start.balls[0].sigma_deg == pytest.approx(0.9, abs=0.2)
    assert str(RunRemedy.STILL_BALLS()) in result.warnings[0]


def test_typed_angles_are_not_graded(tmp_path):
    result = strobalance.accuracy(table_in(tmp_path, "1,318,81", "2,330,95"), sigma_deg=1.5)
    assert [one.warning_codes for one in result.observations] == [(), ()]
