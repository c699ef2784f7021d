"""Matching, on drawn features whose turns are known."""

import numpy as np
import pytest

from basics.angles import gap_deg
from vision.face.match import align

ANGLES_DEG = np.arange(512) * 360 / 512
SCREWS = [(4, 60.0 * screw) for screw in range(6)]


def face(rng, things, turn_deg=0.0, still=()):
    features = rng.normal(0, 0.3, (1, 12, 512))
    for row, angle_deg in [*((row, angle_deg + turn_deg) for row, angle_deg in things), *still]:
        bump = np.exp(-0.5 * (gap_deg(ANGLES_DEG, angle_deg) / 1.5) ** 2)
        features[0, row - 1 : row + 2] += 4 * (bump - bump.mean())
    return features.astype(np.float32)


def stains(rng, count):
    return list(zip(rng.integers(1, 11, count), rng.uniform(0, 360, count), strict=True))


def errors_deg(alignment, turns_deg):
    misses = [found - turns_deg[place] for place, found in alignment.turns_deg.items()]
    return [abs(gap_deg(miss, misses[0])) for miss in misses]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("glare", [0, 20])
def test_turns_are_found_whatever_stays_with_the_camera(seed, glare):
    rng = np.random.default_rng(seed)
    things, still, turns_deg = SCREWS + stains(rng, 8), stains(rng, glare), rng.uniform(0, 360, 5)
    alignment = align([face(rng, things, turn_deg, still) for turn_deg in turns_deg])
    assert len(alignment.turns_deg) == 5
    assert max(errors_deg(alignment, turns_deg)) < 0.3


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("count", [2, 5])
def test_a_locked_strobe_gives_no_turn(seed, count):
    rng = np.random.default_rng(seed)
    things = SCREWS + stains(rng, 6)
    alignment = align([face(rng, things) * rng.uniform(0.7, 1.3) for _ in range(count)])
    assert len(alignment.turns_deg) == count
    assert max(errors_deg(alignment, [0] * count)) < 0.2


@pytest.mark.parametrize("seed", range(10))
def test_evenly_spaced_screws_alone_match_at_no_one_turn(seed):
    rng = np.random.default_rng(seed)
    assert len(align([face(rng, SCREWS, turn_deg) for turn_deg in rng.uniform(0, 360, 5)]).turns_deg) == 1


@pytest.mark.parametrize("seed", range(10))
def test_another_rotor_is_left_out(seed):
    rng = np.random.default_rng(seed)
    things = SCREWS + stains(rng, 8)
    faces = [face(rng, SCREWS + stains(rng, 8)), *(face(rng, things, turn_deg) for turn_deg in rng.uniform(0, 360, 4))]
    assert sorted(align(faces).turns_deg) == [1, 2, 3, 4]


@pytest.mark.parametrize("seed", range(5))
def test_a_speck_that_wanders_over_a_locked_rotor_is_not_its_turn(seed):
    rng = np.random.default_rng(seed)
    still = SCREWS + stains(rng, 40)
    alignment = align([face(rng, [(5, 20.0)], turn_deg, still) for turn_deg in (0, 50, 130, 200, 290)])
    assert len(alignment.turns_deg) == 5
    assert max(errors_deg(alignment, [0] * 5)) < 0.2
