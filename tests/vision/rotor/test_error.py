import numpy as np
import pytest

from vision.rotor.error import LEFT_IN, moves_without


@pytest.mark.parametrize("seed", range(5))
def test_each_move_is_that_of_a_fit_done_again_without_the_piece(seed):
    rng = np.random.default_rng(seed)
    design, seen = rng.normal(size=(14, 4)), rng.normal(size=14)
    fitted = np.linalg.lstsq(design, seen)[0]
    moves = moves_without(design, design @ fitted - seen, np.linalg.inv(design.T @ design), [5, 3])
    pieces = [slice(5), slice(5, 8), *range(8, 14)]
    for piece, move in zip(pieces, moves, strict=True):
        roots = np.ones(14)
        roots[piece] = np.sqrt(LEFT_IN)
        assert fitted + move == pytest.approx(np.linalg.lstsq(design * roots[:, None], seen * roots)[0])
