"""The lens from the live view, in a real browser whose fake camera shows a rendered chessboard."""

import re

import pytest
from PIL import Image

from tests.calib.boards import LENS, board_views, photograph

VIEWS, HELD_FRAMES = 8, 10


@pytest.fixture(scope="module")
def browser_flags(tmp_path_factory):
    with (camera := tmp_path_factory.mktemp("camera") / "boards.mjpeg").open("wb") as file:
        for board in map(photograph, board_views(VIEWS)):
            for _ in range(HELD_FRAMES):
                Image.fromarray(board).convert("RGB").save(file, "JPEG", quality=92)
    fake = "--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"
    return [*fake, f"--use-file-for-fake-video-capture={camera}"]


def test_a_recording_of_the_board_gives_the_lens(app):
    app.go("I have no pictures yet")
    app.look("tests")
    app.go("Calibrate the lens")
    app.page.fill("[name$=corners]", "6x4")
    app.page.keyboard.press("Tab")
    app.settled().go("Live view", "link")
    app.press(re.compile("^Record$"))
    app.until("#recording", re.compile(r"Recording, ([4-9]|\d\d) s"))
    app.look("live-lens")
    app.press("Stop recording")
    app.go("Show the result")
    app.until("#result", "The lens fits")
    assert float(re.search(r"fx ([\d.]+)", app.text("#result"))[1]) == pytest.approx(LENS.fx_px, rel=0.02)
