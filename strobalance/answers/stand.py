"""The stand tests that need no pictures: capacity, runout and vibration. A parameter has the name of its option."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from basics.errors import RigError, UsageError
from calib.rig_file import RIG_NAME, load_rig, rig_in, rig_warnings
from strobalance.answers.camera import lens_result
from strobalance.answers.results import StandResult
from strobalance.inputs.entered.job import Job
from strobalance.inputs.folder.files import list_runs
from strobalance.options import refuse_together, require_given, require_positive
from strobalance.stand.capacity_rating import CapacityResult, judge_capacity, rig_of_one_row
from strobalance.stand.runout import LIMIT_MM, Dial, RunoutResult, judge_runout
from strobalance.stand.vibration.efficiency import (
    ACCELERATION_UNIT,
    VibrationResult,
    compare_amplitudes,
    compare_recordings,
    with_bare_machine,
)
from vision.media.files import list_folder

if TYPE_CHECKING:
    from strobalance.stand.vibration.signals import Analysis


def stand_test(folder: Path, job: Job) -> StandResult[Any] | None:
    """The test in a folder, from its tables and what was typed in the page. None while something is still wanted."""
    typed, rig_file, tables = job.figures, rig_in(folder), tables_in(folder)
    result: StandResult[Any] | None = None
    if job.test == "capacity" and rig_file:
        rotor = (typed.mass_kg, typed.rpm, typed.grade) if typed.mass_kg and typed.rpm else (None, None, None)
        result = capacity(rig_file, {}, *rotor)
    elif job.test == "lens" and (pictures := [file.path for file in list_runs(folder).files if file.kind != "table"]):
        result = lens_result(pictures, typed.corners)
    elif job.test == "runout" and (table := tables.get(min(tables) if len(tables) == 1 else typed.table or "")):
        result = runout(table, None, None, typed.limit_mm or LIMIT_MM)
    elif job.test == "runout" and not tables and (typed.radial_mm or typed.axial_mm):
        result = runout(None, [*typed.radial_mm] or None, [*typed.axial_mm] or None, typed.limit_mm or LIMIT_MM)
    elif job.test == "vibration":
        chosen = (
            tables.get(str(one)) if tables else one if isinstance(one, float) else None
            for one in (typed.without, typed.with_, typed.bare)
        )
        without, with_, bare = (None if one is None else str(one) for one in chosen)
        if without and without == with_ and tables:
            raise UsageError("One recording is chosen twice. Choose that without the balancer, and that with it.")
        if without and with_:
            options = typed.rpm, typed.pulses_per_turn or 1, typed.column, typed.rate_hz, typed.m_s2_per_count
            result = vibration(without, with_, bare, *options)
    about = job.name, job.disc, job.notes, load_rig(rig_file).name if rig_file else None
    return result and replace(result, subject=" · ".join(filter(None, about)))


def tables_in(folder: Path) -> dict[str, Path]:
    """By their names. A link may lead out of the folder, and is left out."""
    return {file.name: file.path for file in list_folder(folder) if file.kind == "table" and not file.path.is_symlink()}


def capacity(
    rig: Path | None, row: dict[str, Any], mass_kg: float | None, rpm: float | None, grade: float | None
) -> StandResult[CapacityResult]:
    """`row` has the arguments of `rig_of_one_row`, which are all None unless they stand in for a rig file."""
    for name, value in row.items():
        refuse_together(rig=rig, **{name: value})
    if any(value is not None for value in row.values()):
        require_given("A balancer with no rig file", **{name: row[name] for name in row if name != "ball_mass_g"})
        balancer = rig_of_one_row(**row)
    elif rig := rig or rig_in(Path()):
        balancer = load_rig(rig)
    else:
        raise RigError(f"There is no {RIG_NAME} here. Give --rig FILE, or --radius-mm, --balls and --ball-diameter-mm.")
    found = judge_capacity(balancer, mass_kg, rpm, grade)
    return StandResult(
        command="stand capacity",
        found=replace(found, warnings=(*rig_warnings(balancer), *found.warnings)),
        settings={"rig": rig, **row, "mass_kg": mass_kg, "rpm": rpm, "grade": grade},
        files=[("rig", rig)] if rig else [],
        subject=balancer.name or "",
        plotted=[balancer],
    )


def runout(
    table: Path | None, radial_mm: list[float] | None, axial_mm: list[float] | None, limit_mm: float
) -> StandResult[RunoutResult]:
    radial, axial = (None if readings_mm is None else Dial(readings_mm) for readings_mm in (radial_mm, axial_mm))
    warnings: list[str] = []
    if table and (radial or axial):
        raise UsageError("Give either a table, or --radial-mm and --axial-mm, but not both.")
    if table:
        from strobalance.inputs.tables.dial import read_dials

        radial, axial, warnings = read_dials(table)
    found = judge_runout(radial, axial, limit_mm)
    return StandResult(
        command="stand runout",
        found=replace(found, warnings=(*warnings, *found.warnings)),
        arguments=[table] if table else [],
        settings={"radial_mm": radial_mm, "axial_mm": axial_mm, "limit_mm": limit_mm},
        files=[("input", table)] if table else [],
        plotted=[found] if any(fit and fit.readings_mm for fit in (found.radial, found.axial)) else [],
    )


def vibration(
    without: str,
    with_: str,
    bare: str | None = None,
    rpm: float | None = None,
    pulses_per_turn: int = 1,
    column: str | None = None,
    rate_hz: float | None = None,
    m_s2_per_count: float | None = None,
) -> StandResult[VibrationResult]:
    """Each of the first three is an amplitude, or the name of an accelerometer's table."""
    require_positive(rpm=rpm, pulses_per_turn=pulses_per_turn, rate_hz=rate_hz, m_s2_per_count=m_s2_per_count)
    named = {"WITHOUT": without, "WITH": with_, "BARE": bare}
    given = [_amplitude_or_file(name, text) for name, text in named.items() if text is not None]
    amplitudes, files = (
        [one * (m_s2_per_count or 1) for one in given if isinstance(one, float)],
        [one for one in given if isinstance(one, Path)],
    )
    analyses: list[Analysis] = []
    if amplitudes and files:
        raise UsageError("WITHOUT and WITH must be two amplitudes or two tables, not one of each; and BARE likewise.")
    if amplitudes:
        found = compare_amplitudes(*amplitudes[:2])
        found = with_bare_machine(found, amplitudes[2]) if bare is not None else found
        found = replace(found, unit=ACCELERATION_UNIT) if m_s2_per_count else found
    else:
        from strobalance.inputs.tables.accelerometer import read_recording
        from strobalance.stand.vibration.signals import analyse

        tables = [read_recording(path, column, rate_hz) for path in files]
        analyses = [analyse(recording, rpm, pulses_per_turn, m_s2_per_count) for recording, _ in tables]
        found = compare_recordings(*analyses[:2])
        found = with_bare_machine(found, analyses.pop(), analyses[0]) if bare is not None else found
        found = replace(found, warnings=(*(warning for _, own in tables for warning in own), *found.warnings))
    settings = {"rpm": rpm, "pulses_per_turn": pulses_per_turn, "column": column, "rate_hz": rate_hz}
    return StandResult(
        command="stand vibration",
        found=found,
        arguments=given,
        settings=(settings if analyses else {}) | {"m_s2_per_count": m_s2_per_count},
        files=[("input", file) for file in files],
        plotted=analyses,
    )


def _amplitude_or_file(name: str, text: str) -> float | Path:
    if os.path.exists(text):  # noqa: PTH110 (Path.exists raises on a name that cannot be)
        return Path(text)
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise UsageError(f"{name} is {text}, which is neither a number nor a file. Check the name.") from None
