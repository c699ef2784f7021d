import json
from fractions import Fraction

import pytest
from PIL import Image

from tests.strobalance.examples import ROOT, run
from tests.vision.media.clips import write_clip

CAMERAS = ROOT.parent / "shared" / "real" / "cameras"


def inspect(*arguments):
    return run("inspect", *arguments)


@pytest.mark.skipif(not CAMERAS.exists(), reason="the real camera files are not here")
def test_real_camera_files():
    expected = json.loads((CAMERAS / "expected.json").read_text())
    found = {}
    for name in expected:
        result = inspect(CAMERAS / name, "--json")
        document = json.loads(result.stdout)
        found[name] = (
            "refuse" if result.exit_code == 1 else {key: document[key] for key in ("width", "height", "samples")}
        )
        assert not document.get("warnings")
    assert found == expected


def test_a_video_in_words_and_in_json(tmp_path):
    clip = write_clip(tmp_path / "MOV001.MOD", order="tff", aspect=Fraction(16, 15), format="vob")
    text = inspect(clip).stdout
    for words in ("171 x 128", "16:15 (from the file)", "8 fields, interlaced, top first", "50.00 a second"):
        assert words in text
    for spelling in ("3:2", "3/2", "1.5", "1,5"):
        document = json.loads(inspect(clip, "--json", "--pixel-aspect", spelling).stdout)
        assert (document["width"], document["height"], document["samples"]) == (240, 128, 8)
        assert (document["pixel_aspect_source"], document["duration_s"]) == ("option", 0.16)


@pytest.mark.parametrize("spelling", ["wide", "1:0", "0", "nan", "16:9"])
def test_a_wrong_pixel_shape_is_wrong_usage(tmp_path, spelling):
    result = inspect(write_clip(tmp_path / "a.mpg"), "--pixel-aspect", spelling)
    assert result.exit_code == 2
    assert "aspect" in result.stderr


def test_a_varying_rate_and_damage_are_shown(tmp_path):
    clip = write_clip(tmp_path / "a.ts", "libx264", times_s=[0, 0.04, 0.08, 0.2, 0.24, 0.28])
    assert "40.0 to 120.0 ms apart" in inspect(clip).stdout
    clip.write_bytes(clip.read_bytes()[:-100])
    assert "cut off" in inspect(clip).stderr


def test_a_photo_is_known_by_its_content(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.new("RGB", (64, 48), "red").save(tmp_path / "no ending", "JPEG", exif=exif)
    assert "48 x 64, turned 90° clockwise" in inspect(tmp_path / "no ending").stdout


@pytest.mark.parametrize(("name", "cause"), [("a.csv", "a table"), ("rig.toml", "neither a photo nor a video")])
def test_other_files_give_no_result(tmp_path, name, cause):
    (tmp_path / name).write_text("run, alpha_deg\n")
    result = inspect(tmp_path / name, "--json")
    assert result.exit_code == 1
    assert cause in json.loads(result.stdout)["error"]
