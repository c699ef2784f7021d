"""What the balls show of the work between two runs, held against what the user says was done."""

from __future__ import annotations

import math
from dataclasses import dataclass

from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import SIGNIFICANT_SIGMAS

# Two starts of one housing differ by 10 to 20 %, so a cut that changed the unbalance by less than this did nothing.
UNCHANGED_SHARE = 0.3
RESTART_SHARE = 0.2
# Likewise, an unbalance has not fallen while this share of it is left.
UNFALLEN_SHARE = 0.85
# Balls that lie together point away from the heavy spot. A correct cut turns them by less than this.
BUNCH_MOVED_DEG = 30.0
# A cut that is twice or half what was entered, or lies 29° aside, misses by this share of the larger.
DIFFERENT_SHARE = 0.5


@dataclass(frozen=True)
class Change:
    """From one state of the housing to a later one."""

    before: Unbalance
    after: Unbalance
    name: str  # of the later run
    meant: complex | None = None  # the g·mm that the cuts between them take off, if that can be worked out

    @property
    def gmm(self) -> float:
        if not (self.before.from_mark and self.after.from_mark):
            return abs(self.after.gmm - self.before.gmm)
        return abs(self.after.vector.value - self.before.vector.value)

    @property
    def noise_gmm(self) -> float:
        return SIGNIFICANT_SIGMAS * math.hypot(self.before.sigma_gmm, self.after.sigma_gmm)

    @property
    def moved(self) -> bool:
        """Whether the unbalance changed by more than a restart explains."""
        return self.gmm > max(self.noise_gmm, UNCHANGED_SHARE * self.before.gmm)

    @property
    def is_none(self) -> bool:
        """Whether the cut had no effect. Never true if both runs are overloaded, as a good cut may not show then."""
        meant_gmm = self.before.gmm if self.meant is None else abs(self.meant)
        return self.gmm < UNCHANGED_SHARE * meant_gmm and not (self.before.at_least and self.after.at_least)

    @property
    def is_no_fall(self) -> bool:
        if self.before.at_least and self.after.at_least:
            return self.gmm > math.radians(BUNCH_MOVED_DEG) * self.after.gmm
        return self.moved and self.after.gmm > UNFALLEN_SHARE * self.before.gmm

    @property
    def growth(self) -> str | None:
        if self.after.gmm - self.before.gmm <= self.noise_gmm + 1e-9:
            return None
        return (
            f"The unbalance grew from {self.before.gmm:.1f} to {self.after.gmm:.1f} g·mm at {self.name}. A cut before "
            "it may have been too deep or on the wrong side, or the machine may run below its critical speed. "
            "Find out before you cut again."
        )

    def other_cut(self, slack_gmm: float) -> complex | None:
        """The g·mm that the runs show as taken off, if that is far from what the entered cuts take off."""
        if self.meant is None or not (self.before.from_mark and self.after.from_mark):
            return None
        before = _nearest(self.before, self.meant + self.after.vector.value)
        after = _nearest(self.after, before - self.meant)
        shown = before - after
        scatter_gmm = self.noise_gmm + RESTART_SHARE * min(abs(before), abs(after)) + slack_gmm
        allowed_gmm = max(DIFFERENT_SHARE * max(abs(shown), abs(self.meant)), scatter_gmm)
        return shown if abs(shown - self.meant) > allowed_gmm else None


def _nearest(reading: Unbalance, wanted: complex) -> complex:
    """The unbalance nearest to `wanted` that agrees with the reading. A lower bound agrees with any larger one."""
    own = reading.vector.value
    return own * max((wanted / own).real, 1) if reading.at_least and own else own
