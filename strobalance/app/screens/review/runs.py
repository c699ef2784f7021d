"""The list of runs, and the plot of their heavy spots."""

from __future__ import annotations

import math
from typing import Any

from basics.errors import UsageError
from calib.rig import Rig
from strobalance.answers.cut.history import Loop
from strobalance.answers.results import ComparedResult, CutResult, Result, has_directions
from strobalance.app.screens.controls import Part, Texts, number, typed_number, words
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
    is_marked = bool(entry.correction and (entry.correction.marks_start or entry.correction.angles_deg))
    is_by_hand = bool({"typed", "from_points"} & {*run.warning_codes})
    badges = [("rejected", "")] * bool(run.reason)
    badges += [("rough", page_sentence(one)) for one in run.reading.warnings if one.kind is ReadingWarning.ROUGH][:1]
    badges += [("by hand" if is_by_hand else "manual", "")] * bool(entry.points or is_marked)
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


def angle_fields(entry: Entry, rig: Rig) -> list[Part]:
    typed = entry.correction.angles_deg if entry.correction else ()
    rows = ("Outer ball", "Inner ball") if len(rig.rows) > 1 else ("Ball",)
    return [
        words(
            "Clockwise from the mark, as the camera sees it. Leave them all empty to use the picture again.", "small"
        ),
        *(
            number(f"ball-{at}", f"{rows[row]} {at + 1}", typed[at] if at < len(typed) else None, "°")
            for at, row in enumerate(rig.ball_rows)
        ),
    ]


def typed_angles(typed: Texts) -> list[float]:
    """Raises UsageError."""
    given = [angle_deg for text in typed.values() if (angle_deg := typed_number(text, "An angle")) is not None]
    if len(given) not in (0, len(typed)) or not all(-360 <= angle_deg <= 720 for angle_deg in given):
        raise UsageError("Each ball needs an angle, as a number from −360 to 720.")
    return given


def heavy_spots(result: Result | None, loop: Loop | None) -> dict[str, Any] | None:
    """For a polar plot."""
    if not isinstance(result, CutResult | ComparedResult) or not has_directions(result):
        return None
    tried = [turn.name for turn in loop.turns if turn.trial] if loop else []
    points = [
        {"number": count, "gmm": run.unbalance.gmm, "angle_deg": phase_deg(run.unbalance.vector.value)}
        for count, run in enumerate(result.observations, 1)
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
