import numpy as np
import pytest

from tests.scenes import Scene
from tests.scenes.outcome import swept_set
from tests.vision.looks import read_set, reading_of
from vision.face.colours import hue_weights
from vision.face.marks import marks_among
from vision.face.paint import Spot
from vision.face.screws import SCREW_ODDS, screw_odds
from vision.face.surface import MARGIN


@pytest.fixture(scope="module")
def surface():
    return read_set([Scene()])[1].surface


def spot_at(surface, angle_deg, odds=1.0):
    hues = hue_weights(surface.layout.rig.marks[0].colour)
    radius_mm = surface.layout.mark_places[0].radius_mm
    return Spot(False, angle_deg, radius_mm, 0.1, odds, hues / hues.sum())


@pytest.mark.parametrize("apart_deg", [5, 7.5, 20, 180])
def test_a_second_spot_that_is_as_likely_is_a_rival_however_near(surface, apart_deg):
    best, second = spot_at(surface, 100, 4.0), spot_at(surface, 100 + apart_deg, 3.0)
    marks = marks_among([second, best], surface.layout)
    assert (marks.spots, marks.rivals) == ({0: best}, (second,))


def test_a_faint_spot_beside_the_mark_is_no_rival(surface):
    assert marks_among([spot_at(surface, 100, 5.0), spot_at(surface, 105, 0.0)], surface.layout).clear


def odds_against(surface, spot, screws):
    """Of a spot that looks like none of some evenly spaced dark screws."""
    planes = np.full((3, len(surface.radii_mm), surface.columns + 2 * MARGIN), 150, np.float32)
    spots = [spot_at(surface, 20 + 360 * screw / screws) for screw in range(screws)]
    for screw in spots:
        row, column = round(surface.row_at(screw.radius_mm)), MARGIN + round(screw.angle_deg * surface.columns / 360)
        planes[0, row - 3 : row + 4, column - 3 : column + 4] = 60
    spots = [spot, *spots[1:]]
    planes[0, :, MARGIN : MARGIN + round(30 * surface.columns / 360)] = 150
    own, *others = screw_odds(spots, spots, planes, surface)
    assert min(others) == SCREW_ODDS
    return own


@pytest.mark.parametrize("screws", [6, 8, 12])
def test_a_screw_that_looks_unlike_the_rest_is_known_by_its_place(surface, screws):
    assert odds_against(surface, spot_at(surface, 21), screws) == SCREW_ODDS


def test_a_mark_half_way_between_screws_or_far_plainer_than_they_is_no_screw(surface):
    assert odds_against(surface, spot_at(surface, 110), 6) == 0
    assert odds_against(surface, spot_at(surface, 20, odds=5.0), 6) == 0


def test_no_blurred_screw_stands_in_for_a_mark_that_does_not_show():
    scenes = swept_set(1474)[:3]
    for reading in (*read_set(scenes)[0], reading_of(scenes[0])):
        assert "no white mark found" in reading.reason
