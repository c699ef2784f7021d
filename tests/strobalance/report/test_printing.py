"""The cut sheet as Chromium prints it, measured on the PDF."""

import io
import math
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageColor

import strobalance
from strobalance.report import style
from strobalance.report.cut_sheet import LETTERS_IN_A_LINE, MOST_RUNS
from strobalance.report.paper_template import LARGEST_FACE_RADIUS_MM
from tests.strobalance.examples import SAMPLES, TABLES, rig_with, table_in

PX_PER_MM, MARGIN_MM, CSS_PX_MM = 20, 10, 25.4 / 96
LINE_MM = 0.2


class Print:
    def __init__(self, browser, result, out):
        strobalance.save(result, out)
        with browser.new_page() as page:
            page.goto((out / "cut-sheet.html").as_uri())
            page.emulate_media(media="print")
            self.boxes = {svg.get_attribute("id"): svg.bounding_box() for svg in page.locator("svg").all()}
            self.spare_px = page.evaluate("(m => m.clientHeight - m.scrollHeight)(document.querySelector('main'))")
            self.pdf = page.pdf(prefer_css_page_size=True)

    def drawing(self, name):
        """The pixels of the PDF in which a drawing lies. They are square, and a twentieth of a millimetre wide."""
        if not shutil.which("pdftoppm"):
            pytest.skip("measuring a PDF needs Poppler's pdftoppm on PATH")
        x, y, width, height = (self.boxes[name][key] * CSS_PX_MM for key in ("x", "y", "width", "height"))
        box = {"-x": x + MARGIN_MM, "-y": y + MARGIN_MM, "-W": width, "-H": height, "-r": 25.4}
        options = [word for flag, mm in box.items() for word in (flag, str(round(mm * PX_PER_MM)))]
        drawn = subprocess.run(["pdftoppm", *options, "-"], input=self.pdf, capture_output=True, check=True)
        return np.asarray(Image.open(io.BytesIO(drawn.stdout))).astype(int)


def places_mm(pixels, colour, within=40):
    down, across = np.nonzero(np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < within)
    return (across + 1j * down) / PX_PER_MM


def test_the_template_and_its_bars_print_at_their_true_size(browser, tmp_path):
    printed = Print(browser, strobalance.cut(TABLES / "cut.csv"), tmp_path)
    size_pt = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", printed.pdf).groups()
    assert [float(side) * 25.4 / 72 for side in size_pt] == pytest.approx([210, 297], abs=0.3)
    assert np.ptp(places_mm(printed.drawing("bar-100"), "black").real) == pytest.approx(100, abs=0.1)
    assert np.ptp(places_mm(printed.drawing("bar-50"), "black").imag) == pytest.approx(50, abs=0.1)

    face = printed.drawing("face")
    ink = places_mm(face, "black")
    rim = ink[abs(abs(ink - complex(*face.shape[1::-1]) / 2 / PX_PER_MM) - 38) < 0.5]
    centre = complex(rim.real.min() + rim.real.max(), rim.imag.min() + rim.imag.max()) / 2
    assert [np.ptp(rim.real), np.ptp(rim.imag)] == pytest.approx([76 + LINE_MM] * 2, abs=0.15)
    # Turned so that straight up is 0 and clockwise is positive.
    mark, cut = (1j * (places_mm(face, colour).mean() - centre) for colour in (style.BLUE, style.VERMILION))
    assert np.degrees(np.angle([mark, cut])) == pytest.approx([0, 225 - 360], abs=0.2)
    metal = 1j * (places_mm(face, "#f6c9a8", within=3) - centre) / np.exp(1j * math.radians(225))
    assert 38 - metal[abs(metal.imag) > 2].real.min() == pytest.approx(4.69 - LINE_MM / 2, abs=0.12)


def test_a_large_housings_strip_prints_at_its_true_length(browser, tmp_path):
    result = strobalance.cut(table_in(tmp_path, "1,70,190"), rig=rig_with(housing={"radius_mm": 150}))
    strip = Print(browser, result, tmp_path / "out").drawing("strips")
    mark, cut = (places_mm(strip, colour).real.mean() for colour in (style.BLUE, style.VERMILION))
    assert cut - mark == pytest.approx(150 * math.radians(360 - 310), abs=0.1)


@pytest.fixture(scope="module")
def fullest():
    """A cut with every line of detail, a photo, a full history and more warnings than fit."""
    options = {"density_g_cm3": 7.85, "flat_width_mm": 14, "mass_kg": 0.5, "rpm": 10_000}
    result = strobalance.cut(SAMPLES / "housing/run1.jpg", **options)
    last = replace(result.observations[0], manual=True)
    earlier = (replace(last, kind="table", name=f"{'Щ' * 99}{number}") for number in range(MOST_RUNS))
    warning = ("The unbalance grew at P1020041.JPG. " * 9)[: LETTERS_IN_A_LINE - 1]
    return replace(result, observations=(*earlier, last), warnings=(warning,) * 20)


@pytest.mark.parametrize("rim_mm", [LARGEST_FACE_RADIUS_MM, 900])
@pytest.mark.parametrize("doubts", [0, 3, 4])
def test_the_fullest_sheet_is_one_page_and_is_not_shrunk(browser, fullest, tmp_path, rim_mm, doubts):
    options = {"flat_width_mm": 12, "screw_holes": 6, "screw_radius_mm": 30, "mass_kg": 0.5, "rpm": 10_000}
    rows = "1,30,170", "2,30,170", "3,179.8,200.2"
    options |= {"rig": rig_with(disc={}), "disc_off": doubts < 4}
    doubted = strobalance.cut(table_in(tmp_path / "in", *rows), **options).cut
    assert (len(doubted.doubts), len(doubted.alternatives)) == (max(doubts, 3), 2)
    plain = replace(fullest.cut, doubts=(), checks=(), screws=doubted.screws)
    cut = doubted if doubts else plain
    fullest = replace(fullest, cut=cut, doubts=cut.doubts, checks=cut.checks)
    housing = fullest.rig.housing.model_copy(update={"radius_mm": rim_mm})
    rig = fullest.rig.model_copy(update={"name": "Щ" * 500, "housing": housing})
    printed = Print(browser, replace(fullest, rig=rig), tmp_path)
    assert (len(re.findall(rb"/Type /Page\b", printed.pdf)), printed.spare_px) == (1, 0)
    assert np.ptp(places_mm(printed.drawing("bar-100"), "black").real) == pytest.approx(100, abs=0.1)
