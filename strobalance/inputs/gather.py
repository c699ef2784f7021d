"""Read every input into runs, in order. Pictures are dropped as soon as they are measured."""

from __future__ import annotations

import math
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from basics.angles import wrap_deg
from basics.errors import UsageError
from strobalance.balance.unbalance import overlapping
from strobalance.inputs.entered.job import JobTest
from strobalance.inputs.entered.ledger import KEPT_ORDER, ledger_of, without_removed
from strobalance.inputs.folder.files import Inputs, Source
from strobalance.inputs.folder.order import Listing, OrderConflict
from strobalance.inputs.folder.takes import takes_of
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.pictures.corrected import corrected, unapplied
from strobalance.inputs.reasons import Rejection, RunWarning
from strobalance.inputs.setup import Setup, load_setup, open_inputs, playback_of
from strobalance.inputs.tables.angles import AngleRow, read_angles
from strobalance.options import Options, Progress
from vision.measurement import Ball, Reading
from vision.media.files import InputFile

Angles = Iterable[Iterable[float]]  # each run's balls, in degrees clockwise from the mark


@dataclass(frozen=True)
class Gathered:
    """All that the algorithms need, so that a changed run can be worked in without reading the rest again."""

    setup: Setup
    sources: tuple[Source, ...]
    runs: tuple[Run, ...]  # rejected ones too, in their places
    warnings: tuple[str, ...]
    repeated: str | None = None  # what to check, where two files share some of their runs


def read_runs(
    inputs: Inputs | Angles,
    options: Options,
    progress: Progress | None = None,
    test: JobTest | None = None,
    prepared: Callable[[Setup], Setup] = lambda setup: setup,
) -> Gathered:
    """The setup is `prepared` before any picture is read, so that a wrong rig is told at once."""
    given: list[Any] = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if all(isinstance(one, str | os.PathLike) for one in given):
        files, setup = open_inputs(given, options, test)
        return gather(files, prepared(setup), progress)
    if options.rig is None:
        raise UsageError("A list of angles has no rig file beside it. Give one, as rig=.")
    setup = prepared(load_setup(Listing([]), options))
    rows = [_listed_row(number, one, len(setup.rig.ball_rows)) for number, one in enumerate(given, 1)]
    return with_ledger(Gathered(setup, (), tuple(_row_runs(Path("angles"), rows, setup)), setup.warnings))


def _listed_row(number: int, given: Any, balls: int) -> AngleRow:
    with suppress(TypeError, ValueError):
        angles_deg = tuple(map(float, given))
        if len(angles_deg) == balls and all(map(math.isfinite, angles_deg)) and not isinstance(given, str):
            return AngleRow(line=number, label=str(number), number=number, angles_deg=angles_deg, zero="mark")
    raise UsageError(f"Run {number} is {given!r:.60}. Give each run as {balls} angles in degrees, one for each ball.")


def gather(files: Sequence[InputFile], setup: Setup, progress: Progress | None = None) -> Gathered:
    """The runs of these files. An unreadable picture becomes a rejected run; an unclear table raises InputError."""
    kinds = [file.read_as for file in files]
    # Tables are read first, so that a faulty one ends the command before any slow picture is read.
    found = {place: table_runs(files[place].path, setup) for place, kind in enumerate(kinds) if kind == "table"}
    sources, done = [Source.of(file) for file in files], len(found)

    def report(share: float = 0.0, total: float | None = 1.0) -> None:
        if progress and set(kinds) != {"table"}:
            progress(done + (share / total if total else 0), len(files))

    def one_done() -> None:
        nonlocal done
        done = min(done + 1, len(files))
        report()

    report()
    takes = takes_of(files, setup.options.join, setup.corrections.has_own)
    for place, take in zip(accumulate(map(len, takes), initial=0), takes, strict=False):
        if kinds[place] == "video":
            from strobalance.inputs.pictures.marked_starts import with_marked_starts
            from strobalance.inputs.pictures.video_runs import video_runs

            runs, warnings, read = video_runs(sources[place], playback_of(setup.options, take[1:]), setup, report)
            runs = with_marked_starts(runs, read, setup.corrections.of(files[place].path, sources[place].sha256))
            runs, unused = corrected(runs, files[place].path, sources[place].sha256, setup)
            found[place] = runs, warnings + unused
            done += len(take) - 1
            one_done()
    if places := [place for place, kind in enumerate(kinds) if kind == "photo"]:
        from strobalance.inputs.pictures.photos import photo_runs

        photos = [sources[place] for place in places]
        reviewed = [setup.corrections.of(photo.file, photo.sha256) for photo in photos]
        for place, photo, runs in zip(places, photos, photo_runs(photos, reviewed, setup, one_done), strict=True):
            found[place] = runs, unapplied(runs, photo.file, photo.sha256, setup)
    ordered = [found[place] for place in sorted(found)]
    gathered = Gathered(
        setup,
        tuple(sources),
        named_apart([run for runs, _ in ordered for run in runs]),
        (*setup.warnings, *(warning for _, warnings in ordered for warning in warnings)),
    )
    return with_ledger(gathered)


def with_ledger(gathered: Gathered) -> Gathered:
    """With each run's line in the ledger, and without the rows that were removed in the page."""
    setup = gathered.setup
    ledger, runs = ledger_of(setup.entered.runs, gathered.runs, gathered.sources, setup.may_reorder)
    if [run.name for run in runs] != [run.name for run in gathered.runs]:
        setup = replace(setup, order=KEPT_ORDER)
    setup = replace(setup, entered=replace(setup.entered, runs=ledger))
    return replace(gathered, setup=setup, runs=tuple(without_removed(runs, ledger, setup.rig)))


def dispute_over(starts: Gathered) -> OrderConflict | None:
    """The conflict over the files' order, unless it concerns only copies or the shots of one start."""
    if (dispute := starts.setup.dispute) is None:
        return None
    names = {run.file.name for run in starts.runs}
    choices = tuple((by, tuple(name for name in order if name in names)) for by, order in dispute.choices)
    settled = len(names) < 2 or (len(choices) > 1 and choices[0][1] == choices[1][1])
    return None if settled else replace(dispute, choices=choices)


def table_runs(file: Path, setup: Setup) -> tuple[list[Run], list[str]]:
    table = read_angles(file, len(setup.rig.ball_rows))
    return _row_runs(file, table.rows, setup), list(table.warnings)


def _row_runs(file: Path, rows: Sequence[AngleRow], setup: Setup) -> list[Run]:
    rig, sigma_deg, runs = setup.rig, setup.options.sigma_deg, []
    for row in rows:
        reading = Reading(Rejection.NO_ANGLES(line=row.line))
        if row.angles_deg:
            angles = zip(rig.ball_rows, row.angles_deg, strict=True)
            balls = tuple(Ball(index, wrap_deg(angle_deg), sigma_deg) for index, angle_deg in angles)
            warning = RunWarning.OVERLAPPING(line=row.line)
            reading = Reading(balls=balls, warnings=(warning,) if overlapping(rig, balls) else ())
        name = f"{file.name}, {'run ' * row.label.isdecimal()}{row.label}"
        reading = replace(reading, common_zero_deg=(0.0, 0.0) if row.zero == "unnamed" else None)
        shown = shown_by(reading, rig, from_mark=row.zero == "mark")
        runs.append(Run(file=file, name=name, kind="table", line=row.line, number=row.number, **shown))
    return runs


def named_apart(runs: list[Run]) -> tuple[Run, ...]:
    """Runs of one name get their folder's name, and a count if that is not enough."""
    folders: dict[str, set[Path]] = {}
    for run in runs:
        folders.setdefault(run.name, set()).add(run.file.parent)
    seen: Counter[str] = Counter()
    named = []
    for run in runs:
        name = run.name if len(folders[run.name]) == 1 else f"{run.file.absolute().parent.name}{os.sep}{run.name}"
        seen[name] += 1
        named.append(replace(run, name=name if seen[name] == 1 else f"{name} ({seen[name]})"))
    return tuple(named)
