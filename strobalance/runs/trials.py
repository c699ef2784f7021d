"""The runs of a sensitivity test, each with its trial mass."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from calib.errors import StrobalanceError, UsageError
from strobalance.balance.unbalance import NO_MARK
from strobalance.runs.observation import Run
from strobalance.tables.trial_masses import read_trial_masses
from strobalance.workshop.sensitivity import TrialRun

MOST_NAMED = 20


def trial_runs(runs: Sequence[Run], masses_g: Sequence[float] | None) -> list[TrialRun]:
    """A rejected run uses up its mass, so that the later ones keep theirs. Tables may hold the masses themselves."""
    if masses_g is None and all(run.line for run in runs):
        files = groupby(runs, lambda run: run.file)
        masses_g = [g for file, own in files for g in read_trial_masses(file, [run.line or 0 for run in own])]
    if masses_g is None or len(masses_g) != len(runs):
        names = "; ".join(run.name for run in runs[:MOST_NAMED]) + "; …" * (len(runs) > MOST_NAMED)
        raise UsageError(
            f'--mass-g needs one mass for each run, in order, with 0 for a baseline, as in "0 2 1 0.5". '
            f"It has {len(masses_g or ())}, and the runs number {len(runs)}: {names}."
        )
    if any(run.unbalance and run.unbalance.reason == NO_MARK for run in runs):
        raise StrobalanceError(f"The runs cannot be compared: {NO_MARK}. Paint a mark, and add it to the rig file.")
    return [TrialRun(run.name, g, run.unbalance) for run, g in zip(runs, masses_g, strict=True) if run.unbalance]
