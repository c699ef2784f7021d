"""In a real browser: the camera's check, its lens, the straightened view, and reading a picture by hand."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

import strobalance
from calib.lens_file import load_lens
from tests.calib.boards import LENS, board_views, photograph
from tests.strobalance.answers.test_camera import turned
from tests.strobalance.app.test_server import ask, opened, state
from tests.strobalance.examples import write_job
from tests.strobalance.inputs.clips import SCENE
from tests.strobalance.inputs.edits import photo_set
from tests.vision.test_by_hand import STEEP, clicks_on
from tools.scenes import save_photo, save_rig


def begin_a_cut(app, folder, scene):
    folder.mkdir()
    save_rig(scene, folder)
    save_photo(scene, folder / "run1.jpg")
    write_job(folder, test="cut")
    app.page.goto(opened(app.page.url.partition("?")[0], folder))
    app.settled()


def save_boards(folder):
    for number, view in enumerate(board_views(8)):
        Image.fromarray(photograph(view)).save(folder / f"board{number}.png")
    return folder.glob("board*.png")


def check_the_camera(app, photos):
    app.go("Check my camera", within="aside.review")
    assert "Unplug the machine" in app.text("#guide")
    app.drop(*sorted(photos.glob("*.jpg")))
    app.until("#runs", "turn6.jpg")


def test_the_page_leads_to_the_check_before_a_first_cut_and_the_report_quotes_it(app, tmp_path):
    begin_a_cut(app, tmp_path / "grinder", SCENE)
    app.look("confirm")
    assert not app.page.locator("#headline, #overlay .cut, #print:visible").count()
    check_the_camera(app, turned(tmp_path / "card"))
    app.until("#result", "The camera holds")
    app.look("camera")
    error = re.search(r"differ by ([\d.]+°)", app.text("#headline"))[1]
    app.go("Keep it with the rig")

    assert "not checked" not in app.text("aside.review")
    app.confirm()
    app.press("The disc was off")
    assert error in app.opened("Report").inner_text("main")


def test_a_mirroring_camera_stops_the_cut(app, tmp_path):
    begin_a_cut(app, tmp_path / "grinder", scene := replace(SCENE, mirrored=True))
    check_the_camera(app, turned(tmp_path / "card", scene=scene))
    app.until("#answer", "mirrored")
    app.go("Keep it with the rig")
    app.confirm()
    app.look("mirrored")
    assert "mirror" in app.text("#doubts")


def test_a_poor_camera_leads_to_the_lens_which_the_rig_then_keeps(app, tmp_path):
    begin_a_cut(app, folder := tmp_path / "grinder", scene := replace(SCENE, height=300))
    cut_test = app.page.url
    check_the_camera(app, turned(tmp_path / "card", slips_deg=[1, -1] * 3, scene=scene))
    app.until("#result", "worse than stated")
    app.look("worse")
    app.go("Calibrate the lens")
    app.look("lens-empty")
    assert app.page.request.get(app.page.url.partition("/t/")[0] + "/api/board.pdf").body().startswith(b"%PDF")
    app.page.fill("[name$=corners]", "6x4")
    app.page.keyboard.press("Tab")
    app.settled().drop(*save_boards(tmp_path))
    app.until("#result", "fits 8 of 8")
    app.look("lens")
    app.go("Keep it with the rig")
    app.look("lens-kept")
    kept = load_lens(folder / strobalance.load_rig(folder / "rig.toml").lens)
    assert kept.fx_px == pytest.approx(LENS.fx_px, rel=0.01)

    app.page.goto(cut_test)
    app.settled().go("Edit rig", "link")
    app.choose("[name=camera]", "another: forget its check and lens")
    app.go("Save")
    assert strobalance.load_rig(folder / "rig.toml").lens is None


def test_a_lens_of_other_proportions_is_not_kept(serve, tmp_path):
    url = serve(memory=tmp_path / ".memory").url
    write_job(folder := turned(tmp_path / "grinder", [0]), test="cut")
    state(cut := opened(url, folder))
    lens = f"{url}t/{ask(cut, 'helper', {'test': 'lens'})['key']}/"
    save_boards(boards := Path(state(lens)["folder"]))
    write_job(boards, test="lens", serves=str(folder), figures={"corners": "6x4"})
    state(lens)
    assert "Take the board again" in str(ask(lens, "keep-with-rig", {}))
    assert strobalance.load_rig(folder / "rig.toml").lens is None


def test_a_steep_view_is_read_by_hand_and_straightened(review, tmp_path):
    save_rig(STEEP, tmp_path)
    save_photo(replace(STEEP, marks_painted=False), tmp_path / "run1.jpg")
    page, clicks = review(tmp_path), clicks_on(STEEP)
    assert page.text("#run-badges") == "rejected"
    page.press("Point out the rotor")
    page.click(*clicks.rim)
    page.press("Finish pointing")
    page.look("pointed")
    page.press("Place the red mark")
    page.click((clicks.marks[0].x_px, clicks.marks[0].y_px))
    page.press("These balls are right")
    page.look("by-hand")
    assert "by hand" in page.text("#run-badges")
    assert page.balls_deg() == pytest.approx(STEEP.balls_deg[0], abs=1.2)

    page.press("Straighten")
    picture = page.page.locator("#dialog img")
    page.page.wait_for_function("() => document.querySelector('#dialog img').naturalWidth")
    page.look("straightened")
    tilt = re.search(r"Tilt (\d+)°", page.page.request.get(picture.evaluate("(image) => image.src")).text())
    assert int(tilt[1]) == pytest.approx(48, abs=3)


def test_a_run_among_photos_has_its_angles_typed(review, tmp_path):
    (photo_set(tmp_path, 2) / "run3.jpg").write_text("no photo")
    page = review(tmp_path, test="accuracy")
    page.press("run3.jpg")
    page.press("Type angles")
    page.type("[name=ball-0]", 120)
    page.press("Save")
    page.until("#form-fault", "Each ball needs an angle")
    page.page.fill("[name=ball-1]", "231,5°")
    page.look("typing")
    page.press("Save")
    page.until("#run-badges", "by hand")
    page.look("typed")
    assert "over 3 restarts" in page.text("#headline")
    assert [ball.angle_deg for ball in strobalance.measure(tmp_path).observations[2].balls] == [120, 231.5]
    page.press("Undo")
    assert "over 2 restarts" in page.text("#headline")
