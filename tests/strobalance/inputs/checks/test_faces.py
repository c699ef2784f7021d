"""A moved mark and a mirror image, told by the face in rendered pictures."""

from dataclasses import replace
from pathlib import Path

import pytest

from strobalance.inputs.checks.faces import mark_moved, mirror_between
from strobalance.inputs.observation import Run, shown_by
from strobalance.inputs.reasons import Rejection
from tests.vision.looks import read_set
from tools.scenes import Mark, Rotor, Scene
from vision.face.marks.choose import Marks
from vision.face.portrait import turned
from vision.face.zero import Zero, painted_zero_deg
from vision.measurement import Reading

# The generator leaves out a screw that lies close to the mark, so these marks keep clear of all.
SCREWED = Rotor(disc_radius_mm=None, screws=3, spotless=True)
STAINED = Rotor(disc_radius_mm=None, screws=0, stains=16, stamp="MAX 11000", texel_mm=0.2)
BLANK = Rotor(disc_radius_mm=None, screws=0, spotless=True)


def before(rotor):
    return Scene(rotor, width=560, height=480, fill=0.8, tilt_deg=9, loose_balls=0)


def after(rotor, mirrored=False, **changes):
    """After a cut, with the camera and the lamp moved."""
    scene = before(replace(rotor, flat=(200.0, 2.0), **changes))
    moved = {"tilt_deg": 14, "tilt_towards_deg": 80, "lamp_towards_deg": 200}
    return replace(scene, phase_deg=203.0, balls_deg=((20.0, 190.0),), mirrored=mirrored, **moved)


def run_of(name, reading, rig, kind="photo", **more):
    return Run(file=Path(name), name=name, kind=kind, **shown_by(reading, rig), **more)


def photos(*scenes, rig=None):
    rig = rig or scenes[0].rig()
    return rig, [run_of(f"run{at}", reading, rig) for at, reading in enumerate(read_set(scenes, rig)[0], 1)]


def said(rig, runs):
    return mark_moved(rig, runs), mirror_between(rig, runs)


@pytest.mark.parametrize("rotor", [SCREWED, STAINED])
def test_a_mark_painted_elsewhere_is_named(rotor):
    moved, mirrored = said(*photos(before(rotor), after(rotor, marks=(Mark(angle_deg=15.0),))))
    assert "in run2 than in run1." in moved
    assert mirrored is None


@pytest.mark.parametrize("rotor", [SCREWED, STAINED])
def test_a_mirror_image_is_named_across_a_table_unless_it_is_left_out(rotor):
    rig, (first, last) = photos(before(rotor), after(rotor, mirrored=True))
    moved, mirrored = said(rig, [first, run_of("row", Reading(Rejection.NO_ANGLES(line=2)), rig, "table"), last])
    assert "run2 is the mirror image of that in run1" in mirrored
    assert moved is None if rotor is STAINED else "unless one is a mirror image" in moved
    assert said(rig, [first, last.with_reading(rig, Reading(Rejection.EXCLUDED()))]) == (None, None)


@pytest.mark.parametrize("rotor", [SCREWED, STAINED])
def test_a_mark_carried_inwards_has_not_moved(rotor):
    scenes = before(rotor), after(rotor, marks=(Mark(radius_mm=17.0),))
    rig, runs = photos(*scenes, rig=scenes[0].rig("minimal"))
    assert all(run.balls for run in runs)
    assert said(rig, runs) == (None, None)


def test_a_blank_face_tells_nothing():
    assert said(*photos(before(BLANK), after(BLANK, mirrored=True, marks=(Mark(angle_deg=-25.0),)))) == (None, None)


def test_a_clip_is_compared_by_its_portrait():
    rig, runs = photos(before(STAINED))
    (reading,), portrait = read_set([after(STAINED, marks=(Mark(angle_deg=-25.0),))], rig)
    clip = run_of("clip", replace(reading, pattern=None), rig, "video", portrait=portrait)
    assert "in clip than in run1" in mark_moved(rig, [*runs, clip])


def test_plain_new_paint_overrules_a_mark_that_the_set_carried_to_a_bare_place():
    portrait = read_set([before(SCREWED)])[1]
    paint = portrait.marks.spots[0]
    carried = Zero(Marks({0: turned(paint, 25)}))
    assert painted_zero_deg(portrait.faces[0], carried, portrait) == pytest.approx(paint.angle_deg)
