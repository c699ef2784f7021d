"""Run tasks in worker processes on this machine.

The standard library's pools fail every task when one worker dies. Here a worker has its own pipe and one task at a
time, so a death costs that task alone.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import wait
from typing import Any

# Called as work(task, report), where `report` takes the share of the task that is done.
Work = Callable[[Any, Callable[[float], None]], Any]

# A wait without a limit would not hear Ctrl-C on Windows, which also cannot wait on more pipes than this.
WAKE_S = 0.25
WINDOWS_WORKERS = 60
# Each worker has a core to itself, so libraries that start threads for every core would only fight.
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


@dataclass(frozen=True)
class Advanced:
    share: float


@dataclass(frozen=True)
class Finished:
    result: Any


@dataclass(frozen=True)
class Lost:
    cause: str


Events = Generator[tuple[int, Advanced | Finished | Lost], None, None]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker:
    def __init__(self, work: Work) -> None:
        # Spawned everywhere: Windows has no other way, and a fork copies the locks of running threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(work, theirs), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def run_in_pool(work: Work, tasks: Sequence[Any], workers: int) -> Events:
    """What happens to each task, by its index. Closing this ends the workers."""
    workers = min(workers, WINDOWS_WORKERS) if sys.platform == "win32" else workers
    waiting = deque(enumerate(tasks))
    idle: list[_Worker] = []
    busy: dict[Any, tuple[_Worker, int]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                worker, (index, task) = idle.pop() if idle else _Worker(work), waiting.popleft()
                busy[worker.pipe] = worker, index
                with suppress(OSError):  # a dead worker shows below, as the end of its pipe
                    worker.pipe.send(task)
            for pipe in wait(list(busy), WAKE_S):
                worker, index = busy[pipe]
                try:
                    event = worker.pipe.recv()
                except (EOFError, OSError):
                    worker.process.join(WAKE_S)
                    event = Lost(f"its worker died (exit status {worker.process.exitcode})")
                    worker.stop()
                    del busy[pipe]
                if isinstance(event, Finished):
                    idle.append(busy.pop(pipe)[0])
                yield index, event
    finally:
        for worker in (*idle, *(worker for worker, _ in busy.values())):
            worker.stop()


def _serve(work: Work, pipe: Any) -> None:
    # Ctrl-C reaches every process of the console, and the parent answers for all.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send(Finished(work(pipe.recv(), lambda share: pipe.send(Advanced(share)))))


def _end_with_parent() -> None:
    """An orphan would go on writing while the resumed batch writes the same files."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
