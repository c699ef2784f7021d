"""All that the page shows of a test, worded: the runs, what to do next, and the result's view."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from basics.errors import RigError
from strobalance.answers.results import Result, SensitivityResult
from strobalance.app.faults import explain
from strobalance.app.guide import guide_of
from strobalance.app.screens.due import screens_of
from strobalance.app.screens.result import fault_state, result_state
from strobalance.app.screens.review.grid import table_of
from strobalance.app.screens.review.panel import confirming_panel, panel_of
from strobalance.app.screens.review.runs import heavy_spots, run_state
from strobalance.app.screens.review.settings import about_fields, choice_of_test
from strobalance.app.workspace.open_tests import sample_in
from strobalance.app.workspace.state.snapshot import Contents, Runs, Snapshot
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME
from strobalance.inputs.entered.job import STAND_TESTS, is_setting_for
from strobalance.json_output import plain
from strobalance.report.provenance import command_line
from strobalance.view import wording
from strobalance.view.page_words import for_page
from strobalance.view.runs import convention

State = dict[str, Any]


def page_state(now: Snapshot) -> State:
    folder = now.folder.absolute()
    state: State = {"app": now.is_app, "folder": str(folder), "name": folder.name, "test": None}
    state |= {"runs": [], "waiting": 0, "unsaved": [*map(for_page, now.unsaved)]}
    state |= {"can_undo": now.can_undo, "can_redo": now.can_redo, "is_sample": now.is_app and bool(sample_in(folder))}
    if now.contents:
        state |= _of_folder(now, now.contents)
    if now.contents and now.runs:
        state |= _of_runs(now, now.contents, now.runs)
    elif now.contents and now.contents.job.test in STAND_TESTS:
        state |= _of_stand_test(now, now.contents)
    if now.rig:
        state |= {"rig_name": now.rig.name, "balancer": now.is_app and now.rig.name}
    if now.fault:
        remedy = "\n\nMend that file, or press “Edit rig” to set the rig up afresh." * isinstance(now.fault, RigError)
        state |= {"result": fault_state(explain(now.fault) + remedy), "broken": True, "guide": None}
    if (waiting := state["waiting"]) and now.contents:
        arriving, files = now.contents.arriving, f"{waiting} file{'s' * (waiting != 1)}"
        state["loading"] = f"Waiting for {arriving[0].name} to be copied" if arriving else f"Measuring: {files} to go"
    return state | {"test_choice": choice_of_test(state["test"]), "screens": screens_of(state)}


def _of_folder(now: Snapshot, contents: Contents) -> State:
    job, name, copy = contents.job, now.folder.absolute().name, contents.copy
    return {
        "name": job.name or name,
        "about": about_fields(job, name),
        "inputs": [{"name": file.name, "kind": file.read_as} for file, *_ in contents.takes],
        "held": now.held and now.held.file.name,
        "waiting": contents.awaited,
        "copy": copy and {key: getattr(copy, key) for key in ("running", "copied", "total", "words", "faults")},
        "has_rig": contents.has_rig,
        "test": job.test,
        "guide": plain(guide_of(job.test, (), job, contents.options.mounts, None, ())),
        "panel": panel_of(job),
    }


def _of_stand_test(now: Snapshot, contents: Contents) -> State:
    outcome, names = now.outcome, [file.name for file, *_ in contents.takes if file.read_as == "table"]
    shown = result_state(outcome.result, False) if outcome.result else fault_state(outcome.error)
    panel = panel_of(contents.job, outcome.guide, files=shown["files"], tables=names)
    return {"result": shown, "guide": plain(outcome.guide), "panel": panel, "made_from": outcome.made_from}


def _of_runs(now: Snapshot, contents: Contents, runs: Runs) -> State:
    setup, job, outcome = runs.gathered.setup, runs.job, now.outcome
    result = outcome.result if isinstance(outcome.result, Result) else None
    # A breach that was entered stands also while there is no result.
    doubts = result.doubts if result else ("breached",) if setup.breach else ()
    guide = (
        outcome.guide
        if runs.entries or runs.waiting
        else guide_of(job.test, (), job, setup.options.mounts, None, doubts)
    )
    shown = result_state(result, job.test == "track") if result else None
    if not result and (outcome.error or setup.breach):
        shown = fault_state(outcome.error, doubts, [setup.breach.check] if setup.breach else [])
    panel = panel_of(job, guide, doubts, shown["files"] if shown else (), result, outcome.loop, outcome.mountings)
    if outcome.unconfirmed and outcome.loop:
        shown, guide, panel = None, None, confirming_panel(outcome.loop, outcome.unconfirmed, now.is_app)
    if not now.is_app:
        panel["next"] = [one for one in panel["next"] if not one.get("of_the_app")]
    listed = [run_state(entry, setup.corrections) for entry in runs.entries]
    has_table = now.grid or any(file.read_as == "table" for file, *_ in contents.takes)
    by_rig = wording.CONVENTION if setup.rig.marks else wording.CONVENTION_UNMARKED
    return {
        "convention": convention(result) if result else by_rig,
        "order": setup.order and wording.order_sentence(setup.order),
        "waiting": runs.waiting,
        "progress": now.progress,
        "runs": listed,
        "grid": now.grid,
        "table": table_of(listed, now.grid) if has_table else None,
        "guide": plain(guide),
        "command_line": None if now.is_app else _command_line(now, contents),
        "result": shown,
        "panel": panel,
        "plot": heavy_spots(result, outcome.loop),
        "other_place": str(Path("~", CORRECTIONS_NAME)),
    }


def _command_line(now: Snapshot, contents: Contents) -> str | None:
    """What gives a review's result in a terminal, in the folder where the review was started."""
    if not isinstance(result := now.outcome.result, Result):
        return None
    name, inputs = "measure" if isinstance(result, SensitivityResult) else result.command, now.inputs
    if name == "measure" and any(file.kind == "video" for file, *_ in contents.takes):
        if len(contents.files) > 1:
            return None
        name, inputs = "track", contents.files
    elif name == "cut" and contents.job.runs and now.unsaved_job:  # a command would not know the history
        return None
    settings = [key for key in (*contents.job.settings, "pixel_aspect") if is_setting_for(key, name)]
    if name in ("track", "measure"):
        settings = [key for key in settings if name == "track" and key not in ("order", "burst_s")]
    given = {key: getattr(contents.options, key) for key in ("rig", "lens", "corrections", *settings)}
    return command_line(name, inputs, given)
