"""What the machine is doing in each field: the likeliest path through a hidden Markov model.

Costs are negative log-odds. A sign costs so much for each second that it shows, and not for each field, since
neighbouring fields are not independent. The figures rank the evidence, and are not fitted: balls that hold free places
outweigh the rotor's turn, which a poor strobe can scramble, and the turn outweighs the rest. With no signs, the order
of the phases decides.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum

import numpy as np

from strobalance.balance.motion.machine.signs import Signs, unchanged_since
from strobalance.balance.motion.series import Series


class Phase(IntEnum):
    """In the order of a start. The machine is at speed in the middle three, which differ in what the balls do."""

    REST = 0
    SPEEDING_UP = 1
    APPROACH = 2
    HOLD = 3
    SHIFT = 4
    SLOWING_DOWN = 5


REST, UP, APPROACH, HOLD, SHIFT, DOWN = Phase
MACHINE_STATES = ("at rest", "speeding up", "at speed", "at speed", "at speed", "slowing down")
STEPS = {
    (REST, UP): 2,
    (UP, APPROACH): 1,
    (APPROACH, HOLD): 1,
    (HOLD, SHIFT): 3,
    (SHIFT, HOLD): 3,
    (HOLD, DOWN): 2,
    (SHIFT, DOWN): 2,
    (DOWN, REST): 2,
    (DOWN, UP): 4,  # switched on again before it has stopped
}
# The extra cost of a start that ends before the balls have held any place.
ABANDONED = 5
# The cost of a clip, or a lit stretch, that begins or ends in each phase. People seldom film only the end of a start.
FIRST = (1.0, 0.0, 0.5, 1.0, np.inf, 4.0)
LAST = (0.0, 3.0, 0.5, 0.0, 0.0, 0.0)
# A turn that keeps changing for so long shows that the strobe runs free of the rotor.
FREE_STROBE_S = 0.3
# No run-up presses the balls on their partitions for longer. If they stay there, a balanced rotor has left them so.
PRESSED_S = 5.0
# The rotor's direction is known when the other one costs so much more.
SURE = 5.0

Evidence = tuple[np.ndarray, tuple[float, ...]]  # where a sign shows, and its cost a second in each phase


def phases_of(pieces: Sequence[tuple[Series, Signs]], way: int | None) -> tuple[list[np.ndarray], int | None]:
    """The phase of each field in each piece of a clip, and the rotor's way: 1 for clockwise, −1, or None if unsure."""
    found = {tried: [_likeliest(*piece, tried) for piece in pieces] for tried in ([way] if way else [1, -1])}
    costs = {tried: sum(cost for _, cost in paths) for tried, paths in found.items()}
    best = min(costs, key=costs.__getitem__)
    return [path for path, _ in found[best]], best if costs.get(-best, np.inf) > costs[best] + SURE else None


def _evidence(series: Series, signs: Signs, way: int) -> Iterator[Evidence]:
    """Each sign, and its cost a second at rest, speeding up, in approach, hold and shift, and slowing down."""
    free_strobe = np.count_nonzero(signs.gaining) * series.interval_s >= FREE_STROBE_S
    yield ~signs.standing, (30, 0, 0, 0, 0, 0)
    if free_strobe:
        yield signs.even, (0, 8, 0, 0, 0, 8)
        yield ~signs.even, (0, 0, 8, 8, 8, 0)
        yield signs.gaining == way, (0, 0, 0, 0, 0, 6)
        yield signs.gaining == -way, (0, 6, 0, 0, 0, 0)
        # It takes luck for a free strobe to match the rotor exactly. Balls at rest may swing, or lie anywhere if the
        # spindle is upright.
        yield signs.standing, (0, 0, 4, 0.5, 4, 0)
        yield signs.halted & (_age_s(series, signs.halted) < 1), (0, 0, 12, 12, 12, 0)
        yield signs.spun & ~signs.propped, (12, 0, 0, 0, 0, 0)
        yield signs.standing & signs.fallen, (0, 0, 0, 4, 0, 0)
    else:
        # The rotor may be firing the strobe, so a mark that stands says nothing of its speed.
        yield ~signs.fallen, (12, 0, 0, 0, 0, 0)
        yield signs.fallen, (0, 8, 8, 0.04, 0, 0.1)
        yield signs.fading, (0, 4, 4, 4, 4, 0)
        yield _age_s(series, signs.still) * signs.still > PRESSED_S, (0, 2, 0, 0, 0, 0)
        slipping = signs.even & ~signs.standing
        yield ~slipping & (signs.pressed != 0) & (_age_s(series, signs.pressed) < PRESSED_S), (0, 0, 12, 12, 12, 0)
        # Balls that have begun to travel go on until the machine is at speed.
        yield signs.still & np.maximum.accumulate(signs.travelling), (0, 1, 0, 0, 0, 0)
        yield ~signs.still, (0, 0.05, 0, 0, 0, 0)
    yield signs.still & ~signs.propped, (0, 12, 12, 0, 12, 12)
    yield signs.still & signs.propped, (0, 0.05, 2, 0, 2, 0.05)
    yield ~signs.still, (0, 0, 0, 12, 0.5, 0)
    yield signs.travelling, (0, 0, 0, 12, 6, 0)
    leading = np.where(signs.pressed, signs.pressed, signs.slip) * way
    yield (leading > 0) & ~(free_strobe & signs.even), (0, 6, 6, 0, 0, 0)
    yield leading < 0, (0, 0, 0, 0, 0, 6)


def _age_s(series: Series, sign: np.ndarray) -> np.ndarray:
    """For how long a sign has been as it is."""
    return series.time_s - series.time_s[unchanged_since(sign)]


def _step_costs() -> np.ndarray:
    """The cheapest cost from each phase to each other. Phases may be skipped, as one can pass between two flashes."""
    costs = np.where(np.eye(len(Phase)), 0, np.inf)
    for pair, cost in STEPS.items():
        costs[pair] = cost
    for between in Phase:
        costs = np.minimum(costs, costs[:, [between]] + costs[between])
    costs[:HOLD, DOWN] += ABANDONED
    costs[[UP, APPROACH, APPROACH], [REST, REST, UP]] += ABANDONED
    return costs


def _likeliest(series: Series, signs: Signs, way: int) -> tuple[np.ndarray, float]:
    """Viterbi's path and its cost. Fields with the same signs are taken together, so an hour of holding is one step."""
    shown, rates = zip(*_evidence(series, signs, way), strict=True)
    table = np.array(shown)
    firsts = np.flatnonzero(np.append(True, np.any(table[:, 1:] != table[:, :-1], axis=0)))
    stops, costs = np.append(firsts[1:], len(series)), table[:, firsts].T @ np.array(rates)
    costs *= (stops - firsts)[:, None] * series.interval_s
    steps, total, came_from = _step_costs(), np.add(FIRST, costs[0]), np.zeros(costs.shape, np.uint8)
    for index in range(1, len(costs)):
        ways = total[:, None] + steps
        came_from[index], total = ways.argmin(axis=0), ways.min(axis=0) + costs[index]
    total += LAST
    path = [int(total.argmin())]
    for options in came_from[:0:-1]:
        path.append(int(options[path[-1]]))
    return np.repeat(np.array(path[::-1], np.uint8), stops - firsts), float(total.min())
