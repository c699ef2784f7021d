"""The review page in a real browser."""

import re

import pytest
from PIL import Image

import strobalance
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME
from tests.strobalance.app.disks import make_read_only
from tests.strobalance.app.driving import place_of
from tests.strobalance.inputs.clips import SCENE, clip, restarts
from tests.strobalance.inputs.edits import RACE_MM, detected, hide_first_ball, photo_set


def detected_deg():
    return [ball.angle_deg for ball in detected().balls]


def percentage(page):
    return re.search(r": ([\d.]+) %", page.text("#headline"))[1]


def test_a_corrected_ball_changes_the_percentage_for_good(review, tmp_path):
    page = review(photo_set(tmp_path / "Дослід 1", 3), test="accuracy")
    first, second = detected_deg()
    before = percentage(page)
    page.click(place_of(detected().balls[0]))
    assert not list(tmp_path.rglob(CORRECTIONS_NAME))

    page.press("Zoom in")
    page.drag(place_of(detected().balls[0]), detected().view.image_from_rotor(RACE_MM, first - 10))
    after = percentage(page)
    assert page.balls_deg() == pytest.approx([first - 10, second], abs=0.25)
    assert after != before

    page.reload()
    assert (percentage(page), page.text("#run-badges").strip()) == (after, "manual")
    printed = page.printed()
    assert page.text("#headline") in printed
    assert "run1.jpg (manual)" in printed

    page.press("Undo")
    assert percentage(page) == before
    page.press("Redo")
    assert percentage(page) == after
    page.press("Remove corrections")
    assert (percentage(page), page.text("#run-badges")) == (before, "")


def test_the_mark_is_dragged_and_nudged_and_a_run_excluded(review, tmp_path):
    page = review(photo_set(tmp_path, 3), test="accuracy")
    mark = strobalance.load_rig(tmp_path / "rig.toml").marks[0]
    page.drag(place_of(detected().marks[0]), detected().view.image_from_rotor(mark.radius_mm, 5, mark.height_mm))
    dragged = page.balls_deg()
    assert dragged == pytest.approx([angle - 5 for angle in detected_deg()], abs=0.3)
    page.page.keyboard.press("ArrowUp")
    assert 0.05 < dragged[0] - page.settled().balls_deg()[0] < 0.6

    page.press("Exclude this run")
    assert "over 2 restarts" in page.text("#headline")
    assert page.text("#headline") in page.printed()
    page.press("Include this run")
    assert "over 3 restarts" in page.text("#headline")
    assert page.text("#run-badges").strip() == "manual"


def test_a_missing_ball_is_placed(review, tmp_path):
    hide_first_ball(photo_set(tmp_path, 1))
    page = review(tmp_path)
    assert "1 of 2 balls" in page.text("#run-figures")
    page.press("Place a ball")
    page.click(place_of(detected().balls[0]))
    assert page.balls_deg() == pytest.approx(detected_deg(), abs=0.5)
    page.click(place_of(detected().balls[1]))
    page.press("Remove this ball")
    assert strobalance.measure(tmp_path).observations[0].status == "rejected"


def test_a_rotor_that_was_not_found_is_pointed_out(review, tmp_path, monkeypatch):
    expected, view = detected_deg(), detected().view
    monkeypatch.setattr("vision.reading.survey.find_rotor", lambda *_: [])
    page = review(photo_set(tmp_path, 1))
    housing = strobalance.load_rig(tmp_path / "rig.toml").housing
    assert "No rotor" in page.text("#run-figures")
    page.press("Point out the rotor")
    page.click(*view.image_from_rotor(housing.radius_mm, [60, 170, 280], housing.face_height_mm) + 2)
    assert page.balls_deg() == pytest.approx(expected, abs=0.3)


def test_read_only_inputs_have_their_corrections_where_the_user_says(review, tmp_path, monkeypatch):
    card = photo_set(tmp_path / "card", 3)
    make_read_only(card, monkeypatch)
    page = review(card)
    page.page.select_option("#command", "accuracy")
    assert "kept only until you quit" in page.settled().text("#unsaved")
    page.press("Exclude this run")
    page.answer("Cancel")
    assert "not saved" in page.text("#fault")
    assert "over 3 restarts" in page.text("#headline")

    page.press("Exclude this run")
    page.page.fill("#dialog-input", f'"{tmp_path}"')
    page.answer("Save there")
    assert "over 2 restarts" in page.text("#headline")
    assert page.text("#headline") in page.printed()
    assert list(tmp_path.rglob("*.json")) == [tmp_path / CORRECTIONS_NAME]


def test_names_stay_text_and_a_bad_file_is_only_listed(review, tmp_path):
    rig = photo_set(tmp_path, 1) / "rig.toml"
    rig.write_text(re.sub("(?m)^name.*", 'name = "<i>stand</i>"', rig.read_text(), count=1))
    (tmp_path / "a &amp; b.jpg").write_text("no photo")
    page = review(tmp_path)
    assert (page.text("#title").split(" · ")[1], page.text("#run-name")) == ("<i>stand</i>", "a &amp; b.jpg")
    assert page.text("#run-badges") == "rejected"
    page.press("run1.jpg")
    assert page.balls_deg() == pytest.approx(detected_deg(), abs=0.06)


def test_a_video_is_stepped_through_and_corrected_on_a_field(review, tmp_path):
    file = clip(tmp_path / "take.avi", restarts((47.3, 161.8), (55.0, 170.0), (40.0, 150.0)))
    page = review(file, test="accuracy")
    assert page.page.locator("#bands .state.steady").count() == 3

    def go_to(time_s):
        page.page.locator("#time").fill(str(time_s))
        page.settled()

    go_to(1.3)
    assert "Only steady fields" in page.text("#hint")
    go_to(2.2)
    for button, time_s in (("Next field", "2.30"), ("Previous field", "2.20"), ("Previous field", "2.10")):
        page.press(button)
        assert page.text("#clock").startswith(time_s)
    assert page.text("#run-name") == "take.avi, run 2"

    view, race_mm = strobalance.track(file).runs[1].reading.view, SCENE.rotor.races[0].radius_mm
    page.drag(*view.image_from_rotor(race_mm, [55, 63]))
    assert page.balls_deg() == pytest.approx([63, 170], abs=0.8)
    page.press("take.avi, run 3")
    page.press("Exclude this run")
    printed = page.printed()
    assert "over 2 restarts" in page.text("#headline")
    assert page.text("#headline") in printed
    assert "run 2 (manual)" in printed


def test_a_replaced_photo_is_shown_anew(review, tmp_path):
    page = review(photo_set(tmp_path, 1))
    with Image.open(tmp_path / "run1.jpg") as image:
        smaller = image.resize((960, 720))
    smaller.save(tmp_path / "run1.jpg", quality=95)
    page.page.wait_for_function("() => document.getElementById('picture')?.naturalWidth === 960")


def test_rough_readings_have_a_badge_and_one_remedy(rough_reader, review, tmp_path):
    page = review(photo_set(tmp_path, 2), test="accuracy")
    assert (page.text("#run-badges").strip(), page.text("#runs").count("rough")) == ("rough", 2)
    assert page.text("#result").count("To sharpen them, paint a thin, plain line") == 1
