"""Read generated clips from a rolling shutter, and count the right runs and the wrong ones.

python -m tools.sweeps.phones --count 12 --cache /tmp/clips
"""

import argparse
import math
import random
import sys
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np

import strobalance
from tools.scenes.drawing.renderer import render
from tools.scenes.files import save_clip, save_rig
from tools.scenes.ground_truth import truth
from tools.scenes.shutter import Filming, filmed
from tools.scenes.variety import random_scene
from tools.sweeps.outcome import WRONG_DEG, WRONG_SIGMAS
from tools.sweeps.photos import sweep

STROBES = {  # in flashes a frame
    "5 to 14 Hz": (0.17, 0.47),
    "14 to 29 Hz": (0.47, 0.97),
    "10 or 15 Hz, in step": None,
    "30 Hz, in step": (0.9995, 1.0005),
    "31 to 60 Hz": (1.03, 2.0),
    "60 Hz, in step": (1.999, 2.001),
}
SHUTTERS = {"1/30 s": 1.0, "1/33 s": 0.9, "1/40 s": 0.75, "1/60 s": 0.5}  # of a frame's time
SLOW, QUICK, SLOW_IN_STEP, IN_STEP, FAST, FAST_IN_STEP = STROBES
WHOLE, *SHORTER, HALF = SHUTTERS
SETTINGS = [(strobe, shutter) for strobe in (SLOW, QUICK, SLOW_IN_STEP, IN_STEP) for shutter in (WHOLE, *SHORTER)]
# A strobe in step with the frames leaves the same rows of every flash unlit, unless the shutter is whole.
ADVISED = [(strobe, shutter) for strobe, shutter in SETTINGS if shutter == WHOLE or strobe in (SLOW, QUICK)]
SETTINGS += [(strobe, HALF) for strobe in (QUICK, IN_STEP, FAST, FAST_IN_STEP)]
SETTINGS += [(FAST_IN_STEP, shutter) for shutter in (WHOLE, SHORTER[-1])]
PHASES = 24


@dataclass(frozen=True)
class Clip:
    seed: int
    strobe: str
    shutter: str
    whole_flashes: int
    verdict: str  # "right", "none" or "wrong"
    measured: int
    wrong_frames: int


def phone_scene(seed):
    """The seed's first scene that is plain to read, as a phone held on its side would frame it."""
    scenes = (replace(random_scene(100 * seed + turn), width=800, height=600, noise=0) for turn in range(100))
    return next(one for one in scenes if truth(one).expect == "measure" and not one.guard_deg and one.blur_deg < 2)


def phases_deg(seed):
    """Under a free strobe the rotor goes round. Under one that follows its speed, it only sways."""
    if seed % 3 == 0:
        return [360 * flash / PHASES for flash in range(PHASES)]
    sway_deg = random.Random(seed).uniform(4, 25)
    return [sway_deg * math.sin(math.tau * flash * (2 if seed % 3 == 1 else 1) / PHASES) for flash in range(PHASES)]


def filming_of(seed, strobe, shutter):
    rng, rates = random.Random(f"{seed} {strobe} {shutter}"), STROBES[strobe]
    return Filming(
        strobe_hz=30 * (rng.uniform(*rates) if rates else rng.choice([1 / 3, 1 / 2]) * rng.uniform(0.9995, 1.0005)),
        shutter=SHUTTERS[shutter],
        readout=rng.uniform(0.5, 0.95),
        first_flash=rng.random(),
        frames=90,
        flash_s=rng.choice([10e-6, 10e-6, 50e-6]),
        room_light=rng.uniform(0.005, 0.06),
        quarter_turns=rng.choice([0, 0, 0, 0, 0, 2]),
    )


def count_whole_flashes(truths, filming, rows):
    """How many flashes reached the sensor alone at every ball and at a mark. The others support no reading."""
    shares = np.array([filming.shares(frame, rows) for frame in range(filming.frames)])
    alone = (shares * ((shares > 0).sum(axis=1, keepdims=True) == 1)).sum(axis=0) > 0.5
    count = 0
    for lit, known in zip(alone[:, :: -1 if filming.quarter_turns else 1], cycle(truths)):
        reach = 0.7 * known.ball_radius_px
        shown = [lit[max(int(one.y_px - reach), 0) : int(one.y_px + reach) + 1].all() for one in known.balls]
        count += all(shown) and any(lit[int(np.clip(one.y_px, 0, rows - 1))] for one in known.marks)
    return count


def read_rig(seed, folder):
    """One balancer, filmed in every setting. The clips are made in `folder` unless they are there."""
    scene, folder, clips = phone_scene(seed), Path(folder) / str(seed), []
    instants = [replace(scene, phase_deg=scene.phase_deg + round(turn_deg, 2)) for turn_deg in phases_deg(seed)]
    frozen, truths = cache(render), list(map(truth, instants))
    folder.mkdir(parents=True, exist_ok=True)
    save_rig(scene, folder)
    for number, (strobe, shutter) in enumerate(SETTINGS):
        filming = filming_of(seed, strobe, shutter)
        if not (path := folder / f"{number}.mp4").exists():
            frames = filmed(list(map(frozen, instants)), filming)
            save_clip(frames, folder / "part.mp4", "libx264", 30, bit_rate=4_000_000, preset="veryfast").replace(path)
        whole = count_whole_flashes(truths, filming, scene.height)
        clips.append(Clip(seed, strobe, shutter, whole, *judged(scene, strobalance.track(path))))
    return clips


def judged(scene, result):
    known = truth(scene)

    def wrong(balls):
        errors = known.errors_deg(balls)
        return any(abs(e) > max(WRONG_DEG, WRONG_SIGMAS * b.sigma_deg) for e, b in zip(errors, balls, strict=True))

    runs = [run.balls for run in result.runs if run.balls]
    frames = [field.balls for field in result.observations if field.balls]
    verdict = "wrong" if any(map(wrong, runs)) else "right" if len(runs) == 1 else "none"
    return verdict, len(frames), sum(map(wrong, frames))


def summary(clips):
    lines = []
    for strobe, shutter in SETTINGS:
        own = [clip for clip in clips if (clip.strobe, clip.shutter) == (strobe, shutter)]
        missed = " ".join(f"{clip.seed}{'!' * (clip.verdict == 'wrong')}" for clip in own if clip.verdict != "right")
        lines.append(f"{strobe:22}{shutter:8}{_counts(own)}  {missed}")
    groups = {
        "As the manual advises": [clip for clip in clips if (clip.strobe, clip.shutter) in ADVISED],
        "With any whole flash": [clip for clip in clips if clip.whole_flashes],
        "All": clips,
    }
    return "\n".join([*lines, *(f"{name:30}{_counts(own)}" for name, own in groups.items())])


def _counts(clips):
    right, wrong = (sum(clip.verdict == verdict for clip in clips) for verdict in ("right", "wrong"))
    frames = f"{sum(clip.wrong_frames for clip in clips)} of {sum(clip.measured for clip in clips)} frames wrong"
    return f"{right:3} of {len(clips):3} right, {wrong} wrong; {frames:26}"


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.sweeps.phones", description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=6, help="how many balancers (default 6)")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--cache", type=Path, help="keep the clips in this folder, so that a re-run only measures")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        seeds = range(options.first, options.first + options.count)
        clips = [clip for own in sweep(read_rig, seeds, options.cache or Path(scratch), options.jobs) for clip in own]
    print(summary(clips))
    return any(clip.verdict == "wrong" for clip in clips)


if __name__ == "__main__":
    sys.exit(main())
