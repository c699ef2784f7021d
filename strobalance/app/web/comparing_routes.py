"""The routes that put several tests together: a comparison, and a balancer's page and report."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from flask import Blueprint, Response, g

from basics.errors import UsageError
from calib.rig_file import load_rig
from strobalance.answers.compare import compare as compare_tests
from strobalance.answers.results import CompareResult
from strobalance.app.screens import balancer as study
from strobalance.app.screens.result import view_state
from strobalance.app.web.requests import (
    Answer,
    OnScreen,
    Request,
    file_response,
    on_screen,
    sent,
    still_shown,
)
from strobalance.app.workspace.listing import comparisons
from strobalance.app.workspace.listing.catalogue import key_of
from strobalance.app.workspace.listing.lists import set_listed
from strobalance.app.workspace.results import reported
from strobalance.app.workspace.rigs import known_rigs
from strobalance.app.workspace.state.copy_record import copy_in
from strobalance.inputs.entered.job import JobTest
from strobalance.inputs.setup import rig_for
from strobalance.options import Options
from strobalance.report.plots.comparison import comparison_figure
from strobalance.report.plots.style import figure_bytes
from strobalance.view import view_of
from strobalance.view.page_words import PAGE

_SAVED = "any('report.html', 'result.xlsx', 'comparison.svg', 'comparison.png', 'comparison.csv')"

routes = Blueprint("comparing", __name__)
_compared: dict[str, CompareResult] = {}
_reports: dict[str, str] = {}


class Chosen(Request):
    keys: str = ""  # of tests, with commas between
    saved: str | None = None  # in place of those, the name of a comparison that was saved
    study: bool = True


class Balancer(Request):
    name: str


class Step(Balancer):
    test: JobTest


@routes.post("/api/compare")
def compare() -> Answer:
    if (asked := sent(Chosen)).saved:  # as it was then, whatever has become of its tests
        result = comparisons.read(asked.saved)
    else:
        keys = asked.keys.split(",")
        folders = [g.tests.folder_of(key) for key in keys]
        if busy := [one.snapshot for one in g.tests.workers if one.snapshot.key in keys and one.look().is_busy]:
            return {"waiting": f"{'Copying' if busy[0].is_copying else 'Measuring'} {busy[0].folder.name}…"}
        if cut_short := next((folder for folder in folders if copy_in(folder)), None):
            raise UsageError(f"The copy into {cut_short.name} is not whole. Open that test, and settle it first.")
        result = compare_tests(folders, Options(study=asked.study))
    unready = [(key_of(one.folder), one.name) for one in result.tests if (one.error or one.doubts) and not asked.saved]
    return view_state(view_of(result, PAGE)) | {"token": on_screen(_compared, result), "to_open": unready}


@routes.get("/api/compare/figure")
def figure() -> Response:
    result = still_shown(_compared, sent(OnScreen).token)
    return file_response("figure.svg", figure_bytes(comparison_figure(result.tests, result.has_study), "svg"))


@routes.post("/api/compare/save")
def save_compared() -> Answer:
    folder = comparisons.save(still_shown(_compared, sent(OnScreen).token))
    set_listed(g.tests.memory, [folder], True)
    return {"name": folder.name, "path": str(folder)}


@routes.get(f"/comparisons/<saved>/<{_SAVED}:name>")
def saved_file(saved: str, name: str) -> Response:
    return file_response(name, comparisons.content_of(saved, name))


def _tests_of(name: str) -> list[dict[str, Any]]:
    return [one for one in g.tests.catalogue.entries() if one["balancer"] == name and one["test"]]


@routes.get("/api/balancer")
def balancer() -> Answer:
    steps = study.steps_of(_tests_of(sent(Balancer).name))
    return {"headline": study.headline_of(steps), "steps": steps}


@routes.post("/api/balancer/begin")
def begin_step() -> Answer:
    asked = sent(Step)
    files = [rig_for(Path(one["path"])) for one in _tests_of(asked.name)] + [
        file for file, _ in known_rigs(g.tests.memory)
    ]
    rigs = {file: rig for file in files if file and (rig := load_rig(file)).name == asked.name}
    if not rigs:
        raise UsageError(f"No rig is named “{asked.name}” any more. Begin a new test from the first screen.")
    # A housing is balanced with no disc, and remounts count from a mark on the disc.
    wanted = {
        file: (
            (rig.disc is None) == (asked.test == "cut"),
            any(mark.on == "disc" for mark in rig.marks) == (asked.test == "spread"),
        )
        for file, rig in rigs.items()
    }
    return {"key": g.tests.open_step(asked.name, asked.test, max(wanted, key=wanted.__getitem__))}


@routes.post("/api/balancer/report")
def make_report() -> Answer:
    """Each test is brought up to date first."""
    name, results = sent(Balancer).name, {}
    for entry in _tests_of(name):
        now = g.tests.worker(entry["key"]).measured()
        if now.outcome.result and not now.outcome.unconfirmed:
            results[entry["key"]] = reported(now.outcome.result, now.runs)
    token = on_screen(_reports, study.report_of(name, study.steps_of(_tests_of(name)), results))
    return {"address": f"balancers/report.html?token={token}"}


@routes.get("/balancers/report.html")
def report() -> Response:
    return file_response("report.html", still_shown(_reports, sent(OnScreen).token).encode())
