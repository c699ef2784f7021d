import cmath
import random

import pytest

from strobalance.balance.cut.metal import Made, Metal, flat_for
from strobalance.balance.cut.plan import metal_of
from tests.strobalance.balance.cut.machinist import Housing
from tests.strobalance.examples import rig_with

SHAPES = [{"flat_width_mm": 12}, {"hole_diameter_mm": 7}, {"hole_diameter_mm": 24}]


def rig_of(shape):
    return rig_with(cut={"density_g_cm3": 7.85} | shape)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_overlapping_cuts_take_off_what_a_grid_says(shape, seed):
    dice, rig = random.Random(seed), rig_of(shape)
    cuts = [Made(dice.gauss(10, 12) % 360, dice.uniform(0.5, 5)) for _ in range(4)]
    housing = Housing(rig, 0j, depths=100, turns=2880)
    for cut in cuts:
        housing.cut(cut.angle_deg, cut.depth_mm)
    assert metal_of(rig).removed_by(*cuts) == pytest.approx(-housing.gmm, rel=0.005)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("aside_deg", [0, 3, 20, 50, 180])
def test_a_fitted_cut_takes_off_the_vector_asked_for(shape, aside_deg):
    metal, gmm = metal_of(rig_of(shape), [Made(350, 2.5)]), cmath.rect(20, (350 + aside_deg) * cmath.pi / 180)
    assert metal.removed_by(*metal.fitted(gmm)) == pytest.approx(gmm, abs=0.02)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_tool_first_touches_the_floor_of_an_earlier_cut_or_else_the_rim(shape):
    metal = metal_of(rig_of(shape), [Made(40, 2)])
    assert metal.removal(Made(40, 3)).deeper_mm == pytest.approx(1)
    assert metal.removal(Made(130, 3)).deeper_mm == pytest.approx(3)
    assert metal.removal(Made(40, 1)).mass_g == pytest.approx(0, abs=1e-9)


def test_a_hole_as_wide_as_the_rim_is_deep_loses_to_its_curve():
    (hole,) = metal_of(rig_of({"hole_diameter_mm": 24})).fitted(100)
    as_a_cylinder_mm = 38 - (38**2 - 200 / (0.00785 * cmath.pi * 144)) ** 0.5
    assert hole.depth_mm > as_a_cylinder_mm + 0.3
    assert flat_for(1e6, 38, 0.0027, 10) is None


def test_an_earlier_cut_keeps_its_own_shape():
    def metal(size_mm, is_flat=True):
        return Metal(42, 35, 2.7e-3, size_mm, is_flat)

    def taken(*cuts):
        return metal(20).removed_by(*cuts)

    wide, narrow, hole = Made(30, 3), Made(30, 4, flat_width_mm=12), Made(30, 2, hole_diameter_mm=6)
    assert taken(narrow, wide) == pytest.approx(taken(narrow) + metal(8).removed_by(wide), rel=1e-3)
    assert taken(hole) == pytest.approx(metal(6, False).removed_by(Made(30, 2)))
    assert taken(hole, wide) == pytest.approx(taken(wide), rel=3e-3)
    assert taken(wide, hole) == pytest.approx(taken(wide), rel=1e-3)
