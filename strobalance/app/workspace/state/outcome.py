"""From a test's runs to its result. A new kind of test gets a case in `worked_out`."""

from __future__ import annotations

import hashlib
from dataclasses import replace

import strobalance
from basics.errors import StrobalanceError
from strobalance.answers.cut.history import loop_of
from strobalance.answers.measure import measure_result
from strobalance.answers.scatter import accuracy_result, spread_result
from strobalance.answers.sensitivity import sensitivity_result
from strobalance.app.workspace.state.snapshot import Outcome, Runs
from strobalance.inputs.grouping.mountings import mountings_of


def worked_out(runs: Runs) -> Outcome:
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
    return hashlib.sha256(ascii((strobalance.__version__, *parts, sidecars)).encode()).hexdigest()
