"""A batch's folders as tests. Most people film one start to a clip, so a test's runs are those of all its inputs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from calib.rig import Rig
from strobalance.balance.groups import grouping_of
from strobalance.balance.scatter import LEAST_RUNS, Scatter, reading_warnings, scatter_of
from strobalance.balance.unbalance import Unbalance, describe
from strobalance.balance.vectors import Vector
from strobalance.results import Item, ItemRun, Tested
from strobalance.summaries import WITH_DEVIATION, with_runs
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
    used, first = list(_used_runs(items)), items[0]
    runs = [(run.file, _unbalance(rig, run)) for run in used]
    scatter, warnings = Scatter(), []
    doubts = [doubt for item in items for doubt in item.doubts]
    if len(used) < sum(bool(run.vector_gmm) for item in items for run in item.runs):
        warnings.append("Some of its clips are copies of others, and their runs are counted once.")
    if first.test in WITH_DEVIATION and len(runs) >= LEAST_RUNS:
        if rig.marks or (len(items) == 1 and first.shows_deviation):
            scatter = scatter_of(runs, next(item.capacity_gmm for item in items if item.capacity_gmm is not None))
            warnings += reading_warnings(scatter.reading_share_pct)
        elif len(items) > 1:
            command = f'strobalance {first.test} "{folder}"'
            warnings.append(f"The rig has no mark, so its clips share no zero until they are read together: {command}")
    if scatter.runs and first.test == "accuracy" and len(items) > 1 and (grouping := grouping_of(runs)).groups:
        doubts.append("two_groups")
        warnings.append(grouping.check)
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


def _used_runs(items: list[Item]) -> Iterator[ItemRun]:
    """Only a copy of a clip gives the very same numbers again."""
    distinct = {tuple(round(gmm, 6) for run in item.runs for gmm in run.vector_gmm[:2]): item for item in items}
    return (run for item in distinct.values() for run in item.runs if run.vector_gmm)


def _unbalance(rig: Rig, run: ItemRun) -> Unbalance:
    x, y, variance, along, across = run.vector_gmm
    return describe(rig, Vector(complex(x, y), variance, complex(along, across)), bool(run.at_least), bool(rig.marks))
