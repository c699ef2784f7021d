"""Find the ledger's runs again among those in the folder, after files were edited, renamed, saved again or removed."""

from __future__ import annotations

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean
from typing import Any

from basics.angles import gap_deg
from basics.errors import UsageError
from calib.rig import Rig
from strobalance.inputs.entered.job import Job, LedgerRun
from strobalance.inputs.folder.files import Source
from strobalance.inputs.observation import Run
from strobalance.inputs.reasons import Rejection

HASH_LETTERS = 16
SAME_PICTURE_DEG = 0.7  # a picture that was saved again keeps its balls within this
SAME_ROW_DEG = 0.06  # a spreadsheet may save an angle as it shows it, to a tenth
KEPT_ORDER = "as they were when their history was entered"


def ledger_of(
    ledger: Sequence[LedgerRun], runs: Sequence[Run], sources: Sequence[Source], keep_order: bool
) -> tuple[tuple[LedgerRun, ...], list[Run]]:
    """The ledger brought up to date, and the runs in its order, each with its id.

    With `keep_order`, a new name cannot move a run behind one that followed what was entered after it.
    """
    seen = list(_as_seen(runs, sources))
    found = _found(ledger, seen, runs)
    order = list(range(len(runs)))
    if keep_order and any(ledger[found[a]].done and found[a] < found[b] for a in found for b in found if b < a):
        as_entered = iter(sorted(found, key=found.__getitem__))
        order = [next(as_entered) if place in found else place for place in order]
    live, ids = set(found.values()), {line.id for line in ledger}
    lines, placed = list(_gone_after(-1, ledger, live)), []
    for place in order:
        line = _followed(ledger[found[place]], seen[place]) if place in found else _new(seen[place], ids)
        lines += [line, *(_gone_after(found[place], ledger, live) if place in found else ())]
        placed.append(replace(runs[place], ledger_ids=(line.id,)))
    return tuple(lines), placed


def told_in(job: Job, told: Mapping[str, Mapping[str, Any]], over: Mapping[str, Mapping[str, Any]]) -> Job:
    """With these values for these runs. Raises UsageError unless the runs still have those that they go `over`."""
    lines = {line.id: line for line in job.runs}
    if not lines.keys() >= told.keys():
        raise UsageError("That run is no longer in the folder, so nothing was saved. Look again, and enter it anew.")
    if any(getattr(lines[run], name) != value for run in over for name, value in over[run].items()):
        raise UsageError("That was changed in another tab meanwhile, so nothing was saved. Look at it again.")
    return job.model_copy(update={"runs": tuple(line.model_copy(update=told.get(line.id, {})) for line in job.runs)})


def without_removed(runs: Sequence[Run], ledger: Sequence[LedgerRun], rig: Rig) -> list[Run]:
    removed = {(line.id,) for line in ledger if line.removed}
    return [
        run.with_reading(rig, run.reading.refused(Rejection.EXCLUDED())) if run.ledger_ids in removed else run
        for run in runs
    ]


def _as_seen(runs: Sequence[Run], sources: Sequence[Source]) -> Iterator[LedgerRun]:
    content = {source.file: (source.sha256 or source.file.name)[:HASH_LETTERS] for source in sources}
    places: Counter[object] = Counter()
    for run in runs:
        places[run.file] += 1
        yield LedgerRun.model_construct(
            id="",
            name=run.name,
            in_table=run.kind == "table",
            content=content.get(run.file),
            place=places[run.file],
            taken=run.taken and run.taken.isoformat(),
            balls_deg=tuple(round(float(ball.angle_deg), 2) for ball in run.balls),
        )


def _new(seen: LedgerRun, ids: set[str]) -> LedgerRun:
    """Its id follows from what is seen, so that two processes give it the same."""
    own = ascii((seen.name, seen.place, seen.balls_deg if seen.in_table else seen.content))
    while (own := hashlib.sha256(own.encode()).hexdigest()[:10]) in ids:
        pass
    ids.add(own)
    return seen.model_copy(update={"id": own})


def _followed(line: LedgerRun, seen: LedgerRun) -> LedgerRun:
    known_by = {name: getattr(seen, name) for name in ("name", "in_table", "content", "place", "taken", "gone")}
    # Readings differ in their last digit between computers, which must not rewrite a shared file in turn.
    if seen.balls_deg and (seen.in_table or not _same_balls(line, seen)):
        known_by["balls_deg"] = seen.balls_deg
    return line.model_copy(update=known_by)


def _gone_after(index: int, ledger: Sequence[LedgerRun], live: set[int]) -> Iterator[LedgerRun]:
    """They stay for what was entered, and for what may have been done on their advice."""
    is_open = index >= 0 and not (ledger[index].done or ledger[index].asked_again)
    while (index := index + 1) < len(ledger) and index not in live:
        line = ledger[index]
        if line.done or line.removed or line.mounting or line.mass_g is not None or (line.balls_deg and not is_open):
            is_open = not (line.done or line.asked_again)
            yield line.model_copy(update={"gone": True})


def _found(ledger: Sequence[LedgerRun], seen: Sequence[LedgerRun], runs: Sequence[Run]) -> dict[int, int]:
    """For each run that is known, its line. First by a file's content, then by what it shows."""
    found: dict[int, int] = {}
    same_place: dict[object, list[int]] = {}
    for line, known in enumerate(ledger):
        same_place.setdefault((known.content, known.place), []).append(line)
    # A row that is gone has the content of an older table, where others had other places.
    pairs = [
        (run, line)
        for run, now in enumerate(seen)
        for line in same_place.get((now.content, now.place), ())
        if not (now.in_table and ledger[line].gone)
    ]
    rows = [run for run, now in enumerate(seen) if now.in_table]
    pictures = product((run for run, now in enumerate(seen) if not now.in_table), range(len(ledger)))
    scored = {(run, line): _picture_likeness(ledger[line], seen[run]) for run, line in (*pairs, *pictures)}
    free = set(range(len(ledger)))
    for run, line in sorted(filter(scored.__getitem__, scored), key=scored.__getitem__, reverse=True):
        if run not in found and line in free:
            found[run] = line
            free.remove(line)
    rows = [run for run in rows if run not in found]
    lines = [line for line in sorted(free) if ledger[line].in_table is not False]
    scores = [[_row_likeness(ledger[line], seen[run], runs[run]) for line in lines] for run in rows]
    return found | {rows[row]: lines[column] for row, column in _best_in_order(scores)}


def _gaps_deg(line: LedgerRun, seen: LedgerRun) -> list[float]:
    return [abs(gap_deg(one, other)) for one, other in zip(line.balls_deg, seen.balls_deg, strict=False)]


def _same_balls(line: LedgerRun, seen: LedgerRun) -> bool:
    return max(_gaps_deg(line, seen), default=math.inf) < SAME_PICTURE_DEG


def _picture_likeness(line: LedgerRun, seen: LedgerRun) -> float:
    """Nil for another run. A name alone proves nothing, since a retake may be saved over the first photo."""
    if line.in_table not in (None, seen.in_table):
        return 0
    content, name, balls = line.content == seen.content, line.name == seen.name, _same_balls(line, seen)
    same_time = line.taken == seen.taken if line.taken and seen.taken else None
    proofs = (
        8 * (content and line.place == seen.place)
        + 4 * (balls and same_time is not False)
        + 4 * bool(same_time and name)
    )
    return proofs and proofs + 2 * content + name + (not line.gone) / 2


def _row_likeness(line: LedgerRun, seen: LedgerRun, run: Run) -> float:
    """Its angles count for more than its number, which changes when a row above is deleted."""
    angles = fmean([gap < SAME_ROW_DEG for gap in _gaps_deg(line, seen)] or [0])
    number = line.name in (seen.name, f"{run.file.name}, line {run.line}") if line.name else line.place == seen.place
    if line.gone:  # it comes back only for a row that no other line has a claim to
        return (angles == 1 or (angles > 0 and number)) * (4 * angles + number) / 10
    return 4 * angles + number


def _best_in_order(scores: Sequence[Sequence[float]]) -> Iterator[tuple[int, int]]:
    """The pairs of a row and a column that score most together, and keep the order of both."""
    width = len(scores[0]) if scores else 0
    best = [[0.0] * (width + 1) for _ in range(len(scores) + 1)]
    for row, column in product(reversed(range(len(scores))), reversed(range(width))):
        paired = scores[row][column] + best[row + 1][column + 1]
        best[row][column] = max(paired, best[row + 1][column], best[row][column + 1])
    row = column = 0
    while row < len(scores) and column < width:
        if scores[row][column] and best[row][column] == scores[row][column] + best[row + 1][column + 1]:
            yield row, column
            row, column = row + 1, column + 1
        elif best[row][column] == best[row + 1][column]:
            row += 1
        else:
            column += 1
