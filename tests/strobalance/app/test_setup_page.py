"""Setting up a rig in a real browser."""

import pytest

import strobalance
from tests.strobalance.app.driving import place_of
from tests.strobalance.inputs.edits import RACE_MM, RESTARTS, detected, photo_set


def propose(page):
    page.page.fill("#diameter", "9,525")
    page.click(*((ball.x_px + 3, ball.y_px - 2) for ball in detected().balls))
    page.page.get_by_label("Click the mark").check()
    page.click(place_of(detected().marks[0]))
    page.press("Propose the rig")


def test_a_rig_from_one_photo_measures_the_rest(review, tmp_path):
    page = review(photo_set(tmp_path, 3, with_rig=False))
    page.press("Propose the rig")
    assert "diameter" in page.text("#propose-fault")
    propose(page)
    assert page.page.locator("#overlay .race, #overlay .housing").count() == 2
    assert "found unaided" in page.text("#verdict")

    race, rim = (page.page.locator(f"[name='{name}.radius_mm']") for name in ("rows.0", "housing"))
    race_mm, rim_mm = float(race.input_value()), float(rim.input_value())
    race.fill("54")
    assert float(rim.input_value()) == pytest.approx(rim_mm * 54 / race_mm, abs=0.06)
    race.fill(str(RACE_MM))
    page.page.locator("[name='housing.face_height_mm']").fill("5,76")
    with page.page.expect_navigation():
        page.page.click("#save-rig")

    assert "over 3 restarts" in page.settled().text("#headline")
    assert page.text("#headline") in page.printed()
    result = strobalance.measure(tmp_path)
    (row,), (mark,) = result.rig.rows, result.rig.marks
    assert (row.radius_mm, row.balls, result.rig.housing.face_height_mm) == (RACE_MM, 2, 5.76)
    assert (mark.colour, mark.on) == ("red", "housing")
    for run in result.observations:
        expected = [ball.angle_deg for ball in detected(run.name).balls]
        assert [ball.angle_deg for ball in run.balls] == pytest.approx(expected, abs=0.5)


def test_an_estimate_is_queried_and_a_rig_file_replaced_only_when_agreed(review, tmp_path):
    page, old = review(photo_set(tmp_path, 1)), (RESTARTS / "rig.toml").read_bytes()
    with page.page.expect_navigation():
        page.page.click("#to-setup")
    propose(page.settled())

    page.press("Save and measure")
    assert "estimate" in page.text("#dialog")
    page.answer("Save")
    assert "exists already" in page.text("#dialog")
    page.answer("Cancel")
    assert (tmp_path / "rig.toml").read_bytes() == old

    page.press("Save and measure")
    page.answer("Save")
    with page.page.expect_navigation():
        page.page.click("#dialog-yes")
    page.settled()
    assert "radius_estimated = true" in (tmp_path / "rig.toml").read_text("utf-8")
    assert (tmp_path / "rig.toml.1.bak").read_bytes() == old
