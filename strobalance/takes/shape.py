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
    (352, 240): ("4:3", "16:9"),
    (352, 288): ("4:3", "16:9"),
    (960, 720): ("4:3", "16:9"),
    (1280, 1080): ("16:9",),
    (1440, 1080): ("4:3", "16:9"),
    (1440, 1088): ("4:3", "16:9"),
}
PICTURE_ASPECTS = {"4:3": 4 / 3, "16:9": 16 / 9}
# Standards differ by 2.3 % over the same shape, by whether they count a frame's blank margins.
SAME_SHAPE = 0.03
# Ovality is given as the tilt that would explain it. 16:9 shown as 4:3 passes for 41°, and for less when a true tilt
# cancels some of it. Other shapes are tried above the first figure, and the user is warned above the second.
TRIAL_OVAL_DEG, SUSPECT_OVAL_DEG = 18.0, 28.0
# Another shape must make the rotor this much rounder. A steep view may read by chance at a wrong one.
ROUNDER_DEG = 3.0
# Shapes are compared on this many pictures that one of them can read.
TRIAL_PICTURES = 3
# While none reads, tries get rarer, since a search costs far more than following does. Tries come in bursts because
# a flash may light only every third frame.
FIRST_PAUSE_S, LONGEST_PAUSE_S, PAUSE_GROWTH = 0.2, 2.0, 1.5
BURST_PICTURES = 3
# A tape may change its shape between takes.
CHECK_EVERY_S = 0.5

Reader = Callable[[Picture], Reading]


@dataclass
class Shape:
    name: str | None  # None for the stated one
    placement: Placement
    read: Reader | None = None
    readings: list[Reading] = field(default_factory=list)

    def merit(self) -> tuple[int, float]:
        """More readings are better. So are surer angles and a rounder rotor: a wrong shape costs both."""
        doubts = [
            max(ball.sigma_deg for ball in reading.balls) / math.cos(math.radians(_oval_deg(reading))) ** 4
            for reading in self.readings
            if reading.ok
        ]
        return len(doubts), -statistics.median(doubts or [0])

    def oval_deg(self) -> float | None:
        """Of the pictures in which the rotor and its mark or balls were found, even if they were then rejected."""
        seen = [_oval_deg(found) for found in self.readings if found.view and (found.balls or found.candidates)]
        return statistics.median(seen) if seen else None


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
        self._trials, self._burst, self._check_s = 0, 0, -math.inf
        self._tried_s = 0.0
        self._next_s, self._pause_s = -math.inf, FIRST_PAUSE_S
        #: When the rotor was first measured while so far from round that the shape is in doubt.
        self.suspect_from_s: float | None = None

    def see(self, picture: Picture, reading: Reading) -> Shape | None:
        """Another shape, as soon as one has proved better."""
        if not self._others:
            return None
        time_s = picture.time_s or 0.0
        if reading.ok and self.suspect_from_s is None and time_s >= self._check_s:
            self._check_s = time_s + CHECK_EVERY_S
            if _oval_deg(reading) > SUSPECT_OVAL_DEG:
                self.suspect_from_s = time_s
        if self._decided or (picture.width, picture.height) != self._own.placement.size:
            return None
        if reading.ok and self._stated and not self._trials and _oval_deg(reading) <= TRIAL_OVAL_DEG:
            self._decided = True
        elif reading.ok or time_s >= self._next_s:
            self._try(picture, reading)
        return self.verdict() if self._trials >= TRIAL_PICTURES else None

    def verdict(self) -> Shape | None:
        """The better shape on the evidence so far, if it is another. Ends the trials."""
        if self._decided:
            return None
        self._decided = True
        own_deg = self._own.oval_deg()
        readable = [shape for shape in self._others if shape.merit()[0]]
        rounder = [s for s in readable if own_deg is None or (s.oval_deg() or 0) < own_deg - ROUNDER_DEG]
        best = max((self._own, *rounder), key=Shape.merit)
        if best is not self._own:
            return best
        if readable and self._own.merit()[0] and (own_deg or 0) > TRIAL_OVAL_DEG:
            self.suspect_from_s = self._tried_s
        return None

    def _try(self, picture: Picture, reading: Reading) -> None:
        readings = [reading]
        for shape in self._others:
            shape.read = shape.read or self._new_reader()
            readings.append(shape.read(_reshaped(picture, self._own.placement, shape.placement)))
        if any(found.ok for found in readings):
            for shape, found in zip((self._own, *self._others), readings, strict=True):
                shape.readings.append(found)
            self._tried_s = picture.time_s or 0.0
            self._trials, self._burst, self._pause_s = self._trials + 1, 0, FIRST_PAUSE_S
            return
        self._burst += 1
        if self._burst >= BURST_PICTURES:
            self._burst, self._next_s = 0, (picture.time_s or 0.0) + self._pause_s
            self._pause_s = min(self._pause_s * PAUSE_GROWTH, LONGEST_PAUSE_S)


def _oval_deg(reading: Reading) -> float:
    """From the axes of a circle's image. The fitted tilt will not do, as a fit can blame the lens instead."""
    if reading.view is None:
        return 0.0
    ends = reading.view.image_from_rotor(1, [0, 90, 180, 270])
    longer, shorter = np.linalg.svd(ends[:2] - ends[2:], compute_uv=False)
    return math.degrees(math.acos(shorter / longer))


def _reshaped(picture: Picture, old: Placement, new: Placement) -> Picture:
    """The same samples, shown with another pixel shape."""
    was, now = (np.vstack([placement.from_display(), [0, 0, 1]]) for placement in (old, new))
    old_from_new = np.linalg.solve(was, now)

    def moved(plane: Plane) -> Plane:
        return Plane(plane.data, plane.from_display @ old_from_new)

    chroma = (moved(picture.chroma[0]), moved(picture.chroma[1])) if picture.chroma else None
    return replace(picture, width=new.size[0], height=new.size[1], luma=moved(picture.luma), chroma=chroma)
