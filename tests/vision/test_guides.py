from dataclasses import replace

import numpy as np
import pytest

from basics.errors import InputError
from tests.vision.looks import angles_deg, kind_of, picture_of, reading_of, worst_error_deg
from tools.scenes import Mark, Rotor, Scene, truth
from vision.measurement import Guide, SeenMark
from vision.propose import propose_rig
from vision.reasons import Reason

TILTED = Scene(tilt_deg=20)


def true_points(scene):
    known = truth(scene)
    return tuple((0, ball.x_px, ball.y_px) for ball in known.balls), SeenMark(
        0, known.marks[0].x_px, known.marks[0].y_px
    )


def test_a_dragged_ball_goes_through_the_pose_and_moves_no_other():
    found = reading_of(TILTED)
    elsewhere, _ = true_points(replace(TILTED, balls_deg=((47.3, 200.0),)))
    edited = reading_of(TILTED, guide=Guide(balls=((0, found.balls[0].x_px, found.balls[0].y_px), elsewhere[1])))
    assert edited.manual
    assert edited.balls[0].angle_deg == pytest.approx(found.balls[0].angle_deg, abs=1e-6)
    assert edited.balls[1].angle_deg == pytest.approx(200, abs=0.3)


def test_a_dragged_mark_turns_every_angle():
    _, mark = true_points(replace(TILTED, phase_deg=TILTED.phase_deg + 30))
    assert angles_deg(reading_of(TILTED, guide=Guide(marks=(mark,)))) == pytest.approx([17.3, 131.8], abs=0.4)


def test_placed_points_mend_a_photo_with_no_mark_and_a_hidden_ball():
    scene = replace(TILTED, marks_painted=False, guard_deg=(TILTED.phase_deg + 47.3, 60))
    balls, mark = true_points(scene)
    assert not reading_of(scene).ok
    assert worst_error_deg(scene, reading_of(scene, guide=Guide(balls=balls, marks=(mark,)))) < 0.4


def test_points_on_the_rim_lead_to_the_rotor():
    rim = reading_of(TILTED).view.image_from_rotor(38, [10, 100, 200, 290], 5.8) + np.array([2, -1])
    assert worst_error_deg(TILTED, reading_of(TILTED, guide=Guide(rim=tuple(map(tuple, rim))))) < 0.4


@pytest.mark.parametrize("painted", [True, False])
@pytest.mark.parametrize("detail", ["full", "minimal"])
def test_a_mark_placed_off_the_rotor_is_refused(painted, detail):
    scene = replace(TILTED, marks_painted=painted)
    assert kind_of(reading_of(scene, scene.rig(detail), guide=Guide(marks=(SeenMark(0, 0, 0),)))) is Reason.PLACED_MARK


def test_too_few_balls_or_one_off_the_race_are_refused():
    balls, _ = true_points(TILTED)
    assert kind_of(reading_of(TILTED, guide=Guide(balls=balls[:1]))) is Reason.PLACED_COUNT
    assert kind_of(reading_of(TILTED, guide=Guide(balls=(balls[0], (0, *truth(TILTED).centre_px))))) is Reason.OFF_RACE


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    [
        TILTED,
        Scene(Rotor(marks=(Mark("white", on="disc", size_mm=7),)), fill=0.55),
        Scene(
            Rotor(finish="dark steel", disc_radius_mm=None, marks=(Mark("green", shape="dot"),)),
            ((100.0, 120.4, 140.8),),
        ),
    ],
)
def test_a_rig_proposed_from_rough_clicks_measures_another_photo(scene):
    balls, mark = true_points(scene)
    rig, _ = propose_rig(picture_of(scene), 9.525, [(x + 2, y - 1) for _, x, y in balls], [(mark.x_px, mark.y_px)])
    assert (rig.rows[0].radius_mm, rig.housing.radius_mm) == pytest.approx((27, 38), rel=0.06)
    assert (rig.marks[0].colour, rig.marks[0].on) == (scene.rotor.marks[0].colour, scene.rotor.marks[0].on)
    assert (rig.disc is None) == (scene.rotor.disc_radius_mm is None)
    other = replace(scene, phase_deg=200, tilt_deg=7)
    assert worst_error_deg(other, reading_of(other, rig)) < 0.7


def test_clicks_on_the_background_make_no_rig():
    with pytest.raises(InputError, match="No race"):
        propose_rig(picture_of(TILTED), 9.525, [(8.0, 9.0), (790.0, 590.0)], None)
