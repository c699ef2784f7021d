"""What was entered in the page, as the commands and Python use it."""

import json
import subprocess
import sys

import pytest
from PIL import Image

import strobalance
from strobalance.inputs.entered.job import JOB_NAME, Job, read_job, update_job
from strobalance.inputs.folder.files import sha256_of
from tests.strobalance.balance.cut.test_history import BUNCH, bunch_under
from tests.strobalance.examples import ROOT, answer, run, table_in
from tests.strobalance.inputs.clips import SCENE, picture
from tests.strobalance.report.pages import saved, sheets
from tests.strobalance.test_api import REMOUNTS
from tools.scenes import save_rig


def first_format(folder, *steps, name=JOB_NAME, **fields):
    """A job as the releases before the ledger wrote it."""
    (folder / name).write_text(json.dumps({"format": 1, "test": "cut", "settings": {}, "steps": steps} | fields))


def with_steps(folder, rows, steps, **fields):
    table = table_in(folder, *(f"{number},{row}" for number, row in enumerate(rows, 1)))
    key = sha256_of(table)[:16]
    first_format(folder, *({"after": f"{key}:{number}"} | step for number, step in enumerate(steps, 1)), **fields)
    return table


def entered(folder, *depths_mm, **settings):
    """A table of two runs, with a cut at 280° entered after as many of them."""
    return with_steps(folder, ["45,155", "17,183"], [{"cuts": [(280, mm)]} for mm in depths_mm], settings=settings)


def test_the_entered_cuts_count_and_are_listed(tmp_path):
    result = strobalance.cut(entered(tmp_path, 3.96))
    assert (result.cut.deeper_mm, result.cut.depth_mm) == pytest.approx((0.73, 4.69), abs=0.01)
    assert JOB_NAME in result.warnings[0]
    ((_, *cells),) = saved(result, tmp_path / "out").table("cuts")
    assert cells == ["280.0°", "3.96 mm", "10 mm flat", "2.2 mm"]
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


def test_an_old_job_keeps_its_cut_though_its_table_grew_and_two_starts_read_alike(tmp_path):
    table = table_in(tmp_path, "1,45,155", "2,45,155", "3,17,183")
    cut, again = {"after": "ab:2", "cuts": [(280, 3.96)]}, {"after": "cd:1"}
    first_format(tmp_path, *(step | {"balls_deg": [45, 155]} for step in (cut, again)))
    result = strobalance.cut(table)
    assert ([made.after for made in result.cuts_made], result.doubts) == (["angles.csv, run 2"], ())
    assert result.cut.depth_mm == pytest.approx(4.69, abs=0.01)


def test_an_old_job_keeps_its_trial_masses(tmp_path):
    table = table_in(tmp_path, "1,0,180", "2,1,181", "3,20,160")
    first_format(
        tmp_path, test="sensitivity", masses_g={f"angles.csv:{line}": g for line, g in enumerate((0, 0, 2), 2)}
    )
    document = answer("stand sensitivity --radius-mm 33", table)
    assert (document["baselines"], document["least_answered_g"]) == (2, 2)


@pytest.mark.parametrize(
    "name",
    [
        "strobalance-job (Olga's conflicted copy 2026-03-04).json",
        "strobalance-job-LAB-PC.json",
        "strobalance-job.sync-conflict-20260304-101500-ABCDEFG.json",
        "strobalance-job 2.json",
        "strobalance-job.json.conflict1",
    ],
)
@pytest.mark.parametrize("alone", [False, True])
def test_a_second_job_file_stops_the_advice_and_is_named_with_its_cuts(tmp_path, name, alone):
    table = table_in(tmp_path, "1,45,155") if alone else entered(tmp_path, 3.96)
    first_format(tmp_path, {"after": "ab:1", "cuts": [(280, 2.5)]}, name=name)
    document = answer("cut", table, status=1)
    assert (document["cut"], name in document["error"], "2.50 mm at 280.0°" in document["error"]) == (None, True, True)


def test_a_trial_that_was_passed_holds_at_the_next_starts(tmp_path):
    rows, trial = [BUNCH, bunch_under((300, 280), (95, 10)), BUNCH, BUNCH], {"trial": (10, 2.6)}
    result = strobalance.cut(with_steps(tmp_path, rows, [trial, {}, {}]))
    assert (result.trial, result.doubts, result.cut.starts) == ("overloaded", (), 3)


@pytest.mark.parametrize("left_gmm", [5, 50])
@pytest.mark.parametrize("left_on", [False, True])
def test_a_trial_mass_that_was_left_on_is_no_heavy_spot_to_cut(tmp_path, left_gmm, left_on):
    trial, cuts = [(95, 10)], {"cuts": [(260, 4.64), (300, 4.64)]}
    rows = [BUNCH, bunch_under((200 + left_gmm, 280), *trial), bunch_under((left_gmm, 280), *trial * left_on)]
    assert ("trial_on" in strobalance.cut(with_steps(tmp_path, rows, [{"trial": (10, 2.6)}, cuts])).doubts) == left_on


def test_names_and_times_that_disagree_on_the_order_are_asked_about(tmp_path):
    save_rig(SCENE, tmp_path)
    for name, balls_deg, time in (("before cut", (40, 160), "10:00:00"), ("after cut", (20, 180), "10:30:00")):
        exif = Image.Exif()
        exif.get_ifd(0x8769)[0x9003] = f"2026:03:04 {time}"
        Image.fromarray(picture(*balls_deg)).save(tmp_path / f"{name}.jpg", quality=95, exif=exif)
    told = {"made": "280:2.6", "density_g_cm3": 2.7, "flat_width_mm": 14}
    unsure, sure = (strobalance.cut(tmp_path, order=order, **told) for order in (None, "times"))
    assert (unsure.doubts, unsure.cut.depth_mm) == (("order_unknown",), None)
    assert (sure.doubts, sure.observations[-1].name) == ((), "after cut.jpg")


def test_an_old_job_is_written_back_whole_and_with_every_key(tmp_path):
    entered(tmp_path, 3.96, flat_width_mm=14)
    before = read_job(tmp_path)
    update_job(tmp_path, lambda job: job)
    assert read_job(tmp_path) == before
    assert json.loads((tmp_path / JOB_NAME).read_text()).keys() == Job.model_fields.keys()


_COUNT_UP = """
import sys
from pathlib import Path
from strobalance.inputs.entered.job import update_job
for _ in range(50):
    update_job(Path(sys.argv[1]), lambda job: job.model_copy(update={"notes": (job.notes or "") + sys.argv[2]}))
"""


def test_two_processes_lose_none_of_their_changes(tmp_path):
    both = [subprocess.Popen([sys.executable, "-c", _COUNT_UP, tmp_path, letter], cwd=ROOT) for letter in "ab"]
    assert [one.wait() for one in both] == [0, 0]
    assert sorted(read_job(tmp_path).notes) == ["a"] * 50 + ["b"] * 50


def test_a_rejected_photo_uses_up_no_mounting_unless_the_count_says_so(tmp_path):
    save_rig(SCENE, tmp_path)
    rig = strobalance.load_rig(tmp_path / "rig.toml")
    rig = rig.model_copy(update={"marks": (rig.marks[0].model_copy(update={"on": "disc"}),)})
    tables = [table_in(tmp_path / "rows", row, name=f"{place}.csv") for place, row in enumerate(REMOUNTS)]
    (broken := tmp_path / "blurred.jpg").write_bytes(b"no picture")
    repeated, skipped = [*tables[:3], broken, *tables[3:]], [*tables[:3], broken, *tables[4:]]
    true = strobalance.spread(tables, rig=rig).spindle_unbalance.gmm
    for inputs in (repeated, skipped):
        assert strobalance.spread(inputs, rig=rig).split_reason_code == "run_unused"
        assert strobalance.spread(inputs, rig=rig, mounts=8).spindle_unbalance.gmm == pytest.approx(true, abs=0.1)
