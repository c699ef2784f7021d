"""The views of the other stand tests: capacity, runout, sensitivity and vibration."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from strobalance.calc.grade import describe_grade
from strobalance.view.model import Figure, Table, View
from strobalance.view.runs import base_view
from strobalance.view.wording import measured, present, quantities, significant

if TYPE_CHECKING:
    from strobalance.answers.results import SensitivityResult, StandResult
    from strobalance.stand.capacity_rating import CapacityResult
    from strobalance.stand.runout import RunoutResult
    from strobalance.stand.vibration.efficiency import VibrationResult


def _stand_view(result: StandResult[Any], title: str, headline: str, **parts: Any) -> View:
    return View(title=title, subject=result.subject, headline=headline, warnings=result.found.warnings, **parts)


def capacity_view(result: StandResult[CapacityResult]) -> View:
    found = result.found
    varies = significant(found.capacity_gmm) != significant(found.greatest_capacity_gmm)
    return _stand_view(
        result,
        "Capacity of the balancer",
        f"The balls can cancel an unbalance of up to {significant(found.capacity_gmm)} g·mm, in any direction.",
        figures=[Figure("Capacity", significant(found.capacity_gmm), "g·mm", remark="in any direction")],
        details=quantities(
            ("Capacity, in the weakest direction" if varies else "Capacity", found.capacity_gmm, "g·mm"),
            ("In the strongest", found.greatest_capacity_gmm if varies else None, "g·mm"),
            ("Force that it cancels", found.rating.force_n if found.rating else None, "N"),
            (f"Permitted by G{found.wanted_grade_mm_s or 0:g}", found.wanted_gmm, "g·mm"),
            ("Classes between the two", found.classes_between, ""),
        ),
        remarks=present((f"The capacity equals {describe_grade(found.rating)}." if found.rating else "", found.advice)),
        notes=[f"Note: {note}" for note in found.notes],
    )


def runout_view(result: StandResult[RunoutResult]) -> View:
    found = result.found
    fits = {name: fit for name, fit in (("Radial", found.radial), ("Axial", found.axial)) if fit}
    deciding = " and ".join(name.lower() for name, fit in fits.items() if fit.passes == found.passes)
    verdict, side = ("passes", "within") if found.passes else ("fails", "over")
    headers = ["Runout", "Span", f"Limit {found.limit_mm:g} mm", "Eccentricity", "Highest at", "Form error"]
    rows = [[name, f"{fit.span_mm:.4f} mm", "passes" if fit.passes else "FAILS"] for name, fit in fits.items()]
    for row, fit in zip(rows, fits.values(), strict=True):
        if fit.eccentricity_mm is not None:
            highest = "none" if fit.direction_deg is None else f"{round(fit.direction_deg) % 360}°"
            row += [f"{fit.eccentricity_mm:.4f} mm", highest, f"{fit.form_error_mm:.4f} mm"]
    figures = [
        Figure(
            f"{name} runout", fit.span_mm, "mm", 3, remark=f"{'within' if fit.passes else 'OVER'} {found.limit_mm:g} mm"
        )
        for name, fit in fits.items()
    ]
    headline = f"The race {verdict}: its {deciding} runout is {side} the limit of {found.limit_mm:g} mm."
    view = _stand_view(result, "Runout of the race", headline, figures=figures, remarks=present([found.advice]))
    tables = [Table("figures", "", headers[: max(map(len, rows))], rows)]
    return replace(view, tables=tables, verdict=f"The race {verdict}: {' and '.join(map(str, figures))}")


def sensitivity_view(result: SensitivityResult) -> View:
    view = base_view(result, "Sensitivity of the balancer")
    view = replace(view, tables=[replace(table, brief_columns=None if result.error else 0) for table in view.tables])
    if (found := result.judged) is None:
        return view
    headline, finer = "The sensitivity is not known yet: the balls have answered no trial mass.", ""
    if found.sensitivity_pct is not None and found.least_answered_g:
        finer = "" if found.limit_found else " or finer"
        share = Figure("Sensitivity", f"{found.sensitivity_pct:.3g}", "%", remark=f"of the capacity{finer}")
        mass = Figure(
            "Least mass answered", f"{found.least_answered_g:g}", "g", remark=f"at radius {found.radius_mm:g} mm"
        )
        headline = f"The sensitivity is {share} {share.remark}: the balls answered {mass} {mass.remark}."
        view = replace(view, figures=[share, mass])
    rows = [
        [
            *(trial.name, f"{trial.mass_g:g}", significant(trial.trial_gmm)),
            *(str(measured(trial.shift_gmm, "", 1, trial.sigma_gmm)), f"{trial.threshold_gmm:.1f}"),
            "yes" if trial.answered else "no" if trial.tells else "cannot tell",
        ]
        for trial in found.trials
    ]
    headers = ["Run", "Mass, g", "Adds, g·mm", "Shift, g·mm", "Chance, g·mm", "Answered"]
    origins = {"baselines": f"from {found.baselines} baselines", "option": "as given", "default": "assumed"}
    details = quantities(
        (f"Restart scatter, {origins[found.scatter_from]}", found.scatter_gmm, "g·mm"),
        ("Mass that fills the capacity", found.filling_mass_g, "g"),
    )
    return replace(
        view,
        headline=headline,
        details=[*details, *view.details],
        remarks=[found.advice],
        tables=[Table("figures", "Trial masses", headers, rows)] * bool(rows) + list(view.tables),
    )


def vibration_view(result: StandResult[VibrationResult]) -> View:
    found = result.found
    before, after, bare = found.without_balancer, found.with_balancer, found.bare_machine
    headers = ["Amplitude" + (f", {found.unit}" if found.unit else ""), "Without", "With", "Efficiency"]
    rows = []
    for name, key, efficiency_pct, removed_pct in (
        ("Peak", "peak", found.efficiency_pct, found.removable_removed_pct),
        ("RMS", "rms", found.rms_efficiency_pct, found.rms_removable_removed_pct),
        (
            "Once per turn",
            "once_per_turn",
            found.once_per_turn_efficiency_pct,
            found.once_per_turn_removable_removed_pct,
        ),
    ):
        if efficiency_pct is not None:
            rows.append([name, _level(getattr(before, key)), _level(getattr(after, key)), _percent(efficiency_pct)])
            rows[-1] += [_level(getattr(bare, key)), _percent(removed_pct)] if bare else []
    headline, remarks = f"With the balancer, the peak vibration is {_change(found.efficiency_pct)}", []
    if before.rpm and after.rpm:
        remarks.append(f"The speed was {before.rpm:.0f} rpm without the balancer and {after.rpm:.0f} rpm with it.")
    if found.once_per_turn_efficiency_pct is not None:
        headline += f", and the once-per-turn part {_change(found.once_per_turn_efficiency_pct)}"
        remarks.append(
            "A balancer acts only on the once-per-turn part. The peak and RMS also hold gears, bearings and knocks."
        )
    if found.removable_removed_pct is not None:
        removed = _percent(found.removable_removed_pct)
        remarks.append(f"Of the peak above the bare machine's, the balancer removes {removed}.")
    shares_pct = {"Efficiency": found.efficiency_pct, "Once per turn": found.once_per_turn_efficiency_pct}
    figures = [
        Figure(label, pct, "%", remark="removed" if pct >= 0 else "added")
        for label, pct in shares_pct.items()
        if pct is not None
    ]
    tables = [Table("figures", "", headers + ["Bare", "Of the removable"] * bool(bare), rows)]
    return _stand_view(
        result,
        "Vibration without and with the balancer",
        f"{headline}.",
        figures=figures,
        tables=tables,
        remarks=remarks,
    )


def _level(level: float | None) -> str:
    return "–" if level is None else significant(level)


def _percent(share_pct: float | None) -> str:
    return "–" if share_pct is None else f"{share_pct:z.1f} %"


def _change(efficiency_pct: float) -> str:
    return f"{abs(efficiency_pct):.1f} % {'higher' if efficiency_pct < 0 else 'lower'}"
