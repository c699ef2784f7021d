"""The generator's truth, held against its own pictures."""

import math
from dataclasses import replace

import av
import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image

from calib.camera import rotor_points
from calib.rig_file import load_rig
from tools.scenes import (
    FAULTS,
    UNREADABLE,
    Mark,
    Rotor,
    Scene,
    random_scene,
    random_set,
    render,
    save_clip,
    save_photo,
    save_rig,
    truth,
    with_fault,
)
from tools.scenes.drawing.camera import Camera
from vision.measurement import Ball

SMALL = Scene(width=400, height=300, fill=0.75, noise=0, defocus_px=0)
VIEWS = [
    SMALL,
    replace(SMALL, tilt_deg=18, tilt_towards_deg=290, roll_deg=11, barrel=0.06, focal_35mm=35),
    replace(SMALL, mirrored=True, off_centre=(0.12, 0.05), phase_deg=203.3),
    replace(SMALL, blur_deg=8),
]


def light_of(scene):
    return (render(scene) / 255) ** 2.2


def centroid(weights):
    y, x = np.indices(weights.shape)
    return np.average(x, weights=weights), np.average(y, weights=weights)


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("mark", [Mark(shape="line"), Mark(on="disc", shape="dot", radius_mm=54, angle_deg=100)])
def test_a_mark_is_drawn_where_the_truth_says(view, mark):
    scene = replace(view, rotor=Rotor(marks=(mark,), turning=0), lamp_deg=0, fill=0.62)
    light = light_of(scene)
    unmarked = light_of(replace(scene, marks_painted=False))
    redness = (light - unmarked) @ (1, -1, 0)
    (spot,) = truth(scene).marks
    assert math.dist(centroid(redness), (spot.x_px, spot.y_px)) < 0.15


@pytest.mark.parametrize("view", VIEWS)
def test_a_ball_is_drawn_where_and_as_large_as_the_truth_says(view):
    # A glint is the same on every ball and off its centre, so the light is the room's alone.
    rotor = Rotor(finish="plastic", turning=0, ball_mirror=0, face_height_mm=0.5)
    scene = replace(view, rotor=rotor, balls_deg=((47.3,),), lamp_deg=0, room_light=20)
    shade = light_of(replace(scene, balls_deg=((),)))[..., 1] - light_of(scene)[..., 1]
    known = truth(scene)
    covered = shade > 0.45 * np.median(shade[shade > 0.02])
    centre = complex(known.balls[0].x_px, known.balls[0].y_px)
    outwards = centre - complex(*known.centre_px)
    miss = (complex(*centroid(covered)) - centre) * abs(outwards) / outwards
    assert abs(miss.imag) < 0.2
    assert abs(miss.real) < 0.4  # blur follows the race's curve, which draws the outline inwards
    y, x = np.nonzero(covered)
    radial_px = ((x + 1j * y) * abs(outwards) / outwards).real
    assert 2 * radial_px.std() == pytest.approx(known.ball_radius_px, rel=0.06)


def test_angles_run_clockwise_in_the_picture():
    known = truth(Scene(tilt_deg=0, off_centre=(0, 0), phase_deg=0, balls_deg=((90, 180),)))
    offsets = [np.subtract((spot.x_px, spot.y_px), known.centre_px) for spot in (*known.marks, *known.balls)]
    np.testing.assert_allclose([v / np.linalg.norm(v) for v in offsets], [(-1, 0), (0, -1), (1, 0)], atol=1e-9)


def test_with_no_mark_the_zero_is_straight_up():
    scene = Scene(Rotor(marks=()), ((10,),), phase_deg=170, tilt_deg=0, off_centre=(0, 0))
    assert truth(scene).balls[0].angle_deg == pytest.approx(90)


def test_opencv_finds_the_same_camera_from_the_rig_and_the_truth():
    marks = (Mark(), Mark("green", 120), Mark("yellow", 250, "disc"))
    scene = replace(VIEWS[1], rotor=Rotor(marks=marks), balls_deg=((20, 100, 190, 300),))
    rig, lens, known = scene.rig(), scene.lens(), truth(scene)
    points = [rotor_points(rig.rows[0].radius_mm, ball.angle_deg) for ball in known.balls]
    points += [rotor_points(mark.radius_mm, mark.angle_deg, mark.height_mm) for mark in rig.marks]
    points, pixels = np.array(points), np.array([(spot.x_px, spot.y_px) for spot in known.balls + known.marks])
    optics = np.array([[lens.fx_px, 0, lens.cx_px], [0, lens.fy_px, lens.cy_px], [0, 0, 1]]), np.r_[lens.k1, 0, 0, 0]
    _, turn, shift = cv2.solvePnP(points, pixels, *optics)
    assert np.abs(cv2.projectPoints(points, turn, shift, *optics)[0][:, 0] - pixels).max() < 0.01
    eye = -cv2.Rodrigues(turn)[0].T @ shift.ravel()
    assert math.degrees(math.acos(eye[2] / np.linalg.norm(eye))) == pytest.approx(scene.tilt_deg, abs=0.02)


def test_a_ball_said_to_be_hidden_leaves_no_trace():
    scene = with_fault(replace(SMALL, rotor=Rotor(screws=0), loose_balls=0), "hidden ball")
    assert [ball.visible for ball in truth(scene).balls] == [False, True]
    # Screws and other balls are left out, as they would mirror the hidden one.
    alone, empty = (render(replace(scene, balls_deg=(angles,))) for angles in (scene.balls_deg[0][:1], ()))
    assert np.abs(alone.astype(int) - empty).max() <= 1


def test_a_mark_out_of_the_frame_is_not_visible():
    known = truth(Scene(phase_deg=90, off_centre=(0, -0.35)))
    assert known.marks[0].y_px < 0
    assert not known.marks[0].visible
    assert known.expect == "reject"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_spoils_the_picture_or_the_rig(fault):
    sound = replace(SMALL, width=200, height=150)
    spoilt = with_fault(sound, fault)
    changed = np.abs(render(spoilt).astype(int) - render(sound)).max() > 15
    assert changed != (fault in ("wrong count", "wrong rig"))
    assert changed or spoilt.rig() != sound.rig()
    assert truth(spoilt).expect == ("reject" if fault in UNREADABLE else "either")


def test_random_scenes_can_be_built_and_most_can_be_read(tmp_path):
    scenes = [random_scene(seed) for seed in range(120)]
    for scene in scenes:
        assert load_rig(save_rig(scene, tmp_path)) == scene.rig()
        for race, angles in zip(scene.rotor.races, scene.balls_deg, strict=True):
            ordered = sorted(angles)
            assert np.diff([*ordered, ordered[0] + 360]).min() > race.touching_deg - 1e-6
            gaps = (np.subtract.outer(angles, race.partitions_deg) + 180) % 360 - 180
            assert (np.abs(gaps) > race.touching_deg / 2).all()
    assert 0.8 < np.mean([truth(scene).expect == "measure" for scene in scenes]) < 1
    assert random_scene(7) == scenes[7]


def test_a_hand_held_set_shows_one_face_from_every_distance():
    scenes = random_set(5192)[2:4]
    assert scenes[0].fill != scenes[1].fill
    faces = []
    for scene in scenes:
        plain = Scene(replace(scene.rotor, flat=None), balls_deg=scene.balls_deg, fill=scene.fill, noise=0)
        camera, turns = Camera(plain), np.linspace(0, 360, 240, endpoint=False)
        radii = np.linspace(scene.rotor.races[0].outer_mm + 1.5, scene.rotor.radius_mm - 1.5, 8)
        points = rotor_points(radii[:, None], turns, scene.rotor.face_height_mm).reshape(-1, 3)
        grid = np.float32([camera.pixel_of(point) for point in points]).reshape(8, -1, 2)
        face = cv2.remap(render(plain)[..., 1].astype(np.float32), grid, None, cv2.INTER_LINEAR)
        faces.append((face - cv2.blur(face, (15, 1))).ravel())
    assert np.corrcoef(faces)[0, 1] > 0.9


def test_the_rig_can_lack_heights_or_be_off():
    exact, rough = Scene().rig(), Scene().rig("no heights", error_mm=0.3)
    assert (exact.housing.radius_mm, exact.housing.face_height_mm, exact.rows[0].radius_mm) == (38, 5.8, 27)
    assert rough.housing.face_height_mm is rough.marks[0].height_mm is rough.disc.height_mm is None
    assert 0 < abs(rough.rows[0].radius_mm - 27) <= 0.3
    assert Scene().rig("minimal").housing.radius_mm is None


def test_errors_pair_balls_across_zero():
    known = truth(Scene(balls_deg=((0.2, 120, 240),)))
    found = [Ball(0, angle, 0.1) for angle in (240.5, 359.9, 119)]
    assert known.errors_deg(found) == pytest.approx([0.5, -0.3, -1])
    assert known.errors_deg(found[:2]) is None
    assert known.errors_deg([*found, Ball(1, 5, 0.1)]) is None


@pytest.mark.parametrize("known", [True, False])
def test_a_photo_carries_its_focal_length_if_known(tmp_path, known):
    with Image.open(save_photo(replace(SMALL, focal_in_exif=known), tmp_path / "run.jpg")) as photo:
        tags = photo.getexif().get_ifd(ExifTags.IFD.Exif)
    assert tags.get(ExifTags.Base.FocalLengthIn35mmFilm) == (50 if known else None)


@pytest.mark.parametrize(
    ("name", "codec", "first_field", "rows"),
    [
        ("a.dv", "dvvideo", "bottom", [(90, 40), (190, 140)]),
        ("a.ts", "libx264", "top", [(40, 90), (140, 190)]),
        ("a.mp4", "mpeg2video", None, [(40, 40), (90, 90), (140, 140), (190, 190)]),
    ],
)
def test_a_clip_keeps_its_instants_in_order(tmp_path, name, codec, first_field, rows):
    instants = [np.full((576, 768, 3), grey, np.uint8) for grey in (40, 90, 140, 190)]
    path = save_clip(instants, tmp_path / name, codec, first_field=first_field, stored_size=(720, 576))
    with av.open(str(path)) as container:
        frames = list(container.decode(video=0))
        assert container.streams.video[0].sample_aspect_ratio == pytest.approx(16 / 15)
    assert {frame.interlaced_frame for frame in frames} == {first_field is not None}
    np.testing.assert_allclose([frame.to_ndarray(format="rgb24")[100:102, 50, 1] for frame in frames], rows, atol=4)
