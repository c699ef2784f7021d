"""A video's starts of the machine, each with its steady angles and its times."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

import numpy as np

from basics.angles import gap_deg
from basics.messages import Message
from calib.rig import Rig
from strobalance.balance.motion.machine.phases import Phase, phases_of
from strobalance.balance.motion.machine.signs import Signs, signs_of
from strobalance.balance.motion.machine.speed import rotor_rpm
from strobalance.balance.motion.reasons import HoldWarning, NoRun, Unsettled
from strobalance.balance.motion.series import BAND_DEG, DARK_GAP_S, Series, gap_limit_s, stretches_of
from strobalance.balance.motion.steady import LEAST_FIELDS, LEAST_STILL_CLIP_S, Steady, steady_before
from strobalance.balance.motion.times import SAME_PLACE_DEG

# A video may end this long after the balls stir, since a run-down begins gently.
STIRRING_S = 1.0
# Switching on counts as seen if no more of the start than this could not be measured.
MOST_UNREAD_S = 0.2
NO_PHASE = len(Phase)


class State(IntEnum):
    """What the balls are doing."""

    NONE = 0
    HANGING = 1
    CIRCLING = 2
    SETTLING = 3
    STEADY = 4
    LEANING = 5


@dataclass(frozen=True)
class Stretch:
    state: State
    start_s: float
    end_s: float
    speed_deg_s: float  # the balls' median, against the rotor; clockwise is positive
    leading: bool | None  # whether the balls run ahead of the rotor, or None if that is unknown


@dataclass(frozen=True)
class Start:
    """One start of the machine."""

    start_s: float
    end_s: float
    on_seen: bool  # whether `start_s` is the moment of switching on, and not some time after it
    steady: Steady | None
    caught_up_s: float | None  # when the balls stopped lagging, if they were seen to
    run_down_s: float | None  # from switching off to rest, if both were seen
    rpm: float | None
    way: int | None  # the rotor's: 1 for clockwise, −1 for anticlockwise
    stretches: tuple[Stretch, ...]
    warnings: tuple[Message, ...]  # about the steady angles
    unsettled: Message | None  # why there are none


@dataclass(frozen=True, eq=False)
class Motion:
    starts: tuple[Start, ...]
    # For each field of the series; NO_PHASE or NaN where unknown.
    phase: np.ndarray
    speed_deg_s: np.ndarray  # the balls', against the rotor
    rpm: np.ndarray
    warnings: tuple[str, ...]
    no_start: Message | None  # why there is none, where the machine's state tells


@dataclass(frozen=True, eq=False)
class _Piece:
    """A stretch without gaps."""

    series: Series
    signs: Signs
    phase: np.ndarray
    way: int | None
    lit_by_start: bool  # its first flash is the rotor's first turn


def find_runs(series: Series, rig: Rig, way: int | None = None) -> Motion:
    """The starts in a clip, or why there is none. `way` is the rotor's if known: 1 clockwise, −1 anticlockwise."""
    frozen = series.frozen()
    live = np.flatnonzero(~frozen)
    shown = replace(series, flash=series.flash - np.cumsum(frozen))[live] if frozen.any() else series
    cuts = [(live[fields], shown[fields]) for fields in shown.pieces()]
    glimpses_s = [float(piece.time_s[0]) for _, piece in cuts if not _long_enough(piece, 0, len(piece))]
    cuts = [(fields, piece) for fields, piece in cuts if _long_enough(piece, 0, len(piece))]
    seen = [(piece, signs_of(piece, rig)) for _, piece in cuts]
    paths, way = phases_of(seen, way)
    # A strobe that dies away with the rotor is fired by it, and so lights a start from its first turn.
    rotor_fired = any(_dies_away(signs, path) for (_, signs), path in zip(seen, paths, strict=True))

    starts: list[Start] = []
    phase = np.full(len(series), NO_PHASE, np.uint8)
    speed_deg_s, rpm = np.full((2, len(series)), np.nan, np.float32)
    for (fields, _), (own, signs), path in zip(cuts, seen, paths, strict=True):
        piece = _Piece(
            own, signs, path, way, rotor_fired and _starts_at_full_rate(series, int(fields[0]), own.interval_s)
        )
        phase[fields], rpm[fields[path == Phase.REST]] = path, 0
        for first, stop in _starts_in(piece):
            start, rpm[fields[first:stop]] = _describe(piece, first, stop)
            speed_deg_s[fields[first:stop]] = own.speed_deg_s[first:stop]
            starts.append(start)

    freezes_s = [
        (float(series.time_s[first - 1]), series.span_s(first - 1, stop))
        for first, stop in stretches_of(frozen)
        if frozen[first] and series.span_s(first - 1, stop) > DARK_GAP_S
    ]
    starts = [
        replace(start, unsettled=Unsettled.FROZEN(time_s=start.end_s))
        if start.unsettled and start.end_s in dict(freezes_s)
        else start
        for start in starts
    ]
    warnings = tuple(_video_warnings(shown, starts, [] if rotor_fired else glimpses_s, freezes_s))
    idle = NoRun.NOT_AT_SPEED() if np.any(phase == Phase.SLOWING_DOWN) else NoRun.AT_REST()
    return Motion(tuple(starts), phase, speed_deg_s, rpm, warnings, idle if cuts and not starts else None)


def _long_enough(series: Series, first: int, stop: int) -> bool:
    return stop - first >= LEAST_FIELDS and series.span_s(first, stop) >= LEAST_STILL_CLIP_S


def _dies_away(signs: Signs, phase: np.ndarray) -> bool:
    return bool(phase[-1] == Phase.SLOWING_DOWN and signs.fading[-LEAST_FIELDS:].all())


def _starts_at_full_rate(series: Series, first: int, interval_s: float) -> bool:
    """Whether the flashes begin with this field at their full rate. Slow first flashes mean a start under way."""
    unread = series.flash[first] - series.flash[max(first - 1, 0)] - 1
    flashes = series.flash[first + LEAST_FIELDS - 1] - series.flash[first]
    late_s = series.span_s(first, first + LEAST_FIELDS) - flashes * interval_s
    return bool(series.dark_before[first] and unread * interval_s < MOST_UNREAD_S and late_s < series.field_s / 2)


def _starts_in(piece: _Piece) -> Iterator[tuple[int, int]]:
    """(first, stop) of each. One ends where the order of phases begins again, or the recording was cut."""
    phase = np.where(piece.phase == Phase.SHIFT, Phase.HOLD, piece.phase)
    again = np.flatnonzero((phase[1:] < phase[:-1]) | ((phase[:-1] == Phase.REST) & (phase[1:] != Phase.REST))) + 1
    cuts = _cuts(piece.series, phase == Phase.HOLD)
    for first, stop in pairwise(sorted({0, *again.tolist(), *cuts, len(phase)})):
        if Phase.REST < phase[first] < Phase.SLOWING_DOWN and _long_enough(piece.series, first, stop):
            yield first, stop


def _cuts(series: Series, held: np.ndarray) -> Iterator[int]:
    """The fields where still balls are suddenly elsewhere, as after a pause in the recording or unnoticed darkness."""
    step_deg = np.abs(gap_deg(np.diff(series.path_deg, axis=0))).max(axis=1)
    gap = np.diff(series.time_s) > gap_limit_s(series.interval_s)
    count = max(series.fields_in(DARK_GAP_S), LEAST_FIELDS)
    for after in (np.flatnonzero((gap | (step_deg > BAND_DEG)) & held[1:] & held[:-1]) + 1).tolist():
        sides = series.angle_deg[max(after - count, 0) : after], series.angle_deg[after : after + count]
        offsets_deg = [gap_deg(side, series.angle_deg[after]) for side in sides]
        if all(len(offset) >= LEAST_FIELDS and offset.std(axis=0).max() < BAND_DEG / 2 for offset in offsets_deg):
            before_deg, after_deg = (np.median(offset, axis=0) for offset in offsets_deg)
            least_deg = np.maximum(series.sigma_deg[after], SAME_PLACE_DEG if gap[after - 1] else BAND_DEG)
            if np.any(np.abs(after_deg - before_deg) > least_deg):
                yield after


def _describe(piece: _Piece, first: int, stop: int) -> tuple[Start, np.ndarray]:
    """The start, and the rotor's speed in each of its fields."""
    whole, own = piece.series, slice(first, stop)
    series, phase, time_s = whole[own], piece.phase[own], whole.time_s[own]
    steady, warnings = _steady(series, phase, piece.signs.still[own])
    slowing = int(np.searchsorted(phase == Phase.SLOWING_DOWN, True))
    settled, off = slowing, slowing - 1
    if steady:
        settled, off = np.searchsorted(time_s, [steady.settled_s, steady.until_s]).tolist()
        if (piece.signs.standing & piece.signs.fallen)[own][settled : off + 1].mean() > 0.5:
            warnings.append(HoldWarning.AT_BOTTOM())

    states = np.select(
        [piece.signs.hanging[own], piece.signs.travelling[own], piece.signs.pressed[own] != 0],
        [State.HANGING, State.CIRCLING, State.LEANING],
        State.SETTLING,
    )
    states[settled : off + 1] = State.STEADY
    # Balls that close up for a run-down are not approaching their places.
    leaving = states[off + 1 :]
    if len(known := np.flatnonzero(leaving != State.SETTLING)):
        leaving[:] = leaving[known[np.maximum(np.searchsorted(known, np.arange(len(leaving)), "right") - 1, 0)]]
    lagging = np.flatnonzero(states[:settled] != State.SETTLING)
    caught_up = int(lagging[-1]) + 1 if len(lagging) else len(series)

    from_rest = first > 0 and piece.phase[first - 1] == Phase.REST and _follows_on(whole, first)
    to_rest = stop < len(whole) and piece.phase[stop] == Phase.REST and _follows_on(whole, stop)
    stops = slowing < len(series) and (to_rest or (stop == len(whole) and _dies_away(piece.signs, piece.phase)))
    at_speed = np.flatnonzero(phase[: off + 1] > Phase.SPEEDING_UP)
    speeds = rotor_rpm(whole, first, first + int(at_speed[0]), first + off, stop) if to_rest and len(at_speed) else None
    rpm = None if speeds is None else float(np.nanmedian(speeds[own][min(settled, off) : off + 1]))
    way = piece.way if rpm is None else int(np.sign(rpm))
    start = Start(
        start_s=float(time_s[0]),
        end_s=float(time_s[-1]),
        on_seen=bool(from_rest or (first == 0 and piece.lit_by_start and states[0] != State.STEADY)),
        steady=steady,
        caught_up_s=float(time_s[caught_up]) if caught_up < slowing else None,
        run_down_s=float(time_s[-1] - time_s[off]) if stops and len(at_speed) else None,
        rpm=rpm and abs(rpm),
        way=way,
        stretches=tuple(_stretches(series, states, off if steady or way or from_rest else None)),
        warnings=tuple(warnings) if steady else (),
        unsettled=None if steady else _why_unsettled(states[:slowing], phase),
    )
    return start, np.full(len(series), np.nan) if speeds is None else np.abs(speeds[own])


def _follows_on(series: Series, field: int) -> bool:
    """Whether so little time is missing before a field that a change of phase there can be timed."""
    return series.span_s(field - 1, field + 1) <= gap_limit_s(series.interval_s) / 2


def _steady(series: Series, phase: np.ndarray, still: np.ndarray) -> tuple[Steady | None, list[Message]]:
    """The steady angles of the last hold. None if the balls then moved at speed for longer than they had held."""
    held = still & (phase == Phase.HOLD)
    holds = [(first, stop) for first, stop in stretches_of(held) if held[first]]
    if not holds or not (steady := steady_before(series, holds[-1][1])):
        return None, []
    warnings = []
    astray_s = series.time_s[phase < Phase.SLOWING_DOWN][-1] - steady.until_s
    if astray_s > max(STIRRING_S, steady.until_s - steady.settled_s):
        return None, []
    if astray_s > STIRRING_S:
        warnings.append(HoldWarning.LEFT_PLACES(time_s=steady.until_s))
    earlier = (steady_before(series, stop) for _, stop in holds[-2::-1] if series.time_s[stop] <= steady.settled_s)
    if other := next(filter(None, earlier), None):
        shift_deg = np.abs(gap_deg(np.subtract(steady.angle_deg, other.angle_deg))).max()
        warnings.append(HoldWarning.SHIFTED(time_s=other.until_s, shift_deg=float(shift_deg)))
    return steady, warnings


def _why_unsettled(states: np.ndarray, phase: np.ndarray) -> Message:
    causes = {State.HANGING: Unsettled.HANGING, State.CIRCLING: Unsettled.CIRCLING, State.LEANING: Unsettled.LEANING}
    at_speed = np.any((phase > Phase.SPEEDING_UP) & (phase < Phase.SLOWING_DOWN))
    return causes.get(State(int(np.bincount(states).argmax())), Unsettled.MOVING if at_speed else Unsettled.TOO_SLOW)()


def _stretches(series: Series, states: np.ndarray, off: int | None) -> Iterator[Stretch]:
    """The stretches of one state. Balls lag the rotor up to field `off`, when it is switched off, and then lead."""
    after = np.arange(len(series)) > (len(series) if off is None else off)
    for first, stop in stretches_of(2 * states + after):
        start_s, end_s = float(series.time_s[first]), float(series.time_s[min(stop, len(series) - 1)])
        speed_deg_s = float(np.median(series.speed_deg_s[first:stop]))
        yield Stretch(State(states[first]), start_s, end_s, speed_deg_s, None if off is None else bool(after[first]))


def _video_warnings(
    series: Series, starts: list[Start], glimpses_s: list[float], freezes_s: list[tuple[float, float]]
) -> Iterator[str]:
    if freezes_s:
        more = f", and at {len(freezes_s) - 1} later times" if len(freezes_s) > 1 else ""
        yield f"the picture froze at {freezes_s[0][0]:.1f} s for {freezes_s[0][1]:.1f} s{more}; that is left out"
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
        and not after.on_seen
        and after.steady.settled_s == after.start_s
        and np.abs(gap_deg(np.subtract(before.steady.angle_deg, after.steady.angle_deg))).max() < SAME_PLACE_DEG
    ]
    if twins:
        yield (
            f"runs {twins[0]} and {twins[0] + 1} have the same angles; if the machine did not stop between them "
            "they are one run, and counting both flatters the accuracy"
        )
