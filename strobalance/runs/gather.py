"""Read every input into runs, in order. Pictures are dropped as soon as they are measured."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from calib.angles import wrap_deg
from strobalance.balance.unbalance import overlapping
from strobalance.corrections.apply import corrected, photo_correction, unapplied
from strobalance.runs.observation import Run, Source
from strobalance.runs.setup import Setup, input_kind
from strobalance.tables.angles import read_angles
from vision.reading import Ball, Reading

TABLE_SIGMA_DEG = 1.0

# Called with the work done and its total.
Progress = Callable[[float, float | None], None]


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
    sources, found = [Source.of(file) for file in files], dict[int, list[Run]]()
    remarks: dict[int, list[str]] = {}
    kinds, done = [input_kind(file) for file in files], 0

    def report(share: float = 0.0, total: float | None = 1.0) -> None:
        if progress and set(kinds) != {"table"}:
            progress(done + (share / total if total else 0), len(files))

    def one_done() -> None:
        nonlocal done
        done += 1
        report()

    report()
    # Tables first, since one in doubt ends the command.
    for place in sorted(range(len(files)), key=lambda place: kinds[place] != "table"):
        if kinds[place] == "table":
            found[place], remarks[place] = _table_runs(files[place], setup, sigma_deg)
        elif kinds[place] == "video":
            from strobalance.takes.runs import video_runs

            runs, remarks[place] = video_runs(sources[place], setup, report)
            found[place], unused = corrected(runs, files[place], sources[place].sha256, setup)
            remarks[place] += unused
        else:
            continue
        one_done()
    if places := [place for place, kind in enumerate(kinds) if kind == "photo"]:
        from strobalance.runs.photos import photo_runs

        photos = [sources[place] for place in places]
        runs = photo_runs(photos, [photo_correction(photo, setup) for photo in photos], setup, one_done)
        for place, photo, run in zip(places, photos, runs, strict=True):
            found[place], remarks[place] = [run], unapplied([run], photo.file, photo.sha256, setup)
    warnings = (*setup.warnings, *(remark for place in sorted(remarks) for remark in remarks[place]))
    return Gathered(
        setup, tuple(sources), named_apart([run for place in sorted(found) for run in found[place]]), warnings
    )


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
