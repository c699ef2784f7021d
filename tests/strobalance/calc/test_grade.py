import math

import pytest

from basics.errors import UsageError
from strobalance.calc import grade
from strobalance.options import check_rotor


def test_published_permissible_unbalance():
    assert grade.permissible_gmm(6.3, 2, 10_000) == pytest.approx(12.03, abs=0.005)


@pytest.mark.parametrize(("number", "limit"), list(enumerate([0.4, 1, 2.5, 6.3, 16, 40, 100, 250, 630, 1600, 4000], 1)))
@pytest.mark.parametrize(("mass_kg", "rpm"), [(2, 10_000), (0.173, 12_200), (39.3, 955)])
def test_a_class_ends_at_its_limit(number, limit, mass_kg, rpm):
    at_limit = grade.permissible_gmm(limit, mass_kg, rpm)
    assert at_limit == pytest.approx(9549 * limit * mass_kg / rpm, rel=1e-4)
    rating = grade.rate(at_limit, mass_kg, rpm)
    assert (rating.gost_class, rating.grade_met_mm_s) == (number, limit)
    assert grade.rate(at_limit * 1.001, mass_kg, rpm).gost_class == (number + 1 if number < 11 else None)


def test_force_of_a_gram_at_a_metre_and_a_turn_a_second():
    assert grade.force_n(1000, 60) == pytest.approx(0.001 * (2 * math.pi) ** 2)


@pytest.mark.parametrize(("unbalance_gmm", "passes", "met"), [(0, True, 0.4), (12, True, 6.3), (12.1, False, 16)])
def test_a_measured_unbalance_is_compared_with_the_grade(unbalance_gmm, passes, met):
    result = grade.judge_grade(2, 10_000, grade=6.3, unbalance_gmm=unbalance_gmm)
    assert (result.passes, result.measured.grade_met_mm_s) == (passes, met)
    assert result.permissible_eccentricity_um == pytest.approx(6.016, abs=0.001)


@pytest.mark.parametrize(
    ("given", "missing"),
    [
        ((None, 9000, 6.3), "--mass-kg"),
        ((2, None, 6.3), "--rpm"),
        ((2, None, None), "--rpm"),
        ((None, 9000, None), "--mass-kg"),
    ],
)
def test_an_incomplete_rotor_names_what_is_missing(given, missing):
    with pytest.raises(UsageError, match=f"needs {missing}"):
        check_rotor(*given)
