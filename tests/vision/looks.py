"""Render a scene once, and read it."""

import hashlib
from dataclasses import replace
from functools import cache

import numpy as np

from tools.scenes import render, truth
from vision.measurement import Guide, SeenMark
from vision.media.picture import Picture
from vision.photos import Photo, PhotoSet, read_picture

rgb_of = cache(render)


def picture_of(scene):
    return Picture.from_rgb(rgb_of(scene), scene.lens().fx_px if scene.focal_in_exif else None)


def reading_of(scene, rig=None, **more):
    return read_picture(picture_of(scene), rig or scene.rig(), **more)


def read_set(scenes, rig=None, guides=None):
    """The readings of scenes or pictures as one set, and its portrait. `guides` are by place."""
    pictures = [one if isinstance(one, Picture) else picture_of(one) for one in scenes]
    photos = [
        Photo(hashlib.sha256(one.luma.data.tobytes()).hexdigest(), lambda one=one: one, (guides or {}).get(place))
        for place, one in enumerate(pictures)
    ]
    reader = PhotoSet(rig or scenes[0].rig(), lambda *_: None)
    return reader.read(photos), reader.portrait


def restarts(scene, count=4, **each):
    """The scene after several starts, each at another turn. `each` gives a field a value for every start."""
    return [
        replace(
            scene,
            phase_deg=scene.phase_deg + 83 * start,
            balls_deg=tuple(tuple(angle + 3 * start for angle in row) for row in scene.balls_deg),
            **{name: values[start] for name, values in each.items()},
        )
        for start in range(count)
    ]


def click(scene, right_px=2.0, down_px=-2.0):
    mark = truth(scene).marks[0]
    return Guide(marks=(SeenMark(0, mark.x_px + right_px, mark.y_px + down_px),))


def worst_error_deg(scene, reading):
    assert reading.ok, reading.reason
    return np.abs(truth(scene).errors_deg(reading.balls)).max()


def kind_of(reading):
    """Of its reason; None if it has none."""
    return reading.reason and reading.reason.kind


def doubts_of(reading):
    return {doubt.kind for doubt in reading.warnings}


def angles_deg(reading):
    assert reading.ok, reading.reason
    return [ball.angle_deg for ball in reading.balls]
