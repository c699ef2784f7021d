"""What the page may send."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from calib.rig import MAX_BALLS, Length
from strobalance.corrections.stored import RIM_POINTS, Pixel, Points, Time
from strobalance.review.summary import Command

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
