"""Results at Python's prompt and in a notebook, and from a list of angles."""

import numpy as np
import pytest

import strobalance
from tests.strobalance.examples import TABLES, table_in

ANGLES_DEG, RIG = [(45, 155), (48, 150), (41, 160), (44, 157)], TABLES / "rig.toml"


@pytest.mark.parametrize("command", [strobalance.accuracy, strobalance.spread, strobalance.cut])
@pytest.mark.parametrize("kind", [list, np.array, iter])
def test_a_list_of_angles_gives_what_its_table_would(tmp_path, command, kind):
    table = table_in(tmp_path, *(f"{run},{alpha},{beta}" for run, (alpha, beta) in enumerate(ANGLES_DEG, 1)))
    listed, tabled = command(kind(ANGLES_DEG), rig=RIG), command(table)
    assert [run.unbalance for run in listed.observations] == [run.unbalance for run in tabled.observations]
    assert repr(listed) == repr(tabled)


@pytest.mark.parametrize("angles", [[45, 155], [(45,)], [(45, float("nan"))], [(45, 155), "12"], [("a", "b")]])
def test_a_run_that_is_not_an_angle_for_each_ball_is_named(angles):
    with pytest.raises(strobalance.UsageError, match=r"Run \d is .* 2 angles"):
        strobalance.accuracy(angles, rig=RIG)


def test_angles_need_a_rig():
    with pytest.raises(strobalance.UsageError, match="rig="):
        strobalance.accuracy(ANGLES_DEG)


def test_a_result_prints_briefly_with_its_doubt_and_shows_its_table_and_plot(tmp_path):
    result = strobalance.accuracy(ANGLES_DEG, rig=RIG)
    assert str(result).startswith(
        f"<AccuracyResult: Balancing accuracy over 4 restarts: {result.mean_deviation_pct:.1f}"
    )
    assert len(repr(result)) < 200
    assert "Do not cut yet" in repr(strobalance.cut(ANGLES_DEG, rig=RIG))
    assert all(part in result._repr_html_() for part in ("<table", "run 4", "data:image/svg"))
    strobalance.save(result, tmp_path)
    assert (tmp_path / "report.html").exists()
