"""The camera model: where a point of the rotor appears, and back.

The rotor's frame has its origin on the axis in the plane of the ball centres, and Z towards the camera. A point at
angle α lies at X = −R cos α, Y = R sin α. The camera's frame is OpenCV's: x right, y down, z forwards.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calib.lens import Lens

# Before OpenCV 5, the form that takes criteria has a name of its own.
_undistort: Any = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
UNDISTORT_UNTIL = (cv2.TERM_CRITERIA_COUNT + cv2.TERM_CRITERIA_EPS, 20, 1e-6)


def rotor_points(radius_mm: ArrayLike, angle_deg: ArrayLike, height_mm: ArrayLike = 0.0) -> np.ndarray:
    """(X, Y, Z) along the last axis. The arguments broadcast."""
    radius, angle = np.asarray(radius_mm, float), np.radians(np.asarray(angle_deg, float))
    x, y = -radius * np.cos(angle), radius * np.sin(angle)
    points = np.empty((*np.broadcast(x, height_mm).shape, 3))
    points[..., 0], points[..., 1], points[..., 2] = x, y, height_mm
    return points


def facing(axis: np.ndarray) -> np.ndarray:
    """The rotation of a rotor with this unit axis in the camera's frame, and its zero up. Axes may be stacked."""
    x, y, z = axis[..., 0], axis[..., 1], axis[..., 2]
    length = np.hypot(x, z)
    rotation = np.empty((*axis.shape, 3))
    rotation[..., 0, 0], rotation[..., 1, 0], rotation[..., 2, 0] = -x * y / length, length, -y * z / length
    rotation[..., 0, 1], rotation[..., 1, 1], rotation[..., 2, 1] = -z / length, 0.0, x / length
    rotation[..., 2] = axis
    return rotation


def _distort(lens: Lens, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not lens.distorts:
        return x, y
    r2 = x * x + y * y
    gain = 1 + r2 * (lens.k1 + r2 * (lens.k2 + r2 * lens.k3))
    if not (lens.p1 or lens.p2):
        return x * gain, y * gain
    return (
        x * gain + 2 * lens.p1 * x * y + lens.p2 * (r2 + 2 * x * x),
        y * gain + 2 * lens.p2 * x * y + lens.p1 * (r2 + 2 * y * y),
    )


def image_from_camera(lens: Lens, points: np.ndarray) -> np.ndarray:
    """Pixels (x, y) of points in the camera's frame."""
    x, y = _distort(lens, points[..., 0] / points[..., 2], points[..., 1] / points[..., 2])
    pixels = np.empty((*x.shape, 2))
    pixels[..., 0], pixels[..., 1] = lens.fx_px * x + lens.cx_px, lens.fy_px * y + lens.cy_px
    return pixels


def rays_from_image(lens: Lens, pixels: ArrayLike) -> np.ndarray:
    """The line of sight (x, y, 1) through each pixel, in the camera's frame."""
    pixels = np.asarray(pixels, float)
    rays = np.ones((*pixels.shape[:-1], 3))
    if lens.distorts and pixels.size:
        matrix = np.array([[lens.fx_px, 0, lens.cx_px], [0, lens.fy_px, lens.cy_px], [0, 0, 1]])
        terms = np.array([lens.k1, lens.k2, lens.p1, lens.p2, lens.k3])
        seen = _undistort(pixels.reshape(-1, 1, 2), matrix, terms, R=None, P=None, criteria=UNDISTORT_UNTIL)
        rays[..., :2] = seen.reshape(pixels.shape)
    else:
        rays[..., :2] = (pixels - (lens.cx_px, lens.cy_px)) / (lens.fx_px, lens.fy_px)
    return rays


@dataclass(frozen=True, eq=False)
class View:
    """A lens and its pose: a point P of the rotor is at `rotation @ P + origin_mm` in the camera's frame."""

    lens: Lens
    rotation: np.ndarray
    origin_mm: np.ndarray

    def image_from_points(self, points: np.ndarray) -> np.ndarray:
        """Pixels (x, y) of points (X, Y, Z) in the rotor's frame."""
        return image_from_camera(self.lens, points @ self.rotation.T + self.origin_mm)

    def image_from_rotor(self, radius_mm: ArrayLike, angle_deg: ArrayLike, height_mm: ArrayLike = 0.0) -> np.ndarray:
        """Pixels (x, y) along the last axis. The arguments broadcast."""
        return self.image_from_points(rotor_points(radius_mm, angle_deg, height_mm))

    def rotor_from_image(self, pixels: ArrayLike, height_mm: ArrayLike = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Radius (mm) and angle (degrees) at which each pixel's line of sight meets the plane at that height."""
        rays, eye = rays_from_image(self.lens, pixels) @ self.rotation, self.eye_mm
        reach = (np.asarray(height_mm, float) - eye[2]) / rays[..., 2]
        x, y = eye[0] + reach * rays[..., 0], eye[1] + reach * rays[..., 1]
        return np.hypot(x, y), np.degrees(np.arctan2(y, -x)) % 360

    def turned(self, angle_deg: float) -> View:
        """The same view with its zero moved to what is now `angle_deg`."""
        cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
        return View(self.lens, self.rotation @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]), self.origin_mm)

    @property
    def eye_mm(self) -> np.ndarray:
        """The camera's place in the rotor's frame."""
        return -self.origin_mm @ self.rotation

    @property
    def tilt_deg(self) -> float:
        """The angle between the rotor's axis and the line from its centre to the camera."""
        x, y, z = self.eye_mm
        return math.degrees(math.atan2(math.hypot(x, y), z))

    @property
    def px_per_mm(self) -> float:
        """The scale at the rotor's centre, down the picture."""
        return self.lens.fy_px / float(self.origin_mm[2])
