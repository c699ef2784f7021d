"""Take from one picture all that is needed of it: the pose, what could be a ball, and the face."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from basics.messages import Message
from calib.camera import View
from calib.lens import Lens
from calib.rig import Rig
from vision.balls.choose import Choice, Race, choose_balls, looks_of, search_race
from vision.balls.place import Placed, place_near, sightings_of, sizes_of
from vision.face.portrait import Face
from vision.flashes.bands import PLAIN_TEAR, is_banded, reach_px, rows_across, seams_across, sharpest_row
from vision.layout import Layout
from vision.measurement import Guide, Sizes
from vision.media.picture import Picture, Seams
from vision.media.shapes import AS_STATED, Stretches, stretches_of_still
from vision.reasons import Reason
from vision.rotor.bundle import STATED_FOCAL_SIGMA, UNKNOWN_FOCAL_SIGMA, Optics
from vision.rotor.guesses import (
    LEAST_SUPPORT,
    Guess,
    as_many,
    assumed_lens,
    find_rotor,
    pointed_guesses,
    rim_in,
    seen_coarsely,
)
from vision.rotor.pose import Pose, Start, refitted, rough_fits
from vision.rotor.rim import rim_mm_in
from vision.rotor.search import ROUGH_BALL_RADII, Trial, starts_for, try_guesses
from vision.rotor.shared import Fits
from vision.sightings import BallSighting, BallSightings
from vision.unwrap import Sampler

MOST_TRIALS = 2
CLICK_SIGMA_RADII, CLICK_SIGMA_PX = 0.05, 0.7
SNAP_RADII, SNAP_PX = (0.35, 0.8), 5.0  # a click snaps from that many pixels off, within these bounds in ball radii
OFF_MARK = 0.17  # of the race's radius: a user may have pointed at the end of a line, but no further off

_Found = tuple[list[Start], Race, Choice]


@dataclass(frozen=True, eq=False)
class Survey:
    """What is kept of a picture in which the rotor was found. It is small, so a whole set's can stay in memory."""

    fits: Fits
    race: Race
    face: Face
    clicked: tuple[Placed, ...]  # the balls that a user placed
    banded: bool
    seams: Seams | None
    tears: tuple[np.ndarray, ...]  # in a photo, lines along which two flashes may meet
    grey: bool
    sizes: Sizes

    @property
    def guided(self) -> bool:
        return self.face.guided

    @property
    def pose(self) -> Pose:
        return self.fits.poses[0]


def optics_for(picture: Picture, lens: Lens | None, stretches: Stretches | None = None) -> Optics:
    """What is known of the lens. The pixels' shape is open only with no lens file and no stated focal length."""
    if lens or picture.focal_px:
        # The stated length may have had the zoom in it already.
        sigma = STATED_FOCAL_SIGMA if lens else math.hypot(STATED_FOCAL_SIGMA, math.log(picture.zoom) / 2)
        return Optics(lens or assumed_lens(picture), lens is not None, sigma, AS_STATED)
    stretches = stretches or stretches_of_still(picture.width, picture.height)
    return Optics(assumed_lens(picture), False, UNKNOWN_FOCAL_SIGMA, stretches)


def survey_picture(
    picture: Picture,
    layout: Layout,
    optics: Optics,
    guide: Guide | None = None,
    near_rim: Sequence[tuple[float, float]] = (),
) -> Survey | Message:
    """The picture's survey, or why there is none. `near_rim` is where another picture of the set has the rim."""
    guide, sampler = guide or Guide(), Sampler(picture)
    found = locate(sampler, layout, optics, guide, near_rim)
    return found if isinstance(found, Message) else survey_of(sampler, layout, *found, guide)


def locate(
    sampler: Sampler, layout: Layout, optics: Optics, guide: Guide, near_rim: Sequence[tuple[float, float]] = ()
) -> tuple[Fits, Race, tuple[Placed, ...]] | Message:
    """The poses, the race and the placed balls."""
    if reason := _misplaced(guide, layout.rig):
        return reason
    rim, picture = guide.rim or near_rim, sampler.picture
    guesses = pointed_guesses(picture, layout, rim) if rim else find_rotor(picture, layout)
    try:
        if (found := _find(sampler, guesses, layout, optics, guide)) is None:
            return Reason.NO_ROTOR()
        starts, race, choice = _closer(sampler, found, layout, optics, guide)
        clicked = _clicked(sampler, starts[0].view, layout, guide, choice)
        if clicked:
            # A ball that was pointed at shows the set what its balls look like.
            looks = looks_of(sampler, [ball for ball in clicked if ball.log_odds > 0])
            race = replace(race, taught_looks=looks, taught=clicked)
        balls = choice.balls if not clicked or choice.settles(layout.rig) else clicked
        fits = Fits(optics, refitted(starts, layout, optics, sightings_of(balls)))
    except np.linalg.LinAlgError:
        return Reason.NO_ROTOR()
    for mark in guide.marks:
        place = layout.mark_places[mark.index]
        radius_mm = fits.poses[0].view.rotor_from_image((mark.x_px, mark.y_px), place.height_mm)[0]
        if abs(radius_mm - place.radius_mm) > place.reach_mm + OFF_MARK * layout.lip_radius_mm:
            return Reason.PLACED_MARK()
    return fits, race, clicked


def _misplaced(guide: Guide, rig: Rig) -> Message | None:
    if guide.balls and tuple(sorted(row for row, _, _ in guide.balls)) != rig.ball_rows:
        return Reason.PLACED_COUNT(placed=len(guide.balls), balls=" + ".join(str(row.balls) for row in rig.rows))
    return Reason.PLACED_MARK() if any(not 0 <= mark.index < len(rig.marks) for mark in guide.marks) else None


def survey_of(
    sampler: Sampler, layout: Layout, fits: Fits, race: Race, clicked: tuple[Placed, ...], guide: Guide
) -> Survey:
    picture, pose = sampler.picture, fits.poses[0]
    points_px = reach_px(pose.view, layout) + sampler.shift_px
    seams = seams_across(picture, points_px)
    plainness, tear = sharpest_row(picture, points_px, seams)
    banded = is_banded(seams, points_px) or plainness > PLAIN_TEAR
    tears = (tear, *rows_across(picture, points_px)) if picture.time_s is None else ()
    face = Face.of(sampler, layout, pose, guide)
    balls = [ball for ball in clicked or choose_balls(race, layout.rig).balls if ball.log_odds > 0]
    sizes = Sizes(sizes_of(sampler, pose.view, layout.rig, balls), rim_mm_in(sampler, layout, pose))
    return Survey(fits, race, face, clicked, banded, seams, tears, picture.chroma is None, sizes)


def _closer(sampler: Sampler, found: _Found, layout: Layout, optics: Optics, guide: Guide) -> _Found:
    """Search a small rotor again at a finer scale, if the first close search went to other rings in the picture."""
    (start, *_), _, choice = found
    picture, view = sampler.picture, start.view
    if not choice.balls or not seen_coarsely(picture, start.rings, view.px_per_mm * layout.outer_radius_mm):
        return found
    closer = _find(sampler, pointed_guesses(picture, layout, rim_in(view, layout)), layout, optics, guide)
    # Soft or noisy edges may be lost from close up.
    return closer if closer and as_many(closer[0][0].rings, start.rings) else found


def _find(sampler: Sampler, guesses: list[Guess], layout: Layout, optics: Optics, guide: Guide) -> _Found | None:
    """Fit the best trials in turn until one shows the rig's balls. If none does, the best one is returned."""
    rig, tried = layout.rig, list[tuple[Trial, list[Start], Race, Choice]]()
    needs_balls = not guide.balls and not (guesses and guesses[0].support >= LEAST_SUPPORT)  # to count as a rotor
    for trial in try_guesses(sampler, guesses, layout, optics.lens):
        if any(_same_balls(trial.balls, other.balls) for other, *_ in tried):
            continue
        if needs_balls and not trial.balls.each:
            break
        if guide.balls and not _same_balls(clicks := _as_sightings(guide, trial, layout), trial.balls):
            trial = replace(trial, balls=clicks)
        starts = rough_fits(starts_for(trial, guesses, layout, optics), layout, optics, trial.balls)
        view = starts[0].view
        race = search_race(sampler, view, rig)
        tried.append((trial, starts, race, choose_balls(race, rig)))
        if tried[-1][3].settles(rig):
            return tried[-1][1:]
        if len(tried) == MOST_TRIALS:
            break
    best = max(tried, key=lambda one: one[0].evidence, default=None)
    if best is None or (needs_balls and not best[3].balls):
        return None
    return best[1:]


def _as_sightings(guide: Guide, trial: Trial, layout: Layout) -> BallSightings:
    sigma_px = 2 * ROUGH_BALL_RADII * layout.rig.rows[0].ball_radius_mm * trial.guess.px_per_mm
    return BallSightings(tuple(BallSighting(row, np.array([x, y]), sigma_px) for row, x, y in guide.balls))


def _same_balls(one: BallSightings, other: BallSightings) -> bool:
    """Whether at least half of the first are among the second.

    Such a trial is not fitted again: another pose for the same balls might lose the one that made the count wrong.
    """
    shared = sum(any(math.dist(a.px, b.px) < b.sigma_px / ROUGH_BALL_RADII for b in other.each) for a in one.each)
    return 2 * shared >= len(one.each)


def _clicked(sampler: Sampler, view: View, layout: Layout, guide: Guide, choice: Choice) -> tuple[Placed, ...]:
    """Each placed ball, snapped to a ball that shows close by, or else left where it was put."""
    points = sorted(guide.balls, key=lambda ball: ball[0])
    pixels = np.array([point[1:] for point in points], float)
    balls = []
    for px, near in zip(
        pixels, place_near(sampler, view, layout.rig, [point[0] for point in points], pixels), strict=True
    ):
        snap_px = float(np.clip(SNAP_PX, *np.multiply(SNAP_RADII, near.radius_px)))
        sigma = max(CLICK_SIGMA_RADII, CLICK_SIGMA_PX / near.radius_px)
        # A ball that barely shows is better placed by eye.
        shown = [
            one for one in (*choice.balls, near) if one.row == near.row and one.log_odds > 0 and one.sigma_radii < sigma
        ]
        unmoved = Placed(near.row, px, near.radius_px, sigma, 0.0, -math.inf, 1.0)
        balls.append(next((ball for ball in shown if math.dist(ball.px, px) < snap_px), unmoved))
    return tuple(balls)
