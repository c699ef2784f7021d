"""The options that change how a video is read. Light to import."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from calib.errors import UsageError

Direction = Literal["clockwise", "anticlockwise"]


@dataclass(frozen=True)
class TrackSettings:
    start_s: float | None = None
    end_s: float | None = None
    every: int = 1
    pixel_aspect: float | None = None
    rotation: Direction | None = None  # the rotor's, as the camera sees it

    def __post_init__(self) -> None:
        for option, time_s in (("--start-s", self.start_s), ("--end-s", self.end_s)):
            if time_s is not None and not 0 <= time_s < math.inf:
                raise UsageError(f"{option} must be a time of 0 seconds or more; it is {time_s:g}.")
        if self.end_s is not None and self.end_s <= (self.start_s or 0):
            raise UsageError(f"--end-s must be later than the start, {self.start_s or 0:g} s; it is {self.end_s:g}.")
        if not 1 <= self.every <= 10**6:
            raise UsageError(f"--every must lie between 1 and 1,000,000; it is {self.every}.")
        if self.rotation not in (None, *get_args(Direction)):
            raise UsageError(f"--rotation must be clockwise or anticlockwise; it is {self.rotation}.")
