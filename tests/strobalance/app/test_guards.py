"""What the app refuses, and what it keeps. Every request goes to the test's own server."""

import http.client
import os
import re
import shutil
from contextlib import closing
from urllib.parse import quote, urlsplit

import pytest

from strobalance.inputs.entered.job import JOB_NAME
from tests.strobalance.app.test_server import confirm, opened, send, state
from tests.strobalance.examples import SAMPLES, run
from tests.strobalance.inputs.edits import RESTARTS, photo_set


def put(url, name, content, **headers):
    address = urlsplit(url)
    with closing(http.client.HTTPConnection(address.hostname, address.port)) as connection:
        connection.request("PUT", f"{address.path}api/drop?name={quote(name, safe='')}", content, headers)
        return connection.getresponse().status


@pytest.fixture
def in_app(serve, tmp_path):
    url, folder = serve(memory=tmp_path / "memory").url, photo_set(tmp_path / "set", 1)
    return opened(url, folder), folder


def test_a_review_opens_no_other_folder(serve, tmp_path):
    server = serve(photo_set(tmp_path, 1))
    assert send(server.root, "api/folders").status == 404
    assert send(server.root, "api/open", {}).status == put(server.url, "a.jpg", b"a") == 405


def test_a_drop_stays_in_the_folder_and_replaces_nothing(in_app, tmp_path):
    (url, folder), photo = in_app, (RESTARTS / "run2.jpg").read_bytes()
    before = {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()}
    for name in ("../a.jpg", "..\\a.jpg", "c:a.jpg", ".hidden.jpg", "nul.jpg", "", "run1.jpg", JOB_NAME, "rig.toml"):
        assert put(url, name, photo) == 400
    assert put(url, "a.bat", b"echo") == 400
    assert put(url, "a.jpg", photo, Origin="http://other.invalid") == 403
    assert put(url, "run1.jpg", before[folder / "run1.jpg"]) == 200
    assert {file: file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()} == before
    assert put(url, "пуск 2.jpg", photo) == 200
    assert len(state(url)["runs"]) == 2


@pytest.mark.skipif(os.name == "nt", reason="links need special rights on Windows")
def test_nothing_outside_the_folder_is_served(in_app):
    url, folder = in_app
    (folder / "run2.jpg").symlink_to(RESTARTS / "run2.jpg")
    assert "outside the folder" in " ".join(state(url)["result"]["warnings"])
    for route in ("api/picture?input=1", "results/../rig.toml", "results/..%2Frig.toml"):
        assert send(url, route).status == 404
    send(url, "api/results", {"name": "report.html"})
    assert [send(url, f"results/{name}").status for name in ("report.html", "result.json")] == [200, 409]
    assert send(url, "api/rig/reuse", {"file": str(RESTARTS / "rig.toml")}).status == 404


def test_a_job_is_saved_only_when_sound(in_app):
    url, folder = in_app
    for wrong in (
        {"trial_radius_mm": -3},
        {"settings": {"rig": "other.toml"}},
        {"settings": {"density_g_cm3": 2700}},
        {"settings": {"density_g_cm3": "much"}},
        {"settings": {"mounts": 2.5}},
        {"settings": {"pixel_aspect": -1}},
        {"test": "cut", "settings": {"screw_holes": 6}},
        {"test": "cut", "settings": {"cut_radius_mm": 1000}},
    ):
        response = send(url, "api/job", wrong)
        assert (response.status, bool(re.search(b"--|_mm", response.data))) == (400, False)
    assert not (folder / JOB_NAME).exists()
    (folder / JOB_NAME).write_text("{")
    assert "damaged" in state(url)["result"]["headline"]
    assert send(url, "api/job", {"test": "cut"}).status == 400
    assert (folder / JOB_NAME).read_text() == "{"


@pytest.mark.slow
def test_a_cut_still_counts_when_its_run_is_deleted(serve, tmp_path):
    for name in ("rig.toml", "run2.jpg"):
        shutil.copy(SAMPLES / "housing" / name, tmp_path)
    url = serve(tmp_path).url
    send(url, "api/job", {"test": "cut", "settings": {"density_g_cm3": 2.7, "flat_width_mm": 14}})
    confirm(url)
    for depth_mm, status in ((-1, 400), (5, 200)):
        told = {
            "runs": state(url)["panel"]["actions"][-1]["values"]["runs"],
            "told": {"done": {"cuts": [[0, depth_mm]]}},
        }
        assert send(url, "api/tell", told).status == status
    assert send(url, "api/results", {"name": "cut-sheet.html"}).status == 400
    shutil.copy(SAMPLES / "housing" / "run3.jpg", tmp_path)
    (tmp_path / "run2.jpg").unlink()
    confirm(url)
    assert "leaves 1.4 mm of wall" in str(state(url)["result"]["details"])


@pytest.mark.slow
def test_an_unmarked_rig_has_a_spread(serve, tmp_path):
    shutil.copytree(SAMPLES / "remounts", tmp_path, dirs_exist_ok=True)
    (rig := tmp_path / "rig.toml").write_text(re.sub(r"\[\[marks]][^\[]*", "", rig.read_text()))
    url = serve(tmp_path).url
    send(url, "api/job", {"test": "spread"})
    assert state(url)["result"]["headline"] in run("spread", tmp_path).stdout


def test_a_folder_that_is_gone_is_not_made_again(in_app, tmp_path):
    url, folder = in_app
    state(url)
    folder.rename(tmp_path / "renamed")
    assert "is gone" in state(url)["result"]["headline"]
    assert send(url, "api/job", {"test": "cut"}).status == put(url, "a.jpg", b"a") == 400
    assert not folder.exists()
