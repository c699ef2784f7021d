"""Refine the centres of balls that show a glint and an outline, at the picture's full sharpness.

A glint is sharp, but lies towards the lamp. An outline is true, but faint, part hidden and fringed by shadow.
One lamp gives all balls the same offset, so each is placed by its glint, and all outlines together give the offset.
Where that works it is several times finer than the placer, and where the two disagree, neither is sure.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import cv2
import numpy as np

from vision.balls.glints import locate_glint
from vision.balls.place import Placed
from vision.unwrap import Sampler

# Lengths here are in ball radii.
RAYS, RAY_STEP, RAY_START, RAY_SAMPLES = 48, 1 / 32, 0.3, 46
GLINT_SKIRT = 11  # samples of a ray in which falling brightness is the glint's own edge
FARTHEST_OFFSET = 0.55  # a lamp 67° off the camera
USUAL_OFFSET = 0.12  # what is assumed when no outline shows
SHADOW_REACH = 2.0  # the lamp is twice as far off as the glint shows, and the floor a radius down
MERGED_SHADOW = 0.2  # a wider shadow leaves the ball's own edge apart from it
VOTE_NOISE = 0.012  # offsets whose votes differ by less are about as likely
NEAR_PLACER = 0.4  # votes lost for each radius from where the placer has the centres
NEIGHBOURS_ALIKE = 2.5  # rays that err together
_TURNS = np.arange(RAYS) * math.tau / RAYS
_DIRECTIONS = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
SAME_LAMP = 0.2  # a glint whose offset differs more from the rest is of another lamp
ENOUGH_GLINTS, ONE_LAMP_SCATTER = 4, 0.1  # offsets that scatter more are of a lit room, and place nothing
PLACER_DOUBT = 1.4  # its sigmas are for pictures like those that it learnt from
SIDE_LAMP_DOUBT = 0.2  # of the glint's offset
AGREE_SIGMAS = 2.5


def refined(sampler: Sampler, balls: Sequence[Placed], axes: np.ndarray) -> list[Placed]:
    """`axes` map a unit circle to each ball's outline, upright in the picture."""
    glints = {
        place: glint for place, ball in enumerate(balls) if (glint := locate_glint(sampler, ball.px, ball.radius_px))
    }
    offsets = {place: np.linalg.solve(axes[place], balls[place].px - glint.px) for place, glint in glints.items()}
    usual = np.median(list(offsets.values()) or [np.zeros(2)], axis=0)
    lit = [place for place, offset in offsets.items() if math.dist(offset, usual) < SAME_LAMP]
    scatter = [math.dist(offset, usual) for offset in offsets.values()]
    if not lit or (len(scatter) >= ENOUGH_GLINTS and np.median(scatter) > ONE_LAMP_SCATTER):
        return list(balls)
    slopes = np.array([_ray_slopes(sampler, glints[place].px, axes[place]) for place in lit])
    smears = np.array([glints[place].smear for place in lit])
    pixel, smear = 1 / (balls[0].radius_px * sampler.picture.luma.density), float(np.hypot(*smears.T).mean())
    votes = _offset_votes(slopes).mean(axis=0) - NEAR_PLACER * np.hypot(*(_offset_table()[0] - usual).T)
    offset, covariance = _fit_outline(slopes, smears, _offset_table()[0][votes.argmax()], pixel)
    own = math.hypot(0.0025, 0.04 * pixel, 0.04 * math.hypot(*offset), 0.08 * smear)
    sigma = math.sqrt(own**2 + np.trace(covariance + _doubt(votes, offset, smear)) / 2)
    # Under a side lamp the placer takes the shadow for the ball, so it is no surer than the outline makes it.
    least = min(sigma, SIDE_LAMP_DOUBT * math.hypot(*usual))
    placed = list(balls)
    for place, glint in glints.items():
        ball, by_glint = balls[place], glint.px + axes[place] @ offset
        if place in lit:
            placed[place] = _fused(ball, by_glint, sigma, least)
        elif len(lit) > 1:
            own_votes = _offset_votes(_ray_slopes(sampler, glint.px, axes[place])[None])[0]
            lead = _vote_near(own_votes, offset) - _vote_near(own_votes, offsets[place])
            placed[place] = _either(ball, by_glint, max(sigma, least), lead)
    return placed


def _vote_near(votes: np.ndarray, offset: np.ndarray) -> float:
    away = np.hypot(*(_offset_table()[0] - offset).T)
    return float(votes[away < away.min() + FARTHEST_OFFSET / 8].max())


def _either(ball: Placed, px: np.ndarray, sigma: float, lead: float) -> Placed:
    """An odd glint is another lamp's, or the placer is wrong. `lead` is that of an outline about `px`."""
    chance = 1 / (1 + math.exp(-lead / (NEIGHBOURS_ALIKE * VOTE_NOISE)))
    apart = math.dist(px, ball.px) / ball.radius_px
    variance = chance * sigma**2 + (1 - chance) * (ball.sigma_radii**2 + chance * apart**2)
    return replace(ball, px=ball.px + chance * (px - ball.px), sigma_radii=math.sqrt(variance))


def _fused(ball: Placed, px: np.ndarray, sigma: float, least: float) -> Placed:
    placer = PLACER_DOUBT * ball.sigma_radii
    apart, share = math.dist(px, ball.px) / ball.radius_px, placer**2 / (placer**2 + sigma**2)
    excess = max(apart - AGREE_SIGMAS * math.hypot(placer, sigma), 0)
    fused = math.hypot(max(placer * math.sqrt(1 - share), least), excess * max(share, 0.3))
    return replace(ball, px=ball.px + share * (px - ball.px), sigma_radii=fused)


def _ray_slopes(sampler: Sampler, origin_px: np.ndarray, axes_px: np.ndarray) -> np.ndarray:
    """The rise in brightness outwards along each ray, from −1 to 1: any clear edge across the ray counts alike."""
    reach = RAY_START + RAY_STEP * np.arange(RAY_SAMPLES)
    turns = np.arange(-3, 3 * RAYS + 3) * math.tau / (3 * RAYS)
    fan = np.dstack([np.outer(np.cos(turns), reach), np.outer(np.sin(turns), reach)]) @ axes_px.T + (
        origin_px - sampler.shift_px
    )
    patch = cv2.GaussianBlur(
        sampler.luma(fan.astype(np.float32), RAY_STEP * math.sqrt(abs(np.linalg.det(axes_px)))), (5, 5), 0.8, sigmaY=1.1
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
    return np.array(votes)


def _doubt(votes: np.ndarray, chosen: np.ndarray, smear: float) -> np.ndarray:
    """The covariance that other offsets with nearly as many votes add. Those on the same peak add none."""
    away = _offset_table()[0] - chosen
    odds = np.exp((votes - votes.max()) / (VOTE_NOISE * (1 + smear)))
    return (away.T * (odds * (np.hypot(*away.T) > FARTHEST_OFFSET / 16))) @ away / odds.sum()


def _fit_outline(
    slopes: np.ndarray, smears: np.ndarray, start: np.ndarray, pixel: float
) -> tuple[np.ndarray, np.ndarray]:
    """The offset that, with a slight change of size, puts the outlines on their edges; and its covariance."""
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
        behind = np.maximum(_DIRECTIONS @ values[:2], 0)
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
        spread = sharp**2 + (0.4 * blurred) ** 2 + (0.5 * shadow) ** 2
        weight = (weight > 0.12) * weight / (spread + miss**2 / 2) / NEIGHBOURS_ALIKE
        design = np.column_stack([_DIRECTIONS * (1 + SHADOW_REACH * (shadow > 0))[:, None], np.ones(RAYS)])
        loose = USUAL_OFFSET + 0.5 * math.hypot(*values[:2])
        prior = np.array([loose, loose, 0.015 + 0.2 * pixel]) ** -2.0
        covariance = np.linalg.inv((design.T * weight.sum(axis=0)) @ design + np.diag(prior))
        values = values + covariance @ (design.T @ (weight * miss).sum(axis=0) - prior * values)
    return values[:2], covariance[:2, :2] + (0.15 * sharp) ** 2 * np.eye(2)
