"""One batch from end to end: plan, skip what is finished, share out the rest, and sum up."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import strobalance
from calib.atomic import make_folder
from calib.errors import InputError, OutputError, UsageError
from strobalance.batches import record
from strobalance.batches.cluster import run_on_cluster
from strobalance.batches.plan import Task, plan
from strobalance.batches.pool import Advanced, Lost, run_in_pool, usable_cores
from strobalance.batches.summary import BatchResult, Item, summary_table
from strobalance.batches.work import Outcome, failure, work
from strobalance.report.batch_report import write_batch_report
from strobalance.report.csv_file import write_csv
from strobalance.report.folder import RESULT_NAME, mark_as_output, result_folder, written_before
from strobalance.report.output import write_json
from strobalance.report.page import REPORT_NAME
from strobalance.report.workbook import WORKBOOK_NAME
from strobalance.runs.gather import Progress
from strobalance.takes.settings import TrackSettings

SUMMARY_NAME = "summary.csv"
MAX_WORKERS = 1024


def run_batch(
    folder: Path,
    out: Path,
    rig_file: Path | None,
    lens_file: Path | None,
    settings: TrackSettings,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
    corrections: Path | None = None,
) -> BatchResult:
    _check(folder, out, workers, scheduler)
    planned = list(plan(folder.resolve(), out.resolve(), rig_file, lens_file, settings, corrections))
    if not planned:
        raise InputError(f"{folder}: there are no videos or photos in this folder or below it. Check its name.")
    _claim(out)
    items = [entry if isinstance(entry, Item) else record.finished(entry) for entry in planned]
    tasks = {index: entry for index, entry in enumerate(planned) if isinstance(entry, Task)}
    reused = [item for index in tasks if (item := items[index])]
    for index, outcome in _outcomes(
        {i: task for i, task in tasks.items() if not items[i]}, workers, scheduler, progress
    ):
        items[index] = outcome.item
        reused += [outcome.item] * outcome.reused
        if outcome.disk_full:
            raise OutputError(f"{outcome.item.error} Then run the same command to go on.")
    done = tuple(item for item in items if item)
    named = {"rig": rig_file, "lens": lens_file, "corrections": corrections}
    result = BatchResult(
        version=strobalance.__version__,
        error="No clip or photo set gave a result." if all(item.error for item in done) else None,
        warnings=tuple(_warnings(done)),
        folder=folder,
        settings={"every": settings.every, "pixel_aspect": settings.pixel_aspect, "rotation": settings.rotation}
        | {name: str(file) for name, file in named.items() if file},
        reused=sum(item.error is None for item in reused),
        items=done,
    )
    save_summary(result, out)
    return result


def save_summary(result: BatchResult, out: Path) -> None:
    with result_folder(out) as folder:
        write_csv(folder / SUMMARY_NAME, *summary_table(result))
        write_batch_report(result, folder)
        write_json(folder / RESULT_NAME, result)


def _check(folder: Path, out: Path, workers: int | None, scheduler: str | None) -> None:
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on a name that cannot be)
        raise UsageError(f"{folder}: there is no such folder. Name the one that holds the clips and photo sets.")
    if folder.resolve() == out.resolve():
        raise UsageError(f"--out must not be the folder of inputs itself. Name a new one, such as {out / 'results'}.")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise UsageError(f"--workers must lie between 1 and {MAX_WORKERS}; it is {workers}.")
    if workers and scheduler:
        raise UsageError("--workers is for this machine, and a cluster has its own. Leave it or --scheduler out.")


def _claim(out: Path) -> None:
    """Find out before the work, not after it, that the summary cannot be written."""
    make_folder(out)
    for path in {out / name for name in (SUMMARY_NAME, RESULT_NAME, REPORT_NAME, WORKBOOK_NAME)} - written_before(out):
        if path.exists():
            raise OutputError(f"{path}: it would be overwritten, and is your own. Choose another --out.")
    if not any(out.iterdir()):
        mark_as_output(out)


def _outcomes(
    tasks: dict[int, Task], workers: int | None, scheduler: str | None, progress: Progress | None
) -> Iterator[tuple[int, Outcome]]:
    if not tasks:
        return
    sizes = {index: task.size_bytes() for index, task in tasks.items()}
    # The largest first, or one long tape begun last would leave the other cores idle.
    order = sorted(tasks, key=lambda index: -sizes[index])
    queue = [tasks[index] for index in order]
    events = (
        run_on_cluster(work, queue, scheduler) if scheduler else run_in_pool(work, queue, workers or usable_cores())
    )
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
