"""Which files make one take: the parts of a clip that the camera split, or a high-speed camera's numbered stills."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from basics.errors import InputError, UsageError
from strobalance.inputs.folder.order import count_of, in_order
from vision.media.clock import timing_of
from vision.media.files import list_folder, series_of
from vision.media.formats import kind_of

# A split inside a group of pictures loses the rest of it, and capture times are whole seconds.
MOST_GAP_S = 1.1
MOST_OVERLAP_S = 0.15
# A card's file system holds no larger files, so cameras split just short of these.
SPLIT_BYTES = (2**31, 2**32)
SPLIT_SHARE = 0.94


def takes_of(
    files: Sequence[Path], join: bool | None = None, stands_alone: Callable[[Path], bool] | None = None
) -> list[tuple[Path, ...]]:
    """The files in their order, each clip together with those in which it goes on."""
    takes: list[tuple[Path, ...]] = []
    for file in files:
        if (
            takes
            and join is not False
            and goes_on(takes[-1][-1], file, bool(join))
            and not (stands_alone and stands_alone(file))
        ):
            takes[-1] += (file,)
        else:
            takes.append((file,))
    return takes


def goes_on(clip: Path, later: Path, told: bool = False) -> bool:
    if clip == later or clip.parent != later.parent or {kind_of(clip), kind_of(later)} != {"video"}:
        return False
    one, other = timing_of(clip), timing_of(later)
    if one.coding is None or one.coding != other.coding:
        return False
    first, second = count_of(clip), count_of(later)
    if told or (first and second and first.number == second.number and first.chapter < second.chapter):
        return True
    stamps_s = [] if one.stream_s is None or other.stream_s is None else [other.stream_s - one.stream_s]
    runs_on = any(
        max(one.duration_s - MOST_OVERLAP_S, one.duration_s / 2) < s < one.duration_s + MOST_GAP_S for s in stamps_s
    )
    if one.taken and other.taken and bool(one.taken.tzinfo) == bool(other.taken.tzinfo):
        apart_s = (other.taken - one.taken).total_seconds()
        # Some cameras stamp a file's start and some its end, and some give all parts the take's time.
        follows = apart_s > 0 and any(abs(apart_s - part.duration_s) <= MOST_GAP_S for part in (one, other))
        return follows or (apart_s <= one.duration_s + 2 * MOST_GAP_S and (runs_on or _is_full(clip)))
    return runs_on or _is_full(clip)


def _is_full(clip: Path) -> bool:
    with suppress(OSError):
        return any(SPLIT_SHARE * limit < clip.stat().st_size <= limit for limit in SPLIT_BYTES)
    return False


def take_from(clip: Path, join: bool | None) -> tuple[Path, ...]:
    """The clip, and those beside it in which it goes on."""
    alike = []
    with suppress(InputError):
        alike = [file for file in list_folder(clip.parent) if file.suffix == clip.suffix]
    if join is False or clip not in alike:
        return (clip,)
    files = in_order(alike).files
    take = [clip]
    for file in files[files.index(clip) + 1 :]:
        if not goes_on(take[-1], file, bool(join)):
            break
        take.append(file)
    return tuple(take)


def stills_from(given: Path) -> tuple[Path, ...]:
    """A folder's numbered stills, or those that follow the one that is named. A TIFF of many pages stands alone."""
    from vision.media.stills.photo import pages_of

    stills = [file for file in list_folder(given if given.is_dir() else given.parent) if kind_of(file) == "photo"]
    if not given.is_dir():
        if given not in stills or len(pages_of(given)) > 1:
            return (given,)
        return tuple(file for file in stills[stills.index(given) :] if _series(file) == _series(given))
    if len({_series(file) for file in stills}) != 1:
        raise UsageError(f"{given}: it does not hold just one series of numbered stills. Name the first of a series.")
    return tuple(stills)


def _series(file: Path) -> tuple[str, str]:
    return series_of(file.stem), file.suffix.lower()
