"""Tell a field's turn quickly, from the few rings of the face that say most about it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from basics.angles import gap_deg
from vision.face.marks.choose import PLAIN_LOG_ODDS
from vision.face.marks.paint import log_odds_as_mark, spot_at
from vision.face.match import Match, Template, spectrum_of
from vision.face.portrait import Portrait, turned
from vision.face.surface import MARGIN, Matcher, Surface
from vision.face.zero import OVERWHELMING_LEAD, is_unambiguous, may_not_show
from vision.sightings import MarkSighting, ZeroEvidence
from vision.unwrap import Sampler

MOST_RINGS = 14
COLOUR_SHARE = 0.15  # of the portrait's features: with less in colour, brightness will do
MARK_REACH = 0.07  # of the race's radius
SHOWN_SHARE = 0.4  # of the mark as the portrait has it
LEAST_PAINTED_LEAD = 1.0  # of a match that the paint confirms
PAINT_SLACK_LOG_ODDS = 3.0
# Matching brightness alone costs a third, so it is tried first. After so many misses in a row it is given up.
GREY_TRIES, GREY_SIGMA_DEG = 8, 0.1


@dataclass(frozen=True, eq=False)
class _Rings:
    matcher: Matcher
    still: np.ndarray | int  # what stays with the camera
    template: Template
    mark_at: tuple[np.ndarray, ...]
    mark: np.ndarray

    def match(self, sampler: Sampler) -> tuple[Match, bool]:
        """The field's match, and whether the mark shows at that turn."""
        features = self.matcher.features(sampler) - self.still
        match, count = self.template.match(spectrum_of(features)), features.shape[2]
        planes, rings, columns = self.mark_at
        seen = features[planes, rings, (columns + round(match.turn_deg * count / 360)) % count]
        return match, bool(seen @ self.mark > SHOWN_SHARE * (self.mark @ self.mark))


class Turns:
    """The portrait's template on the grid of one camera position."""

    def __init__(self, key: Sampler, surface: Surface, portrait: Portrait) -> None:
        marks = sorted(portrait.marks.spots.items()) if surface.layout.mark_places else []
        spots = {index: spot for index, spot in marks if spot.on_disc == surface.on_disc}
        self._surface, self._strip, self._spots, self._portrait = surface, surface.strip(), spots, portrait
        alignment, radii = portrait.alignment, surface.matched_radii_mm
        mean = np.fft.irfft(alignment.template.spectrum).reshape(4, len(radii), -1)[:3] / len(alignment.turns_deg)
        reach_mm, angles = MARK_REACH * surface.layout.lip_radius_mm, np.arange(surface.columns) * 360 / surface.columns
        on_mark = np.zeros(mean.shape[1:], bool)
        for spot in spots.values():
            along_mm = np.radians(gap_deg(angles, spot.angle_deg)) * spot.radius_mm
            on_mark |= np.outer(np.abs(radii - spot.radius_mm) < reach_mm, np.abs(along_mm) < reach_mm)
        # Screws and graduations repeat round the face, so a match can be off by one step. The mark occurs once and
        # picks the step, so its rings are preferred.
        worth = (mean**2 * (radii[:, None] / radii[-1] + 3 * on_mark)).sum(axis=2)
        rings = np.sort(
            np.argsort(-worth.sum(axis=0), kind="stable")[: min(MOST_RINGS, max(worth.any(axis=0).sum(), 1))]
        )
        whole = surface.matcher(key)

        def rings_in(planes: slice) -> _Rings:
            own = mean[planes, rings]
            mark_at = np.nonzero(np.broadcast_to(on_mark[rings], own.shape))
            return _Rings(
                replace(whole, pixels=whole.pixels[rings], shown=whole.shown[rings], step_px=0, colour=planes.stop > 1),
                0 if alignment.still is None else alignment.still[planes, rings],
                Template(spectrum_of(own), surface.leverage[planes, rings].ravel()),
                mark_at,
                own[mark_at],
            )

        self._whole = whole
        self._grey = rings_in(slice(1))
        self._full = rings_in(slice(3)) if worth[1:].sum() > COLOUR_SHARE * worth.sum() else self._grey
        self._grey_tries = GREY_TRIES if self._full is not self._grey and spots else 0

    def zero_in(self, sampler: Sampler) -> tuple[ZeroEvidence, float]:
        """The evidence of the zero, and its rough angle in degrees from straight up."""
        if (match := self._turn_in(sampler)) is None:
            return ZeroEvidence(unmatched=True), 0.0
        surface, places = self._surface, self._surface.layout.mark_places
        if not places:
            return ZeroEvidence(common_deg=(match.turn_deg, match.sigma_deg)), match.turn_deg
        marks, zero_deg = [], 0.0
        for index, spot in self._spots.items():
            angle_deg = (spot.angle_deg + match.turn_deg) % 360
            column = angle_deg * surface.columns / 360 + self._strip.margin
            px = self._strip.pixels_at(np.array([column]), np.array([surface.row_at(spot.radius_mm)]))[0]
            sigma_mm = math.radians(math.hypot(spot.sigma_deg, match.sigma_deg)) * spot.radius_mm
            marks.append(MarkSighting(index, px + sampler.shift_px, sigma_mm * surface.view.px_per_mm))
            zero_deg = angle_deg - places[index].angle_deg
        return ZeroEvidence(tuple(marks)), zero_deg

    def may_be_torn(self, sampler: Sampler, line: np.ndarray) -> bool:
        """Whether the face's parts on the two sides of the line may have different turns."""
        features = self._whole.features(sampler)
        features = np.concatenate([features, np.zeros_like(features[:1])])
        beyond = (self._whole.pixels[:, MARGIN:-MARGIN] + sampler.shift_px) @ line[:2] + line[2] > 0
        alignment = self._portrait.alignment
        return alignment.template.may_be_torn(alignment.spectrum(features), alignment.spectrum(features, beyond))

    def _turn_in(self, sampler: Sampler) -> Match | None:
        """The turn, if plain paint shows it, or two of these agree: a clear lead, the mark's pattern, faint paint."""
        if self._grey_tries:
            match, shown = self._grey.match(sampler)
            if shown and match.lead > OVERWHELMING_LEAD and match.sigma_deg < GREY_SIGMA_DEG:
                self._grey_tries = GREY_TRIES
                return match
            self._grey_tries -= 1
        match, shown = self._full.match(sampler)
        if match.clear and (not self._spots or shown):
            return match
        if is_unambiguous(match, self._portrait) and may_not_show(self._spots.values()):
            return match
        for index, spot in self._spots.items() if match.lead > LEAST_PAINTED_LEAD else ():
            if seen := spot_at(sampler, self._surface, self._strip, turned(spot, match.turn_deg)):
                layout = self._surface.layout
                usual = log_odds_as_mark(spot, layout, index) if spot.hues.size else math.inf
                as_ever = log_odds_as_mark(seen, layout, index) > max(usual - PAINT_SLACK_LOG_ODDS, PLAIN_LOG_ODDS / 2)
                if match.clear or shown or as_ever:
                    return match
        return None
