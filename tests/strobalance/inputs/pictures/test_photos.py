"""The main job from end to end, against the angles that the sample photos were rendered with."""

import shutil
import weakref

import pytest
from PIL import Image

import strobalance
from tests.strobalance.examples import SAMPLES, run, run_json, table_in
from vision.reasons import Reason

HOUSING = SAMPLES / "housing"
TRUE_REMOUNTS_DEG = [
    (271.728, 36.645),
    (293.483, 39.246),
    (284.805, 50.419),
    (289.523, 54.637),
    (301.117, 62.098),
    (299.615, 54.406),
    (297.083, 49.888),
    (301.449, 67.768),
]


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "Дослід [1]"
    folder.mkdir()
    shutil.copy(HOUSING / "rig.toml", folder)
    shutil.copy(HOUSING / "run2.jpg", folder / "пуск №2.JPG")
    return folder


@pytest.mark.slow
def test_the_housing_is_balanced_in_four_runs(tmp_path):
    document = run_json("cut", HOUSING, "--out", tmp_path)
    history = [seen["unbalance"] for seen in document["observations"]]
    assert [unbalance["gmm"] for unbalance in history] == pytest.approx([332.6, 142.1, 44.0, 2.7], abs=2)
    assert [unbalance["at_least"] for unbalance in history] == [True, False, False, False]
    assert not document["cut"]["needed"]
    # Glare washes out one ball of the second.
    assert [seen["warning_codes"] for seen in document["observations"]] == [[], ["rough"], [], []]
    assert sorted(path.name for path in tmp_path.glob("overlays/*.jpg")) == [f"0{n}-run{n}.jpg" for n in range(1, 5)]


def test_the_spread_from_photos_is_that_of_the_true_angles(tmp_path):
    table = table_in(tmp_path, *(f"{n},{a},{b}" for n, (a, b) in enumerate(TRUE_REMOUNTS_DEG, 1)))
    true = strobalance.spread(table, rig=SAMPLES / "remounts/rig.toml")
    found = strobalance.spread(SAMPLES / "remounts")
    assert found.mean_deviation_pct == pytest.approx(true.mean_deviation_pct, abs=0.5)
    assert found.disc_unbalance.vector.value == pytest.approx(true.disc_unbalance.vector.value, abs=0.5)
    assert found.warnings == ()


def test_a_broken_photo_costs_only_itself_unless_it_is_the_last(folder):
    (folder / "пуск №1.JPG").touch()
    (folder / "Thumbs.db").touch()
    result = strobalance.cut(folder)
    assert [seen.status for seen in result.observations] == ["rejected", "ok"]
    assert (result.cut.angle_deg, result.cut.mass_g) == pytest.approx((293.74, 3.51), abs=0.3)
    (folder / "пуск №10.JPG").write_bytes((HOUSING / "run3.jpg").read_bytes()[:9000])
    done = run("cut", folder, "--out", folder / "out")
    assert done.exit_code == 1
    assert "cut off" in done.stdout
    assert "No cut can be given" in done.stderr
    assert len(list(folder.glob("out/overlays/*.jpg"))) == 1


def test_a_photo_that_is_saved_again_with_its_tags_counts_once(folder):
    with Image.open(HOUSING / "run2.jpg") as image:
        image.save(folder / "run2 b.jpg", quality=90, exif=image.getexif())
    warnings = strobalance.spread(folder).warnings
    assert any("only repeats" in warning for warning in warnings)
    assert "mark on the housing" in warnings[-1]


@pytest.mark.slow
def test_without_a_mark_there_is_a_mass_and_the_face_gives_the_zero():
    rig = strobalance.load_rig(HOUSING / "rig.toml").model_copy(update={"marks": ()})
    cut = strobalance.cut(HOUSING / "run2.jpg", rig=rig).cut
    assert (cut.mass_g, cut.angle_deg) == pytest.approx((3.51, None), abs=0.1)
    marked, unmarked = (strobalance.accuracy(HOUSING, rig=one) for one in (None, rig))
    assert unmarked.mean_deviation_gmm == pytest.approx(marked.mean_deviation_gmm, abs=0.5)


def test_pictures_are_not_kept(monkeypatch):
    pictures, alive, steps = [], [], []

    def read(picture, *_):
        pictures.append(weakref.ref(picture))
        alive.append(sum(earlier() is not None for earlier in pictures))
        return Reason.NO_ROTOR()

    monkeypatch.setattr("vision.photos.survey_picture", read)
    result = strobalance.measure(SAMPLES / "restarts", progress=lambda *step: steps.append(step))
    assert max(alive) <= 2
    assert steps == [(done, 10) for done in range(11)]
    assert result.error == "No photo could be measured."


def test_measure_sends_a_video_to_track(folder):
    (folder / "clip.MOD").touch()
    assert "strobalance track" in run("measure", folder / "clip.MOD").stderr
