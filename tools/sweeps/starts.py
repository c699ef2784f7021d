"""Score the finding of runs on simulated starts: python -m tools.sweeps.starts FIRST LAST

Each seed is a grinder with one of the balancers, started twice, and filmed in each of four ways. The fields' angles
come from the simulation with errors added, and not from pictures.
"""

import cmath
import math
import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from basics.angles import gap_deg
from strobalance.balance.capacity import capacity_of
from strobalance.balance.motion.runs import find_runs
from tools.scenes import Race, Rotor, Scene
from tools.scenes.starts import Grinder, simulate

FIXED = {"partition_kind": "fixed", "partition_angle_deg": 35.0}
BALANCERS = {  # each race with its count of balls
    "two balls": [(Race(), 2)],
    "fixed partitions": [(Race(partitions=2, **FIXED), 2)],
    "free partitions": [(Race(partitions=2), 2)],
    "four balls": [(Race(), 4)],
    "four between fixed partitions": [(Race(partitions=4, **FIXED), 4)],
    "two rows": [(Race(), 2), (Race(radius_mm=16, ball_diameter_mm=7), 2)],
}
RIGHT_DEG, RIGHT_S, RIGHT_RPM = 2.0, 0.3, 0.03
ON_S, LEAST_STEADY_S = 8.0, 2.5


def scene_of(balancer):
    races, counts = zip(*BALANCERS[balancer], strict=True)
    return Scene(rotor=Rotor(races=races, disc_radius_mm=None), balls_deg=tuple((0.0,) * count for count in counts))


def drawn(seed):
    """A simulation whose balls settle in good time, and its times of switching on and off."""
    random, scene = np.random.default_rng(seed), scene_of(list(BALANCERS)[seed % len(BALANCERS)])
    while True:
        size_gmm = random.uniform(0.15, 0.7) * capacity_of(scene.rig()).greatest_gmm
        grinder = Grinder(
            replace(scene, phase_deg=random.uniform(0, 360)),
            cmath.rect(size_gmm, random.uniform(0, math.tau)),
            way=int(random.choice([1, -1])),
            rpm=random.uniform(7000, 12000),
            wander=random.uniform(0, 0.005),
            mass_kg=random.uniform(1.6, 2.6),
            drag=math.exp(random.uniform(math.log(2), math.log(12))),
            friction=random.uniform(2e-5, 1.5e-4),
            run_up_s=random.uniform(0.15, 0.4),
            run_down_s=random.uniform(0.7, 2.2),
            soft_start_s=random.choice([0, random.uniform(1, 2.5)]),
        )
        apart_s = ON_S + 4 * grinder.run_down_s + 2.5
        switched = [(1.5 + number * apart_s, 1.5 + number * apart_s + ON_S) for number in range(2)]
        simulated = simulate(grinder, switched, 1.5 + 2 * apart_s)
        if all(simulated.settled(*times)[0] < ON_S - LEAST_STEADY_S for times in switched):
            return simulated, switched


def filmings(simulated, switched, frame_rate=25):
    """Each way of filming the simulated starts, with its series of fields."""
    strobes = {
        "whole": ("free", [(0, math.inf)]),
        "late": ("free", [(on_s - 1, off_s + 2) for on_s, off_s in switched]),
        "exact": ("free", switched),
        "fired": ("fired", [(0, math.inf)]),
    }
    return {name: simulated.series(simulated.flashes(*how, frame_rate), frame_rate) for name, how in strobes.items()}


def scored(simulated, switched, series):
    grinder, counts = simulated.grinder, Counter(starts=len(switched))
    runs = [start for start in find_runs(series, grinder.scene.rig()).starts if start.steady]
    for on_s, off_s in switched:
        settling_s, balls_deg = simulated.settled(on_s, off_s)
        for run in runs:
            off_deg = np.abs(gap_deg(np.array(run.steady.angle_deg), balls_deg)).max()
            if run.steady.settled_s < off_s and on_s < run.end_s and off_deg <= RIGHT_DEG:
                runs.remove(run)
                counts["right"] += 1
                counts["timed"] += abs(run.steady.settled_s - run.start_s - settling_s) <= RIGHT_S
                counts["with a speed"] += run.rpm is not None
                counts["wrong"] += run.rpm is not None and abs(run.rpm / grinder.rpm - 1) > RIGHT_RPM
                counts["wrong"] += run.way == -grinder.way
                counts["wrong"] += run.on_seen and abs(run.start_s - on_s) > RIGHT_S
                break
    counts["wrong"] += len(runs)
    return Counter({name: int(count) for name, count in counts.items()})


def main(first, last):
    totals = {}
    for seed in range(first, last + 1):
        simulated, switched = drawn(seed)
        for filming, series in filmings(simulated, switched, (25, 50)[seed // len(BALANCERS) % 2]).items():
            counts = scored(simulated, switched, series)
            totals.setdefault(filming, Counter()).update(counts)
            if counts["wrong"] or counts["timed"] < counts["starts"]:
                print(f"seed {seed}, {filming}: {dict(counts)}")
    for filming, counts in totals.items():
        print(f"{filming}: " + ", ".join(f"{count} {name}" for name, count in counts.items()))
    return any(counts["wrong"] for counts in totals.values())


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
