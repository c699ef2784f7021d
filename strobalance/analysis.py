"""From gathered runs to each command's result: which runs count, when there is no answer, and what to warn of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import strobalance
from calib.angles import gap_deg
from calib.errors import RigError
from calib.rig import Rig
from strobalance.balance import scatter, split
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut import growth_warnings, plan_cut
from strobalance.balance.unbalance import NO_MARK, Unbalance, describe
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, phase_deg
from strobalance.corrections.apply import EXCLUDED
from strobalance.results import AccuracyResult, CutResult, Result, SpreadResult
from strobalance.runs.common_zero import UNMATCHED, on_one_zero
from strobalance.runs.gather import Gathered
from strobalance.runs.observation import Run
from strobalance.runs.setup import Setup
from strobalance.workshop.grade import permissible_gmm, rate
from vision.media.files import natural_key

# A copy that was saved again or resized keeps its angles to within this, and two starts of a machine hardly ever do.
SAME_PHOTO_DEG = 0.1


def measure_result(gathered: Gathered) -> Result:
    result = Result(**_common("measure", gathered, _copies(gathered)))
    return result if _accepted(gathered.runs) else replace(result, error="No photo could be measured.")


def check_cut_setup(setup: Setup) -> None:
    if any(mark.on == "disc" for mark in setup.rig.marks):
        raise RigError(
            f'{setup.rig_file or "The rig"}: [[marks]] has on = "disc", but a cut needs a mark on the housing. '
            "Take the disc off, mark the housing, and run it again. Never cut an abrasive disc: it can burst."
        )


def cut_result(
    gathered: Gathered,
    tolerance_gmm: float | None = None,
    grade: float | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
) -> CutResult:
    settings = {"tolerance_gmm": tolerance_gmm, "grade": grade, "mass_kg": mass_kg, "rpm": rpm}
    check_cut_setup(gathered.setup)
    rig, last = gathered.setup.rig, gathered.runs[-1]
    warnings = [*_copies(gathered), *_order_warnings(gathered), *growth_warnings(_accepted(gathered.runs))]
    if rig.disc is not None:
        warnings.append(
            "The rig has a [disc]. Balance the housing with the disc taken off, or the cut will cancel the disc's "
            "unbalance as well."
        )
    if last.unbalance is None:
        error = f"No cut can be given, since the last run, {last.name}, was rejected. Repeat that run."
        return CutResult(**_common("cut", gathered, warnings, **settings), error=error)
    if grade and mass_kg and rpm:
        tolerance_gmm = permissible_gmm(grade, mass_kg, rpm)
    cut, cautions = plan_cut(rig, last.unbalance, tolerance_gmm)
    if (
        grade
        and not cut.needed
        and cut.unbalance_gmm + SIGNIFICANT_SIGMAS * cut.unbalance_sigma_gmm > cut.tolerance_gmm
    ):
        cautions.append(
            f"The angles are too uncertain to prove G{grade:g}, which permits {cut.tolerance_gmm:.3g} g·mm. "
            "The housing may or may not meet it."
        )
    rating = rate(cut.unbalance_gmm, mass_kg, rpm, cut.at_least) if mass_kg and rpm else None
    return CutResult(**_common("cut", gathered, warnings + cautions, **settings), cut=cut, rating=rating)


def accuracy_result(gathered: Gathered, mass_kg: float | None = None, rpm: float | None = None) -> AccuracyResult:
    gathered, of_zero = on_one_zero(gathered, on_disc=False)
    figures, warnings = _compare(gathered, mass_kg, rpm, of_zero)
    return AccuracyResult(**_common("accuracy", gathered, warnings, mass_kg=mass_kg, rpm=rpm), **figures)


def spread_result(
    gathered: Gathered,
    mounts: int | None = None,
    anticlockwise: bool = False,
    mass_kg: float | None = None,
    rpm: float | None = None,
) -> SpreadResult:
    gathered, of_zero = on_one_zero(gathered, on_disc=True)
    figures, warnings = _compare(gathered, mass_kg, rpm, of_zero)
    if _marked_on_housing(gathered):
        warnings.append(
            "The rig has a mark on the housing, but algorithm 3.1 counts angles from a mark on the disc. From the "
            "housing, the disc's own unbalance turns with each mounting and counts as spread. "
            'Mark the disc, and give only that mark, with on = "disc".'
        )
    if "error" not in figures:
        figures |= _split(gathered, mounts, anticlockwise)
    if figures.get("mounts") and mounts is None and len(_accepted(gathered.runs)) < figures["mounts"]:
        warnings.append(
            f"The split takes each rejected or missing run as one of {figures['mounts']} mountings. "
            "If a run was repeated instead, leave its rejected photo out."
        )
    return SpreadResult(
        **_common("spread", gathered, warnings, mounts=mounts, anticlockwise=anticlockwise, mass_kg=mass_kg, rpm=rpm),
        **figures,
    )


def _accepted(runs: Sequence[Run]) -> list[tuple[str, Unbalance]]:
    return [(run.name, run.unbalance) for run in runs if run.unbalance]


def _common(command: str, gathered: Gathered, warnings: Sequence[str], **settings: float | bool | str | None) -> Any:
    setup, runs = gathered.setup, gathered.runs
    of_runs = [f"{run.name}: {warning}" for run in runs for warning in run.warnings]
    if typed := next((run for run in runs if run.kind == "table" and run.balls), None):
        settings["sigma_deg"] = typed.balls[0].sigma_deg
    if setup.pixel_aspect:
        settings["pixel_aspect"] = setup.pixel_aspect
    if setup.corrections.named_file:
        settings["corrections"] = str(setup.corrections.named_file)
    return {
        "command": command,
        "version": strobalance.__version__,
        "warnings": (*gathered.warnings, *of_runs, *_partition_warnings(setup.rig, runs), *warnings),
        "rig": setup.rig,
        "rig_file": setup.rig_file,
        "lens_file": setup.lens_file,
        "inputs": gathered.sources,
        "settings": settings,
        "capacity_gmm": capacity_of(setup.rig).least_gmm,
        "observations": runs,
    }


def _compare(
    gathered: Gathered, mass_kg: float | None, rpm: float | None, of_zero: list[str]
) -> tuple[dict[str, Any], list[str]]:
    """The fields that 3.1 and 3.2 share, and their warnings."""
    runs, warnings = _accepted(gathered.runs), [*_copies(gathered), *of_zero]
    unmatched = any(run.reason in UNMATCHED.values() for run in gathered.runs) and len(runs) < scatter.LEAST_RUNS
    if unmatched or (not of_zero and any(unbalance.reason == NO_MARK for _, unbalance in runs)):
        remedy = "Paint a mark, add [[marks]] to the rig file, and take the pictures again"
        return {"error": f"The runs cannot be compared: {NO_MARK}. {remedy}."}, warnings
    if len(runs) < scatter.LEAST_RUNS:
        have = (
            f"only {len(runs)} of {len(gathered.runs)} can be used" if gathered.runs[1:] or not runs else "1 is given"
        )
        remedy = (
            "Mend what rejected the others, or add more runs" if len(runs) < len(gathered.runs) else "Add more runs"
        )
        return {"error": f"At least {scatter.LEAST_RUNS} runs are needed, and {have}. {remedy}."}, warnings
    figures = scatter.scatter_of(runs, capacity_of(gathered.setup.rig).least_gmm)
    if len(runs) < scatter.ADVISED_RUNS:
        warnings.append(
            f"Only {len(runs)} runs were used. Make {scatter.ADVISED_RUNS} or more for a figure to rely on."
        )
    if bounded := [run.name for run in figures.runs if run.at_least]:
        warnings.append(
            f"The balls could go no further in {'; '.join(bounded)}. The unbalance there is at least what is shown, "
            "and the true scatter may be larger."
        )
    if not figures.reason and (balanced := [run.name for run in figures.runs if run.reason]):
        warnings.append(f"The worst percentage leaves out {'; '.join(balanced)}, where {scatter.NO_PERCENTAGE}.")
    if (figures.picture_scatter_gmm or 0) > (figures.machine_scatter_gmm or 0):
        warnings.append(
            "The angles are less certain than the machine scatters, so the result mostly shows their error."
        )
    amounts_gmm = {"rating": figures.mean_unbalance_gmm, "deviation_rating": figures.mean_deviation_gmm}
    ratings = {
        key: rate(gmm or 0.0, mass_kg, rpm, figures.at_least) for key, gmm in amounts_gmm.items() if mass_kg and rpm
    }
    return vars(figures) | ratings, warnings


def _marked_on_housing(gathered: Gathered) -> bool:
    pictures = any(run.kind != "table" for run in gathered.runs)
    return pictures and any(mark.on == "housing" for mark in gathered.setup.rig.marks)


def _split(gathered: Gathered, mounts: int | None, anticlockwise: bool) -> dict[str, Any]:
    rig, runs = gathered.setup.rig, gathered.runs
    one_table = len(gathered.sources) == 1 and runs[0].kind == "table"
    order = split.mounting_places([run.number for run in runs], one_table, mounts)
    if len(_accepted(runs)) < split.LEAST_RUNS:
        order = f"it needs {split.LEAST_RUNS} runs or more"
    elif _marked_on_housing(gathered):
        order = "it needs the mark on the disc"
    elif _same_files(gathered):
        order = "a run is given twice, so the order of the mountings is unknown"
    if isinstance(order, str):
        return {"split_reason": order}
    places, mounts = order
    step_deg = (-360 if anticlockwise else 360) / mounts
    known = [(run.unbalance, place * step_deg) for run, place in zip(runs, places, strict=True) if run.unbalance]
    parts = split.split([unbalance.vector for unbalance, _ in known], [turn_deg for _, turn_deg in known])
    at_least = any(unbalance.at_least for unbalance, _ in known)
    from_mark = all(unbalance.reason != NO_MARK for unbalance, _ in known)
    return {
        "disc_unbalance": describe(rig, parts.disc, at_least, from_mark),
        "spindle_unbalance": describe(rig, parts.spindle, at_least, from_mark),
        "seating_scatter_gmm": parts.seating_gmm,
        "mounts": mounts,
    }


def _same_files(gathered: Gathered) -> list[str]:
    first: dict[str | None, Path] = {}
    warnings = []
    for source in gathered.sources:
        if source.sha256 in first:
            warnings.append(
                f"{source.file} is the same as {first[source.sha256]}. A duplicate flatters the accuracy: leave it out."
            )
        elif source.sha256:
            first[source.sha256] = source.file
    return warnings


def _copies(gathered: Gathered) -> list[str]:
    """Warnings of inputs that are there twice: byte for byte, or as the same scene saved again."""
    used = {run.file for run in gathered.runs if run.reason != EXCLUDED}
    gathered = replace(gathered, sources=tuple(source for source in gathered.sources if source.file in used))
    warnings, content = _same_files(gathered), {source.file: source.sha256 for source in gathered.sources}
    distinct = {content.get(run.file): run for run in gathered.runs if run.kind == "photo" and run.balls}
    # Copies have the rotor at the same phase in the frame, so they are neighbours in this order.
    photos = sorted(distinct.values(), key=lambda run: _bearings_deg(run)[:1])
    for index, run in enumerate(photos):
        if twin := next((other for other in photos[index + 1 : index + 4] if _same_scene(run, other)), None):
            warnings.append(
                f"{run.name} and {twin.name} look like the same photo saved twice. "
                "A duplicate flatters the accuracy: leave one out."
            )
    return warnings


def _bearings_deg(run: Run) -> list[float]:
    """Where the zero points in the frame, and then the balls' angles."""
    view = run.reading.view
    if view is None:
        return []
    across, down = view.image_from_rotor(1, 0) - view.image_from_rotor(0, 0)
    return [phase_deg(complex(across, down)), *(ball.angle_deg for ball in run.balls)]


def _same_scene(run: Run, other: Run) -> bool:
    pairs = list(zip(_bearings_deg(run), _bearings_deg(other), strict=False))
    return bool(pairs) and all(abs(gap_deg(a, b)) <= SAME_PHOTO_DEG for a, b in pairs)


def _order_warnings(gathered: Gathered) -> list[str]:
    """A shell's * puts run10 before run2."""
    files = [source.file for source in gathered.sources]
    if files != sorted(files) or files == sorted(files, key=natural_key):
        return []
    return [
        f"The files are taken in the order given, which ends with {files[-1].name} and is not that of their numbers. "
        "Name their folder instead to have them sorted."
    ]


def _partition_warnings(rig: Rig, runs: Sequence[Run]) -> list[str]:
    if rig.marks or all(run.kind == "table" for run in runs) or not any(row.has_fixed_partitions for row in rig.rows):
        return []
    return ["With no mark, a ball that leans on a fixed partition goes unnoticed, so an unbalance may be larger."]
