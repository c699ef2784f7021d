import numpy as np
import pytest

from tests.vision.looks import read_set
from tools.scenes import Scene
from vision.face.marks.cover import flag_covered
from vision.face.marks.paint import Spot
from vision.face.surface import MARGIN

COLUMN = 100


@pytest.fixture(scope="module")
def surface():
    return read_set([Scene()])[1].surface


def sigma_deg(surface, dark_columns):
    """Of a spot on a ringed face, on which some columns, counted from the spot's, have half the light."""
    rows = len(surface.radii_mm)
    planes = np.zeros((3, rows, surface.columns + 2 * MARGIN), np.float32)
    planes[0] = np.random.default_rng(0).uniform(120, 180, (rows, 1))
    planes[0][:, MARGIN + COLUMN + np.array(dark_columns, int)] /= 2
    spot = Spot(False, COLUMN * 360 / surface.columns, surface.radii_mm[rows // 2], 0.1, 5.0, np.ones(9) / 9)
    return flag_covered([spot], planes, surface)[0].sigma_deg


@pytest.mark.parametrize("dark_columns", [range(2, 40), range(-14, 0), range(5, 16), [*range(-20, -4), *range(5, 21)]])
def test_a_shadow_that_ends_at_a_spot_makes_its_place_doubtful(surface, dark_columns):
    assert sigma_deg(surface, dark_columns) > 1


@pytest.mark.parametrize(
    "dark_columns",
    [(), range(-5, 6), range(4, 8), range(-40, 40), range(22, 60)],
    ids=["no shadow", "a long black mark", "a drawn line beside it", "all in shadow", "a shadow far off"],
)
def test_other_dark_things_do_not(surface, dark_columns):
    assert sigma_deg(surface, dark_columns) == 0.1
