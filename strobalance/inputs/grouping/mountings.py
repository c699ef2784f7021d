"""Which mounting of the disc each run shows. A rejected picture counts as none, unless the user says so."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from basics.messages import Message, Term
from strobalance.balance.reasons import NoSplit
from strobalance.balance.statistics.split import mounting_places
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import Run
from strobalance.inputs.reasons import Rejection


@dataclass(frozen=True)
class Mountings:
    runs: tuple[Run, ...]
    numbers: tuple[int | None, ...]  # from 1. None for a run that counts as no mounting
    told: bool  # the user gave one of them

    @property
    def wanted(self) -> int:
        """The number of the first mounting that has no run."""
        return next(number for number in count(1) if number not in self.numbers)


def mountings_of(starts: Gathered) -> Mountings:
    """The numbers that the user gave, and the next free one for each other run. An empty table row takes one too."""
    given = {line.id: line.mounting for line in starts.setup.entered.runs if line.mounting}
    told = [next((given[one] for one in run.ledger_ids if one in given), None) for run in starts.runs]
    free = (number for number in count(1) if number not in told)
    numbers = (own or (next(free) if _counts(run) else None) for run, own in zip(starts.runs, told, strict=True))
    return Mountings(starts.runs, tuple(numbers), any(told))


def _counts(run: Run) -> bool:
    return bool(run.unbalance or (run.kind == "table" and run.reading.reason != Rejection.EXCLUDED()))


def round_of(starts: Gathered) -> tuple[list[tuple[Run, int]], int] | Message:
    """The runs with their places from 0, and the mountings in a full turn; or why those are unknown."""
    mounts, mountings = starts.setup.options.mounts, mountings_of(starts)
    if mounts == len(starts.runs) and not (starts.setup.entered.plans_mounts or mountings.told):
        return [(run, place) for place, run in enumerate(starts.runs)], mounts
    placed = [(run, number - 1) for run, number in zip(starts.runs, mountings.numbers, strict=True) if number]
    unused = [run for run, number in zip(starts.runs, mountings.numbers, strict=True) if not number]
    if not (unused or mountings.told):
        one_table = len(starts.sources) == 1 and starts.runs[0].kind == "table"
        order = mounting_places([run.number for run in starts.runs], one_table, mounts)
        return order if isinstance(order, Message) else (list(zip(starts.runs, order[0], strict=True)), order[1])
    if mounts and sorted(place for _, place in placed) == list(range(mounts)):
        return placed, mounts
    if mounts and len(placed) > mounts:
        return NoSplit.TOO_MANY_RUNS(count=len(placed), mounts=mounts)
    if unused:
        return NoSplit.RUN_UNUSED(
            name=unused[0].name, say=Term("say_mounts", "give the number of mountings with --mounts")
        )
    return NoSplit.RUNS_MISSING(count=len(placed), mounts=mounts or "more")
