"""The generator's own camera. It shares no code with the product's, so that a slip in either shows.

The world has x to the right, y up and z along the rotor's axis towards the camera. Vectors run down the first axis.
"""

import math

import numpy as np

FILM_DIAGONAL_MM = math.hypot(36, 24)


def place(radius_mm, angle_deg, height_mm):
    """The point at an angle clockwise from the left, as seen from the camera's side."""
    angle = math.radians(angle_deg)
    return np.array([-radius_mm * math.cos(angle), radius_mm * math.sin(angle), height_mm])


def unit(vectors):
    return vectors / np.sqrt(dot(vectors, vectors))


def dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class Camera:
    def __init__(self, scene):
        self.centre_px = ((scene.width - 1) / 2, (scene.height - 1) / 2)
        diagonal_px = math.hypot(scene.width, scene.height)
        self.focal_px = scene.focal_35mm * diagonal_px / FILM_DIAGONAL_MM
        self.k1 = -scene.barrel * (2 * self.focal_px / diagonal_px) ** 2
        self.px_per_mm = scene.fill * min(scene.width, scene.height) / (2 * scene.rotor.radius_mm)
        self.texel_mm = max(1 / self.px_per_mm, 0.06)
        self.distance_mm = self.focal_px / self.px_per_mm
        tilt = math.radians(scene.tilt_deg)
        self.eye = self.distance_mm * place(math.sin(tilt), scene.tilt_towards_deg, math.cos(tilt))
        upwards = place(1, 90 + scene.roll_deg, 0)
        right, down, forward = _axes(-self.eye, upwards)
        aside_x, aside_y = scene.off_centre[0] * scene.width, scene.off_centre[1] * scene.height
        self.axes = _axes(forward * self.focal_px - right * aside_x - down * aside_y, upwards)
        self.handedness = -1 if scene.mirrored else 1

    def pixel_of(self, point):
        across, down, ahead = self.axes @ (point - self.eye)
        x, y = across / ahead, down / ahead
        scale = self.focal_px * (1 + self.k1 * (x * x + y * y))
        return float(self.centre_px[0] + self.handedness * scale * x), float(self.centre_px[1] + scale * y)

    def rays_through(self, x_px, y_px):
        x = (x_px - self.centre_px[0]) * (self.handedness / self.focal_px)
        y = (y_px - self.centre_px[1]) / self.focal_px
        if self.k1:
            bend, stretch = self.k1 * (x * x + y * y), 1.0
            for _ in range(3):  # Newton's method on stretch + bend·stretch³ = 1
                square = bend * stretch * stretch
                stretch = stretch - (stretch * (1 + square) - 1) / (1 + 3 * square)
            x, y = x * stretch, y * stretch
        return unit(np.stack([right * x + down * y + ahead for right, down, ahead in self.axes.T.tolist()]))


def _axes(forward, upwards):
    forward = unit(forward)
    right = unit(np.cross(forward, upwards))
    return np.array([right, np.cross(forward, right), forward])
