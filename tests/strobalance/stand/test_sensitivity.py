import cmath

import pytest

from basics.errors import StrobalanceError
from strobalance.balance.capacity import capacity_of
from strobalance.balance.unbalance import describe
from strobalance.balance.vectors import Vector
from strobalance.stand.capacity_rating import rig_of_one_row
from strobalance.stand.sensitivity import TrialRun, judge_sensitivity

RIG = rig_of_one_row(27, 2, 9.525)
CAPACITY_GMM = capacity_of(RIG).least_gmm
RADIUS_MM = CAPACITY_GMM / 6  # so that 6 g fills the capacity


def run(mass_g, shift_gmm=None, variance=0.01, at_least=False):
    """A run whose balls answer in full, across a standing unbalance, unless a shift is given."""
    shift_gmm = mass_g * RADIUS_MM if shift_gmm is None else shift_gmm
    return TrialRun(f"{mass_g} g", mass_g, describe(RIG, Vector(40 + 1j * shift_gmm, variance), at_least))


def judge(*runs, **options):
    return judge_sensitivity(RIG, runs, RADIUS_MM, **options)


def test_published_sixth_of_the_capacity():
    result = judge(run(0), run(4), run(2), run(1), run(0.5, 1))
    assert result.sensitivity_pct == pytest.approx(16.7, abs=0.05)
    assert [trial.answered for trial in result.trials] == [True, True, True, False]
    assert (result.limit_found, result.next_mass_g, result.warnings) == (True, 0.75, ())
    assert (result.scatter_gmm, result.scatter_from) == (pytest.approx(0.02 * CAPACITY_GMM), "default")


@pytest.mark.parametrize(
    ("trials", "sensitivity_pct", "next_mass_g"),
    [
        ([], None, 3),
        ([run(3), run(1.5)], 25, 0.75),
        ([run(1, 0)], None, 2),
        ([run(4, 0)], None, 6),
        ([run(6, 0)], None, None),
    ],
)
def test_the_next_mass_while_the_limit_is_not_found(trials, sensitivity_pct, next_mass_g):
    result = judge(run(0), *trials)
    assert (result.sensitivity_pct, result.next_mass_g) == pytest.approx((sensitivity_pct, next_mass_g))
    assert not result.limit_found


def test_a_turn_of_the_unbalance_is_an_answer_though_its_size_stays():
    turned = TrialRun("turned", 1, describe(RIG, Vector(cmath.rect(40, 0.5))))
    assert judge(run(0), turned).trials[0].answered


def test_repeated_baselines_give_the_scatter_and_the_option_serves_without_them():
    baselines = [run(0, shift) for shift in (-8, 1, 2, 2, 3)]
    result = judge(*baselines, run(1, 16), run(0.5, 12))
    assert (result.scatter_gmm, result.scatter_from, result.least_answered_g) == (8, "baselines", 1)
    result = judge(run(0), run(1, 8.1), scatter_gmm=9)
    assert (result.scatter_gmm, result.scatter_from, result.least_answered_g) == (9, "option", None)


@pytest.mark.parametrize(
    ("runs", "warning"),
    [
        ([run(0), run(0), run(1)], "identical"),
        ([run(0, 1), run(0, -1), run(1)], "Only 2 baselines"),
        ([run(0, at_least=True), run(1)], "at their limit"),
        ([run(0), run(0.2, 60)], "far more than this mass"),
        ([run(0), run(2, 20)], "only 32 %"),
        ([run(0), run(0.1)], "cannot tell"),
        ([run(0), run(0.5, 12)], "Repeat this mass"),
        ([run(0), run(2, 0), run(1)], "may stick"),
    ],
)
def test_doubtful_series_are_warned_about(runs, warning):
    (found,) = judge(*runs).warnings
    assert warning in found


def test_a_baseline_is_needed():
    with pytest.raises(StrobalanceError, match="No baseline"):
        judge(run(1))
