"""Points that the user places on a picture, runs that are left out, and where those are kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from basics.errors import InputError, OutputError, UsageError
from strobalance.app.faults import Question
from strobalance.app.workspace.commands.ledger import enter
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import CHANGED, WAIT, Entry, Runs
from strobalance.app.workspace.state.undo import UndoList
from strobalance.inputs.entered.corrections import (
    Correction,
    Corrections,
    Points,
    corrections_path,
    load_corrections,
    read_corrections,
    update_corrections,
)
from strobalance.inputs.entered.job import Done
from strobalance.inputs.folder.files import Source
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.observation import VideoRun
from strobalance.inputs.pictures import corrected as apply
from strobalance.inputs.reasons import Unsteady
from vision.media.files import InputFile

UNSETTLED = (
    "The balls were not seen to settle in this start. Moving balls do not point at the heavy spot.\n"
    "Step through the fields around this one, and go on only if the balls keep their places against the mark."
)


def edit(
    session: Session, index: int, place: int, sha256: str, points: Points | None, excluded: bool, steady: bool = False
) -> None:
    """Give a run these points, or leave it out. With `steady`, the user vouches for the balls in the points' field."""
    entry = (runs := session.runs()).entry(index, place, sha256)
    run, changes = entry.detected, dict[str, object](points=points, excluded=excluded)
    if points != entry.points:  # the picture counts again
        changes["angles_deg"] = ()
    if run.kind == "table":
        if points:
            raise UsageError("A table's row cannot be corrected here. Change the table.")
        enter(session, {one: {"removed": excluded} for one in entry.run.ledger_ids})
        return
    if points and (points.time_s is None) != (run.kind == "photo"):
        raise UsageError("Points on a video need the time of their field, and those on a photo have none.")
    if points and points != entry.points and (at_s := points.time_s) is not None:
        if not (isinstance(run, VideoRun) or run.unbalance):  # so that another start can be read from another field
            changes |= {"start": "added", "run_s": (at_s, at_s), "steady_s": (at_s, at_s)}
        elif (reason := apply.why_not_on(run, at_s)) == Unsteady.NEVER():
            if not steady:
                raise Question(UNSETTLED, "Are the balls steady here?", {"They are steady": {"steady": True}})
            changes["steady_s"] = at_s, at_s
        elif reason:
            raise UsageError(f"This field cannot be corrected: {reason}.")
    rewrite(session, runs, entry, changes)


def type_angles(session: Session, index: int, place: int, sha256: str, angles_deg: Sequence[float]) -> None:
    """With none, the picture counts again."""
    runs = session.runs()
    rewrite(session, runs, runs.entry(index, place, sha256), {"angles_deg": tuple(angles_deg)})


def clear(session: Session, index: int, place: int, sha256: str) -> None:
    """Give a run back as the program found it."""
    runs = session.runs()
    rewrite(session, runs, runs.entry(index, place, sha256), None)


def rewrite(
    session: Session, runs: Runs, entry: Entry, changes: Mapping[str, object] | None, anew: bool = False
) -> None:
    """Change a run's correction, and save it. Times are true ones. With `anew`, its file gets one more correction.

    With no `changes`, it is removed, and so are those of its file that apply to no run.
    """
    setup, run, source = runs.gathered.setup, entry.detected, entry.measured.source
    if not (source.sha256 and (stamp := source.listed.stamp)):
        raise InputError(CHANGED)
    label, before = setup.corrections.label(run.file), setup.corrections.of(run.file, source.sha256)
    own = None if anew else entry.correction
    after = [
        one
        for one in before
        if not (own and (one == own or (not one.run_s and one.points and one.points == own.points)))
    ]
    if changes is None:
        used = [one.correction for one in runs.entries]
        after = [one for one in after if one in used or (one.start == "removed" and apply.span_s(run))]
        stale = setup.corrections.candidates.get(run.file, ())
        before += [one for one in stale if one.file == label and one not in used and one not in before]
    else:
        page = None if run.page == 1 else run.page
        blank = Correction(file=label, size_bytes=stamp[0], sha256=source.sha256, run_s=apply.span_s(run), page=page)
        new = own.retimed(run.playback.true_s) if own and own.marks_start else blank
        new = new.model_copy(
            update={
                "points": entry.points if own else None,
                "excluded": bool(own and own.excluded),
                "angles_deg": own.angles_deg if own else (),
            }
        )
        new = new.model_copy(update=changes).retimed(run.playback.file_s)
        after += [new] * bool(new.points or new.excluded or new.angles_deg or new.marks_start)
        # It is tried before it is saved: a correction that cannot be worked in would stop every later command.
        if run.kind == "photo":
            session.corrected_photos(
                list(dict.fromkeys(one.measured for one in runs.entries)), setup, {run.file: after}
            )
        else:
            session.corrected(run, new, setup)
    after = [one.model_copy(update={"file": label}) for one in after]
    if set(after) != set(before):
        save = partial(save_corrections, setup.corrections.file_for(run.file))
        save(before, after)
        session.steps.add(partial(save, before, after), partial(save, after, before), (run.file, entry.place))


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


def correct_file(session: Session, file: Path, points: Points | None = None, excluded: bool = False) -> None:
    """Give a file that is not measured yet a correction. The points' time is the file's own."""
    source, place = Source.of(InputFile.of(file)), load_corrections([], session.given.corrections)
    if source.sha256 and (stamp := source.listed.stamp):
        new = Correction(
            file=place.label(file), size_bytes=stamp[0], sha256=source.sha256, points=points, excluded=excluded
        )
        save = partial(save_corrections, place.file_for(file))
        save([], [new])
        session.steps.add(partial(save, [], [new]), partial(save, [new], []))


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
