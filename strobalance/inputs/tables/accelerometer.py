"""An accelerometer's table: `t_s`, the signal, and perhaps `tacho` pulses or a column of `rpm`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from basics.errors import InputError
from basics.messages import ending_in
from strobalance.inputs.tables.cells import Row, parse_number
from strobalance.inputs.tables.logged import GARBLED_SHARE, logged_values, name_with_any_unit, readable_rows
from strobalance.inputs.tables.table import (
    Table,
    column_name,
    columns_named,
    headings,
    one_column,
    read_table,
    reading_rows,
)
from strobalance.inputs.tables.times import TIME, TIME_WORD, best_times_s, time_columns
from strobalance.stand.vibration.recording import Recording

_TACHO = re.compile(r"(tach|тахо|keyphasor|trigger|pulse|impuls|імпульс|импульс)\w*")
_SPEED = re.compile(r"(\w+_)?(rpm|об_хв|об_мин|u_min|1_min)|drehzahl")
_COUNTER = re.compile(r"|n|i|no|nr|id|counter|index|sample|samples|sample_(no|number)|номер|unnamed_0")
_SIGNAL = re.compile(
    r"(\w+_)?(acc|vib|beschl|schwing|приск|ускор|вібр|вибр|signal|сигнал|amplitude)\w*|(a_?[xyz]?|[xyz]|а)(_\w+)?"
)
_UNITS = dict.fromkeys(("m_s2", "m_s_2", "ms2", "м_с2", "м_с_2"), "m/s²")
_UNITS |= {"mm_s2": "mm/s²", "mm_s": "mm/s", "g": "g", "mg": "mg", "v": "V", "mv": "mV", "counts": "counts"}
_CELL_UNITS = (*_UNITS, "rpm")
_SIGNAL_ENDINGS = tuple(f"_{ending}" for ending in (*"xyz", *_UNITS))
_CHANNEL = re.compile(r"(ch|channel|kanal|канал|adc|value|wert|значен|gf)\w*")


def read_recording(path: Path, column: str | None = None, rate_hz: float | None = None) -> tuple[Recording, list[str]]:
    """`column` is the signal's heading, where there are several. `rate_hz` stands in for a column of times."""
    chosen = column_name(column or "")

    def is_header(names: Sequence[str]) -> bool:
        words = [name for name in names if name[:1].isalpha()]
        if any(map(TIME.fullmatch, words)):
            return len(words) > 1
        if len(words) > 1 and any(map(TIME_WORD.search, words)):
            return chosen in words or any(_SIGNAL.fullmatch(name) or _CHANNEL.fullmatch(name) for name in words)
        # A title may mention the signal too, but with more than an axis or a unit after it.
        bare = [name for name in words if "_" not in name or name.endswith(_SIGNAL_ENDINGS)]
        return (rate_hz is not None or len(words) > 1) and (chosen in words or any(map(_SIGNAL.fullmatch, bare)))

    table = read_table(
        path, is_header, ending_in("t_s and accel (or accel alone, with ", "rate_hz", ")"), garbled_share=GARBLED_SHARE
    )
    rows, warnings = reading_rows(table)
    tacho, speed = (_filled(rows, one_column(table, name)) for name in (_TACHO, _SPEED))
    if tacho == speed:  # as in tacho_rpm
        tacho = None
    clocks = time_columns(table, rows)
    signal = _signal_column(table, rows, chosen, (*clocks, tacho, speed))
    columns = {c: logged_values(table, rows, c, _CELL_UNITS) for c in (signal, tacho, speed) if c is not None}
    if rate_hz is None:
        time, times_s = best_times_s(table, rows, [c for c in clocks if _filled(rows, c) is not None])
        columns[time] = times_s
    else:
        times_s = np.arange(len(rows)) / rate_hz
    readable = readable_rows(table, rows, columns, warnings)
    name = name_with_any_unit(table, rows, signal, _CELL_UNITS)
    recording = Recording(
        name=str(path),
        times_s=times_s,
        values=columns[signal],
        tacho=None if tacho is None else columns[tacho],
        rpm=None if speed is None else _running_rpm(columns[speed][readable]),
        unit=next((unit for ending, unit in _UNITS.items() if name.endswith(f"_{ending}")), None),
    )
    return recording.only(readable), warnings


def _running_rpm(speeds_rpm: np.ndarray) -> float | None:
    """The usual speed, without the time when the machine is off or slow."""
    turning_rpm = np.abs(speeds_rpm[speeds_rpm != 0])
    if not len(turning_rpm):
        return None
    return float(np.median(turning_rpm[turning_rpm >= np.quantile(turning_rpm, 0.9) / 2]))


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
    raise InputError(
        ending_in(f"{table.where(table.header)}: the signal may be any of {choices}. Name one with ", "column")
    )
