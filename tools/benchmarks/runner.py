"""What every benchmark shares: inputs, commands, and the printing of costs and targets."""

import csv
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from tools.benchmarks.timing import SCRATCH, BenchmarkError, Command, side_by_side

LEAST_MEASURED = 0.95  # rejecting is quicker than measuring, so it must not pass for speed


class Runner:
    def __init__(self, cache_folder, scale, repeats):
        self.cache_folder, self.scale, self.repeats = cache_folder, scale, repeats
        self.missed = 0

    def count(self, full):
        return max(round(full * self.scale), 2)

    def make(self, what, *details):
        return _aside(_from_inputs, what, self.cache_folder, *details)

    def time(self, commands):
        costs = side_by_side(commands.values(), self.repeats)
        for name, cost in zip(commands, costs, strict=True):
            print(f"  {name:46}{cost.wall_s:8.2f} s{cost.cpu_s:8.2f} s CPU{cost.peak_mb:7.0f} MB")
        return costs

    def target(self, name, value, at_most=None, at_least=None):
        holds = 0 < value <= at_most if at_most else value >= at_least
        self.missed += not holds
        limit = f"at most {at_most:g}" if at_most else f"at least {at_least:g}"
        print(f"  {'ok' if holds else 'MISS':5}{name:41}{value:8.2f}   {limit}")


def python(*words, **options):
    return Command((sys.executable, *words), **options)


def strobalance(*words, **options):
    return python("-m", "strobalance", *words, **options)


def reading(command, source, least=LEAST_MEASURED):
    return strobalance(command, source, "--json", check=partial(_aside, _check_measured, least))


def refusing(clip):
    """A command that tracks the clip with the wrong colour of mark, so that every field is rejected."""
    rig = clip.with_name("other mark.toml")
    rig.write_text(clip.with_name("rig.toml").read_text().replace('"red"', '"green"'))
    return strobalance("track", clip, "--rig", rig, "--json", status=1)


def batch(folder, clips, cores):
    return strobalance("batch", folder, "--out", SCRATCH, cores=cores, check=partial(_check_summary, clips))


def peer(name, source, balls_of=None):
    """`balls_of` names the kind of input, for a peer that is told the balls' size."""
    size = [_aside(_from_inputs, "ball_radius_px", balls_of)] if balls_of else []
    return python(Path(__file__).with_name("peers.py"), name, source, *size)


def _aside(function, *arguments):
    """Call in another process, so that this one stays small."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _from_inputs(name, *arguments):
    from tools.benchmarks import inputs

    return getattr(inputs, name)(*arguments)


def _check_measured(least, folder):
    statuses = [seen["status"] for seen in json.loads((folder / "stdout").read_bytes())["observations"]]
    if not statuses or statuses.count("ok") < least * len(statuses):
        raise BenchmarkError(f"only {statuses.count('ok')} of {len(statuses)} pictures were measured")


def _check_summary(clips, folder):
    with (folder / "out" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        measured = {row["file"] for row in csv.DictReader(file) if row["status"] == "ok"}
    if len(measured) < clips:
        raise BenchmarkError(f"summary.csv has a measured run for only {len(measured)} of {clips} clips")
