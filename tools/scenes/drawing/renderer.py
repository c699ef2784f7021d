"""A scene to pixels: one ray for each, more where there are edges or motion, then the lens's and the sensor's flaws."""

import math
import zlib
from dataclasses import replace

import cv2
import numpy as np

from tools.scenes.drawing.camera import Camera
from tools.scenes.drawing.shading import Shader
from tools.scenes.drawing.world import World

RAYS_AT_ONCE = 32000  # stays in the cache, and under cv2.remap's limit
SUBPIXELS = ((-0.375, -0.125), (0.125, -0.375), (-0.125, 0.375), (0.375, 0.125))
REFLECTION_SHARE = 0.3
MOST_INSTANTS = 16


def render(scene):
    """The picture as 8-bit RGB, before JPEG."""
    flashes_deg = scene.flashes_deg or (0.0,)
    light = sum(_expose(scene, turned_deg) for turned_deg in flashes_deg) / len(flashes_deg)
    if scene.reflection_deg is not None:
        first, *others = scene.balls_deg
        twinned = replace(scene, balls_deg=((*first, first[0] + scene.reflection_deg), *others))
        light += REFLECTION_SHARE * (_expose(twinned, 0.0) - light)
    return _develop(scene, light)


def _expose(scene, turned_deg):
    camera, world = Camera(scene), World(scene, turned_deg)
    shader, shape = Shader(scene, camera, turned_deg), (scene.height, scene.width)
    y, x = np.indices(shape, np.float32).reshape(2, -1)

    def trace(world, x, y):
        parts = [slice(start, start + RAYS_AT_ONCE) for start in range(0, x.size, RAYS_AT_ONCE)]
        seen = [shader.seen(world, camera.rays_through(x[part], y[part])) for part in parts]
        return [np.concatenate(arrays, axis=-1) for arrays in zip(*seen, strict=True)]

    light, surface, shading = trace(world, x, y)
    label = (surface + np.uint16(256) * (shading > 0)).reshape(shape)
    edge = cv2.morphologyEx(label, cv2.MORPH_GRADIENT, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))).ravel() > 0
    edge |= np.array([material.glint > 0 for material in world.materials])[surface]

    blur_px = math.radians(scene.blur_deg) * scene.rotor.radius_mm * camera.px_per_mm
    if blur_px > 0.5:
        moves = np.array([material.moves for material in world.materials])
        still = ~(moves[surface] | moves[shading]).reshape(shape)
        swept = cv2.distanceTransform(still.astype(np.uint8), cv2.DIST_L2, 3).ravel() <= blur_px / 2 + 1.5
        edge &= ~swept
        if (which := np.flatnonzero(swept)).size:
            count, total = min(4 * math.ceil(blur_px / 7), MOST_INSTANTS), 0
            for i in range(count):
                instant = World(scene, turned_deg + scene.blur_deg * ((i + 0.5) / count - 0.5))
                right, down = SUBPIXELS[i % 4]
                total += trace(instant, x[which] + right, y[which] + down)[0]
            light[:, which] = total / count
    if (which := np.flatnonzero(edge)).size:
        right, down = np.float32(SUBPIXELS).T
        samples = trace(world, (x[which, None] + right).ravel(), (y[which, None] + down).ravel())[0]
        light[:, which] = sum(samples[:, i::4] for i in range(4)) / 4
    return cv2.merge(list(light.reshape(3, *shape)))


def _develop(scene, light):
    if scene.defocus_px:
        light = cv2.GaussianBlur(light, (0, 0), scene.defocus_px)
    grey = 255 * np.clip(light, 1e-6, 1.2) ** (1 / 2.2)
    if scene.noise:
        # Every field of a clip gets its own grain, and a scene always the same.
        rng = np.random.default_rng(zlib.crc32(repr((scene.seed, scene.phase_deg, scene.balls_deg)).encode()))
        grain = rng.random(light.shape, np.float32) - rng.random(light.shape, np.float32)
        grey += grain * (scene.noise * math.sqrt(6) * (1.3 - 0.6 / 255 * grey))
    return (np.clip(grey, 0, 255) + 0.5).astype(np.uint8)
