"""The list of tests, the kept rigs, cards and typed angles. Every request goes to the test's own server."""

import json
import os
import shutil
import stat
from datetime import timedelta
from types import SimpleNamespace

import pytest

from basics.errors import UsageError
from strobalance.app import places
from strobalance.app.places import checked_name, folder_name
from strobalance.app.workspace.commands.hand_angles import TABLE_NAME
from strobalance.app.workspace.listing.card import Card
from strobalance.app.workspace.listing.catalogue import LIST_NAME, RECENT_NAME
from strobalance.app.workspace.open_tests import MOST_OPEN
from strobalance.inputs.entered.job import JOB_NAME
from strobalance.inputs.folder.sittings import sittings_of
from tests.strobalance.answers.test_compare import table_test
from tests.strobalance.app.test_server import ask, opened, send, state
from tests.strobalance.examples import SAMPLES, TABLES
from tests.strobalance.inputs.folder.test_order import NOON, photo


@pytest.fixture
def url(serve, tmp_path):
    return serve(memory=tmp_path / ".memory").url


def measured(url, folder):
    state(own := opened(url, folder))
    return own


def begun(url):
    return f"{url}t/{ask(url, 'open', {})['key']}/"


def listed(url):
    return {one["name"]: one["result"] for one in ask(url, "tests")["tests"]}


def test_the_list_follows_the_folders_and_is_found_again_from_them(url, tmp_path):
    (tmp_path / "lab").mkdir()
    own = measured(url, folder := table_test(tmp_path / "lab" / "monday", 2))
    assert listed(url) == {"monday": "{label} {number} {unit}".format(**state(own)["result"]["figures"][0])}
    (folder / "photo of the stand.docx").touch()
    assert listed(url) == {"monday": "Changed since: open it"}
    state(own)
    folder.rename(tmp_path / "lab" / "renamed")
    assert "Balancing accuracy" in listed(url)["renamed"]
    for name in (LIST_NAME, RECENT_NAME):
        (tmp_path / ".memory" / name).write_text('{"damaged')
    assert listed(url) == {}
    assert ask(url, "tests/search", {"path": str(tmp_path)}) == {"found": 1}
    (tmp_path / "lab" / "renamed" / JOB_NAME).write_text("{")
    assert listed(url) == {"renamed": "Its job file is damaged"}


def test_the_folders_and_rigs_of_an_earlier_release_are_taken_over(url, tmp_path):
    folder = table_test(tmp_path / "old", 2)
    (tmp_path / ".memory").mkdir()
    (tmp_path / ".memory" / RECENT_NAME).write_text(json.dumps([str(folder)]))
    assert listed(url) == {"old": "Not measured yet"}
    assert len(ask(begun(url), "rigs")["rigs"]) == 1


def test_a_rig_outlasts_its_test_and_any_number_of_others_and_every_tab_goes_on(url, tmp_path):
    first = measured(url, table_test(tmp_path / "first", 2))
    shutil.copytree(SAMPLES / "housing", tmp_path / "gone", ignore=shutil.ignore_patterns("*.jpg"))
    measured(url, tmp_path / "gone")
    shutil.rmtree(tmp_path / "gone")
    *_, last = (begun(url) for _ in range(MOST_OPEN + 2))
    assert len(list((tmp_path / "Strobalance").iterdir())) == MOST_OPEN + 2
    (rig,) = (one for one in ask(last, "rigs")["rigs"] if one["name"].startswith("black housing"))
    assert ask(last, "rig/reuse", {"file": rig["file"]}) == {}
    assert state(last)["rig_name"] == "black housing, no disc"
    assert state(first)["result"]["figures"]
    assert send(url, "t/unknown/api/look", {}).status == 400


def test_a_thousand_tests_are_listed_without_reading_one(url, tmp_path, monkeypatch):
    (tmp_path / "Strobalance").mkdir()
    measured(url, first := table_test(tmp_path / "Strobalance" / "0", 2))
    for number in range(1, 1000):
        shutil.copytree(first, first.with_name(str(number)))
    monkeypatch.setattr("strobalance.inputs.gather.read_angles", None)
    results = listed(url)
    assert (len(results), set(results.values())) == (1000, {results["0"]})
    assert "%" in results["0"]


@pytest.mark.parametrize(
    ("minutes", "sizes"),
    [((0, 1, 2, 9, 10, 11), [3, 3]), ((0, 6, 12, 18, 60, 66), [4, 2]), ((0, 600, 1200), [1, 1, 1])],
)
def test_a_pause_parts_a_cards_pictures(tmp_path, minutes, sizes):
    for number, minute in enumerate(minutes):
        photo(tmp_path / "DCIM" / "100CANON" / f"IMG_000{number}.JPG", NOON + timedelta(minutes=minute))
    assert [*map(len, sittings_of(Card.of(tmp_path).files))] == sizes


@pytest.mark.slow
def test_a_clip_is_copied_with_its_notes_and_names_that_repeat_stay_apart(url, tmp_path):
    for folder in ("PRG001", "PRG002"):
        shutil.copytree(SAMPLES / "run-up", own := tmp_path / "card" / "SD_VIDEO" / folder)
        (own / "MOV001.MOI").write_bytes(folder.encode())
    token = ask(url, f"card?path={tmp_path / 'card'}")["token"]
    assert send(url, f"api/card/thumbnail?token={token}&number=1").data.startswith(b"\xff\xd8")
    assert [send(url, f"api/card/thumbnail?token={query}").status for query in (f"{token}&number=2", "x")] == [404, 400]
    groups = [{"numbers": [number], "name": "a/b: c?"} for number in (0, 1)]
    (key,) = {ask(url, "card/copy", {"token": token, "groups": groups})["key"] for _ in range(2)}
    assert state(f"{url}t/{key}/")["name"] == "a/b: c?"
    copied = sorted(file.name for file in (tmp_path / "Strobalance" / "a b  c").rglob("[!.]*.*"))
    assert copied == [*["MOV001.MOD"] * 2, *["MOV001.MOI"] * 2, "rig.toml", JOB_NAME]


def test_the_grid_never_writes_over_what_a_user_made(url, tmp_path):
    (folder := tmp_path / "typed").mkdir()
    shutil.copy(TABLES / "rig.toml", folder)
    url = measured(url, folder)

    def paste(text, before):
        return ask(url, "angles", {"paste": {"cell": "0,0", "text": text}, "before": before})

    assert "Run 1 is not saved" in paste("10", [])["fault"]
    paste("10\t120.25\n\n-5\t130", [])
    assert [run["angles_deg"] for run in state(url)["runs"]] == [[10, 120.25], [], [355, 130]]
    assert "another tab" in paste("11\t120", [[10, 120.25]])["error"]
    assert len(state(url)["runs"]) == 3
    (folder / TABLE_NAME).write_text(edited := "run,ball1_deg,ball2_deg,remark\n1,10,120,windy\n")
    assert "made elsewhere" in paste("1\t2", [])["error"]
    assert ((folder / TABLE_NAME).read_text(), state(url)["grid"]) == (edited, None)


def test_only_the_manual_and_saved_comparisons_are_served(url, serve, tmp_path):
    assert b'<h2 id="safety">' in send(url, "help/docs/pictures.md").data
    assert b"<svg" in send(url, "help/strobalance/app/static/lengths.svg").data
    for route in (
        "help/pyproject.toml",
        "help/docs/../pyproject.toml",
        "comparisons/a/b",
    ):
        assert send(url, route).status == 404
    assert send(url, "comparisons/../report.html").status == 400
    assert send(url, "api/sample", {"name": "../tests"}).status == 404
    review = serve(SAMPLES / "housing" / "run1.jpg").root
    assert {send(review, f"api/{route}").status for route in ("tests", "card?path=/", "compare/figure?token=a")} == {
        404
    }


@pytest.mark.parametrize("name", ["CONIN$", "conout$.txt", "con .txt", "NUL  .a.b", "COM¹", "lpt3.x", "aux"])
def test_the_name_of_a_windows_device_is_no_folders_name(name):
    with pytest.raises(UsageError):
        checked_name(name)
    assert folder_name(name) != name
    assert folder_name(f"my {name}") == f"my {name}"


def test_the_button_opens_the_tests_folder(url, tmp_path, monkeypatch):
    shown = []

    def opening(place):
        shown.append(str(place))
        if len(shown) > 1:
            raise OSError

    monkeypatch.setattr("os.startfile" if os.name == "nt" else "typer.launch", opening)
    url = measured(url, folder := table_test(tmp_path / "a", 2))
    assert ask(url, "show-folder", {}) == {}
    assert str(folder) in ask(url, "show-folder", {})["error"]
    assert shown == [str(folder)] * 2


def test_what_windows_hides_is_hidden_and_moved_documents_are_followed(tmp_path, monkeypatch):
    for name in ("AppData", "OneDrive/Документи"):
        (tmp_path / name).mkdir(parents=True)
    attributes = {"AppData": stat.FILE_ATTRIBUTE_HIDDEN}
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path / "OneDrive" / "Документи")
    monkeypatch.setattr(
        "pathlib.Path.lstat", lambda path: SimpleNamespace(st_file_attributes=attributes.get(path.name, 0))
    )
    seen = places.browse(tmp_path)
    monkeypatch.undo()
    assert [one["name"] for one in seen["folders"]] == ["OneDrive"]
    assert "Документи" in [one["name"] for one in seen["places"]]
