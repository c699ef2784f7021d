"""Render a scene once, and read it."""

from functools import cache

import numpy as np

from tests.scenes import render, truth
from vision.measure import read_picture
from vision.media.picture import Picture

rgb_of = cache(render)


def picture_of(scene):
    return Picture.from_rgb(rgb_of(scene), scene.lens().fx_px if scene.focal_in_exif else None)


def reading_of(scene, rig=None, **more):
    return read_picture(picture_of(scene), rig or scene.rig(), **more)


def worst_error_deg(scene, reading):
    assert reading.ok, reading.reason
    return np.abs(truth(scene).errors_deg(reading.balls)).max()


def angles_deg(reading):
    assert reading.ok, reading.reason
    return [ball.angle_deg for ball in reading.balls]
