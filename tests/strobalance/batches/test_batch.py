"""`batch` on a small card of rendered clips and photos."""

import csv
import errno
import os
import re
import shutil
import subprocess
import sys
import time

import pytest
from PIL import Image

import strobalance
from strobalance.batches import dispatch, work
from strobalance.batches.plan import RECORD_NAME
from strobalance.batches.workers import Lost
from tests.strobalance.examples import run, write_job
from tests.strobalance.inputs.clips import SCENE, clip, picture, restarts
from tests.strobalance.inputs.edits import photo_set

CLIP, TWIN, BAD = "A/SD_VIDEO/PRG001/MOV001.avi", "Б/MOV001.avi", "A/SD_VIDEO/PRG001/MOV002.MOD"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A card, with the results of a whole batch in `out` inside it."""
    card = tmp_path_factory.mktemp("card")
    clip(card / CLIP, restarts((47.3, 161.8), (55.0, 158.0)), with_rig=False)
    clip(card / TWIN, restarts((41.0, 170.0)), with_rig=False)
    (card / BAD).write_bytes(b"not a video")
    Image.fromarray(picture()).save(card / "A" / "run1.png")
    (card / "rig.toml").write_text(f'name = "outer"\n{SCENE.rig_toml()}')
    (card / "Б" / "rig.toml").write_text(f'name = "inner"\n{SCENE.rig_toml()}')
    strobalance.batch(card, card / "out", workers=2)
    return card


@pytest.fixture
def card(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "card")


@pytest.fixture
def measured(monkeypatch, no_workers):
    """Lists the tasks that were measured."""
    paths, measure = [], work._measure
    monkeypatch.setattr(work, "_measure", lambda task, report: paths.append(task.item.path) or measure(task, report))
    return paths


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_the_summary_has_a_row_for_each_run_and_failure(finished):
    rows = summary(finished / "out")
    assert [(row["file"], row["run"], row["status"], row["rig"]) for row in rows] == [
        ("A/run1.png", "1", "ok", "outer"),
        (CLIP, "1", "ok", "outer"),
        (CLIP, "2", "ok", "outer"),
        (BAD, "", "failed", "outer"),
        (TWIN, "1", "ok", "inner"),
    ]
    good = [row for row in rows if row["status"] == "ok"]
    assert [float(row["heavy_spot_deg"]) for row in good] == pytest.approx([284.55, 284.55, 286.5, 285.5], abs=0.5)
    assert all((finished / "out" / row["results"] / "result.json").is_file() for row in good)
    assert rows[3]["reason"]
    assert str(finished) not in rows[3]["reason"]


def _append(path, data):
    with path.open("ab") as file:
        file.write(data)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "options", "redone"),
    [
        (lambda card: None, {}, []),
        (lambda card: os.utime(card / CLIP, (1, 1)), {}, []),
        (lambda card: _append(card / "rig.toml", b"\n# a remark"), {}, []),
        (lambda card: _append(card / "Б" / "rig.toml", b"\n[cut]\nradius_mm = 36"), {}, [TWIN]),
        (lambda card: shutil.copy(card / CLIP, card / TWIN), {}, [TWIN]),
        (lambda card: shutil.copy(card / "A" / "run1.png", card / "A" / "run2.png"), {}, ["A"]),
        (lambda card: (card / "out" / TWIN / "track.csv").unlink(), {}, [TWIN]),
        (lambda card: (card / "out" / TWIN / RECORD_NAME).write_text('{"format": 1}'), {}, [TWIN]),
        (lambda card: None, {"every": 2}, [CLIP, TWIN]),
    ],
    ids=["nothing", "touched", "rig remark", "rig", "clip", "new photo", "lost result", "bad record", "setting"],
)
def test_only_what_changed_is_redone(card, measured, change, options, redone):
    change(card)
    result = strobalance.batch(card, card / "out", **options)
    assert sorted(measured) == sorted([*redone, BAD])
    assert result.reused == 3 - len(redone)


def test_a_bad_rig_costs_only_its_folder(card, measured):
    _append(card / "Б" / "rig.toml", b"\nballz = 2")
    errors = {item.path: item.error for item in strobalance.batch(card, card / "out").items}
    assert "ballz" in errors[TWIN]
    assert errors[CLIP] is None


def test_a_dead_worker_is_a_failure_row(card, monkeypatch):
    monkeypatch.setattr(dispatch, "run_in_pool", lambda *_: (event for event in [(0, Lost("its worker died"))]))
    strobalance.batch(card, card / "out")
    assert [row["file"] for row in summary(card / "out") if "worker died" in row["reason"]] == [BAD]


def test_a_full_disk_stops_the_batch_and_leaves_no_outdated_summary(card, measured, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert summary(card / "out")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(strobalance.OutputError, match="disk is full"):
        strobalance.batch(card, card / "out", every=2)
    assert len(measured) == 1
    assert not [file for file in (card / "out").glob("[!.]*") if file.is_file()]
    assert not list(card.rglob(".partial*"))


@pytest.mark.slow
def test_a_killed_batch_resumes(finished, card, measured):
    out = card / "out"
    shutil.rmtree(out)
    words = [sys.executable, "-m", "strobalance", "batch", card, "--out", out, "--workers", "1"]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        while process.poll() is None and not (out / CLIP / RECORD_NAME).exists():
            time.sleep(0.005)
        process.kill()
        process.communicate()  # ends when the worker, which shares the pipe, has gone too
    assert not (out / "summary.csv").exists()
    strobalance.batch(card, out)
    assert CLIP not in measured
    assert TWIN in measured
    assert summary(out) == summary(finished / "out")
    assert not list(out.rglob(".partial*"))


@pytest.mark.slow
def test_progress_rises_to_its_total(card, measured):
    seen = []
    strobalance.batch(card, card / "out", every=2, progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)


def test_a_summary_of_the_users_own_is_kept(card):
    (card / "A" / "summary.csv").write_text("mine")
    with pytest.raises(strobalance.OutputError, match="your own"):
        strobalance.batch(card / "Б", card / "A")
    assert (card / "A" / "summary.csv").read_text() == "mine"


@pytest.mark.slow
def test_a_cluster_gives_what_the_pool_gives(finished, card, scheduler):
    shutil.rmtree(card / "out")
    strobalance.batch(card, card / "out", scheduler=scheduler)
    assert summary(card / "out") == summary(finished / "out")
    assert (card / "out" / CLIP / "track.csv").read_bytes() == (finished / "out" / CLIP / "track.csv").read_bytes()


@pytest.mark.slow
def test_a_deviation_heads_only_a_known_test(tmp_path):
    folder, out = photo_set(tmp_path / "set", 3), tmp_path / "out"
    assert "%" not in run("batch", folder, "--out", out).stdout
    assert "Mean deviation" not in (out / "report.html").read_text("utf-8")
    write_job(folder, test="accuracy")
    assert re.search(r"\d\) %.*1 kept", run("batch", folder, "--out", out).stdout, re.DOTALL)
    assert "lower deviation is better" in (out / "report.html").read_text("utf-8")
