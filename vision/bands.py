"""Notice a flash that a rolling shutter let through on part of the picture only."""

from __future__ import annotations

import math

import numpy as np

from calib.camera import View
from vision.layout import Layout
from vision.media.picture import Picture

BAND_RATIO = 1.5  # of brightness across the edge of a flash's band
BAND_SHARE = 0.85  # of the picture's width


def reach_px(view: View, layout: Layout) -> np.ndarray:
    """Points round all that is measured: the race, and the marks."""
    radius_mm = max([layout.lip_radius_mm, *(place.radius_mm for place in layout.mark_places)])
    return view.image_from_rotor(radius_mm, np.arange(0, 360, 45))


def is_banded(picture: Picture, points_px: np.ndarray) -> bool:
    """A rolling shutter's band has a straight edge right across the sensor. None may part the marks and balls."""
    plane = picture.luma
    places = points_px @ plane.from_display[:, :2].T + plane.from_display[:, 2]
    # A video's planes lie as its sensor does. A photo may have been turned.
    sides = [(plane.data, places[:, 1]), (plane.data.T, places[:, 0])]
    for data, along in sides if picture.time_s is None else sides[:1]:
        step = math.ceil(len(data) / 150)
        first, last = max(int(along.min()) - 2 * step, 0), int(along.max()) + 2 * step
        lines = np.log(data[first:last:step, :: math.ceil(data.shape[1] / 24)] + np.float32(4))
        if len(lines) > 3:
            rises = lines[3:] - lines[:-3]
            alike = np.abs((np.sign(rises) * (np.abs(rises) > math.log(BAND_RATIO))).sum(axis=1))
            if alike.max() >= BAND_SHARE * lines.shape[1]:
                return True
    return False
