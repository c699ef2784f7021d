"""The lens: OpenCV's pinhole model with distortion, in pixels of the displayed picture."""

from __future__ import annotations

from dataclasses import dataclass, replace

from basics.errors import RigError

# From a fisheye to a 2,000 mm lens, in picture diagonals.
LIKELY_FOCAL_DIAGONALS = (0.15, 50.0)


@dataclass(frozen=True)
class Lens:
    width: int
    height: int
    fx_px: float
    fy_px: float
    cx_px: float
    cy_px: float
    k1: float = 0.0
    k2: float = 0.0
    p1: float = 0.0
    p2: float = 0.0
    k3: float = 0.0

    @property
    def distorts(self) -> bool:
        return bool(self.k1 or self.k2 or self.k3 or self.p1 or self.p2)

    @property
    def stretch(self) -> float:
        """The width of a circle's picture over its height."""
        return self.fx_px / self.fy_px

    def for_size(self, width: int, height: int) -> Lens:
        """The same lens for the same view at another resolution. Raises RigError if the proportions differ."""
        if not _same_proportions(self.width, self.height, width, height):
            remedy = "Calibrate with the camera set as it was for this picture"
            if _same_proportions(self.height, self.width, width, height):
                remedy = (
                    "One of them is on its side: turn off the camera's automatic rotation, or calibrate this way up"
                )
            raise RigError(
                f"The lens file is for pictures of {self.width} x {self.height} pixels, and cannot be rescaled to "
                f"{width} x {height}. {remedy}; or measure without the lens file."
            )
        across, down = width / self.width, height / self.height
        return replace(
            self,
            width=width,
            height=height,
            fx_px=self.fx_px * across,
            fy_px=self.fy_px * down,
            # What stays put is the picture's corner, half a pixel outside the first pixel's centre.
            cx_px=self.cx_px * across + (across - 1) / 2,
            cy_px=self.cy_px * down + (down - 1) / 2,
        )


def _same_proportions(width: int, height: int, other_width: int, other_height: int) -> bool:
    """To within the rounding of one pixel in the smaller picture."""
    return abs(width * other_height - height * other_width) <= max(width, height, other_width, other_height)
