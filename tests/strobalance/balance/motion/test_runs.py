"""Runs and states from ball angles that are known exactly."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from basics.angles import gap_deg
from calib.rig import Mark, Rig, Row
from strobalance.balance.motion.reasons import NoRun
from strobalance.balance.motion.runs import find_runs
from strobalance.balance.motion.steady import steady_before
from tests.strobalance.balance.motion.fields import series_of

FIELD_S = 0.02
ROW = Row(radius_mm=27, balls=2, ball_diameter_mm=9.525)
RIG = Rig(rows=(ROW,), marks=(Mark(colour="red"),))
BUNCH = np.array([-0.5, 0.5]) * ROW.touching_deg
CAPTURES = Path(__file__).parents[5] / "shared" / "captures"


class Take:
    """A take, written move by move. The mark stands at 70° in the picture unless a move turns it."""

    def __init__(self, place=(40, 160)):
        self.place, self.mark, self.now_s = np.array(place, float), 70.0, 0.0
        self.fields, self.dark = [], False

    def move(self, duration_s, path, mark_deg_s=0.0):
        for elapsed_s in np.arange(round(duration_s / FIELD_S)) * FIELD_S:
            self.place, self.mark = np.asarray(path(elapsed_s), float), self.mark + mark_deg_s * FIELD_S
            self.fields.append((self.now_s, self.place, self.mark, self.dark))
            self.now_s, self.dark = self.now_s + FIELD_S, False
        return self

    def hold(self, duration_s, place=None, mark_deg_s=0.0):
        place = self.place if place is None else place
        return self.move(duration_s, lambda _: place, mark_deg_s)

    def settle(self, duration_s, place, tau_s=0.3):
        away = gap_deg(self.place - place)
        return self.move(duration_s, lambda t: place + away * np.exp(-t / tau_s))

    def circle(self, duration_s, speed_deg_s):
        start = self.place.copy()
        middle = start[0] + (start[1] - start[0]) % 360 / 2
        loose = gap_deg(start - middle - BUNCH)
        return self.move(duration_s, lambda t: middle + BUNCH + speed_deg_s * t + loose * np.exp(-((t / 0.2) ** 2)))

    def hang(self, duration_s, mark_deg_s):
        return self.move(duration_s, lambda _: 195 + BUNCH - self.mark - mark_deg_s * FIELD_S, mark_deg_s)

    def gap(self, duration_s, dark=True):
        self.now_s, self.dark = self.now_s + duration_s, dark
        return self

    def series(self, noise_deg=0.2, seed=1, every=1):
        time_s, angle_deg, mark_deg, dark = (np.array(column[::every]) for column in zip(*self.fields, strict=True))
        angle_deg = (angle_deg + np.random.default_rng(seed).normal(0, noise_deg, angle_deg.shape)) % 360
        return series_of(time_s, angle_deg, mark_deg % 360, dark | (every > 1))

    def starts(self, rig=RIG, **how):
        return find_runs(self.series(**how), rig).starts


def states(start):
    return [stretch.state.name.lower() for stretch in start.stretches]


def error_deg(start, place):
    return np.abs(gap_deg(np.subtract(start.steady.angle_deg, place))).max()


def bunched(middle_deg=0):
    return Take(middle_deg + BUNCH)


def test_a_run_passes_through_every_state():
    take = bunched().hang(1, 400).circle(1.5, -300).settle(3, (350, 110)).circle(1, 250)
    (start,) = take.starts()
    assert states(start) == ["hanging", "circling", "settling", "steady", "circling"]
    assert [stretch.start_s for stretch in start.stretches[:3]] == pytest.approx([0, 1, 2.5], abs=0.15)
    assert start.stretches[1].speed_deg_s == pytest.approx(-300, rel=0.1)
    assert start.stretches[4].speed_deg_s == pytest.approx(250, rel=0.1)
    assert start.warnings == ()


@pytest.mark.parametrize("seed", range(9))
def test_settling_time_and_angles_match_the_formula(seed):
    random = np.random.default_rng(seed)
    tau_s, first_deg = random.uniform(0.1, 0.6), random.uniform(0, 360)
    place = np.array([first_deg, first_deg + random.uniform(60, 170)])
    take = bunched(random.uniform(0, 360)).circle(1, -400)
    take = take.circle(((take.place.mean() - place.mean() - 20) % 360) / 400, -400)
    true_s = take.now_s + tau_s * np.log(np.abs(gap_deg(take.place - place)).max() / 2)
    take.settle(10 * tau_s + 1.5, place, tau_s).circle(seed % 2, 200)
    (start,) = take.starts(seed=seed, noise_deg=0.25, every=1 + seed % 3)
    assert error_deg(start, place) < 0.3
    assert start.steady.settled_s == pytest.approx(true_s, abs=0.2)


def test_a_long_take_has_no_seams():
    (start,) = bunched().hang(90, 400).circle(90, -300).starts()
    assert states(start) == ["hanging", "circling"]
    assert start.stretches[1].start_s == pytest.approx(90, abs=0.15)


def test_steady_from_the_first_field_and_fields_are_not_repeats():
    (start,) = Take((359.9, 120)).gap(3).hold(20, mark_deg_s=200).starts()
    assert start.steady.settled_s == start.start_s == 3
    assert error_deg(start, (359.9, 120)) < 0.05
    assert start.steady.sigma_deg == (0.25, 0.25)
    assert start.steady.jitter_deg == pytest.approx(0.2, rel=0.1)


def test_jitter_widens_the_uncertainty():
    (start,) = Take().move(3, lambda t: (40 + np.sin(20 * t), 160)).starts(noise_deg=0)
    assert start.steady.sigma_deg == pytest.approx((0.707, 0.25), abs=0.02)


@pytest.mark.parametrize(
    ("gap_s", "dark", "runs"), [(0.3, True, 1), (0.7, True, 2), (2, False, 1), (6, False, 2)], ids=str
)
def test_which_gaps_end_a_run(gap_s, dark, runs):
    motion = find_runs(Take().hold(1).gap(gap_s, dark).hold(1).series(), RIG)
    assert len(motion.starts) == runs
    assert any("same angles" in warning for warning in motion.warnings) == (runs == 2)


def test_close_restarts_are_told_apart_when_the_camera_brightens_the_gap():
    assert len(Take().hold(1).gap(1.5, dark=False).hold(1, (41.2, 160)).starts()) == 2


def test_rough_readings_that_differ_by_less_than_their_sigma_across_a_lit_gap_are_one_run():
    series = Take().hold(1).gap(0.8, dark=False).hold(1, (40.8, 160)).series()
    series.sigma_deg[:] = 1.2
    assert len(find_runs(series, RIG).starts) == 1


@pytest.mark.parametrize("every", [3, 5, 25])
def test_sparse_readings_are_one_run(every):
    (start,) = Take().hold(3).starts(every=every)
    assert error_deg(start, (40, 160)) < 0.3


def test_lone_misreadings_do_not_unsettle_a_run():
    series = Take().hold(3).series()
    series.angle_deg[[30, 70, 100, 101], 0] += [5, 180, -4, -4]
    (start,) = find_runs(series, RIG).starts
    assert start.steady.settled_s == 0
    assert error_deg(start, (40, 160)) < 0.1


@pytest.mark.parametrize(
    "between",
    [
        lambda take: take.circle(1, 300).circle(1, -300),
        lambda take: take.circle(1, 300).hang(1, 300).circle(1, -300),
        lambda take: take.circle(1, 300).settle(2, 110 + BUNCH, 0.1).circle(1, -300),
        lambda take: take.gap(2, dark=False).hold(0.1, (46, 155)),
        lambda take: take.hold(0.1, (46, 155)),
    ],
    ids=["reversal", "hanging", "rest", "lit gap", "paused recording"],
)
def test_restarts_with_no_darkness_between(between):
    first, second = between(Take().hold(2)).settle(3, (46, 155)).starts()
    assert error_deg(first, (40, 160)) < 0.2
    assert error_deg(second, (46, 155)) < 0.2
    assert 1.9 < first.end_s < second.start_s


@pytest.mark.parametrize(
    "after",
    [
        lambda take: take.circle(2, 300).circle(2, -300),
        lambda take: take.circle(2, 300).hang(1, 300).circle(2, -300),
        lambda take: take.gap(1).circle(1, -300),
    ],
    ids=["reversal", "hanging", "darkness"],
)
def test_a_last_start_that_never_settles_is_a_run_of_its_own(after):
    first, last = after(Take().hold(2)).starts()
    assert first.steady is not None
    assert last.steady is None


def test_restart_between_fixed_partitions():
    rig = RIG.model_copy(update={"rows": (ROW.model_copy(update={"partitions": 2, "partition_kind": "fixed"}),)})
    take = Take((70, 240)).hold(2).settle(1.5, (168, 348), 0.05).settle(1, (12, 192), 0.05).settle(2, (75, 247), 0.1)
    first, second = take.starts(rig)
    assert error_deg(second, (75, 247)) < 0.2
    assert "circling" not in states(first) + states(second)


def test_a_shift_is_not_a_restart():
    (start,) = Take().hold(4).settle(2, (48, 160), 0.2).starts()
    assert error_deg(start, (48, 160)) < 0.2
    assert start.steady.settled_s == pytest.approx(4 + 0.2 * np.log(4), abs=0.1)
    assert "shifted by 8°" in str(start.warnings[0])


@pytest.mark.parametrize("mark_deg_s", [0, 150])
def test_bunched_and_still_is_steady(mark_deg_s):
    (start,) = bunched(300).hold(2, mark_deg_s=mark_deg_s).starts()
    assert states(start) == ["steady"]
    assert start.warnings == ()


def test_a_machine_at_rest_is_no_run():
    motion = find_runs(bunched(110).hold(2).series(), RIG)
    assert (motion.starts, motion.no_start) == ((), NoRun.AT_REST())


def test_balls_at_the_bottom_between_a_run_up_and_a_run_down_are_doubted():
    (start,) = bunched(110).circle(1.2, -300).settle(3, 110 + BUNCH, 0.1).circle(3, 300).starts()
    assert "only if the machine was running" in str(start.warnings[0])


def test_rest_before_and_after_a_run_is_no_part_of_it():
    take = bunched(110).hold(2).circle(1, -300).settle(3, (40, 160)).circle(1, 300).settle(3, 110 + BUNCH, 0.1)
    (start,) = take.starts()
    assert start.start_s == pytest.approx(2, abs=0.2)
    assert error_deg(start, (40, 160)) < 0.2


@pytest.mark.parametrize(
    ("take", "cause"),
    [
        (bunched().hang(3, 500), "more drag"),
        (bunched().hang(3, 40), "more drag"),
        (bunched().circle(3, -90), "circling"),
        (Take().move(6, lambda t: (40 + 3 * t, 160)), "keep moving"),
        (Take().move(20, lambda t: (40 + 0.7 * t, 160)), "keep moving"),
        (Take().move(4, lambda t: (40 + 5 * np.sin(9 * t), 160)), "keep moving"),
        (Take().move(9, lambda t: (40 + 8 * np.sin(1.5 * t), 160)), "keep moving"),
        (bunched(100).settle(1.3, (40, 160), 0.4), "keep moving"),
        (bunched(100).settle(5, (40, 160), 2), "keep moving"),
    ],
)
def test_balls_that_never_settle(take, cause):
    (start,) = take.starts()
    assert start.steady is None
    assert "never settled" in str(start.unsettled)
    assert cause in str(start.unsettled)


def test_a_stray_flash_is_not_a_run():
    motion = find_runs(Take().hold(1).gap(2).hold(0.04, (10, 50)).series(), RIG)
    assert len(motion.starts) == 1
    assert "too briefly" in motion.warnings[0]


@pytest.mark.parametrize("seed", range(20))
def test_any_take_gives_ordered_runs_whose_steady_fields_are_in_the_band(seed):
    random, take = np.random.default_rng(seed), Take().hold(0.02)
    for _ in range(6):
        duration_s, place = random.uniform(0.02, 1.5), random.uniform(0, 360) + np.array([0, 100])
        moves = [
            (take.hold, place),
            (take.settle, place),
            (take.circle, random.uniform(-600, 600)),
            (take.hang, 300),
            (take.gap, seed % 2 == 0),
        ]
        move, argument = moves[random.integers(len(moves))]
        move(duration_s, argument)
    series = take.series(seed=seed)
    previous_s = -1
    for start in find_runs(series, RIG).starts:
        assert previous_s < start.start_s <= start.end_s
        previous_s = start.end_s
        if steady := start.steady:
            assert start.start_s <= steady.settled_s <= steady.until_s <= start.end_s
            held = series.angle_deg[(series.time_s >= steady.settled_s) & (series.time_s <= steady.until_s)]
            assert np.percentile(np.abs(gap_deg(held - steady.angle_deg)), 90) < 2.3


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("clip", sorted(folder.name for folder in CAPTURES.glob("video_*")))
def test_true_angles_of_the_rendered_clips(clip, seed):
    (truth,) = json.loads((CAPTURES / clip / "truth.json").read_text()).values()
    samples = [sample for sample in truth["samples"] if sample["expect"] == "measure"]
    angle_deg = np.array([[ball["angle_deg"] for ball in sample["balls"]] for sample in samples])
    angle_deg += np.random.default_rng(seed).normal(0, 0.35, angle_deg.shape)
    x, y = np.array([np.subtract(sample["mark_px"], sample["centre_px"]) for sample in samples]).T
    time_s, dark = np.array([sample["time_s"] for sample in samples]), np.ones(len(samples), bool)
    series = series_of(time_s, angle_deg % 360, np.degrees(np.arctan2(x, -y)), dark)
    for start, run in zip(find_runs(series, RIG).starts, truth["runs"], strict=True):
        assert error_deg(start, [ball["angle_deg"] for ball in run["balls"]]) < 0.3
        assert start.steady.settled_s == pytest.approx(run["settled_s"] or run["start_s"], abs=0.2)


def with_row(**changes):
    return RIG.model_copy(update={"rows": (ROW.model_copy(update=changes),)})


@pytest.mark.parametrize("roll_deg", range(0, 360, 90))
@pytest.mark.parametrize("circles_s", [0, 1])
def test_balls_that_gather_after_a_parted_hold_give_no_run_however_the_camera_is_rolled(roll_deg, circles_s):
    take = Take((20, 180)).hold(2).circle(circles_s, 300).settle(4, roll_deg + BUNCH, 0.15)
    (start,) = take.starts()
    assert error_deg(start, (20, 180)) < 0.2


@pytest.mark.parametrize(
    ("row", "running", "resting"),
    [
        ({"partitions": 2, "partition_kind": "fixed"}, (80, 265), (168.2, 191.8)),
        ({"partitions": 2, "partition_kind": "fixed"}, (80, 265), (130, 191.8)),
        ({"partitions": 2}, (80, 265), (108.2, 131.8)),
        ({"balls": 4, "partitions": 4}, (10, 95, 190, 283), (38.2, 61.8, 151.8, 308.2)),
    ],
    ids=str,
)
def test_nor_do_they_between_partitions(row, running, resting):
    (start,) = Take(running).hold(2).settle(4, resting, 0.15).starts(with_row(**row))
    assert error_deg(start, running) < 0.2


def test_rest_before_a_start_gives_no_run_under_a_rolled_camera():
    (start,) = bunched(200).hold(2).circle(1, -300).settle(3, (40, 160)).starts()
    assert error_deg(start, (40, 160)) < 0.2


@pytest.mark.parametrize("take", [Take().hold(0.7), bunched(300).hold(0.7), bunched(300).hold(3)])
def test_a_pause_before_circling_is_no_settled_run(take):
    (start,) = take.circle(10, -200).starts()
    assert start.steady is None


def test_an_overloaded_start_is_a_run_between_its_run_up_and_its_run_down():
    (start,) = bunched().circle(1, -300).settle(3, 20 + BUNCH, 0.1).circle(3, 300).starts()
    assert error_deg(start, 20 + BUNCH) < 0.2


def test_holds_that_disagree_are_warned_of_also_when_the_last_is_the_longest():
    (start,) = Take().hold(2).settle(4, (48, 160), 0.1).starts()
    assert "shifted by 8°" in str(start.warnings[0])


def test_a_blurred_stretch_does_not_widen_the_sigma_of_a_short_hold():
    time_s, blurred = np.arange(50) * FIELD_S, np.arange(50) < 28
    sigma_deg = np.where(blurred, 0.9, 0.2)[:, None] * np.ones(2)
    series = series_of(time_s, [40, 160] + sigma_deg * np.random.default_rng(0).normal(0, 0.7, (50, 2)))
    steady = steady_before(replace(series, sigma_deg=sigma_deg), 50)
    assert (steady.angle_deg, max(steady.sigma_deg)) == (pytest.approx([40, 160], abs=0.15), pytest.approx(0.2))
