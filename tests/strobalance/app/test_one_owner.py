"""A test's work belongs to the server, whatever its tabs do."""

import re
import shutil
import threading

import pytest

from strobalance.app.workspace import incoming
from strobalance.inputs.entered.job import read_job
from tests.strobalance.app.driving import ReviewPage
from tests.strobalance.app.test_lab_page import back, card_of, made_test, restarts
from tests.strobalance.app.test_server import ask, opened, send, state
from tests.strobalance.examples import SAMPLES, table_in, write_job
from tests.strobalance.inputs.clips import SCENE
from tools.scenes import save_rig


@pytest.fixture
def slow_card(monkeypatch):
    """Each release lets one more picture be copied."""
    turns, copy = threading.Semaphore(0), incoming._copy_picture
    monkeypatch.setattr(incoming, "_copy_picture", lambda *given: turns.acquire() and copy(*given))
    yield turns
    turns.release(100)


def begin_copy(app, tmp_path):
    card_of(tmp_path / "card", restarts(SCENE, 1)[:4])
    save_rig(SCENE, tmp_path / "card")
    app.press("Choose a folder or card")
    app.press(re.compile("^card$"))
    app.go("Choose pictures to copy")
    app.page.get_by_label(re.compile("4 pictures")).check()
    app.page.get_by_label("Name of the test from").fill("copied")
    with app.page.expect_navigation():
        app.page.get_by_role("button", name="Copy 4 pictures").dblclick()


def photos_in(tmp_path):
    return {folder.name: len(list(folder.rglob("[!.]*.JPG"))) for folder in (tmp_path / "Strobalance").iterdir()}


def test_a_copy_survives_a_double_click_a_reload_back_and_another_tabs_test(review, slow_card, tmp_path):
    made_test(tmp_path, "other")
    app = review(memory=tmp_path / ".memory")
    tab = ReviewPage(app.page.context.new_page())
    tab.page.goto(app.page.url)
    begin_copy(app, tmp_path)
    slow_card.release()
    app.until("#copying", "1 of 4")
    app.reload()
    assert "1 of 4" in app.text("#copying")
    back(app)
    tab.go("other", "link")
    slow_card.release(3)
    app.go("All tests", "link")
    app.go(re.compile("^copied$"), "link")
    app.go("Restarts")
    app.until("#figures", "Balancing accuracy")
    assert "over 4 restarts" in app.text("#headline")
    assert photos_in(tmp_path) == {"copied": 4, "other": 0}


def test_a_copy_whose_card_was_taken_out_gives_no_result_until_it_is_whole(app, slow_card, tmp_path):
    begin_copy(app, tmp_path)
    slow_card.release(2)
    app.until("#copying", "2 of 4")
    (tmp_path / "card").rename(tmp_path / "out")
    slow_card.release(4)
    app.go("Restarts")
    app.until("#copying", "not whole")
    assert "not whole" in app.text("#answer")
    (tmp_path / "out").rename(tmp_path / "card")
    app.go("Copy the rest")
    app.until("#figures", "Balancing accuracy")
    assert "over 4 restarts" in app.text("#headline")


def test_masses_that_are_typed_quickly_with_tab_are_saved_as_typed(review, tmp_path):
    folder = table_in(tmp_path / "test", *(f"{run},{90 + run},{270 - run}" for run in range(1, 7))).parent
    write_job(folder, test="sensitivity", trial_radius_mm=30)
    app = review(memory=tmp_path / ".memory")
    app.page.goto(opened(app.page.url, folder))
    app.settled()
    for masses_g in ([0.393, 0.787, 1.57, 3.15, 0, 0], [0.25, 0.5, 1.125, 2.25, 4.5, 0]):
        app.page.locator(".masses input").first.select_text()
        for mass_g in masses_g:
            app.page.keyboard.type(str(mass_g), delay=25)
            app.page.keyboard.press("Tab")
        app.settled()
        assert [run.mass_g for run in read_job(folder).runs] == masses_g[::-1]
        assert [float(field.input_value()) for field in app.page.locator(".masses input").all()] == masses_g


@pytest.mark.slow
def test_a_get_changes_no_file_and_the_report_reads_no_clip_again(serve, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES / "run-up", folder := tmp_path / "test")
    write_job(folder, test="track")
    root = serve(memory=tmp_path / ".memory").url
    state(url := opened(root, folder))
    monkeypatch.setattr("strobalance.inputs.pictures.video_runs.track_video", None)
    assert ask(url, "results", {"name": "report.html"}) == {}

    def stamps():
        return {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*")}

    before = stamps()
    routes = "results/report.html", "api/scene?input=0", "api/frame?input=0", "api/trace?input=0", "api/rigs"
    assert {send(url, route).status for route in routes} | {send(root, "api/tests").status} == {200}
    assert stamps() == before
    (folder / "rig.toml").write_text((folder / "rig.toml").read_text() + "\n")
    assert send(url, "results/report.html").status == 409
