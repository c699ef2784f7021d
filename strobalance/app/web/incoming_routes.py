"""The routes by which files come into a test in the app, or leave it: drops, cards, kept rigs and the live view."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Literal
from urllib.parse import urlencode

from flask import Blueprint, Response, abort, g, request
from pydantic import Field

from basics.errors import UsageError
from strobalance.answers.results import CameraResult, StandResult
from strobalance.app.faults import Question
from strobalance.app.frames import jpeg_of
from strobalance.app.live.stream import ENDED, MAX_PIECE_BYTES, Live
from strobalance.app.screens.scene import reading_scene
from strobalance.app.web.requests import Agreed, Answer, Request, sent, worker
from strobalance.app.workspace import incoming
from strobalance.app.workspace.commands import live_view
from strobalance.app.workspace.commands.files import remove_input
from strobalance.app.workspace.commands.rig import learn, require_fit, use_rig
from strobalance.app.workspace.open_tests import sample_in
from strobalance.app.workspace.rigs import known_rigs, portable_rig
from strobalance.inputs.setup import rig_for

routes = Blueprint("incoming", __name__)


class Deleted(Agreed):
    input: int = Field(ge=0)
    name: str


class Reuse(Request):
    file: str
    replace: bool = False


class Helper(Request):
    test: Literal["camera", "lens"]


class NewStream(Request):
    frame_rate: float = Field(ge=1, le=1000)
    record: bool = False
    same_camera: bool = False  # as in the stream that has just ended, so that what was learnt of it holds


class Numbered(Request):
    number: int = Field(ge=0)  # of a live stream, or of one of its pictures
    fresh: int = 0


class Piece(Numbered):
    place: int = Field(ge=0)


@routes.put("/api/drop")
def drop() -> Answer:
    request.max_content_length = incoming.MAX_DROPPED_BYTES
    incoming.receive(
        worker(), request.args.get("name", ""), request.stream, request.content_length or 0, "later" not in request.args
    )
    return {}


@routes.post("/api/delete")
def delete() -> Answer:
    if not (asked := sent(Deleted)).sure:
        words = "It goes from this test's folder to the system's bin. Undo brings it back."
        raise Question(words, f"Delete {asked.name}?", {"Put it in the bin": {"sure": True}})
    worker().change(remove_input, asked.input, asked.name)
    return {}


@routes.post("/api/reset")
def reset() -> Answer:
    name = sample_in(folder := worker().snapshot.folder) or abort(404)
    if not sent(Agreed).sure:
        words = "Its folder goes to the system's bin, with all that you have added. The sample then begins afresh."
        raise Question(words, "Reset the sample?", {"Reset it": {"sure": True}})
    g.tests.put_in_bin(folder)
    g.tests.open_sample(name)
    return {}


@routes.post("/api/copy/resume")
def resume_copy() -> Answer:
    incoming.resume_copy(worker())
    return {}


@routes.post("/api/copy/accept")
def accept_copy() -> Answer:
    worker().change(incoming.accept_copy)
    return {}


@routes.get("/api/rigs")
def rigs() -> Answer:
    return {"rigs": [{"file": str(file), "name": name} for file, name in known_rigs(g.tests.memory)]}


@routes.post("/api/rig/reuse")
def reuse() -> Answer:
    asked, place = sent(Reuse), worker().look().require_contents().rig_place
    file = next((file for file, _ in known_rigs(g.tests.memory) if str(file) == asked.file), None) or abort(404)
    worker().change(use_rig, portable_rig(file), place, asked.replace)
    return {}


@routes.post("/api/helper")
def begin_helper() -> Answer:
    """The camera's check or a lens's calibration is a test of its own, which comes back to this one."""
    now = worker().look()
    if not (now.rig and (rig_file := rig_for(now.folder))):
        raise UsageError("Set the rig up first.")
    return {"key": g.tests.open_step(now.rig.name or now.folder.name, sent(Helper).test, rig_file, now.folder)}


@routes.post("/api/keep-with-rig")
def keep_with_rig() -> Answer:
    """In this test, and in each that it was begun from."""
    now, keys = worker().look(), [g.key]
    result, serves = now.outcome.result, now.require_contents().job.serves
    if not (isinstance(result, CameraResult | StandResult) and not result.error):
        raise UsageError("There is no result to keep just now.")
    while serves and os.path.isdir(serves) and (key := g.tests.open(Path(serves))) not in keys:  # noqa: PTH112
        keys.append(key)
        serves = g.tests.worker(key).look().require_contents().job.serves
    if isinstance(result, StandResult):
        for key in keys[1:]:
            require_fit(result.found.fit.lens, g.tests.worker(key).measured())
    for key in keys:
        g.tests.worker(key).change(learn, result)
    if len(keys) == 1 and now.rig and now.rig.name:
        return {"address": f"?{urlencode({'balancer': now.rig.name})}"}
    return {"key": keys[1]} if len(keys) > 1 else {"address": "?home"}


def _live() -> Live:
    if (live := worker().snapshot.live) is None:
        raise UsageError(ENDED)
    return live


@routes.post("/api/live/begin")
def begin() -> Answer:
    asked = sent(NewStream)
    return {"number": worker().do(live_view.begin_live, asked.frame_rate, asked.record, asked.same_camera)}


@routes.put("/api/live/piece")
def piece() -> Answer:
    request.max_content_length, asked, live = MAX_PIECE_BYTES, sent(Piece), _live()
    view, reading = live.add(asked.number, asked.place, request.get_data())
    scene = reading_scene(live.setup.rig, reading) if live.setup and reading else {}
    return view | {"scene": scene}


@routes.post("/api/live/end")
def end() -> Answer:
    return {"note": worker().do(live_view.end_live, sent(Numbered).number)}


@routes.get("/api/live/picture")
def live_picture() -> Response:
    return Response(jpeg_of(_live().picture(sent(Numbered).number)), mimetype="image/jpeg")


@routes.post("/api/live/hold")
def hold() -> Answer:
    worker().do(live_view.hold, _live().picture(sent(Numbered).number))
    return {}
