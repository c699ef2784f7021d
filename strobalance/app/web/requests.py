"""What the page may send, and which test it means. An input is named by its number, so no other file can be had."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import Response, abort, g, request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from basics.errors import UsageError
from strobalance.app.frames import Frame
from strobalance.app.workspace.state.snapshot import Snapshot
from strobalance.app.workspace.worker import Worker
from strobalance.inputs.entered.corrections import Points, Time
from strobalance.inputs.entered.job import Done, Job, JobTest, Told
from strobalance.inputs.setup import playback_of
from strobalance.view.page_words import SETTINGS

MAX_PATH_LETTERS = 1000
MOST_TYPED_RUNS = 500
MOST_KEPT = 8  # screens of one kind
# Not from the system's table, which on Windows may call a script plain text.
MEDIA_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
REPORT_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"

Answer = dict[str, Any]


def _typed_path(text: str) -> str:
    """Windows' "Copy as path" adds the quotes."""
    text = text.strip().strip('"')
    if not text or not text.isprintable():
        raise UsageError("Give the name of a file or folder.")
    try:
        return str(Path(text).expanduser())
    except RuntimeError:
        return text


TypedPath = Annotated[str, Field(max_length=MAX_PATH_LETTERS), AfterValidator(_typed_path)]


class Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Agreed(Request):
    sure: bool = False  # the user has been asked, and has said so


class ForFrame(Request):
    input: int = Field(ge=0)
    place: int | None = Field(default=None, ge=0)  # of a run, whose pixel shape the picture then has
    time_s: Time | None = None
    step: int = Field(default=0, ge=-1, le=1)
    fresh: int = 0  # a browser shows the picture that it has for an address, though the file be another by now


class Shown(Request):
    """A run, as the page showed it."""

    input: int = Field(ge=0)
    place: int = Field(ge=0)
    sha256: str


class Edit(Shown):
    points: Points | None
    excluded: bool
    steady: bool = False  # the user has said that the balls are, in the field of the points


class Typed(Request):
    path: TypedPath


class JobChange(Request):
    test: JobTest | None = None
    settings: dict[str, bool | int | float | str | None] = {}  # None leaves one open again
    one_start: bool = False
    name: str | None = None
    disc: str | None = None
    notes: str | None = None
    trial_radius_mm: float | None = None
    figures: dict[str, Any] = {}

    def applied(self, job: Job) -> Job:
        if unknown := self.settings.keys() - SETTINGS.keys():
            raise UsageError(f"There is no setting named {min(unknown)}.")
        settings = {name: value for name, value in (job.settings | self.settings).items() if value is not None}
        told = {name: getattr(self, name) for name in self.model_fields_set}
        return Job.model_validate(
            dict(job) | told | {"settings": settings, "figures": dict(job.figures) | self.figures}
        )


class Filled(Request):
    typed: dict[str, str] = {}  # by the field's name


class Telling(Request):
    """Of runs in the ledger. Only the values that are given change."""

    runs: list[str] = Field(min_length=1, max_length=MOST_TYPED_RUNS)
    told: Told
    over: Done | None = None  # what the tab showed as done after the run


class OnScreen(Request):
    token: str
    number: int = Field(default=0, ge=0)  # of a card's picture


T = TypeVar("T")
Q = TypeVar("Q", bound=Request)


def sent(kind: type[Q]) -> Q:
    return kind.model_validate(request.get_json() if request.method == "POST" else request.args.to_dict())


def worker() -> Worker:
    """Of the test that the request's address names."""
    return g.tests.worker(g.key, reopen=request.method != "GET")


def frame_of(now: Snapshot, asked: ForFrame) -> Frame:
    """The picture that is held from the live view comes after the inputs."""
    takes = (contents := now.require_contents()).takes
    if asked.input >= len(takes):
        return now.held if now.held and asked.input == len(takes) else abort(404)
    if asked.place is None:
        file, *later = takes[asked.input]
        return Frame(file.path, asked.time_s, playback_of(contents.options, later)).lit()
    run = now.require_runs().entry(asked.input, asked.place).run
    return Frame(run.file, asked.time_s, run.playback, run.page).lit()


def file_response(name: str, content: bytes) -> Response:
    """Of a result. It may run no script, and load nothing."""
    response = Response(content, mimetype=MEDIA_TYPES[Path(name).suffix])
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response


def on_screen(kept: dict[str, T], shown: T) -> str:
    """Gives a token for what a tab shows, so that a later request is about that very thing."""
    kept[token := os.urandom(8).hex()] = shown
    for old in list(kept)[:-MOST_KEPT]:
        kept.pop(old, None)
    return token


def still_shown(kept: dict[str, T], token: str) -> T:
    if (shown := kept.get(token)) is None:
        raise UsageError("This screen is out of date. Reload the page.")
    return shown
