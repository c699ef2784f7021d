"""The routes that reach beyond one test, and so only the app has: folders, cards, and the lists."""

from __future__ import annotations

import os
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal
from urllib.parse import urlencode

from flask import Blueprint, Response, abort, g
from pydantic import Field

from basics.errors import UsageError
from calib.board.chessboard import Chessboard
from calib.rig_file import load_rig
from strobalance.answers.camera import DEFAULT_CORNERS
from strobalance.app.faults import Question
from strobalance.app.places import browse, holds_only_a_test, is_locked
from strobalance.app.screens.review.settings import TESTS
from strobalance.app.web.requests import (
    Answer,
    OnScreen,
    Request,
    Typed,
    TypedPath,
    on_screen,
    sent,
    still_shown,
)
from strobalance.app.workspace.listing import comparisons
from strobalance.app.workspace.listing.card import Card
from strobalance.app.workspace.listing.lists import set_listed, unlisted
from strobalance.app.workspace.open_tests import SAMPLES, PlannedTest
from strobalance.app.workspace.rigs import known_rigs
from strobalance.inputs.entered.job import STAND_TESTS, JobTest
from strobalance.inputs.setup import rig_for

routes = Blueprint("lab", __name__)
_cards: dict[str, Card] = {}


class Folder(Request):
    path: TypedPath | None = None
    new: str | None = Field(default=None, max_length=200)  # the name of a folder to make in it
    unless_locked: bool = False
    sort: bool | None = None  # its pictures into tests, in place of opening it


class Sample(Request):
    name: str


class Group(Request):
    """Pictures of a card, by their numbers, and the test that they are to become."""

    numbers: list[int] = Field(min_length=1)
    name: str = Field(default="", max_length=200)
    test: JobTest | Literal[""] = ""
    rig: str = ""


class Sorted(Request):
    token: str
    groups: list[Group] = Field(min_length=1)


class Listed(Request):
    path: str  # of a test, a comparison or a kept rig
    how: Literal["unlist", "list", "bin"] | None = None


@routes.get("/api/folders")
def folders() -> Answer:
    path = sent(Folder).path
    return browse(Path(path) if path else None)


@routes.post("/api/open")
def open_folder() -> Answer:
    asked = sent(Folder)
    if not asked.path:
        return {"key": g.tests.open_new()}
    if asked.new is not None:
        return {"key": g.tests.open_made(Path(asked.path), asked.new)}
    if asked.sort:
        return {"address": f"?{urlencode({'card': asked.path})}"}
    if asked.unless_locked and asked.sort is None and os.path.isdir(asked.path) and is_locked(Path(asked.path)):  # noqa: PTH112
        words = f"{asked.path} is locked or read-only, so no rig, cut or report can be saved there."
        words += "\nCopy its pictures into a test on this computer."
        raise Question(
            words, "Nothing can be saved there", {"Choose pictures": {"sort": True}, "Only look": {"sort": False}}
        )
    return {"key": g.tests.open(Path(asked.path))}


@routes.post("/api/launch")
def launch() -> Answer:
    path = sent(Folder).path
    return {"key": path and g.tests.open(Path(path))}


@routes.post("/api/sample")
def sample() -> Answer:
    name = sent(Sample).name
    return {"key": g.tests.open_sample(name if name in SAMPLES else abort(404))}


@routes.get("/api/tests")
def tests() -> Answer:
    samples = [(name, label) for name, (label, *_) in SAMPLES.items()]
    hidden, entries = unlisted(g.tests.memory), g.tests.catalogue.entries()
    saved = [one for one in comparisons.all_saved() if Path(one["path"]) not in hidden]
    rigs = [
        {"path": str(file), "words": words, "name": load_rig(file).name} for file, words in known_rigs(g.tests.memory)
    ]
    return {"tests": entries, "comparisons": saved, "rigs": rigs, "samples": samples}


@routes.post("/api/remove")
def remove() -> Answer:
    """Take a test, a comparison or a rig off its list or put it back, or put it in the system's bin."""
    path, how, memory = Path((asked := sent(Listed)).path), asked.how, g.tests.memory
    names = {Path(one["path"]): one["name"] for one in (*g.tests.catalogue.entries(), *comparisons.all_saved())}
    names |= {file: load_rig(file).name for file, _ in known_rigs(memory)}
    if how != "list" and path not in names:
        raise UsageError("That is no longer on the list. Reload the page.")
    may_bin = path.is_file() or holds_only_a_test(path)
    if how is None or (how == "bin" and not may_bin):
        answers = {"Take it off the list": {"how": "unlist"}} | (
            {"Put it in the bin": {"how": "bin"}} if may_bin else {}
        )
        words = (
            "The tests that were made with this rig keep their own copies."
            if path.is_file()
            else f"Its folder is {path}"
        )
        words += "\nOff the list, it stays on the disk." + " In the system's bin, it can still be restored." * may_bin
        raise Question(words, f"Remove “{names.get(path)}”?", answers)
    if how != "bin" or path.is_file():  # a rig would be copied again from a test that has it
        set_listed(memory, [path], how == "list")
    if how == "bin":
        g.tests.put_in_bin(path)
    done = {"unlist": "is off the list", "bin": "is in the system's bin"}.get(how)
    return {
        "words": done and f"“{names[path]}” {done}.",
        "undo": how == "unlist" and {"path": str(path), "how": "list"},
    }


@routes.post("/api/tests/search")
def search() -> Answer:
    return {"found": g.tests.catalogue.search(Path(sent(Typed).path))}


@routes.get("/api/board.pdf")
def board() -> Response:
    with TemporaryDirectory() as folder:
        Chessboard.parse(DEFAULT_CORNERS).save_sheet(file := Path(folder, "board.pdf"))
        return Response(file.read_bytes(), mimetype="application/pdf")


@routes.get("/api/card")
def card() -> Answer:
    listed = Card.of(Path(sent(Typed).path).absolute())
    kinds = [(test, title) for test, (title, *_) in TESTS.items() if test not in STAND_TESTS]
    rigs = [(str(file), words) for file, words in known_rigs(g.tests.memory)]
    own = (
        "The rig on the card" if any(rig_for(file.path.parent) for file in listed.files[:1]) else "Set its rig up later"
    )
    choices = {"test": [("", "Which test?"), *kinds], "rig": [("", own), *rigs]}
    return {"token": on_screen(_cards, listed), "pictures": listed.pictures(), "choices": choices}


@routes.get("/api/card/thumbnail")
def thumbnail() -> Response:
    listed = still_shown(_cards, (asked := sent(OnScreen)).token)
    return Response(
        listed.thumbnail(asked.number if asked.number < len(listed.files) else abort(404)), mimetype="image/jpeg"
    )


@routes.post("/api/card/copy")
def copy() -> Answer:
    """Groups of one name become one test."""
    listed, rigs = still_shown(_cards, (asked := sent(Sorted)).token), dict(known_rigs(g.tests.memory))
    named: dict[str | int, list[Group]] = {}
    for place, one in enumerate(asked.groups):
        named.setdefault(one.name.strip() or place, []).append(one)
    planned = []
    for name, groups in named.items():
        (test, *others), (rig, *more) = (
            {getattr(one, key) for one in groups} - {""} or [None] for key in ("test", "rig")
        )
        if others or more or (rig and Path(rig) not in rigs):
            raise UsageError(f"The groups named “{name}” have different kinds or rigs. Give them different names.")
        pictures = [file for number, file in enumerate(listed.files) if any(number in one.numbers for one in groups)]
        planned.append(PlannedTest(name if isinstance(name, str) else None, test, Path(rig) if rig else None, pictures))
    keys = g.tests.open_copies(asked.model_dump_json(), listed.folder, planned)
    return {"key": keys[0]} if len(keys) == 1 else {"address": f"?compare={','.join(keys)}"}
