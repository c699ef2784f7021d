"""The order of a card's files, and which of them make one take. No rotor is needed for either."""

import os
import struct
from datetime import UTC, datetime, timedelta

import pytest
from PIL import ExifTags, Image

from basics.errors import UsageError
from strobalance.app.workspace.listing.card import Card
from strobalance.inputs.folder.files import list_inputs
from strobalance.inputs.folder.takes import takes_of
from tests.strobalance.examples import run, run_json
from tests.vision.media.clips import write_clip
from vision.media.files import InputFile, natural_key

NOON = datetime(2026, 5, 4, 12)


def paths(files):
    return [file.path for file in files]


def timing_of(path):
    return InputFile.of(path).timing


def takes(files, *how, **named):
    return [tuple(paths(take)) for take in takes_of([InputFile.of(file) for file in files], *how, **named)]


def photo(path, taken=None):
    exif = Image.Exif()
    if taken:
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"{taken:%Y:%m:%d %H:%M:%S}"
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.new("RGB", (32, 32)).save(path, "JPEG", exif=exif)
    return path


def timed(folder, *names):
    return [photo(folder / name, NOON + timedelta(minutes=number)) for number, name in enumerate(names)]


def stamped(path, taken, **how):
    return write_clip(path, "libx264", prepare=lambda box, _: box.metadata.update(creation_time=f"{taken}Z"), **how)


@pytest.mark.parametrize(
    "names",
    [
        "MOV009.MOD MOV00A.MOD MOV00F.MOD MOV010.MOD MOV0A0.MOD",
        "mov0fe.tod mov0ff.tod mov100.tod",
        "MOVFFE.MOD MOVFFF.MOD MOV001.MOD",
        "SD_VIDEO/PRG009/MOV00B.MOD SD_VIDEO/PRG00A/MOV001.MOD SD_VIDEO/PRG010/MOV001.MOD",
        "IMG_9998.JPG IMG_9999.JPG IMG_0001.JPG",
        "IMG_0007.JPG MVI_0008.MOV IMG_0009.JPG",
        "DSC09999.JPG DSC00001.JPG",
        "P1020999.JPG P1030001.JPG",
        "P9990999.JPG P1000001.JPG",
        "P9300007.JPG PA010008.JPG",
        "DCIM/100CANON/IMG_9999.JPG DCIM/101CANON/IMG_0001.JPG",
        "DCIM/999_PANA/P9990999.JPG DCIM/100_PANA/P1000001.JPG",
        "PRIVATE/AVCHD/BDMV/STREAM/00009.MTS PRIVATE/AVCHD/BDMV/STREAM/00010.MTS",
        "GH010041.MP4 GH020041.MP4 GH010042.MP4",
        "VID_20260504_101500.mp4 IMG_20260504_102000.jpg",
    ],
)
def test_a_camera_s_own_numbers_give_the_order(tmp_path, names):
    files = [photo(tmp_path / name) for name in names.split()]
    listing = list_inputs(tmp_path)
    assert (paths(listing.files), listing.order, listing.warnings) == (files, "by the camera's own numbers", ())


def test_times_go_before_numbers_and_a_quarrel_is_told(tmp_path):
    files = timed(tmp_path, "IMG_0500.JPG", "IMG_0501.JPG", "IMG_0001.JPG")
    listing = list_inputs(tmp_path)
    assert (paths(listing.files), "times" in listing.order) == (files, True)
    assert "--order numbers" in listing.warnings[0]
    assert paths(list_inputs(tmp_path, "numbers").files) == sorted(files)


def test_a_clock_that_a_flat_battery_reset_is_not_followed(tmp_path):
    files = [photo(tmp_path / "IMG_0001.JPG", NOON), photo(tmp_path / "IMG_0002.JPG", datetime(2014, 1, 1))]
    assert paths(list_inputs(tmp_path).files) == files


def test_chosen_names_and_a_typed_order_stand_with_a_warning(tmp_path):
    first, second, third = timed(tmp_path, "run1.jpg", "run3.jpg", "run2.jpg")
    for inputs in (tmp_path, [first, third, second]):
        listing = list_inputs(inputs)
        assert paths(listing.files) == [first, third, second]
        assert "run3.jpg comes before run2.jpg" in listing.warnings[0]
        assert paths(list_inputs(inputs, "times").files) == [first, second, third]
    assert not list_inputs([first, second, third]).warnings
    with pytest.raises(UsageError, match="one camera"):
        list_inputs(tmp_path, "numbers")


def test_a_shell_s_order_across_a_rollover_is_queried(tmp_path):
    files = [photo(tmp_path / name) for name in ("IMG_0001.JPG", "IMG_9999.JPG")]
    assert "IMG_9999.JPG comes before" in list_inputs(files).warnings[0]


def test_names_of_two_kinds_need_times(tmp_path):
    files = timed(tmp_path, "run1.jpg", "IMG_0042.JPG")
    assert paths(list_inputs(tmp_path).files) == files
    photo(files[0])
    assert "is not known" in list_inputs(tmp_path).warnings[0]


def test_a_clip_s_time_is_in_its_tag_its_sidecar_or_its_stream(tmp_path):
    assert timing_of(stamped(tmp_path / "a.mp4", NOON)).taken.replace(tzinfo=None) == NOON
    (tmp_path / "MOV001.MOI").write_bytes(struct.pack(">2sIH4BH", b"V6", 0, 2026, 5, 4, 12, 0, 0))
    assert timing_of(write_clip(tmp_path / "MOV001.MOD", format="vob")).taken == NOON
    stream = write_clip(tmp_path / "00001.MTS", "libx264", format="mpegts")
    clock = b"MDPM\x02\x18\x02" + bytes.fromhex("202605") + b"\x19" + bytes.fromhex("04120000")
    stream.write_bytes(stream.read_bytes() + (b"G\x1f\xff\x10" + clock).ljust(188, b"\xff"))
    assert timing_of(stream).taken == NOON


def zoned(path, taken, tag="com.apple.quicktime.creationdate"):
    def prepare(box, _):
        box.metadata.update({tag: taken, "creation_time": datetime.fromisoformat(taken).astimezone(UTC).isoformat()})

    return write_clip(path, "libx264", frames=12, rate=3, prepare=prepare)


@pytest.mark.parametrize("tag", ["com.apple.quicktime.creationdate", "date"])
def test_a_clip_keeps_its_own_date_and_its_true_place(tmp_path, tag):
    times = "2026-05-05T03:00:00+0100", "2026-05-04T18:30:00-0800", "2026-05-04T19:30:04-0700"
    files = [zoned(tmp_path / f"IMG_000{3 - place}.MKV", taken, tag) for place, taken in enumerate(times)]
    assert run_json("inspect", files[1])["taken"] == "2026-05-04 18:30:00-08:00"
    assert "{day}, {time}".format(**Card(tmp_path, [InputFile.of(files[1])]).pictures()[0]) == "2026-05-04, 18:30"
    assert paths(list_inputs(tmp_path).files) == files
    assert list(map(len, takes(files))) == [1, 2]


def test_a_sidecar_that_comes_late_or_changes_gives_its_time(tmp_path):
    clip = write_clip(tmp_path / "MOV001.MOD", format="vob")
    assert timing_of(clip).taken is None
    for day in (4, 5):
        (sidecar := tmp_path / "MOV001.MOI").write_bytes(struct.pack(">2sIH4BH", b"V6", 0, 2026, 5, day, 12, 0, 0))
        os.utime(sidecar, (day, day))
        assert timing_of(clip).taken == NOON.replace(day=day)


def test_whatever_may_be_a_run_is_listed_and_sidecars_are_not(tmp_path):
    runs = [photo(tmp_path / "run1.jpg"), photo(tmp_path / "run2"), tmp_path / "run3.jxl", tmp_path / "run4.xyz"]
    for name in ("run3.jxl", "run4.xyz", "run5.txt", "run1.xyz", "notes.xyz"):
        (tmp_path / name).write_bytes(b"\xff\x0a" if "jxl" in name else b"other")
    for name in ("run1.thm", "run1.jpg_original", "run1.jpg.bak"):
        photo(tmp_path / name)
    assert paths(list_inputs(tmp_path).files) == runs


def test_a_clock_that_runs_on_joins_clips(tmp_path):
    def part(number, from_s):
        times_s = [from_s + frame / 25 for frame in range(10)]
        return write_clip(tmp_path / f"0000{number}.MTS", "libx264", format="mpegts", times_s=times_s)

    files = [part(0, 1.0), part(1, 1.4), part(2, 1.0)]
    assert takes(files) == [tuple(files[:2]), (files[2],)]
    assert takes(files, join=True) == [tuple(files)]
    assert len(takes(files, join=False)) == len(takes(files, None, lambda file: file == files[1])) == 3
    listed = run_json("inspect", tmp_path)["files"]
    assert [entry["same_take_as"] for entry in listed] == [None, str(files[0]), None]
    assert "00001.MTS" in run("inspect", files[0]).stdout


def test_capture_times_that_meet_join_clips(tmp_path):
    files = [
        stamped(tmp_path / f"MVI_000{number}.MP4", NOON + timedelta(seconds=at_s), frames=12, rate=3)
        for number, at_s in enumerate((0, 4, 20, 20))
    ]
    assert list(map(len, takes(files))) == [2, 1, 1]


def test_inspect_shows_a_folder_s_decisions(tmp_path):
    photo(tmp_path / "IMG_9999.JPG", NOON)
    photo(tmp_path / "IMG_0001.JPG", NOON + timedelta(seconds=1))
    (tmp_path / "IMG_0002.JXL").write_bytes(b"\xff\x0a\0")
    text = run("inspect", tmp_path).stdout
    for words in (
        "2026-05-04 12:00:01",
        "one start with IMG_9999.JPG",
        "does not read JXL",
        "the camera's own numbers",
    ):
        assert words in text


def test_a_photo_beside_a_card_follows_it_and_another_subfolder_is_named(tmp_path):
    files = [photo(tmp_path / name) for name in ("DCIM/100CANON/IMG_0007.JPG", "after.jpg")]
    photo(tmp_path / "day 2" / "run1.jpg")
    listing = list_inputs(tmp_path)
    assert (paths(listing.files), "day 2 were not read" in listing.warnings[0]) == (files, True)


@pytest.mark.parametrize(
    "form",
    [
        "WhatsApp Image 2026-03-04 at {hour}.{minute}.05 {half}",
        "Screenshot 2026-03-04 at {hour}.{minute}.05\u202f{half}",
        "2026_03_04_{hour:02}_{minute}_{half}",
        "Photo 3-4-26, {hour}-{minute} {dotted}",
        "run {hour}{minute}{lower}",
        "사진 2026. 3. 4. {korean} {hour}.{minute}.05",
    ],
)
def test_names_with_a_twelve_hour_clock(form):
    times = [(12, 15, "A"), (9, 50, "A"), (11, 40, "A"), (12, 25, "P"), (1, 10, "P"), (10, 10, "P")]
    halves = {"half": "{}M", "dotted": "{}.m.", "lower": "{}m"}
    names = [
        form.format(
            hour=hour,
            minute=minute,
            korean="오전" if half == "A" else "오후",
            **{key: one.format(half) for key, one in halves.items()},
        )
        + ".jpg"
        for hour, minute, half in times
    ]
    assert sorted(set(names), key=natural_key) == names
