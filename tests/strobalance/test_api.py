import doctest
import re
import shutil
from pathlib import Path

import pytest

import strobalance
from strobalance import api
from tests.strobalance.examples import ROOT, TABLES, rig_with, table_in

REMOUNTS = (TABLES / "remounts.csv").read_text().splitlines()[1:]


def column(result, key):
    return [getattr(run, key) for run in result.runs]


def parts(result):
    return [value for part in (result.disc_unbalance, result.spindle_unbalance) for value in (part.gmm, part.angle_deg)]


def test_every_public_name_loads():
    assert [getattr(strobalance, name).__name__ for name in strobalance.__all__] == strobalance.__all__


# The figures of the next three tests were computed apart from this program.
def test_the_worked_cut():
    cut = strobalance.cut(TABLES / "cut.csv").cut
    assert (cut.unbalance_gmm, cut.mass_g, cut.angle_deg, cut.depth_mm) == pytest.approx(
        (110.0165, 3.0142, 225.0, 4.6877), abs=1e-4
    )


@pytest.mark.parametrize(
    ("command", "table", "unbalances", "deviations", "percentages", "summary"),
    [
        (
            strobalance.accuracy,
            "restarts.csv",
            [92.2575, 92.2575, 84.8345, 105.8659, 76.4833, 105.167],
            [0.482, 5.827, 10.4128, 13.3593, 16.4548, 13.124],
            [0.5225, 6.316, 12.2743, 12.6191, 21.5142, 12.4792],
            [92.811, 9.9433, 10.7135, 21.5142],
        ),
        (
            strobalance.spread,
            "remounts.csv",
            [63.3795, 64.1373, 75.7458, 89.116, 97.1046, 96.6134, 87.809, 74.2051],
            [18.004, 18.0023, 17.999, 17.9984, 17.9969, 18.0008, 18.0015, 18.0005],
            [28.4067, 28.0683, 23.7624, 20.1966, 18.5335, 18.6317, 20.5008, 24.2577],
            [81.0138, 18.0004, 22.219, 28.4067],
        ),
    ],
)
def test_the_worked_scatters(command, table, unbalances, deviations, percentages, summary):
    result = command(TABLES / table)
    assert column(result, "unbalance_gmm") == pytest.approx(unbalances, abs=1e-4)
    assert column(result, "deviation_gmm") == pytest.approx(deviations, abs=1e-4)
    assert column(result, "deviation_pct") == pytest.approx(percentages, abs=1e-4)
    found = result.mean_unbalance_gmm, result.mean_deviation_gmm, result.mean_deviation_pct, result.worst_deviation_pct
    assert found == pytest.approx(summary, abs=1e-4)
    assert result.warnings == ()


def test_the_worked_split():
    assert parts(strobalance.spread(TABLES / "remounts.csv")) == pytest.approx([80, 20, 18, 220], abs=0.1)


def test_the_split_with_the_disc_turned_the_other_way(tmp_path):
    backwards = [f"{number},{REMOUNTS[1 - number][2:]}" for number in range(1, 9)]
    result = strobalance.spread(table_in(tmp_path, *backwards), anticlockwise=True)
    assert parts(result) == pytest.approx([80, 20, 18, 220], abs=0.1)


@pytest.mark.parametrize("third", [[], ["3,,"]])
def test_the_split_with_a_missing_run_of_known_place(tmp_path, third):
    result = strobalance.spread(table_in(tmp_path, *REMOUNTS[:2], *third, *REMOUNTS[3:]))
    assert parts(result) == pytest.approx([80, 20, 18, 220], abs=0.1)
    assert "one of 8 mountings" in result.warnings[0]


def test_three_runs_give_a_spread_with_a_warning_and_no_split(tmp_path):
    result = strobalance.spread(table_in(tmp_path, *REMOUNTS[:3]))
    assert result.mean_deviation_pct > 0
    assert (result.disc_unbalance, result.split_reason) == (None, "it needs 4 runs or more")
    assert "Only 3 runs" in result.warnings[0]


def test_a_rejected_run_is_left_out_but_the_last_one_stops_the_cut(tmp_path):
    assert strobalance.cut(table_in(tmp_path, "1,,", "2,350,100")).cut.angle_deg == 225
    result = strobalance.cut(table_in(tmp_path, "1,350,100", "2,,"))
    assert result.cut is None
    assert "last run" in result.error


def test_a_disc_is_a_doubt_until_it_is_said_to_be_off_and_a_mark_on_it_is_refused():
    result = strobalance.cut(TABLES / "cut.csv", rig=rig_with(disc={}))
    assert (result.cut.doubts, result.warnings) == (("disc_on",), result.checks)
    assert strobalance.cut(TABLES / "cut.csv", rig=rig_with(disc={}), disc_off=True).doubts == ()
    with pytest.raises(strobalance.RigError, match="Never cut an abrasive disc"):
        strobalance.cut(TABLES / "cut.csv", rig=rig_with(marks=[{"colour": "red", "on": "disc"}]))


def test_options_override_the_rigs_cut():
    cut = strobalance.cut(TABLES / "cut.csv", cut_radius_mm=35, density_g_cm3=7.85, hole_diameter_mm=12).cut
    assert (cut.mass_g, cut.depth_mm, cut.flat_width_mm) == pytest.approx((3.143, 3.545, None), abs=0.001)


def test_overlapping_balls_are_warned_of(tmp_path):
    assert "closer than their size" in strobalance.cut(table_in(tmp_path, "1,10,15")).warnings[0]


def test_a_folder_sorts_by_number_and_a_shells_order_is_warned_of(tmp_path):
    tenth, second = table_in(tmp_path, "1,0,170", name="run10.csv"), table_in(tmp_path, "1,0,90", name="run2.csv")
    assert [run.file for run in strobalance.cut(tmp_path).observations] == [second, tenth]
    assert "not that of their numbers" in strobalance.cut([tenth, second]).warnings[0]


def test_inputs_from_two_folders_need_one_rig(tmp_path):
    tables = [table_in(tmp_path / "a", "1,0,90"), table_in(tmp_path / "b", "1,0,100")]
    assert len({run.name for run in strobalance.accuracy(tables).runs}) == 2
    shutil.copy(TABLES.parent / "housing" / "rig.toml", tmp_path / "b")
    with pytest.raises(strobalance.RigError, match="different rig files"):
        strobalance.accuracy(tables)


def test_the_examples_in_the_docs(tmp_path, monkeypatch):
    monkeypatch.chdir(TABLES.parents[1])
    assert doctest.testfile("docs/reference/commands.md", module_relative=False, encoding="utf-8") == (0, 5)
    rigs = re.findall("(?s)```toml\n(.*?)```", Path("docs/reference/rig-file.md").read_text("utf-8"))
    assert len(rigs) == 2
    for text in rigs:
        (tmp_path / "rig.toml").write_text(text)
        assert strobalance.cut(TABLES / "cut.csv", rig=tmp_path / "rig.toml").cut.angle_deg == 225


@pytest.mark.slow
def test_the_examples_in_the_docstrings_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testmod(api)
    assert outcome.attempted >= 6
    assert not outcome.failed
