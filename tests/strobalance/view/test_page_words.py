"""The page says in its own terms what the terminal says with options and keys."""

import ast
import pickle
import re

import pytest

import strobalance
from basics.messages import TERMINAL
from strobalance.app.faults import explain
from strobalance.app.screens.rig.trial import rig_of
from strobalance.view import view_of
from strobalance.view.page_words import PAGE, for_page
from tests.strobalance.examples import ROOT, rig_with, table_in, write_job

COMMANDS_ONLY = "--out DIR|--workers|--test|stills have no times"  # the page never gets to these
ROW = {"radius_mm": 27, "balls": 2, "ball_diameter_mm": 9.525}


def nodes_in(*places):
    files = [file for place in places for file in ROOT.glob(place)]
    return [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]


def terms_among(nodes):
    return [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Term"]


@pytest.mark.slow
def test_the_page_has_words_for_every_term():
    calls = terms_among(nodes_in("calib/*.py", "vision/**/*.py", "strobalance/**/*.py"))
    names = {call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)}
    assert len(names) > 20
    assert (names | TERMINAL.keys()) - PAGE.keys() == set()
    assert [words for words in PAGE.values() if "--" in words] == []


def test_no_message_that_can_reach_the_page_names_an_option_outside_a_term():
    places = ["options.py", "view/*.py", "balance/**/*.py", "inputs/checks/*.py", "inputs/pictures/*.py"]
    places += [f"inputs/{name}.py" for name in ("entered/*", "folder/*", "gather", "setup")]
    places += [f"answers/{name}.py" for name in ("cut/*", "scatter", "sensitivity", "record")]
    nodes = nodes_in(*(f"strobalance/{place}" for place in places), "vision/**/*.py")
    in_terms = {part for call in terms_among(nodes) for part in ast.walk(call)}
    texts = [str(node.value) for node in nodes if isinstance(node, ast.Constant) and node not in in_terms]
    assert [text for text in texts if re.search("--[a-z]", text) and not re.search(COMMANDS_ONLY, text)] == []


def test_a_result_holds_strings_that_the_page_words_again(tmp_path):
    result = strobalance.cut(table_in(tmp_path, "1,0,21", name="a--made {x}.csv"), rig=rig_with(cut={}))
    (check,) = pickle.loads(pickle.dumps(result.checks))
    assert check.endswith("give the mass with --trial-mass.")
    assert for_page(check).endswith("Enter the mass under “Enter what I did”, and add that run.")
    assert type(strobalance.document(result)["checks"][0]) is str
    details = {one.label: one.text for one in view_of(result, PAGE).details}
    assert details["Depth"] == "give the material and the shape"


def test_a_name_is_never_reworded(tmp_path):
    result = strobalance.cut(table_in(tmp_path, "1,0,5", name="give --made {x}.csv"))
    assert for_page(result.warnings[0]).startswith("give --made {x}.csv, run 1: on line 2, two balls")


@pytest.mark.parametrize(
    ("options", "terminal", "page"),
    [
        ({"mass_kg": 2}, "--mass-kg needs --rpm as well.", "“Rotor's mass” needs “Working speed” as well."),
        ({"trial_mass": "10:0"}, "--trial-mass needs a mass above zero.", "The trial mass needs a mass above zero."),
        ({"cut_radius_mm": 73}, "[cut] radius_mm = 73 lies", "With these settings: the cut's radius 73 mm lies"),
        ({"made": ["10:50"]}, "--made has a cut that goes past", "A cut under History goes past"),
    ],
)
def test_a_refusal_names_the_option_or_its_label(options, terminal, page, tmp_path):
    with pytest.raises(strobalance.UsageError) as refusal:
        strobalance.cut(table_in(tmp_path, "1,0,120"), **options)
    assert terminal in str(refusal.value)
    assert explain(refusal.value).startswith(page)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (
            {"rows": [ROW | {"radius_mm": 4}]},
            "The outer row: a ball with ball diameter 9.525 mm cannot run at radius 4",
        ),
        ({"rows": [ROW | {"radius_mm": "x"}]}, "The outer row's radius 'x' mm must be a plain number"),
        ({"rows": [ROW, ROW]}, "The inner row with radius 27 mm does not fit inside the outer row"),
        ({"rows": [ROW], "housing": {"radius_mm": 20}}, "The housing's radius 20 mm is inside the race"),
        ({"rows": [ROW], "marks": [{}]}, "Mark 1's colour is missing. Fill it in."),
    ],
)
def test_the_rig_form_has_labels_for_keys(values, words):
    with pytest.raises(strobalance.RigError) as refusal:
        rig_of(values)
    assert explain(refusal.value).startswith(words)
    assert not re.search(r"[_\[=]", explain(refusal.value))


@pytest.mark.parametrize(
    ("name", "content", "terminal", "page"),
    [
        (
            "strobalance-job.json",
            '{"runs": 3}',
            "(runs: Input should",
            "from a newer Strobalance. It was left as it is.",
        ),
        ("strobalance-job.json", '{"settings": {"rpm": -1}}', "--rpm must be", "“Working speed” must be above zero"),
        (
            "strobalance-corrections.json",
            '{"format": 1}',
            "(corrections: Field",
            "it is damaged. It was left as it is.",
        ),
        ("strobalance-corrections.json", "{", "(Expecting property", "it is damaged. It was left as it is."),
        ("other.jpg", "", "Name one with --rig FILE", "what balancer this is. Set one up under “Edit rig”."),
    ],
)
def test_only_the_terminal_gives_the_technical_cause_of_a_stored_file(tmp_path, name, content, terminal, page):
    (tmp_path / "run1.jpg").write_bytes(b"\xff\xd8")
    (tmp_path / name).write_text(content)
    with pytest.raises(strobalance.UsageError) as refusal:
        strobalance.cut(tmp_path, rig=rig_with() if content else None)
    assert terminal in str(refusal.value)
    assert page in for_page(refusal.value.words)


def test_the_settings_and_the_damaged_photos_of_a_test_are_told_of_in_plain_words(tmp_path):
    (tmp_path / "run1.jpg").write_bytes(min((ROOT / "samples/restarts").glob("*.jpg")).read_bytes()[:3000])
    write_job(tmp_path, settings={"flat_width_mm": 14})
    result = strobalance.cut(tmp_path, rig=rig_with())
    assert "flat_width_mm = 14" in result.warnings[0]
    assert for_page(result.warnings[0]) == "What was entered for this test is used: “Width of the flat” 14."
    assert "(image file is truncated" in (reason := result.observations[0].reason)
    assert for_page(reason) == "the photo is cut off or damaged. Copy it from the camera again."


def test_a_broken_rig_file_is_told_of_by_its_keys_also_on_the_page(tmp_path):
    (tmp_path / "rig.toml").write_text("[[rows]]\nradius_mm = 4\nballs = 2\nball_diameter_mm = 9.525\n")
    with pytest.raises(strobalance.RigError) as refusal:
        strobalance.load_rig(tmp_path / "rig.toml")
    assert "[[rows]] 1: a ball with ball_diameter_mm = 9.525" in explain(refusal.value)
