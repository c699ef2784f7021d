"""One reading with its origin and its unbalance."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from calib.rig import Rig
from strobalance.balance.unbalance import Unbalance, unbalance_of
from strobalance.documents import INTERNAL
from vision.reading import Ball, Reading

if TYPE_CHECKING:
    from vision.face.portrait import Portrait


@dataclass(frozen=True)
class Source:
    file: Path
    sha256: str | None  # None when the file cannot be read

    @classmethod
    def of(cls, file: Path) -> Source:
        try:
            if not file.is_file():
                return cls(file, None)
            with file.open("rb") as content:
                return cls(file, hashlib.file_digest(content, "sha256").hexdigest())
        except OSError:
            return cls(file, None)


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What one picture, or one row of a table, shows."""

    file: Path
    time_s: float | None = None  # in a video
    status: Literal["ok", "rejected"]
    reason: str | None
    balls: tuple[Ball, ...]
    unbalance: Unbalance | None
    manual: bool
    warnings: tuple[str, ...]
    reading: Reading = field(metadata=INTERNAL, repr=False)  # with its view, for drawing

    @classmethod
    def of(cls, rig: Rig, reading: Reading, file: Path, from_mark: bool | None = None, **more: Any) -> Self:
        """`more` gives the other fields, such as `time_s`."""
        return cls(
            file=file,
            status="ok" if reading.ok else "rejected",
            reason=reading.reason,
            balls=reading.balls if reading.ok else (),
            unbalance=unbalance_of(rig, reading, from_mark) if reading.ok else None,
            manual=reading.manual,
            warnings=reading.warnings,
            reading=reading,
            **more,
        )


@dataclass(frozen=True, kw_only=True)
class Run(Observation):
    """One start of the machine: a photo, a row of a table, or a steady stretch of a video.

    In a video, `time_s` is that of the picture to show for it, which the reading's view belongs to.
    """

    name: str  # short, and unlike that of any other run in its result
    kind: Literal["photo", "video", "table"]
    line: int | None = None  # in a table
    number: int | None = field(default=None, metadata=INTERNAL)  # from a table's run column or a photo's name
    pixel_aspect: float | None = field(default=None, metadata=INTERNAL)  # that its video was opened with
    portrait: Portrait | None = field(default=None, metadata=INTERNAL, repr=False, compare=False)  # of its set or video

    def with_reading(self, rig: Rig, reading: Reading, time_s: float | None = None) -> Self:
        """The same run, read otherwise."""
        new = Observation.of(rig, reading, self.file, time_s=self.time_s if time_s is None else time_s)
        return replace(self, **{one.name: getattr(new, one.name) for one in fields(new)})
