"""Read a video field by field: solve one in full, follow it while that holds, and start again when it does not."""

from __future__ import annotations

import cmath
import math
from dataclasses import replace

import cv2
import numpy as np

from calib.lens import Lens
from calib.rig import Rig
from vision import judge
from vision.layout import Layout
from vision.lock import Lock
from vision.measure import optics_for, solve
from vision.media.picture import Picture
from vision.reading import Reading
from vision.rotor import find_rotor
from vision.unwrap import Sampler, gap_deg

# A full search costs some fifty quick reads, so searches are rationed: a few at once, then one every so many fields.
SEARCHES_IN_HAND = 8.0
FIELDS_A_SEARCH = 20
RESOLVE_AFTER = (50, 1500)  # fields: soon after the first solution, then ever more seldom up to the second figure
FAILURES_BEFORE_SEARCH = 10
SAME_SCENE_LEVELS = 6.0
FORGET_FAILURE_AFTER = 150  # fields


class Tracker:
    """Give it the pictures of one video in order. A ball keeps its place in `balls` from one reading to the next."""

    def __init__(self, rig: Rig, lens: Lens | None = None) -> None:
        self._layout, self._lens = Layout.of(rig), lens
        self._lock: Lock | None = None
        self._fields = self._locked_at = self._failures = 0
        self._resolve_after = RESOLVE_AFTER[0]
        self._searches = SEARCHES_IN_HAND
        self._dead_ends: list[tuple[int, np.ndarray, str | None]] = []
        self._last: Reading | None = None

    def read(self, picture: Picture) -> Reading:
        self._fields += 1
        self._searches = min(self._searches + 1 / FIELDS_A_SEARCH, SEARCHES_IN_HAND)
        reading, doubtful = self._followed(picture)
        if doubtful:
            searched = self._searched(picture)
            reading = searched if searched and (searched.ok or not reading) else reading
        reading = reading or Reading(judge.NO_ROTOR)
        if reading.ok:
            reading = self._last = _in_order_of(reading, self._last)
        return reading

    def _followed(self, picture: Picture) -> tuple[Reading | None, bool]:
        """The quick reading, if there is one, and whether a full search might do better."""
        lock, sampler = self._lock, Sampler(picture)
        if lock is None or (picture.width, picture.height) != (lock.pose.view.lens.width, lock.pose.view.lens.height):
            return None, True
        view = lock.follower.follow(sampler)
        if lock.follower.unlit:
            self._failures += 1
            return Reading(judge.UNLIT), self._failures >= FAILURES_BEFORE_SEARCH
        if view is None:
            return None, True
        reading = lock.read(sampler, view)
        self._failures = 0 if reading.ok else self._failures + 1
        aged = reading.ok and self._fields - self._locked_at >= self._resolve_after
        return reading, aged or lock.follower.stale or self._failures >= FAILURES_BEFORE_SEARCH

    def _searched(self, picture: Picture) -> Reading | None:
        """The reading from a full search. A scene in which one has just failed is not searched again."""
        data = picture.luma.data
        scene = cv2.resize(
            data[:: max(len(data) // 72, 1), :: max(data.shape[1] // 96, 1)], (16, 12), interpolation=cv2.INTER_AREA
        )
        self._dead_ends = [end for end in self._dead_ends if self._fields - end[0] < FORGET_FAILURE_AFTER]
        for _, other, reason in self._dead_ends:
            if cv2.norm(scene, other, cv2.NORM_INF) < SAME_SCENE_LEVELS:
                return Reading(reason)
        if self._searches < 1:
            return None
        solution = solve(picture, self._layout, optics_for(picture, self._lens), find_rotor(picture, self._layout))
        if solution.reading.ok:
            self._searches -= 0.25
            if self._lock:
                self._resolve_after = min(4 * self._resolve_after, RESOLVE_AFTER[1])
            self._lock, self._locked_at, self._failures = (
                Lock(Sampler(picture), solution, self._layout),
                self._fields,
                0,
            )
        else:
            self._searches -= 1
            self._locked_at = self._fields
            self._dead_ends.append((self._fields, scene, solution.reading.reason))
        return solution.reading


def _in_order_of(reading: Reading, last: Reading | None) -> Reading:
    """Balls cannot pass each other, so each row is only turned round, to where its pattern fits the last one best."""
    if last and all(abs(gap_deg(a.angle_deg, b.angle_deg)) < 1 for a, b in zip(reading.balls, last.balls, strict=True)):
        return reading
    order: list[int] = []
    for row in sorted({ball.row for ball in reading.balls}):
        now = sorted(
            (index for index, ball in enumerate(reading.balls) if ball.row == row),
            key=lambda index: reading.balls[index].angle_deg,
        )
        if last:
            before = [ball.angle_deg for ball in last.balls if ball.row == row]
            turns = [now[start:] + now[:start] for start in range(len(now))]
            now = min(turns, key=lambda turn: _unlikeness([reading.balls[index].angle_deg for index in turn], before))
        order += now
    if order == sorted(order):
        return reading
    covariance = tuple(tuple(reading.covariance[row][column] for column in order) for row in order)
    return replace(reading, balls=tuple(reading.balls[index] for index in order), covariance=covariance)


def _unlikeness(now: list[float], before: list[float]) -> float:
    """A bunch may travel far between two fields, but hardly changes its shape."""
    moves = [gap_deg(new, old) for new, old in zip(now, before, strict=True)]
    common = math.degrees(cmath.phase(sum(cmath.rect(1, math.radians(move)) for move in moves)))
    return sum(gap_deg(move, common) ** 2 for move in moves) / len(moves) + 0.1 * common**2
