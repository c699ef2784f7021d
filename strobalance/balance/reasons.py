"""Why an answer lacks a figure, or needs none."""

from __future__ import annotations

from dataclasses import dataclass, field

from basics.messages import Kind, Message
from strobalance.json_output import INTERNAL


class NoDirection(Kind):
    NEAR_ZERO = "the unbalance is within twice its uncertainty of zero, so it has no direction"
    UNMARKED_RIG = "the rig has no mark, so a picture does not tell where on the rotor the heavy spot is"
    WITHIN_SEATING = "it is no larger than the scatter of seating could make it, so it has no direction"


class NoCut(Kind):
    UNDER_TOLERANCE = "the unbalance is under the tolerance"
    WITHIN_SCATTER = "what is left is within the machine's own scatter between starts"
    WITHIN_UNCERTAINTY = "the unbalance is under twice its own uncertainty"


class NoPercentage(Kind):
    NEAR_ZERO = "the unbalance is within twice its uncertainty of zero, so a percentage of it means nothing"


class NoSplit(Kind):
    TOO_FEW_RUNS = "it needs {least} runs or more"
    MARK_ON_HOUSING = "it needs the mark on the disc"
    RUN_TWICE = "a run is given twice, so the order of the mountings is unknown"
    NUMBER_TWICE = "a run number is used twice, so the order of the mountings is unknown. Number them 1, 2, 3…"
    TOO_MANY_RUNS = "there are {count} runs for {mounts} mountings. Keep one run for each mounting"
    RUNS_MISSING = "there are {count} runs for {mounts} mountings, and it is unknown which are missing. Number the runs"
    RUN_UNUSED = "{name} cannot be used, and it is unknown whether its mounting was repeated. To settle that, {say}"
    GAP_IN_NUMBERS = "the runs' numbers have a gap, so one may be missing. Give the number of mountings {where}"


@dataclass(frozen=True, kw_only=True)
class Reasoned:
    """Figures that may come with a reason. Code tests `why`, and JSON gets its sentence and its code."""

    why: Message | None = field(default=None, metadata=INTERNAL, repr=False)
    reason: str | None = field(default=None, init=False)
    reason_code: str | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", self.why and self.why.phrase)
        object.__setattr__(self, "reason_code", self.why and self.why.kind.code)

    def because(self, kind: Kind) -> bool:
        return self.why is not None and self.why.kind is kind
