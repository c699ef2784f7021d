import json
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

from calib.board.chessboard import Chessboard
from calib.lens_file import load_lens
from tests.calib.boards import LENS, board_views, photograph
from tests.strobalance.examples import ROOT, run
from tools.scenes import Rotor, Scene, save_clip, save_photo, save_rig, truth

REAL = ROOT.parent / "shared" / "real" / "chessboard"


def calibrate(*arguments):
    return run("calibrate", *arguments)


def assert_is_the_lens(document, zoom=1):
    lens = LENS.for_size(LENS.width * zoom, LENS.height * zoom)
    assert (document["width"], document["height"]) == (lens.width, lens.height)
    assert (document["fx_px"], document["fy_px"]) == pytest.approx((lens.fx_px, lens.fy_px), rel=0.005)
    assert (document["cx_px"], document["cy_px"]) == pytest.approx((lens.cx_px, lens.cy_px), abs=1.5 * zoom)
    assert document["k1"] == pytest.approx(lens.k1, abs=0.02)


@pytest.fixture(scope="module")
def boards():
    return [photograph(view) for view in board_views(8)]


@pytest.fixture
def folder(tmp_path, boards):
    (tmp_path / "boards").mkdir()
    for number, grey in enumerate(boards):
        exif = Image.Exif()
        exif[0x0112] = {2: 6, 5: 3, 6: 8}.get(number, 1)  # as a camera that points down tags them
        exif.get_ifd(0x8769)[0xA405] = 37
        Image.fromarray(grey).save(tmp_path / "boards" / f"{number}.jpg", quality=95, exif=exif)
    return tmp_path / "boards"


@pytest.mark.skipif(not REAL.exists(), reason="the real chessboard photos are not here")
def test_real_photos_give_the_published_focal_length():
    document = json.loads(calibrate(REAL, "--corners", "6x4", "--json").stdout)
    assert document["fx_px"] == pytest.approx(701.0, rel=0.01)
    assert document["rms_px"] < 0.3
    assert document["board_shape"] is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "key", "words"), [({"tall": 0.09}, "oblong_pct", "not square"), ({"bow": 0.03}, "bow_pct", "not flat")]
)
def test_photos_of_an_untrue_board_give_the_true_lens(tmp_path, fault, key, words):
    for number, view in enumerate(board_views(8, spread=0.8)):
        Image.fromarray(photograph(view, **fault)).save(tmp_path / f"{number}.png")
    document = json.loads(calibrate(tmp_path, "--corners", "6x4", "--json").stdout)
    assert (document["fx_px"], document["fy_px"]) == pytest.approx((LENS.fx_px, LENS.fy_px), rel=0.01)
    assert document["board_shape"][key] == pytest.approx(100 * sum(fault.values()), abs=0.3)
    assert words in document["warnings"][0]


def test_an_untidy_folder_gives_the_lens_file(tmp_path, folder, boards):
    shutil.copy(folder / "0.jpg", folder / "copy.jpg")
    (folder / "empty.jpg").touch()
    Image.new("L", (480, 360), 200).save(folder / "blank.png")
    Image.fromarray(boards[1]).resize((400, 300)).save(folder / "smaller.png")
    exif = Image.Exif()
    exif.get_ifd(0x8769)[0xA405] = 50
    Image.fromarray(boards[1]).save(folder / "zoomed.jpg", exif=exif)
    document = json.loads(calibrate(folder, "--corners", "6x4", "--json", "--out", tmp_path / "out").stdout)
    assert_is_the_lens(document)
    assert load_lens(tmp_path / "out" / "lens.toml").fx_px == document["fx_px"]
    reasons = {Path(view["file"]).stem: view["reason"] for view in document["pictures"] if view["status"] != "ok"}
    causes = {"blank": "no whole board", "copy": "earlier", "empty": "empty", "smaller": "400 x 300", "zoomed": "zoom"}
    assert reasons.keys() == causes.keys()
    assert all(cause in reasons[name] for name, cause in causes.items())


def test_large_photos_are_searched_smaller_and_nothing_is_saved_unasked(tmp_path, boards):
    for number, grey in enumerate(boards[:5]):
        Image.fromarray(grey).resize((1920, 1440), Image.Resampling.BICUBIC).save(tmp_path / f"{number}.jpg")
    assert_is_the_lens(json.loads(calibrate(tmp_path, "--corners", "4x6", "--json").stdout), zoom=4)
    assert len(list(tmp_path.iterdir())) == 5


def test_interlaced_video_with_wide_pixels(tmp_path, boards):
    instants = [cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB) for grey in boards]
    clip = save_clip(instants, tmp_path / "a.ts", "libx264", first_field="top", stored_size=(360, 360))
    assert_is_the_lens(json.loads(calibrate(clip, "--corners", "6x4", "--json").stdout))


@pytest.mark.slow
def test_a_lens_file_lowers_the_angle_error_of_a_distorted_photo(tmp_path):
    # A mild barrel is fitted from the rotor itself. It takes a small rotor in the corner of a wide lens to need a file.
    scene = Scene(
        Rotor(disc_radius_mm=None),
        barrel=0.14,
        focal_35mm=24,
        focal_in_exif=False,
        off_centre=(0.3, 0.24),
        fill=0.4,
        tilt_deg=10,
    )
    photo = save_photo(scene, tmp_path / "run.jpg")
    save_rig(scene, tmp_path)
    (tmp_path / "boards").mkdir()
    for number, view in enumerate(board_views(8, scene.lens().for_size(480, 360))):
        Image.fromarray(photograph(view)).save(tmp_path / "boards" / f"{number}.png")
    assert calibrate(tmp_path / "boards", "--corners", "6x4", "--out", tmp_path / "wide.toml").exit_code == 0

    def worst_error_deg(*options):
        result = run("measure", photo, "--json", *options)
        found_deg = sorted(ball["angle_deg"] for ball in json.loads(result.stdout)["observations"][0]["balls"])
        return np.abs(np.subtract(found_deg, sorted(ball.angle_deg for ball in truth(scene).balls))).max()

    assert worst_error_deg("--lens", str(tmp_path / "wide.toml")) < min(worst_error_deg() / 2, 0.25)


def test_the_result_in_words(folder):
    result = calibrate(*sorted(folder.iterdir())[:5], "--corners", "6x4")
    assert "fits 5 of 5 pictures" in result.stdout
    assert "Nothing was saved" in result.stdout
    assert "Only 5 pictures" in result.stderr


def test_counting_squares_for_corners_is_explained(folder):
    result = calibrate(folder / "0.jpg", folder / "1.jpg", "--corners", "7x5")
    assert result.exit_code == 1
    assert "inner corners" in result.stderr


def test_a_rig_file_is_never_overwritten(tmp_path, folder):
    (tmp_path / "rig.toml").write_text("[[rows]]\n")
    assert calibrate(folder, "--corners", "6x4", "--out", tmp_path / "rig.toml").exit_code == 2
    assert (tmp_path / "rig.toml").read_text() == "[[rows]]\n"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "--"),
        (("a.jpg", "--corners", "6"), "inner corners"),
        (("a.jpg", "--corners", "1x900"), "inner corners"),
        (("--board", "a.doc"), "--board"),
    ],
)
def test_wrong_usage(arguments, words):
    result = calibrate(*arguments)
    assert result.exit_code == 2
    assert words in result.stderr


def test_the_drawn_board_is_found_and_has_square_squares(tmp_path):
    assert calibrate("--board", tmp_path / "board.png").exit_code == 0
    with Image.open(tmp_path / "board.png") as sheet:
        corners = Chessboard(9, 6).find(np.asarray(sheet.convert("L").reduce(4))).reshape(6, 9, 2)
    for axis in (0, 1):
        sides_mm = np.linalg.norm(np.diff(corners, axis=axis), axis=2) * 4 * 25.4 / 300
        np.testing.assert_allclose(sides_mm, 22, atol=0.15)
    assert calibrate("--board", tmp_path / "board.pdf").exit_code == 0
    assert (tmp_path / "board.pdf").read_bytes().startswith(b"%PDF")
