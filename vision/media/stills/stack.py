"""The pages of a TIFF, or numbered stills, as the frames of a video."""

from __future__ import annotations

import math
import re
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from basics.errors import InputError
from vision.media.limits import MAX_FRAMES
from vision.media.picture import Picture
from vision.media.stills.photo import Photo, open_pages, pages_of

# This many frames are sampled to find the bit depth, since under a strobe some are dark.
SAMPLED_FRAMES = 12


class Stack:
    """Stills with the interface of `Video`. A gap in their numbers is a dropped frame, and keeps its time."""

    capture_rate = weave = field_order = None
    untimed = False

    def __init__(self, files: Sequence[Path], frame_rate: float, pixel_aspect: float | None = None) -> None:
        self.path, self._pixel_aspect = files[0], pixel_aspect
        self.frame_s = self.step_s = 1 / frame_rate
        self._frames = _frames(files)
        self.duration_s = (self._frames[-1][0] + 1) * self.frame_s
        self._unread: dict[int, str] = {}
        self.bits = 8
        sampled = [photo for _, photo in self._read(self._frames[:: len(self._frames) // SAMPLED_FRAMES | 1])]
        if not sampled:
            raise InputError(next(iter(self._unread.values())))
        self.bits, self.placement = max(photo.bits for photo in sampled), sampled[0].placement
        self.pixel_aspect = self.placement.pixel_aspect
        self.pixel_aspect_source = "option" if pixel_aspect else "assumed"

    def close(self) -> None:
        """No file is held between readings."""

    @property
    def warnings(self) -> list[str]:
        missing, found = self._frames[-1][0] + 1 - len(self._frames), []
        if missing:
            found.append(
                f"{self.path.name}: {missing} of the numbers after it are missing, and count as dropped frames."
            )
        if self._unread:
            found.append(f"{len(self._unread)} of the frames were left out. {next(iter(self._unread.values()))}")
        return found

    def pictures(self, start_s: float | None = None) -> Generator[Picture, None, None]:
        first = -math.inf if start_s is None else start_s / self.frame_s - 0.01
        for number, photo in self._read([frame for frame in self._frames if first <= frame[0]]):
            yield replace(photo.picture, time_s=round(number * self.frame_s, 6))

    def picture_at(self, time_s: float) -> Picture:
        for number, photo in self._read(sorted(self._frames, key=lambda frame: abs(frame[0] * self.frame_s - time_s))):
            return replace(photo.picture, time_s=round(number * self.frame_s, 6))
        raise InputError(f"{self.path}: the pictures can no longer be read. Check the card and try again.")

    def _read(self, frames: Sequence[tuple[int, Path, int]]) -> Generator[tuple[int, Photo], None, None]:
        done = 0
        while done < len(frames):
            file = frames[done][1]
            try:
                # Kept open, since a TIFF is searched from its start for each page.
                with open_pages(file, least_bits=self.bits, pixel_aspect=self._pixel_aspect or 1.0) as read:
                    while done < len(frames) and frames[done][1] == file:
                        yield frames[done][0], read(frames[done][2])
                        done += 1
            except InputError as error:
                self._unread[frames[done][0]] = str(error)
                done += 1


def frame_number(file: Path) -> int | None:
    digits = re.findall("[0-9]+", file.stem)
    return int(digits[-1]) if digits else None


def _frames(files: Sequence[Path]) -> list[tuple[int, Path, int]]:
    """Each with its number from 0, its file and its page."""
    pages = [(file, page) for file in files for page in _pages(file)]
    if len(pages) > MAX_FRAMES:
        raise InputError(f"{files[0]}: there are more than {MAX_FRAMES:,} frames. Move a part to another folder.")
    numbers = [frame_number(file) or 0 for file in files]
    steps = [after - before for before, after in pairwise(numbers)]
    if len(pages) > len(files) or min(steps, default=0) != 1 or numbers[-1] - numbers[0] > MAX_FRAMES:
        numbers = list(range(len(pages)))
    return [(number - numbers[0], *page) for number, page in zip(numbers, pages, strict=True)]


def _pages(file: Path) -> Sequence[int]:
    with suppress(InputError):
        return pages_of(file)
    return [0]
