"""A balancer's whole study in the page, and a card that is sorted into tests."""

import os
import re
import shutil
from datetime import datetime

import pytest

import strobalance
from tests.strobalance.app.test_lab_page import PASTE, SECOND, assert_in_sight, back, card_of, made_test, restarts
from tests.strobalance.app.test_server import opened
from tests.strobalance.examples import SAMPLES, answer
from tests.strobalance.inputs.clips import SCENE, clip, live
from tests.strobalance.test_api import REMOUNTS
from tools.scenes import render, save_rig


def fill(app, label, text):
    app.page.get_by_label(label).fill(str(text))
    app.page.keyboard.press("Tab")
    app.settled()


def paste_angles(app, *rows):
    app.go("Type angles by hand", "link")
    app.page.get_by_label("Run 1, ball 1").evaluate(PASTE, "\n".join(f"{alpha}\t{beta}" for alpha, beta in rows))


def test_a_balancer_is_taken_through_the_whole_study_to_its_report(app, tmp_path):
    def begin(step):
        app.go("This balancer's tests", "link")
        assert f"Still to do: {step.lower()}" in app.text("#headline")
        app.look("balancer")
        app.go(f"Begin: {step}")

    app.go("I have no pictures yet")
    app.look("tests")
    app.go("Capacity")
    app.page.fill("#rig-form [name=name]", "Model 7")
    app.page.fill("[name=ball-0]", "0.375")
    app.type("[name=race-0]", 63.525)
    app.until("#verdict", "0.375 looks like inches. That is 9.525 mm")
    app.type("[name=ball-0]", 9.525)
    app.type("[name=rim]", 76)
    app.go("Save and measure")
    app.until("#figures", re.compile(r"Capacity\s*188.8"))
    app.look("capacity")

    begin("Runout")
    fill(app, "Radial readings", "0,03")
    app.until("#guide", "The race must be trued")
    fill(app, "Radial readings", "0.008")
    fill(app, "Axial readings", "0 0.002 0.004 0.005 0.004 0.002 0 -0.001")
    app.until("#guide", "The test is done")
    app.page.wait_for_function("() => document.querySelector('#plots img').naturalWidth")
    assert_in_sight(app, "#figures", "#guide", "#actions")
    app.look("runout")

    begin("Balance the housing")
    paste_angles(app, (90, 269.5))
    app.until("#doubts", "Was the disc off")
    app.press("The disc was off")
    app.until("#guide", "balanced")

    begin("Remounts")
    fill(app, "Mountings in a full turn", 8)
    paste_angles(app, *(row.split(",")[1:] for row in REMOUNTS))
    app.until("#guide", "All 8 mountings")

    begin("Restarts")
    paste_angles(app, *((45 + 3 * (run % 3), 155 - 2 * (run % 4)) for run in range(12)))
    app.until("#guide", "enough")

    begin("Sensitivity")
    fill(app, "Radius of the trial mass", 30)
    paste_angles(app, (90, 270), (90.4, 270), (90, 270.5), (89.6, 270), (90, 269.6), (104.3, 255.7), (90.1, 269.9))
    fill(app, "Angles by hand.csv, run 7", 0.79)
    fill(app, "Angles by hand.csv, run 6", 1.58)
    app.press("No mass was on")
    app.until("#guide", "The test is done")

    begin("Vibration")
    app.drop(*(SAMPLES / "vibration" / name for name in ("without.csv", "with.csv")))
    app.until("#files", "without.csv")
    app.choose("[name='chosen without']", "without.csv")
    app.choose("[name='chosen with_']", "with.csv")
    app.until("#figures", re.compile(r"Efficiency\s*34.4"))
    app.page.wait_for_function("() => [...document.querySelectorAll('#plots img')].every((one) => one.naturalWidth)")
    app.look("vibration")

    app.go("This balancer's tests", "link")
    assert app.text("#headline") == "Every test of the study is done."
    app.look("balancer-done")
    report = app.opened(re.compile("^Report$"))
    titles = ["Balancer: Model 7", "Capacity", "Runout", "housing", "Spread", "accuracy", "Sensitivity", "Vibration"]
    assert re.search(".*".join(titles), " ".join(report.locator("h1").all_inner_texts()))
    assert report.locator("img.plot").count() >= 7

    folders = sorted((tmp_path / "Strobalance").glob("Model 7, *"))
    tests = {one.test: one for one in strobalance.compare(folders).tests}
    assert tests["sensitivity"].sensitivity_pct == pytest.approx(25.1, abs=0.1)
    by_command = answer("stand vibration", SAMPLES / "vibration" / "without.csv", SAMPLES / "vibration" / "with.csv")
    assert tests["vibration"].vibration_efficiency_pct == by_command["efficiency_pct"]


def test_a_card_with_two_balancers_clips_is_sorted_into_tests_and_compared(review, tmp_path):
    camera = tmp_path / "card" / "DCIM" / "100_PANA"
    for hour, (name, scene, scatter) in enumerate((("Light", SCENE, 1.5), ("Heavy", SECOND, 9))):
        (folder := tmp_path / "Strobalance" / f"{name}, earlier").mkdir(parents=True)
        save_rig(scene, folder)
        (rig := folder / "rig.toml").write_text(f'name = "{name}"\n' + re.sub("(?m)^name.*", "", rig.read_text()))
        for minute, one in enumerate(restarts(scene, scatter)[:6]):
            file = clip(camera / f"P10000{hour}{minute}.AVI", live([render(one)] * 8), with_rig=False)
            # With no pause between the two, so that the user must part them.
            os.utime(file, (taken := datetime(2026, 11, 3, 9, 6 * hour + minute).timestamp(), taken))
    app = review(memory=tmp_path / ".memory")
    for folder in (tmp_path / "Strobalance").iterdir():
        opened(app.page.url, folder)
    app.press("Choose a folder or card")
    app.press(re.compile("^card$"))
    app.go("Choose pictures to copy")
    app.press("New test from here: P1000010.AVI")
    for first, name in (("P1000000", "Light"), ("P1000010", "Heavy")):
        app.page.get_by_label(f"Name of the test from {first}").fill(f"{name} oil")
        app.page.get_by_label(f"Kind of the test from {first}").select_option("accuracy")
        rig = app.page.get_by_label(f"Rig of the test from {first}")
        rig.select_option(label=next(one for one in rig.locator("option").all_inner_texts() if one.startswith(name)))
    app.look("card")
    app.go("Copy 12 pictures, and compare")
    app.until("#headline", "Light oil is more exact than Heavy oil")
    assert re.search(r"Light oil\s+Restarts\s+Light\s+6.*Heavy oil\s+Restarts\s+Heavy\s+6", app.text("#tables"), re.S)
    assert "The study" in app.text("#tables")
    app.page.get_by_label("Show the study's figures").uncheck()
    assert "The study" not in app.settled().text("#tables")
    assert (
        "The study" not in app.page.request.get(app.page.locator("#compare-figure").evaluate("(one) => one.src")).text()
    )


def test_a_card_that_is_used_as_one_folder_asks_whether_its_sittings_are_one_test(app, tmp_path):
    card_of(tmp_path / "card", restarts(SCENE, 1)[:3], restarts(SCENE, 1)[3:])
    save_rig(SCENE, tmp_path / "card")
    assert strobalance.accuracy(tmp_path / "card").doubts == ("two_sittings",)
    app.page.goto(opened(app.page.url, tmp_path / "card"))
    app.go("Restarts")
    app.until("#doubts", "2 sittings")
    app.go("Sort them into tests")
    assert app.page.locator(".group-head").count() == 2
    back(app)
    app.press("They are one test")
    assert (app.text("#doubts"), strobalance.accuracy(tmp_path / "card").doubts) == ("", ())


def test_long_names_stay_apart_and_a_test_with_no_rig_breaks_no_comparison(review, tmp_path):
    names = [f"Cutting disc of 125 mm on the old grinder, with two balls in light oil, day {day}" for day in (1, 2, 3)]
    *_, bare = (made_test(tmp_path, name) for name in names)
    (bare / "rig.toml").unlink()
    app = review(memory=tmp_path / ".memory")
    cells = app.page.locator("#test-rows td:nth-child(2)")
    assert cells.evaluate_all("(all) => all.map((one) => one.scrollWidth <= one.clientWidth)") == [True] * 3
    app.look("long-names")
    for name in names:
        app.page.get_by_label(f"Compare {name}").check()
    app.go("Compare 3 tests")
    app.until("#headline", "may be the same")
    assert "day 3: It has no rig yet" in app.text("#result")
    figure = app.page.request.get(app.page.locator("#compare-figure").evaluate("(one) => one.src")).text()
    assert all(re.search(rf"<!-- [^>]*\b{day} -->", figure) for day in ("day 1", "day 2", "day 3"))
    app.look("compare-long")
    shutil.copy(bare.with_name(names[0]) / "rig.toml", bare)
    app.go(f"Open {names[2]}", "link")
    app.until("#figures", "Balancing accuracy")
