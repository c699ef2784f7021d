"""Choose the balls together: as many as the rig has, none overlapping, and like each other under this lamp."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.camera import View
from calib.rig import Rig, Row
from vision.balls.find import APART_RADII, SPARE_CANDIDATES, Candidate, could_hide_ball, find_balls, race_strip
from vision.balls.place import Placed, place_near
from vision.sightings import without_repeats
from vision.unwrap import Sampler, Strip

RACE_ROWS, RACE_RADII = 24, 0.8  # how much of a known race is searched, in samples and in ball radii
SURE_LOG_ODDS = 4.5  # a candidate this likely serves as an example of how the balls look
LEAST_LOG_ODDS, LIKELY_LOG_ODDS = 1.2, 3.0
OVERLAPPING = 0.95  # of the angle between balls that touch
FINDER_SLACK_RADII, RACE_SIGMA_RADII = 0.1, 0.35
LEAST_LEAD = 2.5  # log-odds by which the weakest chosen ball must beat every candidate that is left
USUAL_LIKENESS, LIKENESS_SLACK = 0.8, 0.25  # the usual correlation of two balls, and how much less is still neutral
LIKENESS_LOG_ODDS = 8.0  # for each unit of correlation
_STEPS = np.linspace(-0.8, 0.8, 9)
_DISC = np.array([(x, y) for x in _STEPS for y in _STEPS if math.hypot(x, y) < 0.85])


@dataclass(frozen=True, eq=False)
class Race:
    """All that could be a ball in one picture, and how each looks."""

    candidates: tuple[Placed, ...]
    angles_deg: tuple[float, ...]
    looks: np.ndarray  # each candidate's patch of the picture, as a unit vector
    taught_looks: np.ndarray | None = None  # of the balls that a user pointed at
    partly_hidden: bool = False

    def sure(self, rig: Rig) -> list[int]:
        """The indices of the candidates that are surely balls, at most as many as the rig has."""
        ranked = sorted(range(len(self.candidates)), key=lambda place: -self.candidates[place].log_odds)
        return [place for place in ranked[: len(rig.ball_rows)] if self.candidates[place].log_odds > SURE_LOG_ODDS]

    def sure_looks(self, rig: Rig) -> np.ndarray:
        return self.looks[self.sure(rig)] if self.taught_looks is None else self.taught_looks


@dataclass(frozen=True, eq=False)
class Choice:
    balls: tuple[Placed, ...]  # row by row; fewer than the rig has when some were not found
    spare: tuple[Placed, ...]  # others that could as well be balls

    def settles(self, rig: Rig) -> bool:
        return len(self.balls) == len(rig.ball_rows) and not self.spare


def search_race(sampler: Sampler, view: View, rig: Rig) -> Race:
    strips = [race_strip(view, row, RACE_ROWS) for row in rig.rows]
    race = race_of(sampler, view, rig, candidates_in(sampler, rig, strips, thorough=True), thorough=True)
    return replace(race, partly_hidden=any(could_hide_ball(sampler, strip) for strip in strips))


def candidates_in(
    sampler: Sampler, rig: Rig, strips: Sequence[Strip], thorough: bool = False
) -> list[tuple[int, Candidate]]:
    """The candidates, each with its row. Unless `thorough`, those too faint to rival a ball are left out."""
    found = []
    for number, (row, strip) in enumerate(zip(rig.rows, strips, strict=True)):
        own = find_balls(sampler, strip, row, RACE_RADII)[: row.balls + SPARE_CANDIDATES]
        weakest = own[row.balls - 1].log_odds if len(own) >= row.balls else LEAST_LOG_ODDS
        least = -math.inf if thorough else min(weakest - LEAST_LEAD, SURE_LOG_ODDS) - 1
        found += [(number, candidate) for candidate in own if candidate.log_odds > least]
    return found


def race_of(sampler: Sampler, view: View, rig: Rig, found: Sequence[tuple[int, Candidate]], thorough: bool) -> Race:
    rows, pixels = [row for row, _ in found], np.array([candidate.px for _, candidate in found]).reshape(-1, 2)
    placed = place_near(sampler, view, rig, rows, pixels, thorough)
    candidates = [_joined(ball, one, rig.rows[ball.row]) for ball, (_, one) in zip(placed, found, strict=True)]
    return Race(tuple(candidates), tuple(one.angle_deg for _, one in found), looks_of(sampler, candidates))


def _joined(ball: Placed, found: Candidate, row: Row) -> Placed:
    """Combine the answers of the two networks. Where their positions differ, the sigma grows."""
    apart = max(math.dist(ball.px, found.px) / ball.radius_px - FINDER_SLACK_RADII, 0)
    # Spin holds a ball on its race, while a speck or a screw may lie anywhere across it.
    off_race = (found.radius_mm - row.radius_mm) / row.ball_radius_mm / RACE_SIGMA_RADII
    log_odds = (ball.log_odds + found.log_odds - off_race**2) / 2
    return replace(ball, log_odds=log_odds, sigma_radii=math.hypot(ball.sigma_radii, apart / 2))


def looks_of(sampler: Sampler, balls: Sequence[Placed]) -> np.ndarray:
    """Each ball's patch as a unit vector. It is not turned, since the lamp and reflections stay with the camera."""
    if not balls:
        return np.zeros((0, 3 * len(_DISC)), np.float32)
    grids = np.array([ball.px - sampler.shift_px + ball.radius_px * _DISC for ball in balls], np.float32)
    planes = sampler.planes(grids, balls[0].radius_px / 10)
    planes[0] -= planes[0].mean(axis=1, keepdims=True)
    looks = np.hstack(list(planes))
    return looks / (np.linalg.norm(looks, axis=1, keepdims=True) + 1e-3)


def choose_balls(race: Race, rig: Rig, known_looks: np.ndarray | None = None) -> Choice:
    """The likeliest balls of each row. `known_looks` are the patches of sure balls in the set's other pictures."""
    sure = race.sure(rig)
    models = np.vstack([race.looks[sure], *([] if known_looks is None else [known_looks])])
    likeness, among = race.looks @ models.T, models @ models.T - 2 * np.eye(len(models))
    likeness[sure, np.arange(len(sure))] = -1
    nearest = likeness.max(axis=1, initial=-1)
    usual = float(np.median(among.max(axis=1))) if len(models) > 1 else USUAL_LIKENESS
    # Any two round things are somewhat alike, so likeness can add less than unlikeness takes away.
    gains = np.where(nearest > -1, (LIKENESS_LOG_ODDS * (nearest - usual + LIKENESS_SLACK)).clip(-3, 1.5), 0)
    ranked = [
        replace(ball, log_odds=ball.log_odds + gain) for ball, gain in zip(race.candidates, gains.tolist(), strict=True)
    ]
    angles = dict(zip(ranked, race.angles_deg, strict=True))
    unranked = {ball: found.log_odds for ball, found in zip(ranked, race.candidates, strict=True)}
    distinct = without_repeats(sorted(ranked, key=lambda ball: -ball.log_odds), _same_ball)
    balls, left, spare = [], [], []
    for number, row in enumerate(rig.rows):
        own = [ball for ball in distinct if ball.row == number]
        chosen = [ball for ball in own[: row.balls] if ball.log_odds > LEAST_LOG_ODDS]
        balls += chosen
        if len(chosen) == row.balls:
            taken_deg = np.array([angles[ball] for ball in chosen])
            others = [ball for ball in own[row.balls :] if _has_room(angles[ball], taken_deg, row)]
            least = min(chosen[-1].log_odds - LEAST_LEAD, SURE_LOG_ODDS)
            # Glare or a shadow makes a true ball unlike the rest, so likeness cannot dismiss one that is sure itself.
            spare += [ball for ball in others if ball.log_odds > least or unranked[ball] > SURE_LOG_ODDS]
            left += others
    # A second flash shows all the balls again, and perhaps each too faintly to count by itself.
    likely = [ball for ball in left if unranked[ball] > LIKELY_LOG_ODDS]
    if not spare and len(likely) > max(1, len(balls) / 2):
        spare = likely
    return Choice(tuple(balls), tuple(spare))


def _same_ball(one: Placed, other: Placed) -> bool:
    return math.dist(one.px, other.px) < APART_RADII * min(one.radius_px, other.radius_px)


def _has_room(angle_deg: float, taken_deg: np.ndarray, row: Row) -> bool:
    """Whether a ball fits between its two neighbours. Something in a narrower gap is a cage or a partition."""
    ahead = (taken_deg - angle_deg) % 360
    return bool(ahead.min() + 360 - ahead.max() > 2 * OVERLAPPING * row.touching_deg)
