"""Give the runs of a rig with no mark one zero, from the rotor's face, so that they can be compared."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import combinations
from typing import TYPE_CHECKING

from basics.angles import gap_deg
from basics.messages import Phrase
from strobalance.balance.scatter import LEAST_RUNS
from strobalance.balance.vectors import phase_deg, polar
from strobalance.inputs.checks.rough import regraded
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import Run, accepted
from strobalance.inputs.reasons import Rejection

if TYPE_CHECKING:
    from vision.face.portrait import Portrait


NO_NAMED_ZERO = (
    "The rig has no mark, so angles have no named zero: they count from one place on the rotor, found by matching "
    "its face between the pictures."
)
NEVER_TURNED = Phrase(
    "The rotor has about the same turn in every run, so its face cannot be told from glare that stays with the camera. "
    "Unless the flash is locked to the rotor, paint a mark and {add_mark}."
)
SAME_TURN_DEG = 30.0  # a hand-held camera can roll by nearly this much between photos
SHAFT_SWING_DEG = 60.0  # a shaft that points at a moving camera can seem to swing this far across the face


@dataclass(frozen=True)
class OnOneZero:
    gathered: Gathered
    comparable: bool = True  # False if too few runs are left because their faces did not match
    warnings: tuple[str, ...] = ()


def on_one_zero(gathered: Gathered, on_disc: bool) -> OnOneZero:
    """The runs turned to that zero, or rejected where their face does not match."""
    rig, runs = gathered.setup.rig, gathered.runs
    if rig.marks or any(run.kind == "table" for run in runs):
        if all(unbalance.from_mark for _, unbalance in accepted(runs)):
            return OnOneZero(gathered)
        read_back = len(gathered.sources) == 1 and all(run.reading.matched for run in runs if run.unbalance)
        return OnOneZero(gathered, read_back, (NO_NAMED_ZERO,) * read_back)
    content = {source.file: source.sha256 or "" for source in gathered.sources}
    # Sorted by the files' hashes, so that their order has no bearing on which zero is chosen.
    counts = Counter(
        run.portrait
        for run in sorted(runs, key=lambda run: content.get(run.file, ""))
        if run.unbalance and run.reading.common_zero_deg and run.portrait and run.portrait.surface.on_disc == on_disc
    )
    main: Portrait | None = max(counts, key=counts.__getitem__, default=None)
    offsets = {portrait: portrait.turn_from(main) for portrait in counts if main}
    turned: list[Run] = []
    unmatched = False
    for run in runs:
        own, offset = run.reading.common_zero_deg, run.portrait and offsets.get(run.portrait)
        if not run.unbalance:
            reading = run.reading
        elif own and offset:
            reading = regraded(run.reading.from_common_zero(own[0] + offset[0], math.hypot(own[1], offset[1])))
        else:
            reading, unmatched = run.reading.refused(Rejection.UNMATCHED(part="disc" if on_disc else "housing")), True
        turned.append(run.with_reading(rig, reading))
    bearings = [run.reading.zero_bearing_deg for run in turned if run.unbalance]
    locked = len(bearings) > 1 and _alike(bearings)
    if _alike(bearings, SHAFT_SWING_DEG) and not _alike([_balls_middle_deg(run) for run in turned if run.unbalance]):
        reason = Rejection.MATCHED_ON_CAMERA()
        runs = tuple(run.with_reading(rig, run.reading.refused(reason)) if run.unbalance else run for run in turned)
        return OnOneZero(replace(gathered, runs=runs), not unmatched)
    warnings = (NO_NAMED_ZERO,) * bool(bearings) + (NEVER_TURNED,) * locked
    return OnOneZero(replace(gathered, runs=tuple(turned)), not unmatched or len(bearings) >= LEAST_RUNS, warnings)


def _alike(angles_deg: list[float], within_deg: float = SAME_TURN_DEG) -> bool:
    return all(abs(gap_deg(one, other)) < within_deg for one, other in combinations(angles_deg, 2))


def _balls_middle_deg(run: Run) -> float:
    return phase_deg(sum(polar(1, ball.angle_deg) for ball in run.balls))
