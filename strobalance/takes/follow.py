"""Read the chosen fields of a video, at the pixel shape that suits it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from strobalance.runs.gather import Progress
from strobalance.runs.setup import Setup
from strobalance.takes.log import FieldLog
from strobalance.takes.settings import TrackSettings
from strobalance.takes.shape import Shape, ShapeWatch
from vision.media.picture import Picture
from vision.media.video import Video
from vision.reading import Reading
from vision.track import Tracker

# Of the video's own time, between reports of progress.
PROGRESS_EVERY_S = 0.5


@dataclass(frozen=True)
class Take:
    file: Path
    log: FieldLog
    pixel_aspect: float | None  # where it is not the file's own
    duration_s: float
    warnings: tuple[str, ...]

    def commonest_reason(self) -> str | None:
        """Why most of the rejected fields were."""
        table = self.log.table
        notes = Counter(table["note"][~table["ok"]].tolist()).most_common(1)
        return self.log.notes[notes[0][0]][0] if notes else None


def read_fields(video: Video, setup: Setup, settings: TrackSettings) -> Generator[tuple[Picture, Reading], None, None]:
    """Each chosen field with its reading. The same call gives the same readings again."""
    size = None
    with closing(video.pictures(settings.start_s, settings.end_s, settings.every)) as pictures:
        for picture in pictures:
            if size != (size := (picture.width, picture.height)):
                tracker = Tracker(setup.rig, setup.lens_for(*size))
            yield picture, tracker.read(picture)


def follow(file: Path, setup: Setup, settings: TrackSettings, progress: Progress | None = None) -> Take:
    """Raises InputError when the file is no video. If its pixel shape proves wrong, it is read again from the start."""
    found = _follow(file, setup, settings, settings.pixel_aspect, progress)
    if isinstance(found, Take):
        return found
    aspect = found.placement.pixel_aspect
    take = _follow(file, setup, settings, aspect, progress)
    assert isinstance(take, Take)
    warning = (
        f"{file.name}: the rotor is not round at the file's own pixel shape, so the picture was read as {found.name} "
        f"(--pixel-aspect {_ratio(aspect)}). Check an overlay, and give --pixel-aspect if that is wrong."
    )
    return Take(file, take.log, aspect, take.duration_s, (warning, *take.warnings))


def _follow(
    file: Path, setup: Setup, settings: TrackSettings, pixel_aspect: float | None, progress: Progress | None
) -> Take | Shape:
    log = FieldLog(setup.rig)
    with Video(file, pixel_aspect) as video, closing(read_fields(video, setup, settings)) as fields:
        watch = None
        if pixel_aspect is None:
            stated = video.pixel_aspect_source != "assumed"
            watch = ShapeWatch(video.placement, stated, lambda: Tracker(setup.rig).read)
        from_s = settings.start_s or 0.0
        total_s = max(min(settings.end_s or math.inf, video.duration_s) - from_s, video.step_s)
        report_s = -math.inf
        for picture, reading in fields:
            log.add(picture, reading)
            if watch and (better := watch.see(picture, reading)):
                return better
            if progress and (time_s := picture.time_s or 0.0) >= report_s:
                report_s = time_s + PROGRESS_EVERY_S
                progress(min(max(time_s - from_s, 0), total_s), total_s)
        if watch and (better := watch.verdict()):
            return better
        warnings = video.warnings
        if watch and watch.suspect_from_s is not None:
            warnings.append(
                f"{file.name}: the rotor is far from round at {watch.suspect_from_s:.1f} s, and this was taken for "
                "the camera's tilt. If the camera looked along the axis, the pixel shape is wrong and so are the "
                "angles: give --pixel-aspect."
            )
        return Take(file, log, pixel_aspect, video.duration_s, tuple(warnings))


def _ratio(aspect: float) -> str:
    fraction = Fraction(aspect).limit_denominator(200)
    return f"{fraction.numerator}:{fraction.denominator}"
