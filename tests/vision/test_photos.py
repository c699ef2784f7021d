import io
from dataclasses import replace

import cv2
import numpy as np
import pytest
from PIL import Image

from tests.scenes import Mark, Race, Rotor, Scene, truth
from tests.vision.looks import angles_deg, kind_of, picture_of, reading_of, rgb_of, worst_error_deg
from vision.media.picture import Picture
from vision.photos import read_picture
from vision.reasons import Reason

PLAIN = Scene(tilt_deg=12)
STICKERS = tuple(Mark(colour, 90 * i, shape="dot") for i, colour in enumerate(("yellow", "blue", "red", "green")))
SMALL = Race(radius_mm=30.0, ball_diameter_mm=6.0)
SCENES = {
    "plain": PLAIN,
    "steep, focal length unknown": Scene(tilt_deg=30, focal_in_exif=False),
    "brass, one ball": Scene(Rotor(finish="brass", marks=(Mark("blue"),)), ((200.4,),)),
    "dark, no disc": Scene(Rotor(finish="dark steel", disc_radius_mm=None, marks=(Mark("white", shape="dot"),))),
    "plastic, black mark": Scene(Rotor(finish="plastic", marks=(Mark("black"),))),
    "streak, first sticker hidden": Scene(Rotor(finish="bright steel", marks=STICKERS), guard_deg=(71, 30)),
    "mark on the disc": Scene(Rotor(marks=(Mark("white", on="disc", size_mm=7),)), fill=0.55, tilt_deg=18),
    "three touching": Scene(balls_deg=((100.0, 120.4, 140.8),)),
    "sixteen": Scene(
        Rotor(races=(SMALL,), face_height_mm=4, radius_mm=40), (tuple(5 + 21.7 * i for i in range(16)),), fill=0.8
    ),
    "two rows, partitions": Scene(
        Rotor(races=(Race(36, 8, partitions=2), Race(24.5, 7)), radius_mm=46, face_height_mm=5),
        ((10.0, 100.2, 215.5, 350.1), (64.3, 139.7)),
        fill=0.75,
    ),
    "small and off centre": Scene(fill=0.3, off_centre=(0.27, -0.2), clutter=12),
    "rim cut off": Scene(fill=1.05, phase_deg=5, balls_deg=((30.2, 161.8),)),
    "blurred": Scene(blur_deg=4),
    "dim": Scene(exposure=0.2, noise=4),
    "side lamp": Scene(lamp_deg=30),
    "wide lens": Scene(barrel=0.12, off_centre=(0.24, 0.12), focal_35mm=28, fill=0.55),
}


@pytest.mark.parametrize("scene", SCENES.values(), ids=SCENES)
def test_angles_are_right(scene):
    assert worst_error_deg(scene, reading_of(scene)) < 0.5


@pytest.mark.parametrize("corner", [(0.28, -0.2), (-0.28, -0.22)])
def test_a_known_wide_lens_reads_a_rotor_in_a_corner(corner):
    scene = Scene(Rotor(disc_radius_mm=None), barrel=0.12, focal_35mm=28, off_centre=corner, fill=0.45, tilt_deg=10)
    assert worst_error_deg(scene, reading_of(scene, lens=scene.lens())) < 0.2


def test_a_small_rotor_is_seen_from_close_up_though_larger_rings_lie_beside_it():
    bench = np.full((3000, 4000, 3), 60, np.uint8)
    bench[1200:1800, 1600:2400] = rgb_of(PLAIN)
    bench[:840, :1120] = cv2.resize(rgb_of(Scene(balls_deg=((),), tilt_deg=0)), (1120, 840))
    assert worst_error_deg(PLAIN, read_picture(Picture.from_rgb(bench), PLAIN.rig())) < 0.2


@pytest.mark.parametrize("detail", ["no heights", "minimal"])
def test_a_poorer_rig_file_reads_with_more_doubt(detail):
    full, poorer = reading_of(PLAIN), reading_of(PLAIN, PLAIN.rig(detail, error_mm=0.3))
    assert worst_error_deg(PLAIN, poorer) < 1
    assert np.trace(poorer.covariance) - np.trace(full.covariance) > 2 * 0.05**2


def test_without_a_mark_the_zero_is_straight_up():
    scene = replace(PLAIN, rotor=Rotor(marks=()))
    assert worst_error_deg(scene, reading_of(scene)) < 0.5


def test_pixels_are_the_balls_centres_and_errors_are_shared():
    reading = reading_of(PLAIN)
    for ball, true in zip(reading.balls, truth(PLAIN).balls, strict=True):
        assert (ball.x_px, ball.y_px) == pytest.approx((true.x_px, true.y_px), abs=0.8)
    assert np.sqrt(np.diag(reading.covariance)) == pytest.approx([ball.sigma_deg for ball in reading.balls])
    assert reading.covariance[0][1] != 0


def resaved(rgb, quality):
    file = io.BytesIO()
    Image.fromarray(rgb).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def warped(rgb, turn_deg=0.0, shift_px=(0.0, 0.0)):
    matrix = cv2.getRotationMatrix2D((399.5, 299.5), turn_deg, 1)
    matrix[:, 2] += shift_px
    return cv2.warpAffine(rgb, matrix, (800, 600), flags=cv2.INTER_CUBIC)


CHANGES = {
    "on its side": lambda rgb: np.ascontiguousarray(np.rot90(rgb)),
    "turned": lambda rgb: warped(rgb, 37),
    "shifted": lambda rgb: warped(rgb, shift_px=(41.3, -27.6)),
    "smaller": lambda rgb: cv2.resize(rgb, None, fx=0.7, fy=0.7, interpolation=cv2.INTER_AREA),
    "larger": lambda rgb: cv2.resize(rgb, None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC),
    "saved again": lambda rgb: resaved(rgb, 60),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_editing_a_photo_leaves_its_angles(change):
    before, after = (read_picture(Picture.from_rgb(rgb), PLAIN.rig()) for rgb in (rgb_of(PLAIN), change(rgb_of(PLAIN))))
    assert angles_deg(after) == pytest.approx(angles_deg(before), abs=0.3)


@pytest.mark.parametrize("name", ["plain", "rim cut off"])
@pytest.mark.parametrize("stripes", [[(0, 2, 0.75), (798, 800, 1.15)], [(20, 30, 0.75), (770, 800, 1.15)]])
def test_a_border_or_a_stripe_beside_the_rotor_is_no_band_of_a_flash(name, stripes):
    rgb = rgb_of(scene := SCENES[name]).astype(float)
    for first, stop, gain in stripes:
        rgb[:, first:stop] *= gain
    reading = read_picture(Picture.from_rgb(rgb.clip(0, 255).astype(np.uint8)), scene.rig())
    assert reading.reason is None


def test_balls_do_not_cling_to_the_pixel_grid():
    shifts = np.arange(20) / 20
    pictures = (Picture.from_rgb(warped(rgb_of(PLAIN), shift_px=(shift, 0))) for shift in shifts)
    drift = np.array([read_picture(picture, PLAIN.rig()).balls[0].x_px for picture in pictures]) - shifts
    # Clinging would leave a sawtooth of 0.29 px RMS.
    assert drift.std() < 0.1


def test_a_grey_picture_reads_with_a_grey_mark_and_says_why_not_with_a_red_one():
    scene = SCENES["dark, no disc"]
    assert worst_error_deg(scene, read_picture(replace(picture_of(scene), chroma=None), scene.rig())) < 0.5
    assert kind_of(read_picture(replace(picture_of(PLAIN), chroma=None), PLAIN.rig())) is Reason.GREY_PICTURE


@pytest.mark.parametrize("size", [(16, 16), (16, 900), (300, 200)])
def test_a_blank_or_noisy_picture_of_any_size_has_no_rotor(size):
    for rgb in (np.zeros((*size, 3), np.uint8), np.random.default_rng(0).integers(0, 256, (*size, 3), np.uint8)):
        assert kind_of(read_picture(Picture.from_rgb(rgb), PLAIN.rig())) is Reason.NO_ROTOR


POOR = {
    "a long smear under a side lamp": Scene(blur_deg=8, lamp_deg=40),
    "a side lamp and no heights": Scene(lamp_deg=42, tilt_deg=22, rig_detail="no heights"),
    "deep balls in a steep view": Scene(Rotor(face_height_mm=8, lip=0.15), tilt_deg=32, rig_detail="minimal"),
    "a sunken hub, and no length but the race's": Scene(Rotor(hub_drop_mm=7), tilt_deg=20, rig_detail="minimal"),
    "a shaft and its shadow": Scene(Rotor(shaft_radius_mm=6, marks=(Mark("black"),)), tilt_deg=15, lamp_deg=25),
    "small, soft and compressed": Scene(width=280, height=210, defocus_px=1.2, noise=5, rig_detail="minimal"),
}


@pytest.mark.parametrize("scene", POOR.values(), ids=POOR)
def test_a_poor_picture_is_read_within_three_sigma(scene):
    reading = read_picture(Picture.from_rgb(resaved(rgb_of(scene), 50)), scene.rig())
    assert worst_error_deg(scene, reading) < 3 * reading.sigma_deg


@pytest.mark.parametrize("wave", [3, 5])
def test_edges_that_are_out_of_round_widen_the_sigma_and_do_not_lose_the_pose(wave):
    scene = replace(PLAIN, rig_detail="minimal")
    y, x = np.indices((600, 800), np.float32)
    ripples = (0.8 * np.sin(wave * along / 60) for along in (y, x))
    rippled = cv2.remap(rgb_of(scene), x + next(ripples), y + next(ripples), cv2.INTER_CUBIC)
    reading = read_picture(Picture.from_rgb(rippled), scene.rig())
    assert worst_error_deg(scene, reading) < 1
    assert reading_of(scene).sigma_deg < reading.sigma_deg < 1


@pytest.mark.parametrize("colour", ["red", "blue"])
def test_a_line_is_found_on_a_disc_that_is_marked_out_in_degrees(colour):
    ticks = tuple(Mark("white", angle, "disc", size_mm=3 + 2 * (angle % 30 == 5)) for angle in range(5, 360, 10))
    scene = Scene(Rotor(marks=(Mark(colour, on="disc", size_mm=7),), stickers=ticks), fill=0.55)
    assert worst_error_deg(scene, reading_of(scene)) < 0.5
