"""Runout of the race from dial readings. An eccentric race makes the balls settle as if the rotor were unbalanced."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from basics.errors import UsageError
from strobalance.options import refusal, require_finite, require_not_negative, require_positive

LIMIT_MM = 0.01  # the study's, for radial and axial runout alike
ROUNDING_MM = 1e-9  # 5.03 - 5.02 must count as 0.01
WIDEST_GAP_DEG = 120.0  # three evenly spaced readings, the fewest that fix a circle
COARSE_GAP_DEG = 45.0  # readings this far apart miss at most 8 % of the span of an eccentric circle
IMPLAUSIBLE_SPAN_MM = 1.0  # a race this far out would be seen to wobble, so the unit is probably wrong
TRUING_ADVICE = (
    "True the race on the machine's own spindle, so that it runs about the axis it works on. Then measure again."
)


@dataclass(frozen=True)
class Runout:
    angles_deg: tuple[float, ...]
    readings_mm: tuple[float, ...]
    span_mm: float
    passes: bool
    # The fit is centre + eccentricity·cos(angle − direction). Axially, the eccentricity is the swash of a tilted face.
    # One total reading gives no fit.
    centre_mm: float | None = None
    eccentricity_mm: float | None = None
    direction_deg: float | None = None  # where the fit reads highest; None when it is lost in the form error
    form_error_mm: float | None = None  # the span that would remain with the eccentricity gone


@dataclass(frozen=True)
class RunoutResult:
    limit_mm: float
    passes: bool
    radial: Runout | None
    axial: Runout | None
    advice: str | None
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Dial:
    """Readings round the race. Without angles they are evenly spaced from the mark, or one alone is the total."""

    readings_mm: Sequence[float]
    angles_deg: Sequence[float] | None = None

    @property
    def places_deg(self) -> tuple[float, ...]:
        count = len(self.readings_mm)
        return tuple(self.angles_deg or (360 * index / count for index in range(count)))

    @property
    def widest_gap_deg(self) -> float:
        places = sorted(angle % 360 for angle in self.places_deg)
        if not places:
            return 360.0
        return round(max(b - a for a, b in zip(places, [*places[1:], places[0] + 360], strict=True)), 6)

    @property
    def is_total(self) -> bool:
        """The highest reading less the lowest, over a whole turn."""
        return len(self.readings_mm) == 1 and not self.angles_deg

    @property
    def covers_race(self) -> bool:
        return self.widest_gap_deg <= WIDEST_GAP_DEG


def judge_runout(radial: Dial | None, axial: Dial | None, limit_mm: float = LIMIT_MM) -> RunoutResult:
    """Fit each dial and hold its span to the limit. Raises UsageError if the readings do not go round the race."""
    require_positive(limit_mm=limit_mm)
    if radial is None and axial is None:
        raise UsageError("Give a table of dial readings, or the readings themselves as --radial-mm and --axial-mm.")
    fits, warnings = {}, []
    for name, dial in (("radial", radial), ("axial", axial)):
        if dial is None:
            warnings.append(f"There are no {name} readings, so the {name} runout was not judged.")
            continue
        for reading_mm in dial.readings_mm:
            require_finite(**{f"{name}_mm": reading_mm})
        if dial.is_total:
            require_not_negative(**{f"{name}_mm": dial.readings_mm[0]})
        elif not dial.covers_race:
            raise refusal(f"{name}_mm", "needs one total reading, or three or more spread round the whole race.")
        fit = fits[name] = _fit(dial, limit_mm)
        if dial.widest_gap_deg > COARSE_GAP_DEG and fit.passes and not dial.is_total:
            warnings.append(
                f"The {name} readings are up to {dial.widest_gap_deg:.0f}° apart and may miss the highest point. "
                f"Read the dial every {COARSE_GAP_DEG:g}° or closer."
            )
        if fit.span_mm >= IMPLAUSIBLE_SPAN_MM:
            warnings.append(f"The {name} readings span {fit.span_mm:g} mm. Check that they are not in micrometres.")
    passes = all(fit.passes for fit in fits.values())
    advice = None if passes else TRUING_ADVICE
    return RunoutResult(limit_mm, passes, fits.get("radial"), fits.get("axial"), advice, tuple(warnings))


def _fit(dial: Dial, limit_mm: float) -> Runout:
    import numpy as np

    if dial.is_total:
        return Runout((), (), dial.readings_mm[0], dial.readings_mm[0] <= limit_mm + ROUNDING_MM)
    readings_mm = np.array(dial.readings_mm, dtype=float)
    angles = np.radians(dial.places_deg)
    terms = np.column_stack([np.ones_like(angles), np.cos(angles), np.sin(angles)])
    centre_mm, cos_mm, sin_mm = solution = np.linalg.lstsq(terms, readings_mm)[0]
    residuals_mm = readings_mm - terms @ solution
    eccentricity_mm = math.hypot(cos_mm, sin_mm)
    standard_error_mm = math.sqrt(2 / len(angles) * (residuals_mm @ residuals_mm) / max(len(angles) - 3, 1))
    has_direction = eccentricity_mm > max(2 * standard_error_mm, ROUNDING_MM)
    span_mm = float(np.ptp(readings_mm))
    return Runout(
        angles_deg=dial.places_deg,
        readings_mm=tuple(dial.readings_mm),
        span_mm=span_mm,
        passes=span_mm <= limit_mm + ROUNDING_MM,
        centre_mm=float(centre_mm),
        eccentricity_mm=eccentricity_mm,
        direction_deg=round(math.degrees(math.atan2(sin_mm, cos_mm)), 6) % 360 if has_direction else None,
        form_error_mm=float(np.ptp(residuals_mm)),
    )
