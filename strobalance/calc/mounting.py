"""What a loose fit between a wheel's bore and its flange costs, in force and in diamond dressed away."""

from __future__ import annotations

import math
from dataclasses import dataclass

from basics.errors import UsageError
from strobalance.calc.grade import force_n
from strobalance.options import (
    refuse_together,
    require_finite,
    require_given,
    require_not_negative,
    require_positive,
    require_rising,
)

# A quarter diamond and three quarters bond, by volume. The source prints 3.25 for diamond; its own table needs 3.52.
LAYER_G_CM3 = 0.25 * 3.52 + 0.75 * 8.52
STEEL_G_CM3 = 7.85
ALUMINIUM_G_CM3 = 2.71
RECESS_MM = 1.0  # on each face, between the hub and the layer
DIAMOND_G_MM3 = 0.000878  # in a layer of 100 % concentration
CARAT_G = 0.2
SOLID_DIAMOND_PCT = 400.0  # 100 % means a quarter of the layer's volume


@dataclass(frozen=True)
class MountingResult:
    runout_um: float
    eccentricity_um: float
    mass_kg: float | None
    unbalance_gmm: float | None
    force_n: float | None
    permissible_force_n: float | None
    dressed_mm3: float | None
    dressed_carats: float | None
    cost: float | None  # in the currency of the price
    warnings: tuple[str, ...]


def fit_runout_um(bore_limits_um: tuple[float, float], flange_limits_um: tuple[float, float]) -> float:
    """δ = (|ES| + |EI| + |es| + |ei|)/2, from the upper and lower limits of the two diameters."""
    for bore_um, flange_um in zip(bore_limits_um, flange_limits_um, strict=True):
        require_finite(bore_limits_um=bore_um, flange_limits_um=flange_um)
    return sum(abs(limit) for limit in (*bore_limits_um, *flange_limits_um)) / 2


def diamond_wheel_mass_kg(
    diameter_mm: float, width_mm: float, bore_mm: float, layer_inner_mm: float, ring_inner_mm: float, hub_mm: float
) -> float:
    """A 1A1 wheel, from the rim inwards: diamond layer, steel ring, aluminium body with a full-width hub."""
    require_rising(
        bore_mm=bore_mm,
        hub_mm=hub_mm,
        ring_inner_mm=ring_inner_mm,
        layer_inner_mm=layer_inner_mm,
        diameter_mm=diameter_mm,
    )
    require_positive(width_mm=width_mm)
    web_mm = width_mm - 2 * RECESS_MM
    if web_mm <= 0:
        raise UsageError(f"--width-mm ({width_mm:g}) must be more than the two recesses of {RECESS_MM:g} mm.")
    layer_mm3 = width_mm * _annulus_mm2(diameter_mm, layer_inner_mm)
    ring_mm3 = web_mm * _annulus_mm2(layer_inner_mm, ring_inner_mm)
    body_mm3 = web_mm * _annulus_mm2(ring_inner_mm, bore_mm) + 2 * RECESS_MM * _annulus_mm2(hub_mm, bore_mm)
    return (layer_mm3 * LAYER_G_CM3 + ring_mm3 * STEEL_G_CM3 + body_mm3 * ALUMINIUM_G_CM3) * 1e-6


def dressed_mm3(diameter_mm: float, width_mm: float, runout_um: float) -> float:
    """V = π·D·B·δ/2: the crescent that comes off before the wheel runs true."""
    return math.pi * diameter_mm * width_mm * runout_um / 2000


def carats(layer_mm3: float, concentration_pct: float = 100.0) -> float:
    """The diamond in a volume of layer. It grows with the concentration, by which the source wrongly divides."""
    require_positive(concentration_pct=concentration_pct)
    if concentration_pct > SOLID_DIAMOND_PCT:
        raise UsageError(f"--concentration-pct cannot exceed {SOLID_DIAMOND_PCT:g}, which is solid diamond.")
    return layer_mm3 * DIAMOND_G_MM3 * concentration_pct / 100 / CARAT_G


def judge_mounting(
    *,
    runout_um: float | None = None,
    bore_limits_um: tuple[float, float] | None = None,
    flange_limits_um: tuple[float, float] | None = None,
    mass_kg: float | None = None,
    rpm: float | None = None,
    permissible_gmm: float | None = None,
    diameter_mm: float | None = None,
    width_mm: float | None = None,
    bore_mm: float | None = None,
    layer_inner_mm: float | None = None,
    ring_inner_mm: float | None = None,
    hub_mm: float | None = None,
    concentration_pct: float | None = None,
    price_per_carat: float | None = None,
) -> MountingResult:
    """Every figure that the given values allow. Raises UsageError for a value that is impossible or lacks another."""
    body = {"layer_inner_mm": layer_inner_mm, "ring_inner_mm": ring_inner_mm, "hub_mm": hub_mm}
    require_positive(mass_kg=mass_kg, rpm=rpm, diameter_mm=diameter_mm, width_mm=width_mm, bore_mm=bore_mm, **body)
    require_positive(permissible_gmm=permissible_gmm, concentration_pct=concentration_pct)
    require_not_negative(runout_um=runout_um, price_per_carat=price_per_carat)
    runout_um, warnings = _runout_um(runout_um, bore_limits_um, flange_limits_um)
    if diameter_mm and bore_mm:
        require_rising(bore_mm=bore_mm, diameter_mm=diameter_mm)
    if any(body.values()):
        refuse_together(mass_kg=mass_kg, **{name: size for name, size in body.items() if mass_kg})
        require_given("The mass of a 1A1 wheel", diameter_mm=diameter_mm, width_mm=width_mm, bore_mm=bore_mm, **body)
    if diameter_mm and width_mm and bore_mm and layer_inner_mm and ring_inner_mm and hub_mm:
        mass_kg = diamond_wheel_mass_kg(diameter_mm, width_mm, bore_mm, layer_inner_mm, ring_inner_mm, hub_mm)
    if permissible_gmm:
        require_given("--permissible-gmm", rpm=rpm)
    elif rpm:
        require_given("The force at --rpm", mass_kg=mass_kg)
    if diameter_mm or width_mm or concentration_pct or price_per_carat is not None:
        require_given("The diamond dressed away", diameter_mm=diameter_mm, width_mm=width_mm)

    unbalance_gmm = None if mass_kg is None else mass_kg * runout_um / 2  # a kg·µm is a g·mm
    layer_mm3 = dressed_mm3(diameter_mm, width_mm, runout_um) if diameter_mm and width_mm else None
    lost_carats = None if layer_mm3 is None else carats(layer_mm3, concentration_pct or 100.0)
    return MountingResult(
        runout_um=runout_um,
        eccentricity_um=runout_um / 2,
        mass_kg=mass_kg,
        unbalance_gmm=unbalance_gmm,
        force_n=force_n(unbalance_gmm, rpm) if unbalance_gmm is not None and rpm else None,
        permissible_force_n=force_n(permissible_gmm, rpm) if permissible_gmm and rpm else None,
        dressed_mm3=layer_mm3,
        dressed_carats=lost_carats,
        cost=None if lost_carats is None or price_per_carat is None else lost_carats * price_per_carat,
        warnings=warnings,
    )


def _runout_um(
    measured_um: float | None, bore_um: tuple[float, float] | None, flange_um: tuple[float, float] | None
) -> tuple[float, tuple[str, ...]]:
    refuse_together(runout_um=measured_um, bore_limits_um=bore_um)
    refuse_together(runout_um=measured_um, flange_limits_um=flange_um)
    if measured_um is not None:
        return measured_um, ()
    if bore_um is None or flange_um is None:
        raise UsageError("Give the measured --runout-um, or both --bore-limits-um and --flange-limits-um.")
    runout_um = fit_runout_um(bore_um, flange_um)
    if min(bore_um) < 0 or max(flange_um) > 0:
        return runout_um, (
            "The formula is for a loose fit, with no bore limit below zero and no flange limit above it. "
            "Check the signs; for a tighter fit, measure the runout and give --runout-um.",
        )
    return runout_um, ()


def _annulus_mm2(outer_mm: float, inner_mm: float) -> float:
    return math.pi / 4 * (outer_mm**2 - inner_mm**2)
