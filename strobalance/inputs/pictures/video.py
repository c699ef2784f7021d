"""Read the chosen fields of a video, at the pixel shape that suits it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path

import numpy as np

from basics.messages import Phrase, give, option
from strobalance.inputs.entered.corrections import Points
from strobalance.inputs.pictures.corrected import wrong_size
from strobalance.inputs.pictures.fields import FieldLog, coarse_luma
from strobalance.inputs.setup import Setup
from strobalance.options import Progress
from vision.face.portrait import Portrait
from vision.measurement import Reading
from vision.media.files import InputFile
from vision.media.picture import Picture
from vision.media.shapes import AS_STATED, BT601, PICTURE_ASPECTS, stretches_of_frame
from vision.reasons import Reason
from vision.track import Tracker
from vision.video.take import Playback, Take
from vision.video.tears import Tears

# Seconds of video between reports of progress, and between checks that the rotor is round.
CHECK_EVERY_S = 0.5
MOST_TAUGHT = 3
# A stretch of more than twice BT.601's means that 4:3 and 16:9 were confused, so the video is read at the other.
OTHER_SHAPE = 2 * math.log(BT601)
# Ovality is given as the tilt that would explain it: 16:9 shown as 4:3 passes for 41°.
SUSPECT_OVAL_DEG = 28.0


@dataclass(frozen=True)
class TrackingHints:
    """What the reader may learn from, besides the fields themselves."""

    fit_shape: bool  # False when the user gave the pixel shape
    points: tuple[Points, ...]  # placed on fields of this video
    torn_s: frozenset[float] = frozenset()  # the fields that a first reading showed to be of two flashes


@dataclass(frozen=True)
class TrackedVideo:
    """A video whose fields have been read."""

    listed: InputFile
    log: FieldLog
    hints: TrackingHints
    playback: Playback
    duration_s: float
    warnings: tuple[str, ...]
    portrait: Portrait | None = None  # None when the fields share no zero
    fitted_pixel_aspect: float | None = None  # at which the rotor is round

    @property
    def file(self) -> Path:
        return self.listed.path


def read_fields(
    video: Take, setup: Setup, hints: TrackingHints
) -> Generator[tuple[Picture, Reading, Tracker], None, None]:
    """Each chosen field with its reading. The same call gives the same readings again."""
    stored, settled = video.first.placement, video.first.pixel_aspect_source == "option"
    stretches = (
        stretches_of_frame(stored.columns, stored.rows, stored.pixel_aspect, settled) if hints.fit_shape else AS_STATED
    )
    stretches = tuple((stored.turned_stretch(stretch), cost) for stretch, cost in stretches)
    fields = [
        (video.picture_at(video.playback.true_s(points.time_s or 0.0)), points) for points in hints.points[:MOST_TAUGHT]
    ]
    taught = [(picture, points.guide) for picture, points in fields if not wrong_size(picture, points)]
    with closing(video.pictures(setup.options.start_s, setup.options.end_s, setup.options.every)) as pictures:
        for size, alike in groupby(pictures, lambda picture: (picture.width, picture.height)):
            own = [pair for pair in taught if (pair[0].width, pair[0].height) == size]
            shapes = stretches if size == stored.size else None
            tracker = Tracker(setup.rig, setup.lens_for(*size), shapes, own, setup.remounts)
            for picture, reading in tracker.read(alike):
                torn = picture.time_s in hints.torn_s
                yield picture, reading.refused(Reason.BANDED()) if torn else reading, tracker


def track_video(
    file: InputFile, playback: Playback, setup: Setup, points: Sequence[Points], progress: Progress | None = None
) -> TrackedVideo:
    """Raises InputError when the file is no video. If its pixel shape proves wrong, it is read again from the start."""
    hints = TrackingHints(setup.options.pixel_aspect is None, tuple(points))
    found = _track_once(file, setup, hints, playback, progress)
    if isinstance(found, TrackedVideo):
        return found
    name, aspect = found
    again = _track_once(file, setup, hints, replace(playback, pixel_aspect=aspect), progress)
    assert isinstance(again, TrackedVideo)
    warning = Phrase(
        "{file}: the rotor is not round at the file's own pixel shape, so the picture was read as {name} "
        "({option} {ratio}). Check {an_overlay}, and {remedy} if that is wrong.",
        file=file.name,
        name=name,
        option=option("pixel_aspect"),
        ratio=_ratio(again.fitted_pixel_aspect or aspect),
        remedy=give("pixel_aspect"),
    )
    return replace(again, warnings=(warning, *again.warnings))


def _track_once(
    file: InputFile, setup: Setup, hints: TrackingHints, playback: Playback, progress: Progress | None
) -> TrackedVideo | tuple[str, float]:
    """The video as read, or the name and the pixel shape of the picture that it has proved to be."""
    log, pixel_aspect = FieldLog(setup.rig), playback.pixel_aspect
    with Take(file.path, playback) as video, closing(read_fields(video, setup, hints)) as fields:
        from_s, stored = setup.options.start_s or 0.0, video.first.placement
        total_s = max(min(setup.options.end_s or math.inf, video.duration_s) - from_s, video.step_s)
        report_s = check_s = -math.inf
        suspect_s = fitted = None
        joined_s, tears, waiting = set[float](), Tears(), deque[tuple[float, np.ndarray, Reading]]()
        trackers: dict[Tracker, None] = {}
        for picture, reading, tracker in fields:
            trackers[tracker], time_s = None, picture.time_s or 0.0
            tears.add(picture, reading)
            waiting.append((time_s, coarse_luma(picture), reading))
            _log_judged(waiting, tears, log)
            if reading.ok and picture.seams and picture.seams.joined:
                joined_s.add(time_s)
            if tracker.stretch and (picture.width, picture.height) == stored.size:
                stretch = stored.turned_stretch(tracker.stretch)
                fitted = stored.pixel_aspect / stretch
                if pixel_aspect is None and abs(math.log(stretch)) > OTHER_SHAPE:
                    shapes = {name: aspect * stored.rows / stored.columns for name, aspect in PICTURE_ASPECTS.items()}
                    return min(shapes.items(), key=lambda shape: abs(shape[1] - stored.pixel_aspect / stretch))
            if reading.ok and time_s >= check_s and suspect_s is None and pixel_aspect is None:
                check_s = time_s + CHECK_EVERY_S
                suspect_s = time_s if _oval_deg(reading) > SUSPECT_OVAL_DEG else None
            if progress and time_s >= report_s:
                report_s = time_s + CHECK_EVERY_S
                progress(min(max(time_s - from_s, 0), total_s), total_s)
        tears.finish()
        _log_judged(waiting, tears, log)
        hints = replace(hints, torn_s=frozenset(tears.torn_s))
        warnings = video.warnings
        if joined := len(joined_s - hints.torn_s):
            warnings.append(
                f"{file.name}: the camera's rolling shutter shared flashes between two frames. {joined} of the "
                "measured pictures were rebuilt from their two parts, each at the time of the first."
            )
        if suspect_s is not None and len(stretches_of_frame(stored.columns, stored.rows, stored.pixel_aspect)) > 1:
            warnings.append(
                Phrase(
                    "{file}: the rotor is far from round at {time_s:.1f} s, and this was taken for the camera's tilt. "
                    "If the camera looked along the axis, the pixel shape is wrong and so are the angles: {remedy}.",
                    file=file.name,
                    time_s=suspect_s,
                    remedy=give("pixel_aspect"),
                )
            )
        portraits = [one.portrait for one in trackers if one.stretch]
        # With no mark, each size of picture has had a zero of its own.
        portrait = portraits[0] if portraits and (setup.rig.marks or len(portraits) == 1) else None
        return TrackedVideo(file, log, hints, video.playback, video.duration_s, tuple(warnings), portrait, fitted)


def _log_judged(waiting: deque[tuple[float, np.ndarray, Reading]], tears: Tears, log: FieldLog) -> None:
    """Log the readings that are known to be torn or whole. Only later fields show that, so readings wait here."""
    while waiting and not tears.is_open(waiting[0][0]):
        time_s, coarse, reading = waiting.popleft()
        log.add(time_s, coarse, reading.refused(Reason.BANDED()) if time_s in tears.torn_s else reading)


def _oval_deg(reading: Reading) -> float:
    """The tilt that would explain the rotor's oval outline. The fitted tilt may have put part of it on the lens."""
    assert reading.view
    ends = reading.view.image_from_rotor(1, [0, 90, 180, 270])
    longer, shorter = np.linalg.svd(ends[:2] - ends[2:], compute_uv=False)
    return math.degrees(math.acos(shorter / longer))


def _ratio(aspect: float) -> str:
    fraction = Fraction(aspect).limit_denominator(200)
    return f"{fraction.numerator}:{fraction.denominator}"
