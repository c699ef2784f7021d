"""The routes that only the app has, since they reach beyond one test: folders, cards, all tests, and comparisons."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, request
from pydantic import TypeAdapter, ValidationError

from basics.errors import UsageError
from strobalance.answers.compare import compare as compare_tests
from strobalance.answers.results import CompareResult
from strobalance.app.desktop.places import browse, is_locked, tests_folder
from strobalance.app.faults import Question
from strobalance.app.screens.result import view_state
from strobalance.app.screens.rig_setup import copy_rig
from strobalance.app.web.requests import (
    Answer,
    Chosen,
    Folder,
    FromCard,
    Named,
    Reuse,
    Typed,
    bench,
    file_response,
    sent,
)
from strobalance.app.workspace.bench import MAX_DROPPED_BYTES, key_of
from strobalance.app.workspace.card import Card
from strobalance.app.workspace.desk import SAMPLES, Desk, new_folder
from strobalance.app.workspace.known_rigs import known_rigs
from strobalance.options import Options
from strobalance.report.folder import RESULT_NAME
from strobalance.report.plots.comparison import comparison_figure
from strobalance.report.plots.style import figure_bytes
from strobalance.report.save import write_result
from strobalance.view import view_of
from strobalance.view.page_words import PAGE

COMPARISONS_NAME = "Comparisons"
KEPT_CARDS = 4
_SAVED = "any('report.html', 'result.xlsx', 'comparison.svg', 'comparison.png', 'comparison.csv')"


def add_lab_routes(page: Blueprint, desk: Desk) -> None:
    _add_folders(page, desk)
    _add_cards(page)
    _add_comparisons(page, desk)


def _add_folders(page: Blueprint, desk: Desk) -> None:
    memory, catalogue = desk.memory, desk.catalogue
    assert memory and catalogue

    @page.get("/api/folders")
    def folders() -> Answer:
        path = sent(Folder).path
        return browse(Path(path) if path else None)

    @page.post("/api/open")
    def open_folder() -> Answer:
        asked = sent(Folder)
        if not asked.path or asked.new is not None:
            return {"key": desk.open_new(Path(asked.path) if asked.path else None, asked.new)}
        if asked.unless_locked and os.path.isdir(asked.path) and is_locked(Path(asked.path)):  # noqa: PTH112
            raise Question(
                f"{asked.path} is locked or read-only, so no rig, cut or report can be saved there.", "locked"
            )
        return {"key": desk.open(Path(asked.path))}

    @page.post("/api/launch")
    def launch() -> Answer:
        path = sent(Folder).path
        return {"key": path and desk.open(Path(path))}

    @page.post("/api/new")
    def new() -> Answer:
        return {"key": desk.open_named(sent(Named).name)}

    @page.post("/api/sample")
    def sample() -> Answer:
        name = sent(Named).name
        return {"key": desk.open_sample(name if name in SAMPLES else abort(404))}

    @page.get("/api/tests")
    def tests() -> Answer:
        return {"tests": catalogue.entries(), "comparisons": _saved_comparisons(), "place": str(tests_folder())}

    @page.post("/api/tests/search")
    def search() -> Answer:
        return {"found": catalogue.search(Path(sent(Typed).path))}

    @page.put("/api/drop")
    def drop() -> Answer:
        request.max_content_length = MAX_DROPPED_BYTES
        bench().receive(request.args.get("name", ""), request.stream, request.content_length or 0)
        return {}

    @page.get("/api/rigs")
    def rigs() -> Answer:
        return {"rigs": [{"file": str(file), "name": name} for file, name in known_rigs(memory)]}

    @page.post("/api/rig/reuse")
    def reuse() -> Answer:
        asked, session = sent(Reuse), bench().session
        file = next((file for file, _ in known_rigs(memory) if str(file) == asked.file), None) or abort(404)
        session.use_rig(copy_rig(file, session.rig_place, asked.replace))
        return {}


def _add_cards(page: Blueprint) -> None:
    cards: dict[str, Card] = {}

    def chosen(asked: FromCard) -> Card:
        if (card := cards.get(asked.card)) is None or asked.number >= len(card.files):
            raise UsageError("The card has changed. Reload the page.")
        return card

    @page.get("/api/card")
    def card() -> Answer:
        listed = Card.of(Path(sent(Typed).path).absolute())
        # A number means one file only for as long as the card holds the same ones.
        cards[key := key_of(listed.folder.joinpath(*(file.name for file in listed.files)))] = listed
        for old in list(cards)[:-KEPT_CARDS]:
            del cards[old]
        return {"card": key, "groups": listed.groups()}

    @page.get("/api/card/thumbnail")
    def thumbnail() -> Response:
        asked = sent(FromCard)
        return Response(chosen(asked).thumbnail(asked.number), mimetype="image/jpeg")

    @page.post("/api/card/copy")
    def copy() -> Answer:
        asked = sent(FromCard)
        for file in (card := chosen(asked)).with_companions(asked.number):
            bench().copy_in(file, card.folder)
        return {}


def _saved_comparisons() -> list[dict[str, Any]]:
    found = []
    for file in sorted((tests_folder() / COMPARISONS_NAME).glob(f"*/{RESULT_NAME}"), reverse=True):
        with suppress(OSError, ValueError, LookupError, TypeError):
            keys = [key_of(Path(one["folder"])) for one in json.loads(file.read_bytes())["tests"]]
            found.append({"name": file.parent.name, "keys": keys})
    return found


def _saved_file(saved: str, name: str) -> Path:
    file = tests_folder() / COMPARISONS_NAME / saved / name
    if saved not in (one["name"] for one in _saved_comparisons()) or file.is_symlink() or not file.is_file():
        abort(404)
    return file


def _add_comparisons(page: Blueprint, desk: Desk) -> None:
    latest: dict[str, CompareResult] = {}

    def compared(afresh: bool) -> CompareResult:
        """The figure and the saved files are of the very result that the page was last given."""
        asked = sent(Chosen)
        if asked.saved:  # as it was then, whatever has become of its tests
            try:
                return TypeAdapter(CompareResult).validate_json(_saved_file(asked.saved, RESULT_NAME).read_bytes())
            except ValidationError:
                raise UsageError(f"The files of “{asked.saved}” are damaged. Compare its tests again.") from None
        if afresh or asked.keys not in latest:
            result = compare_tests([desk.folder_of(key) for key in asked.keys.split(",")], Options())
            latest.clear()
            latest[asked.keys] = result
        return latest[asked.keys]

    @page.get("/api/compare")
    def compare() -> Answer:
        return view_state(view_of(compared(afresh=True), PAGE))

    @page.get("/api/compare/figure")
    def figure() -> Response:
        return file_response("figure.svg", figure_bytes(comparison_figure(compared(False).tests), "svg"))

    @page.post("/api/compare/save")
    def save_compared() -> Answer:
        result = compared(afresh=False)
        name = f"{date.today()} {', '.join(one.name for one in result.tests)}"
        write_result(result, view_of(result, PAGE), folder := new_folder(tests_folder() / COMPARISONS_NAME, name))
        return {"name": folder.name, "path": str(folder)}

    @page.get(f"/comparisons/<saved>/<{_SAVED}:name>")
    def saved_file(saved: str, name: str) -> Response:
        return file_response(name, _saved_file(saved, name).read_bytes())
