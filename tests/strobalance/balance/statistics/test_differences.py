"""How often alike tests are said to differ, and unlike ones are told apart, in seeded simulations."""

import numpy as np
import pytest

from strobalance.balance.statistics.differences import differences, scatter_estimate, time_estimate

TRIES = 1500


def spots(rng, runs, scatter, roundness=1.0, strays=False):
    """About 50 g·mm, with the longer axis of the scatter in any direction."""
    offsets = (roundness * rng.normal(size=runs) + 1j * rng.normal(size=runs)) / np.hypot(1, roundness)
    offsets /= np.sqrt(rng.chisquare(4, runs) / 4) if strays else 1
    return scatter_estimate(list(50 * (1 + scatter * offsets * np.exp(2j * np.pi * rng.random()))))


def share_differing(pairs_of, tries=TRIES):
    rng = np.random.default_rng(24)
    return np.mean([any(one.differs for one in differences(pairs_of(rng))) for _ in range(tries)])


@pytest.mark.slow
@pytest.mark.parametrize("runs", [(2, 2), (3, 3), (5, 5), (4, 12), (10, 10)])
@pytest.mark.parametrize(("scatter", "roundness"), [(0.1, 1), (0.1, 0), (0.3, 0.4)])
def test_alike_tests_differ_at_most_one_time_in_twenty(runs, scatter, roundness):
    assert share_differing(lambda rng: [tuple(spots(rng, count, scatter, roundness) for count in runs)]) <= 0.05


def test_nor_do_they_when_runs_often_stray():
    assert share_differing(lambda rng: [tuple(spots(rng, 12, 0.05, strays=True) for _ in "ab")]) <= 0.05


def test_nor_does_any_pair_among_five_alike_tests():
    def pairs(rng):
        tests = [spots(rng, 8, 0.1, 0) for _ in range(5)]
        return [(a, b) for place, a in enumerate(tests) for b in tests[:place]]

    assert share_differing(pairs, 600) <= 0.05


@pytest.mark.parametrize(("runs", "sigmas"), [((2, 2), (0.2, 0.2)), ((3, 8), (0.4, 0.1)), ((6, 6), (0.2, 0.2))])
def test_nor_do_alike_settling_times(runs, sigmas):
    def pair(rng):
        return [tuple(time_estimate(rng.lognormal(1, sigma, count)) for count, sigma in zip(runs, sigmas, strict=True))]

    assert share_differing(pair) <= 0.05


def test_a_threefold_scatter_shows_in_ten_runs():
    assert share_differing(lambda rng: [(spots(rng, 10, 0.05), spots(rng, 10, 0.15))], 300) > 0.9


def test_the_runs_that_are_asked_for_do_tell():
    rng = np.random.default_rng(3)
    seen = [one for _ in range(400) for one in differences([(spots(rng, 5, 0.1), spots(rng, 5, 0.16))])]
    runs = 5 + int(np.median([one.more_runs for one in seen if one.more_runs and abs(1.6 * one.ratio - 1) < 0.05]))
    assert 0.7 < share_differing(lambda rng: [(spots(rng, runs, 0.1), spots(rng, runs, 0.16))], 300) < 0.99


def test_one_run_or_identical_ones_have_no_estimate():
    assert scatter_estimate([50j]) is scatter_estimate([50j, 50j]) is time_estimate([2.0]) is None
