"""What to change at the camera and the strobe, in a few words, from the last seconds of the live view."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import cv2
import numpy as np

from basics.messages import Kind, Message
from calib.rig import Rig
from strobalance.view.page_words import page_sentence
from vision.measurement import Reading
from vision.media.picture import LEAST_LIT_ROWS, STUDIO_BLACK, Picture
from vision.reasons import Reason
from vision.unwrap import Sampler, Strip

LIT_SHARE = 0.6  # of the brightest recent frame's light
DIM_LEVEL, BURNT_LEVEL = 70, 250
MOST_BURNT = 0.08  # of the race
LEAST_FLASHES_HZ = 4.0
LEAST_BALL_RADIUS_PX, LEAST_FILL = 7.0, 0.3  # the race's share of the picture's height
MOST_TILT_DEG = 25.0
LEAST_CRISPNESS = 0.5  # a ball that is smeared by its own radius has about this
RACE_ROWS = 24


class Advice(Kind):
    DARK = "Too dark: bring the strobe nearer"
    GLARE = "Glare: move the strobe a little aside, or further off"
    FASTER = "Flash more often: 10 to 25 times a second"
    SLOWER = "Flash less often: two flashes fall in one picture"
    SHUTTER = "Lengthen the shutter to a whole frame: each flash lights only a band"
    CLOSER = "Move closer"
    ALONG_AXIS = "Look more along the axis"
    BLUR = "Too much blur: shorten the flash, and dim the room"
    AIM = "No rotor is found: get the whole race in the picture, in focus"


@dataclass(frozen=True)
class Brightness:
    """How well a frame is lit."""

    time_s: float
    light: float  # its mean
    highlight: float  # the level of its brightest parts
    lit_rows: float

    @classmethod
    def of(cls, picture: Picture) -> Brightness:
        data = picture.luma.data
        levels = np.sort(data[:: len(data) // 24 + 1, :: data.shape[1] // 32 + 1], axis=None).astype(float)
        levels = (levels - STUDIO_BLACK).clip(0) * (255 / 219) if picture.studio_range else levels
        lit_rows = picture.seams.lit_share if picture.seams else 1.0
        return cls(picture.time_s or 0.0, float(levels.mean()), float(levels[-len(levels) // 50]), lit_rows)


def lit_among(frames: Sequence[Brightness]) -> list[Brightness]:
    most = max((one.light for one in frames), default=0.0)
    return [one for one in frames if one.light >= LIT_SHARE * most]


def advice_on(
    frames: Sequence[Brightness],
    readings: Sequence[Reading],
    picture: Picture,
    reading: Reading | None,
    rig: Rig | None,
) -> list[tuple[str, str]]:
    """Codes and words, the weightiest first. `picture` is the one that is shown, and `reading` its own."""
    reasons = Counter(one.reason for one in readings if one.reason != Reason.UNLIT())
    usual = reasons.most_common(1)[0][0] if reasons else None
    found = [*_on_light(frames), *(_on_view(picture, reading, rig) if reading and rig else ())]
    by_reason = {
        Reason.DOUBLE_FLASH: Advice.SLOWER,
        Reason.BANDED: Advice.SHUTTER,
        Reason.NO_FLASH: Advice.BLUR,
        Reason.STEEP_VIEW: Advice.ALONG_AXIS,
        Reason.NO_ROTOR: Advice.AIM,
    }
    messages: list[Message] = [one() for one in found]
    if usual and Advice.DARK not in found:
        messages.append(next((advice() for kind, advice in by_reason.items() if usual.kind is kind), usual))
    return [(one.kind.code, page_sentence(one)) for one in dict.fromkeys(messages)]


def _on_light(frames: Sequence[Brightness]) -> Iterator[Advice]:
    if not (lit := lit_among(frames)):
        return
    if median(one.highlight for one in lit) < DIM_LEVEL:
        yield Advice.DARK
    elif len(lit) + 1 < LEAST_FLASHES_HZ * (frames[-1].time_s - frames[0].time_s):
        yield Advice.FASTER
    if median(one.lit_rows for one in lit) < LEAST_LIT_ROWS:
        yield Advice.SHUTTER


def _on_view(picture: Picture, reading: Reading, rig: Rig) -> Iterator[Advice]:
    if (view := reading.view) is None:
        return
    row = rig.rows[0]
    ball_px, race_px = (radius_mm * view.px_per_mm for radius_mm in (row.ball_radius_mm, row.radius_mm))
    if ball_px < LEAST_BALL_RADIUS_PX or 2 * race_px < LEAST_FILL * min(picture.width, picture.height):
        yield Advice.CLOSER
    if view.tilt_deg > MOST_TILT_DEG:
        yield Advice.ALONG_AXIS
    # The strip is a ball and a half wide, in square cells.
    columns = round(math.tau * row.radius_mm * RACE_ROWS / (3 * row.ball_radius_mm))
    strip = Strip.around(view, row.radius_mm, 0.0, RACE_ROWS, columns)
    race = Sampler(picture).luma(strip.pixels, strip.step_px)
    if np.mean(race >= (STUDIO_BLACK + 219 / 255 * BURNT_LEVEL if picture.studio_range else BURNT_LEVEL)) > MOST_BURNT:
        yield Advice.GLARE
    places = [round(ball.angle_deg / 360 * columns) for ball in reading.balls or reading.candidates if not ball.row]
    if places and median(_crispness(race, column) for column in places) < LEAST_CRISPNESS:
        yield Advice.BLUR


def _crispness(race: np.ndarray, column: int) -> float:
    """How sharp a ball is along the race, against across it, where no turning can blur it."""
    departures = race - np.median(race, axis=1, keepdims=True)
    ball = departures.take(np.arange(RACE_ROWS) + column - RACE_ROWS // 2, 1, mode="wrap")
    along, across = (cv2.norm(np.diff(cv2.GaussianBlur(ball, (3, 3), 0), axis=axis)) for axis in (1, 0))
    return along / (across + 1e-6)
