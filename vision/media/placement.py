"""Where stored samples lie in the displayed picture: turned, mirrored, stretched, subsampled or every second row."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

# The steps through stored (column, row) for one step right, and one step down, in the displayed picture.
AXES_OF_ORIENTATION = {  # by EXIF's numbers
    1: ((1, 0), (0, 1)),
    2: ((-1, 0), (0, 1)),
    3: ((-1, 0), (0, -1)),
    4: ((1, 0), (0, -1)),
    5: ((0, 1), (1, 0)),
    6: ((0, -1), (1, 0)),
    7: ((0, -1), (-1, 0)),
    8: ((0, 1), (-1, 0)),
}
# JPEG and video coding move the chroma of a grey picture by a level or two.
GREY_LEVELS = 2


@dataclass(frozen=True)
class Placement:
    """A stored picture's size, its EXIF orientation, and its pixels' width over their height."""

    columns: int
    rows: int
    orientation: int = 1
    pixel_aspect: float = 1.0

    @property
    def size(self) -> tuple[int, int]:
        """Width and height as displayed."""
        stretched = max(round(self.columns * self.pixel_aspect), 1)
        return (self.rows, stretched) if self.on_its_side else (stretched, self.rows)

    @property
    def on_its_side(self) -> bool:
        return self.orientation >= 5

    def turned_stretch(self, stretch: float) -> float:
        """How much too wide the displayed picture is when the stored one is so much too wide, and the reverse."""
        return 1 / stretch if self.on_its_side else stretch

    @property
    def rotation_deg(self) -> int:
        """The clockwise turn that shows the stored picture upright, after any mirroring from left to right."""
        return (0, 0, 180, 180, 270, 90, 90, 270)[self.orientation - 1]

    @property
    def mirrored(self) -> bool:
        return self.orientation in (2, 4, 5, 7)

    def from_display(self, step: tuple[float, float] = (1, 1), first: tuple[float, float] = (0, 0)) -> np.ndarray:
        """The map into a plane whose samples are `step` stored pixels apart, the first at stored (column, row)."""
        linear = np.array(AXES_OF_ORIENTATION[self.orientation], float).T / [[self.pixel_aspect], [1]]
        offset = (np.array([self.columns, self.rows]) - 1) / 2 - linear @ (np.array(self.size) - 1) / 2
        matrix = np.column_stack([linear, offset - first]) / np.array(step)[:, None]
        matrix.flags.writeable = False  # every field of a video shares it
        return matrix

    def stored_from_display(self, pixels: np.ndarray) -> np.ndarray:
        matrix = self.from_display()
        return pixels @ matrix[:, :2].T + matrix[:, 2]

    def display_from_stored(self, pixels: np.ndarray) -> np.ndarray:
        matrix = self.from_display()
        return (pixels - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T


def is_grey(cb: np.ndarray, cr: np.ndarray) -> bool:
    """Whether no sample of these chroma planes has any colour."""
    middle_row = cr[len(cr) // 2]  # settles nearly every colour picture at once
    return all(part.max() <= 128 + GREY_LEVELS and part.min() >= 128 - GREY_LEVELS for part in (middle_row, cr, cb))
