import numpy as np
import pytest

from basics.angles import gap_deg, wrap_deg
from calib.camera import rotor_points
from strobalance.balance.scatter import scatter_of
from tests.strobalance.examples import MOMENT_GMM, rig_with, unbalance_at

RIG = rig_with()
TOUCHING_DEG = 20.322


def test_two_balls_give_the_studys_formula_with_the_heavy_spot_opposite():
    for first, apart in np.random.default_rng(1).uniform((0, 25), (360, 170), (50, 2)):
        found = unbalance_at(RIG, first, first + apart)
        assert found.gmm == pytest.approx(2 * MOMENT_GMM * np.cos(np.radians(apart / 2)))
        assert gap_deg(found.angle_deg, first + apart / 2 + 180) == pytest.approx(0, abs=1e-6)


def test_components_are_in_the_rotors_frame():
    run = scatter_of([("a", unbalance_at(RIG, 20, 110))] * 2, 1).runs[0]
    assert [run.sx_gmm, run.sy_gmm] == pytest.approx(rotor_points(MOMENT_GMM, [20, 110]).sum(axis=0)[:2])


@pytest.mark.parametrize("angles", [(10, 190), (10, 191), (5, 125, 245), (20, 70, 200, 250)])
def test_balanced_balls_have_no_direction(angles):
    found = unbalance_at(rig_with({"balls": len(angles)}), *angles)
    assert (found.angle_deg, found.sigma_deg, found.reason_code) == (None, None, "near_zero")
    assert found.capacity_pct < 1


def test_without_a_mark_there_is_only_a_size():
    found = unbalance_at(rig_with(marks=[]), 0, 120)
    assert (found.gmm, found.angle_deg, found.reason_code) == (pytest.approx(MOMENT_GMM), None, "unmarked_rig")


def test_an_error_common_to_all_balls_turns_the_unbalance_without_changing_its_size():
    found = unbalance_at(RIG, 30, 150, sigma_deg=2, covariance=((4, 4), (4, 4)))
    assert (found.sigma_gmm, found.sigma_deg) == pytest.approx((0, 2), abs=1e-6)


def test_uncertainty_matches_simulated_errors():
    angles, covariance = [15, 100, 170], np.diag([0.1, 0.5, 0.3]) + 0.2
    drawn = np.random.default_rng(2).multivariate_normal(angles, covariance, 20_000)
    sums = MOMENT_GMM * np.exp(1j * np.radians(drawn)).sum(axis=1)
    found = unbalance_at(rig_with({"balls": 3}), *angles, covariance=covariance.tolist())
    assert found.sigma_gmm == pytest.approx(np.abs(sums).std(), rel=0.03)
    assert found.sigma_deg == pytest.approx(np.degrees(np.angle(sums)).std(), rel=0.03)


@pytest.mark.parametrize(
    ("sigma_deg", "spare_deg", "touching"), [(1, 1.9, True), (1, 2.1, False), (0.1, 0.9, True), (0.1, 1.1, False)]
)
def test_touching_balls_give_a_lower_bound(sigma_deg, spare_deg, touching):
    assert unbalance_at(RIG, 350, (350 + TOUCHING_DEG + spare_deg) % 360, sigma_deg=sigma_deg).at_least is touching


@pytest.mark.parametrize(
    ("row", "angles", "at_least"),
    [
        ({"balls": 3}, (0, 20.4, 40.8), True),
        ({"balls": 3}, (0, 20.4, 120), False),
        ({"partitions": 2, "partition_kind": "fixed", "partition_angle_deg": 40}, (52, 300), True),
        ({"partitions": 2, "partition_kind": "fixed", "partition_angle_deg": 40}, (208, 300), True),
        ({"partitions": 2, "partition_kind": "fixed", "partition_angle_deg": 40}, (60, 300), False),
        ({"partitions": 2}, (100, 124), True),
        ({"partitions": 2}, (100, 130), False),
        ({"balls": 4, "partitions": 4}, (11.8, 348.2, 101.8, 258.2), True),
        ({"balls": 4, "partitions": 4}, (30, 330, 120, 240), False),
    ],
)
def test_lower_bounds_with_more_balls_and_partitions(row, angles, at_least):
    assert unbalance_at(rig_with(row), *angles).at_least is at_least


def test_rows_add_and_both_must_be_bunched():
    inner = {"radius_mm": 15, "balls": 2, "ball_diameter_mm": 5, "ball_mass_g": 0.5}
    rig = rig_with(rows=[RIG.rows[0], inner])
    assert unbalance_at(rig, -60, 60, -60, 60).gmm == pytest.approx(MOMENT_GMM + 7.5)
    assert not unbalance_at(rig, 0, 20.4, 0, 90).at_least
    assert unbalance_at(rig, 0, 20.4, 0, 19.5).at_least


def test_an_angle_is_never_360():
    assert wrap_deg(-1e-15) == 0
