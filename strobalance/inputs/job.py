"""What a folder's pictures are for: the test, its settings, and what was done to the housing between the runs."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calib.atomic import write_text
from calib.errors import UsageError
from calib.messages import Term
from calib.rig import MAX_BALLS, MAX_LENGTH_MM, Length
from calib.text import read_text
from strobalance.inputs.corrections_file import first_fault
from strobalance.options import MAX_CUTS, Options, Test, made_words
from vision.media.files import is_camera_folder

JOB_NAME = "strobalance-job.json"
MAX_BYTES = 1_000_000

# The options that a job may hold, and the tests that each is for. One that names none is for all.
SETTING_TESTS: dict[str, tuple[Test, ...]] = {
    **dict.fromkeys(("density_g_cm3", "flat_width_mm", "hole_diameter_mm", "tolerance_gmm", "disc_off"), ("cut",)),
    **dict.fromkeys(("cut_radius_mm", "screw_holes", "screw_radius_mm", "screw_angle_deg", "not_mirrored"), ("cut",)),
    **dict.fromkeys(("mounts", "anticlockwise"), ("spread",)),
    **dict.fromkeys(("mass_kg", "rpm"), ("cut", "spread", "accuracy")),
    **dict.fromkeys(("order", "burst_s", "join", "fields", "slow_motion", "pixel_aspect"), ()),
}
# The option that sets the same thing as a setting, and so overrides it too.
_RIVALS = {
    "flat_width_mm": "hole_diameter_mm",
    "hole_diameter_mm": "flat_width_mm",
    "tolerance_gmm": "grade",
    "slow_motion": "frame_rate",
}

JobTest = Test | Literal["sensitivity"]
Line = Annotated[str, Field(max_length=200)]
Amount = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(gt=0, le=MAX_LENGTH_MM)]]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Step(_Strict):
    """What followed a run. With no cuts, added mass or trial mass, the machine was only started again."""

    after: str = Field(max_length=100)  # the run, by its file's content and its place in that
    cuts: tuple[Amount, ...] = Field(default=(), max_length=MAX_CUTS)  # degrees, and mm from the uncut rim
    flat_width_mm: Length | None = None  # of those cuts
    hole_diameter_mm: Length | None = None
    trial: Amount | None = None  # degrees and grams
    balls_deg: tuple[float, ...] = Field(default=(), max_length=2 * MAX_BALLS)  # to know the run if it is saved again
    added_mass: bool = False  # for good, in place of a cut

    @property
    def made(self) -> list[str]:
        """Its cuts, as the option `made` takes them."""
        return [made_words(*cut, self.flat_width_mm, self.hole_diameter_mm) for cut in self.cuts]


class Job(_Strict):
    format: Literal[1] = 1
    test: JobTest | None = None
    settings: dict[str, bool | int | float | str] = {}  # fields of `Options`
    steps: tuple[Step, ...] = ()
    one_start: bool = False  # the user declined a second start before the first cut
    name: Line | None = None  # where it is not the folder's
    disc: Line | None = None
    notes: Annotated[str, Field(max_length=2000)] | None = None
    # Of the sensitivity test: where the trial mass sits, and its grams in each run, by the run's key.
    trial_radius_mm: Length | None = None
    masses_g: dict[Annotated[str, Field(max_length=300)], Annotated[float, Field(ge=0, le=MAX_LENGTH_MM)]] = {}


def is_setting_for(name: str, test: str | None) -> bool:
    return name in SETTING_TESTS and (not SETTING_TESTS[name] or test in SETTING_TESTS[name])


def with_settings(options: Options, job: Job, names: Iterable[str]) -> Options:
    """With the job's value for each of these settings. Raises UsageError."""
    try:
        return replace(options, **{name: job.settings[name] for name in names})  # type: ignore[arg-type]
    except TypeError:
        raise UsageError("A setting is not a number. Write it in digits alone, as in 2.5.") from None


@dataclass(frozen=True)
class Remembered:
    """What the job files of a command's inputs add to it."""

    options: Options
    steps: tuple[Step, ...] = ()
    files: tuple[Path, ...] = ()  # those that bear on the result
    warnings: tuple[str, ...] = ()
    about: tuple[str, ...] = ()


def about_of(job: Job) -> tuple[str, ...]:
    return tuple(filter(None, (job.name, job.disc, job.notes)))


def remembered(paths: Iterable[Path], options: Options, test: Test | None) -> Remembered:
    """For these files or folders. An option that is given overrides a setting, and a later folder an earlier one."""
    known = Remembered(options)
    folders = {folder.resolve(): folder for path in paths if (folder := job_folder(path))}
    for folder in reversed(folders.values()):
        try:
            known = _with_job(known, folder, test)
        except UsageError as error:
            if test == "cut":
                raise
            known = replace(known, warnings=(*known.warnings, str(error)))
    return known


def _with_job(known: Remembered, folder: Path, test: Test | None) -> Remembered:
    job, file, options = read_job(folder), folder / JOB_NAME, known.options
    names = [
        name
        for name in job.settings
        if is_setting_for(name, test) and getattr(options, name) is getattr(options, _RIVALS.get(name, name)) is None
    ]
    try:
        options = with_settings(options, job, names)
    except UsageError as error:
        raise UsageError(f"{file}: {error} Mend it in the page.") from None
    used = [f"{name} = {job.settings[name]}" for name in names]
    used += ["what was done after each run"] * bool(job.steps and test == "cut")
    words = "What was entered in the page is used, from {file}: {used}. Options override it."
    said = [Term("job_used", words, file=file, used=", ".join(used))] * bool(used)
    files = [file] * bool(used or job.steps)
    steps, about = (*job.steps, *known.steps), known.about or about_of(job)
    return Remembered(options, steps, (*files, *known.files), (*said, *known.warnings), about)


def job_folder(path: Path) -> Path | None:
    """That of the job which a file or folder belongs to: its own, or the top of its card."""
    folder = path if os.path.isdir(path) else path.parent  # noqa: PTH112 (never raises)
    while not os.path.lexists(folder / JOB_NAME):
        if not is_camera_folder(folder.absolute()):
            return None
        folder = folder.absolute().parent
    return folder


def read_job(folder: Path) -> Job:
    """A blank one if the folder has none. Raises UsageError, since it may hold cuts that must not be forgotten."""
    if not os.path.lexists(path := folder / JOB_NAME):
        return Job()
    try:
        return Job.model_validate_json(read_text(path, MAX_BYTES, UsageError))
    except ValidationError as error:
        raise UsageError(
            f"{path}: it is damaged, or from a newer Strobalance ({first_fault(error)}). It was left as it is. "
            "Restore it, or move it away and enter the test and its cuts again."
        ) from None


def write_job(folder: Path, job: Job) -> None:
    """Keys that earlier releases lack are left out while unused, so that those still open the file."""
    steps = {place: {"added_mass"} for place, step in enumerate(job.steps) if not step.added_mass}
    later = ("one_start", "name", "disc", "notes", "trial_radius_mm", "masses_g")
    unused: dict[str, Any] = {"steps": steps} | {name: True for name in later if not getattr(job, name)}
    write_text(folder / JOB_NAME, job.model_dump_json(indent=1, exclude=unused) + "\n")
