"""The least trial mass to which the balls respond, as a share of the mass that would fill the capacity."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from basics.errors import StrobalanceError
from basics.messages import joined
from calib.rig import Rig
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut.trial import fixing_words
from strobalance.balance.scatter import mean_vector
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import Vector
from strobalance.options import require_not_negative, require_positive

DEFAULT_SCATTER_SHARE = 0.02  # of the capacity
AMPLE_BASELINES = 5  # as for restarts in algorithm 3.2
# Balls that answer move S by the trial unbalance. A shift this many times larger has another cause.
OVERSHOOT = 2.0
LEAST_RESPONSE = 0.5  # of the trial unbalance: a smaller shift is nearer to no response than to a full one
FALSE_ANSWERS = 0.04
USUAL_SCATTER_SHARE = 0.125  # of the unbalance, RMS: the study's restarts were off by a tenth on average


@dataclass(frozen=True)
class TrialRun:
    name: str
    mass_g: float  # zero for a baseline
    unbalance: Unbalance


@dataclass(frozen=True)
class Trial:
    name: str
    mass_g: float
    trial_gmm: float
    shift_gmm: float  # of S, from the mean of the baselines
    sigma_gmm: float
    answered: bool
    threshold_gmm: float  # the shift that a plain restart exceeds less than once in twenty times
    response_pct: float  # the shift as a share of the trial unbalance

    @property
    def tells(self) -> bool:
        """Whether a full response to this mass would stand out from the scatter of restarts."""
        return self.trial_gmm > self.threshold_gmm


@dataclass(frozen=True)
class Sensitivity:
    sensitivity_pct: float | None  # None while no mass has been answered
    limit_found: bool  # until a lighter mass goes unanswered, the figure is only an upper bound
    least_answered_g: float | None
    next_mass_g: float | None
    advice: str
    capacity_gmm: float
    filling_mass_g: float
    radius_mm: float
    baselines: int
    scatter_gmm: float
    scatter_from: str  # "baselines", "option" or "default"
    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]


def judge_sensitivity(
    rig: Rig, runs: Sequence[TrialRun], radius_mm: float, scatter_gmm: float | None = None, rpm: float | None = None
) -> Sensitivity:
    """The sensitivity, and the next mass to try. Raises StrobalanceError with no baseline or no capacity.

    `radius_mm` is where the trial mass sits. `scatter_gmm` serves when the baseline was not repeated.
    """
    require_positive(radius_mm=radius_mm, scatter_gmm=scatter_gmm)
    for run in runs:
        require_not_negative(mass_g=run.mass_g)
    baselines = [run.unbalance.vector for run in runs if not run.mass_g]
    if not baselines:
        raise StrobalanceError("No baseline could be read. Add a run that was made with no trial mass.")
    capacity_gmm = capacity_of(rig).gmm
    if not capacity_gmm:
        raise StrobalanceError("This rig's balls can cancel nothing, so it has no sensitivity. Check its rows.")
    warnings = [
        f"{run.name}: the balls are at their limit with no trial mass, so they may be unable to answer one. "
        "Balance the rotor first."
        for run in runs
        if not run.mass_g and run.unbalance.at_least
    ]
    centre = mean_vector(baselines).value
    deviations_gmm = [abs(vector.value - centre) for vector in baselines]
    scatter_gmm, scatter_from = _scatter(deviations_gmm, scatter_gmm, capacity_gmm, warnings)

    trials = []
    for run in (run for run in runs if run.mass_g):
        shift = run.unbalance.vector.value - centre
        centre_variance = fmean(vector.sigma_along(shift) ** 2 for vector in baselines) / len(baselines)
        sigma_gmm = math.sqrt(run.unbalance.vector.sigma_along(shift) ** 2 + centre_variance)
        trial_gmm = run.mass_g * radius_mm
        threshold_gmm = _threshold_gmm(baselines, scatter_gmm, scatter_from, sigma_gmm)
        # Balls at their limit cannot answer in full.
        least_gmm = max(threshold_gmm, 0 if run.unbalance.at_least else LEAST_RESPONSE * trial_gmm)
        answered = least_gmm < abs(shift) <= OVERSHOOT * trial_gmm + threshold_gmm
        response_pct = 100 * abs(shift) / trial_gmm
        trials.append(
            Trial(run.name, run.mass_g, trial_gmm, abs(shift), sigma_gmm, answered, threshold_gmm, response_pct)
        )
    warnings += [f"{trial.name}: {warning}" for trial in trials if (warning := _warning(trial, trials))]

    filling_mass_g = capacity_gmm / radius_mm
    least_g = min((trial.mass_g for trial in trials if trial.answered), default=None)
    lighter = [trial for trial in trials if not trial.answered and trial.mass_g < (least_g or math.inf)]
    ignored_g = max((trial.mass_g for trial in lighter if trial.tells), default=None)
    next_mass_g, advice = _next_step(least_g, ignored_g, filling_mass_g)
    if least_g and lighter and not ignored_g:
        next_mass_g, advice = None, "A lighter mass is lost in the scatter of restarts. To go finer, add baselines."
    if next_mass_g:
        advice = joined(" ", (advice, fixing_words(next_mass_g * radius_mm, rpm)))
    return Sensitivity(
        sensitivity_pct=None if least_g is None else 100 * least_g / filling_mass_g,
        limit_found=least_g is not None and ignored_g is not None,
        least_answered_g=least_g,
        next_mass_g=next_mass_g,
        advice=advice,
        capacity_gmm=capacity_gmm,
        filling_mass_g=filling_mass_g,
        radius_mm=radius_mm,
        baselines=len(baselines),
        scatter_gmm=scatter_gmm,
        scatter_from=scatter_from,
        trials=tuple(trials),
        warnings=tuple(warnings),
    )


def _scatter(
    deviations_gmm: list[float], given_gmm: float | None, capacity_gmm: float, warnings: list[str]
) -> tuple[float, str]:
    """The worst deviation among the baselines, or what stands in for it."""
    if max(deviations_gmm) > 1e-6 * capacity_gmm:
        if given_gmm:
            warnings.append("--scatter-gmm was not used: the repeated baselines give the scatter.")
        if len(deviations_gmm) < AMPLE_BASELINES:
            warnings.append(f"Only {len(deviations_gmm)} baselines tell the scatter poorly. Make {AMPLE_BASELINES}.")
        return max(deviations_gmm), "baselines"
    if len(deviations_gmm) > 1:
        warnings.append("The baselines are identical, so they say nothing of the scatter.")
    return (given_gmm, "option") if given_gmm else (DEFAULT_SCATTER_SHARE * capacity_gmm, "default")


def _threshold_gmm(baselines: Sequence[Vector], scatter_gmm: float, scatter_from: str, sigma_gmm: float) -> float:
    """A prediction limit for scatter along one line, the worst case: t·s·√(1 + 1/n), and no less than the reading's."""
    from scipy.special import ndtri, stdtrit

    count, share, mean = len(baselines), 1 - FALSE_ANSWERS / 2, mean_vector(baselines).value
    if scatter_from == "baselines":
        spread_gmm = math.sqrt(sum(abs(vector.value - mean) ** 2 for vector in baselines) / (count - 1))
        return float(max(stdtrit(count - 1, share) * spread_gmm * math.sqrt(1 + 1 / count), ndtri(share) * sigma_gmm))
    if scatter_from == "default":
        scatter_gmm = max(scatter_gmm, USUAL_SCATTER_SHARE * abs(mean))
    return float(ndtri(share)) * math.hypot(math.sqrt(2) * scatter_gmm, sigma_gmm)


def _warning(trial: Trial, trials: Sequence[Trial]) -> str | None:
    if trial.shift_gmm > OVERSHOOT * trial.trial_gmm + trial.threshold_gmm:
        return "the balls moved far more than this mass can explain. Check the mass, its radius and the order of runs."
    if trial.answered:
        return None
    if not trial.tells:
        return "restarts can differ by more than this mass makes, so the run cannot tell whether the balls answer."
    if trial.shift_gmm > trial.threshold_gmm:
        return f"the balls moved, but by only {trial.response_pct:.0f} % of this mass's unbalance, which is no answer."
    if trial.shift_gmm > LEAST_RESPONSE * trial.trial_gmm:
        return "the shift is nearer to a full answer than to none, but a restart can make it too. Repeat this mass."
    if any(other.answered and other.mass_g <= trial.mass_g for other in trials):
        return "the balls ignored this mass but answered one no heavier. They may stick: repeat both runs."
    return None


def _next_step(least_g: float | None, ignored_g: float | None, filling_g: float) -> tuple[float | None, str]:
    if least_g and ignored_g:
        middle_g = (least_g + ignored_g) / 2
        return middle_g, f"The limit lies between {ignored_g:g} and {least_g:g} g. To narrow it, try {middle_g:.3g} g."
    if least_g:
        return least_g / 2, f"The balls still answer. Halve the mass: try {least_g / 2:.3g} g."
    if not ignored_g:
        return filling_g / 2, f"Begin with half the mass that fills the capacity: {filling_g / 2:.3g} g."
    if ignored_g >= 0.99 * filling_g:  # as weighed, from the three figures that we print
        return (
            None,
            "The balls ignored a mass that fills the capacity. Clean the race, and check the oil and the speed.",
        )
    heavier_g = min(2 * ignored_g, filling_g)
    return heavier_g, f"The balls have answered no mass yet. Try {heavier_g:.3g} g."
