import errno
import math
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import strobalance
from basics.messages import Phrase, Term, worded
from strobalance.balance.cut.metal import Made
from strobalance.balance.cut.plan import plan_cut
from strobalance.report.sheet.cut_sheet import write_sheet
from strobalance.report.sheet.paper_template import MOST_STRIPS, STRIP_MM, drawing_of, strips_of
from strobalance.report.sheet.shop_drawing import choices_of, reach_mm
from strobalance.view.paper_words import PAPER
from tests.strobalance.examples import TABLES, rig_with, run, table_in, unbalance_at
from tests.strobalance.report.pages import Page, saved

SHEET = "cut-sheet.html"
OF_A_SCREEN = re.compile(r"--[a-z]|\.(html|xlsx|json)|\b(page|screen|button|click|options?|file|overlay|below)\b")


def sheet_of(result, folder):
    write_sheet(result, folder, {})
    return Page(folder / SHEET)


def after(earlier, heavy_deg, apart_deg=150, **shape):
    """The result for a heavy spot on the sample housing, Ø76, which has these cuts already."""
    rig = rig_with(cut={"density_g_cm3": 2.7} | (shape or {"flat_width_mm": 10}))
    unbalance = unbalance_at(rig, heavy_deg + 180 - apart_deg / 2, heavy_deg + 180 + apart_deg / 2)
    cut, warnings = plan_cut(rig, unbalance, earlier=earlier)
    return replace(strobalance.cut(TABLES / "cut.csv"), rig=rig, cut=cut, warnings=tuple(warnings))


def test_the_sheet_is_a_drawing_with_one_direction_and_boxes_to_fill(tmp_path):
    page = saved(strobalance.cut(table_in(tmp_path / "Grinder 7", "1,350,100")), tmp_path / "out", SHEET)
    for words in ("Cut sheet: Grinder 7 After run 1", "unplugged", "abrasive disc", "critical speed"):
        assert words in page.text()
    for words in ("Aluminium 2.7 g/cm³", "take off 4.69 mm", "Clockwise from the mark 225.0° 149.2 mm along"):
        assert words in page.text("figures")
    assert "Calipers, after 71.31 mm from the flat to the opposite rim 10 mm wide" in page.text("drawing")
    assert page.table("as-made") == [["", "", "", "", "76.00 − calipers =", "", ""]]
    assert "anticlockwise" not in page.text()
    assert Page(tmp_path / "out/report.html").all("a", "href") == [SHEET]


def test_it_bears_the_name_that_was_entered_and_the_folder_above_a_cameras_own(tmp_path, monkeypatch):
    monkeypatch.chdir(table_in(tmp_path / "Grinder 7/DCIM/100CANON", "1,350,100").parent)
    result = replace(strobalance.cut("angles.csv"), about=("<Left> one", "a disc", "notes"))
    assert "Cut sheet: <Left> one · Grinder 7 After" in sheet_of(result, tmp_path).text()


@pytest.mark.parametrize(("density", "named"), [(7.8, "Steel 7.8"), (2.71, "Aluminium 2.71"), (7.14, "7.14")])
def test_a_material_is_named_only_by_its_own_density(tmp_path, density, named):
    page = sheet_of(strobalance.cut(TABLES / "cut.csv", density_g_cm3=density), tmp_path)
    assert page.text("figures").startswith(f"Material {named} g/cm³")


def test_calipers_agree_with_a_rim_that_is_cut_ray_by_ray():
    dice, rays = random.Random(2), np.radians(np.arange(-70, 70, 0.004))
    on_earlier = 0
    for _ in range(60):
        towards_deg, cuts, out_mm = dice.uniform(0, 360), [], np.full(len(rays), 38.0)
        for _ in range(dice.randint(1, 4)):
            aside_deg, depth_mm, hole_mm = dice.gauss(0, 20), dice.uniform(0.2, 6), dice.choice([None, None, 5, 12])
            cuts.append(Made(towards_deg + aside_deg, depth_mm, None if hole_mm else 10, hole_mm))
        for cut in cuts * len(cuts):  # one cut may bring a ray's end down into another
            off = rays - math.radians(cut.angle_deg - towards_deg)
            floor_mm = (38 - cut.depth_mm) / np.maximum(np.cos(off), 1e-9)
            side_mm = (cut.hole_diameter_mm or math.inf) / 2 / np.maximum(abs(np.sin(off)), 1e-9)
            out_mm = np.where((floor_mm < out_mm) & (out_mm < side_mm), floor_mm, out_mm)
        assert reach_mm(38, cuts, towards_deg) == pytest.approx((out_mm * np.cos(rays)).max(), abs=0.003)
        on_earlier += (out_mm * np.cos(rays)).max() < 37.9
    assert on_earlier > 30


@pytest.mark.parametrize(
    ("earlier_deg", "span_mm"),
    # Square on, the jaw lies on the flat. Askew, it meets the flat's nearer end, which is 26.5° from its middle.
    [(280, 72), (290, 38 + 38 * math.cos(math.acos(34 / 38) - math.radians(10))), (310, 76), (100, 76)],
    ids=["opposite", "nearly opposite", "clear", "deepened"],
)
def test_calipers_measure_to_what_is_really_opposite(tmp_path, earlier_deg, span_mm):
    result = after([Made(earlier_deg, 4)], 100, 165)
    page = sheet_of(result, tmp_path)
    calipers_mm, to = re.search(r"after ([\d.]+) mm from the flat to the (\w+)", page.text("drawing")).groups()
    assert float(calipers_mm) == pytest.approx(span_mm - result.cut.depth_mm, abs=0.011)
    assert to == ("earlier" if span_mm < 76 else "opposite")
    assert f"{span_mm:.2f} − calipers =" in page.text("as-made")
    assert (result.cut.depth_mm > 4, "Still to take off" in page.text()) == (earlier_deg == 100,) * 2


def test_a_hole_has_its_depth_and_diameter_and_no_calipers(tmp_path):
    result = after([Made(100, 2)], 100, 170, hole_diameter_mm=12)
    page = sheet_of(result, tmp_path)
    assert f"{result.cut.depth_mm:.2f} mm from the uncut rim to a flat bottom Ø12 mm hole" in page.text("drawing")
    assert "2.00 + feed =" in page.text("as-made")
    assert "calipers" not in page.text().lower()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "last_row"),
    [("cut", "2,10,190"), ("cut", "2,,"), ("cut", "2,1O,190"), ("accuracy", "2,340,100")],
    ids=["balanced", "rejected", "unreadable", "another command"],
)
def test_no_sheet_outlives_its_cut(tmp_path, command, last_row):
    run("cut", table_in(tmp_path, "1,350,100"), "--out", tmp_path / "out")
    assert (tmp_path / "out" / SHEET).exists()
    run(command, table_in(tmp_path, "1,350,100", last_row), "--out", tmp_path / "out")
    assert not (tmp_path / "out" / SHEET).exists()


def test_a_file_of_the_users_own_with_that_name_stays(tmp_path):
    (tmp_path / SHEET).write_text("mine")
    assert "would be overwritten" in run("cut", TABLES / "cut.csv", "--out", tmp_path).stderr
    assert (tmp_path / SHEET).read_text() == "mine"


@pytest.mark.parametrize("shape", [{"flat_width_mm": 8}, {"flat_width_mm": 3}, {"hole_diameter_mm": 12}], ids=str)
def test_of_advice_that_is_too_deep_only_the_safe_cuts_have_dimensions(tmp_path, shape):
    result = after([], 225, 110, **shape)
    page, steps = sheet_of(result, tmp_path), [step for offer in result.cut.alternatives for step in offer.cuts]
    assert "Too deep" in page.text("figures")
    assert " mm" not in page.text("figures")
    assert page.text().count(f"{result.cut.depth_mm:.2f}") == page.text("warnings").count(" mm deep") == 1
    assert f"{76 - result.cut.depth_mm:.2f}" not in page.text()
    assert len(page.table("choices")) == len(page.table("as-made")) == len(steps) > 0
    for row, step in zip(page.table("choices"), steps, strict=True):
        calipers = [f"{76 - step.depth_mm:.2f} mm"] * ("flat_width_mm" in shape)
        assert [row[1], *row[4:]] == [f"{step.angle_deg:.1f}°", f"{step.depth_mm:.2f} mm", *calipers]
    drawn = drawing_of(result.rig, result.cut, choices_of(result.rig, result.cut)[0].passes).cuts
    assert min(place.outline.floor_mm for place in drawn) >= result.rig.rows[0].outer_radius_mm + 1


def test_with_no_safe_cut_nothing_is_drawn(tmp_path):
    page = sheet_of(strobalance.cut(TABLES / "cut.csv", hole_diameter_mm=1), tmp_path)
    assert "No safe cut" in page.text("figures")
    assert "add 3.01 g at radius 36.5 mm, 45.0° clockwise" in page.text("notes")
    assert not page.all("svg", "width")


def test_with_no_depth_it_says_what_is_missing_and_gives_a_protractor(tmp_path):
    page = sheet_of(strobalance.cut(TABLES / "cut.csv", rig=rig_with(housing={}, cut={})), tmp_path)
    assert "Depth Not known Missing: the rim's measured size, the material, the cut's shape" in page.text("figures")
    assert "the circle is not the rim" in page.text()
    assert "metal" not in page.all("path", "class")
    assert " mm" not in page.text("drawing")


def test_every_check_and_warning_is_there_in_full_and_none_speaks_of_a_screen(tmp_path):
    table = table_in(tmp_path, "1,179.8,200.2")
    (tmp_path / "strobalance-job.json").write_text('{"test": "cut", "settings": {"flat_width_mm": 16}}')
    result = strobalance.cut(table, rig=rig_with(disc={}))
    remarks = tuple(f"Remark {number}. " + "It is long. " * 20 + "It ends." for number in range(40))
    doubts, checks = (*result.doubts, "no_fall", "no_change"), (*result.checks, "A third.", "A fourth.")
    page = sheet_of(replace(result, doubts=doubts, checks=checks, warnings=(*remarks, *result.warnings)), tmp_path)
    assert {"bunched", "disc_on"} <= set(result.doubts)
    assert "--trial-mass" in " ".join(result.checks)
    assert all(worded(words, PAPER) in page.text() for words in (*checks, *remarks, *result.warnings))
    assert "At least this much must go. Cut no deeper" in page.text("notes")
    said = " ".join(page.text(name) for name in page.sections).replace("below the critical", "")
    assert OF_A_SCREEN.findall(said) == []


@pytest.mark.parametrize(
    ("words", "on_paper"),
    [
        (
            Phrase("It pulls (else, {how}), so screw it.", how=Term("unheard_of", "give --rpm")),
            "It pulls (else, tell whoever ran the test), so screw it.",
        ),
        (
            Phrase("Odd. {how}. Then cut.", how=Term("unheard_of", "Enter it with --made 90:2.5")),
            "Odd. Tell whoever ran the test. Then cut.",
        ),
        ("Shots: a --b.jpg and my --copy.jpg are alike.", "Shots: a --b.jpg and my --copy.jpg are alike."),
    ],
)
def test_an_option_that_has_no_words_for_paper_becomes_someone_to_tell(words, on_paper):
    assert worded(words, PAPER) == on_paper


def test_strips_reach_the_cut_clockwise_on_any_housing():
    dice = random.Random(4)
    for _ in range(200):
        rim_mm, heavy_deg = 10 ** dice.uniform(1.71, 4), dice.choice([0, 180, dice.uniform(0, 360)])
        rig = rig_with(housing={"radius_mm": rim_mm})
        strips = strips_of(drawing_of(rig, plan_cut(rig, unbalance_at(rig, heavy_deg + 130, heavy_deg + 230))[0], ()))
        turn_deg = math.degrees(strips.times * sum(strips.lengths_mm) / rim_mm)
        assert (turn_deg - heavy_deg + 1) % 360 == pytest.approx(1)
        assert len(strips.lengths_mm) <= MOST_STRIPS
        assert max(strips.lengths_mm) <= STRIP_MM


def test_an_outdated_sheet_that_cannot_be_removed_is_named(tmp_path, monkeypatch):
    result = strobalance.cut(TABLES / "cut.csv")
    strobalance.save(result, tmp_path)

    def held(method):
        def refusing(path, *more, **named):
            if path == tmp_path / "cut-sheet.html":
                raise PermissionError(errno.EACCES, "In use")
            return method(path, *more, **named)

        return refusing

    monkeypatch.setattr("basics.atomic.RETRY_WAITS_S", ())
    for name in ("unlink", "replace"):
        monkeypatch.setattr(Path, name, held(getattr(Path, name)))
    with pytest.raises(strobalance.OutputError, match=r"cut-sheet\.html is outdated"):
        strobalance.save(result, tmp_path)
    assert "Do not rely on it" in run("cut", tmp_path / "missing.csv", "--out", tmp_path).stderr
