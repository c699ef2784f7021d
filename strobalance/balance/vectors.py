"""Vectors in the rotor's plane as complex numbers whose phase is the angle from the mark, with their uncertainty."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from basics.angles import wrap_deg

# A vector under this many standard uncertainties may be zero, so it has no direction.
SIGNIFICANT_SIGMAS = 2.0
# What rounding leaves of balls that cancel exactly.
ROUNDING_GMM = 1e-9


def polar(length: float, angle_deg: float) -> complex:
    return cmath.rect(length, math.radians(angle_deg))


def phase_deg(value: complex) -> float:
    return wrap_deg(math.degrees(cmath.phase(value)))


@dataclass(frozen=True)
class Vector:
    """A measured vector in g·mm. With its error e, `variance` is the mean of |e|² and `elongation` the mean of e².

    The two hold the whole 2x2 covariance: errors are widest at half the phase of `elongation`.
    """

    value: complex
    variance: float = 0.0
    elongation: complex = 0j

    def __neg__(self) -> Vector:
        return Vector(-self.value, self.variance, self.elongation)

    def sigma_along(self, direction: complex) -> float:
        """The standard uncertainty of the vector's component along `direction`."""
        turn = cmath.rect(1, -2 * cmath.phase(direction))
        return math.sqrt(max(self.variance + (self.elongation * turn).real, 0) / 2)

    @property
    def widest_sigma(self) -> float:
        return math.sqrt(max(self.variance + abs(self.elongation), 0) / 2)

    @property
    def near_zero(self) -> bool:
        return abs(self.value) <= SIGNIFICANT_SIGMAS * self.sigma + ROUNDING_GMM

    @property
    def sigma(self) -> float:
        """The standard uncertainty of the length. For a vector within its own errors, that of the worst direction."""
        if abs(self.value) <= SIGNIFICANT_SIGMAS * self.widest_sigma:
            return self.widest_sigma
        return self.sigma_along(self.value)

    @property
    def sigma_deg(self) -> float:
        """The standard uncertainty of the direction, for a vector that is not near zero."""
        return math.degrees(self.sigma_along(1j * self.value) / abs(self.value))
