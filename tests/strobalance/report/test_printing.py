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
from strobalance.report.plots import style
from strobalance.report.sheet.cut_sheet import write_sheet
from strobalance.report.sheet.paper_template import LARGEST_FACE_RADIUS_MM
from tests.strobalance.examples import TABLES, rig_with, table_in

PX_PER_MM, MARGIN_MM, CSS_PX_MM = 20, 10, 25.4 / 96
LINE_MM = 0.2


class Print:
    def __init__(self, browser, result, out, paper="A4", overlays=()):
        write_sheet(result, out, dict(overlays))
        with browser.new_page() as page:
            page.goto((out / "cut-sheet.html").as_uri())
            page.emulate_media(media="print")
            self.boxes = {svg.get_attribute("id"): svg.bounding_box() for svg in page.locator("svg").all()}
            self.pdf = page.pdf(format=paper)
        self.pages = len(re.findall(rb"/Type /Page\b", self.pdf))

    def poppler(self, program, *words):
        if not shutil.which(program):
            pytest.skip(f"measuring a PDF needs Poppler's {program} on PATH")
        return subprocess.run([program, *words], input=self.pdf, capture_output=True, check=True).stdout

    def drawing(self, name):
        """The pixels of the PDF in which a drawing lies. They are square, and a twentieth of a millimetre wide."""
        x, y, width, height = (self.boxes[name][key] * CSS_PX_MM for key in ("x", "y", "width", "height"))
        box = {"-x": x + MARGIN_MM, "-y": y + MARGIN_MM, "-W": width, "-H": height, "-r": 25.4}
        options = [word for flag, mm in box.items() for word in (flag, str(round(mm * PX_PER_MM)))]
        return np.asarray(Image.open(io.BytesIO(self.poppler("pdftoppm", *options, "-")))).astype(int)


def places_mm(pixels, colour, within=40):
    down, across = np.nonzero(np.abs(pixels - ImageColor.getrgb(colour)).max(axis=2) < within)
    return (across + 1j * down) / PX_PER_MM


def test_the_template_and_its_bars_print_at_their_true_size(browser, tmp_path):
    printed = Print(browser, strobalance.cut(TABLES / "cut.csv"), tmp_path)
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
    result = strobalance.cut(table_in(tmp_path, "1,170,290"), rig=rig_with(housing={"radius_mm": 150}))
    strip = Print(browser, result, tmp_path).drawing("strips")
    mark, cut = (places_mm(strip, colour).real.mean() for colour in (style.BLUE, style.VERMILION))
    assert cut - mark == pytest.approx(150 * math.radians(50), abs=0.1)


@pytest.mark.parametrize(("paper", "rim_mm"), [("A4", LARGEST_FACE_RADIUS_MM), ("A4", 900), ("Letter", 42)])
def test_a_sheet_with_a_photo_and_a_warning_is_one_page_and_is_not_shrunk(browser, tmp_path, paper, rim_mm):
    result = strobalance.cut(TABLES / "cut.csv", rig=rig_with(housing={"radius_mm": rim_mm}, name="Щ" * 500))
    result = replace(result, warnings=("This cut would meet a screw or its hole. " * 5,))
    Image.new("RGB", (90, 99), "grey").save(photo := tmp_path / "overlay.jpg")
    printed = Print(browser, result, tmp_path, paper, {result.observations[-1].name: photo})
    assert printed.pages == 1
    assert np.ptp(places_mm(printed.drawing("bar-100"), "black").real) == pytest.approx(100, abs=0.1)


def test_many_warnings_run_on_and_every_page_bears_the_name_and_the_doubt(browser, tmp_path):
    warnings = tuple(f"Remark {number}: {'Щ' * 150}" for number in range(30))
    doubted = {"doubts": ("disc_on",), "checks": ("Was it off?",), "about": ("Grinder 7",), "warnings": warnings}
    printed = Print(browser, replace(strobalance.cut(TABLES / "cut.csv"), **doubted), tmp_path)
    pages = printed.poppler("pdftotext", "-enc", "UTF-8", "-", "-").decode().split("\f")[:-1]
    assert len(pages) > 1
    assert all("Grinder 7" in page and "DO NOT CUT YET" in page for page in pages)
    assert "".join(pages).count("Щ") == 30 * 150
    assert all(words in pages[-1] for words in ("MARK", "50 mm", "100 mm"))
