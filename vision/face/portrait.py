"""The portrait of a rotor: its face in several pictures, turned to one angle and stacked. The marks are found in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from basics.angles import gap_deg
from vision.face.marks.choose import Marks, marks_among
from vision.face.marks.clicks import click_at, snapped
from vision.face.marks.cover import flag_covered
from vision.face.marks.paint import (
    FAINT_LOG_ODDS,
    SURE_LOG_ODDS,
    Spot,
    find_spots,
    log_odds_as_mark,
    paint_plane,
    same_spot,
)
from vision.face.marks.screws import evened, screw_log_odds
from vision.face.match import Alignment, align
from vision.face.surface import MARGIN, Surface
from vision.layout import Layout
from vision.measurement import Guide
from vision.rotor.pose import Pose
from vision.unwrap import Sampler

SAME_CLICK_DEG = 2.0
UNCOLOURED = [0, 3]  # the brightness and paint planes. Colour is not evened, as it tells stickers apart
BURNT_LEVEL, BURNT_LOG_ODDS = 245, 2.0


@dataclass(frozen=True, eq=False)
class Face:
    """What one picture shows of the part that carries the mark. Angles count from straight up in the picture."""

    surface: Surface
    planes: np.ndarray  # of the surface's strip
    features: np.ndarray  # of brightness, two of colour, and of paint
    spots: tuple[Spot, ...]
    clicks: dict[int, Spot]  # the marks that a user placed, by their index
    guided: bool  # a user placed points of any kind in its picture
    other: Surface | None = None  # the other part, when it has marks too

    @classmethod
    def of(cls, sampler: Sampler, layout: Layout, pose: Pose, guide: Guide) -> Face:
        on_disc = layout.zero_on_disc
        surface = Surface.of(layout, on_disc, pose)
        planes, other = _planes(sampler, surface), None
        spots = _shown_spots(planes, surface)
        if any(place.on_disc != on_disc for place in layout.mark_places):
            other = Surface.of(layout, not on_disc, pose)
            spots += _shown_spots(_planes(sampler, other), other)
        features = surface.matcher(sampler).features(sampler)
        features = np.concatenate([features, paint_plane(spots, surface, float(np.square(features).sum()))])
        if len(layout.mark_places) < 2:  # several marks may well stand at even steps
            features[UNCOLOURED] = evened(features[UNCOLOURED])
        face = cls(surface, planes.astype(np.int16), features, tuple(spots), {}, guide != Guide(), other)
        parts = {mark: face._part(layout.mark_places[mark.index].on_disc) for mark in guide.marks}
        return replace(face, clicks={mark.index: click_at(mark, parts[mark]) for mark in guide.marks})

    def _part(self, on_disc: bool) -> Surface:
        return self.other if self.other and self.other.on_disc == on_disc else self.surface

    def px_of(self, spot: Spot) -> np.ndarray:
        part = self._part(spot.on_disc)
        return part.view.image_from_rotor(spot.radius_mm, spot.angle_deg, part.height_at(spot.radius_mm))


def _shown_spots(planes: np.ndarray, surface: Surface) -> list[Spot]:
    return flag_covered(find_spots(planes, surface), planes, surface)


def _planes(sampler: Sampler, surface: Surface) -> np.ndarray:
    strip = surface.strip()
    return sampler.planes(strip.pixels, strip.step_px)


def turned(spot: Spot, turn_deg: float) -> Spot:
    return replace(spot, angle_deg=(spot.angle_deg + turn_deg) % 360)


@dataclass(frozen=True, eq=False)
class Portrait:
    """The stacked faces of a set. Its angles are those of the face whose turn is zero."""

    faces: Sequence[Face]
    alignment: Alignment

    @classmethod
    def of(cls, faces: Sequence[Face], anchored: bool = False) -> Portrait:
        """Stack the largest group of faces that match, or if `anchored`, those that match the first."""
        features, surface = [face.features for face in faces], faces[0].surface
        taught = [place for place, face in enumerate(faces) if face.clicks]
        tries = []
        # A shaft, a nut or a reflection may spoil the hub, and then the rim is matched alone.
        on_rim = surface.matched_radii_mm[:, None] > surface.layout.lip_radius_mm
        for rows in (None, on_rim) if on_rim.any() and not on_rim.all() else (None,):
            tries.append(align(features, 0 if anchored else None, surface.leverage.ravel(), rows))
            if taught and not anchored and not set(taught) & set(tries[-1].turns_deg):
                tries.append(align(features, taught[0], surface.leverage.ravel(), rows))
            if len(tries[-1].turns_deg) == len(faces):
                break
        return cls(faces, max(tries, key=lambda one: len(one.turns_deg)))

    @property
    def members(self) -> list[tuple[Face, float]]:
        return [(self.faces[place], turn_deg) for place, turn_deg in self.alignment.turns_deg.items()]

    @property
    def surface(self) -> Surface:
        return self.members[0][0].surface

    @property
    def taught(self) -> bool:
        """Whether a user placed points on any picture in the stack."""
        return any(face.guided for face, _ in self.members)

    def place_of(self, face: Face) -> int | None:
        """The face's index in `faces`, or None if the portrait was made without it."""
        return next((place for place, other in enumerate(self.faces) if other is face), None)

    def turn_from(self, other: Portrait) -> tuple[float, float] | None:
        """The angle in this portrait of the other's zero and its sigma, in degrees. None unless they clearly match."""
        if other is self:
            return 0.0, 0.0
        match = other.alignment.template.match(self.alignment.template.spectrum)
        return (match.turn_deg, match.sigma_deg) if match.clear else None

    def shows_torn(self, face: Face, lines: Sequence[np.ndarray]) -> bool:
        """Whether the face's parts on the two sides of one of these lines have different turns."""
        place = self.place_of(face)
        if not lines or list(self.alignment.turns_deg) == [place]:
            return False
        pixels = face.surface.matched_px
        return self.alignment.is_torn(face.features, place, [pixels @ line[:2] + line[2] > 0 for line in lines])

    @cached_property
    def planes(self) -> np.ndarray:
        """The median of the turned faces. It leaves out glare and shadow, which fall elsewhere in each picture."""
        columns, layers = self.surface.columns, []
        for face, turn_deg in self.members:
            whole, part = divmod(turn_deg * columns / 360, 1)
            around = face.planes[..., MARGIN:-MARGIN].astype(np.float32)
            wide = around.take(np.arange(-MARGIN, columns + MARGIN + 1) + int(whole), 2, mode="wrap")
            layers.append(wide[..., :-1] * (1 - part) + wide[..., 1:] * part)
        levels = [float(layer[0].mean()) + 1 for layer in layers]
        usual = float(np.median(levels))
        return np.median([layer * (usual / level) for layer, level in zip(layers, levels, strict=True)], axis=0)

    @cached_property
    def spots(self) -> list[Spot]:
        """The spots of the stack and of each face, pooled. Paint as bright as its metal shows only in some faces."""
        layout, members = self.surface.layout, self.members
        seen = [turned(spot, -turn_deg) for face, turn_deg in members for spot in face.spots]
        stacked = _shown_spots(self.planes, self.surface) if len(members) > 1 else []
        groups: list[list[Spot]] = []
        for spot in sorted(seen + stacked, key=lambda spot: -spot.log_odds):
            if group := next((group for group in groups if same_spot(spot, group[0], layout)), None):
                group.append(spot)
            else:
                groups.append([spot])
        pooled = [_pooled(group, stacked, len(members)) for group in groups]
        return [spot for spot in pooled if spot.log_odds > FAINT_LOG_ODDS]

    def snapped(self, face: Face, turn_deg: float) -> dict[int, Spot]:
        """The marks that were placed on a face with this turn, each moved onto what it points at."""
        return {
            index: snapped(turned(click, -turn_deg), self.spots, self.planes, self.surface)
            for index, click in face.clicks.items()
        }

    @cached_property
    def clicks(self) -> dict[int, Spot]:
        """The placed marks, from the picture that agrees with most others that have any."""
        places, taught = self.surface.layout.mark_places, []
        for face, turn_deg in self.members:
            if spots := self.snapped(face, turn_deg):
                index = min(spots)
                taught.append((spots[index].angle_deg - places[index].angle_deg, spots))
        return max(
            taught,
            key=lambda one: sum(abs(gap_deg(one[0], zero)) < SAME_CLICK_DEG for zero, _ in taught),
            default=(0.0, {}),
        )[1]

    @cached_property
    def marks(self) -> Marks:
        if self.clicks:
            return Marks(self.clicks)
        layout = self.surface.layout
        indices = range(len(layout.rig.marks))
        spots = [
            spot for spot in self.spots if any(log_odds_as_mark(spot, layout, at) > FAINT_LOG_ODDS for at in indices)
        ]
        against = [0.0] * len(spots)
        if len(indices) == 1 and spots:  # several marks may well be alike, and stand at even steps
            against = [
                screw_log_odds(spot, self.spots, self.planes, self.surface) + BURNT_LOG_ODDS * self._burnt_share(spot)
                for spot in spots
            ]
        pairs = zip(spots, against, strict=True)
        return marks_among(
            [replace(spot, log_odds=min(spot.log_odds, SURE_LOG_ODDS) - log_odds) for spot, log_odds in pairs], layout
        )

    def _burnt_share(self, spot: Spot) -> float:
        """The overexposed share of the spot's ring. The true mark may be lost there, and the spot be a scratch."""
        row = min(max(round(self.surface.row_at(spot.radius_mm)), 0), self.planes.shape[1] - 1)
        return float(np.mean(self.planes[0, row] >= BURNT_LEVEL))


def _pooled(group: list[Spot], stacked: list[Spot], faces: int) -> Spot:
    """Merge sightings of one spot, given best first. The better half of the faces weigh as much as the stack."""
    own, half = [spot for spot in group if spot not in stacked], math.ceil(faces / 2)
    log_odds = float(np.mean(([min(spot.log_odds, SURE_LOG_ODDS) for spot in own] + [FAINT_LOG_ODDS] * half)[:half]))
    if faces > 1:
        in_stack = next((min(spot.log_odds, SURE_LOG_ODDS) for spot in group if spot in stacked), FAINT_LOG_ODDS)
        log_odds = 0.35 * (log_odds + in_stack) + 0.3 * max(log_odds, in_stack)
    gaps, sigmas = np.array([(gap_deg(spot.angle_deg, group[0].angle_deg), spot.sigma_deg) for spot in group]).T
    trust = np.array([1 / (1 + math.exp(-spot.log_odds)) for spot in group])
    weights = trust / sigmas**2
    weights /= 1 + ((gaps - np.average(gaps, weights=weights)) / (2 * sigmas)) ** 2
    # Part of the error does not average out, since a ragged mark has the same ragged edge in every face.
    sigma_deg = math.sqrt(np.average(sigmas**2, weights=weights) * (0.4 + 0.6 / len(group)))
    return Spot(
        group[0].on_disc,
        (group[0].angle_deg + float(np.average(gaps, weights=weights))) % 360,
        float(np.average([spot.radius_mm for spot in group], weights=weights)),
        sigma_deg,
        log_odds,
        np.average([spot.hues for spot in group], axis=0, weights=trust),
    )
