"""The `stand runout` command."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from calib.errors import UsageError
from strobalance.cli.options import JsonOption, OutOption
from strobalance.cli.side_tools import listed_numbers, quantity
from strobalance.cli.stand.findings import Findings, Report, present
from strobalance.workshop.runout import LIMIT_MM, Dial, Runout, RunoutResult, judge_runout


def runout(
    table: Annotated[
        Path | None, typer.Argument(metavar="[TABLE]", help="CSV or XLSX: angle_deg, radial_mm, axial_mm.")
    ] = None,
    radial_mm: Annotated[
        list[str] | None, quantity('"MM ..."', "With no table: radial readings, evenly round.")
    ] = None,
    axial_mm: Annotated[list[str] | None, quantity('"MM ..."', "With no table: axial readings, evenly round.")] = None,
    limit_mm: Annotated[float, typer.Option(metavar="MM", help="The greatest span that passes.")] = LIMIT_MM,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Whether the race runs true, from dial readings round it, and its eccentricity."""
    warnings: list[str] = []
    typed: list[list[float] | None] = [None, None]
    if table is None:
        typed = [listed_numbers("--radial-mm", radial_mm), listed_numbers("--axial-mm", axial_mm)]
        radial, axial = (None if readings_mm is None else Dial(readings_mm) for readings_mm in typed)
    elif radial_mm or axial_mm:
        raise UsageError("Give either a table, or --radial-mm and --axial-mm, but not both.")
    else:
        from strobalance.tables.dial import read_dials

        radial, axial, warnings = read_dials(table)
    result = judge_runout(radial, axial, limit_mm)
    result = replace(result, warnings=(*warnings, *result.warnings))

    def report() -> Report:
        from strobalance.report.provenance import command_line, hashed
        from strobalance.report.stand_plots import runout_figure

        settings = {"radial_mm": typed[0], "axial_mm": typed[1], "limit_mm": limit_mm}
        command = command_line("stand runout", [table] if table else [], settings)
        return Report("Runout of the race", command, {"runout": runout_figure(result)}, hashed("input", table))

    present(vars(result), _findings(result), as_json, out, report)


def _findings(result: RunoutResult) -> Findings:
    fits = {name: fit for name, fit in (("Radial", result.radial), ("Axial", result.axial)) if fit}
    deciding = " and ".join(name.lower() for name, fit in fits.items() if fit.passes == result.passes)
    verdict, side = ("passes", "within") if result.passes else ("fails", "over")
    return Findings(
        f"The race {verdict}: its {deciding} runout is {side} the limit of {result.limit_mm:g} mm.",
        ["Runout", "Span", f"Limit {result.limit_mm:g} mm", "Eccentricity", "Highest at", "Form error"],
        [[name, *_cells(fit)] for name, fit in fits.items()],
        remarks=[result.advice] if result.advice else [],
    )


def _cells(fit: Runout) -> list[str]:
    return [
        f"{fit.span_mm:.4f} mm",
        "passes" if fit.passes else "FAILS",
        f"{fit.eccentricity_mm:.4f} mm",
        "none" if fit.direction_deg is None else f"{round(fit.direction_deg) % 360}°",
        f"{fit.form_error_mm:.4f} mm",
    ]
