"""A housing on a grid and a machinist who cuts it. They share no geometry with the product."""

import cmath
import math
from dataclasses import replace

import numpy as np

from calib.rig import Rig
from strobalance.app.guide import starts_wanted
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut.doubts import Circumstances
from strobalance.balance.cut.history import advise, state_of
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.trial import TRIAL_SHARE, judge_trial, stayed_put
from tests.strobalance.examples import unbalance_at

READING_DEG = 0.2


class Housing:
    def __init__(self, rig, gmm, depths=60, turns=720):
        self.rig, self.first_gmm, self.cuts = rig, gmm, []
        rim_mm = rig.housing.radius_mm
        self.whole_wall_mm = rim_mm - rig.rows[0].outer_radius_mm
        step_mm = 1.3 * self.whole_wall_mm / depths
        radii = rim_mm - step_mm * (np.arange(depths) + 0.5)
        self.points = (radii[:, None] * np.exp(2j * np.pi * (np.arange(turns) + 0.5) / turns)).ravel()
        self.grams_per_mm = rig.cut.density_g_cm3 / 1000 * np.abs(self.points) * step_mm * math.tau / turns
        self.step_mm, self.gone_mm = step_mm, np.zeros(len(self.points))

    def cut(self, angle_deg, depth_mm):
        local, shape = self.points * cmath.rect(1, -math.radians(angle_deg)), self.rig.cut
        thick_mm = shape.flat_width_mm or 2 * np.sqrt(np.maximum(shape.hole_diameter_mm**2 / 4 - local.imag**2, 0))
        past_floor = ((local.real - self.rig.housing.radius_mm + depth_mm) / self.step_mm + 0.5).clip(0, 1)
        self.gone_mm = np.maximum(self.gone_mm, thick_mm * past_floor)
        self.cuts.append(Made(angle_deg % 360, depth_mm))

    @property
    def gmm(self):
        return self.first_gmm - (self.grams_per_mm * self.gone_mm) @ self.points

    def wall_with_mm(self, *depths_mm):
        return self.whole_wall_mm - max([0, *depths_mm, *(cut.depth_mm for cut in self.cuts)])

    def run(self, dice):
        row = self.rig.rows[0]
        half_deg = max(math.degrees(math.acos(min(abs(self.gmm) / 2 / row.moment_gmm, 1))), row.touching_deg / 2)
        middle_deg = math.degrees(cmath.phase(-self.gmm))
        angles = ((middle_deg + side * half_deg + dice.gauss(0, READING_DEG)) % 360 for side in (-1, 1))
        return unbalance_at(self.rig, *angles, sigma_deg=READING_DEG)


def any_housing(dice, shape):
    """With as much unbalance as 0.15 to 1.1 of the capacity, but no more than half its wall could make up for."""
    ball_mm, race_mm = dice.uniform(6, 10), dice.uniform(24, 34)
    rim_mm, size_mm = race_mm + ball_mm / 2 + dice.uniform(5, 9), dice.uniform(6, 12)
    cut = {"density_g_cm3": dice.choice([2.7, 2.7, 7.85, 8.5]), shape: size_mm}
    row = {"radius_mm": race_mm, "balls": 2, "ball_diameter_mm": ball_mm}
    rig = Rig(rows=[row], housing={"radius_mm": rim_mm}, marks=[{"colour": "red"}], cut=cut)
    most_gmm = cut["density_g_cm3"] / 1000 * size_mm * (rim_mm - race_mm - ball_mm / 2) / 2 * rim_mm**2
    gmm = min(dice.uniform(0.15, 1.1) * capacity_of(rig).least_gmm, most_gmm)
    return Housing(rig, cmath.rect(gmm, dice.uniform(0, math.tau)))


def state_now(housing, dice):
    return replace(state_of(housing.rig, [(str(len(housing.cuts)), housing.run(dice))]), cuts=len(housing.cuts))


def balance(housing, dice, most_turns=5):
    """Whether it ends balanced, by how much a wall was overstated at worst, and whether a true cut was doubted."""
    states, overstated_mm, doubted = [], 0.0, False
    for turn in range(most_turns + 1):
        states.append(state_now(housing, dice))
        advice, _ = advise(housing.rig, states, housing.cuts)
        doubted |= "cut_differs" in advice.doubts
        if not (advice.needed or advice.breached):
            return abs(housing.gmm) < advice.tolerance_gmm + 3 * advice.unbalance_sigma_gmm, overstated_mm, doubted
        if turn == most_turns or advice.breached or (advice.too_deep and not advice.alternatives):
            break
        offer = advice.alternatives[0] if advice.too_deep else advice
        steps = offer.cuts if advice.too_deep else [advice]
        overstated_mm = max(overstated_mm, offer.wall_mm - housing.wall_with_mm(*(step.depth_mm for step in steps)))
        for step in steps:
            housing.cut(step.angle_deg + dice.gauss(0, 2), step.depth_mm + step.deeper_mm * dice.gauss(0, 0.08))
    return False, overstated_mm, doubted


class RoughMachine:
    """Its balls start from rest, and slide only while the force along the race overcomes their friction.

    `friction` is that force as a share of the capacity's. A `glued` ball never moves.
    """

    def __init__(self, housing, friction=0.0, below_critical=False, glued_deg=None):
        self.housing, self.friction, self.below_critical, self.glued_deg = housing, friction, below_critical, glued_deg

    def balls_deg(self, dice, trial_gmm=0):
        row = self.housing.rig.rows[0]
        own, apart = (self.housing.gmm + trial_gmm) / row.moment_gmm / 2, math.radians(row.touching_deg)
        rest = dice.uniform(0, math.tau) if self.glued_deg is None else math.radians(self.glued_deg)
        one, other = rest, rest + apart + dice.uniform(0, 0.5)
        for _ in range(3000):
            places = cmath.rect(1, one), cmath.rect(1, other)
            # The rotor is thrown towards its whole unbalance below the critical speed, and away from it above.
            throw = (own + sum(places) / 2) * (1 if self.below_critical else -1)
            forces = [(throw / place).imag for place in places]
            slides = [math.copysign(max(abs(force) - self.friction, 0), force) / 2 for force in forces]
            slides[0] *= self.glued_deg is None
            before = one, other
            one, other = one + slides[0], other + slides[1]
            gap = min(max(other - one, apart), math.tau - apart)
            one -= (gap - (other - one)) / 2 * (self.glued_deg is None)
            other = one + gap
            if math.dist(before, (one, other)) < 1e-4:
                break
        return [(math.degrees(turn) + dice.gauss(0, READING_DEG)) % 360 for turn in (one, other)]


def first_advice(machine, dice):
    """As the page gives it, to a machinist who makes the trial and the further starts that it asks for."""
    rig, first_deg = machine.housing.rig, machine.balls_deg(dice)

    def read(angles_deg):
        return unbalance_at(rig, *angles_deg, sigma_deg=READING_DEG)

    advice, _ = advise(rig, [state_of(rig, [("1", read(first_deg))])])
    if tried := "bunched" in advice.doubts:
        trial_gmm = cmath.rect(TRIAL_SHARE * capacity_of(rig).greatest_gmm, math.radians(advice.heavy_spot_deg + 90))
        tried_deg = machine.balls_deg(dice, trial_gmm)
        verdict = judge_trial(rig, read(first_deg), read(tried_deg), trial_gmm)
        if verdict != "overloaded" or stayed_put(rig, first_deg, tried_deg):
            return advice
    starts_deg = [first_deg, *(machine.balls_deg(dice) for _ in range(starts_wanted(tried) - 1))]
    state = state_of(rig, [("start", read(angles_deg)) for angles_deg in starts_deg])
    return advise(rig, [state], known=Circumstances(overloaded=tried))[0]


def is_misled(housing, advice):
    """Told with no doubt to cut the lighter half of the rim, by more than the angle's stated uncertainty allows."""
    if advice.doubts or not advice.needed:
        return False
    off_deg = math.degrees(cmath.phase(housing.gmm * cmath.rect(1, -math.radians(advice.angle_deg))))
    return abs(off_deg) > 90 + 2 * advice.angle_sigma_deg


def cut_too_deep(housing, dice, per_mm=1.0):
    """The advice after a first cut that ends between 1.5 mm short of the race and 0.5 mm into it, as it is entered."""
    states = [state_now(housing, dice)]
    first, _ = advise(housing.rig, states)
    housing.cut(first.heavy_spot_deg + dice.gauss(0, 2), housing.whole_wall_mm - dice.uniform(-0.5, 1.5))
    entered = [replace(cut, depth_mm=cut.depth_mm * per_mm) for cut in housing.cuts]
    return advise(housing.rig, [*states, state_now(housing, dice)], entered)[0]
