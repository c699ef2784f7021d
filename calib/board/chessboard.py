"""The calibration chessboard: its size in inner corners, a sheet to print, and its corners in a picture."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from basics.atomic import atomic_path
from basics.errors import UsageError

CORNERS_A_SIDE = (3, 30)
PAGE_MM = (297, 210)
# Leaves the white border that the detector needs, on A4 and on US Letter.
PRINTED_MM = (240, 160)
SHEET_SUFFIXES = (".pdf", ".svg", ".png")


@dataclass(frozen=True)
class Chessboard:
    """Counted in inner corners, where four squares meet."""

    across: int
    down: int

    @classmethod
    def parse(cls, text: str) -> Chessboard:
        match = re.fullmatch(r"\s*([0-9]{1,3})\s*[xX×хХ*,]\s*([0-9]{1,3})\s*", text)
        if not match or not all(CORNERS_A_SIDE[0] <= int(count) <= CORNERS_A_SIDE[1] for count in match.groups()):
            raise UsageError(
                f"{text} cannot be right. Count the board's inner corners, where four squares meet, along each side "
                f"({CORNERS_A_SIDE[0]} to {CORNERS_A_SIDE[1]}): a board of 10 by 7 squares has 9x6."
            )
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.across}x{self.down}"

    @property
    def points(self) -> np.ndarray:
        """The corners (X, Y, 0) in squares, in the order that `find` gives them."""
        return np.array([(x, y, 0) for y in range(self.down) for x in range(self.across)], np.float32)

    def find(self, grey: np.ndarray) -> np.ndarray | None:
        """The pixels (x, y) of all the corners, or None."""
        for flags in (0, cv2.CALIB_CB_NORMALIZE_IMAGE | cv2.CALIB_CB_EXHAUSTIVE):
            found, corners = cv2.findChessboardCornersSB(grey, (self.across, self.down), flags=flags)
            if found:
                return corners.reshape(-1, 2).astype(float)
        return None

    def save_sheet(self, path: Path) -> None:
        """An A4 page to print. Its scale does not matter, as long as the squares stay square."""
        if path.suffix.lower() not in SHEET_SUFFIXES:
            raise UsageError(f"--board {path}: end the name with {', '.join(SHEET_SUFFIXES)}, as in board.pdf.")
        from matplotlib.figure import Figure
        from matplotlib.patches import Rectangle

        columns, rows = max(self.across, self.down) + 1, min(self.across, self.down) + 1
        square_mm = min(PRINTED_MM[0] // columns, PRINTED_MM[1] // rows)
        left_mm, bottom_mm = (PAGE_MM[0] - columns * square_mm) / 2, (PAGE_MM[1] - rows * square_mm) / 2
        figure = Figure(figsize=(PAGE_MM[0] / 25.4, PAGE_MM[1] / 25.4))
        page = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE_MM[0]), ylim=(0, PAGE_MM[1]))
        page.set_axis_off()
        for row in range(rows):
            for column in range(row % 2, columns, 2):
                corner = left_mm + column * square_mm, bottom_mm + row * square_mm
                page.add_patch(Rectangle(corner, square_mm, square_mm, color="black", linewidth=0))
        caption = f"strobalance calibrate PHOTOS --corners {self}     Glue it to something flat, with its white border."
        page.text(PAGE_MM[0] / 2, 10, caption, ha="center", size=9, color="0.35")
        with atomic_path(path) as partial:
            figure.savefig(partial, dpi=300)
