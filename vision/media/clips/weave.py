"""Tell from the pictures whether a frame holds two instants, and which came first. Grabbers flag this wrongly."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

import cv2
import numpy as np

Weave = Literal["top", "bottom", "none"]

CELL_PX = 4
NOISE_LEVELS = 8
# The two fields of a sharp, still picture differ by up to this share of the step from one cell to the next below.
EDGE_SHARE = 0.5
# The share of the cells that must change to count as motion. A ball that moves by its width changes several times this.
MOVED_SHARE = 0.001
LINE_SHARE, MOST_LINES = 0.3, 6  # of a row of cells; and how many such rows two frames' seams may touch
COMBED_FRAMES = 2
LEAST_PAIRS = 4
# Within a frame, fields that are two instants differ as much as they do across frames.
ONE_INSTANT_SHARE = 0.1
SURE_SIGMAS = 4.0
LEAST_CONTRAST = 0.1

_Halves = tuple[np.ndarray, np.ndarray]


@dataclass
class WeaveEvidence:
    """Add frames, and ask for the verdict at any time."""

    combed: int = 0
    # Of each two frames in a row: the change within them, from bottom to next top, and from top to next bottom.
    pairs: list[tuple[float, float, float]] = field(default_factory=list)
    _last: tuple[_Halves, float] | None = None

    def add(self, luma: np.ndarray, follows: bool) -> None:
        top, bottom = halves = _halves(luma)
        within = _change(top, bottom)
        self.combed += bool((within > 0).mean() > MOVED_SHARE)
        if follows and self._last and self._last[0][0].shape == top.shape:
            (last_top, last_bottom), last_within = self._last
            across = _change(last_bottom, top), _change(last_top, bottom)
            if any((change > 0).mean() > MOVED_SHARE for change in across):
                self.pairs.append(((last_within + within.mean()) / 2, across[0].mean(), across[1].mean()))
        self._last = halves, float(within.mean())

    @property
    def woven(self) -> bool:
        return self.combed >= COMBED_FRAMES and self.verdict != "none"

    @property
    def verdict(self) -> Weave | None:
        """None while too little has moved, or while the order is in doubt."""
        if len(self.pairs) < LEAST_PAIRS:
            return None
        within, bottom_to_top, top_to_bottom = np.array(self.pairs).T
        usual = within.mean()
        if usual < ONE_INSTANT_SHARE * min(bottom_to_top.mean(), top_to_bottom.mean()):
            return "none"
        gaps = bottom_to_top - top_to_bottom
        margin = max(SURE_SIGMAS * gaps.std(ddof=1) / math.sqrt(len(gaps)), LEAST_CONTRAST * usual)
        # Of the two pairs across frames, one is a field apart in time and the other three. The first is the one that
        # changes as much as a frame's own fields do. It need not change least: a strobe can make distant fields alike.
        off = {"top": abs(bottom_to_top.mean() - usual), "bottom": abs(top_to_bottom.mean() - usual)}
        if self.combed < COMBED_FRAMES or abs(off["top"] - off["bottom"]) <= margin:
            return None
        return "top" if off["top"] < off["bottom"] else "bottom"


def _halves(luma: np.ndarray) -> _Halves:
    """Each field in coarse cells, which lie at the same places for both."""
    rows, columns = len(luma) // CELL_PX - 1, luma.shape[1] // CELL_PX
    narrow = cv2.blur(luma, (CELL_PX, 1), anchor=(0, 0))[:, : columns * CELL_PX : CELL_PX]
    lines = [narrow[first::CELL_PX][:rows].astype(np.float32) for first in range(6)]
    # Both weightings have their middle 2.5 rows down.
    return (lines[0] + 4 * lines[2] + 3 * lines[4]) / 8, (3 * lines[1] + 4 * lines[3] + lines[5]) / 8


def _change(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    edges = np.abs(np.gradient(one + other, axis=0))
    change = np.maximum(np.abs(one - other) - NOISE_LEVELS - EDGE_SHARE * edges, 0)
    # A rolling shutter's seam is a lone line right across, which falls in one field.
    lines = (change > 0).mean(axis=1) > LINE_SHARE
    change[lines & (lines.sum() <= MOST_LINES)] = 0
    return change
