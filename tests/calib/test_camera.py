import cv2
import numpy as np
import pytest

from calib.camera import View, facing, rotor_points
from calib.lens import Lens

PLAIN = Lens(800, 600, 1200.0, 1200.0, 399.5, 299.5)


def random_view(seed):
    rng = np.random.default_rng(seed)
    axis = np.array([*rng.uniform(-0.5, 0.5, 2), -1.0])
    lens = Lens(
        800, 600, *rng.uniform(900, 1500, 2), 410.3, 288.1, *rng.uniform(-1, 1, 5) * [0.2, 0.1, 0.003, 0.003, 0.05]
    )
    view = View(lens, facing(axis / np.linalg.norm(axis)), np.array([*rng.uniform(-30, 30, 2), 300.0]))
    return view.turned(rng.uniform(0, 360)), rng


def test_angles_run_clockwise_from_straight_up():
    view = View(PLAIN, facing(np.array([0.0, 0.0, -1.0])), np.array([0.0, 0.0, 300.0]))
    assert view.image_from_rotor(25, [0, 90]) == pytest.approx(np.array([[399.5, 199.5], [499.5, 299.5]]))
    assert view.turned(90).image_from_rotor(25, 0) == pytest.approx([499.5, 299.5])
    assert view.image_from_rotor(25, 90, 50)[0] == pytest.approx(399.5 + 120)
    assert (view.tilt_deg, view.px_per_mm) == (0, 4)


@pytest.mark.parametrize("seed", range(20))
def test_projection_agrees_with_opencv_and_inverts(seed):
    view, rng = random_view(seed)
    radii, angles, heights = rng.uniform(5, 60, 9), rng.uniform(1, 359, 9), rng.uniform(-10, 10, 9)
    lens, pixels = view.lens, view.image_from_rotor(radii, angles, heights)
    matrix = np.array([[lens.fx_px, 0, lens.cx_px], [0, lens.fy_px, lens.cy_px], [0, 0, 1]])
    terms = np.array([lens.k1, lens.k2, lens.p1, lens.p2, lens.k3])
    turn = cv2.Rodrigues(view.rotation)[0]
    theirs = cv2.projectPoints(rotor_points(radii, angles, heights), turn, view.origin_mm, matrix, terms)[0]
    assert pixels == pytest.approx(theirs.reshape(-1, 2), abs=1e-6)
    assert np.array(view.rotor_from_image(pixels, heights)) == pytest.approx(np.array([radii, angles]), abs=1e-5)
