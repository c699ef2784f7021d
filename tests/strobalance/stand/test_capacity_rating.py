import pytest

from basics.errors import UsageError
from calib.rig import Rig, Row
from strobalance.stand.capacity_rating import judge_capacity, rig_of_one_row

STUDY = rig_of_one_row(42.8, 2, 4.76, 0.44)


def test_published_capacity():
    result = judge_capacity(STUDY)
    assert (result.capacity_gmm, result.greatest_capacity_gmm) == pytest.approx((37.6, 37.6), abs=0.05)
    assert (result.rating, result.advice, result.warnings) == (None, None, ())


@pytest.mark.parametrize(
    ("grade", "between", "advice"),
    [
        (630, -1, "too small"),
        (250, 0, "too small"),
        (100, 1, "within that"),
        (40, 2, "within that"),
        (16, 3, "further"),
    ],
)
def test_classes_between_the_capacity_and_a_wanted_grade(grade, between, advice):
    result = judge_capacity(STUDY, mass_kg=0.2, rpm=10_000, grade=grade)
    assert result.rating.grade_mm_s == pytest.approx(37.6 * 10_000 / 9549 / 0.2, rel=0.001)
    assert (result.rating.gost_class, result.classes_between) == (8, between)
    assert advice in result.advice


def test_fixed_partitions_are_graded_by_their_weakest_direction():
    row = Row(radius_mm=40, balls=4, ball_diameter_mm=6, partitions=4, partition_kind="fixed")
    result = judge_capacity(Rig(rows=(row,)), mass_kg=1, rpm=9549.3)
    assert 0 < result.capacity_gmm < 0.9 * result.greatest_capacity_gmm
    assert result.rating.grade_mm_s == pytest.approx(result.capacity_gmm, rel=1e-5)


def test_a_full_race_cancels_nothing():
    assert "no room" in judge_capacity(rig_of_one_row(10, 6, 10)).warnings[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((10, 7, 10), "--balls 7 .* do not fit"),
        ((4, 2, 10), "--radius-mm 4"),
        ((40, 0, 5), "--balls is 0"),
        ((40, 17, 5), "--balls is 17"),
    ],
)
def test_impossible_rows_name_the_option(row, message):
    with pytest.raises(UsageError, match=message):
        rig_of_one_row(*row)
