"""Angles from clicks alone, against the true places of rendered scenes."""

from dataclasses import replace

import numpy as np
import pytest

from tests.vision.looks import doubts_of, kind_of, reading_of, worst_error_deg
from tools.scenes import Scene, truth
from tools.scenes.drawing.camera import Camera, place
from vision.by_hand import read_by_hand
from vision.layout import Layout
from vision.measurement import Guide, SeenMark
from vision.media.picture import Picture
from vision.reading.survey import optics_for
from vision.reasons import ReadingWarning, Reason

STEEP = Scene(tilt_deg=48)


def clicks_on(scene, rim_points=5, miss=lambda: 0):
    known, rotor, camera = truth(scene), scene.rotor, Camera(scene)
    rim = (
        camera.pixel_of(place(rotor.radius_mm, 20 + 360 * at / rim_points, rotor.face_height_mm))
        for at in range(rim_points)
    )
    return Guide(
        rim=tuple((x + miss(), y + miss()) for x, y in rim),
        balls=tuple((0, ball.x_px + miss(), ball.y_px + miss()) for ball in known.balls),
        marks=(SeenMark(0, known.marks[0].x_px + miss(), known.marks[0].y_px + miss()),),
    )


def test_a_view_that_is_too_steep_to_read_is_read_by_hand():
    clicks = clicks_on(STEEP)
    assert not reading_of(STEEP).ok
    pointed = reading_of(STEEP, guide=Guide(rim=clicks.rim))
    assert kind_of(pointed) is Reason.PLACE_THE_REST
    assert pointed.view.tilt_deg == pytest.approx(48, abs=3)
    by_hand = reading_of(STEEP, guide=clicks)
    assert worst_error_deg(STEEP, by_hand) < 1
    assert ReadingWarning.FROM_POINTS in doubts_of(by_hand)


@pytest.mark.slow
@pytest.mark.parametrize(("rim_points", "detail"), [(3, "full"), (6, "full"), (6, "no heights")])
def test_the_sigma_covers_the_error_of_unsteady_clicks(rim_points, detail):
    rng, scores = np.random.default_rng(rim_points), []
    optics = optics_for(Picture.from_rgb(np.zeros((STEEP.height, STEEP.width, 3), np.uint8)), None)
    for _ in range(15):
        turns = dict(zip(("tilt_towards_deg", "phase_deg"), rng.uniform(0, 360, 2), strict=True))
        scene = replace(STEEP, tilt_deg=rng.uniform(0, 55), focal_35mm=int(rng.integers(28, 90)), **turns)
        clicks = clicks_on(scene, rim_points, lambda: rng.normal(0, 1.5))
        balls = read_by_hand(clicks, Layout.of(scene.rig(detail)), optics).balls
        scores += [error / ball.sigma_deg for error, ball in zip(truth(scene).errors_deg(balls), balls, strict=True)]
    assert 0.3 < np.sqrt(np.mean(np.square(scores))) < 1.3
    assert np.abs(scores).max() < 3.5
