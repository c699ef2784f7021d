"""Place a ball's centre to a fraction of a pixel, from its glint, outline and shadow together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.camera import View, facing, image_from_camera, rays_from_image
from calib.rig import Rig
from vision import models
from vision.measurement import BallSize
from vision.models import PLACER_SIDE, PLACER_STEPS
from vision.sightings import BallSighting, BallSightings
from vision.unwrap import Sampler

OWN_SHARE, SHARED_SHARE = 1.4, 0.6  # of a placed ball's sigma, as weights in the pose's fit
_STEPS = (np.arange(PLACER_SIDE) - (PLACER_SIDE - 1) / 2) / PLACER_STEPS
_SQUARE = np.column_stack([np.tile(_STEPS, PLACER_SIDE), np.repeat(_STEPS, PLACER_SIDE), np.ones(PLACER_SIDE**2)])
_SQUARE = _SQUARE.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Placed:
    row: int
    px: np.ndarray
    radius_px: float
    sigma_radii: float  # along the race, where a long flash smears it
    log_odds: float  # that it is a ball
    doubled: float  # the log-odds that it is see-through, as when two flashes drew it
    size: float  # its diameter over the rig file's


def _outlines(view: View, rig: Rig, rows: Sequence[int], pixels: np.ndarray) -> np.ndarray:
    """For each ball, the 2x2 map from a unit circle to its outline. Its second axis points outwards, as in training."""
    radii_mm = np.array([rig.rows[row].ball_radius_mm for row in rows])
    rays, axis = rays_from_image(view.lens, pixels), view.rotation[:, 2]
    centres = rays * (view.origin_mm @ axis / (rays @ axis))[:, None]
    sight = centres / np.linalg.norm(centres, axis=1, keepdims=True)
    sideways = facing(-sight)[..., :2].transpose(0, 2, 1) * radii_mm[:, None, None]
    ends = image_from_camera(view.lens, centres[:, None] + sideways) - image_from_camera(view.lens, centres)[:, None]
    axes, outwards_px = ends.transpose(0, 2, 1)[..., ::-1], pixels - view.image_from_rotor(0, 0)
    x, y = np.linalg.solve(axes, outwards_px[..., None])[..., 0].T
    return axes @ (np.array([[y, x], [-x, y]]) / (np.hypot(x, y) + 1e-9)).transpose(2, 0, 1)


def place_near(
    sampler: Sampler, view: View, rig: Rig, rows: Sequence[int], pixels: np.ndarray, thorough: bool = True
) -> list[Placed]:
    """Place the balls near these pixels. `thorough` adds a second pass, averaged with its mirror image."""
    if not rows:
        return []
    axes = _outlines(view, rig, rows, pixels)
    radii = np.sqrt(np.abs(axes[:, 0, 0] * axes[:, 1, 1] - axes[:, 0, 1] * axes[:, 1, 0]))
    for mirrored in (False, True) if thorough else (False,):
        patches = _patches(sampler, pixels, axes, float(radii.min()))
        answers = models.run("ball_placer", patches)
        if mirrored:
            answers = (answers + models.run("ball_placer", patches[..., ::-1].copy()) * [-1, 1, 1, 1, 1, 1, 1]) / 2
        pixels = pixels + (axes @ (0.2 * answers[:, :2, None]))[..., 0]
    sigmas, sizes = np.exp(answers[:, 2] - 3), np.exp(0.2 * answers[:, 4])
    columns = (column.tolist() for column in (radii, sigmas, answers[:, 5], answers[:, 6], sizes))
    return [Placed(*each) for each in zip(rows, pixels, *columns, strict=True)]


def _patches(sampler: Sampler, pixels: np.ndarray, axes: np.ndarray, radius_px: float) -> np.ndarray:
    maps = np.concatenate([axes, (pixels - sampler.shift_px)[..., None]], axis=2).astype(np.float32)
    grids = (_SQUARE @ maps.transpose(0, 2, 1)).reshape(-1, PLACER_SIDE, 2)
    planes = sampler.planes(grids, radius_px / PLACER_STEPS)
    return models.patch_input(planes.reshape(3, -1, PLACER_SIDE, PLACER_SIDE).transpose(1, 0, 2, 3))


def sizes_of(sampler: Sampler, view: View, rig: Rig, balls: Sequence[Placed]) -> tuple[BallSize, ...]:
    """Each ball's size, from the sizer network. The placer's sizes are biased towards the rig file's."""
    if not balls:
        return ()
    rows, pixels = [ball.row for ball in balls], np.array([ball.px for ball in balls])
    patches = _patches(sampler, pixels, _outlines(view, rig, rows, pixels), min(ball.radius_px for ball in balls))
    answers = (models.run("ball_sizer", patches) + models.run("ball_sizer", patches[..., ::-1].copy())) / 2
    return tuple(map(BallSize, rows, (0.2 * answers[:, 0]).tolist(), np.exp(answers[:, 1] - 3).tolist()))


def sightings_of(balls: Sequence[Placed]) -> BallSightings:
    shared = SHARED_SHARE * float(np.median([ball.sigma_radii for ball in balls] or [1.0]))
    each = (BallSighting(one.row, one.px, OWN_SHARE * one.sigma_radii * one.radius_px, one.radius_px) for one in balls)
    return BallSightings(tuple(each), shared)
