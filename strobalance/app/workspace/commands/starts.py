"""The user's word on a video's starts: where there is one, when it was switched on, and when its balls are steady."""

from __future__ import annotations

from typing import cast

from basics.errors import UsageError
from strobalance.app.workspace.commands.corrections import rewrite
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import Entry, Runs
from strobalance.balance.motion.steady import still_around
from strobalance.inputs.observation import VideoRun
from strobalance.inputs.pictures.marked_starts import Span, overlap

UNREAD_REACH_S = 0.25  # of a new steady stretch, where no field tells how far it goes


def add(session: Session, index: int, place: int, sha256: str, time_s: float) -> None:
    """A start whose balls are steady at this time."""
    entry = (runs := session.runs()).entry(index, place, sha256)
    if (read := entry.measured.video) is None:
        raise UsageError("This file cannot be read as a video, so it can have no start.")
    from_s, until_s = still_around(read[0].log.series(), time_s) or (time_s - UNREAD_REACH_S, time_s + UNREAD_REACH_S)
    taken = _steady_stretches(runs, index)
    if any(overlap(one, (time_s, time_s)) for one in taken):
        raise UsageError(
            "This field is in a start's steady stretch. Go to the start that is missing, or drag this one shorter."
        )
    gap_s = read[0].log.series().field_s
    from_s = max(from_s, 0, *(end_s + gap_s for _, end_s in taken if end_s < time_s))
    until_s = min(until_s, read[0].duration_s, *(start_s - gap_s for start_s, _ in taken if start_s > time_s))
    steady_s = min(from_s, time_s), max(until_s, time_s)
    rewrite(session, runs, entry, {"start": "added", "run_s": steady_s, "steady_s": steady_s}, anew=True)


def remove(session: Session, index: int, place: int, sha256: str) -> None:
    entry = _start(runs := session.runs(), index, place, sha256)
    was_added = entry.correction and entry.correction.start == "added"
    nothing = {"points": None, "excluded": False, "on_s": None, "steady_s": None, "angles_deg": ()}
    rewrite(session, runs, entry, nothing | {"start": None if was_added else "removed"})


def move(session: Session, index: int, place: int, sha256: str, on_s: float | None, steady_s: Span | None) -> None:
    """Set a start's switch-on, or its steady stretch."""
    entry = _start(runs := session.runs(), index, place, sha256)
    run = cast(VideoRun, entry.detected)
    from_s, until_s = sorted(steady_s or run.steady_s or (run.end_s, run.end_s))
    if on_s is not None and on_s > from_s:
        raise UsageError("The machine is switched on before its balls are steady. Drag the steady stretch first.")
    span_s = (from_s if on_s is None else on_s, until_s)
    if any(overlap(one, span_s) for one in _steady_stretches(runs, index) if one != run.steady_s):
        raise UsageError("That reaches into the steady stretch of another start. Drag that one shorter, or remove it.")
    changes: dict[str, object] = {"steady_s": (from_s, until_s)} if steady_s else {"on_s": on_s}
    if entry.points and not from_s <= (entry.points.time_s or 0) <= until_s:
        raise UsageError(
            "The points that you placed would lie outside the steady stretch. Remove the corrections first."
        )
    rewrite(session, runs, entry, changes)


def _start(runs: Runs, index: int, place: int, sha256: str) -> Entry:
    if not isinstance((entry := runs.entry(index, place, sha256)).detected, VideoRun):
        raise UsageError("This video has no start yet. Go to a field where the balls are steady, and add one.")
    return entry


def _steady_stretches(runs: Runs, index: int) -> list[Span]:
    own = (entry.detected for entry in runs.entries if entry.input == index)
    return [run.steady_s for run in own if isinstance(run, VideoRun) and run.steady_s]
