"""The live view's advice, its recordings and its guards. Every request goes to the test's own server."""

import json
from dataclasses import replace

import numpy as np
import pytest

import strobalance
from strobalance.app.live.advice import Brightness, advice_on
from strobalance.app.live.recording import UNFINISHED_PREFIX, Recording, Restarts, steadiness
from strobalance.app.live.stream import MAX_PIECE_BYTES
from tests.strobalance.app.test_server import opened, send, state
from tests.strobalance.balance.motion.fields import series_of
from tests.strobalance.inputs.clips import BUNCH_DEG, SCENE, angles_deg, clip, live, picture
from tests.vision.looks import picture_of, reading_of, rgb_of
from tools.scenes import Rotor, Scene, render, save_rig
from tools.scenes.shutter import Filming, filmed
from vision.flashes.assemble import whole_flashes
from vision.media.picture import Picture

GOOD = Scene(rotor=Rotor(disc_radius_mm=None), width=640, height=480, fill=0.7)


def codes(scene, filming=None):
    pictures = [replace(picture_of(scene), time_s=at / 30) for at in range(60)]
    if filming:
        frames = filmed([rgb_of(scene)], filming)
        pictures = list(whole_flashes((Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(frames)), 1 / 30))
    reading, frames = reading_of(scene), list(map(Brightness.of, pictures))
    return [code for code, _ in advice_on(frames, [reading], picture_of(scene), reading, scene.rig())]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"fill": 0.25}, "closer"),
        ({"tilt_deg": 32}, "along_axis"),
        ({"glare": 1.5}, "glare"),
        ({"exposure": 0.05}, "dark"),
        ({"blur_deg": 14}, "blur"),
        ({"flashes_deg": (0.0, 50.0)}, "slower"),
    ],
)
def test_each_fault_of_the_picture_has_its_advice(change, code):
    assert codes(replace(GOOD, **change))[0] == code


@pytest.mark.slow
@pytest.mark.parametrize(
    ("filming", "expected"),
    [(Filming(strobe_hz=13), []), (Filming(strobe_hz=2), ["faster"]), (Filming(13, shutter=0.5), ["shutter"])],
)
def test_so_have_the_flash_rate_and_the_shutter(filming, expected):
    assert codes(GOOD, filming) == expected


def test_frames_that_are_blacker_than_video_black_are_too_dark():
    black = replace(Picture.from_rgb(np.zeros((48, 64, 3), np.uint8)), studio_range=True)
    assert [code for code, _ in advice_on([Brightness.of(black)], [], black, None, None)] == ["dark"]


def recorded(tmp_path, frames):
    return clip(tmp_path / "browser" / "a.webm", frames, with_rig=False, codec="libvpx").read_bytes()


@pytest.fixture
def url(serve, tmp_path):
    (tmp_path / "test").mkdir()
    save_rig(SCENE, tmp_path / "test")
    return opened(serve(memory=tmp_path / "memory").url, tmp_path / "test")


def begin(url, **how):
    return json.loads(send(url, "api/live/begin", {"frame_rate": 10, **how}).data)["number"]


def piece(url, number, place, content, **headers):
    return send(url, f"api/live/piece?number={number}&place={place}", content, **headers)


def test_a_recording_that_the_programs_end_cut_off_becomes_a_clip_when_the_folder_is_opened(serve, tmp_path):
    content, left = recorded(tmp_path, [picture()] * 30), tmp_path / f"{UNFINISHED_PREFIX}VID_20261224_120000"
    left.write_bytes(content[: len(content) - 200])
    save_rig(SCENE, tmp_path)
    url = opened(serve(memory=tmp_path / "memory").url, tmp_path)
    assert [run["name"] for run in state(url)["runs"]] == ["VID_20261224_120000.webm"]
    assert angles_deg(strobalance.accuracy(tmp_path).observations[0]) == pytest.approx([47.3, 161.8], abs=0.5)
    assert not left.exists()


@pytest.mark.parametrize(
    ("place_deg", "seconds", "done", "words"),
    [
        ((47, 162), 2.5, False, "2 of 3 s"),
        ((47, 162), 3.2, True, "3 of 3 s"),
        ((200, 200 + BUNCH_DEG), 9, False, "lie"),
    ],
)
def test_a_recording_ends_on_steady_balls_but_not_on_those_at_rest(place_deg, seconds, done, words):
    time_s = np.arange(0, seconds, 0.1)
    angle_deg = np.tile(place_deg, (len(time_s), 1)).astype(float)
    told = steadiness(series_of(time_s, angle_deg), SCENE.rig(), seconds)
    assert (told[0], words in told[1]) == (done, True)


def test_the_guards_and_limits_cover_the_live_routes(url, serve, tmp_path):
    number = begin(url, record=True)
    assert piece(url, number, 0, b"a", Origin="http://other.invalid").status == 403
    assert send(url, "/api/live/begin", {"frame_rate": 30}).status == 403
    assert piece(url, number, 0, b"", Content_Length=str(MAX_PIECE_BYTES + 1)).status == 413
    assert [piece(url, *wrong, b"a").status for wrong in ((number + 1, 0), (number, 1))] == [400, 400]
    assert send(url, "api/live/picture?number=1").status == send(url, "api/live/hold", {"number": 1}).status == 400
    assert json.loads(send(url, "api/live/end", {"number": number}).data) == {"note": None}
    assert [file.name for file in (tmp_path / "test").iterdir()] == ["rig.toml"]
    review = serve(clip(tmp_path / "set" / "a.avi", [picture()])).url
    assert send(review, "api/live/begin", {"frame_rate": 30}).status == 405


def test_a_camera_that_is_opened_anew_shows_no_picture_of_the_last(url, tmp_path):
    number, content = begin(url), recorded(tmp_path, [picture()] * 30)
    assert any(json.loads(piece(url, number, at, content * (at == 0)).data)["frame"] for at in range(10_000))
    assert json.loads(piece(url, begin(url, same_camera=True), 0, b"").data)["frame"]
    assert json.loads(piece(url, begin(url), 0, b"").data)["frame"] is None


def test_what_is_no_video_is_said_to_be_unreadable(url):
    number, content = begin(url), b"#EXTM3U\n" * 200_000
    for place in range(10_000):
        if fault := json.loads(piece(url, number, place, content * (place == 0)).data)["fault"]:
            break
    assert "cannot be read" in fault


def test_a_leftover_appears_at_once_and_a_bad_one_or_one_in_use_stops_nothing(serve, tmp_path):
    save_rig(SCENE, tmp_path)
    (running := Recording(tmp_path)).add(content := recorded(tmp_path, [picture()] * 30))
    (tmp_path / f"{UNFINISHED_PREFIX}VID_20261224_110000").mkdir()
    (tmp_path / f"{UNFINISHED_PREFIX}VID_20261224_113000").write_bytes(content[:300])
    (tmp_path / f"{UNFINISHED_PREFIX}VID_20261224_120000").write_bytes(content)
    url = opened(serve(memory=tmp_path / "memory").url, tmp_path)
    assert [run["name"] for run in state(url)["runs"]] == ["VID_20261224_120000.webm"]
    assert running.finish().exists()


def test_a_recording_is_a_new_start_only_if_the_balls_have_left_their_places():
    def recording_after(*seen_deg):
        for balls_deg in seen_deg:
            restarts.see(balls_deg)
        return restarts.note_recording()

    restarts, held, misread, stopped = Restarts([]), [(47, 162)] * 5, [(47, 300)], [(170, 190)] * 5
    assert [recording_after(*seen) for seen in (held, held, held + misread + held, stopped + held)] == [
        True,
        False,
        False,
        True,
    ]


def test_a_recording_of_the_last_start_is_kept_but_left_out(url, tmp_path):
    for _ in range(2):
        number, content = begin(url, record=True, same_camera=True), recorded(tmp_path, [picture()] * 30)
        answers = (json.loads(piece(url, number, at, content * (at == 0)).data) for at in range(10_000))
        assert any(answer["scene"].get("ok") for answer in answers)
        note = json.loads(send(url, "api/live/end", {"number": number}).data)["note"]
    assert "was not stopped" in note[1]
    assert [run["excluded"] for run in state(url)["runs"]] == [False, True]


@pytest.mark.slow
def test_five_clips_of_one_run_are_no_accuracy(tmp_path):
    for number in range(5):
        clip(tmp_path / f"part {number}.avi", live([render(replace(SCENE, phase_deg=50 * number))] * (8 + 10 * number)))
    assert strobalance.accuracy(tmp_path).doubts == ("repeated",)
