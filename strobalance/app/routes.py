"""The page's routes, and what it may send. An input is named by its number, so no other file can be asked for."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import Blueprint, Response, abort, request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from calib.errors import UsageError
from calib.rig import MAX_BALLS, Length
from strobalance.app.rig_setup import Proposal, rig_of, save_rig
from strobalance.app.scene import Frame, run_scene
from strobalance.app.session import Session
from strobalance.app.summary import Command, page_state
from strobalance.inputs.corrections_file import RIM_POINTS, Pixel, Points, Time
from strobalance.inputs.setup import playback_of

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
    rim: list[tuple[Pixel, Pixel]] = Field(max_length=RIM_POINTS[1])


class RigValues(Request):
    rig: dict[str, Any]


class RigToSave(RigValues):
    estimated: bool
    path: TypedPath
    replace: bool = False


STATIC = Path(__file__).with_name("static")
# Not from the system's table, which on Windows may call a script plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

Q = TypeVar("Q", bound=Request)
Answer = dict[str, Any]


def _sent(kind: type[Q]) -> Q:
    return kind.model_validate(request.get_json() if request.method == "POST" else request.args.to_dict())


def routes(session: Session) -> Blueprint:
    page = Blueprint("page", __name__)
    files = {file.name: file for file in STATIC.iterdir() if file.suffix in MEDIA_TYPES}
    proposal: Proposal | None = None

    def frame_of(asked: ForFrame) -> Frame:
        if asked.input >= len(session.files):
            abort(404)
        if asked.place is None:
            file, *later = session.takes[asked.input]
            return Frame(file, asked.time_s, playback_of(session.options, later))
        run = session.entry(asked.input, asked.place)[0].run
        return Frame(run.file, asked.time_s, run.playback, run.page)

    @page.get("/")
    @page.get("/<name>")
    def static(name: str = "index.html") -> Response:
        file = files.get(name) or abort(404)
        return Response(file.read_bytes(), mimetype=MEDIA_TYPES[file.suffix])

    @page.get("/api/state")
    def state() -> Answer:
        return page_state(session, _sent(ForState).command)

    @page.get("/api/frame")
    def frame() -> Answer:
        asked = _sent(ForFrame)
        return frame_of(asked).describe(asked.step)

    @page.get("/api/picture")
    def picture() -> Response:
        return Response(frame_of(_sent(ForFrame)).jpeg(), mimetype="image/jpeg")

    @page.get("/api/scene")
    def scene() -> Answer:
        asked = _sent(ForFrame)
        entry, snapshot = session.entry(asked.input, asked.place or 0)
        return run_scene(
            entry, snapshot.gathered.setup, Frame(entry.run.file, asked.time_s, entry.run.playback, entry.run.page)
        )

    @page.post("/api/edit")
    def edit() -> Answer:
        asked = _sent(Edit)
        session.edit(asked.input, asked.place, asked.sha256, asked.points, asked.excluded)
        return {}

    @page.post("/api/<any(undo, redo):way>")
    def undo(way: str) -> Answer:
        _sent(Request)
        return {"run": session.undo(redo=way == "redo")}

    @page.post("/api/elsewhere")
    def elsewhere() -> Answer:
        session.save_elsewhere(Path(_sent(Elsewhere).path))
        return {}

    @page.post("/api/rig/propose")
    def propose() -> Answer:
        nonlocal proposal
        asked = _sent(Pointed)
        proposal = Proposal.of(frame_of(asked), asked.ball_diameter_mm, asked.balls, asked.mark, asked.rim)
        return {"rig": proposal.rig.model_dump(exclude_none=True, exclude_unset=True)}

    @page.post("/api/rig/try")
    def try_rig() -> Answer:
        if proposal is None:
            raise UsageError("There is no proposal yet. Point at the balls first.")
        return proposal.tried(rig_of(_sent(RigValues).rig), session.lens_file)

    @page.post("/api/rig/save")
    def save() -> Answer:
        asked = _sent(RigToSave)
        path = save_rig(rig_of(asked.rig), asked.estimated, Path(asked.path), asked.replace)
        session.use_rig(path)
        return {"path": str(path.absolute())}

    return page
