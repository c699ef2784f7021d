import cmath
import math
import random

import pytest

import strobalance
from strobalance.balance.capacity import capacity_of
from tests.strobalance.balance.cut.machinist import any_housing, balance
from tests.strobalance.examples import MOMENT_GMM, TABLES, answer, rig_with, run, table_in
from tests.strobalance.report.pages import Page, saved

BUNCH = "89.8,110.2"  # the heavy spot is at 280°


@pytest.fixture
def cut_of(tmp_path):
    def cut_of(*angles, **options):
        return strobalance.cut(table_in(tmp_path, *(f"{n},{pair}" for n, pair in enumerate(angles, 1))), **options)

    return cut_of


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["flat_width_mm", "hole_diameter_mm"])
def test_a_machinist_who_misses_by_2_degrees_and_8_per_cent_ends_balanced(shape):
    dice = [random.Random(seed) for seed in range(1000, 1150)]
    balanced, overstated_mm, doubted = zip(*(balance(any_housing(one, shape), one) for one in dice), strict=True)
    assert sum(balanced) >= 0.95 * len(balanced)
    assert (max(overstated_mm) <= 1e-9, any(doubted)) == (True, False)


@pytest.mark.slow
@pytest.mark.parametrize("first", ["45,155", BUNCH, ","], ids=["advised", "forbidden", "unread"])
def test_no_cut_is_assumed_so_there_is_a_mass_and_a_side_but_no_depth(cut_of, tmp_path, first):
    result = cut_of(first, "17,183")
    cut = result.cut
    assert (cut.doubts, cut.angle_deg, cut.mass_g) == (("history_unknown",), 280, pytest.approx(0.64, abs=0.01))
    assert (cut.depth_mm, cut.deeper_mm, cut.wall_mm, result.cuts_made) == (None, None, None, ())
    assert "withheld" in saved(result, tmp_path / "out").text()
    assert not (tmp_path / "out/cut-sheet.html").exists()


def test_a_balanced_housing_needs_no_history_but_is_not_called_fit_without_one(tmp_path):
    table = table_in(tmp_path, "1,45,155", "2,60,240")
    assert (strobalance.cut(table).doubts, strobalance.cut(table).cut.history_known) == ((), False)
    assert ["not yet fit to run" in run("cut", table, *told).stdout for told in ((), ("--made", "280:4.69"))] == [
        True,
        False,
    ]


def test_a_second_cut_starts_from_the_first(cut_of):
    cut = cut_of("45,155", "17,183", made=[(280, 4.69)]).cut
    assert (cut.deeper_mm, cut.depth_mm, cut.wall_mm) == pytest.approx((0.69, 5.38, 0.86), abs=0.01)
    assert (cut.too_deep, cut.doubts) == (True, ())
    either_side, deepest = cut.alternatives
    assert (len(either_side.cuts), either_side.left_gmm) == (2, pytest.approx(0, abs=0.02))
    assert min(either_side.wall_mm, deepest.wall_mm) >= 1


@pytest.mark.parametrize("made", [[(280, 3.96)], ["280:3.96"], "280:3,96", [(-80, 2), (280, 3.96)]], ids=str)
def test_cuts_as_made_take_the_place_of_the_advice(cut_of, made):
    result = cut_of("45,155", "17,183", made=made)
    assert (result.cut.deeper_mm, result.cut.depth_mm) == pytest.approx((0.73, 4.69), abs=0.01)
    assert result.warnings == ()


def test_the_wall_is_the_thinnest_anywhere(cut_of):
    overshot = "197,3"  # 23.4 g·mm the other way
    assert cut_of("45,155", overshot, made=[(280, 5.38)]).cut.wall_mm == pytest.approx(0.86, abs=0.01)


@pytest.mark.parametrize("made", ["280", "280:-1", "a:b", "3.96:280", "nan:1", "1:2:3"])
def test_a_cut_that_cannot_be_is_refused(made):
    done = run("cut", TABLES / "cut.csv", "--made", made)
    assert (done.exit_code, "--made" in done.stderr) == (2, True)


@pytest.mark.parametrize("add_deg", [0, 10, 45, 200, 359])
def test_masses_in_the_screw_holes_add_up_to_the_correction(cut_of, add_deg):
    cut = cut_of(f"{add_deg - 55},{add_deg + 55}", screw_holes=5, screw_radius_mm=34, screw_angle_deg=10).cut
    total = sum(cmath.rect(34 * screw.mass_g, math.radians(screw.angle_deg)) for screw in cut.screws)
    assert total == pytest.approx(cmath.rect(cut.unbalance_gmm, math.radians(add_deg)))
    assert len(cut.screws) == 2 - (add_deg == 10)


@pytest.mark.parametrize(
    ("angles", "options", "doubts"),
    [
        (["45,155"], {}, ()),
        (["45,155", "60,240"], {}, ()),
        ([BUNCH, BUNCH], {}, ("history_unknown", "bunched")),
        ([BUNCH, BUNCH], {"made": "280:4"}, ("bunched",)),
        ([BUNCH, "179.8,200.2"], {"made": "280:4"}, ("bunched", "cut_differs", "no_fall")),
        (["30,170", "32,167"], {"made": "280:3"}, ("no_change",)),
        (["45,155", "17,183"], {"made": "280:0.185"}, ("cut_differs",)),
        (["45,155", "10,190"], {"made": "280:0.185"}, ("cut_differs",)),
        (["45,155", "17,183"], {"made": "80:3.96"}, ("cut_differs",)),
        (["45,155", "17,183"], {"made": "280:3.96", "density_g_cm3": 7.85}, ("cut_differs",)),
        (["45,155", "17,183"], {"made": []}, ("cut_differs",)),
        (["45,155", "30,170", "17,183"], {"made": ["280:0.1", "280:0.12", "280:0.15"]}, ("cut_differs",)),
        (["45,155", "17,183"], {"made": ["260:2.7", "300:2.7"]}, ()),
        (["30,170", "32,167"], {"made": []}, ()),
        (["30,170", "32,167"], {"starts": 2}, ()),
        (["30,170", "130,270"], {"made": "280:3"}, ("cut_differs", "no_fall")),
        (["30,170", "50,150"], {"made": "280:3"}, ("cut_differs", "no_fall")),
        (["10,160"], {"sigma_deg": 20}, ("cannot_tell",)),
        (["10,190"], {"sigma_deg": 20}, ("cannot_tell",)),
        (["45,155", "10,190"], {"starts": 2}, ("cannot_tell",)),
        (["30,170", "54,194"], {"starts": 2}, ("cannot_tell",)),
        (["75,125"], {}, ("bunched",)),
    ],
    ids=str,
)
def test_doubts(cut_of, angles, options, doubts):
    cut = cut_of(*angles, **options).cut
    assert (cut.doubts, len(cut.checks)) == (doubts, len(doubts))


def test_a_doubt_heads_the_terminal_the_report_and_the_sheet(tmp_path):
    table = table_in(tmp_path, "1,30,170", "2,30,170")
    assert run("cut", table, "--made", "280:3").stdout.startswith("DO NOT CUT YET. A cut should have come")
    sheet = saved(strobalance.cut(table, made="280:3"), tmp_path / "out", "cut-sheet.html")
    for page in (sheet, Page(tmp_path / "out/report.html")):
        assert next(attributes for tag, attributes in page.elements if tag == "section")["id"] == "doubts"
        assert page.text("doubts").startswith("Do not cut yet")
    assert "No cut is needed" not in run("cut", table, "--sigma-deg", 20).stdout


def bunch_under(*unbalances_gmm):
    """Where the balls lie above the critical speed, under unbalances of (g·mm, degrees)."""
    total = sum(cmath.rect(gmm, math.radians(angle_deg)) for gmm, angle_deg in unbalances_gmm)
    half_deg = max(math.degrees(math.acos(min(abs(total) / 2 / MOMENT_GMM, 1))), 10.2)
    return ",".join(f"{math.degrees(cmath.phase(-total)) + side * half_deg:.1f}" for side in (-1, 1))


@pytest.mark.parametrize(
    ("with_mass", "trial_deg", "verdict"),
    [
        (bunch_under((300, 280), (95, 10)), 10, "overloaded"),
        (bunch_under((220, 280), (95, 100)), 100, "overloaded"),
        (bunch_under((300, 280), (95, 190)), 10, "below_critical"),
        (BUNCH, 10, "unclear"),
        ("110.2,130.6", 10, "unclear"),  # one ball is stuck, and the other went round it
        ("160,180.4", 10, "unclear"),
    ],
)
def test_a_trial_mass_tells_overload_from_too_low_a_speed(cut_of, with_mass, trial_deg, verdict):
    result = cut_of(BUNCH, with_mass, trial_mass=(trial_deg, 2.6))
    assert result.trial == verdict
    if verdict == "below_critical":
        assert (result.cut, "below its critical speed" in result.error) == (None, True)
    else:
        assert (result.cut.angle_deg, result.cut.doubts) == (280, ("bunched",) * (verdict == "unclear"))


@pytest.mark.parametrize(
    ("rpm", "words"), [(None, "At 11,000 rpm it pulls 130 N (for your own"), (6000, "pulls 37 N.")]
)
def test_a_trial_mass_is_advised_with_its_force_and_a_screw(cut_of, rpm, words):
    (check,) = cut_of(BUNCH, rpm=rpm).checks
    assert (words in check, "with a screw, never with putty or tape" in check) == (True, True)


def test_two_fixed_partitions_take_shares_of_the_capacity_in_the_best_direction(cut_of):
    rig = rig_with({"partitions": 2, "partition_kind": "fixed"})
    cut, best_gmm = cut_of("90.4,269.8", rig=rig).cut, capacity_of(rig).greatest_gmm
    assert (capacity_of(rig).least_gmm, best_gmm) == (0, pytest.approx(2 * MOMENT_GMM, rel=0.03))
    assert (cut.needed, cut.doubts, cut.tolerance_gmm) == (False, (), pytest.approx(0.02 * best_gmm))


def test_starts_are_averaged_and_their_scatter_counts(cut_of):
    cut = cut_of("42,158", "48,152", ",", "45,155", starts=4).cut
    assert (cut.starts, cut.earlier_cuts, cut.unbalance_gmm) == (3, (), pytest.approx(109.9, abs=0.1))
    assert cut.scatter_gmm == pytest.approx(7.9, abs=0.1)
    assert cut.unbalance_sigma_gmm > 3


def test_it_stops_within_the_machines_scatter(tmp_path):
    table = table_in(tmp_path, "1,45,155", "2,14,186", "3,10,190", "4,103,277")
    cut = answer('cut --starts "1 3" --made 280:4.6 --sigma-deg 0.1', table)["cut"]
    assert cut["unbalance_gmm"] > cut["tolerance_gmm"]
    assert (cut["needed"], cut["reason_code"], cut["doubts"]) == (False, "within_scatter", [])
    assert "there are 4" in run("cut", table, "--starts", "1,2").stderr


@pytest.mark.parametrize(
    "edit",
    [
        ("radius_mm = 27.0", "radius_mm = 27.0  # estimated from a picture: measure it, since every unbalance is…"),
        ("radius_mm = 38.0", "radius_mm = 38.0\nradius_estimated = true"),
    ],
    ids=["comment", "key"],
)
def test_an_estimated_rig_gives_no_depth_length_or_template(tmp_path, edit):
    table, rig = table_in(tmp_path, "1,45,155"), tmp_path / "rig.toml"
    rig.write_text(rig.read_text().replace(*edit), encoding="utf-8")
    result = strobalance.cut(table)
    cut = result.cut
    assert (cut.doubts, cut.angle_deg) == (("estimated_rig",), 280)
    assert (cut.depth_mm, cut.deeper_mm, cut.wall_mm, cut.along_rim_mm) == (None,) * 4
    assert not saved(result, tmp_path / "out", "cut-sheet.html").all("svg", "id")


def test_the_way_along_the_rim_is_clockwise_as_the_angle_is():
    assert "149.2 mm clockwise from the mark, or 89.5 mm anticlockwise" in run("cut", TABLES / "cut.csv").stdout


def test_a_sleeve_keeps_the_balls_from_their_full_capacity():
    rig = rig_with({"balls": 4, "partitions": 4})
    lean = math.radians(rig.rows[0].leaning_deg)
    capacity_gmm = capacity_of(rig).least_gmm
    assert capacity_gmm == pytest.approx(2 * MOMENT_GMM * (math.cos(lean) - math.sin(lean)), rel=1e-3)
