"""The work of a cut test grows in step with its runs. It is counted in calls, which a busy machine does not change."""

import cProfile
import pstats

import pytest

import strobalance
from strobalance.answers.cut.history import loop_of
from strobalance.balance.cut.metal import Metal
from strobalance.inputs.entered.job import Done, LedgerRun
from strobalance.inputs.gather import read_runs
from strobalance.options import MAX_CUTS, Options
from tests.strobalance.examples import table_in, write_job

ENTRIES = {
    "nothing": lambda number: {},
    "restarts": lambda number: {"done": Done()},
    "restarts that were asked for": lambda number: {"asked_again": True},
    "trial masses": lambda number: {"done": Done(trial=(10, 2.6) if number % 4 == 1 else None)},
    "three cuts": lambda number: {"done": Done(cuts=[(280, number / 2)] * (number <= 3))},
}


def edited_table(folder, count, entry_after):
    """A table whose ledger was written for an earlier version of it, so that every row must be found again."""
    angles_deg = [(40 + number / 5, 150 + number / 5) for number in range(count)]
    table = table_in(folder, *(f"{number},{one:.1f},{other:.1f}" for number, (one, other) in enumerate(angles_deg, 1)))
    ledger = [
        LedgerRun(id=str(number), place=number, balls_deg=balls_deg, **entry_after(number) if number < count else {})
        for number, balls_deg in enumerate(angles_deg, 1)
    ]
    write_job(folder, test="cut", runs=ledger)
    return table


def as_the_page_asks(table):
    loop = loop_of(read_runs(table, Options(), test="cut"))
    return [(turn is loop.untold and loop.untold_advice, loop.cuts_before(turn)) for turn in loop.turns]


def calls_of(work, table):
    with cProfile.Profile() as profile:
        work(table)
    return pstats.Stats(profile).total_calls


@pytest.mark.slow
@pytest.mark.parametrize("entries", ENTRIES)
@pytest.mark.parametrize("work", [strobalance.cut, as_the_page_asks], ids=["command", "page"])
def test_later_runs_cost_no_more_calls_than_earlier_ones(tmp_path, work, entries):
    tables = [edited_table(tmp_path / str(count), count, ENTRIES[entries]) for count in (40, 80, 120)]
    work(tables[0])  # imports and caches
    few, more, most = (calls_of(work, table) for table in tables)
    assert most - more < 1.1 * (more - few)


def test_a_long_history_of_cuts_is_summed_a_few_times_for_each_cut(tmp_path, monkeypatch):
    count, sums, emptied = MAX_CUTS + 10, [], Metal._emptied
    monkeypatch.setattr(Metal, "_emptied", lambda *arguments: sums.append(1) or emptied(*arguments))
    table = edited_table(tmp_path, count, lambda number: {"done": Done(cuts=[(280 + number % 7, number / 50)])})
    assert len(strobalance.cut(table).cuts_made) == count - 1
    assert count <= len(sums) < 3 * count
