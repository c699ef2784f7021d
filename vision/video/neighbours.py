"""Check each field's reading against its neighbours: keep the balls in their order, and reject a lone jump."""

from __future__ import annotations

import cmath
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from basics.angles import gap_deg
from vision.measurement import Reading
from vision.media.picture import Picture
from vision.reasons import Reason

NEAR_FIELDS = 4  # a measured field further off than this is no neighbour
BALL_JUMP_DEG, TURN_JUMP_DEG = 1.5, 8.0  # beyond what the neighbours differ by among themselves
AGREEING_DEG = 5.0


def checked(fields: Iterable[tuple[Picture, Reading]]) -> Iterator[tuple[Picture, Reading]]:
    """The same fields, with lone jumps rejected. Each is held back until the next measured one has come."""
    before: deque[tuple[int, Reading]] = deque(maxlen=2)
    waiting: list[tuple[Picture, Reading]] = []  # a measured field, and the rejected ones after it
    last: Reading | None = None
    for number, (picture, reading) in enumerate(fields):
        if reading.ok:
            reading = last = in_order_of(reading, last)
        if waiting and (reading.ok or len(waiting) >= NEAR_FIELDS):
            held = number - len(waiting), waiting[0][1]
            near = reading.ok and len(before) == 2 and held[0] - before[0][0] <= 2 * NEAR_FIELDS
            if near and _contradicts(held, [*before, (number, reading)]):
                waiting[0] = waiting[0][0], held[1].refused(Reason.CONTRADICTED())
                reading = last = in_order_of(reading, before[-1][1])
            else:
                before.append(held)
            yield from waiting
            waiting = []
        if reading.ok or waiting:
            waiting.append((picture, reading))
        else:
            yield picture, reading
    yield from waiting


def _contradicts(field: tuple[int, Reading], neighbours: Sequence[tuple[int, Reading]]) -> bool:
    """Whether a ball jumps. The turn is judged only if the balls cannot tell, as a poor strobe makes it jump."""
    numbers, readings = zip(*neighbours, field, strict=True)
    angles = zip(*([ball.angle_deg for ball in reading.balls] for reading in readings), strict=True)
    verdicts = [_jumps(numbers, each, BALL_JUMP_DEG) for each in angles]
    if any(verdicts) or None not in verdicts:
        return any(verdicts)
    return bool(_jumps(numbers, [reading.zero_bearing_deg for reading in readings], TURN_JUMP_DEG))


def _jumps(numbers: Sequence[int], angles_deg: Sequence[float], jump_deg: float) -> bool | None:
    """Whether the last angle is off the line through the other three. None when those lie on no line."""
    (first, second, third, own), start_deg = numbers, angles_deg[1]
    speed = gap_deg(angles_deg[2], start_deg) / (third - second)
    bend = abs(gap_deg(angles_deg[0], start_deg + speed * (first - second)))
    if bend > AGREEING_DEG or abs(speed) * (third - second) > 90:
        return None
    slack = jump_deg + 2 * bend + abs(speed) * (third - second) / 2
    return abs(gap_deg(angles_deg[3], start_deg + speed * (own - second))) > slack


def in_order_of(reading: Reading, last: Reading | None) -> Reading:
    """The reading with its balls in the order of `last`. Balls cannot pass each other, so a row is only rotated."""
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
    """The cost of a pairing of balls. A bunch may travel far between two fields, but hardly changes its shape."""
    moves = [gap_deg(new, old) for new, old in zip(now, before, strict=True)]
    common = math.degrees(cmath.phase(sum(cmath.rect(1, math.radians(move)) for move in moves)))
    return sum(gap_deg(move, common) ** 2 for move in moves) / len(moves) + 0.1 * common**2
