import math

import pytest

from tests.strobalance.examples import TABLES, answer, run_line

ROTOR = "--mass-kg 2 --rpm 10000"
OMEGA = 10_000 * math.pi / 30


def cut_at(tmp_path, beta_deg, options):
    (tmp_path / "cut.csv").write_text(f"run,alpha_deg,beta_deg\n1,0,{beta_deg}\n")
    return answer(f"cut {ROTOR} {options}", tmp_path / "cut.csv", "--rig", TABLES / "rig.toml")


@pytest.mark.parametrize(("grade", "tolerance_gmm", "needed"), [(6.3, 12.03, True), (16, 30.56, False)])
def test_the_grade_sets_the_tolerance_of_a_cut(tmp_path, grade, tolerance_gmm, needed):
    document = cut_at(tmp_path, 170, f"--grade {grade}")
    gmm = 2 * 3.552 * 27 * math.cos(math.radians(85))
    assert (document["cut"]["tolerance_gmm"], document["cut"]["needed"]) == (
        pytest.approx(tolerance_gmm, abs=0.01),
        needed,
    )
    assert document["rating"]["force_n"] == pytest.approx(gmm * 1e-6 * OMEGA**2)
    assert (document["rating"]["grade_met_mm_s"], document["warnings"]) == (16, [])


def test_a_grade_finer_than_the_angles_is_not_taken_as_proved(tmp_path):
    document = cut_at(tmp_path, 178, "--grade 1")
    assert not document["cut"]["needed"]
    assert "too uncertain to prove G1" in document["warnings"][0]


def test_bunched_balls_meet_no_grade(tmp_path):
    document = cut_at(tmp_path, 20.4, "--grade 250")
    assert document["cut"]["needed"]
    assert (document["rating"]["at_least"], document["rating"]["grade_met_mm_s"]) == (True, None)


@pytest.mark.parametrize(
    ("command", "table", "met"), [("spread", "remounts.csv", 16), ("accuracy", "restarts.csv", 6.3)]
)
def test_scatter_is_rated_when_the_rotor_is_known(command, table, met):
    assert answer(command, TABLES / table)["rating"] is None
    document = answer(f"{command} {ROTOR}", TABLES / table)
    assert document["capacity_pct"] == pytest.approx(100 * document["mean_unbalance_gmm"] / 188.8, rel=0.001)
    assert document["rating"]["force_n"] == pytest.approx(document["mean_unbalance_gmm"] * 1e-6 * OMEGA**2)
    assert (document["rating"]["grade_met_mm_s"], document["deviation_rating"]["grade_met_mm_s"]) == (100, met)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cut --grade 6.3", "needs --mass-kg and --rpm"),
        (f"cut --grade 6.3 {ROTOR} --tolerance-gmm 5", "--tolerance-gmm and --grade"),
        ("spread --mass-kg 0 --rpm 100", "--mass-kg must be above zero"),
        ("accuracy --mass-kg 2 --rpm inf", "--rpm must be a finite number"),
    ],
)
def test_an_impossible_rotor_names_the_option(words, message):
    result = run_line(words, TABLES / "restarts.csv")
    assert result.exit_code == 2
    assert message in result.stderr
