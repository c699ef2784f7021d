"""Find the stretches in which every ball holds its place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib.angles import gap_deg
from strobalance.balance.motion.series import BAND_DEG, Series

# Balls that turn back, or are about to leave, pause for less than this.
LEAST_HOLD_S = 0.5
# A clip in which nothing ever moves may be shorter.
LEAST_STILL_CLIP_S = 0.15
LEAST_FIELDS = 3
# The part of a hold that gives the steady angles: after the approach, and short of the first move of a run-down.
QUIET_FROM, QUIET_TO = 0.45, 0.85
# An even creep stays in the band for a while too, and moves 2° in this part of that time. A hold must move less.
TREND_FROM, TREND_TO = 0.25, 0.92
DRIFT_DEG = 1.25
STILL_CLIP_DRIFT_DEG = 1.5
# Creep below this takes a quarter of a minute to cross the band, longer than any run-up.
HARMLESS_CREEP_DEG_S = 0.15
# Smoothing can make shaking balls look still, so most readings must lie in the band as they are.
LEAST_SHARE_IN_BAND = 0.85
REFINING_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Hold:
    first: int
    stop: int
    place_deg: np.ndarray  # of each ball, on the series' path
    quiet: slice  # the fields that gave the places


def find_holds(series: Series) -> list[Hold]:
    """In time order. Each is grown from its stillest moment, so that an approach cannot claim a part of it."""
    if len(series) < LEAST_FIELDS:
        return []
    if whole := _still_throughout(series):
        return [whole]
    width = max(series.fields_in(LEAST_HOLD_S), LEAST_FIELDS)
    if len(series) < width:
        return []
    unrest_deg = np.ptp(sliding_window_view(series.path_deg, width, axis=0), axis=2).max(axis=1)
    seeds = np.flatnonzero(unrest_deg <= 2 * BAND_DEG)
    tried, free = np.zeros(len(series), bool), np.ones(len(series), bool)
    holds = []
    for seed in seeds[np.argsort(unrest_deg[seeds], kind="stable")]:
        if tried[seed] or tried[seed + width - 1]:
            continue
        hold = _grown(series, int(seed), int(seed) + width, free)
        tried[min(hold.first, seed) : max(hold.stop, seed + 1)] = True
        if _is_firm(series, hold):
            free[hold.first : hold.stop] = False
            holds.append(hold)
    return sorted(holds, key=lambda hold: hold.first)


def settled_at(series: Series, hold: Hold, run_first: int) -> int:
    """The first field from which the balls stay in the band, even if an earlier hold had claimed it."""
    inside = _in_band(series.path_deg[run_first : hold.first], hold.place_deg)
    return run_first + (int(np.flatnonzero(~inside)[-1]) + 1 if not inside.all() else 0)


def _in_band(path_deg: np.ndarray, place_deg: np.ndarray) -> np.ndarray:
    return np.all(np.abs(gap_deg(path_deg, place_deg)) <= BAND_DEG, axis=1)


def _still_throughout(series: Series) -> Hold | None:
    hold = Hold(0, len(series), np.median(series.path_deg, axis=0), slice(0, len(series)))
    still = (
        series.span_s(0, len(series)) >= LEAST_STILL_CLIP_S
        and _in_band(series.path_deg, hold.place_deg).all()
        and _mostly_in_band(series, hold)
        and drift_deg(series, hold.quiet).max() <= STILL_CLIP_DRIFT_DEG
    )
    return hold if still else None


def _grown(series: Series, first: int, stop: int, free: np.ndarray) -> Hold:
    path, quiet = series.path_deg, slice(first, stop)
    for _ in range(REFINING_ROUNDS):
        place_deg, middle = np.median(path[quiet], axis=0), (quiet.start + quiet.stop) // 2
        first = middle - _reach(path[:middle][::-1], free[:middle][::-1], place_deg)
        stop = middle + _reach(path[middle:], free[middle:], place_deg)
        hold = Hold(first, stop, place_deg, quiet)
        if stop - first < LEAST_FIELDS:
            break
        quiet = _inner(series, first, stop, QUIET_FROM, QUIET_TO)
    return hold


def _inner(series: Series, first: int, stop: int, from_share: float, to_share: float) -> slice:
    """A part of a hold. One that lasts to the end of the series has no departure to leave out."""
    count = stop - first
    return slice(first + int(from_share * count), stop - (int((1 - to_share) * count) if stop < len(series) else 0))


def _reach(path_deg: np.ndarray, free: np.ndarray, place_deg: np.ndarray) -> int:
    """How many of the first fields are free and in the band. Looks no further than twice that."""
    done, step = 0, 64
    while done < len(path_deg):
        good = _in_band(path_deg[done : done + step], place_deg) & free[done : done + step]
        if not good.all():
            return done + int(good.argmin())
        done, step = done + step, 2 * step
    return len(path_deg)


def _is_firm(series: Series, hold: Hold) -> bool:
    if hold.stop - hold.first < LEAST_FIELDS:
        return False
    if series.span_s(hold.first, hold.stop) + series.interval_s < LEAST_HOLD_S or not _mostly_in_band(series, hold):
        return False
    fields = _inner(series, hold.first, hold.stop, TREND_FROM, TREND_TO)
    harmless_deg = HARMLESS_CREEP_DEG_S * series.span_s(fields.start, fields.stop)
    return bool(drift_deg(series, fields).max() <= max(DRIFT_DEG, harmless_deg))


def _mostly_in_band(series: Series, hold: Hold) -> bool:
    inside = np.abs(gap_deg(series.angle_deg[hold.quiet], hold.place_deg)) <= BAND_DEG
    return bool(inside.mean(axis=0).min() >= LEAST_SHARE_IN_BAND)


def drift_deg(series: Series, fields: slice) -> np.ndarray:
    """How far each ball moves along a line fitted to these fields."""
    time_s = series.time_s[fields] - series.time_s[fields].mean()
    slope_deg_s = time_s @ series.path_deg[fields] / max(float(time_s @ time_s), 1e-12)
    return np.abs(slope_deg_s) * np.ptp(time_s)
