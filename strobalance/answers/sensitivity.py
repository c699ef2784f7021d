"""The sensitivity test in the page: which trial mass was on in each run, and what follows from those."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from basics.errors import InputError, StrobalanceError
from strobalance.answers.measure import measure_result
from strobalance.answers.results import Result
from strobalance.inputs.entered.job import Job
from strobalance.inputs.gather import Gathered
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.grouping.trials import read_trial_masses, trial_runs
from strobalance.inputs.observation import Run
from strobalance.stand.sensitivity import Sensitivity, judge_sensitivity


@dataclass(frozen=True)
class Trials:
    measured: Result
    masses_g: Sequence[float | None]  # None for a run whose mass is still to be told
    radius_mm: float | None
    judged: Sensitivity | str | None  # or why it cannot be; None while a mass or the radius is untold


def trials_of(gathered: Gathered, job: Job) -> Trials:
    masses_g = _masses_of(starts := by_start(gathered))
    measured, told_g = measure_result(starts), [mass_g for mass_g in masses_g if mass_g is not None]
    judged: Sensitivity | str | None = None
    if job.trial_radius_mm and len(told_g) == len(masses_g):
        try:
            runs, rpm = trial_runs(starts.runs, told_g), starts.setup.options.rpm
            judged = judge_sensitivity(measured.rig, runs, job.trial_radius_mm, rpm=rpm)
        except StrobalanceError as error:
            judged = error.words
    return Trials(measured, masses_g, job.trial_radius_mm, judged)


def entered_masses(starts: Gathered) -> list[float] | None:
    """For the command: those of the ledger, if it has every run's."""
    masses_g = [mass_g for mass_g in _masses_of(starts) if mass_g is not None]
    entered = any(line.mass_g is not None for line in starts.setup.entered.runs)
    return masses_g if entered and len(masses_g) == len(starts.runs) else None


def _masses_of(starts: Gathered) -> list[float | None]:
    """None is guessed. A run that cannot be used needs none."""
    told = {line.id: line.mass_g for line in starts.setup.entered.runs if line.mass_g is not None}
    masses_g = [
        next((told[one] for one in run.ledger_ids if one in told), tabled_g)
        for run, tabled_g in zip(starts.runs, _tabled_masses(starts.runs), strict=True)
    ]
    return [mass_g if run.unbalance else mass_g or 0.0 for run, mass_g in zip(starts.runs, masses_g, strict=True)]


def _tabled_masses(runs: Sequence[Run]) -> Sequence[float | None]:
    with suppress(InputError):
        if len({run.file for run in runs}) == 1 and all(run.line for run in runs):
            return read_trial_masses(runs[0].file, [run.line or 0 for run in runs])
    return [None] * len(runs)
