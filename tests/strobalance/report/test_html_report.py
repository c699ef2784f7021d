import cmath
import hashlib
import math
import shlex
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import strobalance
from calib.rig_text import rig_text
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME, Correction, update_corrections
from strobalance.report import pictures, provenance
from strobalance.report.plots.runs import runs_figure
from strobalance.report.tables import rows
from tests.strobalance.examples import MOMENT_GMM, TABLES, rig_with, run_json, table_in
from tests.strobalance.inputs.clips import SCENE, clip, picture, restarts
from tests.strobalance.report.pages import Page, saved, sheets
from tools.scenes import save_rig


@pytest.fixture(scope="module")
def photos(tmp_path_factory):
    """A manual run, a plain one, an excluded one and an unreadable one."""
    folder = tmp_path_factory.mktemp("photos")
    save_rig(SCENE, folder)
    files = [folder / f"run{number}.png" for number in (1, 2, 3, 4)]
    for file, place in zip(files, [(47.3, 161.8), (55.0, 158.0), (41.0, 170.0)], strict=False):
        Image.fromarray(picture(*place)).save(file)
    files[3].write_bytes(b"no photo")
    balls = [{"row": 0, "x_px": b.x_px, "y_px": b.y_px} for b in strobalance.measure(files[0]).observations[0].balls]
    changes = {
        files[0]: {"points": {"width": SCENE.width, "height": SCENE.height, "balls": balls}},
        files[2]: {"excluded": True},
    }
    corrections = [
        Correction(file=file.name, size_bytes=file.stat().st_size, sha256=digest(file), **change)
        for file, change in changes.items()
    ]
    update_corrections(folder / CORRECTIONS_NAME, add=corrections)
    return folder


def digest(file):
    return hashlib.sha256(file.read_bytes()).hexdigest()


@pytest.mark.slow
def test_the_answer_comes_first_and_the_page_needs_no_other_file(photos, tmp_path):
    result = strobalance.accuracy(photos)
    page = saved(result, tmp_path)
    assert page.sections == [
        "answer",
        "warnings",
        "plot",
        "steps",
        "runs",
        "portrait",
        "pictures",
        "provenance",
    ]
    low, high = result.mean_deviation_interval_pct
    assert f"{result.mean_deviation_pct:.1f} % (95 % interval {low:.1f} to {high:.1f} %)" in page.text("answer")
    plot, *portrait_and_photos = [source.split(";")[0] for source in page.all("img", "src")]
    assert (plot, portrait_and_photos) == ("data:image/svg+xml", ["data:image/jpeg"] * 4)
    assert not {tag for tag, _ in page.elements} & {"script", "link", "video"}
    for file in ("run1.png", "run4.png", "rig.toml", CORRECTIONS_NAME):
        assert digest(photos / file) in page.text("provenance")

    assert "2 of 4 used, 1 manual, 1 excluded, 1 rejected" in page.text("answer")
    rows = page.table("runs")
    assert [row[1] for row in rows] == ["run1.png manual", "run2.png", "run3.png", "run4.png"]
    assert [row[2] for row in rows[2:]] == [
        f"{standing}: {run.reason}"
        for standing, run in zip(("excluded", "rejected"), result.observations[2:], strict=True)
    ]
    assert "run1.png manual" in page.text("pictures")


def test_the_steps_are_the_methods_sums(tmp_path):
    page = saved(strobalance.accuracy(TABLES / "restarts.csv"), tmp_path)
    angles = np.radians(np.loadtxt(TABLES / "restarts.csv", delimiter=",", skiprows=1)[:, 1:])
    x, y = -MOMENT_GMM * np.cos(angles).sum(axis=1), MOMENT_GMM * np.sin(angles).sum(axis=1)
    size, deviation = np.hypot(x, y), np.hypot(x - x.mean(), y - y.mean())
    expected = np.column_stack([x, y, size, deviation, 100 * deviation / size])
    means = [*expected.mean(axis=0)[:4], 100 * deviation.mean() / size.mean()]
    shown = [[float(cell.split()[-1].replace("−", "-")) for cell in row[1:]] for row in page.table("steps")]
    assert shown == pytest.approx(np.vstack([expected, means]), abs=0.051)


def test_the_polar_plot_runs_clockwise_from_the_mark_at_the_top(tmp_path):
    result = strobalance.accuracy(table_in(tmp_path, "1,210,330", "2,120,240"))
    polar = runs_figure(result, result).axes[0]
    lines = {line.get_label(): line.get_xydata() for line in polar.lines}
    centre = polar.transData.transform((0, 0))
    right, up = (polar.transData.transform(lines["run"]) - centre).T
    assert np.degrees(np.arctan2(right, up)) == pytest.approx([90, 0], abs=1e-6)
    assert lines["mean"][0] == pytest.approx([math.pi / 4, MOMENT_GMM / math.sqrt(2)])
    mean = cmath.rect(*lines["mean"][0][::-1])
    ring = [abs(cmath.rect(size, angle) - mean) for angle, size in lines["mean deviation ΔS"]]
    assert ring == pytest.approx([result.mean_deviation_gmm] * len(ring))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "rows", "words"),
    [
        ("accuracy", ["1,10,100"], "At least 2 runs are needed"),
        ("spread", ["1,10,190", "2,20,200"], "a percentage of it means nothing"),
        ("accuracy", ["1,10,100", "2,10,100"], "0.0 %"),
        ("measure", ["1,10,30"], "at least"),
    ],
)
def test_an_answer_that_is_missing_or_bounded_says_so(tmp_path, command, rows, words):
    assert words in saved(getattr(strobalance, command)(table_in(tmp_path, *rows)), tmp_path / "out").text("answer")


def test_without_a_mark_no_direction_is_plotted_and_no_sheet_written(photos, tmp_path):
    rig = strobalance.load_rig(photos / "rig.toml").model_copy(update={"marks": ()})
    result = strobalance.cut(photos / "run2.png", rig=rig)
    assert "its place is unknown" in saved(result, tmp_path).text("answer")
    assert [axes.name for axes in runs_figure(result, None).axes] == ["rectilinear"]
    assert not (tmp_path / "cut-sheet.html").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["cut", "--hole-diameter-mm", 9, "--density-g-cm3", 7.85, "--grade", 6.3, "--mass-kg", 0.5, "--rpm", 9000],
        ["spread", "--anticlockwise", "--mounts", 4, "--sigma-deg", 0.25],
        ["measure"],
    ],
)
def test_the_command_shown_gives_the_same_result(tmp_path, words):
    table = table_in(tmp_path / "a b", "1,350,100", "2,340,110", "3,355,95", "4,345,104")
    first = run_json(*words, table, "--out", tmp_path / "out")
    command = Page(tmp_path / "out/report.html").text("provenance").split("strobalance ")[1].split(" [[rows]]")[0]
    assert run_json(*(word.strip('"') for word in shlex.split(command, posix=False))) == first


def test_the_rig_shown_reads_back():
    rig = rig_with(name='Стенд "1"\n\\', disc={}, row={"partitions": 2, "partition_kind": "fixed"})
    assert strobalance.Rig(**tomllib.loads(rig_text(rig))) == rig


def test_names_stay_text(tmp_path):
    name = "<i a='1'>{{ 7*7 }}&amp;\"</title></style><img src=x>"
    result = strobalance.cut(table_in(tmp_path, "1,350,100"), rig=rig_with(name=name))
    runs = tuple(replace(run, name=name + "\udcff") for run in result.observations)
    strobalance.save(replace(result, observations=runs, warnings=(name,)), tmp_path / "out")
    for page in map(Page, (tmp_path / "out").glob("*.html")):
        assert page.text().count(name) >= 3
        assert "i" not in dict(page.elements)
        assert "x" not in page.all("img", "src")


def test_of_too_many_pictures_those_that_need_a_look_are_kept(photos, tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_PICTURES", 2)
    text = saved(strobalance.measure(photos), tmp_path).text("pictures")
    assert ["run1" in text, "run2" in text, "run3" in text] == [True, False, True]
    assert "1 more" in text


@pytest.mark.slow
def test_a_long_table_gives_a_small_page_and_a_whole_workbook(tmp_path):
    rows = (f"{number},{number % 17},{100 + number % 23}" for number in range(1, 1101))
    page = saved(strobalance.accuracy(table_in(tmp_path, *rows)), tmp_path / "out")
    assert "1000 of 1100 are shown" in page.text("steps")
    assert (tmp_path / "out/report.html").stat().st_size < 1_000_000
    assert len(sheets(tmp_path / "out")["Runs"]) == 1100


def test_many_inputs_are_listed_once(tmp_path):
    tables = [table_in(tmp_path, "1,350,100", name=f"{number}.csv") for number in range(20)]
    assert provenance.command_of(strobalance.measure(tables)).count(".csv") == 2


@pytest.mark.slow
def test_a_video_shows_its_runs_and_thins_its_fields(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "MOST_WORKBOOK_FIELDS", 10)
    result = strobalance.track(clip(tmp_path / "take.avi", restarts((47.3, 161.8), (55.0, 158.0))))
    page = saved(result, tmp_path / "out")
    assert page.sections[0] == "answer"
    assert {"runs", "states", "plot", "steps", "pictures"} <= set(page.sections)
    assert "20 of 28 measured" in page.text("answer")
    assert [row[1] for row in page.table("states")] == ["0.00 s", "1.80 s"]
    times_s = [row["time_s"].value for row in sheets(tmp_path / "out")["Fields, 1 in 3"]]
    assert times_s == pytest.approx(np.arange(0, 2.8, 0.3))


def test_a_video_with_nothing_in_it_gives_no_answer(tmp_path):
    page = saved(strobalance.track(clip(tmp_path / "dark.avi", [picture() * 0] * 3)), tmp_path / "out")
    assert "no field could be measured" in page.text("answer")
    assert "plot" not in page.sections
