"""The list of runs and the result, in the words that the commands print."""

from __future__ import annotations

import os
import re
import shlex
from pathlib import Path
from typing import Any, Literal

from calib.errors import StrobalanceError
from strobalance import answers
from strobalance.app.session import Entry, Session, Snapshot
from strobalance.inputs.corrections import span_s
from strobalance.inputs.corrections_file import CORRECTIONS_NAME, Corrections
from strobalance.inputs.files import input_kind
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import VideoRun
from strobalance.report import wording

Command = Literal["measure", "cut", "spread", "accuracy"]


def page_state(session: Session, command: Command | None) -> dict[str, Any]:
    """Without `command`, the result that suits the rig."""
    session.look()
    state: dict[str, Any] = {
        "inputs": [{"name": file.name, "kind": input_kind(file)} for file in session.files],
        "has_rig": session.has_rig,
        "rig_place": str(session.rig_place.absolute()),
    }
    if not state["has_rig"]:
        return state
    snapshot = session.snapshot()
    rig, place = snapshot.gathered.setup.rig, Corrections(session.corrections_file)
    command = command or _likely_command(snapshot.gathered)
    return state | {
        "rig_name": rig.name,
        "has_rim": rig.housing.radius_mm is not None,
        "row_counts": [row.balls for row in rig.rows],
        "mark_names": [
            mark.name or f"{mark.colour} mark" + f" at {mark.angle_deg:g}°" * (len(rig.marks) > 1) for mark in rig.marks
        ],
        "convention": wording.CONVENTION if rig.marks else wording.CONVENTION_UNMARKED,
        "waiting": snapshot.waiting,
        "progress": 1 - (snapshot.waiting - session.reader.share * bool(snapshot.waiting)) / max(len(session.files), 1),
        "runs": [_run(entry, place) for entry in snapshot.entries],
        "command": command,
        "command_line": _command_line(session, command),
        "result": None if snapshot.waiting else _result(snapshot, command),
        "can_undo": bool(session.done),
        "can_redo": bool(session.undone),
        "other_place": str(Path(os.path.expanduser("~"), CORRECTIONS_NAME)),  # noqa: PTH111 (never raises)
    }


def _likely_command(gathered: Gathered) -> Command:
    """A cut is shown unasked only for a rig that is made for cutting."""
    rig = gathered.setup.rig
    if any(mark.on == "disc" for mark in rig.marks):
        return "spread" if len(gathered.runs) > 1 else "measure"
    if rig.disc is None and rig.cut.radius_mm:
        return "cut"
    return "accuracy" if rig.marks and len(gathered.runs) > 1 else "measure"


def _run(entry: Entry, place: Corrections) -> dict[str, Any]:
    run, correction = entry.run, entry.correction
    return {
        "input": entry.input,
        "place": entry.place,
        "sha256": entry.measured.source.sha256,
        "name": run.name,
        "kind": run.kind,
        "time_s": run.time_s,
        "span_s": span_s(run),
        "states": [
            {"state": one.state, "start_s": one.start_s, "end_s": one.end_s}
            for one in (run.states if isinstance(run, VideoRun) else ())
        ],
        "reason": run.reason and wording.sentence(run.reason),
        "balls": ", ".join(wording.direction(ball.angle_deg, ball.sigma_deg) for ball in run.balls),
        "amount": run.unbalance and wording.amount(run.unbalance),
        "unbalance": run.unbalance and wording.unbalance_words(run.unbalance),
        "excluded": bool(correction and correction.excluded),
        "points": entry.points and entry.points.model_dump(),
        "leftovers": entry.leftovers,
        "saved_in": str(place.file_for(run.file).absolute()),
    }


def _result(snapshot: Snapshot, command: Command) -> dict[str, Any]:
    if snapshot.error:
        return {"error": snapshot.error}
    try:
        return _answer(snapshot.gathered, command)
    except StrobalanceError as error:
        return {"error": str(error)}


def _answer(gathered: Gathered, command: Command) -> dict[str, Any]:
    if command == "measure":
        measured = answers.measure_result(gathered)
        good = sum(run.unbalance is not None for run in gathered.runs)
        return {"headline": f"Runs measured: {good} of {len(gathered.runs)}.", "warnings": measured.warnings}
    if command == "cut":
        result = answers.cut_result(gathered)
        if result.cut is None:
            return {"error": result.error, "warnings": result.warnings}
        return {
            "headline": wording.cut_headline(result.cut),
            "details": [("After", gathered.runs[-1].name), *wording.cut_details(result.cut, result.rig)],
            "notes": [result.cut.assumption, *result.cut.safety] if result.cut.needed else [],
            "warnings": result.warnings,
        }
    scatter = answers.spread_result(gathered) if command == "spread" else answers.accuracy_result(gathered)
    if not scatter.runs:
        return {"error": scatter.error, "warnings": scatter.warnings}
    return {
        "headline": wording.scatter_headline(scatter),
        "details": wording.scatter_details(scatter),
        "deviations": [
            (run.name, f"{run.deviation_pct:.1f} %") for run in scatter.runs if run.deviation_pct is not None
        ],
        "warnings": scatter.warnings,
    }


def _command_line(session: Session, command: Command) -> str | None:
    """What gives the page's result in a terminal, in the folder where the review was started."""
    name: str = command
    inputs = session.inputs
    if command == "measure" and any(input_kind(file) == "video" for file in session.files):
        if len(session.files) > 1:
            return None
        name, inputs = "track", session.files
    options = {
        "--rig": session.rig_file,
        "--lens": session.lens_file,
        "--corrections": session.corrections_file,
        "--pixel-aspect": None if name == "measure" else session.pixel_aspect,
    }
    words = ["strobalance", name, *inputs, *(word for pair in options.items() if pair[1] for word in pair)]
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"'
