import hashlib
import re
from pathlib import Path

import pytest

import strobalance
from strobalance.answers.stand import vibration
from strobalance.report.plot_files import plots_of
from strobalance.report.plots.style import figure_bytes
from tests.strobalance.examples import SAMPLES, answer, run_line, table_in
from tests.strobalance.inputs.clips import clip, picture
from tests.strobalance.report.pages import Page

CASES = {
    "capacity --rig rig.toml --mass-kg 2 --rpm 10000 --grade 16": "up to 188.8 g·mm",
    "capacity --radius-mm 42.8 --balls 2 --ball-diameter-mm 4.76 --ball-mass-g 0.44": "up to 37.61 g·mm",
    'runout --radial-mm "0 0,015 0,03 0,015" --axial-mm "-0.01 0 0"': "fails: its radial runout is over",
    "runout dial.csv": "passes: its axial runout is within",
    'sensitivity angles.csv --radius-mm 31.5 --mass-g "0 1 0,5" --sigma-deg 0.5': "is 16.7 % of the capacity:",
    "vibration 4 5": "peak vibration is 25.0 % higher.",
    "vibration without.csv with.csv": "is 34.4 % lower, and the once-per-turn part 79.9 % lower.",
}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    table_in(tmp_path, "1,100,260", "2,109.5,250", "3,100,260")
    (tmp_path / "dial.csv").write_text("angle_deg,axial_mm\n0,0\n120,0.004\n240,0.002\n")
    for name in ("without.csv", "with.csv"):
        (tmp_path / name).write_bytes((SAMPLES / "vibration" / name).read_bytes())
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("line", "words"), CASES.items())
def test_the_report_gives_the_answer_and_the_way_to_get_it_again(line, words):
    document = answer(f"stand {line} --out out")
    page = Page(Path("out/report.html"))
    assert words in page.text("answer")
    assert all(warning in page.text("warnings") for warning in document["warnings"])
    assert f"Strobalance {strobalance.__version__}" in page.text("provenance")
    for name in re.findall(r"\w+\.(?:csv|toml)", line):
        assert hashlib.sha256(Path(name).read_bytes()).hexdigest() in page.text("provenance")
    assert answer(re.search(r"strobalance (stand .*?)(FileSHA|\[\[rows|$)", page.text("provenance"))[1]) == document


def test_the_report_says_why_there_is_no_answer_and_keeps_names_as_text(tmp_path):
    table = table_in(tmp_path, "1,,", "2,100,260", name="a&lt;b.csv")
    answer('stand sensitivity --radius-mm 30 --mass-g "0 1" --out out', table, status=1)
    page = Page(Path("out/report.html"))
    assert "No baseline could be read" in page.text("answer")
    assert "a&lt;b.csv, run 1 rejected: " in page.text("runs")
    assert "plot" not in page.sections


def test_sensitivity_takes_a_videos_pixel_shape(tmp_path):
    file = clip(tmp_path / "card" / "squeezed.avi", [picture()] * 5, stored_size=(320, 304))
    document = answer("stand sensitivity --radius-mm 30 --mass-g 0 --pixel-aspect 5:4 --out out", file)
    assert document["baselines"] == 1
    assert "--pixel-aspect 1.25" in Page(Path("out/report.html")).text("provenance")


@pytest.mark.parametrize("line", [line for line in CASES if "0,03" in line])
def test_it_prints_on_one_page(browser, tmp_path, line):
    assert run_line(f"stand {line} --out out").exit_code == 0
    with browser.new_page() as page:
        page.goto((tmp_path / "out" / "report.html").as_uri())
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_no_label_of_a_vibration_plot_is_clipped():
    for figure in plots_of(
        vibration(*(str(SAMPLES / "vibration" / name) for name in ("without.csv", "with.csv")))
    ).values():
        figure_bytes(figure, "png")
        drawn = figure.get_tightbbox()
        assert figure.bbox_inches.contains(drawn.x0, drawn.y0) and figure.bbox_inches.contains(drawn.x1, drawn.y1)
