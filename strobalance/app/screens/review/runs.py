"""The list of runs, and the plot of their heavy spots."""

from __future__ import annotations

import math
from typing import Any

from strobalance.answers.cut.history import Loop
from strobalance.answers.results import ComparedResult, CutResult, Result, has_directions
from strobalance.app.workspace.state.snapshot import Entry
from strobalance.balance.vectors import phase_deg
from strobalance.inputs.entered.corrections import Corrections
from strobalance.inputs.observation import VideoRun
from strobalance.inputs.pictures.corrected import span_s
from strobalance.inputs.reasons import Rejection
from strobalance.view import wording
from strobalance.view.page_words import page_sentence
from vision.reasons import ReadingWarning


def run_state(entry: Entry, place: Corrections) -> dict[str, Any]:
    run = entry.run
    excluded = run.reason_code == Rejection.EXCLUDED.code
    is_marked = bool(entry.correction and entry.correction.marks_start)
    badges = [("rejected", "")] * bool(run.reason)
    badges += [("rough", page_sentence(one)) for one in run.reading.warnings if one.kind is ReadingWarning.ROUGH][:1]
    badges += [("manual", "")] * bool(entry.points or is_marked)
    balls = "Balls" if run.kind != "video" else f"Balls at {run.time_s:.2f} s" if entry.points else "Steady balls"
    return {
        "input": entry.input,
        "place": entry.place,
        "sha256": entry.measured.source.sha256,
        "name": run.name,
        "kind": run.kind,
        "time_s": run.time_s,
        "span_s": span_s(run),
        "steady_s": run.steady_s if isinstance(run, VideoRun) else None,
        "states": [
            {"state": one.state, "start_s": one.start_s, "end_s": one.end_s}
            for one in (run.states if isinstance(run, VideoRun) else ())
        ],
        "badges": [("excluded", "")] if excluded else badges,  # each with its tooltip
        "reason": "This run is left out of the result." if excluded else run.reason and page_sentence(run.reason),
        "balls": f"{balls}: " + ", ".join(wording.degrees(ball.angle_deg, ball.sigma_deg) for ball in run.balls),
        "angles_deg": [ball.angle_deg for ball in run.balls or run.reading.candidates] if run.kind == "table" else None,
        "amount": run.unbalance and wording.amount(run.unbalance),
        "unbalance": run.unbalance and wording.unbalance_words(run.unbalance),
        "excluded": excluded,
        "points": entry.points and entry.points.model_dump(),
        "corrected": bool(entry.points or is_marked or entry.leftovers),
        "saved_in": str(place.file_for(run.file).absolute()),
    }


def heavy_spots(result: Result | None, loop: Loop | None) -> dict[str, Any] | None:
    """For a polar plot."""
    if not isinstance(result, CutResult | ComparedResult) or not has_directions(result):
        return None
    tried = [turn.name for turn in loop.turns if turn.trial] if loop else []
    points = [
        {"number": number, "gmm": run.unbalance.gmm, "angle_deg": phase_deg(run.unbalance.vector.value)}
        for number, run in enumerate(result.observations, 1)
        if run.unbalance and run.name not in tried
    ]
    if not points:
        return None
    # The tolerance is drawn in green, which no doubt may stand beside.
    tolerance_gmm = (
        result.cut.tolerance_gmm if isinstance(result, CutResult) and result.cut and not result.doubts else 0
    )
    reach_gmm = max(2 * tolerance_gmm, 0.1, *(point["gmm"] for point in points))
    power = 10 ** math.floor(math.log10(reach_gmm))
    spoken = "; ".join("run {number}: {gmm:.1f} g·mm at {angle_deg:.0f}°".format(**point) for point in points)
    return {
        "points": points,
        "joined": bool(loop),
        "tolerance_gmm": tolerance_gmm,
        "edge_gmm": next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= reach_gmm),
        "spoken": f"Heavy spots. {spoken}",
    }
