"""A card's pictures in sittings: those that were taken with no long pause between them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median

from vision.media.files import InputFile, is_camera_folder

# Changing a balancer or a disc takes longer than a restart, and several times as long as this user's usual one.
LEAST_PAUSE, USUAL_GAPS, SURE_PAUSE = timedelta(minutes=4), 3, timedelta(minutes=30)


def sittings_of(files: Sequence[InputFile]) -> list[Sequence[InputFile]]:
    """Of files in the order taken."""
    gaps = [
        abs(time_of(after) - time_of(one) - timedelta(seconds=one.timing.duration_s)) for one, after in pairwise(files)
    ]
    usual = timedelta(seconds=median(gap.total_seconds() for gap in gaps) if len(gaps) > 1 else 0)
    pause = min(max(LEAST_PAUSE, USUAL_GAPS * usual), SURE_PAUSE)
    edges = [0, *(place for place, gap in enumerate(gaps, 1) if gap > pause), len(files)]
    return [files[first:stop] for first, stop in pairwise(edges) if first < stop]


def sittings_check(files: Sequence[InputFile]) -> str | None:
    """What to check if these lie as a camera left them, and are of several sittings."""
    if (
        not all(is_camera_folder(file.path.absolute().parent) for file in files)
        or len(sittings := sittings_of(files)) < 2
    ):
        return None
    firsts = "; ".join(f"{first.name} at {time_of(first):%Y-%m-%d %H:%M}" for first, *_ in sittings)
    return (
        f"These runs were made in {len(sittings)} sittings, which begin with {firsts}. If the balancer or the disc "
        "was changed between them, they are separate tests."
    )


def time_of(file: InputFile) -> datetime:
    """As the camera's clock showed it, or where a clip has only UTC, a clock here."""
    with suppress(OSError, OverflowError, ValueError):
        if (taken := file.timing.taken) is None:
            return datetime.fromtimestamp(file.path.stat().st_mtime)
        return (taken.astimezone() if taken.tzinfo == UTC and file.kind == "video" else taken).replace(tzinfo=None)
    return datetime.now()
