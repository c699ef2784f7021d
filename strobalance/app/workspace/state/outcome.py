"""From a test's runs to its result. A new kind of test gets a case in `_answered`."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pathlib import Path

import strobalance
from basics.angles import gap_deg
from basics.errors import StrobalanceError
from calib.rig_file import rig_in
from strobalance.answers.camera import camera_result
from strobalance.answers.cut.history import Loop, loop_of
from strobalance.answers.measure import measure_result
from strobalance.answers.results import Result
from strobalance.answers.scatter import accuracy_result, spread_result
from strobalance.answers.sensitivity import sensitivity_result
from strobalance.answers.stand import stand_test, tables_in
from strobalance.app.guide import guide_of, stand_guide
from strobalance.app.workspace.state.snapshot import Contents, Outcome, Runs
from strobalance.balance.motion.series import BAND_DEG
from strobalance.inputs.entered.job import Job
from strobalance.inputs.grouping.mountings import mountings_of
from strobalance.inputs.observation import Run
from vision.media.formats import stamp_of


def worked_out(runs: Runs) -> Outcome:
    outcome, job = _answered(runs), runs.job
    if not isinstance(result := outcome.result, Result):
        return outcome
    mounts = runs.gathered.setup.options.mounts
    guide = guide_of(job.test, result.machine_runs, job, mounts, outcome.loop, result.doubts, outcome.mountings, result)
    return replace(outcome, guide=guide, unconfirmed=_unconfirmed(outcome.loop) if outcome.loop else None)


def _unconfirmed(loop: Loop) -> Run | None:
    """Only a person can tell a screw from a hidden mark, or see that a ball has no ring."""
    last, cut = loop.turns[-1], loop.result.cut
    if not (cut and cut.needed and (run := last.run) and run.reading.view) or last.done or cut.breached:
        return None
    gaps_deg = [
        abs(gap_deg(ball.angle_deg, one)) for ball, one in zip(run.balls, last.line.confirmed_deg, strict=False)
    ]
    return None if gaps_deg and max(gaps_deg) < BAND_DEG else run


def stand_outcome(folder: Path, job: Job) -> Outcome:
    try:
        return Outcome(result=(result := stand_test(folder, job)), guide=stand_guide(job.test, result))
    except StrobalanceError as error:
        return Outcome(error=error.words)


def stand_made_from(folder: Path, contents: Contents) -> str | None:
    """As `made_from`, for a test that has no runs."""
    files = [(file, stamp_of(file)) for file in (*tables_in(folder).values(), *contents.files, rig_in(folder)) if file]
    return None if contents.awaited else _digest(contents.job.model_dump(), files)


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii((strobalance.__version__, *parts)).encode()).hexdigest()


def _answered(runs: Runs) -> Outcome:
    if runs.error:
        return Outcome(error=runs.error)
    gathered = runs.gathered
    try:
        match runs.job.test:
            case "cut":
                loop = loop_of(gathered)
                return Outcome(result=loop.result, loop=loop)
            case "sensitivity":
                return Outcome(result=sensitivity_result(gathered, runs.job.trial_radius_mm))
            case "spread":
                spread = spread_result(gathered)
                return Outcome(result=spread, mountings=mountings_of(replace(gathered, runs=spread.observations)))
            case "camera":
                return Outcome(result=camera_result(gathered))
            case "accuracy":
                return Outcome(result=accuracy_result(gathered))
        return Outcome(result=measure_result(gathered))
    except StrobalanceError as error:
        return Outcome(error=error.words)


def made_from(runs: Runs) -> str | None:
    """A hash of all that bears on the result. None while there are no runs, or more are coming."""
    if runs.waiting or not runs.entries:
        return None
    gathered, corrections = runs.gathered, [entry.correction for entry in runs.entries]
    setup, entered = gathered.setup, gathered.setup.entered
    # What the page asks for after the last run follows from the result, and is no part of it.
    ledger = *entered.runs[:-1], *(line.model_copy(update={"asked_again": False}) for line in entered.runs[-1:])
    job = runs.job.model_dump(exclude={"runs"}), [line.model_dump() for line in ledger], entered.conflicts
    parts = gathered.sources, gathered.warnings, corrections, setup.rig, setup.lens, setup.options, job, runs.error
    sidecars = [(source.listed.stamp or ())[2:] for source in gathered.sources]
    return _digest(*parts, sidecars)
