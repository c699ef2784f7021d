import csv
import json
import re

import pytest
from PIL import Image

from tests.strobalance.examples import ROOT, SAMPLES, answer, run_line
from tests.strobalance.report.pages import Page

REAL = ROOT.parent / "shared" / "real" / "vibration"
RECORDINGS = SAMPLES / "vibration" / "without.csv", SAMPLES / "vibration" / "with.csv"
RIG = "--rig", SAMPLES / "tables" / "rig.toml"
HOUSING = SAMPLES / "housing"
TRIALS = "run;Mass (g);alpha_deg;beta_deg\n3;0,5;100;260\n1;0;100;260\n2;1;109,5;250\n"


@pytest.fixture
def trials(tmp_path):
    (tmp_path / "trials.csv").write_text(TRIALS)
    return tmp_path / "trials.csv"


def assert_saved(out, document, *plots):
    assert json.loads((out / "result.json").read_text()) == document
    assert sum("image/svg" in source for source in Page(out / "report.html").all("img", "src")) == len(plots)
    for plot in plots:
        with Image.open(out / plot) as picture:
            assert (0, 114, 178) in {colour for _, colour in picture.convert("RGB").getcolors(10**6)}
        assert "#0072b2" in (out / plot).with_suffix(".svg").read_text("utf-8")
        with (out / plot).with_suffix(".csv").open(encoding="utf-8-sig") as data:
            points = list(csv.reader(data))[1:]
        assert len({(float(x), float(y)) for *_, x, y in points}) > 1


@pytest.mark.skipif(not REAL.exists(), reason="the real recordings are not here")
@pytest.mark.parametrize("speed", ["", "--rpm 3140"])
def test_real_recordings(speed):
    document = answer(f"stand vibration {speed}", REAL / "prism_unbalanced_103.csv", REAL / "prism_corrected_103.csv")
    before, after = document["without_balancer"], document["with_balancer"]
    assert (before["rpm"], after["rpm"]) == pytest.approx((3140, 3140), abs=5)
    assert (before["once_per_turn"], after["once_per_turn"]) == pytest.approx((169, 30), abs=1)
    assert 80 <= document["once_per_turn_efficiency_pct"] <= 86
    assert document["efficiency_pct"] == pytest.approx(11, abs=0.5)
    assert document["warnings"] == []


def test_vibration_from_amplitudes():
    assert answer("stand vibration 7 4,41")["efficiency_pct"] == pytest.approx(37)


@pytest.mark.slow
def test_vibration_from_tables(tmp_path):
    document = answer("stand vibration", *RECORDINGS, "--out", tmp_path)
    assert document["once_per_turn_efficiency_pct"] == pytest.approx(80, abs=0.5)
    assert_saved(tmp_path, document, "waveform.png", "spectrum.png")


def test_runout_from_typed_readings(tmp_path):
    document = answer('stand runout --radial-mm "0 0,015 0,03 0,015" --axial-mm "0, 0.01, 0" --out', tmp_path)
    assert (document["radial"]["passes"], document["axial"]["passes"], document["passes"]) == (False, True, False)
    assert (document["radial"]["eccentricity_mm"], document["radial"]["direction_deg"]) == pytest.approx((0.015, 180))
    assert_saved(tmp_path, document, "runout.png")


def test_capacity_of_the_rig_in_this_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLES / "tables")
    document = answer("stand capacity --out", tmp_path)
    assert document["capacity_gmm"] == pytest.approx(188.8, abs=0.05)
    assert_saved(tmp_path, document, "capacity.png")


def test_an_answer_that_cannot_be_saved_is_still_given(trials):
    document = answer("stand vibration 7 4.41 --out", trials, status=1)
    assert document["efficiency_pct"] == pytest.approx(37)
    assert "cannot be written" in document["error"]
    assert trials.read_text() == TRIALS


@pytest.mark.parametrize("masses", ["", '--mass-g "0 1 0.5"', "--mass-g 0 --mass-g 1 --mass-g 0,5"])
def test_masses_follow_the_order_of_the_runs(trials, masses):
    document = answer(f"stand sensitivity --radius-mm 31.5 {masses}", trials, *RIG)
    assert [(trial["mass_g"], trial["answered"]) for trial in document["trials"]] == [(1, True), (0.5, False)]
    assert document["sensitivity_pct"] == pytest.approx(16.7, abs=0.05)


def test_a_rejected_photo_keeps_its_mass(tmp_path):
    (tmp_path / "lost.jpg").touch()
    photos = HOUSING / "run4.jpg", tmp_path / "lost.jpg", HOUSING / "run3.jpg"
    words = 'stand sensitivity --radius-mm 40 --mass-g "0 2 1"'
    document = answer(words, *photos, "--rig", HOUSING / "rig.toml", "--out", tmp_path / "out")
    (trial,) = document["trials"]
    assert (trial["name"], trial["mass_g"], trial["answered"], document["next_mass_g"]) == ("run3.jpg", 1, True, 0.5)
    assert "lost.jpg was rejected" in document["warnings"][0]
    assert_saved(tmp_path / "out", document, "sensitivity.png")
    assert len(list((tmp_path / "out" / "overlays").glob("*.jpg"))) == 2


@pytest.mark.slow
def test_a_video_serves_as_a_baseline():
    document = answer("stand sensitivity --radius-mm 30 --mass-g 0", SAMPLES / "run-up")
    assert (document["baselines"], document["observations"][0]["kind"]) == (1, "video")
    assert document["next_mass_g"] == pytest.approx(document["capacity_gmm"] / 60)


def test_a_rejected_baseline_gives_no_result_but_is_listed(trials):
    trials.write_text(TRIALS.replace("1;0;100;260", "1;0;;"))
    document = answer("stand sensitivity --radius-mm 30", trials, *RIG, status=1)
    assert "No baseline" in document["error"]
    assert [observation["status"] for observation in document["observations"]] == ["rejected", "ok", "ok"]


def test_pictures_without_a_mark_are_not_compared(tmp_path):
    (tmp_path / "rig.toml").write_text(re.sub(r"\[\[marks\]\][^\[]*", "", (HOUSING / "rig.toml").read_text()))
    words = "stand sensitivity --radius-mm 40 --mass-g 0 --rig"
    assert "no mark" in answer(words, tmp_path / "rig.toml", HOUSING / "run3.jpg", status=1)["error"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("vibration 7 trials.csv", "not one of each"),
        ("vibration lost.csv trials.csv", "WITHOUT is lost.csv"),
        ("runout", "--radial-mm"),
        ("runout trials.csv --radial-mm 0", "not both"),
        ("runout --radial-mm 0 --radial-mm 0.03", "--radial-mm needs one total reading, or three"),
        ("runout --radial-mm 0,01,0,02", "--radial-mm has"),
        ('runout --axial-mm "0 nan 0"', "--axial-mm has"),
        ("capacity", "--rig FILE"),
        ("capacity --balls 2", "needs --radius-mm and --ball-diameter-mm"),
        ("capacity --rig my.toml --balls 3", "--rig and --balls"),
        ("capacity --radius-mm 10 --balls 7 --ball-diameter-mm 10", "--balls 7"),
        ("sensitivity trials.csv --rig my.toml --radius-mm 0", "--radius-mm"),
        ('sensitivity trials.csv --rig my.toml --radius-mm 30 --mass-g "0 -1 2"', "--mass-g cannot be negative"),
        ('sensitivity trials.csv --rig my.toml --radius-mm 30 --mass-g "0 1"', "It has 2, and the runs number 3"),
    ],
)
def test_wrong_usage_is_explained(trials, monkeypatch, words, message):
    monkeypatch.chdir(trials.parent)
    trials.with_name("my.toml").write_bytes(RIG[1].read_bytes())
    result = run_line(f"stand {words}")
    assert result.exit_code == 2
    assert message in result.stderr
