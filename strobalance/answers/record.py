"""What every result states besides its answer: where it came from, and what speaks against it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TypedDict

import strobalance
from calib.rig import Rig
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut.plan import Doubt
from strobalance.calc.grade import Rating, rate
from strobalance.inputs.checks.mirrors import may_be_mirrored
from strobalance.inputs.checks.rough import run_warnings
from strobalance.inputs.checks.sizes import size_misfit
from strobalance.inputs.folder.files import Source
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import Run
from strobalance.options import Options, Settings


class Record(TypedDict):
    """The fields by which any result can be had again."""

    command: str
    version: str
    doubts: tuple[Doubt, ...]
    checks: tuple[str, ...]
    warnings: tuple[str, ...]
    rig: Rig
    rig_file: Path | None
    lens_file: Path | None
    job_files: tuple[Path, ...]
    about: tuple[str, ...]
    inputs: tuple[Source, ...]
    order: str | None
    settings: Settings
    capacity_gmm: float


def record_of(command: str, gathered: Gathered, warnings: Sequence[str], *option_names: str) -> Record:
    setup, runs = gathered.setup, gathered.runs
    settings = setup.options.settings(*option_names) | setup.options.overrides()
    if any(run.kind == "table" and run.balls for run in runs):
        settings["sigma_deg"] = setup.options.sigma_deg
    if setup.options.pixel_aspect:
        settings["pixel_aspect"] = setup.options.pixel_aspect
    if setup.corrections.named_file:
        settings["corrections"] = str(setup.corrections.named_file)
    of_runs = run_warnings(runs)
    misfit = size_misfit(setup.rig, (run.reading for run in runs))
    of_runs += [misfit.check] if misfit else []
    if command != "cut" and (mirrored := may_be_mirrored(setup.rig, runs)):  # where it is a doubt
        of_runs.append(f"The camera may have mirrored {'; '.join(mirrored)}. If so, every angle counts the other way.")
    # Whatever the test, a breached housing must not run.
    checks: dict[Doubt, str] = {"breached": breach.check} if (breach := setup.breach) else {}
    if gathered.repeated:
        checks["repeated"] = gathered.repeated
    return Record(
        doubts=tuple(checks),
        checks=tuple(checks.values()),
        job_files=setup.entered.files,
        about=setup.entered.about,
        command=command,
        version=strobalance.__version__,
        warnings=(
            *setup.entered.conflicts * (command != "cut"),
            *gathered.warnings,
            *of_runs,
            *_partition_warnings(setup.rig, runs),
            *warnings,
        ),
        rig=setup.rig,
        rig_file=setup.rig_file,
        lens_file=setup.lens_file,
        inputs=gathered.sources,
        order=setup.order,
        settings=settings,
        capacity_gmm=capacity_of(setup.rig).gmm,
    )


def rating_of(gmm: float, at_least: bool, options: Options) -> Rating | None:
    return rate(gmm, options.mass_kg, options.rpm, at_least) if options.mass_kg and options.rpm else None


def _partition_warnings(rig: Rig, runs: Sequence[Run]) -> list[str]:
    if rig.marks or all(run.kind == "table" for run in runs) or not any(row.has_fixed_partitions for row in rig.rows):
        return []
    return ["With no mark, a ball that leans on a fixed partition goes unnoticed, so an unbalance may be larger."]
