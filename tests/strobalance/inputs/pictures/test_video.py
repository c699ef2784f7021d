"""`track` on rendered clips, from the file to the runs."""

import csv
import errno
import json
from dataclasses import replace

import numpy as np
import pytest

import strobalance
from strobalance.report.overlay.video import write_overlay_video
from strobalance.report.tables import rows
from strobalance.view import view_of
from tests.strobalance.examples import run as command
from tests.strobalance.inputs.clips import DARK, SCENE, angles_deg, bunch, clip, live, picture, restarts
from tools.scenes import render
from vision.media.clips.clip import Video

PLACES_DEG = [(47.3, 161.8), (55.0, 158.0), (41.0, 170.0)]
CIRCLING_DEG = [300, 270, 240, 210, 180, 150]


@pytest.fixture(scope="module")
def take(tmp_path_factory):
    return clip(tmp_path_factory.mktemp("take") / "пуск №1.avi", restarts(*PLACES_DEG))


@pytest.fixture(scope="module")
def tracked(take):
    return strobalance.track(take)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_take_is_split_into_its_starts(tracked):
    assert [(run.start_s, run.end_s) for run in tracked.runs] == [(0, 0.9), (1.8, 2.7), (3.6, 4.5)]
    for run, place in zip(tracked.runs, PLACES_DEG, strict=True):
        assert angles_deg(run) == pytest.approx(place, abs=0.5)
        assert run.settled_s == run.start_s
    assert tracked.warnings == ()


def test_every_field_is_observed(tracked):
    fields = tracked.observations
    assert [field.time_s for field in fields] == pytest.approx(np.arange(46) / 10)
    assert [field.run for field in fields] == [1] * 10 + [None] * 8 + [2] * 10 + [None] * 8 + [3] * 10
    assert (fields[12].status, fields[12].balls, fields[12].state) == ("rejected", (), None)
    assert fields[12].reason
    assert angles_deg(fields[-1]) == pytest.approx(PLACES_DEG[2], abs=0.5)
    assert fields[44:] == [fields[44], fields[-1]]


def test_fields_are_not_repeats(tracked):
    field, run = tracked.observations[5], tracked.runs[0]
    assert run.unbalance.gmm == pytest.approx(field.unbalance.gmm, abs=0.3)
    assert run.unbalance.sigma_gmm == pytest.approx(field.unbalance.sigma_gmm, rel=0.2)


def test_a_time_range_and_every_second_field(take):
    done = command("track", take, "--start-s", 1.8, "--end-s", 2.6, "--every", 2, "--json")
    document = json.loads(done.stdout)
    assert [field["time_s"] for field in document["observations"]] == pytest.approx([1.8, 2.0, 2.2, 2.4, 2.6])
    assert [(run["start_s"], run["settled_s"]) for run in document["runs"]] == [(1.8, 1.8)]


def test_each_state_is_seen_in_pictures(tmp_path):
    # A scene's phase counts from the left, so the bottom of the picture is at 270.
    hanging = [bunch(270 - phase, phase_deg=phase) for phase in (191.4, 151.4, 111.4)]
    settling = [picture(*place) for place in ((105, 152), (80, 157), (60, 160), (51, 161.8))]
    frames = [*hanging * 3, *map(bunch, CIRCLING_DEG), *settling, *[picture()] * 8]
    result = strobalance.track(clip(tmp_path / "up.avi", live(frames)))
    (run,) = result.runs
    assert [stretch.state for stretch in run.states] == ["hanging", "circling", "settling", "steady"]
    assert (run.states[1].direction, run.states[1].relative) == ("anticlockwise", "lagging")
    assert (run.settled_s, run.settling_at_least) == (pytest.approx(1.9), True)
    assert "settled after at least 1.90 s" in view_of(result).headline
    assert view_of(result).figures[0].number == "≥ 1.90"


def test_a_frozen_picture_gives_no_cut(tmp_path):
    moving = live([*map(bunch, CIRCLING_DEG), picture(105, 152), picture(80, 157)])
    result = strobalance.cut(clip(tmp_path / "frozen.avi", moving + moving[-1:] * 20))
    assert (result.cut, result.observations[0].reason_code) == (None, "frozen")


def test_a_hand_held_clip(tmp_path):
    scenes = [
        replace(
            SCENE,
            phase_deg=20 + 9 * step,
            tilt_deg=10 + 3 * np.sin(step / 2),
            roll_deg=2 * np.cos(step / 3),
            off_centre=(0.04 * np.sin(step / 2), 0.03 * np.cos(step / 1.5)),
        )
        for step in range(7)
    ]
    result = strobalance.track(clip(tmp_path / "hand.avi", map(render, scenes)))
    for observation in (*result.observations, *result.runs):
        assert angles_deg(observation) == pytest.approx(SCENE.balls_deg[0], abs=1)
    assert [stretch.state for run in result.runs for stretch in run.states] == ["steady"]


def test_a_rig_with_no_mark_gives_states_but_no_heavy_spot(take):
    rig = SCENE.rig().model_copy(update={"marks": ()})
    result = strobalance.track(take, rig=rig, end_s=0.9)
    assert [run.unbalance.angle_deg for run in result.runs] == [None]
    assert {(field.status, field.state, field.unbalance.angle_deg) for field in result.observations} == {
        ("ok", "steady", None)
    }
    assert "no mark" in result.warnings[0]


def test_one_take_gives_the_accuracy(take, tmp_path):
    table = tmp_path / "true.csv"
    table.write_text("alpha_deg,beta_deg\n" + "\n".join(f"{a},{b}" for a, b in PLACES_DEG))
    filmed, true = strobalance.accuracy(take), strobalance.accuracy(table, rig=SCENE.rig())
    assert len(filmed.runs) == 3
    assert filmed.mean_deviation_pct == pytest.approx(true.mean_deviation_pct, abs=0.5)


def test_the_cut_follows_the_last_run(take):
    assert strobalance.cut(take).cut.angle_deg == pytest.approx(sum(PLACES_DEG[2]) / 2 + 180, abs=0.5)


@pytest.mark.parametrize(
    ("last", "cause"),
    [
        (lambda: map(bunch, CIRCLING_DEG), "never settled"),
        (lambda: [picture(marks_painted=False)] * 25, "cannot be measured"),
    ],
    ids=["circling", "unreadable"],
)
def test_a_bad_last_start_gives_no_cut(tmp_path, last, cause):
    result = strobalance.cut(clip(tmp_path / "two.avi", [*restarts(PLACES_DEG[0]), *[DARK] * 8, *last()]))
    assert result.cut is None
    assert [run.status for run in result.observations] == ["ok", "rejected"]
    assert cause in result.observations[1].reason


def test_a_video_that_cannot_be_read_is_a_rejected_run(take, tmp_path):
    (tmp_path / "empty.mod").touch()
    result = strobalance.accuracy([take, tmp_path / "empty.mod"], rig=SCENE.rig())
    assert len(result.runs) == 3
    assert "empty" in result.observations[-1].reason


@pytest.mark.slow
def test_the_files(take, tmp_path):
    done = command("track", take, "--out", tmp_path, "--overlay-video")
    assert done.exit_code == 0
    assert "30 of 46 measured" in done.stdout
    fields = rows_of(tmp_path / "track.csv")
    assert len(fields) == len(json.loads((tmp_path / "result.json").read_text())["observations"]) == 46
    assert (float(fields[20]["ball1_deg"]), fields[20]["state"]) == (pytest.approx(55, abs=0.5), "steady")
    assert (fields[12]["status"], fields[12]["ball1_deg"]) == ("rejected", "")
    assert len(rows_of(tmp_path / "runs.csv")) == len(rows_of(tmp_path / "states.csv")) == 3
    assert len(list((tmp_path / "overlays").glob("*.jpg"))) == 3
    assert (tmp_path / "track.png").read_bytes().startswith(b"\x89PNG")
    with Video(tmp_path / "overlay.mp4") as video:
        times_s = [shown.time_s for shown in video.pictures()]
    # The last lit field stays up for half a second of each dark gap.
    assert times_s[8:12] == pytest.approx([0.8, 0.9, 1.4, 1.8], abs=0.11)
    assert times_s[-1] == pytest.approx(4.5)


def test_a_full_disk_leaves_no_result(tracked, tmp_path, monkeypatch):
    def rows_until_full(result, fields):
        yield [0]
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(rows, "_field_rows", rows_until_full)
    with pytest.raises(strobalance.OutputError, match="disk is full"):
        strobalance.save(tracked, tmp_path)
    assert {file.name for file in tmp_path.iterdir()} <= {".strobalance-lock"}


def test_an_overlay_video_that_does_not_fit_is_not_left_half_written(tracked, tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(strobalance.OutputError, match="too large"):
            write_overlay_video(tracked, tmp_path / "overlay.mp4")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["--every", 0], 2, "--every"),
        (["--start-s", "nan"], 2, "--start-s"),
        (["--start-s", 3, "--end-s", 2], 2, "--end-s"),
        (["--overlay-video"], 2, "--out"),
        (["--start-s", 60], 1, "lasts 4.6 s"),
        (["--start-s", 1.1, "--end-s", 1.5], 1, "no field could be measured"),
    ],
)
def test_what_cannot_be_done_is_explained(take, words, status, message):
    done = command("track", take, *words)
    assert done.exit_code == status
    assert message in done.stderr
