"""The page's routes, and what it may send. An input is named by its number, so no other file can be asked for."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import Blueprint, Response, abort, jsonify, request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from calib.errors import StrobalanceError, UsageError
from calib.rig import MAX_BALLS, MAX_MARKS, Length
from strobalance.app.depths import Datum, from_the_rim, refuse_impossible
from strobalance.app.desk import MAX_DROPPED_BYTES, Desk, browse
from strobalance.app.faults import explain
from strobalance.app.rig_setup import Proposal, copy_rig, rig_of, save_rig, trial_scene, verdict_on
from strobalance.app.scene import Frame, run_scene
from strobalance.app.session import Command, Session
from strobalance.app.summary import page_state
from strobalance.app.words import SETTINGS, for_page
from strobalance.inputs.corrections import span_s
from strobalance.inputs.corrections_file import RIM_POINTS, Pixel, Points, Time
from strobalance.inputs.job import Job, Step
from strobalance.inputs.observation import Run
from strobalance.inputs.setup import playback_of
from strobalance.options import Test
from strobalance.results import CutResult

MAX_PATH_LETTERS = 1000


def _typed_path(text: str) -> str:
    """Windows' "Copy as path" adds the quotes."""
    text = text.strip().strip('"')
    if not text or not text.isprintable():
        raise ValueError("give the name of a file or folder")
    try:
        return str(Path(text).expanduser())
    except RuntimeError:
        return text


TypedPath = Annotated[str, Field(max_length=MAX_PATH_LETTERS), AfterValidator(_typed_path)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class ForState(Request):
    command: Command | None = None


class ForFrame(Request):
    input: int = Field(ge=0)
    place: int | None = Field(default=None, ge=0)  # of a run, whose pixel shape the picture then has
    time_s: Time | None = None
    step: int = Field(default=0, ge=-1, le=1)
    fresh: int = 0  # a browser shows the picture that it has for an address, though the file be another by now


class Edit(Request):
    input: int = Field(ge=0)
    place: int = Field(ge=0)
    sha256: str
    points: Points | None
    excluded: bool


class Elsewhere(Request):
    path: TypedPath


class Pointed(ForFrame):
    ball_diameter_mm: Length
    balls: list[tuple[Pixel, Pixel]] = Field(max_length=2 * MAX_BALLS)
    mark: tuple[Pixel, Pixel] | None
    more_marks: list[tuple[Pixel, Pixel]] = Field(default=[], max_length=MAX_MARKS - 1)
    rim: list[tuple[Pixel, Pixel]] = Field(max_length=RIM_POINTS[1])


class RigValues(Request):
    rig: dict[str, Any]
    unpointed: ForFrame | None = None  # the picture in view, when a saved rig is being edited


class RigToSave(RigValues):
    estimated: bool
    path: TypedPath
    replace: bool = False
    keep_click: bool = False


class Reuse(Request):
    file: str
    replace: bool = False


class Folder(Request):
    path: TypedPath | None = None
    new: str | None = Field(default=None, max_length=200)  # the name of a folder to make in it


class JobChange(Request):
    folder: str  # that the page shows
    test: Test | None = None
    settings: dict[str, bool | int | float | str | None] = {}  # None leaves one open again
    step: Step | None = None
    datum: Datum | None = None  # of the step's depths. With none they are from the uncut rim, and are not queried
    sure: bool = False  # of a depth that was queried
    forget: str | None = None  # the step after this run
    one_start: bool | None = None

    def applied(self, job: Job) -> Job:
        if unknown := self.settings.keys() - SETTINGS.keys():
            raise UsageError(f"There is no setting named {min(unknown)}.")
        gone = self.forget, self.step and self.step.after
        return Job(
            test=self.test if "test" in self.model_fields_set else job.test,
            settings={name: value for name, value in (job.settings | self.settings).items() if value is not None},
            steps=(*(step for step in job.steps if step.after not in gone), *filter(None, [self.step])),
            one_start=job.one_start if self.one_start is None else self.one_start,
        )


STATIC = Path(__file__).with_name("static")
# Not from the system's table, which on Windows may call a script plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

WORKBOOK_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"

Q = TypeVar("Q", bound=Request)
Answer = dict[str, Any]


def _sent(kind: type[Q]) -> Q:
    return kind.model_validate(request.get_json() if request.method == "POST" else request.args.to_dict())


def routes(desk: Desk, stop: Callable[[], None]) -> Blueprint:
    page = Blueprint("page", __name__)
    files = {file.name: file for file in STATIC.iterdir() if file.suffix in MEDIA_TYPES}

    @page.get("/")
    @page.get("/<name>")
    def static(name: str = "index.html") -> Response:
        file = files.get(name) or abort(404)
        return Response(file.read_bytes(), mimetype=MEDIA_TYPES[file.suffix])

    @page.post("/api/quit")
    def quit_app() -> Response:
        _sent(Request)
        response = jsonify({})
        response.call_on_close(stop)
        return response

    _add_runs(page, desk)
    _add_rig(page, desk)
    if desk.memory:
        _add_folders(page, desk)
    return page


def _frame_of(session: Session, asked: ForFrame) -> Frame:
    if asked.input >= len(takes := session.takes):
        abort(404)
    if asked.place is None:
        return Frame(takes[asked.input][0], asked.time_s, playback_of(session.options, takes[asked.input][1:])).lit()
    run = session.entry(asked.input, asked.place)[0].run
    return Frame(run.file, asked.time_s, run.playback, run.page).lit()


def _add_runs(page: Blueprint, desk: Desk) -> None:
    @page.get("/api/state")
    def state() -> Answer:
        return page_state(desk, _sent(ForState).command)

    @page.get("/api/frame")
    def frame() -> Answer:
        asked = _sent(ForFrame)
        return _frame_of(desk.session, asked).describe(asked.step)

    @page.get("/api/picture")
    def picture() -> Response:
        return Response(_frame_of(desk.session, _sent(ForFrame)).jpeg(), mimetype="image/jpeg")

    @page.get("/api/scene")
    def scene() -> Answer:
        asked, (session, outcomes) = _sent(ForFrame), desk.opened
        entry, snapshot = session.entry(asked.input, asked.place or 0)
        run, result = entry.run, outcomes.of(snapshot).result
        cut = result.cut if isinstance(result, CutResult) and _is_last(run, result) else None
        return run_scene(entry, snapshot.gathered.setup, Frame(run.file, asked.time_s, run.playback, run.page), cut)

    @page.post("/api/edit")
    def edit() -> Answer:
        asked = _sent(Edit)
        desk.session.edit(asked.input, asked.place, asked.sha256, asked.points, asked.excluded)
        return {}

    @page.post("/api/<any(undo, redo):way>")
    def undo(way: str) -> Answer:
        _sent(Request)
        return {"run": desk.session.undo(redo=way == "redo")}

    @page.post("/api/elsewhere")
    def elsewhere() -> Answer:
        desk.session.save_elsewhere(Path(_sent(Elsewhere).path))
        return {}

    @page.post("/api/job")
    def job() -> Answer:
        asked, session = _sent(JobChange), desk.session
        if asked.folder != str(session.folder.absolute()):
            raise UsageError("Another folder has been opened since, so nothing was saved. Reload the page.")
        if asked.step and asked.step.cuts and session.has_rig:
            refuse_impossible(asked.step, (snapshot := session.snapshot()).gathered.setup.rig)
            if asked.datum:
                if (loop := desk.opened[1].of(snapshot).loop) is None:
                    raise UsageError("Wait until every file is measured, then press Save again.")
                asked.step = from_the_rim(asked.step, asked.datum, asked.sure, loop)
        session.change_job(asked.applied)
        return {}

    @page.post("/api/save-again")
    def save_again() -> Answer:
        _sent(Request)
        with suppress(StrobalanceError):  # what is still unsaved says why
            desk.save_again()
        return {"unsaved": [for_page(cause) for cause in desk.unsaved]}

    @page.get("/results/<any('report.html', 'cut-sheet.html', 'result.xlsx'):name>")
    def result_file(name: str) -> Response:
        try:
            content = desk.opened[1].file(name, request.args.get("input", -1, int))
        except StrobalanceError as error:
            return Response(explain(error), 409, mimetype="text/plain")
        response = Response(content, mimetype="text/html" if name.endswith(".html") else WORKBOOK_TYPE)
        response.headers["Content-Security-Policy"] = REPORT_POLICY
        return response


def _is_last(run: Run, result: CutResult) -> bool:
    last = result.observations[-1]
    return run.file in last.shots or (run.file, run.page, span_s(run)) == (last.file, last.page, span_s(last))


def _add_rig(page: Blueprint, desk: Desk) -> None:
    @page.post("/api/rig/propose")
    def propose() -> Answer:
        asked = _sent(Pointed)
        marks = [asked.mark, *asked.more_marks] if asked.mark else []
        frame = _frame_of(desk.session, asked)
        desk.proposal = Proposal.of(frame, asked.ball_diameter_mm, asked.balls, marks, asked.rim)
        return {"rig": desk.proposal.rig.model_dump(exclude_none=True, exclude_unset=True)}

    @page.post("/api/rig/try")
    def try_rig() -> Answer:
        asked = _sent(RigValues)
        proposal = None if asked.unpointed else desk.proposal
        frame = _frame_of(desk.session, asked.unpointed) if asked.unpointed else proposal and proposal.frame
        if not isinstance(frame, Frame):
            raise UsageError("There is no proposal yet. Point at the balls first.")
        rig = rig_of(asked.rig)
        return trial_scene(rig, verdict_on(rig, desk.session, frame, proposal), proposal)

    @page.post("/api/rig/save")
    def save() -> Answer:
        asked, session = _sent(RigToSave), desk.session
        rig, proposal = rig_of(asked.rig), None if asked.unpointed else desk.proposal
        path = save_rig(rig, asked.estimated, Path(asked.path), asked.replace)
        session.use_rig(path)
        clicks = proposal.clicks(rig) if proposal and asked.keep_click else None
        if proposal and clicks:
            session.teach(proposal.frame.file, clicks)
        return {"path": str(path.absolute())}


def _add_folders(page: Blueprint, desk: Desk) -> None:
    @page.get("/api/folders")
    def folders() -> Answer:
        path = _sent(Folder).path
        return browse(Path(path) if path else None)

    @page.post("/api/open")
    def open_folder() -> Answer:
        asked = _sent(Folder)
        if asked.path and asked.new is None:
            desk.open(Path(asked.path))
        else:
            desk.open_new(Path(asked.path) if asked.path else None, asked.new)
        return {}

    @page.put("/api/drop")
    def drop() -> Answer:
        request.max_content_length = MAX_DROPPED_BYTES
        desk.receive(request.args.get("name", ""), request.stream, request.content_length or 0)
        return {}

    @page.post("/api/rig/reuse")
    def reuse() -> Answer:
        asked, session = _sent(Reuse), desk.session
        file = next((file for file, _ in desk.known_rigs() if str(file) == asked.file), None) or abort(404)
        session.use_rig(copy_rig(file, session.rig_place, asked.replace))
        return {}
