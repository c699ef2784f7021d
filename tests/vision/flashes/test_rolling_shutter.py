"""A rolling shutter shares a flash between frames, or lights one frame with two."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

import strobalance
from tests.strobalance.inputs.clips import bunch
from tests.vision.looks import kind_of, picture_of, read_set, restarts, rgb_of, worst_error_deg
from tools.scenes import Rotor, Scene, save_clip, save_rig, truth
from tools.scenes.shutter import Filming, filmed, torn
from tools.sweeps.phones import judged
from vision.flashes.assemble import whole_flashes
from vision.media.picture import Picture
from vision.photos import read_picture
from vision.reasons import Reason
from vision.video.take import Take

SCENE = Scene(rotor=Rotor(screws=6), width=480, height=360, fill=0.62, noise=0, clutter=1, loose_balls=0)
STEP_DEG = 15


def flashes():
    return [rgb_of(replace(SCENE, phase_deg=STEP_DEG * flash + 4)) for flash in range(360 // STEP_DEG)]


def frames_of(filming):
    return [Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(filmed(flashes(), filming))]


def flash_shown(picture, rows, turns):
    """The flash that these of the sensor's rows are nearest to."""
    own = np.rot90(picture.luma.data, -turns)[rows].astype(int)
    lumas = (np.rot90(Picture.from_rgb(rgb).luma.data, -turns)[rows] for rgb in flashes())
    return int(np.argmin([np.abs(own - luma).mean() for luma in lumas]))


def passes_unchanged(frames):
    return [(one.luma, one.seams) for one in whole_flashes(frames, 1 / 30)] == [(one.luma, None) for one in frames]


def test_the_generated_shutter_gives_each_row_of_a_flash_to_one_frame_at_most():
    whole, short = (sum(Filming(shutter=share).shares(at, 100) for at in range(12))[1] for share in (1, 0.8))
    assert whole == pytest.approx(1)
    assert short.sum() == pytest.approx(100 - 100 * 0.2 / Filming.readout, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "filming",
    [
        Filming(strobe_hz=10),
        Filming(strobe_hz=10, shutter=0.95, flash_s=100e-6),
        Filming(strobe_hz=10, quarter_turns=2),
        Filming(strobe_hz=29.9),  # a dark line
        Filming(strobe_hz=30.1),  # a bright one
        Filming(strobe_hz=30.01, flash_s=100e-6),  # a faint one
        Filming(strobe_hz=30, jitter_s=40e-6),  # one that comes and goes
        Filming(strobe_hz=30),  # and none
        Filming(strobe_hz=30, quarter_turns=2),
    ],
    ids=str,
)
def test_both_parts_of_a_rebuilt_picture_are_of_one_flash(filming):
    frames = frames_of(replace(filming, frames=27))
    joined = [one for one in list(whole_flashes(frames, 1 / 30))[9:] if one.seams and one.seams.joined]
    assert len(joined) >= 17 * filming.strobe_hz // 30
    for picture in joined:
        upper, lower = (flash_shown(picture, rows, filming.quarter_turns) for rows in (slice(140), slice(220, None)))
        assert upper == lower


def test_a_clip_that_was_stored_upright_has_its_rows_running_down():
    turned = [np.ascontiguousarray(np.rot90(rgb)) for rgb in filmed(flashes(), Filming(strobe_hz=10, frames=20))]
    frames = (Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(turned))
    joined = [one for one in whole_flashes(frames, 1 / 30) if one.seams and one.seams.joined]
    assert len(joined) == 7
    assert all(one.seams.lit_share > 0.98 for one in joined)


def test_a_flash_is_not_joined_across_a_dropped_frame():
    frames = frames_of(Filming(strobe_hz=29.9, frames=12))
    rebuilt = list(whole_flashes(frames[:6] + frames[7:], 1 / 30))
    assert [bool(one.seams and one.seams.joined) for one in rebuilt[4:7]] == [True, False, True]


@pytest.mark.parametrize("rows_a_frame", [0, 1, 2])
def test_whole_frames_pass_unchanged_also_with_level_edges_and_a_moving_camera(rows_a_frame):
    shown = [np.roll(rgb, rows_a_frame * at, axis=0) for at, rgb in enumerate(flashes())]
    for rgb in shown:
        rgb[:20] = rgb[-20:] = 0
    frames = [Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(shown)]
    assert passes_unchanged(frames)


@pytest.mark.slow
@pytest.mark.parametrize("step_deg", [2, 40])
def test_balls_that_go_round_a_still_rotor_make_no_seam(step_deg):
    frames = [Picture.from_rgb(bunch(step_deg * at % 360), time_s=at / 30) for at in range(30)]
    assert passes_unchanged(frames)


def test_nor_does_a_rotor_that_the_strobe_shows_at_three_turns_again_and_again():
    hanging = [bunch(270 - phase_deg, phase_deg=phase_deg) for phase_deg in (191.4, 151.4, 111.4)]
    frames = [Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(hanging * 8)]
    assert passes_unchanged(frames)


def test_dark_frames_under_a_global_shutter_make_no_seam():
    """A codec leaves flat level stripes in a plain backdrop, and those come and go with the light."""
    shown = [rgb.copy() for rgb in flashes()]
    for at, rgb in enumerate(shown):
        rgb[:40], rgb[20] = 40, 42
        rgb[:] = rgb if at % 7 else 6
    assert passes_unchanged([Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(shown)])


@pytest.mark.parametrize("strobe_hz", [59.9, 60.1])
def test_with_two_seams_in_a_frame_no_picture_is_of_two_flashes(strobe_hz):
    frames = frames_of(Filming(strobe_hz, shutter=0.5, readout=0.9, first_flash=0.2, flash_s=1e-7, frames=22))
    for picture in list(whole_flashes(frames, 1 / 30))[8:-1]:
        assert picture.seams.lit_share < 0.6
        lit = np.flatnonzero(picture.seams.unlit_share(np.column_stack([np.zeros(360), np.arange(360)]), 2) == 0)
        assert flash_shown(picture, lit[:60], 0) == flash_shown(picture, lit[-60:], 0)


def test_bands_of_one_flash_and_of_two_that_stand_still_are_no_edges_in_the_scene():
    frames = frames_of(Filming(strobe_hz=60, shutter=0.75, first_flash=0.37, frames=4))
    assert all(0 < (one.seams or one.still_band).lit_share < 0.5 for one in whole_flashes(frames, 1 / 30))


def test_a_level_edge_behind_the_rotor_is_no_seam_when_the_camera_shakes():
    rng, frames = np.random.default_rng(1), []
    for at, rgb in enumerate(flashes()):
        benched = rgb.copy()
        benched[170:, :110] = benched[170:, -110:] = 150
        shaken = cv2.warpAffine(benched, np.array([[1, 0, 0], [0, 1, rng.normal(0, 1)]]), rgb.shape[1::-1], None, 1, 1)
        frames.append(Picture.from_rgb(shaken, time_s=at / 30))
    assert passes_unchanged(frames)


@pytest.mark.slow
@pytest.mark.parametrize(
    "filming", [Filming(strobe_hz=10), Filming(strobe_hz=30.02), Filming(strobe_hz=13, shutter=0.85)], ids=str
)
def test_a_phone_clip_gives_the_right_run_and_says_that_it_was_rebuilt(tmp_path, filming):
    save_rig(SCENE, tmp_path)
    file = save_clip(filmed(flashes(), filming), tmp_path / "VID_0001.mp4", "libx264", 30, preset="veryfast")
    result = strobalance.track(file)
    verdict, measured, wrong = judged(SCENE, result)
    assert (verdict, wrong, len(result.observations)) == ("right", 0, filming.frames)
    assert measured >= filming.strobe_hz
    assert "rebuilt from their two parts" in " ".join(result.warnings)
    with Take(file) as take:
        later = [one for one in take.pictures() if one.seams and one.seams.joined][-2]
        assert np.array_equal(take.picture_at(later.time_s).luma.data, later.luma.data)


@pytest.mark.slow
def test_the_frames_before_a_seam_with_no_line_is_found_are_not_read_as_whole(tmp_path):
    save_rig(SCENE, tmp_path)
    swaying = [flashes()[at] for at in (0, 1, 2, 1)]
    file = save_clip(filmed(swaying, Filming(strobe_hz=30, frames=40)), tmp_path / "a.mp4", "libx264", 30, crf="20")
    verdict, measured, wrong = judged(SCENE, strobalance.track(file))
    assert (verdict, wrong) == ("right", 0)
    assert measured > 25


@pytest.mark.slow
@pytest.mark.parametrize("turns", [0, 2])
@pytest.mark.parametrize("cut", ["rim", "ball"])
def test_a_band_that_stands_still_is_read_if_it_holds_the_balls_and_the_mark(tmp_path, cut, turns):
    scene = replace(SCENE, phase_deg=4 + 4 * STEP_DEG)
    known, rgb = truth(scene), rgb_of(scene).copy()
    lowest_px = max(one.y_px for one in (*known.balls, *known.marks))
    rgb[round(lowest_px + {"rim": 1.5, "ball": 0}[cut] * known.ball_radius_px) :] //= 8
    rgb = np.ascontiguousarray(np.rot90(rgb, turns))
    save_rig(scene, tmp_path)
    result = strobalance.track(save_clip([rgb] * 12, tmp_path / "a.mp4", "libx264", 30, preset="veryfast"))
    photo = read_picture(Picture.from_rgb(rgb), scene.rig())
    if cut == "rim":
        assert judged(scene, result) == ("right", 12, 0)
        assert worst_error_deg(scene, photo) < 0.7
    else:
        assert {field.reason_code for field in result.observations} == {"banded"}
        assert kind_of(photo) is Reason.BANDED


def test_a_ball_in_the_rows_that_no_frame_has_is_not_read():
    ball = truth(replace(SCENE, phase_deg=4)).balls[0]
    filming = Filming(strobe_hz=10, shutter=0.95, first_flash=0.8 * (ball.y_px + 11) / SCENE.height, frames=3)
    frames = (Picture.from_rgb(rgb, time_s=at / 30) for at, rgb in enumerate(filmed(flashes()[:1], filming)))
    picture = next(whole_flashes(frames, 1 / 30))
    assert picture.seams.joined
    assert kind_of(read_picture(picture, SCENE.rig())) is Reason.BANDED


def test_a_photo_that_two_flashes_lit_is_rejected_by_the_cut_through_its_print():
    scene = Scene(rotor=Rotor(screws=6), phase_deg=10, defocus_px=0.9, fill=0.55)
    rgb = torn(rgb_of(scene), rgb_of(replace(scene, phase_deg=20)), 305)
    for turns in (0, 1):
        picture = Picture.from_rgb(np.ascontiguousarray(np.rot90(rgb, turns)))
        assert kind_of(read_picture(picture, scene.rig())) is Reason.BANDED


@pytest.mark.slow
def test_in_a_set_such_a_photo_is_told_by_the_turns_of_its_two_parts():
    rotor = Rotor(disc_radius_mm=None, stickers=tuple(replace(Rotor().marks[0], **sticker) for sticker in STICKERS))
    *whole, last = restarts(Scene(rotor=rotor))
    parted = Picture.from_rgb(torn(rgb_of(last), rgb_of(replace(last, phase_deg=last.phase_deg + 8)), 300))
    readings, _ = read_set([*map(picture_of, whole), parted], last.rig())
    assert [kind_of(reading) for reading in readings] == [None, None, None, Reason.BANDED]


STICKERS = [
    {"colour": colour, "angle_deg": angle_deg, "shape": "dot", "size_mm": 3, "radius_mm": 35}
    for colour, angle_deg in (("blue", 70), ("green", 165), ("yellow", 230), ("blue", 300))
]
