"""Warn of inputs that are there twice."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from calib.angles import gap_deg
from strobalance.balance.vectors import phase_deg
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import Run
from strobalance.inputs.reasons import Rejection

# A copy that was saved again or resized keeps its angles to within this, and two starts of a machine hardly ever do.
SAME_PHOTO_DEG = 0.1


def copy_warnings(gathered: Gathered) -> list[str]:
    """Warnings of inputs that are there twice: byte for byte, or as the same scene saved again."""
    used = {run.file for run in gathered.runs if run.reading.reason != Rejection.EXCLUDED()}
    gathered = replace(gathered, sources=tuple(source for source in gathered.sources if source.file in used))
    warnings, content = same_files(gathered), {source.file: source.sha256 for source in gathered.sources}
    distinct = {(content.get(run.file), run.page): run for run in gathered.runs if run.kind == "photo" and run.balls}
    # Copies have the rotor at the same phase in the frame, so they are neighbours in this order.
    photos = sorted(distinct.values(), key=lambda run: _bearings_deg(run)[:1])
    for index, run in enumerate(photos):
        if twin := next((other for other in photos[index + 1 : index + 4] if _same_scene(run, other)), None):
            warnings.append(
                f"{run.name} and {twin.name} look like the same photo saved twice. "
                "A duplicate flatters the accuracy: leave one out."
            )
    return warnings


def same_files(gathered: Gathered) -> list[str]:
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
