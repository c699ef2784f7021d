"""The page's routes. An input is named by its number, never by a path, so nothing else on the disk can be asked for."""

from __future__ import annotations

from pathlib import Path
from typing import Any, TypeVar

from flask import Blueprint, Response, abort, request

from calib.errors import UsageError
from strobalance.review import requests
from strobalance.review.frames import Frame
from strobalance.review.rig_setup import Proposal, rig_of, save_rig
from strobalance.review.scene import run_scene
from strobalance.review.session import Session
from strobalance.review.summary import page_state

STATIC = Path(__file__).with_name("static")
# Not from the system's table, which on Windows may call a script plain text.
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}

Q = TypeVar("Q", bound=requests.Request)
Answer = dict[str, Any]


def _sent(kind: type[Q]) -> Q:
    return kind.model_validate(request.get_json() if request.method == "POST" else request.args.to_dict())


def routes(session: Session) -> Blueprint:
    page = Blueprint("page", __name__)
    files = {file.name: file for file in STATIC.iterdir() if file.suffix in MEDIA_TYPES}
    proposal: Proposal | None = None

    def frame_of(asked: requests.ForFrame) -> Frame:
        if asked.input >= len(session.files):
            abort(404)
        aspect = session.pixel_aspect
        if asked.place is not None:
            aspect = session.entry(asked.input, asked.place)[0].run.pixel_aspect
        return Frame(session.files[asked.input], asked.time_s, aspect)

    @page.get("/")
    @page.get("/<name>")
    def static(name: str = "index.html") -> Response:
        file = files.get(name) or abort(404)
        return Response(file.read_bytes(), mimetype=MEDIA_TYPES[file.suffix])

    @page.get("/api/state")
    def state() -> Answer:
        return page_state(session, _sent(requests.ForState).command)

    @page.get("/api/frame")
    def frame() -> Answer:
        asked = _sent(requests.ForFrame)
        return frame_of(asked).describe(asked.step)

    @page.get("/api/picture")
    def picture() -> Response:
        return Response(frame_of(_sent(requests.ForFrame)).jpeg(), mimetype="image/jpeg")

    @page.get("/api/scene")
    def scene() -> Answer:
        asked = _sent(requests.ForFrame)
        entry, snapshot = session.entry(asked.input, asked.place or 0)
        return run_scene(entry, snapshot.gathered.setup, Frame(entry.run.file, asked.time_s, entry.run.pixel_aspect))

    @page.post("/api/edit")
    def edit() -> Answer:
        asked = _sent(requests.Edit)
        session.edit(asked.input, asked.place, asked.sha256, asked.points, asked.excluded)
        return {}

    @page.post("/api/<any(undo, redo):way>")
    def undo(way: str) -> Answer:
        _sent(requests.Request)
        return {"run": session.undo(redo=way == "redo")}

    @page.post("/api/elsewhere")
    def elsewhere() -> Answer:
        session.save_elsewhere(Path(_sent(requests.Elsewhere).path))
        return {}

    @page.post("/api/rig/propose")
    def propose() -> Answer:
        nonlocal proposal
        asked = _sent(requests.Pointed)
        proposal = Proposal.of(frame_of(asked), asked.ball_diameter_mm, asked.balls, asked.mark, asked.rim)
        return {"rig": proposal.rig.model_dump(exclude_none=True, exclude_unset=True)}

    @page.post("/api/rig/try")
    def try_rig() -> Answer:
        if proposal is None:
            raise UsageError("There is no proposal yet. Point at the balls first.")
        return proposal.tried(rig_of(_sent(requests.RigValues).rig), session.lens_file)

    @page.post("/api/rig/save")
    def save() -> Answer:
        asked = _sent(requests.RigToSave)
        path = save_rig(rig_of(asked.rig), asked.estimated, Path(asked.path), asked.replace)
        session.use_rig(path)
        return {"path": str(path.absolute())}

    return page
