"""Sample a picture where it matters, straight from its planes: rings as strips of radius against angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.media.picture import Picture, Plane

COARSEST_STEP = 1.8  # samples of a plane between two of ours, beyond which the plane is averaged first
DARK_LEVELS = 12  # added before a logarithm, so that noise in the dark does not pass for contrast


class Sampler:
    """Samples one picture at grids moved by `shift_px`, so that a rotor that has shifted needs no new grids."""

    def __init__(self, picture: Picture) -> None:
        self.picture = picture
        self.shift_px = np.zeros(2)
        self._shrunk: dict[tuple[int, int, int], Plane] = {}

    def luma(self, pixels: np.ndarray, step_px: float = 0.0) -> np.ndarray:
        """Brightness at a float32 grid of displayed (x, y) that are about `step_px` apart."""
        return self._take(self.picture.luma, pixels, step_px).astype(np.float32)

    def planes(self, pixels: np.ndarray, step_px: float = 0.0) -> np.ndarray:
        """Brightness, and Cb and Cr about zero, along the first axis."""
        planes = np.zeros((3, *pixels.shape[:2]), np.float32)
        planes[0] = self._take(self.picture.luma, pixels, step_px)
        if self.picture.chroma:
            planes[1], planes[2] = (self._take(plane, pixels, step_px) for plane in self.picture.chroma)
            planes[1:] -= 128
        return planes

    def _take(self, plane: Plane, pixels: np.ndarray, step_px: float) -> np.ndarray:
        steps = (step_px * np.abs(plane.from_display[:, :2]).max(axis=1)).tolist() if step_px else (0, 0)
        if max(steps) > COARSEST_STEP:
            plane = self._averaged(plane, *(2 ** math.ceil(math.log2(max(step / COARSEST_STEP, 1))) for step in steps))
        matrix = plane.from_display.copy()
        matrix[:, 2] += matrix[:, :2] @ self.shift_px
        where = cv2.transform(pixels, matrix)
        return cv2.remap(plane.data, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def _averaged(self, plane: Plane, across: int, down: int) -> Plane:
        key = id(plane), across, down
        if key not in self._shrunk:
            rows, columns = max(len(plane.data) // down, 1), max(plane.data.shape[1] // across, 1)
            data = cv2.resize(
                plane.data[: rows * down, : columns * across], (columns, rows), interpolation=cv2.INTER_AREA
            )
            factors = np.array([across, down])
            matrix = plane.from_display / factors[:, None]
            matrix[:, 2] += 0.5 / factors - 0.5
            self._shrunk[key] = Plane(data, matrix)
        return self._shrunk[key]

    def reaches(self, px: np.ndarray, margin_px: float = 0.0) -> np.ndarray:
        """Whether the picture reaches this far beyond each point."""
        x, y = px[..., 0], px[..., 1]
        return (np.minimum(x, self.picture.width - 1 - x) >= margin_px) & (
            np.minimum(y, self.picture.height - 1 - y) >= margin_px
        )

    def lit(self, px: np.ndarray, reach_px: float) -> np.ndarray | int:
        """1 where the flash lit all within that reach of a point, and 0 where a rolling shutter let it miss much."""
        seams = self.picture.seams
        return (1 - 3 * seams.unlit_share(px + self.shift_px, reach_px)).clip(0).astype(np.float32) if seams else 1


@dataclass(frozen=True, eq=False)
class Strip:
    """A grid on the rotor: a row for each radius, and a column for each angle, with `margin` more at either end.

    Radii grow in proportion, so that the grid's cells are square and a ball keeps its size whatever the scale.
    """

    pixels: np.ndarray
    radii_mm: np.ndarray
    columns: int
    margin: int
    step_px: float

    @classmethod
    def around(cls, view: View, radius_mm: float, height_mm: float, rows: int, columns: int, margin: int = 0) -> Strip:
        step = math.tau / columns
        radii = radius_mm * np.exp(step * (np.arange(rows) - (rows - 1) / 2))
        angles = np.arange(-margin, columns + margin) * 360 / columns
        return cls(
            polar_grid(view, radii, angles, height_mm), radii, columns, margin, step * radius_mm * view.px_per_mm
        )

    def place(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The radius and the angle of places in the grid."""
        step = math.tau / self.columns
        return self.radii_mm[0] * np.exp(step * row), np.degrees(step * (column - self.margin)) % 360

    def pixels_at(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        if not len(column):
            return np.zeros((0, 2))
        where = np.column_stack([column, row]).astype(np.float32)[None]
        return cv2.remap(self.pixels, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)[0].astype(float)


def polar_grid(view: View, radii_mm: np.ndarray, angles_deg: np.ndarray, height_mm: float) -> np.ndarray:
    """Float32 pixels (radius, angle, xy). Each ray is nearly straight, so three projected points give it."""
    low, high = float(radii_mm[0]), float(radii_mm[-1])
    knots = view.image_from_rotor(np.array([[low], [(low + high) / 2], [high]]), angles_deg, height_mm)
    t = (radii_mm - low) / max(high - low, 1e-9)
    blend = np.column_stack([(2 * t - 1) * (t - 1), 4 * t * (1 - t), t * (2 * t - 1)])
    return (blend @ knots.reshape(3, -1)).astype(np.float32).reshape(len(radii_mm), -1, 2)


def ring_contrast(luma: np.ndarray) -> np.ndarray:
    """How sharply a strip's brightness changes with the radius, for all its rows but the first and the last."""
    levels = np.log(cv2.blur(luma, (5, 1)) + DARK_LEVELS)
    return np.abs(levels[2:] - levels[:-2])
