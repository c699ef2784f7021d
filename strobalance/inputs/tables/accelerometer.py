"""An accelerometer's table: `t_s`, the signal, and perhaps `tacho` pulses or a column of `rpm`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from calib.errors import InputError
from strobalance.inputs.tables.cells import Row, parse_number
from strobalance.inputs.tables.table import (
    Table,
    column_name,
    columns_named,
    headings,
    one_column,
    read_table,
    reading_rows,
)
from strobalance.stand.signals import Recording

MAX_VALUE = 1e19  # above a clock's nanoseconds, and its square is still finite
# Samples further apart than this show no rotor, so such a time without a unit is not in seconds.
LONGEST_STEP_S = 0.1

_S_PER_UNIT = {
    "s": 1.0,
    "sec": 1.0,
    "secs": 1.0,
    "seconds": 1.0,
    "sek": 1.0,
    "с": 1.0,
    "c": 1.0,
    "сек": 1.0,
    "min": 60.0,
}
_S_PER_UNIT |= dict.fromkeys(("ms", "msec", "millis", "milliseconds", "мс"), 1e-3)
_S_PER_UNIT |= dict.fromkeys(("us", "μs", "usec", "micros", "microseconds", "мкс"), 1e-6) | {"ns": 1e-9}
_TIME_UNITS = "|".join(_S_PER_UNIT)
_TIME = re.compile(
    rf"(elapsed_)?(t|time|time_?stamp|elapsed|zeit|час|время)(_(in|в|у))?(_?({_TIME_UNITS}))?|seconds|ms|millis|micros"
)
_TACHO = re.compile(r"(tach|тахо|keyphasor|trigger|pulse|impuls|імпульс|импульс)\w*")
_SPEED = re.compile(r"(\w+_)?(rpm|об_хв|об_мин|u_min|1_min)|drehzahl")
_COUNTER = re.compile(r"|n|i|no|nr|id|index|sample|samples|sample_(no|number)|номер|unnamed_0")
_SIGNAL = re.compile(
    r"(\w+_)?(acc|vib|beschl|schwing|приск|ускор|вібр|вибр|signal|сигнал|amplitude)\w*|(a_?[xyz]?|[xyz]|а)(_\w+)?"
)
_UNITS = {
    "m_s2": "m/s²",
    "m_s_2": "m/s²",
    "ms2": "m/s²",
    "м_с2": "m/s²",
    "м_с_2": "m/s²",
    "mm_s2": "mm/s²",
    "mm_s": "mm/s",
}
_UNITS |= {"g": "g", "mg": "mg", "v": "V", "mv": "mV", "counts": "counts"}
_SIGNAL_ENDINGS = tuple(f"_{ending}" for ending in (*"xyz", *_UNITS))
_UNIT_AFTER_NUMBER = re.compile(r"[-+−.,0-9eE]+\s?([^\W\d].*)")
_CLOCK = re.compile(r"(?:.*[ T])?([0-9]{1,2}):([0-9]{2}):([0-9]{2}(?:[.,][0-9]+)?)Z?")


def read_recording(path: Path, column: str | None = None, rate_hz: float | None = None) -> tuple[Recording, list[str]]:
    """`column` is the signal's heading, where there are several. `rate_hz` stands in for a column of times."""
    chosen = column_name(column or "")

    def is_header(names: Sequence[str]) -> bool:
        words = [name for name in names if name[:1].isalpha()]
        if any(map(_TIME.fullmatch, words)):
            return len(words) > 1
        # A title may mention the signal too, but with more than an axis or a unit after it.
        bare = [name for name in words if "_" not in name or name.endswith(_SIGNAL_ENDINGS)]
        return rate_hz is not None and (chosen in words or any(map(_SIGNAL.fullmatch, bare)))

    table = read_table(path, is_header, "t_s and accel (or accel alone, with --rate-hz)")
    rows, warnings = reading_rows(table)
    time, tacho, speed = (_filled(rows, one_column(table, name)) for name in (_TIME, _TACHO, _SPEED))
    if tacho == speed:  # as in tacho_rpm
        tacho = None
    signal = _signal_column(table, rows, chosen, (time, tacho, speed))
    if rate_hz is not None:
        times_s = np.arange(len(rows)) / rate_hz
    elif time is not None:
        times_s = _times_s(table, rows, time)
    else:
        raise InputError(f"{table.where(table.header)}: the column of times is empty. Fill it in, or give --rate-hz.")
    name = _name_with_unit(table, rows, signal)
    recording = Recording(
        name=str(path),
        times_s=times_s,
        values=_values(table, rows, signal),
        tacho=None if tacho is None else _values(table, rows, tacho),
        rpm=None if speed is None else abs(float(np.median(_values(table, rows, speed)))) or None,
        unit=next((unit for ending, unit in _UNITS.items() if name.endswith(f"_{ending}")), None),
    )
    return recording, warnings


def _filled(rows: Sequence[Row], column: int | None) -> int | None:
    return column if column is not None and any(row.cell(column) != "" for row in rows) else None


def _signal_column(table: Table, rows: Sequence[Row], chosen: str, taken: Sequence[int | None]) -> int:
    counters = columns_named(table, _COUNTER)
    free = [c for c in range(len(table.names)) if c not in (*taken, *counters) and _filled(rows, c) is not None]
    if chosen:
        found = [c for c in free if table.names[c] == chosen]
        found = found or [c for c in free if f"_{chosen}_" in f"_{table.names[c]}_"]
    else:
        found = [c for c in free if _SIGNAL.fullmatch(table.names[c])]
        found = found or [c for c in free if parse_number(rows[0].cell(c)) is not None]
    if len(found) == 1:
        return found[0]
    if not free:
        raise InputError(f"{table.where(table.header)}: no column holds a signal. Add one, headed accel.")
    choices = headings(table, found or free)
    raise InputError(f"{table.where(table.header)}: the signal may be any of {choices}. Name one with --column.")


def _unit_in_cells(rows: Sequence[Row], column: int) -> str:
    """What follows the number in the first cell, as in "0.5 ms". A later cell with another unit is refused."""
    cell = rows[0].cell(column)
    found = _UNIT_AFTER_NUMBER.fullmatch(cell[:100]) if isinstance(cell, str) else None
    return found[1] if found and column_name(found[1]) in (*_S_PER_UNIT, *_UNITS, "rpm") else ""


def _name_with_unit(table: Table, rows: Sequence[Row], column: int) -> str:
    return f"{table.name_with_unit(column)}_{column_name(_unit_in_cells(rows, column))}".rstrip("_")


def _values(table: Table, rows: Sequence[Row], column: int) -> np.ndarray:
    if unit := _unit_in_cells(rows, column):
        bare = (str(row.cell(column)).removesuffix(unit) for row in rows)
        rows = [
            Row(row.line, (*row.cells[:column], cell, *row.cells[column + 1 :]))
            for row, cell in zip(rows, bare, strict=True)
        ]
    values = np.array(table.numbers(column, rows))
    largest = int(np.abs(values).argmax())
    if abs(values[largest]) > MAX_VALUE:
        raise table.fault(rows[largest], column, ", which no instrument reads. Correct it, or delete the row.")
    return values


def _times_s(table: Table, rows: Sequence[Row], column: int) -> np.ndarray:
    if _CLOCK.fullmatch(str(rows[0].cell(column))[:100]):
        return np.array([_clock_s(table, row, column) for row in rows])
    times = _values(table, rows, column)
    unit = re.search(f"(?:^|_|^t|^time)({_TIME_UNITS})$", _name_with_unit(table, rows, column))
    if unit is None and np.ptp(times) > LONGEST_STEP_S * len(times):
        raise InputError(
            f'{table.where(table.header)}: "{table.header.cell(column)}" has no unit, and does not seem to be in '
            "seconds. Head it t_s, t_ms or t_us, or give --rate-hz."
        )
    return times * (_S_PER_UNIT[unit[1]] if unit else 1.0)


def _clock_s(table: Table, row: Row, column: int) -> float:
    clock = _CLOCK.fullmatch(str(row.cell(column))[:100])
    if clock is None:
        raise table.fault(row, column, ". Write it like the times above, or give --rate-hz.")
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
