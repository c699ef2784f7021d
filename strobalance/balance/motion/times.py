"""The times of several starts as one figure. Light to import."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Protocol

# Real restarts differ by degrees. Two runs closer than this are more likely one run filmed twice.
SAME_PLACE_DEG = 0.5


class Timed(Protocol):
    @property
    def settling_s(self) -> float | None: ...
    @property
    def catch_up_s(self) -> float | None: ...
    @property
    def settling_at_least(self) -> bool | None: ...


@dataclass(frozen=True)
class Times:
    """The mean over starts whose switching on was seen. With none, it is a mean of lower bounds: `at_least`."""

    mean_s: float | None
    at_least: bool
    exact_s: tuple[float, ...]


def settling_times(runs: Iterable[Timed]) -> Times:
    return _times([(run.settling_s, run.settling_at_least) for run in runs])


def catch_up_times(runs: Iterable[Timed]) -> Times:
    return _times([(run.catch_up_s, run.settling_at_least) for run in runs])


def _times(times: list[tuple[float | None, bool | None]]) -> Times:
    """Times of zero are left out: they come from clips that show no start."""
    exact_s = tuple(time_s for time_s, at_least in times if time_s and not at_least)
    used_s = exact_s or tuple(time_s for time_s, _ in times if time_s)
    return Times(fmean(used_s) if used_s else None, used_s != exact_s, exact_s)
