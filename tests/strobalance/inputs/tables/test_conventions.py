"""Tables that say what their angles are. Each is read as it says, or refused with the cause."""

import math

import pytest

from basics.errors import InputError
from strobalance.inputs.tables.angles import read_angles

TRUE = [350, 100]
IN_RADIANS = ",".join(f"{math.radians(angle):.6f}" for angle in TRUE)


def read(tmp_path, text):
    (file := tmp_path / "angles.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return read_angles(file, 2)


@pytest.mark.parametrize(
    "text",
    [
        "Angles counter-clockwise from the mark|run,alpha_deg,beta_deg|1,10,-100",
        "Winkel gegen den Uhrzeigersinn|run,alpha,beta|1,10,260",
        "Кути проти годинникової стрілки|run,alpha,beta|1,10,260",
        "run,alpha (deg CCW),beta (deg CCW)|1,10,260",
        "run,alpha_cw,beta_cw|1,350,100",
        "The disc was turned anticlockwise|run,alpha,beta|1,350,100",
        "run,alpha,beta,note|1,350,100,rotor spins counter-clockwise",
        "run,mark_deg,ball1_deg,ball2_deg|1,118,108,218",
        "run,alpha,beta,Mark angle (°)|1,108,218,118",
        "Angles anticlockwise|run,mark,alpha,beta|1,30,40,290",
        "Angles from the mark|run,mark,alpha,beta|1,0,350,100",
        "run,mark,alpha,beta|1,red,350,100",
        f"run,alpha (rad),beta (rad)|1,{IN_RADIANS}",
        f"run,alpha,beta|,rad,rad|1,{IN_RADIANS}",
        f"All angles in radians|run,alpha,beta|1,{IN_RADIANS}",
        "Angles at 1150 rad/s|run,alpha,beta|1,350,100",
        "run,alpha_gon,beta_gon|1,388.8889,111.1111",
        "run,mass_g,rpm,alpha,beta,time|1,2,300,350,100,10:15:00",
    ],
)
def test_what_leaves_no_doubt_is_read_rightly(tmp_path, text):
    table = read(tmp_path, text)
    assert [angle % 360 for angle in table.rows[0].angles_deg] == pytest.approx(TRUE, abs=1e-3)
    assert not any("not used" in warning for warning in table.warnings)


def test_minutes_in_a_column_of_their_own_are_added(tmp_path):
    table = read(tmp_path, "run,alpha_deg,alpha_min,beta_deg,beta_min|1,-9,30,100,45")
    assert table.rows[0].angles_deg == (-9.5, 100.75)


def frames(heading, cell):
    return f"{heading},alpha,beta|" + "|".join(f"{cell(frame)},318.{frame},81" for frame in range(8))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Anticlockwise|run,alpha,beta|1,10,260", "anticlockwise"),
        ("Angles clockwise, not counter-clockwise|run,alpha,beta|1,350,100", "anticlockwise"),
        ("run,alpha,beta,direction|1,10,260,ccw", "anticlockwise"),
        ("run,alpha,beta|1,10,260|Note: angles were measured counter-clockwise", "anticlockwise"),
        ("Angles from the vertical|run,alpha,beta|1,350,100", "do not count from the mark"),
        ("Angles from the mark|run,mark_deg,alpha,beta|1,118,108,218", "mark_deg"),
        ("run,mark_deg,alpha,beta|1,118,108,218|2,,108,218", "mark_deg is empty"),
        ("run,alpha,beta,offset|1,108,218,118", "offset"),
        ("run,alpha,min,beta,min|1,350,30,100,45", "minutes"),
        ("run,alpha,,beta,|1,350,30,100,", "minutes"),
        (f"run,alpha,beta|1,{IN_RADIANS}", "radians"),
        (f"run,alpha_deg,beta_deg|1,{IN_RADIANS}", "radians"),
        ("run,alpha_rad,beta_rad|1,350,100", "radians"),
        (frames("frame", lambda frame: 100 + frame), "frames"),
        (frames("t", lambda frame: frame / 25), "frames"),
        (frames("time (ms)", lambda frame: 40 * frame), "frames"),
        (frames("Time", lambda frame: f"00:00:01.{4 * frame:02}"), "frames"),
    ],
)
def test_what_leaves_a_doubt_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(("heading", "step"), [("frame", 300), ("time_s", 20), ("time", 1), ("time_min", 1)])
def test_rows_that_are_starts_apart_are_runs(tmp_path, heading, step):
    assert len(read(tmp_path, frames(heading, lambda run: step * run)).rows) == 8


@pytest.mark.parametrize("heading", ["theta", "third", "turn_deg"])
def test_a_column_that_could_be_an_angle_is_not_ignored_in_silence(tmp_path, heading):
    (warning,) = read(tmp_path, f"run,alpha,beta,{heading}|1,350,100,45").warnings
    assert heading in warning
