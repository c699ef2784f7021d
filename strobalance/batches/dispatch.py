"""One batch from end to end: plan, skip what is finished, share out the rest, and sum up."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import strobalance
from basics.atomic import make_folder
from basics.errors import InputError, OutputError, UsageError
from calib.rig import Rig
from strobalance.answers.compare import MOST_TESTS, pairs_of
from strobalance.answers.results import BatchResult, Item
from strobalance.batches.folders import folder_tests
from strobalance.batches.plan import PHOTO_SET_NAME, Task, finished, plan
from strobalance.batches.work import Outcome, failure, work
from strobalance.batches.workers import Advanced, Lost, run_in_pool, run_on_cluster, usable_cores
from strobalance.inputs.folder.files import written_before
from strobalance.options import Options, PathLike, Progress
from strobalance.report.folder import RESULT_NAME, mark_as_output, withdraw
from strobalance.report.page import REPORT_NAME
from strobalance.report.save import SUMMARY_NAME, save
from strobalance.report.tables.workbook import WORKBOOK_NAME


def batch(folder: PathLike, out: PathLike, options: Options, progress: Progress | None = None) -> BatchResult:
    folder, out = Path(folder), Path(out)
    _check(folder, out)
    if outdated := withdraw(out):  # the batch may be stopped, and must not leave the last one's summary
        raise OutputError(outdated[0])
    # A worker may have another current folder.
    options = replace(
        options, rig=_absolute(options.rig), lens=_absolute(options.lens), corrections=_absolute(options.corrections)
    )
    planned = list(plan(folder.resolve(), out.resolve(), options))
    if not planned:
        raise InputError(f"{folder}: there are no videos or photos in this folder or below it. Check its name.")
    _claim(out)
    for failed in (entry for entry in planned if isinstance(entry, Item)):
        withdraw(out / failed.path / PHOTO_SET_NAME if failed.kind == "photos" else out / failed.path)
    items = [entry if isinstance(entry, Item) else finished(entry) for entry in planned]
    tasks = {index: entry for index, entry in enumerate(planned) if isinstance(entry, Task)}
    reused = [item for index in tasks if (item := items[index])]
    for index, outcome in _outcomes({i: task for i, task in tasks.items() if not items[i]}, options, progress):
        items[index] = outcome.item
        reused += [outcome.item] * outcome.reused
        if outcome.disk_full:
            raise OutputError(f"{outcome.item.error} Then run the same command to go on.")
    done = tuple(_for_its_test(item) for item in items if item)
    rigs = {task.item.path: task.setup.rig for task in tasks.values()}
    tests, cautions = folder_tests(folder, [(item, rigs[item.path]) for item in done if item.path in rigs])
    named = options.settings("rig", "lens", "corrections", "test")
    result = BatchResult(
        version=strobalance.__version__,
        error="No clip or photo set gave a result." if all(item.error for item in done) else None,
        warnings=(*_warnings(done), *cautions),
        folder=folder,
        settings=options.settings("every", "pixel_aspect", "rotation")
        | options.overrides()
        | {name: str(file) for name, file in named.items() if file},
        reused=sum(item.error is None for item in reused),
        items=done,
        tests=tuple(tests),
        pairs=pairs_of(tests) if len(tests) <= MOST_TESTS else (),
    )
    save(result, out)
    return result


def _for_its_test(item: Item) -> Item:
    """Only restarts should agree. An item's record keeps its groups, since its test may be told later."""
    kept = {
        doubt: check
        for doubt, check in zip(item.doubts, item.checks, strict=True)
        if doubt not in ("two_groups", "two_sittings", "drift")
    }
    return item if item.test == "accuracy" else replace(item, doubts=tuple(kept), checks=tuple(kept.values()))


def _absolute(file: Rig | PathLike | None) -> Path | None:
    if isinstance(file, Rig):
        raise UsageError("A batch needs its rig as a file, which its workers can read. Give the file's path.")
    return None if file is None else Path(file).absolute()


def _check(folder: Path, out: Path) -> None:
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on a name that cannot be)
        raise UsageError(f"{folder}: there is no such folder. Name the one that holds the clips and photo sets.")
    if folder.resolve() == out.resolve():
        raise UsageError(f"--out must not be the folder of inputs itself. Name a new one, such as {out / 'results'}.")


def _claim(out: Path) -> None:
    """Find out before the work, not after it, that the summary cannot be written."""
    make_folder(out)
    for path in {out / name for name in (SUMMARY_NAME, RESULT_NAME, REPORT_NAME, WORKBOOK_NAME)} - written_before(out):
        if path.exists():
            raise OutputError(f"{path}: it would be overwritten, and is your own. Choose another --out.")
    if not any(out.iterdir()):
        mark_as_output(out)


def _outcomes(tasks: dict[int, Task], options: Options, progress: Progress | None) -> Iterator[tuple[int, Outcome]]:
    if not tasks:
        return
    sizes = {index: task.size_bytes() for index, task in tasks.items()}
    # The largest first, or one long tape begun last would leave the other cores idle.
    order = sorted(tasks, key=lambda index: -sizes[index])
    queue = [tasks[index] for index in order]
    if options.scheduler:
        events = run_on_cluster(work, queue, options.scheduler)
    else:
        events = run_in_pool(work, queue, options.workers or usable_cores())
    shares, done, total = dict.fromkeys(tasks, 0.0), 0.0, sum(sizes.values())
    if progress:
        progress(0, total)
    with closing(events):
        for place, event in events:
            index, share = order[place], event.share if isinstance(event, Advanced) else 1.0
            if share > shares[index]:
                done, shares[index] = done + (share - shares[index]) * sizes[index], share
            if isinstance(event, Lost):
                yield index, Outcome(failure(tasks[index], f"{event.cause}. Run the same command to try it again."))
            elif not isinstance(event, Advanced):
                yield index, event.result
            if progress:
                progress(min(done, total), total)


def _warnings(items: Sequence[Item]) -> Iterator[str]:
    for item in items:
        folder = item.path if item.kind == "photos" else item.path.rpartition("/")[0]
        yield from (warning if folder in ("", ".") else f"In {folder}: {warning}" for warning in item.warnings)
        unsettled = [run for run in item.runs if run.reason and item.kind == "video"]
        yield from (f"{run.file}, from {run.start_s:.1f} s: {run.reason}." for run in unsettled)
