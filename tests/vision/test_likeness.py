"""A sure ball teaches the others. The networks' faults are put in by hand, so that no test pins their weights."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.vision.looks import picture_of, reading_of
from tools.scenes import Rotor, Scene, truth
from vision.balls.choose import choose_balls, search_race
from vision.balls.find import find_balls
from vision.balls.likeness import patches_in
from vision.photos import ball_patches
from vision.unwrap import Sampler

UNDER_A_LIP = Scene(Rotor(lip=0.2), ((100.0, 120.6),), tilt_deg=20)
THREE = Scene(balls_deg=((30.0, 140.0, 250.0),))


@pytest.fixture
def race_in(monkeypatch):
    def search(scene, rig=None, missed=()):
        """The finder overlooks the balls at the places `missed`."""
        view, gone = reading_of(scene).view, [truth(scene).balls[at] for at in missed]
        reach_px = truth(scene).ball_radius_px

        def finding(*arguments):
            found = find_balls(*arguments)
            return [one for one in found if all(math.dist(one.px, (ball.x_px, ball.y_px)) > reach_px for ball in gone)]

        with monkeypatch.context() as patched:
            patched.setattr("vision.balls.choose.find_balls", finding)
            return search_race(Sampler(picture_of(scene)), view, rig or scene.rig())

    return search


def off_radii(found, ball):
    return math.dist(found.px, (ball.x_px, ball.y_px)) / found.radius_px


def worst_radii(scene, choice):
    assert choice.settles(scene.rig())
    return max(min(off_radii(one, ball) for one in choice.balls) for ball in truth(scene).balls)


def test_a_ball_that_the_networks_miss_is_found_by_its_neighbour(race_in):
    race = race_in(UNDER_A_LIP, missed=[1])
    assert worst_radii(UNDER_A_LIP, choose_balls(race, UNDER_A_LIP.rig())) < 0.15


def test_the_balls_that_set_the_rig_up_teach_a_later_picture(race_in):
    first, rig = reading_of(UNDER_A_LIP), UNDER_A_LIP.rig()
    kept = ball_patches(picture_of(UNDER_A_LIP), first.view, rig.rows[0], [(b.x_px, b.y_px) for b in first.balls])
    taught = rig.model_copy(update={"rows": (rig.rows[0].model_copy(update={"ball_patches": kept}),)})
    later = replace(UNDER_A_LIP, phase_deg=UNDER_A_LIP.phase_deg + 15, balls_deg=((90.0, 125.0),))
    assert not choose_balls(race_in(later, missed=[0, 1]), rig).settles(rig)
    assert worst_radii(later, choose_balls(race_in(later, taught, missed=[0, 1]), taught)) < 0.2
    assert len(patches_in(kept[:-9])) == 1


def test_a_hidden_ball_is_not_made_up():
    scene = replace(THREE, guard_deg=(THREE.phase_deg + 140, 50))
    race = search_race(Sampler(picture_of(scene)), reading_of(THREE).view, scene.rig())
    assert len(choose_balls(race, scene.rig()).balls) == 2


@pytest.mark.parametrize("way", [1, -1])
def test_a_stranger_beside_a_ball_gives_way_to_it(race_in, way):
    view = reading_of(THREE).view
    beside = np.array(view.image_from_rotor(27, 140 + 7.5 * way))
    race = race_in(THREE)
    shadow = (
        replace(one, px=beside, log_odds=3.0) if math.dist(one.px, beside) < 30 else one for one in race.candidates
    )
    race = replace(race, candidates=tuple(shadow))
    assert worst_radii(THREE, choose_balls(race, THREE.rig())) < 0.2


def test_a_poor_match_on_its_shadow_costs_a_faint_ball_nothing(race_in, monkeypatch):
    race, shadow = race_in(THREE), np.array(reading_of(THREE).view.image_from_rotor(27, 149))
    balls = [race.candidates[at] for at in race.sure(THREE.rig())]
    *sure, faint = sorted(balls, key=lambda one: -math.dist(one.px, shadow))
    matches = [*sure, replace(faint, px=shadow, log_odds=0.3)]
    monkeypatch.setattr("vision.balls.choose._matches", lambda *_: matches)
    candidates = (replace(one, log_odds=2.0) if one is faint else one for one in race.candidates)
    chosen = choose_balls(replace(race, candidates=tuple(candidates)), THREE.rig()).balls[-1]
    assert (tuple(chosen.px), chosen.sigma_radii) == (tuple(faint.px), faint.sigma_radii)
