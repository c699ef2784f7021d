"""What chance alone may make the results say, and tables that must not be misread."""

import csv

import numpy as np
import pytest

import strobalance
from strobalance.balance.statistics.split import split
from strobalance.balance.unbalance import describe
from strobalance.balance.vectors import Vector
from strobalance.report.tables.spreadsheets import write_csv
from strobalance.stand.sensitivity import TrialRun, judge_sensitivity
from tests.strobalance.examples import SAMPLES, TABLES, answer, rig_with, table_in

RIG = rig_with()
ROUND, ALONG_A_LINE = np.array([1, 1j]) / np.sqrt(2), np.array([1, 0])


@pytest.mark.parametrize("baselines", [1, 2, 5, 10])
@pytest.mark.parametrize("shape", [ROUND, ALONG_A_LINE], ids=["round", "line"])
def test_an_ignored_trial_mass_is_seldom_answered(baselines, shape):
    answered = 0
    for draw in np.random.default_rng(baselines).normal(0, 9, (400, baselines + 1, 2)) @ shape:
        masses_g = [0] * baselines + [0.5]
        runs = [TrialRun("", g, describe(RIG, Vector(80 + one, 0.1))) for g, one in zip(masses_g, draw, strict=True)]
        answered += judge_sensitivity(RIG, runs, 30).trials[0].answered
    assert answered <= 0.05 * 400


@pytest.mark.parametrize("mounts", [4, 5, 8])
@pytest.mark.parametrize("shape", [ROUND, ALONG_A_LINE], ids=["round", "line"])
def test_a_spindle_with_no_unbalance_is_seldom_given_a_direction(mounts, shape):
    turns_deg = np.arange(mounts) * 360 / mounts
    draws = 80 + np.random.default_rng(mounts).normal(0, 9, (2000, mounts, 2)) @ shape
    splits = [split([Vector(value, 0.1) for value in draw], turns_deg) for draw in draws]
    assert np.mean([parts.shows(parts.spindle) for parts in splits]) <= 0.05


def test_the_other_turning_direction_is_named_when_it_fits_far_better():
    wrong = strobalance.spread(TABLES / "remounts.csv", anticlockwise=True)
    assert wrong.spindle_unbalance.angle_deg is None
    assert "fit far better if the disc was turned clockwise" in wrong.warnings[0]


def test_the_studys_three_records():
    assert answer("stand vibration 7 4.41 3.92")["removable_removed_pct"] == pytest.approx(84.09, abs=0.01)
    assert answer("stand vibration 7 4.41 8")["removable_removed_pct"] is None
    without, with_ = SAMPLES / "vibration/without.csv", SAMPLES / "vibration/with.csv"
    assert answer("stand vibration", without, with_, with_)["once_per_turn_removable_removed_pct"] == pytest.approx(100)


@pytest.mark.slow
@pytest.mark.parametrize("release", ["this", "first"])
def test_an_unmarked_rigs_runs_do_not_read_back_as_angles_from_a_mark(tmp_path, release):
    rig = strobalance.load_rig(SAMPLES / "housing/rig.toml").model_copy(update={"marks": ()})
    strobalance.save(strobalance.measure([SAMPLES / f"housing/run{n}.jpg" for n in (2, 3)], rig=rig), tmp_path)
    table = tmp_path / "runs.csv"
    if release == "first":
        table.write_text("\n".join(line.rpartition(",")[0] for line in table.read_text("utf-8").splitlines()), "utf-8")
    assert strobalance.cut(table, rig=rig).cut.angle_deg is None
    assert "cannot be compared" in strobalance.accuracy(table, rig=rig).error


def test_a_marked_rigs_runs_do(tmp_path):
    strobalance.save(strobalance.accuracy(table_in(tmp_path, "1,10,190", "2,350,100")), tmp_path / "out")
    assert strobalance.cut(tmp_path / "out/runs.csv", rig=RIG).cut.angle_deg == 225


@pytest.mark.parametrize("name", ["a;=2+2;.jpg", 'a;"=2+2";b', "a; @SUM(1)", "a\t-2+3", "a\n+1", "=1;=2"])
@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(tmp_path, name, separator):
    write_csv(tmp_path / "a.csv", ["run", "name"], [[1, name]])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=separator) for cell in row]
    assert not any(cell.lstrip(' "').startswith(tuple("=+-@")) for cell in cells)
