"""Place each ball's centre to a fraction of a pixel.

A glint is sharp, but lies towards the lamp. An outline is true, but faint, part hidden and fringed by shadow.
One lamp gives all balls the same offset, so each is placed by its glint, and all outlines together give the offset.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from calib.camera import View, facing, image_from_camera, rotor_points
from calib.rig import Rig
from vision.balls import Candidate, best_of
from vision.glints import LEAST_GLINT, doubled, locate_glint
from vision.sightings import BallSighting, BallSightings
from vision.unwrap import Sampler

# Lengths here are in ball radii.
RAYS, RAY_STEP, RAY_START, RAY_SAMPLES = 48, 1 / 32, 0.3, 46
GLINT_SKIRT = 11  # samples of a ray in which falling brightness is the glint's own edge
FARTHEST_OFFSET = 0.55  # a lamp 67° off the camera
USUAL_OFFSET = 0.12  # what is assumed when no outline shows
SHADOW_REACH = 2.0  # the lamp is twice as far off as the glint shows, and the floor a radius down
MERGED_SHADOW = 0.2  # a wider shadow leaves the ball's own edge apart from it
OWN_OUTLINE = 0.55  # the share of its outline that lets a ball overrule its glint
WHOLE_OUTLINE = 0.8
DISAGREE = 0.13
VOTE_NOISE = 0.012  # offsets whose votes differ by less are about as likely
NEAR_LAMP = 0.15  # votes lost for each radius of offset: most lamps are near the camera
NEIGHBOURS_ALIKE = 2.5  # rays that err together
_TURNS = np.arange(RAYS) * math.tau / RAYS
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])


@dataclass(frozen=True, eq=False)
class _Outline:
    offset: np.ndarray  # from the rays' origin to the centre
    covariance: np.ndarray
    seen: float  # share of the rays
    size: float = 1.0


def ball_axes_px(view: View, rig: Rig, row: int, angle_deg: float) -> np.ndarray:
    """The 2x2 map from a unit circle to a ball's outline, which a wide lens stretches near the picture's edge."""
    centre = view.rotation @ rotor_points(rig.rows[row].radius_mm, angle_deg) + view.origin_mm
    down, across, _ = facing(-centre / np.linalg.norm(centre)).T * rig.rows[row].ball_radius_mm
    ends = image_from_camera(view.lens, centre + np.array([across, down, -across, -down]))
    return (ends[:2] - ends[2:]).T / 2


def mean_radius(axes: np.ndarray) -> float:
    return math.sqrt(abs(np.linalg.det(axes)))


def locate_balls(sampler: Sampler, view: View, rig: Rig, candidates: Sequence[Sequence[Candidate]]) -> BallSightings:
    """The centres of the best candidates of each row."""
    found = best_of(candidates, rig)
    axes = [ball_axes_px(view, rig, row, candidate.angle_deg) for row, candidate in found]
    radii = [mean_radius(each) for each in axes]
    glints = [
        locate_glint(sampler, candidate.glint_px, radius) if candidate.glint >= LEAST_GLINT else None
        for (_, candidate), radius in zip(found, radii, strict=True)
    ]
    origins = [
        glint.px if glint else view.image_from_rotor(candidate.radius_mm, candidate.angle_deg) + sampler.shift_px
        for glint, (_, candidate) in zip(glints, found, strict=True)
    ]
    slopes = np.array([_ray_slopes(sampler, origin, each) for origin, each in zip(origins, axes, strict=True)])
    smears = np.array([glint.smear if glint else np.zeros(2) for glint in glints])
    votes, pixel = _offset_votes(slopes), 1 / (float(np.mean(radii)) * sampler.picture.luma.density)
    lit = np.array([glint is not None for glint in glints])
    shared = _Outline(np.zeros(2), USUAL_OFFSET**2 * np.eye(2), 0.0)
    if lit.any():
        shared = _fit_outline(slopes[lit], smears[lit], _best_offset(votes[lit]), pixel, from_glint=True)

    sightings, outlines, covariance = [], [shared], shared.covariance
    for index, ((row, _), origin, radius) in enumerate(zip(found, origins, radii, strict=True)):
        one, start = slice(index, index + 1), _best_offset(votes[index : index + 1])
        if not lit[index] or math.dist(start, shared.offset) > DISAGREE:
            own = _fit_outline(slopes[one], smears[one], start, pixel, from_glint=bool(lit[index]))
            if lit[index] and own.seen > max(WHOLE_OUTLINE, shared.seen):
                # One clear outline against the rest: either may be right.
                covariance = covariance + np.outer(own.offset - shared.offset, own.offset - shared.offset) / lit.sum()
            # With several lamps, this ball's glint may be of another lamp than the rest.
            if not lit[index] or (
                own.seen > max(OWN_OUTLINE, _seen_about(slopes[one], shared.offset) + 0.2)
                and math.dist(own.offset, shared.offset) > DISAGREE
            ):
                outlines.append(own)
                sigma = math.sqrt(np.trace(own.covariance + _doubt(votes[one], own.offset)) / 2 + 0.02**2)
                sightings.append(BallSighting(row, origin + axes[index] @ own.offset, sigma * radius))
                continue
        sigma = math.hypot(0.0025, 0.04 * pixel, 0.04 * math.hypot(*shared.offset), 0.05 * math.hypot(*smears[index]))
        sightings.append(BallSighting(row, origin + axes[index] @ shared.offset, sigma * radius, radius))
    if lit.any():
        smear = float(np.hypot(*smears[lit].T).mean())
        covariance = covariance + _doubt(votes[lit], shared.offset, smear) + (0.06 * smear) ** 2 * np.eye(2)
    sizes = [outline.size for outline in outlines if outline.seen > OWN_OUTLINE]
    size = float(np.median(sizes)) if sizes else None
    return BallSightings(tuple(sightings), covariance, shared.offset, size, doubled(view, glints))


def _ray_slopes(sampler: Sampler, origin_px: np.ndarray, axes_px: np.ndarray) -> np.ndarray:
    """The rise in brightness outwards along each ray, from −1 to 1: any clear edge across the ray counts alike."""
    reach = RAY_START + RAY_STEP * np.arange(RAY_SAMPLES)
    turns = np.arange(-3, 3 * RAYS + 3) * math.tau / (3 * RAYS)
    fan = np.dstack([np.outer(np.cos(turns), reach), np.outer(np.sin(turns), reach)]) @ axes_px.T + (
        origin_px - sampler.shift_px
    )
    patch = cv2.GaussianBlur(
        sampler.luma(fan.astype(np.float32), RAY_STEP * mean_radius(axes_px)), (5, 5), 0.8, sigmaY=1.1
    )
    outward = cv2.Sobel(patch, -1, 1, 0)[3:-3:3]
    sideways = cv2.Sobel(patch, -1, 0, 1)[3:-3:3] * (RAY_STEP * 3 * RAYS / math.tau / reach)
    noise = max(3.0 * float(np.median(np.abs(outward))), 4.0)
    outward[:, :GLINT_SKIRT] = np.maximum(outward[:, :GLINT_SKIRT], 0)
    return outward / np.sqrt(outward**2 + 3 * sideways**2 + noise**2)


def _limb(offsets: np.ndarray) -> np.ndarray:
    """The distance along each ray to the outline of a ball whose centre is at each offset."""
    along = offsets @ _DIRECTIONS.T
    return along + np.sqrt(np.maximum(1 - (offsets * offsets).sum(axis=-1, keepdims=True) + along**2, 0.01))


@cache
def _offset_table() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The offsets that are tried, and for each the sample on every ray where the outline and the shadow would end."""
    steps = np.arange(-16, 17) * FARTHEST_OFFSET / 16
    offsets = np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2)
    offsets = offsets[np.hypot(*offsets.T) <= FARTHEST_OFFSET]
    limb = _limb(offsets)
    shadow = limb + SHADOW_REACH * np.maximum(offsets @ _DIRECTIONS.T, 0)
    samples = np.minimum(np.rint((np.array([limb, shadow]) - RAY_START) / RAY_STEP), RAY_SAMPLES - 1).astype(int)
    return offsets, samples[0] + RAY_SAMPLES * np.arange(RAYS), samples[1] + RAY_SAMPLES * np.arange(RAYS)


def _offset_votes(slopes: np.ndarray) -> np.ndarray:
    """For each ball and offset, the edge found along the outline, or along the shadow that must go with it."""
    offsets, limb, shadow = _offset_table()
    behind = np.clip(offsets @ _DIRECTIONS.T / 0.05, 0, 1).astype(np.float32)
    votes = []
    for ball in slopes.astype(np.float32):
        edge, rise = (ball * ball).ravel(), cv2.dilate(ball * np.abs(ball), np.ones((1, 3), np.uint8)).clip(0).ravel()
        own, cast = edge[limb], rise[shadow]
        # Away from the lamp, either edge may be lost: one in the shadow, the other under the wall's.
        either = 0.7 * np.maximum(own, cast) + 0.3 * np.minimum(own, cast)
        votes.append((own + behind * (either - own)).mean(axis=1))
    return np.array(votes) - NEAR_LAMP * np.hypot(*offsets.T)


def _best_offset(votes: np.ndarray) -> np.ndarray:
    return _offset_table()[0][votes.mean(axis=0).argmax()]


def _doubt(votes: np.ndarray, chosen: np.ndarray, smear: float = 0.0) -> np.ndarray:
    """The covariance that other offsets with nearly as many votes add. Those on the same peak add none."""
    away, pooled = _offset_table()[0] - chosen, votes.mean(axis=0)
    odds = np.exp((pooled - pooled.max()) / (VOTE_NOISE * (1 + smear)))
    return (away.T * (odds * (np.hypot(*away.T) > FARTHEST_OFFSET / 16))) @ away / odds.sum()


def _seen_about(slopes: np.ndarray, offset: np.ndarray) -> float:
    reach = RAY_START + RAY_STEP * np.arange(RAY_SAMPLES)
    return float((np.abs(slopes * (np.abs(reach - _limb(offset)[:, None]) < 0.05)).max(axis=2) > 0.5).mean())


def _fit_outline(slopes: np.ndarray, smears: np.ndarray, start: np.ndarray, pixel: float, from_glint: bool) -> _Outline:
    """The offset, and a slight change of size, that put the balls' outlines on their edges."""
    middle = np.abs(slopes[..., 1:-1])
    before, after = np.abs(slopes[..., :-2]), np.abs(slopes[..., 2:])
    strength = middle**2 * ((middle >= before) & (middle > after))
    places = RAY_START + RAY_STEP * (
        np.arange(1, RAY_SAMPLES - 1) + (after - before) / np.maximum(2 * (2 * middle - before - after), 1e-6)
    )
    blurred = np.abs(smears @ _DIRECTIONS.T)
    sharp = 0.012 + 0.25 * pixel
    values = np.array([*start, 0.0])
    for window in (0.08, 0.06, 0.045, 0.045, 0.045):
        behind = np.maximum(_DIRECTIONS @ values[:2], 0) * from_glint
        fringed = SHADOW_REACH * behind < MERGED_SHADOW
        shadow = SHADOW_REACH * behind * fringed
        expected = _limb(values[:2]) + values[2] + shadow
        misses = places - expected[:, None]
        width = np.sqrt(window**2 + (0.5 * pixel) ** 2 + (0.4 * blurred) ** 2 + (0.5 * shadow) ** 2)
        # A shadow's edge always goes from dark to light.
        appeal = (
            strength
            * np.exp(-0.5 * (misses / width[..., None]) ** 2)
            * np.where((slopes[..., 1:-1] < 0) & (shadow > 0.02)[:, None], 0.1, 1)
        )
        best = appeal.argmax(axis=2)[..., None]
        miss, weight = np.take_along_axis(misses, best, 2)[..., 0], np.take_along_axis(appeal, best, 2)[..., 0]
        seen = float((weight > 0.2).mean())
        spread = sharp**2 + (0.4 * blurred) ** 2 + (0.5 * shadow) ** 2
        weight = (weight > 0.12) * weight / (spread + miss**2 / 2) / NEIGHBOURS_ALIKE
        design = np.column_stack([_DIRECTIONS * (1 + SHADOW_REACH * (shadow > 0))[:, None], np.ones(RAYS)])
        loose = (USUAL_OFFSET + 0.5 * math.hypot(*values[:2])) if from_glint else 0.2
        prior = np.array([loose, loose, 0.015 + 0.2 * pixel]) ** -2.0
        covariance = np.linalg.inv((design.T * weight.sum(axis=0)) @ design + np.diag(prior))
        values = values + covariance @ (design.T @ (weight * miss).sum(axis=0) - prior * values)
    return _Outline(values[:2], covariance[:2, :2] + (0.15 * sharp) ** 2 * np.eye(2), seen, 1 + float(values[2]))
