import numpy as np
import pytest
from PIL import ImageColor

from calib.camera import View
from calib.lens import Lens
from strobalance.balance.cut.plan import plan_cut
from strobalance.inputs.reasons import Rejection
from strobalance.report.overlay.canvas import SIDE_PX
from strobalance.report.overlay.draw import CROP_RADII, draw_overlay
from strobalance.report.plots.style import BLUE, ORANGE, SKY, VERMILION
from tests.strobalance.examples import rig_with, unbalance_at
from vision.measurement import Ball, Reading
from vision.media.picture import Picture
from vision.reasons import Remedy

RIG = rig_with()
# Face-on from afar at 4 px/mm, with the axis at (380, 230) and the mark to the left.
VIEW = View(Lens(700, 500, 40_000, 40_000, 380, 230), np.diag([1.0, -1, -1]), np.array([0, 0, 10_000.0]))
PX_PER_MM = SIDE_PX / (2 * CROP_RADII * 38)


@pytest.fixture
def picture():
    rgb = np.full((500, 700, 3), 90, np.uint8)
    rgb[228:233, 378 + 60 : 383 + 60] = 0, 255, 0
    return Picture.from_rgb(rgb)


def colours_near(image, radius_mm, angle_deg):
    x, y = SIDE_PX / 2 - radius_mm * PX_PER_MM * np.array(
        [np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))]
    )
    return {colour for _, colour in image.crop((x - 2, y - 2, x + 2, y + 2)).getcolors()}


def test_the_picture_the_balls_and_the_cut_are_drawn_in_their_places(picture):
    reading = Reading(balls=(Ball(0, 350, 1), Ball(0, 100, 1)), view=VIEW)
    unbalance = unbalance_at(RIG, 350, 100)
    cut, _ = plan_cut(RIG, unbalance)
    image = draw_overlay(picture, RIG, reading, "пуск №3.jpg", unbalance, cut)
    assert all(green > 240 for _, green, _ in colours_near(image, 15, 180))
    assert ImageColor.getrgb(SKY) in colours_near(image, 27 - 5.3, 100)
    assert ImageColor.getrgb(ORANGE) in colours_near(image, 41, 225)
    floor = (38 - cut.depth_mm) / np.cos(np.radians(15)), 240
    assert ImageColor.getrgb(ORANGE) in colours_near(image, *floor)
    assert colours_near(draw_overlay(picture, RIG, reading, "", unbalance), *floor) == {(90, 90, 90)}


@pytest.mark.parametrize("view", [None, VIEW])
def test_a_rejection_shows_no_angles(picture, view):
    reading = Reading(Rejection.UNREADABLE(cause="no flash " * 200), view=view, candidates=(Ball(0, 10, 1),))
    image = draw_overlay(picture, RIG, reading, "\udcff" + "long" * 100)
    colours = {colour for _, colour in image.getcolors(10**6)}
    assert ImageColor.getrgb(VERMILION) in colours
    assert not colours & {ImageColor.getrgb(SKY), ImageColor.getrgb(ORANGE)}


@pytest.mark.parametrize(("sigma_deg", "colour"), [(0.6, BLUE), (0.7, ORANGE)])
def test_a_rough_reading_has_a_band_of_its_own(picture, sigma_deg, colour):
    reading = Reading(balls=(Ball(0, 350, sigma_deg), Ball(0, 100, 0.2)), view=VIEW).graded(lambda: Remedy.BALLS)
    image = draw_overlay(picture, RIG, reading, "run1.jpg", unbalance_at(RIG, 350, 100))
    assert image.getpixel((1, SIDE_PX + 2)) == ImageColor.getrgb(colour)
