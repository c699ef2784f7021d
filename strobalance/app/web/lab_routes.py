"""The routes that reach beyond one test, and so only the app has: folders, cards, all tests, and comparisons."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TypeVar

from flask import Blueprint, Response, abort, g
from pydantic import Field

from basics.errors import UsageError
from strobalance.answers.compare import compare as compare_tests
from strobalance.answers.results import CompareResult
from strobalance.app.faults import Question
from strobalance.app.places import browse, is_locked
from strobalance.app.screens.result import view_state
from strobalance.app.web.requests import Answer, Request, Typed, TypedPath, file_response, sent
from strobalance.app.workspace.listing import comparisons
from strobalance.app.workspace.listing.card import Card
from strobalance.app.workspace.open_tests import SAMPLES
from strobalance.options import Options
from strobalance.report.plots.comparison import comparison_figure
from strobalance.report.plots.style import figure_bytes
from strobalance.view import view_of
from strobalance.view.page_words import PAGE

MOST_KEPT = 8
_SAVED = "any('report.html', 'result.xlsx', 'comparison.svg', 'comparison.png', 'comparison.csv')"
T = TypeVar("T")

routes = Blueprint("lab", __name__)
# What tabs are showing, by a token that each was given. A request about one is then about the very thing on its screen.
_cards: dict[str, Card] = {}
_compared: dict[str, CompareResult] = {}


class Folder(Request):
    path: TypedPath | None = None
    new: str | None = Field(default=None, max_length=200)  # the name of a folder to make in it
    unless_locked: bool = False


class Sample(Request):
    name: str


class OnScreen(Request):
    token: str
    number: int = Field(default=0, ge=0)  # of a card's picture


class Ticked(Request):
    token: str
    numbers: list[int] = Field(min_length=1)
    name: str | None = Field(default=None, max_length=200)


class Chosen(Request):
    keys: str = ""  # of tests, with commas between
    saved: str | None = None  # in place of those, the name of a comparison that was saved


def _keep(kept: dict[str, T], shown: T) -> str:
    kept[token := os.urandom(8).hex()] = shown
    for old in list(kept)[:-MOST_KEPT]:
        kept.pop(old, None)
    return token


def _shown(kept: dict[str, T], token: str) -> T:
    if (shown := kept.get(token)) is None:
        raise UsageError("This screen is out of date. Reload the page.")
    return shown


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
    if asked.unless_locked and os.path.isdir(asked.path) and is_locked(Path(asked.path)):  # noqa: PTH112
        raise Question(f"{asked.path} is locked or read-only, so no rig, cut or report can be saved there.", "locked")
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
    return {"tests": g.tests.catalogue.entries(), "comparisons": comparisons.all_saved(), "samples": samples}


@routes.post("/api/tests/search")
def search() -> Answer:
    return {"found": g.tests.catalogue.search(Path(sent(Typed).path))}


@routes.get("/api/card")
def card() -> Answer:
    listed = Card.of(Path(sent(Typed).path).absolute())
    return {"token": _keep(_cards, listed), "groups": listed.groups()}


@routes.get("/api/card/thumbnail")
def thumbnail() -> Response:
    listed = _shown(_cards, (asked := sent(OnScreen)).token)
    return Response(
        listed.thumbnail(asked.number if asked.number < len(listed.files) else abort(404)), mimetype="image/jpeg"
    )


@routes.post("/api/card/copy")
def copy() -> Answer:
    listed = _shown(_cards, (asked := sent(Ticked)).token)
    pictures = [file for number, file in enumerate(listed.files) if number in asked.numbers]
    return {"key": g.tests.open_copy(asked.model_dump_json(), asked.name, listed.folder, pictures)}


@routes.post("/api/compare")
def compare() -> Answer:
    if (asked := sent(Chosen)).saved:  # as it was then, whatever has become of its tests
        result = comparisons.read(asked.saved)
    else:
        result = compare_tests([g.tests.folder_of(key) for key in asked.keys.split(",")], Options())
    return view_state(view_of(result, PAGE)) | {"token": _keep(_compared, result)}


@routes.get("/api/compare/figure")
def figure() -> Response:
    result = _shown(_compared, sent(OnScreen).token)
    return file_response("figure.svg", figure_bytes(comparison_figure(result.tests), "svg"))


@routes.post("/api/compare/save")
def save_compared() -> Answer:
    folder = comparisons.save(_shown(_compared, sent(OnScreen).token))
    return {"name": folder.name, "path": str(folder)}


@routes.get(f"/comparisons/<saved>/<{_SAVED}:name>")
def saved_file(saved: str, name: str) -> Response:
    return file_response(name, comparisons.content_of(saved, name))
