"""A lens fitted together with the shape of the board, which a printer may have stretched and glue may have bowed.

OpenCV's calibrateCameraRO frees every corner, and needs each picture to number them from the same end. A smooth shape
has few unknowns, so a dozen pictures fix it and the focal length too. mrcal bends its board in the same way.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

# The unknowns in order: the lens as OpenCV has it, with fy as a ratio to fx, and then the board.
FOCAL, RATIO, CX, CY, K1, K2, P1, P2, K3, TALL, SKEW = range(11)
# Powers of x and y in the board's height: a bow each way, a twist, and a curl that is stronger at one end.
_POWERS = ((2, 0), (0, 2), (1, 1), (3, 0), (0, 3), (2, 1), (1, 2), (4, 0), (0, 4))
BENDS = tuple(range(SKEW + 1, SKEW + 1 + len(_POWERS)))
UNKNOWNS = BENDS[-1] + 1
MOST_STEPS = 40  # a fit that the pictures determine takes about ten
MOST_RENUMBERINGS = 4


@dataclass(frozen=True, eq=False)
class BoardFit:
    flat: np.ndarray  # the corners (X, Y, 0) as they should be, about the board's middle
    views: list[np.ndarray]
    unknowns: np.ndarray
    sigmas: np.ndarray  # zero for the unknowns that were held
    variance_px2: float  # of one coordinate of a corner
    misses_px: np.ndarray  # by view, corner and axis
    normals: np.ndarray

    @property
    def squares_px2(self) -> float:
        return float(np.square(self.misses_px).sum())

    @property
    def bow(self) -> float:
        """How far the corners lie out of one plane, highest to lowest, as a share of the board's length."""
        heights = _corners(self.flat, self.unknowns)[:, 2]
        plane = np.column_stack([self.flat[:, :2], np.ones(len(heights))])
        return float(np.ptp(heights - plane @ np.linalg.lstsq(plane, heights)[0]) / np.ptp(self.flat, axis=0).max())

    def refitted(self, free: Sequence[int], held: dict[int, float] | None = None) -> BoardFit:
        start = self.unknowns.copy()
        for unknown, value in (held or {}).items():
            start[unknown] = value
        return _solved(self.flat, self.views, start, free)

    def renumbered(self, free: Sequence[int]) -> BoardFit:
        """Refitted with each view's corners counted from the end that suits the shape: a detector may take either."""
        fit, orders = self, _numberings(self.flat)
        for _ in range(MOST_RENUMBERINGS):
            corners, views = _corners(fit.flat, fit.unknowns), []
            for view in fit.views:
                misses = [np.square(_posed(corners, view[order], fit.unknowns)[0]).sum() for order in orders]
                views.append(view[orders[int(np.argmin(misses))]])
            before, fit = fit, replace(fit, views=views).refitted(free)
            if fit.squares_px2 > 0.95 * before.squares_px2:
                break
        return fit


def fit_board(points: np.ndarray, views: Sequence[np.ndarray], lens: Sequence[float], free: Sequence[int]) -> BoardFit:
    """Fit from a flat, square board and the `lens` (FOCAL to K3). Raises cv2.error or LinAlgError if nothing fits."""
    flat = points.astype(float) - points.mean(axis=0)
    mirrored = _numbering(flat, flat * (-1, 1, 1))
    # A view whose corners are numbered in mirror order would show the bow reversed, so renumber it.
    facing = [view if np.linalg.det(np.linalg.lstsq(flat[:, :2], view)[0]) > 0 else view[mirrored] for view in views]
    return _solved(flat, facing, np.pad(lens, (0, UNKNOWNS - len(lens))), free)


def _numbering(flat: np.ndarray, moved: np.ndarray) -> np.ndarray:
    return np.linalg.norm(moved[:, None] - flat, axis=2).argmin(axis=1)


def _numberings(flat: np.ndarray) -> list[np.ndarray]:
    """The orders of the corners after each turn of the board that leaves it looking the same."""
    quarter = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    turns = range(0, 4, 1 if np.ptp(flat[:, 0]) == np.ptp(flat[:, 1]) else 2)
    return [_numbering(flat, flat @ np.linalg.matrix_power(quarter, turn)) for turn in turns]


def _shifts(flat: np.ndarray) -> np.ndarray:
    """How each corner moves along each axis with each unknown from TALL on."""
    shifts = np.zeros((len(flat), 3, UNKNOWNS - TALL))
    shifts[:, 1, 0] = shifts[:, 0, 1] = flat[:, 1]
    x, y = (flat[:, :2] / flat[:, :2].max(axis=0)).T
    shifts[:, 2, 2:] = np.column_stack([x**across * y**down for across, down in _POWERS])
    return shifts


def usable_bends(points: np.ndarray) -> list[int]:
    """The bends that this board can show. A polynomial needs more corners along its side than its degree."""
    columns, rows = (len(np.unique(points[:, axis])) for axis in (0, 1))
    return [bend for bend, (across, down) in zip(BENDS, _POWERS, strict=True) if across < columns and down < rows]


def _corners(flat: np.ndarray, unknowns: np.ndarray) -> np.ndarray:
    return flat + _shifts(flat) @ unknowns[TALL:]


def _posed(corners: np.ndarray, view: np.ndarray, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """At the pose that fits best: the misses, OpenCV's derivatives of them, and the board's rotation."""
    focal, ratio, cx, cy = unknowns[:K1]
    matrix, terms = np.array([[focal, 0, cx], [0, focal * ratio, cy], [0, 0, 1]]), unknowns[K1:TALL]
    _, turn, shift = cv2.solvePnP(corners * (1, 1, 0), view, matrix, terms)
    _, turn, shift = cv2.solvePnP(corners, view, matrix, terms, turn, shift, useExtrinsicGuess=True)
    pixels, slopes = cv2.projectPoints(corners, turn, shift, matrix, terms)
    return pixels.reshape(-1, 2) - view, slopes, cv2.Rodrigues(turn)[0]


def _solved(flat: np.ndarray, views: list[np.ndarray], start: np.ndarray, free: Sequence[int]) -> BoardFit:
    """Least squares over the `free` unknowns. Each view's pose is solved apart, so the time grows only as the views."""
    from scipy.optimize import least_squares

    chosen, shifts = list(free), _shifts(flat)

    @functools.lru_cache(maxsize=1)
    def state(values: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        unknowns = start.copy()
        unknowns[chosen] = values
        corners, misses, jacobians, normals = _corners(flat, unknowns), [], [], []
        for view in views:
            miss, slopes, rotation = _posed(corners, view, unknowns)
            by_pose, by_fx, by_fy = slopes[:, :6], slopes[:, 6], slopes[:, 7]
            by_shape = (slopes[:, 3:6].reshape(-1, 2, 3) @ rotation @ shifts).reshape(len(slopes), -1)
            by_focal, by_ratio = by_fx + unknowns[RATIO] * by_fy, unknowns[FOCAL] * by_fy
            jacobian = np.column_stack([by_focal, by_ratio, slopes[:, 8:15], by_shape])[:, chosen]
            # What a change of pose makes up for tells nothing about the other unknowns.
            jacobians.append(jacobian - by_pose @ np.linalg.lstsq(by_pose, jacobian)[0])
            misses.append(miss)
            normals.append(rotation[:, 2])
        return unknowns, np.array(misses), np.vstack(jacobians), np.array(normals)

    best = least_squares(
        lambda values: state(tuple(values))[1].ravel(),
        start[chosen],
        lambda values: state(tuple(values))[2],
        x_scale="jac",
        ftol=1e-5,
        max_nfev=MOST_STEPS,
    )
    unknowns, misses_px, jacobian, normals = state(tuple(best.x))
    variance_px2 = np.square(misses_px).sum() / max(misses_px.size - 6 * len(views) - len(chosen), 1)
    sigmas = np.zeros(UNKNOWNS)
    sigmas[chosen] = np.sqrt(variance_px2 * np.abs(np.diag(np.linalg.inv(jacobian.T @ jacobian))))
    return BoardFit(flat, views, unknowns, sigmas, variance_px2, misses_px, normals)
