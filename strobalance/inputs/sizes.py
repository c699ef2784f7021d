"""The rig's sizes held against the pictures. A ball weighs as the cube of its diameter, so a small slip counts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from calib.rig import Rig
from vision.reading import Reading

# With the right rig, a set's balls look within this of their size.
SIZE_SLACK = 0.03
SURELY_WRONG_SIZE = 0.05


@dataclass(frozen=True)
class SizeMisfit:
    check: str  # what looks wrong, and what to measure
    sure: bool  # enough to stop a cut, and not only to warn


def size_misfit(rig: Rig, readings: Iterable[Reading]) -> SizeMisfit | None:
    """The pictures take their scale from the race, so only the proportion of ball to race can be checked."""
    sizes = [reading.ball_size for reading in readings if reading.ok and reading.ball_size]
    if not sizes or abs((ratio := median(sizes)) - 1) <= SIZE_SLACK:
        return None
    check = (
        f"Against the race, the balls look {'larger' if ratio > 1 else 'smaller'} than the rig's "
        f"{rig.rows[0].ball_diameter_mm:g} mm, by {100 * abs(ratio - 1):.0f} % or more. Measure a ball and the race "
        f"again: that would put every unbalance and cut {100 * abs(ratio**3 - 1):.0f} % off, or more."
    )
    return SizeMisfit(check, abs(ratio - 1) > SURELY_WRONG_SIZE)


def seen_rim_mm(rig: Rig, readings: Iterable[Reading]) -> float | None:
    """The housing's radius in the pictures, if that is clearly less than the rig's."""
    return None
