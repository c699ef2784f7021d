"""What rough readings do to the answers, against the angles that they were drawn from."""

import numpy as np
import pytest

import strobalance
from basics.angles import gap_deg
from strobalance.balance.cut.history import advise, state_of
from strobalance.balance.scatter import reading_warnings, scatter_of
from tests.strobalance.examples import rig_with, table_in, unbalance_at


def advice(rig, angles_deg, sigma_deg):
    return advise(rig, [state_of(rig, [("run", unbalance_at(rig, *angles_deg, sigma_deg=sigma_deg))])])[0]


@pytest.mark.slow
@pytest.mark.parametrize("balls", [2, 3, 4])
def test_a_cut_that_misses_the_heavy_spot_is_doubted(balls):
    rig, chance = rig_with({"balls": balls}, cut={}), np.random.default_rng(balls)
    missed = unwarned = 0
    for _ in range(2000):
        true_deg = chance.uniform(0, 360) + np.arange(balls) * 360 / balls + chance.normal(0, 4, balls)
        cut = advice(rig, (true_deg + chance.normal(0, 2, balls)).tolist(), 2.0)
        heavy_deg = np.degrees(np.angle(-np.exp(1j * np.radians(true_deg)).sum()))
        if cut.needed and abs(gap_deg(cut.angle_deg, heavy_deg)) > 45:
            missed, unwarned = missed + 1, unwarned + (not cut.doubts)
    assert missed >= 5
    assert unwarned <= 5  # a quarter per cent: with two balls, a reading three sigmas off flips the side


@pytest.mark.parametrize(
    ("angles_deg", "sigma_deg", "doubts"),
    [
        ((0, 173), 2.0, ("unsure_direction",)),  # 11.7 ± 4.7 g·mm: the side is in doubt
        ((0, 173), 0.3, ()),
        ((0, 120), 2.0, ()),
        ((0, 120, 250), 2.0, ("unsure_direction",)),  # 16.7 ± 4.1 g·mm at ±14°
        ((0, 120, 250), 0.5, ()),
        ((0, 120, 270), 2.0, ()),
    ],
)
def test_only_a_small_unbalance_cannot_be_placed_from_a_rough_reading(angles_deg, sigma_deg, doubts):
    cut = advice(rig_with({"balls": len(angles_deg)}), angles_deg, sigma_deg)
    assert (cut.needed, cut.doubts, len(cut.checks)) == (True, doubts, len(doubts))


def test_more_starts_place_it(tmp_path):
    one = strobalance.cut(table_in(tmp_path, "1,0,173"), sigma_deg=2)
    three = strobalance.cut(table_in(tmp_path, "1,0,173", "2,1,172", "3,359,174"), sigma_deg=2, starts=3)
    assert (one.doubts, three.doubts) == (("unsure_direction",), ())


@pytest.mark.parametrize(("machine_deg", "reading_deg"), [(6, 0.3), (6, 2), (2, 2), (1, 2), (0, 1)])
def test_the_readings_share_of_the_scatter_is_the_true_one(machine_deg, reading_deg):
    chance, rig = np.random.default_rng(1), rig_with()
    runs = chance.normal((320, 80), machine_deg, (1000, 2)) + chance.normal(0, reading_deg, (1000, 2))
    found = scatter_of([("run", unbalance_at(rig, *run, sigma_deg=reading_deg)) for run in runs.tolist()], 188.8)
    true_pct = 100 * reading_deg**2 / (reading_deg**2 + machine_deg**2)
    assert found.reading_share_pct == pytest.approx(true_pct, rel=0.1)
    assert bool(reading_warnings(found.reading_share_pct)) == (true_pct > 30)


@pytest.mark.parametrize("command", [strobalance.accuracy, strobalance.spread])
@pytest.mark.parametrize(("sigma_deg", "said"), [(0.3, []), (2, ["about 45 %"]), (4, ["all of"])])
def test_both_tests_say_when_it_is_much(command, sigma_deg, said, tmp_path):
    # Each ball's angles have a variance of 9 deg², of which a sigma of 2° explains 44 %.
    table = table_in(tmp_path, "1,323,83", "2,317,77", "3,323,77", "4,317,83", "5,320,80")
    warnings = [one for one in command(table, sigma_deg=sigma_deg).warnings if "errors of the readings" in one]
    assert len(warnings) == len(said)
    assert all(words in warning for words, warning in zip(said, warnings, strict=True))
