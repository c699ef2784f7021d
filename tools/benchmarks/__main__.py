"""Time Strobalance beside its peers, and hold the ratios to their targets."""

import argparse
import compileall
import os
import sys
import tempfile
from pathlib import Path

from tools.benchmarks.rows import ROWS
from tools.benchmarks.runner import Runner
from tools.benchmarks.timing import BenchmarkError


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.benchmarks", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command; the median counts (default 3)")
    parser.add_argument("--scale", type=float, default=1, help="of clip lengths and photo counts; targets are for 1")
    parser.add_argument(
        "--cache", type=Path, default=Path(tempfile.gettempdir()) / "strobalance-benchmarks", help="folder for inputs"
    )
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in ROWS]:
        parser.error(f"{unknown[0]} is none of {', '.join(ROWS)}")
    if options.repeats < 1 or not options.scale > 0:
        parser.error("--repeats and --scale must be above zero")
    if sys.platform != "linux":
        parser.error("the benchmarks need Linux, to count a process's CPU time and pin it to cores")

    sys.stdout.reconfigure(line_buffering=True)
    cores, load = len(os.sched_getaffinity(0)), os.getloadavg()[0]
    print(f"{cores} cores, load {load:.1f}, scale {options.scale:g}, median of {options.repeats}")
    # Compile to bytecode, as installing does. The peers' libraries are compiled too, and a checkout may not be.
    for package in ("basics", "calib", "vision", "strobalance"):
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    runner = Runner(options.cache, options.scale, options.repeats)
    for name in options.rows or ROWS:
        print(f"\n{name}: {ROWS[name].__doc__}")
        try:
            ROWS[name](runner)
        except BenchmarkError as error:
            runner.missed += 1
            print(f"  FAIL {error}")
    print(f"\n{runner.missed} missed or failed" if runner.missed else "\nEvery target holds")
    return bool(runner.missed)


if __name__ == "__main__":
    sys.exit(main())
