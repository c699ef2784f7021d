"""A balancer's capacity, and the drift of a disc's grade that it can take up."""

from __future__ import annotations

from dataclasses import dataclass

from pydantic import ValidationError

from basics.errors import UsageError
from basics.messages import option
from calib.rig import Rig, Row
from strobalance.balance.capacity import capacity_of
from strobalance.calc.grade import CLASS_SOURCE, Rating, gost_class, permissible_gmm, rate
from strobalance.options import check_rotor, require_positive

ADVISED_DRIFT_CLASSES = 2


@dataclass(frozen=True)
class CapacityResult:
    capacity_gmm: float  # the least over all directions
    greatest_capacity_gmm: float
    rating: Rating | None  # of an unbalance as large as the capacity
    wanted_grade_mm_s: float | None
    wanted_gmm: float | None
    classes_between: int | None  # from the wanted grade's class up to the capacity's
    advice: str | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def rig_of_one_row(radius_mm: float, balls: int, ball_diameter_mm: float, ball_mass_g: float | None = None) -> Rig:
    """A rig for a balancer that has no rig file yet. Raises UsageError if the balls do not fit."""
    require_positive(radius_mm=radius_mm, ball_diameter_mm=ball_diameter_mm, ball_mass_g=ball_mass_g)
    try:
        row = Row(radius_mm=radius_mm, balls=balls, ball_diameter_mm=ball_diameter_mm, ball_mass_g=ball_mass_g)
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["loc"]:
            raise UsageError(f"{option(str(fault['loc'][0]))} is {fault['input']}. {fault['msg']}.") from None
        raise UsageError(
            f"--balls {balls} of --ball-diameter-mm {ball_diameter_mm:g} do not fit in a race of --radius-mm "
            f"{radius_mm:g}. Check the count and both lengths."
        ) from None
    return Rig(rows=(row,))


def judge_capacity(
    rig: Rig, mass_kg: float | None = None, rpm: float | None = None, grade: float | None = None
) -> CapacityResult:
    """The capacity, as a grade too if the disc's `mass_kg` and `rpm` are given. `grade` is the one wanted, in mm/s."""
    check_rotor(mass_kg, rpm, grade)
    capacity = capacity_of(rig)
    rating = rate(capacity.least_gmm, mass_kg, rpm) if mass_kg and rpm else None
    wanted_class = gost_class(grade) if grade else None
    between = rating.gost_class - wanted_class if rating and rating.gost_class and wanted_class else None
    useless = capacity.least_gmm < 1e-6 * rig.rows[0].moment_gmm
    return CapacityResult(
        capacity_gmm=capacity.least_gmm,
        greatest_capacity_gmm=capacity.greatest_gmm,
        rating=rating,
        wanted_grade_mm_s=grade,
        wanted_gmm=permissible_gmm(grade, mass_kg, rpm) if grade and mass_kg and rpm else None,
        classes_between=between,
        advice=_advice(rating.grade_mm_s, grade, between) if rating and grade else None,
        warnings=("In some direction the balls have no room to move, so they cancel nothing.",) if useless else (),
        notes=(CLASS_SOURCE,) if rating else (),
    )


def _advice(capacity_grade: float, wanted_grade: float, classes_between: int | None) -> str:
    rule = f"The study advises a balancer for discs that drift by {ADVISED_DRIFT_CLASSES} classes at most."
    if capacity_grade <= wanted_grade:
        return f"{rule} This one is too small: it cannot cancel even what the wanted grade permits."
    if classes_between is not None and classes_between <= ADVISED_DRIFT_CLASSES:
        return f"{rule} This one is within that, and serves while the disc stays under G{capacity_grade:.3g}."
    return f"{rule} This one reaches further: balance a disc that needs all of it by other means first."
