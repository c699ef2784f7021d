"""What the user says of a run, on its way into the ledger: what was done after it, or that it is to be repeated."""

from __future__ import annotations

from functools import partial
from typing import Any

from basics.errors import InputError, UsageError
from strobalance.app.web.requests import Shown, Telling
from strobalance.app.workspace.bench import Bench
from strobalance.app.workspace.depths import from_the_rim, refuse_impossible
from strobalance.app.workspace.session import CHANGED, WAIT
from strobalance.inputs.entered.job import Done
from strobalance.inputs.grouping.bursts import by_start


def tell(bench: Bench, asked: Telling) -> None:
    told = {name: getattr(asked.told, name) for name in asked.told.model_fields_set}
    if (done := asked.told.done) and done.cuts:
        refuse_impossible(done, (snapshot := bench.session.snapshot()).gathered.setup.rig)
        if (loop := bench.outcomes.of(snapshot).loop) is None:
            raise UsageError(WAIT)
        turn = next((turn for turn in loop.turns if turn.line.id in asked.runs), None)
        if turn and asked.datum:
            told["done"] = from_the_rim(done, asked.datum, asked.sure, loop, turn)
    over = {run: {"done": asked.over} for run in asked.runs if "done" in told}
    bench.session.tell(dict.fromkeys(asked.runs, told), over)


def repeat(bench: Bench, asked: Shown) -> None:
    """Leave a start out, with all its shots, and keep its place for the next run that comes."""
    session = bench.session
    entry, snapshot = session.entry(asked.input, asked.place)
    if asked.sha256 != entry.measured.source.sha256:
        raise InputError(CHANGED)
    (own,), outcome = entry.run.ledger_ids, bench.outcomes.of(snapshot)
    shots = next((run.ledger_ids for run in by_start(snapshot.gathered).runs if own in run.ledger_ids), None)
    if shots is None:
        raise UsageError("This is a copy, and is left out already.")
    told: dict[str, dict[str, Any]] = {}
    if mountings := outcome.mountings:
        for run, number in zip(mountings.runs, mountings.numbers, strict=True):
            told |= {one: {"mounting": None if one in shots else number} for one in run.ledger_ids}
    if loop := outcome.loop:
        since = loop.turns[next(place for place, turn in enumerate(loop.turns) if turn.line.id in shots) :]
        if any(turn.changes_housing for turn in since):
            raise UsageError("The housing has been changed since, so this run cannot be repeated. It can be left out.")
        told = {since[-1].line.id: {"done": Done(trial=since[0].trial)}}
    leave_out = (
        partial(session.edit, one.input, one.place, one.measured.source.sha256 or "", one.points, True)
        for one in snapshot.entries
        if one.run.ledger_ids[0] in shots
    )
    session.as_one(*[partial(session.tell, told)] * bool(told), *leave_out)
