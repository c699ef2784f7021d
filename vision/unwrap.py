"""Sample a picture where it matters, straight from its planes: rings as strips of radius against angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.media.picture import Picture, Plane

COARSEST_STEP = 3.0  # samples of a plane between two of ours, beyond which the plane is averaged first


class Sampler:
    """One picture, moved by `shift_px`: a rotor that has shifted is sampled with the grids made for its old place."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.shift_px = np.zeros(2)
        self._shrunk: dict[tuple[int, int], Plane] = {}

    def luma(self, pixels: np.ndarray, step_px: float = 0.0) -> np.ndarray:
        """Brightness at a float32 grid of displayed (x, y) that are about `step_px` apart."""
        return self._take(self.picture.luma, pixels, step_px)

    def chroma(self, pixels: np.ndarray, step_px: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Cb and Cr about zero."""
        if self.picture.chroma is None:
            return np.zeros(pixels.shape[:2], np.float32), np.zeros(pixels.shape[:2], np.float32)
        cb, cr = self.picture.chroma
        return self._take(cb, pixels, step_px) - 128, self._take(cr, pixels, step_px) - 128

    def _take(self, plane: Plane, pixels: np.ndarray, step_px: float) -> np.ndarray:
        if step_px > COARSEST_STEP and (step := step_px * plane.density) > COARSEST_STEP:
            plane = self._averaged(plane, 2 ** math.ceil(math.log2(step / COARSEST_STEP)))
        matrix = plane.from_display.copy()
        matrix[:, 2] += matrix[:, :2] @ self.shift_px
        where = cv2.transform(pixels, matrix)
        return cv2.remap(plane.data, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE).astype(np.float32)

    def _averaged(self, plane: Plane, factor: int) -> Plane:
        key = id(plane), factor
        if key not in self._shrunk:
            rows, columns = (max(side // factor, 1) for side in plane.data.shape)
            data = cv2.resize(
                plane.data[: rows * factor, : columns * factor], (columns, rows), interpolation=cv2.INTER_AREA
            )
            matrix = plane.from_display / factor
            matrix[:, 2] += 0.5 / factor - 0.5
            self._shrunk[key] = Plane(data, matrix)
        return self._shrunk[key]

    def reaches(self, px: np.ndarray, margin_px: float = 0.0) -> np.ndarray:
        """Whether the picture reaches this far beyond each point."""
        x, y = px[..., 0], px[..., 1]
        return (np.minimum(x, self.picture.width - 1 - x) >= margin_px) & (
            np.minimum(y, self.picture.height - 1 - y) >= margin_px
        )


@dataclass(frozen=True, eq=False)
class Strip:
    """A grid on the rotor: a row for each radius, and a column for each angle, with `margin` more at either end."""

    pixels: np.ndarray
    radii_mm: np.ndarray
    columns: int
    margin: int
    step_px: float

    @classmethod
    def around(
        cls, view: View, radius_mm: float, height_mm: float, reach_mm: float, step_mm: float, margin: int
    ) -> Strip:
        half, columns = round(reach_mm / step_mm), 8 * max(round(math.tau * radius_mm / step_mm / 8), 1)
        radii = radius_mm + step_mm * np.arange(-half, half + 1)
        angles = np.arange(-margin, columns + margin) * 360 / columns
        return cls(polar_grid(view, radii, angles, height_mm), radii, columns, margin, step_mm * view.px_per_mm)

    def angle_deg(self, column: float) -> float:
        """Of a column counted without the margin."""
        return column * 360 / self.columns

    def once_round(self, values: np.ndarray) -> np.ndarray:
        return values[..., self.margin : self.margin + self.columns]


def polar_grid(view: View, radii_mm: np.ndarray, angles_deg: np.ndarray, height_mm: float) -> np.ndarray:
    """Float32 pixels (radius, angle, xy). A radius is all but a straight line, so three points fix it."""
    low, high = float(radii_mm[0]), float(radii_mm[-1])
    knots = view.image_from_rotor(np.array([[low], [(low + high) / 2], [high]]), angles_deg, height_mm)
    t = (radii_mm - low) / (high - low)
    blend = np.column_stack([(2 * t - 1) * (t - 1), 4 * t * (1 - t), t * (2 * t - 1)])
    return (blend @ knots.reshape(3, -1)).astype(np.float32).reshape(len(radii_mm), -1, 2)


def peaks(profile: np.ndarray, apart: int, most: int, least: float) -> list[int]:
    """The highest places of a circular profile, best first, no two closer than `apart`."""
    left, found, size = profile.copy(), [], len(profile)
    for _ in range(most):
        best = int(left.argmax())
        if not left[best] > least:
            break
        found.append(best)
        left[max(best - apart + 1, 0) : best + apart] = -np.inf
        left[: max(best + apart - size, 0)] = -np.inf
        left[size + min(best - apart + 1, 0) :] = -np.inf
    return found


def gap_deg(first: float, second: float) -> float:
    """The turn from the second angle to the first, in [−180, 180)."""
    return (first - second + 180) % 360 - 180
