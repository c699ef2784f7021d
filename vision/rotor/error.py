"""How far a pose may be off, as the errors that it would give to angles.

On each circle that matters, the races and the marks', that error is a sum of a few waves round the rotor: a misplaced
axis bends angles once a turn, and a wrong tilt twice. So it holds wherever a ball or a mark comes to lie.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from basics.angles import gap_deg
from vision.layout import Layout
from vision.rotor.bundle import FACE, NUDGES, SHIFT, Optics
from vision.rotor.fit import Fit, SharedLengths
from vision.rotor.pose import Pose, Start, full_fits, upright
from vision.sightings import BallSightings, MarkSighting

LEFT_IN = 0.02  # the jackknife keeps this share of each piece, so that what only that piece fixes stays determined
TEMPERATURE = 2.0  # divides the costs of rival poses, as edges err together more than the fit assumes
_ORDERS, _PHASES = np.array([0, 1, 1, 2, 2]), np.array([0, 0, 1, 0, 1]) * math.pi / 2
_PROBES_DEG = np.arange(0, 360, 45)


def _waves(angles_deg: np.ndarray) -> np.ndarray:
    return np.cos(np.radians(angles_deg)[:, None] * _ORDERS - _PHASES)


_TO_WAVES = np.linalg.pinv(_waves(_PROBES_DEG))


@dataclass(frozen=True, eq=False)
class PoseError:
    """The error on each circle: the rig's rows, then its marks. With no mark, the face's rim comes last."""

    rows: int
    parts: np.ndarray  # covariances (deg²) of the waves' sizes, from the fit, its jackknife and its rivals
    known: np.ndarray  # the waves' sizes as a video's steady balls have shown them; zero for a photo

    def terms(self, rows: Sequence[int], marks: Sequence[int], angles_deg: np.ndarray) -> np.ndarray:
        """What each wave adds to the angles of balls in these rows, and then of these marks."""
        terms = np.zeros((len(angles_deg), self.parts.shape[1] // len(_ORDERS), len(_ORDERS)))
        terms[range(len(angles_deg)), [*rows, *(self.rows + index for index in marks)]] = _waves(angles_deg)
        return terms.reshape(len(angles_deg), -1)

    @cached_property
    def mean_terms(self) -> np.ndarray:
        """What each wave adds to a zero that comes from matching the whole face."""
        return np.eye(self.parts.shape[1])[-len(_ORDERS)]


def final_pose(
    starts: Sequence[Start | Pose],
    layout: Layout,
    optics: Optics,
    marks: Sequence[MarkSighting],
    balls: BallSightings,
    others: SharedLengths | None,
) -> tuple[Pose, PoseError]:
    """The most probable pose and its error. `others` is from the picture's set."""
    best, *rivals = full_fits(starts, layout, optics, marks, balls, others)
    pose, rows = Pose.of(best), layout.rig.rows
    radii_mm = [row.radius_mm for row in rows] + [place.radius_mm for place in layout.mark_places]
    radii_mm += [layout.outer_radius_mm] * (not layout.mark_places)
    sizes_px = np.pad([row.ball_radius_mm * pose.view.px_per_mm for row in rows], (0, len(radii_mm) - len(rows)))

    def heights_mm(fit: Fit, values: np.ndarray) -> np.ndarray:
        return np.array([0.0] * len(rows) + [*(fit.bundle.mark_heights_mm(values) or [values[FACE]])])[:, None]

    probes = pose.view.image_from_rotor(np.array(radii_mm)[:, None], _PROBES_DEG, heights_mm(best, best.values))

    def change(fit: Fit, values: np.ndarray) -> np.ndarray:
        pixels = probes + sizes_px[:, None, None] * (values[SHIFT] - pose.ball_shift)
        seen_deg = upright(fit.bundle.view(values)).rotor_from_image(pixels, heights_mm(fit, values))[1]
        return (gap_deg(seen_deg, _PROBES_DEG) @ _TO_WAVES.T).ravel()

    # By differences, for the unknowns of the camera and the marks' heights. No other moves an angle.
    nudges = dict(enumerate(10 * NUDGES)) | dict.fromkeys([FACE, *best.bundle.mark_height_of.values()], 1e-2)
    unmoved, units = change(best, best.values), np.eye(len(best.values))
    slopes = np.zeros((len(best.values), len(unmoved)))
    for index, nudge in nudges.items():
        slopes[index] = (change(best, best.values + nudge * units[index]) - unmoved) / nudge

    covariance = np.linalg.inv(best.normal)
    sizes = np.bincount(best.bundle.group)[: len(best.rings)].tolist()
    moves = moves_without(best.design, best.errors, covariance, sizes) @ slopes
    chances = np.exp([(best.cost - rival.cost) / TEMPERATURE for rival in rivals])
    jumps = np.array([change(rival, rival.values) for rival in rivals]).reshape(-1, len(unmoved))
    parts = slopes.T @ covariance @ slopes, moves.T @ moves, jumps.T * chances / (1 + chances.sum()) @ jumps
    return pose, PoseError(len(rows), np.array(parts), np.zeros(len(unmoved)))


def moves_without(design: np.ndarray, errors: np.ndarray, covariance: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """The change of the unknowns (columns) when each piece (rows) is left out, to first order.

    `covariance` is the inverse of the normal matrix. The first pieces are runs of rows, of these `sizes`. Each further
    row is a piece by itself.
    """
    gains, moves, first = design @ covariance, [], 0
    for size in sizes:
        rows = slice(first, first := first + size)
        leverage = gains[rows] @ design[rows].T
        moves.append(np.linalg.solve(np.eye(size) / (1 - LEFT_IN) - leverage, errors[rows]) @ gains[rows])
    leverages = (gains[first:] * design[first:]).sum(axis=1)
    return np.vstack([*moves, gains[first:] * (errors[first:] / (1 / (1 - LEFT_IN) - leverages))[:, None]])
