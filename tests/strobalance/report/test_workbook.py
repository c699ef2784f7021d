import errno
import gc
import math

import pytest

import strobalance
from strobalance.report.tables.spreadsheets import write_xlsx
from tests.strobalance.examples import MOMENT_GMM, TABLES
from tests.strobalance.report.pages import sheets


def test_figures_are_numbers(tmp_path):
    strobalance.save(strobalance.cut(TABLES / "cut.csv"), tmp_path)
    book = sheets(tmp_path)
    figures = {row["key"].value: row["value"].value for row in book["Result"] + book["Rig"]}
    gmm = 2 * MOMENT_GMM * math.cos(math.radians(55))
    wanted = {"cut.unbalance_gmm": gmm, "cut.mass_g": gmm / 36.5, "cut.angle_deg": 225, "rows.1.radius_mm": 27}
    assert {key: figures[key] for key in wanted} == pytest.approx(wanted)
    assert figures["cut.needed"] is True
    assert [book["Runs"][0][key].value for key in ("ball1_deg", "unbalance_gmm")] == pytest.approx([350, gmm])


def test_the_workbook_reads_back_as_an_angle_table(tmp_path):
    first = strobalance.accuracy(TABLES / "restarts.csv")
    strobalance.save(first, tmp_path)
    again = strobalance.accuracy(tmp_path / "result.xlsx", rig=TABLES / "rig.toml")
    assert again.mean_deviation_pct == pytest.approx(first.mean_deviation_pct)


def test_text_stays_text_and_the_unknown_stays_empty(tmp_path):
    names = ["=1+1", "+1", "@A1", "#REF!", "007", "Дослід №3"]
    rows = [[value] for value in (*names, "a\x01\udcff\uffffb", math.nan, -1.5)]
    write_xlsx(tmp_path / "result.xlsx", {"Names": (["=name"], rows)})
    cells = [(row["=name"].value, row["=name"].data_type) for row in sheets(tmp_path)["Names"]]
    assert cells == [*((name, "s") for name in names), ("a\ufffd\ufffd\ufffdb", "s"), (None, "n"), (-1.5, "n")]


def test_a_full_disk_leaves_no_workbook_and_no_traceback(tmp_path):
    def rows():
        yield from [[1]] * 100
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(strobalance.OutputError, match="disk is full"):
        write_xlsx(tmp_path / "result.xlsx", {"Whole": (["a"], [[1]]), "Half": (["a"], rows())})
    gc.collect()
    assert list(tmp_path.iterdir()) == []


def test_it_opens_on_a_sheet_in_words_with_units(tmp_path):
    result = strobalance.cut(TABLES / "cut.csv", density_g_cm3=2.7, flat_width_mm=14)
    strobalance.save(result, tmp_path)
    (name, rows), *others = sheets(tmp_path).items()
    figures = {row["Strobalance"].value: (row["Value"].value, row["Unit"].value) for row in rows}
    assert (name, [name for name, _ in others]) == ("Summary", ["Result", "Runs", "Rig", "Files"])
    assert figures["Depth to take off"] == (round(result.cut.deeper_mm, 2), "mm")
    assert figures["Angle from the mark"] == (225, "°")
