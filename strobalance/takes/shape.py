"""Notice a video whose pixel shape is not the one that it states, as widescreen flagged 4:3 is."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from vision.media.picture import Picture, Plane
from vision.media.placement import Placement
from vision.reading import Reading

# The stored frame sizes that cameras and capture cards use for more than one shape of picture.
SHAPES_OF_FRAME = {
    **{(columns, rows): ("4:3", "16:9") for columns in (352, 480, 544, 704, 720) for rows in (480, 486, 576)},
    (960, 720): ("4:3", "16:9"),
    (1280, 1080): ("16:9",),
    (1440, 1080): ("4:3", "16:9"),
    (1440, 1088): ("4:3", "16:9"),
}
PICTURE_ASPECTS = {"4:3": 4 / 3, "16:9": 16 / 9}
# Standards differ by 2.3 % over the same shape, by whether they count a frame's blank margins.
SAME_SHAPE = 0.03
# 16:9 shown as 4:3 passes for a tilt of 41°, and for less when a true tilt cancels some of it.
SUSPECT_TILT_DEG = 28.0
# Shapes are compared on this many pictures that one of them can read.
TRIAL_PICTURES = 3
# While none reads, tries get rarer, since a search costs far more than following does. Tries come in bursts because
# a flash may light only every third frame.
FIRST_PAUSE_S, LONGEST_PAUSE_S, PAUSE_GROWTH = 0.2, 2.0, 1.5
BURST_PICTURES = 3

Reader = Callable[[Picture], Reading]


@dataclass
class Shape:
    name: str | None  # None for the stated one
    placement: Placement
    read: Reader | None = None
    good: list[Reading] = field(default_factory=list)

    def merit(self) -> tuple[int, float]:
        """More readings are better. So are surer angles and a rounder rotor: a wrong shape costs both."""
        doubts = [
            max(ball.sigma_deg for ball in reading.balls) / math.cos(math.radians(_tilt_deg(reading))) ** 4
            for reading in self.good
        ]
        return len(self.good), -statistics.median(doubts or [0])


class ShapeWatch:
    """Sees each field and its reading. It costs nothing once a round rotor has been read at the stated shape."""

    def __init__(self, placement: Placement, stated: bool, new_reader: Callable[[], Reader]) -> None:
        self._own, self._stated, self._new_reader = Shape(None, placement), stated, new_reader
        self._others = []
        for name in SHAPES_OF_FRAME.get((placement.columns, placement.rows), ()):
            aspect = PICTURE_ASPECTS[name] * placement.rows / placement.columns
            if abs(aspect / placement.pixel_aspect - 1) > SAME_SHAPE:
                self._others.append(Shape(name, replace(placement, pixel_aspect=aspect)))
        self._decided = not self._others
        self._trials, self._burst = 0, 0
        self._next_s, self._pause_s = -math.inf, FIRST_PAUSE_S
        #: When the rotor was first measured while far from round, if the frame size allows another shape.
        self.suspect_from_s: float | None = None

    def see(self, picture: Picture, reading: Reading) -> Shape | None:
        """Another shape, as soon as one has proved better."""
        if not self._others:
            return None
        time_s = picture.time_s or 0.0
        steep = reading.ok and _tilt_deg(reading) > SUSPECT_TILT_DEG
        if steep and self.suspect_from_s is None:
            self.suspect_from_s = time_s
        if self._decided or (picture.width, picture.height) != self._own.placement.size:
            return None
        if reading.ok and self._stated and not steep and not self._trials:
            self._decided = True
        elif reading.ok or time_s >= self._next_s:
            self._try(picture, reading)
        return self.verdict() if self._trials >= TRIAL_PICTURES else None

    def verdict(self) -> Shape | None:
        """The better shape on the evidence so far, if it is another. Ends the trials."""
        if self._decided:
            return None
        self._decided = True
        best = max((self._own, *self._others), key=Shape.merit)
        return None if best is self._own else best

    def _try(self, picture: Picture, reading: Reading) -> None:
        readings = [reading]
        for shape in self._others:
            shape.read = shape.read or self._new_reader()
            readings.append(shape.read(_reshaped(picture, self._own.placement, shape.placement)))
        for shape, found in zip((self._own, *self._others), readings, strict=True):
            shape.good += [found] * found.ok
        if any(found.ok for found in readings):
            self._trials, self._burst, self._pause_s = self._trials + 1, 0, FIRST_PAUSE_S
            return
        self._burst += 1
        if self._burst >= BURST_PICTURES:
            self._burst, self._next_s = 0, (picture.time_s or 0.0) + self._pause_s
            self._pause_s = min(self._pause_s * PAUSE_GROWTH, LONGEST_PAUSE_S)


def _tilt_deg(reading: Reading) -> float:
    return reading.view.tilt_deg if reading.view else 0.0


def _reshaped(picture: Picture, old: Placement, new: Placement) -> Picture:
    """The same samples, shown with another pixel shape."""
    was, now = (np.vstack([placement.from_display(), [0, 0, 1]]) for placement in (old, new))
    old_from_new = np.linalg.solve(was, now)

    def moved(plane: Plane) -> Plane:
        return Plane(plane.data, plane.from_display @ old_from_new)

    chroma = (moved(picture.chroma[0]), moved(picture.chroma[1])) if picture.chroma else None
    return replace(picture, width=new.size[0], height=new.size[1], luma=moved(picture.luma), chroma=chroma)
