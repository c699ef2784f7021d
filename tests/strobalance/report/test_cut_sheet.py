import errno
import math
import random
from dataclasses import replace
from pathlib import Path

import pytest

import strobalance
from strobalance.balance.cut import plan_cut
from strobalance.report.paper_template import MOST_STRIPS, STRIP_MM, template_of
from tests.strobalance.examples import TABLES, rig_with, run, table_in, unbalance_at
from tests.strobalance.report.pages import Page, saved

SHEET = "cut-sheet.html"


def test_the_sheet_has_the_cut_its_history_and_the_safety_notes(tmp_path):
    page = saved(
        strobalance.cut(table_in(tmp_path, "1,10,60", "2,,", "3,350,100"), made=[(50, 1)]), tmp_path / "out", SHEET
    )
    for words in (
        "225.0°",
        "89.5 mm anticlockwise",
        "3.01 g",
        "4.69 mm",
        "unplugged",
        "abrasive disc",
        "critical speed",
    ):
        assert words in page.text()
    assert [(row[2], row[4][:6]) for row in page.table(None)] == [("", "215.0°"), ("rejected", "–"), ("", "225.0°")]
    assert "metal" in page.all("path", "class")
    assert Page(tmp_path / "out/report.html").all("a", "href") == [SHEET]


@pytest.mark.parametrize(
    ("command", "last_row"),
    [("cut", "2,10,190"), ("cut", "2,,"), ("cut", "2,1O,190"), ("accuracy", "2,340,100")],
    ids=["balanced", "rejected", "unreadable", "another command"],
)
def test_no_sheet_outlives_its_cut(tmp_path, command, last_row):
    run("cut", table_in(tmp_path, "1,350,100"), "--out", tmp_path / "out")
    assert (tmp_path / "out" / SHEET).exists()
    run(command, table_in(tmp_path, "1,350,100", last_row), "--out", tmp_path / "out")
    assert not (tmp_path / "out" / SHEET).exists()


def test_a_file_of_the_users_own_with_that_name_stays(tmp_path):
    (tmp_path / SHEET).write_text("mine")
    assert "would be overwritten" in run("cut", TABLES / "cut.csv", "--out", tmp_path).stderr
    assert (tmp_path / SHEET).read_text() == "mine"


@pytest.mark.parametrize("shape", [{"flat_width_mm": 8}, {"flat_width_mm": 3}, {"hole_diameter_mm": 1}])
def test_a_depth_that_harms_the_race_is_neither_drawn_nor_headlined(tmp_path, shape):
    result = strobalance.cut(TABLES / "cut.csv", **shape)
    page = saved(replace(result, warnings=("A remark. " * 20,) * 9 + result.warnings), tmp_path, SHEET)
    assert "Too deep" in page.text()
    assert "metal" not in page.all("path", "class")
    assert page.text("warnings").startswith(f"Warning. {result.warnings[-1]}")
    assert f"report.html ({10 - page.text('warnings').count('Warning.')} more)" in page.text("warnings")


def test_a_rig_with_no_housing_size_gets_a_protractor(tmp_path):
    page = saved(strobalance.cut(TABLES / "cut.csv", rig=rig_with(housing={}, cut={})), tmp_path, SHEET)
    assert "the circle is not the rim" in page.text()
    assert "Too deep" not in page.text()


def test_strips_reach_the_cut_on_any_housing():
    dice = random.Random(4)
    for _ in range(200):
        rim_mm, heavy_deg = 10 ** dice.uniform(1.71, 4), dice.choice([0, 180, dice.uniform(0, 360)])
        rig = rig_with(housing={"radius_mm": rim_mm})
        strips = template_of(rig, plan_cut(rig, unbalance_at(rig, heavy_deg + 130, heavy_deg + 230))[0]).strips
        turn_deg = math.degrees(strips.times * sum(strips.lengths_mm) / rim_mm) * (1 if strips.clockwise else -1)
        assert (turn_deg - heavy_deg + 1) % 360 == pytest.approx(1)
        assert len(strips.lengths_mm) <= MOST_STRIPS
        assert max(strips.lengths_mm) <= STRIP_MM


def test_an_outdated_sheet_that_cannot_be_removed_is_named(tmp_path, monkeypatch):
    result = strobalance.cut(TABLES / "cut.csv")
    strobalance.save(result, tmp_path)

    def held(method):
        def refusing(path, *more, **named):
            if path == tmp_path / "cut-sheet.html":
                raise PermissionError(errno.EACCES, "In use")
            return method(path, *more, **named)

        return refusing

    monkeypatch.setattr("calib.atomic.RETRY_WAITS_S", ())
    for name in ("unlink", "replace"):
        monkeypatch.setattr(Path, name, held(getattr(Path, name)))
    with pytest.raises(strobalance.OutputError, match=r"cut-sheet\.html is outdated"):
        strobalance.save(result, tmp_path)
    assert "Do not cut by it" in run("cut", tmp_path / "missing.csv", "--out", tmp_path).stderr
