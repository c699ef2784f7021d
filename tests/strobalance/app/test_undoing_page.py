"""Every slip can be taken back, and a clip's starts are as the user says."""

import re
from dataclasses import replace

import pytest

import strobalance
from strobalance.inputs.entered.job import read_job
from tests.strobalance.app.driving import place_of
from tests.strobalance.app.test_lab_page import PASTE, back, made_test
from tests.strobalance.app.test_server import opened
from tests.strobalance.examples import SAMPLES, write_job
from tests.strobalance.inputs.clips import DARK, SCENE, angles_deg, clip, live, picture, restarts
from tests.strobalance.inputs.edits import RESTARTS, photo_set
from tools.scenes import truth
from vision.measurement import Reading
from vision.reasons import Reason

PLACES_DEG = (47.3, 161.8), (55.0, 170.0), (40.0, 150.0)


def go_to(page, time_s):
    page.page.locator("#time").fill(str(time_s))
    page.settled()


def drag_handle(page, label, to_s):
    handle, mouse = page.page.get_by_label(label), page.page.mouse
    box, length_s = handle.bounding_box(), float(handle.get_attribute("max"))
    from_x, to_x = (
        box["x"] + 6 + (box["width"] - 12) * at_s / length_s for at_s in (float(handle.input_value()), to_s)
    )
    mouse.move(from_x, y := box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(to_x, y, steps=4)
    mouse.up()
    page.settled()


def test_a_start_is_removed_added_and_has_its_times_dragged(review, tmp_path):
    file = clip(tmp_path / "take.avi", restarts(*PLACES_DEG))
    page, found = review(file, test="accuracy"), strobalance.track(file).runs
    page.press("take.avi, run 2")
    page.press("Remove start")
    assert "over 2 restarts" in page.text("#headline")
    go_to(page, 2.2)
    page.press("Add start")
    assert "over 3 restarts" in page.text("#headline")
    assert page.text("#run-name") == "take.avi, run 2"
    added = strobalance.track(file).runs[1]
    assert (angles_deg(added), added.manual) == (pytest.approx(angles_deg(found[1]), abs=0.2), True)
    page.press("Add start")
    assert "in a start's steady stretch" in page.text("#fault")

    drag_handle(page, "Steady from", added.settled_s + 0.3)
    drag_handle(page, "Switched on", added.start_s - 0.3)
    page.look("timeline")
    moved = strobalance.track(file).runs[1]
    assert (moved.settling_s, moved.settling_at_least) == (pytest.approx(0.6, abs=0.06), False)
    assert page.text("#headline") in page.printed()
    for _ in range(4):
        page.press("Undo")
    assert [(run.start_s, run.manual) for run in strobalance.track(file).runs] == [
        (run.start_s, False) for run in found
    ]


def test_two_starts_of_a_clip_with_no_field_read_are_each_mended_by_clicks(review, tmp_path, monkeypatch):
    monkeypatch.setattr("vision.track.Tracker.read", lambda _, all: ((one, Reading(Reason.NO_ROTOR())) for one in all))
    file = clip(tmp_path / "take.avi", restarts(*PLACES_DEG[:2]))
    page = review(file, test="accuracy")
    go_to(page, 0.5)
    page.press("These balls are right")
    go_to(page, 2.2)
    page.press("Add start")
    ball = truth(replace(SCENE, balls_deg=(PLACES_DEG[1],))).balls[0]
    page.drag(place_of(ball), (ball.x_px + 3, ball.y_px + 2))
    page.until("#figures", "Balancing accuracy")
    runs = strobalance.accuracy(file).observations
    assert [angles_deg(run) for run in runs] == [pytest.approx(place, abs=1) for place in PLACES_DEG[:2]]


def test_a_run_that_never_settled_opens_where_its_balls_can_be_placed_and_asks_first(review, tmp_path):
    file = clip(tmp_path / "take.avi", [DARK] * 8 + live([picture(40 + step, 150 + step) for step in range(25)]))
    page = review(file, test="accuracy")
    assert page.text("#run-badges").strip() == "rejected"
    page.press("These balls are right")
    page.answer("Cancel")
    assert page.text("#run-badges").strip() == "rejected"
    page.press("These balls are right")
    page.answer("They are steady")
    (run,) = strobalance.track(file).runs
    assert (run.status, run.manual) == ("ok", True)
    assert min(ball.sigma_deg for ball in run.balls) > 0.7  # they move by a degree from field to field


def test_undo_takes_back_the_last_thing_whatever_it_was(app, tmp_path, system_bin):
    write_job(folder := photo_set(tmp_path / "set", 3), test="accuracy")

    def held():
        return {file.name: file.read_bytes() for file in (folder / "rig.toml", *folder.glob("*.jpg"))}, read_job(folder)

    app.page.goto(opened(app.page.url, folder))
    states = [app.settled() and held()]
    app.drop(RESTARTS / "run4.jpg", RESTARTS / "run5.jpg")
    app.until("#runs", "run5.jpg")
    states.append(held())
    app.press("Name and notes")
    app.page.fill("#form-fields [name=notes]", "a slip")
    app.press(re.compile("^Save$"))
    states.append(held())
    app.press("run2.jpg")
    app.press("Delete this file")
    app.answer("Put it in the bin")
    assert list(system_bin.glob("*/run2.jpg")) and "run2.jpg" not in app.text("#runs")
    states.append(held())
    app.go("Edit rig", "link")
    app.type("[name=rim]", 77)
    app.page.get_by_role("button", name="Save and measure").click()
    app.until("#dialog", "is kept for new tests")
    with app.page.expect_navigation():
        app.page.get_by_role("button", name="Only for this test").click()
    states.append(app.settled() and held())
    app.choose("#command", "Remounts: the spread (3.1)")
    last = held()
    for before in reversed(states):
        assert held() != before
        app.press("Undo")
        assert held() == before
    for _ in states:
        app.press("Redo")
    assert held() == last
    (kept,) = (tmp_path / ".memory" / "rigs").iterdir()
    assert strobalance.load_rig(kept) == strobalance.load_rig(RESTARTS / "rig.toml")


def test_tests_comparisons_and_rigs_leave_the_list_or_go_to_the_bin(review, tmp_path, system_bin):
    first, second = (made_test(tmp_path, name) for name in ("first", "second"))
    app = review(memory=tmp_path / ".memory")
    app.go("I have no pictures yet")
    app.go("Restarts")
    back(app)
    assert app.text("#test-count") == "2 tests"
    for name in ("first", "second"):
        app.page.get_by_label(f"Compare {name}").check()
    app.go("Compare 2 tests")
    app.press("Save the figure")
    app.go("All tests", "link")
    app.go(re.compile("^first$"), "link")
    back(app)

    app.press("Remove first")
    app.look("remove")
    app.answer("Take it off the list")
    assert ("first" in app.text("#test-rows"), first.is_dir()) == (False, True)
    app.press("Undo")
    app.press("Remove second")
    app.answer("Put it in the bin")
    app.press(re.compile("^Remove 20"))
    app.answer("Put it in the bin")
    app.page.locator("#balancers button").click()
    app.answer("Take it off the list")
    app.go(re.compile("^first$"), "link")
    back(app)
    assert (app.text("#test-count"), app.text("#other-lists")) == ("1 test", "")
    assert (second.exists(), len(list(system_bin.iterdir()))) == (False, 2)


def test_a_sample_is_reset(app, tmp_path):
    app.go("A cut")
    app.drop(SAMPLES / "housing" / "run3.jpg")
    app.until("#runs", "run3.jpg")
    app.press("Reset the sample")
    app.answer("Reset it")
    app.confirm().until("#figures", "Depth to take off")
    assert "run3.jpg" not in app.text("#runs")


def test_the_grid_takes_what_a_spreadsheet_pastes_and_a_row_is_deleted(review, tmp_path):
    ((folder := made_test(tmp_path, "typed")) / "restarts.csv").unlink()
    app = review(memory=tmp_path / ".memory")
    app.page.goto(opened(app.page.url, folder) + "?grid")

    def saved():
        return app.settled() and (folder / "Angles by hand.csv").read_text().split()[1:]

    pasted = "Run\tBall 1, °\tBall 2, °\r\n1\t10°\t123,72°\r\n2\t\t121\r\n3\t12\t122\r\n4\t13\t124\r\n"
    app.page.get_by_label("Run 1, ball 1").evaluate(PASTE, pasted)
    app.until("#grid-fault", "Run 2 is not saved")
    assert [app.page.get_by_label(f"Run 2, ball {ball}").input_value() for ball in (1, 2)] == ["", "121"]
    assert saved() == ["1,10,123.72", "2,,", "3,12,122", "4,13,124"]
    app.look("grid")
    app.page.get_by_label("Run 2, ball 1").fill("11")
    app.page.keyboard.press("Enter")
    app.settled().press("Delete run 3")
    assert saved() == ["1,10,123.72", "2,11,121", "3,13,124"]
    app.press("Undo")
    assert saved() == ["1,10,123.72", "2,11,121", "3,12,122", "4,13,124"]
