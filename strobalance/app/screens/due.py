"""Which of a test's screens is due at each of its addresses, and what that screen offers."""

from __future__ import annotations

from typing import Any
from urllib.parse import urlencode

from strobalance.app.guide import STROBE_RULES
from strobalance.app.screens.controls import action, group, words
from strobalance.app.screens.review.settings import TESTS
from strobalance.inputs.entered.job import STAND_TESTS

State = dict[str, Any]
NO_PICTURES = "No pictures yet. Drop them here, or copy them into this test's folder."


def screens_of(state: State) -> dict[str, State]:
    """By what follows the "?" in the address. The screen for "" also serves any address that is not listed."""
    is_sound = state["app"] and not state.get("broken")
    if is_sound and not state["test"]:
        tests = [{"name": name, "title": title, "purpose": purpose} for name, (title, _, purpose) in TESTS.items()]
        return {"": {"name": "about", "title": state["name"], "fields": state["about"], "tests": tests}}
    screens = {"": _review(state)}
    if "inputs" not in state:  # the folder cannot be read
        return screens
    screens["rig"] = _setup(state, ".") | ({"begins_with_form": True} if "rig_name" in state else {})
    screens["grid"] = _review(state, wants_grid=True) if state["has_rig"] else _setup(state, "?grid")
    # A rig is set up on the whole set, so not while more of it is on its way.
    needs_rig = state["test"] == "capacity" or (state["inputs"] and state["test"] not in STAND_TESTS)
    if needs_rig and not (state["has_rig"] or state["waiting"]):
        screens[""] = _setup(state, ".")
    if is_sound:
        screens["live"] = {"name": "live", "title": f"{state['name']} · live view", "rules": STROBE_RULES}
        is_plain = state["test"] in ("camera", "lens")  # nothing is started
        screens["live"] |= {"record": "Record" if is_plain else "Record a start", "needs_rig": state["test"] != "lens"}
        usable = sum(bool(run["unbalance"]) for run in state["runs"])
        screens["live"]["starts"] = (
            "Stop the recording when you have finished."
            if is_plain
            else "Counting the starts…"
            if state["waiting"]
            else f"Starts so far: {usable}"
        )
    if state["held"]:
        screens["held"] = _setup(state, "?live", on_held=True)
    return screens


def _setup(state: State, afterwards: str, on_held: bool = False) -> State:
    """The picture that is held from the live view is listed after the inputs."""
    pictured = on_held or any(one["kind"] != "table" for one in state["inputs"])
    names = [*(one["name"] for one in state["inputs"]), *filter(None, [state["held"]])]
    return {
        "name": "setup",
        "title": f"{state['name']} · {'the rig' if state['has_rig'] else 'it has no rig yet'}",
        "pictures": names if pictured else [],
        "input": len(state["inputs"]) if on_held else 0,
        "begins_with_form": not pictured,
        "afterwards": afterwards,
        # A known rig may be the wrong one, so it is first shown on the pictures.
        "after_reuse": "?rig" if pictured and not on_held else afterwards,
    }


def _review(state: State, wants_grid: bool = False) -> State:
    inputs, has_runs = state.get("inputs", []), state["test"] not in STAND_TESTS
    has_table = any(one["kind"] == "table" for one in inputs)
    with_table = bool(state.get("table") and (has_table or wants_grid))
    links = [("?live", "Live view from a webcam")] * ((has_runs or state["test"] == "lens") and not has_table)
    links += [("?grid", "Type angles by hand")] * (has_runs and not (inputs or with_table or state["test"] == "camera"))
    if balancer := state.get("balancer"):
        links.append((f"../../?{urlencode({'balancer': balancer})}", "This balancer's tests"))
    elif not has_runs:
        links.append(("?rig", "Which balancer is it?"))
    forms = [action("Settings", "typed", form="settings")] * has_runs + [
        action("Name and notes", "typed", form="about")
    ]
    files = [
        group(
            words(one["name"]),
            action("Delete", "delete", {"input": at, "name": one["name"]}, spoken=f"Delete {one['name']}"),
        )
        for at, one in enumerate(inputs)
        if state["app"] and not has_runs
    ]
    return {
        "name": "review",
        "title": " · ".join(filter(None, (state["name"], state.get("rig_name")))),
        "middle": "table" if with_table else "picture" if has_runs else "plots",
        "charted": state["test"] == "track",
        "first_run": -1 if state["test"] == "cut" else 0,  # in view when the screen opens
        "blank": "Measuring…" if state["waiting"] else "" if state.get("broken") else NO_PICTURES,
        "list_title": "Runs" if has_runs else "Files",
        "files": files,
        "links": links if state["app"] else [],
        "resets": [action("Reset the sample", "reset")] * state["is_sample"]
        + [action("Check my camera", "helper", {"test": "camera"}, leads=True)]
        * bool(state["app"] and state["test"] == "cut" and "rig_name" in state),
        "edits_rig": bool((inputs and has_runs) or state.get("has_rig")),
        "forms": forms if "inputs" in state else [],
    }
