"""Time whole processes, and check that they did their work. Linux only.

This process must stay small: a child's peak memory starts from its parent's.
"""

import contextlib
import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import astuple, dataclass
from pathlib import Path

import psutil

MEMORY_POLL_S = 0.2
SCRATCH = "<scratch>"  # as a word of a command: a folder that is new for each run


class BenchmarkError(Exception):
    """A command did not do its work, so its time means nothing."""


@dataclass(frozen=True)
class Command:
    words: tuple
    cores: int | None = None
    status: int = 0
    check: Callable[[Path], None] | None = None  # is given the run's folder, with `stdout` and the scratch folder `out`


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def side_by_side(commands, repeats):
    """The median cost of each command. They take turns, so that a busy moment does not fall on one alone."""
    rounds = [[astuple(_run(command)) for command in commands] for _ in range(repeats)]
    return [Cost(*map(statistics.median, zip(*runs, strict=True))) for runs in zip(*rounds, strict=True)]


def _run(command):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        words = [str(folder / "out" if word == SCRATCH else word) for word in command.words]
        with (folder / "stdout").open("wb") as out, (folder / "stderr").open("wb") as err, _on_cores(command.cores):
            start = time.perf_counter()
            process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        with _memory_of_tree(process.pid) as totals:
            _, status, usage = os.wait4(process.pid, 0)
            wall_s = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != command.status:
            said = (folder / "stderr").read_text(errors="replace").strip()[-400:]
            raise BenchmarkError(f"{' '.join(words)} ended with status {process.returncode}:\n{said}")
        if command.check:
            command.check(folder)
    return Cost(wall_s, usage.ru_utime + usage.ru_stime, max([usage.ru_maxrss * 1024, *totals]) / 1e6)


@contextlib.contextmanager
def _on_cores(count):
    """A process started inside keeps to this many cores."""
    cores = sorted(os.sched_getaffinity(0))
    if count and count > len(cores):
        raise BenchmarkError(f"{count} cores are needed, and there is {len(cores)}")
    os.sched_setaffinity(0, cores[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


@contextlib.contextmanager
def _memory_of_tree(pid):
    """Samples of the bytes held by a process and its workers together; the kernel's own peak is of one alone."""
    totals, done, root = [], threading.Event(), psutil.Process(pid)

    def watch():
        while not done.wait(MEMORY_POLL_S):
            with contextlib.suppress(psutil.Error):
                totals.append(sum(each.memory_info().rss for each in [root, *root.children(recursive=True)]))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield totals
    finally:
        done.set()
        watcher.join()
