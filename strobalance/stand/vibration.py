"""How much of the machine's vibration the balancer removes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from calib.errors import InputError, UsageError
from strobalance.options import LARGEST, SMALLEST

if TYPE_CHECKING:
    from strobalance.stand.signals import Analysis


SPEED_MISMATCH = 0.05  # force goes with the speed squared, so this much shifts an amplitude by a tenth


@dataclass(frozen=True)
class Levels:
    """In the unit of the input, about the mean."""

    peak: float
    rms: float | None = None
    once_per_turn: float | None = None
    rpm: float | None = None
    file: str | None = None


@dataclass(frozen=True)
class VibrationResult:
    without_balancer: Levels
    with_balancer: Levels
    efficiency_pct: float  # of the peaks, as in the study
    rms_efficiency_pct: float | None = None
    once_per_turn_efficiency_pct: float | None = None
    unit: str | None = None
    warnings: tuple[str, ...] = ()


def efficiency_pct(amplitude_without: float, amplitude_with: float) -> float:
    return 100 * (amplitude_without - amplitude_with) / amplitude_without


def compare_amplitudes(amplitude_without: float, amplitude_with: float) -> VibrationResult:
    if not SMALLEST <= amplitude_without <= LARGEST:
        raise UsageError(f"WITHOUT must be a finite amplitude above zero; it is {amplitude_without:g}.")
    if not 0 <= amplitude_with <= LARGEST:
        raise UsageError(f"WITH must be a finite amplitude of zero or more; it is {amplitude_with:g}.")
    efficiency = efficiency_pct(amplitude_without, amplitude_with)
    return VibrationResult(
        Levels(amplitude_without), Levels(amplitude_with), efficiency, warnings=_if_worse(efficiency)
    )


def compare_recordings(before: Analysis, after: Analysis) -> VibrationResult:
    """`before` is the recording without the balancer."""
    first, second = before.recording, after.recording
    if first.unit and second.unit and first.unit != second.unit:
        raise InputError(
            f"{first.name} is in {first.unit}, but {second.name} is in {second.unit}. Save both in one unit."
        )
    warnings = [*before.warnings, *after.warnings]
    once_per_turn_pct = None
    if before.once_per_turn and after.once_per_turn is not None:
        once_per_turn_pct = efficiency_pct(before.once_per_turn, after.once_per_turn)
        if not before.line_stands_out:
            warnings.append(
                f"{first.name}: no line stands out at {before.rpm:.0f} rpm, so the once-per-turn figure may be only "
                "noise. Check the speed, and the order of the two tables."
            )
    if not before.rpm or not after.rpm:
        warnings.append("The once-per-turn figure needs the speed of both recordings: give --rpm or a tacho column.")
    elif abs(after.rpm / before.rpm - 1) > SPEED_MISMATCH:
        warnings.append(
            f"The speeds differ ({before.rpm:.0f} and {after.rpm:.0f} rpm), which itself changes the vibration."
        )
    peak_pct = efficiency_pct(before.peak, after.peak)
    return VibrationResult(
        without_balancer=_levels(before),
        with_balancer=_levels(after),
        efficiency_pct=peak_pct,
        rms_efficiency_pct=efficiency_pct(before.rms, after.rms),
        once_per_turn_efficiency_pct=once_per_turn_pct,
        unit=first.unit or second.unit,
        warnings=(*warnings, *_if_worse(peak_pct if once_per_turn_pct is None else once_per_turn_pct)),
    )


def _levels(analysis: Analysis) -> Levels:
    return Levels(analysis.peak, analysis.rms, analysis.once_per_turn, analysis.rpm, analysis.recording.name)


def _if_worse(efficiency: float) -> tuple[str, ...]:
    if efficiency >= 0:
        return ()
    return (
        "The vibration is greater with the balancer. Check that the one without it was given first, "
        "and that the machine runs above its critical speed.",
    )
