"""Run tasks on a Dask cluster, with the same events as the local pool."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from typing import Any

from calib.errors import StrobalanceError, UsageError
from calib.extras import install_command
from strobalance.batches.pool import Events, Finished, Lost, Work

CONNECT_S = 10
# Long enough for a worker to be restarted. With none for longer, tasks would wait for ever.
NO_WORKER_S = 60.0
POLL_S = 0.05
HEAD_COUNT_S = 2.0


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
        suspects = yield from _run(client, address, work, dict(enumerate(tasks)))
        for index in suspects:
            if (yield from _run(client, address, work, {index: tasks[index]})):
                yield index, Lost("its worker died")


def _run(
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
