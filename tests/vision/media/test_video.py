"""Sound video: every field in its order, at its time and in its place."""

import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pytest

from basics.errors import UsageError
from tests.vision.media.clips import spot_at, spot_in, write_clip
from vision.media.clips.clip import Video
from vision.video.take import Take

SIZE = (160, 128)
PAL, NTSC = (720, 576), (720, 480)
NTSC_RATE = Fraction(30000, 1001)
CAMERAS = {
    "pal.dv": {"codec": "dvvideo", "size": PAL, "order": "bff", "aspect": Fraction(16, 15)},
    "wide.avi": {"codec": "dvvideo", "size": PAL, "order": "bff", "aspect": Fraction(64, 45)},
    "ntsc.dv": {"codec": "dvvideo", "size": NTSC, "order": "bff", "aspect": Fraction(8, 9)}
    | {"pix_fmt": "yuv411p", "rate": NTSC_RATE},
    "MOV001.MOD": {"size": PAL, "order": "tff", "aspect": Fraction(64, 45), "format": "vob"},
    "MOV001.TOD": {"size": (192, 144), "order": "tff", "aspect": Fraction(4, 3), "format": "mpegts"},
    "bottom.mpg": {"order": "bff"},
    "00001.MTS": {"codec": "libx264", "order": "tff", "aspect": Fraction(4, 3), "format": "mpegts"},
    "bottom.m2ts": {"codec": "libx264", "order": "bff"},
    "deep.mkv": {"codec": "ffv1", "order": "tff", "pix_fmt": "yuv420p10le"},
    "deep.mov": {"codec": "libx264", "order": "bff", "pix_fmt": "yuv422p10le"},
    "compact.avi": {"codec": "mjpeg", "pix_fmt": "yuvj422p", "rate": 15},
    "phone.mp4": {"codec": "libx264", "rate": 30},
    "reordered.avi": {"codec": "libx264"},
}


def read_all(path, **options):
    with Video(path, **options) as video:
        return video, list(video.pictures())


def displayed(instant, size, aspect=1):
    column, row = spot_at(instant, size)
    return (column + 0.5) * float(aspect) - 0.5 - (size[0] * aspect - round(size[0] * aspect)) / 2, row


@pytest.mark.parametrize("name", CAMERAS)
def test_each_instant_has_its_own_luma_colour_place_and_time(tmp_path, name):
    camera = CAMERAS[name]
    size, aspect, fields = camera.get("size", SIZE), camera.get("aspect", 1), 2 if "order" in camera else 1
    video, pictures = read_all(write_clip(tmp_path / name, **camera))
    assert (video.width, video.height) == (round(size[0] * aspect), size[1])
    assert video.field_order == {"tff": "top first", "bff": "bottom first"}.get(camera.get("order"))
    assert video.warnings == []
    times_s = np.arange(4 * fields) / fields / float(camera.get("rate", 25))
    assert [picture.time_s for picture in pictures] == pytest.approx(times_s, abs=1e-4)
    assert pictures[0].studio_range == (camera.get("codec") != "mjpeg")
    errors_px = np.array(
        [
            [spot_in(plane) - displayed(instant, size, aspect) for plane in (picture.luma, *picture.chroma)]
            for instant, picture in enumerate(pictures)
        ]
    ) / (float(aspect), 1)
    assert np.abs(errors_px[:, 0]).max() < 0.12
    # Coding disturbs each coarse chroma plane, but a wrong siting would move a field's mean by half a pixel or more.
    assert np.abs(errors_px[:, 1:]).max() < 0.7
    for parity in range(fields):
        assert np.abs(errors_px[parity::fields, 1:].mean(axis=(0, 1))).max() < 0.2


def test_progressive_frames_flagged_as_interlaced_give_the_same_places(tmp_path):
    _, pictures = read_all(write_clip(tmp_path / "a.mpg", order="tff", still_frames=True))
    assert len(pictures) == 8
    for field, picture in enumerate(pictures):
        for plane in (picture.luma, *picture.chroma):
            assert spot_in(plane) == pytest.approx(spot_at(field // 2, SIZE), abs=0.25)


def test_the_two_fields_are_views_of_one_frame(tmp_path):
    _, (top, bottom, *_) = read_all(write_clip(tmp_path / "a.mpg", order="tff"))
    assert bottom.luma.data.ctypes.data - top.luma.data.ctypes.data == top.luma.data.strides[0] // 2


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_the_rotation_tag_is_applied(tmp_path, quarters, mirrored):
    def tag(_, stream):
        stream.set_display_rotation(90 * quarters, hflip=mirrored)  # anticlockwise, then the flip

    _, (plain, *_) = read_all(write_clip(tmp_path / "a.mov", "libx264"))
    video, (turned, *_) = read_all(write_clip(tmp_path / "b.mov", "libx264", prepare=tag))
    expected = np.rot90(plain.rgb(), quarters)[:, :: -1 if mirrored else 1]
    assert (video.height, video.width) == expected.shape[:2]
    assert np.abs(turned.rgb().astype(int) - expected).max() <= 2


def test_rotation_fields_and_pixel_shape_combine(tmp_path):
    clip = write_clip(
        tmp_path / "a.mp4",
        "libx264",
        order="tff",
        aspect=Fraction(3, 2),
        prepare=lambda _, s: s.set_display_rotation(-90),
    )
    video, pictures = read_all(clip)
    assert (video.width, video.height) == (128, 240)
    for instant, picture in enumerate(pictures):
        x, y = displayed(instant, SIZE, 1.5)
        assert spot_in(picture.luma) == pytest.approx((127 - y, x), abs=0.12)


def test_a_varying_rate_and_a_late_start_follow_the_timestamps(tmp_path):
    times_s = [1.4, 1.433, 1.467, 1.6, 1.61, 1.7, 2.5, 2.533]
    for name in ("a.mkv", "a.ts", "a.mp4"):
        _, pictures = read_all(write_clip(tmp_path / name, "libx264", times_s=times_s))
        assert [picture.time_s for picture in pictures] == pytest.approx(np.subtract(times_s, 1.4), abs=1e-4)


def test_a_dropped_frame_does_not_delay_the_field_before_it(tmp_path):
    times_s = [0, 0.04, 0.08, 0.2, 0.24]
    _, pictures = read_all(write_clip(tmp_path / "a.ts", "libx264", order="tff", times_s=times_s))
    assert [picture.time_s for picture in pictures] == pytest.approx(np.add.outer(times_s, (0, 0.02)).ravel())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "camera"),
    [
        ("a.mts", {"codec": "libx264", "order": "tff", "format": "mpegts", "frames": 90}),
        ("a.mod", {"order": "tff", "format": "vob", "frames": 90}),
        ("a.mp4", {"codec": "libx264", "times_s": np.cumsum([0.02, 0.07, 0.033] * 30).tolist()}),
        ("a.avi", {"codec": "libx264", "frames": 90}),
        ("b.avi", {"codec": "mjpeg", "pix_fmt": "yuvj420p", "frames": 90}),
        ("a.dv", CAMERAS["ntsc.dv"] | {"frames": 40}),
    ],
)
def test_seeking_gives_the_very_picture_that_was_asked_for(tmp_path, name, camera):
    video, pictures = read_all(write_clip(tmp_path / name, **camera))
    for index in [*range(0, len(pictures), 7), len(pictures) - 1]:
        wanted = pictures[index]
        found = video.picture_at(wanted.time_s + 0.003 * (index % 3 - 1))
        assert found.time_s == wanted.time_s
        assert np.array_equal(found.luma.data, wanted.luma.data)
    with Take(video.path) as take:
        part = list(take.pictures(pictures[-14].time_s, pictures[-2].time_s, every=3))
    assert [picture.time_s for picture in part] == [picture.time_s for picture in pictures[-14:-1:3]]
    assert video.picture_at(-5).time_s == 0
    assert video.picture_at(1e6).time_s == pictures[-1].time_s
    assert list(video.pictures(start_s=1e6)) == []
    assert video.warnings == []


def test_joined_clips_count_on_and_keep_their_own_order_and_shape(tmp_path):
    first = write_clip(tmp_path / "a.mod", format="vob", order="tff", frames=40, aspect=Fraction(16, 15))
    second = write_clip(tmp_path / "b.mod", format="vob", order="bff", frames=50, aspect=Fraction(64, 45))
    joined = tmp_path / "joined.mod"
    joined.write_bytes(first.read_bytes() + second.read_bytes())
    video, pictures = read_all(joined)
    assert [picture.time_s for picture in pictures] == pytest.approx(np.arange(180) * 0.02)
    for index, instant, aspect in ((71, 71, 16 / 15), (80, 0, 64 / 45), (151, 71, 64 / 45)):
        for picture in (pictures[index], video.picture_at(index * 0.02)):
            assert spot_in(picture.luma) == pytest.approx(displayed(instant, SIZE, aspect), abs=0.12)
    assert "clock starts again at 1.60 s" in video.warnings[0]
    assert "changes its size or shape at 1.60 s" in video.warnings[1]


@pytest.mark.parametrize(
    ("sidecar", "option", "width", "source"),
    [
        (None, None, 768, "file"),
        (b"V6".ljust(0x80, b"\0") + b"\x55" + bytes(200), None, 1024, "sidecar"),
        (b"V6".ljust(0x80, b"\0") + b"\x51" + bytes(200), None, 768, "file"),
        (b"V6\x55", None, 768, "file"),
        (b"", None, 768, "file"),
        (None, 64 / 45, 1024, "option"),
        (b"V6".ljust(0x80, b"\0") + b"\x55", 1.0, 720, "option"),
    ],
    ids=["alone", "wide", "narrow", "short", "empty", "option", "option over sidecar"],
)
def test_widescreen_flagged_as_4_to_3(tmp_path, sidecar, option, width, source):
    clip = write_clip(tmp_path / "MOV001.MOD", size=PAL, frames=2, aspect=Fraction(16, 15), format="vob")
    if sidecar is not None:
        clip.with_suffix(".MOI").write_bytes(sidecar)
    video, pictures = read_all(clip, pixel_aspect=option)
    assert (video.width, video.pixel_aspect_source) == (width, source)
    assert spot_in(pictures[1].luma) == pytest.approx(displayed(1, PAL, width / 720), abs=0.12)


@pytest.mark.parametrize("aspect", [0, -1, 50, float("nan")])
def test_an_impossible_pixel_shape_names_the_option(tmp_path, aspect):
    with pytest.raises(UsageError, match="--pixel-aspect"):
        Video(tmp_path / "a.mod", aspect)


def test_tags_in_cp1251_and_a_name_in_cyrillic(tmp_path):
    def tag(container, stream):
        container.metadata["title"] = stream.metadata["title"] = "XXXXXX"

    content = write_clip(tmp_path / "a.avi", "mjpeg", pix_fmt="yuvj420p", prepare=tag).read_bytes()
    assert b"XXXXXX" in content
    clip = tmp_path / "Дослід [1] №3 %d.AVI"
    clip.write_bytes(content.replace(b"XXXXXX", "Дослід".encode("cp1251")))
    assert len(read_all(clip)[1]) == 4


@pytest.mark.parametrize("camera", [{"colour": False}, {"pix_fmt": "gray"}, {"pix_fmt": "gray10le"}])
def test_grey_video_has_no_chroma(tmp_path, camera):
    _, pictures = read_all(write_clip(tmp_path / "a.mkv", "ffv1", **camera))
    assert pictures[2].chroma is None
    assert spot_in(pictures[2].luma) == pytest.approx(spot_at(2, SIZE), abs=0.05)


def test_bare_mjpeg_says_that_its_times_are_assumed(tmp_path):
    video, pictures = read_all(write_clip(tmp_path / "a.mjpg", "mjpeg", pix_fmt="yuvj420p", format="mjpeg"))
    assert [picture.time_s for picture in pictures] == pytest.approx([0, 0.04, 0.08, 0.12])
    assert "no timestamps" in Take(video.path).warnings[0]


def test_leaving_early_ends_the_decoding_thread(tmp_path):
    before = set(threading.enumerate())
    with Video(write_clip(tmp_path / "a.mpg", frames=40)) as video:
        unfinished = video.pictures()
        next(unfinished)
        assert len(set(threading.enumerate()) - before) == 1
        assert [picture.time_s for picture in video.pictures()][:3] == [0, 0.04, 0.08]
    assert set(threading.enumerate()) <= before


def test_a_program_that_never_closes_its_video_still_ends(tmp_path):
    code = "import sys; from vision.media.clips.clip import Video; next(all := Video(sys.argv[1]).pictures())"
    ended = subprocess.run([sys.executable, "-c", code, write_clip(tmp_path / "a.mpg", frames=40)], timeout=120)
    assert ended.returncode == 0
