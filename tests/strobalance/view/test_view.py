"""A result has one view, so every way of showing it gives the same figures."""

import random
import re

import openpyxl
import pytest

import strobalance
from strobalance.app.screens.result import result_state
from strobalance.view import view_of
from strobalance.view.model import Figure
from strobalance.view.page_words import PAGE
from strobalance.view.paper_words import PAPER
from tests.strobalance.examples import rig_with, run_line, table_in
from tests.strobalance.report.pages import Page

TERMINAL_WORDS = re.compile(r"--[a-z]|\b[a-z]+_(?:mm|g|deg|gmm)\b|\[[a-z]+\]")


def cuts(tmp_path, count):
    """Cut tests from a fine trim to the balancer's whole capacity, with much or little known of the rig."""
    dice = random.Random(2)
    for _ in range(count):
        first_deg, apart_deg = dice.uniform(0, 360), dice.choice([21, 176, dice.uniform(21, 180)])
        table = table_in(tmp_path, f"1,{first_deg:.1f},{(first_deg + apart_deg) % 360:.1f}")
        unknown = {part: {} for part in ("cut", "housing", "disc") if dice.random() < 0.25}
        yield strobalance.cut(table, rig=rig_with(**unknown), sigma_deg=dice.choice([0.05, 0.3, 1]))


def test_a_tile_and_the_sentences_give_a_figure_with_the_same_uncertainty(tmp_path):
    seen = set()
    for result in cuts(tmp_path, 60):
        shown = result_state(result, False)
        sentences = " ".join([shown["headline"], *(one["text"] for one in shown["details"])])
        for tile in (tile for tile in shown["figures"] if tile["note"].startswith("±")):
            digits, margin = tile["number"].removeprefix("≥ "), tile["note"].split(",")[0]
            assert re.search(rf"(?<![\d.]){digits}°? {margin}(?!\d)", sentences), (tile, sentences)
            seen.add(tile["label"])
    assert seen >= {"Mass to remove", "Depth to take off", "Angle from the mark", "Unbalance"}


@pytest.mark.parametrize("terms", [PAGE, PAPER])
def test_only_the_terminal_is_told_of_flags_and_keys(tmp_path, terms):
    def words(view):
        checks = [check for doubts in view.doubts for check in doubts.checks]
        return " ".join([view.headline, *(one.text for one in view.details), *view.remarks, *view.warnings, *checks])

    results = list(cuts(tmp_path, 40))
    assert sum(bool(TERMINAL_WORDS.search(words(view_of(result)))) for result in results) > 10
    assert [found for result in results for found in TERMINAL_WORDS.findall(words(view_of(result, terms)))] == []


@pytest.mark.slow
@pytest.mark.parametrize("command", ["measure", "cut", "accuracy", "spread"])
def test_the_console_page_report_and_workbook_have_the_same_answer(tmp_path, command):
    table = table_in(tmp_path, "1,100,230", "2,101,229", "3,99,232")
    result = getattr(strobalance, command)(table)
    headline = view_of(result).headline
    assert re.search(r"\d", headline)
    assert headline in " ".join(run_line(f"{command} --out", tmp_path / "out", table).stdout.split())
    assert headline == result_state(result, False)["headline"]
    assert headline in Page(tmp_path / "out" / "report.html").text("answer")
    summary = openpyxl.load_workbook(tmp_path / "out" / "result.xlsx")["Summary"]
    assert headline in [cell for row in summary.values for cell in row]


@pytest.mark.parametrize(
    ("figure", "sentence", "note"),
    [
        (Figure("", 0.071, "g", 3, 0.0032), "0.071 ± 0.004 g", "± 0.004"),
        (Figure("", 12.0, "g·mm", 1, 0.001, at_least=True), "at least 12.0 ± 0.1 g·mm", "± 0.1"),
        (Figure("", 291.3, "°", 1, 0.3, remark="clockwise"), "291.3° ± 0.3°", "± 0.3, clockwise"),
    ],
)
def test_an_uncertainty_is_rounded_up(figure, sentence, note):
    assert (str(figure), figure.note) == (sentence, note)
