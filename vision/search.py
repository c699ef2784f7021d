"""Choose among the guesses at the rotor by what each would show: the marks and the balls where the rig puts them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from calib.camera import View
from calib.lens import Lens
from vision.balls import Candidate, find_balls, race_strip
from vision.layout import Layout
from vision.marks import Agreement, MarkFinder
from vision.rotor import Guess, views_of
from vision.unwrap import Sampler

MOST_GUESSES = 12
MARKS_FIX_SCALE = 3  # this many in agreement say more of the scale than a ring does
SURE_BALLS = 0.9


@dataclass(frozen=True, eq=False)
class Lead:
    """A guess that has been looked at: its two views, the likelier first, and how well it did."""

    guess: Guess
    views: tuple[View, ...]
    evidence: float


def candidates_in(sampler: Sampler, view: View, layout: Layout) -> list[list[Candidate]]:
    """Ball candidates, row by row."""
    return [find_balls(sampler, race_strip(view, row), row) for row in layout.rig.rows]


def ball_evidence(candidates: list[list[Candidate]], layout: Layout) -> float:
    """The mean score of the places where the rig's balls would be, less that of any to spare."""
    rows = list(zip(candidates, layout.rig.rows, strict=True))
    chosen = [candidate.score for found, row in rows for candidate in found[: row.balls]]
    spare = max((candidate.score for found, row in rows for candidate in found[row.balls :]), default=0.0)
    return float(np.mean(chosen)) - 0.3 * spare


def rank_leads(sampler: Sampler, guesses: list[Guess], layout: Layout, lens: Lens) -> list[Lead]:
    """The guesses worth fitting, the best first."""
    marked = [_with_marks(sampler, guess, layout, lens) for guess in guesses[:MOST_GUESSES]]
    marked.sort(key=lambda lead: -lead.evidence)
    leads: list[Lead] = []
    for lead in marked:
        if leads and lead.evidence + SURE_BALLS < max(other.evidence for other in leads):
            break
        scores = [ball_evidence(candidates_in(sampler, view, layout), layout) for view in lead.views]
        views = lead.views if scores[0] >= scores[-1] else lead.views[::-1]
        leads.append(Lead(lead.guess, views, lead.evidence + max(scores)))
    return sorted(leads, key=lambda lead: -lead.evidence)


def _with_marks(sampler: Sampler, guess: Guess, layout: Layout, lens: Lens) -> Lead:
    views = views_of(guess.ring, guess.radius_mm, layout.face_height_mm, lens)
    evidence = 0.25 * guess.support
    if layout.mark_places:
        off_face = any(place.on_disc for place in layout.mark_places)
        found = [MarkFinder(view, layout).find(sampler) for view in views[: 2 if off_face else 1]]
        best = max(found, key=lambda agreement: _mark_evidence(agreement, layout))
        evidence += _mark_evidence(best, layout)
        places = [(layout.mark_places[spot.index], spot) for spot in best.spots]
        ratios = [place.radius_mm / spot.radius_mm for place, spot in places if place.radius_known]
        if len(ratios) >= MARKS_FIX_SCALE:
            views = views_of(guess.ring, guess.radius_mm * float(np.median(ratios)), layout.face_height_mm, lens)
    return Lead(guess, views, evidence)


def _mark_evidence(agreement: Agreement, layout: Layout) -> float:
    if not agreement.spots:
        return 0.0
    places = [(layout.mark_places[spot.index], spot) for spot in agreement.spots]
    miss = np.median([abs(spot.radius_mm / place.radius_mm - 1) * place.radius_known for place, spot in places])
    lead = 1 - agreement.rival_votes / agreement.votes
    return (
        0.5 * math.sqrt(max(agreement.votes, agreement.mirrored_votes)) * (0.4 + 0.6 * lead) / (1 + (miss / 0.1) ** 2)
    )
