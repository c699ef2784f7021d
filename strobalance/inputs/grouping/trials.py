"""The runs of a sensitivity test, each with its trial mass."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from basics.errors import InputError, StrobalanceError, UsageError
from strobalance.balance.reasons import NoDirection
from strobalance.inputs.observation import Run
from strobalance.inputs.tables.angles import MAX_BYTES, MAX_LINES
from strobalance.inputs.tables.cells import parse_number
from strobalance.inputs.tables.table import one_column, read_table
from strobalance.options import LARGEST
from strobalance.stand.sensitivity import TrialRun

MOST_NAMED = 20
_MASS = re.compile(r"(trial_)?(mass|masse|маса|масса|m)(_(in_)?[gг])?")


def trial_runs(runs: Sequence[Run], masses_g: Sequence[float] | None) -> list[TrialRun]:
    """The usable runs with their masses, given one for every run, rejected or not, or else read from the table."""
    if masses_g is None and all(run.line for run in runs):
        files = groupby(runs, lambda run: run.file)
        masses_g = [g for file, own in files for g in read_trial_masses(file, [run.line or 0 for run in own])]
    if masses_g is None or len(masses_g) != len(runs):
        names = "; ".join(run.name for run in runs[:MOST_NAMED]) + "; …" * (len(runs) > MOST_NAMED)
        raise UsageError(
            f'--mass-g needs one mass for each run, in order, with 0 for a baseline, as in "0 2 1 0.5". '
            f"It has {len(masses_g or ())}, and the runs number {len(runs)}: {names}."
        )
    if any(run.unbalance and not run.unbalance.from_mark for run in runs):
        why = NoDirection.UNMARKED_RIG()
        raise StrobalanceError(f"The runs cannot be compared: {why}. Paint a mark, and add it to the rig file.")
    return [TrialRun(run.name, g, run.unbalance) for run, g in zip(runs, masses_g, strict=True) if run.unbalance]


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
