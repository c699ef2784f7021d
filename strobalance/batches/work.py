"""What a worker does with one task, on this machine or on a cluster."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from statistics import fmean

import strobalance
from basics.errors import StrobalanceError
from strobalance.answers.measure import measure_result
from strobalance.answers.results import Item, ItemRun, Result, TrackResult, comparison_of
from strobalance.answers.track import track_result
from strobalance.balance.motion.times import settling_times
from strobalance.balance.scatter import Scatter
from strobalance.balance.statistics.groups import Grouping, grouping_of
from strobalance.batches import plan
from strobalance.batches.plan import Task
from strobalance.inputs.folder.files import sha256_of
from strobalance.inputs.gather import gather
from strobalance.inputs.grouping.bursts import by_start
from strobalance.inputs.observation import Run, VideoRun, accepted
from strobalance.report.save import save
from strobalance.report.tables.rows import VIDEO_COLUMNS
from vision.media.files import InputFile

# Of a task's time, roughly. The rest is writing.
MEASURING_SHARE = 0.9


@dataclass(frozen=True)
class Outcome:
    item: Item
    reused: bool = False
    disk_full: bool = False


def failure(task: Task, cause: str) -> Item:
    return replace(task.item, results=None, error=cause)


def work(task: Task, report: Callable[[float], None]) -> Outcome:
    """A fault is this task's outcome, and is not remembered: the next batch tries again."""
    try:
        if task.version != strobalance.__version__:
            raise StrobalanceError(f"its worker has Strobalance {strobalance.__version__}. Install {task.version}.")
        if not task.out.is_dir():
            raise StrobalanceError(f"its worker cannot see {task.out}. Every machine needs it under this path.")
        if item := plan.finished(task, by_content=True):
            return Outcome(item, reused=True)
        return Outcome(_measure(task, report))
    except StrobalanceError as error:
        return Outcome(
            failure(task, str(error).removeprefix(f"{task.files[0].path}: ")), disk_full=_is_disk_full(error)
        )
    except MemoryError:
        return Outcome(failure(task, "the computer ran out of memory. Try again with fewer --workers."))
    except Exception as error:
        return Outcome(failure(task, f"Strobalance has a fault of its own ({error!r}). Please report it."))


def _is_disk_full(error: BaseException | None) -> bool:
    return error is not None and (
        getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or _is_disk_full(error.__cause__)
    )


def _measure(task: Task, report: Callable[[float], None]) -> Item:
    import cv2

    # Every core has a worker of its own.
    cv2.setNumThreads(1)

    def progress(done: float, total: float | None) -> None:
        report(MEASURING_SHARE * done / total if total else 0.0)

    stamps = plan.stamps_of(task)
    plan.forget(task)
    # A file may have changed since the batch was planned.
    files = [InputFile.of(file.path, {file.path: file}) for file in task.files]
    result: Result
    if task.item.kind == "video":
        result = track_result(files, task.setup, progress)
    else:
        result = measure_result(by_start(gather(files, task.setup, progress=progress)))
    item = _summed_up(task, result)
    save(result, task.folder)
    known = {source.file: source.sha256 for source in result.inputs}
    hashes = [known[file] if file in known else sha256_of(file) for file in task.sources]
    # A file that could not be read may be readable next time.
    if None not in hashes:
        plan.remember(task, stamps, hashes, item)
    return item


def _summed_up(task: Task, result: Result) -> Item:
    runs, place = result.machine_runs, PurePosixPath(task.item.path)
    folder = place.parent if task.item.kind == "video" else place
    rows = tuple(_row(run, (folder / run.file.name).as_posix()) for run in runs)
    scatter = comparison_of(result) or Scatter()
    no_run = result.no_run_reason if isinstance(result, TrackResult) else None
    # A row has one reason, so the warning that repeats it is left out.
    repeated = f"{task.files[0].name}: {no_run}"
    warnings = [one.replace(f"{task.files[0].path.parent}{os.sep}", "") for one in result.warnings if one != repeated]
    grouping = grouping_of(accepted(runs)) if scatter.runs else Grouping()
    settling = settling_times(row for row in rows if row.status == "ok")
    return replace(
        task.item,
        doubts=(*result.doubts, *grouping.checks),
        checks=(*result.checks, *grouping.checks.values()),
        error=no_run or result.error,
        warnings=tuple(warnings),
        runs=rows,
        capacity_gmm=result.capacity_gmm,
        mean_unbalance_gmm=_mean([row.unbalance_gmm for row in rows]),
        mean_deviation_pct=scatter.mean_deviation_pct,
        mean_deviation_interval_pct=scatter.mean_deviation_interval_pct,
        reading_share_pct=scatter.reading_share_pct,
        mean_settling_s=settling.mean_s,
        settling_at_least=settling.at_least,
    )


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def _row(run: Run, file: str) -> ItemRun:
    row = ItemRun(
        file=file,
        status=run.status,
        reason=run.reason,
        reason_code=run.reason_code,
        manual=run.manual,
        warning_codes=run.warning_codes,
    )
    if isinstance(run, VideoRun):
        row = replace(row, **{key: getattr(run, key) for key in VIDEO_COLUMNS})
    if run.unbalance is None:
        return row
    vector = run.unbalance.vector
    return replace(
        row,
        vector_gmm=(
            vector.value.real,
            vector.value.imag,
            vector.variance,
            vector.elongation.real,
            vector.elongation.imag,
        ),
        unbalance_gmm=run.unbalance.gmm,
        unbalance_sigma_gmm=run.unbalance.sigma_gmm,
        heavy_spot_deg=run.unbalance.angle_deg,
        at_least=run.unbalance.at_least,
        capacity_pct=run.unbalance.capacity_pct,
        balls_deg=tuple(ball.angle_deg for ball in run.balls),
    )
