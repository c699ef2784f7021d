"""Where a picture shows the housing's rim, to check the radius in the rig file."""

from __future__ import annotations

import math

import cv2
import numpy as np

from vision.layout import Layout
from vision.rotor.pose import Pose
from vision.unwrap import DARK_LEVELS, Sampler, polar_grid

STEP, BAND = 0.005, 4  # between rows, as a share of the radius; and the rows that are averaged either side of an edge
BEYOND_LIP, BEYOND_RIM = 1.03, 1.35  # the part that is searched
RIM_SLACK = 0.03  # of the radius: a chamfer, and caliper errors in both the race and the rim
LEAST_SHOWN = 0.25  # of the way round
PLAIN_EDGE = 0.3  # of log brightness and colour. A tool's rings stay under it
FAINT_SHARE, STRONG_SHARE = 0.3, 0.5  # of the strongest edge


def rim_mm_in(sampler: Sampler, layout: Layout, pose: Pose) -> float | None:
    """The rim's radius in mm: the rig's if an edge confirms it, else the likeliest edge's. None if no edge is plain."""
    typed_mm, lip_mm = layout.rim_radius_mm, layout.lip_radius_mm
    if typed_mm is None:
        return None
    radii_mm, strengths = _edges(sampler, pose, lip_mm, BEYOND_RIM * max(typed_mm, lip_mm))
    # A close photo may leave the rim out, which is no fault. A diameter typed for the radius must still be caught.
    if np.isnan(np.interp(typed_mm, radii_mm, strengths)) and typed_mm < 2 * lip_mm:
        return None
    strengths = np.nan_to_num(strengths)
    peaks = strengths >= cv2.dilate(strengths[:, None], np.ones((BAND + 1, 1)))[:, 0]
    # A mark on the housing lies within the rim.
    marks_mm = [place.radius_mm for place in layout.mark_places if place.radius_known and not place.on_disc]
    outer = peaks & (radii_mm > max(BEYOND_LIP * lip_mm, (1 - RIM_SLACK) * max(marks_mm, default=0)))
    if (strongest := strengths[outer].max(initial=0)) < PLAIN_EDGE:
        return None
    if np.any(peaks & (strengths > FAINT_SHARE * strongest) & (np.abs(radii_mm / typed_mm - 1) < RIM_SLACK)):
        return typed_mm
    # Shadows and a disc's edges lie beyond the rim. A groove may be taken for it, which errs towards a thinner wall.
    return float(radii_mm[outer & (strengths > STRONG_SHARE * strongest)][0])


def _edges(sampler: Sampler, pose: Pose, low_mm: float, high_mm: float) -> tuple[np.ndarray, np.ndarray]:
    """Radii, and how unlike the two sides of each are over most of the way round. NaN where too little shows.

    They are taken in the plane of the face, so a tilted view smears the edges of a disc or a shadow behind it.
    """
    radii_mm = low_mm * np.exp(STEP * np.arange(-BAND, math.log(high_mm / low_mm) / STEP + BAND))
    pixels = polar_grid(pose.view, radii_mm, np.arange(0.0, 360, 3), pose.face_height_mm)
    planes = sampler.planes(pixels, STEP * low_mm * pose.view.px_per_mm)
    luma = planes[0] + DARK_LEVELS
    looks = np.array([np.log(luma), *(2 * planes[1:] / luma)])
    bands = np.lib.stride_tricks.sliding_window_view(looks, BAND, axis=1).mean(axis=3)
    unlike = np.linalg.norm(bands[:, BAND + 1 :] - bands[:, : -BAND - 1], axis=0)
    shown = sampler.reaches(pixels[2 * BAND :])
    ranked, counts = np.sort(np.where(shown, unlike, np.nan), axis=1), shown.sum(axis=1)
    medians = ranked[np.arange(len(ranked)), counts // 2]
    return radii_mm[BAND:-BAND], np.where(counts >= LEAST_SHOWN * shown.shape[1], medians, np.nan)
