"""Where marks and balls were seen in a picture, before the pose turns that into angles."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class MarkSighting:
    index: int  # in the rig's marks
    px: np.ndarray
    sigma_px: float


@dataclass(frozen=True, eq=False)
class BallSighting:
    row: int
    px: np.ndarray
    sigma_px: float  # its own error, without the shift that all share
    radius_px: float = 0.0  # 0 for a ball that has no part in that shift


@dataclass(frozen=True, eq=False)
class BallSightings:
    """One lamp gives all balls the same glint and shadow, so part of their error is one shift of them all."""

    each: tuple[BallSighting, ...] = ()
    shift_sigma_radii: float = 1.0


@dataclass(frozen=True, eq=False)
class ZeroEvidence:
    """Where angles count from."""

    marks: tuple[MarkSighting, ...] = ()
    rivals: tuple[MarkSighting, ...] = ()  # other things that could as well be the marks
    # With no mark: the angle at which this picture has the zero of its set, and the sigma of that.
    common_deg: tuple[float, float] | None = None
    mirrored: bool = False
    doubled: bool = False  # the marks show twice
    two_marks: bool = False  # the set shows two things like the mark, and this picture's may be either
    unmatched: bool = False  # a field whose face matches those about it at no one turn
    other_rotor: bool = False  # the face is another rotor's
    colourless: bool = False  # the picture is grey, and the marks are told by their colour alone


def without_repeats(ranked: Iterable[T], same: Callable[[T, T], bool]) -> list[T]:
    """Non-maximum suppression: of items that come best first, drop each that is the `same` as one already kept."""
    kept: list[T] = []
    for item in ranked:
        if not any(same(item, better) for better in kept):
            kept.append(item)
    return kept
