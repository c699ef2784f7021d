"""The places that the balls end up in, and since when they have kept them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from basics.angles import gap_deg
from strobalance.balance.motion.series import BAND_DEG, DARK_GAP_S, Series, gap_limit_s

# Balls that turn back or stick pause for less than the first. A hold may be shorter if the clip ends in it (the
# second), or if nothing moves in the whole clip, which is then as good as a photo (the third).
LEAST_HOLD_S, LEAST_LAST_HOLD_S, LEAST_STILL_CLIP_S = 1.5, 0.5, 0.15
LEAST_FIELDS = 3
# The places are the medians over this last share of the hold.
LATE_SHARE = 0.35
# Balls whose creep has more than this still to go have not settled.
MOST_TO_GO_DEG = 2.0
LOOK_BACK = 3  # times the hold's length
# If no approach was seen, balls that drift further than this may still be settling, unless the drift lasts longer than
# any approach would.
MOST_DRIFT_DEG, SWAY_S = 1.5, 10.0
# Smoothing can make shaking balls look still, so most readings must lie in the band as they are.
LEAST_SHARE_IN_BAND = 0.85
REFINING_ROUNDS = 3
BLURRED_TIMES = 2.0


@dataclass(frozen=True)
class Steady:
    settled_s: float
    until_s: float
    angle_deg: tuple[float, ...]
    sigma_deg: tuple[float, ...]  # that of one field, or the ball's jitter or creep if greater: fields are not repeats
    jitter_deg: float  # RMS about the steady angle, of the ball that moves most
    field_sigma_deg: float  # of the usual field's least certain ball


def steady_before(series: Series, stop: int) -> Steady | None:
    """The steady angles of a hold that ends before field `stop`. None if it is brief, or the balls shake or creep."""
    path_deg, late = series.path_deg, slice(max(stop - LEAST_FIELDS, 0), stop)
    for _ in range(REFINING_ROUNDS):
        place_deg = np.median(path_deg[late], axis=0)
        astray = np.flatnonzero(np.abs(gap_deg(path_deg, place_deg)).max(axis=1) > BAND_DEG)
        middle = (late.start + late.stop) // 2
        first, last = astray[astray <= middle].max(initial=-1) + 1, astray[astray > middle].min(initial=len(series)) - 1
        end = min(stop, last + 1)
        if end - first < LEAST_FIELDS:
            return None
        late = slice(end - max(round(LATE_SHARE * (end - first)), LEAST_FIELDS), end)
    throughout = last + 1 - first == len(series)
    least_s = LEAST_STILL_CLIP_S if throughout else LEAST_LAST_HOLD_S if last + 1 == len(series) else LEAST_HOLD_S
    if series.span_s(first, last + 1) + series.interval_s < least_s:
        return None
    used = _sharp(series, slice(0, end) if throughout else late)
    place_deg = np.median(path_deg[used], axis=0) if throughout else place_deg
    offset_deg = gap_deg(series.angle_deg[used], place_deg)
    if (np.abs(offset_deg) <= BAND_DEG).mean(axis=0).min() < LEAST_SHARE_IN_BAND:
        return None
    creep_deg, to_go_deg = _drift_deg(series, used), _to_go_deg(series, first, end)
    if to_go_deg > MOST_TO_GO_DEG:
        return None
    jitter_deg = np.sqrt(np.mean(np.clip(offset_deg, -2 * BAND_DEG, 2 * BAND_DEG) ** 2, axis=0))
    field_deg = np.median(series.sigma_deg[used], axis=0)
    return Steady(
        settled_s=float(series.time_s[first]),
        until_s=float(series.time_s[last]),
        angle_deg=tuple((place_deg % 360).tolist()),
        sigma_deg=tuple(np.max([field_deg, jitter_deg, creep_deg], axis=0).clip(to_go_deg / 2).tolist()),
        jitter_deg=float(jitter_deg.max()),
        field_sigma_deg=float(field_deg.max()),
    )


def steady_over(series: Series, from_s: float, until_s: float) -> Steady | None:
    """The angles in a stretch that the user calls steady. Any movement goes into sigma. None with too few fields."""
    reach_s = max(LEAST_LAST_HOLD_S - (until_s - from_s), 0) / 2  # or one field could not show that the balls move
    first, stop = np.searchsorted(series.time_s, [from_s - reach_s, until_s + reach_s + 1e-6]).tolist()
    if stop - first < LEAST_FIELDS:
        return None
    place_deg = np.median(series.path_deg[first:stop], axis=0)
    jitter_deg = np.sqrt(np.mean(gap_deg(series.path_deg[first:stop], place_deg) ** 2, axis=0))
    field_deg = np.median(series.sigma_deg[first:stop], axis=0)
    sigma_deg = np.max([field_deg, jitter_deg, _drift_deg(series, slice(first, stop))], axis=0)
    angles = tuple((place_deg % 360).tolist()), tuple(sigma_deg.tolist())
    return Steady(from_s, until_s, *angles, float(jitter_deg.max()), float(field_deg.max()))


def still_around(series: Series, time_s: float) -> tuple[float, float] | None:
    """From when to when the balls keep the places that they have at this time. None if no field is measured then."""
    here = int(np.abs(series.time_s - time_s).argmin()) if len(series) else None
    if here is None or abs(series.time_s[here] - time_s) > DARK_GAP_S:
        return None
    breaks = np.abs(gap_deg(series.path_deg, series.path_deg[here])).max(axis=1) > BAND_DEG
    gaps = np.diff(series.time_s) > gap_limit_s(series.interval_s)
    labels = np.cumsum(np.append(False, gaps | (breaks[1:] != breaks[:-1])))
    first_s, last_s = series.time_s[labels == labels[here]][[0, -1]].tolist()
    return first_s, last_s


def _sharp(series: Series, fields: slice) -> np.ndarray:
    """The fields whose sigma is near that of the best quarter, so that a blurred stretch does not spoil the hold."""
    sigma_deg = series.sigma_deg[fields].max(axis=1)
    usual_deg = np.sort(sigma_deg)[min(max(len(sigma_deg) // 4, LEAST_FIELDS), len(sigma_deg)) - 1]
    return np.arange(fields.start, fields.stop)[sigma_deg <= BLURRED_TIMES * usual_deg]


def _to_go_deg(series: Series, first: int, stop: int) -> float:
    """How much further the balls will creep after this hold, judged by how their movement has been dying away.

    An approach shrinks by one ratio in equal times, so what is still to come is a geometric series.
    """
    held_deg, before = float(_drift_deg(series, slice(first, stop)).max()), min(first, LOOK_BACK * (stop - first))
    moved_deg = float(np.ptp(series.path_deg[first - before : stop], axis=0).max())
    holds = before / (stop - first)
    if moved_deg < 2 * BAND_DEG or held_deg < BAND_DEG / 2 or not before:
        # Balls that stay so near for long only sway, as they do when the speed wanders.
        swaying = holds >= 1 or series.span_s(first, stop) > SWAY_S
        return 0.0 if swaying or held_deg < MOST_DRIFT_DEG else math.inf
    ratio = ((moved_deg - held_deg) / (holds * held_deg)) ** (2 / (holds + 1))
    return held_deg / (ratio - 1) if ratio > 1 else math.inf


def _drift_deg(series: Series, fields: slice | np.ndarray) -> np.ndarray:
    """How far each ball moves along a line fitted to these fields."""
    time_s = series.time_s[fields] - series.time_s[fields].mean()
    slope_deg_s = time_s @ series.path_deg[fields] / max(float(time_s @ time_s), 1e-12)
    return np.abs(slope_deg_s) * np.ptp(time_s)
