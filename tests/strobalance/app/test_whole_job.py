"""From an empty start to the cut sheet and to the report, in a real browser, with no terminal and no rig file."""

import re
import shutil
from functools import cache

import pytest
from PIL import Image

import strobalance
from tests.strobalance.app.driving import missed, place_of
from tests.strobalance.inputs.clips import DARK, SCENE, bunch, clip, restarts
from tests.strobalance.inputs.edits import SAMPLES
from tools.scenes import save_rig

HOUSING = SAMPLES / "housing"
RIG = strobalance.load_rig(HOUSING / "rig.toml")
SHAPE = {"density_g_cm3": 2.7, "flat_width_mm": 14}


@cache
def advice(*numbers, **how):
    return strobalance.cut([HOUSING / f"run{number}.jpg" for number in numbers], **SHAPE, **how)


def depth_mm(page):
    return float(re.search(r"Depth\s+([\d.]+)", page.text("#result"))[1])


def assert_names_no_option(page):
    assert "--" not in page.text("body")


def choose_the_shape(page):
    page.choose("[name=material]", "aluminium")
    page.type("[name=size]", 14)
    page.page.keyboard.press("Tab")
    page.settled()


def test_from_nothing_to_a_printed_sheet_and_a_second_run(app, tmp_path):
    app.go("I have no pictures yet")
    app.go("Balance the housing")
    assert "Take the disc off" in app.text("#guide")
    app.drop(HOUSING / "run2.jpg")
    app.until("#pointing", "Set up the rig")
    reading = advice(2).observations[0].reading
    app.point(11.113, [missed(place_of(ball), 0) for ball in reading.balls], missed(place_of(reading.marks[0]), 2))
    app.measure(RIG)
    app.go("Save and measure")

    app.confirm().press("The disc was off")
    app.press("Skip that, and cut")
    assert "Choose the material" in app.text("#guide")
    assert_names_no_option(app)
    choose_the_shape(app)
    assert depth_mm(app) == pytest.approx(advice(2).cut.deeper_mm, abs=0.05)
    assert app.page.locator("#overlay .cut").count() == 1
    app.page.context.add_init_script("window.print = () => { document.body.dataset.printed = 'yes'; }")
    sheet = app.opened("Print the cut sheet")
    sheet.wait_for_selector("[data-printed]")
    assert f"{depth_mm(app):.2f} mm" in sheet.inner_text(".figures")
    (folder,) = (tmp_path / "Strobalance").iterdir()
    assert list(folder.rglob("cut-sheet.html"))

    app.press("Enter what I did")
    app.type("[name=depth-0]", 3.1)
    angle_deg = float(app.page.input_value("[name=angle-0]"))
    app.press("Save")
    app.until("#guide", "The cut is entered")
    assert not app.page.locator("#headline, #overlay .cut, #print:visible").count()
    assert not list(folder.rglob("cut-sheet.html"))

    whole = (HOUSING / "run3.jpg").read_bytes()
    (folder / "run3.jpg").write_bytes(whole[: len(whole) // 2])
    app.page.locator("#loading").filter(has_text="run3.jpg").wait_for()
    app.page.wait_for_timeout(2500)
    assert "rejected" not in app.text("nav")
    (folder / "run3.jpg").write_bytes(whole)
    app.confirm("run3.jpg")
    assert depth_mm(app) == pytest.approx(advice(2, 3, made=((angle_deg, 3.1),)).cut.deeper_mm, abs=0.05)
    assert (app.text("#run-name"), app.page.locator("#plot .spot").count()) == ("run3.jpg", 2)

    app.drop(HOUSING / "run4.jpg")
    app.until("#question", "between run3.jpg and run4.jpg")
    app.press("I cut as advised")
    app.until("#guide", "Stop here")
    assert_names_no_option(app)
    app.page.get_by_role("button", name="Quit").click()
    app.page.get_by_text("Strobalance has stopped").wait_for()


def test_from_a_video_to_an_accuracy_report(app, tmp_path):
    places = (47.3, 161.8), (55.0, 170.0), (40.0, 150.0), (44.0, 166.0), (52.0, 158.0)
    file = clip(tmp_path / "card" / "take.avi", [DARK] * 6 + restarts(*places))
    true = strobalance.accuracy(file)
    with app.page.expect_navigation():
        app.drop(file)
    app.settled().go("Restarts")
    app.until("#clock", " s of ")
    at_s = float(app.text("#clock").split()[0])
    reading = next(run for run in true.observations if run.start_s <= at_s <= run.end_s).reading
    balls = [missed(place_of(ball), way) for way, ball in enumerate(reading.balls)]
    app.point(true.rig.rows[0].ball_diameter_mm, balls, missed(place_of(reading.marks[0]), 4))
    app.measure(true.rig)
    app.go("Save and measure")
    assert "5 runs: the interval is still wide" in app.text("#guide")
    assert "lower is better" in app.text("#result")
    found = re.search(r"([\d.]+)\s%", app.opened("Report").inner_text(".headline"))
    assert float(found[1]) == pytest.approx(true.mean_deviation_pct, abs=0.3)
    with app.page.expect_download() as workbook:
        app.press("Workbook")
    assert workbook.value.path().read_bytes().startswith(b"PK")
    app.choose("#command", "Watch a start")
    assert "Ball motion in a video" in app.opened("Report").inner_text("main")


def test_the_test_is_never_guessed_and_starts_are_averaged(review, tmp_path):
    for name in ("rig.toml", "run2.jpg", "run3.jpg"):
        shutil.copy(HOUSING / name, tmp_path)
    page = review(tmp_path)
    assert page.text("#headline").startswith("Over 2 runs, the unbalance goes from 43.6")
    page.choose("#command", "Balance the housing (2.1)")
    page.press("Show run3.jpg")
    page.confirm().press("Nothing")
    page.until("#history", "started again")
    page.reload()
    assert "differ by" in page.text("#doubts")
    assert page.text("#headline") in page.printed()


def test_bunched_balls_are_checked_with_a_trial_mass(review, tmp_path):
    save_rig(SCENE, tmp_path)
    Image.fromarray(bunch(100)).save(tmp_path / "run1.png")
    page = review(tmp_path, test="cut")
    page.confirm().press("The disc was off")
    assert page.text("aside.review").index("Do not cut yet") < page.text("aside.review").index("at least")
    assert_names_no_option(page)
    page.press("Enter the trial mass")
    page.type("[name=trial-angle]", 10)
    page.type("[name=trial-mass]", 2.5)
    page.press("Save")
    page.until("#guide", "trial mass is screwed on")
    Image.fromarray(bunch(118)).save(tmp_path / "run2.png")
    page.confirm("run2.png").until("#result", "turned away from the trial mass")
    assert not page.page.locator("#doubts *").count()
    assert "take the trial mass off" in page.text("#guide")
    Image.fromarray(bunch(101)).save(tmp_path / "run3.png")
    page.confirm("run3.png").until("#history", "took the trial mass off")
    assert not page.page.locator("#doubts *").count()
    assert page.text("#headline") in page.printed()


def test_a_rejected_video_opens_on_a_lit_field_where_a_mark_is_placed_by_keyboard(review, tmp_path):
    file = clip(tmp_path / "take.avi", [DARK] * 12 + restarts((47.3, 161.8)) * 2)
    mark = place_of(strobalance.accuracy(file).observations[0].reading.marks[0])
    rig = tmp_path / "rig.toml"
    rig.write_text(re.sub("colour = .*", 'colour = "green"', rig.read_text()))
    page = review(tmp_path)
    assert page.text("#run-badges") == "rejected"
    assert float(page.text("#clock").split()[0]) >= 1.2

    page.keys("button:has-text('Place the green mark')", "Enter")
    page.place_by_keys(mark)
    page.until("#run-figures", "Unbalance")
    assert page.balls_deg() == pytest.approx([47.3, 161.8], abs=0.8)


def test_mistakes_in_the_loop_never_leave_a_wrong_cut_or_a_dead_end(review, tmp_path):
    for name in ("rig.toml", "run2.jpg"):
        shutil.copy(HOUSING / name, tmp_path)
    page = review(tmp_path, test="cut").confirm()
    choose_the_shape(page)
    page.page.fill("[name=size]", "20mm")
    page.page.keyboard.press("Enter")
    page.until("#fault", "not a number")
    assert page.page.input_value("[name=size]") == "14"
    page.type("[name=size]", 12)
    sheet = re.search(r"take off\s+([\d.]+) mm", page.opened("Print the cut sheet").inner_text(".figures"))
    assert float(sheet[1]) == pytest.approx(4.41, abs=0.06)

    page.settled().press("Enter what I did")
    page.type("[name=depth-0]", 44.1)
    page.press("Save")
    page.until("#form-fault", "past the axis")
    page.type("[name=depth-0]", 4.41)
    page.press("Save")
    page.until("#guide", "The cut is entered")
    with Image.open(HOUSING / "run2.jpg") as image:
        image.save(tmp_path / "run2.jpg", quality=93, exif=image.getexif())
    page.page.locator("#loading").wait_for()
    assert "The cut is entered" in page.settled().text("#guide")

    shutil.copy(HOUSING / "run3.jpg", tmp_path)
    page.confirm("run3.jpg").until("#result", "flat 12 mm")
    page.type("[name=size]", 20)
    page.page.keyboard.press("Tab")
    page.until("#result", "flat 20 mm")
    # The wider flat takes the shoulders of the first, so it stays far shallower than that.
    assert depth_mm(page) < 3.5
    assert page.text("#headline") in page.printed()


def test_the_job_is_done_by_keyboard_alone(app, tmp_path):
    (tmp_path / "grinder").mkdir()
    shutil.copy(HOUSING / "run3.jpg", tmp_path / "grinder")

    def go(selector):
        with app.page.expect_navigation():
            app.keys(selector, "Enter")
        app.settled()

    app.keys("#choose-folder", "Enter")
    app.settled().keys("#folders button", "Enter")
    app.settled()
    go("#folder-use")
    go("#tests [value=cut]")
    reading = advice(3).observations[0].reading
    app.keys("#diameter", *"11.113")
    for ball in reading.balls:
        app.place_by_keys(place_of(ball))
    app.keys("[name=tool]:checked", "ArrowDown")
    app.place_by_keys(place_of(reading.marks[0]))
    app.keys("#propose", "Enter")
    app.settled().keys("[name=race-0]", *"71.113")
    app.keys("[name=rim]", *"84")
    app.keys("[name=has-disc]", "n")
    go("#save-rig")
    app.keys("#question .main", "Enter")
    app.settled().keys("[name=material]", "a")
    app.keys("[name=size]", *"14", "Enter")
    app.until("#result", "flat 14 mm")
    assert depth_mm(app) == pytest.approx(advice(3).cut.deeper_mm, abs=0.05)
    app.keys("#enter-step", "Enter")
    app.keys("#form-dialog .main", "Enter")
    app.until("#guide:focus", "The cut is entered")
