"""Machines and machinists that go wrong. None may be told to cut the wrong side, or to run a breached housing."""

import random

import pytest
from PIL import Image

import strobalance
from calib.rig import Rig
from tests.strobalance.balance.cut.machinist import RoughMachine, any_housing, cut_too_deep, first_advice, is_misled
from tests.strobalance.examples import answer, rig_with, run, table_in
from tests.strobalance.inputs.clips import SCENE, picture
from tests.strobalance.report.pages import saved, sheets
from tools.scenes import save_rig

FAULTS = {
    "below the critical speed": lambda dice: {"friction": dice.uniform(0, 0.4), "below_critical": True},
    "in thick oil": lambda dice: {"friction": dice.uniform(0.1, 1)},
    "stuck where they fell": lambda dice: {"friction": 5},
    "one ball glued": lambda dice: {"friction": dice.uniform(0, 0.05), "glued_deg": dice.uniform(0, 360)},
}
SHAPES = ("flat_width_mm", "hole_diameter_mm")


def advised(fault, count):
    for dice in map(random.Random, range(count)):
        housing = any_housing(dice, dice.choice(SHAPES))
        yield housing, first_advice(RoughMachine(housing, **fault(dice)), dice)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_no_faulty_machine_gets_the_wrong_side_without_a_doubt(fault):
    assert not any(is_misled(housing, advice) for housing, advice in advised(FAULTS[fault], 150))


def test_a_sound_machine_gets_its_cut():
    cuts = [advice for _, advice in advised(lambda dice: {}, 100)]
    assert sum(cut.needed and not cut.doubts for cut in cuts) >= 90


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_no_breached_housing_is_sent_to_run(shape):
    breached = 0
    for dice in map(random.Random, range(80)):
        advice = cut_too_deep(housing := any_housing(dice, shape), dice)
        breached += (too_thin := housing.wall_with_mm() < 1)
        assert advice.breached == too_thin
    assert breached > 40


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_depth_that_is_entered_in_inches_is_doubted(shape):
    advices = [cut_too_deep(any_housing(dice, shape), dice, 1 / 25.4) for dice in map(random.Random, range(80))]
    # A small hole takes off less than restarts differ by, and balls that stay together show nothing.
    assert (
        sum("cut_differs" in advice.doubts for advice in advices)
        >= {"flat_width_mm": 75, "hole_diameter_mm": 60}[shape]
    )


@pytest.mark.slow
@pytest.mark.parametrize("last", ["10,190", "17,183", "89.8,110.2", ","], ids=["balanced", "not", "bunched", "lost"])
@pytest.mark.parametrize("depth_mm", [5.3, 7])
def test_a_breach_heads_every_output_and_no_cut_follows(tmp_path, last, depth_mm):
    table = table_in(tmp_path, "1,45,155", f"2,{last}")
    printed = run("cut", table, "--made", f"280:{depth_mm}").stdout
    assert printed.startswith("DO NOT RUN THE MACHINE.")
    assert not any(words in " ".join(printed.split()) for words in ("run it again", "full speed", "No cut is needed"))
    result = strobalance.cut(table, made=[(280, depth_mm)])
    assert (result.doubts[0], result.cut and result.cut.depth_mm) == ("breached", None)
    report = saved(result, out := tmp_path / "out")
    assert (report.sections[0], report.text("doubts")[:22]) == ("doubts", "Do not run the machine")
    assert next(iter(sheets(out)["Result"][0].values())).value == "Do not run the machine"
    assert not (out / "cut-sheet.html").exists()


def test_a_wall_is_checked_with_no_material_or_shape_and_the_least_will_do(tmp_path):
    table, rig = table_in(tmp_path, "1,45,155", "2,10,190"), rig_with({"ball_diameter_mm": 10}, cut={})
    assert [strobalance.cut(table, rig=rig, made=[(280, mm)]).doubts for mm in (5, 5.01)] == [(), ("breached",)]
    assert "was not checked" in strobalance.cut(table, rig=rig_with(housing={}, cut={}), made=[(280, 9)]).warnings[0]


@pytest.mark.parametrize(
    ("angles", "bunched"),
    [((0, 35), True), ((0, 70), False), ((0, 33, 66), True), ((0, 60, 120), False), ((0, 32, 64, 96, 128), True)],
    ids=str,
)
def test_any_count_of_balls_that_friction_holds_apart_is_bunched(tmp_path, angles, bunched):
    headings = ",".join(f"ball{number}_deg" for number in range(1, len(angles) + 1))
    (table := tmp_path / "angles.csv").write_text(f"{headings}\n{','.join(map(str, angles))}\n")
    cut = strobalance.cut(table, rig=rig_with({"balls": len(angles)})).cut
    assert (cut.at_least, cut.doubts) == (False, ("bunched",) * bunched)


@pytest.mark.parametrize(
    ("row", "sections"),
    [
        ({"radius_mm": 1.063, "ball_diameter_mm": 0.375}, {"housing": {"radius_mm": 1.5}}),
        ({"radius_mm": 27, "ball_diameter_mm": 0.375}, {"housing": {"radius_mm": 38}}),
        ({"radius_mm": 27, "ball_diameter_mm": 9.525}, {"housing": {"radius_mm": 38}, "cut": {"flat_width_mm": 0.4}}),
    ],
    ids=["all", "ball", "flat"],
)
def test_inches_are_named_and_get_no_cut(tmp_path, row, sections):
    result = strobalance.cut(table_in(tmp_path, "1,45,155"), rig=Rig(rows=[row | {"balls": 2}], **sections))
    assert (result.doubts, "look like inches" in result.warnings[0]) == (("inches",), True)
    assert "No cut can be sized" in saved(result, tmp_path / "out").text()
    assert not (tmp_path / "out" / "cut-sheet.html").exists()


def test_the_sizes_are_read_back_beside_a_cut(tmp_path):
    printed = " ".join(run("cut", table_in(tmp_path, "1,45,155")).stdout.split())
    assert "2 of 9.525 mm and 3.55 g, at radius 27 mm. The ± leaves out any error in the sizes" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("heavy_deg", "mark_mm", "options", "met"),
    [
        (10, 35, {}, ["mark"]),
        (350, None, {}, ["mark"]),
        (10, 15, {}, []),
        (90, 35, {}, []),
        (90, 35, {"screw_holes": 4, "screw_radius_mm": 34}, ["screw"]),
        (20, 35, {"hole_diameter_mm": 10, "density_g_cm3": 7.85}, []),
    ],
    ids=str,
)
def test_what_a_cut_would_meet_is_said_on_the_sheet(tmp_path, heavy_deg, mark_mm, options, met):
    table = table_in(tmp_path, f"1,{heavy_deg + 125},{heavy_deg + 235}")
    result = strobalance.cut(table, rig=rig_with(marks=[{"colour": "red", "radius_mm": mark_mm}]), **options)
    assert [obstacle.kind for obstacle in result.cut.obstacles] == met
    sheet = saved(result, tmp_path / "out", "cut-sheet.html").text()
    assert ("carry the mark inwards" in sheet, "meet a screw" in sheet) == ("mark" in met, "screw" in met)


@pytest.mark.parametrize(("heavy_deg", "screws_deg"), [(120, [126]), (170, [])])
def test_a_screw_is_known_from_the_rendered_picture(tmp_path, heavy_deg, screws_deg):
    save_rig(SCENE, tmp_path)
    Image.fromarray(picture((heavy_deg + 120) % 360, (heavy_deg + 240) % 360)).save(tmp_path / "run1.png")
    obstacles = strobalance.cut(tmp_path, density_g_cm3=2.7, flat_width_mm=14).cut.obstacles
    assert [one.angle_deg for one in obstacles if one.kind == "screw"] == pytest.approx(screws_deg, abs=2)


def test_the_sheet_gives_both_depths_by_name_and_one_mass(tmp_path):
    table = table_in(tmp_path, "1,45,155", "2,17,183")
    sheet = saved(strobalance.cut(table, made=[(280, 3.96)]), tmp_path / "out", "cut-sheet.html").text()
    assert "Still to take off 0.7" in sheet
    assert "4.69 mm from the uncut rim" in sheet
    assert "removes" not in sheet
    slipped = answer("cut --made 280:3.96 --made 280:0.73", table)
    assert "give the whole depth from the uncut rim" in " ".join(slipped["warnings"])


def test_the_wall_is_the_thinner_of_the_typed_and_the_seen_until_the_rig_is_vouched_for(tmp_path):
    save_rig(SCENE, tmp_path)
    Image.fromarray(picture(40, 160)).save(tmp_path / "run1.png")
    rig, shape = strobalance.load_rig(tmp_path / "rig.toml"), {"density_g_cm3": 2.7, "flat_width_mm": 14}
    typed = rig.model_copy(update={"housing": rig.housing.model_copy(update={"radius_mm": 42.5})})
    true, doubted = strobalance.cut(tmp_path, **shape).cut, strobalance.cut(tmp_path, rig=typed, **shape).cut
    assert (doubted.doubts, doubted.wall_mm) == (("wrong_size",), pytest.approx(true.wall_mm, abs=0.7))
    assert strobalance.cut(tmp_path, rig=typed, sizes_right=True).doubts == ()
