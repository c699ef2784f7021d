"""The `mass_g` column of an angle table, for the sensitivity test."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from calib.errors import InputError
from strobalance.tables.angles import MAX_BYTES, MAX_LINES
from strobalance.tables.numbers import parse_number
from strobalance.tables.readings import one_column
from strobalance.tables.table import read_table
from strobalance.workshop.checks import LARGEST

_MASS = re.compile(r"(trial_)?(mass|masse|маса|масса|m)(_(in_)?[gг])?")


def read_trial_masses(path: Path, lines: Sequence[int]) -> list[float]:
    """The mass in grams on each of these lines."""
    wanted = "a mass_g column, or give the masses with --mass-g"
    table = read_table(
        path, lambda names: len(names) > 1 and any(map(_MASS.fullmatch, names)), wanted, MAX_BYTES, MAX_LINES
    )
    column, rows = one_column(table, _MASS), {row.line: row for row in table.rows}
    if column is None or not rows.keys() >= set(lines):
        raise InputError(f"{table.where(table.header)}: put the mass_g column beside the angles, or give --mass-g.")
    masses_g = []
    for line in lines:
        mass_g = parse_number(rows[line].cell(column))
        if mass_g is None or not 0 <= mass_g <= LARGEST:
            raise table.fault(rows[line], column, ". Type the trial mass in grams, or 0 for a baseline.")
        masses_g.append(mass_g)
    return masses_g
