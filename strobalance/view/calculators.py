"""The views of the calculators' results."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from strobalance.calc.grade import GradeResult, describe_grade
from strobalance.view.model import Table, View
from strobalance.view.wording import quantities, significant

if TYPE_CHECKING:
    from strobalance.calc.mounting import MountingResult
    from strobalance.calc.take_up import TakeUpResult
    from strobalance.calc.wheel import WheelResult


def grade_view(result: GradeResult, grade: float | None) -> View:
    remarks = []
    if measured := result.measured:
        remarks.append(f"{measured.unbalance_gmm:g} g·mm equals {describe_grade(measured)}.")
        remarks.append(f"Its force is {significant(measured.force_n)} N.")
    if result.passes is not None:
        remarks.append(f"It {'meets' if result.passes else 'does not meet'} G{grade:g}.")
    details = quantities(
        (f"Permissible unbalance for G{grade or 0:g}", result.permissible_gmm, "g·mm"),
        ("Its eccentricity", result.permissible_eccentricity_um, "µm"),
        ("Its force", result.permissible_force_n, "N"),
        ("GOST 22061-76 class", result.gost_class, ""),
    )
    return _with_notes(result, View(details=details, remarks=remarks))


def wheel_view(result: WheelResult) -> View:
    factor = f"K = {result.capacity_factor:g}, class {result.accuracy_class}"
    details = quantities(
        (f"Mass at {result.density_g_mm3:g} g/mm³" if result.density_g_mm3 else "Mass", result.mass_kg, "kg"),
        ("Greatest unbalance", result.greatest_unbalance_gmm, "g·mm"),
        (f"Capacity needed ({factor})", result.capacity_needed_gmm, "g·mm"),
        ("Left by knife edges", result.knife_edge_unbalance_gmm, "g·mm"),
    )
    planes = "Balancing in one plane suffices." if result.static_balancing_suffices else "Balance it in two planes."
    headers = ["Listed wheel, mm", "Spindle, kW", "Class", "Unbalance, g·mm", f"Capacity, g·mm ({factor})"]
    rows = [
        [
            f"{wheel.diameter_mm:g}×{wheel.width_mm:g}×{wheel.bore_mm:g}",
            f"up to {wheel.up_to_kw:g}" if wheel.up_to_kw else f"over {wheel.over_kw:g}",
            *(str(limit.unbalance_class), significant(limit.unbalance_gmm), significant(limit.capacity_gmm)),
        ]
        for wheel in result.listed
        for limit in wheel.classes
    ]
    remarks, tables = [planes] * (result.static_balancing_suffices is not None), [Table("listed", "", headers, rows)]
    return _with_notes(result, View(details=details, remarks=remarks, tables=tables * bool(rows)))


def mounting_view(result: MountingResult) -> View:
    details = quantities(
        ("Runout", result.runout_um, "µm"),
        ("Eccentricity", result.eccentricity_um, "µm"),
        ("Mass", result.mass_kg, "kg"),
        ("Unbalance", result.unbalance_gmm, "g·mm"),
        ("Force", result.force_n, "N"),
        ("Force of the permissible unbalance", result.permissible_force_n, "N"),
        ("Layer dressed away", result.dressed_mm3, "mm³"),
        ("Diamond in it", result.dressed_carats, "carats"),
        ("Cost", result.cost, ""),
    )
    return _with_notes(result, View(details=details))


def take_up_view(result: TakeUpResult, arms_differ: bool) -> View:
    details = quantities(
        ("Fabric on the full roll", result.length_m, "m"),
        ("Its weight", result.weight_n, "N"),
        ("Spring travel", result.spring_travel_mm, "mm"),
        ("Spring force gained", result.spring_force_n, "N"),
        ("Stiffness", result.stiffness_n_m, "N/m"),
        ("Stiffness as published", result.published_stiffness_n_m if arms_differ else None, "N/m"),
    )
    advice = "Use the first stiffness: the published formula leaves the lever out of the spring's force."
    return _with_notes(result, View(details=details, remarks=[advice] * arms_differ))


def _with_notes(result: object, view: View) -> View:
    notes = [f"Note: {note}" for note in getattr(result, "notes", ())]
    return replace(view, notes=notes, warnings=getattr(result, "warnings", ()))
