"""The less usual formats, and samples that fill only part of 16 bits."""

import av
import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from basics.errors import InputError
from tests.vision.media.clips import spot_at, spot_in, write_clip
from vision.media.formats import kind_of
from vision.media.stills.photo import open_photo, pages_of
from vision.video.take import Playback, Take

RAMP = np.tile(np.linspace(0.05, 0.9, 128), (96, 1))


def deep(bits, channels=1, light=1.0):
    """With hot pixels, a row of the camera's own data, and a full last channel where that is alpha."""
    samples = np.dstack([RAMP * light * (2**bits - 1)] * channels).astype(np.uint16)
    samples[0], samples[40, 7] = 65535, 40000
    if channels in (2, 4):
        samples[..., -1] = 65535
    return samples


def assert_ramp(picture, light=1.0):
    assert picture.rgb()[60, :, 1] == pytest.approx(255 * light * RAMP[0], abs=4)


@pytest.mark.parametrize("suffix", [".avif", ".pgm", ".ppm", ".gif", ".jp2"])
def test_more_photos(tmp_path, suffix):
    image = Image.fromarray((RAMP * 255).astype(np.uint8))
    image.convert("RGB" if suffix in (".ppm", ".avif") else "L").save(file := tmp_path / f"a{suffix}")
    assert kind_of(file) == "photo"
    assert_ramp(open_photo(file).picture)


@pytest.mark.parametrize(("name", "codec"), [("a.flv", "flv"), ("a.h264", "libx264"), ("a.y4m", "wrapped_avframe")])
def test_more_videos(tmp_path, name, codec):
    with Take(write_clip(tmp_path / name, codec, rate=50)) as take:
        pictures = list(take.pictures())
        assert [picture.time_s for picture in pictures] == pytest.approx([0, 0.02, 0.04, 0.06])
        assert spot_in(take.picture_at(0.04).luma) == pytest.approx(spot_at(2, (160, 128)), abs=1)
        assert ("no timestamps" in " ".join(take.warnings)) == (name == "a.h264")


def test_a_file_with_no_ending_is_known_by_its_content(tmp_path):
    Image.new("RGB", (32, 32)).save(tmp_path / "photo", "WEBP")
    whole = write_clip(tmp_path / "clip", "libx264", format="mp4").read_bytes()
    (tmp_path / "cut off").write_bytes(whole[:200])
    (tmp_path / "playlist").write_text("ffconcat version 1.0\nfile clip\n")
    (tmp_path / "notes").write_text("BMW, P2 and so on\n" * 50)
    kinds = [kind_of(tmp_path / name) for name in ("photo", "clip", "cut off", "playlist", "notes")]
    assert kinds == ["photo", "video", "video", None, None]


def test_a_gif_of_several_frames_is_a_video(tmp_path):
    first, second = (Image.fromarray((RAMP * top).astype(np.uint8)) for top in (100, 255))
    first.save(file := tmp_path / "a.gif", save_all=True, append_images=[second], duration=40)
    with Take(file) as take:
        assert_ramp(take.picture_at(0.04))


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
@pytest.mark.parametrize("name", ["1.png", "3.png", "4.png", "1.tif", "2.tif", "3.tif", "4.tif", "1.pgm", "3.ppm"])
def test_a_deep_photo_fills_its_range(tmp_path, name, bits):
    channels, file = int(name[0]), tmp_path / name
    if channels == 2:
        tifffile.imwrite(file, deep(bits, 2), photometric="minisblack", extrasamples=["unassalpha"])
    else:
        cv2.imwrite(str(file), deep(bits, channels))
    assert_ramp(open_photo(file).picture)


@pytest.mark.parametrize("bits", [10, 12, 14, 16])
@pytest.mark.parametrize(
    ("pix_fmt", "channels"), [("gray16le", 1), ("gbrp16le", 3), ("gbrap16le", 4), ("yuv444p16le", 3)]
)
def test_a_deep_video_fills_its_range_and_keeps_dark_frames_dark(tmp_path, pix_fmt, channels, bits):
    lights = [0.1] * 8 + [1.0, 0.1]
    with av.open(file := tmp_path / "a.mkv", "w") as container:
        stream = container.add_stream("ffv1", rate=25, width=128, height=96, pix_fmt=pix_fmt, options={"level": "3"})
        stream.codec_context.color_range = 2
        for light in lights:
            frame, samples = av.VideoFrame(128, 96, pix_fmt), deep(bits, channels, light)
            if pix_fmt.startswith("yuv"):
                samples[..., 1:] = 2 ** (bits - 1)
            for channel, plane in enumerate(frame.planes):
                plane.update(np.ascontiguousarray(samples[..., channel]))
            frame.color_range = 2
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    with Take(file) as take:
        assert take.first.bits == bits
        for picture, light in zip(take.pictures(), lights, strict=True):
            assert_ramp(picture, light)


def test_a_deep_stack_has_one_scale_and_no_thumbnail(tmp_path):
    with tifffile.TiffWriter(file := tmp_path / "a.tif") as tiff:
        tiff.write(deep(12, light=0.1)[..., 0])
        tiff.write(deep(12)[::2, ::2, 0], subfiletype=1)
        tiff.write(deep(12)[..., 0])
    assert pages_of(file) == [0, 2]
    with Take(file, Playback(frame_rate=100)) as take:
        for picture, light in zip(take.pictures(), (0.1, 1.0), strict=True):
            assert_ramp(picture, light)


@pytest.mark.parametrize("how", [{}, {"compression": "zlib"}, {"imagej": True, "truncate": True}])
@pytest.mark.parametrize("share", [1, 0.8, 0.55])
def test_a_tiff_loses_no_page_in_silence(tmp_path, how, share):
    pages = np.random.default_rng(0).integers(0, 256, (2, 96, 128), np.uint8)
    tifffile.imwrite(file := tmp_path / "a.tif", pages, photometric="minisblack", **how)
    file.write_bytes(file.read_bytes()[: round(share * file.stat().st_size)])
    assert pages_of(file) == [0, 1]
    if share == 1:
        assert np.array_equal(open_photo(file, page=1).picture.luma.data, pages[1])
    else:
        with pytest.raises(InputError, match="cut off"):
            open_photo(file, page=1)


def test_a_deep_tiff_in_separate_planes(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.moveaxis(deep(12, 3), 2, 0), photometric="rgb", planarconfig="separate")
    assert_ramp(open_photo(tmp_path / "a.tif").picture)
