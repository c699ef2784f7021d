"""What the page may send. An input is named by its number, so no other file can be asked for."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, TypeVar

from flask import request
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from calib.errors import UsageError
from calib.rig import MAX_BALLS, MAX_MARKS, Length
from strobalance.app.depths import Datum
from strobalance.app.session import Command
from strobalance.app.words import SETTINGS
from strobalance.inputs.corrections_file import RIM_POINTS, Pixel, Points, Time
from strobalance.inputs.job import Job, Step
from strobalance.options import Test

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


class NewStream(Request):
    frame_rate: float = Field(ge=1, le=1000)
    record: bool = False


class Numbered(Request):
    number: int = Field(ge=0)  # of a live stream, or of one of its pictures
    fresh: int = 0


class Piece(Numbered):
    place: int = Field(ge=0)


Q = TypeVar("Q", bound=Request)


def sent(kind: type[Q]) -> Q:
    return kind.model_validate(request.get_json() if request.method == "POST" else request.args.to_dict())
