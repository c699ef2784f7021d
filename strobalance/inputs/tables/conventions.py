"""What a table says that its angles are: their unit, their direction and their zero, and whether a row is a run."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from basics.errors import InputError
from strobalance.inputs.tables.cells import Row, parse_number
from strobalance.inputs.tables.table import Table, column_name

ZERO_COLUMN = "angles_from"  # only in the tables of runs that Strobalance writes
# Words are looked for in text as `column_name` gives it.
DEGREES = r"deg|degrees?|grad|град[^\W_]*"
RADIANS = r"rad|radians?|radiant|bogenmass|рад|раді?и?ан[^_]*"
ANTICLOCKWISE = r"ccw|acw|(counter|anti)_?clock_?wise|gegen_(den_)?uhrzeiger[^_]*|проти_годинн[^_]*|против_часов[^_]*"
CLOCKWISE = r"cw|(?<!counter_)(?<!anti_)clock_?wise|im_uhrzeiger[^_]*|за_годинн[^_]*|по_часов[^_]*"
MINUTES = r"min|minutes?|minuten|arcmin|хв|хвилин[^_]*|мин|минут[^_]*"
_DEG_PER_UNIT = {DEGREES: 1.0, RADIANS: 180 / math.pi, r"gon|gons|gradians?|neugrad": 0.9}
_ANGLES = r"angles?|winkel[^_]*|кут[^_]*|угл[^_]*|угол|measured|counted|positive"
_MACHINE = (
    r"dis[ck]|rotor|spindle|wheel|rotat[^_]*|turn[^_]*|spin[^_]*|scheibe|dreh[^_]*|диск|ротор|оберт[^_]*|вращ[^_]*"
)
_OTHER_ZERO = (
    r"(from|to)_(the_)?(vertical|horizontal|top|[xy]_axis|\d+_o_clock)|від_(верт|гориз)[^_]*|от_(верт|гориз)[^_]*"
)
_MARK = r"mark|marker|marke|markierung|мітк[аи]|метк[аи]"
_FROM_MARK = rf"(from|to|von|ab|від|от)_(the_|der_)?({_MARK})"
_MARK_COLUMN = re.compile(
    rf"((angle|winkel|кут|угол)_(of_)?)?({_MARK})(_(angle|winkel|position))?(_(in_)?({DEGREES}|{RADIANS}|gon))?"
)
_SHIFTS = rf"{_MARK}|offset|zero|ref(erence)?_(angle|deg)|correction|phase|null|nullpunkt|нуль|ноль|поправка"
# Columns that name another quantity, or that Strobalance itself has worked out.
_NO_ANGLE = (
    r"sigma|heavy_spot|unbalance|deviation|gmm|pct|percent|mm|g|kg|mass|masse|маса|масса|m|s|t|time|zeit|час|время|date"
    r"|datum|дата|rpm|speed|hz|temp[^_]*|px|frame|no|nr|id|manual|least"
)
_FRAME, _TIME = r"frames?|field|slice|кадр[^_]*", r"t|time|timestamp|zeit|час|время|s|ms|seconds"
# A machine cannot be stopped and started again in less.
LEAST_RUN_S, LEAST_RUN_FRAMES = 2.0, 25
LEAST_STEPS = 4
LEAST_BARE_STEP = 0.5  # a time with no unit may be a count, or hours


@dataclass(frozen=True)
class Convention:
    deg_per_unit: tuple[float, ...]  # for each ball's column; negative where it counts anticlockwise
    mark_column: int | None
    minute_columns: tuple[int | None, ...]
    warnings: tuple[str, ...]


def has(words: str, name: str) -> bool:
    return bool(re.search(rf"(?<![^_])({words})(?![^_])", name))


def convention_of(table: Table, rows: Sequence[Row], columns: Sequence[int], label: int | None) -> Convention:
    """`rows` are those with angles, and `columns` the balls'. Raises InputError where the table is ambiguous."""
    remarks = [(row, column_name(" ".join(map(str, row.cells)))) for row in table.notes]
    remarks += [(row, column_name(cell)) for row in table.rows for cell in row.cells if _is_words(cell)]
    numbers = {
        column: values
        for column in range(max(len(row.cells) for row in rows))
        if column not in columns and (values := [n for row in rows if (n := _number(row.cell(column))) is not None])
    }
    names = {column: table.name_with_unit(column) if column < len(table.names) else "" for column in numbers}
    if ZERO_COLUMN not in table.names:
        _refuse_frames(table, names, numbers)
    mark = next(
        (column for column, name in names.items() if _MARK_COLUMN.fullmatch(name) and any(numbers[column])), None
    )
    for row, words in remarks:
        if has(_OTHER_ZERO if mark is None else _FROM_MARK, words):
            fault = "do not count from the mark"
            if mark is not None:
                fault = f"count from the mark, yet {_title(table, mark)} puts that off zero"
            raise InputError(f"{table.where(row)}: this says that the angles {fault}. Give them from the mark alone.")
    minutes = tuple(_minutes_of(table, column, names, numbers) for column in columns)
    units = [_unit(table, column, remarks) * _sense(table, column, remarks) for column in columns]
    warnings = [f"{table.path}: its angles count anticlockwise, and were turned round."] * (min(units) < 0)
    if mark is not None:
        warnings.append(f"{table.path}: the mark's own angle, in {_title(table, mark)}, was taken off the balls'.")
    for column in sorted(numbers.keys() - {label, mark, *minutes}):
        name = names[column]
        if has(_NO_ANGLE, name) or not 0 < max(map(abs, numbers[column])) <= 360:
            continue
        follows_an_angle = column - 1 in (*columns, *minutes)
        if has(_SHIFTS, name) or (follows_an_angle and (not name or has(rf"{MINUTES}|(arc)?sec", name))):
            raise InputError(
                f"{table.where(table.header)}: {_title(table, column)} may be a part of the angles, such as their "
                "minutes or their zero. Work it into them, as in 45°30', and delete that column."
            )
        warnings.append(f"{table.path}: {_title(table, column)} could hold angles, and was not used.")
    return Convention(tuple(units), mark, minutes, tuple(warnings))


def _is_words(cell: object) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def _number(cell: str | float) -> float | None:
    """The number in a cell. A time such as 0:01:30 is given in seconds."""
    if clock := re.fullmatch(r"(\d+):(\d\d):(\d\d(?:[.,]\d+)?)", str(cell)):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    return parse_number(cell.rstrip("°'′") if isinstance(cell, str) else cell)


def _title(table: Table, column: int) -> str:
    return f'the column "{title}"' if (title := table.header.cell(column)) != "" else f"column {column + 1}"


def _minutes_of(table: Table, column: int, names: dict[int, str], numbers: dict[int, list[float]]) -> int | None:
    """The next column, if it is plainly the same ball's minutes."""
    ball = re.sub(rf"_?({DEGREES})$", "", table.names[column])
    is_own = re.fullmatch(rf"{re.escape(ball)}_({MINUTES})", names.get(column + 1, ""))
    means_minimum = any(has("max", name) for name in table.names)
    return column + 1 if is_own and not means_minimum and all(0 <= n < 60 for n in numbers[column + 1]) else None


def _unit(table: Table, column: int, remarks: Sequence[tuple[Row, str]]) -> float:
    """Degrees per unit of this column, from its heading, or else from the table's title."""
    titles = "_".join(words for row, words in remarks if row in table.notes and has(_ANGLES + "|in|units?|в|у", words))
    for words in (table.name_with_unit(column), re.sub(r"rad_s(ec)?(?![^_])", "", titles)):
        if len(found := [deg for unit, deg in _DEG_PER_UNIT.items() if has(unit, words)]) == 1:
            return found[0]
    return 1.0


def _sense(table: Table, column: int, remarks: Sequence[tuple[Row, str]]) -> int:
    if has(ANTICLOCKWISE, name := table.name_with_unit(column)):
        return -1
    senses = {1} if has(CLOCKWISE, name) else set()
    # A remark on how the machine turns says nothing of the angles.
    said = [(row, words) for row, words in remarks if has(_ANGLES, words) or not has(_MACHINE, words)]
    for row, words in (one for one in said if has(ANTICLOCKWISE, one[1])):
        plain = row in table.notes and has(_ANGLES, words) and not has(f"{_MACHINE}|not|nicht|не", words)
        if senses or not plain or any(has(CLOCKWISE, other) for _, other in said):
            raise InputError(
                f"{table.where(row)}: this speaks of anticlockwise, and may mean the angles. If they count that way, "
                'say only "Angles anticlockwise", above the header. If they count clockwise, delete the words.'
            )
        return -1
    return 1


def _refuse_frames(table: Table, names: dict[int, str], numbers: dict[int, list[float]]) -> None:
    for column, name in names.items():
        steps = [after - before for before, after in pairwise(numbers[column])]
        if len(steps) < 2 or has(MINUTES, name):
            continue
        step = median(steps) / (1000 if has("ms", name) else 1)
        even = sum(abs(one - median(steps)) <= 0.35 * median(steps) for one in steps) >= 0.8 * len(steps)
        # A few settling times may happen to rise evenly.
        timed = has(_TIME, name) and even and len(steps) >= LEAST_STEPS
        least_time = LEAST_RUN_S if has("m?s|sec[^_]*", name) else LEAST_BARE_STEP
        least_step = LEAST_RUN_FRAMES if has(_FRAME, name) else least_time if timed else 0
        if 0 < step < least_step:
            raise InputError(
                f"{table.where(table.header)}: by {_title(table, column)}, these rows are the frames of a video, and "
                "not starts of the machine. Keep one row for each start, with its steady angles, or give the video."
            )
