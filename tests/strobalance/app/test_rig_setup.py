import pytest

from basics.errors import UsageError
from calib.rig_file import as_estimated, load_rig
from strobalance.app.faults import Question
from strobalance.app.screens.rig.trial import rig_of
from strobalance.app.workspace.rigs import save_rig
from tests.strobalance.inputs.edits import SAMPLES

ROW = {"radius_mm": 27, "balls": 2, "ball_diameter_mm": 9.525}
ODD = {"name": 'Стенд "1" \\ \n[disc] 🙂', "rows": [ROW], "disc": {}, "marks": [{"colour": "#ff8000"}]}


@pytest.mark.parametrize("rig", [rig_of(ODD), *map(load_rig, sorted(SAMPLES.glob("*/rig.toml")))])
def test_a_saved_rig_reads_back_the_same(tmp_path, rig):
    assert load_rig(save_rig(rig, tmp_path, replacing=False)) == rig
    assert "race" in load_rig(save_rig(as_estimated(rig), tmp_path, replacing=True)).estimated
    assert load_rig(save_rig(rig, tmp_path, replacing=True)) == rig


@pytest.mark.parametrize("name", ["rig.toml", "rig.toml.txt"])
def test_a_rig_in_use_is_not_displaced_unasked(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(Question, match="exists already"):
        save_rig(rig_of(ODD), tmp_path, replacing=False)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_only_a_toml_file_is_written(tmp_path):
    with pytest.raises(UsageError, match=r"ends in \.toml"):
        save_rig(rig_of(ODD), tmp_path / "run1.jpg", replacing=True)
