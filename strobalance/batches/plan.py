"""A tree as tasks, one for each clip and each folder of photos, and the note by which a finished one is not redone."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter

import strobalance
from basics.atomic import write_text, writing
from basics.errors import InputError, RigError, UsageError
from calib.rig_file import RIG_NAME, rig_in
from strobalance.answers.results import Item
from strobalance.inputs.entered.corrections import load_corrections
from strobalance.inputs.entered.job import job_folder, read_job, remembered
from strobalance.inputs.folder.files import sha256_of, written_before
from strobalance.inputs.folder.order import Listing, in_order
from strobalance.inputs.folder.takes import takes_of
from strobalance.inputs.setup import Setup, load_setup
from strobalance.json_output import plain
from strobalance.options import VIDEO_OPTIONS, Options
from strobalance.report.folder import RESULT_NAME, withdraw
from vision.media.files import InputFile, list_folder, list_subfolders
from vision.media.formats import sidecars_of

PHOTO_SET_NAME = "photo-set"
RECORD_NAME = ".strobalance-task"
RECORD_FORMAT = 5

Stamp = tuple[str, int, int]  # a file's name, size and time of change


@dataclass(frozen=True)
class Task:
    """Its paths are absolute, as a worker may have another current folder."""

    item: Item  # with no result yet
    files: tuple[InputFile, ...]
    setup: Setup
    out: Path  # of the whole batch
    version: str = strobalance.__version__

    @property
    def folder(self) -> Path:
        return self.out / str(self.item.results)

    @property
    def sources(self) -> list[Path]:
        """Every file whose content bears on the result, apart from the rig and lens."""
        paths = [file.path for file in self.files]
        return [*paths, *(sidecar for path in paths for sidecar in sidecars_of(path))]

    @property
    def recipe(self) -> str:
        """Changes with all else that bears on the result. A comment in the rig file does not."""
        lens = self.setup.lens
        settings = self.setup.options.settings(*VIDEO_OPTIONS) if self.item.kind == "video" else None
        overrides = self.setup.options.overrides()
        reviewed = [one.model_dump() for own in self.setup.corrections.candidates.values() for one in own]
        cuts = [asdict(cut) for cut in self.setup.entered.made]
        parts = self.version, self.setup.rig.model_dump(), lens and asdict(lens), settings, overrides, reviewed, cuts
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def size_bytes(self) -> int:
        return 1 + sum(file.size_bytes or 0 for file in self.files)


def plan(root: Path, out: Path, options: Options) -> Iterator[Task | Item]:
    """Folder by folder. What has failed already, for want of a rig or the right to read, comes as an Item."""
    rig_file, corrections = options.rig, options.corrections
    assert rig_file is None or isinstance(rig_file, Path)

    @cache
    def nearest_rig(folder: Path) -> Path | None:
        return rig_in(folder) or (None if folder.parent == folder else nearest_rig(folder.parent))

    @cache
    def setup_of(file: Path | None) -> Setup | str:
        if file is None:
            return f"there is no {RIG_NAME} in its folder or any above. Add one, or name one with --rig."
        try:
            return load_setup(Listing([]), replace(options, rig=file, corrections=None))
        except RigError as error:
            if rig_file:
                raise
            return str(error).replace(f"{root}{os.sep}", "")

    def reviewed(setup: Setup | str, inputs: tuple[InputFile, ...]) -> Setup | str:
        if isinstance(setup, str):
            return setup
        try:
            found = load_corrections(inputs, corrections)
        except UsageError as error:
            if corrections:
                raise
            return str(error).replace(f"{root}{os.sep}", "")
        return replace(setup, corrections=found, warnings=setup.warnings + found.warnings)

    for folder, files in _walk(root, out):
        place = folder.relative_to(root)
        if isinstance(files, str):
            yield Item(path=place.as_posix(), kind="folder", error=files)
            continue
        job = remembered([folder], options, None)
        photos, clips = (
            _ordered([file for file in files if file.read_as == kind], job.options) for kind in ("photo", "video")
        )
        groups = [("photos", place, place / PHOTO_SET_NAME, tuple(photos.files))] if photos.files else []
        with_clips = reviewed(setup_of(rig_file or nearest_rig(folder)), tuple(clips.files)) if clips.files else ""
        takes = takes_of(
            clips.files, job.options.join, with_clips.corrections.has_own if isinstance(with_clips, Setup) else None
        )
        groups += [("video", place / take[0].name, place / take[0].name, take) for take in takes]
        for kind, path, results, inputs in groups:
            own_rig = rig_file or nearest_rig(folder)
            setup, shown = reviewed(setup_of(own_rig), inputs), _shown(own_rig, root) if own_rig else None
            if isinstance(setup, str):
                yield Item(path=path.as_posix(), kind=kind, rig_file=shown, error=setup)
                continue
            item = Item(
                path=path.as_posix(),
                kind=kind,
                rig=setup.rig.name,
                rig_file=shown,
                results=results.as_posix(),
                test=_test_of(folder) or options.test,
            )
            own = replace(job.options, rig=setup.options.rig, corrections=None)
            setup = setup.with_job(replace(job, options=own))
            if kind == "photos" and len(inputs) > 1:
                setup = replace(setup, order=photos.order, warnings=setup.warnings + photos.warnings)
            yield Task(item, inputs, setup, out)


def _test_of(folder: Path) -> str | None:
    """As the page remembers it: in the folder, or at the top of its card."""
    with suppress(UsageError):
        return read_job(top).test if (top := job_folder(folder)) else None
    return None


def _ordered(files: list[InputFile], options: Options) -> Listing:
    """An order that was asked for may not suit every folder of a tree."""
    try:
        return in_order(files, options.order)
    except UsageError as error:
        return replace(ordered := in_order(files), warnings=(str(error), *ordered.warnings))


def _shown(file: Path, root: Path) -> str:
    return (file.relative_to(root) if file.is_relative_to(root) else file).as_posix()


def _walk(root: Path, out: Path) -> Iterator[tuple[Path, list[InputFile] | str]]:
    """Each folder with its inputs, or why it cannot be read. Links are followed, but to no folder twice."""
    waiting, seen = [root], {out.resolve()}
    while waiting:
        folder = waiting.pop()
        if folder.resolve() in seen:
            continue
        seen.add(folder.resolve())
        try:
            files, below = list_folder(folder), list_subfolders(folder)
        except InputError as error:
            yield folder, str(error).removeprefix(f"{folder}: ")
            continue
        except OSError as error:
            yield folder, f"the folder cannot be read ({error.strerror}). Check your rights."
            continue
        yield folder, files
        waiting += reversed(below)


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
        if not (by_content and alike and [sha256_of(file) for file in task.sources] == record.hashes):
            return None
        remember(task, stamps, record.hashes, record.item)
    return replace(record.item, rig_file=task.item.rig_file, test=task.item.test)


def remember(task: Task, stamps: list[Stamp], hashes: list[str | None], item: Item) -> None:
    """`stamps` are from before the work, so that a file which was still being copied is read again."""
    record = Record(RECORD_FORMAT, task.recipe, stamps, hashes, item)
    write_text(task.folder / RECORD_NAME, json.dumps(plain(record)))


def forget(task: Task) -> None:
    with writing(task.folder):
        (task.folder / RECORD_NAME).unlink(missing_ok=True)
    withdraw(task.folder)
