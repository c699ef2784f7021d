"""Pieces of races cut from whole rendered balancers, which have a shaft's shadow and a nearby lamp's deep ones."""

import random
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from tools.scenes.drawing.camera import Camera, place, unit
from tools.scenes.files import save_photo
from tools.scenes.ground_truth import truth
from tools.scenes.variety import ball_angles, random_set
from tools.training import drawing as draw
from tools.training.races import LABEL, PX, SHAPE, pixels_of
from vision.media.stills.photo import read_photo
from vision.unwrap import Sampler

FIRST_SEED = 1_000_000  # far above those of any sweep
AROUND_RACE_RADII = 4.5


def examples(seed, count):
    """Tiles and labels as `races` has them: one picture, cut at even steps round its race."""
    rng = np.random.default_rng([seed, 2])
    scene = _hard_scene(rng, FIRST_SEED + seed)
    with tempfile.TemporaryDirectory() as folder:
        sampler = Sampler(read_photo(save_photo(scene, Path(folder) / "scene.jpg")))
    shown = [ball.share_in_sight for ball in truth(scene).balls]
    return [_cut(scene, sampler, shown, middle_deg) for middle_deg in (np.arange(count) + rng.random()) * 360 / count]


def _hard_scene(rng, seed):
    """One well filled race that takes up the picture, with each hardship far more common than in a workshop."""
    scene = random_set(seed, 1)[0]
    rotor, race = scene.rotor, scene.rotor.races[0]
    reach_mm = race.radius_mm + AROUND_RACE_RADII * race.ball_radius_mm
    side = round(2 * reach_mm / race.ball_radius_mm * draw.between(rng, 6, 18))
    parts = max(race.partitions, 1)
    balls = parts * max(round(rng.uniform(0.25, 0.6) * 360 / race.touching_deg / parts), 1)
    shaft_mm = min(rng.uniform(3, 6), 0.4 * race.inner_mm) * (rng.random() < 0.2)
    return replace(
        scene,
        rotor=replace(rotor, races=(race,), shaft_radius_mm=shaft_mm),
        balls_deg=(ball_angles(random.Random(seed), race, balls),),
        width=side,
        height=side,
        fill=rotor.radius_mm / reach_mm,
        off_centre=(0.0, 0.0),
        barrel=0.0,
        focal_35mm=round(rng.uniform(50, 200)),
        tilt_deg=rng.uniform(14, 35) if shaft_mm or rng.random() < 0.3 else scene.tilt_deg,
        lamp_deg=rng.uniform(20, 48) if rng.random() < 0.55 else scene.lamp_deg,
        blur_deg=rng.uniform(1, 10) if rng.random() < 0.15 else scene.blur_deg,
        flashes_deg=(0.0, rng.uniform(25, 335)) if rng.random() < 0.05 else (0.0,),
        clutter=0,
        loose_balls=0,
    )


def _cut(scene, sampler, shown, middle_deg):
    camera, race = Camera(scene), scene.rotor.races[0]
    ball_mm = race.ball_radius_mm
    along, outwards = place(1, middle_deg + 90, 0), place(1, middle_deg, 0)
    middle = (race.radius_mm + 0.2 * ball_mm) * outwards
    sight = unit(camera.eye - middle)
    right = unit(np.cross(outwards, sight))
    axes, plane = PX * np.array([right, np.cross(right, sight)]), np.column_stack([along, outwards])

    label = np.zeros((), LABEL)
    label["race"], label["angles"] = race.radius_mm / ball_mm, np.nan
    label["from_plane"] = np.column_stack([axes @ plane, np.array(SHAPE[::-1]) / 2 - axes @ middle / ball_mm])
    seen_deg = np.add.outer(scene.flashes_deg, scene.balls_deg[0]).ravel() + scene.phase_deg
    angles = np.radians((seen_deg - middle_deg + 180) % 360 - 180)
    nearest = np.argsort(np.abs(angles))[: len(label["angles"])]
    label["angles"][: len(nearest)], label["doubled"] = angles[nearest], len(scene.flashes_deg) > 1
    label["shown"][: len(nearest)] = np.take(shown, nearest, mode="wrap")

    # Sampling through the plane of the balls takes the perspective out, so that every centre is where the label says.
    tile_px = np.indices(SHAPE)[::-1].reshape(2, -1)
    points = ball_mm * plane @ np.linalg.solve(label["from_plane"][:, :2], tile_px - label["from_plane"][:, 2:])
    across, down, ahead = camera.axes @ (points - camera.eye[:, None])
    where = camera.focal_px * np.column_stack([across / ahead, down / ahead]) + camera.centre_px
    planes = sampler.planes(np.float32(where).reshape(*SHAPE, 2), ball_mm * camera.px_per_mm / PX)
    tile = (planes.transpose(1, 2, 0) + np.array([0, 128, 128])).astype(np.uint8)
    for index, px in enumerate(pixels_of(label, angles[nearest])):
        if not draw.shows(tile, px, 2 * PX):
            label["shown"][index] = min(label["shown"][index], 0.4)
    return tile, label
