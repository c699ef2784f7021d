"""Find the spots of paint on an unwrapped surface, and weigh each as one of the rig's marks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from basics.angles import gap_deg
from vision import models
from vision.face.marks.colours import colour_patches, hue_weights, is_grey
from vision.face.surface import MARGIN, Surface
from vision.layout import Layout
from vision.models import CELL
from vision.sightings import without_repeats
from vision.unwrap import Sampler, Strip

FAINT_LOG_ODDS, SURE_LOG_ODDS = -4.0, 5.0
MOST_SPOTS = 48
BAND_ROWS = 40  # searched about a mark whose radius is known
RADIUS_SIGMA = 0.04  # of the race's radius: a mark's middle is hard to measure to
PATCH_SIGMA = 0.04  # of a colour patch's width
PAINT_SHARE, PAINT_WIDTH_DEG = 0.5, 1.5  # in a match, sure paint weighs this share of all other features


@dataclass(frozen=True, eq=False)
class Spot:
    on_disc: bool
    angle_deg: float
    radius_mm: float
    sigma_deg: float
    log_odds: float  # that it is paint
    hues: np.ndarray  # the probability of each of HUES
    covered: bool = False  # a guard, a shadow or the picture's edge may take part of it


def find_spots(planes: np.ndarray, surface: Surface) -> list[Spot]:
    """The spots in a surface's strip. Only the marks' radii are searched, if the rig gives them all."""
    layout, count = surface.layout, len(surface.radii_mm)
    places = [place for place in layout.mark_places if place.on_disc == surface.on_disc]
    first, last = 0, count
    if places and all(place.radius_known for place in places):
        rows = [surface.row_at(place.radius_mm) for place in places]
        first = min(max(round(min(rows)) - BAND_ROWS // 2, 0), max(count - BAND_ROWS, 0))
        last = min(
            first + CELL * math.ceil((max(rows) + BAND_ROWS / 2 - first) / CELL), first + (count - first) // CELL * CELL
        )
    spots = _spots(planes[:, first:last], surface, first, -MARGIN)
    # A broad patch of a mark's colour counts too, though a pattern round it may keep it from looking like paint.
    for colour in dict.fromkeys(mark.colour for mark in layout.rig.marks if not is_grey(mark.colour)):
        for column, row, width, log_odds in colour_patches(planes[:, first:last], colour):
            step_deg, hues = 360 / surface.columns, hue_weights(colour)
            radius_mm = float(surface.radii_mm[first]) * math.exp(math.radians(step_deg) * row)
            angle_deg, sigma_deg = (column - MARGIN) * step_deg, PATCH_SIGMA * width * step_deg
            spot = Spot(surface.on_disc, angle_deg, radius_mm, sigma_deg, log_odds, hues / hues.sum())
            alike = [other for other in spots if same_spot(spot, other, layout)]
            if (
                0 <= spot.angle_deg < 360
                and _on_surface(spot, surface)
                and all(other.log_odds < log_odds for other in alike)
            ):
                spots = [*(other for other in spots if other not in alike), spot]
    return spots


def spot_at(sampler: Sampler, surface: Surface, strip: Strip, expected: Spot) -> Spot | None:
    """The paint at one place alone, which is far quicker than searching the ring."""
    top = min(max(round(surface.row_at(expected.radius_mm)) - BAND_ROWS // 2, 0), max(len(strip.pixels) - BAND_ROWS, 0))
    left = round(expected.angle_deg * surface.columns / 360) - MARGIN
    pixels = strip.pixels[top : top + BAND_ROWS, MARGIN + (left + np.arange(2 * MARGIN)) % surface.columns]
    spots = _spots(sampler.planes(pixels, strip.step_px), surface, top, left, margin=0)
    return next((spot for spot in spots if same_spot(expected, spot, surface.layout)), None)


def _spots(planes: np.ndarray, surface: Surface, top: int, left: int, margin: int = MARGIN) -> list[Spot]:
    layout, step_deg = surface.layout, 360 / surface.columns
    batch = models.paint_input(planes)[None]
    answers = models.run("paint_finder", batch)[0]
    if margin:
        _average_with_mirror(answers, batch)
    columns, lines, found = models.peaks(answers, margin, FAINT_LOG_ODDS, MOST_SPOTS)
    angles, radii = (columns + left) * step_deg % 360, surface.radii_mm[top] * np.exp(math.radians(step_deg) * lines)
    sigmas = CELL * step_deg * np.exp(found[3] - 2)
    hues = np.exp(found[4:] - found[4:].max(axis=0, initial=-np.inf))
    figures = zip(angles.tolist(), radii.tolist(), sigmas.tolist(), found[0].tolist(), strict=True)
    spots = (Spot(surface.on_disc, *each, hue / hue.sum()) for each, hue in zip(figures, hues.T, strict=True))
    return without_repeats((one for one in spots if _on_surface(one, surface)), partial(same_spot, layout=layout))


def _average_with_mirror(answers: np.ndarray, batch: np.ndarray) -> None:
    """Average with the mirrored strip, which cancels the network's sideways bias. Bare parts are skipped."""
    wanted = _widened(answers[0].max(axis=0) > FAINT_LOG_ODDS + 1, 1)
    if wanted.any():
        seen = _widened(wanted, MARGIN // CELL)
        mirrored = models.run("paint_finder", batch[..., np.repeat(seen, CELL)][..., ::-1].copy())[0, ..., ::-1]
        mirrored[1] *= -1
        answers[..., wanted] = (answers[..., wanted] + mirrored[..., wanted[seen]]) / 2


def _widened(cells: np.ndarray, reach: int) -> np.ndarray:
    return cv2.dilate(cells.astype(np.uint8)[None], np.ones((1, 2 * reach + 1)))[0] > 0


def _on_surface(spot: Spot, surface: Surface) -> bool:
    """False for a spot in a race, which is a ball or its glint, unless the rig has a mark close to that radius."""
    places = [place for place in surface.layout.mark_places if place.radius_known]
    to_mark_mm = min((abs(place.radius_mm - spot.radius_mm) for place in places), default=math.inf)
    rows = surface.layout.rig.rows
    return all(abs(spot.radius_mm - row.radius_mm) >= min(0.9 * row.ball_radius_mm, to_mark_mm / 2) for row in rows)


def paint_plane(spots: Sequence[Spot], surface: Surface, energy: float) -> np.ndarray:
    """The spots as one more plane of features, so that paint matches whether it looks light or dark."""
    radii, angles = surface.matched_radii_mm, np.arange(surface.columns) * 360 / surface.columns
    plane = np.zeros((1, len(radii), surface.columns), np.float32)
    layout = surface.layout
    for spot in spots:
        as_marks = [log_odds_as_mark(spot, layout, index) for index in range(len(layout.mark_places))]
        log_odds = max(as_marks, default=spot.log_odds)
        across = np.exp(-0.5 * ((radii - spot.radius_mm) / (RADIUS_SIGMA * layout.lip_radius_mm)) ** 2)
        if spot.on_disc == surface.on_disc and log_odds > FAINT_LOG_ODDS / 2 and across.max() > 0.1:
            along = np.exp(-0.5 * (gap_deg(angles, spot.angle_deg) / PAINT_WIDTH_DEG) ** 2)
            bump = np.outer(across, along - along.mean())
            plane += bump / np.linalg.norm(bump) / (1 + math.exp(-log_odds))
    return plane * np.float32(math.sqrt(PAINT_SHARE * energy) / max(float(np.linalg.norm(plane)), 1.0))


def same_spot(one: Spot, other: Spot, layout: Layout) -> bool:
    along_mm = math.radians(gap_deg(one.angle_deg, other.angle_deg)) * one.radius_mm
    unit_mm = RADIUS_SIGMA * layout.lip_radius_mm
    return one.on_disc == other.on_disc and math.hypot(along_mm / 1.5, (one.radius_mm - other.radius_mm) / 3) < unit_mm


def log_odds_as_mark(spot: Spot, layout: Layout, index: int) -> float:
    """The log-odds that the spot is the rig's mark `index`. A wrong colour or radius lowers them."""
    place = layout.mark_places[index]
    if place.on_disc != spot.on_disc:
        return -math.inf
    miss = max(abs(spot.radius_mm - place.radius_mm) - place.reach_mm, 0) / (RADIUS_SIGMA * layout.lip_radius_mm)
    return (
        min(spot.log_odds, SURE_LOG_ODDS)
        + math.log(spot.hues @ hue_weights(layout.rig.marks[index].colour))
        - miss**2 / 2
    )
