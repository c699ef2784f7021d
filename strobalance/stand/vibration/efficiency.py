"""How much of the machine's vibration the balancer removes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from basics.errors import InputError, UsageError
from basics.messages import Phrase, option
from strobalance.options import LARGEST, SMALLEST

if TYPE_CHECKING:
    from strobalance.stand.vibration.recording import LeftOut
    from strobalance.stand.vibration.signals import Analysis


SPEED_MISMATCH = 0.05  # force goes with the speed squared, so this much shifts an amplitude by a tenth

ACCELERATION_UNIT = "m/s²"


@dataclass(frozen=True)
class Levels:
    """In the unit of the input, about the mean."""

    peak: float
    rms: float | None = None
    once_per_turn: float | None = None
    rpm: float | None = None
    file: str | None = None
    left_out: tuple[LeftOut, ...] = ()


@dataclass(frozen=True)
class VibrationResult:
    without_balancer: Levels
    with_balancer: Levels
    efficiency_pct: float  # of the peaks, as in the study
    rms_efficiency_pct: float | None = None
    once_per_turn_efficiency_pct: float | None = None
    bare_machine: Levels | None = None  # with neither a disc nor a balancer
    # Of the vibration above the bare machine's, which is all that a balancer could remove.
    removable_removed_pct: float | None = None
    rms_removable_removed_pct: float | None = None
    once_per_turn_removable_removed_pct: float | None = None
    unit: str | None = None
    warnings: tuple[str, ...] = ()


def efficiency_pct(amplitude_without: float, amplitude_with: float) -> float:
    return 100 * (amplitude_without - amplitude_with) / amplitude_without


def compare_amplitudes(amplitude_without: float, amplitude_with: float) -> VibrationResult:
    """The efficiency from two amplitudes in one unit. Raises UsageError if either is impossible."""
    if not SMALLEST <= amplitude_without <= LARGEST:
        raise UsageError(f"WITHOUT must be a finite amplitude above zero; it is {amplitude_without:g}.")
    if not 0 <= amplitude_with <= LARGEST:
        raise UsageError(f"WITH must be a finite amplitude of zero or more; it is {amplitude_with:g}.")
    efficiency = efficiency_pct(amplitude_without, amplitude_with)
    return VibrationResult(
        Levels(amplitude_without), Levels(amplitude_with), efficiency, warnings=_if_worse(efficiency)
    )


def compare_recordings(before: Analysis, after: Analysis) -> VibrationResult:
    """The efficiency from recordings without (`before`) and with the balancer. Raises InputError if units differ."""
    first, second = before.recording, after.recording
    _require_one_unit(before, after)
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
        words = "The once-per-turn figure needs the speed of both recordings: give {rpm} or a tacho column."
        warnings.append(Phrase(words, rpm=option("rpm")))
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


def with_bare_machine(
    result: VibrationResult, bare: float | Analysis, before: Analysis | None = None
) -> VibrationResult:
    """Adds 100·(without − with)/(without − bare). `before` is the recording without the balancer, if there is one."""
    warnings = []
    if isinstance(bare, int | float):
        if not 0 <= bare <= LARGEST:
            raise UsageError(f"BARE must be a finite amplitude of zero or more; it is {bare:g}.")
        floor = Levels(bare)
    else:
        _require_one_unit(before or bare, bare)
        floor, warnings = _levels(bare), list(bare.warnings)
    high, low = result.without_balancer, result.with_balancer
    if floor.peak >= high.peak:
        warnings.append("The bare machine shakes as much as with its disc, so nothing is removable. Check the order.")
    elif floor.peak > low.peak:
        warnings.append(
            "With the balancer it shakes less than bare: the balls also cancel the machine's own unbalance."
        )
    if floor.rpm and high.rpm and abs(floor.rpm / high.rpm - 1) > SPEED_MISMATCH:
        warnings.append(
            f"The bare machine ran at {floor.rpm:.0f} rpm and not {high.rpm:.0f}, which changes its vibration."
        )
    return replace(
        result,
        bare_machine=floor,
        removable_removed_pct=_removed_pct(high.peak, low.peak, floor.peak),
        rms_removable_removed_pct=_removed_pct(high.rms, low.rms, floor.rms),
        once_per_turn_removable_removed_pct=_removed_pct(high.once_per_turn, low.once_per_turn, floor.once_per_turn),
        warnings=(*result.warnings, *warnings),
    )


def _removed_pct(without: float | None, with_: float | None, bare: float | None) -> float | None:
    if without is None or with_ is None or bare is None or without <= bare:
        return None
    return efficiency_pct(without - bare, with_ - bare)


def _require_one_unit(one: Analysis, other: Analysis) -> None:
    first, second = one.recording, other.recording
    if first.unit and second.unit and first.unit != second.unit:
        raise InputError(
            f"{first.name} is in {first.unit}, but {second.name} is in {second.unit}. Save both in one unit."
        )


def _levels(analysis: Analysis) -> Levels:
    name = analysis.recording.name
    return Levels(analysis.peak, analysis.rms, analysis.once_per_turn, analysis.rpm, name, analysis.left_out)


def _if_worse(efficiency: float) -> tuple[str, ...]:
    if efficiency >= 0:
        return ()
    return (
        "The vibration is greater with the balancer. Check that the one without it was given first, "
        "and that the machine runs above its critical speed.",
    )
