"""A logger's times in seconds: from numbers in any unit, counted from the start or from 1970, or from a clock."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from basics.errors import InputError
from basics.messages import ending_in
from strobalance.inputs.tables.cells import Row, parse_number
from strobalance.inputs.tables.logged import GARBLED_SHARE, logged_values, name_with_any_unit
from strobalance.inputs.tables.table import NO_NUMBER, SAMPLE_ROWS, Table

# Samples further apart than this show no rotor, so such a time without a unit is not in seconds.
LONGEST_STEP_S = 0.1

_S_PER_UNIT = dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "с", "c", "сек"), 1.0)
_S_PER_UNIT |= dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds", "мс"), 1e-3)
_S_PER_UNIT |= dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds", "мкс"), 1e-6)
_S_PER_UNIT |= dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds", "нс"), 1e-9) | {"min": 60.0}
_UNITS = "|".join(_S_PER_UNIT)
_UNIT = re.compile(rf"(?:^|_|^t|time|stamp|epoch|elapsed)({_UNITS})(?:$|_(?=elapsed|since|from|utc|epoch))")
# Today's date as a number: its range, and the seconds in its unit.
_DATES = [(0.9e9 * 10**power, 4.2e9 * 10**power, 10.0**-power) for power in (0, 3, 6, 9)]  # since 1970
_DATES += [(36_000, 74_000, 86_400.0), (1.2e17, 6.7e17, 1e-7)]  # a spreadsheet's days, and the ticks of Windows

# Headings that always mean a time, and words in a heading that may.
TIME = re.compile(
    rf"(elapsed_)?(t|time|time_?stamp|date_?time|elapsed|(uhr)?zeit|zeitstempel|час|время)(_(in|в|у))?(_?({_UNITS}))?"
    r"|(milli|micro|nano)?seconds(_elapsed)?|ms|millis|micros|nanos"
)
TIME_WORD = re.compile(
    r"time|stamp|date|datum|clock|epoch|unix|elapsed|second|millis|micros|nanos|zeit|дата|врем|годин"
    r"|(^|_)(t|ts|utc|gmt|rtc|ticks|hh|час|часу)(_|$)"
)
# The date, AM or PM, and the zone are passed over: a recording is short, so only its passing midnight matters.
_CLOCKS = (
    re.compile(r"(?:^|[\sT_\[,/-]|(?<=\d{4}):)(\d{1,2}):(\d{1,2}):(\d{1,2})(?:(?:[.,:_]| (?=\d{3}$))(\d+))?", re.A),
    re.compile(r"(?:^|[\sT_])(\d{1,2})[-._h](\d\d)[-._m](\d\d)(?:[-.,:_](\d+))?(?:s|Z|[-+][\d:]+| ?[A-Za-z]+)?$", re.A),
    re.compile(r"^\d{8}[ T_-](\d\d)(\d\d)(\d\d)(?:[.,_]?(\d+))?(?:Z|[-+][\d:]+)?$", re.A),
    re.compile(r"^()(\d{1,3}):(\d\d)(?:[.,](\d+))?$", re.A),
)
_HALF_DAY_S, _HOUR_S = 43_200, 3600


def time_columns(table: Table, rows: Sequence[Row]) -> list[int]:
    """The columns that are no signal, as their heading or their content says that they hold a time."""
    sample = rows[:: max(len(rows) // SAMPLE_ROWS, 1)]
    found = []
    for column, name in enumerate(table.names):
        numbers = [n for row in sample if (n := parse_number(row.cell(column))) is not None]
        rises = len(numbers) < 2 or np.mean(np.diff(numbers) >= 0) > 0.9
        if TIME.fullmatch(name) or _clock_of(rows, column) or (TIME_WORD.search(name) and rises):
            found.append(column)
    return found


def best_times_s(table: Table, rows: Sequence[Row], columns: Sequence[int]) -> tuple[int, np.ndarray]:
    """The column that tells most samples apart, and its times. A time that is unreadable or garbled is NaN."""
    read, faults = [], []
    for column in columns:
        try:
            read.append((column, _without_leaps(_times_s(table, rows, column))))
        except InputError as fault:
            faults.append(fault)

    def merit(candidate: tuple[int, np.ndarray]) -> tuple[bool, float]:
        steps_s = np.diff(candidate[1])
        advances = bool((steps_s > 0).any() and not (steps_s < 0).any())
        return advances, round(float((steps_s > 0).sum() / len(rows)), 1)

    if read and (merit(best := max(read, key=merit))[0] or not faults):
        return best
    if faults:
        raise faults[0]
    raise InputError(
        ending_in(f"{table.where(table.header)}: no column holds times. Add one, headed t_s, or give ", "rate_hz")
    )


def _times_s(table: Table, rows: Sequence[Row], column: int) -> np.ndarray:
    clock = _clock_of(rows, column)
    times = _clock_s(rows, column, clock) if clock else logged_values(table, rows, column, _S_PER_UNIT)
    unread = np.isnan(times)
    if unread.all() or (clock and unread[:-1].sum() > GARBLED_SHARE * len(rows)):
        advice = ending_in(". Write it like the other times, or give ", "rate_hz") if clock else NO_NUMBER
        raise table.fault(rows[unread.argmax()], column, advice)
    return times if clock else times * _s_per_unit(table, rows, column, times[~unread])


def _s_per_unit(table: Table, rows: Sequence[Row], column: int, times: np.ndarray) -> float:
    low, middle, high = np.quantile(times, [0.1, 0.5, 0.9])
    step = (high - low) / (0.8 * len(times))
    heading = name_with_any_unit(table, rows, column, _S_PER_UNIT)
    named = _S_PER_UNIT[units[-1]] if (units := _UNIT.findall(heading)) else None
    likely = [named] if named else []
    likely += [unit_s for first, last, unit_s in _DATES if first <= middle <= last]
    # Phones count nanoseconds since they were switched on. No coarser unit gives such large steps.
    likely += [1.0, 1e-9] if step > LONGEST_STEP_S / 1e-6 else [1.0]
    unit_s = next((unit_s for unit_s in likely if step * unit_s <= LONGEST_STEP_S), named)
    if unit_s is None:
        raise InputError(
            ending_in(
                f'{table.where(table.header)}: "{table.header.cell(column)}" has no unit, and does not seem to be in '
                "seconds. Head it t_s, t_ms or t_us, or give ",
                "rate_hz",
            )
        )
    return named if named and unit_s == 1 else unit_s


def _clock_of(rows: Sequence[Row], column: int) -> re.Pattern[str] | None:
    """The spelling of a clock time that the column's first cells have, if any."""
    cells = [str(row.cell(column))[:100] for row in rows[:3]]
    return next((clock for clock in _CLOCKS if 2 * sum(bool(clock.search(cell)) for cell in cells) > len(cells)), None)


def _clock_s(rows: Sequence[Row], column: int, clock: re.Pattern[str]) -> np.ndarray:
    found = [clock.search(str(row.cell(column))[:100]) for row in rows]
    parts = [match.groups("") for match in found if match]
    whole_s = np.array([_HOUR_S * int(hour or 0) + 60 * int(minute) + int(second) for hour, minute, second, _ in parts])
    whole_s = np.unwrap(whole_s, period=_HALF_DAY_S if parts[0][0] else _HOUR_S)
    # Some programs drop a fraction's last zeros, and others the first zeros of a count of milliseconds.
    digits = max(len(part[3]) for part in parts)
    readings_s = (
        whole_s + np.array([float(f"0.{part[3]}") for part in parts]),
        whole_s + np.array([int(part[3] or 0) for part in parts]) / 10.0**digits,
    )
    times_s = np.full(len(rows), np.nan)
    times_s[[match is not None for match in found]] = min(readings_s, key=lambda one: (np.diff(one) < 0).sum())
    return times_s


def _without_leaps(times_s: np.ndarray) -> np.ndarray:
    """Blank out garbled times: those that jump away while their two neighbours stay in order."""
    known = np.flatnonzero(~np.isnan(times_s))
    if len(known) < 1 / GARBLED_SHARE:
        return times_s
    own_s = times_s[known]
    before_s, middle_s, after_s = own_s[:-2], own_s[1:-1], own_s[2:]
    leaps = np.pad((before_s <= after_s) & ((middle_s < before_s) | (middle_s > after_s)), 1)
    inner_s = own_s[1:-1][~leaps[1:-1]]
    if len(inner_s) and (span_s := inner_s[-1] - inner_s[0]) > 0:
        leaps[0] = not 0 <= inner_s[0] - own_s[0] <= span_s
        leaps[-1] = not 0 <= own_s[-1] - inner_s[-1] <= span_s
    mended_s = times_s.copy()
    if leaps.mean() <= GARBLED_SHARE:
        mended_s[known[leaps]] = np.nan
    return mended_s
