"""A lens from the corners of a board seen several ways, and how far it can be trusted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import cv2
import numpy as np

from basics.errors import InputError
from calib.board.fit import FOCAL, K1, K2, K3, P1, P2, RATIO, TALL
from calib.board.shape import BoardShape, fit_untrue_board
from calib.lens import Lens
from calib.lens_file import why_impossible

MIN_VIEWS, ENOUGH_VIEWS = 3, 8
# Boards that are all parallel cannot tell a long lens far away from a short one close by.
MIN_TURN_DEG = 10.0
# The focal length's standard uncertainty, as a share of it.
POOR_FOCAL_SHARE, USELESS_FOCAL_SHARE = 0.01, 0.05
# The corners' error, in picture diagonals: 0.8 and 3.2 pixels at 640 x 480.
POOR_RMS_DIAGONALS, USELESS_RMS_DIAGONALS = 0.001, 0.004
# A view this many times worse than the median was shaken, bent or misread.
STRAY_VIEW_FACTOR = 3.0
# Distortion is only known where the board has been.
ENOUGH_COVERAGE = 0.5
_COVERAGE_CELLS = 120
_FLAG_TO_HOLD = {K2: cv2.CALIB_FIX_K2, K3: cv2.CALIB_FIX_K3, P1: cv2.CALIB_ZERO_TANGENT_DIST}


@dataclass(frozen=True)
class LensFit:
    lens: Lens
    rms_px: float
    focal_sigma_px: float
    view_rms_px: dict[int, float]  # by each used view's place in the input
    coverage: float  # the share of the picture that the board's corners have spanned
    turn_deg: float  # the largest angle between two of the board's positions
    board: BoardShape | None = None  # its shape, where that had to be fitted too

    @property
    def diagonal_px(self) -> float:
        return math.hypot(self.lens.width, self.lens.height)

    @property
    def warnings(self) -> list[str]:
        found = self.board.warnings if self.board else []
        if len(self.view_rms_px) < ENOUGH_VIEWS:
            found.append(f"Only {len(self.view_rms_px)} pictures were used. Take {ENOUGH_VIEWS} or more.")
        if self.coverage < ENOUGH_COVERAGE:
            found.append(
                f"Poor coverage: the board was seen in only {self.coverage:.0%} of the picture, and the distortion "
                "elsewhere is a guess. Add pictures with the board at the edges and in the corners."
            )
        if self.focal_sigma_px > POOR_FOCAL_SHARE * self.lens.fx_px:
            found.append(
                f"The focal length is uncertain by {self.focal_sigma_px / self.lens.fx_px:.1%}. "
                "Add pictures with the board large and tilted by 20 to 40 degrees."
            )
        if self.rms_px > POOR_RMS_DIAGONALS * self.diagonal_px:
            found.append(
                f"The corners miss the model by {self.rms_px:.2f} px, which is much. "
                "Check that the board is flat and sharp, and that the zoom never moved."
            )
        return found


def fit_lens(
    points: np.ndarray,
    views: Sequence[np.ndarray],
    size: tuple[int, int],
    radial_terms: int = 2,
    tangential: bool = False,
    square_pixels: bool = True,
) -> LensFit:
    """Fit to the pixels at which each view saw the board's `points`, leaving out stray views. Raises InputError.

    `square_pixels` says that fx and fy are likely equal. It counts only where the pictures cannot tell.
    """
    terms = [K1, K2, K3][:radial_terms] + [P1, P2] * tangential
    used = dict(enumerate(views))
    while True:
        fit = _fit(points, used, size, terms, square_pixels)
        errors_px = fit.view_rms_px
        worst = max(errors_px, key=errors_px.__getitem__)
        typical_px = float(np.median(list(errors_px.values())))
        stray_px = max(STRAY_VIEW_FACTOR * typical_px, POOR_RMS_DIAGONALS * fit.diagonal_px)
        if errors_px[worst] <= stray_px or len(used) <= MIN_VIEWS:
            break
        del used[worst]
    if fit.rms_px > USELESS_RMS_DIAGONALS * fit.diagonal_px:
        raise InputError(
            f"No lens fits these pictures: the corners miss by {fit.rms_px:.1f} px. Check the count of corners, "
            "that the board is "
            "flat, and that all pictures come from one camera at one zoom."
        )
    known = fit.focal_sigma_px <= USELESS_FOCAL_SHARE * fit.lens.fx_px and not why_impossible(fit.lens)
    if fit.turn_deg < MIN_TURN_DEG or not known:
        raise _undetermined()
    return fit


def _undetermined() -> InputError:
    return InputError(
        "These pictures do not fix the focal length. Add pictures with the board large in the frame and tilted by "
        "20 to 40 degrees: to the left, to the right, up and down."
    )


def _fit(
    points: np.ndarray, views: dict[int, np.ndarray], size: tuple[int, int], terms: list[int], square_pixels: bool
) -> LensFit:
    pixels = [view.astype(np.float32) for view in views.values()]
    flags = sum(flag for term, flag in _FLAG_TO_HOLD.items() if term not in terms)
    try:
        _, matrix, distortion, turns, _, sigmas, _, errors_px = cv2.calibrateCameraExtended(
            [points] * len(pixels), pixels, size, np.eye(3), np.zeros(5), flags=flags
        )
    except cv2.error:
        raise _undetermined() from None
    fx_px, fy_px, *rest = np.append(matrix[(0, 1, 0, 1), (0, 1, 2, 2)], distortion.ravel()[:5]).tolist()
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    sigma_px, shape, untrue = sigmas.ravel()[:2].max(), None, None
    with suppress(cv2.error, np.linalg.LinAlgError, ValueError):  # too few or too alike pictures: fit_lens judges that
        untrue = fit_untrue_board(points, list(views.values()), [fx_px, fy_px / fx_px, *rest], terms, square_pixels)
    if untrue:
        fit, shape = untrue
        fx_px, ratio, *rest = fit.unknowns[:TALL].tolist()
        fy_px, normals = fx_px * ratio, fit.normals
        sigma_px = math.hypot(fit.sigmas[FOCAL], fx_px * fit.sigmas[RATIO])
        errors_px = np.sqrt(np.square(fit.misses_px).sum(axis=2).mean(axis=1))
    return LensFit(
        lens=Lens(*size, fx_px, fy_px, *rest),
        rms_px=math.sqrt(np.square(errors_px).mean()),
        focal_sigma_px=float(sigma_px),
        view_rms_px=dict(zip(views, errors_px.ravel().tolist(), strict=True)),
        coverage=_coverage(pixels, size),
        turn_deg=math.degrees(math.acos(min(np.abs(normals @ normals.T).min(), 1))),
        board=shape,
    )


def _coverage(views: Sequence[np.ndarray], size: tuple[int, int]) -> float:
    seen = np.zeros((_COVERAGE_CELLS, _COVERAGE_CELLS), np.uint8)
    for view in views:
        cv2.fillConvexPoly(seen, cv2.convexHull((view / size * _COVERAGE_CELLS).astype(np.int32)), (1,))
    return float(seen.mean())
