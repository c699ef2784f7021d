"""Where the zero is in one picture: by its turn against the portrait, checked against the paint that it shows."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from calib.angles import gap_deg
from vision.face.kinship import is_akin, is_stranger
from vision.face.marks import AGREE_DEG, LEAST_LEAD, PLAIN_ODDS, Marks, shows_marks
from vision.face.match import CLEAR_LEAD, Match
from vision.face.paint import FAINT_ODDS, Spot, odds_as_mark, same_spot
from vision.face.portrait import Face, Portrait, turned
from vision.face.surface import SLOW_DEG
from vision.layout import Layout

OVERWHELMING_LEAD = 2 * CLEAR_LEAD  # a match so sure needs no paint to confirm it
FAINTER_ODDS = 6.5  # than in the portrait: what is fainter still is not that mark
FADED_ODDS = 4.0  # and what is this much fainter needs the rest of the face to agree
COVERED_SIGMA_DEG = 1.0  # only a spot that may be partly hidden is so uncertain
TURN_SIGMA_DEG = 0.03  # what is left of the pose's errors in a match


@dataclass(frozen=True, eq=False)
class Zero:
    marks: Marks = field(default_factory=Marks)  # at their angles in this picture
    turn: Match | None = None  # when it is clear
    stranger: bool = False  # the face is not that of the portrait
    by_turn_alone: bool = False  # the face does not show its mark whole


def zero_in(face: Face, portrait: Portrait) -> Zero:
    layout, alignment = face.surface.layout, portrait.alignment
    place = next((place for place, other in enumerate(portrait.faces) if other is face), None)
    if list(alignment.turns_deg) == [place]:
        return Zero(portrait.marks if layout.mark_places else Marks())
    match = alignment.match(face.features, place)
    if place in alignment.turns_deg and abs(gap_deg(match.turn_deg, alignment.turns_deg[place])) < 2:
        # The stack holds this face at that turn, and the others were matched with it there.
        match = replace(match, turn_deg=alignment.turns_deg[place], lead=max(match.lead, CLEAR_LEAD + 1e-6))
    if not layout.mark_places:
        return Zero(turn=match if match.clear and not alignment.trapped else None)
    if face.clicks:
        if not match.clear:
            return Zero(Portrait.of([face]).marks)
        clicks = portrait.snapped(face, match.turn_deg)
        return Zero(
            Marks({index: _blended(turned(spot, match.turn_deg), face, match) for index, spot in clicks.items()})
        )

    taught = portrait.marks
    if 2 * len(alignment.turns_deg) < len(portrait.faces) and not portrait.clicks and _is_faint(taught, layout):
        taught = Marks()  # a few faces may match on a screw, which then stands out in their portrait
    if match.clear and taught.spots:
        match = _without_covered_paint(match, face, portrait, place)
        expected = {index: turned(spot, match.turn_deg) for index, spot in taught.spots.items()}
        if _bears_out(face, expected, match, portrait):
            spots = {index: _blended(spot, face, match) for index, spot in expected.items()}
            if len(spots) > 1:
                spots = _own_marks(face, expected) or dict([min(spots.items())])
            rivals = tuple(turned(spot, match.turn_deg) for spot in taught.rivals)
            unseen = len(spots) == 1 and _shown_whole(expected[min(spots)], face) is None
            stranger = is_stranger(face, portrait, match.turn_deg)
            return Zero(Marks(spots, rivals, taught.mirrored), match, stranger, unseen)
    return _by_own_paint(face, taught, match, portrait)


def _by_own_paint(face: Face, taught: Marks, match: Match, portrait: Portrait) -> Zero:
    """Of a face that the match does not settle. The set may still speak against its paint."""
    own, matched = Portrait.of([face]).marks, len(portrait.members) > 1
    if not own.clear:
        return Zero(own)
    overruled = matched and match.lead > OVERWHELMING_LEAD
    faint = (matched or len(portrait.faces) > 2) and _is_faint(own, face.surface.layout)
    if not taught.spots and (faint or overruled):
        return Zero()  # its paint is something that the set does not show
    if not matched:
        return Zero(own)
    if overruled:
        # Its paint is not where the set has the mark.
        return Zero(replace(own, rivals=tuple(turned(spot, match.turn_deg) for spot in taught.spots.values())))
    shared = sorted(own.spots.keys() & taught.spots.keys()) if taught.clear else []
    turns_deg = (own.spots[index].angle_deg - taught.spots[index].angle_deg for index in shared)
    return Zero(own, stranger=is_stranger(face, portrait, next(turns_deg, match.turn_deg)))


def _bears_out(face: Face, expected: dict[int, Spot], match: Match, portrait: Portrait) -> bool:
    """Whether the marks are where the match puts them. With its mark hidden, a plain face may match it on a stain."""
    layout = face.surface.layout

    def odds(spot: Spot, index: int) -> float:
        """A placed mark need not have the rig file's colour."""
        return spot.odds if portrait.clicks else odds_as_mark(spot, layout, index)

    pairs = ((at, mark, spot) for at, mark in expected.items() for spot in face.spots if same_spot(mark, spot, layout))
    fading = min((odds(mark, at) - odds(spot, at) for at, mark, spot in pairs), default=math.inf)
    if fading < FADED_ODDS:
        return True
    if portrait.alignment.still is None and not portrait.clicks:
        return False  # the rotor has never turned, so the match may be of a guard or a shaft
    if needs_no_paint(expected.values(), match):
        return bool(portrait.clicks) or not _shows_other_paint(face, expected, match, portrait)
    faded = fading < FAINTER_ODDS or (fading < math.inf and match.lead > OVERWHELMING_LEAD)
    return faded and is_akin(face, portrait, match.turn_deg)


def _shows_other_paint(face: Face, expected: dict[int, Spot], match: Match, portrait: Portrait) -> bool:
    """Nearly as likely a mark as the expected one, where the match puts no paint of any other face."""
    layout, known = face.surface.layout, _paint_of_others(face, match, portrait)
    return any(
        odds_as_mark(spot, layout, index) > odds_as_mark(mark, layout, index) - LEAST_LEAD
        and not any(same_spot(spot, one, layout) for one in known)
        for index, mark in expected.items()
        for spot in face.spots
    )


def _paint_of_others(face: Face, match: Match, portrait: Portrait) -> list[Spot]:
    others = ((other, turn_deg) for other, turn_deg in portrait.members if other is not face)
    return [turned(spot, match.turn_deg - turn_deg) for other, turn_deg in others for spot in other.spots]


def shows_marks_twice(face: Face, zero: Zero, portrait: Portrait) -> bool:
    """As under two flashes. Paint that the rest of the set has in the same place is the rotor's own."""
    layout, known = face.surface.layout, list(zero.marks.spots.values())
    if len(layout.mark_places) < 2 or face.clicks:
        return False
    if zero.turn:
        known += _paint_of_others(face, zero.turn, portrait)
    plain = [spot for spot in face.spots if spot.odds > PLAIN_ODDS]
    return shows_marks([spot for spot in plain if not any(same_spot(spot, one, layout) for one in known)], layout)


def _without_covered_paint(match: Match, face: Face, portrait: Portrait, place: int | None) -> Match:
    """What is left of a half-hidden mark pulls the match to one side, so the rest of the face gives the turn."""
    expected = [turned(spot, match.turn_deg) for spot in portrait.marks.spots.values()]
    layout = face.surface.layout
    covered = [
        spot for spot in face.spots for mark in expected if _is_covered(spot, mark) and same_spot(mark, spot, layout)
    ]
    if not covered:
        return match
    angles_deg = np.linspace(0, 360, face.features.shape[-1], endpoint=False)
    apart = [np.abs(gap_deg(angles_deg, spot.angle_deg)) > SLOW_DEG for spot in covered]
    still = portrait.alignment.still
    rest = portrait.alignment.match(
        np.where(np.all(apart, axis=0), face.features, 0 if still is None else still), place
    )
    if (gap := abs(gap_deg(rest.turn_deg, match.turn_deg))) < 2 * AGREE_DEG:
        # Unless the rest leads by itself, it may as well be the one that is off.
        return Match(rest.turn_deg, match.lead, math.hypot(rest.sigma_deg, 0 if rest.clear else gap / 2))
    return replace(match, sigma_deg=max(spot.sigma_deg for spot in covered))


def _is_faint(marks: Marks, layout: Layout) -> bool:
    return all(odds_as_mark(spot, layout, index) < PLAIN_ODDS for index, spot in marks.spots.items())


def _is_covered(spot: Spot, in_portrait: Spot) -> bool:
    return spot.sigma_deg > COVERED_SIGMA_DEG > in_portrait.sigma_deg


def needs_no_paint(marks: Iterable[Spot], match: Match) -> bool:
    """A mark that was placed on bare metal never shows, and a faint one may not, if the match is beyond doubt."""
    odds = max(spot.odds for spot in marks)
    return odds == FAINT_ODDS or (odds < PLAIN_ODDS and match.lead > OVERWHELMING_LEAD)


def _own_marks(face: Face, expected: dict[int, Spot]) -> dict[int, Spot]:
    """Several marks check the pose, which they could not if they were moved to suit it."""
    layout, found = face.surface.layout, {}
    for index, spot in expected.items():
        near = [one for one in face.spots if abs(gap_deg(one.angle_deg, spot.angle_deg)) < 2 * AGREE_DEG]
        odds = {one: odds_as_mark(one, layout, index) for one in near}
        if odds and max(odds.values()) > FAINT_ODDS / 2:
            found[index] = max(odds, key=odds.__getitem__)
    return found if len(found) > 1 else {}


def _shown_whole(expected: Spot, face: Face) -> Spot | None:
    own = next((spot for spot in face.spots if same_spot(expected, spot, face.surface.layout)), None)
    return None if own is None or _is_covered(own, expected) else own


def _blended(expected: Spot, face: Face, match: Match) -> Spot:
    """The portrait's mark, moved towards where this face shows it as far as that is surer."""
    own = _shown_whole(expected, face)
    if own is expected or not match.clear:
        return expected
    by_turn = math.hypot(match.sigma_deg, TURN_SIGMA_DEG)
    if own is None:
        return replace(expected, sigma_deg=math.hypot(expected.sigma_deg, by_turn))
    gap = gap_deg(own.angle_deg, expected.angle_deg)
    share = by_turn**2 / (by_turn**2 + own.sigma_deg**2)
    # A gap that neither sigma explains is a pose that is off, or a mark that is partly hidden.
    excess = max(gap**2 - 4 * (by_turn**2 + own.sigma_deg**2), 0)
    if excess:
        share = (by_turn**2 + excess / 2) / (by_turn**2 + own.sigma_deg**2 + excess)
    sigma_deg = math.sqrt(expected.sigma_deg**2 + by_turn**2 * (1 - share) + excess / 4)
    return replace(expected, angle_deg=expected.angle_deg + share * gap, radius_mm=own.radius_mm, sigma_deg=sigma_deg)
