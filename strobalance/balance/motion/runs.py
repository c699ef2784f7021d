"""Split a video into starts of the machine, and say how the balls behaved in each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calib.angles import gap_deg
from calib.messages import Message
from calib.rig import Rig
from strobalance.balance.motion.holds import (
    LEAST_FIELDS,
    LEAST_STILL_CLIP_S,
    Hold,
    drift_deg,
    find_holds,
    settled_at,
)
from strobalance.balance.motion.reasons import HoldDoubt, Unsettled
from strobalance.balance.motion.series import BAND_DEG, Series, stretches_of
from strobalance.balance.motion.states import State, gathered, lies_at_bottom, moving_states
from strobalance.balance.vectors import polar

# No machine stops and starts again in less, and a strobe that misses a few flashes is dark for less.
DARK_GAP_S = 0.5
# With a slow strobe, or when fields are skipped, a gap must also be this many usual intervals.
GAP_INTERVALS = 3.5
# A lit gap is a hand in the way or a blurred run-up, unless it is long enough to hide a whole restart.
LIT_GAP_S = 4.0
# Balls at rest lie this near to the lowest point, allowing for a camera that is not level.
REST_DEG = 20.0
# Balls that go this far from where they were, and from where they end, have been through a stop.
STOP_DEG = 30.0
# Circling this far one way and then the other is a run-down and a run-up.
REVERSAL_DEG = 90.0
# Balls need more fields than this to move from one place to another: anything quicker is a cut in the recording.
JUMP_FIELDS = 2
# A video may end this long after the balls stir, since a run-down begins gently.
STIRRING_S = 1.0
# Stillness that is shorter than this, and is followed by so many times as much travel, is only a pause.
CONVINCING_S, LONG_AFTER = 1.5, 2.0
# Two starts differ in S by less than this share, so balls that have gathered further have been through a run-down.
GATHERING_SHARE = 0.15
# Real restarts differ by degrees. Two runs closer than this are more likely one run filmed twice.
SAME_PLACE_DEG = 0.5


@dataclass(frozen=True)
class Stretch:
    state: State
    start_s: float
    end_s: float
    speed_deg_s: float  # the balls' median, against the rotor; clockwise is positive


@dataclass(frozen=True)
class Steady:
    settled_s: float
    until_s: float
    angle_deg: tuple[float, ...]
    sigma_deg: tuple[float, ...]  # that of one field, or the ball's jitter or drift if greater: fields are not repeats
    jitter_deg: float  # RMS about the steady angle, of the ball that moves most
    field_sigma_deg: float  # of the usual field's least certain ball


@dataclass(frozen=True)
class Start:
    """One start of the machine."""

    start_s: float
    end_s: float
    steady: Steady | None
    stretches: tuple[Stretch, ...]
    warnings: tuple[Message, ...]  # about the steady angles
    unsettled: Message | None  # why there are none


@dataclass(frozen=True, eq=False)
class Motion:
    starts: tuple[Start, ...]
    speed_deg_s: np.ndarray  # for each field of the series; NaN outside the starts
    warnings: tuple[str, ...]


def find_runs(series: Series, rig: Rig) -> Motion:
    """Darkness, a run-down or a cut in the recording ends a run; a few missing fields do not."""
    starts: list[Start] = []
    speed_deg_s = np.full(len(series), np.nan, np.float32)
    glimpses_s, rests_s = [], []
    for first, stop in between_gaps(series):
        piece = series.part(first, stop)
        if len(piece) < LEAST_FIELDS or piece.span_s(0, len(piece)) < LEAST_STILL_CLIP_S:
            glimpses_s.append(float(piece.time_s[0]))
            continue
        states = moving_states(piece, rig)
        holds = find_holds(piece)
        rests = _rests_among(holds, piece, rig, states)
        rests_s += [float(piece.time_s[rest.first]) for rest in rests if rest.first > holds[0].first]
        for run_first, run_stop, own in _runs_in(piece, states, holds, rests):
            starts.append(_describe(piece, rig, states, run_first, run_stop, own))
            speed_deg_s[first + run_first : first + run_stop] = piece.speed_deg_s[run_first:run_stop]
    return Motion(tuple(starts), speed_deg_s, tuple(_video_warnings(series, starts, glimpses_s, rests_s)))


def between_gaps(series: Series) -> list[tuple[int, int]]:
    if not len(series):
        return []
    gaps_s = np.diff(series.time_s, prepend=series.time_s[0])
    splits = [
        after
        for after in np.flatnonzero(gaps_s > gap_limit_s(series.interval_s)).tolist()
        if series.dark_before[after] or gaps_s[after] > LIT_GAP_S or _still_but_moved(series, after)
    ]
    return list(pairwise([0, *splits, len(series)]))


def gap_limit_s(interval_s: float) -> float:
    """The longest time without a reading that cannot end a run."""
    return max(DARK_GAP_S, GAP_INTERVALS * interval_s)


def _still_but_moved(series: Series, after: int) -> bool:
    """Whether the balls are still on both sides of a gap, in other places. A camera can brighten any darkness."""
    count = max(series.fields_in(DARK_GAP_S), LEAST_FIELDS)
    sides = series.angle_deg[max(after - count, 0) : after], series.angle_deg[after : after + count]
    offsets_deg = [gap_deg(side, series.angle_deg[after]) for side in sides]
    still = all(offset.std(axis=0).max() < BAND_DEG / 2 for offset in offsets_deg)
    before_deg, after_deg = (np.median(offset, axis=0) for offset in offsets_deg)
    return still and bool(np.any(np.abs(after_deg - before_deg) > np.maximum(series.sigma_deg[after], SAME_PLACE_DEG)))


def _rests_among(holds: list[Hold], series: Series, rig: Rig, states: np.ndarray) -> list[Hold]:
    """The holds of a machine that is not at speed. Full capacity looks the same, so it takes other evidence."""
    if len(holds) == 1 and not np.any(states == State.HANGING):
        return []
    pulls = {hold: _pull(rig, hold) for hold in holds}
    parted = [hold for hold in holds if not gathered(rig, hold.place_deg)]

    def has_gathered(hold: Hold) -> bool:
        # Near full capacity, one start may part the balls and the next not quite.
        others = parted or [other for other in holds if abs(pulls[other]) < (1 - GATHERING_SHARE) * abs(pulls[hold])]
        apart = all(abs(pulls[hold] - pulls[other]) > GATHERING_SHARE * abs(pulls[hold]) for other in others)
        return hold not in parted and bool(others) and apart

    return [hold for hold in holds if has_gathered(hold) or lies_at_bottom(series, rig, hold.quiet, REST_DEG)]


def _pull(rig: Rig, hold: Hold) -> complex:
    places = zip(rig.ball_rows, hold.place_deg.tolist(), strict=True)
    return sum((polar(rig.rows[row].moment_gmm, angle_deg) for row, angle_deg in places), 0j)


def _runs_in(
    series: Series, states: np.ndarray, holds: list[Hold], rests: list[Hold]
) -> Iterator[tuple[int, int, list[Hold]]]:
    """(first, stop, holds) of each run in a piece without gaps."""
    edges = [0, *(edge for rest in rests for edge in (rest.first, rest.stop)), len(series)]
    for first, stop in zip(edges[::2], edges[1::2], strict=True):
        if stop - first < LEAST_FIELDS or series.span_s(first, stop) < LEAST_STILL_CLIP_S:
            continue
        own: list[Hold] = []
        from_rest, to_rest = first > 0, stop < len(series)
        if from_rest and to_rest and not _may_be_start(series, states, holds, first, stop):
            continue
        for hold in (hold for hold in holds if first <= hold.first < stop):
            if own and (split := _restart_between(series, states, own[-1], hold)) is not None:
                yield first, split, own
                first, own = split, []
            own.append(hold)
        if own and (split := _restart_after(series, states, own[-1].stop, stop)) is not None:
            swings_to_rest = to_rest and series.span_s(split, stop) < LIT_GAP_S
            if not swings_to_rest:
                yield first, split, own
                first, own = split, []
        yield first, stop, own


def _may_be_start(series: Series, states: np.ndarray, holds: list[Hold], first: int, stop: int) -> bool:
    """Between two rests. A rotor that runs down may leave its balls in one place after another."""
    travels = series.span_s(first, stop) > STIRRING_S and bool(np.any(states[first:stop] == State.CIRCLING))
    return travels or any(first <= hold.first < stop for hold in holds)


def _restart_between(series: Series, states: np.ndarray, before: Hold, after: Hold) -> int | None:
    """The first field of the later hold's run, or None when the balls only shifted."""
    first, stop = before.stop, after.first
    if (split := _jump_at(series, first)) is not None:
        return min(split, stop)
    path_deg = series.path_deg[first:stop]
    low_deg, high_deg = np.minimum(before.place_deg, after.place_deg), np.maximum(before.place_deg, after.place_deg)
    strayed = np.any((path_deg < low_deg - STOP_DEG) | (path_deg > high_deg + STOP_DEG))
    moving = states[first:stop]
    circled = np.any(moving == State.CIRCLING) and np.max(high_deg - low_deg) > REVERSAL_DEG
    if not (strayed or circled or np.any(moving == State.HANGING)):
        return None
    split = _restart_after(series, states, first, stop)
    if split is None:
        away_deg = np.abs(path_deg - (low_deg + high_deg) / 2).max(axis=1)
        split = first + int(away_deg.argmax())
    return split


def _restart_after(series: Series, states: np.ndarray, first: int, stop: int) -> int | None:
    """Where the movement that follows a hold shows a new start, if it does."""
    if stop - first < LEAST_FIELDS:
        return None
    if (split := _jump_at(series, first)) is not None:
        return split
    gaps_s = np.diff(series.time_s[first - 1 : stop])
    if gaps_s.max() > gap_limit_s(series.interval_s) and gaps_s.argmax() < len(gaps_s) - 2:
        return first + int(gaps_s.argmax())
    moving = states[first:stop]
    hanging = np.flatnonzero(moving == State.HANGING)
    if len(hanging) and series.span_s(first + int(hanging[-1]), stop) > STIRRING_S:
        return first + int(hanging[len(hanging) // 2])
    travel_deg = np.cumsum(np.diff(series.travel_deg[first - 1 : stop]) * (moving == State.CIRCLING))
    for turn in sorted((int(travel_deg.argmax()), int(travel_deg.argmin()))):
        if min(abs(travel_deg[turn]), abs(travel_deg[-1] - travel_deg[turn])) > REVERSAL_DEG:
            return first + turn + 1
    return None


def _jump_at(series: Series, first: int) -> int | None:
    """The field near `first` in which held balls are suddenly elsewhere, with no speeding up before or after."""
    reach = JUMP_FIELDS + 1
    start = max(first - reach, 0)
    steps_deg = np.abs(gap_deg(np.diff(series.path_deg[start : first + reach], axis=0))).max(axis=1)
    largest = int(steps_deg.argmax())
    others_deg = np.delete(steps_deg, largest)
    sudden = steps_deg[largest] > max(BAND_DEG, 2 * others_deg.max(initial=0))
    return start + largest + 1 if sudden else None


def _describe(series: Series, rig: Rig, moving: np.ndarray, first: int, stop: int, holds: list[Hold]) -> Start:
    states, warnings, steady = moving[first:stop].copy(), [], None
    hold = holds[-1] if holds else None
    if hold and _is_pause(series, rig, moving, hold, first, stop):
        hold = None
    elif hold and not _ran_down(series, moving, hold, stop):
        astray_s = series.span_s(hold.stop, stop)
        if astray_s > max(STIRRING_S, series.span_s(hold.first, hold.stop)):
            hold = None
        elif astray_s > STIRRING_S:
            warnings.append(HoldDoubt.LEFT_PLACES(time_s=float(series.time_s[hold.stop])))
    if hold:
        settled, until = settled_at(series, hold, first), min(hold.stop, stop)
        steady = _steady(series, hold, settled, until)
        states[settled - first : until - first] = State.STEADY
        # Balls that close up for a run-down are not approaching their places.
        leaving = states[until - first :]
        if len(travelling := np.flatnonzero(leaving != State.SETTLING)):
            leaving[: travelling[0]] = leaving[travelling[0]]
        warnings += _hold_warnings(series, rig, holds, settled)
    stretches = tuple(_stretches(series, states, first))
    start_s, end_s = float(series.time_s[first]), float(series.time_s[stop - 1])
    return Start(start_s, end_s, steady, stretches, tuple(warnings), None if steady else _why_unsettled(states))


def _is_pause(series: Series, rig: Rig, moving: np.ndarray, hold: Hold, first: int, stop: int) -> bool:
    """Whether stillness that the balls travel on from was a halt in the run-up, or the rest before it."""
    held_s, after_s = series.span_s(hold.first, hold.stop), series.span_s(hold.stop, stop)
    if after_s <= STIRRING_S or not _ran_down(series, moving, hold, stop):
        return False
    if gathered(rig, hold.place_deg):
        run_up_seen = bool(np.any(moving[first : hold.first] == State.CIRCLING))
        return held_s < CONVINCING_S or not run_up_seen
    return held_s < min(CONVINCING_S, after_s / LONG_AFTER)


def _ran_down(series: Series, moving: np.ndarray, hold: Hold, stop: int) -> bool:
    away_deg = np.abs(series.path_deg[hold.stop : stop] - hold.place_deg)
    return bool(np.any(away_deg > STOP_DEG) or np.any(moving[hold.stop : stop] == State.HANGING))


def _why_unsettled(states: np.ndarray) -> Message:
    causes = {State.HANGING: Unsettled.HANGING, State.CIRCLING: Unsettled.CIRCLING}
    return causes.get(State(int(np.bincount(states).argmax())), Unsettled.MOVING)()


def _hold_warnings(series: Series, rig: Rig, holds: list[Hold], settled: int) -> Iterator[Message]:
    last = holds[-1]
    if lies_at_bottom(series, rig, last.quiet, REST_DEG):
        yield HoldDoubt.AT_BOTTOM()
    if others := [hold for hold in holds[:-1] if hold.first < settled]:
        longest = max(others, key=lambda hold: hold.stop - hold.first)
        shift_deg = np.abs(gap_deg(last.place_deg, longest.place_deg)).max()
        yield HoldDoubt.SHIFTED(time_s=float(series.time_s[longest.stop - 1]), shift_deg=float(shift_deg))


def _steady(series: Series, hold: Hold, settled: int, until: int) -> Steady:
    offset_deg = gap_deg(series.angle_deg[hold.quiet], hold.place_deg)
    jitter_deg = np.sqrt(np.mean(np.clip(offset_deg, -2 * BAND_DEG, 2 * BAND_DEG) ** 2, axis=0))
    field_deg = np.median(series.sigma_deg[hold.quiet], axis=0)
    sigma_deg = np.max([field_deg, jitter_deg, drift_deg(series, hold.quiet)], axis=0)
    return Steady(
        settled_s=float(series.time_s[settled]),
        until_s=float(series.time_s[until - 1]),
        angle_deg=tuple((hold.place_deg % 360).tolist()),
        sigma_deg=tuple(sigma_deg.tolist()),
        jitter_deg=float(jitter_deg.max()),
        field_sigma_deg=float(field_deg.max()),
    )


def _stretches(series: Series, states: np.ndarray, offset: int) -> Iterator[Stretch]:
    """Each ends where the next begins."""
    for first, stop in stretches_of(states):
        begin, end = offset + first, offset + min(stop, len(states) - 1)
        start_s, end_s = float(series.time_s[begin]), float(series.time_s[end])
        speed_deg_s = float(np.median(series.speed_deg_s[begin : offset + stop]))
        yield Stretch(State(states[first]), start_s, end_s, speed_deg_s)


def _video_warnings(
    series: Series, starts: list[Start], glimpses_s: list[float], rests_s: list[float]
) -> Iterator[str]:
    if rests_s:
        yield f"the balls gather at {rests_s[0]:.1f} s, which is taken for a run-down or rest, and gives no run"
    if glimpses_s:
        more = f" and at {len(glimpses_s) - 1} later times" if len(glimpses_s) > 1 else ""
        yield f"the balls were seen too briefly for a run at {glimpses_s[0]:.1f} s{more}"
    if len(series) > 1 and gap_limit_s(series.interval_s) > 2 * DARK_GAP_S:
        yield (
            f"the readings are {series.interval_s:.2g} s apart, so a quick restart may be missed "
            "and settling times are coarse"
        )
    twins = [
        number
        for number, (before, after) in enumerate(pairwise(starts), 1)
        if before.steady
        and after.steady
        and np.abs(gap_deg(np.subtract(before.steady.angle_deg, after.steady.angle_deg))).max() < SAME_PLACE_DEG
    ]
    if twins:
        yield (
            f"runs {twins[0]} and {twins[0] + 1} have the same angles; if the machine did not stop between them "
            "they are one run, and counting both flatters the accuracy"
        )
