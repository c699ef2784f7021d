"""One take as pictures with true times: a clip, a clip in several files, or a high-speed camera's stack of stills."""

from __future__ import annotations

import itertools
import math
from bisect import bisect_right
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Self

from basics.errors import InputError, UsageError
from basics.messages import Phrase, Term, give, joined
from vision.media.formats import kind_of

if TYPE_CHECKING:
    from vision.media.clips.clip import Video
    from vision.media.clips.weave import Weave
    from vision.media.picture import Picture
    from vision.media.stills.stack import Stack

# A phone's rate sags in poor light, which is not slow motion. Nor is slow motion filmed at 25 or 30 frames a second.
LEAST_SLOWING = 1.9
LEAST_FAST_RATE = 48


@dataclass(frozen=True)
class Playback:
    """How a take is read. What is None is left to the file and its pictures."""

    pixel_aspect: float | None = None
    fields: Weave | None = None
    slow_motion: float | None = None  # how many times slower than life the file plays
    frame_rate: float | None = None  # at which the frames were taken
    later_files: tuple[Path, ...] = ()  # in which the take goes on

    def true_s(self, file_s: float) -> float:
        return round(file_s / self.slow_motion, 6) if self.slow_motion else file_s

    def file_s(self, true_s: float) -> float:
        return round(true_s * self.slow_motion, 6) if self.slow_motion else true_s


class Take:
    """Use it in a `with` block. Times are true seconds from the first picture. Raises InputError."""

    def __init__(self, path: Path, playback: Playback | None = None) -> None:
        asked = playback or Playback()
        self.path, self._told = path, asked.slow_motion or asked.frame_rate
        self.parts: Sequence[Video | Stack] = _open_parts(path, asked)
        self.first = first = self.parts[0]
        slow_motion = asked.slow_motion
        if asked.frame_rate:
            slow_motion = asked.frame_rate * first.frame_s
        elif slow_motion is None and first.capture_rate:
            slowing = first.capture_rate * first.frame_s
            slowed = slowing >= LEAST_SLOWING and first.capture_rate >= LEAST_FAST_RATE
            slow_motion = slowing if slowed or slowing < 1 / LEAST_SLOWING else None
        slow_motion = None if slow_motion is None or math.isclose(slow_motion, 1) else round(slow_motion, 6)
        #: The playback that was asked for, with the slow motion that the file states filled in.
        self.playback = replace(asked, slow_motion=slow_motion or asked.slow_motion)
        self._offsets_s = list(itertools.accumulate((part.duration_s for part in self.parts), initial=0.0))
        self.duration_s = self.playback.true_s(self._offsets_s.pop())
        self.step_s = first.step_s / (slow_motion or 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for part in self.parts:
            part.close()

    @property
    def warnings(self) -> list[str]:
        """The warnings about the files. Damage shows only in reading, so ask for them afterwards."""
        found = [warning for part in self.parts for warning in part.warnings]
        own = []
        if len(self.parts) > 1:
            own.append(
                Phrase(
                    "the take goes on in {later}, so they were read as one. If they are separate takes, {how}.",
                    later=", ".join(part.path.name for part in self.parts[1:]),
                    how=Term("part_clips", "give --no-join"),
                )
            )
        if self.playback.slow_motion and not self._told:
            own.append(
                Phrase(
                    "it was filmed at {filmed:g} frames a second and is stored at {stored:.4g}. Times and speeds are "
                    "the true ones, not those of the slow motion. If that is wrong, {how}.",
                    filmed=self.first.capture_rate,
                    stored=1 / self.first.frame_s,
                    how=give("slow_motion"),
                )
            )
        if self.first.untimed and not self._told:
            own.append(
                Phrase(
                    "the file has no timestamps, so its times assume {rate:.4g} frames a second. "
                    "If that is wrong, {how}.",
                    rate=1 / self.first.frame_s,
                    how=Term("give_frame_rate", "give --frame-rate"),
                )
            )
        found += [joined(": ", (self.path.name, text)) for text in own]
        return found

    def pictures(
        self, start_s: float | None = None, end_s: float | None = None, every: int = 1
    ) -> Generator[Picture, None, None]:
        """Every n-th picture from `start_s` up to and including `end_s`. Each is one flash, where that can be had."""
        from vision.flashes.assemble import FRAMES_BEFORE, whole_flashes
        from vision.media.clips.clip import TIME_SLACK_S

        slack_s = self.playback.true_s(TIME_SLACK_S)
        from_s = -math.inf if start_s is None else start_s - slack_s
        to_s = math.inf if end_s is None else end_s + slack_s
        with closing(self._frames_from(from_s - (FRAMES_BEFORE + 1) * self.step_s)) as frames:
            pictures = whole_flashes(frames, self.step_s)
            later = itertools.dropwhile(lambda picture: (picture.time_s or 0.0) < from_s, pictures)
            chosen = itertools.takewhile(lambda picture: (picture.time_s or 0.0) <= to_s, later)
            yield from itertools.islice(chosen, 0, None, every)

    def _frames_from(self, time_s: float) -> Generator[Picture, None, None]:
        from_s, last_s = self.playback.file_s(max(time_s, 0)), -math.inf
        for index in range(self._part_at(from_s), len(self.parts)):
            with closing(self.parts[index].pictures(from_s - self._offsets_s[index] if from_s else None)) as pictures:
                for picture in (self._retimed(picture, index) for picture in pictures):
                    if (picture.time_s or 0.0) > last_s:  # a part may last longer than it states
                        last_s = picture.time_s or 0.0
                        yield picture

    def picture_at(self, time_s: float) -> Picture:
        """The picture nearest to that time: the very one that `pictures` gives with it."""
        index = self._part_at(file_s := self.playback.file_s(time_s))
        frame = self._retimed(self.parts[index].picture_at(file_s - self._offsets_s[index]), index)
        with closing(self.pictures(frame.time_s, frame.time_s)) as pictures:
            return next(pictures, frame)

    def _part_at(self, file_s: float) -> int:
        return max(bisect_right(self._offsets_s, file_s + self.first.step_s / 2) - 1, 0)

    def _retimed(self, picture: Picture, index: int) -> Picture:
        if not (index or self.playback.slow_motion):
            return picture
        return replace(picture, time_s=self.playback.true_s(round(self._offsets_s[index] + (picture.time_s or 0), 6)))


def _open_parts(path: Path, asked: Playback) -> Sequence[Video | Stack]:
    files = [path, *asked.later_files]
    if kind_of(path) == "photo":
        from vision.media.stills.stack import Stack

        if not asked.frame_rate:
            raise UsageError(f"{path}: stills have no times. Give the camera's rate with --frame-rate.")
        return [Stack(files, asked.frame_rate, asked.pixel_aspect)]

    from vision.media.clips.clip import Video

    parts = [first := Video(path, asked.pixel_aspect, asked.fields)]
    try:
        for file in files[1:]:
            # Each is opened again when its turn comes, so that a long take holds one decoder.
            with Video(file, first.pixel_aspect, asked.fields or first.weave, first.bits) as part:
                parts.append(part)
    except InputError as error:
        first.close()
        raise InputError(f"{path}: the take goes on in a file that cannot be read. {error}") from None
    return parts
