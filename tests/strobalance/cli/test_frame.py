import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from strobalance.answers.cut import history
from tests.strobalance.examples import TABLES, run, run_json, table_in

HEAVY = {"numpy", "cv2", "av", "PIL", "matplotlib", "openpyxl", "jinja2", "flask", "scipy"}


def program(*words, flags=(), **environment):
    command = [sys.executable, *flags, "-m", "strobalance", *map(str, words)]
    return subprocess.run(command, capture_output=True, env=os.environ | environment)


@pytest.mark.parametrize("words", [["--help"], ["cut", TABLES / "cut.csv"]])
def test_a_quick_start_loads_nothing_heavy(words):
    done = program(*words, flags=["-X", "importtime"])
    loaded = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert done.returncode == 0
    assert "typer" in loaded
    assert not loaded & HEAVY


def test_a_console_without_our_characters(tmp_path):
    done = program("cut", table_in(tmp_path, "1,350,100", name="пуск.csv"), PYTHONIOENCODING="ascii")
    assert b"225.0 deg +/- 0.8 deg clockwise" in done.stdout


@pytest.mark.parametrize(("command", "number"), [("cut", "2.1"), ("spread", "3.1"), ("accuracy", "3.2")])
def test_help_names_the_algorithm(command, number):
    assert f"Algorithm {number}" in run(command, "--help").stdout


def test_a_cut_in_words():
    text = run("cut", TABLES / "cut.csv").stdout
    for part in (
        "Cut 3.01 ± 0.06 g",
        "149.2 mm clockwise",
        "4.69 ± 0.06 mm",
        "45.0° clockwise from",
        "critical speed",
        "unplugged",
    ):
        assert part in text


def test_warnings_stay_out_of_the_json(tmp_path):
    done = run("accuracy", table_in(tmp_path, "1,0,90", "2,5,100"), "--json")
    assert (done.exit_code, json.loads(done.stdout)["schema"]) == (0, 1)
    assert "Warning: Only 2 runs" in done.stderr


def test_no_result_still_prints_the_document_with_its_rejections(tmp_path):
    done = run("spread", table_in(tmp_path, "1,0,90", "2,,"), "--json")
    document = json.loads(done.stdout)
    assert (done.exit_code, document["mean_deviation_pct"], document["disc_unbalance"]) == (1, None, None)
    assert [seen["status"] for seen in document["observations"]] == ["ok", "rejected"]
    assert "At least 2 runs are needed, and only 1 of 2 can be used. Mend what rejected" in done.stderr


def test_an_unreadable_table_is_a_document_too(tmp_path):
    assert "line 2" in run_json("cut", table_in(tmp_path, "1,0,x"))["error"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "no such file"),
        (["--rig", "nowhere.toml"], "nowhere.toml: no such file"),
        (["--sigma-deg", "nan"], "--sigma-deg"),
        (["--tolerance-gmm", "-1"], "--tolerance-gmm"),
        (["--cut-radius-mm", "0"], "--cut-radius-mm"),
        (["--cut-radius-mm", "73"], "--cut-radius-mm"),
        (["--density-g-cm3", "2700"], "--density-g-cm3"),
        (["--flat-width-mm", "5", "--hole-diameter-mm", "5"], "only one"),
        (["--density-g-cm3", "2,7"], "'--density-g-cm3': write the number alone, with a point"),
        (["--flat-width-mm", "14mm"], "'--flat-width-mm': write the number alone"),
        (["--rig", TABLES], "this is a folder"),
        (["--unheard-of"], "No such option"),
    ],
)
def test_wrong_usage(words, message):
    done = run("cut", TABLES / "cut.csv", *words, "--json")
    assert (done.exit_code, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_missing_rig_error_shows_a_file_that_works(tmp_path):
    table = table_in(tmp_path, "1,350,100")
    (tmp_path / "rig.toml").unlink()
    done = run("cut", table)
    assert done.exit_code == 2
    assert "strobalance review" in done.stderr
    (tmp_path / "rig.toml").write_text(done.stderr[done.stderr.index("[[rows]]") :])
    assert "225.0°" in run("cut", table).stdout


def test_a_fraction_for_a_count():
    assert "'--mounts': write a whole number" in run("spread", TABLES / "remounts.csv", "--mounts", "2,5").stderr


def test_a_copied_card_leads_to_batch_and_to_the_rig_at_its_top(tmp_path):
    card = tmp_path / "card"
    table = table_in(card / "SD_VIDEO" / "PRG001", "1,350,100")
    rig = (table.parent / "rig.toml").rename(card / "rig.toml")
    assert f'strobalance batch "{card}"' in run("cut", card).stderr
    assert run_json("cut", table)["rig_file"] == str(rig)
    (other := table_in(card / "day 1", "1,350,100")).with_name("rig.toml").unlink()
    assert f'--rig "{rig}"' in run("cut", other).stderr


def test_wildcards_that_the_shell_left_alone_give_natural_order_and_brackets_are_letters(tmp_path):
    for folder in ("Test 1", "Test [1]"):
        for name in ("run10.csv", "run2.csv"):
            table_in(tmp_path / folder, "1,350,100", name=name)
    meant = tmp_path / "Test [1]"
    document = json.loads(program("cut", meant / "run*.csv", "--json").stdout)
    assert [Path(source["file"]) for source in document["inputs"]] == [meant / "run2.csv", meant / "run10.csv"]
    assert b"*.xlsx: there is no such file" in program("cut", meant / "*.xlsx").stderr


@pytest.mark.parametrize(
    ("error", "status", "message"), [(KeyError("x"), 1, "fault of its own"), (KeyboardInterrupt(), 130, "Stopped")]
)
def test_no_traceback(monkeypatch, error, status, message):
    def broken(*_):
        raise error

    monkeypatch.delenv("STROBALANCE_DEBUG", raising=False)
    monkeypatch.setattr(history, "read_runs", broken)
    done = run("cut", TABLES / "cut.csv")
    assert done.exit_code == status
    assert message in done.stderr
