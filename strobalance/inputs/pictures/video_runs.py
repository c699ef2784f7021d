"""A video's starts as runs, which the algorithms use as they use photos."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from basics.angles import gap_deg, wrap_deg
from basics.errors import InputError
from basics.messages import Message, Phrase
from strobalance.balance.motion.reasons import NoSpacing
from strobalance.balance.motion.runs import Motion, Start, State, Stretch, find_runs
from strobalance.balance.motion.series import BAND_DEG, DARK_GAP_S
from strobalance.balance.motion.spacing import final_spacing, spacing_deg
from strobalance.balance.motion.steady import Steady
from strobalance.inputs.checks.rough import regraded
from strobalance.inputs.folder.files import Source
from strobalance.inputs.observation import Run, StateStretch, VideoRun, shown_by
from strobalance.inputs.pictures.corrected import field_points
from strobalance.inputs.pictures.video import TrackedVideo, track_video
from strobalance.inputs.reasons import Rejection, RunWarning, unreadable
from strobalance.inputs.setup import Setup
from strobalance.options import Direction, Progress
from vision.measurement import SHARP_DEG, Ball, Reading
from vision.video.take import Playback

# A rotor that shows for this long, in this share of the fields, is a start that could not be read and no stray glint.
UNREAD_START_S = 0.5
UNREAD_SHARE = 0.25
TURN_STEP_DEG = 25.0
DIRECTIONS: dict[int | None, Direction] = {1: "clockwise", -1: "anticlockwise"}

ReadVideo = tuple[TrackedVideo, Motion | None]


def read_video(source: Source, playback: Playback, setup: Setup, progress: Progress | None) -> ReadVideo:
    """Read the video with the user's marks and rim points. Placed balls are used only if no run is found without."""
    placed = field_points(source, setup.corrections)
    always = [points for points in placed if points.marks or points.rim]
    video = track_video(source.listed, playback, setup, always, progress)
    motion = motion_of(video, setup.options.rotation)
    if always == placed or (motion and any(start.steady for start in motion.starts)):
        return video, motion
    video = track_video(source.listed, playback, setup, placed, progress)
    return video, motion_of(video, setup.options.rotation)


def video_runs(
    source: Source, playback: Playback, setup: Setup, progress: Progress | None = None
) -> tuple[list[Run], list[str], ReadVideo | None]:
    """The runs, the warnings, and the fields if any were read. A video with no run counts as one that is rejected."""
    runs: list[Run] = []
    file = source.file
    try:
        video, motion = read_video(source, playback, setup, progress)
    except InputError as error:
        reason, warnings = unreadable(file, error), []
        read = None
    else:
        playback, read = video.playback, (video, motion)
        motion = None if setup.turned_by_hand else motion
        runs += _turn_runs(video) if setup.turned_by_hand else runs_of(video, motion)
        reason, warnings = why_no_run(video, motion), video_warnings(video, motion)
        if not setup.rig.marks and video.log.table["ok"].any() and not any(run.unbalance for run in runs):
            runs = [_unmarked_run(video)]
    shown, front = shown_by(Reading(reason), setup.rig), source.listed.timing.front_camera
    rejected = Run(file=file, name=file.name, kind="video", playback=playback, front_camera=front, **shown)
    return runs or [rejected], warnings, read


def motion_of(video: TrackedVideo, rotation: Direction | None) -> Motion | None:
    if not (video.log.rig.marks or video.portrait):
        return None
    way = next((way for way, name in DIRECTIONS.items() if name == rotation), None)
    return find_runs(video.log.series(), video.log.rig, way)


def video_warnings(video: TrackedVideo, motion: Motion | None) -> list[str]:
    own = motion.warnings if motion else ()
    return [*video.warnings, *(Phrase("{file}: {warning}.", file=video.file.name, warning=one) for one in own)]


def why_no_run(video: TrackedVideo, motion: Motion | None = None) -> Message:
    table = video.log.table
    if not len(table):
        return Rejection.EMPTY_RANGE(duration_s=video.duration_s)
    if not table["ok"].any():
        return Rejection.NO_FIELD(cause=video.log.commonest_reason())
    if not video.log.rig.marks and not video.portrait:
        return Rejection.NO_STATES()
    if motion and motion.no_start:
        return motion.no_start
    return Rejection.TOO_FEW_FIELDS(measured=int(table["ok"].sum()), fields=len(table))


def runs_of(video: TrackedVideo, motion: Motion | None) -> list[VideoRun]:
    if motion is None:
        return []
    runs = [_run(video, start) for start in motion.starts]
    if runs:
        runs = sorted([*runs, *_unread_runs(video, motion)], key=lambda run: run.start_s)
    return numbered(runs)


def numbered(runs: list[VideoRun]) -> list[VideoRun]:
    names = [f", run {number}" for number in range(1, len(runs) + 1)] if len(runs) > 1 else [""]
    return [replace(run, name=run.file.name + name) for run, name in zip(runs, names, strict=False)]


def _run(video: TrackedVideo, start: Start) -> VideoRun:
    steady = start.steady
    if steady:
        time_s, shown = video.log.kept(steady.settled_s, steady.until_s, steady.angle_deg)
        reading = steady_reading(video, steady, shown, start.warnings)
    else:
        # The field where the balls are stillest, since the user may know them to be steady there.
        stillest = min(start.stretches, key=lambda one: (one.state != State.SETTLING, abs(one.speed_deg_s)))
        time_s, shown = video.log.kept(stillest.start_s, stillest.end_s)
        reading = Reading(start.unsettled, view=shown.view, marks=shown.marks, candidates=shown.balls)
    return replace(
        video_run(video, reading, time_s, start.start_s, start.end_s),
        settled_s=steady.settled_s if steady else None,
        settling_s=steady.settled_s - start.start_s if steady else None,
        catch_up_s=start.caught_up_s and start.caught_up_s - start.start_s,
        settling_at_least=not start.on_seen,
        run_down_s=start.run_down_s,
        rpm=start.rpm and round(start.rpm, -1),
        rotation=DIRECTIONS.get(start.way),
        jitter_deg=steady.jitter_deg if steady else None,
        states=tuple(_state_stretch(stretch, start.way) for stretch in start.stretches),
    )


def _turn_runs(video: TrackedVideo) -> list[Run]:
    """A field each time that the rotor has been turned a step further."""
    runs: list[Run] = []
    for time_s, reading in video.log.all_kept():
        if not runs or abs(gap_deg(reading.zero_bearing_deg, runs[-1].reading.zero_bearing_deg)) > TURN_STEP_DEG:
            origin: dict[str, Any] = {**_origin(video), "name": f"{video.file.name}, {time_s:.1f} s"}
            runs.append(Run(time_s=time_s, **origin, **shown_by(reading, video.log.rig)))
    return runs


def _unmarked_run(video: TrackedVideo) -> Run:
    """With no mark or face to tell starts apart, the video is one run: a late field, if the spacing ends steady."""
    time_s, reading = _unmarked_reading(video)
    return Run(time_s=time_s, **_origin(video), **shown_by(reading, video.log.rig))


def _unmarked_reading(video: TrackedVideo) -> tuple[float | None, Reading]:
    def refused(cause: Message) -> tuple[None, Reading]:
        return None, Reading(Rejection.NO_STEADY_SPACING(cause=cause))

    rig, table = video.log.rig, video.log.table
    spacing = final_spacing(video.log.series(), rig)
    if isinstance(spacing, Message):
        return refused(spacing)
    later_s = table["time_s"][table["rotor_seen"] & (table["time_s"] > spacing.until_s)]
    if len(later_s) and np.ptp(later_s) >= UNREAD_START_S:
        return refused(NoSpacing.UNREAD_END())
    time_s, shown = video.log.kept(spacing.from_s, spacing.until_s)
    angle_deg = tuple(ball.angle_deg for ball in shown.balls)
    off_deg = float(np.abs(spacing_deg(rig, np.array([angle_deg])) - spacing.spacing_deg).max())
    if off_deg > BAND_DEG:
        return refused(NoSpacing.MOVING())
    sigma_deg = tuple(max(ball.sigma_deg, spacing.sigma_deg, off_deg) for ball in shown.balls)
    steady = Steady(spacing.from_s, spacing.until_s, angle_deg, sigma_deg, spacing.sigma_deg, shown.sigma_deg)
    return time_s, replace(steady_reading(video, steady, shown, (RunWarning.SPACING_ALONE(),)), common_zero_deg=None)


def video_run(video: TrackedVideo, reading: Reading, time_s: float, start_s: float, end_s: float) -> VideoRun:
    return VideoRun(time_s=time_s, start_s=start_s, end_s=end_s, **_origin(video), **shown_by(reading, video.log.rig))


def _origin(video: TrackedVideo) -> dict[str, Any]:
    """The fields that all runs of a video share."""
    return {
        "file": video.file,
        "name": video.file.name,
        "kind": "video",
        "front_camera": video.listed.timing.front_camera,
        "playback": video.playback,
        "portrait": video.portrait,
    }


def steady_reading(video: TrackedVideo, steady: Steady, shown: Reading, warnings: tuple[Message, ...]) -> Reading:
    """The steady angles, placed in the view of one field, with that field's correlation between the balls."""
    assert shown.view is not None
    balls = []
    for ball, angle_deg, sigma_deg in zip(shown.balls, steady.angle_deg, steady.sigma_deg, strict=True):
        x_px, y_px = shown.view.image_from_rotor(video.log.rig.rows[ball.row].radius_mm, angle_deg).tolist()
        balls.append(Ball(ball.row, wrap_deg(angle_deg), sigma_deg, x_px, y_px))
    own_deg = np.array([ball.sigma_deg for ball in shown.balls])
    # Uncertainty beyond the field's is the ball's own movement, which it shares with no other.
    kept = np.minimum(np.divide(steady.sigma_deg, own_deg), 1)
    covariance = np.outer(kept, kept) * (shown.covariance or np.diag(own_deg**2))
    np.fill_diagonal(covariance, np.square(steady.sigma_deg))
    reading = replace(
        shown,
        balls=tuple(balls),
        covariance=tuple(map(tuple, covariance.tolist())),
        warnings=(*shown.warnings, *warnings),
    )
    # If the typical field is sharp, only the balls' movement can make the run rough, and a sharper picture won't help.
    remedies = video.log.remedies(steady.settled_s, steady.until_s)
    return regraded(reading, remedies if steady.field_sigma_deg > SHARP_DEG else [])


def _state_stretch(stretch: Stretch, way: int | None) -> StateStretch:
    direction: Direction | None = None
    relative: Literal["lagging", "leading"] | None = None
    if stretch.state in (State.CIRCLING, State.LEANING) and stretch.leading is not None:
        relative = "leading" if stretch.leading else "lagging"
    if stretch.state == State.CIRCLING:
        # Fast balls can seem to go either way, so the rotor's direction tells theirs better.
        seen = 1 if stretch.speed_deg_s > 0 else -1
        direction = DIRECTIONS[(way if stretch.leading else -way) if way and relative else seen]
    speed_deg_s = None if stretch.state == State.HANGING else abs(stretch.speed_deg_s)
    return StateStretch(stretch.state.name.lower(), stretch.start_s, stretch.end_s, speed_deg_s, direction, relative)


def _unread_runs(video: TrackedVideo, motion: Motion) -> Iterator[VideoRun]:
    """Starts in which a flash froze the rotor but no field passed. Skipping one would misnumber all that follow."""
    table = video.log.table
    rotor_seen = np.flatnonzero(table["rotor_seen"])
    for fields in np.split(rotor_seen, np.flatnonzero(np.diff(table["time_s"][rotor_seen]) > DARK_GAP_S) + 1):
        if not len(fields) or len(fields) < UNREAD_SHARE * (fields[-1] - fields[0] + 1):
            continue
        start_s, end_s = table["time_s"][fields[[0, -1]]].tolist()
        apart = all(end_s < run.start_s - DARK_GAP_S or run.end_s + DARK_GAP_S < start_s for run in motion.starts)
        if apart and end_s - start_s >= UNREAD_START_S:
            reading = Reading(Rejection.UNREAD_START(cause=video.log.commonest_reason(fields)))
            time_s = float(table["time_s"][fields[len(fields) * 3 // 4]])  # late, when the balls have settled
            yield video_run(video, reading, time_s=time_s, start_s=start_s, end_s=end_s)
