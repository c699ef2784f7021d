import random

import pytest

import strobalance
from strobalance.balance.statistics.drift import drift_check
from strobalance.balance.unbalance import describe
from strobalance.balance.vectors import Vector, polar
from tests.strobalance.examples import rig_with, table_in

RIG = rig_with()
SCATTERS = {
    "round": lambda dice: complex(dice.gauss(0, 8), dice.gauss(0, 8)),
    "along": lambda dice: complex(dice.gauss(0, 11), dice.gauss(0, 1)),
    "across": lambda dice: complex(dice.gauss(0, 1), dice.gauss(0, 11)),
    "with strays": lambda dice: complex(dice.gauss(0, 6), dice.gauss(0, 6)) * dice.choice([1, 1, 1, 1, 3]),
    "about zero": lambda dice: complex(dice.gauss(-100, 8), dice.gauss(0, 8)),
}


def doubted_share(scatter, creep_deg, counts, trials):
    """Of simulated tests of an unbalance of 100 g·mm, which the study's restarts miss by a tenth."""
    dice, doubted = random.Random(4), 0
    for _ in range(trials):
        spots = (polar(1, creep_deg * run) * (100 + scatter(dice)) for run in range(dice.choice(counts)))
        doubted += bool(drift_check([("run", describe(RIG, Vector(spot, 0.5))) for spot in spots]))
    return doubted / trials


@pytest.mark.slow
@pytest.mark.parametrize("scatter", SCATTERS)
def test_plain_scatter_is_seldom_called_a_drift(scatter):
    assert doubted_share(SCATTERS[scatter], 0, range(4, 21), 1500) < 0.02


def test_a_creep_that_doubles_the_scatter_is_mostly_found():
    assert doubted_share(SCATTERS["round"], 4, [10], 200) > 0.95


def test_a_disc_that_creeps_past_the_mark_is_a_doubt(tmp_path):
    rows = (f"{run},{110 + 4 * run + run % 2},{230 + 4 * run}" for run in range(1, 7))
    result = strobalance.accuracy(table_in(tmp_path, *rows))
    assert (result.doubts, "turns clockwise" in result.checks[0]) == (("drift",), True)


@pytest.mark.parametrize(
    ("spread_deg", "runs", "enough"), [(12, 5, False), (12, 12, True), (0.5, 5, True), (0.5, 4, False)]
)
def test_runs_are_enough_only_when_their_interval_is(tmp_path, spread_deg, runs, enough):
    rows = (f"{run},{40 + spread_deg * (run % 3)},{160 + spread_deg * (run % 2)}" for run in range(1, runs + 1))
    assert strobalance.accuracy(table_in(tmp_path, *rows)).has_enough_runs == enough
