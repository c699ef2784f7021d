"""Turn the runs that the detector gave into those that the user corrected. Every command, and the page, use this."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from basics.angles import wrap_deg
from basics.errors import InputError
from basics.messages import Message, option
from strobalance.balance.unbalance import overlapping
from strobalance.inputs.checks.rough import regraded, remedies_in
from strobalance.inputs.entered.corrections import Correction, Corrections, Points
from strobalance.inputs.folder.files import Source, picture_at
from strobalance.inputs.observation import Run, VideoRun
from strobalance.inputs.reasons import Rejection, RunWarning, Unsteady, unreadable
from strobalance.inputs.setup import Setup
from vision.measurement import Ball, Reading
from vision.reasons import Reason

if TYPE_CHECKING:
    from vision.media.picture import Picture


# A steady stretch's ends move by a few fields when a video is read with other options.
STEADY_SLACK_S = 0.25

R = TypeVar("R", bound=Run)


def corrected(runs: Sequence[R], file: Path, sha256: str | None, setup: Setup) -> tuple[list[R], list[str]]:
    """One input's runs with its corrections worked in, and warnings of those that could not be."""
    corrections = setup.corrections.of(file, sha256)
    done = [with_correction(run, correction_of(run, corrections), setup) for run in runs]
    return done, unapplied(runs, file, sha256, setup)


def unapplied(runs: Sequence[Run], file: Path, sha256: str | None, setup: Setup) -> list[str]:
    corrections = setup.corrections.of(file, sha256)
    warnings = []
    if setup.corrections.outdated(file, sha256):
        warnings.append(f"{file.name} has changed since it was reviewed, so its corrections were not applied.")
    for correction in corrections:
        if (
            correction.run_s
            and not correction.start
            and not any(correction_of(run, [correction]) == correction for run in runs)
        ):
            warnings.append(
                f"{file.name}: the correction of the run from {correction.run_s[0]:.1f} s was not applied, "
                "since no run was found there this time."
            )
    return warnings


def correction_of(run: Run, corrections: Sequence[Correction]) -> Correction | None:
    """The run's latest correction, with its times as they are stored, not converted for slow motion."""
    if isinstance(run, VideoRun) and run.correction:
        return run.correction
    return next((one for one in reversed(corrections) if one.start != "removed" and belongs(one, run)), None)


def span_s(run: Run) -> tuple[float, float] | None:
    """A run's start and end. None for a photo, and for a video in which no run was found."""
    return (run.start_s, run.end_s) if isinstance(run, VideoRun) else None


def why_not_on(run: Run, time_s: float, slack_s: float = 0.0) -> Message | None:
    """Why a video's run cannot be read from the field at that time. Moving balls do not point at the heavy spot."""
    if not isinstance(run, VideoRun):
        return None
    span, states = (run.start_s, run.end_s), run.states
    steady = [(part.start_s, part.end_s) for part in states if part.state == "steady"] if states else [span]
    if states and run.settled_s is None:
        return Unsteady.NEVER()
    if any(start_s - slack_s <= time_s <= end_s + slack_s for start_s, end_s in steady):
        return None
    return Unsteady.JUST_THEN(time_s=time_s)


def field_points(source: Source, corrections: Corrections) -> list[Points]:
    """What was placed on a video's fields, the marks first. The times are the file's own."""
    placed = (
        one.points for one in corrections.of(source.file, source.sha256) if not one.excluded and one.start != "removed"
    )
    return sorted((one for one in placed if one and one.time_s is not None), key=lambda one: not one.marks)


def with_correction(run: R, correction: Correction | None, setup: Setup) -> R:
    """The run with this correction applied. A photo's points are left out here, as `photo_runs` reads them."""
    if correction is None:
        return run
    reading, time_s, points = run.reading, run.time_s, correction.retimed(run.playback.true_s).points
    if points and points.time_s is not None and run.kind == "video":
        if reading.ok and not points.balls and run.portrait and run.portrait.taught:
            reading = replace(reading, manual=True)  # the tracker has already used these points for every field
        else:
            reading, time_s = _guided(run, points, setup), points.time_s
    if correction.angles_deg:
        reading = _typed(correction.angles_deg, reading, setup)
    if correction.excluded:
        shown = reading.balls or reading.candidates
        reading = Reading(Rejection.EXCLUDED(), view=reading.view, marks=reading.marks, candidates=shown, manual=True)
    return run.with_reading(setup.rig, reading, time_s)


def _typed(angles_deg: Sequence[float], seen: Reading, setup: Setup) -> Reading:
    """They are drawn on the picture if its view and mark were `seen`."""
    rig, view = setup.rig, seen.view if seen.marks else None
    if len(angles_deg) != len(rig.ball_rows):
        return Reading(Reason.PLACED_COUNT(placed=len(angles_deg), balls=len(rig.ball_rows)), manual=True)
    balls = tuple(
        Ball(
            row,
            angle_deg,
            setup.options.sigma_deg,
            *(view.image_from_rotor(rig.rows[row].radius_mm, angle_deg).tolist() if view else ()),
        )
        for row, angle_deg in sorted(zip(rig.ball_rows, map(wrap_deg, angles_deg), strict=True))
    )
    warnings = (RunWarning.TYPED(), *[RunWarning.TYPED_OVERLAP()] * overlapping(rig, balls))
    return Reading(balls=balls, view=view, marks=seen.marks, warnings=warnings, manual=True)


def wrong_size(picture: Picture, points: Points) -> Message | None:
    if (picture.width, picture.height) == (points.width, points.height):
        return None
    then, now = f"{points.width}x{points.height}", f"{picture.width}x{picture.height}"
    return Rejection.OTHER_SIZE(then=then, now=now, option=option("pixel_aspect"))


def belongs(correction: Correction, run: Run) -> bool:
    """Whether it was made for this run, as the program found it."""
    if correction.start == "added":
        return False
    correction = correction.retimed(run.playback.true_s)
    span, time_s = span_s(run), correction.points.time_s if correction.points else None
    if span and correction.run_s:
        shorter, longer = sorted((span, correction.run_s), key=lambda ends: ends[1] - ends[0])
        return longer[0] <= (shorter[0] + shorter[1]) / 2 <= longer[1]
    if span and time_s is not None and not correction.excluded:
        return span[0] <= time_s <= span[1]
    return correction.run_s is None and (correction.page or 1) == (run.page or 1)


def _guided(run: Run, points: Points, setup: Setup) -> Reading:
    from vision.photos import read_picture

    if points.time_s is not None and (reason := why_not_on(run, points.time_s, STEADY_SLACK_S)):
        return Reading(Rejection.CORRECTION_UNUSABLE(cause=reason), manual=True)
    try:
        picture = picture_at(run.file, points.time_s, run.playback)
    except InputError as error:
        return Reading(unreadable(run.file, error))
    if reason := wrong_size(picture, points):
        return Reading(reason, manual=True)
    lens = setup.lens_for(picture.width, picture.height)
    reading = read_picture(picture, setup.rig, lens, points.guide, run.portrait)
    if not reading.ok:
        return reading
    warnings = [*reading.warnings, *run.reading.warnings]
    jitter_deg = run.jitter_deg if isinstance(run, VideoRun) else None
    if jitter_deg is None:
        warnings.append(RunWarning.ONE_FIELD())
    elif run.reading.reason:
        warnings.append(RunWarning.BY_HAND(cause=run.reading.reason))
    whole = replace(_with_jitter(reading, jitter_deg or 0.0), warnings=tuple(dict.fromkeys(warnings)))
    return regraded(whole, remedies_in(reading.warnings))


def _with_jitter(reading: Reading, jitter_deg: float) -> Reading:
    """One field stands for the whole steady stretch, over which the balls moved this much."""
    covariance = [list(row) for row in reading.covariance]
    for index, row in enumerate(covariance):
        row[index] += jitter_deg**2
    balls = tuple(replace(ball, sigma_deg=math.hypot(ball.sigma_deg, jitter_deg)) for ball in reading.balls)
    return replace(reading, balls=balls, covariance=tuple(map(tuple, covariance)))
