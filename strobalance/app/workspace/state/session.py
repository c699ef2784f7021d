"""One open test's files, job and runs, read afresh so that the page never differs from what a command would give."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from basics.errors import InputError, OutputError, UsageError
from calib.rig_file import RIG_NAME
from strobalance.answers.camera import for_checking
from strobalance.answers.cut.advice import for_cutting
from strobalance.app.frames import Frame
from strobalance.app.live.stream import Live
from strobalance.app.workspace.state.copy_record import RECORD_NAME, copy_in
from strobalance.app.workspace.state.outcome import made_from, stand_made_from, stand_outcome, worked_out
from strobalance.app.workspace.state.reader import Measured, Reader
from strobalance.app.workspace.state.snapshot import Contents, Entry, Outcome, Runs
from strobalance.app.workspace.state.undo import UndoList
from strobalance.app.workspace.state.watch import Watch
from strobalance.inputs.entered.corrections import Correction, load_corrections
from strobalance.inputs.entered.job import (
    SETTING_TESTS,
    STAND_TESTS,
    Job,
    entered_in,
    read_job,
    update_job,
    with_settings,
)
from strobalance.inputs.folder.takes import takes_of
from strobalance.inputs.gather import Gathered, named_apart, with_ledger
from strobalance.inputs.observation import Run
from strobalance.inputs.pictures import corrected as apply
from strobalance.inputs.pictures.marked_starts import with_marked_starts
from strobalance.inputs.pictures.photos import photo_runs
from strobalance.inputs.setup import Setup, load_setup, rig_for
from strobalance.options import Options, require_within
from vision.media.clips.clip import PIXEL_ASPECTS
from vision.media.files import is_camera_folder

REMEMBERED_READINGS = 2000
KEPT_SIGHTS = 50

JobChange = Callable[[Job], Job]


@lru_cache(maxsize=32)  # the page looks every second
def _marked(measured: Measured, corrections: tuple[Correction, ...]) -> list[Run]:
    return with_marked_starts(measured.runs, measured.video, corrections)


class Session:
    """Not for more than one thread: a `Worker` takes it over."""

    def __init__(self, inputs: Sequence[Path], given: Options, memory: Path | None = None) -> None:
        """In the app, which has a `memory` folder, the one input is a folder, and nothing outside it is read."""
        self.inputs, self.given, self.memory = tuple(inputs), given, memory
        self.folder = inputs[0] if os.path.isdir(inputs[0]) else inputs[0].parent  # noqa: PTH112 (never raises)
        self.reader, self.watch = Reader(), Watch(inputs, self.folder if memory else None)
        self.steps, self.drop_began = UndoList(), 0  # the latter counts the steps before the last drop
        self.is_copying, self.copy_faults = False, tuple[str, ...]()
        self.live: Live | None = None
        self.held: Frame | None = None
        self.spare_folders = {self.folder}  # where files that were put in the bin have their spares, for Undo
        self.unsaved: str | None = None  # why the job is not on the disk
        self._unwritten: list[JobChange] = []  # changes that the disk refused
        self._outcome = Outcome()
        self._readings: dict[tuple[int, Correction], tuple[Run, Run]] = {}
        self._set: tuple[object, dict[Path, list[Run]]] = None, {}

    def require_folder(self) -> None:
        if not os.path.isdir(self.folder):  # noqa: PTH112 (never raises)
            raise InputError(f"{self.folder} is gone. Put its card or disk back, or open it under its new name.")

    def contents(self) -> Contents:
        options = self._options(job := self._job())
        listing, arriving = self.watch.look(options.order)
        takes = takes_of(listing.files, options.join, load_corrections(listing.files, options.corrections).has_own)
        folders = dict.fromkeys(take[0].path.parent for take in takes) or [self.folder]
        rigless = [folder for folder in folders if not rig_for(folder)]
        own = (folder for folder in rigless if not (self.folder in folder.parents and is_camera_folder(folder)))
        named = options.rig if isinstance(options.rig, Path) else None
        has_rig, rig_place = (
            os.path.lexists(named) if named else not rigless,
            named or next(own, self.folder) / RIG_NAME,
        )
        if (copy := copy_in(self.folder, self.is_copying, self.copy_faults)) is None:
            with suppress(OSError):  # or a picture that is deleted later would count as not copied
                (self.folder / RECORD_NAME).unlink()
        return Contents(job, options, listing, takes, arriving, copy, has_rig, rig_place)

    def _options(self, job: Job) -> Options:
        options = with_settings(self.given, job, job.settings.keys() & SETTING_TESTS.keys())
        return replace(options, pixel_aspect=self.given.pixel_aspect or options.pixel_aspect)

    def _job(self) -> Job:
        self.require_folder()
        return self._with_unwritten(read_job(self.folder))

    def _with_unwritten(self, job: Job) -> Job:
        for change in self._unwritten:
            with suppress(UsageError):  # another process has entered something there since
                job = change(job)
        return job

    def change_job(self, change: JobChange, by_user: bool = True) -> None:
        """A locked card is no reason to stop. What the page only notes for itself is not missed if it is lost."""
        job = change(before := self._job())
        if job.settings != before.settings:
            self._check_settings(job)
        try:
            update_job(self.folder, lambda job: change(self._with_unwritten(job)))
            self._unwritten, self.unsaved = [], None
        except OutputError as error:
            self._unwritten.append(change)
            if by_user:
                self.unsaved = f"The test and its cuts are not saved, and are kept only until you quit. {error}"

    def _check_settings(self, job: Job) -> None:
        """Refuse settings that would only give an error in place of the result."""
        options = self._options(job)
        require_within(*PIXEL_ASPECTS, pixel_aspect=options.pixel_aspect)
        if not all(isinstance(count, int | None) for count in (options.mounts, options.screw_holes)):
            raise UsageError("A count of mountings or holes must be a whole number.")
        if job.test == "cut" and (contents := self.contents()).takes and contents.has_rig:
            setup = load_setup(contents.listing, options)
            if all(mark.on == "housing" for mark in setup.rig.marks):
                for_cutting(setup)

    def runs(self, contents: Contents | None = None) -> Runs:
        """Begins to measure what is new, and brings the ledger up to date. Raises for a wrong or missing rig."""
        contents = contents or self.contents()
        job, options, copy = contents.job, contents.options, contents.copy
        if not contents.takes:
            options = replace(options, rig=options.rig or rig_for(self.folder) or contents.rig_place)
        setup = load_setup(contents.listing, options)
        setup = replace(setup, remounts=job.test == "spread" and not setup.rig.marks)
        setup = for_checking(setup) if job.test == "camera" else setup
        found = self.reader.measured(contents.takes, setup)
        ready = [one for one in found if one]
        entries, warnings = self._entries(found, setup)
        named = named_apart([entry.run for entry in entries])
        as_read = Gathered(setup, tuple(source for one in ready for source in one.sources), named, warnings)
        # Without a card's last photos, a cut would be advised from an earlier run.
        error = copy.words if copy else next((one.error for one in ready if one.error), None)
        runs = Runs(job, as_read, as_read, (), found.count(None) + contents.awaited, error)
        job = self._note(runs)
        gathered = with_ledger(replace(as_read, setup=replace(setup, entered=entered_in(self.folder, job))))
        by_name = {run.name: entry for entry, run in zip(entries, named, strict=True)}
        listed = tuple(replace(by_name[run.name], run=run) for run in gathered.runs)
        return replace(runs, job=job, gathered=gathered, entries=listed)

    def _entries(self, found: Sequence[Measured | None], setup: Setup) -> tuple[list[Entry], tuple[str, ...]]:
        """The runs with their corrections, and the warnings."""
        entries, warnings = [], list(setup.warnings)
        photos = self.corrected_photos([one for one in found if one], setup)
        for index, measured in enumerate(found):
            if measured is None:
                continue
            file, sha256 = measured.source.file, measured.source.sha256
            corrections = setup.corrections.of(file, sha256)
            runs = _marked(measured, tuple(corrections)) if measured.video and corrections else measured.runs
            unapplied = apply.unapplied(runs, file, sha256, setup)
            warnings += [*measured.warnings, *unapplied]
            leftovers = bool(unapplied) or any(
                one.start == "removed" for one in corrections if not apply.span_s(runs[0])
            )
            for place, run in enumerate(runs):
                correction = apply.correction_of(run, corrections)
                shown = photos[file][place] if file in photos else self.corrected(run, correction, setup)
                entries.append(Entry(index, place, measured, run, correction, shown, leftovers))
        return entries, tuple(warnings)

    def _note(self, runs: Runs) -> Job:
        """The ledger follows the runs through each change, so that several changes in a row cannot lose one."""
        job = runs.job
        if job.test == "cut" and not job.asked_disc and runs.as_read.runs:
            self.change_job(lambda job: job.model_copy(update={"asked_disc": True}), by_user=False)
            job = self._job()
        whole = self.inputs == (self.folder,) and not (runs.waiting or runs.error)
        if whole and (job.test == "cut" or job.runs) and runs.noted(job) != job:
            self.change_job(runs.noted, by_user=False)
            job = self._job()
        return job

    def outcome(self, runs: Runs) -> Outcome:
        """The latest is kept, since the page asks every second."""
        if (now := made_from(runs)) != self._outcome.made_from:
            self._outcome = replace(worked_out(runs), made_from=now) if now else Outcome()
        return self._outcome

    def current(self, contents: Contents | None = None) -> tuple[Runs | None, Outcome]:
        """Of any kind of test."""
        if (contents := contents or self.contents()).job.test not in STAND_TESTS:
            return (runs := self.runs(contents)), self.outcome(runs)
        if (now := stand_made_from(self.folder, contents)) != self._outcome.made_from:
            self._outcome = replace(stand_outcome(self.folder, contents.job), made_from=now) if now else Outcome()
        return None, self._outcome

    def corrected_photos(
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

    def corrected(self, run: Run, correction: Correction | None, setup: Setup) -> Run:
        if correction is None:
            return run
        key = id(run), correction
        if key not in self._readings:
            if len(self._readings) >= REMEMBERED_READINGS:
                del self._readings[next(iter(self._readings))]
            # The run is kept too, so that no other can take its id.
            self._readings[key] = run, apply.with_correction(run, correction, setup)
        return self._readings[key][1]
