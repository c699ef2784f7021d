"""What phones write beside the picture, and what their clouds leave in a folder."""

import shutil
from dataclasses import replace

import pytest
from PIL import Image
from PIL.ExifTags import IFD, Base

import strobalance
from strobalance.inputs.folder.files import list_inputs
from tests.strobalance.examples import SAMPLES, run
from tests.strobalance.inputs.folder.test_order import paths, stamped, timing_of
from tests.vision.looks import rgb_of, worst_error_deg
from tests.vision.media.clips import write_clip
from tools.scenes import Mark, Rotor, Scene, save_rig
from vision.media.files import list_folder
from vision.media.stills.photo import read_photo

FRONT = "iPhone 15 front TrueDepth camera 2.69mm f/1.9"


def photo(path, rgb=None, make=None, **tags):
    exif = Image.Exif()
    exif.get_ifd(IFD.Exif).update({Base[name]: value for name, value in tags.items()})
    exif.update({Base.Make: make} if make else {})
    (Image.new("RGB", (48, 32)) if rgb is None else Image.fromarray(rgb)).save(path, "JPEG", quality=92, exif=exif)
    return path


def at(folder, name, clock, offset=None):
    tags = {"DateTimeOriginal": f"2026:10:25 {clock}"} | ({"OffsetTimeOriginal": offset} if offset else {})
    return photo(folder / name, **tags)


@pytest.mark.parametrize(("make", "zoom", "factor"), [("Acme", 3, 3), ("Apple", 3, 1), ("Acme", 0, 1), (None, 1, 1)])
def test_the_focal_length_includes_the_digital_zoom_once(tmp_path, make, zoom, factor):
    plain = read_photo(photo(tmp_path / "a.jpg", FocalLengthIn35mmFilm=26))
    zoomed = read_photo(photo(tmp_path / "b.jpg", make=make, FocalLengthIn35mmFilm=26, DigitalZoomRatio=zoom))
    assert zoomed.focal_px == pytest.approx(factor * plain.focal_px)


@pytest.mark.parametrize(("film_mm", "zoom"), [(20, 3), (60, 3), (24, 1), (160, 1)])
def test_the_picture_overrules_a_focal_length_that_it_contradicts(tmp_path, film_mm, zoom):
    scene = Scene(tilt_deg=22, focal_35mm=60, fill=0.55)
    file = photo(tmp_path / "a.jpg", rgb_of(scene), FocalLengthIn35mmFilm=film_mm, DigitalZoomRatio=zoom)
    reading = strobalance.measure(file, rig=scene.rig()).observations[0].reading
    assert worst_error_deg(scene, reading) < 0.5
    assert reading.view.lens.fy_px == pytest.approx(scene.lens().fy_px, rel=0.3)


def test_photos_keep_their_order_when_the_clock_is_put_back(tmp_path):
    clocks = ("02:40:00", "+02:00"), ("02:55:00", "+02:00"), ("02:10:00", "+01:00"), ("01:20:00", "+00:00")
    files = [at(tmp_path, f"IMG_20261025_{clock.replace(':', '')}.jpg", clock, offset) for clock, offset in clocks]
    listing = list_inputs(tmp_path)
    assert (paths(listing.files), listing.warnings) == (files, ())
    assert "summer time" in listing.order


def test_a_zone_sets_a_photo_among_clips_and_one_without_is_taken_as_shown(tmp_path):
    files = [at(tmp_path, "IMG_9.jpg", "12:00:00", "+02:00"), stamped(tmp_path / "MVI_0005.mp4", "2026-10-25T10:30:00")]
    files += [at(tmp_path, "IMG_0001.jpg", "13:00:00", "+02:00")]
    assert paths(list_inputs(tmp_path).files) == files
    files.pop(1).unlink()
    files.insert(1, at(tmp_path, "IMG_0007.jpg", "12:30:00", "   :  "))
    assert paths(list_inputs(tmp_path).files) == files


@pytest.mark.slow
@pytest.mark.parametrize("placeholder", [".IMG_0103.JPG.icloud", "IMG_0103.JPG.nextcloud", "IMG_0103.JPG.crdownload"])
def test_a_placeholder_is_a_run_that_has_not_arrived(tmp_path, placeholder):
    shutil.copy(SAMPLES / "housing" / "rig.toml", tmp_path)
    shutil.copy(SAMPLES / "housing" / "run2.jpg", tmp_path / "IMG_0102.JPG")
    (tmp_path / placeholder).write_bytes(b"bplist00")
    (tmp_path / ".IMG_0102.MOV.icloud").touch()
    result = strobalance.cut(tmp_path)
    assert (result.cut, [one.name for one in result.observations]) == (None, ["IMG_0102.JPG", "IMG_0103.JPG"])
    assert "still in the cloud" in result.observations[1].reason
    shutil.copy(SAMPLES / "housing" / "run3.jpg", tmp_path / "IMG_0103.JPG")
    assert [one.status for one in strobalance.cut(tmp_path).observations] == ["ok", "ok"]


@pytest.mark.parametrize(
    "names",
    [
        "IMG_0101.HEIC IMG_0101_HEVC.MOV",
        "IMG_0101.JPG IMG_0101.MP4",
        "IMG_0101(1).HEIC IMG_0101(1).MP4",
        "IMG_0101.HEIC IMG_0101.HEIC.mov",
        "IMG_E0101.JPG IMG_E0101.MOV",
        "PXL_20261025_021000123.MP.jpg PXL_20261025_021000123.MP",
        "2026-10-25_02.10.00.jpg 2026-10-25_02.10.00.mov",
    ],
)
def test_a_live_clip_is_skipped_beside_its_photo(tmp_path, names):
    still, clip = (tmp_path / name for name in names.split())
    write_clip(tmp_path / "made.mp4", "libx264").rename(clip)
    assert paths(list_folder(tmp_path)) == [clip]
    assert [photo(still)] == paths(list_folder(tmp_path))


def test_a_long_clip_is_a_run_whatever_its_name(tmp_path):
    files = [photo(tmp_path / "test_2026.jpg"), write_clip(tmp_path / "test_2026.mp4", "libx264", frames=200)]
    assert paths(list_folder(tmp_path)) == files


def selfie(folder, *marks):
    scene = replace(Scene(), rotor=Rotor(disc_radius_mm=None, marks=marks))
    save_rig(scene, folder)
    return photo(folder / "run1.jpg", rgb_of(scene), LensModel=FRONT)


@pytest.mark.parametrize(
    ("marks", "doubted"),
    [
        ([Mark("red")], True),
        ([Mark("red"), Mark("blue", 180)], True),
        ([Mark("red"), Mark("blue", 100)], False),
        ([Mark("red"), Mark("blue", 120), Mark("green", 240)], False),
    ],
)
def test_a_front_camera_is_a_doubt_unless_the_marks_settle_it(tmp_path, marks, doubted):
    assert ("mirrored" in strobalance.cut(selfie(tmp_path, *marks)).cut.doubts) == doubted


def test_the_doubt_can_be_answered_and_other_commands_warn(tmp_path):
    file = selfie(tmp_path, Mark("red"))
    assert "--not-mirrored" in run("cut", file).output
    assert strobalance.cut(file, not_mirrored=True).cut.doubts == ()
    assert "may have mirrored" in " ".join(strobalance.measure(file).warnings)


@pytest.mark.parametrize(("lens", "front"), [(FRONT, True), ("iPhone 15 back dual wide camera", False)])
def test_a_clip_names_its_lens_too(tmp_path, lens, front):
    tag = {"com.apple.quicktime.camera.lens_model": lens}
    file = write_clip(tmp_path / "a.mkv", "libx264", prepare=lambda box, _: box.metadata.update(tag))
    assert timing_of(file).front_camera == front
