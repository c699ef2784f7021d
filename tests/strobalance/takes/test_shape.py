"""A wrong pixel shape is corrected and reported, and a right one is left alone."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import strobalance
from tests.scenes import render
from tests.strobalance.takes.clips import SCENE, angles_deg, clip

NARROW, WIDE, SQUARE = 384, 512, 352  # widths of a 352x288 frame as it is displayed


def small_clip(folder, true_width, stated_width, dark_frames=0, **view):
    scene = replace(SCENE, width=true_width, height=288, **view)
    shown = cv2.resize(render(scene), (stated_width, 288), interpolation=cv2.INTER_AREA)
    return clip(folder / "clip.avi", [np.zeros_like(shown)] * dark_frames + [shown] * 6, stored_size=(SQUARE, 288))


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
