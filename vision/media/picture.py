"""One instant as the camera saw it. The decoder's planes are kept as they are, each with its place in the picture."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

STUDIO_BLACK = 16
LEAST_LIT_ROWS = 0.9  # a flash that lights a smaller share of the rows shows that the shutter is too short

Span = tuple[int, int]  # the first row, and the one after the last


@dataclass(frozen=True, eq=False)
class Plane:
    """8-bit samples, and the 2x3 affine map from displayed pixels (x, y) to (column, row) in them.

    The map carries rotation, pixel shape, subsampling and a field's row offset. `data` may skip rows of a larger array.
    """

    data: np.ndarray
    from_display: np.ndarray

    @classmethod
    def covering(cls, data: np.ndarray, width: int, height: int) -> Plane:
        """An upright plane that spans a displayed picture of this size."""
        across, down = data.shape[1] / width, data.shape[0] / height
        return cls(data, np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]]))

    @property
    def density(self) -> float:
        """Samples to a displayed pixel, in the direction that has more of them."""
        return float(np.abs(self.from_display[:, :2]).max())

    def resampled(self, width: int, height: int, zoom: float, corner: tuple[float, float] = (0, 0)) -> np.ndarray:
        """An upright image of `width` x `height` from `corner` on, with `zoom` of its pixels to a displayed one."""
        linear, offset = self.from_display[:, :2] / zoom, self.from_display[:, 2]
        offset = offset + linear @ (np.multiply(corner, zoom) + (1 - zoom) / 2)
        data = self.data
        # Average before skipping samples, or fine texture aliases.
        shrink = np.floor(np.abs(linear).sum(axis=1) + 1e-6).clip(1, data.shape[::-1])
        if shrink.max() > 1:
            across, down = (int(step) for step in shrink)
            rows, columns = data.shape[0] // down, data.shape[1] // across
            data = cv2.resize(data[: rows * down, : columns * across], (columns, rows), interpolation=cv2.INTER_AREA)
            linear, offset = linear / shrink[:, None], (offset + 0.5) / shrink - 0.5
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        matrix = np.column_stack([linear, offset])
        return cv2.warpAffine(data, matrix, (width, height), flags=flags, borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True, eq=False)
class Seams:
    """Which rows of a picture one flash lit, where a rolling shutter split the flash between frames."""

    to_row: np.ndarray  # from a displayed (x, y, 1) to the sensor's row
    rows: int
    unlit: tuple[Span, ...]  # rows that are only filled in, since this flash did not light them alone
    joined: bool = False  # the rows on the two sides of the first such span are from two frames
    crowded: bool = False  # flashes come as fast as frames, or faster: the two sides may be two flashes after all
    in_step: bool = False  # the strobe keeps pace with the frames, so the seam stays put even when unseen
    backwards: bool = False  # the last row was exposed first

    @property
    def lit_share(self) -> float:
        return 1 - sum(stop - first for first, stop in self.unlit) / self.rows

    @property
    def suspect_join(self) -> np.ndarray | None:
        """The line at which two frames meet: positive (x, y, 1) lie beyond it."""
        return self.to_row - [0, 0, sum(self.unlit[0]) / 2] if self.joined and self.crowded else None

    def unlit_share(self, px: np.ndarray, reach_px: float) -> np.ndarray:
        """For each point, the share of the rows within `reach_px` of it that are unlit."""
        rows, reach = px @ self.to_row[:2] + self.to_row[2] + 0.5, reach_px * np.abs(self.to_row[:2]).max()
        share = np.zeros(rows.shape)
        for first, stop in self.unlit:
            share += ((rows + reach).clip(first, stop) - (rows - reach).clip(first, stop)) / (2 * reach)
        return share


@dataclass(frozen=True, eq=False)
class Picture:
    """A photo, a frame or a field. `width` and `height` are as displayed: upright, with square pixels."""

    width: int
    height: int
    luma: Plane
    chroma: tuple[Plane, Plane] | None = None  # Cb and Cr about 128; None in a grey picture
    focal_px: float | None = None  # from EXIF, in displayed pixels
    time_s: float | None = None
    studio_range: bool = False  # video's black at 16 and white at 235
    seams: Seams | None = None
    zoom: float = 1.0  # the digital zoom that `focal_px` is taken to include
    still_band: Seams | None = None  # a dark band that never moves in a video, so it may be part of the scene

    @classmethod
    def from_rgb(cls, rgb: np.ndarray, focal_px: float | None = None, time_s: float | None = None) -> Picture:
        """From an upright 8-bit RGB image."""
        height, width = rgb.shape[:2]
        luma, cr, cb = (
            Plane.covering(data, width, height) for data in cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb))
        )
        return cls(width, height, luma, (cb, cr), focal_px, time_s)

    def rgb(self, zoom: float = 1.0) -> np.ndarray:
        """The displayed picture as 8-bit RGB, `zoom` times its size."""
        size = max(round(self.width * zoom), 1), max(round(self.height * zoom), 1)
        luma = self.luma.resampled(*size, zoom)
        if self.studio_range:
            luma = cv2.addWeighted(luma, 255 / 219, luma, 0, -16 * 255 / 219)
        if self.chroma is None:
            return cv2.cvtColor(luma, cv2.COLOR_GRAY2RGB)
        cb, cr = (plane.resampled(*size, zoom) for plane in self.chroma)
        return cv2.cvtColor(cv2.merge([luma, cr, cb]), cv2.COLOR_YCrCb2RGB)
