"""Choose among the guesses at the rotor by the balls that each would show, and give the views worth fitting.

A guess that is only roughly right still finds the balls. Where they are then tells the scale and the way of the tilt.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.camera import View
from calib.lens import Lens
from vision.balls.find import FAINT_LOG_ODDS, Candidate, find_balls, race_strip
from vision.layout import Layout
from vision.rotor.bundle import Optics
from vision.rotor.guesses import Guess, family_of, views_of
from vision.rotor.pose import RING_OF_BALLS, Start, same_pose
from vision.rotor.rings import ring_through
from vision.sightings import BallSighting, BallSightings
from vision.unwrap import Sampler

MOST_TRIALS = 12
TRIAL_ROWS, TRIAL_RADII = 40, 2.4  # how much is searched either side of a guess's race, in samples and in ball radii
PARALLAX_RADII = 1.2  # between the balls on the two sides of a tilted race
SURE_LOG_ODDS = 5.0  # a ball's log-odds are capped here in scoring a guess
CLOSE_EVIDENCE = 1.5  # a trial this near the best may still be the right one
MOST_STARTS = 3
START_MARGIN = 5.0  # of misfit
ROUGH_BALL_RADII = 0.12
OTHER_TILT = 0.06  # radians
FAR_AWAY = 50  # focal lengths: from there a ring's two tilts look the same


@dataclass(frozen=True, eq=False)
class Trial:
    """The balls that one guess shows, roughly placed."""

    guess: Guess
    balls: BallSightings
    evidence: float


def try_guesses(sampler: Sampler, guesses: Sequence[Guess], layout: Layout, lens: Lens) -> Iterator[Trial]:
    """The trials worth fitting. A convincing one comes at once, to save the rest; then all good ones, best first."""
    trials: list[Trial] = []
    far = Lens(lens.width, lens.height, FAR_AWAY * lens.fy_px, FAR_AWAY * lens.fy_px, lens.cx_px, lens.cy_px)
    hasty = True
    for guess in guesses:
        if len(trials) == MOST_TRIALS or any(_alike(guess, trial.guess, layout) for trial in trials):
            continue
        view = views_of(guess.ring, guess.radius_mm, 0.0, far)[0]
        found = [find_balls(sampler, race_strip(view, row, TRIAL_ROWS), row, TRIAL_RADII) for row in layout.rig.rows]
        scales = [one.radius_mm / layout.rig.rows[0].radius_mm for one in found[0][:4]] or [1.0]
        tries = (_trial(guess, guesses, view, found, scale, layout) for scale in scales)
        trial, log_odds = max(tries, key=lambda pair: pair[0].evidence)
        trials.append(trial)
        if hasty and log_odds > 0.8 * SURE_LOG_ODDS and trial.evidence - log_odds > 0.8 * guesses[0].support:
            hasty = False
            yield trial
    trials.sort(key=lambda trial: -trial.evidence)
    yield from (trial for trial in trials if trial.evidence >= trials[0].evidence - CLOSE_EVIDENCE)


def _alike(guess: Guess, other: Guess, layout: Layout) -> bool:
    """Whether a search at one would find the other's balls."""
    row = min(layout.rig.rows, key=lambda row: row.touching_deg)
    apart_mm = math.dist(guess.ring.centre, other.ring.centre) / guess.px_per_mm
    scaled_mm = abs(other.px_per_mm / guess.px_per_mm - 1) * row.radius_mm
    return apart_mm + scaled_mm < min(row.ball_radius_mm, 0.15 * row.radius_mm)


def _trial(
    guess: Guess, guesses: Sequence[Guess], view: View, found: list[list[Candidate]], scale: float, layout: Layout
) -> tuple[Trial, float]:
    """The trial if the rotor is `scale` times as large as guessed, and the mean log-odds of its balls."""
    balls, log_odds, scales = [], 0.0, []
    for number, (row, candidates) in enumerate(zip(layout.rig.rows, found, strict=True)):
        reach_mm = min(PARALLAX_RADII * row.ball_radius_mm, 0.3 * row.radius_mm)
        on_race = [one for one in candidates if abs(one.radius_mm / scale - row.radius_mm) < reach_mm]
        chosen = on_race[: row.balls]
        log_odds += sum(min(one.log_odds, SURE_LOG_ODDS) for one in chosen) + FAINT_LOG_ODDS / 2 * (
            row.balls - len(chosen)
        )
        log_odds -= sum(min(max(one.log_odds + 1, 0), SURE_LOG_ODDS) for one in on_race[row.balls :]) / 4
        sigma_px = ROUGH_BALL_RADII * row.ball_radius_mm * view.px_per_mm * scale
        balls += [BallSighting(number, one.px, sigma_px) for one in chosen if one.log_odds > FAINT_LOG_ODDS / 3]
        scales += [one.radius_mm / row.radius_mm for one in chosen]
    log_odds /= len(layout.rig.ball_rows)
    px_per_mm = guess.px_per_mm * float(np.mean(scales or [1.0]))
    slack = math.radians(layout.rig.rows[0].touching_deg) / 4
    support = max(
        other.support * math.exp(-0.5 * ((other.px_per_mm / px_per_mm - 1) / slack) ** 2)
        for other in guesses
        if other.ring in guess.family
    )
    return Trial(guess, BallSightings(tuple(balls)), log_odds + support), log_odds


def starts_for(trial: Trial, guesses: Sequence[Guess], layout: Layout, optics: Optics) -> list[Start]:
    """For each pixel shape, the few distinct views in which the balls lie nearest to where the rig puts them."""
    lenses = [replace(optics.lens, fx_px=optics.lens.fx_px * stretch) for stretch, _ in optics.stretches]
    return [start for lens in lenses for start in _starts(trial, guesses, layout, lens)]


def _starts(trial: Trial, guesses: Sequence[Guess], layout: Layout, lens: Lens) -> list[Start]:
    balls, face_mm = trial.balls.each, layout.face_height_mm
    if not balls:
        return [
            Start(view, trial.guess.family) for view in views_of(trial.guess.ring, trial.guess.radius_mm, face_mm, lens)
        ]
    rows = [layout.rig.rows[ball.row] for ball in balls]
    pixels, radii = np.array([ball.px for ball in balls]), np.array([row.radius_mm for row in rows])
    slack = np.array([0.3 + ROUGH_BALL_RADII * row.ball_radius_mm for row in rows])
    ranked = []
    for guess in guesses:
        if guess is not trial.guess and not 0.75 < np.mean(guess.ring.reach(pixels) * guess.radius_mm / radii) < 1.3:
            continue
        for side, view in enumerate(views_of(guess.ring, guess.radius_mm, face_mm, lens)):
            seen = view.rotor_from_image(pixels)[0]
            scale = float(np.average(radii / seen, weights=slack**-2))
            misses = np.log1p(((seen * scale - radii) / slack) ** 2).sum() * min(4 / len(radii), 1)
            ranked.append((misses + 2 * math.log1p(((scale - 1) / 0.015) ** 2) - 2 * guess.support, guess, side, scale))
    ranked.sort(key=lambda each: each[0])
    starts: list[Start] = []
    for misfit, guess, side, scale in ranked:
        if len(starts) >= MOST_STARTS or misfit > ranked[0][0] + START_MARGIN:
            break
        views = views_of(guess.ring, guess.radius_mm * scale, face_mm, lens)
        # The best guess is always tried tilted both ways: the rings will tell which is right.
        for view in [views[side]] if starts else [views[side], views[1 - side]]:
            if not any(same_pose(view, start.view, layout) for start in starts):
                starts.append(Start(view, guess.family))
    # A shadow bends the race's edge, so take the tilt from the widest whole ring too.
    first, widest = starts[0], max(starts[0].rings, key=lambda ring: ring.radius_px * ring.cover**2)
    middle = first.view.origin_mm + face_mm * first.view.rotation[:, 2]
    for tilted in views_of(widest, 1.0, 0.0, lens):
        view = View(lens, tilted.rotation, middle - face_mm * tilted.rotation[:, 2])
        if all(math.dist(view.rotation[:, 2], start.view.rotation[:, 2]) > OTHER_TILT for start in starts):
            starts.append(Start(view, first.rings))
    outer = pixels[[ball.row == 0 for ball in balls]]
    spread = (
        len(outer) >= RING_OF_BALLS
        and np.linalg.norm(outer.mean(axis=0) - trial.guess.ring.centre) < 0.4 * trial.guess.ring.radius_px
    )
    if spread and (race := ring_through(outer)):
        family = family_of(race, list(starts[0].rings)) or starts[0].rings
        starts += [Start(view, family) for view in views_of(race, layout.rig.rows[0].radius_mm, 0.0, lens)]
    return starts
