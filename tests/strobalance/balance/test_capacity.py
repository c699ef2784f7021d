import numpy as np
import pytest

from strobalance.balance.capacity import DIRECTIONS, capacity_by_direction, capacity_of, share_of_capacity_pct
from tests.strobalance.examples import MOMENT_GMM, rig_with


def fixed(balls, partitions):
    return rig_with({"balls": balls, "partitions": partitions, "partition_kind": "fixed", "partition_angle_deg": 25})


@pytest.mark.parametrize("balls", [1, 2, 5, 16])
def test_capacity_is_the_sum_of_touching_balls(balls):
    rig = rig_with({"balls": balls})
    bunch = np.exp(1j * np.radians(rig.rows[0].touching_deg * np.arange(balls)))
    capacity = capacity_of(rig)
    assert capacity.least_gmm == capacity.greatest_gmm == pytest.approx(MOMENT_GMM * abs(bunch.sum()))


@pytest.mark.parametrize(("balls", "partitions"), [(2, 1), (2, 2), (3, 3), (4, 2), (4, 4)])
def test_fixed_partitions_against_many_random_placings(balls, partitions):
    rig, chance = fixed(balls, partitions), np.random.default_rng(3)
    row, each = rig.rows[0], balls // partitions
    play_deg = 360 / partitions - 2 * row.leaning_deg - (each - 1) * row.touching_deg
    shares = np.sort(chance.uniform(-0.3, 1.3, (200_000, partitions, each)).clip(0, 1))
    shares[::2, 0] = shares[::2, 0, :1]  # chance alone would never bunch a sector's balls
    shares[::3, -1] = shares[::3, -1, :1]
    angles = 25 + np.arange(partitions)[:, None] * 360 / partitions + row.leaning_deg
    angles = angles + np.arange(each) * row.touching_deg + shares * play_deg
    sums = MOMENT_GMM * np.exp(1j * np.radians(angles)).sum(axis=(1, 2))
    reached = np.zeros(72)
    np.maximum.at(reached, (np.degrees(np.angle(sums)) % 360 // 5).astype(int) % 72, np.abs(sums))
    claimed = np.array(capacity_by_direction(rig)).reshape(72, DIRECTIONS // 72)
    claimed = np.maximum(claimed.max(axis=1), np.roll(claimed[:, 0], -1))
    assert reached == pytest.approx(claimed, abs=0.02 * MOMENT_GMM)


def test_two_balls_cannot_answer_across_two_fixed_partitions():
    rig = fixed(2, 2)
    assert capacity_of(rig).least_gmm == 0
    assert capacity_of(rig).greatest_gmm == pytest.approx(2 * MOMENT_GMM * np.cos(np.radians(rig.rows[0].leaning_deg)))
    assert share_of_capacity_pct(rig, 10) == pytest.approx(1000 / capacity_of(rig).greatest_gmm)
