"""The result as the page shows it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from strobalance.answers.cut.advice import ACTED_ON
from strobalance.answers.results import AccuracyResult, ComparedResult, CutResult
from strobalance.answers.sensitivity import Trials
from strobalance.app.workspace.outcome import Outcome, figures_of
from strobalance.app.workspace.session import Snapshot
from strobalance.balance.cut.plan import Doubt
from strobalance.inputs.checks.mirrors import may_be_mirrored
from strobalance.inputs.entered.job import JobTest
from strobalance.inputs.observation import VideoRun, accepted
from strobalance.report.findings import known_figures
from strobalance.report.page import REPORT_NAME, SHEET_NAME
from strobalance.report.sensitivity import findings_of
from strobalance.report.sheet.cut_sheet import has_sheet
from strobalance.report.tables.rows import WORKBOOK_NAME
from strobalance.stand.sensitivity import Sensitivity
from strobalance.view import wording
from strobalance.view.page_words import for_page
from strobalance.view.wording import Label

MOST_STATES = 6
LEADING = (Label.DEPTH, Label.SAFE_INSTEAD, Label.DEEPEST_SAFE, Label.BALL_SIZES)


def result_state(
    outcome: Outcome, test: JobTest | None, doubts: Sequence[Doubt], checks: Sequence[str]
) -> dict[str, Any] | None:
    answer = _answer(outcome, test) if outcome.made_from else {}
    if doubts:
        answer |= _doubted(doubts, checks, outcome)
    return _in_page_words(answer) if outcome.made_from or doubts else None


def standing_doubts(snapshot: Snapshot, outcome: Outcome) -> tuple[tuple[Doubt, ...], tuple[str, ...]]:
    """The doubts and their checks. A breach that was entered stands also while there is no result."""
    if result := outcome.result:
        return result.doubts, result.checks
    breach = snapshot.gathered.setup.breach
    return (("breached",), (breach.check,)) if breach else ((), ())


def _doubted(doubts: Sequence[Doubt], checks: Sequence[str], outcome: Outcome) -> dict[str, Any]:
    result = outcome.result
    groups = result.groups if isinstance(result, AccuracyResult) else ()
    return {
        "doubts": checks,
        "doubt_codes": doubts,
        "doubt_title": wording.doubt_title(doubts, result),
        "doubt_heading": wording.doubt_heading(doubts),
        "from_front_camera": bool("mirrored" in doubts and result and may_be_mirrored(result.rig, result.machine_runs)),
        "other_group": groups[1][0] if groups else None,
    }


def _answer(outcome: Outcome, test: JobTest | None) -> dict[str, Any]:
    result = outcome.result
    if result is None:
        return {"error": outcome.error} if outcome.error else {}
    warnings = result.other_warnings
    answer: dict[str, Any] = {"warnings": warnings, "files": [REPORT_NAME, WORKBOOK_NAME]}
    answer["figures"] = [(one.label, one.text, one.note) for one in figures_of(outcome)]
    if outcome.trials:
        return answer | _of_trials(outcome.trials, warnings)
    filmed = [run for run in result.observations if isinstance(run, VideoRun) and run.unbalance]
    answer["plot_name"] = "track" if test == "track" and filmed else "runs" if accepted(result.observations) else None
    if isinstance(result, CutResult) and (cut := result.cut):
        details = wording.cut_details(result)
        obstacles = [obstacle.warning for obstacle in cut.obstacles]
        shaped = result.rig.cut.density_g_cm3 and (cut.flat_width_mm or cut.hole_diameter_mm)
        return answer | {
            "instead": [line for line in details if line[0] in (Label.SAFE_INSTEAD, Label.DEEPEST_SAFE)],
            "obstacles": obstacles,
            "warnings": [warning for warning in warnings if warning not in obstacles],
            "headline": wording.cut_headline(cut),
            "details": [
                ("After", accepted(result.observations)[-1][0]),
                *sorted(details, key=lambda line: line[0] not in LEADING),
            ],
            "notes": [cut.assumption, *cut.safety] if cut.needed and not cut.breached else [],
            "files": [SHEET_NAME] * bool(has_sheet(result) and shaped) + answer["files"],
        }
    if isinstance(result, ComparedResult) and result.runs:
        shares = [(run.name, f"{run.deviation_pct:.1f} %") for run in result.runs if run.deviation_pct is not None]
        return answer | {
            "headline": wording.scatter_headline(result),
            "details": wording.scatter_details(result),
            "deviations": shares,
        }
    if outcome.loop:  # the guide says what comes after a cut, and the report has the history
        hidden = (result.error or "").startswith(ACTED_ON.format(result.observations[-1].name))
        return answer | {"error": None if hidden else result.error, "plot_name": None}
    if result.command != "measure":
        return {"error": result.error, "warnings": warnings}
    runs = result.observations
    if test == "track" and filmed:
        states = [(run.name, ", then ".join(map(wording.state_words, run.states[:MOST_STATES]))) for run in filmed]
        details = [*wording.start_details(filmed), *states]
        return answer | {"headline": wording.settling_sentence(filmed) or "The balls are steady.", "details": details}
    return answer | {"headline": f"Runs measured: {sum(run.unbalance is not None for run in runs)} of {len(runs)}."}


def _of_trials(trials: Trials, warnings: Sequence[str]) -> dict[str, Any]:
    if not isinstance(judged := trials.judged, Sensitivity):
        return {"error": judged, "files": []}
    findings = findings_of(judged)
    answered = [(name, f"{mass} g. Answered: {said}") for name, mass, *_, said in findings.rows]
    return {
        "headline": findings.headline if judged.trials else None,
        "details": known_figures(findings.figures) + answered,
        "warnings": [*warnings, *judged.warnings] if judged.trials else warnings,
        "files": [REPORT_NAME],
        "plot_name": "sensitivity",
    }


def _in_page_words(answer: dict[str, Any]) -> dict[str, Any]:
    return answer | {
        "error": answer.get("error") and for_page(answer["error"]),
        "doubts": [for_page(check) for check in answer.get("doubts", ())],
        "details": [(label, for_page(text)) for label, text in answer.get("details", ())],
        "warnings": [for_page(warning) for warning in answer.get("warnings", ())],
    }
