"""Read many generated scenes and count how often the reader is right, gives up or lies.

python -m tests.scenes.sweep --count 400 --cache /tmp/scenes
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
from tests.scenes.outcome import Outcome, judge, swept_scene, swept_set
from tests.scenes.summary import summary
from vision.media.stills import read_photo
from vision.photos import Photo, PhotoSet


def read_scenes(scenes, folder):
    """The outcomes of one rig's scenes as a set, and of each alone. Photos are rendered into `folder` unless there."""
    paths, rig, kept = [cached_photo(scene, folder) for scene in scenes], scenes[0].rig(), {}
    photos = [Photo(path.name, partial(read_photo, path)) for path in paths]
    try:
        together = PhotoSet(rig, lambda *_: None, kept=kept).read(photos)
        alone = [PhotoSet(rig, lambda *_: None, kept=kept).read([photo])[0] for photo in photos]
    except Exception as error:  # one crash must not cost the other scenes
        place = traceback.extract_tb(error.__traceback__)[-1]
        note = f"{error!r} at {Path(place.filename).name}:{place.lineno}"
        return ([Outcome(scene, truth(scene), "crashed", note) for scene in scenes],) * 2
    return list(map(partial(judge, in_set=True), scenes, together)), list(map(judge, scenes, alone))


def read_seed(seed, folder):
    """The outcome for one seed's single scene."""
    return read_scenes([swept_scene(seed)], folder)[1][0]


def read_set(seed, folder):
    return read_scenes(swept_set(seed), folder)


def sweep(seeds, folder, jobs):
    # Each worker has a core to itself, so the libraries' own threads would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    console = Console(stderr=True)
    with ProcessPoolExecutor(jobs, get_context("spawn"), cv2.setNumThreads, (1,)) as pool:
        outcomes = pool.map(partial(read_set, folder=folder), seeds)
        return list(track(outcomes, "Sets", len(seeds), console=console, disable=not console.is_terminal))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.scenes.sweep", description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=40, help="how many sets of five (default 40)")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=int, nargs="+", help="these seeds alone")
    parser.add_argument("--cache", type=Path, help="keep the photos in this folder, so that a re-run only measures")
    parser.add_argument("--jobs", type=int, help="processes (default: one a core)")
    options = parser.parse_args()
    seeds = options.seeds or range(options.first, options.first + options.count)
    with tempfile.TemporaryDirectory() as scratch:
        sets = sweep(seeds, options.cache or Path(scratch), options.jobs)
    together, alone = ([outcome for both in sets for outcome in both[way]] for way in (0, 1))
    print("In sets", summary(together), "", "Each alone", summary(alone), sep="\n")
    return any(outcome.verdict in ("wrong", "crashed") for outcome in together + alone)


if __name__ == "__main__":
    sys.exit(main())
