"""The pictures that the page shows, and what it draws on them, in displayed pixels. The page knows no geometry."""

from __future__ import annotations

import io
import math
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from itertools import islice
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np
from PIL import Image

from basics.errors import InputError
from calib.camera import View
from calib.rig import Rig
from strobalance.app.workspace.session import Entry
from strobalance.balance.cut.plan import Cut
from strobalance.balance.unbalance import unbalance_of
from strobalance.inputs.entered.corrections import Points
from strobalance.inputs.folder.files import picture_at
from strobalance.inputs.pictures.corrected import why_not_on
from strobalance.inputs.setup import Setup
from strobalance.view import wording
from strobalance.view.page_words import page_sentence
from vision.layout import Layout
from vision.measurement import Reading
from vision.media.clips.clip import TIME_SLACK_S
from vision.media.files import InputFile
from vision.media.formats import Stamp, stamp_of
from vision.media.picture import Picture
from vision.photos import read_picture
from vision.video.take import Playback, Take

# Enough for a 24-megapixel photo in full. Larger ones are shown reduced, though points keep the photo's own pixels.
MAX_SIDE_PX = 6000
JPEG_QUALITY = 93
# How far back the field before is sought: a phone's frame rate drops in poor light, but not to one a second.
LOOK_BACK_S = 1.0
LIT_PLACES, LIT_FIELDS, LIT_SHARE, USUAL_SLACK = 6, 25, 0.7, 0.02
_TURN_DEG = np.linspace(0, 360, 121)


@dataclass(frozen=True)
class Frame:
    file: Path
    time_s: float | None = None
    playback: Playback | None = None
    page: int | None = None

    @cached_property
    def listed(self) -> InputFile:
        return InputFile.of(self.file)

    def picture(self) -> Picture:
        return _decoded(self, stamp_of(self.file))

    def lit(self) -> Frame:
        """A video with no time is shown at a field that the strobe has lit."""
        if self.time_s is not None or self.listed.kind != "video":
            return self
        with suppress(InputError):
            return replace(self, time_s=_lit_time_s(self, stamp_of(self.file)))
        return self

    def describe(self, step: int = 0) -> dict[str, Any]:
        """The size and exact time of this picture, or of the field before (-1) or after (1) it."""
        if self.listed.kind != "video":
            picture, duration_s = self.picture(), None
        else:
            with Take(self.file, self.playback) as video:
                picture = (step and _neighbour(video, self.time_s or 0.0, step)) or self.picture()
                duration_s = video.duration_s
        return {"width": picture.width, "height": picture.height, "time_s": picture.time_s, "duration_s": duration_s}


def jpeg_of(picture: Picture, side_px: int = MAX_SIDE_PX) -> bytes:
    """Always encoded anew: a browser would turn, stretch or refuse the original in ways of its own."""
    rgb, buffer = picture.rgb(min(side_px / max(picture.width, picture.height), 1)), io.BytesIO()
    Image.fromarray(rgb).save(buffer, "JPEG", quality=JPEG_QUALITY, subsampling=0)
    return buffer.getvalue()


@lru_cache(maxsize=2)
def _decoded(frame: Frame, stamp: Stamp) -> Picture:
    return picture_at(frame.file, frame.time_s, frame.playback, frame.page)


@lru_cache(maxsize=32)
def _lit_time_s(frame: Frame, stamp: Stamp) -> float | None:
    """A flash shows the rotor's edges, and two show more than usual. A late field has the balls apart."""
    edges = {}
    with Take(frame.file, frame.playback) as take:
        for place in range(LIT_PLACES):
            with closing(take.pictures(take.duration_s * place / LIT_PLACES)) as pictures:
                for picture in islice(pictures, LIT_FIELDS):
                    samples = picture.luma.data[::4, ::4].astype(np.int16)
                    edges[picture.time_s or 0.0] = float(np.abs(np.diff(samples)).mean())
    lit = {time_s: edge for time_s, edge in edges.items() if edge >= LIT_SHARE * max(edges.values())}
    usual = median_low(lit.values()) if lit else 0.0
    usual_s = sorted(time_s for time_s, edge in lit.items() if abs(edge - usual) <= USUAL_SLACK * usual)
    return usual_s[len(usual_s) * 3 // 4] if usual_s else None


def _neighbour(video: Take, time_s: float, step: int) -> Picture | None:
    clear_s, found = video.playback.true_s(3 * TIME_SLACK_S), None
    if step > 0:
        with closing(video.pictures(time_s + clear_s)) as later:
            return next(later, None)
    with closing(video.pictures(max(time_s - LOOK_BACK_S, 0), time_s - clear_s)) as earlier:
        for picture in earlier:
            found = picture
    return found


def run_scene(entry: Entry, setup: Setup, frame: Frame, cut: Cut | None = None) -> dict[str, Any]:
    """A photo's reading, or that of one field of a video's run, and the cut to make after it."""
    run, rig = entry.run, setup.rig
    points = entry.points
    reading, detected, locked = run.reading, entry.detected.reading, None
    if run.kind == "video":
        locked = why_not_on(entry.detected, frame.time_s or 0.0)
        if not points or points.time_s != frame.time_s:
            # As a correction would read it.
            picture, points = frame.picture(), None
            reading = read_picture(picture, rig, setup.lens_for(picture.width, picture.height), None, run.portrait)
            if not reading.ok and frame.time_s == run.time_s:
                reading = run.reading
        if frame.time_s != entry.detected.time_s:
            detected = reading
    # Too few placed balls give no view, but the race should stay in sight while the rest are placed.
    view = reading.view or (None if points and points.rim else detected.view)
    heavy_deg = unbalance_of(rig, reading).angle_deg if reading.ok and not locked and not (cut and cut.needed) else None
    marks = {mark.index: mark for mark in (reading if reading.view else detected).marks}
    marks |= {mark.index: mark for mark in points.guide.marks} if points else {}
    return {
        **(outline(rig, view, bool(marks) or not rig.marks, heavy_deg) if view else {}),
        "cuts": _cut_lines(rig, view, cut) if cut and view and reading.ok else [],
        "ok": reading.ok,
        "reason": reading.reason and page_sentence(reading.reason),
        "locked": locked and page_sentence(locked),
        "balls": ball_points(reading, points),
        "marks": [{"index": mark.index, "x_px": mark.x_px, "y_px": mark.y_px} for mark in marks.values()],
        "rivals": [{"x_px": rival.x_px, "y_px": rival.y_px} for rival in reading.rivals],
        "points": points and points.model_dump(),
    }


def reading_scene(rig: Rig, reading: Reading) -> dict[str, Any]:
    """What was found in a picture that is no run."""
    return {
        **(outline(rig, reading.view, reading.ok) if reading.view else {}),
        "ok": reading.ok,
        "balls": ball_points(reading),
        "marks": [asdict(mark) for mark in reading.marks],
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
        place = ball.x_px or 0.0, ball.y_px or 0.0
        twin = min(reading.balls, key=lambda one: math.dist(place, (one.x_px or 0.0, one.y_px or 0.0)), default=None)
        label = wording.degrees(twin.angle_deg) if twin else "?"
        shown.append({"row": ball.row, "x_px": place[0], "y_px": place[1], "label": label})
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
