"""Runs that are there twice, as in a copied photo, a clip beside its smaller copy, or a sync tool's second table."""

from __future__ import annotations

import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from basics.angles import gap_deg
from strobalance.balance.vectors import polar
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import Run, VideoRun
from strobalance.inputs.reasons import Rejection

# A picture that was saved again or made smaller keeps its angles to within this, and a table to its last digit.
SAME_PICTURE_DEG, SAME_TYPED_DEG = 0.3, 0.06
SAME_LENGTH_S = 0.25


@dataclass(frozen=True)
class Trace:
    """What tells one start of the machine from another: its angles, and other facts in case those are alike."""

    file: Path
    balls_deg: tuple[float, ...]
    label: str | None = None  # of a table's row
    length_s: float | None = None  # in a clip
    turn_deg: float | None = None  # of the rotor in a photo
    taken: datetime | None = None

    def reads_like(self, other: Trace) -> bool:
        within_deg = SAME_PICTURE_DEG if self.label is other.label is None else SAME_TYPED_DEG
        return all(any(abs(gap_deg(one, two)) <= within_deg for two in other.balls_deg) for one in self.balls_deg)

    def is_same_take(self, other: Trace) -> bool:
        if self.length_s is not None and other.length_s is not None:
            return abs(self.length_s - other.length_s) <= SAME_LENGTH_S
        if self.turn_deg is not None and other.turn_deg is not None:
            apart = self.taken and other.taken and self.taken != other.taken
            return not apart and abs(gap_deg(self.turn_deg, other.turn_deg)) <= SAME_PICTURE_DEG
        return self.label is not None and self.label == other.label


def counted_once(gathered: Gathered) -> Gathered:
    """Leave out the files that only repeat another. A file that repeats part of another is noted in `repeated`."""
    copies, overlap = repeats_in(gathered)
    runs = tuple(run for place, run in enumerate(gathered.runs) if place not in copies)
    said = dict.fromkeys(f"{words}, and is left out." for words in copies.values())
    return replace(gathered, runs=runs, warnings=(*gathered.warnings, *said), repeated=overlap or gathered.repeated)


def repeats_in(gathered: Gathered) -> tuple[dict[int, str], str | None]:
    """What each run that is a copy repeats, by its place; and what to check where two files share some runs."""
    runs, content = gathered.runs, {source.file: source.sha256 or source.file for source in gathered.sources}
    entered = {line.id for line in gathered.setup.entered.runs if line.done or line.mounting or line.mass_g is not None}
    worked_on = {run.file for run in runs if run.manual or entered.intersection(run.ledger_ids)}
    places = [place for place, run in enumerate(runs) if run.reading.reason != Rejection.EXCLUDED()]
    # The original is the one that was worked on, or the one whose name nothing was added to.
    places.sort(key=lambda place: (runs[place].file not in worked_on, len(runs[place].file.name)))
    copies, first = {}, dict[object, int]()
    for place in places:
        run = runs[place]
        if (own := first.setdefault((content.get(run.file, run.file), run.line, run.page, run.time_s), place)) != place:
            copies[place] = f"{run.file.name} is a copy of {runs[own].file.name}"
    whole, overlap = repeating([_trace(runs[place]) for place in places if place not in copies and runs[place].balls])
    return {place: whole[run.file] for place, run in enumerate(runs) if run.file in whole} | copies, overlap


def _trace(run: Run) -> Trace:
    trace = Trace(run.file, tuple(ball.angle_deg for ball in run.balls))
    if isinstance(run, VideoRun):
        return replace(trace, length_s=run.end_s - run.start_s)
    if run.kind == "table":
        return replace(trace, label=run.name.partition(f"{run.file.name}, ")[2])
    return replace(trace, turn_deg=run.reading.zero_bearing_deg, taken=run.taken)


def repeating(traces: Sequence[Trace]) -> tuple[dict[Path, str], str | None]:
    """The files that only repeat a fuller or an earlier one, and what to check where two share some runs."""
    counts = Counter(trace.file for trace in traces)
    rank = {file: place for place, (file, _) in enumerate(counts.most_common())}
    shared: dict[tuple[Path, Path], dict[int, bool]] = {}
    for pair in _alike(traces) if len(counts) > 1 else ():
        first, second = sorted(pair, key=lambda place: rank[traces[place].file])
        original, copy = traces[first], traces[second]
        if (sure := copy.is_same_take(original)) or copy.label or original.label:
            found = shared.setdefault((copy.file, original.file), {})
            found[second] = sure or found.get(second, False)
    whole, overlap = {}, None
    for (file, original_file), found in shared.items():
        if sum(found.values()) == counts[file]:
            whole[file] = f"{file.name} only repeats {original_file.name}"
        elif len({traces[place].balls_deg for place in found}) >= max(2, counts[file] / 2):
            overlap = (
                f"{len(found)} runs of {file.name} have the very angles of runs in {original_file.name}, so one file "
                "may be a changed copy of the other, and they would count twice. Keep only the right file."
            )
    return whole, overlap


def _alike(traces: Sequence[Trace]) -> Iterator[tuple[int, int]]:
    """Pairs of runs from two files that read alike. Sorting by the balls' spread avoids comparing every pair."""
    spreads = [abs(sum(polar(1, angle) for angle in one.balls_deg)) / len(one.balls_deg) for one in traces]
    order = sorted(range(len(traces)), key=spreads.__getitem__)
    for at, one in enumerate(order):
        end = bisect(order, spreads[one] + math.radians(SAME_PICTURE_DEG), key=spreads.__getitem__)
        for other in order[at + 1 : end]:
            if traces[one].file != traces[other].file and traces[one].reads_like(traces[other]):
                yield one, other
