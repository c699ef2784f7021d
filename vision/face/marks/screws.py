"""Tell screws from the mark: screws repeat at even steps round the rotor, and a mark does not."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from vision.face.marks.choose import LEAST_LEAD
from vision.face.marks.colours import chroma_of, is_grey
from vision.face.marks.paint import Spot, same_spot
from vision.face.surface import MARGIN, Surface

PATCH, PITCH_SLACK = 6, 2  # samples from a spot's middle that are compared, and by which a screw may be off its place
MOST_SCREWS = 12
SCREW_LOG_ODDS = 9.0
# Each pair gives the value from which a spot may be a screw, and the value from which it surely is.
AS_STRONG = (0.15, 0.35)  # the squared contrast at the other steps, over the spot's own
AS_ALIKE = (0.6, 0.85)  # its correlation with whatever lies opposite it
REPEATING_SHARE = 0.1  # a feature that is this much weaker at the other steps does not repeat
PROMINENT = 2.5  # times the ring's usual squared contrast. In print, anything seems to repeat


def screw_log_odds(spot: Spot, spots: Sequence[Spot], planes: np.ndarray, surface: Surface) -> float:
    """The log-odds, up to SCREW_LOG_ODDS, that a spot is a screw. `spots` are all those of the portrait."""
    row, columns = round(surface.row_at(spot.radius_mm)), surface.columns
    rows = np.clip(np.arange(-PATCH, PATCH + 1) + row, 0, planes.shape[1] - 1)
    around = np.arange(-MARGIN, columns + MARGIN) + round(spot.angle_deg * columns / 360)
    rings = planes[:, rows, MARGIN:-MARGIN].take(around, axis=2, mode="wrap")
    colour = surface.layout.rig.marks[0].colour
    if spot.hues[2:].sum() > 0.5 and not is_grey(colour):
        # Compare the mark's colour alone, since a red line among white graduations may keep to their pitch.
        rings = np.array([255 * chroma_of(rings, colour)] * 3)
    band = cv2.merge(list(rings))
    band = (band - cv2.blur(band, (2 * MARGIN - 1, 1)))[:, MARGIN - PATCH : MARGIN + columns + PATCH]
    own, slack = band[:, : 2 * PATCH + 1], np.arange(-PITCH_SLACK, PITCH_SLACK + 1)
    squares = cv2.matchTemplate(band**2, np.ones_like(own), cv2.TM_CCORR)[0].clip(1e-3)
    rated = [other for other in spots if other.log_odds > spot.log_odds - LEAST_LEAD]

    def rated_at(turn_deg: float) -> bool:
        place = replace(spot, angle_deg=spot.angle_deg + turn_deg)
        return any(same_spot(place, other, surface.layout) for other in rated)

    # Slots point every way and heads catch the light unequally, so three or more need only stand out alike.
    strength = cv2.GaussianBlur((band**2).sum(axis=(0, 2))[None], (0, 0), PATCH / 1.5)
    middles = (strength >= cv2.dilate(strength, np.ones((1, 2 * PATCH + 1), np.uint8)))[0, PATCH:-PATCH]
    usual, repeats = float(np.median(squares)), 0.0
    shares = middles * (squares - usual) / max(squares[0] - usual, 1e-3)
    for count in range(3, MOST_SCREWS + 1):
        steps = np.arange(1, count)
        at = np.rint(steps * columns / count).astype(int)[:, None] + slack
        if squares[0] > PROMINENT * usual:  # up to a quarter of the screws may be hidden or missing
            repeats = max(repeats, float(np.sort(shares[at].max(axis=1))[len(at) // 4]))
        # If most steps have a paint-like spot, the strongest counts. A mark between screws meets only the odd steps.
        taken = np.array([rated_at(360 * step / count) for step in steps.tolist()])
        if taken.mean() > 0.5 and taken[1::2].any():
            repeats = max(repeats, float(squares[at[taken]].max() / squares[0]))

    # A mark may well lie opposite a screw, so a pair must look the same, and be rated the same.
    opposite = columns // 2 + slack
    products = cv2.matchTemplate(band, own, cv2.TM_CCORR)[0, opposite]
    alike = float((2 * np.abs(products) / (squares[opposite] + squares[0])).max()) * rated_at(180)
    return SCREW_LOG_ODDS * float(max(np.interp(repeats, AS_STRONG, (0, 1)), np.interp(alike, AS_ALIKE, (0, 1))))


def evened(features: np.ndarray) -> np.ndarray:
    """Features (plane, row, column), with what repeats round a ring made the same at every step.

    Light makes screws differ by where they stand in the picture, which would pass for a sign of which is which.
    """
    columns, result = features.shape[2], features.copy()
    wrapped = np.pad(np.square(features).sum(axis=0), ((0, 0), (PATCH, PATCH)), "wrap")
    energy = cv2.blur(wrapped, (PATCH, PATCH), borderType=cv2.BORDER_REPLICATE)[:, PATCH:-PATCH]
    prominent = np.maximum(energy - PROMINENT * np.median(energy, axis=1, keepdims=True), 0)
    # For each count of screws, the columns of each step.
    pitches = [
        np.rint(np.arange(count) * columns / count).astype(int)[:, None] + np.arange(columns // count)
        for count in range(2, MOST_SCREWS + 1)
    ]
    ranked = [np.sort(prominent[:, steps], axis=1) for steps in pitches]
    # A few screws may be hidden. Six screws also repeat as three, so higher counts are preferred.
    usual = [each[:, (each.shape[1] - 1) // 3] for each in ranked]
    best = np.argmax([np.sqrt(each).sum(axis=1) * len(at) ** 1.2 for each, at in zip(usual, pitches, strict=True)], 0)
    for row, at in enumerate(best.tolist()):
        if np.sqrt(usual[at][row]).sum() * len(pitches[at]) > 0.2 * np.sqrt(prominent[row]).sum():
            # Leave alone what shows at one step only, such as a mark beside a screw.
            steps = pitches[at][:, ranked[at][row, -2] > REPEATING_SHARE * ranked[at][row, -1]]
            result[:, row, steps] = features[:, row, steps].mean(axis=1, keepdims=True)
    return result
