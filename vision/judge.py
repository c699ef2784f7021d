"""Decide whether a picture supports a reading, and if not, say what the user can do about it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from calib.rig import Rig, Row
from vision.balls import LEAST_BALL_SCORE, Candidate
from vision.glints import LEAST_GLINT
from vision.layout import Layout
from vision.marks import Agreement
from vision.media.picture import Picture
from vision.paint import Paint
from vision.pose import Pose
from vision.reading import Ball
from vision.sightings import BallSightings

SPARE_BALL_SHARE = 0.7  # of the weakest ball's score: above it, a spare candidate could as well be the ball
MOST_TILT_DEG = 39.0  # a widescreen picture shown as 4:3 looks like 41°
MOST_SIGMA_DEG = 0.6  # 2° off, which we call wrong, is then over 3 sigma
# A height that is missing is given a wide doubt, so more is let through, with a warning.
MOST_GUESSED_SIGMA_DEG = 0.8
MOST_STICKERED_SIGMA_DEG = 1.5  # three marks or more check the pose, and add their own misplacement to the sigma
OFF_RACE_RADII = 0.3
OFF_RACE_MM = 1.3
SIZE_SLACK = 0.09  # a dark ball on bright metal looks a few per cent small
RADIUS_SLACK_MM = 0.65  # two lengths, each 0.3 mm off
MARK_SLACK_MM = 1.5  # a mark's middle is hard to measure to
OFF_MARK = 0.085  # of the race's radius: what is further from a mark's radius is something else
LEAST_FACE_HELD = 0.03  # with no edge of the face in the fit, nothing fixes the plane of the balls
UNLIKELY_SIGMAS = 3.0
PARTITION_SCORE = 0.1
FAINT_OUTLINE = 0.3
OVERLAP_RADII = 0.25
BAND_RATIO = 1.5  # of brightness across the edge of a flash's band
BAND_SHARE = 0.85  # of the picture's width

NO_ROTOR = "no rotor found: get the whole race in the picture, sharp, and looking roughly along the axis"
NO_FLASH = (
    "neither the mark nor the balls can be seen: the flash did not fire, or is too weak or too long to freeze them"
)
BLURRED = "a ball is too blurred or too far hidden to be placed: shorten the flash, and keep the lamp near the lens"
UNLIT = "no flash fell on the rotor in this picture"
DOUBLE_FLASH = "double flash: the rotor shows twice; turn off the pre-flash, or use a shutter time with one flash in it"
BANDED = "the flash lit only a band of the picture: use a longer shutter time, or a camera without a rolling shutter"
MIRRORED = (
    "the marks run the wrong way round: the picture is mirrored, or the marks' angles in the rig file are anticlockwise"
)
FACE_ON = "look more nearly along the axis"
WRONG_RIG = "check that the rig file is this balancer's"


def judge_sight(
    picture: Picture, rig: Rig, marks: Agreement | None, candidates: Sequence[Sequence[Candidate]] | None
) -> str | None:
    """Are the marks and the right number of balls there, beyond doubt? None stands for what was not looked for."""
    rows = list(zip(rig.rows, candidates, strict=True)) if candidates is not None else []
    counts = [sum(_is_ball(candidate, row) for candidate in found) for row, found in rows]
    if marks is not None and (reason := _judge_marks(picture, rig, marks)):
        if not marks.spots and rows and not any(counts):
            return NO_FLASH
        if marks.spots and not marks.mirrored and sum(counts) > sum(row.balls for row, _ in rows):
            return DOUBLE_FLASH
        return reason
    for number, ((row, found), count) in enumerate(zip(rows, counts, strict=True)):
        where = f" in row {number + 1}" if len(rows) > 1 else ""
        if count < row.balls:
            return (
                f"found {count} of {row.balls} balls{where}: a ball is hidden, in glare or blurred; "
                f"take another picture, or check the count in the rig file"
            )
        if len(found) > row.balls and max(spare.rivalry for spare in found[row.balls :]) > min(
            SPARE_BALL_SHARE * found[row.balls - 1].score, LEAST_BALL_SCORE
        ):
            return (
                f"found more than {row.balls} ball{'s' * (row.balls > 1)}{where}: check the count in the rig file, "
                f"and look for a double flash or a reflection in the cover"
            )
    return None


def _is_ball(candidate: Candidate, row: Row) -> bool:
    """A small, blurred partition has much of a ball's outline, but no glint."""
    doubtful = row.partitions > 0 and candidate.glint < LEAST_GLINT
    return candidate.score >= LEAST_BALL_SCORE + PARTITION_SCORE * doubtful


def _judge_marks(picture: Picture, rig: Rig, marks: Agreement) -> str | None:
    colours = " or ".join(dict.fromkeys(mark.colour for mark in rig.marks))
    if marks.mirrored:
        return MIRRORED
    if marks.clear:
        return None
    if picture.chroma is None and not all(Paint.named(mark.colour).lighter for mark in rig.marks):
        return (
            f"the picture is grey, so a {colours} mark cannot be told: take it in colour, or use a white or black mark"
        )
    if not marks.spots:
        return f"no {colours} mark found: it is hidden or faint, or its colour or radius in the rig file is wrong"
    return f"more than one thing looks like the {colours} mark: cover the others, or avoid a double flash"


def judge_pose(pose: Pose, layout: Layout, balls: Sequence[Ball], placed: bool = False) -> str | None:
    """Do the balls and marks fit the rig, and are the angles sure enough to cut by?"""
    if (tilt_deg := pose.view.tilt_deg) > MOST_TILT_DEG:
        return f"the rotor is seen {tilt_deg:.0f}° off its axis, or the picture is stretched: {FACE_ON}"
    if pose.face_held < LEAST_FACE_HELD and not placed:
        return f"the housing's rim and race do not fit one view: show more of them, and {WRONG_RIG}"
    if abs(pose.face_height_mm - layout.face_height_mm) > max(UNLIKELY_SIGMAS * layout.face_sigma_mm, 1.0):
        return "the picture puts the housing's face at an unlikely height: check or give face_height_mm in the rig file"
    places = zip(layout.mark_places, pose.mark_heights_mm, strict=True)
    if any(place.on_disc and not place.height_known and height_mm > 0 for place, height_mm in places):
        return "the disc's height cannot be told from this picture: give the mark's height_mm in the rig file"
    if pose.placing_sigma_deg > MOST_SIGMA_DEG:
        return BLURRED
    return judge_mark(layout, pose.mark_miss_mm, placed) or judge_balls(
        layout.rig, balls, pose.ball_misses_mm.tolist(), placed
    )


def judge_mark(layout: Layout, miss_mm: float, placed: bool = False) -> str | None:
    """A user who `placed` a mark may have pointed at the end of a line. Much else is white or black."""
    reach_mm = OFF_MARK * layout.lip_radius_mm
    if placed:
        reach_mm *= 2
    elif all(Paint.named(mark.colour).lighter for mark in layout.rig.marks):
        reach_mm = max(reach_mm / 2, MARK_SLACK_MM)
    if miss_mm > reach_mm:
        return f"what was taken for the mark lies {miss_mm:.1f} mm from its radius: check the mark, and {WRONG_RIG}"
    return None


def judge_balls(rig: Rig, balls: Sequence[Ball], misses_mm: Sequence[float], placed: bool = False) -> str | None:
    """Balls that a user `placed` may be further off the race: only their angle was meant."""
    for ball, miss_mm in zip(balls, misses_mm, strict=True):
        radius_mm = rig.rows[ball.row].ball_radius_mm
        if abs(miss_mm) > max(OFF_RACE_RADII * radius_mm, OFF_RACE_MM) + placed * radius_mm:
            return f"a ball lies {abs(miss_mm):.1f} mm off its race: it may be a reflection; {WRONG_RIG}"
    for number, row in enumerate(rig.rows):
        angles = sorted(ball.angle_deg for ball in balls if ball.row == number)
        nearest = min(later - earlier for earlier, later in zip(angles, [*angles[1:], angles[0] + 360], strict=True))
        if nearest < row.touching_deg * (1 - OVERLAP_RADII / 2):
            return f"two balls would overlap: look for a double flash or a reflection, and {WRONG_RIG}"
    worst = max(ball.sigma_deg for ball in balls)
    guessed_deg = MOST_STICKERED_SIGMA_DEG if len(rig.marks) > 2 else MOST_GUESSED_SIGMA_DEG
    if not worst <= (guessed_deg if rig.housing.face_height_mm is None else MOST_SIGMA_DEG):
        return (
            f"the angles are too uncertain (±{worst:.1f}°): get closer and more nearly along the axis, "
            f"keep the mark clear, and give the heights in the rig file"
        )
    return None


def doubts(pose: Pose, balls: BallSightings, chosen: Sequence[Candidate], marks_seen: int) -> tuple[str, ...]:
    """Warnings for a reading that stands. With the wrong rig file, right angles give a wrong unbalance."""
    found = []
    if balls.size and abs(balls.size - 1) > SIZE_SLACK:
        excess = f"{abs(balls.size - 1):.0%} {'larger' if balls.size > 1 else 'smaller'}"
        found.append(f"the balls look {excess} than the rig file says: {WRONG_RIG}")
    off_mm = abs(float(np.median(pose.ball_misses_mm)))
    if off_mm > RADIUS_SLACK_MM:
        found.append(f"the balls run {off_mm:.1f} mm from the radius in the rig file: {WRONG_RIG}")
    if pose.mark_miss_mm > MARK_SLACK_MM:
        found.append(f"the mark is {pose.mark_miss_mm:.1f} mm from its radius in the rig file: {WRONG_RIG}")
    if marks_seen == 1 and len(pose.mark_heights_mm) > 2:
        found.append("only one of the marks shows: check in the overlay that it is the right one, and not mirrored")
    outlines = sorted(candidate.outline for candidate in chosen)
    if outlines[0] < FAINT_OUTLINE and outlines[-1] > outlines[0] + FAINT_OUTLINE:
        found.append("one ball shows as little more than a glint: check in the overlay that it is not a reflection")
    worst = math.sqrt(pose.ball_covariance.diagonal().max())
    if worst > MOST_SIGMA_DEG:
        found.append(f"the angles are uncertain by ±{worst:.1f}°: give the heights in the rig file, or {FACE_ON}")
    return tuple(found)


def judge_lighting(picture: Picture, points_px: np.ndarray) -> str | None:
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
                return BANDED
    return None
