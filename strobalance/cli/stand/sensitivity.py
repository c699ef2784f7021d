"""The `stand sensitivity` command."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from calib.errors import StrobalanceError, UsageError
from strobalance.cli.console import progress_bar
from strobalance.cli.options import (
    CorrectionsOption,
    JsonOption,
    LensOption,
    OutOption,
    PixelAspectOption,
    RigOption,
    RunsArgument,
    SigmaOption,
)
from strobalance.cli.side_tools import figure, listed_numbers, quantity
from strobalance.cli.stand.findings import Findings, Report, present

if TYPE_CHECKING:
    from strobalance.results import Result
    from strobalance.workshop.sensitivity import Sensitivity


def sensitivity(
    inputs: RunsArgument,
    radius_mm: Annotated[float, quantity("MM", "The radius at which the trial mass sits.")],
    mass_g: Annotated[
        list[str] | None,
        quantity('"G ..."', 'The trial mass of each run, 0 for a baseline: "0 2 1 0.5". Default: a table\'s mass_g.'),
    ] = None,
    scatter_gmm: Annotated[
        float | None, quantity("GMM", "The restart scatter, if there is one baseline. Default: 2 % of capacity.")
    ] = None,
    rig: RigOption = None,
    lens: LensOption = None,
    corrections: CorrectionsOption = None,
    sigma_deg: SigmaOption = 1.0,
    pixel_aspect: PixelAspectOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """The least trial mass that the balls answer, as a share of the capacity.

    Run with no trial mass, then with one that is halved from run to run. It names the next mass to try.
    """
    from strobalance.analysis import measure_result
    from strobalance.api import read_runs
    from strobalance.runs.trials import trial_runs
    from strobalance.workshop.checks import require_not_negative, require_positive
    from strobalance.workshop.sensitivity import judge_sensitivity

    masses_g = listed_numbers("--mass-g", mass_g)
    require_positive(radius_mm=radius_mm, scatter_gmm=scatter_gmm)
    require_not_negative(mass_g=min(masses_g or [0]))
    with progress_bar("Measuring") as progress:
        measured = measure_result(read_runs(inputs, rig, lens, sigma_deg, progress, pixel_aspect, corrections))
    try:
        result = judge_sensitivity(measured.rig, trial_runs(measured.observations, masses_g), radius_mm, scatter_gmm)
        answer, findings = vars(result), _findings(result)
    except UsageError:
        raise
    except StrobalanceError as error:
        result, answer = None, {"error": str(error), "sensitivity_pct": None}
        findings = Findings(str(error))
    rejections = [f"{run.name} was rejected: {run.reason}" for run in measured.observations if run.reason]
    warnings = [*rejections, *measured.warnings, *answer.get("warnings", ())]
    document = vars(measured) | answer | {"command": "stand sensitivity", "warnings": warnings}
    settings: dict[str, object] = {"radius_mm": radius_mm, "mass_g": masses_g, "scatter_gmm": scatter_gmm}
    present(document, findings, as_json, out, partial(_report, measured, result, settings))


def _report(measured: "Result", result: "Sensitivity | None", settings: dict[str, object]) -> Report:
    from strobalance.report.csv_file import write_csv
    from strobalance.report.output import RUNS_NAME, run_table, write_overlays
    from strobalance.report.provenance import command_line, files_of
    from strobalance.report.stand_plots import sensitivity_figure

    def write_runs(folder: Path) -> None:
        write_csv(folder / RUNS_NAME, *run_table(measured))
        write_overlays(measured, folder)

    settings = {"rig": measured.rig_file, "lens": measured.lens_file, **settings, **measured.settings}
    return Report(
        "Sensitivity of the balancer",
        command_line("stand sensitivity", [source.file for source in measured.inputs], settings),
        {"sensitivity": sensitivity_figure(result)} if result else {},
        files_of(measured),
        measured.rig.name,
        write_runs,
    )


def _findings(result: "Sensitivity") -> Findings:
    from strobalance.report.wording import with_doubt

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
        ["Run", "Mass, g", "Adds, g·mm", "Shift, g·mm", "Answered"],
        [
            [
                t.name,
                f"{t.mass_g:g}",
                figure(t.trial_gmm),
                with_doubt(t.shift_gmm, t.sigma_gmm, 1),
                "yes" if t.answered else "no",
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
