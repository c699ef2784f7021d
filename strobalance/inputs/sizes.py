"""The rig's sizes held against the pictures. A ball weighs as the cube of its diameter, so a small slip counts."""

from __future__ import annotations

from collections.abc import Iterable
from statistics import median

from calib.rig import Rig
from strobalance.balance.doubts import SizeMisfit
from vision.reading import Reading

# With the right rig, a set's balls look within this of their size.
SIZE_SLACK = 0.03


def size_misfit(rig: Rig, readings: Iterable[Reading]) -> SizeMisfit | None:
    """The pictures take their scale from the race, so only the proportion of ball to race can be checked."""
    sizes = [reading.ball_size for reading in readings if reading.ok and reading.ball_size]
    if not sizes or abs(median(sizes) - 1) <= SIZE_SLACK:
        return None
    return SizeMisfit(rig.rows[0].ball_diameter_mm, median(sizes))
