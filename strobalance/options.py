"""The options of a command as one object, and the refusal of values that cannot be. Light to import."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, get_args

from basics.errors import UsageError
from basics.messages import Phrase, joined, option

if TYPE_CHECKING:
    from calib.rig import Rig

PathLike = str | os.PathLike[str]
Settings = dict[str, float | bool | str | tuple[str, ...] | None]
Pair = tuple[float, float] | str  # an angle and a size, also as they are typed: "280:3.96"

TABLE_SIGMA_DEG = 1.0
MAX_SIGMA_DEG = 45
MAX_MOUNTS = 10_000
MAX_WORKERS = 1024
MAX_CUTS = 100
MAX_EVERY = 1_000_000
MAX_BURST_S = 3600
SLOWINGS = (0.001, 10_000)
FRAME_RATES = (0.1, 100_000)
VIDEO_OPTIONS = ("start_s", "end_s", "every", "pixel_aspect", "rotation")
# Each overrides a guess about the files. A result records those that were given.
OVERRIDES = ("order", "burst_s", "join", "fields", "slow_motion", "frame_rate")
# Called with the work done and its total.
Progress = Callable[[float, float | None], None]
Direction = Literal["clockwise", "anticlockwise"]
Test = Literal["cut", "spread", "accuracy", "track"]
Order = Literal["times", "numbers", "names"]
FieldOrder = Literal["top", "bottom", "none"]
# Far outside any workshop's values in any of our units, yet narrow enough that no formula here overflows.
SMALLEST = 1e-9
LARGEST = 1e9


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each is named as its flag and its keyword are. A command reads those that it offers. Raises UsageError."""

    # What the inputs are read with. By default, the files beside them.
    rig: Rig | PathLike | None = None
    lens: PathLike | None = None
    corrections: PathLike | None = None
    sigma_deg: float = TABLE_SIGMA_DEG  # of an angle in a table
    # Which files make which runs. None leaves it to the files.
    order: Order | None = None
    burst_s: float | None = None  # photos so close in time are one start
    join: bool | None = None  # whether clips that follow each other are one take
    # Video.
    fields: FieldOrder | None = None  # which comes first
    slow_motion: float | None = None  # how many times slower than life it plays
    frame_rate: float | None = None  # at which the frames were taken
    start_s: float | None = None
    end_s: float | None = None
    every: int = 1
    pixel_aspect: float | None = None
    rotation: Direction | None = None  # the rotor's, as the camera sees it
    # The rotor, for forces and grades.
    mass_kg: float | None = None
    rpm: float | None = None
    grade: float | None = None
    # The cut. Its radius, density and shape override the rig's.
    tolerance_gmm: float | None = None
    cut_radius_mm: float | None = None
    density_g_cm3: float | None = None
    flat_width_mm: float | None = None
    hole_diameter_mm: float | None = None
    screw_holes: int | None = None
    screw_radius_mm: float | None = None
    screw_angle_deg: float | None = None
    # The housing's history.
    made: Sequence[Pair] | None = None  # (degrees from the mark, mm from the uncut rim) of every cut so far
    starts: int | Sequence[int] = 1  # runs in each state of the housing
    trial_mass: Pair | None = None  # (degrees from the mark, grams at the cut's radius) in the last run
    disc_off: bool | None = None  # the runs were made with no disc, whatever the rig has
    not_mirrored: bool | None = None  # the pictures are true, though a front camera took them
    sizes_right: bool | None = None  # the rig's were measured again, though the pictures show others
    # Remounts.
    mounts: int | None = None
    anticlockwise: bool | None = None
    one_test: bool | None = None  # a card's runs are, although they were made in several sittings
    study: bool = True  # a comparison shows the study's own figures
    # Batches.
    workers: int | None = None
    scheduler: str | None = None
    test: Test | None = None  # of the folders that do not remember their own

    def __post_init__(self) -> None:
        require_within(0, MAX_SIGMA_DEG, sigma_deg=self.sigma_deg)
        require_within(2, MAX_MOUNTS, mounts=self.mounts)
        require_within(1, MAX_WORKERS, workers=self.workers)
        if self.workers and self.scheduler:
            raise UsageError("--workers is for this machine, and a cluster has its own. Leave it or --scheduler out.")
        self._check_cut()
        self._check_video()
        require_positive(rpm=self.rpm)
        if self.mass_kg is not None or self.grade is not None:  # a speed alone gives the force on a trial mass
            check_rotor(self.mass_kg, self.rpm, self.grade)

    def _check_cut(self) -> None:
        from calib.rig import DENSITIES_G_CM3, MAX_LENGTH_MM, MIN_LENGTH_MM, SCREW_HOLES

        require_within(0, LARGEST, tolerance_gmm=self.tolerance_gmm)
        refuse_together(tolerance_gmm=self.tolerance_gmm, grade=self.grade)
        shape = {"flat_width_mm": self.flat_width_mm, "hole_diameter_mm": self.hole_diameter_mm}
        refuse_together(**shape)
        require_within(*DENSITIES_G_CM3, density_g_cm3=self.density_g_cm3)
        require_within(MIN_LENGTH_MM, MAX_LENGTH_MM, cut_radius_mm=self.cut_radius_mm, **shape)
        require_within(MIN_LENGTH_MM, MAX_LENGTH_MM, screw_radius_mm=self.screw_radius_mm)
        require_within(*SCREW_HOLES, screw_holes=self.screw_holes)
        require_within(-360, 360, screw_angle_deg=self.screw_angle_deg)
        if not self.start_counts or not all(isinstance(count, int) and count >= 1 for count in self.start_counts):
            raise refusal("starts", 'must be a count of 1 or more, or one for each state of the housing, as in "3 2".')
        if len(self.made_cuts or ()) > MAX_CUTS:
            raise refusal("made", f"can be given {MAX_CUTS} times at most.")
        if self.trial is not None and not self.trial[1]:
            raise refusal("trial_mass", "needs a mass above zero.")

    @property
    def start_counts(self) -> tuple[int, ...]:
        return tuple(self.starts) if isinstance(self.starts, Sequence) else (self.starts,)

    @property
    def made_cuts(self) -> list[tuple[float, float, float | None, float | None]] | None:
        """Each one's angle and depth, and its own width as a flat or diameter as a hole."""
        given = [self.made] if isinstance(self.made, str) else self.made
        return None if given is None else [_made(one) for one in given]

    @property
    def trial(self) -> tuple[float, float] | None:
        return None if self.trial_mass is None else _pair("trial_mass", "ANGLE:GRAMS, as in 10:2.5", self.trial_mass)

    def _check_video(self) -> None:
        for name, time_s in (("start_s", self.start_s), ("end_s", self.end_s)):
            if time_s is not None and not 0 <= time_s < math.inf:
                raise refusal(name, f"must be a time of 0 seconds or more; it is {time_s:g}.")
        if self.end_s is not None and self.end_s <= (self.start_s or 0):
            raise refusal("end_s", f"must be later than the start, {self.start_s or 0:g} s; it is {self.end_s:g}.")
        require_within(1, MAX_EVERY, every=self.every)
        require_within(0, MAX_BURST_S, burst_s=self.burst_s)
        require_within(*SLOWINGS, slow_motion=self.slow_motion)
        require_within(*FRAME_RATES, frame_rate=self.frame_rate)
        refuse_together(slow_motion=self.slow_motion, frame_rate=self.frame_rate)
        for name, choices in (("rotation", Direction), ("order", Order), ("fields", FieldOrder), ("test", Test)):
            if (value := getattr(self, name)) not in (None, *get_args(choices)):
                raise refusal(name, f"must be {' or '.join(get_args(choices))}; it is {value}.")

    def overrides(self) -> Settings:
        return {name: value for name, value in self.settings(*OVERRIDES).items() if value is not None}

    def history_settings(self) -> Settings:
        """Those that were given, as they are typed."""
        made, trial, counts = self.made_cuts, self.trial, self.start_counts
        typed: Settings = {
            "made": None if made is None else tuple(made_words(*one) for one in made or [(0, 0, None, None)]),
            "starts": None if set(counts) <= {1} else ",".join(map(str, counts)),
            "disc_off": self.disc_off,
            "not_mirrored": self.not_mirrored,
            "sizes_right": self.sizes_right,
            "trial_mass": None if trial is None else "{:g}:{:g}".format(*trial),
        }
        return {name: value for name, value in typed.items() if value}

    def settings(self, *names: str) -> Settings:
        """These options, as a result records them."""
        return {name: getattr(self, name) for name in names}


def _made(given: Pair) -> tuple[float, float, float | None, float | None]:
    shaped = re.fullmatch(r"(.*):(flat|hole) ?(\d*[.,]?\d+)", given.lower()) if isinstance(given, str) else None
    angle_deg, depth_mm = _pair(
        "made", "ANGLE:DEPTH, as in 280:3.96 or 280:3.96:flat10", shaped[1] if shaped else given
    )
    size_mm = float(shaped[3].replace(",", ".")) if shaped else None
    require_positive(made=size_mm)
    return (
        (angle_deg, depth_mm, None, size_mm) if shaped and shaped[2] == "hole" else (angle_deg, depth_mm, size_mm, None)
    )


def made_words(angle_deg: float, depth_mm: float, flat_mm: float | None, hole_mm: float | None) -> str:
    """As the option `made` takes it."""
    return f"{angle_deg:g}:{depth_mm:g}" + (f":flat{flat_mm:g}" if flat_mm else f":hole{hole_mm:g}" if hole_mm else "")


def _pair(name: str, form: str, given: Pair) -> tuple[float, float]:
    try:
        parts = given.replace(",", ".").replace("°", "").split(":") if isinstance(given, str) else given
        angle_deg, size = map(float, parts)
        if abs(angle_deg) <= 360 and 0 <= size <= LARGEST:
            return angle_deg % 360, size
    except (TypeError, ValueError):
        pass
    raise refusal(name, f"is {given!r:.40}. Write it as {form}, with the angle clockwise from the mark.")


def refusal(name: str, fault: str) -> UsageError:
    return UsageError(joined(" ", (option(name), fault)))


def require_finite(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not abs(value) <= LARGEST:
            raise refusal(name, f"must be a finite number, {LARGEST:,.0f} at most in size; it is {value}.")


def require_not_negative(**values: float | None) -> None:
    require_finite(**values)
    for name, value in values.items():
        if value is not None and value < 0:
            raise refusal(name, f"cannot be negative; it is {value:g}.")


def require_positive(**values: float | None) -> None:
    require_finite(**values)
    for name, value in values.items():
        if value is not None and value < SMALLEST:
            raise refusal(name, f"must be above zero; it is {value:g}.")


def require_rising(**values: float) -> None:
    """Sizes that lie one inside the next, the innermost first."""
    require_positive(**values)
    for (inner, inner_value), (outer, outer_value) in pairwise(values.items()):
        if inner_value >= outer_value:
            raise UsageError(f"{option(inner)} ({inner_value:g}) must be less than {option(outer)} ({outer_value:g}).")


def require_given(purpose: str, **values: object) -> None:
    missing = [option(name) for name, value in values.items() if value is None]
    if missing:
        raise UsageError(
            Phrase("{purpose} needs {missing} as well.", purpose=purpose, missing=joined(" and ", missing))
        )


def refuse_together(**values: object) -> None:
    given = [option(name) for name, value in values.items() if value is not None]
    if len(given) > 1:
        raise UsageError(Phrase("{given} set the same thing. Give only one of them.", given=joined(" and ", given)))


def require_within(least: float, most: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not least <= value <= most:
            raise refusal(name, f"must lie between {least:g} and {most:,.0f}; it is {value:g}.")


def check_rotor(mass_kg: float | None, rpm: float | None, grade: float | None = None) -> None:
    """Where these are optional, mass and speed come together, and a grade needs both."""
    require_positive(mass_kg=mass_kg, rpm=rpm, grade=grade)
    if grade is not None:
        require_given(option("grade"), mass_kg=mass_kg, rpm=rpm)
    if mass_kg is not None:
        require_given(option("mass_kg"), rpm=rpm)
    if rpm is not None:
        require_given(option("rpm"), mass_kg=mass_kg)
