"""Every reason in a document has its code beside it."""

import pytest

from tests.strobalance.examples import run_json, table_in


def codes_in(value):
    if isinstance(value, list):
        yield from (code for item in value for code in codes_in(item))
    elif isinstance(value, dict):
        for key, item in value.items():
            if key.endswith("reason"):
                assert (item is None) == (value[f"{key}_code"] is None)
                yield value[f"{key}_code"]
            yield from codes_in(item)


@pytest.mark.parametrize(
    ("command", "rows", "codes"),
    [
        ("cut", ["1,0,180"], {"near_zero", "under_tolerance"}),
        ("accuracy", ["1,0,180", "2,,", "3,10,190"], {"near_zero", "no_angles"}),
        ("spread", ["1,0,120", "2,10,125"], {"too_few_runs"}),
    ],
)
def test_of_tables(command, rows, codes, tmp_path):
    assert set(codes_in(run_json(command, table_in(tmp_path, *rows)))) - {None} == codes


def test_of_a_file_that_cannot_be_read(tmp_path):
    table_in(tmp_path / "set").rename(tmp_path / "set/run1.jpg")
    assert set(codes_in(run_json("measure", tmp_path / "set"))) == {"unreadable"}
    assert set(codes_in(run_json("batch", tmp_path / "set", "--out", tmp_path / "out"))) == {"unreadable"}
