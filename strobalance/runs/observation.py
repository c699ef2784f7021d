"""One reading with its origin and its unbalance."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

from calib.rig import Rig
from strobalance.balance.unbalance import Unbalance, unbalance_of
from strobalance.documents import INTERNAL
from vision.reading import Ball, Reading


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
