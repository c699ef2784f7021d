"""The note that a finished task leaves beside its files, by which a later batch knows not to redo it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from calib.atomic import write_text, writing
from strobalance.batches.plan import Task
from strobalance.batches.summary import Item
from strobalance.documents import plain
from strobalance.report.folder import RESULT_NAME, written_before
from strobalance.runs.observation import Source

RECORD_NAME = ".strobalance-task"
RECORD_FORMAT = 1

Stamp = tuple[str, int, int]  # a file's name, size and time of change


@dataclass(frozen=True)
class Record:
    format: int
    recipe: str
    stamps: list[Stamp]
    hashes: list[str | None]
    item: Item


_RECORD = TypeAdapter(Record)


def stamps_of(task: Task) -> list[Stamp]:
    return [_stamp(file) for file in task.sources]


def _stamp(file: Path) -> Stamp:
    try:
        status = file.stat()
    except OSError:
        return file.name, -1, -1
    return file.name, status.st_size, status.st_mtime_ns


def finished(task: Task, by_content: bool = False) -> Item | None:
    """The earlier result, if it is whole and still holds.

    Inputs are judged by size and time, which reads none of them. `by_content` also accepts those that were only
    copied or touched, and notes their new times.
    """
    try:
        record = _RECORD.validate_python(json.loads((task.folder / RECORD_NAME).read_bytes()))
        files = written_before(task.folder)
        whole = task.folder / RESULT_NAME in files and all(file.is_file() for file in files)
    except (OSError, ValueError, RecursionError):
        return None
    if not whole or (record.format, record.recipe, record.item.path) != (RECORD_FORMAT, task.recipe, task.item.path):
        return None
    stamps = stamps_of(task)
    if stamps != record.stamps:
        alike = [stamp[:2] for stamp in stamps] == [stamp[:2] for stamp in record.stamps]
        if not (by_content and alike and [Source.of(file).sha256 for file in task.sources] == record.hashes):
            return None
        remember(task, stamps, record.hashes, record.item)
    return replace(record.item, rig_file=task.item.rig_file)


def remember(task: Task, stamps: list[Stamp], hashes: list[str | None], item: Item) -> None:
    """`stamps` are from before the work, so that a file which was still being copied is read again."""
    record = Record(RECORD_FORMAT, task.recipe, stamps, hashes, item)
    write_text(task.folder / RECORD_NAME, json.dumps(plain(record)))


def forget(task: Task) -> None:
    with writing(task.folder):
        (task.folder / RECORD_NAME).unlink(missing_ok=True)
