"""Run tasks in worker processes, on this machine or on a Dask cluster.

The standard library's pools fail every task when one worker dies. Here a worker has its own pipe and one task at a
time, so a death costs that task alone.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any

from basics.errors import StrobalanceError, UsageError
from basics.extras import install_command

# Called as work(task, report), where `report` takes the share of the task that is done.
Work = Callable[[Any, Callable[[float], None]], Any]

# A wait without a limit would not hear Ctrl-C on Windows, which also cannot wait on more pipes than this.
WAKE_S = 0.25
WINDOWS_WORKERS = 60
# Each worker has a core to itself, so libraries that start threads for every core would only fight.
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
CONNECT_S = 10
# Long enough for a worker to be restarted. With none for longer, tasks would wait for ever.
NO_WORKER_S = 60.0
POLL_S = 0.05
HEAD_COUNT_S = 2.0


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


@contextmanager
def _deaf_children() -> Iterator[None]:
    """A process that is started in this block does not hear Ctrl-C, even while it is still importing Python."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
        try:
            yield
        finally:
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        return
    # Starting this helper unblocks the signal, so it goes first.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Worker:
    def __init__(self, work: Work) -> None:
        # Spawned everywhere: Windows has no other way, and a fork copies the locks of running threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(work, theirs), daemon=True)
        with _deaf_children():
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


def run_on_cluster(work: Work, tasks: Sequence[Any], address: str) -> Events:
    """What happens to each task, by its index. Closing this withdraws the tasks that have not begun."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise UsageError(
            f"--scheduler needs Dask, from the cluster extra. Run: {install_command('distributed')}"
        ) from None
    try:
        get_address_host_port(address)  # a client that fails on the address hangs when it is collected
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except ValueError as error:
        raise UsageError(f"--scheduler {address} is no address ({error}). Write it as tcp://HOST:8786.") from None
    except OSError:
        raise StrobalanceError(
            f"{address}: no Dask scheduler answers. Start one with `dask scheduler`, and give the address it prints."
        ) from None
    with client:
        # The scheduler blames every task that a dying worker held or had queued, so each gets a turn alone.
        suspects = yield from _run_submitted(client, address, work, dict(enumerate(tasks)))
        for index in suspects:
            if (yield from _run_submitted(client, address, work, {index: tasks[index]})):
                yield index, Lost("its worker died")


def _run_submitted(
    client: Any, address: str, work: Work, tasks: dict[int, Any]
) -> Generator[tuple[int, Finished | Lost], None, list[int]]:
    """Returns the tasks under which workers died."""
    from distributed import KilledWorker

    suspects = []
    try:
        # Not pure: the same task has another result once its files have changed.
        futures = {
            index: client.submit(work, task, _unheard, pure=False, priority=-index) for index, task in tasks.items()
        }
        staffed_at = time.monotonic()
        while futures:
            time.sleep(POLL_S)
            for index in [index for index, future in futures.items() if future.done()]:
                future = futures.pop(index)
                if future.cancelled():
                    raise ConnectionError
                if future.status != "error":
                    yield index, Finished(future.result())
                elif isinstance(error := future.exception(), KilledWorker):
                    suspects.append(index)
                else:
                    yield index, Lost(f"its worker failed ({error!r}); each needs this version of Strobalance")
            if time.monotonic() - staffed_at > HEAD_COUNT_S and client.nthreads():
                staffed_at = time.monotonic()
            if time.monotonic() - staffed_at > NO_WORKER_S:
                raise StrobalanceError(
                    f"{address}: the cluster has no workers. Start some with `dask worker {address}`, "
                    "then run the same command to go on."
                )
    except StrobalanceError:
        raise
    except Exception as error:  # Dask has no one type for a lost scheduler
        raise StrobalanceError(
            f"{address}: the cluster stopped answering ({error!r}). Start it again, and run the same command to go on."
        ) from error
    return suspects


def _unheard(share: float) -> None:
    """On a cluster, progress moves by whole tasks."""
