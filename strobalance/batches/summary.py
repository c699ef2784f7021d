"""What `batch` gives: the figures by which clips and photo sets are compared."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, kw_only=True)
class ItemRun:
    file: str  # relative to the batch's folder
    status: str  # ok or rejected
    reason: str | None = None
    manual: bool = False
    start_s: float | None = None
    end_s: float | None = None
    settled_s: float | None = None
    settling_s: float | None = None
    jitter_deg: float | None = None
    unbalance_gmm: float | None = None
    unbalance_sigma_gmm: float | None = None
    heavy_spot_deg: float | None = None
    at_least: bool | None = None
    capacity_pct: float | None = None
    balls_deg: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Item:
    """A clip, the photos of one folder, or a folder that cannot be read."""

    path: str  # relative to the batch's folder, with forward slashes
    kind: str  # video, photos or folder
    rig: str | None = None  # its name
    rig_file: str | None = None
    results: str | None = None  # its own folder, relative to the output folder
    error: str | None = None  # why it gave no run
    warnings: tuple[str, ...] = ()
    runs: tuple[ItemRun, ...] = ()
    mean_unbalance_gmm: float | None = None
    mean_deviation_pct: float | None = None  # step 3.10 over its runs: the accuracy, if they are restarts
    mean_deviation_interval_pct: tuple[float, float] | None = None  # 95 %
    mean_settling_s: float | None = None  # of the runs whose start was filmed


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    command: str = "batch"
    version: str
    error: str | None  # when nothing gave a result
    warnings: tuple[str, ...]
    folder: Path
    settings: dict[str, float | str | None]
    reused: int  # items whose earlier result was still good
    items: tuple[Item, ...]


_RUN_COLUMNS = (
    *("start_s", "end_s", "settled_s", "settling_s", "jitter_deg"),
    *("unbalance_gmm", "unbalance_sigma_gmm", "heavy_spot_deg", "at_least", "capacity_pct", "manual"),
)


def summary_table(result: BatchResult) -> tuple[list[str], Iterator[list[object]]]:
    """Headings, and a row for each run and each failure."""
    balls = max((len(run.balls_deg) for item in result.items for run in item.runs), default=0)
    headers = ["file", "run", "status", "reason", "rig", *_RUN_COLUMNS, "mean_deviation_pct"]
    headers += [*(f"ball{number}_deg" for number in range(1, balls + 1)), "rig_file", "results", "warnings"]

    def row(item: Item, number: int | None, run: ItemRun) -> list[object]:
        return [
            *(run.file, number, run.status, run.reason, item.rig),
            *(getattr(run, column) for column in _RUN_COLUMNS),
            item.mean_deviation_pct,
            *run.balls_deg,
            *[None] * (balls - len(run.balls_deg)),
            *(item.rig_file, item.results, " ".join(item.warnings) if (number or 1) == 1 else None),
        ]

    def rows() -> Iterator[list[object]]:
        for item in result.items:
            yield from (row(item, number, run) for number, run in enumerate(item.runs, 1))
            if not item.runs:
                yield row(item, None, ItemRun(file=item.path, status="failed", reason=item.error))

    return headers, rows()
