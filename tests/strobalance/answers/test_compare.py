import csv
import os
import shutil
from xml.etree import ElementTree

import pytest

import strobalance
from strobalance.answers.summaries import SUMMARY_NAME, keep_summary, kept_summary, stamp_of_folder, summed_up
from strobalance.inputs.entered.job import Job
from strobalance.report.plots import style
from tests.strobalance.examples import TABLES, run, run_json, write_job
from tests.strobalance.inputs.clips import DARK, SCENE, bunch, clip, live, picture, restarts
from tests.strobalance.report.pages import sheets

OFFSETS_DEG = (0, 0), (1, 0.6), (-0.8, -1), (0.5, -0.7), (-0.6, 0.9), (0.9, 1), (-1, -0.4), (0.2, -0.2)


def table_test(folder, scatter, test="accuracy", offsets_deg=OFFSETS_DEG, **about):
    folder.mkdir(exist_ok=True)
    shutil.copy(TABLES / "rig.toml", folder)
    rows = (f"{run},{40 + scatter * a},{160 + scatter * b}" for run, (a, b) in enumerate(offsets_deg, 1))
    (folder / "runs.csv").write_text("\n".join(["run,alpha_deg,beta_deg", *rows]))
    if test:
        write_job(folder, test=test, **about)
    return folder


def test_the_command_and_python_give_the_same_and_say_which_differ(tmp_path):
    folders = [table_test(tmp_path / name, scatter) for name, scatter in (("a", 1.5), ("b", 1.9), ("c", 12))]
    document = run_json("compare", *folders)
    assert document == strobalance.document(strobalance.compare(folders))
    assert [(pair["a"], pair["b"], pair["differs"]) for pair in document["pairs"]] == [
        (0, 1, False),
        (0, 2, True),
        (1, 2, True),
    ]
    assert [one["mean_deviation_pct"] for one in document["tests"]] == [
        strobalance.accuracy(folder).mean_deviation_pct for folder in folders
    ]
    printed = run("compare", *folders).stdout
    assert "a is more exact than c" in printed
    assert "a and b may be the same" in printed
    assert "The study, restarts" in printed
    assert not list(tmp_path.rglob(SUMMARY_NAME))


def test_unlike_kinds_and_doubted_tests_are_not_held_against_each_other(tmp_path):
    two_groups = [(a + 60 * (place % 2), b + 60 * (place % 2)) for place, (a, b) in enumerate(OFFSETS_DEG)]
    folders = table_test(tmp_path / "a", 1), table_test(tmp_path / "b", 9, "spread")
    result = strobalance.compare([*folders, table_test(tmp_path / "c", 2, offsets_deg=two_groups)])
    assert [pair.differs for pair in result.pairs] == [None] * 3
    assert result.tests[2].doubts == ("two_groups",)
    strobalance.save(result, tmp_path / "out")
    assert "c (in doubt)" in (tmp_path / "out" / "comparison.svg").read_text("utf-8")
    assert "two_groups" in (tmp_path / "out" / "comparison.csv").read_text("utf-8")


def test_an_untold_test_is_taken_as_restarts_and_said_so(tmp_path):
    folders = [table_test(tmp_path / name, 2, test=None) for name in "ab"]
    assert "taken as restarts" in strobalance.compare(folders).warnings[0]
    assert [one.test for one in strobalance.compare(folders, test="spread").tests] == ["spread"] * 2


def test_bad_folders_are_named(tmp_path):
    good, empty = table_test(tmp_path / "a", 2), tmp_path / "empty"
    assert run("compare", good, empty).exit_code == run("compare", good).exit_code == 2
    empty.mkdir()
    result = strobalance.compare([good, empty])
    assert ("no runs yet" in result.tests[1].error, result.error, result.pairs[0].differs) == (True, None, None)
    assert run("compare", empty, empty, "--json").exit_code == 1


def test_out_has_the_figure_with_its_data(tmp_path):
    folders = table_test(tmp_path / "a", 2, name="=1+1 $x$ <b>"), table_test(tmp_path / "b", 9, disc="125 mm")
    strobalance.save(result := strobalance.compare(folders), out := tmp_path / "out")
    assert (out / "comparison.svg").read_bytes().startswith(b"<?xml")
    assert (out / "comparison.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((out / "comparison.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row["mean_deviation_pct"]) for row in rows] == pytest.approx(
        [*(one.mean_deviation_pct for one in result.tests), 10], abs=1e-3
    )
    assert "$x$ <b>" not in (out / "report.html").read_text("utf-8")
    assert next(iter(sheets(out))) == "Summary"


def test_control_characters_in_names_leave_every_file_well_formed(tmp_path):
    name = "a\x01\x0b\x1b\x7f\x85\uffff"
    folders = [table_test(tmp_path / one, 2, name=name + one, notes=name) for one in "ab"]
    strobalance.save(strobalance.compare(folders), out := tmp_path / "out")
    assert "a" + "\ufffd" * 6 + "b" in (out / "comparison.svg").read_text("utf-8")
    ElementTree.parse(out / "comparison.svg")
    assert not set(name[1:]) & set((out / "report.html").read_text("utf-8"))
    assert sheets(out)["Summary"][0]["Test"].value == "a" + "\ufffd" * 6 + "a"
    style.style_axes((figure := style.new_figure(1)).subplots(), name + "\udcff")
    ElementTree.fromstring(style.figure_bytes(figure, "svg"))


def test_a_kept_summary_serves_only_while_its_files_are_unchanged(tmp_path):
    folders = table_test(tmp_path / "a", 2), table_test(tmp_path / "b", 9)
    fresh, result = strobalance.compare(folders), strobalance.accuracy(folders[0])
    keep_summary(summed_up(folders[0], Job(), "accuracy", result), "words", stamp_of_folder(folders[0], result), True)
    assert kept_summary(folders[0])[1]
    assert strobalance.compare(folders) == fresh
    table_test(folders[0], 9)
    os.utime(folders[0] / "runs.csv", (1, 1))
    assert not kept_summary(folders[0])[1]
    assert strobalance.compare(folders).pairs[0].ratio == pytest.approx(1)
    (folders[0] / SUMMARY_NAME).write_text("{")
    assert kept_summary(folders[0]) == (None, False)


@pytest.mark.slow
@pytest.mark.usefixtures("no_workers")
def test_filmed_starts_are_compared_by_their_settling_and_batch_says_the_same(tmp_path):
    def start(fields, place):
        at_rest = bunch(270 - SCENE.phase_deg)
        return (
            live([at_rest] * 15 + [bunch(-40 * field) for field in range(fields)] + [picture(*place)] * 12) + [DARK] * 8
        )

    places = (47.3, 161.8), (55.0, 170.0), (40.0, 150.0)
    for name, counts in (("quick", (6, 7, 6)), ("slow", (18, 20, 19))):
        frames = [frame for count, place in zip(counts, places, strict=True) for frame in start(count, place)]
        write_job(clip(tmp_path / "all" / name / "take.avi", frames).parent, test="track")
    result = strobalance.compare([tmp_path / "all" / "quick", tmp_path / "all" / "slow"])
    assert [one.settling_s for one in result.tests] == pytest.approx([0.8, 2.1], abs=0.25)
    assert (result.pairs[0].by, result.pairs[0].differs) == ("settling", True)
    assert strobalance.batch(tmp_path / "all", tmp_path / "out", workers=1).pairs == result.pairs
    assert "settles sooner" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_batch_takes_a_folder_of_clips_as_one_test_as_compare_does(tmp_path):
    for name, scatter in (("a", 1), ("b", 7)):
        places = [(47 + scatter * a, 162 + scatter * b) for a, b in OFFSETS_DEG[:4]]
        clip(tmp_path / "all" / name / "take1.avi", restarts(*places[:3]))
        clip(tmp_path / "all" / name / "take2.avi", restarts(places[3]))
    compared = strobalance.compare([tmp_path / "all" / name for name in "ab"], test="accuracy")
    shutil.copy(tmp_path / "all" / "a" / "take2.avi", tmp_path / "all" / "a" / "copy.avi")
    batched = strobalance.batch(tmp_path / "all", tmp_path / "out", workers=1, test="accuracy")
    for own, pooled in zip(compared.tests, batched.tests, strict=True):
        assert (pooled.name, pooled.runs) == (own.name, 4)
        assert pooled.mean_deviation_pct == pytest.approx(own.mean_deviation_pct)
        assert pooled.reading_share_pct == pytest.approx(own.reading_share_pct)
    assert (batched.pairs[0].differs, batched.pairs[0].p) == (True, pytest.approx(compared.pairs[0].p))
