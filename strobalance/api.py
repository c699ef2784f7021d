"""The main commands as functions. They print nothing, and raise a `StrobalanceError` for what a user can mend.

`inputs` is one path or several: photos, videos, angle tables or folders. For `cut`, `spread` and `accuracy` it may be a
list of each run's ball angles, with a `rig`. `rig`, `lens` and `corrections` are by default those beside the inputs.
`sigma_deg` is the standard uncertainty of an angle in a table, and `pixel_aspect` a video pixel's width over its
height. `progress` is called with the work done and its total. What was entered in the page is read from the
folder's job file, and keywords override it. `one_test` says that a card's runs are of one test, despite long pauses.

These override what is guessed from the files: `order` of the runs; `burst_s`, the seconds within which photos are one
start; `join`, whether clips in a row are one take; `fields`, which is first; `slow_motion`, the times that a clip plays
slower than life; and `frame_rate`, the frames a second as filmed. The examples run in a checkout.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from strobalance.options import TABLE_SIGMA_DEG, Direction, FieldOrder, Options, Order, Pair, PathLike, Progress, Test

if TYPE_CHECKING:
    from calib.rig import Rig
    from strobalance.answers.results import (
        AccuracyResult,
        BatchResult,
        CompareResult,
        CutResult,
        Result,
        SpreadResult,
        TrackResult,
    )
    from strobalance.inputs.folder.files import Inputs
    from strobalance.inputs.gather import Angles


def _options(keywords: Mapping[str, Any]) -> Options:
    """Those of a function's keywords that are options."""
    return Options(**{name: value for name, value in keywords.items() if name in Options.__dataclass_fields__})


def measure(
    inputs: Inputs,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    order: Order | None = None,
    progress: Progress | None = None,
) -> Result:
    """The ball angles (degrees clockwise from the mark) and the unbalance (g·mm) in each photo.

    >>> run = measure("samples/housing/run3.jpg").observations[0]
    >>> run.status, len(run.balls)
    ('ok', 2)
    """
    from strobalance.answers.measure import measure as answer

    return answer(inputs, _options(locals()), progress)


def cut(
    inputs: Inputs | Angles,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    tolerance_gmm: float | None = None,
    grade: float | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
    cut_radius_mm: float | None = None,
    density_g_cm3: float | None = None,
    flat_width_mm: float | None = None,
    hole_diameter_mm: float | None = None,
    made: Sequence[Pair] | None = None,
    starts: int | Sequence[int] = 1,
    trial_mass: Pair | None = None,
    disc_off: bool | None = None,
    not_mirrored: bool | None = None,
    sizes_right: bool | None = None,
    screw_holes: int | None = None,
    screw_radius_mm: float | None = None,
    screw_angle_deg: float | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    pixel_aspect: float | None = None,
    order: Order | None = None,
    burst_s: float | None = None,
    join: bool | None = None,
    fields: FieldOrder | None = None,
    slow_motion: float | None = None,
    progress: Progress | None = None,
) -> CutResult:
    """Algorithm 2.1: the cut to make after the last of successive runs.

    The housing is balanced under `tolerance_gmm` (g·mm), or under what `grade` (mm/s) permits a rotor of `mass_kg` at
    `rpm`. The radius (mm), density (g/cm³), shape (mm) and the screw holes override the rig's [cut].

    `made` is every cut so far, as (degrees from the mark, mm from the uncut rim); by default, those entered
    in the page. Where neither says what came between two runs, there is no depth: `[]` says that nothing was cut.
    A cut of another shape than the next is written as "280:3.96:flat10" or "280:3.96:hole6".
    `disc_off` says that no disc was on, and `not_mirrored` that a front camera's pictures are no mirror images.
    `sizes_right` says that the rig's lengths were measured again, though the pictures show others.
    `starts` is how many runs each state of the housing has. `trial_mass` (degrees, grams) was on in the last run.
    **Read `cut.doubts` and `cut.too_deep` before cutting.**

    >>> advice = cut("samples/tables/cut.csv", made=[(225, 1.5)]).cut
    >>> advice.doubts, round(advice.deeper_mm, 1), round(advice.depth_mm, 1)
    ((), 3.8, 5.3)
    """
    from strobalance.answers.cut.history import cut as answer

    return answer(inputs, _options(locals()), progress)


def spread(
    inputs: Inputs | Angles,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    mounts: int | None = None,
    anticlockwise: bool | None = None,
    one_test: bool | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    pixel_aspect: float | None = None,
    order: Order | None = None,
    burst_s: float | None = None,
    join: bool | None = None,
    fields: FieldOrder | None = None,
    slow_motion: float | None = None,
    progress: Progress | None = None,
) -> SpreadResult:
    """Algorithm 3.1: the spread (%) of the unbalance (g·mm) over remounts of one disc, and the disc's own part.

    `mounts` is the count of mountings in a full turn; by default, one for each run.

    >>> round(spread("samples/tables/remounts.csv").mean_deviation_pct)
    22
    """
    from strobalance.answers.scatter import spread as answer

    return answer(inputs, _options(locals()), progress)


def accuracy(
    inputs: Inputs | Angles,
    *,
    rig: Rig | PathLike | None = None,
    lens: PathLike | None = None,
    corrections: PathLike | None = None,
    one_test: bool | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
    sigma_deg: float = TABLE_SIGMA_DEG,
    pixel_aspect: float | None = None,
    order: Order | None = None,
    burst_s: float | None = None,
    join: bool | None = None,
    fields: FieldOrder | None = None,
    slow_motion: float | None = None,
    progress: Progress | None = None,
) -> AccuracyResult:
    """Algorithm 3.2: the balancing accuracy (%) over restarts. `mass_kg` and `rpm` add forces (N) and grades (mm/s).

    >>> round(accuracy("samples/tables/restarts.csv").mean_deviation_pct)
    11
    >>> accuracy([(45, 155), (48, 150), (41, 160)], rig="samples/tables/rig.toml").mean_deviation_pct > 0
    True
    """
    from strobalance.answers.scatter import accuracy as answer

    return answer(inputs, _options(locals()), progress)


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
    join: bool | None = None,
    fields: FieldOrder | None = None,
    slow_motion: float | None = None,
    frame_rate: float | None = None,
    progress: Progress | None = None,
) -> TrackResult:
    """The ball angles (degrees) in every n-th field of a video, and its runs and states.

    Times are seconds from the first field. `rotation` is the way the rotor turns, as the camera sees it. With
    `frame_rate`, the video may be a TIFF stack, or numbered stills: their folder, or the first of them.

    >>> result = track("samples/run-up/MOV001.MOD", every=2)
    >>> [run.status for run in result.runs]
    ['ok']
    """
    from strobalance.answers.track import track as answer

    return answer(video, _options(locals()), progress)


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
    test: Test | None = None,
    order: Order | None = None,
    burst_s: float | None = None,
    join: bool | None = None,
    fields: FieldOrder | None = None,
    slow_motion: float | None = None,
    progress: Progress | None = None,
) -> BatchResult:
    """A result in `out` for each clip and photo set under `folder`, and a summary. Finished work is not redone.

    `test` is which test the runs are, where a folder does not remember its own.
    Workers are spawned, so a script must call this under `if __name__ == "__main__":`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as out:
    ...     [len(item.runs) for item in batch("samples/housing", out).items]
    [4]
    """
    from strobalance.batches import dispatch

    return dispatch.batch(folder, out, _options(locals()), progress)


def compare(
    folders: Inputs,
    *,
    rig: Rig | PathLike | None = None,
    test: Test | None = None,
    study: bool = True,
    progress: Progress | None = None,
) -> CompareResult:
    """The tests in these folders side by side, and which of them differ by more than chance.

    `test` is which test the runs are, where a folder does not remember its own. By default they are restarts.
    `study` shows the study's own figures beside them.

    >>> compare(["samples/restarts", "samples/restarts"], test="accuracy").pairs[0].differs
    False
    """
    from strobalance.answers.compare import compare as answer

    return answer(folders, _options(locals()), progress)
