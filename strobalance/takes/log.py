"""Every field's reading, packed. An hour of video has 180,000 fields, too many to keep as objects."""

from __future__ import annotations

import math
import pickle
import struct
from bisect import bisect_left, bisect_right

import numpy as np

from calib.angles import gap_deg
from calib.rig import Rig
from strobalance.balance.motion.series import Series
from strobalance.balance.unbalance import unbalance_of
from vision import judge
from vision.media.picture import Picture
from vision.reading import Reading

# A whole reading, with its view and covariance, is kept this often: any steady stretch is long enough to hold one.
KEEP_EVERY_S = 0.4
# A field is dark when it has less than this share of the light of the last one that was measured.
DARK_SHARE = 0.6
LIGHT_SAMPLES = 16  # along each side
STUDIO_BLACK = 16
NOTHING_FROZEN = (judge.NO_ROTOR, judge.NO_FLASH, judge.UNLIT)


class FieldLog:
    """Add the fields in time order, then read `table`, which has a record for each."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        balls = len(rig.ball_rows)
        self._type = np.dtype(
            [
                ("time_s", "<f8"),
                ("note", "<u4"),  # an index into `notes`
                ("ok", "?"),
                ("dark", "?"),
                ("glimpsed", "?"),  # rejected, although a flash froze the rotor
                ("at_least", "?"),
                ("mark_deg", "<f4"),
                ("unbalance", "<f4", 5),  # a Vector: its value, variance and elongation
                ("balls", "<f4", (balls, 4)),  # angle, sigma, x, y
            ]
        )
        self._record = struct.Struct(f"<dI4?{6 + 4 * balls}f")
        self._blank = (math.nan,) * (6 + 4 * balls)
        self._packed = bytearray()
        self._notes: dict[tuple[str | None, tuple[str, ...]], int] = {}
        self._kept: list[bytes] = []
        self._kept_s: list[float] = []
        self._lit = math.inf

    def add(self, picture: Picture, reading: Reading) -> None:
        time_s, light = picture.time_s or 0.0, _light(picture)
        note = self._notes.setdefault((reading.reason, reading.warnings), len(self._notes))
        if not reading.ok:
            dark = light < DARK_SHARE * self._lit < math.inf
            glimpsed = not dark and reading.reason not in NOTHING_FROZEN
            self._packed += self._record.pack(time_s, note, False, dark, glimpsed, False, *self._blank)
            return
        self._lit = light
        unbalance = unbalance_of(self.rig, reading)
        vector = unbalance.vector
        numbers = [reading.zero_bearing_deg, vector.value.real, vector.value.imag, vector.variance]
        numbers += vector.elongation.real, vector.elongation.imag
        for ball in reading.balls:
            numbers += ball.angle_deg, ball.sigma_deg, ball.x_px or 0.0, ball.y_px or 0.0
        self._packed += self._record.pack(time_s, note, True, False, False, unbalance.at_least, *numbers)
        if not self._kept_s or time_s - self._kept_s[-1] >= KEEP_EVERY_S:
            self._kept_s.append(time_s)
            self._kept.append(pickle.dumps(reading))

    @property
    def table(self) -> np.ndarray:
        return np.frombuffer(self._packed, self._type)

    @property
    def notes(self) -> list[tuple[str | None, tuple[str, ...]]]:
        """Each distinct (reason, warnings)."""
        return list(self._notes)

    def series(self) -> Series:
        """The measured fields."""
        table = self.table
        ok = np.flatnonzero(table["ok"])
        dark = np.diff(np.cumsum(table["dark"])[ok], prepend=0)
        # Fields that are missing from the file count as darkness too.
        dark_before = 2 * dark >= np.diff(ok, prepend=-1) - 1
        balls = table["balls"]
        return Series(table["time_s"][ok], balls[ok, :, 0], balls[ok, :, 1], table["mark_deg"][ok], dark_before)

    def kept(self, from_s: float, to_s: float, angle_deg: tuple[float, ...] = ()) -> tuple[float, Reading]:
        """A whole reading from that time or just before, and its time: the nearest to the angles, or the last."""
        stop = max(bisect_right(self._kept_s, to_s), 1)
        first = min(bisect_left(self._kept_s, from_s), stop - 1)
        best = stop - 1
        if angle_deg:
            table = self.table
            begin, end = bisect_left(table["time_s"], self._kept_s[first]), bisect_right(table["time_s"], to_s)
            fields = begin + np.searchsorted(table["time_s"][begin:end], self._kept_s[first:stop])
            best = first + int(np.abs(gap_deg(table["balls"][fields, :, 0], np.array(angle_deg))).max(axis=1).argmin())
        return self._kept_s[best], pickle.loads(self._kept[best])


def _light(picture: Picture) -> float:
    rows, columns = picture.luma.data.shape
    samples = picture.luma.data[:: rows // LIGHT_SAMPLES + 1, :: columns // LIGHT_SAMPLES + 1]
    return int(samples.sum()) / samples.size - STUDIO_BLACK * picture.studio_range
