"""What the main commands give. A result's fields are the keys of its JSON document."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from calib.rig import Rig
from strobalance.balance.cut import Cut
from strobalance.balance.scatter import Scatter
from strobalance.balance.unbalance import Unbalance
from strobalance.runs.observation import Run, Source
from strobalance.workshop.grade import Rating


@dataclass(frozen=True, kw_only=True)
class Result:
    """The runs, and all that is needed to read them again."""

    command: str
    version: str
    error: str | None = None  # why there is no answer
    warnings: tuple[str, ...]
    rig: Rig  # with any options worked in
    rig_file: Path | None
    lens_file: Path | None
    inputs: tuple[Source, ...]
    settings: dict[str, float | bool | str | None]  # the options that change the answer, by their names in Python
    capacity_gmm: float
    observations: tuple[Run, ...]  # rejected ones too, in their places

    @property
    def machine_runs(self) -> tuple[Run, ...]:
        """One for each start of the machine. These are the observations, except in `track`, which observes fields."""
        return self.observations


@dataclass(frozen=True, kw_only=True)
class CutResult(Result):
    """Algorithm 2.1. The observations are the history."""

    cut: Cut | None = None
    rating: Rating | None = None  # of the last run's unbalance, when the rotor's mass and speed are known


@dataclass(frozen=True, kw_only=True)
class RatedScatter(Scatter):
    """With forces and grades, when the rotor's mass and speed are known."""

    rating: Rating | None = None  # of the mean unbalance
    deviation_rating: Rating | None = None  # of the mean deviation


@dataclass(frozen=True, kw_only=True)
class AccuracyResult(RatedScatter, Result):
    """Algorithm 3.2."""


@dataclass(frozen=True, kw_only=True)
class SpreadResult(RatedScatter, Result):
    """Algorithm 3.1, and the split of the unbalance."""

    disc_unbalance: Unbalance | None = None
    spindle_unbalance: Unbalance | None = None  # its angle is from the disc's mark in the first mounting
    seating_scatter_gmm: float | None = None
    mounts: int | None = None
    split_reason: str | None = None  # why the split is withheld
