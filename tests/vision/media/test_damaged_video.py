"""Damaged video: what is sound is read with a warning, and nothing patched passes for an instant."""

import random
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from basics.errors import InputError
from tests.vision.media.clips import write_clip
from vision.media.clips import container
from vision.media.clips.clip import Video

REAL_AVCHD = Path(__file__).parents[4] / "shared" / "real" / "cameras" / "sony_a7m3_avchd.mts"
DV = {"codec": "dvvideo", "size": (720, 576), "order": "bff", "frames": 6}
DV_FRAME_BYTES = 144_000
CAMERAS = {
    "a.dv": DV,
    "dv.avi": DV,
    "a.mod": {"order": "tff", "format": "vob", "frames": 48},
    "a.mts": {"codec": "libx264", "order": "tff", "format": "mpegts", "frames": 48},
    "threaded.mts": {"codec": "libx264", "size": (960, 544), "format": "mpegts", "frames": 26},
    "mjpeg.avi": {"codec": "mjpeg", "pix_fmt": "yuvj422p", "frames": 48},
    "a.mkv": {"codec": "libx264", "frames": 48},
}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Each clip's bytes, and its luma by time."""
    folder, clips = tmp_path_factory.mktemp("sound"), {}
    for name, camera in CAMERAS.items():
        with Video(write_clip(folder / name, **camera)) as video:
            clips[name] = video.path.read_bytes(), {picture.time_s: picture.luma.data for picture in video.pictures()}
    return clips


def read(path, content):
    path.write_bytes(content)
    with Video(path) as video:
        return {picture.time_s: picture.luma.data for picture in video.pictures()}, video.warnings


def assert_true_to(found, whole):
    assert [time_s for time_s, luma in found.items() if not np.array_equal(luma, whole.get(time_s))] == []


@pytest.mark.parametrize("share", [0.61, 0.73, 0.87])
@pytest.mark.parametrize("name", CAMERAS)
def test_a_cut_off_file_gives_its_whole_frames_and_a_warning(tmp_path, sound, name, share):
    content, whole = sound[name]
    found, warnings = read(tmp_path / name, content[: int(share * len(content))])
    assert 0.3 * len(whole) < len(found) < len(whole)
    assert_true_to(found, whole)
    assert "cut off" in warnings[0]


@pytest.mark.parametrize("name", ["a.mod", "a.mts", "threaded.mts"])
def test_frames_predicted_from_a_damaged_one_are_left_out(tmp_path, sound, name):
    content, whole = sound[name]
    (tmp_path / name).write_bytes(content)
    with av.open(str(tmp_path / name)) as source:
        key_frame = [bytes(packet) for packet in source.demux(video=0) if packet.is_keyframe][1]
    middle = next(
        key_frame[at:][:24]
        for at in range(len(key_frame) // 2, len(key_frame))
        if content.count(key_frame[at:][:24]) == 1
    )
    found, warnings = read(tmp_path / name, content.replace(middle, bytes(24)))
    assert_true_to(found, whole)
    assert 0 in found and 0.48 not in found and max(whole) in found
    assert "damaged" in warnings[0]


@pytest.mark.parametrize("loss", ["a stretch", "the end"])
def test_whole_cells_lost_from_a_transport_stream_leave_no_mixed_frame(tmp_path, sound, loss):
    content, whole = sound["a.mts"]
    for cell in random.Random(loss).sample(range(len(content) // 188 // 3, len(content) // 188 * 2 // 3), 12):
        rest = content[188 * (cell + 5) :] if loss == "a stretch" else b""
        found, _ = read(tmp_path / "a.mts", content[: 188 * cell] + rest)
        assert_true_to(found, whole)
        assert 0 < len(found) < len(whole)


@pytest.mark.skipif(not REAL_AVCHD.exists(), reason="the real camera files are not here")
def test_a_camera_file_cut_off_inside_a_second_field(tmp_path):
    content = REAL_AVCHD.read_bytes()
    whole, _ = read(tmp_path / "a.mts", content)
    found, _ = read(tmp_path / "a.mts", content[:664_008])
    assert len(found) >= 16
    assert_true_to(found, whole)


def test_an_mjpeg_frame_that_ends_early_is_left_out(tmp_path, sound):
    content, whole = sound["mjpeg.avi"]
    scan = content.rindex(b"\xff\xda")
    found, warnings = read(tmp_path / "a.avi", content[: scan + 60] + b"\xff\xd9" + content[scan + 62 :])
    assert whole.keys() - found.keys() == {max(whole)}
    assert "damaged" in warnings[0]


@pytest.mark.parametrize(("blocks", "left_out", "warning"), [(5, [], "small dropouts"), (300, [0.08, 0.1], "left out")])
def test_tape_dropouts(tmp_path, sound, blocks, left_out, warning):
    content, whole = sound["a.dv"]
    tape = np.frombuffer(content, np.uint8).reshape(-1, DV_FRAME_BYTES // 80, 80).copy()
    picture_blocks = np.flatnonzero(tape[2, :, 0] >> 5 == 4)
    tape[2, picture_blocks[:blocks], 3] |= 0xA0  # the deck's "patched from the frame before"
    found, warnings = read(tmp_path / "a.dv", tape.tobytes())
    assert sorted(whole.keys() - found.keys()) == left_out
    assert warning in warnings[0] and "at 0.08 s" in warnings[0]


def test_an_mp4_without_its_index_says_so(tmp_path):
    content = write_clip(tmp_path / "a.mp4", "libx264").read_bytes()
    with pytest.raises(InputError, match=r"a\.mp4.*no index"):
        read(tmp_path / "a.mp4", content[: content.index(b"moov") - 4])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"run, alpha\n1, 20\n" * 50, "not a video"),
        (bytes(5000), "not a video"),
        (b"\0\0\0\x18ftypheic" + bytes(100), "a photo with"),
    ],
    ids=["empty", "text", "zeros", "heic"],
)
def test_what_is_no_video_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"a\.mov.*{cause}"):
        read(tmp_path / "a.mov", content)


def test_a_photo_named_as_a_video_is_refused(tmp_path):
    Image.new("RGB", (64, 48)).save(tmp_path / "a.avi", "JPEG")
    with pytest.raises(InputError, match="a photo with"):
        Video(tmp_path / "a.avi")


def test_a_playlist_is_not_followed_to_another_file(tmp_path):
    write_clip(tmp_path / "other.mpg")
    with pytest.raises(InputError, match="a playlist"):
        read(tmp_path / "a.avi", b"ffconcat version 1.0\nfile other.mpg\n")


@pytest.mark.parametrize("name", ["a.mod", "a.mts", "mjpeg.avi"])
def test_frames_over_the_limit_are_refused(tmp_path, sound, monkeypatch, name):
    monkeypatch.setattr(container, "MAX_VIDEO_PIXELS", 10_000)
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / name, sound[name][0])


@pytest.mark.parametrize("name", ["a.mod", "a.mts", "mjpeg.avi", "a.mkv", "dv.avi"])
def test_random_damage_gives_rising_times_or_a_message(tmp_path, sound, name):
    chance, outcomes = random.Random(name), 0
    for _ in range(12):
        content = bytearray(sound[name][0])
        for _ in range(chance.choice((1, 5, 50))):
            at = chance.randrange(chance.choice((600, len(content))))
            content[at : at + chance.choice((1, 4, 200))] = chance.randbytes(chance.choice((1, 4)))
        (tmp_path / name).write_bytes(content)
        try:
            with Video(tmp_path / name) as video:
                times_s = [picture.time_s for picture in video.pictures()]
                assert video.picture_at(1.5).time_s in times_s
        except InputError as error:
            assert name in str(error)
        else:
            assert (np.diff(times_s) > 0).all()
            outcomes += 1
    assert outcomes
