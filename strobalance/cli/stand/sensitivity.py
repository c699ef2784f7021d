"""The `stand sensitivity` command."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from calib.errors import StrobalanceError, UsageError
from strobalance.cli.console import print_table, progress_bar, say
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
from strobalance.cli.side_tools import figure, listed_numbers, quantity, show, show_figures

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
        answer = vars(result)
    except UsageError:
        raise
    except StrobalanceError as error:
        result, answer = None, {"error": str(error), "sensitivity_pct": None}
    rejections = [f"{run.name} was rejected: {run.reason}" for run in measured.observations if run.reason]
    warnings = [*rejections, *measured.warnings, *answer.get("warnings", ())]
    document = vars(measured) | answer | {"command": "stand sensitivity", "warnings": warnings}
    files = [measured.rig_file, measured.lens_file, *(source.file for source in measured.inputs)]
    show(document, as_json, partial(_describe, result), out, partial(_write, measured, result), files)


def _write(measured: "Result", result: "Sensitivity | None", folder: Path) -> None:
    from strobalance.report.csv_file import write_csv
    from strobalance.report.output import RUNS_NAME, run_table, write_overlays
    from strobalance.report.stand_plots import sensitivity_figure
    from strobalance.report.style import save_figure

    write_csv(folder / RUNS_NAME, *run_table(measured))
    write_overlays(measured, folder)
    if result:
        save_figure(sensitivity_figure(result), folder / "sensitivity.png")


def _describe(result: "Sensitivity | None") -> None:
    from strobalance.report.wording import with_doubt

    if result is None:
        return
    if result.trials:
        print_table(
            ["Run", "Mass, g", "Adds, g·mm", "Shift, g·mm", "Answered"],
            (
                [
                    t.name,
                    f"{t.mass_g:g}",
                    figure(t.trial_gmm),
                    with_doubt(t.shift_gmm, t.sigma_gmm, 1),
                    "yes" if t.answered else "no",
                ]
                for t in result.trials
            ),
        )
        say()
    origins = {"baselines": f"from {result.baselines} baselines", "option": "as given", "default": "assumed"}
    show_figures(
        (f"Restart scatter, {origins[result.scatter_from]}", result.scatter_gmm, "g·mm"),
        ("Mass that fills the capacity", result.filling_mass_g, "g"),
        ("Least mass answered", result.least_answered_g, "g"),
        ("Sensitivity", result.sensitivity_pct, "%" if result.limit_found else "% or finer"),
    )
    say(result.advice)
