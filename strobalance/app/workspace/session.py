"""One open folder: its inputs and its job as they are on the disk just now, and the edits that can be undone."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from basics.errors import InputError, OutputError, UsageError
from calib.rig_file import RIG_NAME
from strobalance.answers.cut.advice import for_cutting
from strobalance.app.faults import Question
from strobalance.app.workspace.reader import Measured, Reader
from strobalance.app.workspace.watch import Watch
from strobalance.inputs.entered.corrections import (
    Correction,
    Corrections,
    Points,
    corrections_path,
    load_corrections,
    read_corrections,
    update_corrections,
)
from strobalance.inputs.entered.job import SETTING_TESTS, Job, JobTest, entered_in, read_job, update_job, with_settings
from strobalance.inputs.entered.ledger import ledger_of, told_in
from strobalance.inputs.folder.files import Source, list_inputs
from strobalance.inputs.folder.takes import takes_of
from strobalance.inputs.gather import Gathered, named_apart, with_ledger
from strobalance.inputs.observation import Run
from strobalance.inputs.pictures import corrected as apply
from strobalance.inputs.pictures.photos import photo_runs
from strobalance.inputs.setup import Setup, load_setup, rig_for
from strobalance.options import Options, require_within
from vision.media.clips.clip import PIXEL_ASPECTS
from vision.media.files import InputFile, is_camera_folder

Command = Literal["measure", "cut", "spread", "accuracy", "track"]
REMEMBERED_READINGS = 2000
KEPT_SIGHTS = 50
WAIT = "Wait until every file is measured, then try again."
CHANGED = "This file has changed since the page showed it. Look at it again before you correct it."


@dataclass(frozen=True)
class Entry:
    """A run as the page lists it."""

    input: int
    place: int  # among its input's runs
    measured: Measured
    correction: Correction | None
    run: Run  # with the correction
    leftovers: bool  # its input has corrections that no longer apply

    @property
    def detected(self) -> Run:
        return self.measured.runs[self.place]

    @property
    def points(self) -> Points | None:
        """With their true time, as the page has it."""
        return self.correction.retimed(self.run.playback.true_s).points if self.correction else None


@dataclass(frozen=True)
class Snapshot:
    gathered: Gathered  # of the inputs that are measured so far
    entries: tuple[Entry, ...]
    waiting: int  # inputs
    error: str | None
    job: Job
    as_read: Gathered  # before the ledger has its say

    def noted(self, job: Job) -> Job:
        """With its ledger brought up to these runs."""
        found = self.as_read
        return job.model_copy(
            update={"runs": ledger_of(job.runs, found.runs, found.sources, found.setup.may_reorder)[0]}
        )


@dataclass(frozen=True)
class _Step:
    """What one action of the user's changed."""

    parts: tuple[tuple[Callable[[], None], Callable[[], None]], ...]  # how to make each, and how to take it back
    run: tuple[Path, int] | None = None  # the file and place of a picture that changed


class Session:
    """Raises what the other commands would for a wrong rig, lens or corrections file, except for a missing rig."""

    def __init__(
        self,
        inputs: Sequence[Path],
        rig: Path | None = None,
        lens: Path | None = None,
        corrections: Path | None = None,
        pixel_aspect: float | None = None,
        own_folder: bool = False,
    ) -> None:
        """With `own_folder`, the one input is a folder that may still be empty, and nothing outside it is read."""
        self.inputs, self.rig_file, self.lens_file, self.pixel_aspect = list(inputs), rig, lens, pixel_aspect
        self.folder = self.inputs[0] if os.path.isdir(self.inputs[0]) else self.inputs[0].parent  # noqa: PTH112
        listed = [] if own_folder else list_inputs(inputs).files
        if table := next((file.path for file in listed if file.read_as == "table"), None):
            raise UsageError(f"{table} is a table, and has no picture to review. Name photos or videos.")
        self.corrections_file = corrections and corrections_path(corrections)
        if self.corrections_file and not os.path.lexists(self.corrections_file):
            update_corrections(self.corrections_file)
        self.reader, self._watch = Reader(), Watch(self.inputs, self.folder if own_folder else None)
        self._unwritten: list[Callable[[Job], Job]] = []  # changes to the job that the disk refused
        self._cause: str | None = None
        #: What a request asked to be shown, in place of the folder's own test.
        self.shown: Command | None = None
        self._lock = threading.RLock()
        self._readings: dict[tuple[int, Correction], tuple[Run, Run]] = {}
        self._set: tuple[object, dict[Path, list[Run]]] = None, {}
        self.done: list[_Step] = []
        self.undone: list[_Step] = []
        self.look()
        for path in {Corrections(self.corrections_file).file_for(file) for file in self.files}:
            read_corrections(path)
        if self.has_rig and not own_folder:
            self.snapshot()

    def require_folder(self) -> None:
        if not os.path.isdir(self.folder):  # noqa: PTH112 (never raises)
            raise InputError(f"{self.folder} is gone. Put its card or disk back, or open it under its new name.")

    def _check(self, options: Options, job: Job) -> None:
        """Refuse settings that would only give an error in place of the result."""
        require_within(*PIXEL_ASPECTS, pixel_aspect=options.pixel_aspect)
        if not all(isinstance(count, int | None) for count in (options.mounts, options.screw_holes)):
            raise UsageError("A count of mountings or holes must be a whole number.")
        if job.settings != self.job.settings and job.test == "cut" and self.takes and self.has_rig:
            setup = load_setup(self.listing, options)
            if all(mark.on == "housing" for mark in setup.rig.marks):
                for_cutting(setup)

    def look(self) -> None:
        """Notice new, changed and removed files."""
        with self._lock:
            self.require_folder()
            self.job = self._with_unwritten(read_job(self.folder))
            self.listing, self.arriving = self._watch.look(self.options.order)
            reviewed = load_corrections(self.listing.files, self.corrections_file)
            self.takes = takes_of(self.listing.files, self.options.join, reviewed.has_own)

    def has_arrived(self, file: Path) -> None:
        with self._lock:
            self._watch.has_arrived(file)

    @property
    def files(self) -> list[Path]:
        """The page's inputs: the photos, and the first file of each take."""
        return [take[0].path for take in self.takes]

    @property
    def options(self) -> Options:
        return self._options(self.job)

    def _options(self, job: Job) -> Options:
        options = Options(rig=self.rig_file, lens=self.lens_file, corrections=self.corrections_file)
        options = with_settings(options, job, job.settings.keys() & SETTING_TESTS.keys())
        return replace(options, pixel_aspect=self.pixel_aspect or options.pixel_aspect)

    @property
    def test(self) -> JobTest | None:
        return None if self.shown == "measure" else self.shown or self.job.test

    @property
    def unsaved(self) -> str | None:
        """Why the job is not on the disk."""
        return self._cause and f"The test and its cuts are not saved, and are kept only until you quit. {self._cause}"

    def save_again(self) -> None:
        if self.unsaved:
            self.change_job(lambda job: job)

    def change_job(self, change: Callable[[Job], Job], by_user: bool = True) -> None:
        """A locked card is no reason to stop. What the page only notes for itself is not missed if it is lost."""
        with self._lock:
            self.require_folder()
            self._check(self._options(job := change(self._with_unwritten(read_job(self.folder)))), job)
            try:
                update_job(self.folder, lambda job: change(self._with_unwritten(job)))
                self._unwritten, self._cause = [], None
            except OutputError as error:
                self._unwritten.append(change)
                self._cause = str(error) if by_user else self._cause
            self.job = self._with_unwritten(read_job(self.folder))

    def _with_unwritten(self, job: Job) -> Job:
        for change in self._unwritten:
            with suppress(UsageError):  # another process has entered something there since
                job = change(job)
        return job

    def tell(
        self,
        told: Mapping[str, Mapping[str, Any]],
        over: Mapping[str, Mapping[str, Any]] | None = None,
        by_user: bool = True,
    ) -> None:
        """Enter these values for these runs of the ledger, unless another tab has changed those that they go `over`."""
        with self._lock:
            if (snapshot := self.snapshot()).waiting:
                raise UsageError(WAIT)
            lines = {line.id: line for line in snapshot.gathered.setup.entered.runs}
            before = {run: {name: getattr(lines.get(run), name, None) for name in told[run]} for run in told}
            self.change_job(lambda job: told_in(snapshot.noted(job), told, over or {}), by_user)
            if by_user and before != told:
                self._did(_Step(((partial(self._retell, told, before), partial(self._retell, before, told)),)))

    def _retell(self, told: Mapping[str, Mapping[str, Any]], over: Mapping[str, Mapping[str, Any]]) -> None:
        self.change_job(lambda job: told_in(job, told, over))

    def _did(self, step: _Step) -> None:
        self.done.append(step)
        self.undone.clear()

    def as_one(self, *actions: Callable[[], None]) -> None:
        """So that one Undo takes them all back."""
        with self._lock:
            first = len(self.done)
            for action in actions:
                action()
            if steps := self.done[first:]:
                self.done[first:] = [_Step(tuple(part for step in steps for part in step.parts), steps[-1].run)]

    @property
    def has_rig(self) -> bool:
        if self.rig_file:
            return os.path.lexists(self.rig_file)
        return all(map(rig_for, {file.parent for file in self.files} or [self.folder]))

    @property
    def rig_place(self) -> Path:
        """Where a new rig file goes unless the user says otherwise."""
        folders = [file.parent for file in self.files if not rig_for(file.parent)]
        own = (folder for folder in folders if not (self.folder in folder.parents and is_camera_folder(folder)))
        return self.rig_file or next(own, self.folder) / RIG_NAME

    def use_rig(self, path: Path) -> None:
        found = (rig_for(folder) for folder in {file.parent for file in self.files} or [self.folder])
        self.rig_file = None if all(one and one.resolve() == path.resolve() for one in found) else path

    def teach(self, file: Path, points: Points) -> None:
        """Keep a click from the set-up as a correction. Its time is the file's own."""
        source = Source.of(InputFile.of(file))
        stamp = source.listed.stamp
        if source.sha256 and stamp:
            label = Corrections(self.corrections_file).label(file)
            self._save(file, [], [Correction(file=label, size_bytes=stamp[0], sha256=source.sha256, points=points)])

    def snapshot(self) -> Snapshot:
        """All is loaded afresh each time, so that the page never differs from what a command would give now."""
        with self._lock:
            self.look()
            no_files = replace(self.options, rig=self.rig_file or rig_for(self.folder) or self.rig_place)
            setup = load_setup(self.listing, self.options if self.takes else no_files)
            setup = replace(setup, remounts=self.test == "spread" and not setup.rig.marks)
            found = self.reader.measured(self.takes, setup)
            entries, warnings = [], list(setup.warnings)
            photos = self._photos([one for one in found if one], setup)
            for index, measured in enumerate(found):
                if measured is None:
                    continue
                file, sha256 = measured.source.file, measured.source.sha256
                unapplied = apply.unapplied(measured.runs, file, sha256, setup)
                warnings += [*measured.warnings, *unapplied]
                for place, run in enumerate(measured.runs):
                    correction = apply.correction_of(run, setup.corrections.of(file, sha256))
                    shown = photos[file][place] if file in photos else self._corrected(run, correction, setup)
                    entries.append(Entry(index, place, measured, correction, shown, bool(unapplied)))
            waiting, ready = found.count(None) + len(self.arriving), [one for one in found if one]
            runs, error = (
                named_apart([entry.run for entry in entries]),
                next((one.error for one in ready if one.error), None),
            )
            as_read = Gathered(setup, tuple(source for one in ready for source in one.sources), runs, tuple(warnings))
            snapshot = Snapshot(as_read, (), waiting, error, self.job, as_read)
            self._note(snapshot)
            entered = entered_in(self.folder, job := self.job)
        gathered = with_ledger(replace(as_read, setup=replace(setup, entered=entered)))
        by_name = {run.name: entry for entry, run in zip(entries, runs, strict=True)}
        listed = tuple(replace(by_name[run.name], run=run) for run in gathered.runs)
        return replace(snapshot, gathered=gathered, entries=listed, job=job)

    def _note(self, snapshot: Snapshot) -> None:
        """Follow the runs through each change, so that several changes in a row cannot lose one."""
        if self.job.test == "cut" and not self.job.asked_disc and snapshot.as_read.runs:
            self.change_job(lambda job: job.model_copy(update={"asked_disc": True}), by_user=False)
        whole = self.inputs == [self.folder] and not (snapshot.waiting or snapshot.error)
        if whole and (self.job.test == "cut" or self.job.runs) and snapshot.noted(self.job) != self.job:
            self.change_job(snapshot.noted, by_user=False)

    def entry(self, index: int, place: int) -> tuple[Entry, Snapshot]:
        snapshot = self.snapshot()
        for entry in snapshot.entries:
            if (entry.input, entry.place) == (index, place):
                return entry, snapshot
        raise InputError(CHANGED)

    def edit(self, index: int, place: int, sha256: str, points: Points | None, excluded: bool) -> None:
        """Replace a run's correction, and save it. With neither points nor exclusion, also clear its leftovers."""
        with self._lock:
            entry, snapshot = self.entry(index, place)
            setup, file, stamp = snapshot.gathered.setup, entry.run.file, entry.measured.source.listed.stamp
            if sha256 != entry.measured.source.sha256 or stamp is None:
                raise InputError(CHANGED)
            if entry.run.kind == "table":
                if points:
                    raise UsageError("A table's row cannot be corrected here. Change the table.")
                self.tell({one: {"removed": excluded} for one in entry.run.ledger_ids})
                return
            if points and (points.time_s is None) != (entry.run.kind == "photo"):
                raise UsageError("Points on a video need the time of their field, and those on a photo have none.")
            moved = points != entry.points
            if moved and points and (reason := apply.why_not_on(entry.detected, points.time_s or 0.0)):
                raise UsageError(f"This field cannot be corrected: {reason}.")

            label, before = setup.corrections.label(file), setup.corrections.of(file, sha256)
            others = [one for one in before if one != entry.correction]
            if points or excluded:
                span, page = apply.span_s(entry.detected), entry.run.page
                new = Correction(
                    file=label,
                    size_bytes=stamp[0],
                    sha256=sha256,
                    run_s=span,
                    page=None if page == 1 else page,
                    excluded=excluded,
                    points=points,
                ).retimed(entry.run.playback.file_s)
                # Before it is saved: a correction that cannot be worked in would stop every later command.
                if entry.run.kind == "photo":
                    self._photos(
                        list(dict.fromkeys(one.measured for one in snapshot.entries)), setup, {file: [*others, new]}
                    )
                else:
                    self._corrected(entry.detected, new, setup)
                others.append(new)
            else:
                used = [one.correction for one in snapshot.entries]
                others = [one for one in others if one in used]
                before += [
                    one
                    for one in setup.corrections.candidates.get(file, ())
                    if one.file == label and one not in used and one not in before
                ]
            after = tuple(one.model_copy(update={"file": label}) for one in others)
            if set(after) != set(before):
                self._save(file, before, after)
                ways = partial(self._save, file, before, after), partial(self._save, file, after, before)
                self._did(_Step((ways,), (file, place)))

    def undo(self, redo: bool = False) -> tuple[int, int] | None:
        """Gives the input and place of the run that changed."""
        with self._lock:
            source, target = (self.undone, self.done) if redo else (self.done, self.undone)
            if not source:
                return None
            step = source[-1]
            try:
                for make, take_back in step.parts if redo else reversed(step.parts):
                    (make if redo else take_back)()
            except UsageError:  # it was overtaken, and would block every earlier one
                source.pop()
                raise
            target.append(source.pop())
            return (self.files.index(step.run[0]), step.run[1]) if step.run and step.run[0] in self.files else None

    def save_elsewhere(self, given: Path) -> None:
        """Keep the corrections in another file from now on. Those that the inputs have already are copied to it."""
        path = corrections_path(given)
        if path.suffix.lower() != ".json":
            raise UsageError(f"{path}: name a folder that exists, or a file whose name ends in .json.")
        with self._lock:
            snapshot = self.snapshot()
            if snapshot.waiting:
                raise UsageError(WAIT)
            old, new = snapshot.gathered.setup.corrections, Corrections(path)
            carried = [
                one.model_copy(update={"file": new.label(source.file)})
                for source in snapshot.gathered.sources
                for one in old.of(source.file, source.sha256)
            ]
            there = {one.key for one in read_corrections(path)}
            update_corrections(path, add=[one for one in carried if one.key not in there])
            self.corrections_file, self.done, self.undone = path, [], []

    def _save(self, file: Path, remove: Sequence[Correction], add: Sequence[Correction]) -> None:
        try:
            update_corrections(Corrections(self.corrections_file).file_for(file), remove, add)
        except OutputError as error:
            raise Question(str(error), "place") from error

    def _photos(
        self, measured: Sequence[Measured], setup: Setup, changed: Mapping[Path, list[Correction]] | None = None
    ) -> dict[Path, list[Run]]:
        """The photos, read as a set with their corrections. Empty when they have none."""
        photos = [one for one in measured if one.runs[0].kind == "photo" and not one.error]
        sources = [one.source for one in photos]
        corrections = [(changed or {}).get(one.file) or setup.corrections.of(one.file, one.sha256) for one in sources]
        if not any(corrections):
            return {}
        if self._set[0] != (asked := (photos, corrections)):
            kept = self.reader.kept
            for key in list(kept)[: max(len(kept) - 3 * sum(len(one.runs) for one in photos) - KEPT_SIGHTS, 0)]:
                del kept[key]
            self._set = asked, {runs[0].file: runs for runs in photo_runs(sources, corrections, setup, kept=kept)}
        return self._set[1]

    def _corrected(self, run: Run, correction: Correction | None, setup: Setup) -> Run:
        if correction is None:
            return run
        key = id(run), correction
        if key not in self._readings:
            if len(self._readings) >= REMEMBERED_READINGS:
                del self._readings[next(iter(self._readings))]
            # The run is kept too, so that no other can take its id.
            self._readings[key] = run, apply.with_correction(run, correction, setup)
        return self._readings[key][1]
