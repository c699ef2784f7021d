"""What a picture says about the balls, and what a user may tell about a picture. Light to import."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from basics.angles import wrap_deg
from basics.messages import Message
from vision.reasons import ReadingWarning, Reason, Remedy

if TYPE_CHECKING:
    from calib.camera import View

SHARP_DEG = 0.65  # a reading with a larger sigma is rough. At this one, an error of 2° is over 3 sigma
ROUGH_DEG = 2.0  # what the published method states, and the most that is still of use


@dataclass(frozen=True)
class Ball:
    row: int
    angle_deg: float
    sigma_deg: float
    x_px: float | None = None  # None for an angle from a table
    y_px: float | None = None


@dataclass(frozen=True)
class SeenMark:
    index: int  # in the rig's marks
    x_px: float
    y_px: float


class BallSize(NamedTuple):
    row: int
    log_ratio: float  # of the diameter that it shows to the rig file's
    sigma: float


@dataclass(frozen=True)
class Sizes:
    """What a picture shows of the rig's lengths, at the scale that the race gives it."""

    balls: tuple[BallSize, ...] = ()
    rim_mm: float | None = None  # the housing's radius


@dataclass(frozen=True)
class Change:
    """How a face differs from another. Neither flag means no change; both mean a change of unknown kind."""

    moved: bool = False
    mirrored: bool = False


class Pattern(Protocol):
    """A face, as `vision.face.pattern` keeps it for comparing with another run's."""

    def change_to(self, other: Any) -> Change | None: ...


@dataclass(frozen=True)
class Reading:
    """Ball angles from one picture, or the reason why it gives none.

    Balls come row by row. A rejected reading keeps the view, marks and `candidates` that were found, for showing only.
    """

    reason: Message | None = None
    balls: tuple[Ball, ...] = ()
    # Of the ball angles, in deg², in the order of `balls`: errors of the mark and pose are shared.
    covariance: tuple[tuple[float, ...], ...] = ()
    view: View | None = None  # its zero is at the first mark, or straight up when no mark was found
    marks: tuple[SeenMark, ...] = ()
    candidates: tuple[Ball, ...] = ()
    warnings: tuple[Message, ...] = ()
    manual: bool = False
    rivals: tuple[SeenMark, ...] = ()  # the things that could each be the mark, when that is the reason
    # With no mark: the angle of the zero that its set shares, and its sigma. None where the faces did not match.
    common_zero_deg: tuple[float, float] | None = None
    sizes: Sizes = Sizes()
    pattern: Pattern | None = field(default=None, compare=False, repr=False)  # of the housing's face, in a photo

    @property
    def ok(self) -> bool:
        return self.reason is None

    def refused(self, reason: Message) -> Reading:
        """The same reading, rejected for this reason. Its balls become `candidates`, which are only for showing."""
        return replace(
            self, reason=reason, balls=(), covariance=(), candidates=self.balls, warnings=(), common_zero_deg=None
        )

    @property
    def sigma_deg(self) -> float:
        """The sigma of its least certain ball, or 0 if it has none."""
        return max((ball.sigma_deg for ball in self.balls), default=0.0)

    @property
    def rough(self) -> bool:
        return any(one.kind is ReadingWarning.ROUGH for one in self.warnings)

    def graded(self, remedy: Callable[[], Remedy], insisted: bool = False) -> Reading:
        """Unchanged if sharp, with a warning if rough, and else refused, unless a user `insisted` by placing balls."""
        if self.sigma_deg <= SHARP_DEG:
            return self
        figures = {"sigma_deg": round(self.sigma_deg, 1), "remedy": remedy()()}
        if self.sigma_deg > ROUGH_DEG and not insisted:
            return self.refused(Reason.TOO_UNCERTAIN(**figures))
        if self.rough:
            return self
        return replace(self, warnings=(*self.warnings, ReadingWarning.ROUGH(**figures)))

    def widened(self, variance: float) -> Reading:
        """With an error (deg²) that only the camera's check has shown. Half of it is taken as shared by the balls."""
        if not (variance and self.ok):
            return self
        balls = tuple(replace(ball, sigma_deg=math.sqrt(ball.sigma_deg**2 + variance)) for ball in self.balls)
        covariance = tuple(
            tuple(entry + variance * (1 if row == column else 0.5) for column, entry in enumerate(line))
            for row, line in enumerate(self.covariance)
        )
        return replace(self, balls=balls, covariance=covariance).graded(lambda: Remedy.CAMERA, insisted=True)

    def from_common_zero(self, zero_deg: float, sigma_deg: float) -> Reading:
        """The same reading with its angles counted from `zero_deg`, the zero that an unmarked set shares."""
        balls = tuple(
            replace(
                ball, angle_deg=wrap_deg(ball.angle_deg - zero_deg), sigma_deg=math.hypot(ball.sigma_deg, sigma_deg)
            )
            for ball in self.balls
        )
        covariance = tuple(tuple(entry + sigma_deg**2 for entry in line) for line in self.covariance)
        view = self.view and self.view.turned(zero_deg)
        turned = replace(self, balls=balls, covariance=covariance, view=view, common_zero_deg=(0.0, 0.0))
        return turned.graded(lambda: Remedy.MARK, insisted=self.manual)

    @property
    def matched(self) -> bool:
        """Whether, with no mark, its angles count from the zero of its set and not from straight up."""
        return self.common_zero_deg == (0.0, 0.0)

    @property
    def zero_bearing_deg(self) -> float:
        """Where the zero, which is the rotor's −X, points in the picture: clockwise from straight up."""
        if self.view is None:
            return 0.0
        return math.degrees(math.atan2(-self.view.rotation[0, 0], self.view.rotation[1, 0]))


@dataclass(frozen=True)
class Guide:
    """Points that a user placed on a picture, in displayed pixels. What is left empty is found as usual."""

    # Three or more on the housing's rim, or on the race's wall if the rig has no rim.
    rim: tuple[tuple[float, float], ...] = ()
    balls: tuple[tuple[int, float, float], ...] = ()  # (row, x, y) of every ball
    marks: tuple[SeenMark, ...] = ()
