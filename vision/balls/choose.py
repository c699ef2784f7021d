"""Choose the balls together: as many as the rig has, none overlapping, and like each other under this lamp."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.camera import View
from calib.rig import Rig, Row
from vision.balls.find import APART_RADII, SPARE_CANDIDATES, Candidate, could_hide_ball, find_balls, race_strip
from vision.balls.likeness import Unwrapped, patches_in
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
# In the unwrapped race, a patch that correlates with a sure ball's by more than this speaks for a ball.
EVEN_MATCH, MATCH_LOG_ODDS, MOST_MATCH_LOG_ODDS = 0.68, 16.0, 4.0
# A ball that only its match shows is placed this well, in radii: at best, and more for each unit of correlation less.
MATCHED_SIGMA_RADII, MISMATCH_SIGMA_RADII = 0.04, 0.3
# Within the first, a match and the networks agree. Balls with a match further off were about the second from the truth.
AGREEING_RADII, MOST_DOUBT_RADII = 0.1, 0.2
USUAL_TIMES = 2.0

Patch = tuple[int, np.ndarray]  # a ball's row, and its patch of the unwrapped race


@dataclass(frozen=True, eq=False)
class Race:
    """All that could be a ball in one picture, and how each looks."""

    candidates: tuple[Placed, ...]
    angles_deg: tuple[float, ...]
    looks: np.ndarray  # each candidate's patch of the picture, as a unit vector
    taught_looks: np.ndarray | None = None  # of the balls that a user pointed at
    taught: tuple[Placed, ...] = ()  # those balls
    unwrapped: tuple[Unwrapped, ...] = ()  # each row's race. A video's later fields go without, for speed
    partly_hidden: bool = False
    overlooked: tuple[Placed, ...] = ()  # by the finder, though they match a sure ball and the placer sees them

    def sure(self, rig: Rig) -> list[int]:
        """The indices of the candidates that are surely balls, at most as many as the rig has."""
        ranked = sorted(range(len(self.candidates)), key=lambda place: -self.candidates[place].log_odds)
        return [place for place in ranked[: len(rig.ball_rows)] if self.candidates[place].log_odds > SURE_LOG_ODDS]

    def sure_looks(self, rig: Rig) -> np.ndarray:
        return self.looks[self.sure(rig)] if self.taught_looks is None else self.taught_looks

    def teachers(self, rig: Rig) -> Sequence[Placed]:
        return self.taught or [self.candidates[place] for place in self.sure(rig)]

    def sure_patches(self, rig: Rig) -> list[Patch]:
        teachers = self.teachers(rig) if self.unwrapped else ()
        return [(ball.row, self.unwrapped[ball.row].patch_at(ball.px)) for ball in teachers]


@dataclass(frozen=True, eq=False)
class Choice:
    balls: tuple[Placed, ...]  # row by row; fewer than the rig has when some were not found
    spare: tuple[Placed, ...]  # others that could as well be balls

    def settles(self, rig: Rig) -> bool:
        return len(self.balls) == len(rig.ball_rows) and not self.spare


def search_race(sampler: Sampler, view: View, rig: Rig) -> Race:
    strips = [race_strip(view, row, RACE_ROWS) for row in rig.rows]
    race = race_of(sampler, view, rig, candidates_in(sampler, rig, strips, thorough=True), thorough=True)
    unwrapped = (Unwrapped.of(sampler, view, row.radius_mm, strip) for row, strip in zip(rig.rows, strips, strict=True))
    hidden = any(could_hide_ball(sampler, strip) for strip in strips)
    race = replace(race, partly_hidden=hidden, unwrapped=tuple(unwrapped))
    return replace(race, overlooked=_overlooked(sampler, view, rig, race))


def _overlooked(sampler: Sampler, view: View, rig: Rig, race: Race) -> tuple[Placed, ...]:
    """A guard's edge, glare or the gap between two balls can match too, so the placer has the last word."""
    sure = [race.candidates[place] for place in race.sure(rig)]
    if not (lacking := len(rig.ball_rows) - len(sure)):
        return ()
    free = [one for one in _matches(race, rig, ()) if not any(_same_ball(one, ball) for ball in sure)][: lacking + 1]
    placed = place_near(
        sampler, view, rig, [one.row for one in free], np.array([one.px for one in free]).reshape(-1, 2)
    )
    return tuple(ball for ball in placed if ball.log_odds > 0)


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


def choose_balls(race: Race, rig: Rig, known_looks: np.ndarray | None = None, known: Sequence[Patch] = ()) -> Choice:
    """The likeliest balls of each row. The `known` looks and patches are of sure balls in the set's other pictures."""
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
    # A match confirms the likeliest candidates. It promotes no other over them, since a cage's pockets match too.
    matches = _matches(race, rig, known)
    for number, row in enumerate(rig.rows):
        in_order = sorted((ball for ball in ranked if ball.row == number), key=lambda ball: -ball.log_odds)
        for ball in without_repeats(in_order, _same_ball)[: row.balls]:
            at = ranked.index(ball)
            if match := next((one for one in matches if one.row == number and _is_at(one, ball)), None):
                ranked[at] = _confirmed(ball, match, float(gains[at]))
    angles = dict(zip(ranked, race.angles_deg, strict=True))
    unranked = {ball: found.log_odds for ball, found in zip(ranked, race.candidates, strict=True)}
    distinct = without_repeats(sorted(ranked, key=lambda ball: -ball.log_odds), _same_ball)
    balls, left, spare = list[Placed](), list[Placed](), list[Placed]()
    for number, row in enumerate(rig.rows):
        own = [ball for ball in distinct if ball.row == number]
        chosen = [ball for ball in own[: row.balls] if ball.log_odds > LEAST_LOG_ODDS]
        in_row = [one for one in matches if one.row == number]
        balls += _held_to(in_row, chosen, race.unwrapped[number]) if in_row else chosen
        if len(chosen) < row.balls:
            balls += _filling(in_row, chosen, race.overlooked, row.balls - len(chosen))
        else:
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


def _matches(race: Race, rig: Rig, known: Sequence[Patch]) -> list[Placed]:
    """Wherever the race looks somewhat like a sure ball: one of this picture, of the set, or of the rig's set-up."""
    found = []
    for number, (row, unwrapped) in enumerate(zip(rig.rows, race.unwrapped, strict=False)):
        own_px = [ball.px for ball in race.teachers(rig) if ball.row == number]
        patches = [patch for at, patch in known if at == number] + patches_in(row.ball_patches)
        radius_px = row.ball_radius_mm * unwrapped.view.px_per_mm
        peaks = [
            Placed(number, px, radius_px, MATCHED_SIGMA_RADII + MISMATCH_SIGMA_RADII * (1 - match), match, -math.inf, 1)
            for px, match in unwrapped.peaks(unwrapped.likeness(own_px, patches))
        ]
        peaks = without_repeats(sorted(peaks, key=lambda peak: -peak.log_odds), _same_ball)
        # A match proves only as much as it beats the best of all that cannot be a ball, since the rig has no more.
        others = [peak for peak in peaks if all(math.dist(peak.px, px) > radius_px for px in own_px)]
        even = max([EVEN_MATCH, *(peak.log_odds for peak in others[row.balls - len(own_px) :][:1])])
        found += [
            replace(one, log_odds=min(MATCH_LOG_ODDS * (one.log_odds - even), MOST_MATCH_LOG_ODDS)) for one in peaks
        ]
    return sorted(found, key=lambda ball: -ball.log_odds)


def _confirmed(ball: Placed, match: Placed, gained: float) -> Placed:
    """`gained` is what its look has added already. A ball that needs its match to count has the match's sigma too."""
    if match.log_odds <= max(gained, 0):
        return ball
    sigma_radii = math.hypot(ball.sigma_radii, match.sigma_radii * (ball.log_odds <= LEAST_LOG_ODDS))
    return replace(ball, log_odds=ball.log_odds + match.log_odds - gained, sigma_radii=sigma_radii)


def _held_to(matches: Sequence[Placed], chosen: Sequence[Placed], unwrapped: Unwrapped) -> Iterator[Placed]:
    """Where the other balls lie on their matches, one that does not is a shadow or a stain beside the true ball."""
    nearest = [min(matches, key=lambda one: math.dist(one.px, ball.px)) for ball in chosen]
    columns = [
        (unwrapped.column_of(one.px), unwrapped.column_of(ball.px)) for one, ball in zip(nearest, chosen, strict=True)
    ]
    offs_radii = [float(unwrapped.apart_radii(np.array(one), own)) for one, own in columns]
    for at, (ball, match, off_radii) in enumerate(zip(chosen, nearest, offs_radii, strict=True)):
        # A glint lies towards the lamp, which moves every match by an amount that the other balls show.
        beyond = (
            off_radii - AGREEING_RADII - USUAL_TIMES * max(offs_radii[:at] + offs_radii[at + 1 :], default=math.inf)
        )
        is_far = beyond > RACE_SIGMA_RADII
        # Far off, it takes a match as good as any ball's to speak against the networks.
        least_log_odds = LEAST_LOG_ODDS if is_far else 0
        is_rival = beyond > 0 and match.log_odds >= least_log_odds and _same_ball(match, ball)
        is_sure = ball.log_odds > SURE_LOG_ODDS  # its own shadow may draw the match aside
        if not is_rival or (is_sure and not is_far):
            yield ball
        elif is_far and not is_sure:
            yield match
        else:
            yield replace(ball, sigma_radii=math.hypot(ball.sigma_radii, min(beyond, MOST_DOUBT_RADII)))


def _filling(
    matches: Sequence[Placed], chosen: Sequence[Placed], overlooked: Sequence[Placed], lacking: int
) -> list[Placed]:
    """The `overlooked` balls, if just that many free places match, and no other comes near them."""
    free = [one for one in matches if not any(_same_ball(one, ball) for ball in chosen)]
    rival = max((one.log_odds for one in free[lacking:]), default=-math.inf)
    is_plain = len(free) >= lacking and free[lacking - 1].log_odds > max(LEAST_LOG_ODDS, rival + LEAST_LEAD)
    is_seen = all(any(_is_at(match, ball) for ball in overlooked) for match in free[:lacking])
    return free[:lacking] if is_plain and is_seen else []


def _is_at(match: Placed, ball: Placed) -> bool:
    return math.dist(match.px, ball.px) < RACE_SIGMA_RADII * ball.radius_px


def _same_ball(one: Placed, other: Placed) -> bool:
    return math.dist(one.px, other.px) < APART_RADII * min(one.radius_px, other.radius_px)


def _has_room(angle_deg: float, taken_deg: np.ndarray, row: Row) -> bool:
    """Whether a ball fits between its two neighbours. Something in a narrower gap is a cage or a partition."""
    ahead = (taken_deg - angle_deg) % 360
    return bool(ahead.min() + 360 - ahead.max() > 2 * OVERLAPPING * row.touching_deg)
