"""The routes of one test, under t/KEY/. A GET only reads the snapshot that the test's worker last published."""

from __future__ import annotations

from pathlib import Path

from flask import Blueprint, Response, abort
from pydantic import Field

from basics.errors import StrobalanceError, UsageError
from calib.rig import Cut
from strobalance.answers.results import CutResult, StandResult
from strobalance.app import places
from strobalance.app.faults import explain
from strobalance.app.frames import jpeg_of
from strobalance.app.screens.review.figures import typed_figures
from strobalance.app.screens.review.grid import pasted_cells, typed_over
from strobalance.app.screens.review.history import entered, entry_form
from strobalance.app.screens.review.panel import typed_masses
from strobalance.app.screens.review.runs import angle_fields, typed_angles
from strobalance.app.screens.review.settings import about_fields, job_change, setting_fields
from strobalance.app.screens.scene import reading_in_view, run_scene
from strobalance.app.screens.state import page_state
from strobalance.app.screens.straightened import straightened
from strobalance.app.web.requests import (
    Answer,
    Edit,
    Filled,
    ForFrame,
    JobChange,
    Request,
    Shown,
    Telling,
    Typed,
    file_response,
    frame_of,
    sent,
    worker,
)
from strobalance.app.workspace.commands import corrections, ledger, starts
from strobalance.app.workspace.commands.cut_depths import Datum
from strobalance.app.workspace.commands.hand_angles import save_grid
from strobalance.app.workspace.state.session import Session
from strobalance.app.workspace.state.snapshot import WAIT
from strobalance.inputs.entered.corrections import Time
from strobalance.inputs.entered.job import Done, Told
from strobalance.inputs.observation import Run
from strobalance.inputs.pictures.corrected import span_s
from strobalance.report.plot_files import stand_plots
from strobalance.report.plots.style import figure_bytes

routes = Blueprint("review", __name__)


class Wanted(Request):
    name: str  # of a file of the result
    input: int | None = None  # that is in view


class Added(Shown):
    time_s: Time


class Moved(Shown):
    on_s: Time | None = None
    steady_s: tuple[Time, Time] | None = None


class FilledRun(Shown, Filled):
    pass


class FilledEntry(Filled):
    runs: list[str] = Field(min_length=1, max_length=1)
    over: Done | None
    sure: bool = False  # of a depth that was queried


class Paste(Request):
    cell: str
    text: str


class FilledGrid(Filled):
    before: list[list[float]]  # the rows that the page showed
    paste: Paste | None = None
    delete: int | None = Field(default=None, ge=0)  # a row


@routes.post("/api/look")
def look() -> Answer:
    return page_state(worker().look())


@routes.get("/api/frame")
def frame() -> Answer:
    return frame_of(worker().snapshot, asked := sent(ForFrame)).describe(asked.step)


@routes.get("/api/picture")
def picture() -> Response:
    return Response(jpeg_of(frame_of(worker().snapshot, sent(ForFrame)).picture()), mimetype="image/jpeg")


@routes.get("/api/scene")
def scene() -> Answer:
    asked, now = sent(ForFrame), worker().snapshot
    entry, result = (runs := now.require_runs()).entry(asked.input, asked.place or 0), now.outcome.result
    cut = result.cut if isinstance(result, CutResult) and _is_last(entry.run, result) else None
    cut = None if now.outcome.unconfirmed else cut
    return run_scene(entry, runs.gathered.setup, asked.time_s, cut)


def _is_last(run: Run, result: CutResult) -> bool:
    last = result.observations[-1]
    return run.file in last.shots or (run.file, run.page, span_s(run)) == (last.file, last.page, span_s(last))


@routes.get("/api/straightened")
def straightened_view() -> Response:
    asked, now = sent(ForFrame), worker().snapshot
    entry, setup = (runs := now.require_runs()).entry(asked.input, asked.place or 0), runs.gathered.setup
    reading = reading_in_view(entry, setup, asked.time_s)
    drawn = straightened(frame_of(now, asked).picture(), reading, reading.view or abort(404), setup.rig)
    return file_response("straightened.svg", drawn.encode())


@routes.get("/api/trace")
def trace() -> Answer:
    asked = sent(ForFrame)
    read = worker().snapshot.require_runs().entry(asked.input, asked.place or 0).measured.video
    return {"trace": read[0].log.trace() if read else []}


@routes.get("/api/plots/<name>")
def plot(name: str) -> Response:
    result = worker().snapshot.outcome.result
    draw = (stand_plots(result) if isinstance(result, StandResult) else {}).get(name) or abort(404)
    return file_response("plot.svg", figure_bytes(draw(), "svg"))


@routes.post("/api/edit")
def edit() -> Answer:
    asked = sent(Edit)
    worker().change(
        corrections.edit, asked.input, asked.place, asked.sha256, asked.points, asked.excluded, asked.steady
    )
    return {}


@routes.post("/api/start/add")
def add_start() -> Answer:
    asked = sent(Added)
    worker().change(starts.add, asked.input, asked.place, asked.sha256, asked.time_s)
    return {}


@routes.post("/api/start/move")
def move_start() -> Answer:
    asked = sent(Moved)
    worker().change(starts.move, asked.input, asked.place, asked.sha256, asked.on_s, asked.steady_s)
    return {}


@routes.post("/api/run/<any(repeat, clear, remove_start):what>")
def change_run(what: str) -> Answer:
    asked, commands = (
        sent(Shown),
        {"repeat": corrections.repeat, "clear": corrections.clear, "remove_start": starts.remove},
    )
    worker().change(commands[what], asked.input, asked.place, asked.sha256)
    return {}


@routes.post("/api/<any(undo, redo):way>")
def undo(way: str) -> Answer:
    return {"run": worker().change(corrections.undo, way == "redo")}


@routes.post("/api/elsewhere")
def elsewhere() -> Answer:
    worker().do(corrections.save_elsewhere, Path(sent(Typed).path))
    return {}


@routes.post("/api/job")
def job() -> Answer:
    worker().change(ledger.edit_job, sent(JobChange).applied)
    return {}


@routes.post("/api/tell")
def tell() -> Answer:
    asked = sent(Telling)
    worker().change(ledger.enter_checked, asked.runs, asked.told, asked.over)
    return {}


@routes.post("/api/form/settings")
def settings_form() -> Answer:
    return {"title": "Settings", "parts": setting_fields(worker().look().require_contents().job, apart=False)}


@routes.post("/api/form/about")
def about_form() -> Answer:
    now = worker().look()
    return {"title": "Name and notes", "parts": about_fields(now.require_contents().job, now.folder.absolute().name)}


@routes.post("/api/form/entry")
def form_of_entry() -> Answer:
    asked, loop = sent(FilledEntry), worker().look().outcome.loop
    if loop is None or not (turns := [turn for turn in loop.turns if turn.line.id in asked.runs]):
        raise UsageError(WAIT)
    return entry_form(loop, turns[0], asked.typed)


@routes.post("/api/form/run")
def form_of_run() -> Answer:
    asked, runs = sent(FilledRun), worker().look().require_runs()
    entry = runs.entry(asked.input, asked.place, asked.sha256)
    return {"title": f"The angles of {entry.run.name}", "parts": angle_fields(entry, runs.gathered.setup.rig)}


@routes.post("/api/typed/run")
def typed_run() -> Answer:
    asked = sent(FilledRun)
    worker().change(corrections.type_angles, asked.input, asked.place, asked.sha256, typed_angles(asked.typed))
    return {}


@routes.post("/api/typed")
def typed() -> Answer:
    texts, runs = sent(Filled).typed, worker().snapshot.runs
    if masses := typed_masses(texts):
        worker().change(ledger.enter, masses)
        return {"incomplete": {}}
    change, incomplete = job_change(texts, runs.gathered.setup.rig.cut if runs else Cut())
    worker().change(ledger.edit_job, JobChange(**change, figures=typed_figures(texts)).applied)
    return {"incomplete": incomplete}


@routes.post("/api/typed/entry")
def typed_entry() -> Answer:
    asked = sent(FilledEntry)
    told = Told.model_validate({"done": entered(asked.typed), "asked_again": False})
    datum: Datum = "touch" if asked.typed.get("datum") == "touch" else "rim"
    worker().change(ledger.enter_checked, asked.runs, told, asked.over, datum, asked.sure)
    return {}


@routes.post("/api/angles")
def angles() -> Answer:
    asked, balls = sent(FilledGrid), len(worker().look().require_runs().gathered.setup.rig.ball_rows)
    pasted = pasted_cells(asked.paste.text, asked.paste.cell, balls) if asked.paste else {}
    rows, answer = typed_over(asked.before, asked.typed | pasted, balls)
    if asked.delete is not None:  # what is half typed belongs to rows that now move
        rows, answer = [row for at, row in enumerate(rows) if at != asked.delete], {"incomplete": {}}
    if rows != asked.before:
        worker().change(save_grid, rows, asked.before)
    return answer


@routes.post("/api/save-again")
def save_again() -> Answer:
    worker().save_again()
    return {}


@routes.post("/api/show-folder")
def show_folder() -> Answer:
    worker().do(Session.require_folder)
    worker().save_again()
    places.show_folder(worker().snapshot.folder.absolute())
    return {}


@routes.post("/api/results")
def write_results() -> Answer:
    asked = sent(Wanted)
    worker().write_results(asked.name, asked.input)
    return {}


@routes.get("/results/<name>")
def result_file(name: str) -> Response:
    try:
        return file_response(name, worker().snapshot.result_file(name))
    except StrobalanceError as error:
        return Response(explain(error), 409, mimetype="text/plain")
