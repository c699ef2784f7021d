"""A grinding wheel as delivered: its mass, its greatest unbalance and the balancer that it needs."""

from __future__ import annotations

import math
import tomllib
from dataclasses import dataclass
from importlib import resources

from basics.errors import UsageError
from strobalance.options import refuse_together, require_given, require_positive, require_rising

CAPACITY_FACTORS = {"AA": 1.1, "A": 1.14, "B": 1.2}  # K, by the wheel's accuracy class
UNBALANCE_CLASSES = (2, 3, 4)  # the columns of wheels.toml
USUAL_DENSITY_G_MM3 = (0.002, 0.003)
DEFAULT_DENSITY_G_MM3 = 0.0025
DENSEST_G_MM3 = 0.023  # no solid is denser, so a larger figure is in another unit
STATIC_WIDTH_RATIO = 0.2  # a narrower wheel has too little couple unbalance to need a second plane
COVERED_MASS_KG = (0.2, 300.0)
COVERED_DIAMETER_MM = 100.0
SCOPE = (
    f"The unbalance classes cover wheels of {COVERED_MASS_KG[0]:g} to {COVERED_MASS_KG[1]:g} kg and "
    f"{COVERED_DIAMETER_MM:g} mm or more. They do not cover wheels for hand-held machines, such as angle grinders."
)


@dataclass(frozen=True)
class ClassLimit:
    unbalance_class: int
    unbalance_gmm: float
    capacity_gmm: float


@dataclass(frozen=True)
class ListedWheel:
    over_kw: float
    up_to_kw: float | None
    diameter_mm: float
    width_mm: float
    bore_mm: float
    classes: tuple[ClassLimit, ...]


@dataclass(frozen=True)
class WheelResult:
    diameter_mm: float | None
    width_mm: float | None
    bore_mm: float | None
    mass_kg: float | None
    density_g_mm3: float | None  # None unless the mass was computed from it
    accuracy_class: str
    capacity_factor: float
    greatest_unbalance_gmm: float | None
    capacity_needed_gmm: float | None
    static_balancing_suffices: bool | None
    knife_edge_unbalance_gmm: float | None
    listed: tuple[ListedWheel, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = (SCOPE,)


def wheel_mass_kg(diameter_mm: float, width_mm: float, bore_mm: float, density_g_mm3: float) -> float:
    require_positive(width_mm=width_mm, density_g_mm3=density_g_mm3)
    require_rising(bore_mm=bore_mm, diameter_mm=diameter_mm)
    return density_g_mm3 * math.pi * (diameter_mm**2 - bore_mm**2) * width_mm / 4000


def capacity_factor(accuracy_class: str) -> float:
    # A Ukrainian label spells the classes АА, А and Б.
    factor = CAPACITY_FACTORS.get(accuracy_class.strip().upper().translate(str.maketrans("АБ", "AB")))
    if factor is None:
        raise UsageError(f"--accuracy-class must be AA, A or B; it is {accuracy_class!r}.")
    return factor


def listed_wheels(accuracy_class: str = "AA") -> tuple[ListedWheel, ...]:
    factor = capacity_factor(accuracy_class)
    table = tomllib.loads(resources.files(__package__).joinpath("wheels.toml").read_text(encoding="utf-8"))
    wheels, over_kw = [], 0.0
    for row in table["wheels"]:
        limits = zip(UNBALANCE_CLASSES, row["unbalance_gmm"], strict=True)
        classes = tuple(ClassLimit(number, gmm, factor * gmm) for number, gmm in limits)
        diameter_mm, width_mm, bore_mm = row["size_mm"]
        wheels.append(ListedWheel(over_kw, row.get("up_to_kw"), diameter_mm, width_mm, bore_mm, classes))
        over_kw = row.get("up_to_kw")
    return tuple(wheels)


def wheel_for_spindle(spindle_kw: float, accuracy_class: str = "AA") -> ListedWheel:
    require_positive(spindle_kw=spindle_kw)
    return next(w for w in listed_wheels(accuracy_class) if w.up_to_kw is None or spindle_kw <= w.up_to_kw)


def judge_wheel(
    *,
    diameter_mm: float | None = None,
    width_mm: float | None = None,
    bore_mm: float | None = None,
    spindle_kw: float | None = None,
    mass_kg: float | None = None,
    density_g_mm3: float | None = None,
    unbalanced_mass_g: float | None = None,
    accuracy_class: str = "AA",
    rolling_friction_mm: float | None = None,
) -> WheelResult:
    """Every figure that the values allow; with no size or power, all listed wheels. Bad values raise UsageError."""
    require_positive(diameter_mm=diameter_mm, width_mm=width_mm, bore_mm=bore_mm, mass_kg=mass_kg)
    require_positive(unbalanced_mass_g=unbalanced_mass_g, rolling_friction_mm=rolling_friction_mm)
    refuse_together(mass_kg=mass_kg, density_g_mm3=density_g_mm3)
    warnings = _check_density(density_g_mm3)
    if spindle_kw is None:
        listed = tuple(w for w in listed_wheels(accuracy_class) if _has_size(w, diameter_mm, width_mm, bore_mm))
        if not listed and unbalanced_mass_g is None:
            warnings.append("No listed wheel has this size. For its unbalance and capacity, give --unbalanced-mass-g.")
    else:
        usual = wheel_for_spindle(spindle_kw, accuracy_class)
        listed = (usual,)
        if _has_size(usual, diameter_mm, width_mm, bore_mm):
            diameter_mm, width_mm, bore_mm = usual.diameter_mm, usual.width_mm, usual.bore_mm
        else:
            warnings.append(f"The wheel listed for {spindle_kw:g} kW has another size, so its limits do not apply.")

    if diameter_mm and bore_mm:
        require_rising(bore_mm=bore_mm, diameter_mm=diameter_mm)
    if density_g_mm3:
        require_given("--density-g-mm3", diameter_mm=diameter_mm, width_mm=width_mm, bore_mm=bore_mm)
    if mass_kg is None and diameter_mm and width_mm and bore_mm:
        density_g_mm3 = density_g_mm3 or DEFAULT_DENSITY_G_MM3
        mass_kg = wheel_mass_kg(diameter_mm, width_mm, bore_mm, density_g_mm3)
    if rolling_friction_mm:
        require_given("--rolling-friction-mm, without the wheel's whole size,", mass_kg=mass_kg)
    if unbalanced_mass_g:
        require_given("--unbalanced-mass-g", diameter_mm=diameter_mm)
        if mass_kg and unbalanced_mass_g >= 1000 * mass_kg:
            raise UsageError(f"--unbalanced-mass-g ({unbalanced_mass_g:g}) is more than the whole wheel weighs.")
    too_small = diameter_mm is not None and diameter_mm < COVERED_DIAMETER_MM
    if too_small or (mass_kg is not None and not COVERED_MASS_KG[0] <= mass_kg <= COVERED_MASS_KG[1]):
        warnings.append("This wheel is outside the sizes and masses that the unbalance classes cover.")

    factor = capacity_factor(accuracy_class)
    greatest_gmm = unbalanced_mass_g * diameter_mm / 2 if unbalanced_mass_g and diameter_mm else None
    return WheelResult(
        diameter_mm=diameter_mm,
        width_mm=width_mm,
        bore_mm=bore_mm,
        mass_kg=mass_kg,
        density_g_mm3=density_g_mm3,
        accuracy_class=next(name for name, known in CAPACITY_FACTORS.items() if known == factor),
        capacity_factor=factor,
        greatest_unbalance_gmm=greatest_gmm,
        capacity_needed_gmm=None if greatest_gmm is None else factor * greatest_gmm,
        static_balancing_suffices=width_mm / diameter_mm < STATIC_WIDTH_RATIO if width_mm and diameter_mm else None,
        knife_edge_unbalance_gmm=rolling_friction_mm * mass_kg * 1000 if rolling_friction_mm and mass_kg else None,
        listed=listed,
        warnings=tuple(warnings),
    )


def _has_size(wheel: ListedWheel, diameter_mm: float | None, width_mm: float | None, bore_mm: float | None) -> bool:
    return (
        diameter_mm in (None, wheel.diameter_mm)
        and width_mm in (None, wheel.width_mm)
        and bore_mm in (None, wheel.bore_mm)
    )


def _check_density(density_g_mm3: float | None) -> list[str]:
    require_positive(density_g_mm3=density_g_mm3)
    low, high = USUAL_DENSITY_G_MM3
    if density_g_mm3 is None or low <= density_g_mm3 <= high:
        return []
    if density_g_mm3 > DENSEST_G_MM3:
        raise UsageError(f"--density-g-mm3 ({density_g_mm3:g}) is denser than any solid. For 2.5 g/cm³, give 0.0025.")
    return [f"Grinding wheels have a density of {low:g} to {high:g} g/mm³; --density-g-mm3 is {density_g_mm3:g}."]
