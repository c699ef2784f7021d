"""The part of a recording in which the machine runs steadily: not off, starting, stopping or being handled."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from strobalance.stand.vibration.recording import (
    Recording,
    resolution,
    robust_sigma,
    runs_of,
    swing_samples,
    without_outliers,
)
from strobalance.stand.vibration.spectrum import Spectrum, mean_spectrum, piece_spectra
from strobalance.stand.vibration.strays import FEWEST_KNOCKS, is_throughout

# Levels are taken in short blocks first, which place a change well, and then in longer ones, which even out noise and
# knocks.
BLOCK_SAMPLES, BLOCK_S, BLOCK_TURNS, FEWEST_BLOCKS = 32, 0.05, 1.5, 12
# Differences of log level: one that no steady machine shows, the range within a plateau, and where a change has ended.
# Each grows with the levels' own scatter.
CHANGED, FLAT, SETTLED = math.log(1.5), math.log(1.15), math.log(1.04)
CHANGED_SIGMAS, FLAT_SIGMAS, SETTLED_SIGMAS = 5, 3, 2
PLATEAU_BLOCKS, PLATEAU_SHARE, PLATEAU_S = 3, 0.08, 1.0  # a plateau lasts this share of the recording, or this long
LASTING_SHARE = 0.25  # of the longest plateau. A loud one that is shorter may be a resonance
IDLE = math.log(3)  # a machine that is off is at least this much quieter


@dataclass(frozen=True, eq=False)
class _Plateau:
    blocks: range
    level: float
    spectrum: Spectrum

    def shows(self, line_hz: float | None) -> bool:
        """Whether a line stands out there or, with none given, anywhere."""
        line_hz = line_hz or self.spectrum.highest_hz
        return self.spectrum.stands_out(self.spectrum.highest_near(line_hz), line_hz)


def unsteady_samples(recording: Recording, speed_hz: float | None, zero_s: float, warnings: list[str]) -> np.ndarray:
    """Where the level is not the one at which the machine runs longest. Messages count the time from `zero_s`."""
    step_s, kept = recording.step_s, np.arange(len(recording.values))
    block = max(BLOCK_SAMPLES // 2, min(max(BLOCK_SAMPLES, round(BLOCK_S / step_s)), len(kept) // (2 * FEWEST_BLOCKS)))
    turn = 1 / speed_hz / step_s if speed_hz else swing_samples(recording.values)
    block = max(block, round(BLOCK_TURNS * turn))
    notes: list[str] = []
    while len(kept) >= FEWEST_BLOCKS * block:
        edges = np.linspace(0, len(kept), len(kept) // block + 1).astype(int)
        steady, note = _steady_blocks(recording.only(kept), edges, step_s, speed_hz, zero_s)
        kept = kept[np.repeat(steady, np.diff(edges))]
        notes += note
        longest = len(kept) // FEWEST_BLOCKS
        block = min(3 * block, longest) if longest > 1.5 * block else len(kept)
    warnings += notes[:1]
    unsteady = np.ones(len(recording.values), bool)
    unsteady[kept] = False
    return unsteady


def _steady_blocks(
    recording: Recording, edges: np.ndarray, step_s: float, speed_hz: float | None, zero_s: float
) -> tuple[np.ndarray, list[str]]:
    """Which blocks to keep, and a warning about that choice if there is one."""
    own = _log_levels(recording.values, edges)
    levels = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(own, 2, "reflect"), 5), axis=1)
    scatter = robust_sigma(np.diff(own)) / math.sqrt(2) * (1 + 6 / len(own))  # widened when few blocks tell it
    changed, steady = max(CHANGED, CHANGED_SIGMAS * scatter), np.ones(len(levels), bool)
    if np.ptp(levels) <= changed:
        return steady, []

    shortest = max(PLATEAU_BLOCKS, round(min(PLATEAU_SHARE * len(levels), PLATEAU_S / step_s / edges[1])))
    flat = max(FLAT, FLAT_SIGMAS * scatter)

    def plateau(blocks: range) -> _Plateau:
        part = recording.only(np.arange(edges[blocks.start], edges[blocks.stop]))
        pieces = piece_spectra(replace(part, values=without_outliers(part.values)), step_s, speed_hz)
        return _Plateau(blocks, float(np.median(levels[blocks])), mean_spectrum(list(pieces)))

    plateaus = [plateau(blocks) for blocks in _flat_runs(levels, flat) if len(blocks) >= shortest]
    if plateaus and not any(one.shows(speed_hz) for one in plateaus):
        # A machine that knocks or beats has no plateau, so the only plateaus may be where it is off.
        louder = levels > max(one.level for one in plateaus) + changed
        rough = [plateau(range(start, stop)) for start, stop in runs_of(louder) if stop - start >= shortest]
        if any(one.shows(speed_hz) for one in rough):
            return louder, []
    running = _running(plateaus, speed_hz)
    usual = _usual_level(running, flat) if running else float(np.median(levels))
    idle = np.zeros(len(levels), bool)
    for one in plateaus:
        idle[one.blocks] = one.level < usual - changed and one not in running
    # Beats and knocks come back throughout, and are the machine's own way of running.
    recurs = any(_recurs(sign * (own[~idle] - usual) > CHANGED) for sign in (1, -1))
    if not running:
        note = "The vibration never holds steady, so all of it was used. Record a few seconds at a constant speed."
        return steady, [] if recurs else [note]
    if recurs:
        away, causes = (levels < usual - flat) | idle, idle
    else:
        away, causes = np.abs(levels - usual) > max(SETTLED, SETTLED_SIGMAS * scatter), np.abs(levels - usual) > changed
    for start, stop in runs_of(away):
        if causes[start:stop].any():
            steady[max(start - 1, 0) : stop + 1] = False
    # A machine that is starting passes through the usual level on its way to a resonance.
    for start, stop in runs_of(steady):
        steady[start:stop] = stop - start >= min(shortest, np.diff(runs_of(steady)).max())
    if not steady.any():
        steady[min(running, key=lambda one: abs(one.level - usual)).blocks] = True
    rival = max((p for p in running if not steady[p.blocks].any()), key=lambda p: len(p.blocks), default=None)
    if rival is None or abs(rival.level - usual) <= changed:
        return steady, []
    return steady, [
        f"It also ran steadily from {rival.spectrum.start_s - zero_s:.3g} to {rival.spectrum.end_s - zero_s:.3g} s, at "
        f"{math.exp(rival.level - usual):.2g} times the level that was used. "
        "If you mean that part, delete the other rows."
    ]


def _recurs(marked: np.ndarray) -> bool:
    inner = [start for start, stop in runs_of(marked) if start > 0 and stop < len(marked)]
    return len(inner) >= FEWEST_KNOCKS and is_throughout(marked)


def _log_levels(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    blocks = without_outliers(values)[edges[:-1, None] + np.arange(np.diff(edges).min())]
    return np.log(np.hypot(blocks.std(axis=1), max(resolution(values), 1e-100)))


def _flat_runs(levels: np.ndarray, flat: float) -> list[range]:
    runs, start, low, high = [], 0, levels[0], levels[0]
    for place, level in enumerate(levels):
        low, high = min(low, level), max(high, level)
        if high - low > flat:
            runs.append(range(start, place))
            start, low, high = place, level, level
    return [*runs, range(start, len(levels))]


def _running(plateaus: list[_Plateau], speed_hz: float | None) -> list[_Plateau]:
    """The plateaus that show the rotor's line, or with no known speed the highest line. Failing that, the loud ones."""
    if not plateaus:
        return []
    line_hz = speed_hz or _loudest_lasting(plateaus).spectrum.highest_hz
    turning = [one for one in plateaus if one.shows(line_hz)]
    if not turning:
        return [one for one in plateaus if one.level > max(other.level for other in plateaus) - IDLE]
    # Settling balls make a machine quieter, never louder: a faint line before the loud part is hum or a neighbour's.
    loudest = _loudest_lasting(turning)
    return [one for one in turning if one.level > loudest.level - IDLE or one.blocks.start > loudest.blocks.start]


def _loudest_lasting(plateaus: list[_Plateau]) -> _Plateau:
    least = LASTING_SHARE * max(len(one.blocks) for one in plateaus)
    return max((one for one in plateaus if len(one.blocks) >= least), key=lambda one: one.level)


def _usual_level(running: list[_Plateau], flat: float) -> float:
    """The level at which the machine runs longest, counting all the plateaus near it."""
    levels = np.repeat([one.level for one in running], [len(one.blocks) for one in running])
    near = max((np.abs(levels - one.level) <= flat for one in running), key=np.count_nonzero)
    return float(np.median(levels[near]))
