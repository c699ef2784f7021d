import random

import pytest

import strobalance
from strobalance.balance.statistics.groups import grouping_of
from strobalance.balance.unbalance import describe
from strobalance.balance.vectors import Vector
from tests.strobalance.examples import answer, rig_with, run, table_in
from tests.strobalance.inputs.clips import clip, restarts
from tests.strobalance.report.pages import Page, saved

RIG = rig_with()
SCATTERS = {
    "round": lambda dice: complex(dice.gauss(0, 8), dice.gauss(0, 8)),
    "along a line": lambda dice: complex(dice.gauss(0, 10)),
    "even": lambda dice: complex(dice.uniform(-15, 15), dice.uniform(-5, 5)),
}
ONE_TEST = "45,155", "47,158", "42,153", "44,159", "48,154"
ANOTHER = "225,335", "228,337", "222,334", "224,339", "227,333"


def groups_in(values):
    runs = [(str(place), describe(RIG, Vector(value, 0.25, 0), False, True)) for place, value in enumerate(values)]
    return grouping_of(runs).groups


def table(folder, *angles):
    return table_in(folder, *(f"{number},{pair}" for number, pair in enumerate(angles, 1)))


@pytest.mark.slow
@pytest.mark.parametrize("scatter", SCATTERS)
def test_one_test_is_parted_under_twice_in_a_hundred(scatter):
    dice, counts = random.Random(1), (4, 5, 6, 8, 10, 20) * 200
    alarms = sum(bool(groups_in(100 + SCATTERS[scatter](dice) for _ in range(count))) for count in counts)
    assert alarms < 0.02 * len(counts)


@pytest.mark.parametrize(("sizes", "least_pct"), [((5, 5), 98), ((7, 3), 98), ((3, 3), 80), ((4, 4, 4), 80)], ids=str)
def test_tests_a_quarter_turn_apart_are_told_apart(sizes, least_pct):
    dice, means = random.Random(2), [100 * 1j**test for test, size in enumerate(sizes) for _ in range(size)]
    found = [groups_in(mean + SCATTERS["round"](dice) for mean in means) for _ in range(100)]
    assert sum(tuple(map(len, groups)) == sizes for groups in found) >= least_pct


def test_the_runs_of_each_group_are_named_before_the_figure(tmp_path):
    file = table(tmp_path, *(pair for both in zip(ONE_TEST, ANOTHER, strict=True) for pair in both))
    result = strobalance.accuracy(file)
    names = [one.name for one in result.runs]
    assert (result.doubts, result.groups) == (("two_groups",), (tuple(names[::2]), tuple(names[1::2])))
    assert ", ".join(names[1::2]) in saved(result, tmp_path / "out").text("doubts")
    assert run("accuracy", file).stdout.startswith("DO NOT RELY ON THIS YET. The runs fall into 2")
    assert answer("spread", file)["doubts"] == []


def test_a_lone_outlier_is_noted_and_is_no_group(tmp_path):
    result = strobalance.accuracy(table(tmp_path, *ONE_TEST, ANOTHER[0]))
    assert (result.doubts, result.outliers) == ((), (result.runs[-1].name,))
    assert "lies far from all the other runs" in result.warnings[-1]


@pytest.mark.slow
@pytest.mark.parametrize(("test", "doubts"), [("accuracy", ("two_groups",)), ("spread", ())])
@pytest.mark.usefixtures("no_workers")
def test_a_batch_doubts_rendered_restarts_in_two_groups_and_not_remounts(tmp_path, test, doubts):
    places_deg = (40, 160), (42, 161), (39, 158), (220, 340), (222, 341), (219, 338)
    clip(tmp_path / "card" / "take.avi", restarts(*places_deg))
    (item,) = strobalance.batch(tmp_path / "card", tmp_path / "out", test=test, workers=1).items
    assert (len(item.runs), item.doubts) == (6, doubts)
    assert ("distinct groups" in Page(tmp_path / "out" / "report.html").text()) == bool(doubts)
