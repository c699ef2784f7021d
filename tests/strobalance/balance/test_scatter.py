import numpy as np
import pytest

from strobalance.balance.scatter import chi_square_quantile, scatter_of
from strobalance.balance.statistics.split import mounting_places, split
from strobalance.balance.unbalance import describe
from strobalance.balance.vectors import Vector
from tests.strobalance.examples import rig_with, unbalance_at

RIG = rig_with()


def scatter(runs, sigma_deg=1.0):
    return scatter_of([("run", unbalance_at(RIG, *angles, sigma_deg=sigma_deg)) for angles in runs], 188.8)


@pytest.mark.parametrize(
    ("freedom", "low", "high"), [(1, 0.000982, 5.024), (4, 0.4844, 11.143), (30, 16.79, 46.98), (1000, 914.3, 1089.5)]
)
def test_chi_square_against_its_tables(freedom, low, high):
    assert [chi_square_quantile(tail, freedom) for tail in (0.025, 0.975)] == pytest.approx([low, high], rel=1e-3)


@pytest.mark.parametrize("count", [2, 5, 12])
@pytest.mark.parametrize("shape", [(8, 8), (8, 0), (0, 8)])
def test_the_interval_holds_the_long_run_figure(count, shape):
    chance = np.random.default_rng(4)
    values = 90 + chance.normal(0, shape, (100_000, 2)) @ [1, 1j]
    true_pct = 100 * np.abs(values - 90).mean() / np.abs(values).mean()
    intervals = np.array(
        [
            scatter_of([("run", describe(RIG, Vector(value))) for value in runs], 1).mean_deviation_interval_pct
            for runs in values[: 300 * count].reshape(300, count).tolist()
        ]
    )
    assert np.mean((intervals[:, 0] <= true_pct) & (true_pct <= intervals[:, 1])) >= 0.92
    assert count < 12 or np.median(intervals[:, 1] / intervals[:, 0]) < 2.8


def test_the_error_of_reading_matches_simulation():
    runs = np.array([(318, 81), (325, 88), (311, 79), (324, 77), (310, 88)], float)
    noisy = runs + np.random.default_rng(5).normal(0, 0.3, (600, *runs.shape))
    seen = np.std([scatter(draw.tolist()).mean_deviation_pct for draw in noisy])
    assert scatter(runs.tolist(), 0.3).mean_deviation_sigma_pct == pytest.approx(seen, rel=0.1)


def test_a_perfect_machine_shows_only_the_pictures_scatter():
    found = scatter(np.random.default_rng(6).normal((320, 80), 1, (2000, 2)).tolist())
    assert found.picture_scatter_gmm == pytest.approx(2.367, abs=0.01)
    assert found.machine_scatter_gmm < 0.3 * found.picture_scatter_gmm


def test_near_zero_there_are_no_percentages():
    found = scatter([(0, 180), (40, 221), (90, 269.5)])
    assert (found.mean_deviation_pct, found.worst_deviation_pct, found.reason_code) == (None, None, "near_zero")
    assert {run.deviation_pct for run in found.runs} == {None}
    assert 0 < found.deviation_capacity_pct < 1


def test_the_split_is_exact_with_runs_missing():
    turns = np.array([0, 45, 135, 180, 315])
    parts = split([Vector(value) for value in 70 + 20j + (5 - 12j) * np.exp(-1j * np.radians(turns))], turns)
    assert (parts.disc.value, parts.spindle.value, parts.seating_gmm) == pytest.approx((70 + 20j, 5 - 12j, 0), abs=1e-9)


def test_the_splits_uncertainty_matches_simulation():
    turns, chance = [0, 60, 120, 180, 300], np.random.default_rng(7)
    splits = [split([Vector(value) for value in draw], turns) for draw in chance.normal(0, 3, (2000, 5, 2)) @ [1, 1j]]
    for part in ("disc", "spindle"):
        vectors = [getattr(found, part) for found in splits]
        assert np.mean([v.variance for v in vectors]) == pytest.approx(np.var([v.value for v in vectors]), rel=0.08)


@pytest.mark.parametrize(
    ("numbers", "in_table", "mounts", "expected"),
    [
        ([None] * 4, False, None, ([0, 1, 2, 3], 4)),
        ([41, 42, 43, 44], False, None, ([0, 1, 2, 3], 4)),
        ([101502, 101733, 101958, 102240], False, None, ([0, 1, 2, 3], 4)),
        ([41, 42, 44, 45], False, None, "gap"),
        ([41, 42, 44, 45], False, 4, ([0, 1, 2, 3], 4)),
        ([41, 42, 44, 45], False, 5, ([0, 1, 3, 4], 5)),
        ([41, 42, 43, 44], False, 6, "unknown which"),
        ([1, 2, 3, 4], False, 3, "one run for each"),
        ([0, 1, 2, 3], True, None, ([0, 1, 2, 3], 4)),
        ([1, 2, 4, 5], True, None, ([0, 1, 3, 4], 5)),
        ([2, 3, 4, 5], True, None, "gap"),
        ([2, 3, 4, 5], True, 6, ([1, 2, 3, 4], 6)),
        ([1, 2, 3, 40], True, None, "gap"),
        ([1, 2, 2, 3], True, None, "used twice"),
    ],
)
def test_places_in_the_round_are_known_or_withheld(numbers, in_table, mounts, expected):
    found = mounting_places(numbers, in_table, mounts)
    assert expected in str(found) if isinstance(expected, str) else found == expected
