"""What a picture says about the balls, and what a user may tell about a picture. Light to import."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from calib.camera import View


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


@dataclass(frozen=True)
class Reading:
    """Ball angles from one picture, or the reason why it gives none.

    Balls come row by row. A rejected reading keeps the view, marks and `candidates` that were found, for showing only.
    """

    reason: str | None = None
    balls: tuple[Ball, ...] = ()
    # Of the ball angles, in deg², in the order of `balls`: errors of the mark and pose are shared.
    covariance: tuple[tuple[float, ...], ...] = ()
    view: View | None = None  # its zero is at the first mark, or straight up when no mark was found
    marks: tuple[SeenMark, ...] = ()
    candidates: tuple[Ball, ...] = ()
    warnings: tuple[str, ...] = ()
    manual: bool = False
    rivals: tuple[SeenMark, ...] = ()  # the things that could each be the mark, when that is the reason
    # With no mark: the angle of the zero that its set shares, and its sigma. None where the faces did not match.
    common_zero_deg: tuple[float, float] | None = None
    ball_size: float | None = None  # how large the balls look, against the rig file's

    @property
    def ok(self) -> bool:
        return self.reason is None

    def refused(self, reason: str) -> Reading:
        """With its balls kept only for showing."""
        return replace(
            self, reason=reason, balls=(), covariance=(), candidates=self.balls, warnings=(), common_zero_deg=None
        )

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

    rim: tuple[
        tuple[float, float], ...
    ] = ()  # three or more on the housing's rim (the race's, if the rig has no radius)
    balls: tuple[tuple[int, float, float], ...] = ()  # (row, x, y) of every ball
    marks: tuple[SeenMark, ...] = ()
