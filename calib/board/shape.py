"""Check that the board is flat and its squares square. If not, the lens comes out wrong although the fit looks good."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calib.board.fit import BENDS, FOCAL, K1, RATIO, SKEW, TALL, BoardFit, fit_board, usable_bends

SURE_SIGMAS = 4.0
# A bend is real if each of its unknowns cuts the squared error by this many variances. Chance cuts one.
SURE_GAIN = 6.0
# An ordinary print on ordinary card is within these, and they move no angle by more than about 0.2°.
OBLONG_SHARE, BOW_SHARE, FOCAL_SHIFT_SHARE = 0.007, 0.004, 0.005


@dataclass(frozen=True)
class BoardShape:
    oblong: float  # how much longer a square's one side is than its other, as a share
    skew_deg: float
    bow: float  # out of flat, as a share of the board's length
    is_square: bool
    is_flat: bool
    pixels_ambiguous: bool  # oblong squares and oblong pixels explain the pictures equally well

    @property
    def warnings(self) -> list[str]:
        found = []
        if not self.is_square:
            faults = [f"{self.oblong:.1%} longer one way"] * (self.oblong > OBLONG_SHARE)
            faults += [f"{self.skew_deg:.1f}° out of square"] * (math.radians(self.skew_deg) > OBLONG_SHARE)
            found.append(
                f"The board's squares are not square: they are {' and '.join(faults)}. The fit allows for that, but "
                'a true board is surer. Print it at its actual size, not with "fit to page", and check it with a ruler.'
            )
        if not self.is_flat:
            found.append(
                f"The board is not flat: it is bowed by {self.bow:.1%} of its length. The fit allows for that if the "
                "bow never changed, but a true board is surer. Glue it to glass or a stiff plate."
            )
        if self.pixels_ambiguous:
            found.append(
                "These pictures cannot tell a board whose squares are not square from pixels that are not. To settle "
                "it, add pictures with the board turned a quarter turn, like a steering wheel."
            )
        return found


def fit_untrue_board(
    points: np.ndarray, views: Sequence[np.ndarray], lens: Sequence[float], terms: Sequence[int], square_pixels: bool
) -> tuple[BoardFit, BoardShape] | None:
    """The lens with the distortion `terms`, fitted with the board's shape. None if the board is as good as true.

    `lens` was fitted to a true board. `square_pixels` says which to believe where the pictures cannot tell.
    Raises cv2.error, LinAlgError or ValueError if the pictures are too few or too alike.
    """
    # Every term of distortion is free here, or the board's shape would take the blame for the lens's distortion.
    bends = usable_bends(points)
    free = {*range(SKEW + 1), *bends}
    loose = fit_board(points, views, lens, sorted(free)).renumbered(sorted(free))
    fit = loose

    def costs_little(simpler: BoardFit, variances: float) -> bool:
        return simpler.squares_px2 - fit.squares_px2 <= variances * loose.variance_px2

    # Unless the board is turned in its own plane, oblong squares and oblong pixels look much alike.
    simpler = {one: loose.refitted(sorted(free - {one}), {one: true}) for one, true in ((RATIO, 1.0), (TALL, 0.0))}
    order = (RATIO, TALL) if square_pixels else (TALL, RATIO)
    possible = [one for one in order if costs_little(simpler[one], SURE_SIGMAS**2)]
    ambiguous = len(possible) == 2 and abs(simpler[TALL].unknowns[RATIO] - 1) > 2 * OBLONG_SHARE
    if possible:
        fit, free = simpler[possible[0]], free - {possible[0]}

    is_square = all(abs(fit.unknowns[one]) <= max(OBLONG_SHARE, SURE_SIGMAS * fit.sigmas[one]) for one in (TALL, SKEW))
    flat = fit.refitted(sorted(free - set(bends)), dict.fromkeys(bends, 0.0))
    focal_shift = abs(flat.unknowns[FOCAL] / fit.unknowns[FOCAL] - 1)
    is_flat = costs_little(flat, SURE_GAIN * len(bends)) or (fit.bow <= BOW_SHARE and focal_shift <= FOCAL_SHIFT_SHARE)
    if is_square and is_flat and not ambiguous:
        return None
    held = dict.fromkeys({*range(K1, TALL)} - set(terms) | set(BENDS if is_flat else ()), 0.0)
    fit = fit.refitted(sorted(free - held.keys()), held)
    tall, skew = fit.unknowns[[TALL, SKEW]].tolist()
    oblong = max(1 + tall, 1 / (1 + tall)) - 1
    is_square = is_square or max(oblong, abs(skew)) <= OBLONG_SHARE
    return fit, BoardShape(oblong, math.degrees(abs(skew)), fit.bow, is_square, bool(is_flat), bool(ambiguous))
