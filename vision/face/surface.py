"""The housing's face, or the disc, unwrapped: in full to find paint on, and as sparse features to match."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from basics.angles import gap_deg
from calib.camera import View
from vision.layout import DISC_REACH, NUT, RIM_REACH, Layout, has_sleeve
from vision.models import CELL, PAINT_STEP
from vision.rotor.pose import Pose
from vision.unwrap import Sampler, Strip, polar_grid

MARGIN = 6 * CELL  # columns repeated at either end
HUB_COLUMNS, HOUSING_COLUMNS, MOST_COLUMNS = 384, 512, 1024
MATCHED_SAMPLES = 20_000  # about; rows are skipped to keep to it
AROUND_MARK = 0.2  # of the race's radius: how much of the surface must show either side of a mark
WIDEST_NUT, WIDEST_NUT_MM = 0.62, 17.0  # with its shadow: of the race's radius, and on an M14 spindle
OVER_HUB, OVER_RIM = 0.5, 0.3  # in its radii: how far over either a ball may show in a tilted view
SLOW_DEG = 18.0  # streaks, glare and shadows vary more slowly than this; screws, stains and paint faster
NOISE_FLOORS = np.array([0.008, 0.006, 0.006], np.float32)[:, None, None]  # of brightness and colour, as shares
MOST_NOISE = 0.04  # a ring that varies more all round is printed or knurled, which is no noise
SEAM_REACH_PX = 16.0
DARK_LEVELS = 25  # added before the logarithm, so that specks in the dark do not count as much as lit paint
FAINT, STRONG = 2.0, 6.0  # in noise units: weaker features are faded out, and stronger ones clipped


@dataclass(frozen=True, eq=False)
class Surface:
    """One part of the rotor in one view. The grid on the rotor depends on the rig alone, so pictures compare."""

    layout: Layout
    on_disc: bool
    view: View
    heights_mm: tuple[float, float]  # inside the races, and outside
    outer_mm: float  # where the part ends, as far as this picture tells

    @classmethod
    def of(cls, layout: Layout, on_disc: bool, pose: Pose) -> Surface:
        inner, outer = (pose.disc_height_mm,) * 2 if on_disc else (pose.hub_height_mm, pose.face_height_mm)
        for place in layout.mark_places[::-1]:
            if place.on_disc == on_disc and place.height_known:
                on_hub = place.radius_mm < layout.hub_radius_mm
                inner, outer = (place.height_mm, outer) if on_hub else (inner, place.height_mm)
        edge_mm = layout.rig.disc_radius_mm if on_disc else layout.rim_radius_mm
        if edge_mm is None:
            radii, heights, weights = pose.circles.T
            reach = (DISC_REACH if on_disc else RIM_REACH) * layout.lip_radius_mm
            level = (np.abs(heights - outer) < 0.05 * layout.lip_radius_mm) & (weights > 0.1) & (radii < reach)
            edge_mm = max(radii[level].max(initial=0), (1.7 if on_disc else 1.15) * layout.lip_radius_mm)
        return cls(layout, on_disc, pose.view, (inner, outer), float(edge_mm))

    @cached_property
    def columns(self) -> int:
        lip = self.layout.lip_radius_mm
        if not self.on_disc:
            places = self.layout.mark_places
            on_hub = places and all(one.radius_known and one.radius_mm < self.layout.hub_radius_mm for one in places)
            return HUB_COLUMNS if on_hub else HOUSING_COLUMNS
        radius = next((place.radius_mm for place in self.layout.mark_places if place.on_disc), 1.8 * lip)
        return min(128 * math.ceil(math.tau * radius / (PAINT_STEP * lip) / 128), MOST_COLUMNS)

    @cached_property
    def radii_mm(self) -> np.ndarray:
        layout, lip = self.layout, self.layout.lip_radius_mm
        low, high = NUT * lip, 1.08 * (layout.rim_radius_mm or RIM_REACH * lip)
        if self.on_disc:
            low, high = layout.outer_radius_mm, 1.05 * (layout.rig.disc_radius_mm or DISC_REACH * lip)
        for place in layout.mark_places:
            if place.on_disc == self.on_disc and place.radius_known:
                low = min(low, max(place.radius_mm - AROUND_MARK * lip, 0.6 * place.radius_mm))
                high = max(high, place.radius_mm + AROUND_MARK * lip)
        step = math.tau / self.columns
        rows = CELL * min(max(math.ceil(math.log(high / low) / step / CELL), 8), 64)
        return high * np.exp(step * np.arange(1 - rows, 1))

    def height_at(self, radius_mm: float) -> float:
        return self.heights_mm[int(radius_mm > self.layout.hub_radius_mm)]

    def row_at(self, radius_mm: float) -> float:
        return math.log(radius_mm / self.radii_mm[0]) * self.columns / math.tau

    def turns_in(self, other: View) -> np.ndarray:
        """How much the angles of 12 places round the part change in another view. A pure turn changes all alike."""
        radius_mm = next((place.radius_mm for place in self.layout.mark_places), self.layout.outer_radius_mm)
        angles, height_mm = np.arange(0, 360, 30), self.height_at(radius_mm)
        turns = other.rotor_from_image(self.view.image_from_rotor(radius_mm, angles, height_mm), height_mm)[1] - angles
        return turns[0] + gap_deg(turns, turns[0])

    def _grid(self, radii_mm: np.ndarray) -> np.ndarray:
        angles = np.arange(-MARGIN, self.columns + MARGIN) * 360 / self.columns
        parts = np.split(radii_mm, [np.searchsorted(radii_mm, self.layout.hub_radius_mm)])
        return np.vstack([polar_grid(self.view, part, angles, self.height_at(part[0])) for part in parts if len(part)])

    def strip(self) -> Strip:
        step_px = math.tau / self.columns * float(np.median(self.radii_mm)) * self.view.px_per_mm
        return Strip(self._grid(self.radii_mm), self.radii_mm, self.columns, MARGIN, step_px)

    @cached_property
    def matched_rows(self) -> np.ndarray:
        """A mask of the rows to match. Races and a sleeve move, and the nut's look depends on its shadows."""
        layout, radii = self.layout, self.radii_mm
        if self.on_disc:
            return np.ones(len(radii), bool)
        on_hub = [place.radius_mm for place in layout.mark_places if place.radius_known and not place.on_disc]
        nut_mm = min(WIDEST_NUT * layout.lip_radius_mm, WIDEST_NUT_MM, *(0.9 * radius for radius in on_hub))
        hub_mm = layout.hub_radius_mm - OVER_HUB * layout.rig.rows[-1].ball_radius_mm
        rim_mm = layout.lip_radius_mm + OVER_RIM * layout.rig.rows[0].ball_radius_mm
        rigid = not has_sleeve(layout.rig) or any(radius < layout.hub_radius_mm for radius in on_hub)
        return (rigid & (nut_mm < radii) & (radii < hub_mm)) | (radii >= min(rim_mm, radii[-1]))

    @cached_property
    def matched_radii_mm(self) -> np.ndarray:
        radii = self.radii_mm[self.matched_rows]
        return radii[:: max(round(len(radii) * self.columns / MATCHED_SAMPLES), 1)]

    @property
    def leverage(self) -> np.ndarray:
        """The weight of each plane and row. Inner rings suffer most from an error of the axis, and paint is coarse."""
        return np.outer([1, 1, 1, 0.1], (self.matched_radii_mm / self.radii_mm[-1]) ** 3).astype(np.float32)

    @property
    def matched_px(self) -> np.ndarray:
        """Where each of the features is taken."""
        return self._grid(self.matched_radii_mm)[:, MARGIN:-MARGIN]

    def matcher(self, sampler: Sampler) -> Matcher:
        radii = self.matched_radii_mm
        pixels = self._grid(radii)
        # Leave out what lies beyond the part's edge, since it does not turn with the part.
        shown = sampler.reaches(pixels, 2) & (radii < 0.99 * self.outer_mm)[:, None]
        if self.on_disc:
            seen_over = self.view.rotor_from_image(pixels[:, ::8], self.layout.face_height_mm)[0]
            shown &= np.repeat(seen_over > 1.02 * self.layout.outer_radius_mm, 8, axis=1)
        step_px = math.tau / self.columns * float(np.median(radii)) * self.view.px_per_mm
        return Matcher(pixels, shown[:, MARGIN:-MARGIN].astype(np.float32), step_px)


@dataclass(frozen=True, eq=False)
class Matcher:
    """The grid on which pictures are matched. A video keeps one for as long as its camera stays put."""

    pixels: np.ndarray
    shown: np.ndarray
    step_px: float
    colour: bool = True

    @cached_property
    def _detail(self) -> np.ndarray:
        """The filter that gives the mean of three samples, less that of all within SLOW_DEG."""
        half = round(SLOW_DEG / 720 * self.shown.shape[1])
        return ((np.abs(np.arange(-half, half + 1)) < 2) / 3 - 1 / (2 * half + 1)).astype(np.float32)[None]

    def features(self, sampler: Sampler) -> np.ndarray:
        """What stands out of its ring, in brightness and in colour: (plane, row, column), mostly near zero."""
        planes = (
            sampler.planes(self.pixels, self.step_px) if self.colour else sampler.luma(self.pixels, self.step_px)[None]
        )
        planes[0] += DARK_LEVELS
        planes[1:] /= planes[0]
        flat = planes.reshape(-1, planes.shape[2])
        cv2.log(planes[0], planes[0])
        detail = cv2.filter2D(flat, -1, self._detail).reshape(planes.shape)[..., MARGIN:-MARGIN]
        sizes = np.abs(detail[..., ::8])
        middle = sizes.shape[2] * 2 // 3
        units = detail * (
            self.shown / (np.minimum(np.sort(sizes)[..., middle, None], MOST_NOISE) + NOISE_FLOORS[: len(planes)])
        )
        if sampler.picture.seams:
            units *= sampler.lit(self.pixels[:, MARGIN:-MARGIN], SEAM_REACH_PX)
        squares = units * units
        return (units * squares / (squares + FAINT**2)).clip(-STRONG, STRONG)
