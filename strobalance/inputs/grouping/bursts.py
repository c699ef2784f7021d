"""Shots that were taken seconds apart show one start of the machine, and count as one run."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from statistics import fmean

from basics.angles import gap_deg, wrap_deg
from basics.messages import Phrase, Term
from calib.rig import Rig
from strobalance.balance.motion.times import SAME_PLACE_DEG
from strobalance.inputs.checks.rough import regraded, remedies_in
from strobalance.inputs.gather import Gathered
from strobalance.inputs.grouping.copies import counted_once
from strobalance.inputs.observation import Run, VideoRun
from strobalance.inputs.reasons import Rejection, RunWarning
from vision.measurement import Ball
from vision.media.clock import on_one_clock

# A grinder cannot run down, start again and settle in less.
BURST_S = 10.0
# Settled balls stay within this, and those of two starts seldom do.
SAME_DEG, SAME_SIGMAS = 3.0, 4.0


def in_one_burst(before: datetime | None, after: datetime | None, burst_s: float | None) -> bool:
    within_s = BURST_S if burst_s is None else burst_s
    if not (before and after and within_s):
        return False
    before, after = on_one_clock([before, after])
    return abs((after - before).total_seconds()) <= within_s


def by_start(gathered: Gathered) -> Gathered:
    """One run for each start, without copies. Shots whose balls differ stay apart, unless `burst_s` was given."""
    gathered = counted_once(gathered)
    rig, told_s = gathered.setup.rig, gathered.setup.options.burst_s
    bursts: list[list[Run]] = []
    warnings = []
    for run in gathered.runs:
        if not (bursts and in_one_burst(bursts[-1][-1].taken, run.taken, told_s)) or run.file == bursts[-1][-1].file:
            bursts.append([run])
        elif told_s is None and not _agree(rig, [*bursts[-1], run]):
            warnings.append(
                f"{bursts[-1][-1].name} and {run.name} were taken seconds apart, but their balls differ, so they count "
                "as two starts. If they are one, the balls had not settled: repeat it."
            )
            bursts.append([run])
        else:
            bursts[-1].append(run)
    runs = [_combined(rig, shots) for shots in bursts]
    if several := [run.name for run in runs if run.shots]:
        runs = [replace(run, number=number) for number, run in enumerate(runs, 1)]
        words = (
            "Shots taken seconds apart were combined into one run: {names}. If each is a start of its own, {remedy}."
        )
        warnings.append(Phrase(words, names="; ".join(several), remedy=Term("keep_shots_apart", "give --burst-s 0")))
    return replace(gathered, runs=tuple(runs), warnings=(*gathered.warnings, *warnings))


def one_run_check(rig: Rig, runs: Sequence[Run]) -> str | None:
    """What to check if most runs are clips that show no start, and have the very angles of the run before."""
    pairs = list(pairwise(run for run in runs if run.balls))
    twins = [
        after.name
        for before, after in pairs
        if isinstance(after, VideoRun) and after.settling_at_least and not after.settling_s
        if max(map(abs, _offsets_deg(rig, after, before))) < SAME_PLACE_DEG
    ]
    if 2 * len(twins) <= len(pairs):
        return None
    return (
        f"No start is seen in {'; '.join(twins)}, and the balls lie as in the run before. So this looks like one run "
        "that was filmed several times. Stop the machine between runs, and film each from switching on."
    )


def _offsets_deg(rig: Rig, shot: Run, base: Run) -> list[float]:
    """How far each ball of `base` lies from its place in `shot`. With no common zero, only spacing is compared."""
    turns_deg = [0.0]
    if not (rig.marks or (shot.reading.matched and base.reading.matched)):
        turns_deg = [ball.angle_deg - base.balls[0].angle_deg for ball in shot.balls]

    def nearest_deg(ball: Ball, turn_deg: float) -> float:
        same_row = (one for one in shot.balls if one.row == ball.row)
        return min((float(gap_deg(one.angle_deg - turn_deg, ball.angle_deg)) for one in same_row), key=abs)

    tried = [[nearest_deg(ball, turn_deg) for ball in base.balls] for turn_deg in turns_deg]
    return min(tried, key=lambda offsets: max(map(abs, offsets)))


def _agree(rig: Rig, shots: Sequence[Run]) -> bool:
    read = [shot for shot in shots if shot.balls]
    return all(
        abs(offset_deg) <= max(SAME_DEG, SAME_SIGMAS * ball.sigma_deg)
        for shot in read[:-1]
        for offset_deg, ball in zip(_offsets_deg(rig, shot, read[-1]), read[-1].balls, strict=True)
    )


def _combined(rig: Rig, shots: Sequence[Run]) -> Run:
    """The mean angles, in the view of the last shot that was read. They share their errors, so sigma does not fall."""
    if len(shots) == 1:
        return shots[0]
    read = [shot for shot in shots if shot.balls]
    shown = (read or shots)[-1]
    reading = shown.reading
    if not _agree(rig, read):
        reading = reading.refused(Rejection.MOVED_IN_BURST())
    elif read:
        balls, added = [], []
        for ball, *offsets_deg in zip(shown.balls, *(_offsets_deg(rig, one, shown) for one in read), strict=True):
            mean_deg = fmean(offsets_deg)
            added.append(fmean((offset_deg - mean_deg) ** 2 for offset_deg in offsets_deg))
            sigma_deg = math.sqrt(ball.sigma_deg**2 + added[-1])
            balls.append(replace(ball, angle_deg=wrap_deg(ball.angle_deg + mean_deg), sigma_deg=sigma_deg))
        covariance = tuple(
            tuple(entry + added[row] * (row == column) for column, entry in enumerate(line))
            for row, line in enumerate(reading.covariance)
        )
        warnings = [warning for shot in read for warning in shot.reading.warnings]
        warnings += [
            RunWarning.SHOT_LEFT_OUT(shot=shot.name, cause=shot.reading.reason) for shot in shots if shot.reason
        ]
        manual = any(shot.manual for shot in read)
        reading = replace(
            reading, balls=tuple(balls), covariance=covariance, warnings=tuple(dict.fromkeys(warnings)), manual=manual
        )
        reading = regraded(reading, remedies_in(shown.reading.warnings))
    name = f"{shots[0].name} {'and' if len(shots) == 2 else 'to'} {shots[-1].name}"
    files, ids = tuple(shot.file for shot in shots), tuple(one for shot in shots for one in shot.ledger_ids)
    return replace(shown.with_reading(rig, reading), name=name, shots=files, ledger_ids=ids)
