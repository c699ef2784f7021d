"""`stand`: the stand's tests other than the three algorithms, in the order that they are made."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from basics.errors import RigError, StrobalanceError, UsageError
from strobalance.cli.console import progress_bar
from strobalance.cli.flags import (
    GradeOption,
    JsonOption,
    MassOption,
    OutOption,
    RpmOption,
    RunsArgument,
    quantity,
    with_flags,
)
from strobalance.cli.printing import begin, listed_numbers, present
from strobalance.json_output import fields_of
from strobalance.options import Options
from strobalance.report.findings import Findings, Report, figure
from strobalance.stand.runout import LIMIT_MM, Dial, Runout, RunoutResult, judge_runout

if TYPE_CHECKING:
    from strobalance.stand.capacity_rating import CapacityResult
    from strobalance.stand.sensitivity import Sensitivity
    from strobalance.stand.vibration.efficiency import VibrationResult
    from strobalance.stand.vibration.signals import Analysis

app = typer.Typer(help="The other stand tests: capacity, runout, sensitivity, vibration.", no_args_is_help=True)


@app.command()
def capacity(
    rig: Annotated[Path | None, quantity("FILE", "The rig file. Default: rig.toml in this folder.")] = None,
    radius_mm: Annotated[float | None, quantity("MM", "With no rig file: the radius of the ball centres.")] = None,
    balls: Annotated[int | None, quantity("N", "With no rig file: how many balls there are.")] = None,
    ball_diameter_mm: Annotated[float | None, quantity("MM", "With no rig file: their diameter.")] = None,
    ball_mass_g: Annotated[float | None, quantity("G", "With no rig file: one's mass. Default: steel.")] = None,
    mass_kg: MassOption = None,
    rpm: RpmOption = None,
    grade: GradeOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """The greatest unbalance that the balls can cancel, and the grade that it equals for a disc."""
    from calib.rig_file import RIG_NAME, load_rig, rig_in, rig_warnings
    from strobalance.options import refuse_together, require_given
    from strobalance.stand.capacity_rating import judge_capacity, rig_of_one_row

    row = {"radius_mm": radius_mm, "balls": balls, "ball_diameter_mm": ball_diameter_mm}
    for name, value in (row | {"ball_mass_g": ball_mass_g}).items():
        refuse_together(rig=rig, **{name: value})
        if value is not None:
            require_given("A balancer with no rig file", **row)
    if radius_mm is not None and balls is not None and ball_diameter_mm is not None:
        balancer = rig_of_one_row(radius_mm, balls, ball_diameter_mm, ball_mass_g)
    elif rig := rig or rig_in(Path()):
        balancer = load_rig(rig)
    else:
        raise RigError(f"There is no {RIG_NAME} here. Give --rig FILE, or --radius-mm, --balls and --ball-diameter-mm.")
    result = judge_capacity(balancer, mass_kg, rpm, grade)
    result = replace(result, warnings=(*rig_warnings(balancer), *result.warnings))

    def report() -> Report:
        from strobalance.report.plots.stand import capacity_figure
        from strobalance.view.provenance import command_line, hashed

        settings = {"rig": rig, **row, "ball_mass_g": ball_mass_g, "mass_kg": mass_kg, "rpm": rpm, "grade": grade}
        command, plots = command_line("stand capacity", [], settings), {"capacity": capacity_figure(balancer)}
        return Report("Capacity of the balancer", command, plots, hashed("rig", rig), balancer.name)

    present(fields_of(result), _capacity_findings(result), as_json, out, report)


def _capacity_findings(result: "CapacityResult") -> Findings:
    from strobalance.calc.grade import describe_grade

    varies = figure(result.capacity_gmm) != figure(result.greatest_capacity_gmm)
    equal = result.rating and f"The capacity equals {describe_grade(result.rating)}."
    return Findings(
        f"The balls can cancel an unbalance of up to {figure(result.capacity_gmm)} g·mm, in any direction.",
        figures=[
            ("Capacity, in the weakest direction" if varies else "Capacity", result.capacity_gmm, "g·mm"),
            ("In the strongest", result.greatest_capacity_gmm if varies else None, "g·mm"),
            ("Force that it cancels", result.rating.force_n if result.rating else None, "N"),
            (f"Permitted by G{result.wanted_grade_mm_s or 0:g}", result.wanted_gmm, "g·mm"),
            ("Classes between the two", result.classes_between, ""),
        ],
        remarks=[remark for remark in (equal, result.advice) if remark],
    )


@app.command()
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
        from strobalance.inputs.tables.dial import read_dials

        radial, axial, warnings = read_dials(table)
    result = judge_runout(radial, axial, limit_mm)
    result = replace(result, warnings=(*warnings, *result.warnings))

    def report() -> Report:
        from strobalance.report.plots.stand import runout_figure
        from strobalance.view.provenance import command_line, hashed

        settings = {"radial_mm": typed[0], "axial_mm": typed[1], "limit_mm": limit_mm}
        command = command_line("stand runout", [table] if table else [], settings)
        return Report("Runout of the race", command, {"runout": runout_figure(result)}, hashed("input", table))

    present(fields_of(result), _runout_findings(result), as_json, out, report)


def _runout_findings(result: RunoutResult) -> Findings:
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


@app.command()
@with_flags(
    [
        "rig",
        "lens",
        "corrections",
        "sigma_deg",
        "pixel_aspect",
        "order",
        "burst_s",
        "join",
        "fields",
        "slow_motion",
        "rpm",
    ]
)
def sensitivity(
    inputs: RunsArgument,
    radius_mm: Annotated[float, quantity("MM", "The radius at which the trial mass sits.")],
    options: Options,
    mass_g: Annotated[
        list[str] | None,
        quantity(
            '"G ..."', 'The trial mass of each run, 0 for a baseline: "0 2 1 0.5". Default: the page\'s, or mass_g.'
        ),
    ] = None,
    scatter_gmm: Annotated[
        float | None, quantity("GMM", "The restart scatter, if there is one baseline. Default: 2 % of capacity.")
    ] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """The least trial mass that the balls answer, as a share of the capacity.

    Run with no trial mass, then with one that is halved from run to run. It names the next mass to try.
    """
    from strobalance.answers.measure import measure_result
    from strobalance.answers.sensitivity import entered_masses
    from strobalance.inputs.gather import read_runs
    from strobalance.inputs.grouping.bursts import by_start
    from strobalance.inputs.grouping.trials import trial_runs
    from strobalance.options import require_not_negative, require_positive
    from strobalance.report.sensitivity import document_of, findings_of, report_of
    from strobalance.stand.sensitivity import judge_sensitivity

    masses_g = listed_numbers("--mass-g", mass_g)
    require_positive(radius_mm=radius_mm, scatter_gmm=scatter_gmm)
    require_not_negative(mass_g=min(masses_g or [0]))
    begin(out, inputs)
    with progress_bar("Measuring") as progress:
        starts = by_start(read_runs(inputs, options, progress, "sensitivity"))
    masses_g = entered_masses(starts) if masses_g is None else masses_g
    measured = measure_result(starts)
    settings: dict[str, object] = {"radius_mm": radius_mm, "mass_g": masses_g, "scatter_gmm": scatter_gmm}
    result: Sensitivity | str
    try:
        runs = trial_runs(measured.observations, masses_g)
        result = judge_sensitivity(measured.rig, runs, radius_mm, scatter_gmm, starts.setup.options.rpm)
    except UsageError:
        raise
    except StrobalanceError as error:
        result = str(error)
    present(
        document_of(measured, result), findings_of(result), as_json, out, partial(report_of, measured, result, settings)
    )


@app.command()
def vibration(
    without: Annotated[str, typer.Argument(metavar="WITHOUT", help="An amplitude or a table, without the balancer.")],
    with_: Annotated[str, typer.Argument(metavar="WITH", help="The same with the balancer.")],
    bare: Annotated[
        str | None, typer.Argument(metavar="[BARE]", help="The same of the bare machine, with no disc or balancer.")
    ] = None,
    rpm: Annotated[float | None, quantity("N", "The rotor's speed. Default: from a tacho or rpm column.")] = None,
    pulses_per_turn: Annotated[int, typer.Option(metavar="N", help="Of the tacho column.")] = 1,
    column: Annotated[str | None, quantity("NAME", "The signal's heading, where a table has several.")] = None,
    rate_hz: Annotated[float | None, quantity("HZ", "Samples a second, in place of a column of times.")] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """How much of the vibration the balancer removes.

    Give two amplitudes, or two accelerometer tables (CSV or XLSX) with t_s, accel and perhaps tacho.
    """
    from strobalance.options import require_positive
    from strobalance.stand.vibration.efficiency import compare_amplitudes, compare_recordings, with_bare_machine

    require_positive(rpm=rpm, pulses_per_turn=pulses_per_turn, rate_hz=rate_hz)
    named = {"WITHOUT": without, "WITH": with_, "BARE": bare}
    given = [_amplitude_or_file(name, text) for name, text in named.items() if text is not None]
    amplitudes, files = (
        [one for one in given if isinstance(one, float)],
        [one for one in given if isinstance(one, Path)],
    )
    analyses: list[Analysis] = []
    if amplitudes and files:
        raise UsageError("WITHOUT and WITH must be two amplitudes or two tables, not one of each; and BARE likewise.")
    if amplitudes:
        result = compare_amplitudes(*amplitudes[:2])
        result = with_bare_machine(result, amplitudes[2]) if bare is not None else result
    else:
        from strobalance.inputs.tables.accelerometer import read_recording
        from strobalance.stand.vibration.signals import analyse

        tables = [read_recording(path, column, rate_hz) for path in files]
        analyses = [analyse(recording, rpm, pulses_per_turn) for recording, _ in tables]
        result = compare_recordings(*analyses[:2])
        result = with_bare_machine(result, analyses.pop(), analyses[0]) if bare is not None else result
        result = replace(result, warnings=(*(warning for _, own in tables for warning in own), *result.warnings))

    def report() -> Report:
        from strobalance.report.plots.stand import spectrum_figure, waveform_figure
        from strobalance.view.provenance import command_line, hashed

        settings = {"rpm": rpm, "pulses_per_turn": pulses_per_turn, "column": column, "rate_hz": rate_hz}
        return Report(
            "Vibration without and with the balancer",
            command_line("stand vibration", given, settings if analyses else {}),
            {"waveform": waveform_figure(*analyses), "spectrum": spectrum_figure(*analyses)} if analyses else {},
            hashed("input", *files),
        )

    present(fields_of(result), _vibration_findings(result), as_json, out, report)


def _amplitude_or_file(name: str, text: str) -> float | Path:
    if os.path.exists(text):  # noqa: PTH110 (Path.exists raises on a name that cannot be)
        return Path(text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise UsageError(f"{name} is {text}, which is neither a number nor a file. Check the name.") from None


def _vibration_findings(result: "VibrationResult") -> Findings:
    before, after, unit = result.without_balancer, result.with_balancer, f", {result.unit}" if result.unit else ""
    lines = [
        ("Peak", before.peak, after.peak, result.efficiency_pct),
        ("RMS", before.rms, after.rms, result.rms_efficiency_pct),
        ("Once per turn", before.once_per_turn, after.once_per_turn, result.once_per_turn_efficiency_pct),
    ]
    headline, remarks = f"With the balancer, the peak vibration is {_change(result.efficiency_pct)}", []
    if before.rpm and after.rpm:
        remarks.append(f"The speed was {before.rpm:.0f} rpm without the balancer and {after.rpm:.0f} rpm with it.")
    if result.once_per_turn_efficiency_pct is not None:
        headline += f", and the once-per-turn part {_change(result.once_per_turn_efficiency_pct)}"
        remarks.append(
            "A balancer acts only on the once-per-turn part. The peak and RMS also hold gears, bearings and knocks."
        )
    headers = [f"Amplitude{unit}", "Without", "With", "Efficiency"]
    rows = {
        name: [name, figure(a or 0), figure(b or 0), f"{pct:z.1f} %"] for name, a, b, pct in lines if pct is not None
    }
    if bare := result.bare_machine:
        headers += ["Bare", "Of the removable"]
        shares = (
            result.removable_removed_pct,
            result.rms_removable_removed_pct,
            result.once_per_turn_removable_removed_pct,
        )
        for (name, *_), level, pct in zip(lines, (bare.peak, bare.rms, bare.once_per_turn), shares, strict=True):
            rows.get(name, []).extend(
                ["–" if level is None else figure(level), "–" if pct is None else f"{pct:z.1f} %"]
            )
    if result.removable_removed_pct is not None:
        remarks.append(
            f"Of the peak above the bare machine's, the balancer removes {result.removable_removed_pct:z.1f} %."
        )
    return Findings(f"{headline}.", headers, list(rows.values()), remarks=remarks)


def _change(efficiency_pct: float) -> str:
    return f"{abs(efficiency_pct):.1f} % {'higher' if efficiency_pct < 0 else 'lower'}"
