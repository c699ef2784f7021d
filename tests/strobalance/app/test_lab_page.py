"""The lab's record in a real browser: from a card to a comparison, and finding it again."""

import re
import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import combinations

import pytest
from PIL import ExifTags, Image

import strobalance
from strobalance.app.workspace.listing.catalogue import key_of
from strobalance.inputs.entered.job import read_job
from tests.strobalance.app.driving import missed, place_of
from tests.strobalance.app.test_server import send
from tests.strobalance.examples import TABLES, answer, table_in, write_job
from tests.strobalance.inputs.clips import SCENE, picture
from tests.strobalance.test_api import REMOUNTS
from tools.scenes import Race, Rotor, Scene, render, save_photo, save_rig, truth

SECOND = replace(SCENE, rotor=replace(SCENE.rotor, races=(replace(SCENE.rotor.races[0], ball_diameter_mm=7.938),)))
OFFSETS_DEG = (0, 0), (1, 0.6), (-0.8, -1), (0.5, -0.7), (-0.6, 0.9), (0.9, 1), (-1, -0.4)
LAPTOP_HEIGHT_PX = 768
PASTE = """(input, text) => { const clipboardData = new DataTransfer();
    clipboardData.setData("text", text);
    input.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true })); }"""


def restarts(scene, scatter):
    return [replace(scene, balls_deg=((47 + scatter * a, 162 + scatter * b),)) for a, b in OFFSETS_DEG]


def card_of(folder, *tests):
    (folder := folder / "DCIM" / "100_PANA").mkdir(parents=True)
    for hour, scenes in enumerate(tests):
        for minute, scene in enumerate(scenes):
            exif, taken = Image.Exif(), datetime(2026, 11, 3, 9) + timedelta(hours=hour, minutes=minute)
            exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"{taken:%Y:%m:%d %H:%M:%S}"
            Image.fromarray(render(scene)).save(folder / f"P10000{hour}{minute}.JPG", quality=92, exif=exif)


def assert_in_sight(app, *selectors):
    for selector in selectors:
        box = app.page.locator(selector).bounding_box()
        assert 0 <= box["y"] < box["y"] + box["height"] <= LAPTOP_HEIGHT_PX, selector


def back(app):
    with app.page.expect_navigation():
        app.page.go_back()
    app.settled()


def test_from_a_card_with_two_balancers_to_a_saved_comparison_that_a_restart_finds_again(app, review, tmp_path):
    tests = {"Light oil": restarts(SCENE, 1.2), "Heavy oil": restarts(SECOND, 8)}
    card_of(tmp_path / "card", *tests.values())
    before = {file: file.read_bytes() for file in (tmp_path / "card").rglob("*.*")}
    app.press("Choose a folder or card")
    app.press(re.compile("^card$"))
    assert "14 pictures" in app.text("#folder-count")
    app.go("Choose pictures to copy")
    for hour, (name, scenes) in enumerate(tests.items(), 9):
        app.page.locator(".tile").nth(13).wait_for()
        app.page.wait_for_function("() => [...document.querySelectorAll('.tile img')].every((one) => one.naturalWidth)")
        app.page.get_by_label(f"2026-11-03, {hour:02}:00 to {hour:02}:06: 7 pictures").check()
        app.page.get_by_label(f"Name of the test from P10000{hour - 9}0").fill(name)
        app.look("card")
        app.page.get_by_role("button", name="Copy 7 pictures").click()
        app.page.locator("#about [name=disc]").fill("125 mm cutting")
        app.look("tests")
        app.go("Restarts")
        known, rig = truth(scenes[0]), scenes[0].rig()
        balls = [missed(place_of(ball), way) for way, ball in enumerate(known.balls)]
        app.point(rig.rows[0].ball_diameter_mm, balls, place_of(known.marks[0]))
        app.page.fill("#rig-form [name=name]", f"Balancer {hour - 8}")
        app.measure(rig)
        app.go("Save and measure")
        app.until("#figures", "Balancing accuracy")
        assert_in_sight(app, "#figures", "#guide", "#actions")
        app.look("accuracy")
        back(app)
    app.go("All tests", "link")
    assert re.search(
        r"Light oil\s+2026-11-03\s+Restarts\s+Balancer 1\s+125 mm cutting\s+Bal.* %", app.text("#test-rows")
    )
    for name in tests:
        app.page.get_by_label(f"Compare {name}").check()
    app.go("Compare 2 tests")
    app.until("#headline", "Light oil is more exact than Heavy oil")
    true = strobalance.compare([tmp_path / "Strobalance" / name for name in tests])
    assert all(f"{one.mean_deviation_pct:.1f} (" in app.text("#tables") for one in true.tests)
    app.page.wait_for_function("() => document.getElementById('compare-figure').naturalWidth")
    app.look("compare")
    app.press("Save the figure")
    assert_in_sight(app, "#tables", "#compare-figure", "#compare-saved")
    app.page.get_by_role("button", name="Quit").click()
    app.page.get_by_text("Strobalance has stopped").wait_for()

    shutil.rmtree(tmp_path / ".memory")
    app = review(memory=tmp_path / ".memory")
    assert [name in app.text("#test-rows") for name in tests] == [True, True]
    app.look("home")
    app.go(re.compile("oil, .* oil"), "link")
    app.until("#headline", "Light oil is more exact")
    with app.page.expect_download() as figure:
        app.page.get_by_role("link", name="SVG").click()
    assert b"<svg" in figure.value.path().read_bytes()
    assert {file: file.read_bytes() for file in (tmp_path / "card").rglob("*.*")} == before


def test_pictures_are_chosen_from_a_card_by_keyboard(app, tmp_path):
    card_of(tmp_path / "card", restarts(SCENE, 1)[:2], restarts(SCENE, 1)[:2])
    app.press("Choose a folder or card")
    app.press(re.compile("^card$"))
    app.go("Choose pictures to copy")
    app.keys("#groups h3 input", "Space", "Tab", *"Oil", "Tab", "Tab", "Tab", "Space")
    app.keys(".group-head:nth-of-type(3) > input", *"Oil", "Tab", "Tab", "Tab", "Tab", "Space", "Enter")
    app.page.locator("#about [name=disc]").wait_for()
    copied = sorted(file.name for file in (tmp_path / "Strobalance" / "Oil").rglob("*.JPG"))
    assert copied == ["P1000000.JPG", "P1000011.JPG"]


def made_test(tmp_path, name, **job):
    (folder := tmp_path / "Strobalance" / name).mkdir(parents=True)
    shutil.copy(TABLES / "rig.toml", folder)
    shutil.copy(TABLES / "restarts.csv", folder)
    write_job(folder, test="accuracy", **job)
    return folder


def test_the_list_is_searched_and_compared_by_keyboard_and_back_finds_it_as_it_was(review, tmp_path):
    for name, notes in (("a", "thin oil"), ("b", "thick oil"), ("c", "dry")):
        made_test(tmp_path, name, notes=notes)
    app = review(memory=tmp_path / ".memory")
    app.keys("#search", *"OIL")
    assert app.text("#test-count") == "2 of 3"
    for name in "ab":
        app.keys(f"[aria-label='Compare {name}']", "Space")
    with app.page.expect_navigation():
        app.keys("#compare", "Enter")
    app.until("#headline", "may be the same")
    app.keys("#compare-save", "Enter")
    app.until("#compare-saved", "Saved as")
    back(app)
    assert (app.text("#test-count"), app.text("#compare")) == ("2 of 3", "Compare 2 tests")


def test_each_tab_keeps_its_own_test(review, tmp_path):
    first, second = (made_test(tmp_path, name) for name in ("first", "second"))
    app = review(memory=tmp_path / ".memory")
    tab = app.page.context.new_page()
    tab.goto(app.page.url)
    app.go("first", "link")
    tab.get_by_role("link", name="second").click()
    tab.locator("#figures").wait_for()
    app.reload()
    app.press("Name and notes")
    app.page.fill("#form-fields [name=notes]", "typed in the first tab")
    app.press("Save")
    assert app.text("#title").startswith("first")
    assert (read_job(first).notes, read_job(second).notes) == ("typed in the first tab", None)
    assert "made elsewhere" in app.text("#grid")
    app.look("table")


def test_a_saved_comparison_stays_as_it_was_when_its_tests_change(review, tmp_path):
    first, second = (made_test(tmp_path, name) for name in "ab")
    app = review(memory=tmp_path / ".memory")
    for name in "ab":
        app.page.get_by_label(f"Compare {name}").check()
    app.go("Compare 2 tests")
    app.press("Save the figure")
    table = app.text("#tables")
    (first / "restarts.csv").write_text("run,alpha_deg,beta_deg\n1,10,120\n2,12,125\n3,9,119\n")
    app.reload()
    assert app.text("#tables") == table
    app.go("Compare them as they are now", "link")
    assert app.text("#tables") != table
    second.rename(second.with_name("renamed"))
    back(app)
    assert app.text("#tables") == table


def test_back_returns_to_the_first_screen_and_a_name_reaches_the_report(review, tmp_path):
    made_test(tmp_path, "a", disc="125 mm cutting")
    app = review(memory=tmp_path / ".memory")
    app.go("Ten restarts")
    back(app)
    app.go(re.compile("^a$"), "link")
    assert "125 mm cutting" in app.opened("Report").inner_text("header")


def test_a_rig_that_was_chosen_by_mistake_can_be_exchanged(app, tmp_path):
    for sample in ("Eight remounts", "Ten restarts"):
        app.go(sample)
        back(app)
    app.go("Sample, restarts", "link")
    app.go("Edit rig", "link")
    app.press("Point again")
    app.press(re.compile("^single row, steel"))
    with app.page.expect_navigation():
        app.page.locator("#dialog").get_by_role("button", name="Replace").click()
    assert "steel" in strobalance.load_rig(tmp_path / "Strobalance" / "Sample, restarts" / "rig.toml").name


def test_the_grid_takes_a_paste_and_loses_nothing_to_a_typo_or_another_tab(review, tmp_path):
    folder = made_test(tmp_path, "typed", notes="by protractor")
    (folder / "restarts.csv").unlink()
    app = review(memory=tmp_path / ".memory")
    app.go("typed", "link")
    app.go("Type angles by hand", "link")
    app.page.get_by_label("Run 1, ball 1").evaluate(PASTE, "10\t120,5\r\n11\t121\r\n")
    app.until("#runs", "run 2")
    tab = app.page.context.new_page()
    tab.goto(app.page.url)
    tab.get_by_label("Run 2, ball 1").wait_for()
    type_rows(app, 2, ("1o", 121), (12, 122))
    app.until("#runs", "run 3")
    assert "Run 2 is not saved" in app.text("#grid-fault")
    tab.wait_for_function("""() => document.querySelector("[aria-label='Run 3, ball 1']").value === "12" """)
    tab.get_by_label("Run 4, ball 1").evaluate(PASTE, "13 123")
    app.until("#runs", "run 4")
    rows = (folder / "Angles by hand.csv").read_text().split()[1:]
    assert rows == ["1,10,120.5", "2,11,121", "3,12,122", "4,13,123"]


def type_rows(app, first_run, *rows):
    app.page.get_by_label(f"Run {first_run}, ball 1", exact=True).focus()
    for angle_deg in (angle_deg for row in rows for angle_deg in row):
        app.page.keyboard.type(str(angle_deg))
        app.page.keyboard.press("Enter")


def test_angles_by_hand_need_no_picture_and_halving_finds_the_sensitivity(app, tmp_path):
    app.go("I have no pictures yet")
    app.go("Sensitivity")
    app.go("Type angles by hand", "link")
    app.type("[name=ball-0]", 9.525)
    app.type("[name=race-0]", 63.525)
    app.type("[name=rim]", 76)
    app.page.keyboard.press("Tab")
    app.until("#verdict", "With no picture")
    app.look("rig-by-hand")
    app.go("Save and measure")
    app.page.get_by_label("Radius of the trial mass").fill("30")
    type_rows(app, 1, (90, 270), ("90,4", 270), (90, 270.5), (89.6, 270), (90, 269.6))
    app.until("#guide", "Which mass was on?")
    app.until("#own-settings", "the 5 runs")
    app.press("No mass was on")
    app.until("#guide", "Next: 3.15 g")
    assert "with a screw" in app.text("#guide")
    # Two balls of 95.9 g·mm each that close by 2δ cancel 191.8·sin δ.
    for run, (closing_deg, mass_g, then) in enumerate(
        ((29.5, 3.15, "1.57 g"), (14.3, 1.58, "0.79 g"), (0.1, 0.79, "done")), 6
    ):
        type_rows(app, run, (90 + closing_deg, 270 - closing_deg))
        app.until("#guide", "Which mass was on?")
        app.page.locator(".masses input").first.fill(str(mass_g))
        app.page.keyboard.press("Enter")
        app.until("#guide", then)
    assert re.search(r"Sensitivity\s+25.1 %", app.text("#figures"))
    assert_in_sight(app, "#figures", "#guide", "#actions")
    app.look("sensitivity")
    assert "25.1" in app.opened("Report").inner_text(".headline")
    app.reload()
    assert app.page.get_by_label("Run 2, ball 1", exact=True).input_value() == "90.4"
    by_command = answer("stand sensitivity --radius-mm 30", next((tmp_path / "Strobalance").iterdir()))
    assert by_command["sensitivity_pct"] == pytest.approx(25.1, abs=0.05)
    assert "entered in the page" in by_command["warnings"][0]


def test_a_remount_is_repeated_or_removed_and_uses_up_no_mounting_unless_told(app, tmp_path):
    rows, folder = [row.partition(",")[2] for row in REMOUNTS], tmp_path / "remounts"
    slips = [*rows[:2], "10,100", *rows[2:4], "20,110", *rows[5:]]  # the third was retaken, and the fifth is bad

    def save(rows):
        return table_in(folder, *(f"{number},{row}" for number, row in enumerate(rows, 1)))

    write_job(save(slips).parent, test="spread", settings={"mounts": 8})
    app.page.goto(f"{app.page.url.partition('?')[0]}t/{open_folder(app, folder)}/")
    app.settled().press("Exclude run 3")
    app.until("#guide", "All 8 mountings")
    app.press("No, I turned the disc on")
    app.until("#unused", "used up mounting 3")
    assert "9 runs for 8 mountings" in app.text("#result")
    app.press("Undo")
    app.press("Repeat run 6")
    app.until("#guide", "set it for mounting 5, 180° on")
    app.look("remounts")
    save([*slips, rows[4]])
    app.until("#guide", "All 8 mountings")
    true, found = strobalance.spread(table_in(tmp_path / "true", *REMOUNTS)), strobalance.spread(folder)
    assert found.spindle_unbalance.gmm == pytest.approx(true.spindle_unbalance.gmm)
    assert f"{true.mean_deviation_pct:.1f}" in app.text("#figures")


def open_folder(app, folder):
    send(app.page.url.partition("?")[0], "api/open", {"path": str(folder)})
    return key_of(folder)


def test_the_cuts_depth_is_large_and_in_sight_with_its_next_action(app):
    app.go("A cut")
    app.confirm().until("#figures", "Depth to take off")
    assert_in_sight(app, "#figures", "#guide", "#own-settings", "#actions", "#details")
    assert app.page.locator("#figures b").first.bounding_box()["height"] > 30
    app.look("cut")
    for kind, start in (("SVG", b"<?xml"), ("PNG", b"\x89PNG"), ("Data", b"\xef\xbb\xbfrun,")):
        with app.page.expect_download() as file:
            app.press(kind)
        assert file.value.path().read_bytes().startswith(start)
    manual = app.opened("Help", "link")
    manual.get_by_role("link", name="From camera to cut").last.click()
    manual.wait_for_function("() => document.images.length && [...document.images].every((one) => one.naturalWidth)")


def test_a_watched_start_is_plotted_and_the_plot_leads_to_the_field(app):
    app.go("A whole start")
    app.until("#figures", "Settling time")
    box = app.page.locator("#chart .u-over").bounding_box()
    app.page.mouse.click(box["x"] + box["width"] / 4, box["y"] + 20)
    app.until("#clock", re.compile(r"^2\.[45]\d s of 10"))
    app.press("Next field")
    assert f"{float(app.page.get_attribute('#chart', 'data-time')):.2f} s" in app.text("#clock")
    assert_in_sight(app, "#chart", "#clock", "#figures", "#actions")
    app.look("start")


def test_no_two_labels_collide_where_many_balls_touch(review, tmp_path):
    race = Race(radius_mm=27, ball_diameter_mm=4)
    balls_deg = (tuple(350 + ball * (race.touching_deg + 0.5) for ball in range(8)),)
    scene = Scene(rotor=Rotor(races=(race,), face_height_mm=3, disc_radius_mm=None), balls_deg=balls_deg, fill=0.85)
    save_rig(scene, tmp_path)
    save_photo(scene, tmp_path / "run1.jpg")
    page = review(tmp_path, test="cut")
    boxes = [label.bounding_box() for label in page.page.locator("#overlay text").all()]
    page.look("labels")
    assert len(boxes) >= 10
    for one, other in combinations(boxes, 2):
        ends = ((at, size) for at, size in (("x", "width"), ("y", "height")))
        assert any(one[at] + one[size] <= other[at] or other[at] + other[size] <= one[at] for at, size in ends)


@pytest.mark.parametrize(
    ("choice", "then"), [("Choose pictures", "P1000001.JPG"), ("Only look", "Which test is this?")]
)
def test_a_locked_card_is_told_before_any_set_up(app, tmp_path, monkeypatch, choice, then):
    (tmp_path / "card").mkdir()
    Image.fromarray(picture()).save(tmp_path / "card" / "P1000001.JPG")
    monkeypatch.setattr("strobalance.app.web.lab_routes.is_locked", lambda _: True)
    app.press("Choose a folder or card")
    app.press(re.compile("^card$"))
    app.press("Use this folder")
    assert "locked or read-only" in app.text("#dialog")
    with app.page.expect_navigation():
        app.page.locator("#dialog").get_by_role("button", name=choice).click()
    assert then in app.settled().text("main")
