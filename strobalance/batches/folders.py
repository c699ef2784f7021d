"""A batch's folders as tests. Most people film one start to a clip, so a test's runs are those of all its inputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from calib.rig import Rig
from strobalance.answers.results import Item, ItemRun, Tested
from strobalance.answers.summaries import WITH_DEVIATION, with_runs
from strobalance.balance.scatter import LEAST_RUNS, Scatter, reading_warnings, scatter_of
from strobalance.balance.statistics.groups import grouping_of
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import Vector
from strobalance.inputs.grouping.copies import Trace, repeating
from vision.media.files import is_camera_folder


def folder_tests(root: Path, measured: Sequence[tuple[Item, Rig]]) -> tuple[list[Tested], list[str]]:
    """The folders that have an accuracy, a spread or a settling time, and warnings about them."""
    folders: dict[tuple[Path, Rig, str | None], list[Item]] = {}
    for item, rig in measured:
        folders.setdefault((_folder_of(item), rig, item.test), []).append(item)
    tests, warnings = [], []
    for (place, rig, _), items in folders.items():
        name = place.as_posix() if place.name else root.absolute().name
        tested, own = _tested(root / place, name, rig, items)
        tests += [tested] * (tested.mean_deviation_pct is not None or tested.settling_s is not None)
        warnings += [f"{name}: {warning}" for warning in own]
    return tests, warnings


def _folder_of(item: Item) -> Path:
    """A camera's own folders belong to the one that holds them."""
    folder = Path(item.path).parent if item.kind == "video" else Path(item.path)
    while is_camera_folder(folder):
        folder = folder.parent
    return folder


def _tested(folder: Path, name: str, rig: Rig, items: list[Item]) -> tuple[Tested, list[str]]:
    read, first = [run for item in items for run in item.runs if run.vector_gmm], items[0]
    copies, overlap = repeating(sorted(map(_trace, read), key=lambda trace: len(trace.file.name)))
    used = [run for run in read if Path(run.file) not in copies]
    runs = [(run.file, _unbalance(rig, run)) for run in used]
    scatter, warnings = Scatter(), [f"{words}, and is left out." for words in copies.values()]
    doubts = [doubt for item in items for doubt in item.doubts]
    if overlap:
        doubts.append("repeated")
        warnings.append(overlap)
    if first.test in WITH_DEVIATION and len(runs) >= LEAST_RUNS:
        if rig.marks or (len(items) == 1 and first.shows_deviation):
            scatter = scatter_of(runs, next(item.capacity_gmm for item in items if item.capacity_gmm is not None))
            warnings += reading_warnings(scatter.reading_share_pct)
        elif len(items) > 1:
            command = f'strobalance {first.test} "{folder}"'
            warnings.append(f"The rig has no mark, so its clips share no zero until they are read together: {command}")
    if scatter.runs and first.test == "accuracy" and len(items) > 1:
        doubts += (checks := grouping_of(runs).checks)
        warnings += checks.values()
    tested = Tested(
        folder=folder,
        name=name,
        test=first.test,
        balancer=first.rig,
        doubts=tuple(dict.fromkeys(doubts)),
        runs=len(used),
        capacity_gmm=next((item.capacity_gmm for item in items if item.capacity_gmm is not None), None),
        at_least=scatter.at_least,
    )
    figures = "mean_unbalance_gmm", "mean_deviation_pct", "mean_deviation_interval_pct", "reading_share_pct"
    tested = replace(tested, **{key: getattr(scatter, key) for key in figures})
    return with_runs(tested, [complex(run.sx_gmm, run.sy_gmm) for run in scatter.runs], used), warnings


def _trace(run: ItemRun) -> Trace:
    return Trace(Path(run.file), run.balls_deg, length_s=None if run.end_s is None else run.end_s - (run.start_s or 0))


def _unbalance(rig: Rig, run: ItemRun) -> Unbalance:
    x, y, variance, along, across = run.vector_gmm
    return describe(rig, Vector(complex(x, y), variance, complex(along, across)), bool(run.at_least), bool(rig.marks))
