"""Read every input into runs, in order. Pictures are dropped as soon as they are measured."""

from __future__ import annotations

import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from strobalance.balance.unbalance import overlapping
from strobalance.balance.vectors import wrap_deg
from strobalance.corrections.apply import corrected
from strobalance.runs.observation import Run
from strobalance.runs.setup import Setup, input_kind
from strobalance.tables.angles import read_angles
from vision.media.files import Kind
from vision.reading import Ball, Reading

TABLE_SIGMA_DEG = 1.0

# Called with the work done and its total.
Progress = Callable[[float, float | None], None]


@dataclass(frozen=True)
class Source:
    file: Path
    sha256: str | None  # None when the file cannot be read

    @classmethod
    def of(cls, file: Path) -> Source:
        try:
            if not file.is_file():
                return cls(file, None)
            with file.open("rb") as content:
                return cls(file, hashlib.file_digest(content, "sha256").hexdigest())
        except OSError:
            return cls(file, None)


@dataclass(frozen=True)
class Gathered:
    """All that the algorithms need, so that a changed run can be worked in without reading the rest again."""

    setup: Setup
    sources: tuple[Source, ...]
    runs: tuple[Run, ...]  # rejected ones too, in their places
    warnings: tuple[str, ...]


def gather(
    files: Sequence[Path], setup: Setup, sigma_deg: float = TABLE_SIGMA_DEG, progress: Progress | None = None
) -> Gathered:
    """A picture that cannot be read becomes a rejected run. A table in doubt raises InputError."""
    runs: list[Run] = []
    sources: list[Source] = []
    warnings = list(setup.warnings)
    pictures = sum(input_kind(file) != "table" for file in files)

    def report(done: float) -> None:
        if progress and pictures:
            progress(done, len(files))

    def within(done: float, total: float | None) -> None:
        report(len(sources) + (done / total if total else 0))

    report(0)
    for kind, group in groupby(files, input_kind):
        alike = list(group)
        for file, (found, remarks) in zip(alike, _read(kind, alike, setup, sigma_deg, within), strict=True):
            sources.append(Source.of(file))
            found, unapplied = corrected(found, file, sources[-1].sha256, setup)
            runs += found
            warnings += remarks + unapplied
            report(len(sources))
    return Gathered(setup, tuple(sources), named_apart(runs), tuple(warnings))


def _read(
    kind: Kind, files: list[Path], setup: Setup, sigma_deg: float, within: Progress
) -> Iterator[tuple[list[Run], list[str]]]:
    """The runs and warnings of each file."""
    if kind == "table":
        return (_table_runs(file, setup, sigma_deg) for file in files)
    if kind == "video":
        from strobalance.takes.runs import video_runs

        return (video_runs(file, setup, within) for file in files)

    from strobalance.runs.photos import photo_runs

    return (([run], []) for run in photo_runs(files, setup))


def _table_runs(file: Path, setup: Setup, sigma_deg: float) -> tuple[list[Run], list[str]]:
    rig = setup.rig
    table, runs = read_angles(file, len(rig.ball_rows)), []
    for row in table.rows:
        reading = Reading(reason=f"line {row.line} has no angles. Fill them in, or delete the row")
        if row.angles_deg:
            angles = zip(rig.ball_rows, row.angles_deg, strict=True)
            balls = tuple(Ball(index, wrap_deg(angle_deg), sigma_deg) for index, angle_deg in angles)
            doubt = f"on line {row.line}, two balls are closer than their size allows. Check the angles and the rig."
            reading = Reading(balls=balls, warnings=(doubt,) if overlapping(rig, balls) else ())
        name = f"{file.name}, {'run ' * row.label.isdecimal()}{row.label}"
        runs.append(Run.of(rig, reading, file, True, name=name, kind="table", line=row.line, number=row.number))
    return runs, list(table.warnings)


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
