"""Photos to runs. They are read as one set, so a point placed in one serves them all."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from calib.errors import InputError
from strobalance.inputs.corrections import with_correction, wrong_size
from strobalance.inputs.corrections_file import Correction, Points
from strobalance.inputs.files import Source
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.setup import Setup
from vision.media.picture import Picture
from vision.media.stills import read_photo
from vision.photos import Kept, Photo, PhotoSet
from vision.reading import Reading


def photo_runs(
    sources: Sequence[Source],
    corrections: Sequence[Correction | None],
    setup: Setup,
    surveyed: Callable[[], None] = lambda: None,
    kept: Kept | None = None,
) -> list[Run]:
    """One run for each photo, with its correction worked in."""
    photos = []
    for source, correction in zip(sources, corrections, strict=True):
        points = correction.points if correction else None
        load, counts = partial(_decoded, source.file, points), not (correction and correction.excluded)
        photos.append(Photo(source.sha256 or str(source.file), load, points.guide if points else None, counts))
    reader = PhotoSet(setup.rig, setup.lens_for, setup.remounts, kept)
    runs = []
    for source, correction, photo, reading in zip(
        sources, corrections, photos, reader.read(photos, surveyed), strict=True
    ):
        if photo.guide and reading.ok and (reason := reader.unguided(photo).reason):
            by_hand = f"it was read with points placed by hand. By itself it was rejected ({reason})."
            reading = replace(reading, warnings=(*reading.warnings, by_hand))
        run = replace(photo_run(source.file, reading, setup), portrait=reader.portrait)
        runs.append(with_correction(run, correction, setup))
    return runs


def photo_run(file: Path, reading: Reading, setup: Setup) -> Run:
    digits = re.findall("[0-9]+", file.stem)
    number = int(digits[-1]) if digits else None
    return Run(file=file, name=file.name, kind="photo", number=number, **shown_by(reading, setup.rig))


def _decoded(file: Path, points: Points | None) -> Picture | str:
    """The photo, or why it cannot be read."""
    try:
        picture = read_photo(file)
    except InputError as error:
        return str(error).removeprefix(f"{file}: ")
    return (points and wrong_size(picture, points)) or picture
