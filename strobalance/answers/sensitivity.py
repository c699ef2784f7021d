"""The sensitivity test: which trial mass was on in each run, and the least that the balls answered."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from basics.errors import InputError, StrobalanceError, UsageError
from strobalance.answers.measure import measure_result
from strobalance.answers.results import SensitivityResult
from strobalance.inputs.folder.files import Inputs
from strobalance.inputs.gather import Gathered, read_runs
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.grouping.trials import read_trial_masses, trial_runs
from strobalance.inputs.observation import Run
from strobalance.json_output import fields_of
from strobalance.options import Options, Progress, require_not_negative, require_positive
from strobalance.stand.sensitivity import judge_sensitivity


def sensitivity(
    inputs: Inputs,
    options: Options,
    progress: Progress | None,
    radius_mm: float,
    masses_g: Sequence[float] | None,
    scatter_gmm: float | None,
) -> SensitivityResult:
    """Without `masses_g`, those that were entered in the page count, or else a table's own."""
    require_positive(radius_mm=radius_mm, scatter_gmm=scatter_gmm)
    require_not_negative(mass_g=min(masses_g or [0]))
    starts = by_start(read_runs(inputs, options, progress, "sensitivity"))
    if masses_g is None and any(line.mass_g is not None for line in starts.setup.entered.runs):
        masses_g = _if_all_told(_masses_of(starts))
    return _judged(starts, radius_mm, masses_g, scatter_gmm)


def sensitivity_result(gathered: Gathered, radius_mm: float | None) -> SensitivityResult:
    """From the masses that were entered in the page. It is not judged while one of them, or the radius, is missing."""
    starts = by_start(gathered)
    if radius_mm and (masses_g := _if_all_told(_masses_of(starts))):
        return _judged(starts, radius_mm, masses_g, None)
    return _unjudged(starts)


def _unjudged(starts: Gathered) -> SensitivityResult:
    measured = {**fields_of(measure_result(starts)), "command": "stand sensitivity"}
    return SensitivityResult(**measured, masses_g=tuple(_masses_of(starts)), judged=None)


def _judged(
    starts: Gathered, radius_mm: float, masses_g: Sequence[float] | None, scatter_gmm: float | None
) -> SensitivityResult:
    result = _unjudged(starts)
    given = {"radius_mm": radius_mm, "mass_g": masses_g and list(masses_g), "scatter_gmm": scatter_gmm}
    result = replace(result, given=given)
    try:
        runs = trial_runs(starts.runs, masses_g)
        judged = judge_sensitivity(result.rig, runs, radius_mm, scatter_gmm, starts.setup.options.rpm)
    except UsageError:
        raise
    except StrobalanceError as error:
        return replace(result, error=error.words)
    return replace(result, judged=judged, warnings=(*result.warnings, *judged.warnings))


def _if_all_told(masses_g: Sequence[float | None]) -> list[float] | None:
    return None if None in masses_g else [mass_g or 0.0 for mass_g in masses_g]


def _masses_of(starts: Gathered) -> list[float | None]:
    """None for a run whose mass is neither entered nor in its table. A run that cannot be used needs no mass."""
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
