"""Runs that are there twice, as in a copied photo, a clip beside its smaller copy, or a sync tool's second table."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from calib.angles import gap_deg
from strobalance.inputs.gather import Gathered
from strobalance.inputs.observation import Run, VideoRun
from strobalance.inputs.reasons import Rejection

# A picture that was saved again or made smaller keeps its angles to within this, and a table to its last digit.
SAME_PICTURE_DEG, SAME_TYPED_DEG = 0.3, 0.06
SAME_LENGTH_S = 0.25


def counted_once(gathered: Gathered) -> Gathered:
    """Without the files that only repeat another. Those that repeat a part of one are a doubt."""
    copies, overlap = repeats_in(gathered)
    runs = tuple(run for place, run in enumerate(gathered.runs) if place not in copies)
    said = dict.fromkeys(f"{words}, and is left out." for words in copies.values())
    return replace(gathered, runs=runs, warnings=(*gathered.warnings, *said), repeated=overlap or gathered.repeated)


def repeats_in(gathered: Gathered) -> tuple[dict[int, str], str | None]:
    """What each run that is a copy repeats, by its place; and what to check where two files share some runs."""
    runs, content = gathered.runs, {source.file: source.sha256 or source.file for source in gathered.sources}
    entered = {line.id for line in gathered.setup.entered.runs if line.done or line.mounting or line.mass_g is not None}
    worked_on = {run.file for run in runs if run.manual or entered.intersection(run.ledger_ids)}
    counts = Counter(run.file for run in runs if run.unbalance)
    # The original is the fuller file, or the one that was worked on, or the one whose name nothing was added to.
    files = enumerate(dict.fromkeys(run.file for run in runs))
    rank = {file: (-counts[file], file not in worked_on, len(file.name), place) for place, file in files}
    places = [place for place, run in enumerate(runs) if run.reading.reason != Rejection.EXCLUDED()]

    copies, first = {}, dict[object, int]()
    for place in sorted(places, key=lambda place: rank[runs[place].file]):
        run = runs[place]
        if (own := first.setdefault((content.get(run.file, run.file), run.line, run.page, run.time_s), place)) != place:
            copies[place] = f"{run.file.name} is a copy of {runs[own].file.name}"

    shared: dict[tuple[Path, Path], list[tuple[Run, bool]]] = {}
    slack_gmm = math.radians(SAME_PICTURE_DEG) * sum(row.balls * row.moment_gmm for row in gathered.setup.rig.rows)
    for pair in _alike([runs[place] for place in places if place not in copies], slack_gmm):
        original, copy = sorted(pair, key=lambda run: rank[run.file])
        if (sure := _same_take(copy, original)) or "table" in (copy.kind, original.kind):
            shared.setdefault((copy.file, original.file), []).append((copy, sure))
    overlap = None
    for (file, original_file), found in shared.items():
        if len({run.name for run, sure in found if sure}) == counts[file]:
            words = f"{file.name} only repeats {original_file.name}"
            copies |= {place: words for place, run in enumerate(runs) if run.file == file}
        elif (count := len({run.balls for run, _ in found})) >= max(2, counts[file] / 2):
            overlap = (
                f"{count} runs of {file.name} have the very angles of runs in {original_file.name}, so one file "
                "may be a changed copy of the other, and they would count twice. Keep only the right file."
            )
    return copies, overlap


def _alike(runs: Sequence[Run], slack_gmm: float) -> Iterator[tuple[Run, Run]]:
    """Pairs from two files, whose balls lie at the same angles."""
    if len({run.file for run in runs}) < 2:
        return
    # By the size of the unbalance, which the balls' order does not change, so that only neighbours need be tried.
    read = sorted(((run.unbalance.gmm, run) for run in runs if run.unbalance), key=lambda one: one[0])
    for place, (gmm, run) in enumerate(read):
        for _, other in takewhile(lambda one: one[0] - gmm <= slack_gmm, read[place + 1 :]):  # noqa: B023
            within_deg = SAME_TYPED_DEG if "table" in (run.kind, other.kind) else SAME_PICTURE_DEG
            gaps_deg = (min(abs(gap_deg(one.angle_deg, two.angle_deg)) for two in other.balls) for one in run.balls)
            if run.file != other.file and all(gap <= within_deg for gap in gaps_deg):
                yield run, other


def _same_take(run: Run, other: Run) -> bool:
    """Two starts that read alike still differ in their number, their length, or the rotor's turn in the frame."""
    if run.kind != other.kind:
        return False
    if run.kind == "table":
        return run.name.partition(f"{run.file.name}, ")[2] == other.name.partition(f"{other.file.name}, ")[2]
    if isinstance(run, VideoRun) and isinstance(other, VideoRun):
        return abs((run.end_s - run.start_s) - (other.end_s - other.start_s)) <= SAME_LENGTH_S
    apart = bool(run.taken and other.taken and run.taken != other.taken)
    return not apart and abs(gap_deg(run.reading.zero_bearing_deg, other.reading.zero_bearing_deg)) <= SAME_PICTURE_DEG
