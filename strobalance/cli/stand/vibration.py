"""The `stand vibration` command."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from calib.errors import UsageError
from strobalance.cli.options import JsonOption, OutOption
from strobalance.cli.side_tools import figure, quantity
from strobalance.cli.stand.findings import Findings, Report, present

if TYPE_CHECKING:
    from strobalance.workshop.signals import Analysis
    from strobalance.workshop.vibration import VibrationResult


def vibration(
    without: Annotated[str, typer.Argument(metavar="WITHOUT", help="An amplitude or a table, without the balancer.")],
    with_: Annotated[str, typer.Argument(metavar="WITH", help="The same with the balancer.")],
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
    from strobalance.workshop.checks import require_positive
    from strobalance.workshop.vibration import compare_amplitudes, compare_recordings

    require_positive(rpm=rpm, pulses_per_turn=pulses_per_turn, rate_hz=rate_hz)
    first, second = _amplitude_or_file("WITHOUT", without), _amplitude_or_file("WITH", with_)
    analyses: list[Analysis] = []
    if isinstance(first, float) and isinstance(second, float):
        result = compare_amplitudes(first, second)
    elif isinstance(first, float) or isinstance(second, float):
        raise UsageError("WITHOUT and WITH must be two amplitudes or two tables, not one of each.")
    else:
        from strobalance.tables.accelerometer import read_recording
        from strobalance.workshop.signals import analyse

        tables = [read_recording(path, column, rate_hz) for path in (first, second)]
        analyses = [analyse(recording, rpm, pulses_per_turn) for recording, _ in tables]
        result = compare_recordings(*analyses)
        result = replace(result, warnings=(*(warning for _, own in tables for warning in own), *result.warnings))

    def report() -> Report:
        from strobalance.report.provenance import command_line, hashed
        from strobalance.report.stand_plots import spectrum_figure, waveform_figure

        settings = {"rpm": rpm, "pulses_per_turn": pulses_per_turn, "column": column, "rate_hz": rate_hz}
        return Report(
            "Vibration without and with the balancer",
            command_line("stand vibration", [first, second], settings if analyses else {}),
            {"waveform": waveform_figure(*analyses), "spectrum": spectrum_figure(*analyses)} if analyses else {},
            hashed("input", *(one for one in (first, second) if isinstance(one, Path))),
        )

    present(vars(result), _findings(result), as_json, out, report)


def _amplitude_or_file(name: str, text: str) -> float | Path:
    if os.path.exists(text):  # noqa: PTH110 (Path.exists raises on a name that cannot be)
        return Path(text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise UsageError(f"{name} is {text}, which is neither a number nor a file. Check the name.") from None


def _findings(result: "VibrationResult") -> Findings:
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
    return Findings(
        f"{headline}.",
        [f"Amplitude{unit}", "Without", "With", "Efficiency"],
        [[name, figure(a or 0), figure(b or 0), f"{pct:z.1f} %"] for name, a, b, pct in lines if pct is not None],
        remarks=remarks,
    )


def _change(efficiency_pct: float) -> str:
    return f"{abs(efficiency_pct):.1f} % {'higher' if efficiency_pct < 0 else 'lower'}"
