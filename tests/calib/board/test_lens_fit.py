from dataclasses import astuple, replace

import cv2
import numpy as np
import pytest

from basics.errors import InputError
from calib.board.lens_fit import fit_lens
from tests.calib.boards import BOARD, LENS, board_views

SIZE = LENS.width, LENS.height


def corners(count=12, noise_px=0.0, seed=0, **how):
    noise = np.random.default_rng(seed)
    return [
        view.image_from_points(BOARD.points) + noise.normal(0, noise_px, (24, 2)) for view in board_views(count, **how)
    ]


@pytest.mark.parametrize(
    ("lens", "options"),
    [
        (LENS, {}),
        (replace(LENS, k2=0.0), {"radial_terms": 1}),
        (replace(LENS, k3=0.05, p1=0.002, p2=-0.001), {"radial_terms": 3, "tangential": True}),
    ],
)
def test_exact_corners_give_the_lens_back(lens, options):
    fit = fit_lens(BOARD.points, corners(lens=lens), SIZE, **options)
    assert astuple(fit.lens) == pytest.approx(astuple(lens), abs=2e-3)
    assert [term == 0 for term in astuple(fit.lens)] == [term == 0 for term in astuple(lens)]
    assert fit.warnings == []


@pytest.mark.slow
def test_the_stated_errors_are_the_real_ones():
    fits = [fit_lens(BOARD.points, corners(noise_px=0.2, seed=seed), SIZE) for seed in range(20)]
    misses = [(fit.lens.fx_px - LENS.fx_px) / fit.focal_sigma_px for fit in fits]
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.5
    assert np.mean([fit.rms_px for fit in fits]) == pytest.approx(0.2 * np.sqrt(2), rel=0.1)


def test_a_stray_view_is_left_out():
    views = corners(noise_px=0.05)
    views[5] = corners(noise_px=3)[5]
    fit = fit_lens(BOARD.points, views, SIZE)
    assert set(range(12)) - fit.view_rms_px.keys() == {5}
    assert fit.lens.fx_px == pytest.approx(LENS.fx_px, rel=0.003)


@pytest.mark.parametrize(
    ("how", "warning"),
    [
        ({"spread": 0.1}, "Poor coverage"),
        ({"count": 5}, "Only 5"),
        ({"noise_px": 0.7}, "miss the model"),
        ({"noise_px": 0.25, "tilt_rad": 0.17}, "focal length is uncertain"),
    ],
)
def test_a_weak_set_is_warned_of(how, warning):
    assert warning in " ".join(fit_lens(BOARD.points, corners(**how), SIZE).warnings)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_boards_that_all_face_the_camera_are_refused(seed):
    with pytest.raises(InputError, match="tilted"):
        fit_lens(BOARD.points, corners(noise_px=0.15, tilt_rad=0, seed=seed), SIZE)


def test_corners_that_fit_no_lens_are_refused():
    with pytest.raises(InputError, match="No lens fits"):
        fit_lens(BOARD.points, corners(noise_px=5), SIZE)


def untrue_corners(tall=0.0, skew=0.0, bow=0.0, curl=0.0, views=None):
    """Heights are shares of the board's length. Every third view is numbered from the other end."""
    points, noise = BOARD.points.astype(float), np.random.default_rng(0)
    along = points[:, 0] / 2.5 - 1
    points[:, 0] += skew * points[:, 1]
    points[:, 1] *= 1 + tall
    points[:, 2] = 5 * (bow * along**2 + curl * along.clip(0) ** 3)
    seen = [view.image_from_points(points) + noise.normal(0, 0.05, (24, 2)) for view in views or board_views(12)]
    return [pixels if number % 3 else pixels[::-1] for number, pixels in enumerate(seen)]


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ({"tall": 0.09}, ["not square: they are 9.0% longer"]),
        ({"tall": -0.02}, ["not square"]),
        ({"skew": 0.035}, ["2.0° out of square"]),
        ({"bow": 0.02}, ["not flat"]),
        ({"bow": -0.006}, ["not flat"]),
        ({"curl": 0.04}, ["not flat"]),
        ({"tall": 0.05, "bow": 0.05}, ["not square", "not flat"]),
    ],
)
def test_an_untrue_board_is_named_and_allowed_for(fault, told):
    fit = fit_lens(BOARD.points, untrue_corners(**fault), SIZE)
    assert (fit.lens.fx_px, fit.lens.fy_px) == pytest.approx((LENS.fx_px, LENS.fy_px), abs=3 * fit.focal_sigma_px)
    assert fit.focal_sigma_px < 0.003 * LENS.fx_px
    assert len(fit.view_rms_px) == 12
    assert all(words in warning for words, warning in zip(told, fit.warnings, strict=True))


@pytest.mark.parametrize("lens", [replace(LENS, fy_px=567.0), replace(LENS, p1=0.004, p2=-0.003, k3=0.3)])
def test_a_true_board_is_not_blamed_for_the_camera(lens):
    fit = fit_lens(BOARD.points, corners(noise_px=0.05, lens=lens), SIZE)
    assert fit.board is None
    assert fit.lens.stretch == pytest.approx(lens.stretch, rel=0.005)


@pytest.mark.parametrize(("square_pixels", "stretched"), [(True, False), (False, True)])
def test_oblong_squares_that_may_be_oblong_pixels_are_doubted(square_pixels, stretched):
    views = [
        replace(view, rotation=cv2.Rodrigues(0.3 * (-1) ** (number // 2) * np.eye(3)[number % 2])[0])
        for number, view in enumerate(board_views(12, replace(LENS, k1=0.0, k2=0.0)))
    ]
    fit = fit_lens(BOARD.points, untrue_corners(tall=0.03, views=views), SIZE, square_pixels=square_pixels)
    assert "cannot tell" in " ".join(fit.warnings)
    assert (abs(fit.lens.stretch - 1) > 0.02) == stretched
