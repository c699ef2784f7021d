"""Which files make one take: the parts of a clip that the camera split, or a high-speed camera's numbered stills."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import dropwhile
from pathlib import Path

from basics.errors import InputError, UsageError
from strobalance.inputs.folder.order import count_of, in_order
from vision.media.files import InputFile, list_folder, series_of

# A split inside a group of pictures loses the rest of it, and capture times are whole seconds.
MOST_GAP_S = 1.1
MOST_OVERLAP_S = 0.15
# A card's file system holds no larger files, so cameras split just short of these.
SPLIT_BYTES = (2**31, 2**32)
SPLIT_SHARE = 0.94


def takes_of(
    files: Sequence[InputFile], join: bool | None = None, stands_alone: Callable[[Path], bool] | None = None
) -> list[tuple[InputFile, ...]]:
    """The files in their order, each clip together with those that continue it. `join` overrides the guess."""
    takes: list[tuple[InputFile, ...]] = []
    for file in files:
        follows = takes and join is not False and _continues(takes[-1][-1], file, bool(join))
        if follows and not (stands_alone and stands_alone(file.path)):
            takes[-1] += (file,)
        else:
            takes.append((file,))
    return takes


def _continues(clip: InputFile, later: InputFile, told: bool) -> bool:
    if clip == later or clip.path.parent != later.path.parent or {clip.kind, later.kind} != {"video"}:
        return False
    one, other = clip.timing, later.timing
    if one.coding is None or one.coding != other.coding:
        return False
    first, second = count_of(clip), count_of(later)
    if told or (first and second and first.number == second.number and first.chapter < second.chapter):
        return True
    seems_split = any(SPLIT_SHARE * limit < (clip.size_bytes or 0) <= limit for limit in SPLIT_BYTES)
    if one.stream_s is not None and other.stream_s is not None:
        least_s = max(one.duration_s - MOST_OVERLAP_S, one.duration_s / 2)
        seems_split |= least_s < other.stream_s - one.stream_s < one.duration_s + MOST_GAP_S
    if one.taken and other.taken and bool(one.taken.tzinfo) == bool(other.taken.tzinfo):
        apart_s = (other.taken - one.taken).total_seconds()
        # Some cameras stamp a file's start and some its end, and some give all parts the take's time.
        follows = apart_s > 0 and any(abs(apart_s - part.duration_s) <= MOST_GAP_S for part in (one, other))
        return follows or (apart_s <= one.duration_s + 2 * MOST_GAP_S and seems_split)
    return seems_split


def take_from(clip: InputFile, join: bool | None) -> tuple[InputFile, ...]:
    """The clip, and those beside it that continue it."""
    alike, path = [], clip.path
    with suppress(InputError):
        alike = [file for file in list_folder(path.parent, {path: clip}) if file.path.suffix == path.suffix]
    if join is False or path not in (file.path for file in alike):
        return (clip,)
    return takes_of(list(dropwhile(lambda file: file.path != path, in_order(alike).files)), join)[0]


def stills_from(given: Path) -> tuple[InputFile, ...]:
    """A folder's numbered stills, or those from the named one on. A TIFF of many pages stands alone."""
    from vision.media.stills.photo import pages_of

    stills = [file for file in list_folder(given if given.is_dir() else given.parent) if file.kind == "photo"]
    if not given.is_dir():
        onward = list(dropwhile(lambda file: file.path != given, stills))
        if not onward or len(pages_of(given)) > 1:
            return (InputFile.of(given),)
        return tuple(file for file in onward if _series(file.path) == _series(given))
    if len({_series(file.path) for file in stills}) != 1:
        raise UsageError(f"{given}: it does not hold just one series of numbered stills. Name the first of a series.")
    return tuple(stills)


def _series(file: Path) -> tuple[str, str]:
    return series_of(file.stem), file.suffix.lower()
