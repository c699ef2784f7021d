"""Decide whether a picture supports a reading, and if not, say what was seen and what the user can do about it."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence

import numpy as np

from calib.camera import View
from calib.rig import Rig
from vision.balls.choose import Choice
from vision.balls.place import Placed
from vision.face.colours import is_grey
from vision.face.marks import Marks
from vision.layout import Layout
from vision.media.picture import Picture
from vision.reading import Ball, Guide
from vision.rotor.pose import MARKS_CHECK_POSE, Pose

MOST_TILT_DEG = 42.0
MOST_SIGMA_DEG = 0.65  # 2° off, which we call wrong, is then over 3 sigma
MOST_STICKERED_SIGMA_DEG = 0.9  # three marks or more check the pose, and add their own misplacement to the sigma
MOST_UNMARKED_SIGMA_DEG = 1.5  # with no mark, no cut is placed by the angles
MOST_TAIL_SIGMAS = 2.5  # a reading that is sure on all other counts is not far off for a bent picture
OFF_RACE_RADII = 0.3
OFF_RACE_MM = 1.3
SIZE_SLACK = 0.13  # the next size of bearing ball is about this much larger
RADIUS_SLACK_MM = 0.65  # two lengths, each 0.3 mm off
MARK_SLACK_MM = 1.5  # a mark's middle is hard to measure to
OFF_MARK = 0.17  # of the race's radius: a user may have pointed at the end of a line, but no further off
LEAST_FACE_HELD = 0.03  # with no edge of the face in the fit, nothing fixes the plane of the balls
BALLS_HOLD_PLANE = 5  # unless there are so many balls
UNLIKELY_SIGMAS = 3.5
OVERLAP_RADII = 0.25
DOUBTFUL_ODDS = 2.0
BAND_RATIO = 1.5  # of brightness across the edge of a flash's band
BAND_SHARE = 0.85  # of the picture's width

FACE_ON = "look more nearly along the axis"
WRONG_RIG = "check that the rig file is this balancer's"
NO_ROTOR = (
    "no rotor found, and the cause is unknown: get the whole race in the picture, sharp, and looking roughly along "
    "the axis, or point at its rim on the review page"
)
NO_FLASH = (
    "neither a mark nor a ball was found: perhaps the flash did not fire, or is too weak or too long to freeze "
    f"them; if they do show, {WRONG_RIG}, or point at them on the review page"
)
UNLIT = "no flash fell on the rotor in this picture"
DOUBLE_FLASH = "double flash: the rotor shows twice; turn off the pre-flash, or use a shutter time with one flash in it"
MARKS_TWICE = (
    "the marks show twice, as under a double flash: turn off the pre-flash, or point at the true marks on the review "
    "page"
)
FAINT_BALL = (
    "the angles are too uncertain, as a ball shows poorly: keep guards and shadows off the race, shorten the flash, "
    "or place the balls on the review page"
)
UNEVEN_BALLS = (
    "the angles are too uncertain, as the balls seem to lie at unequal radii: bring the lamp nearer to the lens, "
    f"shorten the flash, {WRONG_RIG}, or place the balls on the review page"
)
SEE_THROUGH = (
    "one ball looks see-through, like a reflection in the cover: move the lamp, or place the balls on the review page"
)
BANDED = "the flash lit only a band of the picture: use a longer shutter time, or a camera without a rolling shutter"
MIRRORED = (
    "the marks run the wrong way round: the picture is mirrored, or the marks' angles in the rig file are anticlockwise"
)
STRANGER = (
    "the rotor's face is unlike that in the other pictures: measure another balancer's photo on its own, or point at "
    "its mark on the review page"
)
NO_TURN = (
    "the face matches the other pictures at no one turn, and the cause is unknown: look at it on the review page, "
    "and keep glare off the rotor"
)
NO_VIEW = (
    f"the rotor's edges do not fit one view, and the cause is unknown: {WRONG_RIG}, "
    "or point at the rim on the review page"
)
MORE_BALLS_IN_ONE = "another picture plainly shows more balls than the rig has: check the count in the rig file"
MORE_BALLS_MAY_HIDE = (
    "part of the race is hidden here, and another picture plainly shows more balls than the rig has: check the count "
    "in the rig file, or place the balls on the review page"
)
MORE_BALLS_IN_SEVERAL = (
    "several other pictures show more balls than the rig has, so one may be hidden here: check the count in the rig "
    "file, or place the balls on the review page"
)
TWO_MARKS_IN_SEVERAL = (
    "in several other pictures more than one thing looks like the mark, so this one may show the wrong one: point at "
    "the mark on the review page"
)
CONTRADICTED = "this field disagrees with the fields on both sides of it, and the cause is unknown"


def judge_guide(guide: Guide, rig: Rig) -> str | None:
    if guide.balls and tuple(sorted(row for row, _, _ in guide.balls)) != rig.ball_rows:
        counts = " + ".join(str(row.balls) for row in rig.rows)
        return f"{len(guide.balls)} balls are placed, but the rig has {counts}: place each one, in its row"
    if any(not 0 <= mark.index < len(rig.marks) for mark in guide.marks):
        return "a mark is placed that the rig file does not have: remove it, or add it to the rig file"
    return None


def shows_no_ball(choice: Choice) -> bool:
    return all(ball.odds < DOUBTFUL_ODDS for ball in choice.balls)


def judge_count(choice: Choice, rig: Rig) -> str | None:
    """Are the right number of balls there, beyond doubt?"""
    seen = (*choice.balls, *choice.spare)
    if seen and statistics.median(ball.doubled for ball in seen) > 0:
        return DOUBLE_FLASH
    for number, row in enumerate(rig.rows):
        where = f" in row {number + 1}" if len(rig.rows) > 1 else ""
        if (count := sum(ball.row == number for ball in choice.balls)) < row.balls:
            return (
                f"found {count} of {row.balls} balls{where}: one may be hidden, in glare or blurred; check the count "
                "in the rig file, or place the balls on the review page"
            )
        if any(ball.row == number for ball in choice.spare):
            return (
                f"more than {row.balls} ball{'s' * (row.balls > 1)} may show{where}: check the count in the rig file, "
                "look for a reflection or a double flash, or place the balls on the review page"
            )
    return SEE_THROUGH if any(ball.doubled > 0 for ball in choice.balls) else None


def judge_grey(rig: Rig) -> str | None:
    if not rig.marks or any(is_grey(mark.colour) for mark in rig.marks):
        return None
    return f"the picture is grey, so a {rig.marks[0].colour} mark cannot be told: point at it on the review page"


def judge_marks(marks: Marks, rig: Rig) -> str | None:
    colours = " or ".join(dict.fromkeys(mark.colour for mark in rig.marks))
    if marks.mirrored:
        return MIRRORED
    if marks.clear:
        return None
    if not marks.spots:
        return (
            f"no {colours} mark found: it may be hidden or faint, or its colour or radius in the rig file wrong; "
            "point at it once on the review page"
        )
    return f"more than one thing looks like the {colours} mark: point at the right one, once, on the review page"


def judge_pose(pose: Pose, layout: Layout, placed: bool) -> str | None:
    """Is the view one that the rig could give? A user who `placed` points has seen that it is the rotor."""
    unheld = pose.face_held < LEAST_FACE_HELD and len(pose.ball_px) < BALLS_HOLD_PLANE
    unlikely = abs(pose.face_height_mm - layout.face_height_mm) > max(UNLIKELY_SIGMAS * layout.face_sigma_mm, 1.0)
    if (unheld or unlikely) and not placed:
        return NO_VIEW
    if pose.view.tilt_deg > MOST_TILT_DEG:
        return (
            f"the rotor's edges are far from round, as in a steep view or a stretched picture: {FACE_ON}, "
            "or point at the rim on the review page"
        )
    places = zip(layout.mark_places, pose.mark_heights_mm, strict=True)
    if any(place.on_disc and not place.height_known and height_mm > 0 for place, height_mm in places):
        return "the disc's height cannot be told from this picture: give the mark's height_mm in the rig file"
    return None


def judge_click(layout: Layout, index: int, radius_mm: float) -> str | None:
    place = layout.mark_places[index]
    if (miss_mm := abs(radius_mm - place.radius_mm) - place.reach_mm) > OFF_MARK * layout.lip_radius_mm:
        return f"the placed mark lies {miss_mm:.1f} mm from its radius: check it on the review page, and {WRONG_RIG}"
    return None


def judge_balls(rig: Rig, balls: Sequence[Ball], misses_mm: Sequence[float], placed: bool = False) -> str | None:
    """Balls that a user `placed` may be further off the race: only their angle was meant."""
    for ball, miss_mm in zip(balls, misses_mm, strict=True):
        radius_mm = rig.rows[ball.row].ball_radius_mm
        if abs(miss_mm) > max(OFF_RACE_RADII * radius_mm, OFF_RACE_MM) + placed * radius_mm:
            return f"a ball lies {abs(miss_mm):.1f} mm off its race: look at it on the review page, and {WRONG_RIG}"
    for number, row in enumerate(rig.rows):
        angles = sorted(ball.angle_deg for ball in balls if ball.row == number)
        nearest = min(later - earlier for earlier, later in zip(angles, [*angles[1:], angles[0] + 360], strict=True))
        if nearest < row.touching_deg * (1 - OVERLAP_RADII / 2):
            return f"two balls would overlap: look at them on the review page, and {WRONG_RIG}"
    return None


def most_sigma_deg(rig: Rig) -> float:
    if not rig.marks:
        return MOST_UNMARKED_SIGMA_DEG
    return MOST_STICKERED_SIGMA_DEG if len(rig.marks) >= MARKS_CHECK_POSE else MOST_SIGMA_DEG


def judge_sigma(balls: Sequence[Ball], most_deg: float) -> str | None:
    worst = max(ball.sigma_deg for ball in balls)
    if worst <= most_deg:
        return None
    return (
        f"the angles are too uncertain (±{worst:.1f}°): get closer and more nearly along the axis, shorten the flash, "
        "give the heights in the rig file, or check the points on the review page"
    )


def judge_placing(own_errors_deg: np.ndarray) -> str | None:
    """Further marks check the pose, but not a ball's own place."""
    return FAINT_BALL if own_errors_deg.max() > MOST_SIGMA_DEG else None


def judge_evenness(rig: Rig, balls: Sequence[Ball], misses_mm: Sequence[float]) -> str | None:
    """Spin holds a row's balls at one radius, so their scatter across the race shows their error along it."""
    uneven_mm = _scatter(misses_mm, [ball.row for ball in balls])
    for ball in balls:
        tail_deg = math.degrees(uneven_mm / rig.rows[ball.row].radius_mm)
        if math.hypot(ball.sigma_deg, min(tail_deg, MOST_TAIL_SIGMAS * ball.sigma_deg)) > most_sigma_deg(rig):
            return UNEVEN_BALLS
    return None


def _scatter(values: Sequence[float], rows: Sequence[int]) -> float:
    """The standard deviation within rows."""
    groups = [[value for value, own in zip(values, rows, strict=True) if own == row] for row in set(rows)]
    squares = sum(sum(value**2 for value in group) - sum(group) ** 2 / len(group) for group in groups)
    return math.sqrt(max(squares, 0) / max(len(values) - len(groups), 1))


def doubts(pose: Pose, balls: Sequence[Placed], marks_seen: int, worst_deg: float) -> tuple[str, ...]:
    """Warnings for a reading that stands. With the wrong rig file, right angles give a wrong unbalance."""
    found = []
    size = statistics.median(ball.size for ball in balls)
    if abs(math.log(size)) > SIZE_SLACK:
        excess = f"{abs(size - 1):.0%} {'larger' if size > 1 else 'smaller'}"
        found.append(f"the balls look {excess} than the rig file says: {WRONG_RIG}")
    off_mm = abs(statistics.median(pose.ball_misses_mm.tolist()))
    if off_mm > RADIUS_SLACK_MM:
        found.append(f"the balls run {off_mm:.1f} mm from the radius in the rig file: {WRONG_RIG}")
    if pose.mark_miss_mm > MARK_SLACK_MM:
        found.append(f"the mark is {pose.mark_miss_mm:.1f} mm from its radius in the rig file: {WRONG_RIG}")
    if marks_seen == 1 and len(pose.mark_heights_mm) >= MARKS_CHECK_POSE:
        found.append("only one of the marks shows: check in the overlay that it is the right one, and not mirrored")
    if any(0 < ball.odds < DOUBTFUL_ODDS for ball in balls):
        found.append("one ball barely shows: check in the overlay that it is not a reflection")
    if worst_deg > MOST_SIGMA_DEG:
        found.append(f"the angles are uncertain by ±{worst_deg:.1f}°: give the heights in the rig file, or {FACE_ON}")
    return tuple(found)


def reach_px(view: View, layout: Layout) -> np.ndarray:
    """Points round all that is measured: the race, and the marks."""
    radius_mm = max([layout.lip_radius_mm, *(place.radius_mm for place in layout.mark_places)])
    return view.image_from_rotor(radius_mm, np.arange(0, 360, 45))


def is_banded(picture: Picture, points_px: np.ndarray) -> bool:
    """A rolling shutter's band has a straight edge right across the sensor. None may part the marks and balls."""
    plane = picture.luma
    places = points_px @ plane.from_display[:, :2].T + plane.from_display[:, 2]
    # A video's planes lie as its sensor does. A photo may have been turned.
    sides = [(plane.data, places[:, 1]), (plane.data.T, places[:, 0])]
    for data, along in sides if picture.time_s is None else sides[:1]:
        step = math.ceil(len(data) / 150)
        first, last = max(int(along.min()) - 2 * step, 0), int(along.max()) + 2 * step
        lines = np.log(data[first:last:step, :: math.ceil(data.shape[1] / 24)] + np.float32(4))
        if len(lines) > 3:
            rises = lines[3:] - lines[:-3]
            alike = np.abs((np.sign(rises) * (np.abs(rises) > math.log(BAND_RATIO))).sum(axis=1))
            if alike.max() >= BAND_SHARE * lines.shape[1]:
                return True
    return False
