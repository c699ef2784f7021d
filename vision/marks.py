"""Find the marks by their colour, and agree on where the zero is."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.layout import Layout, MarkPlace
from vision.paint import Colours, Paint
from vision.patches import Patch, Window
from vision.sightings import MarkSighting
from vision.unwrap import Sampler, Strip, gap_deg, peaks, polar_grid

UNITS_TO_LIP = 32  # marks are sized for the rotor: a unit is 1 mm on a race of 32 mm
SEARCH_UNITS = 3.5
WIDEST_UNITS = 13  # a mark with its blur
LEAST_CHROMA = 4.0  # grey levels
FAINT_CHROMA = 12.0
LEAST_CONTRAST = 0.15  # of the surface's brightness, for a white or black mark
LEAST_NOISE_UNITS = 6.0
AGREE_DEG = 4.0
GREY_VOTE = 0.6  # screws, glare and shadows are white or black too
RIVAL_SHARE = 0.55  # of the best zero's votes: another zero with more leaves it in doubt
MIRROR_LEAD = 0.45
HIDDEN_UNITS = 1.5  # how far out the middle of a partly covered mark may be
KEPT_WINDOWS = 600  # in a video the mark comes back to the same places
SAME_AREA = 0.08
SAME_PATCH_PX = 2.5  # chroma is never sited further than this from its luma
_EVEN, _GLINT, _SCREW = (np.ones(shape, np.uint8) for shape in ((4, 1), (3, 3), (5, 5)))


@dataclass(frozen=True)
class Spot:
    """Something of a mark's colour, at its radius."""

    index: int
    angle_deg: float
    radius_mm: float
    contrast: float  # grey levels
    vote: float


@dataclass(frozen=True)
class Agreement:
    """The spots that agree best with the rig's marks, and the votes for the best other explanations."""

    spots: tuple[Spot, ...] = ()
    votes: float = 0.0
    rival_votes: float = 0.0
    mirrored_votes: float = 0.0

    @property
    def clear(self) -> bool:
        return self.rival_votes < RIVAL_SHARE * self.votes

    @property
    def mirrored(self) -> bool:
        return self.mirrored_votes > self.votes + MIRROR_LEAD


class MarkFinder:
    """The marks' rings as seen in one view."""

    def __init__(self, view: View, layout: Layout) -> None:
        self.view, self.places = view, layout.mark_places
        self.unit_mm = layout.lip_radius_mm / UNITS_TO_LIP
        self.paints = [Paint.named(mark.colour) for mark in layout.rig.marks]
        self.by_brightness: dict[int, tuple[Paint, float]] = {}
        self._windows: dict[tuple[float, float, float], Window] = {}
        self.rings: dict[tuple[float, float, float], list[int]] = {}
        for index, place in enumerate(self.places):
            self.rings.setdefault((place.radius_mm, place.height_mm, place.reach_mm), []).append(index)
        self.strips = [
            Strip.around(view, radius, height, max(reach, SEARCH_UNITS * self.unit_mm), 0.7 * self.unit_mm, 20)
            for radius, height, reach in self.rings
        ]

    def find(self, sampler: Sampler) -> Agreement:
        return self._agree(self._all_spots(sampler))

    def _all_spots(self, sampler: Sampler) -> list[Spot]:
        spots: list[Spot] = []
        for strip, indexes in zip(self.strips, self.rings.values(), strict=True):
            colours = Colours(sampler, strip.pixels, strip.step_px)
            for index in indexes:
                spots += self._spots(index, strip, colours)
        return spots

    def _agree(self, spots: list[Spot]) -> Agreement:
        ranked = _ranked(spots, self.places, 1)
        if not ranked:
            return Agreement()
        votes, zero, agreeing = ranked[0]
        rival = max((other for other, angle, _ in ranked if abs(gap_deg(angle, zero)) > 2 * AGREE_DEG), default=0.0)
        return Agreement(agreeing, votes, rival, _ranked(spots, self.places, -1)[0][0] if len(self.places) > 1 else 0.0)

    def _spots(self, index: int, strip: Strip, colours: Colours) -> list[Spot]:
        paint = self.paints[index]
        likeness = colours.likeness(paint)
        if paint.lighter:
            likeness -= np.sort(likeness[:, ::8], axis=1)[:, likeness.shape[1] // 16, None]
            # Paint is even, where a screw's head has a glint in it.
            if paint.lighter < 0:
                likeness -= cv2.dilate(cv2.morphologyEx(likeness, cv2.MORPH_BLACKHAT, _GLINT), _SCREW)
            likeness = cv2.morphologyEx(likeness, cv2.MORPH_OPEN, _EVEN)
        likeness = cv2.blur(likeness, (3, 5))[2:-2]
        profile = likeness.max(axis=0, keepdims=True)
        wide = np.ones((1, 2 * round(WIDEST_UNITS / 0.7 / 2) + 1), np.uint8)
        profile = strip.once_round(cv2.morphologyEx(profile, cv2.MORPH_TOPHAT, wide)[0])
        noise = 1.5 * float(np.partition(profile, len(profile) // 2)[len(profile) // 2])
        least = LEAST_CONTRAST * max(cv2.mean(colours.luma)[0], 40) if paint.lighter else LEAST_CHROMA
        least = max(least, LEAST_NOISE_UNITS * noise)
        columns = peaks(profile, len(wide[0]) * 3 // 4, 2 + len(self.places), 0.5 * least)
        if not columns or profile[columns[0]] < least:
            return []
        weight = (GREY_VOTE if paint.lighter else 1.0) / float(profile[columns[0]])
        rows = strip.once_round(likeness)[:, columns].argmax(axis=0) + 2
        return [
            Spot(
                index,
                strip.angle_deg(column),
                float(strip.radii_mm[row]),
                float(profile[column]),
                weight * float(profile[column]),
            )
            for column, row in zip(columns, rows, strict=True)
        ]

    def sight(self, sampler: Sampler, known: bool = False) -> tuple[Agreement, list[MarkSighting]]:
        """Find the marks and place them. `known` says that they have been seen in an earlier picture of this view."""
        spots = self._all_spots(sampler)
        agreement = self._agree(spots)
        if agreement.spots and not agreement.clear:
            agreement = self._agree(
                [spot for spot in spots if spot in agreement.spots or self._could_be_paint(sampler, spot)]
            )
        patches = {spot.index: patch for spot in agreement.spots if (patch := self._patch(sampler, spot))}
        if len(agreement.spots) == 1 and not known and self._runs_inwards(sampler, agreement.spots[0]):
            patches = {}
        # Among several stickers, one that is smaller or larger than the rest is not whole, and counts for less.
        usual = statistics.median(patch.area_mm2 for patch in patches.values()) if len(patches) >= 3 else None
        marks = []
        for index, patch in patches.items():
            odd_mm = HIDDEN_UNITS * self.unit_mm * patch.maybe_covered
            if usual:
                odd_mm = 0.5 * max(abs(patch.area_mm2 / usual - 1) - SAME_AREA, 0) * math.sqrt(usual)
            marks.append(MarkSighting(index, patch.px, math.hypot(patch.sigma_px, odd_mm * self.view.px_per_mm)))
        return agreement if marks else Agreement(), marks

    def learn_brightness(self, sampler: Sampler) -> None:
        """From now on, place coloured marks by brightness where they show in it: video's chroma is coarse."""
        for spot in self.find(sampler).spots:
            window, paint = self._window(spot), self.paints[spot.index]
            coloured = None if paint.lighter else window.patch(sampler, paint, spot.radius_mm)
            for shade in (Paint(lighter=1.0), Paint(lighter=-1.0)):
                patch = coloured and window.patch(sampler, shade, spot.radius_mm)
                if (
                    patch
                    and coloured
                    and math.dist(patch.px, coloured.px) < SAME_PATCH_PX
                    and patch.sigma_px < 1.5 * coloured.sigma_px
                    and 0.4 < patch.area_mm2 / coloured.area_mm2 < 1.2
                ):
                    self.by_brightness[spot.index] = shade, patch.area_mm2

    def _runs_inwards(self, sampler: Sampler, spot: Spot) -> bool:
        """A shaft, its shadow or a guard can pass for a grey or faint mark, but goes on over the hub."""
        place, paint = self.places[spot.index], self.paints[spot.index]
        if place.on_disc or not (paint.lighter or spot.contrast < FAINT_CHROMA):
            return False
        radii = np.linspace(0.45, 0.95, 12) * UNITS_TO_LIP * self.unit_mm
        pixels = polar_grid(self.view, radii, spot.angle_deg + np.linspace(-30, 30, 31), place.height_mm)
        likeness = Colours(sampler, pixels, self.unit_mm * self.view.px_per_mm).likeness(paint)
        ridge = likeness[:, 11:20].max(axis=1) - np.maximum(likeness[:, :8].min(axis=1), likeness[:, -8:].min(axis=1))
        return bool(np.quantile(ridge, 0.3) > 0.5 * spot.contrast)

    def _could_be_paint(self, sampler: Sampler, spot: Spot) -> bool:
        """Glare and shadows are white or black too, but unbounded or ragged. Only a fainter rival is tested so."""
        if not self.paints[spot.index].lighter:
            return True
        patch = self._patch(sampler, spot)
        return patch is not None and not patch.maybe_covered

    def _patch(self, sampler: Sampler, spot: Spot) -> Patch | None:
        window = self._window(spot)
        if spot.index in self.by_brightness:
            shade, area_mm2 = self.by_brightness[spot.index]
            patch = window.patch(sampler, shade, spot.radius_mm)
            if patch and abs(patch.area_mm2 / area_mm2 - 1) < 0.25:
                return patch
        paint = self.paints[spot.index]
        patch = window.patch(sampler, paint, spot.radius_mm)
        return None if patch and patch.stripe and paint.lighter and not self.places[spot.index].on_disc else patch

    def _window(self, spot: Spot) -> Window:
        place = self.places[spot.index]
        radius_mm = place.radius_mm if place.radius_known else spot.radius_mm
        key = radius_mm, spot.angle_deg, place.height_mm
        if key not in self._windows:
            if len(self._windows) >= KEPT_WINDOWS:
                self._windows.clear()
            self._windows[key] = Window(self.view, *key, self.unit_mm / 3)
        return self._windows[key]


def _ranked(
    spots: list[Spot], places: tuple[MarkPlace, ...], sense: int
) -> list[tuple[float, float, tuple[Spot, ...]]]:
    """Each spot proposes a zero: its votes, its angle and the spots that agree, the best first."""
    zeros = [spot.angle_deg - sense * places[spot.index].angle_deg for spot in spots]
    proposals = []
    for zero in zeros:
        agreeing: dict[int, Spot] = {}
        for spot, other in zip(spots, zeros, strict=True):
            if abs(gap_deg(other, zero)) <= AGREE_DEG:
                agreeing.setdefault(spot.index, spot)
        proposals.append((sum(spot.vote for spot in agreeing.values()), zero, tuple(agreeing.values())))
    return sorted(proposals, key=lambda proposal: -proposal[0])
