"""Photos to runs."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from calib.errors import InputError
from strobalance.runs.observation import Run
from strobalance.runs.setup import Setup
from vision.measure import read_picture
from vision.media.ahead import ahead
from vision.media.picture import Picture
from vision.media.stills import read_photo
from vision.reading import Reading


def photo_runs(files: Sequence[Path], setup: Setup) -> Iterator[Run]:
    """One run for each file. The next photo is decoded while this one is measured."""
    with closing(ahead(_decoded(files), 1)) as pictures:
        for file, picture in zip(files, pictures, strict=True):
            if isinstance(picture, Picture):
                reading = read_picture(picture, setup.rig, setup.lens_for(picture.width, picture.height))
            else:
                reading = Reading(reason=picture)
            yield photo_run(file, reading, setup)


def photo_run(file: Path, reading: Reading, setup: Setup) -> Run:
    digits = re.findall("[0-9]+", file.stem)
    return Run.of(setup.rig, reading, file, name=file.name, kind="photo", number=int(digits[-1]) if digits else None)


def _decoded(files: Sequence[Path]) -> Generator[Picture | str, None, None]:
    """Each photo, or why it cannot be read."""
    for file in files:
        try:
            yield read_photo(file)
        except InputError as error:
            yield str(error).removeprefix(f"{file}: ")
