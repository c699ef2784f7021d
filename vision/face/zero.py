"""Where the zero is in one picture: by its turn against the portrait, checked against the paint that it shows."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from basics.angles import gap_deg, wrap_deg
from calib.camera import View
from vision.face.marks.choose import AGREE_DEG, LEAST_LEAD, PLAIN_LOG_ODDS, Marks, shows_marks
from vision.face.marks.clicks import likeness
from vision.face.marks.paint import FAINT_LOG_ODDS, Spot, log_odds_as_mark, same_spot
from vision.face.match import CLEAR_LEAD, Match
from vision.face.portrait import Face, Portrait, turned
from vision.face.similarity import is_other_rotor
from vision.layout import Layout
from vision.sightings import MarkSighting, ZeroEvidence

OVERWHELMING_LEAD = 2 * CLEAR_LEAD  # a match so sure needs no paint to confirm it
FADED_LOG_ODDS = 4.0  # a spot this much fainter than the portrait's mark may be something else
SAME_LOOK = 0.6  # correlation


@dataclass(frozen=True, eq=False)
class Zero:
    marks: Marks = field(default_factory=Marks)  # at their angles in this picture
    turn: Match | None = None  # against the portrait; None unless the match is clear
    other_rotor: bool = False
    doubled: bool = False

    def evidence(self, face: Face, view: View) -> ZeroEvidence:
        """The zero as evidence. The sigma grows where the final `view` differs from the one used for matching."""
        bends_deg = face.surface.turns_in(view) if self.turn else np.zeros(1)

        def sighting(index: int, spot: Spot) -> MarkSighting:
            shown = any(same_spot(spot, own, face.surface.layout) for own in face.spots)
            sigma_deg = math.hypot(spot.sigma_deg, 0 if shown else bends_deg.std())
            return MarkSighting(index, face.px_of(spot), math.radians(sigma_deg) * spot.radius_mm * view.px_per_mm)

        common_deg = None
        if self.turn and not face.surface.layout.mark_places:
            turn_deg = wrap_deg(self.turn.turn_deg + float(bends_deg.mean()))
            common_deg = turn_deg, math.hypot(self.turn.sigma_deg, bends_deg.std())
        return ZeroEvidence(
            marks=tuple(sighting(*pair) for pair in sorted(self.marks.spots.items())),
            rivals=tuple(sighting(0, spot) for spot in self.marks.rivals),
            common_deg=common_deg,
            mirrored=self.marks.mirrored,
            doubled=self.doubled,
            other_rotor=self.other_rotor,
        )


def zero_in(face: Face, portrait: Portrait) -> Zero:
    zero, layout = _zero_in(face, portrait), face.surface.layout
    if len(layout.mark_places) < 2 or face.clicks:
        return zero
    # Two flashes show the marks again, at another turn. Paint that the rest of the set has there is the rotor's own.
    known = [*zero.marks.spots.values(), *(_paint_of_others(face, zero.turn, portrait) if zero.turn else ())]
    return replace(zero, doubled=shows_marks(_apart_from(known, face), layout))


def painted_zero_deg(face: Face, zero: Zero, portrait: Portrait) -> float | None:
    """The zero by this face's own paint. That differs from the set's zero if the mark was painted again elsewhere."""
    layout, taken = face.surface.layout, zero.marks
    shown = any(
        abs(gap_deg(spot.angle_deg, mark.angle_deg)) < AGREE_DEG and spot.log_odds > PLAIN_LOG_ODDS
        for mark in taken.spots.values()
        for spot in face.spots
    )
    if face.clicks or not layout.mark_places or (shown and not taken.rivals):
        return taken.zero_deg(layout)
    own = Portrait.of([face]).marks
    others = _paint_of_others(face, zero.turn, portrait) if zero.turn else []
    sightings = sum(same_spot(mark, spot, layout) for mark in list(own.spots.values())[:1] for spot in others)
    is_new = own.clear and not _is_faint(own, layout) and 2 * sightings < len(portrait.members)
    return (own if is_new else taken).zero_deg(layout)


def _zero_in(face: Face, portrait: Portrait) -> Zero:
    layout, alignment, place = face.surface.layout, portrait.alignment, portrait.place_of(face)
    if list(alignment.turns_deg) == [place]:
        return Zero(portrait.marks if layout.mark_places else Marks())
    match = alignment.match(face.features, place)
    if not layout.mark_places:
        return Zero(turn=match if match.clear else None)
    if face.clicks:
        if not match.clear:
            return Zero(Portrait.of([face]).marks)
        clicks = portrait.snapped(face, match.turn_deg).items()
        return Zero(Marks({index: _blended(turned(spot, match.turn_deg), face, match) for index, spot in clicks}))

    taught = portrait.marks
    if 2 * len(alignment.turns_deg) < len(portrait.faces) and not portrait.clicks and _is_faint(taught, layout):
        taught = Marks()  # a few faces may match on a screw, which then stands out in their portrait
    expected = {index: turned(spot, match.turn_deg) for index, spot in taught.spots.items()}
    if not (match.clear and expected and _marks_confirm(face, expected, match, portrait)):
        return _by_own_paint(face, taught, match, portrait)
    first = min(expected)
    spots = _own_marks(face, expected) or {first: _blended(expected[first], face, match)}
    rivals = tuple(turned(spot, match.turn_deg) for spot in taught.rivals)
    return Zero(Marks(spots, rivals, taught.mirrored), match, is_other_rotor(face, portrait, match.turn_deg))


def _by_own_paint(face: Face, taught: Marks, match: Match, portrait: Portrait) -> Zero:
    """The zero of a face whose match is unclear, from its paint alone. The set may still overrule that paint."""
    own, matched = Portrait.of([face]).marks, len(portrait.members) > 1
    if not own.clear:
        return Zero(own)
    overruled = matched and match.lead > OVERWHELMING_LEAD
    # Faint paint counts as the mark only if the set confirms it, and here the set does not.
    if _is_faint(own, face.surface.layout) and (portrait.clicks or (not taught.spots and len(portrait.faces) > 1)):
        return Zero()
    if overruled:
        rivals = tuple(turned(spot, match.turn_deg) for spot in taught.spots.values())
        return Zero(replace(own, rivals=rivals)) if rivals else Zero()
    shared = sorted(own.spots.keys() & taught.spots.keys()) if taught.clear else []
    turns_deg = (own.spots[index].angle_deg - taught.spots[index].angle_deg for index in shared)
    return Zero(own, other_rotor=is_other_rotor(face, portrait, next(turns_deg, match.turn_deg)))


def _marks_confirm(face: Face, expected: dict[int, Spot], match: Match, portrait: Portrait) -> bool:
    """Whether the marks are where the match puts them. With its mark hidden, a plain face may match it on a stain."""
    layout = face.surface.layout

    def log_odds(spot: Spot, index: int) -> float:
        """A placed mark need not have the rig file's colour."""
        return spot.log_odds if portrait.clicks else log_odds_as_mark(spot, layout, index)

    pairs = ((at, mark, spot) for at, mark in expected.items() for spot in face.spots if same_spot(mark, spot, layout))
    # Even a faint mark must show more plainly than noise does.
    fading = min(
        (max(log_odds(mark, at), PLAIN_LOG_ODDS) - log_odds(spot, at) for at, mark, spot in pairs), default=math.inf
    )
    if fading < FADED_LOG_ODDS:
        return True
    if portrait.clicks and _likeness_to_clicks(face, expected, portrait) > SAME_LOOK:
        return True  # a punch mark or a notch shows there
    if not is_unambiguous(match, portrait):
        return False
    others = () if portrait.clicks else _apart_from(_paint_of_others(face, match, portrait), face)
    elsewhere = any(
        log_odds(spot, at) > log_odds(mark, at) - LEAST_LEAD for at, mark in expected.items() for spot in others
    )
    return fading < math.inf or (may_not_show(expected.values()) and not elsewhere)


def _likeness_to_clicks(face: Face, expected: dict[int, Spot], portrait: Portrait) -> float:
    return max(
        likeness(turned(portrait.clicks[index], turn_deg), clicked.planes, spot, face.planes, face.surface)
        for clicked, turn_deg in portrait.members
        if clicked.clicks
        for index, spot in expected.items()
    )


def is_unambiguous(match: Match, portrait: Portrait) -> bool:
    """Whether the match alone settles the turn. If the rotor never turned, glare or a guard may be what matched."""
    return portrait.alignment.still is not None and match.lead > OVERWHELMING_LEAD


def may_not_show(marks: Iterable[Spot]) -> bool:
    return max(spot.log_odds for spot in marks) < PLAIN_LOG_ODDS


def _paint_of_others(face: Face, match: Match, portrait: Portrait) -> list[Spot]:
    others = ((other, turn_deg) for other, turn_deg in portrait.members if other is not face)
    return [turned(spot, match.turn_deg - turn_deg) for other, turn_deg in others for spot in other.spots]


def _apart_from(known: list[Spot], face: Face) -> list[Spot]:
    return [spot for spot in face.spots if not any(same_spot(spot, one, face.surface.layout) for one in known)]


def _is_faint(marks: Marks, layout: Layout) -> bool:
    return all(log_odds_as_mark(spot, layout, index) < PLAIN_LOG_ODDS for index, spot in marks.spots.items())


def _own_marks(face: Face, expected: dict[int, Spot]) -> dict[int, Spot]:
    """The marks where this face shows them, if several show. They are left unblended, so that they check the pose."""
    layout, found = face.surface.layout, {}
    for index, spot in expected.items():
        near = [one for one in face.spots if abs(gap_deg(one.angle_deg, spot.angle_deg)) < 2 * AGREE_DEG]
        log_odds = {one: log_odds_as_mark(one, layout, index) for one in near}
        if log_odds and max(log_odds.values()) > FAINT_LOG_ODDS / 2:
            found[index] = max(log_odds, key=log_odds.__getitem__)
    return found if len(found) > 1 else {}


def _blended(expected: Spot, face: Face, match: Match) -> Spot:
    """The weighted mean of where the turn puts the mark and where this face shows it."""
    own = next((spot for spot in face.spots if same_spot(expected, spot, face.surface.layout)), None)
    if own is None:
        return replace(expected, sigma_deg=math.hypot(expected.sigma_deg, match.sigma_deg))
    gap = gap_deg(own.angle_deg, expected.angle_deg)
    # A gap beyond two sigmas means a wrong pose or a half-hidden mark, so both estimates get the excess variance.
    excess = max(gap**2 - 4 * (match.sigma_deg**2 + own.sigma_deg**2), 0) / 2
    # What is left of a half-hidden mark pulls the match too.
    by_turn = match.sigma_deg**2 + excess + own.covered * own.sigma_deg**2 / 4
    share = by_turn / (by_turn + own.sigma_deg**2 + excess)
    sigma_deg = math.sqrt(expected.sigma_deg**2 + by_turn * (1 - share))
    return replace(expected, angle_deg=expected.angle_deg + share * gap, radius_mm=own.radius_mm, sigma_deg=sigma_deg)
