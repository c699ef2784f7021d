"""`cut` on video of a rotor with no mark."""

import math

import numpy as np
import pytest

import strobalance
from strobalance.balance.motion.reasons import NoSpacing
from strobalance.balance.motion.spacing import final_spacing
from tests.strobalance.balance.motion.fields import series_of
from tests.strobalance.examples import rig_with
from tests.strobalance.inputs.clips import DARK, SCENE, clip, picture

RIG = SCENE.rig().model_copy(update={"marks": ()})
TIME_S = np.arange(200) / 50
INNER = {"radius_mm": 16, "balls": 2, "ball_diameter_mm": 6}


def spacing_of(*angles_deg, rig=RIG, time_s=TIME_S):
    """Each field has the rotor at a random phase, and each pair of balls in a random order."""
    random = np.random.default_rng(3)
    angle_deg = np.column_stack([np.broadcast_to(angle, 200) for angle in angles_deg]).astype(float)
    angle_deg += random.uniform(0, 360, (200, 1)) + random.normal(0, 0.2, angle_deg.shape)
    angle_deg = random.permuted(angle_deg.reshape(200, -1, 2), axis=2).reshape(200, -1) % 360
    dark_before = np.diff(time_s, prepend=0) > 0.5
    return final_spacing(series_of(time_s, angle_deg, 0, dark_before), rig)


@pytest.mark.parametrize("apart_deg", [60, 170, 180])
def test_the_spacing_after_settling_is_found_at_any_phase(apart_deg):
    found = spacing_of(0, np.minimum(25 + 100 * TIME_S, apart_deg))
    assert found.spacing_deg[:2] == pytest.approx([apart_deg, 360 - apart_deg], abs=0.3)
    assert found.from_s > (apart_deg - 25) / 100


def test_what_may_not_have_settled_is_refused():
    assert spacing_of(0, RIG.rows[0].touching_deg + 3) == NoSpacing.BUNCHED()
    assert spacing_of(0, 180, rig=rig_with({"partitions": 2}, marks=[])) == NoSpacing.PARTITIONS()
    assert spacing_of(0, 60 + 3 * TIME_S) == NoSpacing.MOVING()
    assert spacing_of(0, np.where(TIME_S < 3.4, 120, 90)) == NoSpacing.MOVING()
    assert spacing_of(0, np.minimum(120, 300 - 60 * TIME_S)) == NoSpacing.MOVING()
    assert spacing_of(0, 120, time_s=TIME_S + 2 * (TIME_S > 3.6)) == NoSpacing.MOVING()


def test_rows_must_also_keep_still_against_each_other():
    rig = rig_with(rows=[RIG.rows[0], INNER], marks=[])
    assert spacing_of(0, 100, 30, 120, rig=rig).until_s == TIME_S[-1]
    assert spacing_of(0, 100, 30 + 40 * TIME_S, 120 + 40 * TIME_S, rig=rig) == NoSpacing.MOVING()


@pytest.mark.slow
def test_cut_gives_the_mass_without_an_angle(tmp_path):
    turned = [picture(47.3 + turn, 161.8 + turn, marks_painted=False) for turn in (0, 130)]
    file = clip(tmp_path / "take.avi", turned * 8, with_rig=False)
    result = strobalance.cut(file, rig=RIG, cut_radius_mm=30)
    true_gmm = 2 * RIG.rows[0].moment_gmm * math.cos(math.radians(161.8 - 47.3) / 2)
    assert result.cut.mass_g == pytest.approx(true_gmm / 30, rel=0.02)
    assert (result.cut.angle_deg, "no mark" in result.cut.reason) == (None, True)
    strobalance.save(result, tmp_path / "out")
    assert not (tmp_path / "out" / "cut-sheet.html").exists()
    assert "no mark" in strobalance.accuracy([file, file], rig=RIG).error


def test_an_earlier_start_does_not_stand_in_for_the_last(tmp_path):
    frames = [picture()] * 15 + [DARK] * 8 + [picture(47.3, 100.0)] * 4
    result = strobalance.cut(clip(tmp_path / "take.avi", frames, with_rig=False), rig=RIG)
    true_gmm = 2 * RIG.rows[0].moment_gmm * math.cos(math.radians(100.0 - 47.3) / 2)
    assert len(result.observations) == 2
    assert result.cut.unbalance_gmm == pytest.approx(true_gmm, rel=0.01)
