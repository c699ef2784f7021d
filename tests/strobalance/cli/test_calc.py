import re

import pytest

from tests.strobalance.examples import answer, run_line

VALID = [
    "calc grade --grade 6.3 --mass-kg 2 --rpm 10000 --unbalance-gmm 20",
    "calc wheel --diameter-mm 600 --width-mm 50 --bore-mm 305 --density-g-mm3 0.002 --unbalanced-mass-g 30",
    "calc wheel --spindle-kw 3 --mass-kg 9 --rolling-friction-mm 0.01",
    "calc mounting --mass-kg 3 --runout-um 15 --rpm 2230 --permissible-gmm 96",
    "calc mounting --bore-limits-um 30 0 --flange-limits-um -30 -60 --diameter-mm 250 --bore-mm 76 --width-mm 15 "
    "--layer-inner-mm 240 --ring-inner-mm 192 --hub-mm 120 --concentration-pct 100 --price-per-carat 0.72",
    "calc take-up --fabric-n-m 2 --thickness-mm 1 --core-mm 50 --full-mm 400 --roll-arm-mm 300 --spring-arm-mm 200",
    "stand capacity --radius-mm 43 --balls 2 --ball-diameter-mm 4.76 --ball-mass-g 0.44 --mass-kg 2 --rpm 9 --grade 1",
    "stand vibration 7 4.41 --rpm 3000 --pulses-per-turn 1 --rate-hz 1000",
]
MAY_BE_ZERO = ("--unbalance-gmm", "--runout-um", "--price-per-carat")


@pytest.mark.slow
@pytest.mark.parametrize("words", VALID)
def test_every_impossible_value_names_its_option(words):
    assert "error" not in answer(words)
    for option in re.findall(r"--\S+", words):
        impossible = ["nan", "1e308"]
        if "limits" not in option:
            impossible.append("-1" if option in MAY_BE_ZERO else "0")
        for value in impossible:
            result = run_line(re.sub(rf"{option} \S+", f"{option} {value}", words))
            plain = re.sub(r"\x1b\[[0-9;]*m", "", result.stderr)
            assert (result.exit_code, result.stdout, option in plain) == (2, "", True), (option, value)


@pytest.mark.parametrize("grade", ["6.3", "G6.3", "g6,3"])
def test_permissible_unbalance(grade):
    document = answer(f"calc grade --grade {grade} --mass-kg 2 --rpm 10000")
    assert document["permissible_gmm"] == pytest.approx(12.03, abs=0.005)


def test_force_of_a_measured_runout():
    assert answer("calc mounting --mass-kg 2.979 --runout-um 60 --rpm 2230")["force_n"] == pytest.approx(
        4.86, rel=0.006
    )


def test_wheel_alone_lists_them_all_and_says_what_they_do_not_cover():
    document = answer("calc wheel")
    assert [wheel["diameter_mm"] for wheel in document["listed"]] == [250, 400, 600, 600, 750, 900]
    assert "hand-held" in document["notes"][0]
    assert "over 17" in run_line("calc wheel").stdout
