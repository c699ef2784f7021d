"""Find the ledger's runs again among those in the folder, after files were edited, renamed, saved again or removed."""

from __future__ import annotations

import hashlib
import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, product
from operator import neg
from statistics import fmean
from typing import Any

from basics.angles import gap_deg
from basics.errors import UsageError
from calib.rig import Rig
from strobalance.inputs.entered.job import Job, LedgerRun
from strobalance.inputs.folder.files import Source
from strobalance.inputs.observation import Run, VideoRun
from strobalance.inputs.reasons import Rejection

HASH_LETTERS = 16
SAME_PICTURE_DEG = 0.7  # a picture that was saved again keeps its balls within this
SAME_ROW_DEG = 0.06  # a spreadsheet may save an angle as it shows it, to a tenth
ANGLE_BINS = 3600  # each is wider than SAME_ROW_DEG, so equal angles lie in the same bin or in neighbours
KEPT_ORDER = "as they were when their history was entered"


def ledger_of(
    ledger: Sequence[LedgerRun], runs: Sequence[Run], sources: Sequence[Source], keep_order: bool
) -> tuple[tuple[LedgerRun, ...], list[Run]]:
    """The ledger brought up to date, and the runs in its order, each with its id.

    With `keep_order`, renaming files cannot change which runs come before a cut and which after it.
    """
    seen = list(_as_seen(runs, sources))
    found = _matched_by_file(ledger, seen)
    found |= _matched_rows(ledger, seen, runs, found)
    order = list(range(len(runs)))
    if keep_order and _crosses_an_entry(ledger, [found[place] for place in sorted(found)]):
        as_entered = iter(sorted(found, key=found.__getitem__))
        order = [next(as_entered) if place in found else place for place in order]
    live, ids = set(found.values()), {line.id for line in ledger}
    lines, placed = list(_gone_after(-1, ledger, live)), []
    for place in order:
        line = _updated(ledger[found[place]], seen[place]) if place in found else _with_new_id(seen[place], ids)
        lines += [line, *(_gone_after(found[place], ledger, live) if place in found else ())]
        placed.append(replace(runs[place], ledger_ids=(line.id,)))
    return tuple(lines), placed


def told_in(job: Job, told: Mapping[str, Mapping[str, Any]], over: Mapping[str, Mapping[str, Any]]) -> Job:
    """The job with the values in `told`, by run id and field.

    `over` holds the values that the user saw. Raises UsageError if they have changed since, or a run is gone.
    """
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


def _crosses_an_entry(ledger: Sequence[LedgerRun], lines: Sequence[int]) -> bool:
    """Whether, in this order of the ledger's lines, a run with an entry comes after a run that used to follow it."""
    return any(ledger[line].done and line < latest for line, latest in zip(lines, accumulate(lines, max), strict=True))


def _as_seen(runs: Sequence[Run], sources: Sequence[Source]) -> Iterator[LedgerRun]:
    """The runs as lines of a ledger, without ids."""
    content = {source.file: (source.sha256 or source.file.name)[:HASH_LETTERS] for source in sources}
    places: Counter[object] = Counter()
    for run in runs:
        places[run.file] += 1
        yield LedgerRun.model_construct(
            id="",
            name=run.name,
            in_table=run.kind == "table",
            content=content.get(run.file),
            place=(isinstance(run, VideoRun) and run.place) or places[run.file],
            taken=run.taken and run.taken.isoformat(),
            balls_deg=tuple(round(float(ball.angle_deg), 2) for ball in run.balls),
        )


def _with_new_id(seen: LedgerRun, ids: set[str]) -> LedgerRun:
    """The id is a hash and not random, so that two processes give a new run the same one."""
    own = ascii((seen.name, seen.place, seen.balls_deg if seen.in_table else seen.content))
    while (own := hashlib.sha256(own.encode()).hexdigest()[:10]) in ids:
        pass
    ids.add(own)
    return seen.model_copy(update={"id": own})


def _updated(line: LedgerRun, seen: LedgerRun) -> LedgerRun:
    known_by = {name: getattr(seen, name) for name in ("name", "in_table", "content", "place", "taken", "gone")}
    # Readings differ in their last digit between computers, and two must not keep rewriting a shared job file.
    if seen.balls_deg and (seen.in_table or not _same_balls(line, seen)):
        known_by["balls_deg"] = seen.balls_deg
    return line.model_copy(update=known_by)


def _gone_after(index: int, ledger: Sequence[LedgerRun], live: set[int]) -> Iterator[LedgerRun]:
    """The lines after `index` whose runs have left the folder, but which must be remembered.

    A line is kept if something was entered for it. It is also kept if the user may have cut on its advice, unless the
    line before it already raises the question of what was done.
    """
    is_open = index >= 0 and not (ledger[index].done or ledger[index].asked_again)
    while (index := index + 1) < len(ledger) and index not in live:
        line = ledger[index]
        if line.done or line.removed or line.mounting or line.mass_g is not None or (line.balls_deg and not is_open):
            is_open = not (line.done or line.asked_again)
            yield line.model_copy(update={"gone": True})


def _matched_by_file(ledger: Sequence[LedgerRun], seen: Sequence[LedgerRun]) -> dict[int, int]:
    """Each run's line, first where its file is unchanged, and then for other pictures by what they show."""
    found: dict[int, int] = {}
    free = set(range(len(ledger)))

    def match(pairs: Iterable[tuple[int, int]]) -> None:
        scores = {(run, line): _picture_likeness(ledger[line], seen[run]) for run, line in pairs}
        for run, line in sorted(filter(scores.__getitem__, scores), key=scores.__getitem__, reverse=True):
            if run not in found and line in free:
                found[run] = line
                free.remove(line)

    lines_at = defaultdict(list)
    for line, known in enumerate(ledger):
        lines_at[known.content, known.place].append(line)
    # A row that is gone keeps the hash of an older version of the table, in which the rows had other places.
    match(
        (run, line)
        for run, now in enumerate(seen)
        for line in lines_at[now.content, now.place]
        if not (now.in_table and ledger[line].gone)
    )
    match(product([run for run, now in enumerate(seen) if not now.in_table and run not in found], sorted(free)))
    return found


def _matched_rows(
    ledger: Sequence[LedgerRun], seen: Sequence[LedgerRun], runs: Sequence[Run], found: Mapping[int, int]
) -> dict[int, int]:
    """The lines of the rows of an edited table. A row is compared only with lines that share its name or an angle."""
    columns_with: dict[object, list[int]] = defaultdict(list)
    taken = set(found.values())
    lines = [line for line, known in enumerate(ledger) if line not in taken and known.in_table is not False]
    for column, line in enumerate(lines):
        for key in (ledger[line].name or ledger[line].place, *_angle_bins(ledger[line])):
            columns_with[key].append(column)
    scores = {}
    for row, now in enumerate(seen):
        if now.in_table and row not in found:
            names = now.name, f"{runs[row].file.name}, line {runs[row].line}"  # format 1 used the second
            keys = *names, now.place, *_angle_bins(now, -1), *_angle_bins(now), *_angle_bins(now, 1)
            columns = {column for key in keys for column in columns_with.get(key, ())}
            scores[row] = {column: _row_likeness(ledger[lines[column]], now, names) for column in columns}
    return {row: lines[column] for row, column in _best_in_order(scores, len(lines))}


def _angle_bins(line: LedgerRun, shift: int = 0) -> list[tuple[int, int]]:
    bins = (math.floor(angle_deg % 360 / 360 * ANGLE_BINS) for angle_deg in line.balls_deg)
    return [(ball, (own + shift) % ANGLE_BINS) for ball, own in enumerate(bins)]


def _gaps_deg(line: LedgerRun, seen: LedgerRun) -> list[float]:
    return [abs(gap_deg(one, other)) for one, other in zip(line.balls_deg, seen.balls_deg, strict=False)]


def _same_balls(line: LedgerRun, seen: LedgerRun) -> bool:
    return max(_gaps_deg(line, seen), default=math.inf) < SAME_PICTURE_DEG


def _picture_likeness(line: LedgerRun, seen: LedgerRun) -> float:
    """Zero for another run. A name alone proves nothing, since a retake may be saved over the first photo."""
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


def _row_likeness(line: LedgerRun, seen: LedgerRun, names: Sequence[str | None]) -> float:
    """A row's angles count for more than its number, which changes when a row above is deleted."""
    angles = fmean([gap < SAME_ROW_DEG for gap in _gaps_deg(line, seen)] or [0])
    number = line.name in names if line.name else line.place == seen.place
    if line.gone:  # a tenth of the score, so that it gets only a row that no other line matches
        return (angles == 1 or (angles > 0 and number)) * (4 * angles + number) / 10
    return 4 * angles + number


def _best_in_order(scores: Mapping[int, Mapping[int, float]], line_count: int) -> Iterator[tuple[int, int]]:
    """The pairs of a row and a line with the highest total score that keep the order of both.

    Of two rows that fit a line equally well, the first takes it if no line is skipped for that, and otherwise the last.
    """
    best_from = [0.0] * (line_count + 1)  # the best total of the rows so far, using this line and later ones
    pairs_with = defaultdict(list)  # by the best total that starts with the pair: its row, its line, and what is left
    for row in sorted(scores, reverse=True):
        starts = [(own + best_from[line + 1], line, best_from[line + 1]) for line, own in scores[row].items() if own]
        for total, line, rest in starts:
            pairs_with[total].append((row, line, rest))
            if (first := bisect(best_from, -total, key=neg)) <= line:
                best_from[first : line + 1] = [total] * (line + 1 - first)
    row, line, total = -1, -1, best_from[0]
    while total:
        later = [pair for pair in pairs_with[total] if pair[0] > row and pair[1] > line]
        next_in_line = [pair for pair in later if pair[1] == line + 1]
        row, line, total = min(next_in_line) if next_in_line else max(later, key=lambda pair: (pair[0], -pair[1]))
        yield row, line
