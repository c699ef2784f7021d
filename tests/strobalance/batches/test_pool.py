import multiprocessing

from strobalance.batches.workers import Advanced, Finished, Lost, run_in_pool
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
