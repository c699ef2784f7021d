"""Points that the user places on a picture, runs that are left out, and where those are kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from basics.errors import InputError, OutputError, UsageError
from strobalance.app.faults import Question
from strobalance.app.workspace.commands.ledger import enter
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import CHANGED, WAIT
from strobalance.app.workspace.state.undo import UndoList
from strobalance.inputs.entered.corrections import (
    Correction,
    Corrections,
    Points,
    corrections_path,
    read_corrections,
    update_corrections,
)
from strobalance.inputs.entered.job import Done
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.pictures import corrected as apply


def edit(session: Session, index: int, place: int, sha256: str, points: Points | None, excluded: bool) -> None:
    """Replace a run's correction, and save it. With neither points nor exclusion, also clear its leftovers."""
    entry = (runs := session.runs()).entry(index, place, sha256)
    setup, file, stamp = runs.gathered.setup, entry.run.file, entry.measured.source.listed.stamp
    if stamp is None:
        raise InputError(CHANGED)
    if entry.run.kind == "table":
        if points:
            raise UsageError("A table's row cannot be corrected here. Change the table.")
        enter(session, {one: {"removed": excluded} for one in entry.run.ledger_ids})
        return
    if points and (points.time_s is None) != (entry.run.kind == "photo"):
        raise UsageError("Points on a video need the time of their field, and those on a photo have none.")
    if points and points != entry.points and (reason := apply.why_not_on(entry.detected, points.time_s or 0.0)):
        raise UsageError(f"This field cannot be corrected: {reason}.")

    label, before = setup.corrections.label(file), setup.corrections.of(file, sha256)
    others = [one for one in before if one != entry.correction]
    if points or excluded:
        new = Correction(
            file=label,
            size_bytes=stamp[0],
            sha256=sha256,
            run_s=apply.span_s(entry.detected),
            page=None if entry.run.page == 1 else entry.run.page,
            excluded=excluded,
            points=points,
        ).retimed(entry.run.playback.file_s)
        others.append(new)
        # It is tried before it is saved: a correction that cannot be worked in would stop every later command.
        if entry.run.kind == "photo":
            session.corrected_photos(list(dict.fromkeys(one.measured for one in runs.entries)), setup, {file: others})
        else:
            session.corrected(entry.detected, new, setup)
    else:
        used, candidates = [one.correction for one in runs.entries], setup.corrections.candidates.get(file, ())
        others = [one for one in others if one in used]
        before += [one for one in candidates if one.file == label and one not in used and one not in before]
    after = [one.model_copy(update={"file": label}) for one in others]
    if set(after) != set(before):
        save = partial(save_corrections, setup.corrections.file_for(file))
        save(before, after)
        session.steps.add(partial(save, before, after), partial(save, after, before), (file, place))


def repeat(session: Session, index: int, place: int, sha256: str) -> None:
    """Leave a start out, with all its shots, and keep its place for the next run that comes."""
    (own,) = (runs := session.runs()).entry(index, place, sha256).run.ledger_ids
    shots = next((run.ledger_ids for run in by_start(runs.gathered).runs if own in run.ledger_ids), None)
    if shots is None:
        raise UsageError("This is a copy, and is left out already.")
    told: dict[str, dict[str, object]] = {}
    if mountings := session.outcome(runs).mountings:
        for run, number in zip(mountings.runs, mountings.numbers, strict=True):
            told |= {one: {"mounting": None if one in shots else number} for one in run.ledger_ids}
    if loop := session.outcome(runs).loop:
        since = loop.turns[next(at for at, turn in enumerate(loop.turns) if turn.line.id in shots) :]
        if any(turn.changes_housing for turn in since):
            raise UsageError("The housing has been changed since, so this run cannot be repeated. It can be left out.")
        told = {since[-1].line.id: {"done": Done(trial=since[0].trial)}}
    with session.steps.as_one_step():
        if told:
            enter(session, told)
        for one in runs.entries:
            if one.run.ledger_ids[0] in shots:
                edit(session, one.input, one.place, one.measured.source.sha256 or "", one.points, True)


def undo(session: Session, redo: bool = False) -> tuple[int, int] | None:
    """Gives the input and place of the run that changed."""
    step, files = session.steps.move(redo), session.contents().files
    return (files.index(step.run[0]), step.run[1]) if step and step.run and step.run[0] in files else None


def save_elsewhere(session: Session, given: Path) -> None:
    """Keep the corrections in another file from now on. Those that the inputs have already are copied to it."""
    path = corrections_path(given)
    if path.suffix.lower() != ".json":
        raise UsageError(f"{path}: name a folder that exists, or a file whose name ends in .json.")
    if (runs := session.runs()).waiting:
        raise UsageError(WAIT)
    carried = [
        one.model_copy(update={"file": Corrections(path).label(source.file)})
        for source in runs.gathered.sources
        for one in runs.gathered.setup.corrections.of(source.file, source.sha256)
    ]
    there = {one.key for one in read_corrections(path)}
    update_corrections(path, add=[one for one in carried if one.key not in there])
    session.given, session.steps = replace(session.given, corrections=path), UndoList()


def save_corrections(path: Path, remove: Sequence[Correction], add: Sequence[Correction]) -> None:
    try:
        update_corrections(path, remove, add)
    except OutputError as error:
        raise Question(str(error), "place") from error
