"""A test in a few figures, which its folder keeps, so that tests are listed and compared without being read again."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

import strobalance
from basics.atomic import write_bytes
from calib.rig_file import load_rig, rig_in
from strobalance.answers.results import Result, SensitivityResult, StandResult, Tested, comparison_of
from strobalance.balance.motion.times import Timed, catch_up_times, settling_times
from strobalance.balance.scatter import Scatter
from strobalance.balance.statistics.differences import mean_interval
from strobalance.inputs.entered.job import JOB_NAME, Job
from strobalance.inputs.observation import VideoRun, accepted
from vision.media.files import InputFile, is_camera_folder

SUMMARY_NAME = ".strobalance-summary"
SUMMARY_FORMAT = 2
WITH_DEVIATION = ("accuracy", "spread")


@dataclass(frozen=True)
class Stamp:
    digest: str  # of the names, sizes and times of all files that may bear on a result
    outside: tuple[str, ...]  # those of them that are not in the folder


@dataclass(frozen=True)
class Summary:
    format: int
    stamp: Stamp
    answer: str  # for the list of tests
    tested: Tested
    finished: bool = False  # the test asks for nothing more


def summed_up(folder: Path, job: Job, test: str | None, result: Result | StandResult[Any]) -> Tested:
    """Without the figures that mean nothing for its kind of test."""
    tested = Tested(folder=folder, name=job.name or folder.absolute().name, test=test, disc=job.disc, notes=job.notes)
    if isinstance(result, StandResult):
        found, rig_file = result.found, rig_in(folder)
        return replace(
            tested,
            date=_date_of(InputFile.of(result.files[0][1] if result.files else folder / JOB_NAME)),
            balancer=load_rig(rig_file).name if rig_file else None,
            capacity_gmm=found.capacity_gmm if test == "capacity" else None,
            vibration_efficiency_pct=found.efficiency_pct if test == "vibration" else None,
        )
    if isinstance(result, SensitivityResult) and (judged := result.judged) and judged.sensitivity_pct is not None:
        tested = replace(tested, sensitivity_pct=judged.sensitivity_pct, sensitivity_or_finer=not judged.limit_found)
    runs = result.machine_runs
    scatter = (comparison_of(result) if test in WITH_DEVIATION and not result.error else None) or Scatter()
    spots = [complex(run.sx_gmm, run.sy_gmm) for run in scatter.runs]
    tested = replace(
        tested,
        date=_date_of(result.inputs[0].listed) if result.inputs else None,
        balancer=result.rig.name,
        error=result.error,
        doubts=result.doubts,
        runs=len(accepted(runs)),
        capacity_gmm=result.capacity_gmm,
        mean_unbalance_gmm=scatter.mean_unbalance_gmm,
        at_least=scatter.at_least,
        mean_deviation_pct=scatter.mean_deviation_pct,
        mean_deviation_interval_pct=scatter.mean_deviation_interval_pct,
        reading_share_pct=scatter.reading_share_pct,
    )
    return with_runs(tested, spots, [run for run in runs if isinstance(run, VideoRun) and run.unbalance])


def with_runs(tested: Tested, spots_gmm: Sequence[complex], runs: Sequence[Timed]) -> Tested:
    settling, catch_up = settling_times(runs), catch_up_times(runs)
    return replace(
        tested,
        settling_s=settling.mean_s,
        settling_interval_s=mean_interval(settling.exact_s),
        spots_gmm=tuple((spot.real, spot.imag) for spot in spots_gmm),
        settling_times_s=settling.exact_s,
        settling_at_least=settling.at_least,
        catch_up_s=catch_up.mean_s,
        catch_up_interval_s=mean_interval(catch_up.exact_s),
        catch_up_at_least=catch_up.at_least,
    )


def _date_of(file: InputFile) -> str | None:
    """When it was taken, or failing that, written."""
    with suppress(OSError, OverflowError, ValueError):
        taken = file.timing.taken
        return (taken.date() if taken else date.fromtimestamp(file.path.stat().st_mtime)).isoformat()
    return None


def _stamp_of(folder: Path, outside: tuple[str, ...]) -> Stamp:
    stamps = [*sorted(_stamps(folder, "")), *(_stamp(name, Path(name).stat()) for name in outside)]
    return Stamp(hashlib.sha256(ascii((strobalance.__version__, stamps)).encode()).hexdigest(), outside)


def _stamps(folder: Path, within: str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                if is_camera_folder(below := Path(entry.path)):
                    yield from _stamps(below, f"{within}{entry.name}/")
            elif not entry.name.startswith((".", "~$")) or entry.name.endswith(".icloud"):
                yield _stamp(within + entry.name, entry.stat())


def _stamp(name: str, status: os.stat_result) -> tuple[str, int, int]:
    return name, status.st_size, status.st_mtime_ns


@cache
def _adapter() -> TypeAdapter[Summary]:
    return TypeAdapter(Summary)


def stamp_of_folder(folder: Path, result: Result | StandResult[Any]) -> Stamp:
    """With the result's rig and lens files, wherever they lie. Raises OSError."""
    named = (result.rig_file, result.lens_file) if isinstance(result, Result) else ()
    files = (file.absolute() for file in named if file)
    return _stamp_of(folder, tuple(str(file) for file in files if file.parent != folder.absolute()))


def keep_summary(tested: Tested, answer: str, stamp: Stamp, finished: bool) -> None:
    """Raises OutputError."""
    summary = Summary(SUMMARY_FORMAT, stamp, answer, replace(tested, folder=Path()), finished)
    write_bytes(tested.folder / SUMMARY_NAME, _adapter().dump_json(summary))


def kept_summary(folder: Path) -> tuple[Summary | None, bool]:
    """And whether it still holds. One that cannot be read counts as none."""
    try:
        summary = _adapter().validate_json((folder / SUMMARY_NAME).read_bytes())
    except (OSError, ValueError):
        return None, False
    summary = replace(summary, tested=replace(summary.tested, folder=folder))
    with suppress(OSError):
        return summary, (summary.format, summary.stamp) == (SUMMARY_FORMAT, _stamp_of(folder, summary.stamp.outside))
    return summary, False
