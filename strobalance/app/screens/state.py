"""All that the page shows, worded: the runs, what to do next, and the result as the commands print it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from basics.errors import RigError, StrobalanceError
from strobalance.answers.results import ComparedResult, CutResult, Result, SensitivityResult, has_directions
from strobalance.app.faults import explain
from strobalance.app.screens.guide import STROBE_RULES, guide_of
from strobalance.app.screens.history_view import history_of
from strobalance.app.screens.result import fault_state, result_state
from strobalance.app.workspace.bench import Bench
from strobalance.app.workspace.desk import Desk
from strobalance.app.workspace.hand_angles import grid_of
from strobalance.app.workspace.known_rigs import known_rigs
from strobalance.app.workspace.outcome import Outcome
from strobalance.app.workspace.session import Command, Entry, Session, Snapshot
from strobalance.balance.vectors import phase_deg
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME, Corrections
from strobalance.inputs.entered.job import is_setting_for
from strobalance.inputs.grouping.mountings import Mountings
from strobalance.inputs.observation import VideoRun
from strobalance.inputs.pictures.corrected import span_s
from strobalance.inputs.reasons import Rejection
from strobalance.json_output import plain
from strobalance.report.provenance import command_line
from strobalance.view import wording
from strobalance.view.page_words import SETTINGS, for_page, page_sentence
from strobalance.view.runs import convention
from vision.reasons import ReadingWarning


def page_state(desk: Desk, bench: Bench | None, command: Command | None) -> dict[str, Any]:
    """Without `command`, the result of the folder's own test. Until that is known, there are only the angles."""
    folders = desk.catalogue.recent() if desk.catalogue else []
    recent = [{"name": folder.name or str(folder), "path": str(folder)} for folder in folders]
    state: dict[str, Any] = {"app": desk.memory is not None, "recent": recent, "folder": None}
    if bench is None:
        return state
    session, outcomes = bench.session, bench.outcomes
    session.shown = command
    state |= {"folder": str(session.folder.absolute()), "folder_name": session.folder.absolute().name, "runs": []}
    state |= {"key": bench.key, "strobe_rules": STROBE_RULES}
    try:
        session.look()
        state |= _of_folder(desk, bench)
        if state["has_rig"]:
            snapshot = session.snapshot()
            state |= _of_runs(session, snapshot, outcomes.of(snapshot))
            state["grid"] = grid_of(session, snapshot.gathered.setup.rig) if desk.memory else None
    except StrobalanceError as error:
        outcomes.withdraw()
        remedy = "\n\nMend that file, or press “Edit rig” to set the rig up afresh." * isinstance(error, RigError)
        state |= {"result": fault_state(explain(error) + remedy), "broken": True, "guide": None}
    return state | {"unsaved": [for_page(cause) for cause in bench.unsaved]}


def _of_folder(desk: Desk, bench: Bench) -> dict[str, Any]:
    session = bench.session
    test, settings = session.test, session.job.settings
    offered = {name: one for name, one in SETTINGS.items() if is_setting_for(name, test)}
    rigs = (
        known_rigs(desk.memory, desk.catalogue.recent())
        if desk.memory and desk.catalogue and not session.has_rig
        else []
    )
    return {
        "about": session.job.model_dump(include={"name", "disc", "notes", "trial_radius_mm"}),
        "inputs": [{"name": file.name, "kind": file.read_as} for file, *_ in session.takes],
        "held": bench.held and bench.held.file.name,
        "arriving": [file.name for file in session.arriving],
        "waiting": len(session.arriving),
        "has_rig": session.has_rig,
        "rig_place": str(session.rig_place.absolute()),
        "known_rigs": [{"file": str(file), "name": name} for file, name in rigs],
        "test": session.job.test,
        "command": test or "measure",
        "guide": plain(guide_of(test, (), session.job, session.options.mounts, None, ())),
        "settings": {name: plain(one) | {"value": settings.get(name)} for name, one in offered.items()},
    }


def _of_runs(session: Session, snapshot: Snapshot, outcome: Outcome) -> dict[str, Any]:
    setup, place, result = snapshot.gathered.setup, Corrections(session.corrections_file), outcome.result
    rig, runs = setup.rig, result.machine_runs if result else snapshot.gathered.runs
    # A breach that was entered stands also while there is no result.
    doubts = result.doubts if result else ("breached",) if setup.breach else ()
    guide = guide_of(
        session.test, runs, snapshot.job, setup.options.mounts, outcome.loop, doubts, outcome.mountings, result
    )
    shown = result_state(result, session.test == "track") if result else None
    if not result and (outcome.error or setup.breach):
        shown = fault_state(outcome.error, doubts, [setup.breach.check] if setup.breach else [])
    return {
        "rig": rig.model_dump(exclude_none=True, exclude_unset=True),
        "rig_place": str((setup.rig_file or session.rig_place).absolute()),
        "rig_name": rig.name,
        "has_rim": rig.housing.radius_mm is not None,
        "row_counts": [row.balls for row in rig.rows],
        "mark_names": [
            mark.name or f"{mark.colour} mark" + f" at {mark.angle_deg:g}°" * (len(rig.marks) > 1) for mark in rig.marks
        ],
        "convention": convention(result)
        if result
        else wording.CONVENTION
        if rig.marks
        else wording.CONVENTION_UNMARKED,
        "order": setup.order and wording.order_sentence(setup.order),
        "waiting": snapshot.waiting,
        "progress": 1
        - (snapshot.waiting - min(session.reader.share, 1)) / max(len(session.files), snapshot.waiting, 1),
        "runs": [_run(entry, place) for entry in snapshot.entries],
        "guide": None if snapshot.waiting or outcome.error else plain(guide),
        "command_line": _command_line(session, result),
        "result": shown,
        "loop": outcome.loop and history_of(outcome.loop),
        "unused": _mountings(outcome.mountings) if outcome.mountings else [],
        "plot": _plot(outcome),
        "trials": _trials(result) if isinstance(result, SensitivityResult) else None,
        "can_undo": bool(session.done),
        "can_redo": bool(session.undone),
        "other_place": str(Path(os.path.expanduser("~"), CORRECTIONS_NAME)),  # noqa: PTH111 (never raises)
    }


def _trials(trials: SensitivityResult) -> list[dict[str, Any]]:
    runs = zip(trials.observations, trials.masses_g, strict=True)
    return [{"name": run.name, "runs": run.ledger_ids, "mass_g": mass_g} for run, mass_g in runs if run.unbalance]


def _mountings(mountings: Mountings) -> list[dict[str, Any]]:
    """The pictures that cannot be used, each with the mounting that it used up, or else the one that it could."""
    unused, last = [], 0
    for run, number in zip(mountings.runs, mountings.numbers, strict=True):
        if not run.unbalance and run.reason_code != Rejection.NO_ANGLES.code:
            unused.append({"name": run.name, "runs": run.ledger_ids, "used": number, "could": last + 1})
        last = number or last
    return unused


def _plot(outcome: Outcome) -> dict[str, Any] | None:
    """The heavy spots of the runs, for a polar plot."""
    if not isinstance(result := outcome.result, CutResult | ComparedResult) or not has_directions(result):
        return None
    tried = [turn.name for turn in outcome.loop.turns if turn.trial] if outcome.loop else []
    points = [
        {"number": number, "gmm": run.unbalance.gmm, "angle_deg": phase_deg(run.unbalance.vector.value)}
        for number, run in enumerate(result.observations, 1)
        if run.unbalance and run.name not in tried
    ]
    # The tolerance is drawn in green, which no doubt may stand beside.
    cut = result.cut if isinstance(result, CutResult) and not result.doubts else None
    return (
        {"points": points, "joined": bool(outcome.loop), "tolerance_gmm": cut and cut.tolerance_gmm} if points else None
    )


def _run(entry: Entry, place: Corrections) -> dict[str, Any]:
    run = entry.run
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
        "reason": run.reason and page_sentence(run.reason),
        "reason_code": run.reason_code,
        "rough": next((page_sentence(one) for one in run.reading.warnings if one.kind is ReadingWarning.ROUGH), None),
        "balls": ", ".join(wording.degrees(ball.angle_deg, ball.sigma_deg) for ball in run.balls),
        "angles_deg": [ball.angle_deg for ball in run.balls or run.reading.candidates] if run.kind == "table" else None,
        "amount": run.unbalance and wording.amount(run.unbalance),
        "unbalance": run.unbalance and wording.unbalance_words(run.unbalance),
        "excluded": run.reason_code == Rejection.EXCLUDED.code,
        "points": entry.points and entry.points.model_dump(),
        "leftovers": entry.leftovers,
        "saved_in": str(place.file_for(run.file).absolute()),
    }


def _command_line(session: Session, result: Result | None) -> str | None:
    """What gives the page's result in a terminal, in the folder where the review was started."""
    if result is None:
        return None
    name, inputs = "measure" if isinstance(result, SensitivityResult) else result.command, session.inputs
    if name == "measure" and any(file.kind == "video" for file, *_ in session.takes):
        if len(session.files) > 1:
            return None
        name, inputs = "track", session.files
    elif name == "cut" and session.job.runs and session.unsaved:  # a command would not know the history
        return None
    given = {"rig": session.rig_file, "lens": session.lens_file, "corrections": session.corrections_file}
    settings = {key: value for key, value in session.job.settings.items() if key in SETTINGS and name != "measure"}
    settings = {key: value for key, value in settings.items() if is_setting_for(key, name)}
    if name == "track":
        settings = {key: value for key, value in settings.items() if key not in ("order", "burst_s")}
    aspect = {"pixel_aspect": session.pixel_aspect} if session.pixel_aspect and name != "measure" else {}
    return command_line(name, inputs, given | settings | aspect)
