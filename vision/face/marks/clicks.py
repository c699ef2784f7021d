"""Snap a user's click onto the mark that it points at, and recognise that mark in other pictures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from basics.angles import gap_deg
from vision.face.marks.paint import FAINT_LOG_ODDS, Spot
from vision.face.surface import MARGIN, Surface
from vision.measurement import SeenMark

SNAP_PX = 5.0
SNAP_ALONG, SNAP_ACROSS = 0.05, 0.2  # of the race's radius: a click may be on the end of a line
CLICK_SIGMA_PX = 1.5
LIKELY_LOG_ODDS = -2.0  # a fainter spot is as often noise
HALF_ROWS = 16
LOOK_ROWS, LOOK_COLUMNS = 5, 8  # either side of a click, in samples
FEATURE_NOISE_UNITS, LEAST_NOISE = 6.0, 1.0  # the second in grey levels
FEATURE_SIGMA = 0.3  # a snapped feature's sigma, as a share of a click's


def click_at(mark: SeenMark, surface: Surface) -> Spot:
    view, px = surface.view, (mark.x_px, mark.y_px)
    height_mm = surface.height_at(float(view.rotor_from_image(px, surface.heights_mm[1])[0]))
    radius, angle = map(float, view.rotor_from_image(px, height_mm))
    sigma_deg = math.degrees(CLICK_SIGMA_PX / view.px_per_mm / max(radius, 1e-3))
    return Spot(surface.on_disc, angle, radius, sigma_deg, FAINT_LOG_ODDS, np.zeros(0))


def snapped(click: Spot, spots: Sequence[Spot], planes: np.ndarray, surface: Surface) -> Spot:
    """The likeliest paint close by; or else a scratch, a punch mark or a notch; or else the click itself."""
    lip_mm = surface.layout.lip_radius_mm
    reach_mm = max(SNAP_PX / surface.view.px_per_mm, SNAP_ALONG * lip_mm)
    near = [
        spot
        for spot in spots
        if spot.on_disc == click.on_disc
        and spot.log_odds > LIKELY_LOG_ODDS
        and abs(math.radians(gap_deg(spot.angle_deg, click.angle_deg))) * click.radius_mm < reach_mm
        and abs(spot.radius_mm - click.radius_mm) < SNAP_ACROSS * lip_mm
    ]
    if near:
        return max(near, key=lambda spot: spot.log_odds)
    return _feature_at(click, planes, surface, reach_mm) if _on_strip(click, surface) else click


def likeness(click: Spot, clicked: np.ndarray, there: Spot, planes: np.ndarray, surface: Surface) -> float:
    """The correlation of what a click is on, in the `clicked` planes, with what other `planes` show `there`."""

    def about(spot: Spot, own: np.ndarray, columns: int) -> np.ndarray:
        window = _window(spot, own, surface, LOOK_ROWS)[..., MARGIN - columns : MARGIN + columns + 1]
        return window.reshape(-1, window.shape[-1]).astype(np.float32)

    # To OpenCV, a blank patch is like anything.
    if not (_on_strip(click, surface) and (look := about(click, clicked, LOOK_COLUMNS)).any()):
        return 0.0
    return float(cv2.matchTemplate(about(there, planes, LOOK_COLUMNS + 2), look, cv2.TM_CCOEFF_NORMED).max())


def _on_strip(spot: Spot, surface: Surface) -> bool:
    return spot.on_disc == surface.on_disc and surface.radii_mm[0] < spot.radius_mm < surface.radii_mm[-1]


def _column(spot: Spot, surface: Surface) -> int:
    return round(spot.angle_deg * surface.columns / 360) % surface.columns


def _window(spot: Spot, planes: np.ndarray, surface: Surface, half_rows: int) -> np.ndarray:
    """A window centred on the spot, with each ring's median subtracted."""
    rows = round(surface.row_at(spot.radius_mm)) + np.arange(-half_rows, half_rows + 1)
    window = planes[..., _column(spot, surface) :][..., : 2 * MARGIN + 1].take(rows, axis=1, mode="clip")
    return window - np.median(window, axis=2, keepdims=True)


def _feature_at(click: Spot, planes: np.ndarray, surface: Surface, reach_mm: float) -> Spot:
    """The centroid of the patch that stands out at the click. The click itself if that is faint or runs on."""
    contrast = np.linalg.norm(_window(click, planes, surface, HALF_ROWS), axis=0)
    down, across = np.indices(contrast.shape)
    near = np.hypot(down - HALF_ROWS, across - MARGIN) <= reach_mm / click.radius_mm * surface.columns / math.tau
    peak = np.unravel_index((contrast * near).argmax(), contrast.shape)
    _, labels = cv2.connectedComponents((contrast > contrast[peak] / 2).astype(np.uint8))
    patch = labels == labels[peak]
    if contrast[peak] < FEATURE_NOISE_UNITS * max(float(np.median(contrast)), LEAST_NOISE) or patch[:, [0, -1]].any():
        return click
    middle = _column(click, surface) + float(np.average(across, weights=contrast * patch)) - MARGIN
    return replace(click, angle_deg=middle * 360 / surface.columns % 360, sigma_deg=FEATURE_SIGMA * click.sigma_deg)
