"""The sensitivity test in the page: which trial mass was on in each run, and what follows from those."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from calib.errors import InputError, StrobalanceError
from strobalance.answers import measure_result
from strobalance.inputs.bursts import by_start
from strobalance.inputs.gather import Gathered
from strobalance.inputs.job import JOB_NAME, Job, job_folder, read_job
from strobalance.inputs.observation import Run
from strobalance.inputs.trials import read_trial_masses, trial_runs
from strobalance.loop import keys_of
from strobalance.report.findings import save_findings
from strobalance.report.sensitivity import document_of, findings_of, report_of
from strobalance.results import Result
from strobalance.stand.sensitivity import AMPLE_BASELINES, Sensitivity, judge_sensitivity


@dataclass(frozen=True)
class Trials:
    measured: Result
    keys: Sequence[str]
    masses_g: Sequence[float | None]  # None for a run whose mass is still to be told
    radius_mm: float | None
    judged: Sensitivity | str | None  # or why it cannot be; None while a mass or the radius is untold

    def save(self, out: Path) -> None:
        assert self.judged
        settings: dict[str, object] = {"radius_mm": self.radius_mm, "mass_g": list(self.masses_g)}
        report = report_of(self.measured, self.judged, settings)
        save_findings(document_of(self.measured, self.judged), findings_of(self.judged), report, out)


def trials_of(gathered: Gathered, job: Job) -> Trials:
    keys, masses_g = _masses_of(starts := by_start(gathered), job)
    measured, told_g = measure_result(starts), [mass_g for mass_g in masses_g if mass_g is not None]
    judged: Sensitivity | str | None = None
    if job.trial_radius_mm and len(told_g) == len(masses_g):
        try:
            judged = judge_sensitivity(measured.rig, trial_runs(starts.runs, told_g), job.trial_radius_mm)
        except StrobalanceError as error:
            judged = error.words
    return Trials(measured, keys, masses_g, job.trial_radius_mm, judged)


def entered_masses(starts: Gathered) -> tuple[Gathered, list[float] | None]:
    """For the command: those of the folder's job if it has every run's, with a warning that says so."""
    folder = job_folder(starts.runs[0].file) if starts.runs else None
    if folder is None or not (job := read_job(folder)).masses_g:
        return starts, None
    keys, masses_g = _masses_of(starts, job)
    told_g = [mass_g for mass_g in masses_g if mass_g is not None]
    if len(told_g) < len(masses_g) or job.masses_g.keys().isdisjoint(keys):
        return starts, None
    used = f"The trial masses that were entered in the page are used, from {folder / JOB_NAME}."
    return replace(starts, warnings=(used, *starts.warnings)), told_g


def _masses_of(starts: Gathered, job: Job) -> tuple[list[str], list[float | None]]:
    """With the runs' keys. The first runs are baselines, as the page asks. After a mass is told, none is guessed."""
    # A table's content changes with every row that is added to it.
    keys = [
        f"{run.file.name}:{run.line}" if run.line else own[0]
        for run, own in zip(starts.runs, keys_of(starts), strict=True)
    ]
    masses_g: list[float | None] = []
    baselines = 0
    for run, key, tabled_g in zip(starts.runs, keys, _tabled_masses(starts.runs), strict=True):
        is_baseline = baselines < AMPLE_BASELINES and not any(masses_g)
        masses_g.append(job.masses_g.get(key, 0.0 if tabled_g is None and is_baseline else tabled_g))
        baselines += run.unbalance is not None
    return keys, masses_g


def _tabled_masses(runs: Sequence[Run]) -> Sequence[float | None]:
    with suppress(InputError):
        if len({run.file for run in runs}) == 1 and all(run.line for run in runs):
            return read_trial_masses(runs[0].file, [run.line or 0 for run in runs])
    return [None] * len(runs)
