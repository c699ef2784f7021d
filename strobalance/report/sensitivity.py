"""The sensitivity test as a document, in words and as a report. In place of a result may stand why there is none."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from strobalance.answers.results import Result
from strobalance.answers.sensitivity import Trials
from strobalance.json_output import fields_of
from strobalance.report.findings import Findings, Report, figure, save_findings
from strobalance.report.plots.stand import sensitivity_figure
from strobalance.report.save import write_overlays
from strobalance.report.tables.rows import RUNS_NAME, run_table
from strobalance.report.tables.spreadsheets import write_csv
from strobalance.stand.sensitivity import Sensitivity
from strobalance.view.provenance import command_line, files_of
from strobalance.view.wording import with_doubt


def document_of(measured: Result, result: Sensitivity | str) -> dict[str, Any]:
    answer: dict[str, Any] = (
        {"error": result, "sensitivity_pct": None} if isinstance(result, str) else {**fields_of(result)}
    )
    rejections = [f"{run.name} was rejected: {run.reason}" for run in measured.observations if run.reason]
    warnings = [*rejections, *measured.warnings, *answer.get("warnings", ())]
    return {**fields_of(measured), **answer, "command": "stand sensitivity", "warnings": warnings}


def report_of(measured: Result, result: Sensitivity | str, settings: dict[str, object]) -> Report:

    def write_runs(folder: Path) -> None:
        write_csv(folder / RUNS_NAME, *run_table(measured))
        write_overlays(measured, folder)

    settings = {"rig": measured.rig_file, "lens": measured.lens_file, **settings, **measured.settings}
    return Report(
        "Sensitivity of the balancer",
        command_line("stand sensitivity", [source.file for source in measured.inputs], settings),
        {} if isinstance(result, str) else {"sensitivity": sensitivity_figure(result)},
        files_of(measured),
        measured.subject,
        write_runs,
    )


def findings_of(result: Sensitivity | str) -> Findings:
    if isinstance(result, str):
        return Findings(result)
    headline = "The sensitivity is not known yet: the balls have answered no trial mass."
    finer = "" if result.limit_found else " or finer"
    if result.sensitivity_pct is not None:
        headline = (
            f"The sensitivity is {result.sensitivity_pct:.3g} % of the capacity{finer}: "
            f"the balls answered {result.least_answered_g:g} g at a radius of {result.radius_mm:g} mm."
        )
    origins = {"baselines": f"from {result.baselines} baselines", "option": "as given", "default": "assumed"}
    return Findings(
        headline,
        ["Run", "Mass, g", "Adds, g·mm", "Shift, g·mm", "Chance, g·mm", "Answered"],
        [
            [
                t.name,
                f"{t.mass_g:g}",
                figure(t.trial_gmm),
                with_doubt(t.shift_gmm, t.sigma_gmm, 1),
                f"{t.threshold_gmm:.1f}",
                "yes" if t.answered else "no" if t.tells else "cannot tell",
            ]
            for t in result.trials
        ],
        [
            (f"Restart scatter, {origins[result.scatter_from]}", result.scatter_gmm, "g·mm"),
            ("Mass that fills the capacity", result.filling_mass_g, "g"),
            ("Least mass answered", result.least_answered_g, "g"),
            ("Sensitivity", result.sensitivity_pct, "%" + finer),
        ],
        [result.advice],
    )


def save_trials(trials: Trials, out: Path) -> None:
    assert trials.judged
    settings: dict[str, object] = {"radius_mm": trials.radius_mm, "mass_g": list(trials.masses_g)}
    report = report_of(trials.measured, trials.judged, settings)
    save_findings(document_of(trials.measured, trials.judged), findings_of(trials.judged), report, out)
