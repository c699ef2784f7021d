"""Read many generated scenes and count how often the reader is right, gives up or lies.

python -m tests.scenes.sweep --count 2000 --cache /tmp/scenes
"""

import argparse
import os
import sys
import tempfile
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cv2
from rich.console import Console
from rich.progress import track

from tests.scenes.files import cached_photo
from tests.scenes.ground_truth import truth
from tests.scenes.outcome import Outcome, judge, swept_scene
from tests.scenes.summary import summary
from vision.measure import read_picture
from vision.media.stills import read_photo


def read_seed(seed, folder):
    """The outcome for one seed. Its photo is rendered into `folder` unless it is there."""
    scene = swept_scene(seed)
    picture, rig = read_photo(cached_photo(scene, folder)), scene.rig()
    try:
        reading = read_picture(picture, rig)
    except Exception as error:  # one crash must not cost the other scenes
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Outcome(scene, truth(scene), "crashed", f"{error!r} at {Path(place.filename).name}:{place.lineno}")
    return judge(scene, reading)


def sweep(seeds, folder, jobs):
    # Each worker has a core to itself, so the libraries' own threads would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console = Console(stderr=True)
    with ProcessPoolExecutor(jobs, get_context("spawn"), cv2.setNumThreads, (1,)) as pool:
        outcomes = pool.map(partial(read_seed, folder=folder), seeds)
        return list(track(outcomes, "Scenes", len(seeds), console=console, disable=not console.is_terminal))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.scenes.sweep", description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=200, help="how many seeds (default 200)")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, nargs="+", help="these seeds alone")
    parser.add_argument("--cache", type=Path, help="keep the photos in this folder, so that a re-run only measures")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    options = parser.parse_args()
    seeds = options.seeds or range(options.first, options.first + options.count)
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = sweep(seeds, options.cache or Path(scratch), options.jobs)
    print(summary(outcomes))
    return any(outcome.verdict in ("wrong", "crashed") for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
