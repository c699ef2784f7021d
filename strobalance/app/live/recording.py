"""A start that is being recorded. Each piece goes to the disk as it comes, so that an interruption loses nothing."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from filelock import BaseFileLock, FileLock

from basics.angles import gap_deg
from basics.atomic import patiently, writing
from calib.rig import Rig
from strobalance.balance.motion.patterns import may_rest
from strobalance.balance.motion.reasons import NoRun
from strobalance.balance.motion.runs import find_runs
from strobalance.balance.motion.series import BAND_DEG, Series
from strobalance.balance.motion.steady import LEAST_FIELDS
from vision.media.clips.stream import save_as_clip

UNFINISHED_PREFIX = ".recording-"  # hidden, so that it is not read before it ends
STEADY_FOR_S = 3.0
SILENCE_S = 10.0  # after which the page is taken to be closed


class Recording:
    """Raises OutputError."""

    def __init__(self, folder: Path) -> None:
        # Named as a phone would, so that it takes its place among the runs by its time.
        names = (f"VID_{datetime.now() + timedelta(seconds=later):%Y%m%d_%H%M%S}" for later in range(3600))
        self.file = folder / (UNFINISHED_PREFIX + next(name for name in names if not any(folder.glob(f"*{name}*"))))
        self.size_bytes = 0
        with writing(folder):
            self._lock = _lock_of(self.file)
            self._lock.acquire(timeout=0)
            self.file.touch(exist_ok=False)

    def finish(self) -> Path | None:
        """The clip, unless no frame was recorded. After an OutputError, the recording is left for another try."""
        return _finish(self.file, self._lock)

    def add(self, piece: bytes) -> None:
        with writing(self.file.parent), self.file.open("ab") as file:
            self.size_bytes += file.write(piece)


class Restarts:
    """Tells whether the machine has stopped since the last recording. If it has, the balls have left their places."""

    def __init__(self, last_deg: Sequence[float]) -> None:
        self._last_deg, self._now_deg, self._astray = last_deg, last_deg[:0], 0

    @property
    def is_same_start(self) -> bool:
        return bool(self._last_deg and self._now_deg)

    def see(self, balls_deg: Sequence[float]) -> None:
        self._now_deg = balls_deg
        off_deg = (min(abs(gap_deg(one, ball)) for ball in balls_deg) for one in self._last_deg)
        self._astray = (self._astray + 1) * (max(off_deg, default=0) > BAND_DEG)
        if self._astray >= LEAST_FIELDS:  # and so no misreading
            self._last_deg = ()

    def note_recording(self) -> bool:
        """Whether the one that has just ended is of a new start."""
        is_new, self._last_deg = not self.is_same_start, self._now_deg
        return is_new


def steadiness(series: Series, rig: Rig, now_s: float) -> tuple[bool, str]:
    """Whether the balls have been steady for long enough, and that in words."""
    motion = find_runs(series, rig)
    if motion.no_start == NoRun.AT_REST():
        return False, "The balls lie at the bottom. Start the machine."
    start = next(reversed(motion.starts), None)
    if not (start and (steady := start.steady)) or now_s - steady.until_s > STEADY_FOR_S / 2:
        return False, "Waiting for the balls to settle."
    if may_rest(rig, series.angle_deg[-1:])[0] and steady.settled_s == start.start_s:
        return False, "The balls lie together and have not moved. Start the machine, or stop here if it is running."
    steady_s = steady.until_s - steady.settled_s
    return steady_s >= STEADY_FOR_S, f"Steady for {int(steady_s)} of {STEADY_FOR_S:g} s."


def _lock_of(recorded: Path) -> BaseFileLock:
    """Held while it is being recorded. A kill frees it at once."""
    return FileLock(recorded.with_name(f".lock{recorded.name}"), thread_local=False)


def _finish(recorded: Path, lock: BaseFileLock) -> Path | None:
    try:
        clip = save_as_clip(recorded, recorded.with_name(recorded.name.removeprefix(UNFINISHED_PREFIX)))
        if clip or not recorded.stat().st_size:
            with writing(recorded):
                patiently(recorded.unlink)
        return clip
    finally:
        lock.release()
        with suppress(OSError):
            Path(lock.lock_file).unlink()


def finish_abandoned(folder: Path) -> None:
    """Those that the end of the program or a full disk has left."""
    for recorded in folder.glob(f"{UNFINISHED_PREFIX}*"):
        with suppress(Exception):  # whatever is wrong with a leftover, its test must open
            (lock := _lock_of(recorded)).acquire(timeout=0)
            _finish(recorded, lock)
