"""The list of tests, the kept rigs, cards and typed angles. Every request goes to the test's own server."""

import json
import shutil
import stat
from datetime import timedelta
from types import SimpleNamespace

import pytest

from strobalance.app.desktop import places
from strobalance.app.workspace.card import Card
from strobalance.app.workspace.catalogue import LIST_NAME, RECENT_NAME
from strobalance.app.workspace.desk import MOST_OPEN
from strobalance.app.workspace.hand_angles import TABLE_NAME
from strobalance.inputs.entered.job import JOB_NAME, read_job
from tests.strobalance.answers.test_compare import table_test
from tests.strobalance.app.test_server import send, state
from tests.strobalance.examples import SAMPLES, TABLES
from tests.strobalance.inputs.folder.test_order import NOON, photo


@pytest.fixture
def url(serve, tmp_path):
    return serve(memory=tmp_path / ".memory").url


def ask(url, route, body=None):
    return json.loads(send(url, f"api/{route}", body).data)


def opened(url, folder):
    """The address of that test, once it is measured."""
    own = f"{url}t/{ask(url, 'open', {'path': str(folder)})['key']}/"
    state(own)
    return own


def listed(url):
    return {one["name"]: one["result"] for one in ask(url, "tests")["tests"]}


def test_the_list_follows_the_folders_and_is_found_again_from_them(url, tmp_path):
    (tmp_path / "lab").mkdir()
    own = opened(url, folder := table_test(tmp_path / "lab" / "monday", 2))
    assert listed(url) == {
        "monday": state(own)["result"]["figures"][0][0] + " " + state(own)["result"]["figures"][0][1]
    }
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
    ask(url, "open", {})
    assert len(state(url)["known_rigs"]) == 1


def test_a_rig_outlasts_its_test_and_any_number_of_others_and_every_tab_goes_on(url, tmp_path):
    first = opened(url, table_test(tmp_path / "first", 2))
    shutil.copytree(SAMPLES / "housing", tmp_path / "gone", ignore=shutil.ignore_patterns("*.jpg"))
    opened(url, tmp_path / "gone")
    shutil.rmtree(tmp_path / "gone")
    for _ in range(MOST_OPEN + 2):
        ask(url, "new", {"name": "a/b: c?"})
    assert len(list((tmp_path / "Strobalance").iterdir())) == MOST_OPEN + 2
    assert read_job(tmp_path / "Strobalance" / "a b  c").name == "a/b: c?"
    (rig,) = (one for one in state(url)["known_rigs"] if one["name"].startswith("black housing"))
    assert ask(url, "rig/reuse", {"file": rig["file"]}) == {}
    assert state(url)["rig_name"] == "black housing, no disc"
    assert state(first)["result"]["figures"]
    assert send(url, "t/unknown/api/state").status == 400


def test_a_thousand_tests_are_listed_without_reading_one(url, tmp_path, monkeypatch):
    (tmp_path / "Strobalance").mkdir()
    opened(url, first := table_test(tmp_path / "Strobalance" / "0", 2))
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
    assert [len(group["files"]) for group in Card.of(tmp_path).groups()] == sizes


def test_a_clip_is_copied_with_its_notes_and_names_that_repeat_stay_apart(url, tmp_path):
    for folder in ("PRG001", "PRG002"):
        shutil.copytree(SAMPLES / "run-up", own := tmp_path / "card" / "SD_VIDEO" / folder)
        (own / "MOV001.MOI").write_bytes(folder.encode())
    card = ask(url, f"card?path={tmp_path / 'card'}")["card"]
    assert send(url, f"api/card/thumbnail?card={card}&number=1").data.startswith(b"\xff\xd8")
    assert [
        send(url, f"api/card/thumbnail?{query}").status for query in (f"card={card}&number=2", "card=x&number=0")
    ] == [400] * 2
    ask(url, "new", {"name": "both"})
    assert [ask(url, "card/copy", {"card": card, "number": number}) for number in (0, 1, 1)] == [{}] * 3
    copied = sorted(file.name for file in (tmp_path / "Strobalance" / "both").rglob("[!.]*.*"))
    assert copied == [*["MOV001.MOD"] * 2, *["MOV001.MOI"] * 2, "rig.toml", JOB_NAME]


def test_the_grid_never_writes_over_what_a_user_made(url, tmp_path):
    (folder := tmp_path / "typed").mkdir()
    shutil.copy(TABLES / "rig.toml", folder)
    opened(url, folder)
    assert send(url, "api/angles", {"rows": [[10]]}).status == 400
    ask(url, "angles", {"rows": [[10, 120.25], [], [-5, 130]]})
    assert [run["angles_deg"] for run in state(url)["runs"]] == [[10, 120.25], [], [355, 130]]
    assert b"another tab" in send(url, "api/angles", {"rows": [[11, 120]], "before": [[10, 120.25]]}).data
    assert len(state(url)["runs"]) == 3
    (folder / TABLE_NAME).write_text(edited := "run,ball1_deg,ball2_deg,remark\n1,10,120,windy\n")
    assert send(url, "api/angles", {"rows": [[1, 2]]}).status == 400
    assert ((folder / TABLE_NAME).read_text(), state(url)["grid"]) == (edited, None)


def test_only_the_manual_and_saved_comparisons_are_served(url, serve, tmp_path):
    assert b'<h2 id="safety">' in send(url, "help/docs/pictures.md").data
    assert b"<svg" in send(url, "help/strobalance/app/static/lengths.svg").data
    for route in (
        "help/pyproject.toml",
        "help/docs/../pyproject.toml",
        "comparisons/../report.html",
        "comparisons/a/b",
    ):
        assert send(url, route).status == 404
    assert send(url, "api/sample", {"name": "../tests"}).status == 404
    review = serve(SAMPLES / "housing" / "run1.jpg").url
    assert {send(review, f"api/{route}").status for route in ("tests", "card?path=/", "compare?keys=a,b")} == {404}


def test_the_button_opens_the_tests_folder(url, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr("typer.launch", lambda place: shown.append(place) or len(shown) - 1)
    opened(url, folder := table_test(tmp_path / "a", 2))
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
