"""The job file: what a folder's pictures are for, the test's settings, and the ledger of its runs."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from basics.atomic import locked, write_text
from basics.errors import UsageError
from basics.messages import Phrase, Term, joined, technical
from basics.text import read_text
from calib.rig import MAX_BALLS, MAX_LENGTH_MM, Length
from strobalance.balance.cut.metal import Made
from strobalance.inputs.entered.corrections import StoredModel, first_fault
from strobalance.options import MAX_CUTS, MAX_MOUNTS, Options, Test, option
from vision.media.files import is_camera_folder

JOB_NAME = "strobalance-job.json"
MAX_BYTES, MOST_READINGS = 10_000_000, 360
# As sync tools and file managers name a second version: "… (conflicted copy).json", "….json.conflict1", "….icloud".
_COPY_NAME = re.compile(r"(?!~\$|\._).*strobalance-job.*(\.json|\.icloud|conflict.*)", re.IGNORECASE)

StandTest = Literal["capacity", "runout", "vibration", "lens"]  # these have no runs
STAND_TESTS = get_args(StandTest)
JobTest = Test | Literal["sensitivity", "camera"] | StandTest

# The options that a job may hold, and the tests that each is for. One that names none is for all.
SETTING_TESTS: dict[str, tuple[JobTest, ...]] = {
    **dict.fromkeys(("density_g_cm3", "flat_width_mm", "hole_diameter_mm", "tolerance_gmm", "disc_off"), ("cut",)),
    **dict.fromkeys(("cut_radius_mm", "screw_holes", "screw_radius_mm", "screw_angle_deg"), ("cut",)),
    **dict.fromkeys(("not_mirrored", "sizes_right"), ("cut",)),
    **dict.fromkeys(("mounts", "anticlockwise"), ("spread",)),
    "one_test": ("spread", "accuracy"),
    "mass_kg": ("cut", "spread", "accuracy"),
    "rpm": ("cut", "spread", "accuracy", "sensitivity"),
    **dict.fromkeys(("order", "burst_s", "join", "fields", "slow_motion", "pixel_aspect"), ()),
}
# Pairs that set the same thing: giving the second as an option also overrides the first as a setting.
_ALTERNATIVES = {
    "flat_width_mm": "hole_diameter_mm",
    "hole_diameter_mm": "flat_width_mm",
    "tolerance_gmm": "grade",
    "slow_motion": "frame_rate",
}

Line = Annotated[str, Field(max_length=200)]
Positive = Annotated[float, Field(gt=0)]
Amount = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(gt=0, le=MAX_LENGTH_MM)]]


class Done(StoredModel):
    """What the user did after a run. With no cuts, added mass or trial mass, the machine was only started again."""

    cuts: tuple[Amount, ...] = Field(default=(), max_length=MAX_CUTS)  # degrees, and mm from the uncut rim
    flat_width_mm: Length | None = None  # the shape of those cuts
    hole_diameter_mm: Length | None = None
    trial: Amount | None = None  # degrees and grams of a trial mass, fixed for the next run
    added_mass: bool = False  # a permanent mass was added in place of a cut

    @property
    def made(self) -> list[Made]:
        return [Made(*cut, self.flat_width_mm, self.hole_diameter_mm) for cut in self.cuts]


class Told(StoredModel):
    """What the page asked, or was told, of one run."""

    done: Done | None = None  # None until the user says what was done
    asked_again: bool = False  # the page asked for one more start, with nothing done before it
    removed: bool = False  # only for a table's row: a picture is excluded in the corrections file
    mounting: int | None = Field(default=None, ge=1, le=MAX_MOUNTS)  # its number in the remount test
    mass_g: float | None = Field(default=None, ge=0, le=MAX_LENGTH_MM)  # its trial mass in the sensitivity test
    # Its balls' angles, when the user said that the balls and the mark are drawn rightly on its picture.
    confirmed_deg: tuple[float, ...] = Field(default=(), max_length=2 * MAX_BALLS)


class LedgerRun(Told):
    """A run's line in the ledger, the job's list of runs. The id never changes; the rest follows the run's file."""

    id: str = Field(max_length=400)
    name: str | None = None
    in_table: bool | None = None
    content: str | None = None  # the first letters of its file's SHA-256
    place: int | None = None  # among its file's runs, from 1
    taken: str | None = None
    balls_deg: tuple[float, ...] = Field(default=(), max_length=2 * MAX_BALLS)  # as they were last read
    gone: bool = False  # its file or row has left the folder


class Figures(StoredModel):
    """What was typed for a test that has no runs. Each is named as its command's option."""

    mass_kg: Positive | None = None
    rpm: Positive | None = None
    grade: Positive | None = None
    table: Line | None = None  # its name, where the folder has several
    radial_mm: tuple[float, ...] = Field(default=(), max_length=MOST_READINGS)
    axial_mm: tuple[float, ...] = Field(default=(), max_length=MOST_READINGS)
    limit_mm: Positive | None = None
    # Amplitudes, or the names of tables.
    without: float | Line | None = None
    with_: float | Line | None = None
    bare: float | Line | None = None
    m_s2_per_count: Positive | None = None
    pulses_per_turn: int | None = Field(default=None, gt=0)
    column: Line | None = None
    rate_hz: Positive | None = None
    corners: Line | None = None  # of the chessboard


class Job(StoredModel):
    format: Literal[2] = 2
    test: JobTest | None = None
    settings: dict[str, bool | int | float | str] = Field(default={})  # fields of `Options`
    runs: tuple[LedgerRun, ...] = ()  # in their order
    asked_disc: bool = False  # the page asked whether the disc was off. The answer is a setting
    one_start: bool = False  # the user declined a second start before the first cut
    name: Line | None = None  # None to use the folder's name
    disc: Line | None = None
    notes: Annotated[str, Field(max_length=2000)] | None = None
    trial_radius_mm: Length | None = None  # where the mass of the sensitivity test sits
    serves: str | None = None  # the folder of the test that a camera's check or a lens was begun from
    figures: Figures = Field(default_factory=Figures)

    @model_validator(mode="before")
    @classmethod
    def _migrated(cls, values: Any) -> Any:
        is_first = isinstance(values, dict) and values.get("format", 1 if "steps" in values else None) == 1
        return _FirstJob.model_validate(values).migrated() if is_first else values


class _FirstStep(Done):
    after: str
    balls_deg: tuple[float, ...] = ()


class _FirstJob(BaseModel):
    """Format 1 named a run by "hash:place", or for a trial mass in a table by "file:line"."""

    model_config = ConfigDict(extra="allow", defer_build=True)
    steps: tuple[_FirstStep, ...] = ()
    masses_g: dict[str, float] = {}

    def migrated(self) -> dict[str, Any]:
        runs: dict[str, dict[str, Any]] = {key: {"mass_g": mass_g} for key, mass_g in self.masses_g.items()}
        for step in self.steps:
            done = step.model_dump(exclude={"after", "balls_deg"})
            runs.setdefault(step.after, {}).update(done=done, balls_deg=step.balls_deg)
        for key, run in runs.items():
            file, _, place = key.rpartition(":")
            run |= {"id": key, "place": int(place)}
            run |= {"name": f"{file}, line {place}"} if "." in file and "mass_g" in run else {"content": file}
        in_order = sorted(runs.values(), key=lambda run: run["place"])
        return {**(self.model_extra or {}), "format": 2, "runs": in_order}


def is_setting_for(name: str, test: str | None) -> bool:
    return name in SETTING_TESTS and (not SETTING_TESTS[name] or test in SETTING_TESTS[name])


def with_settings(options: Options, job: Job, names: Iterable[str]) -> Options:
    """With the job's value for each of these settings. Raises UsageError."""
    try:
        return replace(options, **{name: job.settings[name] for name in names})  # type: ignore[arg-type]
    except TypeError:
        raise UsageError("A setting is not a number. Write it in digits alone, as in 2.5.") from None


@dataclass(frozen=True)
class Entered:
    """What job files add to a command, besides options."""

    runs: tuple[LedgerRun, ...] = ()
    files: tuple[Path, ...] = ()  # those that bear on the result
    about: tuple[str, ...] = ()  # the test's name, disc and notes
    asked_disc: bool = False
    plans_mounts: bool = False  # the job's number of mountings is a target, and not a count of those done
    conflicts: tuple[str, ...] = ()  # each names a second job file

    @property
    def made(self) -> list[Made]:
        return [cut for run in self.runs if run.done for cut in run.done.made]


def entered_in(folder: Path, job: Job) -> Entered:
    files, about = (folder / JOB_NAME,) * bool(job.runs), tuple(filter(None, (job.name, job.disc, job.notes)))
    conflicts = tuple(_conflict(copy, job) for copy in _copies_in(folder))
    return Entered(job.runs, files, about, job.asked_disc, "mounts" in job.settings, conflicts)


def _copies_in(folder: Path) -> list[Path]:
    with suppress(OSError):
        others = (file for file in folder.iterdir() if file.name.lower() != JOB_NAME)
        return sorted(file for file in others if _COPY_NAME.fullmatch(file.name))
    return []


def _conflict(copy: Path, job: Job) -> str:
    def cuts_in(one: Job) -> str:
        cuts = (f"{cut.depth_mm:.2f} mm at {cut.angle_deg:.1f}°" for cut in Entered(one.runs).made)
        return "; ".join(cuts) or "no cut"

    holds = "what cannot be read"
    with suppress(UsageError):
        holds = cuts_in(_read(copy))
    return (
        f"{copy} is a second version of the job file, as a sync tool leaves one. It holds {holds}, and {JOB_NAME} "
        f"holds {cuts_in(job)}. Keep the right one under the name {JOB_NAME}, move the other away, and then enter "
        "whatever is missing."
    )


@dataclass(frozen=True)
class Remembered:
    """A command's options with the jobs' settings, and all else that the jobs of its inputs hold."""

    options: Options
    entered: Entered = Entered()
    warnings: tuple[str, ...] = ()


def remembered(paths: Iterable[Path], options: Options, test: JobTest | None) -> Remembered:
    """What the jobs of these inputs hold. A given option overrides a setting, and a later folder an earlier one."""
    known = Remembered(options)
    places = dict.fromkeys(path if os.path.isdir(path) else path.parent for path in paths)  # noqa: PTH112
    folders = {folder.resolve(): folder for place in places if (folder := job_folder(place))}
    for folder in reversed(folders.values()):
        try:
            known = _with_job(known, folder, test)
        except UsageError as error:
            if test == "cut":
                raise
            known = replace(known, warnings=(*known.warnings, error.words))
    return known


def _with_job(known: Remembered, folder: Path, test: JobTest | None) -> Remembered:
    job, file, options = read_job(folder), folder / JOB_NAME, known.options
    names = [
        name
        for name in job.settings
        if is_setting_for(name, test)
        and getattr(options, name) is getattr(options, _ALTERNATIVES.get(name, name)) is None
    ]
    try:
        options = with_settings(options, job, names)
    except UsageError as error:
        remedy = Term("mend_setting", "Mend it in the page")
        raise UsageError(Phrase("{file}: {fault} {remedy}.", file=file, fault=error.words, remedy=remedy)) from None
    used: list[str] = [
        Term("job_setting", "{key} = {value}", key=name, option=option(name), value=job.settings[name])
        for name in names
    ]
    used += ["what was done after each run"] * (test == "cut" and any(run.done for run in job.runs))
    used += ["which runs were removed"] * any(run.removed for run in job.runs)
    used += ["the trial masses"] * (test == "sensitivity" and any(run.mass_g is not None for run in job.runs))
    words = "What was entered in the page is used, from {file}: {used}. Options override it."
    said = [Term("job_used", words, file=file, used=joined(", ", used))] * bool(used)
    own, later = entered_in(folder, job), known.entered
    entered = Entered(
        (*own.runs, *later.runs),
        (*(own.files or [file] * bool(used)), *later.files),
        later.about or own.about,
        own.asked_disc or later.asked_disc,
        own.plans_mounts or later.plans_mounts,
        (*own.conflicts, *later.conflicts),
    )
    return Remembered(options, entered, (*said, *known.warnings))


def job_folder(path: Path) -> Path | None:
    """The folder with the job file of this input: its own, or the top of its camera card. None if there is none."""
    folder = path if os.path.isdir(path) else path.parent  # noqa: PTH112 (never raises)
    while not (os.path.lexists(folder / JOB_NAME) or _copies_in(folder)):
        if not is_camera_folder(folder.absolute()):
            return None
        folder = folder.absolute().parent
    return folder


def read_job(folder: Path) -> Job:
    """The folder's job, or a blank one. A damaged file raises UsageError, since it may hold cuts that were made."""
    return _read(path) if os.path.lexists(path := folder / JOB_NAME) else Job()


def _read(path: Path) -> Job:
    try:
        return Job.model_validate_json(read_text(path, MAX_BYTES, UsageError))
    except ValidationError as error:
        words = (
            "{path}: it is damaged, or from a newer Strobalance{detail}. It was left as it is. "
            "Restore it, or move it away and enter the test and its cuts again."
        )
        raise UsageError(Phrase(words, path=path, detail=technical(first_fault(error)))) from None


def update_job(folder: Path, change: Callable[[Job], Job]) -> None:
    """The file is read afresh under a lock, so that what another process has just entered stays."""
    with locked(folder):
        write_text(folder / JOB_NAME, json.dumps(change(read_job(folder)).model_dump(), indent=1) + "\n")
