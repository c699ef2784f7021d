import sys

import pytest

from basics.errors import UsageError
from strobalance.batches.workers import Finished, Lost, run_on_cluster
from tests.strobalance.batches.chores import square_or_die


def test_a_dead_worker_costs_only_its_task(scheduler):
    events = dict(run_on_cluster(square_or_die, [-1, 2, 3], scheduler))
    assert events == {0: Lost("its worker died"), 1: Finished(4), 2: Finished(9)}


def test_an_address_that_cannot_be(scheduler):
    with pytest.raises(UsageError, match="tcp://HOST:8786"):
        list(run_on_cluster(square_or_die, [2], scheduler.replace("tcp", "tpc")))


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(UsageError, match="cluster extra"):
        list(run_on_cluster(square_or_die, [2], ""))
