"""A video's starts as the user has marked them: added, removed, or with their own switch-on and steady stretch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from strobalance.balance.motion.series import BAND_DEG
from strobalance.balance.motion.steady import steady_over
from strobalance.inputs.entered.corrections import Correction
from strobalance.inputs.observation import Run, StateStretch, VideoRun, shown_by
from strobalance.inputs.pictures.corrected import belongs
from strobalance.inputs.pictures.video import TrackedVideo
from strobalance.inputs.pictures.video_runs import ReadVideo, numbered, steady_reading, video_run
from strobalance.inputs.reasons import Rejection, RunWarning
from vision.measurement import Reading

Span = tuple[float, float]
ADDED_PLACES = 10_000  # an added start's place in the ledger is this plus its time in tenths, apart from those found


def with_marked_starts(found: Sequence[Run], read: ReadVideo | None, corrections: Sequence[Correction]) -> list[Run]:
    """From the runs that were `found` in a video. Their points and exclusions are still to be applied."""
    if not (marks := start_marks(found, corrections)) or read is None:
        return list(found)
    video, has_zero = read[0], read[1] is not None
    runs = [replace(run, place=place) for place, run in enumerate(found, 1) if isinstance(run, VideoRun)]
    marked: list[VideoRun] = []
    for stored in sorted(marks, key=lambda one: one.start == "added"):
        mark = stored.retimed(video.playback.true_s)
        steady_s = mark.steady_s
        # Placed points may have taught the program to find a start that was added.
        run = next(
            (one for one in runs if belongs(stored, one) or (mark.start and overlap(one.steady_s, steady_s))), None
        )
        if run:
            runs.remove(run)
            steady_s = None if run.steady_s and steady_s and steady_s[0] == steady_s[1] else steady_s
        elif mark.start == "added" and mark.run_s and steady_s:
            run = video_run(video, Reading(Rejection.UNREAD_STRETCH()), steady_s[1], *steady_s)
            run = replace(run, place=ADDED_PLACES + round(10 * mark.run_s[0]), settling_at_least=True)
        if run and mark.start != "removed":
            run = _steady_in(run, steady_s, video, has_zero) if steady_s else run
            marked.append(replace(_timed(run, mark.on_s), correction=stored))
    if not runs + marked:
        shown = shown_by(Reading(Rejection.NO_START_LEFT(), manual=True), video.log.rig)
        return [Run(file=video.file, name=video.file.name, kind="video", playback=video.playback, **shown)]
    return list(numbered(_apart(sorted(runs + marked, key=lambda run: run.steady_s or (run.start_s, run.end_s)))))


def start_marks(found: Sequence[Run], corrections: Sequence[Correction]) -> list[Correction]:
    """The corrections that bear on the starts. In a video with no run, a field that was read by hand is one."""
    marks = [one for one in corrections if one.marks_start]
    if not any(isinstance(run, VideoRun) or run.unbalance for run in found):
        for one in corrections:
            if not (one.run_s or one.excluded) and one.points and (at_s := one.points.time_s) is not None:
                marks.append(one.model_copy(update={"start": "added", "run_s": (at_s, at_s), "steady_s": (at_s, at_s)}))
    return marks


def overlap(one: Span | None, other: Span | None) -> bool:
    return bool(one and other and one[0] <= other[1] and other[0] <= one[1])


def _steady_in(run: VideoRun, steady_s: Span, video: TrackedVideo, has_zero: bool) -> VideoRun:
    from_s, until_s = steady_s
    time_s, reading = (from_s + until_s) / 2, Reading(Rejection.UNREAD_STRETCH())
    if steady := steady_over(video.log.series(), from_s, until_s) if has_zero else None:
        kept_s, shown = video.log.kept(from_s, until_s, steady.angle_deg)
        moving = [RunWarning.MOVING_STRETCH(jitter_deg=steady.jitter_deg)] * (steady.jitter_deg > BAND_DEG)
        time_s, reading = min(max(kept_s, from_s), until_s), steady_reading(video, steady, shown, tuple(moving))
    others = [replace(part, state="settling") if part.state == "steady" else part for part in run.states]
    held = StateStretch("steady", from_s, until_s, None, None, None)
    return replace(
        run.with_reading(video.log.rig, reading, time_s),
        start_s=min(run.start_s, from_s),
        end_s=max(run.end_s, until_s),
        settled_s=from_s,
        jitter_deg=steady.jitter_deg if steady else None,
        states=(*_within(others, run.start_s, from_s), held, *_within(others, until_s, run.end_s)),
        catch_up_s=run.catch_up_s and min(run.catch_up_s, max(from_s - run.start_s, 0)),
        settling_at_least=run.settling_at_least is not False or from_s < run.start_s,
    )


def _timed(run: VideoRun, on_s: float | None) -> VideoRun:
    run = replace(run, reading=replace(run.reading, manual=True), manual=True)
    return _begun_at(run, run.start_s) if on_s is None else replace(_begun_at(run, on_s), settling_at_least=False)


def _begun_at(run: VideoRun, start_s: float) -> VideoRun:
    start_s = min(start_s, run.end_s if run.settled_s is None else run.settled_s)
    catch_up_s = run.catch_up_s and run.catch_up_s + run.start_s - start_s
    return replace(
        run,
        start_s=start_s,
        settling_s=None if run.settled_s is None else run.settled_s - start_s,
        catch_up_s=catch_up_s if catch_up_s and catch_up_s > 0 else None,
        states=_within(run.states, start_s, run.end_s),
    )


def _apart(runs: list[VideoRun]) -> list[VideoRun]:
    """Where two starts were found as one, the later begins after the earlier's steady stretch."""
    for at in range(1, len(runs)):
        before, after = runs[at - 1 : at + 1]
        if after.start_s < before.end_s:
            edge_s = max(after.start_s, (before.steady_s or (0, before.start_s))[1])
            runs[at - 1] = replace(before, end_s=edge_s, states=_within(before.states, before.start_s, edge_s))
            if edge_s > after.start_s:
                runs[at] = replace(_begun_at(after, edge_s), settling_at_least=True, catch_up_s=None)
    return runs


def _within(states: Sequence[StateStretch], from_s: float, until_s: float) -> tuple[StateStretch, ...]:
    cut = (replace(part, start_s=max(part.start_s, from_s), end_s=min(part.end_s, until_s)) for part in states)
    return tuple(part for part in cut if part.start_s < part.end_s or part.state == "steady")
