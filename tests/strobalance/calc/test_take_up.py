import math

import pytest

from basics.errors import UsageError
from strobalance.calc.take_up import size_spring


def test_worked_example():
    result = size_spring(2, 1, 50, 400, 300, 200)
    assert (result.published_stiffness_n_m, result.stiffness_n_m) == pytest.approx((2120.6, 3180.9), abs=0.05)
    turns_m = sum(math.pi * diameter_mm for diameter_mm in range(51, 400, 2)) / 1000
    assert (result.length_m, result.weight_n) == pytest.approx((turns_m, 2 * turns_m))
    assert result.spring_travel_mm == pytest.approx(175 * 200 / 300)


@pytest.mark.parametrize("spring_arm_mm", [120, 300, 450])
def test_the_spring_balances_the_moment_of_the_full_roll(spring_arm_mm):
    result = size_spring(2, 1, 50, 400, 300, spring_arm_mm)
    spring_n = result.stiffness_n_m * result.spring_travel_mm / 1000
    assert spring_n * spring_arm_mm == pytest.approx(result.weight_n * 300)
    assert (result.stiffness_n_m == result.published_stiffness_n_m) is (spring_arm_mm == 300)


@pytest.mark.parametrize(("given", "option"), [((2, 1, 400, 50), "--core-mm"), ((2, 200, 50, 400), "--thickness-mm")])
def test_impossible_rolls_name_the_option(given, option):
    with pytest.raises(UsageError, match=option):
        size_spring(*given, 300, 200)
