"""Film the sample of a whole start again: python -m tools.sweeps.start_sample samples/start"""

import cmath
import sys
from dataclasses import replace
from pathlib import Path

from tools.scenes import save_clip, save_rig
from tools.scenes.starts import Grinder, simulate
from tools.sweeps.starts import scene_of

ON_S, OFF_S, END_S = 1.0, 6.5, 10.0
SCENE = replace(scene_of("fixed partitions"), width=480, height=360, fill=0.85, clutter=1, loose_balls=0)
GRINDER = Grinder(SCENE, cmath.rect(100, 0.15), drag=6, run_down_s=0.8)

if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    start = simulate(GRINDER, [(ON_S, OFF_S)], END_S)
    save_rig(SCENE, folder)
    save_clip(start.pictures(start.flashes("free")), folder / "start.mp4", "libx264", bit_rate=500_000)
    print("It settles after {:.2f} s, at {} degrees.".format(*start.settled(ON_S, OFF_S)))
