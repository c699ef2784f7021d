"""Photos to runs. They are read as one set, so a point placed in one serves them all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from basics.errors import InputError
from basics.messages import Message, Term
from strobalance.inputs.entered.corrections import Correction, Points
from strobalance.inputs.folder.files import Source
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.pictures.corrected import correction_of, with_correction, wrong_size
from strobalance.inputs.reasons import Rejection, RunWarning, unreadable
from strobalance.inputs.setup import Setup
from vision.measurement import Reading
from vision.media.files import InputFile
from vision.media.limits import MAX_PAGES
from vision.media.picture import Picture
from vision.media.stills.photo import pages_of, read_photo
from vision.media.stills.stack import frame_number
from vision.photos import Kept, Photo, PhotoSet


def photo_runs(
    sources: Sequence[Source],
    corrections: Sequence[Sequence[Correction]],
    setup: Setup,
    surveyed: Callable[[], None] = lambda: None,
    kept: Kept | None = None,
) -> list[list[Run]]:
    """For each file its run, or one for each page, with that file's corrections worked in."""
    blanks = [(place, *page) for place, source in enumerate(sources) for page in _unread(source.listed, setup)]
    own = [correction_of(run, corrections[place]) for place, run, _ in blanks]
    photos = []
    for (place, run, stored_at), correction in zip(blanks, own, strict=True):
        points, counts = correction.points if correction else None, not (correction and correction.excluded)
        key = f"{sources[place].sha256 or run.file}{f' {stored_at}' if stored_at else ''}"
        decode = partial(_decoded, run.file, stored_at, points)
        photos.append(Photo(key, decode, points.guide if points else None, counts))
    reader = PhotoSet(setup.rig, setup.lens_for, setup.remounts, kept)
    runs: list[list[Run]] = [[] for _ in sources]
    readings = reader.read(photos, surveyed)
    for (place, run, _), correction, photo, reading in zip(blanks, own, photos, readings, strict=True):
        if photo.guide and reading.ok and (reason := reader.unguided(photo).reason):
            reading = replace(reading, warnings=(*reading.warnings, RunWarning.BY_HAND(cause=reason)))
        run = replace(run.with_reading(setup.rig, reading), portrait=reader.portrait)
        runs[place].append(with_correction(run, correction, setup))
    return runs


def _unread(listed: InputFile, setup: Setup) -> list[tuple[Run, int | None]]:
    """A run for each photo in the file, and its place there. None stands for too many."""
    file = listed.path
    try:
        places = pages_of(file)
    except InputError:
        places = [0]  # decoding it names the cause
    run = Run(
        file=file,
        name=file.name,
        kind="photo",
        number=frame_number(file),
        front_camera=listed.timing.front_camera,
        **shown_by(Reading(Rejection.UNREADABLE(cause="it is not read yet")), setup.rig),
    )
    if not 1 < len(places) <= MAX_PAGES:
        return [(replace(run, taken=listed.timing.taken), places[0] if len(places) == 1 else None)]
    return [
        (replace(run, name=f"{file.name}, page {page}", page=page, number=page), place)
        for page, place in enumerate(places, 1)
    ]


def _decoded(file: Path, page: int | None, points: Points | None) -> Picture | Message:
    """The photo, or why it cannot be read."""
    if page is None:
        remedy = Term("read_as_film", "If it is a film, use track with --frame-rate")
        return Rejection.TOO_MANY_PAGES(most=MAX_PAGES, remedy=remedy)
    try:
        picture = read_photo(file, page=page)
    except InputError as error:
        return unreadable(file, error)
    return (points and wrong_size(picture, points)) or picture
