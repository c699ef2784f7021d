"""What the page may send, and which test it means. An input is named by its number, so no other file can be had."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import Response, g, request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from basics.errors import UsageError
from calib.rig import MAX_BALLS, MAX_MARKS, Length
from strobalance.app.workspace.bench import Bench
from strobalance.app.workspace.depths import Datum
from strobalance.app.workspace.session import Command
from strobalance.inputs.entered.corrections import RIM_POINTS, Pixel, Points, Time
from strobalance.inputs.entered.job import Done, Job, JobTest, Told
from strobalance.view.page_words import SETTINGS

MAX_PATH_LETTERS = 1000
MOST_TYPED_RUNS = 500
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


class Shown(Request):
    """A run, as the page showed it."""

    input: int = Field(ge=0)
    place: int = Field(ge=0)
    sha256: str


class Edit(Shown):
    points: Points | None
    excluded: bool


class Typed(Request):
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
    unless_locked: bool = False


class Named(Request):
    name: str = Field(min_length=1, max_length=200)


class FromCard(Request):
    card: str
    number: int = Field(ge=0)


class Chosen(Request):
    keys: str = Field("", max_length=MAX_PATH_LETTERS)  # of tests, with commas between
    saved: str | None = None  # in place of those, the name of a comparison that was saved
    fresh: int = 0


class Grid(Request):
    rows: list[list[Annotated[float, Field(ge=-360, le=720)]]] = Field(max_length=MOST_TYPED_RUNS)
    before: list[list[float]] = Field([], max_length=MOST_TYPED_RUNS)  # the rows that these were typed over


class JobChange(Request):
    folder: str  # that the page shows
    test: JobTest | None = None
    settings: dict[str, bool | int | float | str | None] = {}  # None leaves one open again
    one_start: bool = False
    name: str | None = None
    disc: str | None = None
    notes: str | None = None
    trial_radius_mm: float | None = None

    def applied(self, job: Job) -> Job:
        if unknown := self.settings.keys() - SETTINGS.keys():
            raise UsageError(f"There is no setting named {min(unknown)}.")
        settings = {name: value for name, value in (job.settings | self.settings).items() if value is not None}
        told = {name: getattr(self, name) for name in self.model_fields_set - {"folder"}}
        return Job.model_validate(dict(job) | told | {"settings": settings})


class Telling(Request):
    """Of runs in the ledger. Only the values that are given change."""

    runs: list[str] = Field(min_length=1, max_length=MOST_TYPED_RUNS)
    told: Told
    over: Done | None = None  # what the tab showed as done after the run
    datum: Datum | None = None  # of the depths. With none they are from the uncut rim, and are not queried
    sure: bool = False  # of a depth that was queried


class NewStream(Request):
    frame_rate: float = Field(ge=1, le=1000)
    record: bool = False
    same_camera: bool = False  # as in the stream that has just ended, so that what was learnt of it holds


class Numbered(Request):
    number: int = Field(ge=0)  # of a live stream, or of one of its pictures
    fresh: int = 0


class Piece(Numbered):
    place: int = Field(ge=0)


Q = TypeVar("Q", bound=Request)


def sent(kind: type[Q]) -> Q:
    return kind.model_validate(request.get_json() if request.method == "POST" else request.args.to_dict())


def bench() -> Bench:
    """The test that the request's address names."""
    if (found := g.desk.bench(g.key)) is None:
        raise UsageError("No folder is open. Reload the page, and choose one.")
    return found


def file_response(name: str, content: bytes) -> Response:
    """Of a result. It may run no script, and load nothing."""
    response = Response(content, mimetype=MEDIA_TYPES[Path(name).suffix])
    response.headers["Content-Security-Policy"] = REPORT_POLICY
    return response
