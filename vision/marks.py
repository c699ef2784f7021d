"""Find the marks by their colour, and agree on where the zero is."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View
from vision.layout import Layout, MarkPlace
from vision.sightings import MarkSighting
from vision.unwrap import Sampler, Strip, gap_deg, peaks, polar_grid

# Usual paints and stickers, not the primaries.
PAINTS = {
    "red": "#c82828",
    "yellow": "#dcc828",
    "green": "#28a046",
    "blue": "#2864c8",
    "white": "#ffffff",
    "black": "#000000",
}
GREY_CHROMA = 14.0  # a colour with less is told by its brightness
UNITS_TO_LIP = 32  # marks are sized for the rotor: a unit is 1 mm on a race of 32 mm
SEARCH_UNITS = 3.5
WIDEST_UNITS = 13  # a mark with its blur
HUE_STRICTNESS = 0.8  # nothing counts beyond 51° of hue, and red is 60° from yellow
LEAST_CHROMA = 4.0  # grey levels
LEAST_CONTRAST = 0.1  # of the surface's brightness, for a white or black mark
LEAST_NOISE_UNITS = 6.0
AGREE_DEG = 4.0
GREY_VOTE = 0.6  # screws, glare and shadows are white or black too
CLEAR_LEAD = 0.45  # votes by which the zero must lead any other


@dataclass(frozen=True)
class Paint:
    """A hue as a unit vector in (Cb, Cr), or else +1 for lighter than its surface and −1 for darker."""

    cb: float = 0.0
    cr: float = 0.0
    lighter: float = 0.0

    @classmethod
    def named(cls, colour: str) -> Paint:
        red, green, blue = bytes.fromhex(PAINTS.get(colour, colour)[1:])
        luma = 0.299 * red + 0.587 * green + 0.114 * blue
        cb, cr = 0.564 * (blue - luma), 0.713 * (red - luma)
        size = math.hypot(cb, cr)
        return cls(cb / size, cr / size) if size >= GREY_CHROMA else cls(lighter=1.0 if luma > 110 else -1.0)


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
        return self.votes - self.rival_votes >= CLEAR_LEAD * min(self.votes, 1.0) > 0

    @property
    def mirrored(self) -> bool:
        return self.mirrored_votes > self.votes + CLEAR_LEAD


class MarkFinder:
    """The marks' rings as seen in one view."""

    def __init__(self, view: View, layout: Layout) -> None:
        self.view, self.places = view, layout.mark_places
        self.unit_mm = layout.lip_radius_mm / UNITS_TO_LIP
        self.paints = [Paint.named(mark.colour) for mark in layout.rig.marks]
        self.rings: dict[tuple[float, float, float], list[int]] = {}
        for index, place in enumerate(self.places):
            self.rings.setdefault((place.radius_mm, place.height_mm, place.reach_mm), []).append(index)
        self.strips = [
            Strip.around(view, radius, height, max(reach, SEARCH_UNITS * self.unit_mm), 0.7 * self.unit_mm, 24)
            for radius, height, reach in self.rings
        ]

    def find(self, sampler: Sampler) -> Agreement:
        spots: list[Spot] = []
        for strip, indexes in zip(self.strips, self.rings.values(), strict=True):
            colours = _Colours(sampler, strip.pixels, strip.step_px, [self.paints[index] for index in indexes])
            for index in indexes:
                spots += self._spots(index, strip, colours)
        ranked = _ranked(spots, self.places, 1)
        if not ranked:
            return Agreement()
        votes, zero, agreeing = ranked[0]
        rival = max((other for other, angle, _ in ranked if abs(gap_deg(angle, zero)) > 2 * AGREE_DEG), default=0.0)
        return Agreement(agreeing, votes, rival, _ranked(spots, self.places, -1)[0][0] if len(self.places) > 1 else 0.0)

    def _spots(self, index: int, strip: Strip, colours: _Colours) -> list[Spot]:
        paint = self.paints[index]
        likeness = colours.likeness(paint)
        if paint.lighter:
            # Paint is even, where a screw's head or a glint is not.
            likeness = cv2.morphologyEx(likeness, cv2.MORPH_OPEN, np.ones((4, 1), np.uint8))
        likeness = cv2.blur(likeness, (3, 5))[2:-2]
        profile = likeness.max(axis=0, keepdims=True)
        wide = np.ones((1, 2 * round(WIDEST_UNITS / 0.7 / 2) + 1), np.uint8)
        profile = strip.once_round(cv2.morphologyEx(profile, cv2.MORPH_TOPHAT, wide)[0])
        noise = 1.5 * float(np.partition(profile, len(profile) // 2)[len(profile) // 2])
        least = max(LEAST_CONTRAST * colours.brightness if paint.lighter else LEAST_CHROMA, LEAST_NOISE_UNITS * noise)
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

    def _locate(self, sampler: Sampler, spot: Spot) -> tuple[MarkSighting, float] | None:
        """The middle of a spot's patch of colour, and its area in mm². None when it has no bounds."""
        place, paint, step = self.places[spot.index], self.paints[spot.index], self.unit_mm / 4
        radii = (place.radius_mm if place.radius_known else spot.radius_mm) + step * np.arange(-28, 29)
        turn = math.degrees(step / spot.radius_mm)
        angles = spot.angle_deg + turn * np.arange(-44, 45)
        pixels = polar_grid(self.view, radii, angles, place.height_mm)
        likeness = _Colours(sampler, pixels, step * self.view.px_per_mm, [paint]).likeness(paint)
        left, right = likeness[:, :6].mean(axis=1, keepdims=True), likeness[:, -6:].mean(axis=1, keepdims=True)
        surface = left + (right - left) * np.linspace(0, 1, len(angles), dtype=np.float32)
        likeness = cv2.GaussianBlur(
            likeness - (surface if paint.lighter else np.minimum(left, right).clip(0)), (3, 3), 0.8
        )
        row = round((spot.radius_mm - radii[0]) / step)
        near = cv2.blur(likeness, (3, 7))[max(row - 5, 0) : row + 6, 34:55]
        _, top, _, (x, y) = cv2.minMaxLoc(near)
        _, labels = cv2.connectedComponents((likeness > 0.35 * top).view(np.uint8), connectivity=4)
        label = labels[max(row - 5, 0) + y, 34 + x]
        if top <= 0 or label == 0:
            return None
        weights = np.minimum(likeness / top - 0.35, 0.35) * (labels == label)
        moments = cv2.moments(weights)
        x, y = moments["m10"] / moments["m00"], moments["m01"] / moments["m00"]
        if weights[:, 0].any() or weights[:, -1].any() or not sampler.inside(pixels[round(y), round(x)]):
            return None
        # A mark is the same on both sides of its radius. What is not has been partly hidden, or joined to something.
        mirror = cv2.warpAffine(weights, np.array([[-1, 0, 2 * x], [0, 1, 0]]), weights.shape[::-1])
        lopsided = cv2.norm(weights, mirror, cv2.NORM_L1) / (2 * moments["m00"])
        width_px = math.sqrt(12 * moments["mu20"] / moments["m00"]) * step * self.view.px_per_mm
        sigma_px = math.hypot(0.08 / sampler.picture.luma.density, 0.012 * width_px, max(lopsided - 0.04, 0) * width_px)
        px = self.view.image_from_rotor(radii[0] + step * y, angles[0] + turn * x, place.height_mm) + sampler.shift_px
        return MarkSighting(spot.index, px, sigma_px), moments["m00"] / 0.35 * step**2

    def sight(self, sampler: Sampler) -> tuple[Agreement, list[MarkSighting]]:
        """Find the marks and place them. Spots without bounds are no marks."""
        agreement = self.find(sampler)
        marks = self._locate_all(sampler, agreement.spots)
        return agreement if marks else Agreement(), marks

    def _locate_all(self, sampler: Sampler, spots: tuple[Spot, ...]) -> list[MarkSighting]:
        """Among several stickers, one that is smaller or larger than the rest is not whole, and counts for less."""
        located = [found for spot in spots if (found := self._locate(sampler, spot))]
        if len(located) < 3:
            return [mark for mark, _ in located]
        usual = float(np.median([area for _, area in located]))
        return [
            MarkSighting(
                mark.index,
                mark.px,
                math.hypot(
                    mark.sigma_px, 0.5 * max(abs(area / usual - 1) - 0.08, 0) * math.sqrt(usual) * self.view.px_per_mm
                ),
            )
            for mark, area in located
        ]


class _Colours:
    """Brightness and chroma on a grid, each sampled only if one of the paints needs it."""

    def __init__(self, sampler: Sampler, pixels: np.ndarray, step_px: float, paints: list[Paint]) -> None:
        self.cb, self.cr = sampler.chroma(pixels, step_px)
        if any(paint.lighter for paint in paints):
            self.luma = sampler.luma(pixels, step_px)
            self.brightness = max(float(self.luma.mean()), 40.0)

    def likeness(self, paint: Paint) -> np.ndarray:
        if not paint.lighter:
            along = cv2.addWeighted(self.cb, paint.cb, self.cr, paint.cr, 0)
            aside = cv2.addWeighted(self.cb, paint.cr, self.cr, -paint.cb, 0)
            return np.maximum(along - HUE_STRICTNESS * np.abs(aside), 0)
        grey = paint.lighter * self.luma - cv2.magnitude(self.cb, self.cr)
        return grey - np.sort(grey[:, ::4], axis=1)[:, grey.shape[1] // 8, None]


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
