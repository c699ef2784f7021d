"""An accelerometer's samples, the stretches of them that are left out, and some robust statistics."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np


@dataclass(frozen=True, eq=False)
class Recording:
    name: str
    times_s: np.ndarray
    values: np.ndarray
    tacho: np.ndarray | None = None  # pulses of any height
    rpm: float | None = None  # from a column of speeds
    unit: str | None = None

    @property
    def step_s(self) -> float:
        """The usual time between samples, which stalls of the logger do not lengthen."""
        steps_s = np.diff(self.times_s)
        usual_s = steps_s[steps_s <= 3 * np.quantile(steps_s, 0.75)]
        # Samples that arrive in bursts have no usual step, so the mean stands in.
        return float(usual_s.mean() if usual_s.sum() > 0.1 * steps_s.sum() else steps_s.mean())

    def only(self, chosen: np.ndarray) -> Recording:
        tacho = None if self.tacho is None else self.tacho[chosen]
        return replace(self, times_s=self.times_s[chosen], values=self.values[chosen], tacho=tacho)


class Cause(StrEnum):
    FROZEN = "frozen"
    UNSTEADY = "unsteady"
    STRAY = "stray"


@dataclass(frozen=True)
class LeftOut:
    """Neighbouring samples that no figure counts. Times run from the recording's first sample."""

    cause: Cause
    start_s: float
    end_s: float
    samples: int


def runs_of(marked: np.ndarray) -> np.ndarray:
    """A row (start, stop) for each run of True."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def resolution(values: np.ndarray) -> float:
    """The least difference between two values: one count, or the last printed digit."""
    gaps = np.diff(np.unique(values))
    return float(gaps.min()) if len(gaps) else 0.0


def robust_sigma(values: np.ndarray) -> float:
    """The standard deviation of normal values, which a minority of others does not sway."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values))))


def swing_samples(values: np.ndarray) -> float:
    """The usual number of samples in one swing from high to low and back. Repeated values are skipped."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan))
    changing = values[changes]
    low, high = np.quantile(changing, [0.25, 0.75])
    decided = np.flatnonzero((changing <= low) | (changing >= high))
    rises = changes[decided[1:][np.diff((changing[decided] >= high).astype(int)) > 0]]
    return float(np.median(np.diff(rises))) if len(rises) > 1 else len(values)


def without_outliers(values: np.ndarray) -> np.ndarray:
    """The values clipped to twice their usual range, so that corrupt samples cannot sway a level or a spectrum."""
    low, high = np.quantile(values, [0.02, 0.98])
    return values.clip(low - (high - low) / 2, high + (high - low) / 2)
