"""Setting up a rig in a real browser."""

import re
import shutil

import pytest
from PIL import Image, ImageDraw

import strobalance
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME
from tests.strobalance.app.driving import missed, place_of
from tests.strobalance.inputs.edits import RACE_MM, RESTARTS, detected, photo_set
from tools.scenes import Rotor, Scene, save_photo, truth

RIG = strobalance.load_rig(RESTARTS / "rig.toml")


def propose(page, *more_marks):
    balls = [missed(place_of(ball), way) for way, ball in enumerate(detected().balls)]
    page.point(9.525, balls, missed(place_of(detected().marks[0]), 1), *more_marks)


def assert_read_as_with_the_true_rig(folder, limit_deg=0.5):
    for run in strobalance.measure(folder).observations:
        expected = [ball.angle_deg for ball in detected(run.name).balls]
        assert [ball.angle_deg for ball in run.balls] == pytest.approx(expected, abs=limit_deg)


def test_a_rig_from_one_photo_measures_the_rest(review, tmp_path):
    page = review(photo_set(tmp_path, 3, with_rig=False), test="accuracy")
    page.press("Propose the rig")
    assert "diameter" in page.text("#propose-fault")
    propose(page)
    assert "Is a disc mounted?" in page.text("#verdict")
    assert page.page.locator("#drawing .asked").get_attribute("id") == "length-race-0"

    page.type("[name=race-0]", 2 * 2 * RACE_MM + 9.525)
    assert float(page.settled().page.input_value("[name=rim]")) == pytest.approx(4 * RIG.housing.radius_mm, rel=0.04)
    page.choose("[name=has-disc]", "yes")
    assert "the picture suggests about" in page.text("#verdict")
    assert not page.page.locator("#verdict .good").count()

    page.measure(RIG)
    assert page.page.locator("#overlay .race, #overlay .housing").count() == 2
    assert "found unaided in 3 of 3" in page.text("#verdict .good")
    page.go("Save and measure")

    assert "over 3 restarts" in page.text("#headline")
    assert page.text("#headline") in page.printed()
    rig = strobalance.load_rig(tmp_path / "rig.toml")
    assert (rig.rows[0].radius_mm, rig.housing.face_height_mm) == pytest.approx((RACE_MM, 5.76), abs=0.002)
    assert (rig.marks[0].colour, rig.marks[0].on, rig.estimated) == ("red", "housing", ())
    assert_read_as_with_the_true_rig(tmp_path)


def with_dot(folder, colour, at_deg):
    """Paint a second mark on the housing in every photo, and give its place in the first."""
    mark, places = RIG.marks[0], []
    for file in sorted(folder.glob("*.jpg")):
        view = detected(file.name).view
        places.append(tuple(view.image_from_rotor(mark.radius_mm, at_deg, mark.height_mm)))
        with Image.open(file) as image:
            ImageDraw.Draw(image).circle(places[-1], 1.6 * view.px_per_mm, colour)
            image.save(file, quality=95, exif=image.getexif())
    return places[0]


def test_it_is_not_green_while_another_thing_would_be_taken_for_the_mark(review, tmp_path):
    with_dot(photo_set(tmp_path, 3, with_rig=False), (30, 60, 200), 100)
    page = review(tmp_path)
    propose(page)
    page.measure(RIG)
    assert page.page.locator("#verdict .good").count()
    page.choose("[name=colour-0]", "blue")
    assert "something else would be taken for the mark" in page.text("#verdict .warning")
    page.go("Save and measure")
    assert (tmp_path / CORRECTIONS_NAME).exists()
    assert_read_as_with_the_true_rig(tmp_path)


def test_several_marks_get_their_angles(review, tmp_path):
    dot = with_dot(photo_set(tmp_path, 2, with_rig=False), (30, 60, 200), 100)
    page = review(tmp_path)
    propose(page, missed(dot, 3))
    page.measure(RIG)
    page.go("Save and measure")
    second = strobalance.load_rig(tmp_path / "rig.toml").marks[1]
    assert (second.colour, second.angle_deg) == ("blue", pytest.approx(100, abs=0.4))
    assert_read_as_with_the_true_rig(tmp_path)


def test_the_inner_ball_is_asked_for(review, tmp_path):
    (race,) = Rotor().races
    inner = type(race)(radius_mm=16.0, ball_diameter_mm=8.0)
    scene = Scene(rotor=Rotor(races=(race, inner), disc_radius_mm=None), balls_deg=((40, 160), (250, 330)))
    save_photo(scene, tmp_path / "run1.jpg")
    page, known = review(tmp_path), truth(scene)
    page.point(race.ball_diameter_mm, map(place_of, known.balls), place_of(known.marks[0]))
    page.choose("[name=has-disc]", "no")
    page.press("Save and measure")
    assert "Inner ball" in page.text("#fault")
    page.measure(scene.rig())
    page.go("Save and measure")
    assert strobalance.measure(tmp_path).capacity_gmm == pytest.approx(
        strobalance.measure(tmp_path, rig=scene.rig()).capacity_gmm, rel=0.002
    )


def test_a_saved_rig_is_edited_and_keeps_the_rest(review, tmp_path):
    file = photo_set(tmp_path, 1) / "rig.toml"
    file.write_text(f"# our stand\n{file.read_text()}")
    page, before = review(tmp_path), strobalance.load_rig(file)
    page.go("Edit rig", "link")
    page.type("[name=rim]", 76.2)
    page.go("Save and measure")
    housing = before.housing.model_copy(update={"radius_mm": 38.1})
    assert strobalance.load_rig(file).model_dump() == before.model_copy(update={"housing": housing}).model_dump()
    assert file.read_text().startswith("# our stand")


def test_an_estimate_is_queried_and_a_rig_file_replaced_only_when_agreed(review, tmp_path):
    page, old = review(photo_set(tmp_path, 1)), (RESTARTS / "rig.toml").read_bytes()
    page.go("Edit rig", "link")
    page.press("Point again")
    propose(page)
    page.choose("[name=has-disc]", "yes")

    page.press("Save and measure")
    assert "estimate" in page.text("#dialog")
    page.answer("Save")
    assert "exists already" in page.text("#dialog")
    page.answer("Cancel")
    assert (tmp_path / "rig.toml").read_bytes() == old

    page.press("Save and measure")
    page.answer("Save")
    page.go("Replace")
    assert strobalance.load_rig(tmp_path / "rig.toml").estimated == ("race", "rim")
    assert (tmp_path / "rig.toml.1.bak").read_bytes() == old


def test_a_rig_is_reused_for_a_folder_that_is_browsed_to(app, tmp_path):
    photo_set(tmp_path / "monday", 1)
    (tmp_path / "tuesday").mkdir()
    shutil.copy(RESTARTS / "run2.jpg", tmp_path / "tuesday")
    for day in ("monday", "tuesday"):
        app.press("Choose a folder")
        app.press(re.compile(f"^{day}$"))
        assert "1 picture" in app.text("#folder-count")
        app.go("Use this folder")
        app.go("Restarts")
        if day == "monday":
            app.go("All tests", "link")
    app.go("balls: 2 of 9.525")
    app.until("#verdict", "Balls: 2 of 9.525 mm and 3.55 g")
    app.go("Save and measure")
    assert not list(tmp_path.rglob("*.bak"))
    assert_read_as_with_the_true_rig(tmp_path / "tuesday", 0.1)
    app.go("All tests", "link")
    app.go("monday", "link")
    assert "1 of 5 runs" in app.text("#guide")
