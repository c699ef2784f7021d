import multiprocessing
import os
import signal
import time

import pytest

from strobalance.batches.workers import Advanced, Finished, Lost, _Worker, run_in_pool
from tests.strobalance.batches.chores import square_or_die


def test_a_dead_worker_costs_only_its_task():
    events = list(run_in_pool(square_or_die, [2, -1, 3, -1, 4], workers=2))
    assert {index: event.result for index, event in events if isinstance(event, Finished)} == {0: 4, 2: 9, 4: 16}
    assert sorted(index for index, event in events if isinstance(event, Lost)) == [1, 3]
    assert events.index((2, Advanced(0.5))) < events.index((2, Finished(9)))


def test_leaving_early_ends_the_workers():
    before = set(multiprocessing.active_children())
    events = run_in_pool(square_or_die, range(50), workers=2)
    next(events)
    assert len(set(multiprocessing.active_children()) - before) == 2
    events.close()
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process on Windows")
def test_ctrl_c_does_not_reach_a_worker_that_is_starting(capfd):
    worker = _Worker(square_or_die)
    try:
        for _ in range(30):
            os.kill(worker.process.pid, signal.SIGINT)
            time.sleep(0.01)
        assert (worker.process.is_alive(), capfd.readouterr().err) == (True, "")
    finally:
        worker.stop()
