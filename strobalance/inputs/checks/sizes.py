"""Compare the rig's sizes with the pictures. Those take their scale from the race, so only proportions are checked."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, median_high

from calib.rig import Rig
from vision.measurement import BallSize, Reading

# Neighbouring sizes of bearing ball differ by 5 % or more. A misfit must exceed both a share of the diameter and a
# number of sigmas. The first pair gives a warning, and the second stops a cut.
ODD_BALL, WRONG_BALL = (0.04, 2.0), (0.045, 2.5)
# The balls of a set look alike, so this share of one ball's variance does not average out.
SHARED_ERROR = 0.5
RACE_SIGMA_MM = 0.15
WRONG_RIM = 0.04  # of its radius


@dataclass(frozen=True)
class SizeMisfit:
    check: str  # what looks wrong, and what to measure
    sure: bool  # enough to stop a cut, and not only to warn


def size_misfit(rig: Rig, readings: Iterable[Reading]) -> SizeMisfit | None:
    """The balls and the rim that do not look the size that the rig gives them. A table shows neither."""
    read = [reading for reading in readings if reading.ok]
    misfits = [] if "race" in rig.estimated else [*_ball_misfits(rig, read), *_rim_misfits(rig, read)]
    if not misfits:
        return None
    return SizeMisfit(" ".join(one.check for one in misfits), any(one.sure for one in misfits))


def seen_rim_mm(rig: Rig, readings: Iterable[Reading]) -> float | None:
    """The housing's radius in the pictures, if that is clearly less than the rig's."""
    seen_mm = _other_rim_mm(rig, readings)
    return seen_mm if seen_mm and seen_mm < (rig.housing.radius_mm or 0) else None


def _other_rim_mm(rig: Rig, readings: Iterable[Reading]) -> float | None:
    """The rim's radius as seen, if most of the pictures that show a rim disagree with the rig."""
    seen_mm = [reading.sizes.rim_mm for reading in readings if reading.ok and reading.sizes.rim_mm]
    others_mm = [one for one in seen_mm if one != rig.housing.radius_mm]
    return median_high(others_mm) if 2 * len(others_mm) > len(seen_mm) and not rig.estimated else None


def _rim_misfits(rig: Rig, readings: Sequence[Reading]) -> Iterator[SizeMisfit]:
    if (seen_mm := _other_rim_mm(rig, readings)) and (typed_mm := rig.housing.radius_mm):
        check = (
            f"Against the race, the housing looks about {2 * seen_mm:.0f} mm across, and not the rig's "
            f"{2 * typed_mm:g} mm. Measure the rim and the race again: a cut's depth and its wall rest on both."
        )
        yield SizeMisfit(check, abs(seen_mm / typed_mm - 1) > WRONG_RIM)


def _ball_misfits(rig: Rig, readings: Sequence[Reading]) -> Iterator[SizeMisfit]:
    """A ball weighs as the cube of its diameter, so a small slip counts."""
    for number, row in enumerate(rig.rows):
        if not (sizes := [size for reading in readings for size in reading.sizes.balls if size.row == number]):
            continue
        log_ratio, sigma = _pooled(sizes)
        sigma = math.hypot(sigma, RACE_SIGMA_MM / row.radius_mm)
        odd, wrong = (abs(log_ratio) > max(share, sigmas * sigma) for share, sigmas in (ODD_BALL, WRONG_BALL))
        if odd:
            balls = f"{('outer', 'inner')[number]} balls" if len(rig.rows) > 1 else "balls"
            check = (
                f"Against the race, the {balls} look {'larger' if log_ratio > 0 else 'smaller'} than the rig's "
                f"{row.ball_diameter_mm:g} mm, by about {100 * abs(math.expm1(log_ratio)):.0f} %. Measure a ball and "
                f"the race again: that would put their mass {100 * abs(math.expm1(3 * log_ratio)):.0f} % off."
            )
            yield SizeMisfit(check, wrong)


def _pooled(sizes: Sequence[BallSize]) -> tuple[float, float]:
    """The weighted mean of the log ratios, and its sigma."""
    weights = [size.sigma**-2 for size in sizes]
    variance = (SHARED_ERROR + (1 - SHARED_ERROR) / len(sizes)) / fmean(weights)
    return fmean([size.log_ratio for size in sizes], weights), math.sqrt(variance)
