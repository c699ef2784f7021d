"""The corrections file. It keeps the points that were placed, not angles, so it still holds when the rig is refined."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from calib.atomic import write_text
from calib.errors import OutputError, UsageError
from calib.rig import MAX_BALLS, MAX_MARKS
from calib.text import read_text
from vision.reading import Guide, SeenMark

CORRECTIONS_NAME = "strobalance-corrections.json"
FORMAT = 1
MAX_BYTES = 20_000_000  # tens of thousands of corrected runs
RIM_POINTS = (3, 32)  # three fix a circle
MAX_PX = 100_000

Pixel = Annotated[float, Field(ge=-MAX_PX, le=MAX_PX)]
Time = Annotated[float, Field(ge=-1e7, le=1e7)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Point(_Strict):
    x_px: Pixel
    y_px: Pixel


class PlacedBall(Point):
    row: int = Field(ge=0, le=1)


class PlacedMark(Point):
    index: int = Field(ge=0, lt=MAX_MARKS)


class Points(_Strict):
    """What was placed on one picture, whose displayed size they depend on."""

    width: int = Field(gt=0, le=MAX_PX)
    height: int = Field(gt=0, le=MAX_PX)
    time_s: Time | None = None  # of the field, in a video
    balls: tuple[PlacedBall, ...] = Field(default=(), max_length=4 * MAX_BALLS)
    marks: tuple[PlacedMark, ...] = Field(default=(), max_length=MAX_MARKS)
    rim: tuple[Point, ...] = Field(default=(), max_length=RIM_POINTS[1])

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if 0 < len(self.rim) < RIM_POINTS[0] or not (self.balls or self.marks or self.rim):
            raise ValueError(f"there must be a ball, a mark, or {RIM_POINTS[0]} points on the rim")
        return self

    @property
    def guide(self) -> Guide:
        return Guide(
            rim=tuple((point.x_px, point.y_px) for point in self.rim),
            balls=tuple((ball.row, ball.x_px, ball.y_px) for ball in self.balls),
            marks=tuple(SeenMark(mark.index, mark.x_px, mark.y_px) for mark in self.marks),
        )


class Correction(_Strict):
    """Of one run. It belongs to the input with this content, whatever that is called by now."""

    file: str
    size_bytes: int = Field(ge=0)
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    run_s: tuple[Time, Time] | None = None  # the run's start and end, in a video that has runs
    excluded: bool = False
    points: Points | None = None

    @property
    def key(self) -> tuple[object, ...]:
        return self.file, self.sha256, self.run_s


class _Document(_Strict):
    format: int = Field(ge=FORMAT, le=FORMAT, strict=True)
    corrections: tuple[Correction, ...]


def read_corrections(path: Path) -> tuple[Correction, ...]:
    """Empty if there is no such file. Raises UsageError if it is damaged or newer than this version."""
    if not os.path.lexists(path):
        return ()
    remedy = "It was left as it is. Restore it from a backup, or move it away and make the corrections again."
    try:
        values = json.loads(read_text(path, MAX_BYTES, UsageError))
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path}: this is no corrections file, or it is damaged ({error}). {remedy}") from None
    version = values.get("format") if isinstance(values, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise UsageError(
            f"{path}: a newer Strobalance wrote these corrections (format {version}; this one reads {FORMAT}). "
            "Install the newer version. The file was left as it is."
        )
    try:
        return _Document.model_validate(values).corrections
    except ValidationError as error:
        cause = first_fault(error)
        raise UsageError(f"{path}: this is no corrections file, or it is damaged ({cause}). {remedy}") from None


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return ": ".join(filter(None, (".".join(map(str, fault["loc"])), fault["msg"])))


def update_corrections(path: Path, remove: Iterable[Correction] = (), add: Sequence[Correction] = ()) -> None:
    """The file is read afresh, so that what another review put there stays, and a damaged one is never replaced."""
    keys = {correction.key for correction in (*remove, *add)}
    kept = [correction for correction in read_corrections(path) if correction.key not in keys]
    lines = [json.dumps(correction.model_dump(exclude_defaults=True)) for correction in (*kept, *add)]
    text = f'{{"format": {FORMAT}, "corrections": [\n' + ",\n".join(lines) + "\n]}\n"
    if len(text) > MAX_BYTES:
        raise OutputError(f"{path}: it would pass the limit of {MAX_BYTES // 1000:,} kB. Choose another file.")
    write_text(path, text)
