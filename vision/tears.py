"""Find the measured fields that two flashes shared, although their pictures show no seam.

One sign is a seam in the fields about them. The other is in the readings: beyond a seam the rotor is seen a flash
later, so a ball there seems to move by just what the rotor has turned meanwhile.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from calib.angles import gap_deg
from vision.bands import scan_axis
from vision.media.picture import Picture
from vision.reading import Reading

# A thin seam means a strobe in step with the frames, and so it stays, also while it does not show.
THIN_SEAM_LIT, SEAM_STAYS_S = 0.98, 1.0
WINDOW_FIELDS, LEAST_FIELDS, WINDOW_S = 24, 6, 10.0  # measured ones: the seam hardly moves meanwhile
SEAM_PLACES = 48
# From one flash to the next, in steps between measured fields. A flash that was joined the wrong way is two off.
LAGS = np.array([-2, -1, -1 / 2, -1 / 3, 1 / 3, 1 / 2, 1, 2])
HARMLESS_DEG = 1.0
OUTLIER_DEG = 4.0  # a ball that the seam cuts is misread, and must not decide
SWING_SIGMAS = 4.0


class Tears:
    """Add the fields in time order, and then `finish`."""

    def __init__(self) -> None:
        self._window: list[tuple[float, int, bool, Reading]] = []
        self._whole = deque[tuple[float, Reading]]()  # the last measured ones that showed no seam
        self._seam, self._seam_s = np.zeros(3), -math.inf
        self.torn_s: set[float] = set()

    def add(self, picture: Picture, reading: Reading) -> None:
        time_s, seams = picture.time_s or 0.0, picture.seams
        while self._whole and time_s - self._whole[0][0] > SEAM_STAYS_S:
            self._whole.popleft()
        if seams and seams.lit_share > THIN_SEAM_LIT and seams.doubtful_join is not None:
            self._seam, self._seam_s = seams.doubtful_join, time_s
        elif reading.ok and not seams:
            self._whole.append((time_s, reading))
        if time_s - self._seam_s < SEAM_STAYS_S:
            self.torn_s |= {at for at, own in self._whole if at not in self.torn_s and _crosses(self._seam, own)}
        if self._window and (len(self._window) == WINDOW_FIELDS or time_s - self._window[0][0] > WINDOW_S):
            self._judge()
            del self._window[: WINDOW_FIELDS // 2]
        if reading.ok and reading.marks:
            self._window.append((time_s, scan_axis(picture), bool(seams and seams.joined), reading))

    def is_open(self, time_s: float) -> bool:
        """Whether the field of that time may yet prove torn."""
        return any(fields and fields[0][0] <= time_s for fields in (self._window, self._whole))

    def finish(self) -> None:
        self._judge()
        self._window.clear()
        self._whole.clear()

    def _judge(self) -> None:
        if len(self._window) < LEAST_FIELDS:
            return
        times_s, axes, joined, readings = zip(*self._window, strict=True)
        angle_deg = np.array([[ball.angle_deg for ball in reading.balls] for reading in readings])
        offset_deg = gap_deg(angle_deg, angle_deg[0])
        if np.ptp(offset_deg, axis=0).max() > 2 * HARMLESS_DEG:
            time_s, turn_deg = np.array(times_s), np.array([reading.zero_bearing_deg for reading in readings])
            px = np.array([[(one.x_px, one.y_px) for one in (own.marks[0], *own.balls)] for own in readings])
            errors_deg = _errors_deg(time_s, turn_deg, offset_deg, px[..., axes[0]], np.array(joined))
            self.torn_s.update(time_s[np.abs(errors_deg).max(axis=1) > HARMLESS_DEG].tolist())


def _crosses(line: np.ndarray, reading: Reading) -> bool:
    """Whether it runs through the part of the face that the reading rests on."""
    assert reading.view
    centre_px = reading.view.image_from_rotor(0, 0)
    places_px = [(one.x_px or 0.0, one.y_px or 0.0) for one in reading.balls + reading.marks]
    reach_px = max(math.dist(place, centre_px) for place in places_px)
    return bool(abs(line[:2] @ centre_px + line[2]) < reach_px * math.hypot(*line[:2]))


def _errors_deg(
    time_s: np.ndarray, turn_deg: np.ndarray, offset_deg: np.ndarray, rows_px: np.ndarray, joined: np.ndarray
) -> np.ndarray:
    """By field and ball, from the seam that explains the balls' unrest, or zero. `rows_px` has the mark first."""
    seams_px = np.linspace(rows_px.min(), rows_px.max(), SEAM_PLACES + 2)[1:-1]
    beyond = (rows_px > seams_px[:, None, None]).astype(int)
    # A joined picture has its first rows from the next frame, which makes them the later ones.
    lags = LAGS[:, None, None, None] * (beyond[..., 1:] - beyond[..., :1]) * np.where(joined, -1, 1)[:, None]
    before_deg, after_deg = _turns_deg(time_s, turn_deg, crossed=np.diff(beyond[..., 0]) != 0)
    errors_deg = (lags * np.where(lags > 0, after_deg[..., None], before_deg[..., None])).reshape(-1, *offset_deg.shape)
    best_deg = errors_deg[_unrest(offset_deg - errors_deg).argmin()]
    both_deg = np.array([offset_deg, offset_deg - best_deg])
    (unrest, unrest_left), (jumps, jumps_left) = _unrest(both_deg), _unrest(np.diff(both_deg, axis=1))
    # The likelihood ratio's test. Balls may shake together, so each field counts once.
    beyond_chance = unrest_left < unrest * math.exp(-(SWING_SIGMAS**2) / len(offset_deg))
    # Balls that really move may fit too, but they move smoothly, and a seam would add jumps to that.
    return best_deg * (beyond_chance and jumps_left < jumps)


def _turns_deg(time_s: np.ndarray, turn_deg: np.ndarray, crossed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rotor's in one step before each field, and after it, for each seam that the mark may have `crossed`.

    A gap loses whole turns and a crossing adds the lag, so there the step on the field's other side stands in.
    """
    gaps_s = np.diff(time_s)
    steps = (gaps_s / max(np.quantile(gaps_s, 0.25), 1e-6)).round().clip(1)
    turns_deg = np.pad(gap_deg(np.diff(turn_deg)) / steps, 1, "edge")
    before_deg, after_deg = turns_deg[:-1], turns_deg[1:]
    worsens = np.diff(np.pad(steps + crossed / 2, ((0, 0), (1, 1)), "edge"))
    return np.where(worsens < 0, after_deg, before_deg), np.where(worsens > 0, before_deg, after_deg)


def _unrest(offset_deg: np.ndarray) -> np.ndarray:
    strays_deg = offset_deg - np.median(offset_deg, axis=-2, keepdims=True)
    return np.minimum(strays_deg**2, OUTLIER_DEG**2).sum(axis=(-2, -1))
