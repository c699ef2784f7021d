"""The light that comes back along a ray: one lamp with shadows, room light, and one bounce off the balls."""

import math
from functools import partial

import numpy as np

from tools.scenes.drawing.camera import dot, place, unit
from tools.scenes.drawing.textures import backdrop_texture, rotor_texture
from tools.scenes.rotor import FINISHES

GLINT_SPREAD = 0.012  # 1 − cos of the angle at which the lamp's reflection has faded
STREAK_SPREAD = (0.09, 0.5)  # of a turned surface's slopes, along and across the tool's path


class Shader:
    def __init__(self, scene, camera, turned_deg):
        rotor = scene.rotor
        self.scene = scene
        self.eye = camera.eye.astype(np.float32)[:, None]
        reach, towards_deg = math.tan(math.radians(scene.lamp_deg)), scene.lamp_towards_deg
        main = place(reach, towards_deg, 0)
        # Where the shadows are cast from, and what the balls mirror.
        casting, bulbs = {
            "one": ([main], [main]),
            "two": ([main, place(reach, towards_deg + 150, 0)],) * 2,
            "array": ([main], [main + place(0.09, 90 * i, 0) for i in range(4)]),
            "ring": ([0 * main], [place(0.12 + reach / 2, 30 * i, 0) for i in range(12)]),
        }[scene.lamp_kind]

        def lamp_at(aside):
            way = unit(unit(camera.eye) + aside[0] * camera.axes[0] - aside[1] * camera.axes[1])
            return (camera.distance_mm * way).astype(np.float32)[:, None]

        self.lamps, self.bulbs = list(map(lamp_at, casting)), list(map(lamp_at, bulbs))
        self.balance = np.exp(np.float32([[1], [0], [-1.3]]) * scene.warmth)
        self.power = (
            camera.distance_mm**2 / max(float(self.lamps[0][2, 0]) / camera.distance_mm, 0.5)
            if scene.flashes_deg
            else 0.0
        )
        self.room = scene.room_light if scene.flashes_deg else 0.8
        # As a camera's own metering would, open up for a dark rotor.
        self.gain = scene.exposure * (0.25 / FINISHES[rotor.finish][0][1]) ** 0.3 / (1 + 0.7 * scene.room_light)
        blur_deg = scene.blur_deg if scene.flashes_deg else 360
        paint = rotor_texture(rotor, scene.marks_painted, blur_deg, rotor.texel_mm or camera.texel_mm)
        backdrop = backdrop_texture(scene.backdrop_rgb, scene.clutter, scene.seed, 9 * rotor.radius_mm)
        self.textures = {"rotor": partial(paint.at, phase_deg=scene.phase_deg + turned_deg), "backdrop": backdrop.at}

    def seen(self, world, direction):
        """RGB, the surface met and the surface that shades it, for rays from the eye."""
        rgb, surface, shading = self._light(world, self.eye, direction, bounce=True)
        if self.scene.glare:
            rgb += self._glare(direction)
        return rgb * self.gain * self.balance, surface, shading

    def _light(self, world, origin, direction, bounce):
        hits = world.cast(origin, direction)
        surface, normal = hits.surface.astype(np.intp), hits.normal
        point = origin + np.minimum(hits.distance, 5000) * direction
        table = np.float32([(*m.rgb, m.streak, m.mirror, m.glint, *m.tint) for m in world.materials]).T
        colour = table[:4].take(surface, axis=1)
        for name, look_up in self.textures.items():
            which = np.flatnonzero(np.array([m.texture == name for m in world.materials]).take(surface))
            if which.size:
                for channel, texels in zip(colour, look_up(point[0][which], point[1][which]), strict=True):
                    channel[which] *= texels

        # Metal walls are also lit by the floor beside them.
        light, all_lit, shading = self.room * (0.65 + 0.35 * normal[2]) + 0.12 * (1 - normal[2]), 0, None
        for lamp in self.lamps:
            to_lamp = lamp - point
            squared = dot(to_lamp, to_lamp)
            to_lamp /= np.sqrt(squared)
            lit = self.power / len(self.lamps) / squared
            if bounce:
                shade = world.cast(point + 0.03 * normal, to_lamp, with_normals=False).surface
                lit *= shade == 0
                shading = shade if shading is None else np.maximum(shading, shade)
            light += lit * np.maximum(dot(normal, to_lamp), 0)
            all_lit += lit
            if (which := np.flatnonzero(colour[3] > 0)).size:
                halfway = unit((to_lamp - direction).take(which, axis=1))
                streak = _streak(point[0][which], point[1][which], normal.take(which, axis=1), halfway)
                light[which] += colour[3][which] * lit[which] * streak
        rgb = colour[:3] * light
        rgb += (surface == 0) * (0.015 + 0.5 * self.room * np.square(direction[1] + 0.6))

        if bounce and (which := np.flatnonzero(table[5].take(surface) > 0)).size:
            incoming, normal = direction.take(which, axis=1), normal.take(which, axis=1)
            mirrored = incoming - 2 * dot(incoming, normal) * normal
            mirror, glint, *tint = table[4:].take(surface[which], axis=1)
            spread = GLINT_SPREAD / glint
            towards = np.array([dot(mirrored, unit(bulb - point.take(which, axis=1))) for bulb in self.bulbs])
            off_lamp = np.minimum((1 - towards) / spread, 30)
            around = self._light(world, point.take(which, axis=1) + 0.03 * normal, mirrored, bounce=False)[0]
            core_and_halo = (6 * np.exp(-off_lamp) + 0.5 / (1 + off_lamp) ** 1.5).mean(axis=0)
            rgb[:, which] += mirror * around + all_lit[which] * glint * np.array(tint) * core_and_halo
        return rgb, hits.surface, shading

    def _glare(self, direction):
        scene, radius_mm = self.scene, self.scene.rotor.radius_mm
        x, y = self.eye[:2] + (scene.rotor.face_height_mm - self.eye[2]) / direction[2] * direction[:2]
        spot_x, spot_y, _ = place(0.7 * radius_mm, scene.glare_at_deg, 0).tolist()
        away = (np.square(x - spot_x) + np.square(y - spot_y)) / (0.45 * radius_mm) ** 2
        return scene.glare / np.square(1 + away) * np.clip(3 * (radius_mm - np.sqrt(x * x + y * y)), 0, 1)


def _streak(x, y, normal, halfway):
    along = np.square(halfway[1] * x - halfway[0] * y) / (x * x + y * y + 1e-6)
    across = 1 - along - np.square(dot(halfway, normal))
    return np.exp(-np.minimum(along / STREAK_SPREAD[0] ** 2 + across / STREAK_SPREAD[1] ** 2, 30))
