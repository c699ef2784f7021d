"""Find a video's balls by matching a template of their look, at a tenth of what the networks cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from vision.balls.choose import SURE_LOG_ODDS
from vision.balls.place import Placed
from vision.unwrap import Sampler

LOOK_RADII, REACH_RADII = 0.6, 0.5  # how much of a ball is compared, and how far from its expected place
STEPS = (8, 14)  # samples to a radius: the fewest and the most
SAME_LOOK = 0.85  # correlation
SAME_CONTRAST = 0.65  # two flashes, or a ball half hidden, give less
LEAST_CHECKS = 4
AGREE_SIGMAS, AGREE_RADII = 1.5, 0.02
TURN_PRIOR = np.diag([1e-3, 1.0, 1.0])


class BallTemplate:
    """The mean look of one row's balls.

    A ball's reflections change a little round the race, so the placer network checks the template now and then. Their
    difference is fitted as a wave round the race and corrected. If they still disagree, the template is not used.
    """

    def __init__(self, seen: Sequence[tuple[Sampler, Placed]], axis_px: np.ndarray) -> None:
        self._axis_px, self._usual = axis_px, seen[0][1]
        radius_px = self._usual.radius_px
        steps = min(max(round(radius_px / 1.3), STEPS[0]), STEPS[1])
        self._step_px, self._reach = radius_px / steps, round(REACH_RADII * steps)
        half = round(LOOK_RADII * steps) + self._reach
        across = np.arange(-half, half + 1) * self._step_px
        self._square = (across + 1j * across[:, None]).astype(np.complex64)  # far quicker to shift than pairs are
        inner = slice(self._reach, -self._reach)
        self._look = np.mean([self._windows(sampler, ball.px[None])[inner, inner] for sampler, ball in seen], axis=0)
        self._contrast = float(self._look.std())
        self._normal, self._pull = TURN_PRIOR.copy(), np.zeros((3, 2))
        self._wave, self._squares, self._sigmas, self._checks = np.zeros((3, 2)), 0.0, 0.0, 0
        for sampler, ball in seen:
            self.check(sampler, ball)

    def _windows(self, sampler: Sampler, pixels: np.ndarray) -> np.ndarray:
        grids = self._square + (pixels - sampler.shift_px).astype(np.float32, order="C").view(np.complex64)[:, None]
        return sampler.luma(grids.view(np.float32).reshape(-1, len(self._square), 2))

    def _basis(self, sampler: Sampler, pixels: np.ndarray) -> np.ndarray:
        ways = (pixels - sampler.shift_px - self._axis_px).tolist()
        return np.array([(1, x / math.hypot(x, y), y / math.hypot(x, y)) for x, y in ways])

    def _matched(self, sampler: Sampler, near_px: np.ndarray) -> np.ndarray | None:
        windows, side, span, size = self._windows(sampler, near_px), len(self._square), 2 * self._reach, len(self._look)
        all_scores, moves = cv2.matchTemplate(windows, self._look, cv2.TM_CCOEFF_NORMED), []
        for top in range(0, len(windows), side):
            scores = all_scores[top : top + span + 1]
            _, best, _, (x, y) = cv2.minMaxLoc(scores)
            if best < SAME_LOOK or not (0 < x < span and 0 < y < span):
                return None
            if (
                cv2.meanStdDev(windows[top + y : top + y + size, x : x + size])[1].item()
                < SAME_CONTRAST * self._contrast
            ):
                return None
            (_, up, _), (left, _, right), (_, down, _) = scores[y - 1 : y + 2, x - 1 : x + 2].tolist()
            moves.append((x + _vertex(left, best, right), y + _vertex(up, best, down)))
        return near_px + self._step_px * (np.array(moves) - self._reach)

    def check(self, sampler: Sampler, ball: Placed) -> None:
        """Learn from a ball that the placer has placed."""
        if ball.log_odds > SURE_LOG_ODDS and (found := self._matched(sampler, ball.px[None])) is not None:
            basis, miss = self._basis(sampler, found), (ball.px - found) / ball.radius_px
            self._normal += basis.T @ basis
            self._pull += basis.T @ miss
            self._wave[:] = np.linalg.solve(self._normal, self._pull)
            self._squares += float((miss * miss).sum())
            self._sigmas += ball.sigma_radii
            self._checks += 1
            self._usual = replace(self._usual, sigma_radii=self._sigmas / self._checks)

    def find(self, sampler: Sampler, near_px: np.ndarray) -> list[Placed] | None:
        """The balls near these points, if every one looks as usual."""
        if self._checks < LEAST_CHECKS:
            return None
        usual, left = self._usual, max(self._squares - float((self._wave * self._pull).sum()), 0)
        if math.sqrt(left / (2 * self._checks - 4)) > AGREE_SIGMAS * usual.sigma_radii + AGREE_RADII:
            return None
        if (found := self._matched(sampler, near_px)) is None:
            return None
        found += usual.radius_px * self._basis(sampler, found) @ self._wave
        return [replace(usual, px=px) for px in found]


def _vertex(before: float, top: float, after: float) -> float:
    return (after - before) / (2 * (2 * top - before - after) + 1e-9)
