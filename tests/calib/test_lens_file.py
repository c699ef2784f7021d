import random

import cv2
import numpy as np
import pytest

from basics.errors import RigError
from calib.camera import image_from_camera
from calib.lens import Lens
from calib.lens_file import load_lens, save_lens

LENS = Lens(640, 480, 701.25, 699.5, 307.75, 245.5, -0.25, 0.125, 0.001, -2e-05, 0.03)
MATRIX = [[701.25, 0, 307.75], [0, 699.5, 245.5], [0, 0, 1]]
TERMS = [-0.25, 0.125, 0.001, -2e-05, 0.03]
OLD_OPENCV = """\
%YAML:1.0
calibration_time: "Пн 03 Бер 2014"
image_Width: 640
image_Height: 480
Camera_Matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 7.0125e+002, 0., 3.0775e+002, 0.,
       6.995e+002, 2.455e+002, 0., 0., 1. ]
Distortion_Coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -0.25, 0.125, 0.001, -2.e-005, 0.03 ]
"""
ROS = f"""\
image_width: 640
image_height: 480
camera_matrix: {{rows: 3, cols: 3, data: {np.ravel(MATRIX).tolist()}}}
distortion_model: plumb_bob
distortion_coefficients: {{rows: 1, cols: 5, data: {TERMS}}}
"""
LISTS = f"camera_matrix: {MATRIX}\ndist_coeff: [{TERMS}]\nimage_size: [640, 480]\n"


@pytest.fixture
def own(tmp_path):
    save_lens(tmp_path / "lens.toml", LENS, "Note: a test")
    return (tmp_path / "lens.toml").read_text()


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "Об'єктив.txt").write_bytes(text.encode(encoding))
    return load_lens(tmp_path / "Об'єктив.txt")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
def test_every_form_gives_the_same_lens(tmp_path, own, encoding):
    for text in (own, OLD_OPENCV, ROS, LISTS):
        assert load(tmp_path, text.replace("\n", "\r\n"), encoding) == LENS


@pytest.mark.parametrize("suffix", [".yml", ".json"])
def test_what_opencv_writes(tmp_path, suffix):
    storage = cv2.FileStorage(suffix, cv2.FILE_STORAGE_WRITE | cv2.FILE_STORAGE_MEMORY)
    storage.write("image_width", 640)
    storage.write("image_height", 480)
    storage.write("cameraMatrix", np.array(MATRIX))
    storage.write("distCoeffs", np.array([[*TERMS, 0, 0, 0]]))
    assert load(tmp_path, storage.releaseAndGetString()) == LENS


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2", "Update"),
        ("format = 1", "", "not a lens file"),
        ("k1 =", "kl =", "kl is not a key"),
        ("fy_px = 699.5", "", "fy_px is missing"),
        ("701.25", "nan", "fx_px must"),
        ("701.25", "701,25", "line 5"),
        ("701.25", "8.5", "cannot be a focal length"),
        ("699.5", "1699.5", "nearly equal"),
        ("307.75", "907.75", "outside the picture"),
        ("640", "0", "width"),
    ],
)
def test_faults_in_our_own_file(tmp_path, own, old, new, cause):
    with pytest.raises(RigError, match=f"txt: .*{cause}"):
        load(tmp_path, own.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("plumb_bob", "equidistant", "fisheye"),
        ("0.03]", "0.03, 0.5, 0, 0]", "no others"),
        ("image_width: 640", "", "size of the pictures is missing"),
        ("701.25, 0.0", "701.25, 3.0", "camera_matrix must"),
        ("camera_matrix", "something", "camera_matrix is missing"),
        ("plumb_bob", "[" * 5000, "damaged"),
    ],
    ids=lambda value: value[:20],
)
def test_faults_in_yaml(tmp_path, old, new, cause):
    with pytest.raises(RigError, match=cause):
        load(tmp_path, ROS.replace(old, new))


def test_random_damage_gives_a_lens_or_a_message(tmp_path, own):
    chance, refused = random.Random(4), 0
    pieces = [*"[]{}:,=\"'\n-&*!#.e9 \\", "", "inf", "1e999", "9" * 400, "true", "\x01", '"\\UFFFFFFFF"', "? "]
    for _ in range(600):
        text = list(chance.choice((own, OLD_OPENCV, ROS, LISTS)))
        for _ in range(chance.randint(1, 3)):
            text[chance.randrange(len(text))] = chance.choice(pieces)
        try:
            assert np.isfinite(list(vars(load(tmp_path, "".join(text))).values())).all()
        except RigError:
            refused += 1
    assert 100 < refused < 600


@pytest.mark.parametrize("size", [(640, 480), (2560, 1920), (333, 250)])
def test_a_rescaled_lens_sees_each_point_at_the_same_part_of_the_picture(size):
    points = np.random.default_rng(1).uniform((-1, -1, 3), (1, 1, 5), (20, 3))
    share = (image_from_camera(LENS.for_size(*size), points) + 0.5) / size
    np.testing.assert_allclose(share, (image_from_camera(LENS, points) + 0.5) / (640, 480), atol=1e-12)


@pytest.mark.parametrize(
    ("size", "cause"), [((1920, 1080), "Calibrate"), ((636, 480), "Calibrate"), ((960, 1280), "side")]
)
def test_other_proportions_are_refused(size, cause):
    with pytest.raises(RigError, match=f"640 x 480.*{size[0]} x {size[1]}.*{cause}"):
        LENS.for_size(*size)
