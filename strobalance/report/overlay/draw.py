"""A picture with what was read from it drawn on top. Each thing has its own shape and label as well as a colour."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from basics.messages import Phrase
from calib.camera import View
from calib.rig import Rig
from strobalance.balance.cut.plan import Cut
from strobalance.balance.unbalance import Unbalance
from strobalance.inputs.checks.rough import remedies_in
from strobalance.inputs.reasons import Rejection
from strobalance.report.overlay.canvas import PAPER, Canvas
from strobalance.report.plots.style import BLUE, ORANGE, SKY, VERMILION, YELLOW
from strobalance.report.sheet.paper_template import outline_of
from strobalance.view import wording
from strobalance.view.cut import cut_headline
from vision.layout import Layout
from vision.measurement import Ball, Reading
from vision.media.picture import Picture

# The crop's half width, in radii of the outermost thing drawn: room for the labels.
CROP_RADII = 1.42
_TURN = np.linspace(0, 2 * np.pi, 61)
_POINTER_DEG = np.array([0, -2.8, 2.8])
_RING = np.column_stack([np.cos(_TURN), np.sin(_TURN)])


def draw_overlay(
    picture: Picture,
    rig: Rig,
    reading: Reading,
    title: str,
    unbalance: Unbalance | None = None,
    cut: Cut | None = None,
) -> Image.Image:
    """Always of one size. It is cropped to the rotor, or shows the whole picture when no rotor was found."""
    view = reading.view
    if view is None:
        middle = (picture.width - 1) / 2, (picture.height - 1) / 2
        canvas = Canvas(picture, middle, max(picture.width, picture.height))
    else:
        drawing = _Drawing(picture, Layout.of(rig), view)
        canvas = drawing.canvas
        balls = reading.balls if reading.ok else reading.candidates
        drawing.race(balls)
        if cut and cut.to_make and cut.angle_deg is not None:
            drawing.cut(cut, cut.angle_deg)
        elif unbalance and unbalance.angle_deg is not None:
            drawing.heavy_spot(unbalance.angle_deg, "heavy")
        drawing.zero(reading)
        for ball in balls:
            drawing.ball(ball, reading.ok)
    excluded = reading.reason == Rejection.EXCLUDED()
    title += ", corrected by hand" * (reading.manual and not excluded)
    if not reading.ok:
        standing = "Excluded" if excluded else "Rejected"
        return canvas.finish(f"{standing}: {title}", [wording.sentence(str(reading.reason))], VERMILION)
    if reading.rough:
        return canvas.finish(
            f"Rough (±{reading.sigma_deg:.1f}°): {title}", _caption(rig, reading, unbalance, cut), ORANGE
        )
    return canvas.finish(title, _caption(rig, reading, unbalance, cut), BLUE)


def _caption(rig: Rig, reading: Reading, unbalance: Unbalance | None, cut: Cut | None) -> list[str]:
    lines = [cut_headline(cut)] if cut else []
    if cut and cut.breached:
        lines.insert(0, "Do not run the machine.")
    elif cut and cut.doubts:
        lines.insert(0, "In doubt: read the check in the report before you cut.")
    elif cut and cut.too_deep:
        lines.append("The wall over the race is too thin for this cut: see the warning.")
    elif unbalance:
        lines.append(f"Unbalance {wording.unbalance_words(unbalance)}.")
    if not cut:  # whose advice leaves no room
        lines += [Phrase("To sharpen it, {remedy}.", remedy=remedy) for remedy in remedies_in(reading.warnings)]
    unmarked = wording.CONVENTION_MATCHED if reading.matched else wording.CONVENTION_UNMARKED
    return [*lines, wording.CONVENTION if rig.marks else unmarked]


class _Drawing:
    def __init__(self, picture: Picture, layout: Layout, view: View) -> None:
        self.layout, self.view = layout, view
        self.rim_mm, self.face_mm = layout.outer_radius_mm, layout.face_height_mm
        # A mark far out on the disc needs less margin than the rim does.
        reach_mm = max([CROP_RADII * self.rim_mm, *(1.2 * place.radius_mm for place in layout.mark_places)])
        self.axis = view.image_from_rotor(0, 0)
        self.canvas = Canvas(picture, self.axis, 2 * reach_mm * view.px_per_mm)

    def on_face(self, radius_mm: ArrayLike, angle_deg: ArrayLike) -> np.ndarray:
        return self.view.image_from_rotor(radius_mm, angle_deg, self.face_mm)

    def race(self, balls: Sequence[Ball]) -> None:
        """The path of the ball centres, broken so that it hides no ball."""
        for index, row in enumerate(self.layout.rig.rows):
            places = sorted(ball.angle_deg for ball in balls if ball.row == index)
            clear_deg = 0.6 * row.touching_deg if places else 0
            for start, end in itertools.pairwise([*places, places[0] + 360] if places else [0, 360]):
                if end - start > 2 * clear_deg:
                    arc = np.linspace(start + clear_deg, end - clear_deg, 120)
                    self.canvas.lines([self.view.image_from_rotor(row.radius_mm, arc)], PAPER, 1)

    def zero(self, reading: Reading) -> None:
        """The line that angles count from, with an arrow for their sense, and a square on each mark found."""
        rig, places = self.layout.rig, self.layout.mark_places
        square = 15 / self.canvas.zoom * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        for rival in reading.rivals:
            place = np.array([rival.x_px, rival.y_px])
            self.canvas.lines([square + place], PAPER)
            self.canvas.label("mark?", PAPER, place + (place - self.axis) * 0.1, self.axis)
        if rig.marks and not reading.marks and not reading.ok:
            return
        end_mm = 1.06 * self.rim_mm
        on_housing = places and not places[0].on_disc
        stop_mm = places[0].radius_mm - 21 / self.canvas.zoom / self.view.px_per_mm if on_housing else end_mm
        self.canvas.lines([self.on_face([0, stop_mm], 0)], YELLOW)
        bend_mm = 0.4 * (rig.rows[-1].radius_mm - rig.rows[-1].ball_radius_mm)
        self.canvas.lines([self.on_face(bend_mm, np.linspace(0, 40, 12))], YELLOW)
        self.canvas.shape(self.on_face(bend_mm * np.array([0.88, 1, 1.12]), [40, 58, 40]), YELLOW)
        self.canvas.lines([square + np.array([mark.x_px, mark.y_px]) for mark in reading.marks], YELLOW)
        point = self.on_face(end_mm, 0)
        if places and places[0].radius_mm > self.rim_mm:
            ends = self.view.image_from_rotor(places[0].radius_mm * np.array([0.9, 1.09]), 0, places[0].height_mm)
            self.canvas.lines([[point, ends[0]]], YELLOW, 1)
            point = ends[1]
        self.canvas.label("mark 0°" if rig.marks else "0°" if reading.matched else "up 0°", YELLOW, point, self.axis)

    def ball(self, ball: Ball, accepted: bool) -> None:
        rows = self.layout.rig.rows
        row = rows[ball.row]
        centre = self.view.image_from_rotor(row.radius_mm, ball.angle_deg)
        if ball.x_px is not None and ball.y_px is not None:
            centre = np.array([ball.x_px, ball.y_px])
        # The ring stands clear of the ball, so that its edge can be checked.
        ring_px = row.ball_radius_mm * self.view.px_per_mm + 4 / self.canvas.zoom
        colour = SKY if accepted else PAPER
        self.canvas.lines([centre + ring_px * _RING], colour)
        outwards = (centre - self.axis) / max(float(np.hypot(*(centre - self.axis))), 1e-9)
        side = 1 if ball.row == 0 else -1
        text = wording.degrees(ball.angle_deg) if accepted else "?"
        self.canvas.label(text, colour, centre + side * ring_px * outwards, centre)

    def heavy_spot(self, angle_deg: float, name: str) -> None:
        """A pointer outside the rim, on a dashed line from the axis."""
        dashes = np.linspace(0, self.rim_mm, 24).reshape(-1, 2)
        self.canvas.lines(list(self.on_face(dashes, angle_deg)), ORANGE)
        self.canvas.shape(self.on_face(self.rim_mm * np.array([1.01, 1.11, 1.11]), angle_deg + _POINTER_DEG), ORANGE)
        end = self.on_face(1.12 * self.rim_mm, angle_deg)
        self.canvas.label(f"{name} {wording.degrees(angle_deg)}", ORANGE, end, self.axis)

    def cut(self, cut: Cut, angle_deg: float) -> None:
        """The heavy spot, with the outline of the flat or hole at its true size when its depth is known."""
        self.heavy_spot(angle_deg, "CUT")
        if cut.too_deep or (outline := outline_of(cut, self.rim_mm)) is None:
            return
        floor_mm, half_mm = outline.floor_mm, outline.half_width_mm
        edge_deg = np.degrees(np.arcsin(half_mm / self.rim_mm))
        corner_mm, corner_deg = np.hypot(floor_mm, half_mm), np.degrees(np.arctan2(half_mm, floor_mm))
        rim = self.on_face(self.rim_mm, angle_deg + np.linspace(-edge_deg, edge_deg, 30))
        floor = self.on_face(corner_mm, [angle_deg + corner_deg, angle_deg - corner_deg])
        self.canvas.lines([np.vstack([rim, floor, rim[:1]])], ORANGE, 3)
