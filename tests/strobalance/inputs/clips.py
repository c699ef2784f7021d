"""Small rendered clips. Each distinct picture is rendered once."""

from dataclasses import replace
from functools import cache

import numpy as np

from tools.scenes import Rotor, Scene, render, save_clip, save_rig

SCENE = Scene(rotor=Rotor(disc_radius_mm=None), width=400, height=304, fill=0.78, clutter=1, loose_balls=0)
BUNCH_DEG = SCENE.rotor.races[0].touching_deg + 0.3
FRAME_RATE = 10
DARK = np.full((SCENE.height, SCENE.width, 3), 4, np.uint8)


@cache
def picture(first_deg=47.3, second_deg=161.8, **changes):
    return render(replace(SCENE, balls_deg=((first_deg, second_deg),), **changes))


def bunch(middle_deg, **changes):
    return picture((middle_deg - BUNCH_DEG / 2) % 360, (middle_deg + BUNCH_DEG / 2) % 360, **changes)


def live(frames):
    """With a grain of its own in each, as a camera gives. A picture that repeats exactly has frozen."""
    grain = np.random.default_rng(0).integers(0, 6, (len(frames), SCENE.height, SCENE.width, 1), np.uint8)
    return [np.minimum(frame, 250) + own for frame, own in zip(frames, grain, strict=True)]


def restarts(*places_deg):
    """A second of each, with darkness between."""
    return [frame for place in places_deg for frame in [DARK] * 8 + [picture(*place)] * 10][8:]


def clip(path, frames, with_rig=True, **how):
    path.parent.mkdir(parents=True, exist_ok=True)
    if with_rig:
        save_rig(SCENE, path.parent)
    return save_clip(frames, path, **{"codec": "mpeg4", "frame_rate": FRAME_RATE, "bit_rate": 2_000_000, **how})


def angles_deg(observation):
    return sorted(ball.angle_deg for ball in observation.balls)
