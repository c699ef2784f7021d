"""Balance quality grades. A grade G is the speed, in mm/s, at which the rotor's centre of mass circles the axis."""

from __future__ import annotations

import math
from dataclasses import dataclass

from basics.errors import UsageError
from strobalance.options import require_not_negative, require_positive

# Where classes 1 to 11 of GOST 22061-76 end, according to a secondary source.
CLASS_LIMITS_MM_S = (0.4, 1.0, 2.5, 6.3, 16.0, 40.0, 100.0, 250.0, 630.0, 1600.0, 4000.0)
CLASS_SOURCE = "The limits of the GOST 22061-76 classes come from a secondary source, not from the standard itself."
TOOL_ADVICE = (
    "Usual grades for tools: G0.4 to G1 on high-speed machines; G2.5 on machining centres at ordinary speeds; "
    "G6.3 to G8 for a fine finish at 15,000 to 24,000 rpm; G16 for heavy roughing."
)
# An unbalance computed from a grade must meet that grade, whatever the last binary digit does.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Rating:
    """What an unbalance means on a rotor of known mass and speed."""

    unbalance_gmm: float
    force_n: float
    grade_mm_s: float
    grade_met_mm_s: float | None  # the finest standard grade that is met; None beyond the coarsest
    gost_class: int | None
    at_least: bool  # the figures are lower bounds, so no grade is known to be met


@dataclass(frozen=True)
class GradeResult:
    mass_kg: float
    rpm: float
    grade_mm_s: float | None
    gost_class: int | None
    permissible_gmm: float | None
    permissible_eccentricity_um: float | None
    permissible_force_n: float | None
    measured: Rating | None
    passes: bool | None
    notes: tuple[str, ...] = (TOOL_ADVICE, CLASS_SOURCE)


def angular_speed_rad_s(rpm: float) -> float:
    require_positive(rpm=rpm)
    return rpm * math.pi / 30


def permissible_gmm(grade: float, mass_kg: float, rpm: float) -> float:
    """U = 1000·G·M/ω, which tables round to 9549·G·M/n."""
    require_positive(grade=grade, mass_kg=mass_kg)
    return 1000 * grade * mass_kg / angular_speed_rad_s(rpm)


def force_n(unbalance_gmm: float, rpm: float) -> float:
    """F = U·ω², the force that turns with the rotor."""
    return unbalance_gmm * 1e-6 * angular_speed_rad_s(rpm) ** 2


def gost_class(grade: float) -> int | None:
    """The class that holds a grade; None beyond class 11."""
    return next((number for number, limit in enumerate(CLASS_LIMITS_MM_S, 1) if grade <= limit * (1 + ROUNDING)), None)


def rate(unbalance_gmm: float, mass_kg: float, rpm: float, at_least: bool = False) -> Rating:
    """The force and the grade of an unbalance. Raises UsageError unless the mass and the speed are positive."""
    grade = unbalance_gmm / permissible_gmm(1.0, mass_kg, rpm)
    number = None if at_least else gost_class(grade)
    met = None if number is None else CLASS_LIMITS_MM_S[number - 1]
    return Rating(unbalance_gmm, force_n(unbalance_gmm, rpm), grade, met, number, at_least)


def judge_grade(
    mass_kg: float, rpm: float, grade: float | None = None, unbalance_gmm: float | None = None
) -> GradeResult:
    """The unbalance that a grade permits, the grade that an unbalance meets, or both and their comparison."""
    require_positive(mass_kg=mass_kg, rpm=rpm)
    require_not_negative(unbalance_gmm=unbalance_gmm)
    if grade is None and unbalance_gmm is None:
        raise UsageError("Give --grade for the permissible unbalance, or --unbalance-gmm for the grade that it meets.")
    limit_gmm = None if grade is None else permissible_gmm(grade, mass_kg, rpm)
    return GradeResult(
        mass_kg=mass_kg,
        rpm=rpm,
        grade_mm_s=grade,
        gost_class=None if grade is None else gost_class(grade),
        permissible_gmm=limit_gmm,
        permissible_eccentricity_um=None if limit_gmm is None else limit_gmm / mass_kg,
        permissible_force_n=None if limit_gmm is None else force_n(limit_gmm, rpm),
        measured=None if unbalance_gmm is None else rate(unbalance_gmm, mass_kg, rpm),
        passes=None if limit_gmm is None or unbalance_gmm is None else unbalance_gmm <= limit_gmm * (1 + ROUNDING),
    )


def describe_grade(rating: Rating) -> str:
    if rating.at_least:
        return f"G{rating.grade_mm_s:.4g} or coarser"
    if rating.grade_met_mm_s is None:
        return f"G{rating.grade_mm_s:.0f}, beyond every standard grade"
    return f"G{rating.grade_mm_s:.4g}, within G{rating.grade_met_mm_s:g} (class {rating.gost_class})"
