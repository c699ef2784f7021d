"""A batch's index, which compares its clips and photo sets, and its workbook."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from strobalance.batches.summary import BatchResult, Item, summary_table
from strobalance.report.answer import Answer
from strobalance.report.page import REPORT_NAME, write_page
from strobalance.report.provenance import batch_command
from strobalance.report.workbook import write_workbook

_FIGURES = ("mean_unbalance_gmm", "mean_deviation_pct", "mean_settling_s")


def write_batch_report(result: BatchResult, folder: Path) -> None:
    answer = _answer(result)
    write_page(
        folder / REPORT_NAME,
        "batch.html",
        title="Batch comparison",
        result=result,
        answer=answer,
        largest={key: max(getattr(item, key) or 0 for item in result.items) for key in _FIGURES},
        link=lambda item: f"./{quote(os.fsencode(item.results))}/{REPORT_NAME}",
        at_least=_at_least,
        command=batch_command(result.folder, result.settings),
    )
    headers = ["input", "kind", "rig", "runs", "runs_used", "at_least", *_FIGURES]
    headers += ["mean_deviation_low_pct", "mean_deviation_high_pct", "results", "error"]
    tables = {"Inputs": (headers, map(_row, result.items)), "Runs": summary_table(result)}
    write_workbook(result, folder, answer.headline, tables)


def _row(item: Item) -> list[object]:
    counts = len(item.runs), sum(run.status == "ok" for run in item.runs)
    figures = *(getattr(item, key) for key in _FIGURES), *(item.mean_deviation_interval_pct or (None, None))
    return [item.path, item.kind, item.rig, *counts, _at_least(item), *figures, item.results, item.error]


def _at_least(item: Item) -> bool:
    return any(run.at_least for run in item.runs)


def _answer(result: BatchResult) -> Answer:
    if result.error:
        return Answer(result.error, given=False)
    done = [item for item in result.items if item.mean_unbalance_gmm is not None]
    runs = [run for item in result.items for run in item.runs]
    used = f"{sum(run.status == 'ok' for run in runs)} of {len(runs)} runs used"
    details = [
        *_extremes(done, "mean_deviation_pct", ("Least deviation", "Most deviation"), _deviation_words),
        *_extremes(done, "mean_settling_s", ("Quickest to settle", "Slowest to settle"), _settling_words),
    ]
    return Answer(f"{len(done)} of {len(result.items)} clips and photo sets gave an unbalance, with {used}.", details)


def _extremes(
    items: list[Item], key: str, labels: tuple[str, str], words: Callable[[Item], str]
) -> list[tuple[str, str]]:
    ranked = sorted((item for item in items if getattr(item, key) is not None), key=lambda item: getattr(item, key))
    if len(ranked) < 2:
        return []
    ends = ranked[0], ranked[-1]
    return [(label, f"{item.path}: {words(item)}") for label, item in zip(labels, ends, strict=True)]


def _deviation_words(item: Item) -> str:
    low, high = item.mean_deviation_interval_pct or (None, None)
    return f"{item.mean_deviation_pct:.1f} %" + (f" (95 % interval {low:.1f} to {high:.1f} %)" if high else "")


def _settling_words(item: Item) -> str:
    return f"{item.mean_settling_s:.2f} s"
