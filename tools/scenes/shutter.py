"""A rolling shutter under a strobe: each row of each frame gets the flashes that fall in its own exposure."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

GAMMA = 2.2
_LINEAR = (np.arange(256, dtype=np.float32) / 255) ** GAMMA


@dataclass(frozen=True)
class Filming:
    strobe_hz: float = 12.0
    shutter: float = 1.0  # of a frame's time
    readout: float = 0.8  # of a frame's time, from the first row to the last
    first_flash: float = 0.4  # in frames: with a whole shutter, the first seam is this over `readout` down the picture
    frame_rate: int = 30
    frames: int = 60
    flash_s: float = 10e-6
    jitter_s: float = 0.0  # the sigma of each flash's time: a strobe that follows the rotor is irregular
    room_light: float = 0.02  # what a whole frame's time gathers, against one flash
    noise: float = 2.0  # in grey levels
    quarter_turns: int = 0  # by which the sensor's rows lie turned in the stored picture

    @property
    def flash_times(self):
        """In frames, from one before the clip to one after it."""
        step = self.frame_rate / self.strobe_hz
        due = self.first_flash + step * np.arange(-math.ceil(2 / step), (self.frames + 1) / step)
        return due + np.random.default_rng(0).normal(0, self.jitter_s * self.frame_rate, len(due))

    def shares(self, frame, rows):
        """The share of each flash (first axis) that each row of the frame receives."""
        closes = frame + self.readout * (np.arange(rows) + 0.5) / rows
        starts, length = self.flash_times[:, None], self.flash_s * self.frame_rate
        return (np.minimum(starts + length, closes) - np.maximum(starts, closes - self.shutter)).clip(0) / length


def filmed(frozen, filming, seed=0):
    """The frames as RGB. `frozen` are what the flashes show, in turn; they begin again when they run out."""
    rng = np.random.default_rng(seed)
    lights = [cv2.LUT(np.ascontiguousarray(np.rot90(picture, -filming.quarter_turns)), _LINEAR) for picture in frozen]
    room = cv2.GaussianBlur(np.mean(lights, axis=0), (0, 0), 3) * np.float32(filming.room_light * filming.shutter)
    grain = filming.noise * rng.standard_normal((len(room) + filming.frames, *room.shape[1:]), np.float32)
    for frame, start in enumerate(rng.permutation(filming.frames)):
        light = room.copy()
        for flash, share in enumerate(filming.shares(frame, len(room)).astype(np.float32)):
            if len(lit := np.flatnonzero(share)):
                rows = slice(lit[0], lit[-1] + 1)
                light[rows] += share[rows, None, None] * lights[flash % len(lights)][rows]
        levels = 255 * cv2.pow(light, 1 / GAMMA) + grain[start : start + len(room)]
        yield np.ascontiguousarray(np.rot90((levels + 0.5).clip(0, 255).astype(np.uint8), filming.quarter_turns))


def torn(upper, lower, row):
    """A photo whose shutter was open for just one flash's time, so that the next flash lit it from that row on."""
    return np.vstack([upper[:row], lower[row:]])
