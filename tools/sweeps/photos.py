"""Read many generated scenes, and count the right, the rejected and the wrong readings.

python -m tools.sweeps.photos --count 400 --cache /tmp/scenes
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

from tools.scenes.files import cached_photo
from tools.scenes.ground_truth import truth
from tools.sweeps.outcome import Outcome, judge, swept_set
from tools.sweeps.summary import summary
from vision.media.stills.photo import read_photo
from vision.photos import Photo, PhotoSet
from vision.track import Tracker

WAYS = ("In sets", "Each alone", "As clips")
HELD_FIELDS = 3


def read_scenes(scenes, folder):
    """The outcomes of one rig's scenes in each of the WAYS. Photos are rendered into `folder` unless they are there."""
    paths, rig, kept = [cached_photo(scene, folder) for scene in scenes], scenes[0].rig(), {}
    photos = [Photo(path.name, partial(read_photo, path)) for path in paths]
    try:
        together = PhotoSet(rig, lambda *_: None, kept=kept).read(photos)
        alone = [PhotoSet(rig, lambda *_: None, kept=kept).read([photo])[0] for photo in photos]
        fields = Tracker(rig).read(picture for photo in photos for picture in [photo.load()] * HELD_FIELDS)
        filmed = [reading for _, reading in fields][HELD_FIELDS // 2 :: HELD_FIELDS]
    except Exception as error:  # one crash must not cost the other scenes
        place = traceback.extract_tb(error.__traceback__)[-1]
        note = f"{error!r} at {Path(place.filename).name}:{place.lineno}"
        return [[Outcome(scene, truth(scene), "crashed", note) for scene in scenes]] * len(WAYS)
    ways = (together, True), (alone, False), (filmed, True)
    return [list(map(partial(judge, in_set=in_set), scenes, readings)) for readings, in_set in ways]


def read_set(seed, folder):
    return read_scenes(swept_set(seed), folder)


def sweep(read, seeds, folder, jobs):
    # Each worker has a core to itself, so the libraries' own threads would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console = Console(stderr=True)
    with ProcessPoolExecutor(jobs, get_context("spawn"), cv2.setNumThreads, (1,)) as pool:
        outcomes = pool.map(partial(read, folder=folder), seeds)
        return list(track(outcomes, "Sets", len(seeds), console=console, disable=not console.is_terminal))


def main():
    parser = argparse.ArgumentParser(prog="python -m tools.sweeps.photos", description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=40, help="how many sets of five (default 40)")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, nargs="+", help="these seeds alone")
    parser.add_argument("--cache", type=Path, help="keep the photos in this folder, so that a re-run only measures")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    options = parser.parse_args()
    seeds = options.seeds or range(options.first, options.first + options.count)
    with tempfile.TemporaryDirectory() as scratch:
        sets = sweep(read_set, seeds, options.cache or Path(scratch), options.jobs)
    ways = [[outcome for each in sets for outcome in each[way]] for way in range(len(WAYS))]
    print(*(f"{name}\n{summary(outcomes)}" for name, outcomes in zip(WAYS, ways, strict=True)), sep="\n\n")
    return any(outcome.verdict in ("wrong", "crashed") for outcomes in ways for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
