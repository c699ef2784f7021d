"""The page's routes. Under t/KEY/ they are for that test, and else for the one that was opened last."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import typer
from flask import Blueprint, Response, abort, g, jsonify, request

from basics.errors import StrobalanceError, UsageError
from strobalance.answers.results import CutResult
from strobalance.app.faults import explain
from strobalance.app.live.stream import MAX_PIECE_BYTES
from strobalance.app.screens.rig_setup import Proposal, rig_of, save_rig, trial_scene, untried_scene, verdict_on
from strobalance.app.screens.scene import Frame, jpeg_of, run_scene
from strobalance.app.screens.state import page_state
from strobalance.app.web.lab_routes import add_lab_routes
from strobalance.app.web.manual import manual_file, manual_page
from strobalance.app.web.requests import (
    MEDIA_TYPES,
    Answer,
    Edit,
    ForFrame,
    ForState,
    Grid,
    JobChange,
    NewStream,
    Numbered,
    Piece,
    Pointed,
    Request,
    RigToSave,
    RigValues,
    Shown,
    Telling,
    Typed,
    bench,
    file_response,
    sent,
)
from strobalance.app.workspace import telling
from strobalance.app.workspace.bench import Bench
from strobalance.app.workspace.desk import Desk
from strobalance.app.workspace.hand_angles import save_grid
from strobalance.app.workspace.known_rigs import keep_rig
from strobalance.inputs.observation import Run
from strobalance.inputs.pictures.corrected import span_s
from strobalance.inputs.setup import playback_of
from strobalance.view.page_words import for_page

STATIC = Path(__file__).parents[1] / "static"
# The routes that change what a result is made from.
_CHANGING = {"angles", "copy", "drop", "edit", "job", "repeat", "reuse", "save", "tell", "undo"}
_PLOTS = ", ".join(f"'{plot}.{kind}'" for plot in ("runs", "track", "sensitivity") for kind in ("svg", "png", "csv"))


def routes(desk: Desk, stop: Callable[[], None]) -> Blueprint:
    page = Blueprint("page", __name__)
    files = {file.name: file for file in STATIC.iterdir() if file.suffix in MEDIA_TYPES}

    @page.url_value_preprocessor
    def choose_test(_: str | None, values: dict[str, Any] | None) -> None:
        g.desk, g.key = desk, (values or {}).pop("key", None)

    @page.before_request
    def withdraw_results() -> None:
        """First, so that no kill can leave them beside the change."""
        if str(request.endpoint).rpartition(".")[2] in _CHANGING:
            bench().outcomes.withdraw()

    @page.get("/")
    @page.get("/<name>")
    def static(name: str = "index.html") -> Response:
        file = files.get(name) or abort(404)
        return Response(file.read_bytes(), mimetype=MEDIA_TYPES[file.suffix])

    @page.get("/help/<path:name>")
    def manual(name: str) -> Response:
        file = manual_file(name) or abort(404)
        if file.suffix == ".md":
            return Response(manual_page(name, file), mimetype="text/html")
        return file_response(name, file.read_bytes())

    @page.post("/api/show-folder")
    def show_folder() -> Answer:
        sent(Request)
        (session := bench().session).require_folder()
        with suppress(StrobalanceError):  # the page says why
            bench().save_again(renew=True)
        if typer.launch(str(session.folder.absolute())):
            raise UsageError(f"No program here opens a folder. The test is in {session.folder.absolute()}")
        return {}

    @page.post("/api/quit")
    def quit_app() -> Response:
        sent(Request)
        response = jsonify({})
        response.call_on_close(stop)
        return response

    _add_runs(page, desk)
    _add_rig(page, desk)
    if desk.memory:
        add_lab_routes(page, desk)
        _add_live(page)
    return page


def _frame_of(own: Bench, asked: ForFrame) -> Frame:
    """The picture that is held from the live view comes after the inputs."""
    session = own.session
    if own.held and asked.input == len(session.takes):
        return own.held
    if asked.input >= len(takes := session.takes):
        abort(404)
    if asked.place is None:
        return Frame(
            takes[asked.input][0].path, asked.time_s, playback_of(session.options, takes[asked.input][1:])
        ).lit()
    run = session.entry(asked.input, asked.place)[0].run
    return Frame(run.file, asked.time_s, run.playback, run.page).lit()


def _add_runs(page: Blueprint, desk: Desk) -> None:
    @page.get("/api/state")
    def state() -> Answer:
        return page_state(desk, desk.bench(g.key), sent(ForState).command)

    @page.get("/api/frame")
    def frame() -> Answer:
        asked = sent(ForFrame)
        return _frame_of(bench(), asked).describe(asked.step)

    @page.get("/api/picture")
    def picture() -> Response:
        return Response(jpeg_of(_frame_of(bench(), sent(ForFrame)).picture()), mimetype="image/jpeg")

    @page.get("/api/scene")
    def scene() -> Answer:
        asked, session, outcomes = sent(ForFrame), bench().session, bench().outcomes
        entry, snapshot = session.entry(asked.input, asked.place or 0)
        run, result = entry.run, outcomes.of(snapshot).result
        cut = result.cut if isinstance(result, CutResult) and _is_last(run, result) else None
        return run_scene(entry, snapshot.gathered.setup, Frame(run.file, asked.time_s, run.playback, run.page), cut)

    @page.get("/api/trace")
    def trace() -> Answer:
        asked = sent(ForFrame)
        return {"trace": bench().session.entry(asked.input, asked.place or 0)[0].measured.trace}

    @page.post("/api/angles")
    def angles() -> Answer:
        asked, session = sent(Grid), bench().session
        save_grid(session, session.snapshot().gathered.setup.rig, asked.rows, asked.before)
        return {}

    @page.post("/api/edit")
    def edit() -> Answer:
        asked = sent(Edit)
        bench().session.edit(asked.input, asked.place, asked.sha256, asked.points, asked.excluded)
        return {}

    @page.post("/api/<any(undo, redo):way>")
    def undo(way: str) -> Answer:
        sent(Request)
        return {"run": bench().session.undo(redo=way == "redo")}

    @page.post("/api/elsewhere")
    def elsewhere() -> Answer:
        bench().session.save_elsewhere(Path(sent(Typed).path))
        return {}

    @page.post("/api/job")
    def job() -> Answer:
        asked, session = sent(JobChange), bench().session
        if asked.folder != str(session.folder.absolute()):
            raise UsageError("Another folder has been opened since, so nothing was saved. Reload the page.")
        session.change_job(asked.applied)
        return {}

    @page.post("/api/tell")
    def tell() -> Answer:
        telling.tell(bench(), sent(Telling))
        return {}

    @page.post("/api/repeat")
    def repeat() -> Answer:
        telling.repeat(bench(), sent(Shown))
        return {}

    @page.post("/api/save-again")
    def save_again() -> Answer:
        sent(Request)
        return {"unsaved": [for_page(cause) for cause in desk.save_again()]}

    @page.get(f"/results/<any('report.html', 'cut-sheet.html', 'result.xlsx', {_PLOTS}):name>")
    def result_file(name: str) -> Response:
        try:
            content = bench().outcomes.file(name, request.args.get("input", -1, int))
        except StrobalanceError as error:
            return Response(explain(error), 409, mimetype="text/plain")
        return file_response(name, content)


def _is_last(run: Run, result: CutResult) -> bool:
    last = result.observations[-1]
    return run.file in last.shots or (run.file, run.page, span_s(run)) == (last.file, last.page, span_s(last))


def _add_rig(page: Blueprint, desk: Desk) -> None:
    @page.post("/api/rig/propose")
    def propose() -> Answer:
        asked = sent(Pointed)
        marks = [asked.mark, *asked.more_marks] if asked.mark else []
        frame = _frame_of(bench(), asked)
        bench().proposal = proposal = Proposal.of(frame, asked.ball_diameter_mm, asked.balls, marks, asked.rim)
        return {"rig": proposal.rig.model_dump(exclude_none=True, exclude_unset=True)}

    @page.post("/api/rig/try")
    def try_rig() -> Answer:
        asked = sent(RigValues)
        if asked.unpointed and not bench().held and all(one.read_as == "table" for one, *_ in bench().session.takes):
            return untried_scene(rig_of(asked.rig))
        proposal = None if asked.unpointed else bench().proposal
        frame = _frame_of(bench(), asked.unpointed) if asked.unpointed else proposal and proposal.frame
        if not isinstance(frame, Frame):
            raise UsageError("There is no proposal yet. Point at the balls first.")
        rig = rig_of(asked.rig)
        return trial_scene(rig, verdict_on(rig, bench().session, frame, proposal), proposal)

    @page.post("/api/rig/save")
    def save() -> Answer:
        asked, session = sent(RigToSave), bench().session
        rig, proposal = rig_of(asked.rig), None if asked.unpointed else bench().proposal
        path = save_rig(rig, asked.estimated, Path(asked.path), asked.replace)
        session.use_rig(path)
        if desk.memory:
            keep_rig(desk.memory, path)
        clicks = proposal.clicks(rig) if proposal and asked.keep_click else None
        if proposal and clicks and proposal.frame != bench().held:
            session.teach(proposal.frame.file, clicks)
        return {"path": str(path.absolute())}


def _add_live(page: Blueprint) -> None:
    @page.post("/api/live/begin")
    def begin() -> Answer:
        asked = sent(NewStream)
        return {"number": bench().begin_live(asked.frame_rate, asked.record, asked.same_camera)}

    @page.put("/api/live/piece")
    def piece() -> Answer:
        request.max_content_length, asked = MAX_PIECE_BYTES, sent(Piece)
        return bench().live.add(asked.number, asked.place, request.get_data())

    @page.post("/api/live/end")
    def end() -> Answer:
        clip = bench().live.end(sent(Numbered).number)
        return {"clip": clip and clip.name}

    @page.get("/api/live/picture")
    def live_picture() -> Response:
        return Response(jpeg_of(bench().live.picture(sent(Numbered).number)), mimetype="image/jpeg")

    @page.post("/api/live/hold")
    def hold() -> Answer:
        bench().hold(sent(Numbered).number)
        return {}
