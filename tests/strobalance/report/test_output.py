import csv
import errno
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

import strobalance
from strobalance.inputs.folder.files import LIST_NAME
from strobalance.report.folder import result_folder
from tests.strobalance.examples import ROOT, TABLES, run, run_json, table_in
from vision.media.files import list_subfolders


def shown(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    named = {path.relative_to(folder).as_posix(): path for path in files}
    return {name: path.read_bytes() for name, path in named.items() if "/." not in f"/{name}"}


def publish(out, *names):
    with result_folder(out) as folder:
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(" ".join(names))


def test_the_files_hold_the_printed_result_and_read_back(tmp_path):
    printed = run_json("accuracy", TABLES / "restarts.csv", "--out", tmp_path / "out")
    assert json.loads((tmp_path / "out/result.json").read_text()) == printed
    assert printed == strobalance.document(strobalance.accuracy(TABLES / "restarts.csv"))
    again = strobalance.accuracy(tmp_path / "out/runs.csv", rig=TABLES / "rig.toml")
    assert again.mean_deviation_pct == pytest.approx(printed["mean_deviation_pct"])
    assert list_subfolders(tmp_path) == []


def test_a_name_is_never_a_formula(tmp_path):
    strobalance.save(strobalance.cut(table_in(tmp_path, "1,350,100", name="=1+1.csv")), tmp_path / "out")
    (row,) = csv.DictReader((tmp_path / "out/runs.csv").read_text("utf-8-sig").splitlines())
    assert (row["name"], row["heavy_spot_deg"]) == ("'=1+1.csv, run 1", "225.0000")


def test_output_beside_the_inputs_is_not_read_as_one(tmp_path):
    table_in(tmp_path / "set", "1,350,100")
    for _ in range(2):
        assert len(run_json("cut", tmp_path / "set", "--out", tmp_path / "set")["observations"]) == 1
    assert list_subfolders(tmp_path) == [tmp_path / "set"]


def test_a_users_file_is_never_overwritten(tmp_path):
    table = table_in(tmp_path, "1,350,100", name="runs.csv")
    before = shown(tmp_path)
    done = run("cut", table, "--out", tmp_path)
    assert (done.exit_code, shown(tmp_path)) == (1, before)
    assert "would be overwritten" in done.stderr


def test_an_earlier_results_files_go_and_no_others(tmp_path):
    out = tmp_path / "out"
    publish(out, "result.json", "overlays/old.jpg")
    (out / "notes.txt").touch()
    (tmp_path / "outside.txt").touch()
    listed = json.loads((out / LIST_NAME).read_text())["files"]
    (out / LIST_NAME).write_text(json.dumps({"files": [*listed, "../outside.txt", str(tmp_path / "outside.txt")]}))
    publish(out, "result.json", "overlays/new.jpg")
    assert set(shown(tmp_path)) == {"outside.txt", "out/notes.txt", "out/result.json", "out/overlays/new.jpg"}


@pytest.mark.slow
@pytest.mark.parametrize(("call", "code"), [("fsync", errno.ENOSPC), ("mkdir", errno.EROFS), ("mkdir", errno.EACCES)])
def test_a_full_or_read_only_disk_leaves_no_old_result_and_prints_the_new(tmp_path, monkeypatch, call, code):
    run("accuracy", TABLES / "restarts.csv", "--out", tmp_path)

    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, call, refuse)
    done = run("cut", TABLES / "cut.csv", "--out", tmp_path, "--json")
    assert (done.exit_code, json.loads(done.stdout)["cut"]["angle_deg"]) == (1, 225)
    assert "cannot be written" in done.stderr
    assert ".partial" not in done.stderr
    assert (shown(tmp_path), list(tmp_path.glob(".partial*"))) == ({}, [])


def test_a_file_held_open_is_named_and_the_others_go(tmp_path, monkeypatch):
    publish(tmp_path, "result.json", "runs.csv")
    remove = Path.unlink

    def locked(path, **how):
        if path == tmp_path / "runs.csv":
            raise PermissionError(errno.EACCES, "in use")
        return remove(path, **how)

    with monkeypatch.context() as held:
        held.setattr(Path, "unlink", locked)
        held.setattr("basics.atomic.RETRY_WAITS_S", ())
        with pytest.raises(strobalance.OutputError, match=r"runs\.csv is outdated.*Close it"):
            publish(tmp_path, "runs.csv", "result.json")
    assert set(shown(tmp_path)) == {"runs.csv"}
    publish(tmp_path, "runs.csv", "result.json")


def test_a_second_writer_waits_its_turn_and_spoils_no_half_written_result(tmp_path):
    with ThreadPoolExecutor() as pool:
        with result_folder(tmp_path) as folder:
            second = pool.submit(publish, tmp_path, "result.json")
            assert not wait([second], 0.2).done
            (folder / "runs.csv").write_text("first")
        second.result()
    assert set(shown(tmp_path)) == {"result.json"}


def test_a_command_that_fails_leaves_no_outdated_result(tmp_path):
    table = table_in(tmp_path, "1,350,100", "2,351,101")
    publish(tmp_path / "out", "result.json", "report.html")
    table.write_text("run,alpha_deg,beta_deg\n1,350,")
    assert (run("accuracy", table, "--out", tmp_path / "out").exit_code, shown(tmp_path / "out")) == (1, {})


KILLED_AT_A_MOVE = """
import os, pathlib, sys
from strobalance.report.folder import result_folder
left, replace = [None] * int(sys.argv[2]), pathlib.Path.replace
pathlib.Path.replace = lambda *paths: (left.pop() if left else os._exit(9)) or replace(*paths)
with result_folder(pathlib.Path(sys.argv[1])) as folder:
    for name in "result.json", "runs.csv":
        (folder / name).write_text("new")
"""


@pytest.mark.parametrize("moves", range(1, 4))
def test_after_a_kill_the_result_is_whole_or_absent_and_the_next_run_tidies(tmp_path, moves):
    publish(tmp_path, "result.json", "runs.csv")
    assert subprocess.run([sys.executable, "-c", KILLED_AT_A_MOVE, tmp_path, str(moves)]).returncode == 9
    files = shown(tmp_path)
    assert ("result.json" in files, set(files.values()) <= {b"new"}) == (False, True)
    publish(tmp_path, "result.json")
    assert set(shown(tmp_path)) == {"result.json"}
    assert not list(tmp_path.glob(".partial-result*"))


@pytest.mark.slow
@pytest.mark.skipif(os.name != "nt", reason="only Windows keeps an open file from being replaced")
def test_a_workbook_that_is_really_held_open_is_named_and_replaced_later(tmp_path):
    table, out = table_in(tmp_path, "1,100,230", "2,101,229"), tmp_path / "out"
    assert run("accuracy", table, "--out", out).exit_code == 0
    with (out / "result.xlsx").open("rb"):
        held = run("accuracy", table, "--out", out)
    assert (held.exit_code, "result.xlsx" in held.stderr) == (1, True)
    assert run("accuracy", table, "--out", out).exit_code == 0


@pytest.mark.slow
def test_a_cyrillic_folder_and_a_cp1251_console(tmp_path):
    table = table_in(folder := tmp_path / "Олена Коваль", "Пуск 1,100,230", "Пуск 2,101,229")
    command = [sys.executable, "-m", "strobalance", "accuracy", table, "--out", folder / "Звіт"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1251"})
    assert done.returncode == 0, done.stderr
    assert "Пуск 2" in (printed := done.stdout.decode("cp1251"))
    assert "?" not in printed
    assert (folder / "Звіт" / "report.html").is_file()


def test_a_path_that_windows_cannot_take_is_named_as_too_long(tmp_path, monkeypatch):
    def refusing(path, **_):
        raise FileNotFoundError(errno.ENOENT, "The system cannot find the path specified", "C:/" + "folder/" * 40)

    command = "accuracy", table_in(tmp_path, "1,100,230", "2,101,229"), "--out", tmp_path / "out"
    assert run(*command).exit_code == 0
    monkeypatch.setattr(Path, "resolve", refusing)  # as the earlier results are looked up
    refused = run(*command)
    assert (refused.exit_code, "choose a folder with a shorter path" in refused.stderr) == (1, True)
