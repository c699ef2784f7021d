"""The corrections file, and which of its entries belong to an input.

It keeps the points that were placed, not angles, so it still holds when the rig is refined.
"""

from __future__ import annotations

import filecmp
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from basics.atomic import locked, write_text
from basics.errors import OutputError, UsageError
from basics.messages import Phrase, Term, joined, technical
from basics.text import read_text
from calib.rig import MAX_BALLS, MAX_MARKS
from vision.measurement import Guide, SeenMark
from vision.media.files import InputFile

CORRECTIONS_NAME = "strobalance-corrections.json"
FORMAT = 1
MAX_BYTES = 20_000_000  # tens of thousands of corrected runs
RIM_POINTS = (3, 32)  # three fix a circle
MAX_PX = 100_000

Pixel = Annotated[float, Field(ge=-MAX_PX, le=MAX_PX)]
Time = Annotated[float, Field(ge=-1e7, le=1e7)]


class StoredModel(BaseModel):
    """A part of a stored file. An unknown key is refused, since writing the file again would lose it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Point(StoredModel):
    x_px: Pixel
    y_px: Pixel


class PlacedBall(Point):
    row: int = Field(ge=0, le=1)


class PlacedMark(Point):
    index: int = Field(ge=0, lt=MAX_MARKS)


class Points(StoredModel):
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

    def retimed(self, convert: Callable[[float], float]) -> Points:
        return self if self.time_s is None else self.model_copy(update={"time_s": convert(self.time_s)})

    @property
    def guide(self) -> Guide:
        return Guide(
            rim=tuple((point.x_px, point.y_px) for point in self.rim),
            balls=tuple((ball.row, ball.x_px, ball.y_px) for ball in self.balls),
            marks=tuple(SeenMark(mark.index, mark.x_px, mark.y_px) for mark in self.marks),
        )


class Correction(StoredModel):
    """What the user changed in one run. It is tied to its file's content, so it survives a renaming."""

    file: str
    size_bytes: int = Field(ge=0)
    sha256: str = Field(pattern="^[0-9a-f]{64}$")
    run_s: tuple[Time, Time] | None = None  # the run's start and end, in a video that has runs
    page: int | None = Field(default=None, ge=2)  # of a TIFF, past its first
    excluded: bool = False
    points: Points | None = None
    # Measured by hand, in place of all that the picture shows. Row by row.
    angles_deg: tuple[Annotated[float, Field(ge=-360, le=720)], ...] = Field(default=(), max_length=2 * MAX_BALLS)
    # What the user says of a start in a video.
    start: Literal["added", "removed"] | None = None
    on_s: Time | None = None  # when the machine was switched on
    steady_s: tuple[Time, Time] | None = None  # from when to when the balls are steady

    @property
    def marks_start(self) -> bool:
        return bool(self.start or self.steady_s) or self.on_s is not None

    @property
    def key(self) -> tuple[object, ...]:
        return self.file, self.sha256, self.run_s, self.page

    def retimed(self, convert: Callable[[float], float]) -> Correction:
        """Times are stored as the file plays, so that they hold whatever slow motion it is read with."""
        points = self.points and self.points.retimed(convert)
        run_s, steady_s = (span and (convert(span[0]), convert(span[1])) for span in (self.run_s, self.steady_s))
        on_s = self.on_s and convert(self.on_s)
        return self.model_copy(update={"points": points, "run_s": run_s, "steady_s": steady_s, "on_s": on_s})


class _Document(StoredModel):
    format: int = Field(ge=FORMAT, le=FORMAT, strict=True)
    corrections: tuple[Correction, ...]


def read_corrections(path: Path) -> tuple[Correction, ...]:
    """Empty if there is no such file. Raises UsageError if it is damaged or newer than this version."""
    if not os.path.lexists(path):
        return ()
    try:
        values = json.loads(read_text(path, MAX_BYTES, UsageError))
    except (ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from None
    version = values.get("format") if isinstance(values, dict) else None
    if isinstance(version, int) and version > FORMAT:
        raise UsageError(
            f"{path}: a newer Strobalance wrote these corrections (format {version}; this one reads {FORMAT}). "
            "Install the newer version. The file was left as it is."
        )
    try:
        return _Document.model_validate(values).corrections
    except ValidationError as error:
        raise _damaged(path, first_fault(error)) from None


def _damaged(path: Path, cause: str) -> UsageError:
    words = (
        "{path}: this is no corrections file, or it is damaged{detail}. It was left as it is. Restore it from a "
        "backup, or move it away and make the corrections again."
    )
    return UsageError(Phrase(words, path=path, detail=technical(cause)))


def first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return ": ".join(filter(None, (".".join(map(str, fault["loc"])), fault["msg"])))


def update_corrections(path: Path, remove: Iterable[Correction] = (), add: Sequence[Correction] = ()) -> None:
    """The file is read afresh, so that what another review put there stays, and a damaged one is never replaced."""
    keys = {correction.key for correction in (*remove, *add)}
    with locked(path.parent):
        kept = [correction for correction in read_corrections(path) if correction.key not in keys]
        lines = [json.dumps(correction.model_dump(exclude_defaults=True)) for correction in (*kept, *add)]
        text = f'{{"format": {FORMAT}, "corrections": [\n' + ",\n".join(lines) + "\n]}\n"
        if len(text) > MAX_BYTES:
            raise OutputError(f"{path}: it would pass the limit of {MAX_BYTES // 1000:,} kB. Choose another file.")
        write_text(path, text)


@dataclass(frozen=True)
class Corrections:
    """The stored corrections of a set of inputs, as they were when loaded."""

    named_file: Path | None = None  # in place of the one beside each input
    # For each input, the corrections with its size or its name. The hash decides among them, but is slow to compute.
    candidates: Mapping[Path, tuple[Correction, ...]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def file_for(self, source: Path) -> Path:
        return self.named_file or source.parent / CORRECTIONS_NAME

    def label(self, source: Path) -> str:
        """An input's name in the file. A named file may serve many folders, on a card whose drive letter changes."""
        return source.name if self.named_file is None else f"{source.resolve().parent.name}/{source.name}"

    def of(self, source: Path, sha256: str | None) -> list[Correction]:
        """An input's corrections. They follow a renamed file but not a copy, so that a copy alone can be excluded."""
        same = [correction for correction in self.candidates.get(source, ()) if correction.sha256 == sha256]
        own = [correction for correction in same if _name(correction) == source.name]
        return own or [correction for correction in same if not _is_copy(source, _name(correction))]

    def has_own(self, source: Path) -> bool:
        """Whether corrections name this file. Such a clip is not joined to the one before, which would lose them."""
        return any(correction.file == self.label(source) for correction in self.candidates.get(source, ()))

    def outdated(self, source: Path, sha256: str | None) -> bool:
        """Whether a file of this name was corrected, and has changed since."""
        return self.has_own(source) and sha256 is not None and not self.of(source, sha256)


def corrections_path(given: str | os.PathLike[str]) -> Path:
    """A folder stands for the file of the usual name in it."""
    path = Path(given)
    return path / CORRECTIONS_NAME if os.path.isdir(path) else path  # noqa: PTH112 (never raises)


def load_corrections(files: Sequence[InputFile], given: str | os.PathLike[str] | None = None) -> Corrections:
    """Without `given`, from the file beside each input. Raises UsageError."""
    place = Corrections(None if given is None else corrections_path(given))
    if place.named_file and not os.path.exists(place.named_file):  # noqa: PTH110 (never raises)
        remedy = Term("check_corrections", "Check the name after --corrections")
        raise UsageError(joined("", (f"{place.named_file}: there is no such corrections file. ", remedy, ".")))
    read, candidates, passed_over = cache(read_corrections), {}, {}
    for listed in files:
        if listed.kind == "table":
            continue
        if stored := read(place.file_for(file := listed.path)):
            label = place.label(file)
            candidates[file] = tuple(one for one in stored if one.size_bytes == listed.size_bytes or one.file == label)
        beside = file.parent / CORRECTIONS_NAME
        if place.named_file and os.path.exists(beside) and not beside.samefile(place.named_file):  # noqa: PTH110
            passed_over[beside] = Term(
                "other_corrections", "{file} is not used, since --corrections names another file.", file=beside
            )
    return Corrections(place.named_file, candidates, tuple(passed_over.values()))


def _name(correction: Correction) -> str:
    return correction.file.rpartition("/")[2]


def _is_copy(source: Path, other_name: str) -> bool:
    with suppress(OSError, ValueError):
        other = source.with_name(other_name)
        # On Windows, a name in another letter case is the file itself.
        return not source.samefile(other) and filecmp.cmp(source, other, shallow=False)
    return False
