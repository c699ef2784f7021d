"""What was entered in the page, as the commands and Python use it."""

import pytest

import strobalance
from strobalance.inputs.files import Source
from strobalance.inputs.job import JOB_NAME, Job, Step, write_job
from strobalance.loop import KEY_LETTERS
from tests.strobalance.examples import answer, run, table_in
from tests.strobalance.report.pages import saved, sheets


def entered(folder, *depths_mm, **settings):
    """A table of two runs, with a cut at 280° entered after as many of them."""
    table = table_in(folder, "1,45,155", "2,17,183")
    key = Source.of(table).sha256[:KEY_LETTERS]
    steps = [Step(after=f"{key}:{number}", cuts=[(280, mm)]) for number, mm in enumerate(depths_mm, 1)]
    write_job(folder, Job(test="cut", settings=settings, steps=steps))
    return table


def test_the_entered_cuts_count_and_are_listed(tmp_path):
    result = strobalance.cut(entered(tmp_path, 3.96))
    assert (result.cut.deeper_mm, result.cut.depth_mm) == pytest.approx((0.73, 4.69), abs=0.01)
    assert JOB_NAME in result.warnings[0]
    ((_, *cells),) = saved(result, tmp_path / "out").table("cuts")
    assert cells == ["280.0°", "3.96 mm", "10 mm flat", "2.2 mm", "your entry"]
    assert [row["depth_mm"].value for row in sheets(tmp_path / "out")["Cuts made"]] == [3.96]


def test_options_override_the_job(tmp_path):
    table = entered(tmp_path, 3.96, flat_width_mm=14, density_g_cm3=7.85)
    assert answer("cut", table)["cut"]["flat_width_mm"] == 14
    cut = answer("cut --hole-diameter-mm 8 --made 280:2", table)["cut"]
    assert (cut["flat_width_mm"], cut["hole_diameter_mm"], cut["earlier_cuts"][0]["depth_mm"]) == (None, 8, 2)


def test_advice_that_was_acted_on_is_not_given_again(tmp_path):
    document = answer("cut", entered(tmp_path, 3.96, 4.69), status=1)
    assert (document["cut"], "Run the machine again" in document["error"]) == (None, True)


def test_an_entered_breach_heads_every_command(tmp_path):
    table = entered(tmp_path, 3.96, 7)
    assert answer("cut", table)["cut"]["doubts"][0] == "breached"
    for command in ("cut", "measure", "accuracy", "spread"):
        assert run(command, table).stdout.startswith("DO NOT RUN THE MACHINE.")


def test_a_damaged_job_stops_a_cut_and_is_left_alone(tmp_path):
    table = entered(tmp_path)
    (tmp_path / JOB_NAME).write_text("{")
    done = run("cut", table)
    assert (done.exit_code, JOB_NAME in done.stderr, (tmp_path / JOB_NAME).read_text()) == (2, True, "{")
    assert JOB_NAME in answer("accuracy", table)["warnings"][0]
