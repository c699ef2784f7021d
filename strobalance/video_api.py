"""`track` and `batch` as functions. They print nothing."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from calib.errors import UsageError
from calib.rig import Rig
from strobalance.runs.gather import Progress
from strobalance.runs.setup import PathLike, list_inputs, load_setup
from strobalance.takes.settings import Direction, TrackSettings
from vision.media.files import kind_of

if TYPE_CHECKING:
    from strobalance.batches.summary import BatchResult
    from strobalance.takes.result import TrackResult


def track(
    video: PathLike,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    start_s: float | None = None,
    end_s: float | None = None,
    every: int = 1,
    pixel_aspect: float | None = None,
    rotation: Direction | None = None,
    progress: Progress | None = None,
) -> TrackResult:
    """The ball angles in every n-th field of a video, and its runs and states. `rotation` is the rotor's direction."""
    settings, file = TrackSettings(start_s, end_s, every, pixel_aspect, rotation), Path(video)
    if file.is_dir():
        raise UsageError(f'{file} is a folder. Name one video, or use: strobalance batch "{file}" --out DIR')
    list_inputs(file)
    if kind_of(file) in ("photo", "table"):
        raise UsageError(f'{file} is a {kind_of(file)}, not a video. Read it with: strobalance measure "{file}"')
    setup = load_setup([file], rig, lens, corrections)

    from strobalance.takes.result import track_result

    return track_result(file, setup, settings, progress)


def batch(
    folder: PathLike,
    out: PathLike,
    *,
    rig: PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    every: int = 1,
    pixel_aspect: float | None = None,
    rotation: Direction | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> BatchResult:
    """A result in `out` for each clip and photo set under `folder`, and a summary. Finished work is not redone.

    Workers are spawned, so a script must call this under `if __name__ == "__main__":`.
    """
    from strobalance.batches.run import run_batch

    settings = TrackSettings(every=every, pixel_aspect=pixel_aspect, rotation=rotation)
    rig_file, lens_file, reviewed = (
        None if file is None else Path(file).absolute() for file in (rig, lens, corrections)
    )
    return run_batch(Path(folder), Path(out), rig_file, lens_file, settings, workers, scheduler, progress, reviewed)
