"""Choose among the guesses at the rotor by what each would show: the marks and the balls where the rig puts them.

A guess that is only roughly right still finds them. Where they are then tells which guesses are worth fitting.
"""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from calib.camera import View
from calib.lens import Lens
from vision.balls import LEAST_BALL_SCORE, Candidate, best_of, find_balls, race_strip
from vision.centres import USUAL_OFFSET
from vision.layout import Layout
from vision.marks import LEAST_CHROMA, Agreement, MarkFinder
from vision.pose import Start, same_pose
from vision.rotor import Guess, views_of
from vision.sightings import BallSighting, BallSightings, MarkSighting
from vision.unwrap import Sampler

MOST_GUESSES = 24
MOST_UNMARKED = 8  # guesses under which no mark shows are only looked at to say why there is no reading
CONVINCING_BALL_SCORE = 0.7
CONVINCING_OUTLINE = 0.5  # a glint is the same at any scale, so it takes outlines to confirm one
CLOSE_EVIDENCE = 0.15  # a look this near the best may still be the right one
MOST_STARTS = 4
START_MARGIN = 5.0  # of misfit
ROUGH_BALL_RADII = 0.12
ROUGH_MARK_MM = 0.5


@dataclass(frozen=True, eq=False)
class Look:
    """What one view of one guess shows, roughly placed."""

    guess: Guess
    view: View
    marks: tuple[MarkSighting, ...]
    balls: BallSightings
    evidence: float


def candidates_in(sampler: Sampler, view: View, layout: Layout) -> list[list[Candidate]]:
    """Ball candidates, row by row."""
    return [find_balls(sampler, race_strip(view, row), row) for row in layout.rig.rows]


def look_around(sampler: Sampler, guesses: Sequence[Guess], layout: Layout, lens: Lens) -> Iterator[Look]:
    """The looks worth following up: a convincing one at once, which may save the rest; then those, the best first."""
    looks, unmarked, hasty = [], [], True
    one_side = len(layout.mark_places) == 1 and not layout.mark_places[0].on_disc
    for guess in guesses[:MOST_GUESSES]:
        agreement = None
        for side, view in enumerate(views_of(guess.ring, guess.radius_mm, layout.face_height_mm, lens)):
            # A lone mark on the face is in the same place whichever way the rotor tilts.
            if layout.mark_places and not (side and one_side and agreement and not agreement.spots):
                agreement = MarkFinder(view, layout).find(sampler)
            if agreement and not agreement.spots:
                unmarked.append((guess, view))
                continue
            look, convincing = _look(sampler, guess, view, layout, agreement)
            looks.append(look)
            if convincing and hasty and look.evidence > max(other.evidence for other in looks) - CLOSE_EVIDENCE / 2:
                hasty = False
                yield look
    if not any(look.balls.each for look in looks):
        looks += [_look(sampler, guess, view, layout, Agreement())[0] for guess, view in unmarked[: 2 * MOST_UNMARKED]]
    looks.sort(key=lambda look: -look.evidence)
    yield from (look for look in looks if look.evidence >= looks[0].evidence - CLOSE_EVIDENCE)


def _look(sampler: Sampler, guess: Guess, view: View, layout: Layout, agreement: Agreement | None) -> tuple[Look, bool]:
    rig, candidates = layout.rig, candidates_in(sampler, view, layout)
    chosen = best_of(candidates, rig)
    scores = [found.score for _, found in chosen]
    spare = max(
        (found.rivalry for row, each in zip(rig.rows, candidates, strict=True) for found in each[row.balls :]),
        default=0.0,
    )
    balls = tuple(_roughly(view, layout, row, found) for row, found in chosen if found.score >= LEAST_BALL_SCORE)
    evidence, marks = 0.15 * guess.support + float(np.mean(scores)) - 0.3 * spare, []
    convincing = min(scores) > CONVINCING_BALL_SCORE and spare < LEAST_BALL_SCORE
    convincing &= statistics.median(found.outline for _, found in chosen) > CONVINCING_OUTLINE
    if agreement is None:
        # Without a mark to confirm the scale, a ring of screws could pass, so every guess gets its turn.
        convincing = False
    elif agreement.spots:
        for spot in agreement.spots:
            px = view.image_from_rotor(spot.radius_mm, spot.angle_deg, layout.mark_places[spot.index].height_mm)
            marks.append(MarkSighting(spot.index, px, 2 * ROUGH_MARK_MM * view.px_per_mm))
        lead = 1 - agreement.rival_votes / agreement.votes
        evidence += 0.3 * math.sqrt(max(agreement.votes, agreement.mirrored_votes)) * (0.4 + 0.6 * lead)
        evidence += 0.1 * math.log(max(spot.contrast for spot in agreement.spots) / LEAST_CHROMA)
        convincing &= (
            agreement.clear and not agreement.mirrored and all(place.radius_known for place in layout.mark_places)
        )
    return Look(guess, view, tuple(marks), BallSightings(balls, USUAL_OFFSET**2 * np.eye(2)), evidence), convincing


def _roughly(view: View, layout: Layout, row: int, found: Candidate) -> BallSighting:
    radius_px = layout.rig.rows[row].ball_radius_mm * view.px_per_mm
    if found.glint > found.score / 2:
        return BallSighting(row, found.glint_px, ROUGH_BALL_RADII * radius_px, radius_px)
    return BallSighting(row, view.image_from_rotor(found.radius_mm, found.angle_deg), ROUGH_BALL_RADII * radius_px)


def starts_for(
    guesses: Sequence[Guess], marks: Sequence[MarkSighting], balls: BallSightings, layout: Layout, lens: Lens
) -> list[Start]:
    """The few distinct views in which these marks and balls lie nearest to where the rig puts them."""
    known = [(mark, place) for mark in marks if (place := layout.mark_places[mark.index]).radius_known]
    rows = [layout.rig.rows[ball.row] for ball in balls.each]
    pixels = np.array([ball.px for ball in balls.each] + [mark.px for mark, _ in known])
    heights = np.array([0.0] * len(rows) + [place.height_mm for _, place in known])
    radii = np.array([row.radius_mm for row in rows] + [place.radius_mm for _, place in known])
    slack = np.array([0.3 + ROUGH_BALL_RADII * row.ball_radius_mm for row in rows] + [3 * ROUGH_MARK_MM] * len(known))
    ranked = []
    for guess in guesses:
        if not 0.75 < np.mean(guess.ring.reach(pixels) * guess.radius_mm / radii) < 1.3:
            continue
        for side, view in enumerate(views_of(guess.ring, guess.radius_mm, layout.face_height_mm, lens)):
            seen = view.rotor_from_image(pixels, heights)[0]
            scale = float(np.average(radii / seen, weights=slack**-2))
            if 0.85 < scale < 1.15:
                misses = np.log1p(((seen * scale - radii) / slack) ** 2).sum() * min(4 / len(radii), 1)
                ranked.append(
                    (misses + 2 * math.log1p(((scale - 1) / 0.015) ** 2) - 2 * guess.support, guess, side, scale)
                )
    ranked.sort(key=lambda each: each[0])
    starts: list[Start] = []
    for misfit, guess, side, scale in ranked:
        if len(starts) >= MOST_STARTS or misfit > ranked[0][0] + START_MARGIN:
            break
        views = views_of(guess.ring, guess.radius_mm * scale, layout.face_height_mm, lens)
        # The best guess is always tried tilted both ways: the rings will tell which is right.
        for view in [views[side]] if starts else [views[side], views[1 - side]]:
            if not any(same_pose(view, start.view, layout) for start in starts):
                starts.append(Start(view, guess.family))
    return starts
