"""What the page draws on a picture, in displayed pixels. The page knows no geometry."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from calib.camera import View
from calib.rig import Rig
from strobalance.app.frames import Frame
from strobalance.app.workspace.state.snapshot import Entry
from strobalance.balance.cut.plan import Cut
from strobalance.balance.unbalance import unbalance_of
from strobalance.inputs.entered.corrections import RIM_POINTS, Points
from strobalance.inputs.pictures.corrected import why_not_on
from strobalance.inputs.reasons import Rejection, Unsteady
from strobalance.inputs.setup import Setup
from strobalance.view import wording
from strobalance.view.page_words import page_sentence
from vision.layout import Layout
from vision.measurement import Reading
from vision.photos import read_picture

_TURN_DEG = np.linspace(0, 360, 121)


def run_scene(entry: Entry, setup: Setup, time_s: float | None, cut: Cut | None = None) -> dict[str, Any]:
    """A photo's reading, or that of one field of a video's run, and the cut to make after it."""
    run, rig, points = entry.run, setup.rig, entry.points
    reading, detected, locked, unsettled = reading_in_view(entry, setup, time_s), entry.detected.reading, None, False
    if run.kind == "video":
        locked = why_not_on(entry.detected, time_s or 0.0)
        unsettled, locked = locked == Unsteady.NEVER(), None if locked == Unsteady.NEVER() else locked
        points = points if points and points.time_s == time_s else None
        if time_s != entry.detected.time_s:
            detected = reading
    # Too few placed balls give no view, but the race should stay in sight while the rest are placed.
    view = reading.view or (None if points and points.rim else detected.view)
    heavy_deg = (
        unbalance_of(rig, reading).angle_deg
        if reading.ok and not (locked or unsettled) and not (cut and cut.needed)
        else None
    )
    marks = {mark.index: mark for mark in (reading if reading.view else detected).marks}
    marks |= {mark.index: mark for mark in points.guide.marks} if points else {}
    placed, balls = {mark.index for mark in points.marks} if points else set(), ball_points(reading, points)
    lacking = [row.balls - sum(ball["row"] == at for ball in balls) for at, row in enumerate(rig.rows)]
    scene = {
        **(outline(rig, view, bool(marks) or not rig.marks, heavy_deg) if view else {}),
        "cuts": _cut_lines(rig, view, cut) if cut and view and reading.ok else [],
        "balls": balls,
        "marks": [
            _mark(at) | {"x_px": mark.x_px, "y_px": mark.y_px, "placed": at in placed} for at, mark in marks.items()
        ],
        "rivals": [{"x_px": rival.x_px, "y_px": rival.y_px} for rival in reading.rivals],
        "can_straighten": bool(reading.view),
        "points": points and points.model_dump(),
    }
    if run.reason_code == Rejection.EXCLUDED.code:
        return scene
    if locked:
        return scene | {
            "hint": "Only steady fields can be corrected. Drag the steady stretch here, or add a start.",
            "asking": True,
        }
    if run.kind == "video" and reading.reason and not points:
        hint = f"This field: {page_sentence(reading.reason)}"
    else:
        hint = _hint(view is not None, lacking, bool(rig.marks and not marks), run.kind == "video")
    if unsettled and reading.ok:
        hint = "If the balls are steady in this field, say that they are right, or drag them."
    confirmable = not ((reading.ok and run.reading.ok) or (points and points.balls) or any(lacking))
    if confirmable and reading.reason and view and (marks or not rig.marks) and run.kind != "video":
        hint = "If a ring sits on each ball, say that they are right. If not, drag them there."
    return scene | {"hint": hint, "asking": not reading.ok, "tools": _tools(rig, view), "confirmable": confirmable}


def reading_in_view(entry: Entry, setup: Setup, time_s: float | None) -> Reading:
    """In a video, that of the field, as a correction would read it."""
    run, points = entry.run, entry.points
    is_own = time_s == run.time_s and "typed" in run.warning_codes
    if run.kind != "video" or is_own or (points and points.time_s == time_s):
        return run.reading
    picture = Frame(run.file, time_s, run.playback).picture()
    reading = read_picture(picture, setup.rig, setup.lens_for(picture.width, picture.height), None, run.portrait)
    return run.reading if not reading.ok and time_s == run.time_s else reading


def _hint(has_rotor: bool, lacking: list[int], lacks_mark: bool, is_video: bool) -> str:
    """`lacking` counts the balls of each row, and is below zero where there are too many."""
    if not has_rotor:
        return "If the rotor is in this picture, point it out. Otherwise leave the run as rejected."
    if min(lacking) < 0:
        return "There are too many rings. Click one that is no ball, and remove it."
    if any(lacking):
        return "Place the balls that are missing, but only those that you can see."
    if lacks_mark:
        return "Place the mark, if you can see it."
    if is_video:
        return "Drag a ball or the mark to read the whole run from this field instead."
    return "Drag a ring onto its ball, or the square onto the mark. Scroll to zoom."


def _tools(rig: Rig, view: View | None) -> list[dict[str, Any]]:
    """Each places a kind of `point`, and is offered while the picture has fewer of those than its `most`."""
    tools: list[dict[str, Any]] = []
    for at, row in enumerate(rig.rows if view else ()):
        which = ("an outer", "an inner")[at] if len(rig.rows) > 1 else "a"
        ball = {"label": f"Place {which} ball", "hint": "Click the middle of the ball, not its glint."}
        tools.append(ball | {"point": {"kind": "ball", "row": at}, "most": row.balls})
    for at, mark in enumerate(rig.marks if view else ()):
        name = mark.name or f"{mark.colour} mark" + f" at {mark.angle_deg:g}°" * (len(rig.marks) > 1)
        tools.append(
            {"label": f"Place the {name}", "hint": "Click the middle of the mark.", "point": _mark(at), "most": 1}
        )
    edge = "the race's outer wall" if rig.housing.radius_mm is None else "the housing's rim"
    rim = {
        "label": "Point out the rotor",
        "while_pressed": "Finish pointing",
        "hint": f"Click three or more places, far apart, on {edge}.",
    }
    return [*tools, {**rim, "point": {"kind": "rim"}, "most": RIM_POINTS[1]}]


def _mark(index: int) -> dict[str, Any]:
    return {"kind": "mark", "index": index, "label": f"mark {index + 1}" if index else "mark 0°"}


def reading_scene(rig: Rig, reading: Reading) -> dict[str, Any]:
    """What was found in a picture that is no run."""
    labels = [f"{mark.colour} mark on the {mark.on}" for mark in rig.marks]
    return {
        **(outline(rig, reading.view, reading.ok) if reading.view else {}),
        "ok": reading.ok,
        "balls": ball_points(reading),
        "marks": [asdict(mark) | {"kind": "mark", "label": labels[mark.index]} for mark in reading.marks],
    }


def _cut_lines(rig: Rig, view: View, cut: Cut) -> list[dict[str, Any]]:
    """The outline of the metal that goes, or where that is unknown, a line to its place."""
    if not cut.to_make or cut.angle_deg is None:
        return []
    layout = Layout.of(rig)
    rim_mm, steps = layout.outer_radius_mm, [(cut.angle_deg, None if cut.too_deep else cut.depth_mm)]
    if cut.alternatives:
        steps = [(step.angle_deg, step.depth_mm) for step in cut.alternatives[0].cuts]
    shown: list[dict[str, Any]] = []
    for angle_deg, depth_mm in steps:
        places = np.array([0.75 * rim_mm, 1.06 * rim_mm], complex)
        if depth_mm:
            floor_mm = rim_mm - depth_mm
            half_mm = min(math.sqrt(rim_mm**2 - floor_mm**2), (cut.hole_diameter_mm or math.inf) / 2)
            rim = rim_mm * np.exp(1j * np.linspace(-1, 1, 21) * math.asin(half_mm / rim_mm))
            places = np.array([*rim, floor_mm + half_mm * 1j, floor_mm - half_mm * 1j, rim[0]])
        line = view.image_from_rotor(np.abs(places), angle_deg + np.angle(places, deg=True), layout.face_height_mm)
        label = (
            f"{'safe ' * bool(cut.alternatives)}cut{'?' * bool(cut.doubts)} {wording.degrees(angle_deg)}"
            if len(steps) <= 2 or not shown
            else ""
        )
        at = view.image_from_rotor(1.06 * rim_mm, angle_deg, layout.face_height_mm)
        shown.append({"line": line.round(2).tolist(), "label": label, "at": at.round(2).tolist()})
    return shown


def ball_points(reading: Reading, points: Points | None = None) -> list[dict[str, Any]]:
    """Placed balls stay where the user put them, whatever became of the reading."""
    found = reading.balls or reading.candidates
    shown = []
    for ball in points.balls if points and points.balls else found:
        if ball.x_px is None or ball.y_px is None:  # typed, on a picture with no view
            continue
        place = ball.x_px, ball.y_px
        twin = min(reading.balls, key=lambda one: math.dist(place, (one.x_px or 0.0, one.y_px or 0.0)), default=None)
        label = wording.degrees(twin.angle_deg) if twin else "?"
        point = {"kind": "ball", "row": ball.row, "x_px": place[0], "y_px": place[1]}
        shown.append(point | {"label": label, "unsure": not reading.ok})
    return shown


def outline(rig: Rig, view: View, zero_known: bool, heavy_deg: float | None = None) -> dict[str, Any]:
    """The rig's circles, the line that angles count from, and the heavy spot."""
    layout = Layout.of(rig)
    rim_mm, face_mm = layout.outer_radius_mm, layout.face_height_mm

    def line(radius_mm: Any, angle_deg: Any, height_mm: float) -> list[list[float]]:
        return np.nan_to_num(view.image_from_rotor(radius_mm, angle_deg, height_mm)).round(2).tolist()

    circles = [("race", row.radius_mm, 0.0) for row in rig.rows]
    circles += [("housing", rig.housing.radius_mm, face_mm)] if rig.housing.radius_mm else []
    circles += [("disc", rig.disc.radius_mm, layout.disc_height_mm)] if rig.disc and rig.disc.radius_mm else []
    first = layout.mark_places[0] if rig.marks else None
    zero = line([0, first.radius_mm if first else rim_mm], 0, first.height_mm if first else face_mm)
    return {
        "axis": line(0, 0, 0),
        "reach_px": max([1.3 * rim_mm, *(1.15 * place.radius_mm for place in layout.mark_places)]) * view.px_per_mm,
        "ball_radii_px": [row.ball_radius_mm * view.px_per_mm for row in rig.rows],
        "circles": [{"kind": kind, "line": line(radius, _TURN_DEG, height)} for kind, radius, height in circles],
        "zero": zero if zero_known else None,
        "heavy": heavy_deg is not None
        and {"line": line([0, 1.06 * rim_mm], heavy_deg, face_mm), "label": f"heavy spot {wording.degrees(heavy_deg)}"},
    }
