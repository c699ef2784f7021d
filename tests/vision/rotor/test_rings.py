import cv2
import numpy as np
import pytest

from calib.camera import View, facing
from calib.lens import Lens
from vision.rotor.guesses import views_of
from vision.rotor.rings import find_rings, ring_through

LENS = Lens(640, 480, 900.0, 900.0, 319.5, 239.5)


def tilted(seed):
    rng = np.random.default_rng(seed)
    axis = np.array([*rng.uniform(-0.45, 0.45, 2), -1.0])
    return View(LENS, facing(axis / np.linalg.norm(axis)), np.array([*rng.uniform(-15, 15, 2), 250.0]))


@pytest.mark.parametrize("seed", range(8))
def test_a_partly_hidden_circle_gives_its_pose_as_one_of_two(seed):
    view = tilted(seed)
    y, x = np.mgrid[:480, :640]
    radii, _ = view.rotor_from_image(np.dstack([x, y]), 5.0)
    grey = (60 + 120 * np.clip(0.5 + (40 - radii) * view.px_per_mm, 0, 1)).astype(np.uint8)
    cv2.rectangle(grey, (290, 0), (350, 240), 20, -1)
    ring = max(find_rings(grey, 1.0), key=lambda ring: ring.cover)
    found = min(views_of(ring, 40.0, 5.0, LENS), key=lambda one: np.abs(one.rotation[:, 2] - view.rotation[:, 2]).sum())
    assert 0.85 < ring.cover < 0.97
    assert found.rotation[:, 2] == pytest.approx(view.rotation[:, 2], abs=0.01)
    assert found.image_from_rotor(0, 0) == pytest.approx(view.image_from_rotor(0, 0), abs=0.2)


def test_a_picture_gives_the_same_ring_to_the_last_digit_wherever_it_lies_in_memory():
    grey = np.random.default_rng(2).normal(100, 4, (201, 203)).astype(np.uint8)
    cv2.circle(grey, (100, 100), 70, 200, -1, cv2.LINE_AA)
    ballast, centres = [], set()
    for extra in range(0, 400, 16):
        ballast.append(np.empty(grey.nbytes + extra, np.uint8))
        centres.add(find_rings(grey, 1.0)[0].centre.tobytes())
    assert len(centres) == 1


def test_noise_and_straight_edges_hold_no_ring():
    grey = np.random.default_rng(1).normal(100, 12, (480, 640)).astype(np.uint8)
    cv2.rectangle(grey, (100, 100), (400, 380), 220, -1)
    assert find_rings(grey, 1.0) == []


def test_three_clicks_give_their_circle_and_a_line_gives_none():
    ring = ring_through(np.array([[150.0, 80.0], [100.0, 130.0], [50.0, 80.0]]))
    assert (*ring.centre, ring.radius_px) == pytest.approx((100, 80, 50))
    assert ring_through(np.array([[0.0, 0.0], [50.0, 50.0], [100.0, 100.2]])) is None
