"""The main commands as functions. Each takes one path or several, and prints nothing."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from calib.errors import UsageError
from calib.rig import DENSITIES_G_CM3, MAX_LENGTH_MM, MIN_LENGTH_MM, Rig
from calib.rig_file import rig_from
from strobalance import analysis
from strobalance.results import AccuracyResult, CutResult, Result, SpreadResult
from strobalance.runs.gather import TABLE_SIGMA_DEG, Gathered, Progress, gather
from strobalance.runs.setup import Inputs, PathLike, Setup, input_kind, list_inputs, load_setup
from strobalance.workshop.checks import option, refuse_together
from strobalance.workshop.grade import check_rotor

MAX_SIGMA_DEG = 45
MAX_MOUNTS = 10_000


def measure(
    inputs: Inputs,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    progress: Progress | None = None,
) -> Result:
    """Ball angles and unbalance for each photo."""
    files, warnings = list_inputs(inputs)
    videos = [f'{file} is a video. Read it with: strobalance track "{file}"' for file in files if _is_video(file)]
    if len(videos) == len(files):
        raise UsageError(videos[0])
    files = [file for file in files if not _is_video(file)]
    setup = _warned(load_setup(files, rig, lens, corrections), warnings + videos)
    return analysis.measure_result(gather(files, setup, progress=progress))


def cut(
    inputs: Inputs,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    tolerance_gmm: float | None = None,
    grade: float | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
    cut_radius_mm: float | None = None,
    density_g_cm3: float | None = None,
    flat_width_mm: float | None = None,
    hole_diameter_mm: float | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    pixel_aspect: float | None = None,
    progress: Progress | None = None,
) -> CutResult:
    """Algorithm 2.1: the cut to make after the last of successive runs. The options override the rig's [cut]."""
    _require_within(0, 1e9, tolerance_gmm=tolerance_gmm)
    refuse_together(tolerance_gmm=tolerance_gmm, grade=grade)
    check_rotor(mass_kg, rpm, grade)
    files, setup = _prepare(inputs, rig, lens, sigma_deg, pixel_aspect, corrections)
    setup = replace(setup, rig=_with_cut(setup.rig, cut_radius_mm, density_g_cm3, flat_width_mm, hole_diameter_mm))
    analysis.check_cut_setup(setup)
    return analysis.cut_result(gather(files, setup, sigma_deg, progress), tolerance_gmm, grade, mass_kg, rpm)


def spread(
    inputs: Inputs,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    mounts: int | None = None,
    anticlockwise: bool = False,
    mass_kg: float | None = None,
    rpm: float | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    pixel_aspect: float | None = None,
    progress: Progress | None = None,
) -> SpreadResult:
    """Algorithm 3.1: the spread of the unbalance over `mounts` remounts of one disc (by default, one for each run)."""
    _require_within(2, MAX_MOUNTS, mounts=mounts)
    check_rotor(mass_kg, rpm)
    files, setup = _prepare(inputs, rig, lens, sigma_deg, pixel_aspect, corrections)
    gathered = gather(files, replace(setup, remounts=True), sigma_deg, progress)
    return analysis.spread_result(gathered, mounts, anticlockwise, mass_kg, rpm)


def accuracy(
    inputs: Inputs,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    pixel_aspect: float | None = None,
    progress: Progress | None = None,
) -> AccuracyResult:
    """Algorithm 3.2: the balancing accuracy over restarts."""
    check_rotor(mass_kg, rpm)
    return analysis.accuracy_result(
        read_runs(inputs, rig, lens, sigma_deg, progress, pixel_aspect, corrections), mass_kg, rpm
    )


def read_runs(
    inputs: Inputs,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    progress: Progress | None = None,
    pixel_aspect: float | None = None,
    corrections: PathLike | None = None,
) -> Gathered:
    return gather(*_prepare(inputs, rig, lens, sigma_deg, pixel_aspect, corrections), sigma_deg, progress)


def _prepare(
    inputs: Inputs,
    rig: Rig | PathLike | None,
    lens: PathLike | None,
    sigma_deg: float,
    pixel_aspect: float | None,
    corrections: PathLike | None,
) -> tuple[list[Path], Setup]:
    _require_within(0, MAX_SIGMA_DEG, sigma_deg=sigma_deg)
    files, warnings = list_inputs(inputs)
    return files, replace(_warned(load_setup(files, rig, lens, corrections), warnings), pixel_aspect=pixel_aspect)


def _is_video(file: Path) -> bool:
    return input_kind(file) == "video"


def _warned(setup: Setup, warnings: list[str]) -> Setup:
    return replace(setup, warnings=(*warnings, *setup.warnings))


def _require_within(least: float, most: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not least <= value <= most:
            raise UsageError(f"{option(name)} must lie between {least:g} and {most:,.0f}; it is {value:g}.")


def _with_cut(
    rig: Rig, radius_mm: float | None, density: float | None, flat_mm: float | None, hole_mm: float | None
) -> Rig:
    refuse_together(flat_width_mm=flat_mm, hole_diameter_mm=hole_mm)
    _require_within(*DENSITIES_G_CM3, density_g_cm3=density)
    _require_within(
        MIN_LENGTH_MM, MAX_LENGTH_MM, cut_radius_mm=radius_mm, flat_width_mm=flat_mm, hole_diameter_mm=hole_mm
    )
    given = {"radius_mm": radius_mm or rig.cut.radius_mm, "density_g_cm3": density or rig.cut.density_g_cm3}
    if flat_mm or hole_mm:
        given |= {"flat_width_mm": flat_mm, "hole_diameter_mm": hole_mm}
    return rig_from(rig.model_dump() | {"cut": rig.cut.model_dump() | given}, "--cut-radius-mm")
