"""Balls that lie together, and the trial mass that tells an overload from too low a speed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

from basics.angles import gap_deg, wrap_deg
from basics.messages import Phrase, Term
from calib.rig import Rig
from strobalance.balance.capacity import capacity_of, loose_share
from strobalance.balance.cut.changes import BUNCH_MOVED_DEG, DIFFERENT_SHARE
from strobalance.balance.cut.plan import Cut
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS, phase_deg, polar

TRIAL_SHARE = 0.5  # of the capacity: it turns the balls by up to 27°
LEAST_TURN_DEG = 3.0  # bunched balls settle about this far apart in two starts
LEAST_OVERLOAD = 0.7  # of the capacity: with that scatter, a trial may show a true overload as this small
USUAL_RPM = 11_000  # of a 125 mm angle grinder
STUCK_DEG = 1.0  # a ball that a trial mass moved by less may be held fast

Verdict = Literal["overloaded", "below_critical", "unclear"]
TRIAL_VERDICTS: dict[Verdict, str] = {
    "overloaded": Phrase(
        "The balls turned away from the trial mass, so the machine is above its critical speed and the cut is on the "
        "right side. {then}.",
        then=Term("trial_over", "Take the trial mass off, and leave its run out from now on"),
    ),
    "below_critical": "The balls turned towards the trial mass, so the machine runs below its critical speed, and no "
    "cut can be given. Run it faster, or mount it more softly, and begin again.",
    "unclear": "The trial mass settles nothing: the balls did not turn as a running balancer's would. Check that the "
    "machine was running and the balls are free, and that the mass sits a quarter turn from them; or double it.",
}

LEFT_ON = (
    "What is left looks like the trial mass. If that is still on, a cut would spoil the housing: take it off, leave "
    "out the runs that were made with it since the trial, and run again."
)


@dataclass(frozen=True)
class Trial:
    gmm: complex
    heavy_gmm: complex  # the unbalance that the balls showed without the mass
    verdict: Verdict

    def applies_to(self, later: Unbalance) -> bool:
        return (
            self.verdict == "overloaded"
            and abs(gap_deg(phase_deg(later.vector.value / self.heavy_gmm))) < BUNCH_MOVED_DEG
        )

    def is_left_on(self, later: Unbalance) -> bool:
        """Whether a later run still shows the trial mass.

        Cuts have changed the unbalance along the heavy spot's line, so only the part square to that line is compared.
        """
        across = (self.gmm / self.heavy_gmm).imag
        return abs((later.vector.value / self.heavy_gmm).imag - across) < DIFFERENT_SHARE * abs(across)


def bunch_share(rig: Rig, unbalance: Unbalance) -> float | None:
    """For balls that lie together, or nearly so, the share of their capacity that they give. Otherwise None."""
    towards_deg = None if unbalance.angle_deg is None else unbalance.angle_deg + 180
    return 1.0 if unbalance.at_least else loose_share(rig, towards_deg, unbalance.gmm)


def fixing_words(gmm: float, rpm: float | None) -> str:
    """The force on a mass of this unbalance, and what holds it."""
    newtons = gmm * 1e-6 * (math.tau * (rpm or USUAL_RPM) / 60) ** 2
    return Phrase(
        "At {rpm:,.0f} rpm it pulls {newtons} N{ask}. Fix it with a screw, never with putty or tape: it could fly off.",
        rpm=rpm or USUAL_RPM,
        newtons=f"{float(f'{newtons:.2g}'):g}",
        ask="" if rpm else Phrase(" (for your own figure, {give})", give=Term("give_speed", "give --rpm")),
    )


def bunched_check(cut: Cut, rig: Rig, rpm: float | None) -> str:
    place, trial_gmm = "a quarter turn from the balls", TRIAL_SHARE * capacity_of(rig).greatest_gmm
    mass = cut.radius_mm and f"{trial_gmm / cut.radius_mm:.1f} g at radius {cut.radius_mm:g} mm"
    if cut.heavy_spot_deg is not None:
        place = f"{wrap_deg(cut.heavy_spot_deg + 90):.0f}° from the mark"
    return Phrase(
        "The balls lie together, or nearly so. A large unbalance does that, but so do rest and "
        "a speed below the critical one, where this cut would be exactly wrong. Fix a trial mass of about "
        "{mass}, {place}. {fixing} Then run at full speed: the balls must turn away from it. {then}.",
        mass=mass or f"{trial_gmm:.0f} g·mm",
        place=place,
        fixing=fixing_words(trial_gmm, rpm),
        then=Term("enter_trial", "Add that run, and give the mass with --trial-mass"),
    )


def stayed_put(rig: Rig, before_deg: Sequence[float], with_mass_deg: Sequence[float]) -> bool:
    """Whether a trial mass left a ball where it was. Only a fixed partition holds a free ball so."""
    free = [
        [(row, angle) for row, angle in zip(rig.ball_rows, run, strict=True) if not rig.rows[row].has_fixed_partitions]
        for run in (before_deg, with_mass_deg)
    ]
    return any(row == same and abs(gap_deg(one, other)) < STUCK_DEG for (row, one), (same, other) in product(*free))


def judge_trial(rig: Rig, before: Unbalance, with_mass: Unbalance, trial_gmm: complex) -> Verdict:
    """Above the critical speed bunched balls turn away from a trial mass, and by no more than an overload allows."""
    if not with_mass.from_mark or before.angle_deg is None:
        return "unclear"
    least_gmm, heavy = LEAST_OVERLOAD * before.gmm, polar(1, before.angle_deg)
    if bunch_share(rig, with_mass) is None:  # the balls parted, which they do only above the critical speed
        own = (with_mass.vector.value - trial_gmm) / heavy
        return "overloaded" if own.real > least_gmm and abs(gap_deg(phase_deg(own))) < BUNCH_MOVED_DEG else "unclear"
    turn_deg = gap_deg(phase_deg(with_mass.vector.value), before.angle_deg)
    noise_deg = SIGNIFICANT_SIGMAS * math.hypot(before.sigma_deg or 0, with_mass.sigma_deg or 0)
    # If friction holds the balls some degrees apart, it may also hold them that far from their true direction.
    loose_deg = math.degrees(math.acos(bunch_share(rig, before) or 1))
    if abs(turn_deg) < max(noise_deg, LEAST_TURN_DEG, loose_deg) or abs(turn_deg) > 90:
        return "unclear"
    # The housing's own unbalance u along the supposed heavy spot, from tan(turn) = across / (u + along).
    trial = trial_gmm / heavy
    if abs(trial.imag) < abs(trial) / 2:
        return "unclear"
    own_gmm = trial.imag / math.tan(math.radians(turn_deg)) - trial.real
    return "overloaded" if own_gmm > least_gmm else "below_critical" if own_gmm < 0 else "unclear"
