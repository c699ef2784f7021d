import numpy as np
import pytest

from strobalance.balance.cut.history import advise, state_of
from strobalance.balance.cut.plan import plan_cut
from tests.strobalance.examples import rig_with, unbalance_at

RIG = rig_with()


def cut_at(rig, *angles, tolerance_gmm=None, **doubt):
    return plan_cut(rig, unbalance_at(rig, *angles, **doubt), tolerance_gmm)


@pytest.mark.parametrize("apart_deg", [175, 140, 90])
def test_the_metal_removed_has_the_unbalance_asked_for(apart_deg):
    cut, _ = cut_at(RIG, 0, apart_deg)
    radii = 38 - cut.depth_mm * (np.arange(5000) + 0.5) / 5000
    slices_g = 0.0027 * 10 * 2 * np.sqrt(38**2 - radii**2) * cut.depth_mm / 5000
    assert (slices_g @ radii, slices_g.sum()) == pytest.approx((cut.unbalance_gmm, cut.removed_mass_g), rel=1e-4)


def test_guidance_for_the_machinist():
    cut, warnings = cut_at(RIG, 350, 100)
    assert (cut.along_rim_mm, cut.add_angle_deg, cut.wall_mm) == pytest.approx((149.226, 45, 1.550), abs=0.001)
    assert "critical speed" in cut.assumption
    assert warnings == []


@pytest.mark.parametrize(
    ("shape", "warning"),
    [
        ({"flat_width_mm": 7.5}, "only 0.4 mm of wall over the race. Go no deeper than 5.2 mm"),
        ({"hole_diameter_mm": 10}, "through the wall into the race"),
        ({"hole_diameter_mm": 2}, "No hole of 2 mm"),
        ({"flat_width_mm": 0.5}, "No flat of 0.5 mm"),
    ],
)
def test_a_cut_that_harms_the_race_is_warned_of(shape, warning):
    assert warning in cut_at(rig_with(cut={"density_g_cm3": 2.7} | shape), 350, 100)[1][0]


def test_when_to_stop():
    # 2 % of capacity is 3.78 g·mm, and each degree from opposite is 1.67 g·mm.
    assert cut_at(RIG, 0, 177.6, sigma_deg=0.1)[0].needed
    under, _ = cut_at(RIG, 0, 177.9, sigma_deg=0.1)
    assert (under.needed, under.mass_g, under.angle_deg, under.depth_mm) == (False, 0, None, None)
    assert cut_at(RIG, 0, 177.9, sigma_deg=0.1, tolerance_gmm=1)[0].needed
    assert "twice its own uncertainty" in cut_at(RIG, 0, 175, sigma_deg=2)[0].reason


def test_balls_at_their_limit_never_prove_balance():
    cut, _ = cut_at(RIG, 0, 21, tolerance_gmm=500)
    assert (cut.needed, cut.at_least) == (True, True)


def test_without_a_mark_there_is_a_mass_but_no_place():
    cut, _ = cut_at(rig_with(marks=[]), 350, 100)
    assert (cut.angle_deg, cut.along_rim_mm, cut.add_angle_deg, cut.reason_code) == (None, None, None, "unmarked_rig")
    assert cut.mass_g == pytest.approx(3.0142, abs=1e-4)


def test_what_the_rig_does_not_give_is_unknown():
    assert cut_at(rig_with(cut={}), 350, 100)[0].radius_mm == 38
    cut, _ = cut_at(rig_with(cut={}, housing={}), 350, 100)
    assert (cut.angle_deg, cut.mass_g, cut.depth_mm) == (225, None, None)


def test_growth_beyond_the_doubt_is_warned_of():
    runs = [(name, unbalance_at(RIG, 0, apart)) for name, apart in zip("abcd", (90, 150, 149, 120), strict=True)]
    _, (warning,) = advise(RIG, [state_of(RIG, [run]) for run in runs])
    assert "at d." in warning
    assert "critical speed" in warning
