"""A wrong pixel shape is corrected and reported, and a right one is left alone."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import strobalance
from tests.strobalance.inputs.clips import SCENE, angles_deg, clip
from tools.scenes import Rotor, render

NARROW, WIDE, SQUARE = 384, 512, 352  # widths of a 352x288 frame as it is displayed


def small_clip(folder, true_width, stated_width, dark_frames=0, **view):
    scene = replace(SCENE, width=true_width, height=288, **view)
    shown = cv2.resize(render(scene), (stated_width, 288), interpolation=cv2.INTER_AREA)
    return clip(folder / "clip.avi", [np.zeros_like(shown)] * dark_frames + [shown] * 6, stored_size=(SQUARE, 288))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("true_width", "stated_width", "more"),
    [
        (WIDE, NARROW, {"dark_frames": 20}),
        (WIDE, NARROW, {"tilt_deg": 25, "tilt_towards_deg": 90}),
        (NARROW, WIDE, {}),
        (NARROW, SQUARE, {}),
    ],
    ids=["widescreen after darkness", "widescreen hidden by tilt", "4:3 stated as wide", "stated as square"],
)
def test_a_wrong_shape_is_corrected(tmp_path, true_width, stated_width, more):
    result = strobalance.track(small_clip(tmp_path, true_width, stated_width, **more))
    assert result.pixel_aspect == pytest.approx(true_width / SQUARE)
    assert "--pixel-aspect" in result.warnings[0]
    assert angles_deg(result.runs[0]) == pytest.approx(SCENE.balls_deg[0], abs=1)


def test_a_steep_view_is_not_taken_for_a_wrong_shape(tmp_path):
    result = strobalance.track(small_clip(tmp_path, NARROW, NARROW, tilt_deg=30, tilt_towards_deg=90))
    assert result.pixel_aspect is None
    assert "far from round" in result.warnings[0]
    assert angles_deg(result.runs[0]) == pytest.approx(SCENE.balls_deg[0], abs=1)


def test_a_steep_view_is_not_rescued_by_a_wrong_shape(tmp_path):
    result = strobalance.track(small_clip(tmp_path, NARROW, NARROW, tilt_deg=30, tilt_towards_deg=180))
    assert result.pixel_aspect is None


def test_the_option_overrides(tmp_path):
    video = small_clip(tmp_path, WIDE, NARROW)
    result = strobalance.cut(video, pixel_aspect=WIDE / SQUARE)
    assert result.warnings == ()
    assert angles_deg(result.observations[0]) == pytest.approx(SCENE.balls_deg[0], abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("step_deg", [0, 40], ids=["locked strobe", "slipping strobe"])
@pytest.mark.parametrize(
    ("rows", "stated", "true"),
    [(576, 16 / 15, 12 / 11), (576, 16 / 15, 16 / 15), (576, 64 / 45, 16 / 11), (480, 8 / 9, 10 / 11)],
    ids=["PAL", "PAL as flagged", "wide PAL", "NTSC"],
)
def test_a_camcorders_pixels_are_told_from_those_that_its_file_states(tmp_path, rows, stated, true, step_deg):
    scene = replace(SCENE, rotor=Rotor(), width=round(720 * true), height=rows, fill=0.6)
    fields = [render(replace(scene, phase_deg=71.4 + step_deg * field)) for field in range(3 if step_deg else 1)]
    shown = [cv2.resize(field, (round(720 * stated), rows), interpolation=cv2.INTER_AREA) for field in fields]
    video = clip(tmp_path / "clip.avi", (shown * 6)[:6], stored_size=(720, rows))
    result = strobalance.track(video, rig=scene.rig())
    assert result.fitted_pixel_aspect == pytest.approx(true, rel=0.002)
    assert (result.pixel_aspect, result.warnings) == (None, ())
    assert angles_deg(result.runs[0]) == pytest.approx(SCENE.balls_deg[0], abs=0.4)
