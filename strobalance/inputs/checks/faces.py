"""Compare the housing's face between runs, to find a mark that was moved or a mirror image."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from calib.rig import Rig
from strobalance.inputs.observation import Run
from strobalance.inputs.reasons import Rejection
from vision.measurement import Change, Pattern

if TYPE_CHECKING:
    from vision.face.portrait import Portrait

LOOK_BACK = 4  # runs. A face that matches none of this many earlier ones is unlikely to match any

# The page repeats these checks at every change, so results are cached for as long as their runs exist.
_of_videos: WeakKeyDictionary[Portrait, Pattern] = WeakKeyDictionary()
_compared: WeakKeyDictionary[Pattern, WeakKeyDictionary[Pattern, Change | None]] = WeakKeyDictionary()


def mark_moved(rig: Rig, runs: Sequence[Run]) -> str | None:
    """What to check, if the face shows that the mark is at another angle in one of these runs than in an earlier."""
    for before, after, change in _changes(runs) if rig.marks else ():
        if change.moved:
            return (
                f"Against the screws and stains of the face, the mark is at another angle in {after.name} than in "
                f"{before.name}{', unless one is a mirror image' * change.mirrored}. The earlier runs and cuts then "
                "count from another zero. Put the mark back where it was, and repeat the runs made since it moved."
            )
    return None


def mirror_between(rig: Rig, runs: Sequence[Run]) -> str | None:
    """What to check, if the face in one of these runs is the mirror image of that in an earlier."""
    for before, after, change in _changes(runs):
        if change.mirrored:
            return (
                f"The face in {after.name} is the mirror image of that in {before.name}"
                f"{', unless the mark was moved' * change.moved}, so their angles count opposite ways. One is from the "
                "other side of the housing, or from a camera that mirrors. Remove that one, and take it again."
            )
    return None


def _changes(runs: Sequence[Run]) -> Iterator[tuple[Run, Run, Change]]:
    """Each run compared with the latest earlier one whose face can be matched to its own."""
    seen = [(run, pattern) for run in runs if (pattern := _pattern_of(run))]
    for place, (after, pattern) in enumerate(seen):
        known = _compared.setdefault(pattern, WeakKeyDictionary())
        for before, earlier in reversed(seen[:place][-LOOK_BACK:]):
            if earlier not in known:
                known[earlier] = earlier.change_to(pattern)
            if change := known[earlier]:
                yield before, after, change
                break


def _pattern_of(run: Run) -> Pattern | None:
    """A rejected run counts too, since a cut may have been made after it. One that the user left out does not."""
    if run.reading.reason and run.reading.reason.kind is Rejection.EXCLUDED:
        return None
    if run.kind != "video" or run.portrait is None or run.portrait.surface.on_disc:
        return run.reading.pattern
    if run.portrait not in _of_videos:
        from vision.face.pattern import FacePattern

        _of_videos[run.portrait] = FacePattern.of_portrait(run.portrait)
    return _of_videos[run.portrait]
