"""From a card's files to the right runs: bursts, split takes, pages, stacks and slow motion."""

import shutil
from datetime import datetime, timedelta

import av
import numpy as np
import pytest
from PIL import ExifTags, Image

import strobalance
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME, Correction, update_corrections
from strobalance.inputs.folder.files import sha256_of
from tests.strobalance.inputs.clips import DARK, FRAME_RATE, SCENE, angles_deg, clip, live, picture, restarts
from tests.vision.media.clips import write_clip
from tools.scenes import save_rig

PLACES = ((47.3, 161.8), (55.0, 170.0), (40.0, 150.0))


def shots(folder, *timed):
    """Each is (seconds, pixels)."""
    save_rig(SCENE, folder)
    for number, (at_s, pixels) in enumerate(timed, 1):
        exif, taken = Image.Exif(), datetime(2026, 5, 4) + timedelta(seconds=at_s)
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"{taken:%Y:%m:%d %H:%M:%S}"
        Image.fromarray(pixels).save(folder / f"IMG_{number:04}.JPG", quality=95, exif=exif)
    return folder


def assert_places(runs, places=PLACES):
    assert np.array([angles_deg(run) for run in runs]) == pytest.approx(np.array(places), abs=0.6)


@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_shots_seconds_apart_are_one_run(tmp_path):
    first, second, _ = (picture(*place) for place in PLACES)
    shots(tmp_path, (0, first), (1, picture(48.3, 161.8)), (300, second), (302, DARK))
    result = strobalance.accuracy(tmp_path)
    assert_places(result.observations, [(47.8, 161.8), PLACES[1]])
    assert [len(run.shots) for run in result.observations] == [2, 2]
    assert "combined" in " ".join(result.warnings)
    assert strobalance.cut(tmp_path).cut is not None
    assert len(strobalance.accuracy(tmp_path, burst_s=0).observations) == 4
    assert len(strobalance.measure(tmp_path).observations) == 4
    assert len(strobalance.batch(tmp_path, tmp_path / "out", workers=1).items[0].runs) == 2


def test_balls_that_move_between_shots_are_not_averaged(tmp_path):
    shots(tmp_path, (0, picture(*PLACES[0])), (2, picture(*PLACES[1])))
    result = strobalance.accuracy(tmp_path)
    assert_places(result.observations, PLACES[:2])
    assert "their balls differ" in " ".join(result.warnings)
    assert "had not settled" in strobalance.cut(tmp_path, burst_s=5).observations[0].reason


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("IMG_0002.JXL", b"\xff\x0a" * 9, "does not read JXL"),
        ("IMG_0002.JPG", b"8BPS" * 9, "not a photo of a format"),
        ("IMG_0002.cine", b"CI,\0" * 9, "does not read CINE"),
        ("IMG_0002.MP4", b"ffconcat version 1.0\nfile IMG_0001.JPG\n", "playlist"),
        ("IMG_0002.XYZ", b"\x01\x02" * 9, "not a photo of a format"),
    ],
)
def test_an_unreadable_last_file_is_named_and_gives_no_cut(tmp_path, name, content, named):
    (shots(tmp_path, (0, picture())) / name).write_bytes(content)
    result = strobalance.cut(tmp_path)
    assert (result.cut, name in result.error) == (None, True)
    assert named in result.observations[-1].reason


def test_a_picture_of_an_extreme_shape_is_one_rejected_run(tmp_path):
    shots(tmp_path, (0, picture()))
    noise = np.random.default_rng(0).integers(0, 256, (16, 32000, 3), np.uint8)
    strips = noise, noise.swapaxes(0, 1), noise[:1, :1], noise[:, :1600], noise[:, :1600].swapaxes(0, 1)
    for number, strip in enumerate(strips):
        Image.fromarray(strip).save(tmp_path / f"IMG_001{number}.PNG", compress_level=0)
    for number, size in enumerate([(32000, 16), (16, 32000), (2, 2), (1600, 16), (16, 1600)]):
        write_clip(tmp_path / f"IMG_002{number}.AVI", "ffv1", size, frames=2, order="tff")
    first, *others = strobalance.accuracy(tmp_path).observations
    assert_places([first], PLACES[:1])
    assert [run.status for run in others] == ["rejected"] * 10
    assert "32000 x 16 pixels is too narrow" in others[0].reason


def test_a_tiff_s_pages_are_runs_with_corrections_of_their_own(tmp_path):
    save_rig(SCENE, tmp_path)
    first, *others = (Image.fromarray(picture(*place)) for place in PLACES)
    first.save(file := tmp_path / "stack.tif", save_all=True, append_images=others)
    assert_places(strobalance.measure(tmp_path).observations)
    own = {"file": file.name, "size_bytes": file.stat().st_size, "sha256": sha256_of(file)}
    update_corrections(tmp_path / CORRECTIONS_NAME, add=[Correction(**own, page=2, excluded=True)])
    result = strobalance.measure(tmp_path)
    assert [run.status for run in result.observations] == ["ok", "rejected", "ok"]
    assert np.abs(result.observations[2].picture().rgb().astype(int) - picture(*PLACES[2])).mean() < 2


@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_a_take_in_two_files_is_one_take(tmp_path):
    frames = restarts(*PLACES)
    for name, part in (("GH010007.MP4", frames[:23]), ("GH020007.MP4", frames[23:])):
        clip(tmp_path / name, part)
    result = strobalance.accuracy(tmp_path)
    assert_places(result.observations)
    assert "read as one" in " ".join(result.warnings)
    assert np.abs(result.observations[2].picture().rgb().astype(int) - picture(*PLACES[2])).mean() < 5
    tracked = strobalance.track(tmp_path / "GH010007.MP4")
    assert [field.time_s for field in tracked.observations] == pytest.approx(np.arange(len(frames)) / FRAME_RATE)
    assert [len(item.runs) for item in strobalance.batch(tmp_path, tmp_path / "out", workers=1).items] == [3]
    assert len(strobalance.track(tmp_path / "GH010007.MP4", join=False).observations) == 23


def settling():
    return live([picture(47.3 + 12 * step, 161.8 + 12 * step) for step in range(10, 0, -1)] + [picture()] * 12)


@pytest.mark.slow
def test_slow_motion_gives_true_times(tmp_path):
    frames = live([frame for frame in settling() for _ in range(5)])
    true = strobalance.track(clip(tmp_path / "true.mp4", frames, frame_rate=50)).runs[0]
    slow = clip(tmp_path / "slow.mp4", frames, frame_rate=10)
    with (
        av.open(slow) as source,
        av.open(tmp_path / "tagged.mp4", "w", options={"movflags": "use_metadata_tags"}) as copy,
    ):
        copy.metadata["com.android.capture.fps"] = "50.000000"
        stream = copy.add_stream_from_template(source.streams.video[0])
        for packet in (packet for packet in source.demux() if packet.size):
            packet.stream = stream
            copy.mux(packet)
    assert true.settling_s == pytest.approx(1.0, abs=0.15)
    for file, how in ((tmp_path / "tagged.mp4", {}), (slow, {"slow_motion": 5}), (slow, {"frame_rate": 50})):
        result = strobalance.track(file, **how)
        assert (result.slow_motion, result.runs[0].settling_s) == (5, pytest.approx(true.settling_s, abs=0.05))
    assert strobalance.track(tmp_path / "tagged.mp4", slow_motion=1).observations[-1].time_s == pytest.approx(10.9)

    # A correction that was stored as the file plays stays with its run.
    own = {"file": slow.name, "size_bytes": slow.stat().st_size, "sha256": sha256_of(slow)}
    update_corrections(tmp_path / CORRECTIONS_NAME, add=[Correction(**own, run_s=(4, 11), excluded=True)])
    assert strobalance.track(slow, slow_motion=5).runs[0].status == "rejected"


@pytest.mark.slow
def test_a_stack_and_numbered_stills_are_tracked_at_a_given_rate(tmp_path):
    first, *others = stills = [Image.fromarray(frame) for frame in settling()]
    (folder := tmp_path / "stills").mkdir()
    shutil.copy(save_rig(SCENE, tmp_path), folder)
    first.save(tmp_path / "stack.tif", save_all=True, append_images=others)
    for number, still in enumerate(stills):
        if number != 15:
            still.save(folder / f"frame_{number + 8}.bmp")
    for given in (tmp_path / "stack.tif", folder, folder / "frame_8.bmp"):
        result = strobalance.track(given, frame_rate=FRAME_RATE)
        assert_places(result.runs, PLACES[:1])
        assert (result.runs[0].settling_s, result.runs[0].end_s) == pytest.approx((1.0, 2.1), abs=0.15)
    assert "1 of the numbers" in " ".join(result.warnings)
    strobalance.save(result, tmp_path / "out")
    assert list((tmp_path / "out" / "overlays").glob("*.jpg"))
    with pytest.raises(strobalance.UsageError, match="--frame-rate"):
        strobalance.track(tmp_path / "stack.tif")
