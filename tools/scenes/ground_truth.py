"""What a scene's picture shows, exactly, and what a reader may make of it."""

import math
from dataclasses import dataclass

import numpy as np

from tools.scenes.drawing.camera import Camera, place, unit
from tools.scenes.drawing.world import World

# How much of a ball or a mark must be in sight. Between the two, a reading and a rejection are both fair.
PLAIN_SHARE = 0.5
HIDDEN_SHARE = 0.02
_INDEX = np.arange(64)
EVEN_POINTS = np.sqrt((_INDEX + 0.5) / 64) * np.array([np.cos(2.39996 * _INDEX), np.sin(2.39996 * _INDEX)])


@dataclass(frozen=True)
class Spot:
    """A ball's centre or a mark's middle."""

    angle_deg: float
    x_px: float
    y_px: float
    share_in_sight: float

    @property
    def visible(self):
        return self.share_in_sight >= PLAIN_SHARE


@dataclass(frozen=True)
class Truth:
    rows: tuple[tuple[Spot, ...], ...]
    marks: tuple[Spot, ...]
    centre_px: tuple[float, float]
    ball_radius_px: float  # of the smallest, at the scale of the rotor's centre
    expect: str  # "measure", "reject" or "either"
    lacks_only_its_mark: bool = False

    @property
    def balls(self):
        return tuple(ball for row in self.rows for ball in row)

    @property
    def angles_deg(self):
        return tuple(tuple(ball.angle_deg for ball in row) for row in self.rows)

    def errors_deg(self, balls):
        """The error of each of a reading's balls, in their order; None if a row's count is off."""
        errors = {}
        for row, true in enumerate(self.angles_deg):
            found = sorted((ball.angle_deg % 360, i) for i, ball in enumerate(balls) if ball.row == row)
            if len(found) != len(true):
                return None
            angles, places = zip(*found, strict=True)
            # Balls cannot pass each other, so the pairings to try are the turns of one order.
            turns = [
                (np.subtract(angles, np.roll(sorted(true), shift)) + 180) % 360 - 180 for shift in range(len(true))
            ]
            errors.update(zip(places, min(turns, key=lambda gaps: gaps @ gaps).tolist(), strict=True))
        return [errors[i] for i in range(len(balls))] if len(errors) == len(balls) else None


def truth(scene):
    rotor, camera, world = scene.rotor, Camera(scene), World(scene)
    shown = scene.rotor_present and bool(scene.flashes_deg)

    def spot(angle_deg, centre, axes, reach_mm, surface=None):
        points = centre[:, None] + reach_mm * axes.T @ EVEN_POINTS
        sight = points - camera.eye[:, None]
        hits = world.cast(np.float32(camera.eye)[:, None], np.float32(unit(sight)))
        met = hits.surface == surface if surface else np.abs(hits.distance - np.linalg.norm(sight, axis=0)) < 0.1
        x, y = np.array([camera.pixel_of(point) for point in points.T]).T
        framed = (x > -0.5) & (x < scene.width - 0.5) & (y > -0.5) & (y < scene.height - 0.5)
        painted = surface is not None or scene.marks_painted
        return Spot(angle_deg % 360, *camera.pixel_of(centre), float(np.mean(met & framed)) * (shown and painted))

    zero_deg = 0.0 if rotor.marks else _upwards_deg(camera) - scene.phase_deg
    rows = []
    for row, (race, angles) in enumerate(zip(rotor.races, scene.balls_deg, strict=True)):
        surfaces = world.ball_surfaces[row] if shown else [None] * len(angles)
        centres = [place(race.radius_mm, scene.phase_deg + angle, 0) for angle in angles]
        rows.append(
            tuple(
                spot(angle - zero_deg, centre, camera.axes[:2], 0.97 * race.ball_radius_mm, surface)
                for angle, centre, surface in zip(angles, centres, surfaces, strict=True)
            )
        )
    marks = []
    for mark in rotor.marks:
        radius_mm, height_mm = rotor.place_of(mark)
        centre = place(radius_mm, scene.phase_deg + mark.angle_deg, height_mm)
        marks.append(spot(mark.angle_deg, centre, np.eye(3)[:2], 0.45 * mark.size_mm))
    radius_px = min(race.ball_radius_mm for race in rotor.races) * camera.px_per_mm
    expect = _expect(scene, rows, marks)
    only_mark = expect == "reject" and scene.fault != "no mark" and _expect(scene, rows, ()) != "reject"
    return Truth(tuple(rows), tuple(marks), camera.pixel_of(np.zeros(3)), radius_px, expect, only_mark)


def _upwards_deg(camera):
    """The direction in the balls' plane that is straight up in the picture: the zero of a rig with no mark."""
    x, y = camera.pixel_of(np.zeros(3))
    ray = camera.rays_through(np.array(x), np.array(y - 1))
    point = camera.eye - camera.eye[2] / ray[2] * ray
    return math.degrees(math.atan2(point[1], -point[0]))


def _expect(scene, rows, marks):
    least = min(ball.share_in_sight for row in rows for ball in row)
    least = min(least, max((mark.share_in_sight for mark in marks), default=1))
    miscounted = scene.stated_balls not in (None, len(scene.balls_deg[0]))
    if least < HIDDEN_SHARE or len(scene.flashes_deg) != 1 or miscounted:
        return "reject"
    return "measure" if least >= PLAIN_SHARE and scene.fault is None else "either"
