"""A run: one reading with its origin and its unbalance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from calib.rig import Rig
from strobalance.balance.unbalance import Unbalance, unbalance_of
from strobalance.inputs.folder.files import picture_at
from strobalance.json_output import INTERNAL
from strobalance.options import Direction
from vision.measurement import Ball, Reading
from vision.video.take import Playback

if TYPE_CHECKING:
    from vision.face.portrait import Portrait
    from vision.media.picture import Picture


def shown_by(reading: Reading, rig: Rig, from_mark: bool | None = None) -> dict[str, Any]:
    """The fields of a `Run` that follow from its reading."""
    return {
        "status": "ok" if reading.ok else "rejected",
        "reason": reading.reason.phrase if reading.reason else None,
        "reason_code": reading.reason.kind.code if reading.reason else None,
        "balls": reading.balls if reading.ok else (),
        "unbalance": unbalance_of(rig, reading, from_mark) if reading.ok else None,
        "manual": reading.manual,
        "warnings": tuple(one.phrase for one in reading.warnings),
        "warning_codes": tuple(one.kind.code for one in reading.warnings),
        "reading": reading,
    }


@dataclass(frozen=True, kw_only=True)
class Run:
    """One start of the machine: a photo, a row of a table, or a steady stretch of a video.

    In a video, `time_s` is that of the picture to show for it, which the reading's view belongs to.
    """

    file: Path
    time_s: float | None = None  # in a video
    status: Literal["ok", "rejected"]
    reason: str | None
    reason_code: str | None
    balls: tuple[Ball, ...]
    unbalance: Unbalance | None
    manual: bool
    warnings: tuple[str, ...]
    warning_codes: tuple[str, ...]
    reading: Reading = field(metadata=INTERNAL, repr=False)  # with its view, for drawing
    name: str  # short, and unlike that of any other run in its result
    kind: Literal["photo", "video", "table"]
    line: int | None = None  # in a table
    number: int | None = field(default=None, metadata=INTERNAL)  # from a table's run column or a photo's name
    page: int | None = None  # from 1, in a TIFF of several
    shots: tuple[Path, ...] = ()  # where several photos of one start were combined
    ledger_ids: tuple[str, ...] = field(default=(), metadata=INTERNAL, compare=False)  # one for each shot
    taken: datetime | None = field(default=None, metadata=INTERNAL)  # a photo, by the camera's clock
    front_camera: bool = field(default=False, metadata=INTERNAL)  # a phone's, which may mirror
    playback: Playback = field(default=Playback(), metadata=INTERNAL)  # that its video was read with
    portrait: Portrait | None = field(default=None, metadata=INTERNAL, repr=False, compare=False)  # of its set or video

    def picture(self) -> Picture:
        """The run's picture, decoded again from its file. Raises InputError."""
        return picture_at(self.file, self.time_s, self.playback, self.page)

    def with_reading(self, rig: Rig, reading: Reading, time_s: float | None = None) -> Self:
        """The same run with another reading."""
        return replace(self, time_s=self.time_s if time_s is None else time_s, **shown_by(reading, rig))


def accepted(runs: Sequence[Run]) -> list[tuple[str, Unbalance]]:
    return [(run.name, run.unbalance) for run in runs if run.unbalance]


@dataclass(frozen=True)
class StateStretch:
    state: str  # hanging, circling, leaning, settling or steady
    start_s: float
    end_s: float
    # The balls' median speed against the rotor. A strobe does not show it while they hang.
    speed_deg_s: float | None
    direction: Direction | None
    relative: Literal["lagging", "leading"] | None  # where the machine's state or its direction is known


@dataclass(frozen=True, kw_only=True)
class VideoRun(Run):
    """One start of the machine. Its balls are the steady ones; it is rejected if they never settled."""

    start_s: float
    end_s: float
    settled_s: float | None = None
    # These two count from switching on. If that was not filmed, they are lower bounds.
    settling_s: float | None = None
    catch_up_s: float | None = None
    settling_at_least: bool | None = None
    run_down_s: float | None = None
    rpm: float | None = None
    rotation: Direction | None = None  # as the camera sees it
    jitter_deg: float | None = None
    states: tuple[StateStretch, ...] = ()
    # Set where the user has changed the starts of its video, so that its ledger line and correction still find it.
    place: int | None = field(default=None, metadata=INTERNAL)
    correction: Any = field(default=None, metadata=INTERNAL)

    @property
    def steady_s(self) -> tuple[float, float] | None:
        return next(((part.start_s, part.end_s) for part in self.states if part.state == "steady"), None)
