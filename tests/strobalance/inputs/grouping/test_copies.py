"""A run counts once, however many files hold it."""

import shutil

import pytest
from PIL import Image

import strobalance
from tests.strobalance.examples import table_in
from tests.strobalance.inputs.clips import SCENE, clip, picture, restarts
from tools.scenes import save_rig

ROWS = ["1,318.5,81", "2,322,84.5", "3,311.5,79", "4,324.5,77.5", "5,315,88", "6,320.5,74"]


def test_a_copied_or_resaved_photo_is_no_run_of_a_housing(tmp_path):
    save_rig(SCENE, tmp_path)
    for number, balls_deg in enumerate([(40, 160), (20, 180)], 1):
        Image.fromarray(picture(*balls_deg)).save(tmp_path / f"run{number}.png")
    shutil.copy(tmp_path / "run2.png", tmp_path / "Copy of run2.png")
    Image.fromarray(picture(40, 160)).save(tmp_path / "sent by phone.jpg", quality=90)
    result = strobalance.cut(tmp_path, made="280:2.6", density_g_cm3=2.7, flat_width_mm=14)
    assert ([run.name for run in result.observations], result.doubts) == (["run1.png", "run2.png"], ())
    assert sum("left out" in warning for warning in result.warnings) == 2


def test_a_clip_beside_its_smaller_copy_counts_once(tmp_path):
    frames = restarts((47.3, 161.8), (40, 160))
    clip(tmp_path / "starts.avi", frames)
    clip(tmp_path / "starts (1).avi", frames, bit_rate=700_000)
    assert [run.file.name for run in strobalance.accuracy(tmp_path).observations] == ["starts.avi"] * 2


@pytest.mark.parametrize(
    ("other", "runs", "doubts"),
    [
        (ROWS[:4], 6, ()),
        ([f"{row}.0" if "." not in row[-3:] else row for row in ROWS], 6, ()),
        ([*ROWS[:2], "3,312.5,79", ROWS[3]], 10, ("repeated",)),
        ([f"{number}{row[1:]}" for number, row in enumerate(ROWS[2:], 1)], 10, ("repeated",)),
        (["7,318.5,81"], 7, ()),
        (["1,318.5,81", "2,317,83", "3,321,80"], 9, ()),
    ],
    ids=["older", "saved again", "changed", "renumbered", "one start alike", "another day"],
)
def test_a_table_beside_a_sync_tools_copy(tmp_path, other, runs, doubts):
    table_in(tmp_path, *ROWS, name="restarts (conflicted copy).csv")
    table_in(tmp_path, *other, name="restarts.csv")
    result = strobalance.accuracy(tmp_path)
    assert (len(result.runs), result.doubts) == (runs, doubts)


def test_a_file_that_is_named_twice_counts_once(tmp_path):
    assert len(strobalance.accuracy([table := table_in(tmp_path, *ROWS), table]).runs) == 6
