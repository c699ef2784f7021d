"""The live view in a real browser, whose fake camera plays a rendered clip from a rolling shutter."""

import re
import time
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import strobalance
from tests.strobalance.app.driving import missed, place_of
from tests.strobalance.inputs.clips import SCENE, angles_deg, picture
from tools.scenes import save_rig, truth
from tools.scenes.shutter import Filming, filmed

PLACES = (47.3, 161.8), (55.0, 170.0), (40.0, 150.0)
START_FRAMES, DARK_FRAMES = 180, 24

# Counts the pictures that are shown with both balls on them, and notes how bright each is.
WATCH = """() => { window.seen = [];
    const canvas = new OffscreenCanvas(16, 12).getContext("2d", { willReadFrequently: true });
    new MutationObserver(() => {
        canvas.drawImage(document.getElementById("picture"), 0, 0, 16, 12);
        const light = canvas.getImageData(0, 0, 16, 12).data.reduce((sum, one, at) => sum + one * (at % 4 < 3));
        requestAnimationFrame(() =>
            seen.push([light, document.querySelectorAll("#overlay .ball").length]));
    }).observe(document.getElementById("stage"), { childList: true }); }"""
KEEP_TRACK = """const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
    navigator.mediaDevices.getUserMedia = async (asked) => {
        const stream = await open(asked);
        [window.track] = stream.getVideoTracks();
        return stream; };"""


@pytest.fixture(scope="module")
def browser_flags(tmp_path_factory):
    with (camera := tmp_path_factory.mktemp("camera") / "starts.mjpeg").open("wb") as file:
        for place in PLACES:
            for rgb in filmed([picture(*place)], Filming(strobe_hz=15, frames=START_FRAMES, noise=1)):
                Image.fromarray(rgb).save(file, "JPEG", quality=92)
            for _ in range(DARK_FRAMES):
                Image.fromarray(np.full_like(rgb, 12)).save(file, "JPEG")
    fake = "--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"
    return [*fake, f"--use-file-for-fake-video-capture={camera}"]


def to_live_view(app, tmp_path, with_rig=True):
    app.go("I have no pictures yet")
    app.go("Restarts")
    (folder,) = (tmp_path / "Strobalance").iterdir()
    if with_rig:
        save_rig(SCENE, folder)
    app.go("Live view", "link")
    return folder


def record_for(app, seconds):
    app.until("#advice", "are read")
    app.press("Record a start")
    app.until("#recording", f"Recording, {seconds} s")


def assert_is_a_start(run):
    assert any(angles_deg(run) == pytest.approx(place, abs=0.7) for place in PLACES)


def test_from_an_empty_start_to_an_accuracy_report_with_no_file_copied(app, tmp_path):
    folder = to_live_view(app, tmp_path, with_rig=False)
    assert "looks still at full speed" in app.text("#live-rules")
    app.page.locator("#picture:not([src*='number=1&'])").wait_for()  # the stream may begin in the middle of a flash
    app.go("Set up the rig by this picture")
    known = truth(replace(SCENE, balls_deg=(PLACES[0],)))
    balls = [missed(place_of(ball), way) for way, ball in enumerate(known.balls)]
    app.point(SCENE.rig().rows[0].ball_diameter_mm, balls, place_of(known.marks[0]))
    app.measure(SCENE.rig())
    app.go("Save and measure")

    app.until("#advice", "are read")
    app.look("live")
    app.page.evaluate(WATCH)
    for count in (1, 2):
        app.press("Record a start")
        app.page.get_by_role("button", name="Stop recording").wait_for()
        app.page.get_by_role("button", name="Record a start").wait_for()
        app.until("#recording", "Saved as")
        assert len(list(folder.glob("VID_*.webm"))) == count
    light, drawn = np.transpose(app.page.evaluate("seen"))
    assert light.min() > 0.8 * light.max()
    assert np.mean(drawn == 2) > 0.5

    app.go("Show the result")
    true = strobalance.accuracy(folder)
    for run in filter(lambda run: run.balls, true.observations):
        assert_is_a_start(run)
    assert "rebuilt from their two parts" in " ".join(true.warnings)
    app.until("#answer", "%")
    found = re.search(r"([\d.]+)\s%", app.opened("Report").inner_text(".headline"))
    assert float(found[1]) == pytest.approx(true.mean_deviation_pct, abs=0.06)
    assert not list(folder.glob("*.png"))


def test_a_start_is_recorded_and_stopped_by_keyboard_without_seeking_the_button_again(app, tmp_path):
    folder = to_live_view(app, tmp_path)
    app.until("#advice", "are read")
    app.keys("#record", "Enter")
    app.until("#recording", "Recording, 1 s")
    app.page.keyboard.press("Enter")
    app.until("#recording", "Saved as")
    assert app.page.inner_text(":focus") == "Record a start"
    with app.page.expect_navigation():
        app.keys("#live-done", "Enter")
    app.until("#runs", next(folder.glob("VID_*.webm")).stem)


def test_a_closed_tab_loses_nothing(app, tmp_path):
    folder = to_live_view(app, tmp_path)
    record_for(app, 2)
    app.page.close()
    deadline_s = time.monotonic() + 60
    while not (clips := list(folder.glob("VID_*"))) and time.monotonic() < deadline_s:
        time.sleep(0.1)
    assert_is_a_start(strobalance.track(*clips).runs[0])


def test_an_unplugged_camera_loses_nothing(app, tmp_path):
    app.page.add_init_script(KEEP_TRACK)
    folder = to_live_view(app, tmp_path)
    record_for(app, 2)
    app.page.evaluate("() => { track.stop(); track.dispatchEvent(new Event('ended')); }")
    app.until("#live-trouble", "unplugged or switched off. What was recorded is kept")
    assert_is_a_start(strobalance.track(*folder.glob("VID_*")).runs[0])
    app.press("Try again")
    app.page.locator("#record:enabled").wait_for()


def test_no_camera_a_busy_one_and_a_refusal_are_told_apart(app, tmp_path):
    app.page.add_init_script(
        "navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('', window.fault ?? 'Other'))"
    )
    to_live_view(app, tmp_path)
    for fault, words in (("NotFound", "No camera is found"), ("NotReadable", "is busy"), ("NotAllowed", "Allow it")):
        app.page.evaluate(f"window.fault = '{fault}Error'")
        app.press("Try again")
        app.until("#live-trouble", words)
        assert app.page.is_disabled("#record")


@pytest.mark.parametrize(
    ("takes", "words", "mode", "asked"),
    [
        ("time", "by hand: 1/30 s", "manual", 333),
        ("1e4 * 2 ** Math.trunc(Math.log2(time / 1e4))", "by hand: 1/32 s", "manual", 312),
        ("625", "cannot be set", "continuous", 312),
    ],
    ids=["exactly", "as on Windows", "stuck"],
)
def test_the_shutter_is_set_to_a_whole_frame_and_no_longer(app, tmp_path, takes, words, mode, asked):
    app.page.add_init_script(f"""window.asked = {{}};
        const camera = MediaStreamTrack.prototype, settings = camera.getSettings, takes = (time) => {takes};
        camera.getCapabilities = () =>
            ({{ exposureMode: ["continuous", "manual"], exposureTime: {{ min: 1, max: 5000 }} }});
        camera.applyConstraints = async ({{ advanced }}) => Object.assign(asked, ...advanced);
        camera.getSettings = function () {{
            return {{ ...settings.call(this), exposureTime: takes(asked.exposureTime) }}; }};""")
    to_live_view(app, tmp_path)
    app.until("#shutter-text", words)
    assert app.page.evaluate("asked") == {"exposureMode": mode, "exposureTime": asked}
