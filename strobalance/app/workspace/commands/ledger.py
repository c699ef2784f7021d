"""What the user enters about a test or one of its runs, on its way into the job file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from basics.errors import UsageError
from strobalance.app.workspace.commands.cut_depths import Datum, from_the_rim, refuse_impossible
from strobalance.app.workspace.state.session import JobChange, Session
from strobalance.app.workspace.state.snapshot import WAIT
from strobalance.inputs.entered.job import Done, Job, Told
from strobalance.inputs.entered.ledger import told_in

ByRun = Mapping[str, Mapping[str, Any]]  # values of `Told`, by the id of a run in the ledger


def edit_job(session: Session, change: JobChange) -> None:
    """For all but the ledger. Its undo puts back only what it changed."""
    before = session.contents().job
    session.change_job(change)
    if (after := change(before)) != before:
        session.steps.add(
            lambda: session.change_job(lambda job: _carried(job, before, after)),
            lambda: session.change_job(lambda job: _carried(job, after, before)),
        )


def _carried(job: Job, old: Job, new: Job) -> Job:
    changed = {name: value for name, value in new if value != getattr(old, name)}
    return job.model_copy(update=changed)


def enter(session: Session, told: ByRun, over: ByRun | None = None) -> None:
    """Refused if another tab has changed the values that these are entered `over`."""
    if (runs := session.runs()).waiting:
        raise UsageError(WAIT)
    lines = {line.id: line for line in runs.job.runs}
    before = {run: {name: getattr(lines.get(run), name, None) for name in told[run]} for run in told}
    session.change_job(lambda job: told_in(runs.noted(job), told, over or {}))
    if before != told:
        session.steps.add(
            lambda: session.change_job(lambda job: told_in(job, told, before)),
            lambda: session.change_job(lambda job: told_in(job, before, told)),
        )


def enter_checked(
    session: Session, ids: Sequence[str], told: Told, over: Done | None, datum: Datum | None = None, sure: bool = False
) -> None:
    """Enter the values that are set in `told` for each of these runs. A cut's depths are checked first."""
    values = {name: getattr(told, name) for name in told.model_fields_set}
    if (done := told.done) and done.cuts:
        refuse_impossible(done, (runs := session.runs()).gathered.setup.rig)
        if (loop := session.outcome(runs).loop) is None:
            raise UsageError(runs.error or WAIT)
        turn = next((turn for turn in loop.turns if turn.line.id in ids), None)
        if turn and datum:
            values["done"] = from_the_rim(done, datum, sure, loop, turn)
    enter(session, dict.fromkeys(ids, values), {run: {"done": over} for run in ids if "done" in values})
