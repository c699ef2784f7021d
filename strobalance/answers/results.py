"""What the commands give. A result's fields are the keys of its JSON document."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, TypeVar

import strobalance
from calib.rig import Camera, Rig
from strobalance.balance.cut.plan import Cut, Doubt
from strobalance.balance.cut.trial import Verdict
from strobalance.balance.scatter import LEAST_RUNS, Scatter, scatter_of
from strobalance.balance.unbalance import Unbalance
from strobalance.calc.grade import Rating
from strobalance.inputs.folder.files import Source
from strobalance.inputs.observation import Run, VideoRun, accepted
from strobalance.inputs.setup import Setup
from strobalance.json_output import INTERNAL, fields_of
from strobalance.options import Settings
from vision.video.take import Playback

if TYPE_CHECKING:
    from strobalance.inputs.pictures.fields import Fields
    from strobalance.inputs.pictures.video import TrackingHints
    from strobalance.stand.sensitivity import Sensitivity

Found = TypeVar("Found")


class Shown:
    """A result prints as its headline, and a notebook shows its view and plots."""

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Shown.__repr__  # type: ignore[method-assign]  # or the dataclass would list every field

    def __repr__(self) -> str:
        return strobalance.brief_text(self)

    def _repr_html_(self) -> str:
        return strobalance.notebook_html(self)


@dataclass(frozen=True, kw_only=True)
class Result(Shown):
    """The runs, and all that is needed to read them again."""

    command: str
    version: str
    error: str | None = None  # why there is no answer
    doubts: tuple[Doubt, ...] = ()
    checks: tuple[str, ...] = ()  # for each doubt, what it is and what to check
    warnings: tuple[str, ...]
    rig: Rig  # with any options worked in
    rig_file: Path | None
    lens_file: Path | None
    job_files: tuple[Path, ...] = ()  # that hold what was entered in the page
    about: tuple[str, ...] = ()  # the test's name, disc and notes, those that were entered there
    inputs: tuple[Source, ...]
    order: str | None = None  # why several inputs are in theirs
    settings: Settings  # the options that change the answer, by their names in Python
    capacity_gmm: float
    observations: tuple[Run, ...]  # rejected ones too, in their places

    @property
    def machine_runs(self) -> tuple[Run, ...]:
        """One for each start of the machine. These are the observations, except in `track`, which observes fields."""
        return self.observations

    @property
    def subject(self) -> str:
        return " · ".join(filter(None, (*self.about, self.rig.name)))


@dataclass(frozen=True)
class CutMade:
    angle_deg: float
    depth_mm: float  # from the uncut rim
    flat_width_mm: float | None
    hole_diameter_mm: float | None
    wall_mm: float | None  # left under it
    after: str | None = None  # the run's name


@dataclass(frozen=True, kw_only=True)
class CutResult(Result):
    """Algorithm 2.1. The observations are the history."""

    cut: Cut | None = None
    cuts_made: tuple[CutMade, ...] = ()
    trial: Verdict | None = None  # what a trial mass has shown of balls that lay together
    rating: Rating | None = None  # of the last run's unbalance, when the rotor's mass and speed are known
    acted_on: bool = field(default=False, metadata=INTERNAL)  # the housing was changed after the last run


@dataclass(frozen=True, kw_only=True)
class ComparedResult(Scatter, Result):
    """What 3.1 and 3.2 share. It has forces and grades when the rotor's mass and speed are known."""

    rating: Rating | None = None  # of the mean unbalance
    deviation_rating: Rating | None = None  # of the mean deviation


@dataclass(frozen=True, kw_only=True)
class AccuracyResult(ComparedResult):
    """Algorithm 3.2."""

    groups: tuple[tuple[str, ...], ...] = ()  # the runs' names, when they fall into distinct groups
    outliers: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SpreadResult(ComparedResult):
    """Algorithm 3.1, and the split of the unbalance."""

    disc_unbalance: Unbalance | None = None
    spindle_unbalance: Unbalance | None = None  # its angle is from the disc's mark in the first mounting
    seating_scatter_gmm: float | None = None
    mounts: int | None = None
    split_reason: str | None = None  # why the split is withheld
    split_reason_code: str | None = None


@dataclass(frozen=True, kw_only=True)
class SensitivityResult(Result):
    """The least trial mass that the balls answer."""

    masses_g: tuple[float | None, ...] = field(metadata=INTERNAL)  # of each run; None while it is still to be told
    judged: Sensitivity | None = field(metadata=INTERNAL)  # None until then, and with an error
    given: Mapping[str, object] = field(default_factory=dict, metadata=INTERNAL)  # the options of this test alone

    def more_keys(self) -> Mapping[str, object]:
        rejections = [f"{run.name} was rejected: {run.reason}" for run in self.observations if run.reason]
        found = fields_of(self.judged) if self.judged else {"sensitivity_pct": None}
        return {**found, "warnings": [*rejections, *self.warnings]}


@dataclass(frozen=True, kw_only=True)
class CameraResult(Result):
    """The camera's check: pictures of a rigid rotor that was turned clockwise by hand."""

    error_deg: float | None = None  # the RMS of the angles about their means
    sigma_deg: float | None = None  # the RMS of what was stated for them
    mirrored: bool | None = None
    holds: bool = False
    needs_lens: bool = False
    advice: tuple[str, ...] = ()
    # For each measured run: how far the rotor was turned, and each ball's angle less its mean.
    turns_deg: tuple[float, ...] = ()
    deviations_deg: tuple[tuple[float, ...], ...] = ()

    @property
    def for_rig(self) -> Camera:
        figures = {"error_deg": round(self.error_deg or 0, 2), "sigma_deg": round(self.sigma_deg or 0, 2)}
        return Camera(**figures, mirrored=bool(self.mirrored), checked=date.today().isoformat())


@dataclass(frozen=True, kw_only=True)
class StandResult(Generic[Found]):
    """A stand test that has no runs. The keys of its document are those of what it `found`."""

    command: str = field(metadata=INTERNAL)
    found: Found = field(metadata=INTERNAL)
    arguments: Sequence[object] = field(default=(), metadata=INTERNAL)  # with `settings`, what repeats the command
    settings: Mapping[str, object] = field(metadata=INTERNAL)
    files: Sequence[tuple[str, Path]] = field(default=(), metadata=INTERNAL)  # that were read, each with its role
    subject: str = field(default="", metadata=INTERNAL)
    plotted: Sequence[Any] = field(default=(), metadata=INTERNAL)  # what its plots are drawn from
    error: str | None = field(default=None, metadata=INTERNAL)

    def more_keys(self) -> Mapping[str, object]:
        return {**fields_of(self.found), **({"error": self.error} if self.error else {})}


def has_directions(result: Result) -> bool:
    return all(run.unbalance.from_mark for run in result.machine_runs if run.unbalance)


def comparison_of(result: Result) -> Scatter | None:
    """Steps 3.1 to 3.10 over the runs. A cut test and a sensitivity test have none: their rotor changes."""
    if isinstance(result, Scatter):
        return result if result.runs else None
    runs = accepted(result.machine_runs)
    if (
        isinstance(result, CutResult | SensitivityResult | CameraResult)
        or len(runs) < LEAST_RUNS
        or not has_directions(result)
    ):
        return None
    return scatter_of(runs, result.capacity_gmm)


@dataclass(frozen=True, kw_only=True)
class TrackResult(Result):
    """The runs of one video, and every field."""

    observations: Fields  # type: ignore[assignment]
    runs: tuple[VideoRun, ...]
    measured_fields: int
    rough_fields: int  # of those
    rejected_fields: int
    commonest_reason: str | None  # for which fields were rejected
    commonest_reason_code: str | None
    pixel_aspect: float | None  # where it is not the file's own
    fitted_pixel_aspect: float | None  # at which the rotor is round, and the angles were measured
    slow_motion: float | None  # how many times slower the file plays. The times here are the true ones
    no_run_reason: str | None = field(metadata=INTERNAL)
    # To read the fields again, for drawing them.
    setup: Setup = field(metadata=INTERNAL, repr=False)
    playback: Playback = field(metadata=INTERNAL, repr=False)
    hints: TrackingHints = field(metadata=INTERNAL, repr=False)

    @property
    def machine_runs(self) -> tuple[Run, ...]:
        return self.runs


@dataclass(frozen=True, kw_only=True)
class ItemRun:
    file: str  # relative to the batch's folder
    status: str  # ok or rejected
    reason: str | None = None
    reason_code: str | None = None
    manual: bool = False
    warning_codes: tuple[str, ...] = ()
    start_s: float | None = None
    end_s: float | None = None
    settled_s: float | None = None
    settling_s: float | None = None
    catch_up_s: float | None = None
    settling_at_least: bool | None = None
    run_down_s: float | None = None
    rpm: float | None = None
    rotation: str | None = None
    jitter_deg: float | None = None
    unbalance_gmm: float | None = None
    unbalance_sigma_gmm: float | None = None
    heavy_spot_deg: float | None = None
    at_least: bool | None = None
    capacity_pct: float | None = None
    balls_deg: tuple[float, ...] = ()
    vector_gmm: tuple[float, ...] = ()  # the unbalance's Vector, as five numbers, to pool it with other inputs' runs


@dataclass(frozen=True, kw_only=True)
class Item:
    """A clip, the photos of one folder, or a folder that cannot be read."""

    path: str  # relative to the batch's folder, with forward slashes
    kind: str  # video, photos or folder
    rig: str | None = None  # its name
    rig_file: str | None = None
    test: str | None = None  # as its folder remembers it, or as it was given
    results: str | None = None  # its own folder, relative to the output folder
    error: str | None = None  # why it gave no run
    doubts: tuple[Doubt, ...] = ()
    checks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    runs: tuple[ItemRun, ...] = ()
    capacity_gmm: float | None = None
    mean_unbalance_gmm: float | None = None
    mean_deviation_pct: float | None = None  # step 3.10 over its runs: the accuracy, if they are restarts
    mean_deviation_interval_pct: tuple[float, float] | None = None  # 95 %
    reading_share_pct: float | None = None  # of the variance of the scatter
    mean_settling_s: float | None = None  # of the runs whose start was filmed
    settling_at_least: bool = False

    @property
    def at_least(self) -> bool:
        return any(run.at_least for run in self.runs)

    @property
    def shows_deviation(self) -> bool:
        """It means something only over restarts or remounts."""
        return self.test in ("accuracy", "spread") and self.mean_deviation_pct is not None


@dataclass(frozen=True, kw_only=True)
class Tested:
    """One test, in the figures by which it is compared. Those that its kind lacks are None."""

    folder: Path
    name: str
    test: str | None = None
    date: str | None = None  # of its first picture or table
    balancer: str | None = None  # the rig's name
    disc: str | None = None
    notes: str | None = None
    error: str | None = None  # why it has no answer
    doubts: tuple[Doubt, ...] = ()
    runs: int | None = None  # that were used
    capacity_gmm: float | None = None
    mean_unbalance_gmm: float | None = None
    at_least: bool = False
    mean_deviation_pct: float | None = None  # the accuracy over restarts, or the spread over remounts
    mean_deviation_interval_pct: tuple[float, float] | None = None  # 95 %
    reading_share_pct: float | None = None
    settling_s: float | None = None  # the mean of the starts that were filmed
    settling_interval_s: tuple[float, float] | None = None  # 95 %
    spots_gmm: tuple[tuple[float, float], ...] = ()  # each run's S_x and S_y
    settling_times_s: tuple[float, ...] = ()  # of the starts whose switching on was seen
    settling_at_least: bool = False  # there is no such start
    catch_up_s: float | None = None
    catch_up_interval_s: tuple[float, float] | None = None
    catch_up_at_least: bool = False
    sensitivity_pct: float | None = None  # of the capacity
    sensitivity_or_finer: bool = False  # no mass was too small for the balls
    vibration_efficiency_pct: float | None = None  # of the peak


@dataclass(frozen=True, kw_only=True)
class Pair:
    """Two tests, by their places from 0. All else is None when they cannot be held against each other."""

    a: int
    b: int
    differs: bool | None = None  # by more than chance. False does not show that they are alike
    by: Literal["deviation", "settling"] | None = None
    ratio: float | None = None  # of a's figure to b's
    p: float | None = None  # for this pair alone
    more_runs: int | None = None  # that would tell, for the test that has fewer
    settling_differs: bool | None = None


@dataclass(frozen=True, kw_only=True)
class CompareResult(Shown):
    """Tests side by side."""

    command: str = "compare"
    version: str
    error: str | None
    warnings: tuple[str, ...]
    settings: Settings
    tests: tuple[Tested, ...]
    pairs: tuple[Pair, ...]

    @property
    def has_study(self) -> bool:
        return not self.settings.get("no_study")


@dataclass(frozen=True, kw_only=True)
class BatchResult(Shown):
    command: str = "batch"
    version: str
    error: str | None  # when nothing gave a result
    warnings: tuple[str, ...]
    folder: Path
    settings: Settings
    reused: int  # items whose earlier result was still good
    items: tuple[Item, ...]
    # The folders that have an accuracy, a spread or a settling time, as `compare` gives them.
    tests: tuple[Tested, ...] = ()
    pairs: tuple[Pair, ...] = ()
    has_study: ClassVar[bool] = True


AnyResult = Result | StandResult[Any] | CompareResult | BatchResult
