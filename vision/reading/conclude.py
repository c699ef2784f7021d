"""From the evidence of one photo or field to its reading. Imprecision goes into sigma, and only ambiguity rejects."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from basics.messages import Message
from calib.rig import Rig
from vision.balls.choose import Choice
from vision.flashes.bands import filled_in
from vision.layout import Layout
from vision.measurement import Ball, Reading, SeenMark
from vision.reading.evidence import Evidence
from vision.reading.uncertainty import Angles, angles_of
from vision.reasons import ReadingWarning, Reason
from vision.rotor.pose import Pose
from vision.sightings import MarkSighting

MOST_TILT_DEG = 40.0  # 16:9 shown as 4:3 passes for a little more
UNLIKELY_SIGMAS = 3.5
OFF_RACE_RADII, OFF_RACE_MM = 0.3, 1.3
NEAREST_BALLS = 0.85  # of the angle between two that touch
SIZE_SLACK = 0.13  # the next size of bearing ball is about this much larger
RADIUS_SLACK_MM = 0.65  # two lengths, each 0.3 mm off
MARK_SLACK_MM = 1.5  # a mark's middle is hard to measure to
FAINT_LOG_ODDS = 2.0
DOUBLED_LOG_ODDS = -1.0  # with extra balls in view, lower odds are enough to call it a double flash


def conclude(evidence: Evidence) -> Reading:
    reason = _about_balls(evidence) or _about_zero(evidence) or _about_pose(evidence)
    if _misses_flash(evidence, bool(reason)):
        reason = Reason.BANDED()
    if reason:
        return _rejected(reason, evidence)
    angles = angles_of(evidence)
    rows = [ball.row for ball in evidence.balls]
    order = np.lexsort((angles.angles_deg, np.array(rows)))
    covariance = angles.covariance[order][:, order]
    figures = angles.angles_deg[order], np.sqrt(covariance.diagonal()), *angles.pixels[order].T
    reading = Reading(
        balls=tuple(map(Ball, sorted(rows), *(column.tolist() for column in figures))),
        covariance=tuple(map(tuple, covariance.tolist())),
        view=evidence.view.turned(angles.zero_deg),
        marks=_seen(evidence.zero.marks),
        warnings=tuple(_warnings(evidence, angles)),
        manual=evidence.guided,
        common_zero_deg=evidence.zero.common_deg,
        sizes=evidence.sizes,
    )
    if _off_race(evidence, angles, reading.balls):
        return reading.refused(Reason.OFF_RACE())
    return reading.graded(lambda: angles.remedy, insisted=bool(evidence.placed)).widened(
        evidence.layout.rig.unstated_variance
    )


def wrong_count(choice: Choice, rig: Rig) -> Message | None:
    """The reason to reject the count of balls, or None if exactly the rig's balls are found."""
    seen = (*choice.balls, *choice.spare)
    if seen and median(ball.doubled for ball in seen) > (DOUBLED_LOG_ODDS if choice.spare else 0):
        return Reason.DOUBLE_FLASH()
    for number, row in enumerate(() if choice.settles(rig) else rig.rows):
        balls = f"{row.balls} ball{'s' * (row.balls > 1)}" + f" in row {number + 1}" * (len(rig.rows) > 1)
        if (found := sum(ball.row == number for ball in choice.balls)) < row.balls:
            return Reason.TOO_FEW_BALLS(found=found, balls=balls)
        if any(ball.row == number for ball in choice.spare):
            return Reason.TOO_MANY_BALLS(balls=balls)
    return None


def wrong_view(pose: Pose, layout: Layout, guided: bool) -> Message | None:
    """The reason to reject the view, or None if the rig could look like that."""
    unlikely = abs(pose.face_height_mm - layout.face_height_mm) > max(UNLIKELY_SIGMAS * layout.face_sigma_mm, 1.0)
    places = zip(layout.mark_places, pose.mark_heights_mm, strict=True)
    disc_in_front = any(place.on_disc and not place.height_known and height_mm > 0 for place, height_mm in places)
    if disc_in_front or (not guided and (unlikely or not pose.plane_fixed)):
        return Reason.NO_VIEW()
    return Reason.STEEP_VIEW() if pose.tilt_deg > MOST_TILT_DEG else None


def _misses_flash(evidence: Evidence, lacking: bool) -> bool:
    """Whether a ball or a mark lies in unlit rows. If one is `lacking`, the whole race must have been lit."""
    if evidence.seams is None or evidence.placed:
        return False
    view, row = evidence.view, evidence.layout.rig.rows[0]
    points_px = [one.px for one in evidence.balls] + [one.px for one in evidence.zero.marks]
    points_px += list(view.image_from_rotor(row.radius_mm, np.arange(0, 360, 10))) if lacking else []
    return filled_in(evidence.seams, points_px, row.ball_radius_mm * view.px_per_mm)


def _about_pose(evidence: Evidence) -> Message | None:
    return wrong_view(evidence.pose, evidence.layout, evidence.guided)


def _about_balls(evidence: Evidence) -> Message | None:
    if evidence.placed:
        return None
    if evidence.banded:
        return Reason.BANDED()
    if not evidence.zero.marks and all(ball.log_odds < FAINT_LOG_ODDS for ball in evidence.choice.balls):
        return Reason.NO_ROTOR() if _about_pose(evidence) else Reason.NO_FLASH()
    if evidence.zero.doubled:
        return Reason.DOUBLE_FLASH()
    if reason := wrong_count(evidence.choice, evidence.layout.rig):
        return _about_pose(evidence) or reason
    return Reason.MISCOUNTED() if evidence.may_hide_ball else None


def _about_zero(evidence: Evidence) -> Message | None:
    zero, marks = evidence.zero, evidence.layout.rig.marks
    if zero.unmatched:
        return Reason.NO_TURN()
    if zero.other_rotor:
        return Reason.STRANGER()
    if zero.mirrored:
        return Reason.MIRRORED()
    if not marks or (zero.marks and not (zero.rivals or zero.two_marks or zero.colourless)):
        return None
    kind = Reason.GREY_PICTURE if zero.colourless else Reason.TWO_MARKS if zero.marks else Reason.NO_MARK
    return kind(colour=" or ".join(dict.fromkeys(mark.colour for mark in marks)))


def _off_race(evidence: Evidence, angles: Angles, ordered: Sequence[Ball]) -> bool:
    """Whether a ball lies off its race or overlaps another. Placed balls may be a radius further off."""
    rows = evidence.layout.rig.rows
    for ball, miss_mm in zip(evidence.balls, angles.race_misses_mm.tolist(), strict=True):
        radius_mm = rows[ball.row].ball_radius_mm
        if abs(miss_mm) > max(OFF_RACE_RADII * radius_mm, OFF_RACE_MM) + bool(evidence.placed) * radius_mm:
            return True
    for number, row in enumerate(rows):
        own_deg = [one.angle_deg for one in ordered if one.row == number]
        if min(b - a for a, b in pairwise([*own_deg, own_deg[0] + 360])) < NEAREST_BALLS * row.touching_deg:
            return True
    return False


def _warnings(evidence: Evidence, angles: Angles) -> Iterator[Message]:
    """The reading's warnings. Most check the rig file, since right angles with a wrong rig give a wrong unbalance."""
    size = median(ball.size for ball in evidence.balls)
    if abs(math.log(size)) > SIZE_SLACK:
        yield ReadingWarning.BALL_SIZE(share=round(abs(size - 1), 2), way="larger" if size > 1 else "smaller")
    if (off_mm := abs(median(angles.race_misses_mm.tolist()))) > RADIUS_SLACK_MM:
        yield ReadingWarning.RACE_RADIUS(off_mm=round(off_mm, 1))
    if (off_mm := min(angles.mark_misses_mm.tolist(), default=0)) > MARK_SLACK_MM:
        yield ReadingWarning.MARK_RADIUS(off_mm=round(off_mm, 1))
    # It takes three marks to tell a mirror image.
    if len(evidence.zero.marks) == 1 and len(evidence.layout.mark_places) >= 3:
        yield ReadingWarning.LONE_MARK()
    if not evidence.placed:
        if any(ball.log_odds < FAINT_LOG_ODDS for ball in evidence.balls):
            yield ReadingWarning.FAINT_BALL()
        if evidence.extra_ball:
            yield ReadingWarning.EXTRA_BALL()


def _seen(marks: Sequence[MarkSighting]) -> tuple[SeenMark, ...]:
    return tuple(SeenMark(mark.index, *mark.px.tolist()) for mark in marks)


def _rejected(reason: Message, evidence: Evidence) -> Reading:
    """A rejected reading that keeps the view, marks and candidates, so that they can be shown."""
    zero, view, rows = evidence.zero, evidence.view, evidence.layout.rig.rows
    reading = Reading(reason, manual=evidence.guided)
    if zero.rivals:
        reading = replace(reading, rivals=_seen((*zero.marks, *zero.rivals)))
    elif zero.marks:
        first, reading = zero.marks[0], replace(reading, marks=_seen(zero.marks))
        seen_deg = float(view.rotor_from_image(first.px, evidence.pose.mark_heights_mm[first.index])[1])
        view = view.turned(seen_deg - evidence.layout.mark_places[first.index].angle_deg)
    candidates = tuple(
        Ball(ball.row, float(view.rotor_from_image(ball.px)[1]), rows[ball.row].touching_deg / 4, *ball.px.tolist())
        for ball in evidence.placed or (*evidence.choice.balls, *evidence.choice.spare)
    )
    return replace(reading, view=view, candidates=candidates)
