from dataclasses import astuple, replace

import numpy as np
import pytest

from calib.errors import InputError
from calib.lens_fit import fit_lens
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


@pytest.mark.parametrize("seed", range(4))
def test_boards_that_all_face_the_camera_are_refused(seed):
    with pytest.raises(InputError, match="tilted"):
        fit_lens(BOARD.points, corners(noise_px=0.15, tilt_rad=0, seed=seed), SIZE)


def test_corners_that_fit_no_lens_are_refused():
    with pytest.raises(InputError, match="No lens fits"):
        fit_lens(BOARD.points, corners(noise_px=5), SIZE)
