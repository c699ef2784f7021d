from dataclasses import replace

import numpy as np
import pytest

from tests.vision.looks import kind_of, read_set, reading_of, restarts
from tools.scenes import Mark, Rotor, Scene
from vision.face.marks.choose import marks_among
from vision.face.marks.colours import hue_weights
from vision.face.marks.paint import Spot
from vision.face.marks.screws import SCREW_LOG_ODDS, evened, screw_log_odds
from vision.face.surface import MARGIN
from vision.reasons import Reason


@pytest.fixture(scope="module")
def surface():
    return read_set([Scene()])[1].surface


def spot_at(surface, angle_deg, log_odds=1.0):
    hues = hue_weights(surface.layout.rig.marks[0].colour)
    radius_mm = surface.layout.mark_places[0].radius_mm
    return Spot(False, angle_deg, radius_mm, 0.1, log_odds, hues / hues.sum())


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
    own, *others = (screw_log_odds(spot, spots, planes, surface) for spot in spots)
    assert min(others) == SCREW_LOG_ODDS
    return own


@pytest.mark.parametrize("screws", [6, 8, 12])
def test_a_screw_that_looks_unlike_the_rest_is_known_by_its_place(surface, screws):
    assert odds_against(surface, spot_at(surface, 21), screws) == SCREW_LOG_ODDS


def test_a_mark_half_way_between_screws_or_far_plainer_than_they_is_no_screw(surface):
    assert odds_against(surface, spot_at(surface, 110), 6) == 0
    assert odds_against(surface, spot_at(surface, 20, log_odds=5.0), 6) == 0


def test_no_blurred_screw_stands_in_for_a_mark_that_does_not_show():
    rotor = Rotor(finish="dark steel", screws=6, marks=(Mark("white", shape="dot"),))
    scenes = restarts(Scene(rotor, blur_deg=3, marks_painted=False), 3)
    assert [kind_of(reading) for reading in (*read_set(scenes)[0], reading_of(scenes[0]))] == [Reason.NO_MARK] * 4


@pytest.mark.parametrize("screws", [3, 4, 6, 8])
def test_screws_in_uneven_light_are_made_alike_and_a_mark_among_them_is_kept(screws):
    features = np.random.default_rng(screws).normal(0, 0.05, (1, 20, 480)).astype(np.float32)
    columns = 10 + np.arange(screws) * 480 // screws
    for column, light in zip(columns, np.linspace(2, 5, screws), strict=True):
        features[0, 8:13, column - 2 : column + 3] += light
    features[0, 8:13, 30:33] += 1.5
    even = evened(features)[0, 10]
    assert even[columns] == pytest.approx([3.5] * screws, abs=0.1)
    assert even[columns + 21] == pytest.approx([1.5] + [0] * (screws - 1), abs=0.2)


def test_a_red_line_that_keeps_the_pitch_of_white_graduations_is_none_of_them():
    red = read_set([Scene(Rotor(marks=(Mark("red"),)))])[1].surface
    planes = np.zeros((3, len(red.radii_mm), red.columns + 2 * MARGIN), np.float32)
    planes[0] = 50
    line, white = spot_at(red, 20), hue_weights("white")
    graduations = [replace(spot_at(red, 20 + 45 * step), hues=white / white.sum()) for step in range(1, 8)]
    for spot in (line, *graduations):
        row, column = round(red.row_at(spot.radius_mm)), MARGIN + round(spot.angle_deg * red.columns / 360)
        planes[:, row - 5 : row + 6, column - 1 : column + 2].T[:] = (110, -25, 70) if spot is line else (200, 0, 0)
    against = [screw_log_odds(spot, [line, *graduations], planes, red) for spot in (line, *graduations)]
    assert against == [0] + [SCREW_LOG_ODDS] * 7
