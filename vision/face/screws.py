"""Screws repeat at even steps round the rotor, and a mark does not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np
from scipy import ndimage

from vision.face.colours import is_grey
from vision.face.marks import LEAST_LEAD
from vision.face.paint import Spot, same_spot
from vision.face.surface import MARGIN, Surface

PATCH, PITCH_SLACK = 6, 2  # samples from a spot's middle that are compared, and by which a screw may be off its place
MOST_SCREWS = 12
SCREW_LOG_ODDS = 9.0
# Each pair is where a thing may begin to be a screw, and where it surely is.
AS_STRONG = (0.15, 0.35)  # its fellows' share of its contrast squared
AS_ALIKE = (0.6, 0.85)  # its correlation with the one fellow opposite
REPEATING_SHARE = 0.1  # of a ring's prominent features, or of a screw's: less repeats by chance
PROMINENT = 2.5  # times its ring's usual contrast squared; among print, anything has fellows


def screw_log_odds(
    suspects: Sequence[Spot], spots: Sequence[Spot], planes: np.ndarray, surface: Surface
) -> list[float]:
    """What counts against each suspect in the portrait's planes, up to SCREW_LOG_ODDS. `spots` are all its spots.

    One screw may look unlike the rest. It must not become the mark because they alone were ruled out.
    """
    by_looks = [_by_looks(spot, spots, planes, surface) for spot in suspects]
    screws = [spot for spot, log_odds in zip(suspects, by_looks, strict=True) if log_odds > SCREW_LOG_ODDS / 2]
    return [
        SCREW_LOG_ODDS if _keeps_pitch(spot, screws, surface) else log_odds
        for spot, log_odds in zip(suspects, by_looks, strict=True)
    ]


def evened(features: np.ndarray) -> np.ndarray:
    """Features (plane, row, column), with what repeats round a ring made the same at every step.

    Light makes screws differ by where they stand in the picture, which would pass for a sign of which is which.
    """
    columns, result = features.shape[2], features.copy()
    energy = ndimage.uniform_filter(np.square(features).sum(axis=0), PATCH, mode=("nearest", "wrap"))
    prominent = np.maximum(energy - PROMINENT * np.median(energy, axis=1, keepdims=True), 0)
    # For each count of screws, the columns of each step.
    pitches = [
        np.rint(np.arange(count) * columns / count).astype(int)[:, None] + np.arange(columns // count)
        for count in range(2, MOST_SCREWS + 1)
    ]
    ranked = [np.sort(prominent[:, steps], axis=1) for steps in pitches]
    # A few may be hidden. Six screws are three too, so more are preferred.
    usual = [each[:, (each.shape[1] - 1) // 3] for each in ranked]
    best = np.argmax([np.sqrt(each).sum(axis=1) * len(at) ** 1.2 for each, at in zip(usual, pitches, strict=True)], 0)
    for row, at in enumerate(best.tolist()):
        if np.sqrt(usual[at][row]).sum() * len(pitches[at]) > 0.2 * np.sqrt(prominent[row]).sum():
            # A mark beside one screw has no fellow beside another.
            steps = pitches[at][:, ranked[at][row, -2] > REPEATING_SHARE * ranked[at][row, -1]]
            result[:, row, steps] = features[:, row, steps].mean(axis=1, keepdims=True)
    return result


def _keeps_pitch(spot: Spot, screws: Sequence[Spot], surface: Surface) -> bool:
    """Whether the fewest even steps that hold the other screws on its ring hold it too. A mark may lie half way."""
    fellows = [
        screw
        for screw in screws
        if screw is not spot and same_spot(spot, replace(screw, angle_deg=spot.angle_deg), surface.layout)
    ]
    if len(fellows) < 2 or max(screw.log_odds for screw in fellows) <= spot.log_odds - LEAST_LEAD:
        return False
    for count in range(2, MOST_SCREWS + 1):
        own, *others = (_on_step(one, fellows[0].angle_deg, 360 / count, surface) for one in (spot, *fellows))
        if all(others):
            return own
    return False


def _on_step(spot: Spot, first_deg: float, step_deg: float, surface: Surface) -> bool:
    off_deg = math.remainder(spot.angle_deg - first_deg, step_deg)
    return same_spot(spot, replace(spot, angle_deg=spot.angle_deg - off_deg), surface.layout)


def _by_looks(spot: Spot, spots: Sequence[Spot], planes: np.ndarray, surface: Surface) -> float:
    row, columns = round(surface.row_at(spot.radius_mm)), surface.columns
    rows = np.clip(np.arange(-PATCH, PATCH + 1) + row, 0, planes.shape[1] - 1)
    around = np.arange(-MARGIN, columns + MARGIN) + round(spot.angle_deg * columns / 360)
    band = cv2.merge(list(planes[:, rows, MARGIN:-MARGIN].take(around, axis=2, mode="wrap")))
    band = (band - cv2.blur(band, (2 * MARGIN - 1, 1)))[:, MARGIN - PATCH : MARGIN + columns + PATCH]
    if spot.hues[2:].sum() > 0.5 and not is_grey(surface.layout.rig.marks[0].colour):
        band[..., 0] = 0  # a red line among white graduations keeps their pitch, and is none of them
    own, slack = band[:, : 2 * PATCH + 1], np.arange(-PITCH_SLACK, PITCH_SLACK + 1)
    squares = cv2.matchTemplate(band**2, np.ones_like(own), cv2.TM_CCORR)[0].clip(1e-3)

    # Slots point every way and heads catch the light unequally, so three or more need only stand out alike.
    strength = cv2.GaussianBlur((band**2).sum(axis=(0, 2))[None], (0, 0), PATCH / 1.5)
    middles = (strength >= cv2.dilate(strength, np.ones((1, 2 * PATCH + 1), np.uint8)))[0, PATCH:-PATCH]
    usual, fellows = float(np.median(squares)), 0.0
    shares = middles * (squares - usual) / max(squares[0] - usual, 1e-3)
    for count in range(3, MOST_SCREWS + 1) if squares[0] > PROMINENT * usual else ():
        steps = np.rint(np.arange(1, count) * columns / count).astype(int)
        found = np.sort(shares[steps[:, None] + slack].max(axis=1))
        fellows = max(fellows, float(found[len(found) // 4]))  # a few may be hidden, or left out

    # A mark may well lie opposite a screw, so a pair must look the same, and be rated the same.
    opposite = columns // 2 + slack
    products = cv2.matchTemplate(band, own, cv2.TM_CCORR)[0, opposite]
    twin = replace(spot, angle_deg=spot.angle_deg + 180)
    rated = any(
        same_spot(twin, other, surface.layout) and other.log_odds > spot.log_odds - LEAST_LEAD for other in spots
    )
    alike = float((2 * np.abs(products) / (squares[opposite] + squares[0])).max()) * rated
    return SCREW_LOG_ODDS * float(max(np.interp(fellows, AS_STRONG, (0, 1)), np.interp(alike, AS_ALIKE, (0, 1))))
