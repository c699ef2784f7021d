"""Whole starts of a grinder, from the equations of motion of a rotor on springs with rolling balls.

start = simulate(Grinder(scene), [(1, 7)], 12)
series = start.series(start.flashes("free"))  # as a reader would give it, with no pictures
save_clip(start.pictures(start.flashes("free")), path)
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from strobalance.balance.motion.series import DARK_GAP_S, Series
from tools.scenes.drawing.renderer import render
from tools.scenes.scene import Scene

STEP_S, KEPT_EVERY = 4e-4, 3
FALL_S = 1.5  # before the clock starts, for the balls to come to rest
ROLLING = 1.4  # a rolling ball's inertia over its mass
SLEEVE, SLEEVE_DRAG = 3.0, 25.0  # a free sleeve's inertia in balls, and the share of its slip that it loses a second
BOUNCE = 0.2
STICKING, BEARING = 8.0, 40.0  # in rad/s²: what holds a ball with no load, and what slows the rotor at any speed


@dataclass(frozen=True)
class Grinder:
    scene: Scene  # its races, and how many balls each has
    unbalance_gmm: complex = cmath.rect(90, 1.2)  # clockwise from the mark
    way: int = 1  # −1 for anticlockwise
    rpm: float = 9600.0
    wander: float = 0.002  # of the speed
    mass_kg: float = 2.0
    critical_hz: float = 12.0
    damping: float = 0.12
    drag: float = 8.0  # the share of a ball's slip that the oil takes a second
    friction: float = 5e-5  # rolling, over the load
    run_up_s: float = 0.25  # time constants
    run_down_s: float = 0.9
    soft_start_s: float = 0.0  # over which the motor's target rises to full speed


class _Row:
    """The balls of one race. Angles are in radians from straight up, in the rotor's own direction."""

    def __init__(self, row, turn, way):
        self.row, self.touching, self.leaning = row, math.radians(row.touching_deg), math.radians(row.leaning_deg)
        self.moment_kgm, self.radius_m = row.moment_gmm / 1e6, row.radius_mm / 1e3
        self.sleeve, self.sleeve_speed = turn + way * math.radians(row.partition_angle_deg), 0.0
        self.speeds = [0.0] * row.balls
        self.angles = [math.pi + self.touching * (ball - (row.balls - 1) / 2) for ball in range(row.balls)]
        if row.partitions:
            self.angles = [self.sleeve + math.tau * (ball + 0.5) / row.balls for ball in range(row.balls)]

    def roll(self, grinder, shake, speed, gain):
        """One step. Gives the balls' pull on the rotor after it."""
        felt = (-9.81 - shake) / self.radius_m
        for ball, angle in enumerate(self.angles):
            unit, own = cmath.rect(1, angle), self.speeds[ball]
            slip = own + ((felt / unit).imag + (ROLLING - 1) * gain) / ROLLING * STEP_S - speed
            grip = (grinder.friction * own * own + STICKING) / ROLLING * STEP_S
            self.speeds[ball] = speed + math.copysign(max(abs(slip) * (1 - grinder.drag * STEP_S) - grip, 0), slip)
            self.angles[ball] += self.speeds[ball] * STEP_S
        self.sleeve_speed += (speed - self.sleeve_speed) * (
            1 if self.row.has_fixed_partitions else SLEEVE_DRAG * STEP_S
        )
        self.sleeve += self.sleeve_speed * STEP_S
        for ball in range(self.row.balls):
            if self.row.partitions < self.row.balls:
                self._meet_next(ball)
            if self.row.partitions:
                self._meet_partitions(ball)
        return sum(cmath.rect(self.moment_kgm * own * own, a) for a, own in zip(self.angles, self.speeds, strict=True))

    def _meet_next(self, ball):
        angles, speeds, after = self.angles, self.speeds, (ball + 1) % self.row.balls
        if (overlap := self.touching - (angles[after] + math.tau * (after == 0) - angles[ball])) > 0:
            kick = (1 + BOUNCE) / 2 * max(speeds[ball] - speeds[after], 0)
            angles[ball], angles[after] = angles[ball] - overlap / 2, angles[after] + overlap / 2
            speeds[ball], speeds[after] = speeds[ball] - kick, speeds[after] + kick

    def _meet_partitions(self, ball):
        pitch = math.tau / self.row.partitions
        within = self.angles[ball] - self.sleeve - pitch * (ball * self.row.partitions // self.row.balls)
        if overlap := within - min(max(within, self.leaning), pitch - self.leaning):
            closing = self.speeds[ball] - self.sleeve_speed
            kick = (1 + BOUNCE) * closing * (closing * overlap > 0)
            yielding = 0 if self.row.has_fixed_partitions else 1 / (1 + SLEEVE)
            self.angles[ball] -= (1 - yielding) * overlap
            self.speeds[ball] -= (1 - yielding) * kick
            self.sleeve, self.sleeve_speed = self.sleeve + yielding * overlap, self.sleeve_speed + yielding * kick


def simulate(grinder, switched, until_s):
    """`switched` lists the times of switching on and off."""
    turn, speed, place, velocity, kept = math.radians(grinder.scene.phase_deg), 0.0, 0j, 0j, []
    rows = [_Row(row, turn, grinder.way) for row in grinder.scene.rig().rows]
    # An anticlockwise rotor is worked out as its mirror image.
    own_kgm = (grinder.unbalance_gmm if grinder.way > 0 else grinder.unbalance_gmm.conjugate()) / 1e6
    natural, pull = math.tau * grinder.critical_hz, 0j
    for step in range(-round(FALL_S / STEP_S), round(until_s / STEP_S)):
        time_s = step * STEP_S
        gain = -(speed / grinder.run_down_s + BEARING) * (speed > 0)
        for on_s, off_s in switched:
            if on_s <= time_s < off_s:
                share = min((time_s - on_s) / (grinder.soft_start_s or STEP_S), 1)
                target = share * grinder.rpm * math.tau / 60 * (1 + grinder.wander * math.sin(1.3 * time_s))
                gain = (target - speed) / grinder.run_up_s
        force = own_kgm * complex(speed * speed, -gain) * cmath.rect(1, turn) + pull
        shake = force / grinder.mass_kg - natural * (2 * grinder.damping * velocity + natural * place)
        velocity += shake * STEP_S
        place += velocity * STEP_S
        speed = max(speed + gain * STEP_S, 0.0)
        turn += speed * STEP_S
        pull = sum([row.roll(grinder, shake, speed, gain) for row in rows])
        if step >= 0 and step % KEPT_EVERY == 0:
            kept.append([time_s, turn, *(row.sleeve for row in rows), *(a for row in rows for a in row.angles)])
    table = np.array(kept)
    mark_deg, others_deg = grinder.way * np.degrees(table[:, 1]), grinder.way * np.degrees(table[:, 2:] - table[:, [1]])
    return Simulated(grinder, table[:, 0], mark_deg, others_deg[:, : len(rows)], others_deg[:, len(rows) :])


@dataclass(frozen=True, eq=False)
class Simulated:
    """Angles are clockwise, with whole turns counted: the mark's from straight up, and the others from the mark."""

    grinder: Grinder
    time_s: np.ndarray
    mark_deg: np.ndarray
    sleeves_deg: np.ndarray
    balls_deg: np.ndarray

    def settled(self, on_s, off_s):
        """The time from switching on until every ball stays within 2° of its last angle, and those angles."""
        running = (self.time_s >= on_s) & (self.time_s < off_s)
        balls_deg = self.balls_deg[running]
        astray = np.abs(balls_deg - balls_deg[-1]).max(axis=1) > 2
        return self.time_s[running][astray].max(initial=on_s) - on_s, balls_deg[-1] % 360

    def flashes(self, strobe, lit=((0, math.inf),), frame_rate=25):
        """The time of the flash in each frame, or NaN. A strobe is "free" and tuned to the rotor, or "fired" by it."""
        turns_hz, turns = self.grinder.rpm / 60, np.abs(self.mark_deg) / 360
        times_s = np.arange(0, self.time_s[-1], math.ceil(turns_hz / frame_rate) / turns_hz)
        if strobe == "fired":
            times_s = np.interp(np.arange(math.ceil(turns[0] + 0.01), turns[-1]), turns, self.time_s)
        times_s = times_s[np.any([(from_s <= times_s) & (times_s < to_s) for from_s, to_s in lit], axis=0)]
        frames = np.full(int(self.time_s[-1] * frame_rate) + 1, np.nan)
        frames[(times_s * frame_rate).astype(int)] = times_s
        return frames

    def _at(self, times_s, columns):
        return np.column_stack([np.interp(times_s, self.time_s, column) for column in np.atleast_2d(columns.T)])

    def series(self, flashes_s, frame_rate=25, noise_deg=0.15, seed=0):
        """Besides its noise, a ball has an error that follows its place in the picture. Some fields are not read."""
        random, frames = np.random.default_rng(seed), np.flatnonzero(np.isfinite(flashes_s))
        mark_deg, balls_deg = self._at(flashes_s[frames], self.mark_deg), self._at(flashes_s[frames], self.balls_deg)
        errors = np.sin(np.radians(balls_deg + mark_deg) + seed) + random.normal(0, 1, balls_deg.shape)
        dark_before = np.diff(frames, prepend=0) > DARK_GAP_S * frame_rate
        return Series(
            time_s=frames / frame_rate,
            angle_deg=(balls_deg + noise_deg * errors) % 360,
            sigma_deg=np.full(balls_deg.shape, 1.5 * noise_deg),
            mark_deg=random.normal(mark_deg[:, 0], noise_deg / 2) % 360,
            dark_before=dark_before,
            flash=np.arange(len(frames)),
            repeated=np.zeros(len(frames), bool),
            field_s=1 / frame_rate,
        )[dark_before | (random.random(len(frames)) > 0.03)]

    def pictures(self, flashes_s):
        scene = self.grinder.scene
        edges = np.cumsum([len(row) for row in scene.balls_deg])[:-1]
        for frame, flash_s in enumerate(flashes_s):
            if math.isnan(flash_s):
                yield np.full((scene.height, scene.width, 3), 4, np.uint8)
                continue
            (mark_deg,), sleeves_deg, balls_deg = (
                self._at([flash_s], columns)[0] for columns in (self.mark_deg, self.sleeves_deg, self.balls_deg)
            )
            races = zip(scene.rotor.races, sleeves_deg.round(2).tolist(), strict=True)
            rotor = replace(scene.rotor, races=tuple(replace(race, partition_angle_deg=deg) for race, deg in races))
            rows = tuple(tuple(row.tolist()) for row in np.split(balls_deg % 360, edges))
            # A scene's phase counts from the left. Its grain follows from its phase, so each frame's is made to differ.
            yield render(replace(scene, rotor=rotor, balls_deg=rows, phase_deg=(mark_deg + 90 + 1e-6 * frame) % 360))
